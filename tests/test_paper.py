"""The figures printed in Chen, Jewell and Witten. docs/method.md explains the rows that differ."""

import numpy as np
import pytest

import gfl
from gfl.analysis import Analysis
from gfl.core.settings import Settings
from gfl.geo.examples import load_example

# Rows as printed: the paper's two region numbers, then p_naive, p_B and p_Hyun. 0 stands for "< 0.001".
OVERDOSE_30 = """1 2 .78 .78 .45; 1 3 0 0 .89; 1 4 .003 .024 .82; 1 5 .12 .49 .68; 2 3 .007 .64 .58;
    2 4 .10 .70 .65; 2 5 .29 .78 .52; 3 4 .03 .21 .36; 3 5 .003 .039 .65; 4 5 .36 .24 .60"""
OVERDOSE_27 = """1 2 .24 .22 .59; 1 3 0 0 .90; 1 4 .005 .02 .82; 2 3 0 .04 .73; 2 4 .20 .27 .69;
    3 4 .04 .50 .36"""
BIRTHS_30 = """1 2 .67 .99 .74; 1 3 0 0 .57; 1 4 .001 .005 .26; 1 5 0 0 .30; 2 3 0 .02 .26;
    2 4 .13 .24 .26; 2 5 .02 .10 .24; 3 4 0 .04 .71; 3 5 0 .002 .61; 4 5 .34 .38 .71"""
BIRTHS_20 = """1 2 .67 .99 .74; 1 3 0 .07 .57; 1 4 .001 .01 .26; 1 5 0 .63 .30; 2 3 0 .08 .27;
    2 4 .13 .34 .26; 2 5 .02 .65 .24; 3 4 0 .12 .71; 3 5 0 .14 .61; 4 5 .34 .78 .71"""
# The noisy grid of Figures 1 and 2.
GRID = """
     3.9640  3.9601  4.0179 -0.5922 -0.4033 -0.6162 -0.3747 -1.5390
     4.2689  1.5920  3.5469 -1.5957  1.0235 -0.7198 -0.3009 -0.1742
     3.4731  2.1859  1.5712 -0.0033 -0.0732 -0.9040  1.9065 -1.0671
     0.5144  0.0948 -0.5494 -0.0331 -2.5742 -0.7071  0.0233  0.7100
    -0.4108 -0.2780  0.6971  0.5907  0.3370 -0.1493  1.7845 -1.1325
     0.0694 -0.6443  0.9397  0.2340  1.3681 -3.9647 -2.6676 -2.8870
    -0.2862  0.0679 -0.2653 -0.6100 -1.0911 -3.7695 -3.3446 -3.7629
     0.2512 -1.9650  0.2368 -0.8061  0.3978 -2.2321 -4.5579 -2.8724
"""


def compare_with_print(example, steps, table, our_numbers, sigma="residual", corrected=None):
    fit = Analysis(load_example(example), Settings(steps=steps)).fit
    for row in table.split(";"):
        a, b, *printed = map(float, row.split())
        pair = fit.compare(our_numbers[int(a) - 1], our_numbers[int(b) - 1], sigma)
        if corrected and (a, b) == (1, 2):
            assert pair.selective.pvalue == pytest.approx(corrected, abs=5e-4)
            printed[1] = corrected
        ours = [pair.naive.pvalue, pair.selective.pvalue, pair.hyun.pvalue]
        assert ours == pytest.approx(printed, abs=0.01), row
        assert all(p < 0.001 for p, shown in zip(ours, printed, strict=True) if shown == 0), row


def test_overdose_table_with_the_sigma_that_it_was_printed_with(overdose):
    divisor_n = overdose.noise.value * np.sqrt(43 / 48)
    assert (overdose.noise.value, divisor_n) == pytest.approx((0.339, 0.320), abs=5e-4)
    compare_with_print("overdose", 30, OVERDOSE_30, [2, 1, 5, 4, 3], sigma=divisor_n)


def test_northeast_against_southeast_with_the_stated_sigma(overdose):
    assert len(overdose.dataset.edges) == 105
    test = overdose.run((2, 4)).selective
    assert test.pvalue == pytest.approx(0.031, abs=5e-4)
    assert test.confidence_interval(0.95) == pytest.approx((-0.03, 1.45), abs=5e-3)


def test_overdose_table_at_27_steps():
    compare_with_print("overdose", 27, OVERDOSE_27, [1, 2, 4, 3])


@pytest.mark.parametrize(("steps", "table", "corrected"), [(30, BIRTHS_30, 0.533), (20, BIRTHS_20, 0.555)])
def test_teen_birth_tables(steps, table, corrected):
    compare_with_print("teen-births", steps, table, [5, 4, 1, 3, 2], corrected=corrected)


def test_figure_2():
    """The paper's 8 x 8 example, to four decimals."""
    y = np.array(GRID.split(), dtype=float)
    pair = gfl.fit(y, gfl.Graph.grid(8, 8), steps=13).compare(1, 2, sigma=1.0)
    assert pair.difference == pytest.approx(3.36, abs=5e-3)
    printed = [(-np.inf, -1.71), (1.69, 12.3), (36.3, np.inf)]
    assert [tuple(float(f"{end:.3g}") for end in piece) for piece in pair.selective.truncation_set] == printed
    assert pair.hyun.pvalue == pytest.approx(0.63, abs=5e-3) and pair.selective.pvalue < 0.001
