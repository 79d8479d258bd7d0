"""Cells have states: zero, unknown, suppressed, or a correction."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import poisson

import gfl
from gfl.analysis.periods import problem_in_time, ready_for_flares
from gfl.common.errors import InputError
from gfl.core.scan.variation import differences
from gfl.core.scan_test import scanner_of
from gfl.export.saved import open_bytes, save
from gfl.figures.trend import trend_of
from gfl.geo.questions import NeedsChoice
from tests.dated import KEYS, MONDAYS, SIDE, WEEKS, grid, long_table, weekly_counts
from tests.geo.files import left_out, load, notes

DAYS = MONDAYS.strftime("%Y-%m-%d").tolist()
SEASON = np.where(np.arange(WEEKS) < 8, 20, 100) + np.resize([-5, 5], WEEKS)
EVEN = np.tile(SEASON, (len(KEYS), 1))
MAP = grid().assign(residents=1000)


def read(table, people=None, **options):
    return load(table.to_csv(index=False), MAP, people=people, **{"count": "cases", "per": 1} | options)


def with_cells(counts, **cells):
    """Keywords such as K03_5 name an area and a week. None takes the row away."""
    table = long_table(counts, DAYS).astype({"cases": object})
    for name, cell in cells.items():
        table.loc[KEYS.index(name[:3]) * WEEKS + int(name[4:]), "cases"] = cell
    return table[table["cases"].notna()]


STOPS = {f"K03_{week}": None if week % 2 else "" for week in range(8, WEEKS)}
CENSUS = pd.DataFrame({"code": KEYS, "people": 1000}).to_csv(index=False)


@pytest.mark.parametrize("where", ["map", "rows", "second table"])
def test_an_area_that_stops_reporting_is_set_against_the_periods_that_it_reported(where):
    table = with_cells(EVEN, **STOPS).assign(**{"people": 1000} if where == "rows" else {})
    report = read(
        table,
        CENSUS if where == "second table" else None,
        population="residents" if where == "map" else "people",
    )
    areas = report.dataset.areas
    assert not left_out(report) and areas["observed"][3] == 160
    assert report.values["K03"] / report.values["K00"] == pytest.approx(20 / 60)
    assert areas["expected"].tolist() == pytest.approx(areas["observed"].tolist())
    history = problem_in_time(report.dataset).history
    np.testing.assert_allclose(history.expected, history.counts, atol=1e-3)


def test_flare_ups_fit_their_expected_counts_to_the_known_cells_and_a_saved_analysis_keeps_them():
    options = {"count": "cases", "population": "none", "method": "flares", "draws": 19}
    analysis = gfl.analyze(MAP, with_cells(EVEN, **STOPS), **options).analysis
    history = analysis.fit.problem.history
    np.testing.assert_allclose(history.expected, history.counts, atol=1e-3)
    monthly = gfl.analyze(
        MAP, with_cells(weekly_counts() + 9, K03_5="", K07_9=None), by="month", **options
    ).analysis
    again = open_bytes(save(monthly))
    assert again.dataset.timeline.calendar.unit == "month" and again.dataset.ledger == monthly.dataset.ledger
    np.testing.assert_allclose(again.fit.problem.history.offsets, monthly.fit.problem.history.offsets)
    assert trend_of(monthly, (1, "rest")).partial.tolist()[-1] == 3


@pytest.mark.parametrize(
    ("others", "rule"),
    [([0, 1, 2], "unknown"), ([1, 2, 3], "zero"), ([30, 40, 50], "unknown"), ([2, 3, 4], None)],
)
def test_what_a_blank_is(others, rule):
    counts = np.resize(others, (len(KEYS), WEEKS))
    for cell in ("", "-", "NA", None):
        table = with_cells(counts, K03_5=cell)
        if rule is None:
            with pytest.raises(
                NeedsChoice, match="could be zero, or not reported.*--blank zero, --blank unknown"
            ):
                read(table)
        else:
            report = read(table)
            assert (report.options.blank, len(report.dataset.timeline.gaps)) == (rule, rule == "unknown")


def test_a_large_areas_blank_is_unknown_where_a_small_ones_is_zero():
    counts = np.resize([1, 2, 3], (len(KEYS), WEEKS))
    counts[3] = 500
    gaps = read(with_cells(counts, K03_5=None, K04_5=None)).dataset.timeline.gaps
    assert gaps[["area", "period"]].to_numpy().tolist() == [[3, 5]]


def test_rows_that_are_left_out_as_zeros_still_have_their_people():
    counts = np.random.default_rng(0).poisson(1, (len(KEYS), WEEKS))
    table = long_table(counts, DAYS).assign(people=np.repeat(np.arange(len(KEYS)) + 100, WEEKS))
    sparse, full = (read(each, population="people") for each in (table[table["cases"] > 0], table))
    assert sparse.values == pytest.approx(full.values)


def test_a_correction_comes_off_the_latest_earlier_events():
    report = read(
        with_cells(np.full((len(KEYS), WEEKS), 4), K03_5=-6, K04_0=-5, K05_15=-99 + 20), population="none"
    )
    counts = problem_in_time(report.dataset).history.counts
    assert counts[3, 2:7].tolist() == [4, 2, 0, 0, 4] and counts[4, :4].tolist() == [0, 0, 3, 4]
    assert not counts[5].any() and report.dataset.ledger.parts[-1] == ("no value", 0, -19)


@pytest.mark.parametrize("cell", ["<10", "≤9", "0-9", "Suppressed"])
def test_a_suppressed_count_is_what_no_pattern_would_give(cell):
    people = np.linspace(300, 2500, len(KEYS)).round()
    counts = (people / 100).round()
    table = pd.DataFrame(
        {"code": KEYS, "cases": np.where(counts < 10, cell, counts.astype(int)), "people": people}
    )
    dataset = read(table, population="people").dataset
    hidden, below = dataset.areas[counts < 10], np.arange(10)
    chances = poisson.pmf(below, hidden["expected"].to_numpy()[:, None])
    assert hidden["observed"].tolist() == pytest.approx(chances @ below / chances.sum(axis=1), rel=1e-4)
    assert (
        len(dataset.analysed) == len(KEYS)
        and (dataset.areas["estimated"] > 0).tolist() == (counts < 10).tolist()
    )
    assert (
        "lean towards 1" in dataset.notes_of("caveat")[0]
        and dataset.ledger.events == counts[counts >= 10].sum()
    )


def test_suppressed_counts_do_not_hide_the_variation_between_areas():
    generator, people = np.random.default_rng(0), np.where(np.arange(len(KEYS)) < 18, 400, 20_000)
    counts = generator.poisson(people / 100 * generator.lognormal(0, 0.2, len(KEYS)))
    table = pd.DataFrame({"code": KEYS, "cases": np.where(people < 1000, "<16", counts), "people": people})
    whole, shown = (read(each, population="people").dataset.problem() for each in (table, table[18:]))
    tau = [
        differences(scanner_of(each, 1.0, 19).sample, each.graph.edges).variation() for each in (whole, shown)
    ]
    assert tau[0] == pytest.approx(tau[1]) and tau[0] > 0.1


def test_a_limit_that_nothing_shows_is_asked_for():
    table = pd.DataFrame({"code": KEYS, "cases": ["*", *range(14, 13 + len(KEYS))]})
    with pytest.raises(NeedsChoice, match="--suppressed-below 11, --suppressed-below 0"):
        read(table, population="none")
    assert 9 < read(table, population="none", suppressed_below=11).values["K00"] < 10
    assert left_out(read(table, population="none", suppressed_below=0)) == {"K00": "The count is “*”"}


def test_suppressed_weeks_stay_whole_and_below_their_limit_for_flare_ups():
    counts = weekly_counts()
    table = long_table(np.where(counts < 5, "<5", counts), DAYS)
    found = problem_in_time(read(table, population="none").dataset).history.counts
    assert np.array_equal(found[counts >= 5], counts[counts >= 5]) and found[counts < 5].max() <= 4


def test_running_totals_that_no_heading_names_are_asked_about():
    table = long_table(weekly_counts().cumsum(axis=1), DAYS)
    with pytest.raises(NeedsChoice, match="running total.*--running-totals, --no-running-totals"):
        read(table)
    for answer, counts in ((True, weekly_counts()), (False, weekly_counts().cumsum(axis=1))):
        assert read(table, running_totals=answer).dataset.ledger.events == counts.sum()


def test_events_with_no_date_count_in_all_periods_together_and_in_no_flare_up():
    table = pd.concat(
        [long_table(EVEN, DAYS), pd.DataFrame({"code": ["K00"], "date": "unknown", "cases": 40})]
    )
    dataset = read(table).dataset
    assert dataset.areas["observed"][0] == SEASON.sum() + 40
    assert ready_for_flares(dataset).ledger.parts[5] == ("no date", 1, 40)
    assert read(table, since=DAYS[1]).dataset.ledger.parts[5] == ("no date", 1, 40)


@pytest.mark.parametrize(
    ("dates", "years"), [(["2023-11", "2023-12", "2024-01"], 3 / 12), (["2023Q4", "2024Q1"], 1 / 2)]
)
def test_part_of_a_year_is_that_much_person_time(dates, years):
    census = pd.DataFrame({"code": KEYS * 2, "year": np.repeat([2023, 2024], len(KEYS)), "people": 1000})
    report = read(long_table(np.full((len(KEYS), len(dates)), 10), dates), census.to_csv(index=False))
    assert report.values["K00"] == pytest.approx(10 * len(dates) / 1000 / years)


def test_a_rate_that_lacks_a_year_keeps_its_area_and_follows_the_map():
    table = long_table(np.add.outer(np.arange(len(KEYS)), [10.5, 20.5, 60.5]), [2020, 2021, 2022]).drop(
        index=2
    )
    report = read(table.rename(columns={"cases": "rate"}), count=None, value="rate", time="date")
    assert list(report.values.values()) == pytest.approx(np.arange(len(KEYS)) + 30.5)


def test_points_in_one_corner_are_asked_about():
    points = pd.DataFrame(np.random.default_rng(0).uniform(0, SIDE / 2, (300, 2)), columns=["lon", "lat"])
    options = {"count": None, "count_rows": True, "population": "residents"}
    with pytest.raises(NeedsChoice, match="one part of the map.*27 areas.*--no-absent-zero, --absent-zero"):
        read(points, **options)
    assert [len(read(points, **options, absent_zero=answer).values) for answer in (False, True)] == [9, 36]


def test_strata_that_no_two_areas_share_are_refused():
    table = long_table(EVEN, DAYS).assign(people=1000, record=lambda rows: rows.index)
    with pytest.raises(InputError, match="a stratum that no other area has"):
        read(table, population="people", strata="record")


def test_a_population_with_a_comma_is_not_asked_about():
    table = pd.DataFrame({"code": KEYS, "cases": 5, "people": "50,000"})
    report = read(table, population="people")
    assert report.values["K00"] == 1e-4 and "“50,000” is read as 50000" in notes(report)


@pytest.mark.parametrize("heading", ["cases YTD", "cases"])
def test_running_totals_may_begin_anew_even_in_a_period_that_an_area_lacks(heading):
    counts = weekly_counts(10) + 5
    totals = np.hstack([counts[:, :7].cumsum(axis=1), counts[:, 7:].cumsum(axis=1)])
    table = with_cells(totals, K03_7=None).rename(columns={"cases": heading})
    said = {"running_totals": True} if heading == "cases" else {}
    report = read(table, count=heading, population="none", **said)
    assert report.values == dict(zip(KEYS, counts.sum(axis=1), strict=True))


def test_a_period_that_was_pasted_twice_is_asked_about():
    table = with_cells(EVEN)
    table = pd.concat([table, table[table["date"] == DAYS[2]]])
    with pytest.raises(NeedsChoice, match=f"{len(KEYS)} rows are the same"):
        read(table, population="none")
    for are_copies, events in ((True, SEASON.sum()), (False, SEASON.sum() + SEASON[2])):
        assert set(read(table, population="none", drop_copies=are_copies).values.values()) == {events}


@pytest.mark.parametrize("layout", ["a column for each year", "equal parts and their total"])
def test_other_layouts_of_a_second_table_give_the_same_rates(layout):
    rows = [(key, year, 2 * (year + at)) for at, key in enumerate(KEYS) for year in (2022, 2023, 2024)]
    long = pd.DataFrame(rows, columns=["code", "year", "population"])
    other = long.pivot(index="code", columns="year", values="population").reset_index()
    if layout != "a column for each year":
        halves = long.assign(population=long["population"] // 2)
        other = pd.concat([halves.assign(sex="Male"), halves.assign(sex="Female"), long.assign(sex="Total")])
    reports = [read(with_cells(EVEN), each.to_csv(index=False)) for each in (long, other)]
    assert reports[0].values == reports[1].values


def test_a_rate_that_is_not_a_years_says_so_in_its_name():
    assert read(with_cells(EVEN).assign(people=1000)).dataset.value_name == "cases per 1 a week"
