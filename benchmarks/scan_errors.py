"""The scan's error rates by simulation, as Markdown tables: ``python -m benchmarks.scan_errors [TABLE ...]``.

All tests are at 5% and look both ways. Counts are drawn with a fixed total, on which the scan conditions, so that one
null serves a whole cell.
"""

import sys
from functools import partial

import numpy as np

import gfl
from benchmarks.calibration import graph_of
from benchmarks.peers import planted
from benchmarks.shared_noise import places
from gfl.core.scan.null import Null
from gfl.core.scan.scanner import Scanner
from gfl.core.spots.outlines import find_outlines
from gfl.simulate.noise import shared

MAPS = {"States": "overdose", "12 x 12 grid": "12 x 12", "Counties": "counties"}
DRAWS, COSTLY_DRAWS = 1000, 200  # the second for all on the counties but false alarms
STEPS, RISKS = (1.5, 10), (1.5, 4)  # from each of four planted regions to the next: sigmas, and ratios


def sizes(n):
    """Populations with a mean of 1, of which the middle 95% span a factor of 50."""
    population = np.random.default_rng(0).lognormal(size=n)
    return population / population.mean()


NOISES = {
    "Normal": lambda generator, name, n: generator.normal(size=n),
    "Student's t, 3 df": lambda generator, name, n: generator.standard_t(3, n) / np.sqrt(3),
    "Exponential": lambda generator, name, n: generator.exponential(size=n) - 1,
    "Sigma varies tenfold at random": lambda generator, name, n: (
        generator.normal(size=n) * 10 ** generator.uniform(-0.5, 0.5, n)
    ),
    "Sigma rises fourfold eastward": lambda generator, name, n: (
        generator.normal(size=n) * 4 ** (places(name)[:, 0] - 0.5)
    ),
}


def values(generator, name, signal, noise=NOISES["Normal"], rounding=0, rho=0, has_se=False):
    """A scanner, its weights, and the true means. So do the other kinds of data."""
    graph = graph_of(name)
    truth = STEPS[signal - 1] * planted(graph, 4, generator) if signal else np.zeros(graph.n)
    se = sizes(graph.n) ** -0.5 if has_se else np.ones(graph.n)
    y = truth + se * shared(noise(generator, name, graph.n), graph, rho)
    if rounding:
        y = rounding * np.round(y / rounding)
    return Scanner(graph, y, se=se, sigma=1.0 if has_se else None), se**-2, truth


def poisson(generator, name, signal, mean):
    graph = graph_of(name)
    population, total = sizes(graph.n), round(mean * graph.n)
    risk = RISKS[signal - 1] ** planted(graph, 4, generator) if signal else np.ones(graph.n)
    risk = risk / np.average(risk, weights=population)
    counts = generator.multinomial(total, population * risk / graph.n)
    return Scanner(graph, counts.astype(float), expected=population), population, risk


def binomial(generator, name, signal, has_strata):
    """Three in ten of 20 trials an area, or risks from 0.05 to 0.9 that are known. The signal multiplies the odds."""
    graph = graph_of(name)
    trials = np.ceil(20 * sizes(graph.n)).astype(int)
    risk = np.random.default_rng(1).uniform(0.05, 0.9, graph.n) if has_strata else np.full(graph.n, 0.3)
    total = round(trials @ risk)
    expected = trials * risk * total / (trials @ risk)
    odds = risk / (1 - risk) * (RISKS[signal - 1] ** planted(graph, 4, generator) if signal else 1)
    for _ in range(60):  # scale the odds until the total is as expected
        odds *= total / (trials @ (odds / (1 + odds)))
    while (counts := generator.binomial(trials, odds / (1 + odds))).sum() != total:
        pass
    scanner = Scanner(graph, counts.astype(float), expected=expected, trials=trials.astype(float))
    return scanner, expected, trials * odds / (1 + odds) / expected


ROWS = {
    "values": {"Normal, known standard errors": partial(values, has_se=True)}
    | {label: partial(values, noise=noise) for label, noise in NOISES.items()}
    | {f"Rounded to {step} sigma": partial(values, rounding=step) for step in (1, 2)},
    "counts": {f"Poisson, {mean} an area": partial(poisson, mean=mean) for mean in (0.1, 1, 10, 100)}
    | {
        "Binomial": partial(binomial, has_strata=False),
        "Binomial, strata": partial(binomial, has_strata=True),
    },
    "limits": {f"Shared, rho = {rho}": partial(values, rho=rho) for rho in (0.3, 0.6, 0.9)}
    | {
        "Rounded to 4 sigma, so 95% are equal": partial(values, rounding=4),
        "Student's t, known standard errors": partial(values, noise=NOISES["Student's t, 3 df"], has_se=True),
    },
}


def _outlined(scanner):
    return find_outlines(scanner, "both", scanner.null.critical_value(), 0.5)


def alarms(generator, name, data):
    scanner = data(generator, name, 0)[0]
    return [scanner.obstacle is None and _outlined(scanner).best > scanner.null.critical_value()]


