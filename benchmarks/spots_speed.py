"""What the strict test costs, as ratios of processor time in one run: ``python -m benchmarks.spots_speed``."""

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


def answer(graph, counts, expected, overdispersed, _=None):
    null._shared.clear()  # or the last round's draws would serve again
    fit = gfl.fit(counts, graph, expected=expected, method="spots", overdispersed=overdispersed)
    for pair in fit.against_rest:
        fit.compare(*pair).scan.ratio_interval()
    return fit.cluster_pvalue if overdispersed else None


def against_the_plain_scan():
    maps = {"North Carolina": graph_of("sids"), "The counties": graph_of("counties")}
    for name, graph in (maps | {"30,000 Delaunay areas": triangulated(30_000)}).items():
        plain, strict = in_turns(
            [partial(answer, graph, *varied_counts(graph), way) for way in (False, True)], 3
        )
        print(
            f"{name}: {plain:.2f} s with the counts as they are, and {strict / plain:.2f} times that by default"
        )


def _large():
    graph, began = triangulated(100_000), time.process_time()
    answer(graph, *varied_counts(graph), True)
    return time.process_time() - began, peak_megabytes()


if __name__ == "__main__":
    against_the_plain_scan()
    print("100,000 areas, with the test for a cluster: {:.0f} s, {:,.0f} MB".format(*in_new_process(_large)))
