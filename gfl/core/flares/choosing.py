"""From the runs that pass to the few flare-ups that lie apart."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from gfl.core.flares.reach import Found, Run
from gfl.core.flares.scans import TableScanner
from gfl.core.flares.sets import best_window, outlines_in
from gfl.core.graph import Graph
from gfl.core.scan.bounds import sums_of
from gfl.core.scan.score import shares_of
from gfl.core.support.progress import report

_SLACK = 1.5  # by which a set's score may rise from a run of the grid to its own best


def _best_first(pool: Iterable[Found]) -> list[Found]:
    return sorted(pool, key=lambda each: (-each.score, each.run))


def _apart(graph: Graph, *pools: list[Found]) -> list[Found]:
    """The best first. No two share an area, and two that touch are at different times. An earlier pool has its pick."""
    owner, kept = np.full(graph.n, -1), list[Found]()
    for each in chain(*map(_best_first, pools)):
        if (owner[each.areas] >= 0).any():
            continue
        inside = np.zeros(graph.n, dtype=bool)
        inside[each.areas] = True
        beside = set(owner[graph.edges[inside[graph.edges].any(axis=1)]].ravel().tolist()) - {-1}
        if not any(kept[other].run.overlaps(each.run) for other in beside):
            owner[each.areas] = len(kept)
            kept.append(each)
    return _best_first(kept)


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
        price = self.runs.reach.price(run)
        outlines = outlines_in(self.runs.graph, sample, self.critical + price, self.largest)
        return [Found(each.score - price, each.areas, run) for each in outlines]

    def window_in(self, run: Run) -> list[Found]:
        sample = self.runs.thinned_sample(run) if self.is_strict else self.runs.sample(run)
        windows = best_window(self.runs.graph, sample) if sample else ()
        return [Found(self.runs.score(areas, run), areas, run) for _, areas in windows]

    def is_small_enough(self, found: Found) -> bool:
        """By default, one area may have any share of the baseline."""
        if self.largest >= 0.5 or (sample := self.runs.sample(found.run)) is None:
            return True
        terms = sample.model.terms(sample.y)
        return bool(shares_of(terms.whole, sums_of(self.runs.graph, terms, found.areas)) <= self.largest)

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
    search = scanner.thinned_search if scanner.is_strict else scanner.search
    if (best := search.best or scanner.search.best) is None:
        return [], -math.inf
    runs, choice = scanner.runs, _Choice(scanner, critical, largest)
    # A set that the test's own search missed must not pass, for no draw had that chance.
    cap, promising = search.score, sorted({best.run} | search.promising(critical - _SLACK))
    pool: list[Found] = []
    spare = [] if runs.history.is_as_saved else [best._replace(score=runs.score(best.areas, best.run))]
    for done, run in enumerate(promising):
        report("Outlining the flare-ups", done / len(promising))
        pool += choice.outlined_in(run)
        spare += choice.window_in(run)
    own_runs = {runs.in_its_best_run(each).run for each in _apart(runs.graph, pool)[:most]}
    for run in sorted(own_runs.difference(promising)):
        pool += choice.outlined_in(run)
    pool, spare = (
        [each if each.score > critical else runs.in_its_best_run(each) for each in sets]
        for sets in (pool, filter(choice.is_small_enough, spare))
    )
    found: list[Found] = []
    if cap > critical:
        # Outlines follow a place better than windows do, which serve where no outline passes.
        apart = _apart(runs.graph, choice.passing(pool), choice.passing(spare))
        found = choice.without_mirrors(_apart(runs.graph, choice.passing(map(runs.in_its_best_run, apart))))
    if not found:
        allowed = (
            each for each in pool + spare if scanner.is_strict or each.score <= max(cap + 1e-9, critical)
        )
        found = sorted(allowed, key=lambda each: -choice.least_score(each))[:1]
    return found, min(cap, max(map(choice.least_score, found), default=-math.inf))
