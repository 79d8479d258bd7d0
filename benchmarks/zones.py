"""False alarms of p_B under a least population: ``python -m benchmarks.zones``.

The maps are North Carolina's counties with their births, and have no pattern. Each gives one pair of regions at random,
and every region against the rest.
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import numpy as np

import gfl
from gfl.geo.examples import load_example

MAPS_A_CELL, KINDS = 1000, ("Values", "Values, sigma estimated", "20 events", "500 events")
ZONES = {"15,000 births, as many as can be": (15_000, 21), "40,000 births, L = 4": (40_000, 4)}


def pvalues(kind, zones, number):
    dataset, generator = load_example("sids"), np.random.default_rng([number, 38])
    people, graph = dataset.analysed["people"].to_numpy(), gfl.Graph(len(dataset.y), dataset.edges)
    if kind.endswith("events"):
        y, data = generator.poisson(int(kind.split()[0]) * people / people.mean()), {"expected": people}
    else:
        y, data = (
            generator.normal(size=graph.n),
            {"people": people, "sigma": 1 if kind == "Values" else "mad"},
        )
    fit = gfl.fit(y, graph, method="merge", min_population=zones[0], regions=zones[1], **data)
    assert np.bincount(fit.labels, people)[1:].min() >= zones[0]
    if fit.n_regions < 2:
        return np.nan, np.nan, np.nan
    pair = fit.compare(*fit.pairs[generator.integers(len(fit.pairs))])
    adjusted = min(fit.compare(*each).adjusted_pvalue() for each in fit.against_rest)
    return [pvalue <= 0.05 for pvalue in (pair.selective.pvalue, adjusted, pair.naive.pvalue)]


def cell(case):
    return 100 * np.nanmean(
        [pvalues(case[0], ZONES[case[1]], number) for number in range(MAPS_A_CELL)], axis=0
    )


def main():
    print("| | | p_B, a pair | Adjusted p_B, any region | p_naive, a pair |\n|---|---|--:|--:|--:|")
    with ProcessPoolExecutor() as pool:
        for case, row in zip(cases := list(product(KINDS, ZONES)), pool.map(cell, cases), strict=True):
            print(f"| {' | '.join(case)} | {' | '.join(f'{each:.1f}' for each in row)} |", flush=True)


if __name__ == "__main__":
    main()
