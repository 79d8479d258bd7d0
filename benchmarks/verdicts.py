"""How often each verdict is given wrongly, by default: ``python -m benchmarks.verdicts [--maps N] [TABLE ...]``.

All are in percent, at 5%, on North Carolina's counties with their own numbers of births.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.calibration import graph_of
from benchmarks.flares_errors import flares_in, seasons
from benchmarks.shared_noise import places
from benchmarks.spots_errors import births, counts_of
from benchmarks.spots_overlap import planted_clusters
from gfl.analysis import Analysis
from gfl.analysis.ladder import DIFFERS, answer
from gfl.core.settings import Settings
from gfl.geo.description import Source
from gfl.geo.examples import load_example
from gfl.wording.regions import against_the_rest

DRAWS = 99  # So p is by Gumbel's law, as on any map of over 500 areas.
EVENTS, VARIATIONS = (1, 5, 20, 100, 2000), (0, 0.05, 0.1, 0.15, 0.3)


def dataset_of(**columns):
    sids = load_example("sids")
    areas = sids.areas.drop(columns=["se", "observed", "expected"]).assign(**columns)
    return replace(sids, areas=areas, notes=(), source=Source())


def of_counts(counts):
    expected = births() * counts.mean()
    return dataset_of(value=counts / expected, se=expected**-0.5, observed=counts, expected=expected)


def factors(generator, tau, shape=100):
    """Lognormal, whose skew is harder on the tests than the gamma's."""
    return generator.lognormal(0, np.sqrt(np.log1p(tau**2)), shape)


def by_eye(dataset):
    """The area and its neighbours that look highest."""
    edges, y, weights = dataset.edges, dataset.y, dataset.problem().weights
    rings = [np.unique(edges[(edges == area).any(axis=1)]) for area in range(len(y))]
    ring = max(
        rings, key=lambda areas: (weights * (y - y.mean()))[areas].sum() / np.sqrt(weights[areas].sum())
    )
    return np.isin(np.arange(len(y)), ring).astype(int)


def answers_on(dataset, generator):
    """For each method, its analysis and its answer on each region against the rest."""
    methods = [
        {"method": "spots"},
        {"method": "merge", "regions": 4, "seed": int(generator.integers(2**32))},
        {"method": "path", "regions": 3},
        {"method": "given", "labels": by_eye(dataset)},
    ]
    for settings in methods:
        analysis = Analysis(dataset, Settings(**settings, draws=DRAWS))
        pairs = [pair for pair in against_the_rest(analysis) if pair.a != analysis.fit.background]
        yield analysis, [answer(analysis, pair) for pair in pairs]


def rungs(dataset, generator):
    """For each method: whether any region is on the top rung, and whether any is on either."""
    return [
        [any(found.kind == DIFFERS for found in answers), any(found.is_finding for found in answers)]
        for _, answers in answers_on(dataset, generator)
    ]


def with_no_pattern(generator, tau, events):
    return rungs(of_counts(counts_of(generator, births() * factors(generator, tau), events)), generator)


def with_no_flare_up(generator, tau, events):
    fit = flares_in(seasons() * factors(generator, tau, (100, 12)), events, generator)
    return [[bool(fit.spots) and fit.cluster_pvalue <= 0.05, bool(fit.spots)]]


def with_clusters(generator, tau, events):
    """For each method, whether every finding's interval holds the ratio of those very areas' true rates."""
    risk, cover = factors(generator, tau), []
    for cluster in planted_clusters(graph_of("sids"), births(), generator):
        risk[cluster] *= generator.uniform(1.4, 2.6)
    dataset = of_counts(counts_of(generator, births() * risk, events))
    for analysis, answers in answers_on(dataset, generator):
        holds = []
        for found in (found for found in answers if found.is_finding):
            inside, weights = analysis.fit.labels == found.numbers.a, found.numbers.scans.problem.weights
            first, second = (np.average(risk[side], weights=weights[side]) for side in (inside, ~inside))
            holds.append(found.interval[0] <= np.log(first / second) <= found.interval[1])
        cover.append([all(holds) if holds else np.nan])
    return cover


NOISES = {
    "Normal": lambda generator: generator.normal(size=100),
    "Student's t, 3 df": lambda generator: generator.standard_t(3, 100),
    "Rising fourfold eastward": lambda generator: generator.normal(size=100) * 4 ** _eastings(),
}


def _eastings():
    east = places("sids")[:, 0]
    return (east - east.min()) / np.ptp(east)


def with_odd_noise(generator, noise, has_errors):
    se = (np.median(births()) / births()) ** 0.5 if has_errors else 1.0
    return rungs(
        dataset_of(value=se * NOISES[noise](generator), **{"se": se} if has_errors else {}), generator
    )


def _by_events(trial, variations=VARIATIONS, events=EVENTS):
    rows = {f"{tau:.0%}": [partial(trial, tau=tau, events=each) for each in events] for tau in variations}
    return [f"{each:,}" for each in events], rows


METHODS = ("Hot spots", "Merging", "Splitting", "Your own")
TABLES = {
    "rungs": (METHODS, *_by_events(with_no_pattern)),
    "flares": (("Flare-ups",), *_by_events(with_no_flare_up, (0, 0.05, 0.15, 0.3), (1, 20, 100, 2000))),
    "coverage": (METHODS, *_by_events(with_clusters, (0, 0.15, 0.3), (5, 100, 2000))),
    "values": (
        METHODS,
        ["Values alone", "With standard errors"],
        {
            name: [partial(with_odd_noise, noise=name, has_errors=each) for each in (False, True)]
            for name in NOISES
        },
    ),
}


def cell(trial, maps):
    """For each method, its rates."""
    outcomes = np.array([trial(np.random.default_rng([number, 34])) for number in range(maps)], dtype=float)
    return [" / ".join(f"{100 * rate:.1f}" for rate in rates) for rates in np.nanmean(outcomes, axis=0)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("tables", nargs="*", default=list(TABLES))
    parser.add_argument("--maps", type=int, default=400)
    arguments = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        for methods, columns, rows in map(TABLES.get, arguments.tables):
            cells = pool.map(
                partial(cell, maps=arguments.maps), [each for row in rows.values() for each in row]
            )
            table = {label: [next(cells) for _ in columns] for label in rows}
            print(f"\n| Method | | {' | '.join(columns)} |\n|---|---|{'--:|' * len(columns)}")
            for at, method in enumerate(methods):
                for label, row in table.items():
                    print(f"| {method} | {label} | {' | '.join(each[at] for each in row)} |", flush=True)
