"""A graph's Laplacian plus a diagonal, factored as ``L D L'``: its solves, determinant and inverse's diagonal."""

import numpy as np

from gfl.core.graph import Graph
from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel
from gfl.core.support.pattern import Pattern


@entry_kernel
def _factorise(pattern: Pattern, lower: Floats, pivots: Floats, work: Floats) -> None:
    """``pivots`` starts as what is added to the diagonal."""
    start, row = pattern.column_start, pattern.row
    for j in range(len(pivots)):
        for link in range(pattern.link_start[j], pattern.link_start[j + 1]):
            pivots[j] += 1.0
            if pattern.link_node[link] > j:
                work[pattern.link_node[link]] = -1.0
        for entry in range(start[j], start[j + 1]):
            lower[entry], work[row[entry]] = work[row[entry]], 0.0
    for j in range(len(pivots)):
        for entry in range(start[j], start[j + 1]):
            work[row[entry]] = lower[entry]
        for entry in range(start[j], start[j + 1]):
            i, multiplier = row[entry], lower[entry] / pivots[j]
            lower[entry] = multiplier
            pivots[i] -= multiplier * work[i]
            work[i] = 0.0
            for target in range(start[i], start[i + 1]):
                lower[target] -= multiplier * work[row[target]]


@entry_kernel
def _solve(pattern: Pattern, lower: Floats, pivots: Floats, x: Floats) -> None:
    start, row = pattern.column_start, pattern.row
    for j in range(len(x)):
        for entry in range(start[j], start[j + 1]):
            x[row[entry]] -= lower[entry] * x[j]
    for j in range(len(x) - 1, -1, -1):
        x[j] /= pivots[j]
        for entry in range(start[j], start[j + 1]):
            x[j] -= lower[entry] * x[row[entry]]


@entry_kernel
def _invert(pattern: Pattern, lower: Floats, pivots: Floats, inverse: Floats, diagonal: Floats) -> None:
    """The inverse where the factor has entries, from the last column back (Takahashi, Fagan and Chin 1973)."""
    start, row = pattern.column_start, pattern.row
    for j in range(len(pivots) - 1, -1, -1):
        for entry in range(start[j], start[j + 1]):
            i = row[entry]
            inverse[entry] -= lower[entry] * diagonal[i]
            shared = np.int64(start[i])  # Column i has all the later rows of column j.
            for later in range(entry + 1, start[j + 1]):
                while row[shared] != row[later]:
                    shared += 1
                inverse[entry] -= lower[later] * inverse[shared]
                inverse[later] -= lower[entry] * inverse[shared]
        diagonal[j] = 1 / pivots[j]
        for entry in range(start[j], start[j + 1]):
            diagonal[j] -= lower[entry] * inverse[entry]


class Precision:
    """Arrays are by area."""

    def __init__(self, graph: Graph, added: Floats) -> None:
        self._order, pattern = graph.elimination
        self._factor = pattern, np.empty(len(pattern.row)), added[self._order]
        _factorise(*self._factor, np.zeros(graph.n))
        self.log_determinant = float(np.log(self._factor[2]).sum())

    def _by_area(self, by_node: Floats) -> Floats:
        values = np.empty(len(by_node))
        values[self._order] = by_node
        return values

    def solve(self, sources: Floats) -> Floats:
        _solve(*self._factor, x := sources[self._order])
        return self._by_area(x)

    def variances(self) -> Floats:
        _invert(*self._factor, np.zeros(len(self._factor[1])), diagonal := np.empty(len(self._order)))
        return self._by_area(diagonal)
