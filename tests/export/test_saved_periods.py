"""A saved analysis holds nothing finer than was analysed, and gives the same numbers."""

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.analysis.periods import problem_in_time
from gfl.export.saved import open_bytes, save
from gfl.figures.trend import trend_of
from gfl.geo.select.assembly import between, over
from tests.dated import grid, long_table
from tests.persons import DISTRICTS, census, districts, patients

PEOPLE = patients().drop(columns=["lon", "lat", "name", "record"])
CASES = PEOPLE[PEOPLE["ill"] == 1].assign(cases=1)
CONTROLS = PEOPLE[PEOPLE["ill"] == 0].assign(controls=1)[["district", "date", "band", "controls"]]
ONE_CENSUS = census([2023]).drop(columns="year")
WAYS = {
    "counted": (PEOPLE, {"count_rows": True}),
    "censuses": (PEOPLE, {"count_rows": True, "population_file": census()}),
    "cases": (PEOPLE, {"case": "ill=1"}),
    "covariate": (PEOPLE, {"case": "ill=1", "covariate": "lead"}),
    "measured": (PEOPLE, {"value": "lead", "mean": True}),
    "censuses by strata": (PEOPLE, {"count_rows": True, "population_file": census(), "strata": "band"}),
    "one census by strata": (PEOPLE, {"count_rows": True, "population_file": ONE_CENSUS, "strata": "band"}),
    "cases by strata": (PEOPLE, {"case": "ill=1", "strata": "band"}),
    "controls by strata": (
        CASES,
        {"count": "cases", "controls": "controls", "population_file": CONTROLS, "strata": "band"},
    ),
}


def analysis_of(table, **options):
    chosen = {"draw": [DISTRICTS[:2]]} if "method" not in options else {}
    return gfl.analyze(districts(), table, draws=19, **chosen, **options).analysis


def assert_same_numbers(found, wanted, tolerance=1e-9):
    assert found.areas["left_out"].tolist() == wanted.areas["left_out"].tolist()
    numbers = wanted.analysed.select_dtypes("number")
    pd.testing.assert_frame_equal(found.analysed[numbers.columns], numbers, rtol=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("periods", [{}, {"since": "2023-04", "until": "2024-06"}, {"since": "2023-04-15"}])
def test_a_monthly_analysis_keeps_no_day_and_no_stratum(way, periods):
    table, options = WAYS[way]
    analysis = analysis_of(table, by="month", **options, **periods)
    again = open_bytes(save(analysis))
    timeline = again.dataset.timeline
    assert timeline.calendar.unit == "month" and "stratum" not in timeline.rows
    assert not timeline.rows.duplicated(["area", "period"]).any()
    if "controls" in options:
        assert not timeline.people.rows.duplicated(["area", "date"]).any()
    assert_same_numbers(over(again.dataset), analysis.dataset)
    assert_same_numbers(over(open_bytes(save(again)).dataset), analysis.dataset)
    if periods.get("since") != "2023-04-15":  # Half of April is not kept, nor what came before.
        np.testing.assert_allclose(*(trend_of(each, (1, "rest")).lines for each in (again, analysis)))


@pytest.mark.parametrize("way", WAYS)
def test_other_ranges_still_work(way):
    table, options = WAYS[way]
    analysis = analysis_of(table, by="month", **options)
    saved = open_bytes(save(analysis)).dataset
    found, wanted = (between(each, "2024", "2024", "quarter") for each in (saved, analysis.dataset))
    if "strata" in options:  # They keep the weights of the saved range.
        assert found.analysed["observed"].tolist() == wanted.analysed["observed"].tolist()
        assert found.counts.expected == pytest.approx(wanted.counts.expected, rel=0.25)
        assert any("holds no strata" in note for note in found.notes)
    else:
        assert_same_numbers(found, wanted)
    with pytest.raises(gfl.InputError, match="by month"):
        between(saved, None, None, "day").timeline.grouped()


@pytest.mark.parametrize("people", [{}, {"population_file": census()}, {"population_file": ONE_CENSUS}])
def test_flare_ups_scan_the_same_numbers(people):
    options = {"count_rows": True, "strata": "band", "by": "quarter", "since": "2023Q2", "leave_out": "D05"}
    analysis = analysis_of(PEOPLE, method="flares", **options, **people)
    again = open_bytes(save(analysis))
    found, wanted = (problem_in_time(each.dataset).history for each in (again, analysis))
    assert "stratum" not in again.dataset.timeline.rows and np.array_equal(found.counts, wanted.counts)
    assert (found.offsets is None) == (wanted.offsets is None)
    if wanted.offsets is not None:
        np.testing.assert_allclose(found.offsets, wanted.offsets)


def test_days_that_nobody_asked_for_are_not_saved():
    analysis = analysis_of(PEOPLE, case="ill=1")
    again = open_bytes(save(analysis))
    assert again.dataset.timeline.calendar.unit == "month"
    np.testing.assert_allclose(*(trend_of(each, (1, "rest")).lines for each in (again, analysis)))


def test_unknown_weeks_stay_unknown_in_months():
    table = long_table().assign(people=1000).drop(index=[3, 40])
    options = {"count": "cases", "population": "people", "by": "month", "draw": [["K00", "K01"]], "draws": 19}
    analysis = gfl.analyze(grid(), table, **options).analysis
    again = open_bytes(save(analysis)).dataset
    assert_same_numbers(again, analysis.dataset)
    assert again.timeline.gaps[["area", "period", "share"]].to_numpy().tolist() == [[0, 0, 0.25], [2, 1, 0.2]]


def test_weekly_populations_keep_their_rate_in_months():
    table = long_table().assign(people=lambda rows: 1000 + rows.index)
    options = {"count": "cases", "population": "people", "by": "month", "draw": [["K00", "K01"]], "draws": 19}
    analysis = gfl.analyze(grid(), table, **options).analysis
    again = open_bytes(save(analysis))
    assert again.dataset.timeline.calendar.unit == "month"
    assert_same_numbers(over(again.dataset), analysis.dataset)
    assert any("100,000 a week" in note for note in over(again.dataset).notes)
    np.testing.assert_allclose(*(trend_of(each, (1, "rest")).lines for each in (again, analysis)))
