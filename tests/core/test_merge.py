"""Fuse and merge against the path, a plain merging, brute force along the line, and mpmath."""

import itertools
import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import gfl
from gfl.core.cuts import fuse
from gfl.core.laws import carved
from gfl.core.merge.regions import find_regions, held_back_noise
from gfl.core.path.steps import Path
from gfl.core.problem import Problem
from gfl.core.support import sets
from tests.core.cases import random_graph

seeds = st.integers(0, 2**32 - 1)


def random_problem(seed, most_areas=40):
    """Any graph, in pieces too. A third have ties, and a third weights."""
    generator = np.random.default_rng(seed)
    graph, kind = random_graph(generator, most_areas), generator.integers(3)
    y = generator.normal(size=graph.n) + generator.choice([0, 3]) * (np.arange(graph.n) < graph.n // 2)
    y = np.round(y) if kind == 0 else y
    assume(np.ptp(y) > 0)
    return Problem(y, graph, np.exp(generator.uniform(-2, 2, graph.n)) if kind == 1 else None), generator


def random_fit(seed):
    problem, generator = random_problem(seed)
    options = {
        "regions": [2, 3, 5, "auto"][generator.integers(4)],
        "hold_back": generator.choice([0, 0.1, 0.5]),
        "min_size": [None, 1, 3][generator.integers(3)],
        "sigma": generator.choice([0.3, 1]),
        "seed": seed,
    }
    if seed % 2:
        options["people"] = people = np.random.default_rng(seed).integers(1, 100, problem.graph.n)
        options["min_population"] = int(people.sum() // [2, 4, 12][seed % 3])
    return gfl.fit(
        problem.y, problem.graph, se=problem.se, method="merge", max_regions=3, **options
    ), generator


@pytest.fixture(scope="module", autouse=True)
def a_set_price():
    """Every random graph would need a simulation of its own. Any price gives an exact set."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gfl.core.merge.fit.merge_price", lambda *given: 6.0)
        yield


def same_partition(one, other):
    return len(set(zip(one, other, strict=True))) == len(set(one)) == len(set(other))


@settings(max_examples=300)
@given(seeds, st.sampled_from([0.01, 0.25, 0.5, 1, 3]))
def test_the_solver_agrees_with_the_path(seed, lam):
    problem, _ = random_problem(seed)
    path, (fitted, plateaus) = Path(problem), fuse(problem.y, problem.weights, problem.graph, lam)
    np.testing.assert_allclose(fitted, path.fitted(lam), rtol=0, atol=1e-9)
    assert same_partition(plateaus, path.regions_at(lam))


def test_the_solver_agrees_with_the_path_on_counties(counties):
    problem = Problem(counties.y, gfl.Graph(len(counties.y), counties.edges))
    np.testing.assert_allclose(
        fuse(problem.y, problem.weights, problem.graph, 1.5)[0], Path(problem).fitted(1.5), atol=1e-9
    )


def plain_merging(fit, on_tie=lambda why: assume(False)):
    """The rule as it is stated, one merge at a time."""
    problem, group, sigma = fit.problem, fit.plateaus.copy(), fit.noise().value
    while True:
        weight, size = np.bincount(group, problem.weights), np.bincount(group)
        total = np.bincount(group, problem.weights * fit.noisy)
        pairs = {(p, q) for p, q in np.sort(group[problem.graph.edges]).tolist() if p != q}
        lacks_people = np.bincount(group, problem.people) < fit.rule.min_population
        is_small = lacks_people | (size < fit.min_size)
        forced = [pair for pair in pairs if lacks_people[list(pair)].all()]
        forced = forced or [pair for pair in pairs if is_small[list(pair)].any()]
        costs = {
            (p, q): (total[p] / weight[p] - total[q] / weight[q]) ** 2 / (1 / weight[p] + 1 / weight[q])
            for p, q in forced or pairs
        }
        if not costs:
            return group
        (p, q), cheapest = min(costs.items(), key=lambda item: item[1])
        if sum(cost < cheapest + 1e-8 for cost in costs.values()) > 1:
            on_tie("a tie")
        is_cheap = fit.rule.is_auto and cheapest < 6 * sigma**2
        if not (forced or is_cheap or (~is_small).sum() > fit.rule.most_regions):
            return group
        group[group == q] = p


@settings(max_examples=200)
@given(seeds)
def test_the_merges_are_those_of_the_stated_rule(seed):
    fit, _ = random_fit(seed)
    assert same_partition(fit.labels, plain_merging(fit))
    counted = fit.means[: fit.n_regions]
    people = np.bincount(fit.labels - 1, fit.problem.people)
    is_small = (fit.sizes < fit.min_size) | (people < fit.rule.min_population)
    assert (np.diff(counted) <= 1e-9).all()
    assert is_small.tolist() == [region >= fit.n_regions for region in range(len(fit.sizes))]


def history(merged):
    """All that the set conditions on."""
    first, second = merged.problem.graph.edges.T
    signs = np.sign(merged.fitted[first] - merged.fitted[second]) * (
        merged.plateau[first] != merged.plateau[second]
    )
    parent = merged.merges.parent[: merged.merges.plateaus + merged.stop]
    return merged.plateau.tolist(), signs.tolist(), np.where(parent < len(parent), parent, -1).tolist()


@pytest.mark.slow
@settings(max_examples=250)
@given(seeds, st.booleans())
def test_the_set_agrees_with_brute_force(seed, against_rest):
    fit, generator = random_fit(seed)
    assume(fit.pairs)
    choices = fit.against_rest if against_rest else fit.pairs
    a, b = choices[generator.integers(len(choices))]
    pair, observed, problem = fit.compare(a, b), history(fit.merged), fit.problem
    found, noisy = pair.selective.truncation_set, pair.hyun.noisy_difference
    ends = [end for piece in found for end in piece if math.isfinite(end)]
    points = [
        *(end + nudge * max(1, abs(end)) for end in ends for nudge in (-1e-4, 1e-4)),
        *noisy + generator.normal(0, 3, 12),
    ]
    for point in points:
        y = fit.moved(a, b, pair.difference + point - noisy)[0]
        assume(np.ptp(y) > 1e-6)
        moved = Problem(y, problem.graph, problem.se)
        again = find_regions(
            moved, fit.rule, fit.merged.sigma, held_back_noise(seed, len(y)), fit.merged.price, problem.people
        )
        assert (history(again) == observed) == sets.contains(found, point), point
    assert sets.contains(found, noisy) or (fit.rule.hold_back == 0 and pair.selective.undetermined)


@settings(max_examples=60)
@given(seeds)
def test_shifts_scales_and_swaps_change_no_pvalue(seed):
    fit, _ = random_fit(seed)
    assume(fit.pairs and fit.rule.hold_back)
    problem, rule = fit.problem, fit.rule
    options = {
        name: getattr(rule, name)
        for name in ("regions", "min_size", "max_regions", "method", "hold_back", "seed", "min_population")
    } | {"people": problem.people}
    other = gfl.fit(1e4 + 50 * problem.y, problem.graph, se=problem.se, sigma=50 * fit.sigma, **options)
    one, two = fit.compare(1, 2), pickle.loads(pickle.dumps(other)).compare(2, 1)
    for name, test in one.tests.items():
        assert two.tests[name].log_pvalue == pytest.approx(test.log_pvalue, rel=1e-6, abs=1e-7)
        assert [-end / 50 for end in two.tests[name].confidence_interval()[::-1]] == pytest.approx(
            test.confidence_interval(), rel=1e-5, abs=1e-6
        )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pieces", "z", "g"),
    [
        ([(-1, 0.5)], 1.0, 1 / 3),
        ([(-math.inf, -4), (-0.2, 0.1), (3, math.inf)], 2.5, 1 / 3),
        ([(-0.01, 0.01)], 30, 1 / 3),
        ([(-2, math.inf)], 70, 1 / 3),
        ([(0.5, 0.6)], -3, 0.01),
        ([(-5, 5)], 0.2, 3),
    ],
)
def test_the_carved_law_agrees_with_mpmath(pieces, z, g):
    """mpmath integrates over the statistic, where we integrate over its noisy copy."""

    def density(x):
        chance = sum(
            mpmath.ncdf((x - low) / g) - mpmath.ncdf((x - high) / g)
            if x < low
            else mpmath.ncdf((high - x) / g) - mpmath.ncdf((low - x) / g)
            for low, high in pieces
        )
        return mpmath.exp(-x * (x / 2 + z)) * chance

    ends = [end for piece in pieces for end in piece if math.isfinite(end)]
    peaks = [-z, *ends, *((end - g * g * z) / (1 + g * g) for end in ends), 0]
    cuts = sorted(
        {
            peak + side * step * min(g, 1)
            for peak in peaks
            for side in (-1, 1)
            for step in (0, 0.05, 0.3, 1, 3, 10, 40)
        }
    )
    below, above = (mpmath.quad(density, [cut for cut in cuts if side * cut >= 0]) for side in (-1, 1))
    ours = [carved.log_tail(np.array(pieces, dtype=float), z, g, 0.0, side) for side in (-1.0, 1.0)]
    assert ours[0] - ours[1] == pytest.approx(float(mpmath.log(below / above)), rel=1e-7, abs=1e-7)


def test_a_set_that_is_the_whole_line_gives_the_plain_normal():
    from gfl.core.noisy_results import CarvedResult

    for z in (0, 1.3, -40):
        plain, carving = gfl.TestResult(z, 1, sets.WHOLE_LINE), CarvedResult(z, 1, sets.WHOLE_LINE, (), 1 / 3)
        assert carving.log_pvalue == pytest.approx(plain.log_pvalue, abs=1e-8)
        assert carving.confidence_interval() == pytest.approx(plain.confidence_interval(), abs=1e-7)


def test_one_large_plateau_that_takes_in_many_small_ones():
    y = np.zeros((60, 60))
    y[::3, ::3] = 20 + np.random.default_rng(0).random((20, 20))
    fit = gfl.fit(y.ravel(), gfl.Graph.grid(60, 60), regions=3, method="merge", sigma=1)
    assert fit.plateaus.max() >= 400 and same_partition(fit.labels, plain_merging(fit, pytest.fail))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"steps": 3}, "--method path"),
        ({"regions": 2, "sigma": "residual"}, "does not depend on the regions"),
        ({"regions": 2, "hold_back": 1}, "share held back"),
        ({"regions": 2, "seed": 2**32}, "at most 4,294,967,295"),
        ({"regions": 2, "method": "path", "seed": 1}, "--method merge"),
        ({"regions": 2, "method": "ward"}, "one of path, merge"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(gfl.InputError, match=cause):
        gfl.fit([0, 1, 5, 6], gfl.Graph.chain(4), **{"method": "merge"} | options)


def test_another_sigma_in_a_comparison_knows_how_much_noise_was_added():
    fit = gfl.fit(np.arange(12.0) // 6 * 3, gfl.Graph.chain(12), regions=2, method="merge", sigma=1)
    assert fit.compare(1, 2, sigma=2).selective.added_noise == pytest.approx(1 / 6)


def test_areas_on_a_border_are_the_uncertain_ones():
    y = np.repeat([0, 2.5, 5], [20, 1, 20]) + np.random.default_rng(1).normal(0, 0.1, 41)
    certainty = gfl.fit(y, gfl.Graph.chain(41), regions=2, method="merge", sigma=1).certainty
    assert np.flatnonzero(certainty < 0.9).tolist() == [20]


def test_the_families_of_comparisons():
    y = np.repeat([0.0, 9, 18, 27], 5) + np.random.default_rng(0).normal(size=20)
    for method, count in itertools.product(("merge", "path"), (2, 4)):
        fit = gfl.fit(y, gfl.Graph.chain(20), regions=count, method=method)
        assert (fit.compare(1, 2).n_pairs, fit.compare(1, "rest").n_pairs) == {2: (1, 1), 4: (6, 4)}[count]
