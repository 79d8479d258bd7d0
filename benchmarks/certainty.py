"""Are sure areas truly in a cluster? ``python -m benchmarks.certainty [north_east.npz]``.

A cell has 60 maps. On the tracts of the leukaemia example each has one to four bent clusters, at 1.4 to 2.6 times the
rate. With the file of benchmarks.scan_power, the north-eastern counties have its 38 clusters at those rates, and then
its own datasets. A map with no spot has no border to judge, so the true areas that are in a spot or its fringe are
counted both without and with such maps.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

import gfl
from benchmarks import flares_power
from benchmarks.calibration import graph_of
from benchmarks.scan_speed import in_turns, triangulated
from benchmarks.spots_overlap import EVENTS, VARIATIONS, new_york, planted_clusters
from benchmarks.spots_speed import varied_counts
from gfl.core.scan import null
from gfl.core.spots.certainty import FRINGE, SURE

MAPS_A_CELL = 60


def tally(fit, clusters):
    """Sure areas that are true, and all sure ones; true areas that are reached, of maps with a spot and of all."""
    in_spot, truth = fit.labels <= len(fit.spots), np.any(clusters, axis=0)
    found = truth & bool(fit.spots)
    sure, reached = in_spot & (fit.certainty >= SURE), in_spot | (fit.certainty >= FRINGE)
    return [each.sum() for each in (sure & truth, sure, reached & found, found, reached & truth, truth)]


def north_east(path):
    data = np.load(path)
    graph = gfl.Graph(len(data["population"]), data["edges"])
    truths = {key[:-6]: np.isin(np.arange(graph.n), data[key]) for key in data if key.endswith("_truth")}
    return graph, data["population"].astype(float), truths


def pieces_of(graph, truth):
    pieces = graph.pieces(truth[graph.edges].all(axis=1))
    return [truth & (pieces == piece) for piece in np.unique(pieces[truth])]


def planted_cell(path, case):
    (events, variation), rows = case, []
    graph, people, truths = north_east(path) if path else (*new_york(0, None)[::2], {})
    for number in range(MAPS_A_CELL):
        generator = np.random.default_rng([number, events, 38])
        clusters = (
            pieces_of(graph, list(truths.values())[number % len(truths)])
            if path
            else planted_clusters(graph, people, generator)
        )
        risk = generator.gamma(variation**-2, variation**2, graph.n) if variation else np.ones(graph.n)
        for cluster in clusters:
            risk[cluster] *= generator.uniform(1.4, 2.6)
        counts = generator.multinomial(events * graph.n, people * risk / (people @ risk))
        rows.append(tally(gfl.fit(counts, graph, expected=people, method="spots", draws=160), clusters))
    return np.sum(rows, axis=0)


def own_datasets(path, name):
    graph, people, truths = north_east(path)
    fits = (gfl.fit(y, graph, expected=people, method="spots", draws=160) for y in np.load(path)[name][:20])
    return np.sum([tally(fit, pieces_of(graph, truths[name])) for fit in fits], axis=0)


def flares_cell(events):
    land, rows = flares_power.Tracts(), []
    usual = np.outer(land.people, flares_power.SEASON)
    for number in range(MAPS_A_CELL):
        generator = np.random.default_rng([number, events, 38])
        cells = flares_power.outbreak(areas := land.shape(number % 2, generator), False, generator)
        table = flares_power.drawn(usual * np.where(cells, 3, 1), events * land.graph.n, generator)
        rows.append(tally(gfl.fit(table, land.graph, method="flares", draws=160), [areas]))
    return np.sum(rows, axis=0)


def show(label, sums):
    print(f"| {label} | {' | '.join(f'{100 * a / b:.0f}' for a, b in sums.reshape(3, 2))} |", flush=True)


def speed():
    maps = {"North Carolina": graph_of("sids"), "The counties": graph_of("counties")}
    for name, graph in (maps | {"30,000 Delaunay areas": triangulated(30_000)}).items():
        (counts, expected), fits = varied_counts(graph), []

        def spots(_, graph=graph, counts=counts, expected=expected, fits=fits):
            null._shared.clear()
            fits.append(gfl.fit(counts, graph, expected=expected, method="spots"))
            return fits[-1].cluster_pvalue

        alone, more = in_turns([spots, lambda _, fits=fits: fits[-1].certainty], 3)
        print(f"{name}: hot spots take {alone:.2f} s, and certainty adds {more / alone:.0%}", flush=True)


def main(path=None):
    speed()
    print(
        "| | Sure areas that are true | True areas reached, on maps with a spot | On all maps |\n|---|--:|--:|--:|"
    )
    cases = list(product(EVENTS, VARIATIONS))
    with ProcessPoolExecutor() as pool:
        for name, source in {"Tracts": None, **({"North-east": path} if path else {})}.items():
            cells = list(pool.map(partial(planted_cell, source), cases))
            for (events, variation), sums in zip(cases, cells, strict=True):
                show(f"{name}, {events:,} events, {variation:.0%}", sums)
            show(f"{name}, all", np.sum(cells, axis=0))
        if path:
            show("The benchmark's own", sum(pool.map(partial(own_datasets, path), north_east(path)[2])))
        for events, sums in zip((20, 200), pool.map(flares_cell, (20, 200)), strict=True):
            show(f"Flare-ups on the tracts, {events} events", sums)


if __name__ == "__main__":
    main(*sys.argv[1:])
