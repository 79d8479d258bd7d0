"""Overlap of circles and hot spots with planted clusters: ``python -m benchmarks.spots_overlap [POPULATIONS]``.

POPULATIONS is the Census Bureau's co-est2024-alldata.csv; without it, the counties' are lognormal. Each map has one to
four bent clusters, at 1.4 to 2.6 times the rate. Overlap is each one's best Jaccard index with one spot.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
import pandas as pd
import shapely
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import gfl
from benchmarks.circles import Circles
from gfl.geo.examples import load_example

MAPS_A_CELL, PARTS, PART_SIZE = 24, 3, 500
EVENTS, VARIATIONS = (5, 20, 100, 2000), (0, 0.15, 0.3)


def places(dataset):
    geometry = dataset.analysed.geometry
    return shapely.get_coordinates(shapely.centroid(geometry.to_crs(5070).to_numpy()))


@cache
def county_part(number, path):
    """The 500 counties nearest to a random one: their graph, places and populations."""
    dataset, generator = load_example("counties"), np.random.default_rng([number, 27])
    xy, people = places(dataset), generator.lognormal(10.2, 1.45, len(dataset.y))
    if path:
        table = pd.read_csv(path, dtype=str, encoding="latin-1")
        known = dict(
            zip(table["STATE"] + table["COUNTY"], table["POPESTIMATE2020"].astype(float), strict=True)
        )
        people = dataset.analysed["key"].map(known).fillna(np.median(people)).to_numpy()
    kept = np.sort(np.argsort(np.hypot(*(xy - generator.choice(xy)).T))[:PART_SIZE])
    edges = np.searchsorted(kept, dataset.edges[np.isin(dataset.edges, kept).all(axis=1)])
    return gfl.Graph(len(kept), edges), xy[kept], people[kept]


@cache
def new_york(number, path):
    dataset = load_example("leukaemia-unadjusted")
    return gfl.Graph(len(dataset.y), dataset.edges), places(dataset), dataset.counts.expected


MAPS = {"Counties": county_part, "New York's tracts": new_york}


def bent_cluster(graph, size, generator):
    """The areas nearest to a crooked path, with distances along the graph."""
    lengths = sparse.csr_array(
        (generator.uniform(0.3, 1, graph.n_edges), graph.edges.T), shape=(graph.n,) * 2
    )
    path = [generator.integers(graph.n)]
    for _ in range(2):
        distances, before = dijkstra(lengths, False, path[-1], return_predecessors=True)
        leg = [generator.choice(np.argsort(distances)[size // 2 : size + 1])]
        while before[leg[-1]] >= 0:
            leg.append(before[leg[-1]])
        path += leg[::-1]
    distances = dijkstra(lengths, False, list(dict.fromkeys(path))[:size], min_only=True)
    return (distances <= np.sort(distances)[size - 1]) & np.isfinite(distances)


def planted_clusters(graph, weights, generator):
    """They neither overlap nor touch, and together hold under a third of the weight."""
    clusters, count, barred = [], generator.integers(1, 5), np.zeros(graph.n, dtype=bool)
    for _ in range(200):
        cluster = bent_cluster(graph, int(np.exp(generator.uniform(np.log(4), np.log(70)))), generator)
        share = weights[np.any([cluster, *clusters], axis=0)].sum() / weights.sum()
        if len(clusters) < count and cluster.sum() >= 4 and share < 1 / 3 and not (cluster & barred).any():
            clusters.append(cluster)
            barred[graph.edges[cluster[graph.edges].any(axis=1)]] = True
        if len(clusters) == count:
            break
    return clusters


def overlap(clusters, found):
    return np.mean([max([0, *((a & b).sum() / (a | b).sum() for b in found)]) for a in clusters])


def ours(y, graph, **data):
    fit = gfl.fit(y, graph, method="spots", draws=99, **data)
    return [fit.labels == region for region in range(1, len(fit.spots) + 1)]


@cache
def circles_on(name, part, path, events, has_errors):
    graph, xy, people = MAPS[name](part, path)
    if events:
        return Circles(xy, people, events * graph.n, draws=199)
    return Circles(xy, people / np.median(people) if has_errors else np.ones(graph.n), draws=199)


def of_counts(name, part, path, generator, events, variation):
    graph, _, people = MAPS[name](part, path)
    clusters = planted_clusters(graph, people, generator)
    risk = generator.gamma(variation**-2, variation**2, graph.n) if variation else np.ones(graph.n)
    for cluster in clusters:
        risk[cluster] *= generator.uniform(1.4, 2.6)
    y = generator.multinomial(events * graph.n, people * risk / (people @ risk)).astype(float)
    return clusters, y, {"expected": people}, circles_on(name, part, path, events, False)


def of_values(name, part, path, generator, step, variation):
    """Steps are in the median area's noise. With a variation, areas have standard errors, and differ by more."""
    graph, _, people = MAPS[name](part, path)
    se = np.ones(graph.n) if variation is None else np.sqrt(np.median(people) / people)
    clusters = planted_clusters(graph, se**-2, generator)
    y = generator.normal(size=graph.n) * np.hypot(se, variation or 0)
    for cluster in clusters:
        y[cluster] += step * np.hypot(1, variation or 0) * generator.uniform(0.7, 1.3)
    data = {} if variation is None else {"se": se}
    return clusters, y, data, circles_on(name, part, path, None, variation is not None)


ROWS = {
    f"{events:,} events, {variation:.0%}": partial(of_counts, events=events, variation=variation)
    for events in EVENTS
    for variation in VARIATIONS
} | {
    f"{kind}, steps of {step}": partial(of_values, step=step, variation=variation)
    for kind, variation in (
        ("Values alone", None),
        ("Standard errors", 0),
        ("The same, varying twice as much", 2),
    )
    for step in (2, 4)
}


def row_of(label, path):
    cells = []
    for name in MAPS:
        overlaps = []
        for number in range(MAPS_A_CELL):
            part = number % PARTS if name == "Counties" else 0
            clusters, y, data, circles = ROWS[label](name, part, path, np.random.default_rng([number, 2027]))
            graph = MAPS[name](part, path)[0]
            found = circles.clusters(y), ours(y, graph, **data)
            overlaps.append([overlap(clusters, each) for each in found])
        cells.append(np.mean(overlaps, axis=0))
    return cells


def show(label, cells):
    print(
        f"| {label} | {' | '.join(' / '.join(f'{each:.2f}' for each in cell) for cell in cells)} |",
        flush=True,
    )


def main(path=None):
    print(f"| Circles / hot spots | {' | '.join(MAPS)} |\n|---|{'--:|' * len(MAPS)}")
    rows = []
    with ProcessPoolExecutor() as pool:
        for label, cells in zip(ROWS, pool.map(partial(row_of, path=path), ROWS), strict=True):
            rows.append(cells)
            show(label, cells)
    show("Mean, counts", np.mean(rows[: len(EVENTS) * len(VARIATIONS)], axis=0))
    show("Mean, values", np.mean(rows[len(EVENTS) * len(VARIATIONS) :], axis=0))


if __name__ == "__main__":
    main(*sys.argv[1:])
