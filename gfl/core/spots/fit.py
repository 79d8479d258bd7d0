"""Hot spots that are whole places."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from gfl.core.contrast import REST, Contrast, Pair
from gfl.core.exact import sides_of_counts
from gfl.core.outcome import Outcome
from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.results import PairResult
from gfl.core.scan_test import Scans, scanner_of
from gfl.core.settings import Settings
from gfl.core.spots.again import Again
from gfl.core.spots.certainty import Certainty, Place, redrawn, sides_of_values
from gfl.core.spots.cluster import Clusters
from gfl.core.spots.outlines import Outline, find_cores, find_outlines, saved_peaks
from gfl.core.support.arrays import Floats, Integers
from gfl.core.truncated import TestResult


@dataclass(frozen=True, eq=False)
class Core:
    """A part of a hot spot that stands out even from the rest of that spot.

    Attributes
    ----------
    region : int
        The spot's number.
    areas : ndarray of int
        Its areas.
    comparison : PairResult
        The core, as region 1, against the rest of the whole map.

    Examples
    --------
    >>> import gfl
    >>> counts = [200] * 10 + [400] * 4 + [200] * 16 + [100] * 70
    >>> fit = gfl.fit(counts, gfl.Graph.chain(100), expected=[1] * 100, method="spots", draws=39)
    >>> fit.spots[0].cores[0].areas.tolist()
    [10, 11, 12, 13]
    """

    region: int
    areas: Integers
    comparison: PairResult = field(repr=False)

    @property
    def pvalue(self) -> float | None:
        """p_scan against the rest of the map."""
        return self.comparison.scan.pvalue


@dataclass(frozen=True, eq=False)
class HotSpot:
    """A connected set of areas whose mean is high or low. Not each of its areas need be.

    Attributes
    ----------
    areas : ndarray of int
        Their numbers in the graph.
    direction : int
        1 for high, and -1 for low.
    score, pvalue : float
        Its log likelihood ratio less a penalty on its border, and that score's p_scan.
    is_significant : bool
        Whether it passes at the fit's level.
    is_widespread : bool
        Whether its outline says little. From 20 areas up, that is so if it has over a third of the map's areas, or if
        a stricter interval holds no difference.
    cores : tuple of Core
        The parts that stand out even within it, with the best first. Only a spot of 20 areas or more has any.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="spots", draws=39)
    >>> fit.spots[0].cluster_pvalue < 0.05, fit.spots[0].cores
    (True, ())
    """

    areas: Integers
    direction: int
    score: float
    pvalue: float
    is_significant: bool
    is_widespread: bool
    cores: tuple[Core, ...] = ()
    _cluster: Callable[[], Outcome] = field(default=Outcome, repr=False)

    @property
    def cluster_pvalue(self) -> float | None:
        """That the usual differences between areas make such a spot. It is worked out when first asked for."""
        return self._cluster().pvalue


class SpotsFit(Partition):
    """The hot spots that `gfl.fit` found with ``method="spots"``. It is a `Partition`.

    Spot k is region k, and all else is the last region. Where areas evidently differ by more than their counts or
    standard errors explain, a spot must pass p_cluster. Otherwise p_scan is enough.

    Attributes
    ----------
    pvalue : float
        For the map's having any spot, by that test.
    spots : tuple of HotSpot
        Those that pass it.
    likeliest : HotSpot or None
        If none does, the best candidate, which is then region 1.
    variation : float
        How much true rates differ between neighbours, as a standard deviation: a share of the rate for counts, of the
        odds for binomial counts, and in their own units for values. It is 0 where sigma is estimated.
    certainty : ndarray
        By area, the share of fresh draws of the data in which it lies in a spot. An area is sure from 0.7. It is 0 for
        one whose own data clearly go against the spot. It is worked out when first asked for.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="spots", draws=39)
    >>> len(fit.spots), fit.pvalue < 0.01
    (1, True)
    """

    method = "spots"
    takes = ("look_for", "max_regions", "largest")
    called_for_by = ("look_for", "largest")
    tests = ("naive", "scan", "cluster")
    islands = "near"
    needs_sigma_first = True
    finds_spots = True

    def __init__(self, problem: Problem, rule: Settings) -> None:
        super().__init__(problem, rule)
        self.noise()
        scanner = scanner_of(problem, self.sigma, rule.draws, bool(rule.overdispersed))
        null, saved = scanner.null, problem.as_saved
        critical = null.critical_value(rule.level, rule.look_for)
        self.has_peaks = bool(saved and saved.peaks)
        self.outlines, best = (
            saved_peaks(scanner, saved, rule.look_for)
            if saved and self.has_peaks
            else find_outlines(scanner, rule.look_for, critical, rule.largest)
        )
        self.pvalue, self.variation = null.pvalue(best, rule.look_for), scanner.variation * scanner.unit
        shown, passes = [], best > critical
        labels = np.full(problem.graph.n, min(len(self.outlines), rule.max_regions) + 1, dtype=np.int64)
        for region, outline in enumerate(self.outlines[: rule.max_regions], 1):
            labels[outline.areas] = region
            cores = find_cores(scanner, outline, critical) if passes and not self.has_peaks else []
            shown.append(
                HotSpot(
                    outline.areas,
                    outline.direction,
                    outline.score,
                    null.pvalue(outline.score, rule.look_for),
                    is_significant=passes,
                    is_widespread=outline.is_widespread,
                    cores=tuple(self._core(region, areas) for areas in cores),
                    _cluster=partial(self._cluster, outline),
                )
            )
        self.spots: tuple[HotSpot, ...] = tuple(shown) if passes else ()
        self.likeliest: HotSpot | None = None if passes else next(iter(shown), None)
        self.cores = tuple(core for spot in shown for core in spot.cores)
        self.past_the_cap = len(self.outlines) - len(shown)
        self.background = len(shown) + 1 if (labels > len(shown)).any() else None
        self._set_labels(labels, Scans(problem, labels, self.sigma, rule, len(shown)))
        self.clusters = Clusters(self)
        self.fitted = self.means[labels - 1]
        self._critical, places = critical, [Place(each.areas, each.direction) for each in self.outlines]
        draws = max(null.draws, null.usual_draws) if passes else 0
        self.redraws = Certainty(places, self._sides, self._outline_again, len(labels), draws)

    @property
    def certainty(self) -> Floats:  # type: ignore[override]
        return self.redraws.shares

    def _sides(self, spots: Integers) -> Integers:
        if (counts := (self.problem.plain or self.problem).counts) is None:
            return sides_of_values(self.scans.scanner.sample)
        return sides_of_counts(counts.observed, counts.expected, counts.trials)

    def _outline_again(self, generator: np.random.Generator) -> Iterator[tuple[Place, range]]:
        scanner, rule = self.scans.scanner, self.rule
        if sample := redrawn(scanner.sample, scanner.variation, generator):
            again = Again(
                self.problem.graph,
                scanner.sample,
                sample,
                scanner.variation,
                self._critical,
                self.redraws.spots,
            )
            for place in again.places(rule.look_for, rule.largest, scanner.is_strict):
                yield place, range(len(self.outlines))

    def __repr__(self) -> str:
        return f"SpotsFit(areas={len(self.labels)}, spots={len(self.spots)}, pvalue={self.pvalue:.3g})"

    def _core(self, region: int, areas: Integers) -> Core:
        labels, noise = np.full(self.problem.graph.n, 2), self.noise()
        labels[areas] = 1
        naive = TestResult.untruncated(Contrast(self.problem, labels, 1, REST), noise.value)
        scans = Scans(self.problem, labels, self.sigma, self.rule, 1)
        return Core(
            region, areas, PairResult(1, REST, noise, 1, naive, scans, clusters=Clusters(self, scans))
        )

    def _cluster(self, outline: Outline) -> Outcome:
        return self.clusters.of_scores(outline.score, outline.thinned_score, self.rule.look_for)

    @property
    def cluster_pvalue(self) -> float | None:
        """That the map has any cluster: the least of its spots' own, with those past the cap."""
        if not self.outlines:
            return 1.0
        return self._cluster(max(self.outlines, key=lambda outline: outline.thinned_score)).pvalue

    @cached_property
    def strongest(self) -> Pair | None:
        """The spot that is worth most. The highest raw score would be that of the largest city."""
        return (1, REST) if self.pairs else None
