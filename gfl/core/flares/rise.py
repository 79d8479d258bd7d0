"""How much more one region rose than another: the odds ratio of their events in a run to those outside it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

from gfl.core.scan.bounds import Region, ScanResult
from gfl.core.scan.null import Null
from gfl.core.scan.score import N, W, X
from gfl.core.support.sets import WHOLE_LINE, Interval
from gfl.core.truncated import TestResult

_OVERFLOWS = 700


class NullOfRun:
    """The null, on the scale of one run's own scores, which pay its ``price``."""

    def __init__(self, null: Null, price: float) -> None:
        self._null, self._price = null, price
        self.draws, self.is_fitted = null.draws, null.is_fitted

    def pvalue(self, score: float, look_for: str) -> float:
        return self._null.pvalue(score - self._price, look_for)

    def log_pvalue(self, score: float, look_for: str) -> float:
        return self._null.log_pvalue(score - self._price, look_for)

    def is_least(self, score: float, look_for: str) -> bool:
        return self._null.is_least(score - self._price, look_for)

    def is_close(self, score: float, level: float, look_for: str) -> bool:
        return self._null.is_close(score - self._price, level, look_for)

    def critical_value(self, level: float, look_for: str) -> float:
        return self._null.critical_value(level, look_for) + self._price


def _log_odds(region: Region, count: float) -> float:
    """Of so many of its events lying in the run, over the odds that are expected."""
    expected, trials = region.sums[W], region.sums[N]
    if count < 1e-9 or trials - count < 0.5 * (count == round(count)) + 1e-9:
        return -math.inf if count < 1e-9 else math.inf
    return math.log(count / (trials - count) * (trials - expected) / expected)


def _exp(log: float) -> float:
    return math.inf if log > _OVERFLOWS else math.exp(log)


@dataclass(frozen=True, eq=False)
class RiseResult(ScanResult):
    """Its differences are logs of the rise."""

    def confidence_interval(self, level: float = 0.95) -> Interval:
        if (c := self.critical_value(level)) == math.inf:
            return -math.inf, math.inf

        def end(way: int) -> float:
            sides = ((self.first, way), (self.second, -way))
            first, second = (_log_odds(side, side.bound(c, to) * side.sums[W]) for side, to in sides)
            return way * math.inf if math.isnan(first - second) else first - second

        # The counts' own odds may be infinite, and the interval must hold them.
        seen = log_rise(self.first, self.second)
        low, high = (end(way) if seen != way * math.inf else seen for way in (-1, 1))
        return self._agreeing(low, high, 0.0, c)

    def ratio_interval(self, level: float = 0.95) -> Interval:
        low, high = map(_exp, self.confidence_interval(level))
        return self._agreeing(low, high, 1.0, self.critical_value(level))


def log_rise(first: Region, second: Region) -> float:
    """NaN where the two-by-two table says nothing."""
    return _log_odds(first, first.sums[X]) - _log_odds(second, second.sums[X])


def kept_pace(first: Region, second: Region) -> float:
    """The first's count in the run at which it would have risen just as the second did."""
    seen, expected, trials = first.sums[[X, W, N]]
    if (elsewhen := float(round(trials - seen))) == 0:
        return 0.0
    return elsewhen * float(expected / (trials - expected)) * _exp(_log_odds(second, second.sums[X]))


@dataclass(frozen=True)
class PlainRise(TestResult):
    """Woolf's test, with half an event more in each cell. It takes the places and the dates as fixed, and is not valid.

    ``rise`` is the log of the odds ratio as it was seen, which may be infinite.
    """

    rise: float = math.nan

    def mirrored(self) -> PlainRise:
        return replace(super().mirrored(), rise=-self.rise)

    @staticmethod
    def of(first: Region, second: Region) -> PlainRise:
        logs, variance = [], 0.0
        for sums in (first.sums, second.sums):
            inside, outside = sums[X] + 0.5, sums[N] - sums[X] + 0.5
            logs.append(math.log(inside / outside * (sums[N] - sums[W]) / sums[W]))
            variance += 1 / inside + 1 / outside
        return PlainRise(logs[0] - logs[1], math.sqrt(variance), WHOLE_LINE, rise=log_rise(first, second))

    def ratio_interval(self, confidence_level: float = 0.95, *_: Any) -> Interval:
        margin = NormalDist().inv_cdf((1 + confidence_level) / 2) * self.standard_error
        return _exp(self.difference - margin), _exp(self.difference + margin)
