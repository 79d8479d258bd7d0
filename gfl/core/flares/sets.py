"""One run as a binomial scan: an area's count is its events in the run, and its trials are those and its baseline."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gfl.core.flares.votes import PENALTY, RunCounts, votes_of, window_border
from gfl.core.graph import Graph
from gfl.core.scan.bounds import score_of_sums, sums_of
from gfl.core.scan.candidates import candidates
from gfl.core.scan.models import Model, Terms
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.score import CUT
from gfl.core.scan.variation import Sample, differences
from gfl.core.scan.windows import windows_of
from gfl.core.spots.again import Again
from gfl.core.spots.certainty import Place, redrawn
from gfl.core.spots.outlines import Outline, find_outlines
from gfl.core.support.arrays import Floats, Integers

_NEXT_TO_NONE = 1e-4  # the trials of an area with no events, which stays in the graph to join others


def sample_of(graph: Graph, counts: Floats, expected: Floats, trials: Floats) -> Sample | None:
    """None if the run has none of the events, or all."""
    total, in_all = float(counts.sum()), float(trials.sum())
    if not 1e-6 < total < in_all - 1e-6:
        return None
    trials, least = np.maximum(trials, _NEXT_TO_NONE), _NEXT_TO_NONE * total / in_all
    weights = np.minimum(np.maximum(expected, least), trials * (1 - 1e-8))
    weights *= total / weights.sum()
    model = Model(
        graph.arcs, weights, total, trials, is_empty=expected <= least, penalty=PENALTY, is_by_baseline=True
    )
    return Sample(model, counts)


def flare_sums(graph: Graph, model: Model, terms: Terms, areas: Integers) -> Floats:
    """With only so much of the border as the set pays for."""
    sums = sums_of(graph, terms, areas)
    if model.is_by_baseline and windows_of(graph).has(areas):
        sums[CUT] = min(sums[CUT], terms.whole.degree * window_border(len(areas)))
    return sums


def flare_score(graph: Graph, sample: Sample, areas: Integers, is_free: bool = False) -> float:
    """One area may have any share of the baseline, and so may any set that ``is_free``."""
    terms = sample.model.terms(sample.y)
    is_free |= len(areas) == 1 and sample.model.is_by_baseline
    whole = terms.whole._replace(most_spared=math.inf) if is_free else terms.whole
    return score_of_sums(whole, flare_sums(graph, sample.model, terms, areas), 1)


def _most_areas(model: Model) -> float:
    """More would be the rest of the map, as it looks before and after an outbreak."""
    return len(model.weights) / 2 if model.is_by_baseline else math.inf


def best_cut(sample: Sample) -> Iterator[tuple[float, Integers]]:
    """The best of the fused lasso's sets, with its score, if there is any."""
    model, best = sample.model, -math.inf
    for layer in candidates(model, model.terms(sample.y)):
        if layer.direction < 0 or not len(layer.scores):
            continue
        first, stop = layer.first, layer.first + layer.size
        sizes = np.append(0, np.bincount(layer.place).cumsum())
        scores = np.where(sizes[stop] - sizes[first] <= _most_areas(model), layer.scores, -np.inf)
        if scores[at := scores.argmax()] > best:
            best, inside = float(scores[at]), (layer.place >= first[at]) & (layer.place < stop[at])
    if best > -math.inf:
        yield best, np.sort(model.arcs.areas[inside]).astype(np.int64)


def best_window(graph: Graph, sample: Sample) -> Iterator[tuple[float, Integers]]:
    """With its score, if there is any."""
    (model, y), windows = sample, windows_of(graph)
    if model.is_by_baseline and model.trials is not None:
        votes = votes_of(windows, RunCounts(y[None], model.weights[None], model.trials[None]), np.zeros(1))
        if votes.sums[0] > -math.inf:
            yield float(votes.scores.max()), windows.areas(votes.ends[0, votes.scores.argmax()])


class _RunScanner(Scanner):
    """The scan of one run, for its outlines. It has no null of its own.

    They are drawn under the variation of all its pairs of neighbours, however few. A lesser one joins outbreaks.
    """

    def __init__(self, graph: Graph, sample: Sample) -> None:
        self.graph, (self._own_model, self._y), self._unit, self._overdispersed = graph, sample, 1.0, False
        self.variation = differences(sample, graph.edges).variation(is_weighted=not sample.model.is_as_saved)

    @cached_property
    def _model(self) -> Model:
        return self._own_model


class RunAgain:
    """Draws a run's counts again, and outlines them. The best window serves where no outline passes."""

    def __init__(self, graph: Graph, sample: Sample, critical: float, flares: list[Place]) -> None:
        self._graph, self._sample, self._critical, self._flares = graph, sample, critical, flares
        self._tau = _RunScanner(graph, sample).variation

    def places(self, largest: float, generator: np.random.Generator) -> list[Place]:
        graph, sample, critical = self._graph, self._sample, self._critical
        if (drawn := redrawn(sample, self._tau, generator)) is None:
            return []
        again = Again(graph, sample, drawn, self._tau, critical, self._flares)
        places = again.places("high", largest, is_strict=False)
        places = [place for place in places if len(place.areas) <= _most_areas(sample.model)]
        return places or [Place(areas) for score, areas in best_window(graph, drawn) if score > critical]


def outlines_in(graph: Graph, sample: Sample, critical: float, largest: float) -> list[Outline]:
    """As hot spots are drawn. If none passes, the best alone."""
    outlines = find_outlines(_RunScanner(graph, sample), "high", critical, largest).outlines
    return [each for each in outlines if len(each.areas) <= _most_areas(sample.model)]
