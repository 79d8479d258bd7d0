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
from gfl.core.flares.nulls import variation_in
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
    """In the periods ``start:stop``, these ``areas`` had the ``observed`` events.

    ``expected`` is what they would have had at their usual share of the map's events.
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
    """What :func:`gfl.fit` found with ``method="flares"``. Flare-up k is region k, and all else is the last region.

    A comparison's ``difference`` is the log of a rise: how much more of the first region's events fell in its run than
    of the second's, as a ratio of odds.

    Attributes
    ----------
    pvalue, cluster_pvalue
        That the table has any flare-up; and any that is more than the usual ups and downs of areas could make.
    spots
        Those that pass, each a `Flare`.
    likeliest
        If none passes, the best candidate, which is then region 1.
    variation
        How much an area's true rate varies from period to period, as a share of it.
    means
        Each flare-up's observed count over its expected one, and 1 for all else.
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
        self.variation = variation_in(runs)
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
        self.means = np.array([flare.observed / flare.expected for flare in self.shown] + [1.0])[
            : labels.max()
        ]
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
