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
from gfl.core.problem import AsSaved
from gfl.core.scan.bounds import margins, region, score_of
from gfl.core.scan.candidates import candidates
from gfl.core.scan.null import directions
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.score import W, Whole, X
from gfl.core.scan.variation import Sample, thinned, with_own_total
from gfl.core.spots.choosing import Choice, Claims, Layer, best_together, by_worth, layer_of
from gfl.core.support.arrays import Floats, Integers

CORES_FROM = 20  # areas in a spot
_WIDESPREAD_FROM = 20  # areas
_STRICTER_BORDER = 1.5


class Outline(NamedTuple):
    areas: Integers
    direction: int
    score: float
    thinned_score: float
    is_widespread: bool


class Outlines(NamedTuple):
    """``best`` is the map's score. If it does not pass, there is one outline: the likeliest."""

    outlines: list[Outline]
    best: float


def apart(
    sample: Sample, layers: list[Layer], first: Iterable[Choice] = ()
) -> list[tuple[Layer, int, Integers]]:
    """These choices, and then any others for which there is room."""
    claims, kept = Claims(sample.model.arcs, layers), []
    for number, at in chain(first, by_worth(layers, claims)):
        layer = layers[number]
        if (areas := claims.take(number, layer.first[at], layer.stop[at])) is not None:
            kept.append((layer, at, areas))
    return kept


def _is_widespread(whole: Whole, size: int, sums: Floats, direction: int) -> bool:
    """Whether a set of many areas has over a third of them, or a stricter interval of it holds no difference."""
    if size < _WIDESPREAD_FROM or 3 * size > whole.areas:
        return size >= _WIDESPREAD_FROM
    margin = margins(whole, sums[None], math.log(whole.areas), -direction, _STRICTER_BORDER)[0]
    x = sums[X] - direction * margin
    return bool(direction * (x / sums[W] - (whole.x - x) / (whole.w - sums[W])) <= 0)


def find_outlines(scanner: Scanner, look_for: str, critical: float, largest: float) -> Outlines:
    """All that pass and lie apart, with those that are worth most first."""
    wanted = directions(look_for)
    raw = scanner.terms
    terms = scanner.thinned_terms
    is_strict = scanner.is_strict
    thin = thinned(scanner.sample, scanner.variation)
    own, drawn = (
        [layer_of(found, raw, terms, largest) for found in each if found.direction in wanted]
        for each in (scanner.candidates, candidates(thin.model, terms) if scanner.variation else ())
    )
    # The null's draws have one kind of candidates, and the map's score must come from the same.
    ranked = drawn + own if is_strict else own
    top = max(float(layer.least_scores(is_strict).max(initial=-math.inf)) for layer in ranked)
    best = min(top, scanner.best_as_drawn(look_for)) if is_strict else top
    if best > critical:
        layers = [layer.only(layer.least_scores(is_strict) > critical) for layer in drawn + own]
        kept = apart(thin, layers, best_together(layers[: len(drawn or own)], thin.model))
    else:
        layers = [layer.only(layer.least_scores(is_strict) == top) for layer in ranked]
        kept = apart(thin, layers)[:1]
    outlines = [
        Outline(
            areas,
            layer.direction,
            float(layer.scores[at]),
            float(layer.thinned_scores[at]),
            _is_widespread(raw.whole, len(areas), layer.sums[at], layer.direction),
        )
        for layer, at, areas in kept
    ]
    return Outlines(outlines, best)


def saved_peaks(scanner: Scanner, saved: AsSaved, look_for: str) -> Outlines:
    """Peaks are no longer searched for, so those of a saved analysis are taken as they were."""
    labels, outlines = np.array(saved.labels), []
    for inside in (labels == number for number in range(1, saved.peaks + 1)):
        areas, sums = np.flatnonzero(inside), region(scanner.graph, scanner.terms, inside).sums
        way = scanner.compare(inside, ~inside).sign
        scores = (
            score_of(scanner.graph, terms, areas, way) for terms in (scanner.terms, scanner.thinned_terms)
        )
        is_widespread = _is_widespread(scanner.terms.whole, len(areas), sums, way)
        outlines.append(Outline(areas, way, next(scores), next(scores), is_widespread))
    layers = (found for found in scanner.candidates if found.direction in directions(look_for))
    return Outlines(outlines, max(float(found.scores.max(initial=-math.inf)) for found in layers))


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
    kept = apart(thin, layers, best_together(layers, thin.model))
    cores = (spot.areas[areas] for _, _, areas in kept)
    tested = [scanner.terms, scanner.thinned_terms] if scanner.is_strict else [scanner.terms]
    return [
        core
        for core in cores
        if all(score_of(scanner.graph, terms, core, spot.direction) > critical for terms in tested)
    ]
