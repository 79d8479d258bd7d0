"""Flare-ups: connected sets of areas, each with a run of periods in which it had more than its usual share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from gfl.core.added import Outcome
from gfl.core.comparing import Complete, Progress
from gfl.core.contrast import REST, Pair, Side
from gfl.core.flares.choosing import find_flares
from gfl.core.flares.rise import PlainRise
from gfl.core.flares.runs import Found
from gfl.core.flares.scans import FlareScans, table_scanner
from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.results import PairResult
from gfl.core.rule import Rule
from gfl.core.scan.null import Null
from gfl.core.support.arrays import Integers
from gfl.errors import InputError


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
        Its events in that run, and those that its usual share would give.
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

    Attributes
    ----------
    pvalue : float
        For the table's having any flare-up.
    spots : tuple of Flare
        Those that are significant.
    likeliest : Flare or None
        If none is, the best candidate, which is then region 1.
    variation : float
        How much an area's true rate varies from period to period, as a share of it.
    means : ndarray
        Each flare-up's observed count over its expected one, and 1 for all else.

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
    settings, called_for_by = ("longest", "ongoing", "largest", "max_regions"), ("longest", "ongoing")
    tests, islands, needs_sigma_first, is_in_time = ("naive", "scan"), "near", True, True
    own_tests = {"cluster": "gfl.core.flares.cluster.FlareClusterTest"}
    scans: FlareScans

    @classmethod
    def null_for(cls, problem: Problem, rule: Rule, sigma: str | float | None) -> Null:
        return table_scanner(problem, rule).null

    def __init__(self, problem: Problem, rule: Rule, sigma: str | float | None = None) -> None:
        if sigma not in (None, 1):
            raise InputError("Flare-ups take the noise from the counts. Leave sigma out.", "sigma")
        super().__init__(problem, rule, 1.0)
        scanner = table_scanner(problem, rule)
        runs, critical = scanner.runs, scanner.null.critical_value(rule.level, "high")
        best, self.outlines = runs.best(grid_scores := runs.grid_scores()), []
        if best is not None:
            self.outlines = find_flares(runs, grid_scores, best, critical, rule.largest, rule.max_regions)
        scores = [min(best.score, each.score) for each in self.outlines] if best else []
        self.pvalue = scanner.null.pvalue(max(scores), "high") if scores else 1.0
        self.variation = runs.variation
        self.shown = tuple(map(self._flare, self.outlines[: rule.max_regions]))
        self.spots = self.shown if max(scores, default=-np.inf) > critical else ()
        self.likeliest = None if self.spots else next(iter(self.shown), None)
        self.left, self.background = len(self.outlines) - len(self.shown), len(self.shown) + 1
        labels = np.full(problem.graph.n, self.background, dtype=np.int64)
        for number, flare in enumerate(self.shown, 1):
            labels[flare.areas] = number
        self._set_labels(labels)
        self.scans = FlareScans(
            problem, labels, rule, [each.run for each in self.outlines[: rule.max_regions]]
        )
        self.background = self.background if (labels == self.background).any() else None
        ratios = [flare.observed / flare.expected for flare in self.shown]
        self.means = np.array(ratios if self.background is None else [*ratios, 1.0])
        self.fitted = self.means[labels - 1]

    def _flare(self, outline: Found) -> Flare:
        scanner = table_scanner(self.problem, self.rule)
        observed, expected = (
            float(each[outline.areas].sum()) for each in scanner.runs.counts_in(outline.run)
        )
        pvalue, cluster = scanner.null.pvalue(outline.score, "high"), partial(self._cluster, outline)
        return Flare(outline.areas, *outline.run, observed, expected, outline.score, pvalue, cluster)

    def _cluster(self, outline: Found) -> Outcome:
        test: Any = self.added["cluster"]
        return test.of_outline(outline)

    @property
    def cluster_pvalue(self) -> float | None:
        """The least of the flare-ups' own."""
        pvalues = [flare.cluster_pvalue for flare in self.shown] or [1.0]
        return min((pvalue for pvalue in pvalues if pvalue is not None), default=None)

    def search(
        self, a: int, b: Side, sigma: str | float | None = None, progress: Progress | None = None
    ) -> Complete:
        a, b = self.checked_pair(a, b)
        naive, family = PlainRise.of(*self.scans.sides(a, b)), self.family_size(a, b)
        return Complete(
            PairResult(a, b, self.noise(), family, naive, None, None, scans=self.scans, added=self.added)
        )

    def counts_of(self, a: int, b: Side) -> tuple[float, float]:
        """Region ``a``'s observed and expected counts, in the run in which it is set against ``b``."""
        observed, expected = self.scans.scanner.runs.counts_in(self.scans.run_of(a, b))
        return float(observed[self.labels == a].sum()), float(expected[self.labels == a].sum())

    @property
    def against_rest(self) -> list[Pair]:
        """All else has no dates of its own."""
        return [pair for pair in super().against_rest if pair[0] != self.background]

    @cached_property
    def strongest(self) -> Pair | None:
        return (1, REST) if self.pairs else None

    def __repr__(self) -> str:
        return f"FlaresFit(areas={len(self.labels)}, spots={len(self.spots)}, pvalue={self.pvalue:.3g})"
