"""Whether the whole map's total rose, against its own ups and downs (after Farrington and others 1996).

Totals are taken as twice their square roots, which have a variance of 1 if events are independent.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from gfl.core.support.arrays import Floats, Integers

_FEWEST, _FEWEST_TO_TRIM, _FEWEST_IN_SEASON = 2, 8, 5  # periods to compare with
_OUTLYING, _RAISED = 3.5, 2.0  # standard deviations
_YEARS, _YEARS_FOR_A_TREND, _SEASON = 5, 3, 3 / 52
_POISSON_PERIODS = 2  # Poisson's variance counts as so many more periods, since a few may happen to be alike.


class Totals(NamedTuple):
    """By period. ``cover`` is how much of each was reported, on any scale. Daily totals have a ``cycle`` of 7."""

    events: Floats
    cover: Floats
    per_year: float = 0.0
    cycle: int = 1


class MapRise(NamedTuple):
    start: int
    stop: int
    observed: float
    expected: float
    pvalue: float
    knows_seasons: bool = False


def _against(totals: Totals, at: int, others: Integers, has_trend: bool = False) -> tuple[float, float, int]:
    """A period's expected count and standard deviations above it, with their degrees of freedom."""
    events, cover = totals.events, totals.cover
    others = others[cover[others] > cover.max() / 2]
    if len(others) < _FEWEST or not cover[at]:
        return math.nan, math.nan, 0
    scaled = events[others] * cover[at] / cover[others]
    roots = 2 * np.sqrt(scaled + 3 / 8)
    if len(others) >= _FEWEST_TO_TRIM:  # Earlier outbreaks are not what is usual.
        middle = np.median(roots)
        is_usual = roots <= middle + _OUTLYING * max(1.4826 * np.median(np.abs(roots - middle)), 1.0)
        others, scaled, roots = others[is_usual], scaled[is_usual], roots[is_usual]
    mean, leverage, residuals = roots.mean(), 1 / len(roots), roots - roots.mean()
    expected = scaled.mean()
    if has_trend:
        times, ahead = others - others.mean(), at - others.mean()
        slope = times @ residuals / (times @ times)
        leverage, residuals = leverage + ahead**2 / (times @ times), residuals - slope * times
        mean, earlier = max(mean + slope * ahead, math.sqrt(1.5)), mean
        expected = max(expected + (mean**2 - earlier**2) / 4, 0.0)
    freedom = len(roots) - 1 - has_trend + _POISSON_PERIODS
    variance = max((residuals @ residuals + _POISSON_PERIODS) / freedom, 1.0) * (1 + leverage)
    return float(expected), float(2 * math.sqrt(events[at] + 3 / 8) - mean) / math.sqrt(variance), freedom


def _alike(totals: Totals, at: int, others: Integers) -> Integers:
    """Those on the same day of the week, if there are enough."""
    same = others[(at - others) % totals.cycle == 0]
    return same if len(same) >= _FEWEST else others


def _pvalue(deviations: float, freedom: int) -> float:
    return float(stdtr(freedom, -deviations)) if freedom else 1.0


def latest_rise(totals: Totals, now: int, baseline: Sequence[int]) -> MapRise:
    """The last period against the same season of earlier years or, with under two of those, against the baseline."""
    per_year, others = totals.per_year, np.array(baseline, dtype=int)
    years = min(int(now // per_year), _YEARS) if per_year > 1 else 0
    near = np.arange(-(width := round(per_year * _SEASON)), width + 1)
    in_season = np.add.outer(now - np.round(np.arange(1, years + 1) * per_year).astype(int), near).ravel()
    in_season = _alike(totals, now, in_season[in_season >= 0])
    knows_seasons = years >= 2 and len(in_season) >= _FEWEST_IN_SEASON
    others = in_season if knows_seasons else _alike(totals, now, others)
    expected, deviations, freedom = _against(
        totals, now, others, knows_seasons and years >= _YEARS_FOR_A_TREND
    )
    return MapRise(
        now, now + 1, float(totals.events[now]), expected, _pvalue(deviations, freedom), knows_seasons
    )


def rises_in_turn(totals: Totals, baseline_of: Callable[[int], range], level: float) -> list[MapRise]:
    """As of each period. Those that rose are no part of a later baseline, unless they are nearly all of it."""
    rises = list[MapRise]()
    for now in range(len(totals.events)):
        usual = [at for at in baseline_of(now) if at < now and rises[at].pvalue > level]
        rises.append(latest_rise(totals, now, usual if len(usual) >= _FEWEST else baseline_of(now)))
    return rises


def greatest_rise(totals: Totals) -> MapRise:
    """The highest period against all others, allowing for their number, with those beside it that are raised too."""
    periods = np.arange(len(totals.events))

    def test(at: int) -> tuple[float, float, int]:
        return _against(totals, at, _alike(totals, at, periods[periods != at]))

    start = int((totals.events / np.maximum(totals.cover, totals.cover.max() / 2)).argmax())
    stop, pvalue = start + 1, min(len(periods) * _pvalue(*test(start)[1:]), 1.0)
    while start > 0 and test(start - 1)[1] > _RAISED:
        start -= 1
    while stop < len(periods) and test(stop)[1] > _RAISED:
        stop += 1
    expected = sum(test(at)[0] for at in range(start, stop))
    return MapRise(start, stop, float(totals.events[start:stop].sum()), expected, pvalue)
