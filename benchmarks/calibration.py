"""Error rates by simulation, as Markdown tables: ``python -m benchmarks.calibration [TABLE ...]``."""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np

import gfl
from benchmarks.peers import planted
from gfl.analysis.assumptions import check_assumptions
from gfl.common.locations import APP_ROOT
from gfl.core.contrast import Contrast
from gfl.core.path.fit import Fit
from gfl.core.settings import Settings
from gfl.geo.examples import load_example
from gfl.geo.select.covariates import adjusted
from gfl.geo.select.precision import rates_from_counts
from gfl.simulate import paper_design
from gfl.simulate.noise import shared
from gfl.simulate.summary import share

TESTS = 2000
GRID = paper_design("grid")


@cache
def graph_of(name):
    if name in ("overdose", "sids", "counties"):
        dataset = load_example(name)
        return gfl.Graph(len(dataset.y), dataset.edges)
    return gfl.Graph.grid(*map(int, name.split(" x ")))


def outcome(fit, pair, truth, sigma=None):
    """Whether p_B rejects, and whether its interval covers the pair's true difference."""
    test = fit.compare(*pair, sigma).selective
    effect = Contrast(fit.problem, fit.labels, *pair).nu @ (truth + np.zeros(len(fit.labels)))
    low, high = test.confidence_interval()
    return test.pvalue <= 0.05, low <= effect <= high


def any_pair(fit, generator):
    return fit.pairs[generator.integers(len(fit.pairs))]


def sigma_trial(generator, rule):
    fit = gfl.fit(generator.normal(size=48), graph_of("overdose"), **rule)
    if fit.pairs:
        search = fit.search(*any_pair(fit, generator))
        search.run()
        return [
            search.result(fit.noise(sigma)).selective.pvalue <= 0.05
            for sigma in (1, "mad", "residual", "sample")
        ]


def precision_trial(generator, delta, weighted):
    se = 10 ** np.random.default_rng(0).permutation(np.linspace(-0.5, 0.5, 64))
    truth = delta * GRID.signal
    fit = gfl.fit(truth + se * generator.normal(size=64), GRID.graph, regions=3, se=se if weighted else None)
    return outcome(fit, any_pair(fit, generator), truth)


@cache
def births():
    import pandas as pd

    table = pd.read_parquet(APP_ROOT / "data" / "north_carolina.parquet")
    return table["births"].to_numpy(), table["deaths"].sum() / table["births"].sum()


def poisson_trial(generator, weighted, sigma):
    populations, rate = births()
    y, se, _ = rates_from_counts(generator.poisson(rate * populations), populations, 1000, False)
    fit = gfl.fit(y, graph_of("sids"), regions=3, se=se if weighted else None)
    return outcome(fit, any_pair(fit, generator), 1000 * rate, sigma)


def auto_trial(generator, delta, sigma):
    """Only draws in which the rule finds regions give a test."""
    truth = delta * GRID.signal
    fit = gfl.fit(truth + generator.normal(size=64), GRID.graph, regions="auto", sigma=sigma)
    if fit.pairs:
        pair, as_if_fixed = (
            any_pair(fit, generator),
            Fit(fit.path, Settings(regions=fit.n_regions, sigma=sigma)),
        )
        return *outcome(fit, pair, truth), *outcome(as_if_fixed, pair, truth)


def penalty_trial(generator, name, delta=0):
    graph = graph_of(name)
    truth = delta * GRID.signal if delta else np.zeros(graph.n)
    fit = gfl.fit(truth + generator.normal(size=graph.n), graph, regions="auto", sigma=1)
    wanted = len(set(truth))
    fits = (fit, Fit(fit.path, fit.rule, "mad"))
    return [each.n_regions == wanted == len(set(zip(each.labels, truth, strict=True))) for each in fits]


def family_trial(generator, rule):
    fit = gfl.fit(generator.normal(size=48), graph_of("overdose"), **rule)
    if pairs := fit.compare_all(1.0, threads=1):
        intervals = [pair.simultaneous_interval() for pair in pairs]
        return (
            any(pair.selective.pvalue <= 0.05 for pair in pairs),
            any(pair.adjusted_pvalue() <= 0.05 for pair in pairs),
            all(low <= 0 <= high for low, high in intervals),
        )


