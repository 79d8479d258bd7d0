"""The sets that are scored: the connected pieces of the fused lasso's level sets, at a few lambdas.

Those have the greatest likelihood for their length of border (Chambolle and Darbon 2009).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfl.core.merge.cuts import fuse_nodes
from gfl.core.scan.models import Terms
from gfl.core.scan.score import CUT, V, W, Whole, X, is_candidate, score
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Arcs, Indices

_NO_JUMP = 1e-9  # Levels closer than this, as a share of their size, differ by rounding.


class Candidates(NamedTuple):
    """Those of one lambda and direction. They nest, so each is the ``size`` nodes from ``first`` in ``order``."""

    direction: int
    sums: Floats
    scores: Floats
    first: Indices
    size: Indices
    order: Indices


class Forest(NamedTuple):
    """Union-find over the nodes that have been reached. A root has its piece's sums, and heads its list."""

    parent: Indices
    size: Indices  # 0 until the node is reached
    last: Indices
    following: Indices
    sums: Floats
    scored_size: Indices


@kernel
def _root(forest: Forest, node: int) -> int:
    while forest.parent[node] != node:
        forest.parent[node] = forest.parent[forest.parent[node]]
        node = forest.parent[node]
    return node


@kernel
def _reach(start: Indices, head: Indices, forest: Forest, node: int) -> None:
    """Add a node, and join it to its neighbours that were reached before."""
    forest.parent[node] = forest.last[node] = root = node
    forest.size[node], inner = 1, 0
    for arc in range(start[node], start[node + 1]):
        if not forest.size[head[arc]]:
            continue
        other, inner = _root(forest, head[arc]), inner + 1
        if other != root:
            if forest.size[other] > forest.size[root]:
                root, other = other, root
            forest.parent[other] = root
            forest.size[root] += forest.size[other]
            forest.following[forest.last[root]], forest.last[root] = other, forest.last[other]
            for column in range(CUT + 1):
                forest.sums[root, column] += forest.sums[other, column]
    forest.sums[root, CUT] -= 2 * inner


@kernel
def _lay_out(forest: Forest, found: Candidates, count: int) -> None:
    """Write out the roots' lists, and turn each candidate's first node into its place there."""
    place, filled = forest.last, 0
    for root in range(len(place)):
        if forest.parent[root] == root:
            node = root
            for _ in range(forest.size[root]):
                found.order[filled], place[node] = node, filled
                node, filled = forest.following[node], filled + 1
    for at in range(count):
        found.first[at] = place[found.first[at]]


@entry_kernel
def _sweep(
    start: Indices,
    head: Indices,
    order: Indices,
    ends: Integers,
    whole: Whole,
    forest: Forest,
    found: Candidates,
) -> int:
    """Reach the nodes in order, and score the pieces that have grown at each of the ends. Return how many count."""
    count = low = 0
    for high in ends:
        for at in range(low, high):
            _reach(start, head, forest, order[at])
        for at in range(low, high):
            root = _root(forest, order[at])
            size, sums = forest.size[root], forest.sums[root]
            if forest.scored_size[root] != size and is_candidate(whole, sums, found.direction):
                found.scores[count], found.first[count], found.size[count] = score(whole, sums), root, size
                for column in range(CUT + 1):
                    found.sums[count, column] = sums[column]
                count += 1
            forest.scored_size[root] = size
        low = high
    _lay_out(forest, found, count)
    return count


def lambdas(terms: Terms) -> list[float]:
    """From where a lone area stands out, doubling to where only a set as large as the map would."""
    whole, typical = terms.whole, float(np.median(terms.rows[:, W]))
    doublings = max(0, math.ceil(math.log2(2 / 3 * math.sqrt(whole.w / typical))))
    return [2**k * math.sqrt(whole.v / whole.w * typical) / (3 * whole.degree) for k in range(doublings + 1)]


def candidates(arcs: Arcs, terms: Terms) -> Iterator[Candidates]:
    (rows, whole), n = terms, len(arcs.areas)
    excess, steps = rows[:, X] - rows[:, W] if whole.x else rows[:, X], lambdas(terms)
    for levels in fuse_nodes(arcs, excess, rows[:, V], steps):
        rising = np.argsort(levels).astype(np.uint32)
        levels = levels[rising]
        is_jump = np.diff(levels) > _NO_JUMP * (np.abs(levels[1:]) + steps[0] * n / whole.v)
        ends = np.flatnonzero(np.concatenate([[True], is_jump, [True]]))
        for direction, order, stops in ((1, rising[::-1].copy(), n - ends[-2::-1]), (-1, rising, ends[1:])):
            parent, size, last, following, scored_size, firsts, sizes, nodes = np.zeros((8, n), np.uint32)
            forest = Forest(parent, size, last, following, rows.copy(), scored_size)
            found = Candidates(direction, np.empty_like(rows), np.empty(n), firsts, sizes, nodes)
            count = _sweep(arcs.start, arcs.head, order, stops, whole, forest, found)
            yield Candidates(
                direction, found.sums[:count], found.scores[:count], firsts[:count], sizes[:count], nodes
            )
