"""The kinds of noise that a study can draw."""

import numpy as np
from scipy import sparse

from gfl.core.graph import Graph
from gfl.core.support.arrays import Floats

NOISE_KINDS = {"independent": "Independent", "shared": "Shared between neighbours", "heavy": "Heavy-tailed"}
SHARE = 0.8


def draw_noise(kind: str, graph: Graph, generator: np.random.Generator) -> Floats:
    """Each area's own part has variance 1."""
    if kind == "heavy":
        return generator.standard_t(3, graph.n) / np.sqrt(3)
    own = generator.normal(size=graph.n)
    return shared(own, graph, SHARE) if kind == "shared" else own


def shared(own: Floats, graph: Graph, rho: float) -> Floats:
    """A simultaneous autoregression: each area's noise is its own, plus ``rho`` times its neighbours' mean."""
    areas, neighbours = np.concatenate([graph.edges, graph.edges[:, ::-1]]).T
    weights = rho / np.bincount(areas)[areas]
    mixing, noise = sparse.csr_array((weights, (areas, neighbours)), shape=(graph.n, graph.n)), own
    for _ in range(int(np.log(1e-10) / np.log(rho)) if rho else 0):
        noise = own + mixing @ noise
    return noise
