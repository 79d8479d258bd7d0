"""From the sets that pass to the few that outline places: those of greatest total worth that lie apart."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gfl.core.scan.candidates import Candidates
from gfl.core.scan.models import Model, Terms
from gfl.core.scan.score import CUT, fill_scores, shares_of
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.core.support.pattern import Arcs, Indices

# A set is worth its thinned score, less this much more of the border's term, less a price for being a spot at all.
# The first keeps separate places from being joined, and the second keeps one place from being split.
_EXTRA_BORDER, _PRICE = 0.5, 4.0


class Layer(NamedTuple):
    """Some of one lambda's candidates in one direction. Each has the places from its ``first`` to its ``stop``."""

    direction: int
    place: Indices  # by node
    first: Integers
    stop: Integers
    sums: Floats  # of the raw data
    scores: Floats
    thinned_scores: Floats
    worth: Floats

    def only(self, kept: np.ndarray) -> "Layer":
        return Layer(self.direction, self.place, *(column[kept] for column in self[2:]))

    def least_scores(self, is_strict: bool) -> Floats:
        """What must pass. A strict scan asks that of the thinned data too."""
        return np.minimum(self.scores, self.thinned_scores) if is_strict else self.scores


class Choice(NamedTuple):
    layer: int
    at: int


class Claims:
    """A candidate is free if it overlaps no set that was taken, and touches none of its direction."""

    def __init__(self, arcs: Arcs, layers: list[Layer]) -> None:
        self._arcs, self._places = arcs, np.array([layer.place for layer in layers])
        self._directions = np.array([layer.direction for layer in layers])
        self._is_barred = np.zeros(self._places.shape, dtype=bool)

    def free_in(self, number: int, layer: Layer) -> Mask:
        barred = np.append(0, self._is_barred[number].cumsum())
        return barred[layer.stop] == barred[layer.first]

    def take(self, layer: int, first: int, stop: int) -> Integers | None:
        """The areas at these places of a layer, if they are free."""
        if self._is_barred[layer, first:stop].any():
            return None
        arcs, places = self._arcs, self._places
        nodes = np.flatnonzero((places[layer] >= first) & (places[layer] < stop))
        beside = np.concatenate([arcs.head[arcs.start[node] : arcs.start[node + 1]] for node in nodes])
        alike = np.flatnonzero(self._directions == self._directions[layer])
        np.put_along_axis(self._is_barred, places[:, nodes], True, axis=1)
        self._is_barred[alike[:, None], places[np.ix_(alike, beside)]] = True
        return np.sort(arcs.areas[nodes])


def _summed(found: Candidates, terms: Terms) -> Floats:
    """These sets' sums of other terms than they were found in."""
    by_place = np.column_stack([np.bincount(found.place, column) for column in terms.rows.T])
    running = np.vstack([np.zeros(CUT), by_place.cumsum(axis=0)])
    return np.column_stack([running[found.first + found.size] - running[found.first], found.sums[:, CUT]])


def _scores(terms: Terms, sums: Floats, direction: int, border: float = 1.0) -> Floats:
    fill_scores(terms.whole, sums, direction, border, scores := np.empty(len(sums)))
    return scores


def layer_of(found: Candidates, raw: Terms, thin: Terms, largest: float) -> Layer:
    """Those that keep their direction on the raw data, and have at most the ``largest`` share of the weight."""
    sums, thin_sums, first = _summed(found, raw), _summed(found, thin), found.first.astype(np.int64)
    layer = Layer(
        found.direction,
        found.place,
        first,
        first + found.size,
        sums,
        _scores(raw, sums, found.direction),
        _scores(thin, thin_sums, found.direction),
        _scores(thin, thin_sums, found.direction, 1 + _EXTRA_BORDER) - _PRICE,
    )
    return layer.only((layer.scores > -np.inf) & (shares_of(raw.whole, sums) <= largest + 1e-12))


