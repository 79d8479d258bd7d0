"""Breaking the ties that rounding makes."""

import numpy as np
from numpy.typing import ArrayLike

from gfl.core.support.arrays import Floats
from gfl.core.support.checks import whole_number


def rounding_unit(values: ArrayLike) -> float:
    """The largest power of ten of which every value is a multiple, or 0 if they do not look rounded.

    >>> rounding_unit([16.6, 23.8, 15.0])
    0.1
    """
    values = np.asarray(values, dtype=float)
    top = int(np.ceil(np.log10(np.abs(values).max() or 1.0)))
    for power in range(top, top - 9, -1):
        units = values / 10.0**power
        if np.abs(units - np.round(units)).max() < 1e-6:
            return 10.0**power
    return 0.0


def jitter(values: ArrayLike, seed: int = 0) -> Floats:
    """Break the ties that rounding makes, which can leave p_B undetermined.

    Parameters
    ----------
    values : array_like
        The data.
    seed : int
        Of the noise.

    Returns
    -------
    ndarray
        The values, each moved by up to half the unit that they were rounded to, or else by a millionth of their range.

    Examples
    --------
    >>> import gfl
    >>> gfl.jitter([16.6, 16.6, 23.8]).round(1).tolist()
    [16.6, 16.6, 23.8]
    """
    values = np.asarray(values, dtype=float)
    generator = np.random.default_rng(whole_number("The jitter's seed", seed, least=0))
    return values + jitter_size(values) * generator.uniform(-1, 1, values.shape)


def jitter_size(values: ArrayLike) -> float:
    return rounding_unit(values) / 2 or 1e-6 * float(np.ptp(np.asarray(values)))
