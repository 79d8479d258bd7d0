"""The county graph: rank-one updates, threads, and stopping once the digits are settled."""

import numpy as np
import pytest

import gfl
from gfl.common.digits import format_number, format_pvalue
from gfl.core.path.state import FACTORISATIONS
from gfl.core.path.steps import Path
from gfl.core.support import sets

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fit(counties):
    return gfl.fit(counties.y, gfl.Graph(len(counties.y), counties.edges), regions=5)


def test_the_updated_path_has_the_events_of_one_refactorised_at_every_step(fit):
    fresh = Path(fit.path.problem, refactorise_every_step=True)
    assert fit.path.extend_to(3000) == fresh.extend_to(3000) == 3000
    assert fit.path.steps.edge[:3000].tolist() == fresh.steps.edge.tolist()
    assert fit.path.steps.sign[:3000].tolist() == fresh.steps.sign.tolist()
    np.testing.assert_allclose(fit.path.knots[:3000], fresh.knots, rtol=1e-9)


def test_a_factor_that_has_drifted_is_made_afresh(fit):
    path = Path(fit.path.problem)
    path._state.factor.lower[:] *= 1 + 1e-11
    path.extend_to(64)
    assert path._state.counts[FACTORISATIONS] == 2
    np.testing.assert_allclose(path.knots[32:], fit.knots[32:64], rtol=1e-11)


def test_the_result_does_not_depend_on_the_number_of_threads(fit):
    one, two, four = (fit.compare(1, 5, threads=threads) for threads in (1, 2, 4))
    assert one == two == four
    assert (
        not one.selective.exact and one.selective.pvalue_is_settled() and one.selective.interval_is_settled()
    )


def test_the_ends_of_a_county_set_agree_with_refitting(fit):
    def known_ends(test):
        return [
            end for piece in test.truncation_set for end in piece if not sets.contains(test.unsearched, end)
        ]

    test = fit.compare(2, 3, until=lambda pair: len(known_ends(pair.selective)) >= 2).selective
    ends = known_ends(test)
    assert len(ends) >= 2
    for phi in (end + way * 1e-6 * test.standard_error for end in ends for way in (-1, 1)):
        assert fit.finds_pair(2, 3, fit.moved(2, 3, phi)[1]) == sets.contains(test.truncation_set, phi)


def test_a_fixed_lambda_agrees_with_refitting(fit, counties):
    at_lambda = gfl.fit(counties.y, fit.path.problem.graph, lam=fit.lam)
    assert at_lambda.labels.tolist() == fit.labels.tolist()
    test = at_lambda.compare(1, 5).selective
    ends = [end for piece in test.truncation_set for end in piece if np.isfinite(end)]
    assert test.exact and ends
    for phi in (end + way * 1e-5 * test.standard_error for end in ends for way in (-1, 1)):
        assert at_lambda.finds_pair(1, 5, at_lambda.moved(1, 5, phi)[1]) == sets.contains(
            test.truncation_set, phi
        )


def test_the_default_stop_shows_the_digits_of_the_exact_result():
    y = np.random.default_rng(5).normal(size=24 * 24) + (np.arange(24 * 24) % 24 > 11) * 0.6
    fit = gfl.fit(y, gfl.Graph.grid(24, 24), regions=3)
    for pair in fit.pairs:
        settled, exact = fit.compare(*pair).selective, fit.compare(*pair, exact=True).selective
        assert exact.exact and not settled.exact
        assert format_pvalue(settled.pvalue) == format_pvalue(exact.pvalue)
        assert list(map(format_number, settled.confidence_interval())) == list(
            map(format_number, exact.confidence_interval())
        )


def test_a_search_can_be_taken_up_from_its_progress(fit):
    first = fit.search(2, 5)
    partial = first.run(until=lambda pair: pair.selective.pvalue < 0.001)
    assert fit.search(2, 5, progress=first.progress).result() == partial
    assert fit.compare(2, 5, budget=0).selective.pvalue > partial.selective.pvalue
