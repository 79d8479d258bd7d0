"""A normal test that is truncated to a set, and its intervals."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from gfl.common.digits import format_number
from gfl.common.errors import InputError
from gfl.core.contrast import Contrast
from gfl.core.laws import truncnorm
from gfl.core.laws.solving import root_of_rising
from gfl.core.outcome import Outcome
from gfl.core.support import sets
from gfl.core.support.checks import confidence_level
from gfl.core.support.sets import Interval, Intervals
from gfl.core.tally import Law, Tally

# In standard errors. The model gives a statistic this near an end of its set no probability; ties do.
TIE_MARGIN = 1e-7

_distance_at_probability = lru_cache(maxsize=2**15)(truncnorm.distance_at_probability)
_STEP = 0.4  # standard errors, in the search for the end of an interval


@dataclass(frozen=True)
class TestResult(Outcome):
    """One of the paper's tests: a normal test of no difference, truncated to a set.

    Attributes
    ----------
    difference, standard_error : float
        Of the two regions' means. For counts, the error is that at equal rates.
    truncation_set : tuple of intervals
        The differences at which the same regions would have been found, as far as they have been searched for.
    unsearched : tuple of intervals
        The part of the line that a search cut short did not reach. If there is any, ``pvalue`` is an upper bound and
        the intervals contain the exact ones, so both stay valid.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
    >>> pair = fit.compare(1, 2)
    >>> pair.selective.exact, pair.selective.pvalue < 0.001
    (True, True)
    """

    __test__ = False  # not a test case, whatever pytest makes of the name

    difference: float
    standard_error: float
    truncation_set: Intervals
    unsearched: Intervals = ()
    tally: Tally | None = field(default=None, kw_only=True)

    @staticmethod
    def untruncated(line: Contrast, sigma: float) -> TestResult:
        tally = line.tally(sigma)
        error = sigma * line.norm if tally is None or tally.is_blank else tally.at_ratio(0.0)[1]
        return TestResult(line.difference, error, sets.WHOLE_LINE, tally=tally)

    def mirrored(self) -> Self:
        """The same test of the second region against the first."""
        found, unsearched = (
            tuple((-high, -low) for low, high in reversed(each))
            for each in (self.truncation_set, self.unsearched)
        )
        tally = self.tally and self.tally.mirrored()
        return replace(
            self, difference=-self.difference, truncation_set=found, unsearched=unsearched, tally=tally
        )

    @property
    def exact(self) -> bool:
        """Whether the whole line was searched."""
        return not self.unsearched

    @property
    def undetermined(self) -> bool:
        """Whether ties put the difference on an end of the set. Then p is 1 and the interval unbounded."""
        return not self._is_inside(sets.union(self.truncation_set, self.unsearched))

    def _is_inside(self, intervals: Intervals) -> bool:
        return sets.contains(intervals, self.difference, TIE_MARGIN * self.standard_error)

    @property
    def _is_blank(self) -> bool:
        return self.tally is not None and self.tally.is_blank

    def _offsets(self, intervals: Intervals, sd: float | None = None) -> Intervals:
        t, sd = self.difference, sd or self.standard_error
        return tuple(((low - t) / sd, (high - t) / sd) for low, high in intervals)

    def _log_odds_below(self, intervals: Intervals, mean: float, sd: float) -> float:
        return truncnorm.log_odds_below(self._offsets(intervals, sd), (self.difference - mean) / sd)

    @cached_property
    def _log_bounds(self) -> Interval:
        if not self._is_inside(self.truncation_set):
            return (0.0 if self.undetermined else -math.inf), 0.0
        z, found = self.difference / self.standard_error, self._offsets(self.truncation_set)
        inside, outside = truncnorm.split_at_statistic(self._offsets(self.unsearched), z)
        return truncnorm.log_pvalue(found + inside, z), truncnorm.log_pvalue(found + outside, z)

    @property
    def log_pvalue(self) -> float:
        """The natural log of ``pvalue``, which is finite where that underflows."""
        return 0.0 if self._is_blank else self._log_bounds[1]

    @property
    def pvalue(self) -> float:
        """Two-sided. It is the upper bound, if the search was cut short."""
        return math.exp(self.log_pvalue)

    @property
    def pvalue_bounds(self) -> Interval:
        """The least and the most that the exact p-value can be."""
        return 1.0 if self._is_blank else math.exp(self._log_bounds[0]), self.pvalue

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The equal-tailed interval for the difference of the two regions' true means.

        Parameters
        ----------
        confidence_level : float
            The probability that it covers.

        Returns
        -------
        tuple of float
            Its two ends, which may be infinite.

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> pair = fit.compare(1, 2)
        >>> [round(end, 1) for end in pair.naive.confidence_interval(0.95)]
        [2.5, 5.7]
        """
        return self._interval(confidence_level, outer=True)

    def inner_interval(self, confidence_level: float = 0.95) -> Interval:
        """The highest that the exact interval's lower end can be, and the lowest for its upper end."""
        return self._interval(confidence_level, outer=False)

    def ratio_interval(self, confidence_level: float = 0.95) -> Interval:
        """For counts, the equal-tailed interval for the relative risk.

        Parameters
        ----------
        confidence_level : float
            The probability that it covers.

        Returns
        -------
        tuple of float
            Its two ends, which may be infinite.

        Examples
        --------
        >>> import gfl
        >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
        >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, regions=2)
        >>> fit.compare(1, 2).selective.ratio_interval(0.95)[0] > 1
        True
        """
        return self._ratio_interval(confidence_level, outer=True)

    def _ratio_interval(self, level: float, outer: bool) -> Interval:
        if self.tally is None:
            raise InputError("A ratio's interval needs counts. Give their expected counts or populations.")
        low, high = map(math.exp, self._interval(level, outer, of_ratio=True))
        return self.tally.as_reported(low), self.tally.as_reported(high)

    @property
    def _has_law(self) -> bool:
        return self._is_inside(self.truncation_set)

    def _interval(self, level: float, outer: bool, of_ratio: bool = False) -> Interval:
        tail = (1 - confidence_level(level)) / 2
        if self._is_blank or not self._has_law:
            is_open = outer or self.exact or self.undetermined or self._is_blank
            return (-math.inf, math.inf) if is_open else (math.inf, -math.inf)
        below = self.truncation_set + sets.within(self.unsearched, -math.inf, self.difference)
        above = self.truncation_set + sets.within(self.unsearched, self.difference, math.inf)
        ends = (above if outer else below, 1 - tail, tail), (below if outer else above, tail, 1 - tail)
        if self.tally is None:
            low, high = (self.difference - self._distance(*end) * self.standard_error for end in ends)
        else:
            low, high = (_end_for_counts(self, self.tally, *end, of_ratio) for end in ends)
        return low, high

    def _distance(self, intervals: Intervals, below: float, above: float) -> float:
        """How many standard errors the difference lies above the mean that gives it these two tails."""
        return _distance_at_probability(self._offsets(intervals), below, above)

    def _log_pvalue_at(self, mean: float, sd: float) -> float:
        z, found = (self.difference - mean) / sd, self._offsets(self.truncation_set, sd)
        return truncnorm.log_pvalue(
            found + truncnorm.split_at_statistic(self._offsets(self.unsearched, sd), z)[1], z
        )

    def dual_interval(self, level: float, of_ratio: bool = False) -> Interval:
        """From the lowest to the highest difference, or log of the ratio, that this test would not reject.

        Unlike the equal-tailed interval it goes with the p-value, unless the values accepted leave a gap.
        """
        if self._is_blank or not self._has_law:
            return -math.inf, math.inf
        (start, step, law), least = _hypotheses(self, of_ratio), math.log(1 - confidence_level(level))

        def excess(steps: float) -> float:
            return self._log_pvalue_at(*law(steps)) - least

        def end(way: int) -> float:
            farthest = 20 / step if of_ratio or (self.tally and self.tally.log) else 1e5
            grid = way * np.geomspace(0.2, farthest, 90)
            grid = way * np.sort(np.abs([0.0, *grid, *([start / step] if way * start < 0 else [])]))
            last = max(at for at, steps in enumerate(grid) if not at or excess(steps) > 0)
            if last == len(grid) - 1 or excess(grid[last]) <= 0:
                return way * math.inf
            return start + step * brentq(excess, grid[last], grid[last + 1])

        return end(-1), end(1)

    def details(self, level: float) -> dict[str, Any]:
        return {
            "log_pvalue": self.log_pvalue,
            "exact": self.exact,
            "undetermined": self.undetermined,
            "set": self.truncation_set,
        }

    def interval_is_settled(self, level: float = 0.95, show: Callable[[float], str] = format_number) -> bool:
        if self.exact:
            return True
        ends = [*zip(self.confidence_interval(level), self.inner_interval(level), strict=True)]
        if self.tally is not None:
            ratios = self.ratio_interval(level), self._ratio_interval(level, outer=False)
            if any(
                format_number(outer) != format_number(inner) for outer, inner in zip(*ratios, strict=True)
            ):
                return False
        return all(show(outer) == show(inner) for outer, inner in ends)


