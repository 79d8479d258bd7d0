"""One look: the places that pass, one after another."""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import Executor
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from gfl.core.flares.sets import flare_score, outlines_in
from gfl.core.graph import Graph
from gfl.core.support.arrays import Integers
from gfl.core.watch.null import Draws
from gfl.core.watch.table import Table

_MOST_PLACES = 40
_ALIKE = 0.5  # While a table keeps this share of its recent events, the same draws serve.


class Place(NamedTuple):
    areas: Integers
    pvalue: float


class Measured(NamedTuple):
    """A place's events in its best run, which is of so many periods."""

    length: int
    observed: float
    expected: float


def pieces_of(graph: Graph, areas: Integers) -> list[Integers]:
    labels = graph.pieces(np.logical_and(*np.isin(graph.edges, areas).T))[areas]
    return [areas[labels == label] for label in np.unique(labels)]


def places_in(graph: Graph, table: Table, level: float, executor: Executor) -> Iterator[Place]:
    """An outbreak takes from every other place's share, so the next is sought without it."""
    draws, left = Draws(table, executor), graph.n
    for _ in range(_MOST_PLACES):
        if not table.recent_events or 2 * left <= graph.n:  # The higher of the lower half are no outbreak.
            return
        votes = table.votes(counts := table.in_runs())
        if (score := float(table.scores(votes)[0])) == -math.inf:
            return
        if table.recent_events < _ALIKE * draws.table.recent_events:
            draws = Draws(table, executor)
        pvalue, tail = draws.test(score, level)
        run, window = table.best_window(votes)
        if pvalue > level or (sample := table.sample(graph, counts, run)) is None:
            return
        price = table.prices[run]
        # The windows' sum is the stronger test, and a cut the better outline.
        outlines = outlines_in(graph, sample, tail.critical_value(level) + price, 0.5)
        meeting = [(each.score, each.areas) for each in outlines if np.isin(each.areas, window).any()]
        areas = max(meeting, key=itemgetter(0), default=(0, window))[1]
        place = Place(areas[sample.y[areas] > 0], pvalue)
        # Where events are rare, a set can join separate outbreaks across areas that have none.
        if len(pieces := pieces_of(graph, place.areas)) > 1:
            scored = [(flare_score(graph, sample, piece, is_free=True), piece) for piece in pieces]
            own, piece = max(scored, key=itemgetter(0))
            if (own_pvalue := max(tail.pvalue(own - price), pvalue)) <= level:
                place = Place(piece, own_pvalue)
        yield place
        table, left = table.without(place.areas), left - len(place.areas)


def measured(graph: Graph, table: Table, areas: Integers) -> Measured:
    """The expected count is that at which the place would have kept pace with the rest, going by their baselines."""
    counts, scores = table.in_runs(), np.full(len(table.prices), -np.inf)
    for run, price in enumerate(table.prices):
        if (sample := table.sample(graph, counts, run)) is not None:
            scores[run] = flare_score(graph, sample, areas, is_free=True) - price
    run, is_own = int(scores.argmax()), np.isin(np.arange(graph.n), areas)
    (seen, usual, trials), (rest, rest_usual, rest_trials) = (
        [float(each[run, side].sum()) for each in counts] for side in (is_own, ~is_own)
    )
    pace = rest / max(rest_trials - rest, 1e-9) * (rest_trials - rest_usual) / max(rest_usual, 1e-9)
    start, stop = table.reach.grid()[run]
    return Measured(stop - start, seen, (trials - seen) * usual / max(trials - usual, 1e-9) * pace)
