"""p_scan for flare-ups: one null serves every place and every run."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfl.common.errors import InputError
from gfl.core.contrast import REST, Side
from gfl.core.flares.nulls import FlareNull
from gfl.core.flares.reach import Reach, Run
from gfl.core.flares.rise import NullOfRun, RiseResult
from gfl.core.flares.runs import Runs
from gfl.core.flares.search import Search
from gfl.core.flares.sets import flare_sums
from gfl.core.problem import Problem
from gfl.core.scan.bounds import Region, region
from gfl.core.scan.null import Null
from gfl.core.scan.score import CUT
from gfl.core.scan.variation import Sample
from gfl.core.scan_test import Scans, ScanTest
from gfl.core.settings import Settings
from gfl.core.sigma import Sigma
from gfl.core.support.arrays import Integers


class TableScanner:
    """One table's runs and nulls, under one rule. Its members mean what a `gfl.core.scan.scanner.Scanner`'s do."""

    obstacle = None

    def __init__(self, problem: Problem, rule: Settings) -> None:
        if (history := problem.history) is None:
            raise InputError("Flare-ups need counts by area and period. Choose data that have dates.", "time")
        if not problem.graph.n_edges:
            raise InputError(
                "No two areas are neighbours, so there are no connected sets to scan. Link the areas."
            )
        longest = min(rule.longest or history.periods // 2, history.periods - 1)
        self.reach = Reach(history.periods, longest, rule.ongoing)
        if rule.ongoing and not history.is_as_saved:
            history = history.topped_up(history.periods - longest)
        self.graph, self.history = problem.graph, history
        self._rule = rule

    @cached_property
    def runs(self) -> Runs:
        return Runs(self.graph, self.history, self.reach)

    @cached_property
    def search(self) -> Search:
        return Search(self.runs, is_thinned=False)

    @cached_property
    def thinned_search(self) -> Search:
        return Search(self.runs, is_thinned=True)

    def best_as_drawn(self, look_for: str = "high") -> float:
        return self.thinned_search.score

    @property
    def variation(self) -> float:
        return self.runs.variation

    @cached_property
    def is_evident(self) -> bool:
        return bool(self.variation) and self.runs.single_periods(without=self.search.best).are_evident()

    @property
    def is_strict(self) -> bool:
        return bool(self._rule.overdispersed) and self.is_evident

    @cached_property
    def varied_null(self) -> Null:
        return FlareNull(self.graph, self.history, self.reach, self._rule.draws, self.variation)

    @cached_property
    def null(self) -> Null:
        if self.is_strict or not self.variation:
            return self.varied_null
        return FlareNull(self.graph, self.history, self.reach, self._rule.draws)


def table_scanner(problem: Problem, rule: Settings) -> TableScanner:
    key = ("flares", rule.longest, rule.ongoing, rule.draws, rule.overdispersed)
    if key not in problem.scanners:
        problem.scanners.setdefault(key, TableScanner(problem, rule))
    return problem.scanners[key]


class FlareScans(Scans):
    """``runs`` are those of regions 1, 2 and so on. Two regions are compared in the run of the one that comes first."""

    def __init__(self, problem: Problem, labels: Integers, rule: Settings, runs: list[Run]) -> None:
        super().__init__(problem, labels, 1.0, rule, len(runs))
        self._runs = runs

    @property
    def scanner(self) -> Any:
        return table_scanner(self.problem, self.rule)

    def run_of(self, a: int, b: Side) -> Run:
        first = a if b == REST else min(a, int(b))
        return self._runs[first - 1 if first <= len(self._runs) else 0]

    def look_for(self, a: int, b: Side) -> str:
        return "high"

    def sides(self, a: int, b: Side, sample: Sample | None = None) -> tuple[Region, Region]:
        model, counts = sample or self.scanner.runs.sample(self.run_of(a, b))
        terms, graph = model.terms(counts), self.problem.graph
        first, second = self.labels == a, self.labels != a if b == REST else self.labels == b

        def side(inside: NDArray[np.bool_]) -> Region:
            """A flare-up's own bound serves for it and for all else, whichever has more events."""
            for flare in (each for each in (a, b) if each != REST and int(each) <= len(self._runs)):
                own = self.labels == flare
                if (is_itself := (inside == own).all()) or (inside != own).all():
                    sums = flare_sums(graph, model, terms, np.flatnonzero(own))
                    rest = np.append(terms.rows[inside[graph.arcs.areas]].sum(axis=0), sums[CUT])
                    return Region(
                        sums if is_itself else rest, sums[None], 1 if is_itself else -1, terms.whole
                    )
            return region(graph, terms, inside)

        return side(first), side(second)

    def test(self, a: int, b: Side, noise: Sigma) -> ScanTest:
        if self.given_up:
            return ScanTest(reason=self.given_up)
        if (a, b) not in self._known:
            null: Any = NullOfRun(self.scanner.null, self.scanner.reach.price(self.run_of(a, b)))
            self._known[a, b] = ScanTest(RiseResult(*self.sides(a, b), null, "high"), level=self.rule.level)
        return self._known[a, b]

    def scores(self, a: int, b: Side) -> tuple[float, float]:
        runs, run = self.scanner.runs, self.run_of(a, b)
        plain, price = RiseResult(*self.sides(a, b), self.scanner.null, "high"), runs.reach.price(run)
        if len(self._runs) == 1 or (b == REST and a <= len(self._runs)):
            areas = np.flatnonzero(self.labels == (a if len(self._runs) > 1 else 1))
            return plain.score - price, runs.thinned_score(areas, run)
        return plain.score - price, plain.score_of(*self.sides(a, b, runs.thinned_sample(run))) - price
