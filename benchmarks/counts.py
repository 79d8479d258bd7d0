"""The tests of counts on North Carolina's counties, by simulation: ``python -m benchmarks.counts [TESTS]``.

Each cell gives false alarms, among comparisons that are truly equal, and the coverage of the relative risk's interval.
"""

import itertools
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np

from gfl.common.errors import InputError
from gfl.core.counts import Counts
from gfl.core.fit import fit_by_rule
from gfl.core.graph import Graph
from gfl.core.problem import Problem
from gfl.core.settings import Settings
from gfl.geo.examples import load_example
from gfl.geo.select.covariates import fitted_counts

EVENTS = (1, 5, 20)
MAPS = ("Flat", "A third at 3 times", "A third at 1/3", "Hot spot at 4 times")


@cache
def north_carolina():
    data = load_example("sids")
    places = data.areas.geometry.representative_point().get_coordinates().to_numpy()
    east = places[:, 0] > np.quantile(places[:, 0], 2 / 3)
    distances = np.linalg.norm(places - places[data.areas["name"].tolist().index("Halifax")], axis=1)
    risks = (np.ones(100), 1 + 2.0 * east, 1 - 2 / 3 * east, 1 + 3.0 * (distances <= np.sort(distances)[4]))
    return Graph(100, data.edges), data.counts.expected, dict(zip(MAPS, risks, strict=True))


def one_test(number, name, events, method="merge", log=False, covariates=False, common=False, pooled=False):
    """Whether any sides are equal, and p_B rejects on two; whether a ratio's and a difference's intervals cover."""
    graph, births, risks = north_carolina()
    generator = np.random.default_rng([number, MAPS.index(name), events, log, covariates])
    while True:
        x = generator.normal(size=(2, 100)) * covariates
        means = births * risks[name] * np.exp(0.3 * x[0])
        means *= events / means.mean()
        trials = np.ceil(births * events / births.mean() / 0.3) if common else None
        means = trials * 0.9 * risks[name] / risks[name].max() if common else means
        observed = (
            generator.binomial(trials.astype(int), means / trials) if common else generator.poisson(means)
        )
        try:
            expected = trials if common else births
            if covariates:
                expected = fitted_counts(observed, births, dict(zip("ab", x, strict=True)))
            checked = Counts.checked(observed, expected, trials, 100)
            counts = Counts(checked.observed, checked.expected, trials, log=log)
            seed = {"seed": int(generator.integers(2**32))} if method == "merge" else {}
            problem = Problem(counts.y, graph, counts.se, None if pooled else counts)
            fit = fit_by_rule(
                problem, Settings(regions=4 if seed else 3, method=method, overdispersed=False, **seed)
            )
        except InputError:
            continue
        if fit.pairs:
            break
    family = fit.pairs + fit.against_rest
    a, b = family[generator.integers(len(family))]
    test, first = fit.compare(a, b, threads=1).selective, fit.labels == a
    second = ~first if b == "rest" else fit.labels == b
    # With covariates, the truth is against the expected counts that the true slopes give.
    base = means / risks[name] if covariates else counts.expected
    high, low = (means[side].sum() / base[side].sum() for side in (first, second))
    gap = np.subtract(*fit.means_of(a, b, np.log(risks[name]) if log else means / counts.expected))
    ratio = (0, np.inf) if pooled else test.ratio_interval()
    difference = test.confidence_interval()
    equal = [
        pair
        for pair in family
        if np.ptp(risks[name][(fit.labels == pair[0]) | (fit.labels == pair[1]) | (pair[1] == "rest")]) == 0
    ]
    if equal and (a, b) not in equal:
        test = fit.compare(*equal[generator.integers(len(equal))], threads=1).selective
    covers = ratio[0] <= high / low <= ratio[1], difference[0] <= gap <= difference[1]
    return bool(equal), test.pvalue <= 0.05, *covers


def cell(results):
    """In bold if it is over three standard errors on the wrong side."""

    def rate(happened, aim, way):
        is_miss = way * (happened.mean() - aim) > 3 * np.sqrt(0.0475 / len(happened))
        return f"{'**' * int(is_miss)}{100 * happened.mean():.1f}{'**' * int(is_miss)}"

    equal = results[results[:, 0], 1]
    return f"{rate(equal, 0.05, 1) if len(equal) >= 100 else '–'} / {rate(results[:, 2], 0.95, -1)}"


ROWS = {
    f"{'Merging' if method == 'merge' else 'Path'}{', log' * log}{', covariates' * covariates}": {
        "method": method,
        "log": log,
        "covariates": covariates,
    }
    for method, covariates, log in itertools.product(("merge", "path"), (False, True), (False, True))
}
ROWS = {"Merging, binomial": {"common": True}} | ROWS


def main(tests=2000, workers=None):
    print(f"| | Events | {' | '.join(MAPS)} | Difference covered |\n|---|{'--:|' * (len(MAPS) + 2)}")
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for (label, options), events in itertools.product(ROWS.items(), EVENTS):
            trials = (partial(one_test, name=name, events=events, **options) for name in MAPS)
            results = [np.array(list(pool.map(trial, range(tests), chunksize=50))) for trial in trials]
            cells = " | ".join(cell(each) for each in results)
            least, most = np.sort([100 * each[:, 3].mean() for each in results])[[0, -1]]
            print(f"| {label} | {events} | {cells} | {least:.0f} to {most:.0f} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
