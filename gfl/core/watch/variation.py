"""The usual ups and downs of areas, as the baseline shows them, and as neighbours show them now."""

import math
from typing import Any, NamedTuple

import numpy as np

from gfl.core.flares.votes import RunCounts
from gfl.core.scan.variation import Differences, count_differences
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.core.watch.baseline import Baseline

# A squared residual counts for no more, so that one outbreak does not hide the next. One in a signal still counts, or
# each false signal would make the next likelier.
_CAP, _CAP_IN_A_SIGNAL = 25.0, 9.0
_ROUNDS, _MOST = 10, 1.0
_FEWEST_BLOCKS, _FEWEST_PAIRS = 3, 10
_PLAINLY = 2.5  # standard errors
_TINY = 1e-300


class Variation(NamedTuple):
    """Variances of an area's true rate, as shares of its square: for one period, and for as long as the longest run."""

    passing: float = 0.0
    lasting: float = 0.0

    def over(self, periods: Any, longest: int) -> Any:
        """The variance of the mean rate in so many periods."""
        return self.passing / periods + self.lasting * np.minimum(longest / periods, 1.0)


def _variance(
    counts: Floats, usual: Floats, is_raised: Mask, leverage: Floats, is_common: Mask
) -> tuple[float, float]:
    """Beyond Poisson's, by weighted moments; and its standard error."""
    free = np.where(is_raised, 1.0, 1 - leverage) * (1 - usual / np.maximum(usual.sum(axis=0), _TINY))
    if not (tells := is_common[:, None] & (usual * free > 1e-6))[~is_raised].any():
        return 0.0, 0.0
    slopes, free, is_raised = usual[tells], free[tells], is_raised[tells]
    squares = (counts[tells] - slopes) ** 2 / (slopes * free)

    def next_from(variance: float, counted: Floats) -> float:
        spread = 1 + variance * slopes
        weights, capped = counted * slopes / spread**2, np.where(is_raised, _CAP_IN_A_SIGNAL, _CAP) * spread
        return max(float(weights @ (np.minimum(squares, capped) - 1) / (weights @ slopes)), 0.0)

    variance = max(float((squares - 1)[~is_raised].sum() / slopes[~is_raised].sum()), 0.0)
    for _ in range(_ROUNDS):
        variance = next_from(variance, free * ~is_raised)
    variance = next_from(variance, free)
    return variance, math.sqrt(2 / (free @ (slopes / (1 + variance * slopes)) ** 2))


def variation_in(baseline: Baseline, cycle: int, longest: int) -> Variation:
    """Each area has its own level on each day of the ``cycle``."""
    known, is_common = baseline.usual * ~baseline.is_raised, baseline.is_common
    leverage = np.empty(known.shape)
    for day in range(cycle):
        leverage[:, day::cycle] = known[:, day::cycle] / np.maximum(
            known[:, day::cycle].sum(1)[:, None], _TINY
        )
    single, error = _variance(baseline.counts, baseline.usual, baseline.is_raised, leverage, is_common)
    lasting, unseen = single, 0.0  # All of it may last, until the baseline can tell.
    blocks = known.shape[1] // longest
    if longest > 1 and blocks >= _FEWEST_BLOCKS:
        counts, usual, raised = (
            table[:, -blocks * longest :].reshape(len(table), blocks, longest).sum(axis=2)
            for table in baseline[:3]
        )
        leverage = usual / np.maximum(known.sum(axis=1, keepdims=True), _TINY)
        of_blocks = _variance(counts, usual, raised > 0, leverage, is_common)[0]
        lasting = min(max((longest * of_blocks - single) / (longest - 1), 0.0), single)
        unseen = (
            lasting * _FEWEST_BLOCKS / blocks
        )  # A short baseline takes part of a slow drift for an area's level.
    # False alarms come where it happens to be underestimated.
    return Variation(min(single + error - lasting, _MOST), min(lasting + unseen, _MOST))


def variance_beyond(tau: float, counts: RunCounts, run: int, edges: Integers) -> float:
    """By how much neighbours plainly differ in a run, beyond this variation.

    A baseline cannot show a drift that is slower than itself, nor a season in which areas differ more.
    """
    squares, slopes = count_differences(
        counts.observed[run], counts.expected[run], counts.trials[run], edges
    ).telling()
    pairs = Differences(squares / (1 + tau**2 * slopes), slopes / (1 + tau**2 * slopes))
    is_plain = len(squares) >= _FEWEST_PAIRS and pairs.excess() > _PLAINLY
    return min(pairs.variation() ** 2, _MOST) if is_plain else 0.0
