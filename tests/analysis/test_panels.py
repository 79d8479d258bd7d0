"""Groups and periods side by side, and the test of a change."""

import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.analysis.changes import places_of
from gfl.cli import main
from gfl.core.change import Change, Numbers
from gfl.export import files, provenance
from gfl.export.saved import open_bytes, save
from gfl.figures.paper.layout import Layout
from tests import persons
from tests.analysis.test_areas import OHIO
from tests.datasets import run_json
from tests.export.test_formats import svg_text
from tests.registry import FADING, KEYS, LASTING, NEW, PEOPLE, analysed, deaths, squares_map
from tests.shared import needs_shared

PERIODS = ["2001 to 2003", "2004 to 2006", "2007 to 2009"]


@pytest.fixture(scope="module")
def report():
    return analysed(each=["sex", "period"])


def statuses(result):
    """By row, the status of the place that is each planted one."""
    planted = {"lasting": LASTING, "new": NEW, "fading": FADING}
    return [
        {
            name: place.status
            for place in row
            for name, mask in planted.items()
            if mask[place.rows].mean() > 0.7
        }
        for row in places_of(result.analysis)
    ]


def test_it_tells_the_lasting_the_new_and_the_faded(report):
    assert list(report.panels) == [f"{sex}, {period}" for sex in ("Men", "Women") for period in PERIODS]
    assert statuses(report) == [
        {"lasting": "throughout", "fading": "faded"},
        {"lasting": "throughout", "new": "new"},
    ]
    assert report.summary().splitlines()[2] == "2 changes are shown"


def test_a_panel_is_the_analysis_of_its_rows(report):
    alone = analysed(where="sex=Women", since=2007)
    pd.testing.assert_frame_equal(report.panels["Women, 2007 to 2009"].regions(), alone.regions())


def test_groups_are_compared_with_each_other():
    result = analysed(each="sex", since=2007)
    assert statuses(result) == [{"lasting": "throughout", "new": "differs"}]
    assert set(result.places()["finding"]) == {"High in each", "Higher in Women"}


@pytest.mark.parametrize(
    ("keywords", "labels"),
    [
        ({"each": "year", "since": 2007}, ["2007", "2008", "2009"]),
        ({"each": "Period", "span": 4}, ["2001 to 2004", "2005 to 2008", "2009"]),
        ({"each": "period", "by": "year", "until": 2005}, ["2001", "2002", "2003", "2004", "2005"]),
    ],
)
def test_the_periods(keywords, labels):
    assert list(analysed(where="sex=Men", **keywords | {"draws": 19}).panels) == labels


def test_spellings_totals_and_blanks_give_the_clean_file_s_panels(report):
    table = deaths()
    total = (
        table.groupby(["code", "year"], as_index=False)[["deaths", "people"]].sum().assign(sex="Both sexes")
    )
    table["sex"] = table["sex"].where(table["year"] != 2002, table["sex"].str.upper())
    table.loc[[0, 1], "sex"] = ["Men.", "Ｍｅｎ"]  # noqa: RUF001
    messy = analysed(pd.concat([total, table]).sample(frac=1, random_state=0), each=["SEX", "period"])
    pd.testing.assert_frame_equal(messy.places(), report.places())


def test_a_code_that_is_typed_once_in_full_width_digits_keeps_its_row():
    areas, table = (
        each.assign(code=each["code"].str.replace("A", "7")) for each in (squares_map(), deaths())
    )
    table.loc[0, "code"] = "７００"  # noqa: RUF001
    result = gfl.analyze(areas, table, count="deaths", population="people", sum=True, draws=39)
    assert result.analysis.dataset.areas["observed"].sum() == table["deaths"].sum()


def test_a_row_or_an_area_that_a_panel_lost_is_told_with_the_findings():
    table = deaths()
    table.loc[(table["code"] == "A55") & (table["sex"] == "Women"), "code"] = "Unknown"
    summary = " ".join(analysed(table, each="sex", draws=39).summary().split())
    assert "For Women: Ignored 9 rows" in summary and "For Women: Left out 1 of 100 areas" in summary


def test_rates_that_cannot_be_added_up_have_panels_too():
    table = deaths(0.01).assign(rate=lambda rows: rows["deaths"] / rows["people"] * 1e5)
    table["error"] = table["rate"] / np.sqrt(0.015 * table["people"])
    result = analysed(
        table,
        each=["sex", "period"],
        count=None,
        population=None,
        value="rate",
        se="error",
        log=True,
        method="spots",
    )
    assert statuses(result) == [
        {"lasting": "throughout", "fading": "faded"},
        {"lasting": "throughout", "new": "new"},
    ]


