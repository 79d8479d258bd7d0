"""From the runs that pass to the few flare-ups that lie apart."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from gfl.core.flares.runs import Found, Run
from gfl.core.flares.scans import TableScanner
from gfl.core.graph import Graph
from gfl.core.scan.models import Model
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.variation import Sample, differences
from gfl.core.spots.outlines import find_outlines
from gfl.core.support.progress import report

_SLACK = 1.5  # by which a set's score may rise from a run of the grid to its own best


class RunScanner(Scanner):
    """The scan of one run, for its outlines. It has no null of its own.

    They are drawn under the variation of all its pairs of neighbours, however few. A lesser one joins outbreaks.
    """

    def __init__(self, graph: Graph, sample: Sample) -> None:
        self.graph, (self._own_model, self._y), self._unit, self._overdispersed = graph, sample, 1.0, False
        self.variation = differences(sample, graph.edges).variation(is_weighted=not sample.model.is_as_saved)

    @cached_property
    def _model(self) -> Model:
        return self._own_model


def _apart(graph: Graph, pool: list[Found]) -> list[Found]:
    """The best first. No two share an area, and two that touch are at different times."""
    owner, kept = np.full(graph.n, -1), list[Found]()
    for each in sorted(pool, key=lambda each: (-each.score, each.run)):
        if (owner[each.areas] >= 0).any():
            continue
        inside = np.zeros(graph.n, dtype=bool)
        inside[each.areas] = True
        beside = set(owner[graph.edges[inside[graph.edges].any(axis=1)]].ravel().tolist()) - {-1}
        if not any(kept[other].run.overlaps(each.run) for other in beside):
            owner[each.areas] = len(kept)
            kept.append(each)
    return kept


class _Choice:
    """A strict scan asks each flare-up to pass once it is thinned too."""

    def __init__(self, scanner: TableScanner, critical: float, largest: float) -> None:
        self.runs = scanner.runs
        self.is_strict = scanner.is_strict
        self.critical = critical
        self.largest = largest

    def outlined_in(self, run: Run) -> list[Found]:
        """As hot spots are, on thinned counts. If none passes, the best alone."""
        if (sample := self.runs.sample(run)) is None:
            return []
        scanner, price = RunScanner(self.runs.graph, sample), self.runs.reach.price(run)
        outlines = find_outlines(scanner, "high", self.critical + price, self.largest).outlines
        return [Found(each.score - price, each.areas, run) for each in outlines]

    def least_score(self, found: Found) -> float:
        return (
            min(found.score, self.runs.thinned_score(found.areas, found.run))
            if self.is_strict
            else found.score
        )

    def passing(self, pool: Iterable[Found]) -> list[Found]:
        return [
            each for each in pool if each.score > self.critical and self.least_score(each) > self.critical
        ]

    def without_mirrors(self, found: list[Found]) -> list[Found]:
        """An outbreak gives every other place more than its share of the other periods.

        So a later flare-up must also pass on the map without the areas of the stronger ones.
        """
        kept = found[:1]
        for each in found[1:]:
            others = self.runs.without(np.concatenate([stronger.areas for stronger in kept]))
            if others.score(each.areas, each.run) > self.critical:
                kept.append(each)
        return kept


def find_flares(
    scanner: TableScanner, critical: float, largest: float, most: int
) -> tuple[list[Found], float]:
    """All that pass and lie apart, or else the likeliest alone; and the table's score.

    The first ``most`` are drawn anew in their own runs.
    """
    if (best := scanner.best) is None:
        return [], -math.inf
    runs, choice, grid = scanner.runs, _Choice(scanner, critical, largest), scanner.reach.grid()
    scores = scanner.thinned_grid_scores if scanner.is_strict else scanner.grid_scores
    # A set that the test's own search missed must not pass, for no draw had that chance.
    cap, first = (scores.max(), grid[scores.argmax()]) if scanner.is_strict else (best.score, best.run)
    promising = {first, *(grid[at] for at in np.flatnonzero(scores > critical - _SLACK))}
    pool: list[Found] = []
    for done, run in enumerate(sorted(promising)):
        report("Outlining the flare-ups", done / len(promising))
        pool += choice.outlined_in(run)
    own_runs = {runs.in_its_best_run(each).run for each in _apart(runs.graph, pool)[:most]}
    for run in sorted(own_runs - promising):
        pool += choice.outlined_in(run)
    pool = [each if each.score > critical else runs.in_its_best_run(each) for each in pool]
    found: list[Found] = []
    if cap > critical:
        in_best_runs = map(runs.in_its_best_run, _apart(runs.graph, choice.passing(pool)))
        found = choice.without_mirrors(_apart(runs.graph, choice.passing(in_best_runs)))
    if not found:
        allowed = (each for each in pool if scanner.is_strict or each.score <= max(cap + 1e-9, critical))
        found = sorted(allowed, key=lambda each: -choice.least_score(each))[:1]
    return found, min(cap, max(map(choice.least_score, found), default=-math.inf))
