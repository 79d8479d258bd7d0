"""The scan's speed, as ratios of processor time within one run: ``python -m benchmarks.scan_speed [PART ...]``."""

import sys
import time
from unittest.mock import patch

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from benchmarks.calibration import graph_of
from benchmarks.merge_speed import delaunay
from benchmarks.peers import planted
from benchmarks.speed import in_new_process, peak_megabytes
from gfl.core.cuts import fuse
from gfl.core.scan import candidates, levels
from gfl.core.scan.null import best_scores
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.score import V, X
from gfl.core.spots.outlines import find_outlines

KINDS = ("Known sigma", "Local variances", "Counts")


def in_turns(works, rounds):
    """Each one's mean processor time. They take turns, so that a busy machine slows all alike."""
    times = np.zeros((rounds + 1, len(works)))
    for number, which in np.ndindex(times.shape):
        began = time.process_time()
        works[which](number)
        times[number, which] = time.process_time() - began
    return times[1:].mean(axis=0)


def scanner_of(graph, kind, signal=0.0):
    """Counts are about 7 an area, from populations whose middle 95% span a factor of 50."""
    generator = np.random.default_rng(0)
    if kind == "Counts":
        expected = generator.lognormal(1.5, size=graph.n)
        return Scanner(graph, generator.poisson(expected * (1 + signal)), expected=expected)
    return Scanner(
        graph, signal + generator.normal(size=graph.n), sigma=1.0 if kind == "Known sigma" else None
    )


def drawing(graph, kind, count=1):
    model = scanner_of(graph, kind).null.model
    return lambda number: best_scores(model, range(count * number, count * (number + 1)))


def triangulated(n):
    return delaunay(n, np.random.default_rng(n))


def draws():
    graph = graph_of("counties")
    links = sparse.coo_array((np.ones(graph.n_edges), tuple(graph.edges.T)), shape=(graph.n, graph.n))
    laplacian = sparse.csgraph.laplacian(links + links.T).tocsc()[1:, 1:]
    for name, each in (("The counties", graph), ("3,000 Delaunay areas", triangulated(3000))):
        works = [
            lambda _: splu(laplacian).solve(np.ones(graph.n - 1)),
            *(drawing(each, kind) for kind in KINDS),
        ]
        solve, *times = in_turns(works, 160)
        ratios = ", ".join(f"{kind} {ours / solve:.2f}" for kind, ours in zip(KINDS, times, strict=True))
        print(f"{name}, a draw in solves of {1000 * solve:.1f} ms: {ratios}")


def growth():
    for n, rounds in ((3000, 30), (10_000, 10)):
        small, large = triangulated(n), triangulated(10 * n)
        for kind in KINDS:
            ten, one = in_turns([drawing(small, kind, 10), drawing(large, kind)], rounds)
            print(
                f"{kind}, from {n:,} areas: {100 * ten:.0f} to {1000 * one:,.0f} ms, {10 * one / ten:.1f} times"
            )


def ideas():
    """What the warm start saves, and the most that one side alone or one kernel could."""
    graph = graph_of("counties")
    model = scanner_of(graph, "Known sigma").null.model

    def solving(number, is_warm):
        rows, whole = model.terms(y := model.noise(np.random.RandomState(number)))
        lambdas = candidates.lambdas(model, whole)
        if is_warm:
            return list(levels.fit_plateaus(model.arcs, model.links, rows[:, X], rows[:, V], lambdas))
        return [fuse(y, model.weights, graph, lam) for lam in lambdas]

    warm, cold = in_turns([lambda number: solving(number, True), lambda number: solving(number, False)], 100)
    print(f"Warm starts solve the counties {cold / warm:.1f} times as fast as cold ones")
    for name, count in (("overdose", 999), ("counties", 161)):
        work, spent = drawing(graph_of(name), "Known sigma", count), {"solve": 0.0, 1: 0.0, -1: 0.0}
        (total,) = in_turns([work], 1)

        def timed(kernel, key, spent=spent):
            def call(*arguments):
                began, result = time.perf_counter(), kernel(*arguments)
                spent[key or arguments[-1].direction] += time.perf_counter() - began
                return result

            return call

        with (
            patch.object(levels, "refit", timed(levels.refit, "solve")),
            patch.object(candidates, "_sweep", timed(candidates._sweep, None)),
        ):
            began, _ = time.perf_counter(), work(1)
            wall = time.perf_counter() - began
        print(
            f"{name}: the null takes {total:.2f} s. Solving is {spent['solve'] / wall:.0%}, the low side "
            f"{spent[-1] / wall:.0%}, and all outside the two main kernels {1 - sum(spent.values()) / wall:.0%}"
        )


def _large():
    graph, began = triangulated(100_000), time.process_time()
    scanner = scanner_of(graph, "Local variances", planted(graph, 5, np.random.default_rng(0)) * 1.5)
    for spot in find_outlines(scanner, "both", scanner.null.critical_value(), 0.5).outlines:
        inside = np.isin(np.arange(graph.n), spot.areas)
        scanner.compare(inside, ~inside).confidence_interval()
    return time.process_time() - began, peak_megabytes()


def memory():
    print(
        "100,000 areas, the null, hot spots and intervals: {:.0f} s, {:,.0f} MB".format(
            *in_new_process(_large)
        )
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("draws", "growth", "ideas", "memory"):
        globals()[part]()