@pytest.mark.parametrize(
    "keywords", [{"regions": 4}, {"draw": [KEYS[NEW]]}, {"draw": [KEYS[NEW]], "named_in_advance": True}]
)
def test_other_methods_find_the_new_place(keywords):
    assert statuses(analysed(where="sex=Women", each="period", **keywords))[0]["new"] == "new"


def test_flare_ups_have_panels_by_group_but_not_by_period():
    result = analysed(each="sex", method="flares", draws=39)
    assert (
        "flare-up" in svg_text(io.BytesIO(files.make_file(result.analysis, "summary.svg")))
        and result.places().empty
    )
    with pytest.raises(gfl.InputError, match="all periods at once"):
        analysed(each="period", method="flares", draws=39)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"each": "sec", "sum": True}, "no column “sec”. Did you mean “sex”"),
        ({"each": "code", "sum": True}, "has 100 values"),
        ({"each": ["sex", "period", "year"]}, "one or two things"),
        ({"each": ["period", "year"], "sum": True}, "the same"),
        ({"each": "period", "sum": True, "since": 2009}, "only one period"),
    ],
)
def test_what_makes_no_panels_is_refused(keywords, message):
    with pytest.raises(gfl.InputError, match=message):
        analysed(**keywords)


def test_the_saved_analysis_has_every_panel_and_takes_other_settings(report, tmp_path):
    report.save(path := tmp_path / "report.gfl")
    again = gfl.analyze(path)
    assert again.summary() == report.summary()
    assert list(gfl.analyze(path, span=5, draws=19).panels)[-1] == "Women, 2006 to 2009"
    assert "--each sex --each period" in provenance.command(report.analysis)
    with pytest.raises(gfl.InputError, match="original files"):
        gfl.analyze(path, each="age")


def test_small_counts_are_in_no_file():
    result = analysed(deaths(0.0004), each=["sex", "period"], suppress=16)
    made = files.make_all(result.analysis)
    areas, places = (pd.read_csv(io.BytesIO(made[name])) for name in ("areas.csv", "places.csv"))
    assert areas["suppressed"].sum() > 50 and not areas["observed"].between(1, 15).any()
    assert (
        areas.loc[areas["suppressed"], ["ratio", "smoothed", "certainty", "expected"]].isna().all(axis=None)
    )
    assert set(areas["sex"]) == {"Men", "Women"}  # Their sum would give a hidden count away.
    assert (places["ratio"].dropna() == places["ratio"].dropna().round(2)).all()
    shown = re.findall(r"<tr><td>A\d\d</td><td>([^<]*)", made["report.html"].decode())
    assert [count == "hidden" for count in shown] == areas["suppressed"].tolist()


@pytest.mark.parametrize("width", [85, 180])
def test_the_figure_has_every_panel_one_scale_and_the_findings(report, width):
    text = " ".join(
        svg_text(io.BytesIO(files.make_file(report.analysis, "summary.svg", Layout(width=width)))).split()
    )
    assert text.count("Observed over expected") == 1 and text.count("hot spot") >= 6
    assert all(words in text.lower() for words in ("women", "2004 to 2006", "new", "faded", "throughout"))


def test_a_list_of_persons_gives_no_day_and_no_rare_group_away(tmp_path):
    table = persons.patients(900)
    table.loc[0, "band"] = "centenarian"
    keywords = {"count_rows": True, "population": "none", "method": "spots", "draws": 19}
    result = gfl.analyze(persons.districts(), table, each=["band", "period"], **keywords)
    content = save(result.analysis)
    outer = zipfile.ZipFile(io.BytesIO(content))
    inner = [zipfile.ZipFile(io.BytesIO(outer.read(f"panels/{at}.gfl"))) for at in range(9)]
    text = result.summary() + "".join(each.read("analysis.json").decode() for each in (outer, *inner))
    assert "centenarian" not in text and not [day for day in table["date"] if day in text]
    assert gfl.Panels(open_bytes(content), None, None).summary() == result.summary()


def test_the_command(tmp_path, capsys):
    squares_map().to_file(tmp_path / "map.gpkg")
    deaths().to_csv(tmp_path / "deaths.csv", index=False)
    words = ["analyze", tmp_path / "map.gpkg", tmp_path / "deaths.csv", "--count", "deaths", "--draws", 39]
    found = run_json(capsys, *words, "--each", "sex", "--area", "A00", "--out", tmp_path / "out")
    assert [panel["where"] for panel in found["panels"]] == [{"sex": "Men"}, {"sex": "Women"}]
    assert found["areas"]["A00"].count("A00 had") == 2
    assert {"summary.pdf", "report.html", "places.csv", "analysis.gfl"} < {
        path.name for path in (tmp_path / "out").iterdir()
    }


