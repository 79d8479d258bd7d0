"""A few figures from independent implementations, on the built-in examples. They need no outside files."""

import numpy as np
import pytest

import gfl
from gfl.core.scan.scanner import Scanner
from gfl.geo.examples import load_example


@pytest.fixture(scope="module")
def states():
    """In the order of their names, on which the noise that merging holds back depends."""
    dataset = load_example("overdose")
    order = np.argsort(dataset.analysed["name"].to_numpy())
    return dataset.y[order], gfl.Graph(48, np.argsort(order)[dataset.edges])


def assert_test_is(test, pvalue, interval):
    assert test.pvalue == pytest.approx(pvalue, rel=1e-4)
    assert test.confidence_interval(0.95) == pytest.approx(interval, rel=1e-4)


def test_the_path_at_a_fixed_lambda(states):
    pair = gfl.fit(*states, lam=0.55).compare(1, 3, sigma="residual")
    assert_test_is(pair.naive, 0.00481975, (0.145420, 0.809121))
    assert_test_is(pair.hyun, 0.819138, (-111.5587, 19.37849))
    for test in (pair.selective, pair.le_duy):
        assert_test_is(test, 0.0360508, (-0.0616097, 1.782729))


def test_the_spatial_test(states):
    pair = gfl.fit(*states, steps=30, sigma=0.372).compare(2, 5)
    assert_test_is(pair.selective, 2.863097e-05, (0.487175, 1.055706))
    assert (pair.spatial.one_mean, pair.spatial.region_means) == pytest.approx((0.171557, 0.204537), rel=0.01)


def test_fuse_and_merge(states):
    pair = gfl.fit(*states, method="merge", regions=5, sigma=0.372).compare(1, 3)
    assert_test_is(pair.selective, 0.554221, (-1.614328, 1.388413))
    assert_test_is(pair.hyun, 0.544988, (-1.724335, 1.536329))


def test_the_scan():
    data = load_example("sids")
    labels = np.zeros(100)
    labels[3], labels[[7, 41, 45, 65, 92]] = 1, 2
    scanner = Scanner(gfl.Graph(100, data.edges), data.counts.observed, expected=data.counts.expected)
    tests = [scanner.compare(labels == region, labels != region, "high") for region in (1, 2)]
    assert [test.pvalue for test in tests] == [0.002, 0.001]
    assert [test.score for test in tests] == pytest.approx([10.2242835, 12.6406640], abs=1e-6)
    assert tests[1].ratio_interval(0.95) == pytest.approx((1.335542, 4.503681), rel=1e-5)
