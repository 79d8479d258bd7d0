"""Smoothed ratios and values. They are for reading, and never go into a test. docs/areas.md has the method."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.csgraph import dijkstra
from scipy.special import ndtr, ndtri

from gfl.core.counts import Counts
from gfl.core.graph import Graph, edges_among
from gfl.core.smoothing.laplace import Laplace
from gfl.core.smoothing.likelihoods import Evidence
from gfl.core.support.arrays import Floats, Mask
from gfl.core.support.progress import report

_USUAL_SPREAD = 0.5  # the mean of each spread's exponential prior
_MOST_FOR_SPREADS, _PATCHES = 10_000, 8  # areas


class Smoothed(NamedTuple):
    """By area: the estimate, its interval, and the chance that the truth is above the map's."""

    middle: Floats
    low: Floats
    high: Floats
    chance_above: Floats


def smoothed_ratios(
    graph: Graph,
    counts: Counts,
    level: float = 0.95,
    is_hidden: Mask | None = None,
    limit: int = 0,
) -> Smoothed:
    """Of observed to expected counts.

    A hidden count enters only as being below the ``limit``, if it is, or its neighbours' ratios would give it away.
    """
    is_hidden = np.zeros(graph.n, dtype=bool) if is_hidden is None else is_hidden
    is_small = is_hidden & (counts.observed >= 1) & (counts.observed <= limit - 1) & (counts.trials is None)
    is_unknown = is_hidden & ~is_small
    if counts.is_estimated is not None:
        is_unknown |= counts.is_estimated
    evidence = Evidence(
        counts.observed, is_unknown, np.where(is_small, limit, 0.0), counts.expected, counts.trials
    )
    modes, variances = _posterior(graph, evidence)
    # A Poisson ratio's posterior is about a gamma law, whose mean is at the mode of its log, and above that log's mean.
    centres = modes - variances / 2 * (
        1 if counts.trials is None else 1 - 2 * counts.expected / counts.trials
    )
    reach = ndtri((1 + level) / 2) * np.sqrt(variances)
    middle, low, high = map(evidence.ratios, (modes, centres - reach, centres + reach))
    return Smoothed(middle, low, high, ndtr(centres / np.sqrt(variances)))


def smoothed_values(graph: Graph, y: Floats, se: Floats, level: float = 0.95) -> Smoothed:
    centre, unit = np.average(y, weights=se**-2), max(float(np.std(y)), float(np.median(se)))
    evidence = Evidence(
        (y - centre) / unit, np.zeros(graph.n, bool), np.zeros(graph.n), precision=(unit / se) ** 2
    )
    levels, variances = _posterior(graph, evidence)
    middle, errors = centre + unit * levels, unit * np.sqrt(variances)
    reach = ndtri((1 + level) / 2) * errors
    return Smoothed(middle, middle - reach, middle + reach, ndtr((middle - centre) / errors))


def _posterior(graph: Graph, evidence: Evidence) -> tuple[Floats, Floats]:
    """Each level's mode and variance."""
    found = Laplace(graph, evidence)(*_likeliest_spreads(*_patches_of(graph, evidence)))
    return found.levels, found.variances()


def _likeliest_spreads(graph: Graph, evidence: Evidence) -> Floats:
    """Their logs' posterior mode. The marginal likelihood alone often says 0, which leaves intervals no width."""
    laplace = Laplace(graph, evidence)

    def loss(logs: Floats) -> float:
        report("Smoothing the map")
        spreads = np.exp(logs)
        return float(spreads.sum() / _USUAL_SPREAD - logs.sum() - laplace(*spreads).log_evidence)

    start = np.log([[0.2, 0.15], [0.4, 0.15], [0.2, 0.07]])
    options = {"initial_simplex": start, "xatol": 0.02, "fatol": np.inf}
    return np.exp(minimize(loss, start[0], method="Nelder-Mead", bounds=[(-12, 3)] * 2, options=options).x)


def _patches_of(graph: Graph, evidence: Evidence) -> tuple[Graph, Evidence]:
    """Of a large map, enough to tell the two spreads."""
    if graph.n <= _MOST_FOR_SPREADS:
        return graph, evidence
    links = sparse.csr_array((np.ones(graph.n_edges), tuple(graph.edges.T)), shape=(graph.n, graph.n))
    seeds = graph.arcs.areas[(2 * np.arange(_PATCHES) + 1) * graph.n // (2 * _PATCHES)]
    is_kept = np.zeros(graph.n, dtype=bool)
    is_kept[np.argsort(dijkstra(links, False, seeds, min_only=True), kind="stable")[:_MOST_FOR_SPREADS]] = (
        True
    )
    return Graph(_MOST_FOR_SPREADS, edges_among(graph.edges, is_kept)), evidence.of(is_kept)
