"""One verdict and one p for each region, under default settings."""

from dataclasses import replace

import numpy as np
import pytest

import gfl
from gfl.analysis import Analysis
from gfl.analysis.defaults import starting_settings
from gfl.analysis.ladder import answer, why_p_b_cannot_decide
from gfl.common.locations import APP_ROOT
from gfl.core.settings import Settings
from gfl.geo.description import Measure
from gfl.geo.examples import load_example
from gfl.wording import qualifiers
from tests import dated
from tests.datasets import run_json
from tests.geo.files import frame, squares

SIDE = 10
ROW, COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
PLACE = (ROW < 4) & (COLUMN < 4)
KEYS = np.array([f"A{at:02}" for at in range(SIDE**2)])
COUNTS = {"count": "cases", "population": "people", "draws": 39}
METHODS = [{"method": "spots"}, {"regions": 4}, {"method": "path", "regions": 3}, {"draw": [KEYS[PLACE]]}]
USUAL = "Within the usual differences"


def areas(**columns):
    return frame(squares(SIDE**2, SIDE), 25833, code=KEYS, **columns)


def counts(risk=1.0, variation=0.0, events=200, seed=0):
    generator = np.random.default_rng(seed)
    people = np.round(generator.lognormal(11, 0.7, SIDE**2))
    risk = risk * generator.lognormal(0, variation, SIDE**2)
    return areas(cases=generator.poisson(events * risk * people / people.mean()), people=people)


@pytest.mark.parametrize("settings", METHODS, ids=["spots", "merge", "path", "given"])
def test_areas_that_differ_at_random_are_no_finding_unless_counts_are_taken_as_they_are(settings):
    data = counts(np.where(PLACE, 1.1, 1), variation=0.3)
    result = gfl.analyze(data, **COUNTS, **settings)
    assert set(result.regions()["verdict"].dropna()) == {USUAL} and not getattr(result.fit, "spots", ())
    for taken in ({"overdispersed": False}, {"sigma": 1}):
        as_they_are = gfl.analyze(data, **COUNTS, **settings, **taken)
        assert {"Higher", "Lower"} & set(as_they_are.regions()["verdict"])
        assert "Allow for them" in as_they_are.summary()


@pytest.mark.parametrize("settings", METHODS, ids=["spots", "merge", "path", "given"])
def test_a_true_place_is_higher_and_its_ratio_follows_from_its_counts(settings):
    result = gfl.analyze(counts(np.where(PLACE, 3, 1), variation=0.15), **COUNTS, **settings)
    table = result.regions()
    row, rest = table.iloc[0], table.iloc[1:]
    assert row["verdict"] == "Higher" and row["p_from"] == (
        "p_cluster" if result.fit.finds_spots else "p_scan"
    )
    ratio = row["observed"] / row["expected"] / (rest["observed"].sum() / rest["expected"].sum())
    assert 1 < row["relative_risk_low"] < row["relative_risk"] == pytest.approx(ratio)
    assert repr(result.compare(1)).count("(p ") == 1


def test_the_second_rung_is_for_what_only_sampling_error_rules_out():
    """Around Binghamton, the counts are too few to tell whether tracts differ."""
    spots = gfl.analyze(example="leukaemia-unadjusted")
    row, pair = spots.regions().iloc[0], spots.compare(1)
    assert row["verdict"] == "Probably higher" and row["p"] == pair.scan.pvalue <= 0.05 < pair.cluster.pvalue
    own = gfl.analyze(example="sids", draw=[["Bladen", "Columbus", "Hoke", "Robeson", "Scotland"]])
    row, pair = own.regions().iloc[0], own.compare(1)
    assert row["verdict"] == "Probably higher" and not own.fit.scans.is_evident
    assert row["p"] == pair.as_given.scan.pvalue <= 0.05 < pair.scan.pvalue


def test_pure_noise_could_be_chance():
    assert set(gfl.analyze(counts(), **COUNTS).regions()["verdict"].dropna()) == {"Could be chance"}


