"""What one look compares: each run that ends now, against a baseline that no outbreak is part of."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from gfl.core.flares.reach import Reach
from gfl.core.flares.sets import sample_of
from gfl.core.flares.votes import RunCounts, Votes, votes_of
from gfl.core.graph import Graph
from gfl.core.history import History, margin_factors, whole_at_random
from gfl.core.scan.variation import Sample, thinned
from gfl.core.scan.windows import Windows, windows_of
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.core.watch.baseline import Baseline, Layer
from gfl.core.watch.variation import Variation, variance_beyond, variation_in

_ROUNDS = 3  # of fitting a run's odds
_TINY = 1e-300


def _odds(events: Floats, trials: Floats) -> Floats:
    return (events + 1e-9) / (np.maximum(trials - events, 0.0) + 1e-9)


def _expected(observed: Floats, trials: Floats, in_run: Floats, in_baseline: Floats) -> Floats:
    """Of each area's trials, those in the run, if its odds are those of its means times one factor for the map."""
    events, all_trials = (each.sum(axis=-1, keepdims=True) for each in (observed, trials))
    if not np.ptp(in_run, axis=-1).any() and not np.ptp(in_baseline):
        return trials * (events / np.maximum(all_trials, _TINY))
    for _ in range(_ROUNDS):
        expected = trials * in_run / (in_run + in_baseline + _TINY)
        total = expected.sum(axis=-1, keepdims=True)
        in_run = in_run * _odds(events, all_trials) / _odds(total, all_trials)
    return expected


@dataclass(frozen=True, eq=False)
class Table:
    """Its layers have a row for each of the ``active`` areas, which are those with any events.

    ``own_variances`` has, for every area, what its baseline varies by beyond the others'.
    """

    windows: Windows
    own_variances: Floats
    active: Integers
    layers: list[Layer]
    reach: Reach
    variation: Variation

    @staticmethod
    def of(graph: Graph, history: History, longest: int, is_raised: Mask) -> Table:
        """``is_raised`` marks the cells of earlier signals in the baseline, which is all but the last periods."""
        reach, baseline = Reach(history.periods, longest, True), Baseline.of(history, is_raised)
        variation, layers = variation_in(baseline, history.cycle, longest), baseline.layers(history, reach)
        # In the few periods that are left of some areas' baselines, their ups and downs count for more.
        left, periods = baseline.periods_left, history.periods - longest
        own = variation.over(left.clip(1), longest) - variation.over(periods, longest)
        table = Table(windows_of(graph), own, np.arange(graph.n), layers, reach, variation)
        table = table._with_only(np.sum([layer.counts.sum(axis=1) for layer in layers], axis=0) > 0)
        tells = baseline.is_common & (2 * left > periods) & ~is_raised[:, -1]
        return table._with_what_neighbours_show(graph.edges, tells)

    def _with_what_neighbours_show(self, edges: Integers, tells: Mask) -> Table:
        """Not at the likeliest outbreak, whose border would hide it."""
        if not tells.any():
            return self
        tells[self.best_window(self.votes(counts := self.in_runs()))[1]] = False
        edges, (passing, lasting) = edges[tells[edges].all(axis=1)], self.variation
        in_one, in_all = (variance_beyond(self.taus[run], counts, run, edges) for run in (0, -1))
        return replace(self, variation=Variation(passing + max(in_one - in_all, 0.0), lasting + in_all))

    def _with_only(self, rows: Mask) -> Table:
        layers = [each._replace(counts=each.counts[rows], offsets=each.offsets[rows]) for each in self.layers]
        return replace(self, active=self.active[rows], layers=layers)

    def without(self, areas: Integers) -> Table:
        return self._with_only(~np.isin(self.active, areas))

    @property
    def areas(self) -> int:
        return len(self.own_variances)

    @property
    def recent_events(self) -> float:
        return float(sum(layer.counts[:, 1:].sum() for layer in self.layers))

    @cached_property
    def _means(self) -> list[Floats]:
        """Each layer's expected counts, before each area's own level."""
        return [each.offsets * margin_factors(each.counts, each.offsets)[1] for each in self.layers]

    @cached_property
    def taus(self) -> Floats:
        """How much a rate varies between each run and the baseline."""
        lengths, longest = np.diff(self.reach.grid()).ravel(), self.reach.longest
        baselines = sum(each.periods * each.in_run.any(axis=1) for each in self.layers)
        return np.sqrt(self.variation.over(lengths, longest) + self.variation.over(baselines, longest))

    @cached_property
    def prices(self) -> Floats:
        return self.reach.prices(np.diff(self.reach.grid()).ravel())

    def in_runs(self, tables: list[Floats] | None = None) -> RunCounts:
        """With a row for each run of each table. ``tables`` has them layer by layer, and is otherwise this one."""
        tables = tables or [layer.counts[None] for layer in self.layers]
        sums = np.zeros((3, len(tables[0]), len(self.prices), len(self.active)))
        for layer, means, counts in zip(self.layers, self._means, tables, strict=True):
            observed = layer.in_run @ counts.swapaxes(1, 2)
            trials = observed + layer.in_run.any(axis=1, keepdims=True) * counts[:, None, :, 0]
            sums += observed, _expected(observed, trials, layer.in_run @ means.T, means[:, 0]), trials
        spread = np.zeros((3, sums.shape[1] * sums.shape[2], self.areas))
        spread[..., self.active] = sums.reshape(3, len(spread[0]), -1)
        return RunCounts(*spread)

    def votes(self, counts: RunCounts) -> Votes:
        return votes_of(self.windows, counts, np.resize(self.taus, len(counts.observed)), self.own_variances)

    def best_window(self, votes: Votes) -> tuple[int, Integers]:
        """The run with the greatest sum, and the areas of its best window."""
        run = int((votes.sums - self.prices).argmax())
        return run, self.windows.areas(votes.ends[run, votes.scores[run].argmax()])

    def sample(self, graph: Graph, counts: RunCounts, run: int) -> Sample | None:
        """One run, thinned as it is for the votes."""
        sample = sample_of(graph, *(each[run] for each in counts))
        return sample and thinned(sample, np.sqrt(self.taus[run] ** 2 + self.own_variances))

    def scores(self, votes: Votes) -> Floats:
        """Each table's: the log of the likelihood ratios of all windows in all runs, summed."""
        return np.asarray(logsumexp(votes.sums.reshape(-1, len(self.prices)) - self.prices, axis=1))

    def shuffled(self, generator: np.random.Generator, tables: int) -> list[Floats]:
        """Each area's events are dealt out to the baseline and the periods anew, with the usual ups and downs."""

        def factors(variances: float | Floats, columns: int) -> Floats:
            spread, shape = np.sqrt(np.log1p(variances)), (tables, len(self.active), columns)
            return (
                np.exp(spread * generator.standard_normal(shape) - spread**2 / 2)
                if spread.any()
                else np.ones(shape)
            )

        (passing, lasting), longest = self.variation, self.reach.longest
        of_both = lasting * (1 + min(longest / (self.reach.periods - longest), 1))
        recent = factors(of_both + self.own_variances[self.active, None], 1)
        drawn = []
        for layer, means in zip(self.layers, self._means, strict=True):
            varied = [factors(passing / layer.periods, 1), recent * factors(passing, means.shape[1] - 1)]
            chances = (means + _TINY) * np.concatenate(varied, axis=2)
            totals = whole_at_random(np.tile(layer.counts.sum(axis=1), (tables, 1)), generator)
            drawn.append(
                generator.multinomial(totals, chances / chances.sum(axis=2, keepdims=True)).astype(float)
            )
        return drawn
