"""The exact interval and test of a count against its expected count. They hold where nothing was searched for."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv, gammainc, gammaincc, gammaincinv

from gfl.core.support.arrays import Floats, Integers


def count_limits(observed: ArrayLike, trials: ArrayLike | None, level: float) -> tuple[Floats, Floats]:
    """Of a count's mean: Garwood's (1936) or, with trials, those of Clopper and Pearson (1934).

    >>> np.round(count_limits(10, None, 0.95), 2).tolist()
    [4.8, 18.39]
    """
    x, tail = np.asarray(observed, dtype=float), (1 - level) / 2
    if trials is None:
        return np.where(x > 0, gammaincinv(x, tail), 0.0), gammaincinv(x + 1, 1 - tail)
    n = np.asarray(trials, dtype=float)
    return (
        n * np.where(x > 0, betaincinv(x, n - x + 1, tail), 0.0),
        n * np.where(x < n, betaincinv(x + 1, n - x, 1 - tail), 1.0),
    )


def count_pvalue(observed: float, expected: float, trials: float | None) -> float:
    """Twice the smaller tail, so that it agrees with `count_limits`."""
    if trials is None:
        above, below = gammainc(observed, expected), gammaincc(observed + 1, expected)
    else:
        above = betainc(observed, trials - observed + 1, expected / trials)
        below = betainc(trials - observed, observed + 1, 1 - expected / trials)
    return float(min(2 * above if observed else 1, 2 * below if observed != trials else 1, 1))


def sides_of_counts(observed: Floats, expected: Floats, trials: Floats | None = None) -> Integers:
    """1 for a count whose 95% interval is above its expected count, and -1 for one whose interval is below it."""
    low, high = count_limits(observed, trials, 0.95)
    return (low > expected).astype(np.int64) - (high < expected)
