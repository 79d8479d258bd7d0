"""Covariates, baselines and expected counts: each can make a false step go, and a hidden one appear."""

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.export.files import make_file
from gfl.export.saved import open_bytes
from gfl.wording import verdicts
from tests.geo.files import frame, squares

EAST = np.arange(144) % 12 >= 6
NOISE = np.random.default_rng(0).normal(size=(3, 144))


def grid(**columns):
    return frame(squares(144, 12), 25833, code=[f"A{at:03}" for at in range(144)], **columns)


def finds_the_step(areas, **options):
    result = gfl.analyze(areas, regions=2, **options)
    regions = result.to_geodataframe()["region"]
    agreement = max(np.mean((regions == 1) == EAST), np.mean((regions == 2) == EAST))
    return result.fit.n_regions == 2 and agreement > 0.9 and result.compare(1, 2).selective.pvalue < 0.001


def test_a_covariate():
    age = 3 * EAST + NOISE[1]
    areas = grid(
        age=age, false=2 * age + NOISE[0], patchy=NOISE[2], hidden=2 * EAST + 8 * NOISE[2] + NOISE[0] / 2
    )
    assert finds_the_step(areas, value="false") and not finds_the_step(areas, value="false", covariate="age")
    assert finds_the_step(areas, value="hidden", covariate=["patchy"]) and not finds_the_step(
        areas, value="hidden"
    )


def test_a_baseline():
    areas = grid(then=5 * EAST + NOISE[1], now=5 * EAST + NOISE[0], level=NOISE[2])
    assert finds_the_step(areas, value="now") and not finds_the_step(areas, value="now", baseline="then")
    assert finds_the_step(areas, value="level", baseline="then") and not finds_the_step(areas, value="level")


def test_expected_counts():
    expected, generator = 40.0 + 40 * EAST, np.random.default_rng(0)
    areas = grid(
        e=expected, people=1000, false=generator.poisson(expected), hidden=generator.poisson(40, 144)
    )
    crude, standardised = {"population": "people"}, {"expected": "e"}
    assert finds_the_step(areas, count="false", **crude) and not finds_the_step(
        areas, count="false", **standardised
    )
    assert finds_the_step(areas, count="hidden", **standardised) and not finds_the_step(
        areas, count="hidden", **crude
    )
    result = gfl.analyze(areas, count="hidden", regions=2, **standardised)
    assert "were expected: 1.94 times the risk" in verdicts.what_was_seen(
        result.analysis, result.compare(1, 2)
    )


FOUR = {
    "code": list("ABCD"),
    "o": [3, 8, 0, 9],
    "e": [1, 4, 1, 4],
    "s": [3, 3, 3, 3],
    "b": [4, 2, 1, 1],
    "t": [4] * 4,
}


@pytest.mark.parametrize(
    ("options", "value", "se"),
    [
        ({"count": "o", "expected": "e"}, 2, (2 / 4) ** 0.5),  # The whole map has twice its expected count.
        ({"count": "o", "expected": "e", "log": True}, 8.5 / 4, 1 / 8**0.5),
        ({"value": "o", "se": "s", "baseline": "b"}, 6, 3),
        ({"value": "o", "se": "s", "baseline": "b", "baseline_se": "t"}, 6, 5),
        ({"value": "o", "moe": "s", "baseline": "b", "baseline_se": "t"}, 6, 5 / 1.6448536),
        (
            {"value": "e", "se": "s", "baseline": "b", "baseline_se": "t", "log": True},
            2,
            np.hypot(3 / 4, 4 / 2),
        ),
        ({"count": "o", "expected": "e", "baseline": "b"}, 2 - 0.5, (2 / 4 + 0.8 / 4) ** 0.5),
        (
            {"count": "o", "expected": "e", "baseline": "b", "baseline_population": "t"},
            1.5,
            (2 / 4 + 0.5 / 4) ** 0.5,
        ),
    ],
)
def test_standard_errors_by_hand(options, value, se):
    areas = gfl.analyze(frame(**FOUR), regions=2, **options).analysis.dataset.areas
    assert areas.loc[1, ["value", "se"]].tolist() == pytest.approx([value, se])


