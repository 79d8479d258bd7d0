"""The spots' outlines in one fresh draw of the data, for their certainty."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from gfl.core.graph import Graph
from gfl.core.scan.candidates import candidates
from gfl.core.scan.models import Terms
from gfl.core.scan.score import CUT, W, X, fill_scores
from gfl.core.scan.variation import Sample, thinned
from gfl.core.spots.certainty import Place
from gfl.core.spots.choosing import best_together, layer_of
from gfl.core.spots.outlines import apart
from gfl.core.support.arrays import Floats, Integers

_UNLIKE_THE_GROUND = 0.25  # of the way from its mean to a spot's


class Again:
    """Under the variation and the critical value of the observed data. Only thinned candidates are tried."""

    def __init__(
        self,
        graph: Graph,
        observed: Sample,
        drawn: Sample,
        tau: float,
        critical: float,
        spots: Sequence[Place],
    ) -> None:
        self._graph, self._critical, self._spots = graph, critical, spots
        self._observed, self._tau, self._thin = observed, tau, thinned(drawn, tau)
        self._raw, self._terms = drawn.model.terms(drawn.y), self._thin.model.terms(self._thin.y)
        self._own = np.full(graph.n, -1)
        for number, spot in enumerate(spots):
            self._own[spot.areas] = number

    def places(self, look_for: str, largest: float, is_strict: bool) -> list[Place]:
        model, found = self._thin.model, candidates(self._thin.model, self._terms, look_for)
        layers = [layer_of(each, self._raw, self._terms, largest) for each in found]
        layers = [layer.only(layer.least_scores(is_strict) > self._critical) for layer in layers]
        kept = apart(self._thin, layers, best_together(layers, model))
        places = [Place(self._without_plain_ground(areas), layer.direction) for layer, _, areas in kept]
        return [*places, *self._crowded_out(places)]

    @cached_property
    def _seen(self) -> Floats:
        model, y = thinned(self._observed, self._tau)
        return _by_area(self._graph, model.terms(y))

    def _mean(self, areas: np.ndarray) -> float:
        """As observed."""
        return float(self._seen[areas, X].sum() / self._seen[areas, W].sum())

    def _without_plain_ground(self, areas: Integers) -> Integers:
        """Beside a strong hot spot, all the ground is below the map's mean, and a cold spot may spread over it."""
        inside, outside = areas[self._own[areas] >= 0], areas[self._own[areas] < 0]
        has_both = len({spot.direction for spot in self._spots}) == 2
        if not (has_both and len(inside) and len(outside)):
            return areas
        ground = self._mean(self._own < 0)
        gap, own_gap = self._mean(inside) - ground, self._mean(outside) - ground
        return areas if own_gap * gap >= _UNLIKE_THE_GROUND * gap**2 else inside

    def _crowded_out(self, places: list[Place]) -> Iterator[Place]:
        """Parts of the spots that pass by themselves. Outlines may not touch, so a higher neighbour can bar them."""
        graph, left = self._graph, self._own.copy()
        for place in places:
            left[place.areas] = -1
        ends = left[graph.edges]
        pieces = graph.pieces(is_inner := ends[:, 0] == ends[:, 1])
        sums = np.zeros((pieces.max() + 1, CUT + 1))
        np.add.at(sums[:, :CUT], pieces, _by_area(graph, self._terms))
        np.add.at(sums[:, CUT], pieces[graph.edges[~is_inner]].ravel(), 1)
        ways = np.zeros(len(sums), dtype=int)
        ways[pieces] = np.array([*(spot.direction for spot in self._spots), 0])[left]
        for way in (1, -1):
            fill_scores(self._terms.whole, sums, way, 1.0, scores := np.empty(len(sums)))
            for piece in np.flatnonzero((ways == way) & (scores > self._critical)):
                yield Place(np.flatnonzero(pieces == piece), way)


def _by_area(graph: Graph, terms: Terms) -> Floats:
    rows = np.empty(terms.rows.shape)
    rows[graph.arcs.areas] = terms.rows
    return rows
