"""What a comparison returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from gfl.common.digits import format_number, format_pvalue, percent
from gfl.common.notes import Note
from gfl.core.contrast import Contrast
from gfl.core.outcome import TEST_LABELS, TESTS, Outcome
from gfl.core.scan_test import Scans, ScanTest
from gfl.core.sigma import Sigma
from gfl.core.spatial import Drift, SpatialResult
from gfl.core.support.checks import confidence_level
from gfl.core.support.sets import Interval
from gfl.core.tally import Tally
from gfl.core.truncated import TestResult

if TYPE_CHECKING:
    from pandas import DataFrame

NO_SELECTION = "p_Hyun, p_B and p_spatial need regions that were found by merging or splitting."


@dataclass(frozen=True, repr=False)
class PairResult:
    """The tests of one region against another, or against the rest.

    Attributes
    ----------
    a, b
        The two regions' numbers. ``b`` may be ``"rest"``.
    naive : TestResult
        p_naive, the usual test. It ignores that the data drew the regions, and is not valid.
    hyun, selective : TestResult or None
        p_Hyun and p_B, which hold if the settings were fixed beforehand. Only splitting and merging have them.
    le_duy : TestResult or None
        p_LeDuy, on the path at a fixed lambda.
    n_pairs : int
        The number of comparisons that could have been chosen, for Bonferroni's adjustment.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
    >>> pair = fit.compare(1, 2)
    >>> pair.naive.pvalue < pair.selective.pvalue < 0.001
    True
    """

    a: int
    b: int | str
    noise: Sigma
    n_pairs: int
    naive: TestResult
    scans: Scans = field(compare=False)
    drift: Drift | None = field(default=None, compare=False)
    clusters: Any = field(default=None, compare=False)
    hyun: TestResult | Any = (
        None  # Any stands for None, which a caller who knows the method need not check for.
    )
    selective: TestResult | Any = None
    le_duy: TestResult | None = None
    in_words: Callable[[PairResult], str] | None = field(default=None, compare=False)

    @property
    def cluster(self) -> Outcome | Any:
        """p_cluster, for hot spots and flare-ups: is it more than the usual differences between areas could make?"""
        return self.clusters and self.clusters.test(self.a, self.b, self.noise)

    def mirrored(self) -> PairResult:
        """Region ``b`` against region ``a``."""
        tests: dict[str, Any] = {name: test.mirrored() for name, test in self.tests.items()}
        return replace(self, a=int(self.b), b=self.a, **tests)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"in_words": None}

    def __repr__(self) -> str:
        """It starts no long work, unless it is to give the answer in words."""
        lines = [f"Region {self.a} against {self.b}: a difference of {format_number(self.difference)}"]
        lines = [self.in_words(self)] if self.in_words else lines
        level, work = (
            self.scans.rule.level,
            {"scan": self.scans, "cluster": self.clusters, "spatial": self.drift},
        )
        size = ("" if self.scans.problem.plain is None else "weighted ") + (
            "ratio" if self.tally else "difference"
        )
        for name, test in TESTS.items():
            is_slow = (shared := work.get(name)) is not None and not shared.is_ready
            if is_slow or (found := getattr(self, name)) is None or found.pvalue is None:
                continue
            line = f"  {test.symbol:<10}{format_pvalue(found.pvalue):<9}"
            if test.has_interval:
                ends = found.ratio_interval(level) if self.tally else found.confidence_interval(level)
                line += f"{percent(level)} interval of the {size}: {' to '.join(map(format_number, ends))}"
            lines.append(line.rstrip())
        return "\n".join(lines)

    @property
    def scan(self) -> ScanTest:
        """The test that allows for any way of picking the regions."""
        return self.scans.test(self.a, self.b, self.noise)

    @cached_property
    def as_given(self) -> PairResult | None:
        """If the data were thinned for their variation, the usual test and p_scan on the data as they were given."""
        if (scans := self.scans.plain) is None:
            return None
        naive = TestResult.untruncated(Contrast(scans.problem, scans.labels, self.a, self.b), 1.0)
        return PairResult(self.a, self.b, self.noise, self.n_pairs, naive, scans)

    @property
    def spatial(self) -> SpatialResult:
        """The test for a step, which allows for noise that neighbours share. It is computed when first asked for."""
        test = self.selective
        if test is None or self.drift is None:
            return SpatialResult(reason=NO_SELECTION)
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
        """Of the difference."""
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
        """Those of the paper. `gfl.core.outcome.TESTS` names all."""
        return {name: test for name in TEST_LABELS if (test := getattr(self, name)) is not None}

    def times(self, test: str = "selective") -> int:
        """The number of comparisons that a test must still allow for."""
        return 1 if TESTS[test].covers_picking else self.n_pairs

    def adjusted_pvalue(self, test: str = "selective") -> float:
        """A p-value that holds also if this pair was picked for its large gap.

        Parameters
        ----------
        test : str
            The name of a test's attribute, such as ``"hyun"``.

        Returns
        -------
        float
            Its p-value times ``n_pairs``, or as it is for a test that allows for picking. NaN if it has none.

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> pair = fit.compare(1, 2)
        >>> pair.adjusted_pvalue() == pair.n_pairs * pair.selective.pvalue
        True
        """
        pvalue = getattr(getattr(self, test), "pvalue", None)
        return math.nan if pvalue is None else min(1.0, self.times(test) * pvalue)

    def simultaneous_interval(self, level: float = 0.95, test: str = "selective") -> Interval:
        """An interval for the difference that holds for all the pairs at once.

        Parameters
        ----------
        level : float
            The probability that all of them cover.
        test : str
            The name of a test's attribute.

        Returns
        -------
        tuple of float

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> pair = fit.compare(1, 2)
        >>> low, high = pair.simultaneous_interval(0.95)
        >>> low < pair.difference < high
        True
        """
        found = getattr(self, test)
        return (
            (math.nan, math.nan)
            if found is None
            else found.confidence_interval(self.simultaneous_level(level, test))
        )

    def simultaneous_level(self, level: float, test: str = "selective") -> float:
        return 1 - (1 - confidence_level(level)) / self.times(test)

    def pvalues_and_intervals(self, level: float) -> dict[str, float]:
        """NaN where a test has no value."""
        row = {}
        for name, test in TESTS.items():
            if (found := getattr(self, name)) is not None:
                row[f"p_{name}"] = math.nan if found.pvalue is None else found.pvalue
                if test.has_interval:
                    ends = (math.nan,) * 2 if found.pvalue is None else found.confidence_interval(level)
                    row[f"ci_low_{name}"], row[f"ci_high_{name}"] = ends
        return row

    def to_row(self, level: float = 0.95) -> dict[str, Any]:
        row: dict[str, Any] = {"a": self.a, "b": self.b, "difference": self.difference}
        row |= {"standard_error": self.standard_error, "sigma": self.sigma}
        found, test, spatial = self.pvalues_and_intervals(level), self.selective, self.spatial
        row |= {column: value for column, value in found.items() if column.endswith(tuple(TEST_LABELS))}
        if test is not None:
            row["p_adjusted"] = self.adjusted_pvalue()
            row["ci_low_simultaneous"], row["ci_high_simultaneous"] = self.simultaneous_interval(level)
            row["log_p_selective"] = test.log_pvalue
            row["exact"], row["p_selective_at_least"] = test.exact, test.pvalue_bounds[0]
            row["undetermined"] = " ".join(name for name, each in self.tests.items() if each.undetermined)
            row["p_spatial"], row["p_spatial_adjusted"] = found["p_spatial"], self.adjusted_pvalue("spatial")
            row["p_spatial_at_least"] = math.nan if spatial.at_least is None else spatial.at_least
            row["spatial_reason"] = spatial.reason or ""
        return row | found


@dataclass(frozen=True)
class AllPairs(Sequence[PairResult]):
    """A sequence of `PairResult`, in the order (1, 2), (1, 3) and so on.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
    >>> fit.compare_all()[0].a
    1
    """

    pairs: tuple[PairResult, ...]

    def __len__(self) -> int:
        return len(self.pairs)

    def __iter__(self) -> Iterator[PairResult]:
        return iter(self.pairs)

    @overload
    def __getitem__(self, index: int) -> PairResult: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[PairResult, ...]: ...
    def __getitem__(self, index: int | slice) -> PairResult | tuple[PairResult, ...]:
        return self.pairs[index]

    def to_frame(self, confidence_level: float = 0.95) -> DataFrame:
        """The results as a table.

        Parameters
        ----------
        confidence_level : float
            Of its intervals.

        Returns
        -------
        pandas.DataFrame
            A row for each pair, at full precision.

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> fit.compare_all().to_frame()["difference"].round(2).tolist()
        [4.07]
        """
        from pandas import DataFrame

        rows = [pair.to_row(confidence_level) for pair in self.pairs]
        return DataFrame(rows) if rows else DataFrame(columns=["a", "b", "difference", "p_selective"])