def test_two_spots_are_compared_by_the_strict_test_too():
    risk = np.select([PLACE, (ROW > 5) & (COLUMN > 5)], [3, 3.3], 1)
    result = gfl.analyze(counts(risk, variation=0.2, events=20_000), **COUNTS, method="spots")
    pair = result.compare(1, 2)
    assert pair.scan.pvalue < 0.001 < 0.05 < pair.cluster.pvalue and repr(pair).startswith(USUAL)


def test_ordinary_ups_and_downs_are_no_flare_ups():
    generator = np.random.default_rng(0)
    table = dated.long_table(generator.poisson(100 * generator.lognormal(0, 0.3, (36, dated.WEEKS))))
    result = gfl.analyze(dated.grid(), table, count="cases", draws=39)
    assert result.fit.method == "flares" and not result.fit.spots and result.regions()["verdict"][0] == USUAL
    assert gfl.analyze(dated.grid(), table, count="cases", draws=39, overdispersed=False).fit.spots


@pytest.mark.parametrize("has_people", [False, True])
def test_a_rise_is_the_observed_count_over_the_expected_one(has_people):
    table = dated.long_table()
    people = {"population": "people"} if has_people else {}
    table = table.assign(people=1e5 + 20 * np.arange(len(table)) ** 1.2) if has_people else table
    result = gfl.analyze(dated.grid(), table, count="cases", method="flares", draws=39, **people)
    row, by_area = result.regions().iloc[0], result.to_geodataframe()
    assert row["observed"] / row["expected"] == pytest.approx(row["rise"]) == pytest.approx(5, rel=0.2)
    assert row["expected"] < row["expected_by_share"] and (by_area["region"] == 1).sum() == 4


def test_a_place_with_no_events_at_other_times_expects_none():
    table = dated.weekly_counts(rise=1)
    table[dated.OUTBREAK] = 0
    table[dated.OUTBREAK, 9] = 6
    result = gfl.analyze(dated.grid(), dated.long_table(table), count="cases", draws=39)
    assert (result.fit.spots[0].expected, result.regions()["rise"][0]) == (0, np.inf)
    assert "24 cases, and none at any other time" in " ".join(result.summary().split())


@pytest.mark.parametrize("settings", [{"method": "spots"}, {"regions": 2}], ids=["spots", "merge"])
def test_cases_and_controls_give_the_odds_ratio(settings):
    generator = np.random.default_rng(0)
    data = areas(cases=generator.poisson(np.where(PLACE, 400, 100)), controls=generator.poisson(100, SIDE**2))
    result = gfl.analyze(data, count="cases", controls="controls", draws=39, **settings)
    cases, controls = (data[name].groupby(PLACE).sum() for name in ("cases", "controls"))
    row, odds = result.regions().iloc[0], cases / controls
    assert row["odds_ratio"] == pytest.approx(odds[True] / odds[False]) and "relative_risk" not in row
    assert row["odds_ratio_low"] < 4 < row["odds_ratio_high"] < 5 and row["controls"] == controls[True]
    # Woolf's interval
    error = 1.96 * np.sqrt((1 / cases + 1 / controls).sum())
    pair = result.compare(1)
    usual = (pair.as_given or pair).naive.ratio_interval()
    assert usual == pytest.approx(row["odds_ratio"] * np.exp([-error, error]), rel=0.005)
    assert "odds ratio" in result.summary() and "risk" not in result.summary()


def test_outliers_beyond_given_errors_give_no_verdict():
    def maps_with_a_finding(**settings):
        noise = (np.random.default_rng(seed).standard_t(3, SIDE**2) for seed in range(12))
        fits = (
            gfl.fit(y, gfl.Graph.grid(SIDE, SIDE), se=np.ones(SIDE**2), method="spots", draws=39, **settings)
            for y in noise
        )
        return sum(bool(fit.spots) for fit in fits)

    assert maps_with_a_finding() <= 1 and maps_with_a_finding(overdispersed=False) >= 8
    values = np.random.default_rng(1).normal(size=SIDE**2) + 6 * PLACE
    trusted = gfl.analyze(areas(rate=values, error=1.0), value="rate", se="error", method="spots", draws=39)
    assert trusted.fit.sigma == 1 and trusted.fit.spots[0].areas.tolist() == np.flatnonzero(PLACE).tolist()


