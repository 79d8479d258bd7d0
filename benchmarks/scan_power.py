"""Hot spots beside circles on the north-eastern US benchmark: ``python -m benchmarks.scan_power north_east.npz``.

The data are those of Joshua French's R package neastbenchmark. Both look for high rates only, at 5%. A hot
spot is one on either rung.
"""

import sys

import numpy as np

import gfl
from benchmarks.circles import Circles
from gfl.core.graph import Graph
from gfl.core.scan.scanner import Scanner

CASES = 600
GROUPS = {
    "Circular": ("rural", "mixed", "urban"),
    "Several circles": ("rurmixurb", "rururb"),
    "Long and ring-shaped": tuple("abcdefghijk"),
    "Irregular": ("irural", "imixed", "iurban"),
}


def ratio(counts, population, inside):
    return (
        counts[inside].sum() / population[inside].sum() / (counts[~inside].sum() / population[~inside].sum())
    )


def usual_interval(counts, population, inside):
    """Wald's, which ignores how the cluster was picked."""
    error = np.sqrt(1 / counts[inside].sum() + 1 / counts[~inside].sum())
    return ratio(counts, population, inside) * np.exp([-1.96 * error, 1.96 * error])


def true_means(name, datasets, truth, graph, population):
    """The file has no risks, so each cluster's is that of all 180,000 cases."""
    part = truth * 1
    if name.rstrip("0123456789") in GROUPS["Several circles"]:
        part = truth * (1 + graph.pieces(truth[graph.edges].all(axis=1)))
    part = np.unique(part, return_inverse=True)[1]
    return population * (np.bincount(part, datasets.sum(axis=0)) / np.bincount(part, population))[part]


def judged(found, intervals, truth, means, population):
    """Whether anything is found, its overlap with the truth, and whether every interval covers."""
    if not found:
        return 0, 0, np.nan
    union = np.any(found, axis=0)
    covers = all(
        low <= ratio(means, population, each) <= high
        for each, (low, high) in zip(found, intervals, strict=True)
    )
    return 1, population[union & truth].sum() / population[union | truth].sum(), covers


def hot_spots(counts, graph, population):
    """A map with evident variation needs a null of its own, which has 99 draws here to save time."""
    draws = 99 if Scanner(graph, counts, expected=population).is_evident else None
    return gfl.fit(counts, graph, expected=population, method="spots", draws=draws)


def model_row(name, data, graph, circles):
    population, datasets, rows = data["population"].astype(float), data[name].astype(float), []
    truth = np.isin(np.arange(graph.n), data[f"{name}_truth"])
    known = truth, true_means(name, datasets, truth, graph, population), population
    for counts in datasets:
        theirs = circles.clusters(counts)
        row = [judged(theirs, [usual_interval(counts, population, each) for each in theirs], *known)]
        fit = hot_spots(counts, graph, population)
        regions = range(1, len(fit.spots) + 1)
        intervals = [fit.compare(region, "rest").scan.ratio_interval() for region in regions]
        row.append(judged([fit.labels == region for region in regions], intervals, *known))
        rows.append(row)
    return np.nanmean(rows, axis=0).T


def show(name, row):
    cells = (" / ".join(f"{100 * each:.1f}" for each in cell) for cell in row)
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main(path):
    data = dict(np.load(path))
    population = data["population"].astype(float)
    graph, circles = Graph(len(population), data["edges"]), Circles(data["xy"], population, CASES)
    noise = np.random.default_rng(0).multinomial(CASES, population / population.sum(), 2000).astype(float)
    theirs = np.mean([circles.ratios(counts).max() > circles.critical for counts in noise])
    ours = np.mean([bool(hot_spots(counts, graph, population).spots) for counts in noise])
    print(
        f"Critical value of circles: {circles.critical:.2f}. False alarms: circles {theirs:.1%}, hot spots {ours:.1%}\n"
    )
    print(f"| Circles / hot spots | Power | Overlap | Coverage |\n|---|{'--:|' * 3}")
    rows = {}
    for name in (key.removesuffix("_truth") for key in data if key.endswith("_truth")):
        rows[name] = model_row(name, data, graph, circles)
        show(name, rows[name])
    for group, stems in GROUPS.items():
        members = [row for name, row in rows.items() if name.rstrip("0123456789") in stems]
        show(f"{group} ({len(members)})", np.mean(members, axis=0))
    show(f"All {len(rows)}", np.mean(list(rows.values()), axis=0))


if __name__ == "__main__":
    main(*sys.argv[1:])
