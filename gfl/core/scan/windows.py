"""Windows: an area with its nearest others, at sizes that grow by 1.4. They are far quicker to score than cuts."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.core.graph import Graph
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Arcs, Indices

_GROWTH, _LARGEST = 1.4, 400
_OVERLAP = 4  # An area is in about so many windows of each size.


class Windows(NamedTuple):
    """A centre's areas are ``members[start[centre]:start[centre + 1]]``, nearest first.

    A window is the first so many of them, if ``is_size`` holds at that number less one. All are connected.
    """

    start: Indices
    members: Indices
    is_size: NDArray[np.bool_]

    def areas(self, end: int) -> Integers:
        first = self.start[np.searchsorted(self.start, end, side="right") - 1]
        return np.sort(self.members[first : end + 1]).astype(np.int64)

    def has(self, areas: Integers) -> bool:
        """Whether these sorted areas are a window."""
        if len(areas) > len(self.is_size) or not self.is_size[len(areas) - 1]:
            return False
        firsts, lengths = self.start[:-1], np.diff(self.start)
        firsts = firsts[(lengths >= len(areas)) & np.isin(self.members[firsts], areas)]
        lists = self.members[firsts[:, None] + np.arange(len(areas))]
        return bool((np.sort(lists, axis=1) == areas).all(axis=1).any())


class _Growth(NamedTuple):
    """``nearness`` is by node: 0 until it is beside those taken, and -1 once it is one of them."""

    taken: Indices
    frontier: Indices
    nearness: Floats


@kernel
def _nearest(growth: _Growth, waiting: int) -> int:
    best = 0
    for at in range(1, waiting):
        if growth.nearness[growth.frontier[at]] > growth.nearness[growth.frontier[best]]:
            best = at
    return best


@kernel
def _inverse_square(places: Floats, one: int, other: int) -> float:
    square = 1e-300
    for axis in range(places.shape[1]):
        square += (places[one, axis] - places[other, axis]) ** 2
    return 1 / square


@entry_kernel
def _grow(arcs: Arcs, places: Floats, centre: int, growth: _Growth) -> int:
    """Take in turn the nearest node that is beside those taken, and return how many there are.

    Without places, that is the one that a random walk from the centre most likely reaches.
    """
    taken, frontier, nearness = growth
    frontier[0], nearness[centre], waiting, size = centre, 1.0, 1, 0
    while waiting and size < len(taken):
        best, waiting = _nearest(growth, waiting), waiting - 1
        node = frontier[best]
        frontier[best], own, nearness[node] = frontier[waiting], nearness[node], -1.0
        for arc in range(arcs.start[node], arcs.start[node + 1]):
            other = arcs.head[arc]
            if nearness[other] == 0:
                frontier[waiting], waiting = other, waiting + 1
            if nearness[other] >= 0 and len(places):
                nearness[other] = _inverse_square(places, centre, other)
            elif nearness[other] >= 0:
                nearness[other] += max(own / (arcs.start[other + 1] - arcs.start[other]), 1e-300)
        taken[size], size = node, size + 1
    for at in range(waiting):
        nearness[frontier[at]] = 0.0
    for at in range(size):
        nearness[taken[at]] = 0.0
    return size


@lru_cache(maxsize=4)
def windows_of(graph: Graph) -> Windows:
    """Of up to half of the areas. A large window needs no centre that is among the nearest of another's."""
    arcs, largest = graph.arcs, min(max(graph.n // 2, 1), _LARGEST)
    sizes = np.unique(np.round(_GROWTH ** np.arange(math.log(largest + 0.5, _GROWTH))).astype(int))
    places = np.empty((0, 0)) if graph.places is None else graph.places[arcs.areas]
    frontier, nearness = np.empty(graph.n, np.uint32), np.zeros(graph.n)
    needed, members = np.full(graph.n, largest), []
    for size in sizes[::-1]:
        for centre in np.flatnonzero(needed >= size).tolist():
            if needed[centre] >= size:
                growth = _Growth(np.empty(size, np.uint32), frontier, nearness)
                taken = growth.taken[: _grow(arcs, places, centre, growth)]
                needed[taken] = np.minimum(needed[taken], _OVERLAP * np.arange(len(taken)))
                members.append(arcs.areas[taken])
    start = np.cumsum([0, *map(len, members)]).astype(np.uint32)
    return Windows(
        start, np.concatenate(members).astype(np.uint32), np.isin(np.arange(1, largest + 1), sizes)
    )
