"""Compile every kernel, or load it from the cache on disk."""

import threading
from functools import cache

import numpy as np

from gfl.core.fit import fit
from gfl.core.graph import Graph
from gfl.core.smoothing.precision import Precision


def warm_up() -> None:
    y, graph = [0.0, 0.3, 2.0, 2.4], Graph.chain(4)
    fit(y, graph, steps=1).compare(1, 2)
    fit(y, graph, lam=0.5).compare(1, 2)
    fit(y, graph, regions=2, sigma=0.1, method="merge").compare(1, 2).selective.confidence_interval()
    fit(y, graph, method="spots", draws=19).compare(1, 2).scan.confidence_interval()
    repr(fit([1, 90, 20, 400], graph, expected=[1] * 4, method="spots", draws=19).cluster_pvalue)
    precision = Precision(graph, np.ones(4))
    precision.solve(precision.variances())


@cache
def warm_up_in_background() -> threading.Thread:
    """Start once in each process. The thread ends when the kernels are ready."""
    thread = threading.Thread(target=warm_up, name="gfl-warm-up", daemon=True)
    thread.start()
    return thread
