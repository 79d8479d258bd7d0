"""Far tails against mpmath at 60 digits."""

import math

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gfl import TestResult

INF = math.inf


def mass(pieces, mean, low=-INF, high=INF):
    total = mpmath.mpf(0)
    for a, b in ((mpmath.mpf(max(a, low)) - mean, mpmath.mpf(min(b, high)) - mean) for a, b in pieces):
        if a < b:
            a, b = (a, b) if a + b > 0 else (-b, -a)
            total += mpmath.ncdf(-a) - mpmath.ncdf(-b)
    return total


def check(t, pieces):
    test = TestResult(t, 1.0, tuple(pieces))
    with mpmath.workdps(60):
        outside = mass(pieces, 0, high=-abs(t)) + mass(pieces, 0, low=abs(t))
        assert test.log_pvalue == pytest.approx(
            float(mpmath.log(outside / mass(pieces, 0))), rel=1e-8, abs=1e-8
        )
        for end, below in zip(test.confidence_interval(0.95), (0.975, 0.025), strict=True):
            assert float(mass(pieces, end, high=t) / mass(pieces, end)) == pytest.approx(below, rel=1e-6)


@pytest.mark.parametrize(
    ("t", "pieces"),
    [
        (30.004, [(30.0, 30.01)]),
        (-30.004, [(-30.01, -30.0)]),
        (60.0, [(-INF, -3.0), (2.0, INF)]),
        (500.0, [(499.999, 500.5), (700.0, INF)]),
        (5.0000003, [(5.0, 5.000001)]),
        (0.0, [(-1.0, 2.0)]),
        (1.0, [(-40.0, -39.0), (0.999, 1.0001), (80.0, 81.0)]),
    ],
)
def test_hard_cases(t, pieces):
    check(t, pieces)


@given(st.floats(-200, 200), st.lists(st.floats(-6, 2), min_size=6, max_size=6))
def test_random_sets(t, powers):
    a, b, c, d, e, f = (10**power for power in powers)
    check(t, [(t - a - b - c, t - a - b), (t - a, t + d), (t + d + e, t + d + e + f)])


def test_the_log_is_kept_where_the_pvalue_underflows():
    test = TestResult(100.0, 1.0, ((-INF, INF),))
    assert test.pvalue == 0
    assert test.log_pvalue == pytest.approx(float(mpmath.log(2 * mpmath.ncdf(-100))))


@pytest.mark.parametrize("pieces", [((1.0, 2.0),), ((0.0, 1.0 + 1e-8),), ((3.0, 4.0),), ()])
def test_a_statistic_on_an_end_is_undetermined(pieces):
    test = TestResult(1.0, 1.0, pieces)
    assert test.undetermined and test.pvalue == 1 and test.confidence_interval() == (-INF, INF)
