"""p_scan for flare-ups: one null serves every place and every run."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from gfl.core.contrast import REST, Side
from gfl.core.flares.nulls import FlareNull
from gfl.core.flares.rise import NullOfRun, RiseResult
from gfl.core.flares.runs import Reach, Run, Runs
from gfl.core.problem import Problem
from gfl.core.rule import Rule
from gfl.core.scan.bounds import Region, region
from gfl.core.scan_test import Scans, ScanTest
from gfl.core.sigma import Sigma
from gfl.core.support.arrays import Integers
from gfl.errors import InputError


class TableScanner:
    """One table's runs and null, under one rule."""

    obstacle = None

    def __init__(self, problem: Problem, rule: Rule) -> None:
        if (history := problem.history) is None:
            raise InputError("Flare-ups need counts by area and period. Choose data that have dates.", "time")
        if not problem.graph.n_edges:
            raise InputError(
                "No two areas are neighbours, so there are no connected sets to scan. Link the areas."
            )
        longest = min(rule.longest or history.periods // 2, history.periods - 1)
        self.reach = Reach(history.periods, longest, rule.ongoing)
        self.graph, self.history = problem.graph, history
        self.null = FlareNull(self.graph, history, self.reach, rule.draws)

    @cached_property
    def runs(self) -> Runs:
        return Runs(self.graph, self.history, self.reach)


def table_scanner(problem: Problem, rule: Rule) -> TableScanner:
    key = ("flares", rule.longest, rule.ongoing, rule.draws)
    if key not in problem.scanners:
        problem.scanners.setdefault(key, TableScanner(problem, rule))
    return problem.scanners[key]


class FlareScans(Scans):
    """``runs`` are those of regions 1, 2 and so on. Two regions are compared in the run of the one that comes first."""

    def __init__(self, problem: Problem, labels: Integers, rule: Rule, runs: list[Run]) -> None:
        super().__init__(problem, labels, 1.0, rule.draws, len(runs), "high")
        self._rule, self._runs = rule, runs

    @property
    def scanner(self) -> Any:
        return table_scanner(self.problem, self._rule)

    def run_of(self, a: int, b: Side) -> Run:
        first = a if b == REST else min(a, int(b))
        return self._runs[first - 1 if first <= len(self._runs) else 0]

    def sides(self, a: int, b: Side) -> tuple[Region, Region]:
        model, counts = self.scanner.runs.sample(self.run_of(a, b))
        terms, graph = model.terms(counts), self.problem.graph
        other = self.labels != a if b == REST else self.labels == b
        return region(graph, terms, self.labels == a), region(graph, terms, other)

    def test(self, a: int, b: Side, noise: Sigma) -> ScanTest:
        if self.given_up:
            return ScanTest(reason=self.given_up)
        if (a, b) not in self._known:
            null: Any = NullOfRun(self.scanner.null, self.scanner.reach.price(self.run_of(a, b)))
            self._known[a, b] = ScanTest(RiseResult(*self.sides(a, b), null, "high"))
        return self._known[a, b]
