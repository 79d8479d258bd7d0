"""Error rates where areas differ at random: ``python -m benchmarks.spots_errors [TABLE ...]``.

All are in percent, at 5%, on North Carolina's counties with their own numbers of births unless a table says otherwise.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import gfl
from benchmarks.calibration import graph_of
from benchmarks.scan_errors import sizes
from benchmarks.shared_noise import places
from benchmarks.spots_overlap import planted_clusters
from gfl.geo.examples import load_example
from gfl.geo.select.covariates import fitted_counts

MAPS, DRAWS = 300, 99  # With so few draws a cluster's p is by Gumbel's law, as on any map of over 500 areas.
FACTORS = {
    "No variation": lambda generator, n: np.ones(n),
    "Gamma, 10%": lambda generator, n: generator.gamma(100, 0.01, n),
    "Gamma, 30%": lambda generator, n: generator.gamma(1 / 0.09, 0.09, n),
    "Lognormal, 30%": lambda generator, n: generator.lognormal(0, 0.294, n),
    "Student's t with 4 df in the log, 15%": lambda generator, n: np.exp(0.106 * generator.standard_t(4, n)),
}


def births():
    expected = load_example("sids").counts.expected
    return expected / expected.mean()


def counts_of(generator, means, events):
    """With a fixed total, so that one first null serves a whole cell."""
    return generator.multinomial(round(events * len(means)), means / means.sum()).astype(float)


def false_clusters(generator, factors, events):
    y = counts_of(generator, births() * FACTORS[factors](generator, 100), events)
    fit = gfl.fit(y, graph_of("sids"), expected=births(), method="spots", draws=DRAWS)
    return [bool(fit.spots), bool(fit.spots) and fit.cluster_pvalue <= 0.05]


def other_data(generator, kind):
    """The odds vary by 30%, and values by twice the median standard error."""
    if kind == "binomial":
        trials, odds = np.ceil(300 * births()), 0.5 * FACTORS["Gamma, 30%"](generator, 100)
        y, data = generator.binomial(trials.astype(int), odds / (1 + odds)), {"trials": trials}
    else:
        se = (np.median(births()) / births()) ** 0.5
        y, data = generator.normal(size=100) * np.hypot(se, 2), {"se": se}
    fit = gfl.fit(y, graph_of("sids"), method="spots", draws=DRAWS, **data)
    return [bool(fit.spots), bool(fit.spots) and fit.cluster_pvalue <= 0.05]


def cores_and_coverage(generator, factors, events):
    """On a 20 x 20 grid with flat clusters: whether a spot of 20 areas has a core, and whether any interval misses."""
    graph, people = graph_of("20 x 20"), sizes(400)
    risk = FACTORS[factors](generator, graph.n)
    for cluster in planted_clusters(graph, people, generator):
        risk[cluster] *= generator.uniform(1.4, 2.6)
    fit = gfl.fit(
        counts_of(generator, people * risk, events), graph, expected=people, method="spots", draws=39
    )
    tested = [(spot.areas, fit.compare(region, "rest")) for region, spot in enumerate(fit.spots, 1)]
    misses = []
    for areas, pair in tested + [(core.areas, core.comparison) for core in fit.cores]:
        inside = np.isin(np.arange(graph.n), areas)
        first, second = (np.average(risk[side], weights=people[side]) for side in (inside, ~inside))
        low, high = pair.scan.ratio_interval()
        misses.append(not low <= first / second <= high)
    have_cores = [bool(spot.cores) for spot in fit.spots if len(spot.areas) >= 20]
    return [np.mean(have_cores) if have_cores else np.nan, any(misses) if misses else np.nan]


def mended(generator, factors, events, **settings):
    """Whether p_B rejects a random pair."""
    y = counts_of(generator, births() * FACTORS[factors](generator, 100), events)
    seed = {"seed": int(generator.integers(2**32))} if settings["method"] == "merge" else {}
    fit = gfl.fit(y, graph_of("sids"), expected=births(), regions=4, **seed, **settings)
    if not fit.pairs:
        return [np.nan]
    pair = fit.compare(*fit.pairs[generator.integers(len(fit.pairs))], until=_is_settled, exact=False)
    return [pair.selective.pvalue <= 0.05]


def _is_settled(pair):
    low, high = pair.selective.pvalue_bounds
    return not low <= 0.05 < high


def with_covariate(generator, is_smooth, events):
    """Whether there is a hot spot, where one covariate explains all. Without events, the data are values."""
    graph = graph_of("sids")
    covariate = 3.5 * places("sids")[:, 0] if is_smooth else generator.normal(size=100)
    if events:
        y = counts_of(generator, births() * np.exp(0.4 * covariate), events)
        data = {"expected": fitted_counts(y, births(), {"covariate": covariate})}
    else:
        y = 2 * covariate + generator.normal(size=100)
        y, data = y - np.polyval(np.polyfit(covariate, y, 1), covariate), {}
    return [gfl.fit(y, graph, method="spots", look_for="both", draws=DRAWS, **data).pvalue <= 0.05]


def by_events(trial, rows, events=(1, 20, 100, 2000), **given):
    columns = [f"{each:,} an area" for each in events]
    return columns, {
        row: [partial(trial, factors=row, events=each, **given) for each in events] for row in rows
    }


_MENDS = {"As given": {}, "By default": {"overdispersed": True}}
_SOME = ("No variation", "Gamma, 10%", "Lognormal, 30%")
_OTHER_LAWS = ("Gamma, 30%", "Student's t with 4 df in the log, 15%")
TABLES = {
    "clusters": ("A hot spot / a cluster", *by_events(false_clusters, _OTHER_LAWS, (20, 2000))),
    "others": (
        "A hot spot / a cluster",
        ["Binomial", "Standard errors"],
        {"With variation": [partial(other_data, kind=kind) for kind in ("binomial", "values")]},
    ),
    "cores": ("A core / a miss", *by_events(cores_and_coverage, _SOME, (5, 100, 2000))),
    "mend": (
        "p_B, at 100 events an area",
        list(_MENDS),
        {
            f"{name}: {factors.lower()}": [
                partial(mended, factors=factors, events=100, method=method, **mend)
                for mend in _MENDS.values()
            ]
            for name, method in (("Merging", "merge"), ("Splitting", "path"))
            for factors in _SOME
        },
    ),
    "covariates": (
        "A hot spot",
        ["Values", "5 an area", "500 an area"],
        {
            label: [partial(with_covariate, is_smooth=is_smooth, events=each) for each in (0, 5, 500)]
            for label, is_smooth in (("A covariate that is random", False), ("One that rises eastward", True))
        },
    ),
}


def cell(trial):
    outcomes = [trial(np.random.default_rng([number, 27])) for number in range(MAPS)]
    return " / ".join(f"{100 * rate:.1f}" for rate in np.nanmean(np.array(outcomes, dtype=float), axis=0))


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        for table in sys.argv[1:] or TABLES:
            heading, columns, rows = TABLES[table]
            print(f"\n| {heading} | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
            for label, trials in rows.items():
                print(f"| {label} | {' | '.join(pool.map(cell, trials))} |", flush=True)