def _best_family(layer: Layer) -> list[int]:
    """The layer's disjoint sets of greatest total worth. They nest, and come after those inside them."""
    useful = np.flatnonzero(layer.worth > 0)
    useful = useful[np.lexsort((-layer.first[useful], layer.stop[useful]))]
    settled: list[tuple[int, float, list[int]]] = []  # each outermost set's first place, and its best family
    for at, first, worth in zip(
        *(each.tolist() for each in (useful, layer.first[useful], layer.worth[useful])), strict=True
    ):
        inner_worth, inner = 0.0, list[int]()
        while settled and settled[-1][0] >= first:
            _, more_worth, more = settled.pop()
            inner_worth, inner = inner_worth + more_worth, inner + more
        settled.append((first, worth, [at]) if worth > inner_worth else (first, inner_worth, inner))
    return [at for _, _, family in settled for at in family]


class _Family(NamedTuple):
    """Sets that lie apart."""

    choices: list[Choice]
    worth: Floats
    direction: Integers
    owner: Integers  # by node: its set, or -1


def _family_of(layers: list[Layer], number: int) -> _Family:
    layer, members = layers[number], _best_family(layers[number])
    by_place = np.full(int(layer.place.max()) + 1, -1)
    for member, at in enumerate(members):
        by_place[layer.first[at] : layer.stop[at]] = member
    choices, directions = [Choice(number, at) for at in members], np.full(len(members), layer.direction)
    return _Family(choices, layer.worth[members], directions, by_place[layer.place])


def _improved(kept: _Family, rival: _Family, model: Model) -> _Family | None:
    """Sets that clash form groups, and each group keeps the side that is worth more. None if that changes nothing."""
    first, second = model.links.first, model.links.second
    mine = np.concatenate([kept.owner, kept.owner[first], kept.owner[second]])
    theirs = np.concatenate([rival.owner, rival.owner[second], rival.owner[first]])
    meet = np.flatnonzero((mine >= 0) & (theirs >= 0))
    # A high set may touch a low one.
    clash = meet[(meet < len(kept.owner)) | (kept.direction[mine[meet]] == rival.direction[theirs[meet]])]
    size, count = len(kept.choices), len(kept.choices) + len(rival.choices)
    clashes = sparse.coo_array(
        (np.ones(len(clash)), (mine[clash], size + theirs[clash])), shape=(count, count)
    )
    group = connected_components(clashes, directed=False)[1]
    gains = np.bincount(group, np.concatenate([-kept.worth, rival.worth]))
    is_taken = (gains > 1e-9)[group]
    if not is_taken.any():
        return None
    stays = is_taken == (np.arange(count) >= size)
    number = np.where(stays, np.cumsum(stays) - 1, -1)
    owners = np.append(number[:size], -1)[kept.owner], np.append(number[size:], -1)[rival.owner]
    return _Family(
        [choice for choice, is_kept in zip(kept.choices + rival.choices, stays, strict=True) if is_kept],
        np.concatenate([kept.worth, rival.worth])[stays],
        np.concatenate([kept.direction, rival.direction])[stays],
        np.maximum(*owners),
    )


def best_together(layers: list[Layer], model: Model) -> list[Choice]:
    """Start from the best layer's sets, and swap in other layers' while the total grows. The best comes first."""
    families = [family for number in range(len(layers)) if (family := _family_of(layers, number)).choices]
    if not families:
        return []
    kept, is_growing = max(families, key=lambda family: family.worth.sum()), True
    while is_growing:
        is_growing = False
        for rival in families:
            if better := _improved(kept, rival, model):
                kept, is_growing = better, True
    return [kept.choices[at] for at in np.argsort(-kept.worth, kind="stable")]


def by_worth(layers: list[Layer], claims: Claims) -> Iterator[Choice]:
    """Those that are still free when the first is asked for."""
    numbers = np.concatenate([np.full(len(layer.worth), number) for number, layer in enumerate(layers)])
    places = np.concatenate([np.arange(len(layer.worth)) for layer in layers])
    worth, scores = (
        np.concatenate(each) for each in zip(*((one.worth, one.scores) for one in layers), strict=True)
    )
    order = np.lexsort((-scores, -worth))
    order = order[np.concatenate([claims.free_in(*each) for each in enumerate(layers)])[order]]
    yield from map(Choice, numbers[order].tolist(), places[order].tolist())
