"""What a comparison returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

from scipy.special import ndtri

from gfl.core.catalogue import TESTS
from gfl.core.contrast import Contrast
from gfl.core.laws import truncnorm
from gfl.core.laws.solving import root_of_rising
from gfl.core.sigma import Sigma
from gfl.core.spatial import Drift, SpatialResult
from gfl.core.support import sets
from gfl.core.support.checks import confidence_level
from gfl.core.support.digits import format_number, read_alike
from gfl.core.support.sets import Interval, Intervals
from gfl.core.tally import Law, Tally
from gfl.errors import InputError
from gfl.notes import Note

if TYPE_CHECKING:
    from pandas import DataFrame

PVALUE_LABELS = {name: test.symbol for name, test in TESTS.items()}
TEST_LABELS = {name: test.symbol for name, test in TESTS.items() if test.work is None}  # the paper's
# In standard errors. The model gives a statistic this near an end of its set no probability; ties do.
TIE_MARGIN = 1e-7

_distance_at_probability = lru_cache(maxsize=2**15)(truncnorm.distance_at_probability)


@dataclass(frozen=True)
class TestResult:
    """A normal test of no difference, truncated to a set.

    Attributes
    ----------
    truncation_set
        The differences at which the same selection is made, as far as they have been found.
    unsearched
        The part of the line that a search cut short did not reach. If there is any, ``pvalue`` is an upper
        bound and ``confidence_interval`` contains the exact interval, so both stay valid.
    tally
        For counts, the two sides' totals. ``standard_error`` is then that at equal rates.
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

    @property
    def exact(self) -> bool:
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
        return math.exp(self.log_pvalue)

    @property
    def pvalue_bounds(self) -> Interval:
        return 1.0 if self._is_blank else math.exp(self._log_bounds[0]), self.pvalue

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The equal-tailed interval for the difference of the two regions' true means."""
        return self._interval(confidence_level, outer=True)

    def inner_interval(self, confidence_level: float = 0.95) -> Interval:
        """The highest that the exact interval's lower end can be, and the lowest for its upper end."""
        return self._interval(confidence_level, outer=False)

    def ratio_interval(self, confidence_level: float = 0.95) -> Interval:
        """For counts, the equal-tailed interval for the relative risk."""
        return self._ratio_interval(confidence_level, outer=True)

    def _ratio_interval(self, level: float, outer: bool) -> Interval:
        if self.tally is None:
            raise InputError("A ratio's interval needs counts. Give their expected counts or populations.")
        low, high = self._interval(level, outer, of_ratio=True)
        return math.exp(low), math.exp(high)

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

    def pvalue_is_settled(self, times: int = 1) -> bool:
        """Whether more searching could not change the digits shown of the p-value, multiplied by ``times``."""
        return read_alike(self.pvalue_bounds, times)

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


@lru_cache(maxsize=2**13)
def _end_for_counts(
    test: TestResult, tally: Tally, intervals: Intervals, below: float, above: float, of_ratio: bool
) -> float:
    """The difference, or the log of the ratio, at which the observed one has these two tails."""
    target, (a, b), way = math.log(below / above), tally.observed, 1 if below < above else -1
    if of_ratio and not (b if way > 0 else a):
        return way * math.inf
    # Under a log the statistic is a ratio of geometric means, which moves with the ratio of the totals.
    shift = test.difference - tally.log_ratio if of_ratio and tally.log else 0.0
    if is_log := of_ratio or tally.log:
        start = tally.log_ratio if of_ratio else test.difference
        step = 0.4 * math.sqrt(1 / (a + 0.5) + 1 / (b + 0.5))
    else:
        start, step = test.difference, 0.4 * test.standard_error

    def law(steps: float) -> Law:
        return (tally.at_ratio if of_ratio else tally.at_difference)(start + step * steps)

    def excess(steps: float) -> float:
        mean, sd = law(steps)
        return target - test._log_odds_below(intervals, mean + shift, sd)

    lowest, highest = tally.difference_limits(-float(ndtri(min(below, above))))
    farthest = 20 if is_log else 2 * (highest - lowest)
    end = start + step * root_of_rising(excess, farthest / step, xtol=1e-8, rtol=1e-10, growth=1.6)
    return end if is_log else min(max(end, lowest), highest)


