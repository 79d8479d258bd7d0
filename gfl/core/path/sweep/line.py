"""One pair's line through the data, and the sets on it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import compress, zip_longest

import numpy as np

from gfl.core.contrast import REST, Contrast, Side
from gfl.core.path.auto import explained
from gfl.core.path.events import END, FAR, lines_for
from gfl.core.path.selection import Selection
from gfl.core.path.state import start_state
from gfl.core.path.sweep import auto, horizontal
from gfl.core.path.sweep.cells import ALL_REGIONS, COUNTED, EXPLAINED, HAS_PAIR, Goal
from gfl.core.path.sweep.descent import HIGH, IS_END, LOW
from gfl.core.path.sweep.hyun import hyun_interval
from gfl.core.path.sweep.window import Window
from gfl.core.support.arrays import Floats
from gfl.core.support.sets import Intervals, union

_NEVER = 2**62
# In units of u. Ties leave gaps and pieces that are only rounding, and narrower than this.
_ROUNDING = 1e-11


class Line(Contrast):
    """The data as they move so that only the difference between regions ``a`` and ``b`` changes.

    Sets come back in units of ``phi``; the kernels work in ``u = (phi - difference) / scale``.
    """

    def __init__(self, selection: Selection, a: int, b: Side) -> None:
        super().__init__(selection.path.problem, selection.labels, a, b)
        self.selection = selection
        self._first = self.problem.nodes(np.flatnonzero(self.in_first))
        self._second = self.problem.nodes(np.flatnonzero(self.in_second & (b != REST)))

    def phi_at(self, u: float) -> float:
        return math.copysign(math.inf, u) if abs(u) >= FAR else self.difference + u * self.problem.scale

    def u_at(self, phi: float) -> float:
        return min(max((phi - self.difference) / self.problem.scale, -FAR), FAR)

    def join(self, *parts: Intervals) -> Intervals:
        return union(*parts, bridge=_ROUNDING * self.problem.scale)

    def _in_phi(self, spans: Floats | Intervals) -> Intervals:
        return self.join(tuple((self.phi_at(low), self.phi_at(high)) for low, high in spans))

    def hyun_set(self) -> Intervals:
        selection, problem = self.selection, self.problem
        edges, signs = (array[: selection.steps_seen] for array in selection.path.steps[:2])
        if selection.saw_end:
            edges, signs = np.append(edges, END), np.append(signs, 0)
        end_time = (selection.rule.lam or 0.0) / problem.lambda_unit
        state = start_state(problem, self.direction)
        low, high = hyun_interval(state, lines_for(state), edges, signs, end_time)
        if not selection.rule.is_auto or low >= high:
            return self._in_phi(((low, high),))
        candidates = np.zeros((len(selection.candidate_steps), IS_END + 1))
        for count, (row, steps) in enumerate(zip(candidates, selection.candidate_steps, strict=True)):
            pieces = selection.path.regions_after(steps)
            row[[COUNTED, ALL_REGIONS, LOW, HIGH]] = count, pieces.max() + 1, low, high
            row[HAS_PAIR] = steps == selection.steps
            row[EXPLAINED : EXPLAINED + 3] = explained(problem, pieces, self.direction)
        return self._in_phi(auto.where_chosen(candidates, selection.region_price))

    def follow_at_lambda(self, lam: float) -> Iterator[tuple[Intervals, Intervals, Intervals]]:
        """Part by part, outward both ways: what was covered, where the pair is found, and where all the regions are."""
        selection, problem = self.selection, self.problem
        labels = np.empty(problem.graph.n, dtype=np.uint32)
        labels[problem.nodes(np.arange(len(labels)))] = selection.labels
        observed = horizontal.Observed(self._first, self._second, labels, int(labels.max()))
        signs, lam = selection.path.signs_after(selection.steps), lam / problem.lambda_unit
        ways = [
            horizontal.follow_one_way(
                start_state(problem, self.direction), signs, observed, lam, way, problem.step_limit
            )
            for way in (-1.0, 1.0)
        ]
        for turn in zip_longest(*ways):
            stretches = np.concatenate([part for part in turn if part is not None])
            has_pair, has_all = (
                stretches[:, column] > 0 for column in (horizontal.HAS_PAIR, horizontal.HAS_ALL)
            )
            spans = [(self.phi_at(low), self.phi_at(high)) for low, high in stretches[:, :2].tolist()]
            yield union(spans), union(compress(spans, has_pair)), union(compress(spans, has_all))

    def open_window(self, low: float, high: float) -> Window:
        """The search of ``low <= u <= high``, not yet run."""
        rule = self.selection.rule
        steps = _NEVER if rule.steps is None else rule.steps
        regions = rule.most_regions or _NEVER
        goal = Goal(
            float(low),
            float(high),
            self._first,
            self._second,
            steps,
            regions,
            rule.min_size or 1,
            rule.is_auto,
        )
        return Window(self.problem, self.direction, goal)

    def found_in(self, window: Window) -> Intervals:
        """The part of a finished window on which both regions are found."""
        outcomes = window.outcomes
        if self.selection.rule.is_auto:
            return self._in_phi(auto.where_chosen(outcomes, self.selection.region_price))
        return self._in_phi(outcomes[outcomes[:, HAS_PAIR] > 0][:, [LOW, HIGH]])
