"""The spatial test, against the plain formulas with whole matrices."""

import dataclasses
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gfl
from gfl.core.laws import covariances, student
from gfl.core.problem import Problem
from gfl.core.spatial import Drift


def bands(seed, side=7, weighted=False, step=3):
    generator = np.random.default_rng(seed)
    se = 10 ** generator.uniform(-1, 1, side**2) if weighted else None
    noise = generator.normal(size=side**2) * (se if weighted else 1)
    return step * (np.arange(side**2) * 3 // side**2) + noise, gfl.Graph.grid(side, side), se


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("form", [covariances.dense_form, covariances.sparse_form])
def test_both_forms_agree_with_inverting_each_covariance(form, weighted):
    problem = Problem(*bands(0, weighted=weighted))
    q = np.eye(49) / 49
    for edge in problem.graph.edges:
        q[np.ix_(edge, edge)] += [[1, -1], [-1, 1]]
    own, basis = np.diag(problem.weights.mean() / problem.weights), np.column_stack([np.ones(49), problem.y])
    shared = [10 ** (k / 2) * np.linalg.matrix_power(q, -p) for p in (1, 2) for k in range(-4, 7)]
    for (gram, log_determinant), part in zip(form(problem, basis), [0, *shared], strict=True):
        np.testing.assert_allclose(
            np.tril(gram), np.tril(basis.T @ np.linalg.solve(own + part, basis)), rtol=1e-6
        )
        assert log_determinant == pytest.approx(np.linalg.slogdet(own + part)[1])


@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([1, 3, 1e6]))
def test_the_sparse_form_gives_the_dense_forms_pvalue(seed, weighted, step):
    y, graph, se = bands(seed, 12, weighted, step)
    fit = gfl.fit(y, graph, se=se, regions=3, method="merge")
    pair = fit.compare(1, "rest")
    by_sparse = dataclasses.replace(pair, drift=Drift(fit.problem, fit.labels, dense_up_to=0)).spatial
    assert 0 <= pair.spatial.pvalue <= 1
    assert by_sparse.pvalue == pytest.approx(pair.spatial.pvalue, rel=1e-5, abs=1e-250)


@pytest.mark.parametrize(("freedom", "centre"), [(2, -3.0), (40, -1.0), (40, -30.0), (3000, -20.0)])
@pytest.mark.parametrize("found", [((-np.inf, np.inf),), ((-0.01, np.inf),), ((-90.0, -70.0), (-0.5, 0.2))])
def test_one_truncated_student_agrees_with_scipy(freedom, centre, found):
    law, mixture = (
        stats.t(freedom, centre),
        student.Mixture(np.array([centre]), np.ones(1), np.zeros(1), freedom),
    )

    def mass(low, high):
        ends = np.clip(found, low, high).T
        return np.where(
            ends[0] > centre, -np.diff(law.sf(ends), axis=0), np.diff(law.cdf(ends), axis=0)
        ).sum()

    beyond = mass(-np.inf, 2 * centre) + mass(0, np.inf)
    expected = beyond / (beyond + mass(2 * centre, 0))
    assert student.pvalue_bounds(mixture, found, (), 0) == pytest.approx(
        (expected, expected), rel=1e-5, abs=0
    )


@given(st.floats(1, 60), st.floats(0.01, 3), st.floats(-8, 3))
def test_with_many_degrees_of_freedom_it_is_the_carved_normal(z, blur, end):
    from gfl.core.laws import carved

    found, mixture = ((end * blur, np.inf),), student.Mixture(np.array([-z]), np.ones(1), np.zeros(1), 10**13)
    expected = np.exp(carved.log_pvalue(np.array(found), z, blur))
    assert student.pvalue_bounds(mixture, found, (), blur)[1] == pytest.approx(expected, rel=1e-3, abs=1e-290)


def test_units_and_the_order_of_the_two_change_nothing():
    y, graph, _ = bands(1)
    fit, flipped = (gfl.fit(values, graph, regions=3, min_size=4) for values in (y, 5e6 - 1e3 * y))
    expected = fit.compare(1, 3).spatial.pvalue
    assert 0 < expected < 1
    for pair in (
        fit.compare(3, 1),
        flipped.compare(1, 3),
        fit.compare(1, 3, sigma=7),
        pickle.loads(pickle.dumps(fit.compare(1, 3))),
    ):
        assert pair.spatial.pvalue == pytest.approx(expected, rel=1e-5)
    assert fit.compare(1, 3).adjusted_pvalue("spatial") == min(1, 3 * expected)


@pytest.mark.parametrize("seed", range(5))
def test_a_partial_search_gives_bounds_around_the_exact_value(seed):
    fit = gfl.fit(*bands(seed)[:2], regions=3, min_size=4)
    exact = fit.compare(1, 3).spatial.pvalue
    for options in ({"budget": 0}, {"early_stop": 0}, {"early_stop": 2}):
        low, high = fit.compare(1, 3, **options).spatial.pvalue_bounds
        assert low * (1 - 1e-6) <= exact <= high * (1 + 1e-6)
    assert fit.compare(1, 3, budget=0).spatial.pvalue_bounds[0] < exact


@pytest.mark.parametrize(
    ("y", "graph", "cause"),
    [
        ([9, 8, 9.5, 0, 1, 0.3, 0.7, 0.2], gfl.Graph.chain(8), "one side has 3"),
        ([5] * 4 + [0] * 4, gfl.Graph.chain(8), "do not vary"),
        (np.arange(8.0), gfl.Graph(8, np.delete(gfl.Graph.chain(8).edges, 3, 0)), "2 separate pieces"),
    ],
)
def test_where_it_has_no_value_it_says_why(y, graph, cause):
    pair = gfl.fit(y, graph, regions=2, sigma=1).compare(1, 2)
    assert pair.spatial.pvalue is None and cause in pair.spatial.reason
    assert np.isnan(pair.adjusted_pvalue("spatial"))


def test_it_is_not_computed_until_asked_for_and_then_once(counties):
    fit = gfl.fit(counties.y, gfl.Graph(len(counties.y), counties.edges), regions=5, method="merge")
    pairs = fit.compare_all()
    assert not fit.drift.is_ready and not fit.drift.prepare(lambda: True)
    assert pairs[0].spatial.pvalue is not None and all(pair.drift.is_ready for pair in pairs)
