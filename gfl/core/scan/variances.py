"""Each area's variance, from the differences between neighbours."""

import numpy as np

from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Arcs, Indices

_SMALLER_HALF = 0.42  # about what that mean comes to for normal noise of variance 1
_SMOOTHINGS = 5


@kernel
def _sort(values: Floats) -> None:
    """Shell's sort, which is insertion for a few neighbours and still quick for thousands."""
    gap = len(values)
    while gap > 1:
        gap = gap // 5 + 1
        for at in range(gap, len(values)):
            value, place = values[at], at
            while place >= gap and values[place - gap] > value:
                values[place] = values[place - gap]
                place -= gap
            values[place] = value


@entry_kernel
def _fill_local(
    start: Indices, head: Indices, y: Floats, spread: Floats, squares: Floats, local: Floats
) -> None:
    for node in range(len(y)):
        for arc in range(start[node], start[node + 1]):
            step = y[node] - y[head[arc]]
            squares[arc] = step * step / (spread[node] + spread[head[arc]])
        own = squares[start[node] : start[node + 1]]
        _sort(own)
        half = (len(own) + 1) // 2
        for at in range(half):
            local[node] += own[at] / half


@entry_kernel
def _fill_average(start: Indices, head: Indices, values: Floats, average: Floats) -> None:
    for node in range(len(values)):
        total = values[node]
        for arc in range(start[node], start[node + 1]):
            total += values[head[arc]]
        average[node] = total / (start[node + 1] - start[node] + 1)


def local_variances(arcs: Arcs, y: Floats, weights: Floats) -> Floats:
    """By node, for a weight of 1. It starts from the smaller half of a node's squared differences.

    That half ignores a border but not an outlier, which so raises its own variance.
    """
    local, is_island = np.zeros(len(y)), arcs.start[1:] == arcs.start[:-1]
    _fill_local(arcs.start, arcs.head, y, 1 / weights, np.empty(len(arcs.head)), local)
    local[is_island] = mean = local[~is_island].mean()
    smooth, spare = local.copy(), np.empty(len(y))
    for _ in range(_SMOOTHINGS):
        _fill_average(arcs.start, arcs.head, smooth, spare)
        smooth, spare = spare, smooth
    return np.maximum((local + 2 * smooth) / 3, mean / 2) / _SMALLER_HALF
