"""Merging adjacent groups, the cheapest first (Ward's criterion), until nothing is adjacent.

Plateaus are groups 0 to P - 1, and merge k makes group P + k, so a group never changes. Every pair of groups that was
ever adjacent is kept: those are the rivals that each merge had to beat.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import entry_kernel, kernel

Numbers = NDArray[np.int32]

_NO_ROOM = -1
_COST_UNITS = 2.0**30  # Costs that agree so far are tied, however they were rounded.


class Groups(NamedTuple):
    mean: Floats
    weight: Floats
    size: Integers
    people: Floats
    parent: Numbers  # the group that it was merged into, or -1
    latest: Numbers  # a later group that holds it, or itself
    first_pair: Integers  # its pairs are from this one up to the next group's first
    seen_by: Numbers


class Least(NamedTuple):
    """What a group needs in order to count. The data have no part in that, so the tests need no more conditions."""

    areas: int
    people: float = 0.0


class Pairs(NamedTuple):
    """``one`` is the later group. A pair of plateaus is here twice, once for each."""

    one: Numbers
    other: Numbers
    heap: Numbers
    key: Floats  # by place in the heap


@kernel
def _cost(groups: Groups, one: int, other: int) -> float:
    gap = groups.mean[one] - groups.mean[other]
    return gap * gap / (1 / groups.weight[one] + 1 / groups.weight[other])


@kernel
def _is_before(key: float, pair: int, other_key: float, other_pair: int) -> bool:
    return key < other_key or (key == other_key and pair < other_pair)


@kernel
def _offer(groups: Groups, pairs: Pairs, pair: int, length: int, least: Least) -> None:
    """Add a pair to a heap of this length. One with a small side gets a negative key, so it goes first.

    Two sides that both lack people go before that, or a few regions would take in all the small groups.
    """
    one, other = pairs.one[pair], pairs.other[pair]
    key = np.rint(_cost(groups, one, other) * _COST_UNITS) / _COST_UNITS
    size, people = min(groups.size[one], groups.size[other]), min(groups.people[one], groups.people[other])
    if size < least.areas or people < least.people:
        key = -1 / (1 + key) - (max(groups.people[one], groups.people[other]) < least.people)
    at = length
    while at and _is_before(key, pair, pairs.key[(at - 1) >> 1], pairs.heap[(at - 1) >> 1]):
        pairs.heap[at], pairs.key[at] = pairs.heap[(at - 1) >> 1], pairs.key[(at - 1) >> 1]
        at = (at - 1) >> 1
    pairs.heap[at], pairs.key[at] = pair, key


@kernel
def _drop_cheapest(pairs: Pairs, length: int) -> None:
    """``length`` is the heap's new one."""
    pair, key, at = pairs.heap[length], pairs.key[length], 0
    while 2 * at + 1 < length:
        child = 2 * at + 1
        child += _is_before(pairs.key[child + 1], pairs.heap[child + 1], pairs.key[child], pairs.heap[child])
        if child == length or not _is_before(pairs.key[child], pairs.heap[child], key, pair):
            break
        pairs.heap[at], pairs.key[at] = pairs.heap[child], pairs.key[child]
        at = child
    pairs.heap[at], pairs.key[at] = pair, key


@kernel
def _join(groups: Groups, pairs: Pairs, one: int, other: int, new: int) -> int:
    """Make the group ``new``, and list its pairs. Return where they end."""
    weight = groups.weight[new] = groups.weight[one] + groups.weight[other]
    groups.mean[new] = (
        groups.mean[one] + (groups.mean[other] - groups.mean[one]) * groups.weight[other] / weight
    )
    groups.size[new] = groups.size[one] + groups.size[other]
    groups.people[new] = groups.people[one] + groups.people[other]
    groups.parent[one] = groups.parent[other] = groups.latest[one] = groups.latest[other] = new
    groups.seen_by[new], end = new, groups.first_pair[new]
    for part in (one, other):
        for pair in range(groups.first_pair[part], groups.first_pair[part + 1]):
            neighbour = pairs.other[pair]
            while groups.latest[neighbour] != neighbour:
                groups.latest[neighbour] = groups.latest[groups.latest[neighbour]]
                neighbour = groups.latest[neighbour]
            if groups.seen_by[neighbour] != new:
                if end == len(pairs.one):
                    return _NO_ROOM
                groups.seen_by[neighbour], pairs.one[end], pairs.other[end] = new, new, neighbour
                end += 1
    groups.first_pair[new + 1] = end
    return end