@pytest.mark.parametrize("events", [0.5, 30, 30_000])
def test_what_lasts_in_an_area_is_no_change(events):
    graph, passed = gfl.Graph.grid(10, 10), []
    for seed in range(300):
        generator = np.random.default_rng(seed)
        means = events * PEOPLE / PEOPLE.mean() * generator.lognormal(0, 0.3, 100) * (1 + LASTING)
        first, second = (
            generator.poisson(growth * means * generator.lognormal(0, 0.05, 100)) for growth in (1, 2)
        )
        change = Change(graph, Numbers(first * 1.0, PEOPLE), Numbers(second * 1.0, 2 * PEOPLE))
        passed.append(change.ordinary_pvalue(LASTING, ~LASTING) <= 0.05)
    assert np.mean(passed) <= 0.07


@needs_shared
@pytest.mark.slow
def test_ohio_by_sex_and_three_periods_in_one_command(tmp_path, capsys):
    words = ["analyze", *OHIO, "--count", "y", "--population", "n", "--strata", "race", "--suppress", 16]
    assert main(list(map(str, [*words, "--each", "gender", "--each", "period", "--out", tmp_path]))) == 0
    assert "No change is shown" in capsys.readouterr().out
    areas = pd.read_csv(tmp_path / "areas.csv").set_index(["gender", "period", "name"])
    assert len(areas) == 6 * 88 and areas.loc[(1, "1982 to 1988", "Mahoning"), "observed"] == 851
    assert not areas["observed"].between(1, 15).any() and "Hidden" in svg_text(tmp_path / "summary.svg")


def test_a_notebook_shows_the_headline_and_the_figure(report):
    assert re.search(r"<b>2 changes are shown</b>.*<img", report._repr_html_(), re.S)


def test_of_several_groups_the_one_that_is_high_is_named():
    generator, rates = (
        np.random.default_rng(0),
        {"colon": 0.004, "lung": 0.01 * (1 + 0.6 * NEW), "skin": 0.001},
    )
    parts = [
        pd.DataFrame(
            {"code": KEYS, "cause": cause, "deaths": generator.poisson(rate * PEOPLE), "people": PEOPLE}
        )
        for cause, rate in rates.items()
    ]
    assert set(analysed(pd.concat(parts), each="cause").places()["finding"]) == {"Higher in lung"}


@pytest.mark.parametrize("keywords", [{}, {"look_for": "both"}])
def test_a_broad_low_place_does_not_hide_a_difference_elsewhere(keywords):
    """Beside two high places much of the map is low, and the third lies within that."""
    generator, errors = np.random.default_rng(0), 300 / np.sqrt(PEOPLE)
    rates = {"Men": 50 + 20 * (LASTING | FADING) + 20 * NEW, "Women": 50 + 20 * (LASTING | FADING)}
    parts = [
        pd.DataFrame({"code": KEYS, "sex": sex, "rate": generator.normal(rate, errors), "error": errors})
        for sex, rate in rates.items()
    ]
    result = analysed(
        pd.concat(parts), each="sex", count=None, population=None, value="rate", se="error", **keywords
    )
    assert statuses(result) == [{"lasting": "throughout", "fading": "throughout", "new": "differs"}]


def test_a_lasting_step_among_many_periods_is_new():
    result = analysed(where="sex=Women", each="period", by="year", draws=39)
    assert len(result.panels) == 9 and statuses(result) == [{"lasting": "throughout", "new": "new"}]
    assert "high in 2007 to 2009, and was not clearly so in 2001 to 2003" in " ".join(
        result.summary().split()
    )


def test_a_column_of_periods_as_labels():
    table = deaths().assign(period=lambda rows: [f"{first}-{first + 2}" for first in rows["year"] // 3 * 3])
    table = table.groupby(["code", "sex", "period"], as_index=False)[["deaths", "people"]].sum()
    result = analysed(table, each=["sex", "period"])
    assert [row.keys() for row in statuses(result)] == [{"lasting", "fading"}, {"lasting", "new"}]
    assert list(result.panels)[-1] == "Women, 2007-2009" and "200" not in result.summary().splitlines()[0]


def test_a_place_of_one_hidden_count_shows_neither_its_ratio_nor_its_p():
    result = analysed(
        deaths(0.0001), where="sex=Men", each="period", draw=[["A55"]], named_in_advance=True, suppress=16
    )
    places = pd.read_csv(io.BytesIO(files.make_file(result.analysis, "places.csv")))
    assert places[["ratio", "p_change"]].isna().all(axis=None) and "(p > 0.05)" in result.caption()
