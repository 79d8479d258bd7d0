"""A table's best score. Windows screen every run, and only the best three are cut.

The data and the draws are searched alike, so the test stays exact.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gfl.core.flares.reach import Found, Run, grid_of
from gfl.core.flares.runs import Runs
from gfl.core.flares.sets import best_cut, best_window
from gfl.core.flares.votes import votes_of
from gfl.core.scan.windows import windows_of
from gfl.core.support.arrays import Floats

_CUT = 3  # of the best runs
_CELLS_AT_ONCE = 200_000


class Search:
    """Of the counts as they are or, if ``is_thinned``, with each run thinned for its own variation."""

    def __init__(self, runs: Runs, is_thinned: bool) -> None:
        self.runs, self.is_thinned, self.grid = runs, is_thinned, grid_of(runs.reach)
        # By run: the screen's score, and the best score of a place for which it is the best run.
        self._screened, self._promises = self._by_cuts() if runs.history.is_as_saved else self._by_windows()
        self._shortlist = np.argsort(-self._screened, kind="stable")[:_CUT]

    def _by_windows(self) -> tuple[Floats, Floats]:
        runs, windows = self.runs, windows_of(self.runs.graph)
        prices = runs.reach.prices(lengths := np.diff(self.grid).ravel())
        screened, promises = np.full((2, len(self.grid)), -np.inf)
        best, best_run = np.full(len(windows.start) - 1, -np.inf), np.zeros(len(windows.start) - 1, int)
        for first in range(0, len(self.grid), size := max(_CELLS_AT_ONCE // runs.graph.n, 1)):
            part = slice(first, first + size)
            counts = runs.counts_in(*self.grid[part].T)
            taus = runs.rough_variations(lengths[part], counts) if self.is_thinned else 0.0 * lengths[part]
            votes = votes_of(windows, counts, taus)
            screened[part], scores = votes.sums - prices[part], votes.scores - prices[part, None]
            is_better = (highest := scores.max(axis=0)) > best
            best[is_better], best_run[is_better] = highest[is_better], first + scores[:, is_better].argmax(0)
        np.maximum.at(promises, best_run, best)
        return screened, promises

    def _by_cuts(self) -> tuple[Floats, Floats]:
        """As an analysis that was saved before format 6 was searched."""
        runs, scan, scores = self.runs, self.runs.new_scan(), np.full(len(self.grid), -np.inf)
        for at, run in enumerate(runs.reach.grid()):
            if (sample := runs.sample(run)) is not None:
                tau = runs.rough_variation(run, sample)[0] if self.is_thinned else 0.0
                scores[at] = scan.best_scores(sample, tau)[0] - runs.reach.price(run)
        return scores, scores

    def _run(self, at: int) -> Run:
        return Run(*self.grid[at].tolist())

    def promising(self, least: float) -> set[Run]:
        """The runs in which some place does best, with more than this score; and the screen's best."""
        return {self._run(at) for at in (*np.flatnonzero(self._promises > least), self._shortlist[0])}

    def _best_sets(self, run: Run) -> Iterator[Found]:
        sample = self.runs.thinned_sample(run) if self.is_thinned else self.runs.sample(run)
        if sample is not None:
            for score, areas in (*best_cut(sample), *best_window(self.runs.graph, sample)):
                yield Found(score - self.runs.reach.price(run), areas, run)

    @cached_property
    def best(self) -> Found | None:
        """Plain sets take their own best runs, and the very best of those is scanned anew."""
        tried = [found for at in self._shortlist for found in self._best_sets(self._run(at))]
        if tried and not self.is_thinned:
            tried = list(map(self.runs.in_its_best_run, tried))
            run = max(tried, key=lambda found: found.score).run
            if not (self.grid == run).all(axis=1).any():
                tried += self._best_sets(run)
        return max(tried, key=lambda found: found.score, default=None)

    @cached_property
    def score(self) -> float:
        """The test's statistic."""
        own = self.best.score if self.best else -math.inf
        if self.is_thinned and self.runs.history.is_as_saved:
            return max(own, np.delete(self._screened, self._shortlist).max(initial=-math.inf))
        return own
