"""Dates as people write them, and ranges of periods."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gfl.analysis.periods import problem_in_time
from gfl.errors import InputError
from gfl.geo.assembly import between
from gfl.geo.load import Upload
from gfl.geo.options import NeedsChoice
from tests.dated import KEYS, MONDAYS, WEEKS, grid, long_table, weekly_counts
from tests.geo.files import load, notes


def read(table, **options):
    options = {"count": "cases", "sum": True, "time": ["date"]} | options
    return load(Upload("cases.csv", table.to_csv(index=False).encode()), grid(), **options)


def spelled(pattern):
    return long_table(dates=MONDAYS.strftime(pattern))


def assert_is_the_weekly_table(report):
    calendar = report.dataset.timeline.grouped()[0]
    assert calendar.labels == MONDAYS.strftime("%Y-%m-%d").tolist()
    np.testing.assert_array_equal(problem_in_time(report.dataset).history.counts, weekly_counts())


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%Y", "%B %d, %Y"),
        *("%a %d %B %Y", "%Y-%m-%dT23:30:00-05:00", "%m/%d/%Y 09:05 PM", "%G-W%V", "%GW%V"),
    ],
)
def test_every_spelling_gives_one_table(pattern):
    assert_is_the_weekly_table(read(spelled(pattern)))


def test_excels_numbers():
    report = read(long_table(dates=(MONDAYS - pd.Timestamp("1899-12-30")).days))
    assert_is_the_weekly_table(report)
    assert "Excel's dates" in notes(report)


def test_a_year_and_a_week_in_two_columns():
    table = spelled("%V").rename(columns={"date": "week"}).assign(year=2024)
    assert_is_the_weekly_table(read(table, time=["year", "week"]))


def test_a_column_for_each_week():
    wide = spelled("%Y-%m-%d").pivot(index="code", columns="date", values="cases").reset_index()
    assert_is_the_weekly_table(read(wide, count=None, time=["auto"]))


def test_days_group_into_weeks_from_monday():
    table = long_table()
    table["date"] += pd.to_timedelta(np.arange(len(table)) % 7, "D")
    assert_is_the_weekly_table(read(table, by="week"))


@pytest.mark.parametrize("pattern", ["%YQ{}", "Q{} %Y"])
def test_quarters(pattern):
    dates = [day.strftime(pattern.format(day.quarter)) for day in MONDAYS]
    assert read(long_table(dates=dates)).dataset.timeline.calendar.labels == ["2024Q1", "2024Q2"]


def test_it_asks_whether_the_day_or_the_month_is_first():
    table = long_table(weekly_counts()[:, :3], ["01/02/2024", "01/03/2024", "01/04/2024"])
    with pytest.raises(NeedsChoice, match="could have the day or the month first"):
        read(table)
    assert read(table, dates="day-first").dataset.period == "February to April 2024"
    assert read(table, dates="month-first").dataset.period == "2 to 4 January 2024"


def test_a_column_that_has_both_orders_is_refused():
    with pytest.raises(InputError, match="Write all its dates one way"):
        read(long_table(weekly_counts()[:, :3], ["13/02/2024", "02/14/2024", "01/04/2024"]))


def test_a_period_with_no_row_has_no_events_and_is_pointed_out():
    table = long_table()
    report = read(table[table["date"] != MONDAYS[4]])
    assert problem_in_time(report.dataset).history.counts[:, 4].sum() == 0
    assert "reports nothing in 1 week" in notes(report) and "2024-01-29" in notes(report)


def test_a_period_that_is_partly_covered_is_pointed_out():
    assert "The last month, April 2024, is only partly covered" in notes(read(long_table(), by="month"))


@settings(max_examples=10)
@given(st.integers(0, WEEKS - 1), st.integers(1, WEEKS))
def test_a_range_adds_up_its_rows_whether_it_is_chosen_before_or_after_loading(start, length):
    table, stop = (
        long_table().assign(people=np.repeat(np.arange(len(KEYS)) + 1000, WEEKS)),
        min(start + length, WEEKS),
    )
    since, until = (str(MONDAYS[at].date()) for at in (start, stop - 1))
    before = read(table, population="people", since=since, until=until).dataset
    after = between(read(table, population="people").dataset, since, until, None)
    assert before.areas["observed"].tolist() == weekly_counts()[:, start:stop].sum(axis=1).tolist()
    pd.testing.assert_frame_equal(before.areas, after.areas)
    assert before.period == after.period


def test_a_range_outside_the_table_is_refused():
    with pytest.raises(InputError, match="The table covers 1 January to 21 April 2024"):
        read(long_table(), since="2025")


def test_too_many_periods_are_refused_with_the_grouping_that_fits():
    table = long_table(weekly_counts()[:, :3], ["2000-01-01", "2000-01-02", "2020-01-01"])
    with pytest.raises(InputError, match="past the limit.*--by week"):
        problem_in_time(read(table).dataset)
