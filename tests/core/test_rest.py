"""One region against the rest on the path, budgets, and progress."""

import numpy as np
import pytest
from hypothesis import given, settings

import gfl
from gfl.core.support import sets
from gfl.core.support.progress import Stopped, watched_by
from tests.core.cases import ALL_KINDS, cases


@settings(max_examples=120)
@given(cases(ALL_KINDS))
def test_the_set_is_where_the_region_is_found(case):
    fit, region = case.fit, case.pair[0]
    pair = fit.compare(region, "rest", sigma=1.0)
    found, inside = pair.selective.truncation_set, fit.labels == region
    weights = fit.problem.weights
    assert pair.difference == pytest.approx(
        np.average(case.y[inside], weights=weights[inside])
        - np.average(case.y[~inside], weights=weights[~inside])
    )
    ends = [end for piece in found for end in piece if abs(end) < 1e4]
    for phi in [*(end + nudge for end in ends for nudge in (-1e-5, 1e-5)), *np.linspace(-9.1, 9.3, 12)]:
        assert fit.finds_pair(region, "rest", fit.moved(region, "rest", phi)[1]) == sets.contains(found, phi)


def after(count):
    asked = iter(range(count))
    return lambda: next(asked, None) is None


def test_a_search_at_a_fixed_lambda_can_be_stopped_and_taken_up():
    y = np.random.default_rng(0).normal(size=625) + 2 * (np.arange(625) < 300)
    fit = gfl.fit(y, gfl.Graph.grid(25, 25), lam=0.6)
    a, b = np.sort(np.argsort(-fit.sizes)[:2]) + 1
    whole, search = fit.search(a, b).result(), fit.search(a, b)
    assert whole.selective.exact and not search.run(budget=0).selective.exact
    part = search.run(stop=after(1))
    for name in ("selective", "le_duy"):
        low, high = part.tests[name].pvalue_bounds
        assert part.tests[name].unsearched and low <= whole.tests[name].pvalue <= high
    elsewhere = fit.search(a, b, progress=search.progress)
    assert elsewhere.result() == part
    assert search.run() == elsewhere.run() == whole


def test_one_step_of_a_search_can_be_paused():
    """A wide window has thousands of cells in a step, which once ran far past a budget."""
    from gfl.core.path.sweep import descent

    y = np.random.default_rng(0).normal(size=100_000)
    fit = gfl.fit(y, gfl.Graph.chain(len(y)), steps=30)
    window, solved = fit.search(1, 2).line.open_window(-30, 30), [0]

    def is_past_a_wide_step():
        solved.append(window.cells_solved)
        return solved[-1] > 600

    window.run(is_past_a_wide_step)
    assert max(np.diff(solved)) == descent._NODES_AT_A_TIME // len(y) + 1


def test_a_long_path_reports_and_can_be_stopped(counties):
    heard = []

    def watcher(doing, share):
        heard.append(doing)
        if len(heard) == 3:
            raise Stopped

    with watched_by(watcher), pytest.raises(Stopped):
        gfl.fit(counties.y, gfl.Graph(len(counties.y), counties.edges), lam=0.1)
    assert "steps so far" in heard[-1]
