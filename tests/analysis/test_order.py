"""A comparison is reported in the order in which it was asked for."""

import pytest

import gfl
from tests.dated import grid, long_table, weekly_counts


def flares():
    counts = weekly_counts()
    counts[-2:, 2:4] *= 6
    return gfl.analyze(grid(), long_table(counts), count="cases", method="flares", draws=19)


@pytest.mark.parametrize(
    "make",
    [
        lambda: gfl.analyze(example="overdose"),
        lambda: gfl.analyze(example="overdose", lam=0.4),
        lambda: gfl.analyze(example="sids", regions=3, draws=39),
        flares,
    ],
)
def test_one_search_gives_what_a_search_in_the_other_order_would(make):
    analysis = make().analysis
    mirrored, direct = analysis.run((2, 1)), analysis.fit.compare(2, 1)
    assert (mirrored.a, mirrored.b, analysis.size_of(mirrored)) == (
        2,
        1,
        pytest.approx(analysis.size_of(direct)),
    )
    for name in analysis.fit.tests:
        if (test := getattr(direct, name)) is not None and test.pvalue is not None:
            assert getattr(mirrored, name).pvalue == pytest.approx(test.pvalue, rel=1e-5)
    for name, test in direct.tests.items():
        assert analysis.interval_of(mirrored.tests[name]) == pytest.approx(
            analysis.interval_of(test), rel=1e-5
        )
