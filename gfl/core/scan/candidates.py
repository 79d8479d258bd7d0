"""The sets that are scored: the connected pieces of the fused lasso's level sets, at a few lambdas.

Those have the greatest likelihood for their length of border (Chambolle and Darbon 2009).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfl.core.scan.levels import Links, Plateaus, fit_plateaus, is_jump
from gfl.core.scan.models import Model, Terms
from gfl.core.scan.score import CUT, V, W, Whole, X, is_candidate, score
from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Indices


class Candidates(NamedTuple):
    """Those of one lambda and direction. They nest, so each is the nodes at ``size`` places from its ``first``."""

    direction: int
    sums: Floats
    scores: Floats
    first: Indices
    size: Indices
    place: Indices  # by node; those of a plateau share one


class Forest(NamedTuple):
    """Union-find over the plateaus, numbered as they are reached. A root has its piece's sums, and heads its list."""

    sums: Floats
    parent: Indices
    size: Indices
    following: Indices
    last: Indices
    scored_size: Indices


class Borders(NamedTuple):
    """For each plateau, a linked list of its edges to those reached before it. Edges count from 1."""

    latest: Indices
    before: Indices
    other: Indices


@kernel
def _contract(
    links: Links, fit: Plateaus, rows: Floats, number: Indices, sums: Floats, borders: Borders
) -> None:
    """Give each node its leader's number, add up each plateau, and list its edges."""
    for node in range(len(number)):
        number[node] = plateau = number[fit.leader[node]]
        for column in range(CUT):
            sums[plateau, column] += rows[node, column]
    for edge, link in enumerate(fit.border):
        one, other = number[links.first[link]], number[links.second[link]]
        sums[one, CUT] += 1
        sums[other, CUT] += 1
        borders.before[edge + 1], borders.other[edge + 1] = borders.latest[max(one, other)], min(one, other)
        borders.latest[max(one, other)] = edge + 1


@kernel
def root_of(parent: Indices, plateau: int) -> int:
    while parent[plateau] != plateau:
        parent[plateau] = parent[parent[plateau]]
        plateau = parent[plateau]
    return plateau


@kernel
def _reach(forest: Forest, borders: Borders, plateau: int) -> None:
    """Add a plateau, and join it to its neighbours that were reached before."""
    forest.parent[plateau] = forest.last[plateau] = root = plateau
    forest.size[plateau], edge, inner = 1, borders.latest[plateau], 0
    while edge:
        other, edge, inner = root_of(forest.parent, borders.other[edge]), borders.before[edge], inner + 1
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
    """Set the roots' lists end to end, and turn the plateaus' numbers into their places there."""
    place, filled = forest.last, 0
    for root in range(len(place)):
        if forest.parent[root] == root:
            plateau = root
            for _ in range(forest.size[root]):
                place[plateau], filled = filled, filled + 1
                plateau = forest.following[plateau]
    for at in range(count):
        found.first[at] = place[found.first[at]]
    for node in range(len(found.place)):
        found.place[node] = place[found.place[node]]


@entry_kernel
def _sweep(
    links: Links,
    fit: Plateaus,
    leaders: Indices,
    rows: Floats,
    whole: Whole,
    forest: Forest,
    borders: Borders,
    found: Candidates,
) -> int:
    """Reach the plateaus in their leaders' order. After each level, list the pieces that grew. Return their count."""
    for plateau, leader in enumerate(leaders):
        found.place[leader] = plateau
    _contract(links, fit, rows, found.place, forest.sums, borders)
    count = low = 0
    for high in range(1, len(leaders) + 1):
        _reach(forest, borders, high - 1)
        if high < len(leaders) and not is_jump(
            fit.level[leaders[high - 1]], fit.level[leaders[high]], fit.unit
        ):
            continue
        for plateau in range(low, high):
            root = root_of(forest.parent, plateau)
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


def _level_sets(links: Links, fit: Plateaus, leaders: Indices, terms: Terms, direction: int) -> Candidates:
    size = len(leaders)
    forest = Forest(np.zeros((size, CUT + 1)), *np.zeros((5, size), np.uint32))
    borders = Borders(np.zeros(size, np.uint32), *np.empty((2, len(fit.border) + 1), np.uint32))
    columns = np.empty((size, CUT + 1)), np.empty(size), np.empty(size, np.uint32), np.empty(size, np.uint32)
    found = Candidates(direction, *columns, np.empty_like(fit.leader))
    count = _sweep(links, fit, leaders, *terms, forest, borders, found)
    return Candidates(
        direction,
        found.sums[:count],
        found.scores[:count],
        found.first[:count],
        found.size[:count],
        found.place,
    )


def lambdas(model: Model, whole: Whole) -> list[float]:
    """From where a lone area stands out, doubling to where only a set as large as the map would."""
    doublings = max(0, math.ceil(math.log2(2 / 3 * math.sqrt(whole.w / model.typical_weight))))
    least = math.sqrt(whole.v / whole.w * model.typical_weight) / (3 * whole.degree)
    return [least * 2**k for k in range(doublings + 1)]


def candidates(model: Model, terms: Terms, look_for: str = "both") -> Iterator[Candidates]:
    (rows, whole), nodes = terms, np.arange(len(terms.rows), dtype=np.uint32)
    excess = rows[:, X] - rows[:, W] if whole.x else rows[:, X]
    for fit in fit_plateaus(model.arcs, model.links, excess, rows[:, V], lambdas(model, whole)):
        leaders = nodes[fit.leader == nodes]
        leaders = leaders[fit.level.take(leaders).argsort()]
        if look_for != "low":
            yield _level_sets(model.links, fit, leaders[::-1].copy(), terms, 1)
        if look_for != "high":
            yield _level_sets(model.links, fit, leaders, terms, -1)
