"""From the candidates that pass to a few hot spots that lie apart."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from gfl.core.graph import Graph
from gfl.core.scan.bounds import margins
from gfl.core.scan.candidates import Candidates
from gfl.core.scan.null import Null
from gfl.core.scan.score import W, Whole, X
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.pattern import Arcs

# The best score alone picks an octopus that joins separate clusters, so the ranking charges more for a border.
_BORDER = 1.5
_WIDESPREAD_FROM = 20  # areas


@dataclass(frozen=True, eq=False)
class Spot:
    """A connected set of areas whose mean is high or low. Not each of its areas need be.

    Attributes
    ----------
    areas : ndarray of int
        Their numbers in the graph.
    direction : int
        1 for high, and -1 for low.
    score, pvalue : float
        Its log likelihood ratio less a penalty on its border, and that score's p_scan.
    is_significant : bool
        Whether it passes at the fit's level.
    is_widespread : bool
        Whether its outline says little. From 20 areas up, that is so if it has over a third of the map's areas, or if
        a stricter interval holds no difference.
    peak_of : int
        The size of a wider set of which it is only the peak, or 0.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="scan", draws=39)
    >>> fit.spots[0].direction
    1
    """

    areas: Integers
    direction: int
    score: float
    pvalue: float
    is_significant: bool
    is_widespread: bool
    peak_of: int = 0


@dataclass(frozen=True, eq=False)
class Spots:
    """``pvalue`` is that the map has any such spot, and ``left`` counts the spots past ``max_regions``."""

    spots: tuple[Spot, ...]
    pvalue: float
    left: int = 0


def near_ends(whole: Whole, sums: Floats, direction: int) -> Floats:
    """How far each set's stricter interval against the rest stays from no difference; of the log ratio, for counts."""
    x = sums[:, X] - direction * margins(whole, sums, math.log(whole.areas), -direction, _BORDER)
    inside, outside = x / sums[:, W], (whole.x - x) / (whole.w - sums[:, W])
    if whole.x:
        inside, outside = np.log(np.maximum([inside, outside], 1e-300))
    return direction * (inside - outside)


class Ranked(NamedTuple):
    near_end: float
    score: float
    layer: int
    first: int
    size: int


def _ranked(layers: list[Candidates], whole: Whole, least: float) -> list[Ranked]:
    """The candidates that score at least this, with the farthest from no difference first."""
    rows: list[Ranked] = []
    for layer, found in enumerate(layers):
        passes = np.flatnonzero(found.scores >= least)
        ends = near_ends(whole, found.sums[passes], found.direction)
        columns = (
            ends,
            found.scores[passes],
            np.full(len(passes), layer),
            found.first[passes],
            found.size[passes],
        )
        rows += map(Ranked._make, zip(*(column.tolist() for column in columns), strict=True))
    return sorted(rows, reverse=True)


class Claims:
    """A candidate is free if it overlaps no set that was taken, and touches none of its direction."""

    def __init__(self, arcs: Arcs, layers: Sequence[Any]) -> None:
        self._arcs, self._places = arcs, np.array([layer.place for layer in layers])
        self._directions = np.array([layer.direction for layer in layers])
        self._is_barred = np.zeros(self._places.shape, dtype=bool)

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


def _apart(graph: Graph, layers: list[Candidates], ranked: list[Ranked]) -> Iterator[tuple[Ranked, Integers]]:
    """Each candidate that lies apart from the earlier ones of these, with its areas."""
    claims = Claims(graph.arcs, layers)
    for each in ranked:
        if (areas := claims.take(each.layer, each.first, each.first + each.size)) is not None:
            yield each, areas


def is_widespread(size: int, n: int, near_end: float) -> bool:
    return bool(size >= _WIDESPREAD_FROM and (3 * size > n or near_end <= 0))


def _hidden_by(
    kept: list[tuple[Ranked, Integers]],
    graph: Graph,
    layers: list[Candidates],
    ranked: list[Ranked],
    c: float,
) -> Integers:
    """The best-scoring set's areas, if what it has beyond the kept spots would pass by itself."""
    ((best, areas),) = _apart(graph, layers, [max(ranked, key=lambda each: each.score)])
    inside = sum(each.score for each, own in kept if np.isin(own, areas).any())
    return areas if best.score - inside > c else areas[:0]


def choose_spots(
    graph: Graph, whole: Whole, layers: list[Candidates], null: Null, look_for: str, level: float, most: int
) -> Spots:
    c = null.critical_value(level, look_for)
    best = float(max(found.scores.max(initial=-math.inf) for found in layers))
    ranked = (
        _ranked(layers, whole, math.nextafter(c, math.inf)) if best > c else _ranked(layers, whole, best)[:1]
    )
    kept = list(_apart(graph, layers, ranked))
    wider = _hidden_by(kept, graph, layers, ranked, c) if kept else np.empty(0)
    spots = tuple(
        Spot(
            areas,
            layers[each.layer].direction,
            each.score,
            null.pvalue(each.score, look_for),
            is_significant=best > c,
            is_widespread=is_widespread(len(areas), graph.n, each.near_end),
            peak_of=len(wider) if np.isin(areas, wider).all() else 0,
        )
        for each, areas in kept[:most]
    )
    return Spots(spots, null.pvalue(best, look_for), len(kept) - len(spots))
