"""The path and the sets against the plain dense algorithms, and against brute force along the line."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import lsq_linear

import gfl
from gfl.core.path.auto import PENALTY_PER_LOG_N
from gfl.core.path.sweep import window
from gfl.core.support import sets
from tests.core.cases import cases
from tests.dense import DenseLine, dual_path, incidence


def as_partition(fit):
    return {frozenset(region.tolist()) for region in fit.regions}


def assert_same_set(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-6)


@settings(max_examples=150)
@given(cases(most_areas=16))
def test_path_has_the_dense_events_knots_and_regions(case):
    dense = dual_path(
        case.y, incidence(case.graph.n, case.graph.edges), variances=case.variances, **case.rule
    )
    assert case.fit.events == dense.events
    np.testing.assert_allclose(case.fit.knots, dense.knots, rtol=1e-8)
    assert as_partition(case.fit) == dense.partitions[-1]


@settings(max_examples=100)
@given(cases(most_areas=16) | cases(most_areas=16, rounded=True))
def test_fitted_values_meet_the_optimality_conditions(case):
    """w (y - beta) = D'u, with |u| <= lambda, and u = lambda sign(D beta) wherever beta jumps."""
    D, beta, lam = incidence(case.graph.n, case.graph.edges), case.fit.fitted, case.fit.lam
    jumps = np.abs(D @ beta) > 1e-9
    rest = (case.y - beta) / (1 if case.se is None else case.se**2) - lam * D[jumps].T @ np.sign(
        D[jumps] @ beta
    )
    if not jumps.all() and lam > 0:
        rest = lsq_linear(D[~jumps].T, rest, bounds=(-lam, lam), method="bvls", tol=1e-14).fun
    assert np.abs(rest).max() < 1e-8


@pytest.mark.slow
@settings(max_examples=50)
@given(cases(most_areas=9))
def test_sets_agree_with_algorithm_2(case):
    pair, line = case.fit.compare(*case.pair, sigma=1.0), case.dense_line()
    assert_same_set(pair.hyun.truncation_set, [line.hyun_interval()])
    assert_same_set(pair.selective.truncation_set, line.selective_set())
    assert math.isclose(pair.standard_error, line.norm)
    if "lam" in case.rule:
        observed = as_partition(case.fit)
        assert_same_set(
            pair.le_duy.truncation_set, line.selective_set(lambda partition: partition == observed)
        )


@pytest.mark.slow
def test_a_search_that_outgrows_its_buffers_and_cache_gives_the_same_set(monkeypatch):
    y, graph = np.random.default_rng(3).normal(size=30), gfl.Graph.grid(5, 6)
    fit = gfl.fit(y, graph, regions=4)
    expected = DenseLine(y, graph.edges, *fit.regions[:2], regions=4).selective_set()
    for name in ("FIRST_CELLS", "FIRST_SEGMENTS", "FIRST_HITS", "MAX_CELLS"):
        monkeypatch.setattr(window, name, 2)
    assert_same_set(fit.compare(1, 2).selective.truncation_set, expected)


def automatic_choice(case, y, path):
    """The BIC-type rule, from its definition: the partition, and its place among the candidates."""
    weights, firsts = np.ones(len(y)) if case.se is None else case.se**-2, {}
    for partition in path.partitions:
        count = sum(len(region) >= case.rule.get("min_size", 1) for region in partition)
        if count > max(firsts, default=-1):
            firsts[count] = partition

    def score(count):
        regions = [list(region) for region in firsts[count]]
        squares = sum(weights[r] @ (y[r] - np.average(y[r], weights=weights[r])) ** 2 for r in regions)
        return squares / case.rule["sigma"] ** 2 + PENALTY_PER_LOG_N * math.log(len(y)) * len(regions)

    best = min(firsts, key=score)
    return firsts[best], best


def probes(test, reach):
    """An even grid, and both sides of every end of the set."""
    ends = np.array([end for piece in test.truncation_set for end in piece if math.isfinite(end)])
    grid = test.difference + np.linspace(-reach, reach, 60)
    return [*grid, *(ends - 1e-6 * (1 + abs(ends))), *(ends + 1e-6 * (1 + abs(ends))), -1e3, 1e3]


@pytest.mark.slow
@given(cases(kinds=("auto", "auto_min_size")))
def test_sets_under_auto_agree_with_brute_force(case):
    pair = case.fit.compare(*case.pair)
    line = case.dense_line(regions=case.rule["max_regions"], min_size=case.rule.get("min_size", 1))
    observed, chosen = automatic_choice(case, case.y, line.path_at(line.t))
    assert as_partition(case.fit) == observed
    for phi in probes(pair.selective, 15):
        partition, _ = automatic_choice(case, line.data_at(phi), line.path_at(phi))
        assert sets.contains(pair.selective.truncation_set, phi) == (line.pair <= partition)
    low, high = line.hyun_interval()
    for phi in probes(pair.hyun, min(15, high - low)):
        same = low < phi < high and automatic_choice(case, line.data_at(phi), line.path_at(phi))[1] == chosen
        assert sets.contains(pair.hyun.truncation_set, phi) == same


@pytest.mark.slow
@given(cases(kinds=("min_size",), most_areas=14))
def test_sets_under_a_smallest_size_agree_with_brute_force(case):
    test, line = case.fit.compare(*case.pair, sigma=1.0).selective, case.dense_line()
    for phi in probes(test, 15):
        assert sets.contains(test.truncation_set, phi) == (line.pair <= line.path_at(phi).partitions[-1])
