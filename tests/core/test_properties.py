"""Invariances, nesting, ties, and the bounds of a search that is cut short."""

import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import example, given, settings
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import gfl
from gfl.core.support import sets
from tests.core.cases import ALL_KINDS, cases, random_case


def pvalues(pair):
    return [test.pvalue for test in pair.tests.values()]


def is_inside(inner, outer):
    return all(any(a - 1e-8 <= low and high <= b + 1e-8 for a, b in outer) for low, high in inner)


@settings(max_examples=100)
@given(cases(ALL_KINDS, most_areas=20))
def test_hyun_set_lies_inside_the_selective_set(case):
    pair = case.fit.compare(*case.pair, sigma=1.0)
    assert sets.contains(pair.hyun.truncation_set, pair.difference)
    assert is_inside(pair.hyun.truncation_set, (pair.le_duy or pair.selective).truncation_set)
    assert is_inside((pair.le_duy or pair.hyun).truncation_set, pair.selective.truncation_set)


@pytest.mark.parametrize(("shift", "factor"), [(1e4, 1), (0, 1e-9), (-3e12, 1e12)])
@given(case=cases(ALL_KINDS))
def test_shifting_and_rescaling_change_no_pvalue(case, shift, factor):
    rule = {name: value * factor if name in ("lam", "sigma") else value for name, value in case.rule.items()}
    if case.se is not None:
        rule = {"sigma": factor} | rule
    moved = gfl.fit(shift + factor * case.y, case.graph, se=case.se, **rule)
    assert moved.labels.tolist() == case.fit.labels.tolist()
    np.testing.assert_allclose(
        pvalues(moved.compare(*case.pair)), pvalues(case.fit.compare(*case.pair)), rtol=1e-6
    )


@given(cases(ALL_KINDS))
def test_swapping_the_regions_mirrors_the_result(case):
    pair, swapped = case.fit.compare(*case.pair), case.fit.compare(*case.pair[::-1])
    np.testing.assert_allclose(pvalues(swapped), pvalues(pair), rtol=1e-7)
    low, high = pair.selective.confidence_interval()
    np.testing.assert_allclose(swapped.selective.confidence_interval(), (-high, -low), rtol=1e-6)


@given(cases(ALL_KINDS, most_areas=16))
def test_reordering_areas_and_edges_changes_no_pvalue(case):
    generator = np.random.default_rng(0)
    order = generator.permutation(case.graph.n)
    edges = generator.permuted(generator.permutation(np.argsort(order)[case.graph.edges]), axis=1)
    se = None if case.se is None else case.se[order]
    other = gfl.fit(case.y[order], gfl.Graph(case.graph.n, edges), se=se, **case.rule)
    assert other.labels.tolist() == case.fit.labels[order].tolist()
    np.testing.assert_allclose(
        pvalues(other.compare(*case.pair)), pvalues(case.fit.compare(*case.pair)), rtol=1e-6
    )


@given(cases(("steps", "regions", "lam", "auto")))
def test_equal_standard_errors_give_the_unweighted_result(case):
    plain = gfl.fit(case.y, case.graph, **{"steps": 1} if case.se is not None else case.rule)
    rule = {"steps": 1} if case.se is not None else dict(case.rule)
    rule |= {name: rule[name] / divisor for name, divisor in (("lam", 4), ("sigma", 2)) if name in rule}
    weighted = gfl.fit(case.y, case.graph, se=np.full(case.graph.n, 2.0), **rule)
    assert weighted.labels.tolist() == plain.labels.tolist()
    for pair in plain.pairs[:2]:
        np.testing.assert_allclose(
            pvalues(weighted.compare(*pair, 1.0)), pvalues(plain.compare(*pair, 2.0)), rtol=1e-7
        )
        np.testing.assert_allclose(
            pvalues(weighted.compare(*pair, "mad")), pvalues(plain.compare(*pair, "mad")), rtol=1e-7
        )


