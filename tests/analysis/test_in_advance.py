"""Places that were named in advance get the ordinary test."""

import numpy as np
import pytest
from scipy.stats import binomtest, norm

import gfl
from gfl.export import files
from tests.analysis.test_areas import on_a_grid
from tests.datasets import refusal
from tests.geo.files import frame, squares
from tests.registry import KEYS


def test_a_place_named_in_advance_gets_the_exact_test():
    counts = np.full(100, 760)
    counts[[33, 66]] = 851, 769
    by_eye, named = (on_a_grid(counts, draw=[["A33"]], named_in_advance=way) for way in (False, True))
    named.rename({1: "Here"})
    assert by_eye.regions()["verdict"][0] == "Could be chance"
    assert (
        "Higher than expected Region 1 (Here) had 851 cases where 761 were expected: 1.12 times as many "
        "(95% interval 1.04 to 1.20). The place was named in advance, and that is more than chance could make "
        "(exact test, p = 0.001). A search of the map would give p = "
    ) in named.summary().replace("\n", " ")
    everything = b"".join(
        files.make_all(named.analysis, names=["captions.txt", "methods.txt", "pairs.tex"]).values()
    )
    assert b"not valid" not in everything and b"by eye" not in everything


def test_two_named_places_are_compared_given_their_total():
    counts = np.full(100, 30)
    counts[[3, 7]] = 45, 20
    row = on_a_grid(counts, draw=[["A03"], ["A07"]], named_in_advance=True, pair=(1, 2)).to_frame().iloc[0]
    test = binomtest(45, 65)
    assert row["p"] == pytest.approx(test.pvalue)
    assert [row["relative_risk_low"], row["relative_risk_high"]] == pytest.approx(
        [p / (1 - p) for p in test.proportion_ci()]
    )


def test_named_values_get_the_normal_test():
    rates = np.where(np.arange(100) == 3, 2.5, np.resize([0.5, -0.5], 100))
    areas = frame(squares(100, 10), 25833, code=KEYS, rate=rates, error=np.ones(100))
    row = (
        gfl.analyze(areas, value="rate", se="error", draw=[["A03"]], named_in_advance=True).regions().iloc[0]
    )
    assert row["p"] == pytest.approx(2 * norm.sf((2.5 - 0.5 / 99) / np.sqrt(1 + 1 / 99)))


def test_only_regions_of_one_s_own_can_be_named_in_advance(capsys):
    words = ["analyze", "--example", "sids", "--named-in-advance"]
    assert "--draw" in refusal(capsys, *words) and "does not take" in refusal(
        capsys, *words, "--method", "spots"
    )
