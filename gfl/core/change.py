"""Did a place's standing differ between two sets of data on one map, such as two periods?

Counts are taken given each area's total, so that what lasts in an area cancels. Values give their difference. Both
tests allow for areas that go up and down at random.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gfl.core.graph import Graph
from gfl.core.history import with_margins_of
from gfl.core.scan.bounds import ScanResult, region
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.score import V, W, X
from gfl.core.scan.variation import differences, thinned
from gfl.core.support.arrays import Floats, Mask

_NEXT_TO_NONE = 1e-4  # the events of an area with none, which stays in the graph to join others


class Numbers(NamedTuple):
    """By area: counts and their ``expected`` ones, or values and any standard errors."""

    y: Floats
    expected: Floats | None = None
    se: Floats | None = None

    def of(self, areas: Mask) -> Numbers:
        y, expected, se = self
        return Numbers(y[areas], *(None if each is None else each[areas] for each in (expected, se)))


def pooled(parts: Sequence[Numbers]) -> Numbers:
    """Their sum, or their weighted mean. It says nothing of how they differ."""
    y = np.array([part.y for part in parts])
    if parts[0].expected is not None:
        return Numbers(y.sum(axis=0), np.array([part.expected for part in parts]).sum(axis=0))
    if parts[0].se is None:
        return Numbers(y.mean(axis=0))
    weights = np.array([part.se for part in parts]) ** -2
    centres = np.average(y, axis=1, weights=weights.mean(axis=0))
    levelled = y - centres[:, None] + centres.mean()  # or areas' different weights would make a pattern
    return Numbers(np.average(levelled, axis=0, weights=weights), se=weights.sum(axis=0) ** -0.5)


def _scanner(graph: Graph, first: Numbers, second: Numbers, draws: int | None) -> Scanner:
    if first.expected is None or second.expected is None:
        se = None if first.se is None or second.se is None else np.hypot(first.se, second.se)
        return Scanner(graph, first.y - second.y, se=se, sigma=None if se is None else 1.0, draws=draws)
    counts, offsets = np.column_stack([first.y, second.y]), np.column_stack([first.expected, second.expected])
    counts = counts + _NEXT_TO_NONE * offsets / offsets.sum(axis=1, keepdims=True) * ~counts.any(
        axis=1, keepdims=True
    )
    expected = with_margins_of(counts, offsets)[:, 0]
    return Scanner(graph, counts[:, 0], expected=expected, trials=counts.sum(axis=1), draws=draws)


class Change:
    """``first`` against ``second``. Each test sets the areas ``inside`` against those ``outside``."""

    def __init__(self, graph: Graph, first: Numbers, second: Numbers, draws: int | None = None) -> None:
        self._scanner = _scanner(graph, first, second, draws)

    def z_score(self, inside: Mask, outside: Mask) -> float:
        """Positive if the place stands higher in the first. It is 0 if there is nothing to test."""
        scanner = self._scanner
        if scanner.obstacle or not (inside.any() and outside.any()):
            return 0.0
        sample, tau = scanner.sample, scanner.variation
        if tau:  # False alarms come where it happens to be underestimated.
            tau = differences(sample, scanner.graph.edges).a_little_above(tau)
        model, y = thinned(sample, tau)
        rows, order = model.terms(y).rows, scanner.graph.arcs.areas
        own, other = rows[inside[order]].sum(axis=0), rows[outside[order]].sum(axis=0)
        gap = own[X] / own[W] - other[X] / other[W]
        half_an_event = 0.5 * (1 / own[W] + 1 / other[W]) * bool(model.total)
        error = math.sqrt(own[V] / own[W] ** 2 + other[V] / other[W] ** 2)
        return math.copysign(max(abs(gap) - half_an_event, 0.0), gap) / error

    def ordinary_pvalue(self, inside: Mask, outside: Mask) -> float:
        """For a place that was picked without a look at how the two differ."""
        return float(2 * ndtr(-abs(self.z_score(inside, outside))))

    def searched_pvalue(self, inside: Mask, outside: Mask) -> float:
        """For any place, however it was picked. It is p_scan."""
        scanner = self._scanner
        if not self.z_score(inside, outside):
            return 1.0
        own, other = (region(scanner.graph, scanner.thinned_terms, side) for side in (inside, outside))
        return ScanResult(own, other, scanner.varied_null, "both").pvalue
