"""From the runs that pass to the few flare-ups that lie apart."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from gfl.core.flares.runs import Found, Run, Runs
from gfl.core.graph import Graph
from gfl.core.scan.models import Model
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.variation import Sample
from gfl.core.spots.outlines import find_outlines
from gfl.core.support.arrays import Floats
from gfl.core.support.progress import report

_SLACK = 1.5  # by which a set's score may rise from a run of the grid to its own best


class RunScanner(Scanner):
    """The scan of one run. It has no null of its own."""

    def __init__(self, graph: Graph, sample: Sample) -> None:
        self.graph, (self._own_model, self._y), self._unit = graph, sample, 1.0

    @cached_property
    def _model(self) -> Model:
        return self._own_model


def _outlined_in(runs: Runs, run: Run, least: float, largest: float) -> list[Found]:
    """As hot spots are, on thinned counts. If none scores above ``least``, the best alone."""
    if (sample := runs.sample(run)) is None:
        return []
    price = runs.reach.price(run)
    outlines = find_outlines(RunScanner(runs.graph, sample), "high", least + price, largest).outlines
    return [Found(each.score - price, each.areas, run) for each in outlines]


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


def _without_mirrors(runs: Runs, found: list[Found], critical: float) -> list[Found]:
    """An outbreak gives every other place more than its share of the other periods.

    So a later flare-up must also pass on the map without the areas of the stronger ones.
    """
    kept = found[:1]
    for each in found[1:]:
        others = runs.without(np.concatenate([stronger.areas for stronger in kept]))
        if others.score(each.areas, each.run) > critical:
            kept.append(each)
    return kept


def find_flares(
    runs: Runs, grid_scores: Floats, best: Found, critical: float, largest: float, most: int
) -> list[Found]:
    """All that pass and lie apart, or else the likeliest alone. The first ``most`` are drawn anew in their own runs."""
    grid = runs.reach.grid()
    promising = {best.run, *(grid[at] for at in np.flatnonzero(grid_scores > critical - _SLACK))}
    pool: list[Found] = []
    for done, run in enumerate(sorted(promising)):
        report("Outlining the flare-ups", done / len(promising))
        pool += _outlined_in(runs, run, critical, largest)
    own_runs = {runs.in_its_best_run(each).run for each in _apart(runs.graph, pool)[:most]}
    for run in sorted(own_runs - promising):
        pool += _outlined_in(runs, run, critical, largest)
    pool = [each if each.score > critical else runs.in_its_best_run(each) for each in pool]
    if best.score > critical and (passing := [each for each in pool if each.score > critical]):
        found = _apart(runs.graph, list(map(runs.in_its_best_run, _apart(runs.graph, passing))))
        return _without_mirrors(runs, found, critical)
    # A set that the test's own search missed must not pass, for no draw had that chance.
    allowed = (each for each in pool if each.score <= max(best.score + 1e-9, critical))
    return sorted(allowed, key=lambda each: -each.score)[:1]