def _values(**settings):
    values = np.random.default_rng(2).normal(size=SIDE**2) + 1.5 * PLACE
    return gfl.analyze(areas(rate=values, age=np.sin(np.arange(100.0))), value="rate", draws=39, **settings)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: _values(regions=2), ""),
        (lambda: _values(regions=2, covariate=["age"]), "covariates"),
        (lambda: _values(regions="auto"), "auto"),
        (lambda: _values(method="path", regions=2, sigma="residual"), "residual"),
        (lambda: gfl.analyze(counts(1 + PLACE, events=1), regions=2, **COUNTS), "few"),
        (lambda: gfl.analyze(counts(variation=0.3), regions=2, **COUNTS), "varied"),
        (lambda: gfl.analyze(counts(1 + PLACE), method="path", regions=2, log=True, **COUNTS), "logs"),
    ],
)
def test_p_b_gives_no_verdict_where_it_is_known_to_fail(make, cause):
    analysis = make().analysis
    pair = analysis.run((1, 2))
    assert why_p_b_cannot_decide(analysis, pair) == cause


def test_a_small_p_b_that_cannot_decide_is_explained():
    found = [
        (
            answer(analysis, pair).test,
            any("gives no verdict" in line for line in qualifiers.remarks(analysis, pair)),
        )
        for analysis in (
            Analysis(
                replace(load_example("teen-births"), measure=Measure("Births", covariates=adjusted)),
                Settings(method="merge", regions=5),
            )
            for adjusted in ((), ("age",))
        )
        for pair in [analysis.result((3, 5))]
    ]
    assert found == [("selective", False), ("scan", True)]


def test_the_command_the_library_and_the_dashboard_have_one_default(capsys):
    path = APP_ROOT / "data/north_carolina.parquet"
    printed = run_json(capsys, "analyze", path, "--count", "deaths", "--population", "births")
    result = gfl.analyze(path, count="deaths", population="births")
    assert result.analysis.settings == starting_settings(result.analysis.dataset) == Settings(method="spots")
    assert printed["method"] == "spots" and printed["region_names"] == result.analysis.region_names
    assert [spot["verdict"] for spot in printed["spots"]] == ["Higher", "Higher"]


@pytest.mark.parametrize(
    ("example", "given", "method"),
    [
        ("overdose", {}, "path"),
        ("overdose", {"regions": 4}, "path"),
        ("counties", {}, "merge"),
        ("polio", {}, "flares"),
        ("sids", {"regions": 3}, "merge"),
        ("sids", {"steps": 3}, "path"),
        ("sids", {"lam": 1.0}, "path"),
        ("sids", {"seed": 1}, "merge"),
        ("sids", {"regions": 3, "early_stop": 10}, "path"),
    ],
)
def test_settings_call_for_a_method_and_an_example_keeps_its_own(example, given, method):
    assert starting_settings(load_example(example), **given).method == method


@pytest.mark.parametrize("example", ["leukaemia", "leukaemia-unadjusted"])
def test_binghamton_is_kept(example):
    row = gfl.analyze(example=example).regions().iloc[0]
    assert "Binghamton" in row["name"] and row["verdict"] in ("Higher", "Probably higher")


def test_a_name_leads_with_areas_that_share_the_finding(overdose):
    values = overdose.dataset.analysed.set_index("name")["value"]
    name, members = overdose.region_names[1], values.iloc[overdose.fit.regions[1]]
    leaders = [state for state in members.index if state in name]
    assert "New York" in members and "New York" not in name and len(leaders) == 2
    assert (members[leaders] > 25).all()


def test_a_budget_leaves_time_for_both_nulls(capsys):
    finding = run_json(capsys, "analyze", "--example", "sids", "--regions", 4, "--draws", 41, "--budget", 60)[
        "finding"
    ]
    assert finding["answer"]["p_from"] == "p_scan" and finding["verdict"].startswith(("Lower", "Higher"))