def assumptions_trial(generator, name, noise):
    graph = graph_of(name)
    if noise == "heavy":
        y = generator.standard_t(3, graph.n)
    elif noise == "unequal":
        y = generator.normal(size=graph.n) * 10 ** generator.uniform(-0.5, 0.5, graph.n)
    else:
        y = shared(generator.normal(size=graph.n), graph, noise)
    fit = gfl.fit(y, graph, regions=4)
    return outcome(fit, any_pair(fit, generator), 0)[0], bool(check_assumptions(fit).warning)


def merge_trial(generator, name, rest=False, weighted=False, **options):
    """False alarms and coverage on pure noise, then coverage with steps of 1.5 sigma between four planted regions."""
    graph, options = graph_of(name), {"method": "merge", "regions": 4, "sigma": 1} | options
    se = 10 ** np.random.default_rng(0).uniform(-0.5, 0.5, graph.n) if weighted else None

    def tested(truth):
        while True:
            y = truth + generator.normal(size=graph.n) * (se if weighted else 1)
            seed = {"seed": int(generator.integers(2**32))} if options["method"] == "merge" else {}
            fit = gfl.fit(y, graph, se=se, **seed, **options)
            if fit.pairs:
                family = fit.against_rest if rest else fit.pairs
                return outcome(fit, family[generator.integers(len(family))], truth)

    return *tested(0), tested(1.5 * planted(graph, 4, generator))[1]


def one_region_trial(generator, name):
    graph, seed = graph_of(name), int(generator.integers(2**32))
    y = generator.normal(size=graph.n)
    fits = (gfl.fit(y, graph, regions="auto", method="merge", sigma=sigma, seed=seed) for sigma in (1, "mad"))
    return [fit.n_regions == 1 for fit in fits]


def covariate_trial(generator, kind):
    """Two covariates on North Carolina, of which the first has an effect, and no regions beyond it."""
    graph = graph_of("sids")
    x = generator.normal(size=(2, graph.n))
    if kind != "rough":
        x = np.array([shared(each, graph, 0.9) for each in x])
    y = x[0] / x[0].std() + generator.normal(size=graph.n)
    if kind == "measured with error":
        x[0] += 0.5 * x[0].std() * generator.normal(size=graph.n)
    return both_reject(adjusted(y, dict(zip("ab", x, strict=True)), None)[0], None, generator)


def expected_trial(generator, mean, log):
    """Poisson counts, with expected counts in proportion to North Carolina's births."""
    expected = mean * births()[0] / births()[0].mean()
    ratios, se, _ = rates_from_counts(generator.poisson(expected), expected, 1, log)
    return both_reject(np.log(ratios) if log else ratios, se, generator)


def both_reject(y, se, generator):
    fit = gfl.fit(y, graph_of("sids"), se=se, regions=4, method="merge", seed=int(generator.integers(2**32)))
    if fit.pairs:
        pair = fit.compare(*any_pair(fit, generator))
        return pair.selective.pvalue <= 0.05, pair.spatial.pvalue <= 0.05


MAPS = {"States": "overdose", "North Carolina": "sids", "Counties": "counties"}
MERGED = {
    "pairs": {},
    "the rest": {"rest": True},
    "pairs, weighted": {"weighted": True},
    "the rest, weighted": {"rest": True, "weighted": True},
    "pairs, MAD": {"sigma": "mad"},
    "the rest, MAD": {"rest": True, "sigma": "mad"},
    "pairs, sample sigma": {"sigma": "sample"},
    "pairs, automatic L": {"regions": "auto"},
    "the rest, automatic L": {"rest": True, "regions": "auto"},
    "pairs, automatic L, MAD": {"regions": "auto", "sigma": "mad"},
}