@dataclass(frozen=True)
class PairResult:
    """The tests of region ``a`` against region ``b``, or ``"rest"``. ``naive`` is not valid.

    Report ``selective`` where neighbours' noise is independent, and ``spatial`` to claim a step.

    ``n_pairs`` is the number of comparisons that could have been chosen (pairs, or regions against the rest),
    for Bonferroni's adjustment.
    """

    a: int
    b: int | str
    noise: Sigma
    n_pairs: int
    naive: TestResult
    hyun: TestResult
    selective: TestResult
    le_duy: TestResult | None = None
    drift: Drift | None = field(default=None, compare=False, repr=False)

    @property
    def spatial(self) -> SpatialResult:
        """The test for a step, which allows for noise that neighbours share. It is computed when first asked for."""
        test = self.selective
        if self.drift is None:
            return SpatialResult(reason="This result does not know its map.")
        if test.undetermined:
            return SpatialResult(
                reason=Note("Ties leave it undetermined.", "jitter", advice="A small jitter breaks them.")
            )
        found, unsearched = map(test._offsets, (test.truncation_set, test.unsearched))
        blur = getattr(test, "added_noise", 0.0)
        return self.drift.test(self.a, self.b, test.standard_error, found, unsearched, blur)

    @property
    def difference(self) -> float:
        """The mean of region ``a`` less that of region ``b``."""
        return self.naive.difference

    @property
    def standard_error(self) -> float:
        return self.naive.standard_error

    @property
    def tally(self) -> Tally | None:
        """For counts: each side's ``observed`` and ``expected``, and the ``ratio`` of their risks."""
        return self.naive.tally

    @property
    def sigma(self) -> float:
        return self.noise.value

    @property
    def tests(self) -> dict[str, TestResult]:
        return {name: test for name in TEST_LABELS if (test := getattr(self, name)) is not None}

    def adjusted_pvalue(self, test: str = "selective") -> float:
        """Valid also if this pair was picked for its large gap. NaN for a ``"spatial"`` that has no value."""
        pvalue = self.spatial.pvalue if test == "spatial" else self.tests[test].pvalue
        return math.nan if pvalue is None else min(1.0, self.n_pairs * pvalue)

    def simultaneous_interval(self, level: float = 0.95, test: str = "selective") -> Interval:
        """With probability ``level``, these cover for all the pairs at once."""
        return self.tests[test].confidence_interval(self.simultaneous_level(level))

    def simultaneous_level(self, level: float) -> float:
        return 1 - (1 - confidence_level(level)) / self.n_pairs

    def to_row(self, level: float = 0.95) -> dict[str, Any]:
        row: dict[str, Any] = {"a": self.a, "b": self.b, "difference": self.difference}
        row |= {"standard_error": self.standard_error, "sigma": self.sigma}
        for name, test in self.tests.items():
            row[f"p_{name}"] = test.pvalue
            row[f"ci_low_{name}"], row[f"ci_high_{name}"] = test.confidence_interval(level)
        row["p_adjusted"] = self.adjusted_pvalue()
        row["ci_low_simultaneous"], row["ci_high_simultaneous"] = self.simultaneous_interval(level)
        row["log_p_selective"] = self.selective.log_pvalue
        row["exact"], row["p_selective_at_least"] = self.selective.exact, self.selective.pvalue_bounds[0]
        row["undetermined"] = " ".join(name for name, test in self.tests.items() if test.undetermined)
        spatial = self.spatial
        row["p_spatial"] = math.nan if spatial.pvalue is None else spatial.pvalue
        row["p_spatial_adjusted"] = self.adjusted_pvalue("spatial")
        row["p_spatial_at_least"] = math.nan if spatial.at_least is None else spatial.at_least
        row["spatial_reason"] = spatial.reason or ""
        return row


@dataclass(frozen=True)
class AllPairs(Sequence[PairResult]):
    """The results of all the pairs, in the order (1, 2), (1, 3), ..."""

    pairs: tuple[PairResult, ...]

    def __len__(self) -> int:
        return len(self.pairs)

    def __iter__(self) -> Iterator[PairResult]:
        return iter(self.pairs)

    def __getitem__(self, index: Any) -> Any:
        return self.pairs[index]

    def to_frame(self, confidence_level: float = 0.95) -> DataFrame:
        """One row a pair, at full precision."""
        from pandas import DataFrame

        rows = [pair.to_row(confidence_level) for pair in self.pairs]
        return DataFrame(rows) if rows else DataFrame(columns=["a", "b", "difference", "p_selective"])