def _hypotheses(test: TestResult, of_ratio: bool) -> tuple[float, float, Callable[[float], Law]]:
    """Where the differences or log ratios to try start, their step, and the statistic's law so many steps away."""
    tally, start, step = test.tally, test.difference, _STEP * test.standard_error
    if tally is None:
        return start, step, lambda steps: (start + step * steps, test.standard_error)
    # Under a log the statistic is a ratio of geometric means, which moves with the ratio of the totals.
    shift = test.difference - tally.log_ratio if of_ratio and tally.log else 0.0
    if of_ratio or tally.log:
        start = tally.log_ratio if of_ratio else start
        step = _STEP * math.sqrt(sum(1 / (count + 0.5) for count in tally.observed))

    def law(steps: float) -> Law:
        mean, sd = (tally.at_ratio if of_ratio else tally.at_difference)(start + step * steps)
        return mean + shift, sd

    return start, step, law


@lru_cache(maxsize=2**13)
def _end_for_counts(
    test: TestResult, tally: Tally, intervals: Intervals, below: float, above: float, of_ratio: bool
) -> float:
    """The difference, or the log of the ratio, at which the observed one has these two tails."""
    target, (a, b), way = math.log(below / above), tally.observed, 1 if below < above else -1
    if of_ratio and not (b if way > 0 else a):
        return way * math.inf
    (start, step, law), is_log = _hypotheses(test, of_ratio), of_ratio or tally.log

    def excess(steps: float) -> float:
        return target - test._log_odds_below(intervals, *law(steps))

    lowest, highest = tally.difference_limits(-float(ndtri(min(below, above))))
    farthest = 20 if is_log else 2 * (highest - lowest)
    end = start + step * root_of_rising(excess, farthest / step, xtol=1e-8, rtol=1e-10, growth=1.6)
    return end if is_log else min(max(end, lowest), highest)
