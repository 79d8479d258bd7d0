"""Hot spots against peaks, as ratios of processor time within one run: ``python -m benchmarks.spots_speed``."""

import time
from functools import partial

import numpy as np

import gfl
from benchmarks.calibration import graph_of
from benchmarks.peers import planted
from benchmarks.scan_speed import in_turns, triangulated
from benchmarks.speed import in_new_process, peak_megabytes
from gfl.core.scan import null


def varied_counts(graph):
    """About 100 events an area, from uneven populations. Rates vary by 15%, and five planted regions step by 30%."""
    generator = np.random.default_rng(0)
    expected = generator.lognormal(4.1, size=graph.n)
    risk = (1 + 0.3 * planted(graph, 5, generator)) * generator.gamma(1 / 0.15**2, 0.15**2, graph.n)
    return generator.poisson(expected * risk), expected


def answer(graph, counts, expected, method, with_cluster, _=None):
    null._shared.clear()  # or the last round's draws would serve again
    fit = gfl.fit(counts, graph, expected=expected, method=method)
    for pair in fit.against_rest:
        fit.compare(*pair).scan.ratio_interval()
    return fit.cluster_pvalue if with_cluster else None


def against_peaks():
    maps = {"North Carolina": graph_of("sids"), "The counties": graph_of("counties")}
    for name, graph in (maps | {"30,000 Delaunay areas": triangulated(30_000)}).items():
        ways = (("scan", False), ("spots", False), ("spots", True))
        works = [partial(answer, graph, *varied_counts(graph), *way) for way in ways]
        peaks, spots, clusters = in_turns(works, 3)
        print(
            f"{name}: peaks take {peaks:.2f} s, hot spots {spots / peaks:.2f} times that, and "
            f"{clusters / peaks:.2f} times with the test for a cluster"
        )


def _large():
    graph, began = triangulated(100_000), time.process_time()
    answer(graph, *varied_counts(graph), "spots", True)
    return time.process_time() - began, peak_megabytes()


if __name__ == "__main__":
    against_peaks()
    print("100,000 areas, with the test for a cluster: {:.0f} s, {:,.0f} MB".format(*in_new_process(_large)))
