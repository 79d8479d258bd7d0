"""One table's runs of periods: their counts, their variation, and a set's score in each."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import xlogy

from gfl.core.flares.reach import LENGTH_CREDIT, Found, Reach, Run, grid_of
from gfl.core.flares.sets import flare_score, sample_of
from gfl.core.flares.votes import RunCounts
from gfl.core.graph import Graph
from gfl.core.history import History
from gfl.core.scan.shrinkage import fill_shrinkages
from gfl.core.scan.variation import Differences, Sample, count_differences, differences, thinned
from gfl.core.scan.varied_null import ThinnedScan
from gfl.core.support.arrays import Floats, Integers

_PERIODS_FOR_VARIATION = 200
_ENOUGH_PAIRS = 0.1  # of all pairs of neighbours, with events in a run, to tell its variation
_MOST_PAIRS = 600
_TRIED = 8  # of the runs that meet a flare-up's own


class Runs:
    def __init__(self, graph: Graph, history: History, reach: Reach) -> None:
        self.graph, self.history, self.reach = graph, history, reach
        self._counts, self._expected = (
            np.vstack([np.zeros(graph.n), table.T.cumsum(axis=0)])
            for table in (history.counts, history.expected)
        )
        self._by_period = self._counts.sum(axis=1)
        self._variations: dict[Run, float] = {}

    def without(self, areas: Integers) -> Runs:
        """As if these had had no events."""
        counts = self.history.counts.copy()
        counts[areas] = 0
        return Runs(self.graph, replace(self.history, counts=counts), self.reach)

    def counts_in(self, start: int | Integers, stop: int | Integers) -> RunCounts:
        """Of one run, or of many."""
        observed, expected = (running[stop] - running[start] for running in (self._counts, self._expected))
        return RunCounts(observed, expected, np.broadcast_to(self._counts[-1], observed.shape))

    def sample(self, run: Run) -> Sample | None:
        if (sample := sample_of(self.graph, *self.counts_in(*run))) is None:
            return None
        is_as_saved, is_estimated = self.history.is_as_saved, self.history.is_estimated
        model = replace(
            sample.model, is_as_saved=is_as_saved, is_by_baseline=not is_as_saved, is_estimated=is_estimated
        )
        return Sample(model, sample.y)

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

    def rough_variation(self, run: Run, sample: Sample) -> tuple[float, bool]:
        """From all of a run's pairs of neighbours, and whether those are enough to tell."""
        pairs = differences(sample, self.graph.edges)
        if len(pairs.squares) >= _ENOUGH_PAIRS * self.graph.n_edges:
            return pairs.variation(is_weighted=not self.history.is_as_saved), True
        # So few pairs would measure only the outbreaks themselves. This is what single periods' variation averages to.
        return self.variation / math.sqrt(run.stop - run.start), False

    def rough_variations(self, lengths: Integers, counts: RunCounts) -> Floats:
        """The same for many runs at once, from only some pairs of a large map."""
        edges, is_estimated = self.graph.edges, self.history.is_estimated
        edges = edges if is_estimated is None else edges[~is_estimated[edges].any(axis=1)]
        squares, slopes = count_differences(*counts, edges[:: len(edges) // _MOST_PAIRS + 1])
        tells, variances = slopes > 0, np.empty(len(lengths))
        squares, slopes = (np.ascontiguousarray(np.where(tells, each, 0.0)) for each in (squares, slopes))
        fill_shrinkages(squares, slopes, variances)
        if (are_few := tells.sum(axis=1) < _ENOUGH_PAIRS * tells.shape[1]).any():
            variances[are_few] = self.variation**2 / lengths[are_few]
        return np.sqrt(variances)

    def variation_in(self, run: Run, sample: Sample) -> float:
        """A run's own, which takes in ups and downs that last."""
        if run not in self._variations:
            tau, is_own = self.rough_variation(run, sample)
            self._variations[run] = self.new_scan().variation(sample) if is_own else tau
        return self._variations[run]

    def new_scan(self) -> ThinnedScan:
        return ThinnedScan(self.graph.arcs, with_low=False)

    def thinned_sample(self, run: Run) -> Sample | None:
        return (
            None if (sample := self.sample(run)) is None else thinned(sample, self.variation_in(run, sample))
        )

    def score(self, areas: Integers, run: Run, is_thinned: bool = False) -> float:
        if (sample := self.thinned_sample(run) if is_thinned else self.sample(run)) is None:
            return -math.inf
        return flare_score(self.graph, sample, areas) - self.reach.price(run)

    def thinned_score(self, areas: Integers, run: Run) -> float:
        """Their best in the runs of the grid that meet this one, since the draws have no other runs."""
        grid = grid_of(self.reach)
        meeting = grid[(grid[:, 0] < run.stop) & (run.start < grid[:, 1])]
        if not self.history.is_as_saved:
            meeting = meeting[np.argsort(-self._gains(areas, *meeting.T), kind="stable")[:_TRIED]]
        return max(self.score(areas, Run(*each), is_thinned=True) for each in meeting.tolist())

    def in_its_best_run(self, found: Found) -> Found:
        while True:
            starts, stops = self.reach.around(found.run)
            best = self._gains(found.areas, starts, stops).argmax()
            run = Run(int(starts[best]), int(stops[best]))
            if run == found.run or (score := self.score(found.areas, run)) <= found.score:
                return found
            found = Found(score, found.areas, run)

    def _gains(self, areas: Integers, starts: Integers, stops: Integers) -> Floats:
        """A set's scores in these runs, but for its own penalty."""
        own, expected, in_all = (
            running[stops] - running[starts]
            for running in (
                self._counts[:, areas].sum(axis=1),
                self._expected[:, areas].sum(axis=1),
                self._by_period,
            )
        )
        trials, total = float(self._counts[-1, areas].sum()), self._by_period[-1]

        def cells(count: Floats) -> Floats:
            """Of the two-by-two table."""
            return np.array([count, in_all - count, trials - count, total - trials - in_all + count]).clip(0)

        gains = xlogy(cells(own), cells(own) / np.maximum(cells(expected), 1e-100)).sum(axis=0)
        return np.where(own > expected, gains + LENGTH_CREDIT * np.log(stops - starts), -np.inf)
