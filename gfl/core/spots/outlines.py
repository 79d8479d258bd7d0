"""Outlines that are drawn on thinned data and tested on the raw ones. docs/spots.md has the method.

A bound holds for any connected set, so the model that draws an outline need not be the one that tests it.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from gfl.core.graph import Graph
from gfl.core.scan.bounds import score_of
from gfl.core.scan.candidates import candidates
from gfl.core.scan.null import directions
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.spots import Claims, is_widespread, near_ends
from gfl.core.scan.variation import Sample, thinned, with_own_total
from gfl.core.spots.choosing import Choice, Layer, best_together, by_worth, layer_of
from gfl.core.support.arrays import Integers

CORES_FROM = 20  # areas in a spot


class Outline(NamedTuple):
    areas: Integers
    direction: int
    score: float
    thinned_score: float
    is_widespread: bool


class Outlines(NamedTuple):
    """``best`` is the highest score of any of the scan's own candidates. If it does not pass, there is one outline."""

    outlines: list[Outline]
    best: float


def _apart(
    sample: Sample, layers: list[Layer], choices: Iterable[Choice]
) -> list[tuple[Layer, int, Integers]]:
    claims, kept = Claims(sample.model.arcs, layers), []
    for number, at in choices:
        layer = layers[number]
        if (areas := claims.take(number, layer.first[at], layer.stop[at])) is not None:
            kept.append((layer, at, areas))
    return kept


def find_outlines(scanner: Scanner, look_for: str, critical: float, largest: float) -> Outlines:
    """All that pass and lie apart, with those that are worth most first."""
    wanted, raw = directions(look_for), scanner.terms
    thin = thinned(scanner.sample, scanner.variation)
    terms = thin.model.terms(thin.y) if scanner.variation else raw
    own, drawn = (
        [layer_of(found, raw, terms, largest) for found in each if found.direction in wanted]
        for each in (scanner.candidates, candidates(thin.model, terms) if scanner.variation else ())
    )
    best = max(float(layer.scores.max(initial=-math.inf)) for layer in own)
    if best > critical:
        layers = [layer.only(layer.scores > critical) for layer in drawn + own]
        kept = _apart(
            thin, layers, chain(best_together(layers[: len(drawn or own)], thin.model), by_worth(layers))
        )
    else:
        layers = [layer.only(layer.scores == best) for layer in own]
        kept = _apart(thin, layers, by_worth(layers))[:1]
    outlines = [
        Outline(
            areas,
            layer.direction,
            float(layer.scores[at]),
            float(layer.thinned_scores[at]),
            is_widespread(
                len(areas), scanner.graph.n, near_ends(raw.whole, layer.sums[[at]], layer.direction)[0]
            ),
        )
        for layer, at, areas in kept
    ]
    return Outlines(outlines, best)


def _as_own_map(scanner: Scanner, areas: Integers) -> Sample | None:
    """None if nothing can stand out in it."""
    (model, y), edges = scanner.sample, scanner.graph.edges
    graph = Graph(len(areas), np.searchsorted(areas, edges[np.isin(edges, areas).all(axis=1)]))
    trials = None if model.trials is None else model.trials[areas]
    part = Sample(replace(model, arcs=graph.arcs, weights=model.weights[areas], trials=trials), y[areas])
    if model.total:
        return (
            with_own_total(*part)
            if 0 < part.y.sum() < (math.inf if trials is None else trials.sum())
            else None
        )
    return part if part.model.terms(part.y).whole.v > 1e-12 * scanner.terms.whole.v else None


def find_cores(scanner: Scanner, spot: Outline, critical: float) -> list[Integers]:
    """The parts of a spot that stand out from the rest of it, by more than areas usually differ, and from the map."""
    if len(spot.areas) < CORES_FROM or (part := _as_own_map(scanner, spot.areas)) is None:
        return []
    thin = thinned(part, scanner.variation)
    terms = thin.model.terms(thin.y)
    layers = [
        layer_of(found, terms, terms, 0.5)
        for found in candidates(thin.model, terms)
        if found.direction == spot.direction
    ]
    layers = [layer.only(layer.scores > critical) for layer in layers]
    kept = _apart(thin, layers, chain(best_together(layers, thin.model), by_worth(layers)))
    cores = (spot.areas[areas] for _, _, areas in kept)
    return [core for core in cores if score_of(scanner.graph, scanner.terms, core, spot.direction) > critical]