@entry_kernel
def _merge_all(groups: Groups, pairs: Pairs, plateaus: int, least: Least, costs: Floats) -> int:
    """Fill ``costs``, and return the number of merges."""
    merges, length, offered, listed = 0, 0, 0, groups.first_pair[plateaus]
    while listed != _NO_ROOM:
        for pair in range(offered, listed):
            if pairs.one[pair] > pairs.other[pair]:
                _offer(groups, pairs, pair, length, least)
                length += 1
        if not length:
            return merges
        one, other = pairs.one[pairs.heap[0]], pairs.other[pairs.heap[0]]
        length, offered = length - 1, listed
        _drop_cheapest(pairs, length)
        if groups.parent[one] < 0 and groups.parent[other] < 0:
            costs[merges] = _cost(groups, one, other)
            listed = _join(groups, pairs, one, other, plateaus + merges)
            merges += 1
    return _NO_ROOM


@dataclass(frozen=True, eq=False)
class Merges:
    """All the merges, in order. The first ``forced`` take in the groups that are too small."""

    plateaus: int
    mean: Floats
    weight: Floats
    is_small: NDArray[np.bool_]
    lacks_people: NDArray[np.bool_]
    parent: Numbers
    one: Numbers
    other: Numbers
    costs: Floats

    @property
    def forced(self) -> int:
        small = self.parent[self.is_small & (self.parent >= 0)]
        return int(small.max(initial=self.plateaus - 1)) - self.plateaus + 1

    def first_open_to(self, one: Numbers, other: Numbers) -> Integers:
        """For each of these pairs, the first merge that is not kept for smaller groups."""
        children = np.bincount(self.parent[self.lacks_people & (self.parent >= 0)])
        tiers = [self.lacks_people[one] & self.lacks_people[other], self.is_small[one] | self.is_small[other]]
        return np.select(tiers, [0, (children == 2).sum()], self.forced)

    def counted_before(self, merges: int) -> int:
        """How many groups are not too small after so many merges."""
        existing = self.plateaus + merges
        is_left = (self.parent[:existing] < 0) | (self.parent[:existing] >= existing)
        return int((is_left & ~self.is_small[:existing]).sum())

    def ancestors(self, merges: int) -> Numbers:
        """For each group that exists after so many merges, the group that then holds it."""
        existing = self.plateaus + merges
        parent = self.parent[:existing]
        above = np.where((parent < 0) | (parent >= existing), np.arange(existing, dtype=np.int32), parent)
        while not np.array_equal(higher := above[above], above):
            above = higher
        return above


def merge_plateaus(
    values: Floats,
    weights: Floats,
    plateau: Integers,
    edges: Integers,
    least: Least,
    people: Floats | None = None,
) -> Merges:
    count = int(plateau.max()) + 1
    first, second = plateau[edges].T
    first, second = first[first != second], second[first != second]
    one, other = np.divmod(np.unique(np.concatenate([first * count + second, second * count + first])), count)

    def with_room(of_plateaus: NDArray, size: int = 2 * count) -> NDArray:
        return np.concatenate([of_plateaus, np.zeros(size - len(of_plateaus), of_plateaus.dtype)])

    weight, costs, capacity = np.bincount(plateau, weights), np.empty(count), 4 * len(one) + 16
    while True:
        groups = Groups(
            with_room(np.bincount(plateau, weights * values) / weight),
            with_room(weight),
            with_room(np.bincount(plateau)),
            with_room(np.bincount(plateau, people).astype(float)),
            np.full(2 * count, -1, np.int32),
            np.arange(2 * count, dtype=np.int32),
            with_room(np.searchsorted(one, np.arange(count + 1)), 2 * count + 1),
            np.full(2 * count, -1, np.int32),
        )
        ends = (with_room(end.astype(np.int32), capacity) for end in (one, other))
        pairs = Pairs(next(ends), next(ends), np.empty(capacity, np.int32), np.empty(capacity))
        if (merges := _merge_all(groups, pairs, count, least, costs)) != _NO_ROOM:
            break
        capacity *= 4
    made, listed = count + merges, groups.first_pair[count + merges]
    once = np.flatnonzero(pairs.one[:listed] > pairs.other[:listed])
    of_groups: list[Any] = [array[:made] for array in groups[:5]]
    mean, weight, size, held, parent = of_groups
    is_small = (size < least.areas) | (lacks_people := held < least.people)
    return Merges(
        count,
        mean,
        weight,
        is_small,
        lacks_people,
        parent,
        pairs.one[once],
        pairs.other[once],
        costs[:merges],
    )
