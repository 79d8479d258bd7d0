"""Smoothed ratios, against dense algebra and against the truth."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, chi2, multivariate_normal

import gfl
from gfl.core.counts import Counts
from gfl.core.exact import count_limits, count_pvalue
from gfl.core.smoothing import fit as smoothing
from gfl.core.smoothing.laplace import Laplace
from gfl.core.smoothing.likelihoods import Evidence
from gfl.core.smoothing.precision import Precision
from tests.core.cases import random_graph

GRID = gfl.Graph.grid(12, 12)
SIZES = np.random.default_rng(0).lognormal(2, 1, 144)
RISK = np.exp(0.3 * np.sin(np.arange(144) // 12 / 2))
RISK /= np.average(RISK, weights=SIZES)


def laplacian(graph):
    links = np.zeros((graph.n, graph.n))
    links[tuple(graph.edges.T)] = 1
    return np.diag((links + links.T).sum(axis=1)) - links - links.T


def counts_of(seed=1):
    return Counts.checked(np.random.default_rng(seed).poisson(SIZES * RISK), SIZES, None, 144)


@given(st.integers(0, 2**32 - 1))
def test_the_sparse_factor_agrees_with_dense_algebra(seed):
    generator = np.random.default_rng(seed)
    graph = random_graph(generator, 40)
    added, sources = generator.lognormal(size=graph.n), generator.normal(size=graph.n)
    precision, dense = Precision(graph, added), laplacian(graph) + np.diag(added)
    np.testing.assert_allclose(precision.solve(sources), np.linalg.solve(dense, sources), atol=1e-9)
    np.testing.assert_allclose(precision.variances(), np.diag(np.linalg.inv(dense)))
    assert precision.log_determinant == pytest.approx(np.linalg.slogdet(dense)[1])


def test_for_values_the_posterior_and_the_evidence_are_the_normal_model_s():
    graph, generator = gfl.Graph.grid(5, 5), np.random.default_rng(0)
    y, weights = generator.normal(size=25), generator.lognormal(1, 1, 25)
    laplace, gaps = Laplace(graph, Evidence(y, np.zeros(25, bool), np.zeros(25), precision=weights)), []
    for shared, own in ((0.3, 0.2), (0.1, 0.6)):
        prior = np.linalg.inv(laplacian(graph) / shared**2 + 0.1 / 25 * np.eye(25)) + own**2 * np.eye(25)
        covariance, found = np.linalg.inv(np.linalg.inv(prior) + np.diag(weights)), laplace(shared, own)
        np.testing.assert_allclose(found.levels, covariance @ (weights * y))
        np.testing.assert_allclose(found.variances(), np.diag(covariance))
        gaps.append(found.log_evidence - multivariate_normal.logpdf(y, cov=prior + np.diag(1 / weights)))
    assert gaps[0] == pytest.approx(gaps[1], abs=0.01)


@pytest.mark.parametrize("kind", ["counts", "trials", "hidden", "values", "patches"])
def test_they_are_nearer_the_truth_than_the_data_and_their_intervals_cover(kind, monkeypatch):
    monkeypatch.setattr(smoothing, "_MOST_FOR_SPREADS", 100 if kind == "patches" else 144)
    errors, covered = [], []
    for seed in range(10):
        generator, counts = np.random.default_rng(seed), counts_of(seed)
        truth = RISK * generator.lognormal(0, 0.15, 144)
        truth /= np.average(truth, weights=SIZES)
        trials = np.ceil(3 * SIZES).astype(int)
        if kind == "trials":
            counts = Counts.checked(generator.binomial(trials, SIZES * truth / trials), SIZES, trials, 144)
        else:
            counts = Counts.checked(generator.poisson(SIZES * truth), SIZES, None, 144)
        raw, is_small = counts.y, (counts.observed > 0) & (counts.observed < 5)
        if kind == "values":
            found = smoothing.smoothed_values(GRID, raw := generator.normal(truth, SIZES**-0.5), SIZES**-0.5)
        else:
            found = smoothing.smoothed_ratios(GRID, counts, 0.95, is_small & (kind == "hidden"), 5)
        errors.append([np.mean((each - truth) ** 2) for each in (found.middle, raw)])
        covered.append((found.low <= truth) & (truth <= found.high))
    ours, theirs = np.mean(errors, axis=0)
    assert ours < theirs / 3 and 0.90 <= np.mean(covered) <= 0.98


def test_nothing_of_a_hidden_count_shows_in_any_area():
    counts, is_hidden = counts_of(), np.isin(np.arange(144), [30, 31])

    def smoothed(small, other):
        observed = counts.observed.copy()
        observed[is_hidden] = small, other
        return np.array(
            smoothing.smoothed_ratios(GRID, replace(counts, observed=observed), 0.95, is_hidden, 5)
        )

    np.testing.assert_allclose(smoothed(1, 12), smoothed(4, 9), atol=1e-9)


def test_islands_and_a_map_with_one_event_get_finite_figures():
    graph = gfl.Graph(30, [(at, at + 1) for at in range(24)] + [(26, 27)])
    for observed in (np.arange(30) == 29, np.where(np.arange(30) < 25, 10**7, 0)):
        found = smoothing.smoothed_ratios(graph, Counts.checked(observed, np.ones(30), None, 30))
        assert np.isfinite(found).all() and (found.low < found.high).all()


@given(st.integers(0, 300), st.floats(0.01, 0.99))
def test_exact_intervals_are_the_textbook_ones_and_agree_with_their_tests(count, share):
    garwood = chi2.ppf(0.025, 2 * count) / 2 if count else 0, chi2.ppf(0.975, 2 * count + 2) / 2
    assert count_limits(count, None, 0.95) == pytest.approx(garwood)
    assert np.divide(count_limits(count, 300, 0.95), 300) == pytest.approx(
        binomtest(count, 300).proportion_ci()
    )
    for trials in (None, 300):
        low, high = count_limits(count, trials, 0.95)
        assert (count_pvalue(count, 300 * share, trials) >= 0.05) == (low <= 300 * share <= high)


@pytest.mark.slow
def test_they_beat_both_empirical_bayes_smoothers_on_average():
    from benchmarks.smoothing import PATTERNS, cell

    rows = [cell(("North Carolina", pattern, events), maps=8) for pattern in PATTERNS for events in (2, 20)]
    plain, local, ours, coverage = np.mean(rows, axis=0)
    assert ours < min(plain, local, 1) and 90 <= coverage <= 98