def misses(generator, name, data, signal):
    """Whether the interval of any spot that is shown misses its true difference from the rest."""
    scanner, weights, truth = data(generator, name, signal)
    for spot in () if scanner.obstacle else _outlined(scanner).outlines:
        inside = np.isin(np.arange(len(truth)), spot.areas)
        low, high = scanner.compare(inside, ~inside).confidence_interval()
        if not low <= difference(truth, weights, inside, ~inside) <= high:
            return [True]
    return [False]


def difference(truth, weights, first, second):
    return np.average(truth[first], weights=weights[first]) - np.average(
        truth[second], weights=weights[second]
    )


def merged(y, graph, regions, generator, scanner):
    """For each pair, and each region against the rest: the two masks, p_scan and adjusted p_B."""
    fit = gfl.fit(y, graph, regions=regions, method="merge", seed=int(generator.integers(2**32)))
    for a, b in fit.pairs + fit.against_rest:
        masks = fit.labels == a, (fit.labels != a if b == "rest" else fit.labels == b)
        yield b == "rest", masks, scanner.compare(*masks).pvalue, fit.compare(a, b).adjusted_pvalue()


def best_of_five(generator, name):
    """Whether any pair passes at any L from 2 to 6, on pure noise."""
    scanner = Scanner(graph := graph_of(name), y := generator.normal(size=graph.n))
    tests = [each for regions in range(2, 7) for each in merged(y, graph, regions, generator, scanner)]
    return np.min([pvalues for is_rest, _, *pvalues in tests if not is_rest] or [[1, 1]], axis=0) <= 0.05


def power(generator, name, step, rest):
    """At L = 4, of one random comparison whose true difference is at least half a step."""
    graph = graph_of(name)
    while True:
        truth = step * planted(graph, 4, generator)
        scanner = Scanner(graph, y := truth + generator.normal(size=graph.n))
        real = [
            pvalues
            for is_rest, masks, *pvalues in merged(y, graph, 4, generator, scanner)
            if is_rest == rest and abs(difference(truth, np.ones(graph.n), *masks)) >= step / 2
        ]
        if real:
            return generator.choice(real) <= 0.05


def fitted_tail(name, data, draws):
    """False alarms at 5%, 1% and 0.1% when the null is fitted to so many of 4,000 draws, and tried on the others."""
    scanner = data(np.random.default_rng(0), name, 0)[0]
    scores, null, rates = Null(scanner.null.model, 4000).scores, Null(scanner.null.model, draws), []
    for low in range(0, len(scores) - draws + 1, draws):
        null.restore(scores[low : low + draws])
        others = np.delete(scores, slice(low, low + draws), axis=0).max(axis=1)
        rates.append([np.mean(others > null.critical_value(level)) for level in (0.95, 0.99, 0.999)])
    return " / ".join(f"{100 * rate:.1f}" for rate in np.mean(rates, axis=0))


def fitted():
    print("\n| Counties: false alarms at 5 / 1 / 0.1 | 161 draws | 39 draws |\n|---|--:|--:|")
    for label in ("Normal, known standard errors", "Normal", "Poisson, 0.1 an area"):
        data = (ROWS["values"] | ROWS["counts"])[label]
        print(
            f"| {label} | {' | '.join(fitted_tail('counties', data, draws) for draws in (161, 39))} |",
            flush=True,
        )


def cell(name, trials):
    rates = []
    for trial in trials:
        draws = COSTLY_DRAWS if name == "counties" and trial.func is not alarms else DRAWS
        rates += list(
            np.mean([trial(np.random.default_rng([draw, 20]), name) for draw in range(draws)], axis=0)
        )
    return " / ".join(f"{100 * rate:.1f}" for rate in rates)


def errors(table, signals=(1, 2)):
    return {
        label: [partial(alarms, data=data), *(partial(misses, data=data, signal=each) for each in signals)]
        for label, data in ROWS[table].items()
    }


TABLES = {
    "values": ("False alarms / misses with a weak / a strong signal", errors("values")),
    "counts": ("False alarms / misses with a weak / a strong signal", errors("counts")),
    "limits": ("Some spot passes", errors("limits", ())),
    "merged": (
        "p_scan / adjusted p_B",
        {"False alarms, best of five L": [partial(best_of_five)]}
        | {
            f"Power, {'the rest' if rest else 'pairs'}, {step} sigma": [partial(power, step=step, rest=rest)]
            for rest in (True, False)
            for step in (1.5, 3)
        },
    ),
}

if __name__ == "__main__":
    for table in sys.argv[1:] or (*TABLES, "fitted"):
        if table == "fitted":
            fitted()
            continue
        heading, rows = TABLES[table]
        print(f"\n| {heading} | {' | '.join(MAPS)} |\n|---|{'--:|' * len(MAPS)}")
        for label, trials in rows.items():
            print(f"| {label} | {' | '.join(cell(name, trials) for name in MAPS.values())} |", flush=True)
