"""Regions and their comparisons, whichever method found them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np

from gfl.common.errors import InputError
from gfl.common.phrases import in_words
from gfl.core.comparing import Complete, Progress, remaining
from gfl.core.contrast import REST, Contrast, Pair, Side, regions_in
from gfl.core.problem import Problem
from gfl.core.results import AllPairs, PairResult
from gfl.core.scan.null import Null
from gfl.core.scan_test import Scans, scanner_of
from gfl.core.settings import Settings, method_of
from gfl.core.sigma import Sigma, resolve_sigma, usual_sigma
from gfl.core.spatial import Drift
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.checks import whole_number
from gfl.core.support.threads import never, run_on, run_on_threads
from gfl.core.truncated import TestResult

_MOST_RIVALS = 30
_BEYOND_DOUBT = 4  # above twice the usual critical value, which is about the log of the number of areas


def one_way_to_stop(rule: Settings) -> None:
    given = [name for name in ("steps", "regions", "lam") if getattr(rule, name) is not None]
    if rule.max_regions < 2:
        raise InputError("The cap on an automatic L must be a whole number of at least 2.", "max_regions")
    if len(given) != 1:
        ways = [name for name in ("regions", "steps", "lam") if name in method_of(rule.method).takes]
        how = f"Give exactly one of {in_words(ways)}" if ways[1:] else "Give the number of regions, or 'auto'"
        raise InputError(f"{how}, but got {' and '.join(given) or 'none'}.", *ways)


class Partition:
    """The regions that `gfl.fit` found. Each method returns a subclass.

    Attributes
    ----------
    labels : ndarray of int
        Each area's region, from 1. Splitting and merging number them from the highest mean down.
    n_regions : int
        L, the number of regions that count. Any higher label is a region below ``min_size``.
    sizes, means : ndarray
        Of regions 1, 2 and so on. The means are weighted if there are standard errors.
    fitted : ndarray
        Each area's value in the fused lasso's solution or, for a method that has none, its region's mean.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
    >>> fit.sizes.tolist(), fit.means.round(2).tolist()
    ([3, 3], [4.07, 0.0])
    """

    labels: Integers
    sizes: Integers
    means: Floats
    n_regions: int
    method: str  # its name in `gfl.core.settings.METHODS`
    tests: tuple[str, ...] = ("naive", "hyun", "le_duy", "selective", "spatial", "scan")
    takes: tuple[str, ...] = ()  # its own, beside those that every method takes
    called_for_by: tuple[str, ...] = ()  # settings that choose it, where no method is named
    defaults: dict[str, Any] = {}
    views: tuple[str, ...] = ()  # what more can be drawn of it
    islands = "keep"  # the rule for them, if none is named
    needs_sigma_first = False
    min_size = 1
    steps: int | None = None
    path: Any = None
    clusters: Any = None  # for p_cluster
    # Where a type is joined with Any, only some methods have it, and a caller who knows the method need not check.
    lam: float | Any = None
    fitted: Floats
    certainty: Floats | Any = None
    redraws: Any = None  # for the certainty of spots
    far_regions = 0  # those added to L for far pieces
    background: int | None = None  # the region that is only what the others leave
    given_names: Sequence[str] = ()
    cores: Sequence[Any] = ()  # parts of regions that stand out within them
    past_the_cap = 0  # regions that were found, and are not shown
    finds_spots = False  # whether its regions are only those that pass, and all else
    is_in_time = False  # whether it takes counts by period, and its regions have dates

    @classmethod
    def completed(cls, rule: Settings) -> dict[str, Any]:
        """Refuse a rule that lacks something, or return what to fill in."""
        return {}

    @classmethod
    def usual(cls, problem: Problem) -> dict[str, Any]:
        """Settings to start with."""
        return {}

    @classmethod
    def null_for(cls, problem: Problem, rule: Settings) -> Null | None:
        """That of p_scan: to restore it, or to work it out elsewhere, before a fit needs it."""
        scanner = scanner_of(problem, usual_sigma(rule.sigma, problem), rule.draws, bool(rule.overdispersed))
        return None if scanner.obstacle else scanner.null

    @classmethod
    def find(cls, problem: Problem, rule: Settings, may_end_sooner: bool, path: Any) -> Partition:
        return cls(problem, rule)

    def __init__(self, problem: Problem, rule: Settings) -> None:
        self.problem, self.rule = problem, rule
        self.sigma = usual_sigma(rule.sigma, problem)
        self._noises: dict[str | float, Sigma] = {}

    def _set_labels(self, labels: Integers, scans: Scans | None = None) -> None:
        self.labels, self.sizes = labels, np.bincount(labels - 1)
        self.means = self.problem.region_means(labels - 1, self.problem.y)
        self.n_regions = self._regions_that_count()
        self.n_pairs = math.comb(self.n_regions, 2)
        self.drift = Drift(self.problem, labels)
        self.scans = scans or Scans(self.problem, labels, self.sigma, self.rule)

    def _regions_that_count(self) -> int:
        return int((self.sizes >= self.min_size).sum())

    @property
    def shared_work(self) -> dict[str, Any]:
        """That of all comparisons, by test, with the verdict's first. Each has ``is_ready`` and ``prepare``."""
        work = {"scan": self.scans, "cluster": self.clusters, "spatial": self.drift}
        work = {test: each for test, each in work.items() if test in self.tests}
        return work | ({"certainty": self.redraws} if self.redraws else {})

    def search(
        self, a: int, b: Side, sigma: str | float | None = None, progress: Progress | None = None
    ) -> Any:
        """Start a comparison. Without the paper's kind of selection, it is complete at once."""
        return Complete(self._comparison(a, b, sigma))

    def _comparison(self, a: int, b: Side, sigma: str | float | None) -> PairResult:
        """With the tests that every method has."""
        (a, b), noise = self.checked_pair(a, b), self.noise(sigma)
        naive, family = self._naive(a, b, noise), self.family_size(a, b)
        return PairResult(a, b, noise, family, naive, self.scans, self.drift, self.clusters)

    def _naive(self, a: int, b: Side, noise: Sigma) -> TestResult:
        return TestResult.untruncated(Contrast(self.problem, self.labels, a, b), noise.value)

    def labels_for(self, problem: Problem, generator: np.random.Generator | None = None) -> Integers:
        """The regions that the same rule and sigma give on other data. ``generator`` draws any noise afresh."""
        return self.labels

    def value_of(self, name: str) -> Any:
        """What a setting would have to be, to give about these regions. None if nothing here says."""
        if name != "regions" or name not in self.takes:
            return None
        return "auto" if self.rule.is_auto else max(self.n_regions - self.far_regions, 1)

    def is_closed_form(self) -> bool:
        """Whether comparisons need no search."""
        return True

    def is_quick(self, comparisons: int) -> bool:
        """Whether so many take no more than a few seconds."""
        return True

    @property
    def regions(self) -> list[Integers]:
        """The areas of each region, region 1 first."""
        return np.split(np.argsort(self.labels, kind="stable"), np.cumsum(self.sizes)[:-1])

    @property
    def pairs(self) -> list[Pair]:
        """Every pair of regions that count."""
        return list(combinations(range(1, self.n_regions + 1), 2))

    @property
    def against_rest(self) -> list[Pair]:
        """Each region with ``"rest"``, as pairs for `compare_all`."""
        return [(region, REST) for region in range(1, self.n_regions + 1) if len(self.sizes) > 1]

    @cached_property
    def strongest(self) -> Pair | None:
        """The region with the highest score against the rest, which no pair can exceed.

        A large region scores high with a slight gap. So if several are clearly significant, it is the one whose
        interval lies farthest from no difference.
        """
        regions = (
            [region for region, _ in self.against_rest if region != self.background] if self.pairs else []
        )
        weights = np.bincount(self.labels - 1, self.problem.weights)
        gaps = np.abs(self.means - np.average(self.means, weights=weights)) * np.sqrt(weights)
        likely = sorted(regions, key=lambda region: -gaps[region - 1])[:_MOST_RIVALS]

        def strength(region: int) -> tuple[float, float, float]:
            test, usual = self.scans.test(region, REST, self.noise()), math.log(len(self.labels))
            is_sure = self.background is None and test.score > 2 * usual + _BEYOND_DOUBT
            least = test.result.least_gap(usual) if test.result and is_sure else 0.0
            # The larger of two regions says no more than the smaller.
            return round(least, 9), round(test.score, 6), gaps[region - 1]

        return (max(likely, key=strength), REST) if likely else None

    def noise(self, sigma: str | float | None = None) -> Sigma:
        """Estimate sigma, or check a given one."""
        sigma = self.sigma if sigma is None else sigma
        if not isinstance(sigma, str):
            return resolve_sigma(sigma, self.problem)
        if sigma not in self._noises:
            self._noises[sigma] = resolve_sigma(sigma, self.problem, self._regions_for_sigma())
        return self._noises[sigma]

    def _regions_for_sigma(self) -> Integers | None:
        """None where sigma helps to find them."""
        return None if self.rule.is_auto or self.needs_sigma_first else self.labels - 1

    def checked_pair(self, a: Side, b: Side) -> Pair:
        if REST in (a, b) and not isinstance(b, str):
            raise InputError(f"Give the region first and the rest second: {b} {REST}.")
        a = whole_number("A region's number", a, least=1)
        b = b if b == REST else whole_number(f"A region's number, if not '{REST}',", b, least=1)
        if len(self.sizes) == 1:
            raise InputError("There is only one region, so there is nothing to compare. Ask for more.")
        if (last := max(regions_in((a, b)))) > len(self.sizes):
            raise InputError(f"There is no region {last}. Choose from 1 to {len(self.sizes)}.")
        if a == b:
            raise InputError(f"Region {a} was given twice. Choose two different regions.")
        return a, b

    def family_size(self, a: int, b: Side) -> int:
        """How many comparisons like this one there are to pick from: pairs, or regions against the rest."""
        count = self.n_regions if max(regions_in((a, b))) <= self.n_regions else len(self.sizes)
        # Of two regions, each against the rest is the same comparison.
        return count if b == REST and len(self.sizes) > 2 else max(math.comb(count, 2), 1)

    def compare(
        self, a: int, b: Side, sigma: str | float | None = None, budget: float | None = None, **options: Any
    ) -> PairResult:
        """Test whether two regions have the same mean.

        Parameters
        ----------
        a : int
            A region's number.
        b : int or "rest"
            Another's, or all areas outside ``a``.
        sigma : {"mad", "residual", "sample"} or float, optional
            In place of the fit's own.
        budget : float, optional
            The most seconds to search for p_B, which is an upper bound if the search is cut short.
        **options
            Those of `Search.run`.

        Returns
        -------
        PairResult

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> round(fit.compare(1, "rest").difference, 2)
        4.07
        """
        began, search = time.monotonic(), self.search(a, b, sigma)
        return search.run(remaining(budget, began), **options)

    def compare_all(
        self,
        sigma: str | float | None = None,
        budget: float | None = None,
        *,
        executor: Executor | None = None,
        threads: int | None = None,
        pairs: Sequence[Pair] | None = None,
        on_result: Callable[[PairResult], None] = lambda result: None,
        **options: Any,
    ) -> AllPairs:
        """Test every pair of regions. The results do not depend on where they are computed.

        Parameters
        ----------
        sigma, budget, **options
            As for `compare`. The budget is for each pair.
        executor : concurrent.futures.Executor, optional
            Where to run. The default is local threads.
        threads : int, optional
            How many of those. The default is one for each core.
        pairs : list of tuples, optional
            In place of all, such as `against_rest`.
        on_result : callable, optional
            It is given each result as that comes.

        Returns
        -------
        AllPairs

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> [(pair.a, pair.b) for pair in fit.compare_all()]
        [(1, 2)]
        """
        self.noise(sigma)
        pairs = self.pairs if pairs is None else pairs
        stop = options.pop("stop", never)
        task = partial(self._compare_pair, sigma=sigma, budget=budget, **options)

        def reported(result: PairResult) -> PairResult:
            # This fit's own shared work, and not a copy from another process.
            result = replace(result, drift=self.drift, scans=self.scans, clusters=self.clusters)
            on_result(result)
            return result

        if executor is not None:
            self.scans.prepare(stop, executor=executor)
            return AllPairs(tuple(map(reported, run_on(executor, task, pairs))))
        return AllPairs(tuple(run_on_threads(lambda *call: reported(task(*call)), pairs, threads, stop)))

    def _compare_pair(
        self, pair: Pair, threads: int = 1, stop: Callable[[], bool] = never, **options: Any
    ) -> PairResult:
        return self.compare(*pair, threads=threads, stop=stop, **options)

    def moved(self, a: int, b: Side, phi: float) -> tuple[Floats, Integers]:
        """The data moved until ``a`` and ``b`` differ by ``phi``, and the labels that the same rule gives."""
        problem = self.problem
        y = Contrast(problem, self.labels, *self.checked_pair(a, b)).data_at(phi)
        if np.ptp(y) <= 1e-12 * problem.scale:
            return y, problem.graph.pieces() + 1
        return y, self.labels_for(Problem(y, problem.graph, problem.se))

    def finds_pair(self, a: int, b: Side, labels: Integers) -> bool:
        """Whether regions ``a`` and ``b`` are both regions under other ``labels`` too. Nothing is asked of the rest."""
        members = (self.labels == region for region in regions_in((a, b)))
        return all(np.array_equal(inside, labels == labels[inside][0]) for inside in members)

    def means_of(self, a: int, b: Side, values: Floats | None = None) -> tuple[float, float]:
        """The two sides' means, of the data or of other ``values``."""
        line, weights = Contrast(self.problem, self.labels, a, b), self.problem.weights
        values = self.problem.y if values is None else values
        first, second = (
            float(np.average(values[side], weights=weights[side])) for side in (line.in_first, line.in_second)
        )
        return first, second
