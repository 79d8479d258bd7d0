"""The dual path of Tibshirani and Taylor (2011) for the observed data."""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np

from gfl.core.path.events import END, TIE_ABSOLUTE, Lines, event_times, highest_line, lines_for
from gfl.core.path.state import (
    Signs,
    State,
    factorise_afresh,
    same_border,
    set_edge,
    solve,
    start_state,
    update_means,
)
from gfl.core.problem import Problem, circling_error
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.progress import report


class Steps(NamedTuple):
    """One entry a step. ``parts`` are the two sizes that a region splits into or is merged from, or zeros."""

    edge: Integers
    sign: Integers
    knot: Floats
    parts: Integers


def _new_steps(count: int) -> Steps:
    return Steps(
        np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count), np.zeros((count, 2), np.int64)
    )


@kernel
def _oldest_on_border(state: State, lines: Lines, count: int, edge: int, cut_at: Integers) -> int:
    """Cut edges between two regions leave at the same time. The one that was cut first goes."""
    oldest = edge
    for line in range(1, count):
        other = lines.edge[line]
        if lines.sign[line] == 0 and cut_at[other] < cut_at[oldest] and same_border(state, edge, other):
            oldest = other
    return oldest


@kernel
def _note_parts(state: State, edge: int, parts: Integers, step: int) -> None:
    update_means(state)
    one, other = state.ground[state.pattern.first[edge]], state.ground[state.pattern.second[edge]]
    if one != other:
        parts[step, 0], parts[step, 1] = state.size[one], state.size[other]


@entry_kernel
def _take_steps(state: State, lines: Lines, cut_at: Integers, taken: int, steps: Steps) -> int:
    """Fill ``steps`` with the events that follow the first ``taken``. Return how many there were."""
    for step in range(len(steps.edge)):
        solve(state)
        count = event_times(state, lines, 0.0, 0.0, 0.0)
        line = highest_line(lines, count, 0.0)
        edge, sign = lines.edge[line], lines.sign[line]
        if edge == END:
            return step
        if sign == 0:
            edge = _oldest_on_border(state, lines, count, edge, cut_at)
            _note_parts(state, edge, steps.parts, step)
        set_edge(state, edge, sign)
        _note_parts(state, edge, steps.parts, step)
        cut_at[edge] = taken + step
        steps.edge[step], steps.sign[step], steps.knot[step] = edge, sign, lines.intercept[line]
    return len(steps.edge)


class Path:
    """The steps of the dual path, computed as far as they are asked for and then kept."""

    def __init__(self, problem: Problem, refactorise_every_step: bool = False) -> None:
        self.problem = problem
        self.steps = _new_steps(0)
        self.is_over = False
        self._refactorise_every_step = refactorise_every_step
        self._state = start_state(problem)
        self._lines = lines_for(self._state)
        self._cut_at = np.zeros(problem.graph.n_edges, dtype=np.int64)
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self.steps.edge)

    def __reduce__(self) -> tuple[Any, ...]:
        return Path, (self.problem,)

    def extend_to(self, length: int) -> int:
        """Take steps until there are ``length`` or the path is over. Return how many of them exist."""
        at_a_time = max(16, min(1024, 2 * 10**6 // self.problem.graph.n))
        with self._lock:
            while len(self) < length and not self.is_over:
                if len(self) > self.problem.step_limit:
                    raise circling_error()
                self._take(min(length - len(self), 1 if self._refactorise_every_step else at_a_time))
                if len(self) >= at_a_time:
                    report(
                        f"Following the path: {len(self):,} steps so far, down to lambda = {self.knots[-1]:.3g}"
                    )
        return min(len(self), length)

    def _take(self, count: int) -> None:
        if self._refactorise_every_step:
            factorise_afresh(self._state)
        more = _new_steps(count)
        taken = _take_steps(self._state, self._lines, self._cut_at, len(self), more)
        joined = (np.concatenate([old, new[:taken]]) for old, new in zip(self.steps, more, strict=True))
        self.steps = Steps(*joined)
        self.is_over = taken < count

    def _extend(self) -> None:
        self.extend_to(len(self) + 16 + len(self) // 8)

    @property
    def knots(self) -> Floats:
        """The lambda of each step taken so far, in the data's units."""
        return np.minimum.accumulate(self.steps.knot) * self.problem.lambda_unit

    def region_counts(self, min_size: int = 1) -> Integers:
        """The number of regions with at least ``min_size`` areas after 0, 1, 2, ... of the steps so far."""
        steps = self.steps
        at_start = (np.bincount(self.problem.graph.pieces()) >= min_size).sum()
        gained = (steps.parts >= min_size).sum(axis=1) - (steps.parts.sum(axis=1) >= min_size)
        return at_start + np.concatenate([[0], np.cumsum(np.where(steps.sign == 0, -gained, gained))])

    def first_step_with(self, regions: int, min_size: int = 1) -> int | None:
        """The first step with at least so many regions, or None if the path is over sooner."""
        while True:
            was_over = self.is_over
            enough = np.flatnonzero(self.region_counts(min_size) >= regions)
            if len(enough):
                return int(enough[0])
            if was_over:
                return None
            self._extend()

    def steps_above(self, lam: float) -> int:
        """How many steps come before lambda has fallen to ``lam``."""
        while not self.is_over and (len(self) == 0 or self.knots[-1] > lam):
            self._extend()
        return int((self.knots > lam * (1 + 1e-10)).sum())

    def signs_after(self, steps: int) -> Signs:
        self.extend_to(steps)
        edges, latest = np.unique(self.steps.edge[:steps][::-1], return_index=True)
        signs = np.zeros(self.problem.graph.n_edges, dtype=np.int8)
        signs[edges] = self.steps.sign[:steps][::-1][latest]
        return signs

    def regions_after(self, steps: int) -> Integers:
        """Each area's region, numbered from 0 in no useful order."""
        return self.problem.graph.pieces(self.signs_after(steps) == 0)

    def regions_at(self, lam: float) -> Integers:
        """The groups that share a fitted value. Ties can leave a cut with no jump across it, which parts nothing."""
        fitted, (first, second) = self._centred_fit(lam), self.problem.graph.edges.T
        return self.problem.graph.pieces(
            np.abs(fitted[first] - fitted[second]) <= TIE_ABSOLUTE * self.problem.scale
        )

    def fitted(self, lam: float) -> Floats:
        """The solution at ``lam``: ``mean(y - lambda D_B's)``."""
        return self._centred_fit(lam) + self.problem.centre

    def _centred_fit(self, lam: float) -> Floats:
        problem, signs = self.problem, self.signs_after(self.steps_above(lam))
        first, second = problem.graph.edges.T
        push = np.bincount(first, signs, problem.graph.n) - np.bincount(second, signs, problem.graph.n)
        pieces = problem.graph.pieces(signs == 0)
        return problem.region_means(pieces, problem.centred - lam * push * problem.variances)[pieces]
