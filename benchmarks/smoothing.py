"""Smoothed ratios beside raw ones and esda's empirical Bayes smoothers: ``python -m benchmarks.smoothing``.

Errors are mean squares about the true ratios, as a share of the raw ratios'. A cell has 40 maps. True log ratios have a
standard deviation of 0.1 to 0.4, and are a sum of broad waves, a few plateaus, or independent.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product

import libpysal
import numpy as np
from esda.smoothing import Empirical_Bayes, Spatial_Empirical_Bayes

import gfl
from benchmarks.calibration import graph_of
from benchmarks.scan_speed import in_turns, triangulated
from benchmarks.speed import in_new_process, peak_megabytes
from benchmarks.spots_overlap import places, planted_clusters
from benchmarks.spots_speed import answer, varied_counts
from gfl.core.counts import Counts
from gfl.core.smoothing.fit import smoothed_ratios
from gfl.geo.examples import load_example

MAPS_A_CELL, EVENTS = 40, (2, 20, 500)
LANDS = {"North Carolina": "sids", "Tracts": "leukaemia-unadjusted"}


def smooth(graph, xy, generator):
    waves = generator.normal(0, 5 / np.ptp(xy, axis=0).max(), (2, 8))
    return np.cos(xy @ waves + generator.uniform(0, 2 * np.pi, 8)).sum(axis=1)


def stepped(graph, xy, generator):
    clusters = planted_clusters(graph, np.ones(graph.n), generator)
    return sum(cluster * generator.choice([-1, 1]) * generator.uniform(0.5, 1) for cluster in clusters)


def patternless(graph, xy, generator):
    return generator.normal(size=graph.n)


PATTERNS = {"Smooth": smooth, "Stepped": stepped, "Patternless": patternless}


def weights_of(graph):
    neighbours = {area: [] for area in range(graph.n)}
    for first, second in [*graph.edges.tolist(), *graph.edges[:, ::-1].tolist()]:
        neighbours[first].append(second)
    return libpysal.weights.W(neighbours, id_order=list(neighbours), silence_warnings=True)


def cell(case, maps=MAPS_A_CELL):
    """The raw ratios' error, esda's two and ours; and the intervals' coverage."""
    (land, pattern, events), rows = case, []
    dataset = load_example(LANDS[land])
    graph, xy, people = gfl.Graph(len(dataset.y), dataset.edges), places(dataset), dataset.counts.expected
    for number in range(maps):
        generator = np.random.default_rng([number, events, 1991])
        logs = PATTERNS[pattern](graph, xy, generator)
        risk = np.exp(generator.uniform(0.1, 0.4) * logs / logs.std())
        risk /= np.average(risk, weights=people)
        observed = generator.multinomial(events * graph.n, people * risk / (people @ risk)).astype(float)
        counts = Counts.checked(observed, people, None, graph.n)
        ours, rate = smoothed_ratios(graph, counts), observed.sum() / people.sum()
        with np.errstate(invalid="ignore"):  # The local one has no value where no neighbour has an event.
            theirs = (
                Empirical_Bayes(observed, people),
                Spatial_Empirical_Bayes(observed, people, weights_of(graph)),
            )
        ratios = (
            observed / counts.expected,
            *(np.nan_to_num(each.r.ravel()) / rate for each in theirs),
            ours.middle,
        )
        covered = np.mean((ours.low <= risk) & (risk <= ours.high))
        rows.append([*(np.mean((each - risk) ** 2) for each in ratios), covered])
    means = np.mean(rows, axis=0)
    return np.append(means[1:4] / means[0], 100 * means[4])


def smoothing(graph, counts, expected, _=None):
    """On a new graph, whose pattern is not yet known."""
    smoothed_ratios(gfl.Graph(graph.n, graph.edges), Counts.checked(counts, expected, None, graph.n))


def _large():
    graph, began = triangulated(30_000), time.process_time()
    smoothing(graph, *varied_counts(graph))
    return time.process_time() - began, peak_megabytes()


def show(label, row):
    print(f"| {label} | {' | '.join(f'{each:.2f}' for each in row[:3])} | {row[3]:.1f} |", flush=True)


def main():
    data = (graph := graph_of("counties"), *varied_counts(graph))
    spots, ours = in_turns([lambda _: answer(*data, True), lambda _: smoothing(*data)], 3)
    print(f"The counties: {ours:.2f} s, which is {ours / spots:.2f} times what hot spots take")
    print("30,000 areas: {:.0f} s, {:,.0f} MB\n".format(*in_new_process(_large)))
    print("| | Empirical Bayes | The same, local | Ours | Coverage |\n|---|--:|--:|--:|--:|")
    cases = list(product(LANDS, PATTERNS, EVENTS))
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(cell, cases))
    for (land, pattern, events), row in zip(cases, rows, strict=True):
        show(f"{land}, {pattern.lower()}, {events} events", row)
    show("Mean", np.mean(rows, axis=0))


if __name__ == "__main__":
    main()
