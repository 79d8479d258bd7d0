"""Our regions beside GeoDa's: ``python -m benchmarks.peers``. Needs pygeoda (GPL), which is only run."""

import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra
from sklearn.metrics import adjusted_rand_score

import gfl
from gfl.geo.examples import load_example

MAPS = {
    "US states": ("overdose", 4, 200),
    "North Carolina": ("sids", 4, 200),
    "US counties": ("counties", 5, 20),
}
PEERS = ("SCHC", "SKATER", "REDCAP")


@cache
def graph_of(example):
    dataset = load_example(example)
    return gfl.Graph(len(dataset.y), dataset.edges)


@cache
def geoda_weights(graph):
    import pygeoda

    neighbours = [[] for _ in range(graph.n)]
    for one, other in graph.edges.tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)
    entries = (f"{area} {len(each)}\n{' '.join(map(str, each))}\n" for area, each in enumerate(neighbours))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "links.gal")).write_text(f"0 {graph.n} map id\n{''.join(entries)}")
        return pygeoda.read_gal(str(path), [str(area) for area in range(graph.n)])


def peer_regions(name, y, graph, count):
    """With Ward's linkage where there is a choice, which suits a mean. On one thread, as ours is."""
    import pygeoda

    given = count, geoda_weights(graph), [y.tolist()]
    calls = {
        "SCHC": lambda: pygeoda.schc(*given, "ward"),
        "SKATER": lambda: pygeoda.skater(*given, cpu_threads=1),
        "REDCAP": lambda: pygeoda.redcap(*given, "fullorder-wardlinkage", cpu_threads=1),
    }
    return np.array(calls[name]()["Clusters"])


def every_method(y, graph, count, seed=0):
    ours = {"Path": {}, "Fuse and merge": {"method": "merge", "seed": seed}}
    found = {name: gfl.fit(y, graph, regions=count, **options).labels for name, options in ours.items()}
    return found | {name: peer_regions(name, y, graph, count) for name in PEERS}


def planted(graph, count, generator):
    """Regions that grow from random areas, each with at least a third of an even share, on levels 0, 1, 2, ..."""
    while True:
        lengths = coo_array(
            (generator.exponential(size=graph.n_edges), tuple(graph.edges.T)), shape=(graph.n,) * 2
        )
        levels = dijkstra(lengths.tocsr(), False, generator.choice(graph.n, count, replace=False)).argmin(
            axis=0
        )
        if np.bincount(levels).min() >= graph.n / count / 3:
            return levels


def explained(y, labels):
    labels = np.unique(labels, return_inverse=True)[1]
    return 1 - np.var(y - (np.bincount(labels, y) / np.bincount(labels))[labels]) / np.var(y)


def main():
    heading = " | ".join(["Path", "Fuse and merge", *PEERS])
    print(f"| Map | Step | {heading} |\n|---|--:|{'--:|' * 5}")
    for title, (example, count, draws) in MAPS.items():
        for step in (1.5, 3):
            graph, scores = graph_of(example), []
            for draw in range(draws):
                generator = np.random.default_rng([draw, 12])
                truth = planted(graph, count, generator)
                found = every_method(step * truth + generator.normal(size=graph.n), graph, count, draw)
                scores.append([adjusted_rand_score(truth, labels) for labels in found.values()])
            means, errors = np.mean(scores, axis=0), np.std(scores, axis=0, ddof=1) / draws**0.5
            cells = " | ".join(f"{mean:.2f}" for mean in means)
            print(f"| {title} | {step} | {cells} |  errors up to {errors.max():.3f}", flush=True)
    print(f"\n| Data | {heading} |\n|---|{'--:|' * 5}")
    for example in ("overdose", "teen-births", "sids", "counties"):
        dataset = load_example(example)
        shares = (
            explained(dataset.y, labels) for labels in every_method(dataset.y, graph_of(example), 5).values()
        )
        print(f"| {dataset.title} | {' | '.join(f'{share:.2f}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
