"""A connected set's score: the log likelihood ratio that it gains, less a penalty on its border.

A set is a row of sums over its areas. For counts, X is the count and W the expected count. For values, X is
``sum w (y - weighted mean)``. V is the variance of X, N the trials, and CUT the number of edges that leave.
"""

import math
from typing import NamedTuple

from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel, kernel

X, W, V, N, CUT = range(5)
HALF = 0.5 + 1e-12  # Exactly half of the map counts as light, however its weights round.
NO_EXCESS = 1e-9  # in standard deviations; less is rounding
# Set by simulation. With a weaker or a linear penalty, the best set in pure noise covers half of a large map.
BORDER_PRICE, BORDER_POWER = 1.15, 1.1
SIZE_CREDIT = 0.5  # Without it, the many tiny sets use up the level.


class Whole(NamedTuple):
    """The sums over the map. ``x`` is 0 unless the data are counts, and ``trials`` is 0 unless they are binomial.

    A set pays ``border_price`` for its border, and is credited ``size_credit`` for the log of its size. It may have
    half of the weight or, if that is given, ``most_spared`` of the trials without an event. For a flare-up those are
    the events outside its run, which no outbreak adds to.
    """

    x: float
    w: float
    v: float
    trials: float
    areas: float
    degree: float
    border_price: float = BORDER_PRICE
    size_credit: float = SIZE_CREDIT
    most_spared: float = 0.0


@kernel
def _cell(seen: float, expected: float, excess: float) -> float:
    """``seen log(seen / expected)``. With their difference given, it keeps its digits when the counts are large."""
    if min(seen, expected + excess) <= 1e-15 * abs(expected):
        return 0.0
    return seen * math.log1p(excess / expected) if expected > 0 else math.inf


@kernel
def _count_gain(whole: Whole, count: float, expected: float, trials: float) -> float:
    """The log likelihood ratio of a set's count against an expected one, given the map's total."""
    excess = count - expected
    gain = _cell(count, expected, excess) + _cell(whole.x - count, whole.x - expected, -excess)
    if whole.trials:
        spare = whole.trials - trials - whole.x
        gain += _cell(trials - count, trials - expected, -excess) + _cell(
            spare + count, spare + expected, excess
        )
    return gain


@kernel
def _variance(whole: Whole, sums: Floats) -> float:
    share = sums[W] / whole.w
    return sums[V] * (1 - share) * (1 - share) + max(whole.v - sums[V], 0.0) * share * share


@kernel
def _penalty(whole: Whole, sums: Floats, border: float) -> float:
    of_border = border * whole.border_price * (sums[CUT] / whole.degree) ** BORDER_POWER
    return of_border - whole.size_credit * math.log(sums[W] / whole.w * whole.areas)


@kernel
def is_light(whole: Whole, sums: Floats) -> bool:
    if whole.most_spared:
        return sums[N] - sums[X] <= 2 * HALF * whole.most_spared
    return sums[W] <= HALF * whole.w


@kernel
def is_candidate(whole: Whole, sums: Floats, direction: int) -> bool:
    """Whether the set is light, and departs from the map's mean in that direction."""
    excess = direction * (sums[X] - sums[W] if whole.x else sums[X])
    return is_light(whole, sums) and excess > NO_EXCESS * math.sqrt(sums[V])


@kernel
def _gain(whole: Whole, sums: Floats) -> float:
    if whole.x:
        return _count_gain(whole, sums[X], sums[W], sums[N])
    return sums[X] * sums[X] / (2 * _variance(whole, sums))


@kernel
def score(whole: Whole, sums: Floats) -> float:
    return _gain(whole, sums) - _penalty(whole, sums, 1.0)


def shares_of(whole: Whole, sets: Floats) -> Floats:
    """Of what a light set may have half of."""
    if whole.most_spared:
        return (sets[..., N] - sets[..., X]) / (2 * whole.most_spared)
    return sets[..., W] / whole.w


@entry_kernel
def fill_scores(whole: Whole, sets: Floats, direction: int, border: float, scores: Floats) -> None:
    """With the border's term multiplied by ``border``. A set that is no candidate gets minus infinity."""
    for at in range(len(sets)):
        scores[at] = -math.inf
        if is_candidate(whole, sets[at], direction):
            scores[at] = _gain(whole, sets[at]) - _penalty(whole, sets[at], border)


@kernel
def _farthest_count(whole: Whole, sums: Floats, gain: float, direction: int) -> float:
    """By bisection, the farthest expected count against which the set's count gains no more than ``gain``."""
    near, far = sums[X], whole.x if direction > 0 else 0.0
    if whole.trials:
        far = min(far, sums[N]) if direction > 0 else max(far, whole.x - whole.trials + sums[N])
    for _ in range(80):
        middle = (near + far) / 2
        if middle in (near, far):
            break
        if _count_gain(whole, sums[X], middle, sums[N]) <= gain:
            near = middle
        else:
            far = middle
    return far


@entry_kernel
def fill_margins(
    whole: Whole, sets: Floats, c: float, border: float, direction: int, margins: Floats
) -> None:
    """How far each set's true X may lie in that direction from the one seen, if its score about it is at most c."""
    for at in range(len(sets)):
        sums = sets[at]
        gain = c + _penalty(whole, sums, border)
        if gain <= 0:
            margins[at] = 0.0
        elif whole.x:
            margins[at] = abs(_farthest_count(whole, sums, gain, direction) - sums[X])
        else:
            margins[at] = math.sqrt(2 * gain) * math.sqrt(_variance(whole, sums))
