"""Laplace's approximation to the posterior, for given spreads.

An area's level is a part that follows its neighbours' plus a part of its own. The second is eliminated area by area, so
each step of Newton's method solves one system with the graph's pattern.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gfl.core.graph import Graph
from gfl.core.smoothing.likelihoods import Evidence
from gfl.core.smoothing.precision import Precision
from gfl.core.support.arrays import Floats

_OWN_LEVEL_FROM = 20  # areas in a piece of the map
_VAGUE = 0.1  # the prior precision of such a piece's level
_MOST_STEPS, _LONGEST_STEP, _CLOSE_ENOUGH = 100, 1.0, 1e-3


class Posterior(NamedTuple):
    log_evidence: float
    levels: Floats
    precision: Precision
    curvature: Floats
    spreads: tuple[float, float]

    def variances(self) -> Floats:
        shared, own = np.square(self.spreads)
        kept = 1 / (1 + own * self.curvature)
        return kept**2 * shared * self.precision.variances() + own * kept


class Laplace:
    """Each call starts from the mode of the last."""

    def __init__(self, graph: Graph, evidence: Evidence) -> None:
        self._graph, self._evidence, self._levels = graph, evidence, np.zeros(graph.n)
        sizes = np.bincount(pieces := graph.pieces())
        is_free = sizes >= min(_OWN_LEVEL_FROM, sizes.max())
        # An island has no neighbours to follow, so its level varies about the map's.
        self._tied, self._vague = (~is_free / sizes)[pieces], (_VAGUE * is_free / sizes)[pieces]
        self._free_pieces = int(is_free.sum())

    def __call__(self, shared_spread: float, own_spread: float) -> Posterior:
        graph, evidence, levels = self._graph, self._evidence, self._levels
        shared, own = shared_spread**2, own_spread**2
        prior = self._tied + shared * self._vague
        longest = math.inf if evidence.expected is None else _LONGEST_STEP
        for _ in range(_MOST_STEPS):
            _, gradient, curvature = evidence.at(levels)
            kept, pull = 1 / (1 + own * curvature), gradient + curvature * levels
            precision = Precision(graph, prior + shared * kept * curvature)
            smooth = precision.solve(shared * kept * pull)
            target = kept * (smooth + own * pull)
            step = target - levels
            if longest == math.inf or np.abs(step).max() < _CLOSE_ENOUGH:
                break
            levels = levels + np.clip(step, -longest, longest)
        self._levels, (first, second) = target, graph.edges.T
        roughness = np.square(smooth[first] - smooth[second]).sum() + prior @ smooth**2
        log_evidence = (
            evidence.at(target).log.sum()
            - (roughness / shared + np.square(target - smooth).sum() / own) / 2
            + (np.log(kept).sum() - precision.log_determinant + self._free_pieces * math.log(shared)) / 2
        )
        return Posterior(log_evidence, target, precision, curvature, (shared_spread, own_spread))