def test_two_periods_of_a_long_table():
    rows = {
        "code": list("ABCDABC"),
        "year": [2020] * 4 + [2010] * 3,
        "rate": [9, 8, 5, 7, 1, 2, 4],
        "se": [3] * 4 + [4] * 3,
    }
    options = {"value": "rate", "se": "se", "regions": 2, "baseline": "year=2010"}
    files = frame(code=list("ABCD")), pd.DataFrame(rows)
    dataset = gfl.analyze(*files, where={"year": 2020}, **options).analysis.dataset
    assert (dataset.y.tolist(), dataset.se.tolist()) == ([8, 6, 1], [5, 5, 5])
    assert dataset.areas["left_out"][3] == "In the baseline: no row in the table"
    assert dataset.value_name == "rate, change since year 2010"
    with pytest.raises(gfl.InputError, match="own period"):
        gfl.analyze(*files, where={"year": 2010}, **options)


def test_the_regression_is_weighted_and_on_the_log_scale():
    se, x, y = np.exp(NOISE[2] / 2), NOISE[1], np.exp(NOISE[0] + NOISE[1])
    dataset = gfl.analyze(
        grid(y=y, x=x, se=se * y), value="y", se="se", covariate="x", log=True
    ).analysis.dataset
    slope = np.polyfit(x, np.log(y), 1, w=1 / se)[0]
    np.testing.assert_allclose(dataset.y, np.log(y) - slope * (x - np.average(x, weights=se**-2)), atol=1e-12)


@pytest.mark.parametrize(
    ("covariates", "cause"),
    [
        (["a", "c", "b", "sum"], "“sum” follows from “a”, “b”"),
        (["one"], "“one” is the same in every area"),
        (["y"], "value follows from “y”"),
        (["code"], "no number"),
    ],
)
def test_covariates_that_cannot_serve_are_refused_by_name(covariates, cause):
    areas = grid(y=NOISE[0], a=NOISE[1], b=NOISE[2], c=EAST * 1, sum=NOISE[1] + 2 * NOISE[2], one=1)
    with pytest.raises(gfl.InputError, match=cause):
        gfl.analyze(areas, value="y", covariate=covariates)


def test_what_was_adjusted_for_and_dropped_is_said_and_saved():
    areas = grid(y=NOISE[0] + 3 * EAST, age=np.where(np.arange(144) == 5, np.nan, NOISE[1]))
    analysis = gfl.analyze(areas, value="y", covariate="age", regions=2).analysis
    assert analysis.dataset.areas["left_out"][5] == "The covariate “age” is blank"
    reopened = open_bytes(make_file(analysis, "analysis.gfl"))
    assert reopened.dataset.analysed["unadjusted"].tolist() == areas["y"].drop(5).tolist()
    for name in (
        "observed.svg",
        "regions.svg",
        "why.svg",
        "intervals.svg",
        "assumptions.svg",
        "pairs.csv",
        "pairs.tex",
    ):
        assert "djusted for age" in make_file(reopened, name).decode(), name


def test_raw_counts_are_pointed_out_and_rates_are_not():
    people = np.round(1000 * np.exp(NOISE[0]))
    areas = grid(Population=people, deaths=np.round(people / 50), score=np.round(20 + 3 * NOISE[1]))

    def is_told(value):
        return any(
            "--count deaths --population Population" in note or "looks like counts" in note
            for note in gfl.analyze(areas, value=value).notes
        )

    assert is_told("deaths") and not is_told("score") and not is_told("Population")


def test_binghamton_stands_out():
    result = gfl.analyze(example="leukaemia", method="merge", overdispersed=False)
    areas = result.to_geodataframe()
    city = areas[areas["name"].str.startswith("Binghamton")]
    region = city["region"].mode()[0]
    assert (city["region"] == region).mean() > 0.7 and (areas["region"] == region).sum() < 60
    assert result.compare(region, "rest").difference > 0


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        ({"count": "deaths", "expected": "expected"}, ""),
        ({"count": "expected", "expected": "deaths"}, "Check their order"),
        ({"count": "deaths", "expected": "people"}, "times the expected"),
        ({"count": "people", "population": "deaths"}, "Check their order"),
        ({"count": "rate", "population": "people"}, "not whole"),
        ({"count": "deaths", "population": "people", "baseline": "rate"}, "earlier count"),
        ({"value": "rate", "baseline": "deaths"}, "the same thing"),
    ],
)
def test_mistaken_columns_are_warned_of(options, doubt):
    deaths = np.round(500 + 20 * NOISE[0])
    areas = grid(deaths=deaths, people=2e6, rate=deaths / 20 + 0.01, expected=500 + NOISE[1])
    warnings = " ".join(gfl.analyze(areas, **options).analysis.dataset.warnings)
    assert doubt in warnings and bool(doubt) == bool(warnings)
