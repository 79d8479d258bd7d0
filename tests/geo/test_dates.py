"""Dates as people write them, and ranges of periods."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gfl.analysis.periods import problem_in_time
from gfl.common.errors import InputError
from gfl.geo.load import Upload
from gfl.geo.questions import NeedsChoice
from gfl.geo.select.assembly import between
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
        *(
            "%a %d %B %Y",
            "%Y-%m-%dT23:30:00-05:00",
            "%m/%d/%Y 09:05 PM",
            "%G-W%V",
            "%GW%V",
            "%G%V",
            "%d%m%Y",
            "%Y-%m-%d (provisional)",
        ),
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


def test_a_period_with_no_row_is_pointed_out():
    table = long_table()
    report = read(table[table["date"] != MONDAYS[4]])
    assert problem_in_time(report.dataset).history.counts[:, 4].sum() == 0
    assert "reports nothing in 1 week" in notes(report) and "2024-01-29" in notes(report)


def labels_of(written, heading="date", **options):
    table = long_table(weekly_counts()[:, : len(written)], written).rename(columns={"date": heading})
    dataset = read(table, time=[heading], **options).dataset
    assert dataset.ledger.parts[0].rows == len(table)
    return dataset.timeline.calendar.labels


@pytest.mark.parametrize(
    ("written", "labels"),
    [
        ("ene 2023|feb 2023|mar 2023|abr 2023", "2023-01|2023-02|2023-03|2023-04"),
        ("Okt 2023|Nov 2023|Dez 2023|Jän 2024", "2023-10|2023-11|2023-12|2024-01"),
        ("30 août 2023|31 août 2023|1 sept. 2023", "2023-08-30|2023-08-31|2023-09-01"),
        ("2018|2019|2020 (provisional)|2021*", "2018|2019|2020|2021"),
        ("2009/10|2010/11|2011/12", None),
        ("2010-11|2011-12|2012-13|2013-14", None),
        ("2010-10|2010-11|2010-12", None),
        ("October|November|December|January", None),
        ("April|February|January|March", "January|February|March|April"),
        ("30-Jan|31-Jan|1-Feb|2-Feb", None),
        ("10-Jan|11-Jan|12-Jan|13-Jan|10-Feb", None),
        ("51|52|1|2", None),
        ("before|during|after", None),
        ("1709370971000|1709464434000|1709554434000", "2024-03-02|2024-03-03|2024-03-04"),
    ],
)
def test_a_column_has_one_format(written, labels):
    assert labels_of(written.split("|")) == (labels or written).split("|")


def test_only_a_whole_word_says_that_weeks_end_on_their_dates():
    sundays = ["2024-01-07", "2024-01-14", "2024-01-21"]
    assert labels_of(sundays, "calendar_week") == sundays
    assert labels_of(sundays, "week_ending") == ["2024-01-01", "2024-01-08", "2024-01-15"]


def test_a_date_that_the_format_cannot_read_is_asked_about():
    weeks = ["2022-W51", "2022-W52", "2022-W53", "2023-W01"]
    with pytest.raises(NeedsChoice, match="“2022-W53” is no week.*--dates labels") as asked:
        labels_of(weeks)
    assert asked.value.rows.text(1) == ["2022-W53"] * 3 and labels_of(weeks, dates="labels") == weeks
    with pytest.raises(NeedsChoice, match="“2024-02-30” cannot be read"):
        labels_of(["2024-02-27", "2024-02-28", "2024-02-29", "2024-02-30"])


def test_a_date_far_from_all_others_is_asked_about_and_left_outside_the_calendar():
    table = spelled("%Y-%m-%d")
    table.loc[5, "date"] = "2042-02-06"
    with pytest.raises(NeedsChoice, match="“2042-02-06” lies far.*--to 2024-04-15, --to 2042-02-06"):
        read(table)
    dataset = read(table, until="2024-04-15").dataset
    assert dataset.period == "1 January to 21 April 2024" and dataset.ledger.parts[2].rows == 1
    assert len(dataset.timeline.calendar) == WEEKS


def test_the_calendar_runs_to_the_dates_that_were_given():
    report = read(long_table(), since="2023-12-25", until="2024-05-05")
    assert report.dataset.period == "25 December 2023 to 5 May 2024"
    assert (report.options.since, report.options.until) == ("2023-12-25", "2024-04-29")


def test_when_it_happened_comes_before_when_it_was_typed_in_and_rivals_are_asked_about():
    table = spelled("%Y-%m-%d").rename(columns={"date": "date_occurred"})
    later = (long_table()["date"] + pd.to_timedelta(np.arange(len(table)) % 40, "D")).dt.strftime("%Y-%m-%d")
    report = read(table.assign(date_updated=later), time=["auto"])
    assert_is_the_weekly_table(report)
    assert "under “date_occurred”" in notes(report)
    with pytest.raises(NeedsChoice, match="--time date_occurred, --time date_admitted"):
        read(table.assign(date_occurred=later, date_admitted=later[::-1].to_numpy()), time=["auto"])


@pytest.mark.parametrize("has_ends", [True, False])
def test_rows_of_unequal_length_are_asked_about_unless_they_are_totals(has_ends):
    months = pd.period_range("2022-01", "2023-12", freq="M")
    table = long_table(np.full((len(KEYS), 24), 10), months.astype(str))
    years = pd.DataFrame({"code": KEYS[0], "date": ["2022", "2023"], "cases": 120})
    if not has_ends:
        assert read(pd.concat([table, years])).dataset.ledger.parts[3] == ("a total", 2, 240)
    table = pd.concat([years, table[24:]])
    if has_ends:
        spans = [pd.Period(date) for date in table["date"]]
        table = table.assign(
            date=[each.start_time.date() for each in spans], end_date=[each.end_time.date() for each in spans]
        )
    with pytest.raises(NeedsChoice, match="2 rows cover a longer period.*--by year"):
        read(table)
    assert (problem_in_time(read(table, by="year").dataset).history.counts == 120).all()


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


FISCAL = "Oct Nov Dec Jan Feb Mar Apr May Jun Jul Aug Sep".split()


def split_years(heading, years, part, parts):
    rows = [(key, year, each) for key in KEYS for year in years for each in parts]
    table = pd.DataFrame(rows, columns=["code", heading, part])
    return table.assign(cases=np.random.default_rng(0).poisson(20, len(table))).to_csv(index=False)


@pytest.mark.parametrize(
    ("columns", "first", "last"),
    [
        (("Fiscal Year", [2023, 2024], "Month", FISCAL), "Fiscal Year 2023-Oct", "Fiscal Year 2024-Sep"),
        (("Season", ["2022-23", "2023-24"], "Week", [1, 2, 3, 51, 52]), "2022-23 week 51", "2023-24 week 3"),
        (("Year", ["2023/24", "2022/23"], "Quarter", ["Q1", "Q2", "Q3", "Q4"]), "2022/23 Q1", "2023/24 Q4"),
    ],
)
def test_the_parts_of_a_fiscal_year_or_season_are_in_order(columns, first, last):
    labels = load(split_years(*columns), grid()).dataset.timeline.calendar.labels
    assert (labels[0], labels[-1], len(labels)) == (first, last, 2 * len(columns[3]))


def test_a_fiscal_year_whose_months_were_sorted_is_refused():
    with pytest.raises(InputError, match="in which month that year begins"):
        load(split_years("FY", [2023, 2024], "Month", FISCAL[3:] + FISCAL[:3]), grid(), time="auto")


def test_years_and_months_that_were_saved_with_a_point():
    labels = load(
        split_years("year", [2023.0], "month", [11.0, 12.0]), grid()
    ).dataset.timeline.calendar.labels
    assert list(labels) == ["2023-11", "2023-12"]
