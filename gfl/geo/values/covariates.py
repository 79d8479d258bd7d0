"""Taking covariates' part out of the values. The regression is made once, and treated as fixed from then on."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from gfl.errors import InputError
from gfl.geo.values.precision import Floats
from gfl.geo.wording import counted, listed, quoted

_COLLINEAR = 1e-4  # of a covariate's spread, what must be left once the others have explained it


def adjusted(y: Floats, covariates: Mapping[str, Floats], se: Floats | None) -> tuple[Floats, float]:
    """``y`` less the covariates' centred part, by weighted least squares; and the share of variance that this took.

    Examples
    --------
    >>> adjusted(np.array([1.0, 4, 5, 6, 9]), {"age": np.arange(5.0)}, None)[0]
    array([4.6, 5.8, 5. , 4.2, 5.4])
    """
    weights = np.ones(len(y)) if se is None else (se.min() / se) ** 2
    if len(y) < len(covariates) + 3:
        raise InputError(
            f"{counted(len(y), 'area')} are too few for {counted(len(covariates), 'covariate')}. "
            "Choose fewer (--covariate)."
        )
    roots, names = np.sqrt(weights), list(covariates)
    centred = np.column_stack([x - np.average(x, weights=weights) for x in covariates.values()])
    for name, x in covariates.items():
        if np.ptp(x) <= 1e-12 * np.abs(x).max():
            raise InputError(
                f"{quoted(name)} is the same in every area, so it explains nothing. Leave it out."
            )
    centred /= np.linalg.norm(roots[:, None] * centred, axis=0)
    design = roots[:, None] * centred
    for at in range(1, len(names)):
        shares = np.linalg.lstsq(design[:, :at], design[:, at])[0]
        if np.linalg.norm(design[:, at] - design[:, :at] @ shares) < _COLLINEAR:
            others = listed(name for name, share in zip(names, shares, strict=False) if abs(share) > 1e-3)
            raise InputError(
                f"The covariate {quoted(names[at])} follows from {others}, so their effects cannot be told apart. "
                "Leave one out (--covariate)."
            )
    target = roots * (y - np.average(y, weights=weights))
    slopes = np.linalg.lstsq(design, target)[0]
    left = float(np.linalg.norm(target - design @ slopes) / (np.linalg.norm(target) or 1))
    if left < 1e-8:
        raise InputError(
            f"The value follows from {listed(names)}, so nothing is left to map. Choose other covariates (--covariate)."
        )
    return y - centred @ slopes, 1 - left**2