# Each table: its columns, then for each row its name, its trial and the trial's arguments.
TABLES = {
    "questions": (
        ["p_B", "p_spatial"],
        [
            (f"Covariates, {kind}", covariate_trial, {"kind": kind})
            for kind in ("rough", "smooth", "measured with error")
        ]
        + [
            (f"Expected {mean} an area{', log' * log}", expected_trial, {"mean": mean, "log": log})
            for log in (False, True)
            for mean in (20, 5, 1, 0.3)
        ],
    ),
    "merge": (
        ["False alarms", "Covers, no regions", "Covers, four regions"],
        [(f"States, {label}", merge_trial, {"name": "overdose"} | each) for label, each in MERGED.items()]
        + [
            (f"{title}, {label}", merge_trial, {"name": MAPS[title]} | MERGED[label])
            for title in ("North Carolina", "Counties")
            for label in ("pairs", "the rest, MAD")
        ]
        + [
            (
                "States, the rest, by the path",
                merge_trial,
                {"name": "overdose", "rest": True, "method": "path"},
            )
        ],
    ),
    "one-region": (
        ["True sigma", "MAD"],
        [(title, one_region_trial, {"name": name}) for title, name in MAPS.items()],
    ),
    "sigma": (
        ["True sigma", "MAD", "Residual", "Sample"],
        [("K = 30", sigma_trial, {"rule": {"steps": 30}}), ("L = 5", sigma_trial, {"rule": {"regions": 5}})],
    ),
    "precision": (
        ["Rejects", "Covers"],
        [
            (f"delta = {delta}, {how}", precision_trial, {"delta": delta, "weighted": how == "weighted"})
            for delta in (0, 2)
            for how in ("weighted", "unweighted with the MAD")
        ],
    ),
    "poisson": (
        ["False alarms", "Covers"],
        [
            ("Weighted, sigma = 1", poisson_trial, {"weighted": True, "sigma": 1}),
            ("Weighted, overdispersion by the MAD", poisson_trial, {"weighted": True, "sigma": "mad"}),
            ("Unweighted, MAD", poisson_trial, {"weighted": False, "sigma": "mad"}),
        ],
    ),
    "penalty": (
        ["True sigma", "MAD"],
        [
            (f"Noise, {name}", penalty_trial, {"name": name})
            for name in ("1 x 200", "4 x 4", "8 x 8", "20 x 20")
        ]
        + [(f"Noise, {name}", penalty_trial, {"name": name}) for name in ("overdose", "sids")]
        + [
            (f"Grid signal, delta = {delta}", penalty_trial, {"name": "8 x 8", "delta": delta})
            for delta in (2, 3)
        ],
    ),
    "auto": (
        ["Rejects", "Covers", "Rejects, ignoring the choice", "Covers, ignoring the choice"],
        [(f"delta = {delta}", auto_trial, {"delta": delta, "sigma": 1}) for delta in (0, 1)],
    ),
    "family": (
        ["Any p_B rejects", "Any adjusted p rejects", "All simultaneous intervals cover"],
        [
            ("L = 5", family_trial, {"rule": {"regions": 5}}),
            ("K = 30", family_trial, {"rule": {"steps": 30}}),
        ],
    ),
    "assumptions": (
        ["False alarms", "Warning fires"],
        [
            (f"States, noise {noise}", assumptions_trial, {"name": "overdose", "noise": noise})
            for noise in (0, 0.3, 0.6, 0.9, "heavy", "unequal")
        ]
        + [
            (f"12 x 12 grid, noise {noise}", assumptions_trial, {"name": "12 x 12", "noise": noise})
            for noise in (0, 0.6)
        ],
    ),
}


def one_test(number, trial, arguments):
    """Draw until there is something to test."""
    generator = np.random.default_rng(number)
    while (result := trial(generator, **arguments)) is None:
        pass
    return result


def main(names):
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        for name in names or TABLES:
            columns, rows = TABLES[name]
            print(f"\n| {name} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
            for label, trial, arguments in rows:
                results = list(
                    pool.map(partial(one_test, trial=trial, arguments=arguments), range(TESTS), chunksize=20)
                )
                cells = [
                    f"{100 * rate:.1f} ± {100 * error:.1f}"
                    for rate, error, _ in map(share, np.transpose(results))
                ]
                print(f"| {label} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
