"""Runs of periods. One run is a binomial scan: an area's count is its events in the run, and its trials all of them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from gfl.core.graph import Graph
from gfl.core.history import History
from gfl.core.scan.bounds import score_of
from gfl.core.scan.candidates import candidates
from gfl.core.scan.models import Model
from gfl.core.scan.variation import Differences, Sample, differences, thinned
from gfl.core.scan.varied_null import ThinnedScan
from gfl.core.support.arrays import Floats, Integers

_NEXT_TO_NONE = 1e-4  # the trials of an area with no events, which stays in the graph to join others
_REFINED = 3  # of the best runs
# Set by simulation. Among so many runs, the spatial scan's penalty lets ragged sets and lone areas use up the level.
_PENALTY = 1.5, 1.25  # the price of a border, and the credit for size
_LENGTH_CREDIT = 0.25
_PERIODS_FOR_VARIATION = 200
_ENOUGH_PAIRS = 0.1  # of all pairs of neighbours, with events in a run, to tell its variation


class Run(NamedTuple):
    start: int
    stop: int

    def overlaps(self, other: Run) -> bool:
        return self.start < other.stop and other.start < self.stop


class Found(NamedTuple):
    score: float
    areas: Integers
    run: Run


class Reach(NamedTuple):
    """Which runs count: those of up to ``longest`` periods and, if ``ongoing``, only those that end with the last."""

    periods: int
    longest: int
    ongoing: bool

    def grid(self) -> list[Run]:
        """Those that are scanned. A set that is found in one then takes its best among all."""
        doubling = [2**power for power in range(self.longest.bit_length())]
        if self.ongoing:
            lengths = sorted({*doubling, *(3 * each for each in doubling), self.longest})
            return [Run(self.periods - each, self.periods) for each in lengths if each <= self.longest]
        runs = []
        for length in doubling:
            last = self.periods - length
            runs += [Run(start, start + length) for start in [*range(0, last, max(length // 2, 1)), last]]
        return runs

    def around(self, run: Run) -> tuple[Integers, Integers]:
        """The starts and stops of all that lie within two lengths of a run."""
        margin = 2 * (run.stop - run.start) + 2
        ends = np.arange(max(run.start - margin, 0), min(run.stop + margin, self.periods) + 1)
        starts, stops = ends[:, None], (np.array([self.periods]) if self.ongoing else ends)[None, :]
        first, last = np.nonzero((starts < stops) & (stops - starts <= self.longest))
        return starts[first, 0], stops[0, last]

    def price(self, run: Run) -> float:
        """There are more short runs to choose from than long ones."""
        return -_LENGTH_CREDIT * math.log((run.stop - run.start) / self.periods)


class Runs:
    """One table's scans."""

    def __init__(self, graph: Graph, history: History, reach: Reach) -> None:
        self.graph, self.history, self.reach = graph, history, reach
        self._counts, self._expected = (
            np.vstack([np.zeros(graph.n), table.T.cumsum(axis=0)])
            for table in (history.counts, history.expected)
        )
        self._trials = np.maximum(self._counts[-1], _NEXT_TO_NONE)
        self._most = self._trials * (1 - 1e-8)  # that can be expected
        self._by_period = self._counts.sum(axis=1)
        self._total = float(self._by_period[-1])
        self._variations: dict[Run, float] = {}

    def without(self, areas: Integers) -> Runs:
        """As if these had had no events."""
        counts = self.history.counts.copy()
        counts[areas] = 0
        return Runs(self.graph, replace(self.history, counts=counts), self.reach)

    def counts_in(self, run: Run) -> tuple[Floats, Floats]:
        """Each area's observed and expected count."""
        start, stop = run
        return self._counts[stop] - self._counts[start], self._expected[stop] - self._expected[start]

    def sample(self, run: Run) -> Sample | None:
        """None if the run has none of the events, or all."""
        total = float(self._by_period[run.stop] - self._by_period[run.start])
        if not 0 < total < self._total:
            return None
        counts, expected = self.counts_in(run)
        least = _NEXT_TO_NONE * total / self._total
        weights = np.minimum(np.maximum(expected, least), self._most)
        weights *= total / weights.sum()
        model = Model(
            self.graph.arcs,
            weights,
            total,
            self._trials,
            is_empty=expected <= least,
            penalty=_PENALTY,
            is_as_saved=self.history.is_as_saved,
            is_estimated=self.history.is_estimated,
        )
        return Sample(model, counts)

    def single_periods(self, without: Found | None = None) -> Differences:
        """Between neighbours in one period, and not across a flare-up's border while it lasts."""
        periods, edges, each = self.reach.periods, self.graph.edges, [Differences(np.empty(0), np.empty(0))]
        others = edges[np.equal(*np.isin(edges, without.areas).T)] if without else edges
        for at in range(0, periods, math.ceil(periods / _PERIODS_FOR_VARIATION)):
            if (sample := self.sample(run := Run(at, at + 1))) is not None:
                each.append(differences(sample, others if without and without.run.overlaps(run) else edges))
        return Differences(*map(np.concatenate, zip(*each, strict=True)))

    @cached_property
    def variation(self) -> float:
        """How much an area's true rate varies from period to period."""
        return self.single_periods().variation(is_weighted=not self.history.is_as_saved)

    def _rough_variation(self, run: Run, sample: Sample) -> tuple[float, bool]:
        """From all of a run's pairs of neighbours, and whether those are enough to tell."""
        pairs = differences(sample, self.graph.edges)
        if len(pairs.squares) >= _ENOUGH_PAIRS * self.graph.n_edges:
            return pairs.variation(is_weighted=not self.history.is_as_saved), True
        # So few pairs would measure only the outbreaks themselves. This is what single periods' variation averages to.
        return self.variation / math.sqrt(run.stop - run.start), False

    def _new_scan(self) -> ThinnedScan:
        return ThinnedScan(self.graph.arcs, with_low=False)

    def variation_in(self, run: Run, sample: Sample) -> float:
        """A run's own, which takes in ups and downs that last."""
        if run not in self._variations:
            tau, is_own = self._rough_variation(run, sample)
            self._variations[run] = self._new_scan().variation(sample) if is_own else tau
        return self._variations[run]

    def thinned_sample(self, run: Run) -> Sample | None:
        return (
            None if (sample := self.sample(run)) is None else thinned(sample, self.variation_in(run, sample))
        )

    def _best_scores(self, runs: list[Run], variation: Callable[[Run, Sample], float]) -> Floats:
        """On a shrinking graph."""
        scan, scores = self._new_scan(), np.full(len(runs), -np.inf)
        for at, run in enumerate(runs):
            if (sample := self.sample(run)) is not None:
                scores[at] = scan.best_scores(sample, variation(run, sample))[0] - self.reach.price(run)
        return scores

    def grid_scores(self) -> Floats:
        """The best in each run of the grid."""
        return self._best_scores(self.reach.grid(), lambda run, sample: 0.0)

    def thinned_grid_scores(self) -> Floats:
        """The same once each is thinned. The border of a run's best set is left out only in the best few."""
        grid = self.reach.grid()
        scores = self._best_scores(grid, lambda run, sample: self._rough_variation(run, sample)[0])
        best = np.argsort(-scores, kind="stable")[:_REFINED]
        scores[best] = self._best_scores([grid[at] for at in best], self.variation_in)
        return scores

    def score(self, areas: Integers, run: Run, is_thinned: bool = False) -> float:
        if (sample := self.thinned_sample(run) if is_thinned else self.sample(run)) is None:
            return -math.inf
        return score_of(self.graph, sample.model.terms(sample.y), areas, 1) - self.reach.price(run)

    def thinned_score(self, areas: Integers, run: Run) -> float:
        """Their best in any run of the grid that meets this one, since the draws have no other runs."""
        return max(
            self.score(areas, each, is_thinned=True) for each in filter(run.overlaps, self.reach.grid())
        )

    def in_its_best_run(self, found: Found) -> Found:
        while (better := self._in_a_better_run(found)) is not None:
            found = better
        return found

    def _in_a_better_run(self, found: Found) -> Found | None:
        starts, stops = self.reach.around(found.run)
        own, expected, in_all = (
            running[stops] - running[starts]
            for running in (
                self._counts[:, found.areas].sum(axis=1),
                self._expected[:, found.areas].sum(axis=1),
                self._by_period,
            )
        )
        trials = float(self._counts[-1, found.areas].sum())

        def cells(count: Floats) -> Floats:
            """Of the two-by-two table."""
            return np.array([count, in_all - count, trials - count, self._total - trials - in_all + count])

        gains = xlogy(cells(own), cells(own) / np.maximum(cells(expected), 1e-100)).sum(axis=0)
        best = np.where(own > expected, gains + _LENGTH_CREDIT * np.log(stops - starts), -np.inf).argmax()
        run = Run(int(starts[best]), int(stops[best]))
        score = found.score if run == found.run else self.score(found.areas, run)
        return Found(score, found.areas, run) if score > found.score else None

    def _best_set(self, run: Run) -> Iterator[Found]:
        if (sample := self.sample(run)) is None:
            return
        layers = [
            each for each in candidates(sample.model, sample.model.terms(sample.y)) if each.direction > 0
        ]
        if layers := [layer for layer in layers if len(layer.scores)]:
            layer = max(layers, key=lambda each: each.scores.max())
            first, size = (int(each[layer.scores.argmax()]) for each in (layer.first, layer.size))
            areas = np.sort(self.graph.arcs.areas[(layer.place >= first) & (layer.place < first + size)])
            yield Found(float(layer.scores.max()) - self.reach.price(run), areas, run)

    def best(self, grid_scores: Floats) -> Found | None:
        """The test's statistic. The best runs' sets take their own best runs, and the very best is scanned anew."""
        grid, tried = self.reach.grid(), list[Found]()
        for at in np.argsort(-grid_scores, kind="stable")[:_REFINED]:
            tried += map(self.in_its_best_run, self._best_set(grid[at]))
        if tried and (run := max(tried, key=lambda found: found.score).run) not in grid:
            tried += self._best_set(run)
        return max(tried, key=lambda found: found.score, default=None)
