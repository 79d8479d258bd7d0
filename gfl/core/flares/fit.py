"""Flare-ups: connected sets of areas, each with a run of periods in which it had more than its usual share."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from gfl.common.errors import InputError
from gfl.core.contrast import REST, Pair, Side
from gfl.core.exact import sides_of_counts
from gfl.core.flares.choosing import find_flares
from gfl.core.flares.reach import Found
from gfl.core.flares.rise import PlainRise, kept_pace
from gfl.core.flares.scans import FlareScans, table_scanner
from gfl.core.flares.sets import RunAgain
from gfl.core.outcome import Outcome
from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.scan.null import Null
from gfl.core.scan.score import X
from gfl.core.settings import Settings
from gfl.core.sigma import Sigma
from gfl.core.spots.certainty import Certainty, Place
from gfl.core.spots.cluster import Clusters
from gfl.core.support.arrays import Floats, Integers
from gfl.core.truncated import TestResult


@dataclass(frozen=True, eq=False)
class Flare:
    """A connected set of areas, and a run of periods in which it had more than its usual share of the events.

    Attributes
    ----------
    areas : ndarray of int
        Their numbers in the graph.
    start, stop : int
        The run, as a slice of the periods.
    observed, expected : float
        Its events in that run, and those that it would have had if it had kept pace with the rest of the map, going
        by its events at other times. The one over the other is its rise.
    expected_by_share : float
        What its share of all events would give in that run, as in SaTScan. That share includes the flare-up.
    score, pvalue : float
        Its log likelihood ratio less penalties, and that score's p_scan.

    Examples
    --------
    >>> import gfl
    >>> table = [[5, 5, 5, 5, 5, 5] for area in range(8)]
    >>> table[0][4] = table[1][4] = 40
    >>> fit = gfl.fit(table, gfl.Graph.chain(8), method="flares", draws=39)
    >>> flare = fit.spots[0]
    >>> flare.areas.tolist(), flare.start, flare.stop, flare.observed
    ([0, 1], 4, 5, 80.0)
    """

    areas: Integers
    start: int
    stop: int
    observed: float
    expected: float
    expected_by_share: float
    score: float
    pvalue: float
    _cluster: Callable[[], Outcome] = field(default=Outcome, repr=False)

    @property
    def cluster_pvalue(self) -> float | None:
        """That the usual ups and downs of areas make such a rise. It is worked out when first asked for."""
        return self._cluster().pvalue


class FlaresFit(Partition):
    """The flare-ups that `gfl.fit` found with ``method="flares"``. It is a `Partition`.

    Flare-up k is region k, and all else is the last region. A comparison is of the *rise*: the odds that the first
    region's events fell in its run, over those odds for the second's. ``difference`` is its log.

    Where rates evidently go up and down by more than their counts explain, a flare-up must pass p_cluster. Otherwise
    p_scan is enough.

    Attributes
    ----------
    pvalue : float
        For the table's having any flare-up, by that test.
    spots : tuple of Flare
        Those that pass it.
    likeliest : Flare or None
        If none does, the best candidate, which is then region 1.
    variation : float
        How much an area's true rate varies from period to period, as a share of it.
    means : ndarray
        Each flare-up's observed count over its expected one, and 1 for all else.
    certainty : ndarray
        By area, as for `SpotsFit`. Each flare-up is outlined again in its own run.

    Examples
    --------
    >>> import gfl
    >>> table = [[5, 5, 5, 5, 5, 5] for area in range(8)]
    >>> table[0][4] = table[1][4] = 40
    >>> fit = gfl.fit(table, gfl.Graph.chain(8), method="flares", draws=39)
    >>> low, high = fit.compare(1, "rest").scan.ratio_interval(0.95)
    >>> 1 < low < 8 < high
    True
    """

    method = "flares"
    takes = ("longest", "ongoing", "largest", "max_regions")
    called_for_by = ("longest", "ongoing")
    tests = ("naive", "scan", "cluster")
    islands = "near"
    needs_sigma_first = True
    is_in_time = True
    finds_spots = True
    scans: FlareScans

    @classmethod
    def null_for(cls, problem: Problem, rule: Settings) -> Null:
        return table_scanner(problem, rule).null

    def __init__(self, problem: Problem, rule: Settings) -> None:
        if rule.sigma not in (None, 1):
            raise InputError("Flare-ups take the noise from the counts. Leave sigma out.", "sigma")
        super().__init__(problem, rule)
        scanner = table_scanner(problem, rule)
        critical = scanner.null.critical_value(rule.level, "high")
        self.outlines, best = find_flares(scanner, critical, rule.largest, rule.max_regions)
        self.pvalue = scanner.null.pvalue(best, "high") if self.outlines else 1.0
        self.variation, outlines = scanner.variation, self.outlines[: rule.max_regions]
        labels = np.full(problem.graph.n, len(outlines) + 1, dtype=np.int64)
        for number, outline in enumerate(outlines, 1):
            labels[outline.areas] = number
        self._set_labels(labels, FlareScans(problem, labels, rule, [each.run for each in outlines]))
        self.clusters = Clusters(self)
        self.shown = tuple(self._flare(*each) for each in enumerate(outlines, 1))
        self.spots = self.shown if best > critical else ()
        self.likeliest = None if self.spots else next(iter(self.shown), None)
        self.past_the_cap = len(self.outlines) - len(self.shown)
        self.background = len(outlines) + 1 if (labels > len(outlines)).any() else None
        ratios = [flare.observed / flare.expected if flare.expected else math.inf for flare in self.shown]
        self.means = np.array(ratios if self.background is None else [*ratios, 1.0])
        self.fitted = self.means[labels - 1]
        self._critical, places = critical, [Place(flare.areas) for flare in self.shown]
        draws = max(scanner.null.draws, scanner.null.usual_draws) if self.spots else 0
        self.redraws = Certainty(places, self._sides, self._outline_again, len(labels), draws)

    @property
    def certainty(self) -> Floats:  # type: ignore[override]
        return self.redraws.shares

    def _sides(self, flares: Integers) -> Integers:
        """Of each area's share of its events in its flare-up's run, against the share that the rest of the map has."""
        sides = np.zeros(len(self.labels), dtype=np.int64)
        for number, flare in enumerate(self.shown):
            observed, by_share, trials = self.scans.scanner.runs.counts_in(flare.start, flare.stop)
            rest = self.labels != number + 1
            expected = by_share * observed[rest].sum() / max(by_share[rest].sum(), 1e-300)
            sides = np.where(flares == number, sides_of_counts(observed, expected, trials), sides)
        return sides

    @cached_property
    def _runs_again(self) -> list[tuple[RunAgain, list[int]]]:
        """Each with the numbers of its flare-ups, from 0."""
        runs, own = self.scans.scanner.runs, [outline.run for outline in self.outlines[: len(self.spots)]]
        found = []
        for run in dict.fromkeys(own):
            numbers = [number for number, each in enumerate(own) if each == run]
            flares = [self.redraws.spots[number] for number in numbers]
            critical = self._critical + runs.reach.price(run)
            found.append((RunAgain(runs.graph, runs.sample(run), critical, flares), numbers))
        return found

    def _outline_again(self, generator: np.random.Generator) -> Iterator[tuple[Place, list[int]]]:
        for run, numbers in self._runs_again:
            for place in run.places(self.rule.largest, generator):
                yield place, numbers

    def _flare(self, region: int, outline: Found) -> Flare:
        scanner, sides = self.scans.scanner, self.scans.sides(region, REST)
        by_share = float(scanner.runs.counts_in(*outline.run).expected[outline.areas].sum())
        counts = float(sides[0].sums[X]), kept_pace(*sides), by_share
        pvalue, cluster = scanner.null.pvalue(outline.score, "high"), partial(self._cluster, region)
        return Flare(outline.areas, *outline.run, *counts, outline.score, pvalue, cluster)

    def _cluster(self, region: int) -> Outcome:
        return self.clusters.test(region, REST, self.noise())

    @property
    def cluster_pvalue(self) -> float | None:
        """The least of the flare-ups' own."""
        pvalues = [flare.cluster_pvalue for flare in self.shown] or [1.0]
        return min((pvalue for pvalue in pvalues if pvalue is not None), default=None)

    def _naive(self, a: int, b: Side, noise: Sigma) -> TestResult:
        return PlainRise.of(*self.scans.sides(a, b))

    def counts_of(self, a: int, b: Side) -> tuple[float, float]:
        """Region ``a``'s observed and expected counts, in the run in which it is set against ``b``."""
        first, second = self.scans.sides(a, b)
        return float(first.sums[X]), kept_pace(first, second)

    @cached_property
    def counts_by_area(self) -> tuple[Floats, Floats]:
        """Each area's events in its flare-up's run, and its part of the expected count. They are 0 for all else."""
        counts = self.scans.scanner.history.counts
        observed, expected = np.zeros((2, len(counts)))
        for flare in self.shown:
            observed[flare.areas] = counts[flare.areas, flare.start : flare.stop].sum(axis=1)
            elsewhen = counts[flare.areas].sum(axis=1) - observed[flare.areas]
            expected[flare.areas] = flare.expected * elsewhen / max(elsewhen.sum(), 1)
        return observed, expected

    @property
    def against_rest(self) -> list[Pair]:
        """All else has no dates of its own."""
        return [pair for pair in super().against_rest if pair[0] != self.background]

    @cached_property
    def strongest(self) -> Pair | None:
        return (1, REST) if self.pairs else None

    def __repr__(self) -> str:
        return f"FlaresFit(areas={len(self.labels)}, spots={len(self.spots)}, pvalue={self.pvalue:.3g})"
