"""The normal distribution truncated to a union of intervals, far tails included.

Sets are given as offsets from the statistic, in standard errors, and ``z`` is the statistic's distance above
the mean. Masses are logs, relative to the density at the statistic, so a set that is 1e-7 wide and a mean that
is 1e7 away lose no digits to a common factor.
"""

import math

from scipy.special import erfcx

from gfl.core.laws.solving import root_of_rising
from gfl.core.support.sets import Intervals, within

_ROOT_HALF = math.sqrt(0.5)


def _log_mass_of_piece(low: float, high: float, z: float) -> float:
    if z + high <= 0:
        low, high, z = -high, -low, -z
    if z + low < 0:
        return math.log(math.erf((z + high) * _ROOT_HALF) - math.erf((z + low) * _ROOT_HALF)) + z * z / 2
    near = erfcx((z + low) * _ROOT_HALF)
    log_tail = math.log(near) - low * (z + low / 2)
    if high == math.inf:
        return log_tail
    width = high - low
    decay = width * (z + low + width / 2)
    if width < 1e-5 and decay < 1e-5:  # the two tails would cancel, and the density is flat enough
        return math.log(width * math.sqrt(2 / math.pi)) - low * (z + low / 2) - decay / 2
    return log_tail + math.log(-math.expm1(math.log(erfcx((z + high) * _ROOT_HALF) / near) - decay))


def _log_sum(logs: list[float]) -> float:
    top = max(logs, default=-math.inf)
    return top if math.isinf(top) else top + math.log(sum(math.exp(value - top) for value in logs))


def log_mass(offsets: Intervals, z: float) -> float:
    return _log_sum([_log_mass_of_piece(low, high, z) for low, high in offsets])


def split_at_statistic(offsets: Intervals, z: float) -> tuple[Intervals, Intervals]:
    """The parts of a set that are nearer to the mean than the statistic is, and those that are not."""
    low, high = sorted((0.0, -2 * z))
    return within(offsets, low, high), within(offsets, -math.inf, low) + within(offsets, high, math.inf)


def log_pvalue(offsets: Intervals, z: float) -> float:
    """``log P(|Z| >= |z|)`` within the set."""
    inside, outside = (log_mass(part, z) for part in split_at_statistic(offsets, z))
    return outside - _log_sum([inside, outside])


def log_odds_below(offsets: Intervals, z: float) -> float:
    """Of a draw below the statistic, against one above it."""
    return log_mass(within(offsets, -math.inf, 0.0), z) - log_mass(within(offsets, 0.0, math.inf), z)


def distance_at_probability(offsets: Intervals, below: float, above: float) -> float:
    """The ``z`` at which the statistic has the probabilities ``below`` and ``above`` on its two sides."""
    target = math.log(below / above)
    return root_of_rising(lambda z: log_odds_below(offsets, z) - target, 1e15, xtol=1e-11, rtol=1e-12)
