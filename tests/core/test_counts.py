"""The tests of counts take their variance from the two sides' own."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import gfl
from benchmarks.counts import one_test

CHAIN = gfl.Graph.chain(6)


def test_the_naive_test_is_the_score_test_of_a_binomial_share():
    pair = gfl.fit([20, 22, 24, 9, 8, 10], CHAIN, expected=[1, 1, 1, 2, 1, 1], regions=2).compare(1, 2)
    assert pair.tally.observed == (66, 27) and pair.tally.ratio == pytest.approx(66 / 3 / (27 / 4))
    assert pair.naive.pvalue == pytest.approx(stats.chisquare([66, 27], [93 * 3 / 7, 93 * 4 / 7]).pvalue)
    shares = np.array(stats.binomtest(66, 93).proportion_ci(method="wilson"))
    assert pair.naive.ratio_interval() == pytest.approx(shares / (1 - shares) * 4 / 3)


def test_binomial_counts_give_the_test_of_two_proportions():
    pair = gfl.fit([95, 96, 94, 85, 86, 84], CHAIN, trials=[100] * 6, regions=2).compare(1, 2)
    table = stats.chi2_contingency([[285, 15], [255, 45]], correction=False)
    assert pair.naive.pvalue == pytest.approx(table.pvalue)


@given(st.integers(0, 10**6), st.sampled_from([0.3, 3, 300]), st.sampled_from(["merge", "path"]))
def test_regions_stay_and_the_two_intervals_agree(seed, events, method):
    generator, graph = np.random.default_rng(seed), gfl.Graph.grid(4, 4)
    people = generator.uniform(0.2, 2, 16)
    counts = generator.poisson(events * people * (1 + 3 * (np.arange(16) < 5))) + (np.arange(16) == 0)
    scaled = people * (counts.sum() / people.sum())
    fit = gfl.fit(counts, graph, expected=people, regions=3, method=method)
    assert (
        fit.labels == gfl.fit(counts / scaled, graph, se=scaled**-0.5, regions=3, method=method).labels
    ).all()
    for a, b in fit.pairs:
        one, other = fit.compare(a, b), fit.compare(b, a)
        for name, test in one.tests.items():
            ratios, gaps = test.ratio_interval(), test.confidence_interval()
            assert 0 <= test.pvalue <= 1 and 0 <= ratios[0] <= ratios[1] and gaps[0] <= gaps[1]
            assert other.tests[name].pvalue == pytest.approx(test.pvalue, rel=1e-4)
        if not one.tally.is_blank and not one.selective.undetermined:
            assert (one.naive.ratio_interval()[0] > 1) == (one.naive.confidence_interval()[0] > 0)
            assert (one.selective.ratio_interval()[0] > 1) == (one.selective.confidence_interval()[0] > 0)


def test_two_regions_without_events_say_nothing():
    fit = gfl.fit([0, 0, 30, 30, 0, 0], CHAIN, expected=[1] * 6, regions=3, method="merge", min_size=1)
    for test in fit.compare(2, 3).tests.values():
        assert (test.pvalue, test.ratio_interval()) == (1, (0, math.inf))
    assert fit.compare(1, 2).selective.ratio_interval()[1] == math.inf


@pytest.mark.slow
@pytest.mark.parametrize("name", ["A third at 3 times", "Hot spot at 4 times"])
def test_intervals_cover_under_a_strong_signal_where_pooled_errors_do_not(name):
    mended, pooled = (
        np.array([one_test(at, name, 20, pooled=each) for at in range(400)]) for each in (False, True)
    )
    for covers in (mended[:, 2], mended[:, 3]):
        assert stats.binomtest(int(covers.sum()), 400, 0.95).pvalue > 0.001
    assert stats.binomtest(int(pooled[:, 3].sum()), 400, 0.95).pvalue < 0.001


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"expected": [1, 1, 0, 1, 1, 1]}, "positive"),
        ({"expected": [1] * 6, "se": [1] * 6}, "not both"),
        ({"trials": [3] * 6}, "exceed"),
    ],
)
def test_bad_counts(options, message):
    with pytest.raises(gfl.InputError, match=message):
        gfl.fit([1, 2, 3, 4, 5, 6], CHAIN, regions=2, **options)