@settings(max_examples=200)
@given(cases(ALL_KINDS, most_areas=20, rounded=True))
def test_ties_give_no_nan_and_no_spurious_zero(case):
    pair = case.fit.compare(*case.pair, sigma=2.0)
    for test in pair.tests.values():
        low, high = test.confidence_interval()
        assert 0 < test.pvalue <= 1 and low < high
        assert test.undetermined == ((low, high) == (-math.inf, math.inf))
        assert not test.undetermined or test.pvalue == 1


@given(cases(ALL_KINDS, most_areas=14) | cases(ALL_KINDS, most_areas=30, rounded=True))
@example(random_case(248, "lam", 40, rounded=True))  # ties leave a cut with no jump across it
@example(random_case(500, "lam", 40, rounded=True))
def test_refitting_moved_data_finds_the_pair_just_inside_the_set(case):
    found = case.fit.compare(*case.pair).selective.truncation_set
    ends = [end + step for piece in found for end in piece if math.isfinite(end) for step in (-1e-5, 1e-5)]
    for phi in [*np.pi * np.linspace(-3.1, 3.3, 9), *ends]:  # rounded data have rational ends
        assert case.fit.finds_pair(*case.pair, case.fit.moved(*case.pair, phi)[1]) == sets.contains(
            found, phi
        )


def after(calls):
    counter = itertools.count()
    return lambda: next(counter) >= calls


@settings(max_examples=30)
@given(
    cases(("steps", "regions", "min_size", "auto"), most_areas=25)
    | cases(("steps",), most_areas=25, rounded=True)
)
def test_bounds_hold_the_exact_result_wherever_the_search_pauses(case):
    exact = case.fit.compare(*case.pair, sigma=0.7).selective
    low, high = exact.confidence_interval()
    slack = 1e-7 * (1 + abs(low) + abs(high)) if math.isfinite(high - low) else 0
    search = case.fit.search(*case.pair, sigma=0.7)
    test = search.run(0).selective
    while True:
        lowest, highest = test.pvalue_bounds
        assert lowest * (1 - 1e-7) <= exact.pvalue <= highest * (1 + 1e-7) and highest == test.pvalue
        (outer_low, outer_high), (inner_low, inner_high) = test.confidence_interval(), test.inner_interval()
        assert (
            outer_low - slack <= low <= inner_low + slack and inner_high - slack <= high <= outer_high + slack
        )
        if test.exact:
            break
        test = search.run(1e9, threads=1, stop=after(9)).selective
    np.testing.assert_allclose(test.truncation_set, exact.truncation_set, rtol=1e-9, atol=1e-9)


@given(cases(("steps", "regions"), most_areas=16))
def test_early_stopping_is_the_papers_proposition_5(case):
    exact = case.fit.compare(*case.pair, sigma=1.0)
    early = case.fit.compare(*case.pair, sigma=1.0, early_stop=0.5).selective
    limit = abs(exact.difference) + 0.5 * exact.standard_error
    with_tails = sets.union(exact.selective.truncation_set, [(-math.inf, -limit), (limit, math.inf)])
    assert early.pvalue == pytest.approx(
        gfl.TestResult(exact.difference, exact.standard_error, with_tails).pvalue
    )
    assert early.pvalue >= exact.selective.pvalue * (1 - 1e-9)


@given(cases(ALL_KINDS))
def test_a_fit_survives_pickling(case):
    assert pickle.loads(pickle.dumps(case.fit)).compare(*case.pair) == case.fit.compare(*case.pair)


@given(cases(most_areas=40))
def test_pieces_agree_with_scipy(case):
    keep = np.random.default_rng(0).random(case.graph.n_edges) < 0.6
    links = sparse.coo_array(
        (np.ones(keep.sum()), tuple(case.graph.edges[keep].T)), shape=(case.graph.n,) * 2
    )
    assert case.graph.pieces(keep).tolist() == connected_components(links, directed=False)[1].tolist()
