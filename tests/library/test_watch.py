"""A watch, from tables."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.geo.read.maps.builtin import builtin_attributes
from tests.dated import KEYS, OUTBREAK, SIDE, long_table
from tests.library.watching import (
    BY_WEEK,
    CORNER,
    FAR,
    cases,
    counts,
    mondays,
    statuses,
    sunday,
    table_of,
    watch,
)
from tests.shared import SHARED, needs_shared


def test_a_signal_is_new_then_continuing_then_ended_once():
    table = table_of(cells := counts())
    weeks = {week: watch(table, as_of=sunday(week)) for week in (13, 14, 15, 23)}
    assert [statuses(each) for each in weeks.values()] == [[], [(1, "new")], [(1, "continuing")], []]
    assert [each.has_news for each in weeks.values()] == [False, True, False, False]
    signal = weeks[15].signals[0]
    assert (signal["areas"], signal["first_alarm"], signal["from"]) == (CORNER, sunday(14), "2024-04-08")
    own, rest = cells[OUTBREAK], np.delete(cells, OUTBREAK, axis=0)
    assert (signal["observed"], signal["new_events"]) == (own[:, 14:16].sum(), own[:, 15].sum())
    assert signal["expected"] == pytest.approx(own[:, :12].sum() * rest[:, 14:16].sum() / rest[:, :12].sum())
    (whole,) = weeks[23].history
    last = (pd.Timestamp(whole["to"]) - mondays(1)[0]).days // 7
    assert 16 <= last <= 19 and statuses(watch(table, as_of=sunday(last + 1))) == [(1, "ended")]


@pytest.mark.parametrize(
    ("mean", "tau", "rise"), [(0.02, 0, 1000), (6, 0, 60), (5000, 0.2, 4), (1e9, 0.05, 2)]
)
def test_strong_outbreaks_hide_neither_themselves_nor_each_other(mean, tau, rise):
    middle = [14, 15, 20, 21]
    outbreaks = (middle, slice(14, None), rise), ([0], slice(20, None), rise)
    found = watch(table_of(counts(24, outbreaks, mean, tau)))
    first, second = sorted(found.signals, key=lambda each: each["id"])
    assert {KEYS[area] for area in middle} <= set(first["areas"]) and KEYS[0] in second["areas"]
    assert (first["first_alarm"], second["first_alarm"]) == (sunday(14), sunday(20)) and len(
        found.history
    ) == 2


def test_an_outbreak_with_every_event_is_a_signal_throughout():
    cells = np.zeros((SIDE**2, 20), dtype=int)
    cells[14, 8:], cells[30, 0] = [6, 4, 12, 9, 20, 12, 174, 90, 0, 60, 20, 10], 1
    (signal,) = watch(table_of(cells), recurrence=None).history
    assert (signal["status"], signal["first_alarm"], signal["observed"]) == (
        "continuing",
        sunday(8),
        cells[14].sum(),
    )


def test_ups_and_downs_that_last_do_not_swallow_the_map():
    generator = np.random.default_rng(1)
    factors = generator.gamma(25, 0.04, (SIDE**2, 10)).repeat(4, axis=1)
    found = watch(table_of(generator.poisson(3000 * factors)), recurrence=None)
    assert len(found.history) <= 2 and all(len(each["areas"]) <= SIDE**2 / 2 for each in found.history)


def test_a_rise_everywhere_is_the_whole_maps_and_no_signal():
    table = table_of(counts(outbreaks=[(slice(None), slice(22, None), 4)]))
    first, second = (watch(table, as_of=sunday(week)) for week in (22, 23))
    assert not first.history and first.whole_map["rose"] and first.has_news and "A season can" in str(first)
    assert second.whole_map["first_alarm"] == sunday(22) and not second.has_news


def test_after_two_years_a_season_is_no_rise():
    means = np.where(np.arange(130) % 52 // 8 == 3, 12.0, 2.0)
    table = table_of(np.random.default_rng(0).poisson(means, (SIDE**2, 130)))
    first_year, third = (watch(table, as_of=sunday(week)).whole_map for week in (25, 129))
    assert first_year["rose"] and third["knows_seasons"] and not third["rose"]


def test_a_level_that_outlasts_the_baseline_becomes_the_usual_one():
    months = pd.date_range("2020-01-01", periods=36, freq="MS")
    found = watch(long_table(counts(36, [(OUTBREAK, slice(12, None), 8)]), months))
    (signal,) = found.history
    assert signal["became_usual"] and signal["status"] == "ended" and signal["to"] > "2022"


def test_signals_that_grow_together_keep_the_older_number():
    row = [([0, 1], slice(14, None), 6), ([4, 5], slice(16, None), 6), ([2, 3], slice(18, None), 6)]
    found = watch(table_of(counts(19, row)))
    assert [(each["id"], each["status"], each["joined"]) for each in found.signals] == [
        (1, "continuing", None),
        (2, "ended", 1),
    ]


def test_a_growing_population_and_a_gap_in_reports_raise_no_signal():
    people = np.full((SIDE**2, 24), 1000.0)
    people[OUTBREAK, 14:] *= 3
    table = table_of(np.random.default_rng(0).poisson(people / 20)).assign(people=people.ravel())
    assert watch(table.drop(columns="people")).history and not watch(table, population="people").history
    table = table_of(counts(outbreaks=(), mean=60)).astype({"cases": float})
    table.loc[table["code"].isin(KEYS[:12]) & (table["date"] < "2024-03-11"), "cases"] = np.nan
    assert not watch(table).history


def test_an_area_that_reports_once_a_week_is_no_signal_in_a_daily_watch():
    means = np.full((SIDE**2, 70), 4.0)
    means[OUTBREAK] = np.tile([0, 0, 0, 0, 0, 0, 28], 10)
    means[FAR, 68:] *= 6
    found = watch(
        long_table(np.random.default_rng(0).poisson(means), pd.date_range("2024-01-01", periods=70))
    )
    late = [each for each in found.history if each["to"] > "2024-01-21"]
    assert [(each["areas"], each["first_alarm"]) for each in late] == [(KEYS[-2:], "2024-03-09")]


def test_late_data_raise_no_old_alarm():
    table = table_of(counts(15))
    assert statuses(watch(table, as_of="2024-04-10")) == [(1, "new")]
    late = watch(table, as_of=sunday(16))
    assert (late.late, late.as_of, late.has_news, statuses(late)) == (
        2,
        sunday(14),
        False,
        [(1, "continuing")],
    )
    assert late.signals[0]["new_events"] == 0 and "late by 2 weeks" in str(late)


def test_weeks_by_month_are_not_late_for_ending_in_the_next():
    assert watch(table_of(counts(22)), by="month", as_of="2024-05-31").late == 0


def test_a_replay_uses_only_what_had_been_reported():
    rows = cases(counts(mean=3), delay=14)
    assert watch(rows, reported="none", **BY_WEEK).history[0]["first_alarm"] == sunday(14)
    replayed = watch(rows, as_of=sunday(16), **BY_WEEK)
    assert [each["first_alarm"] for each in replayed.history] == [sunday(16)]
    then = rows[rows["date reported"] <= sunday(16)]
    assert watch(then, **BY_WEEK).to_dict() == replayed.to_dict()
    listed = replayed.rows()
    assert len(listed) == replayed.history[0]["observed"] and listed["date reported"].max() <= sunday(16)
    with pytest.raises(gfl.InputError, match="does not hold dates"):
        watch(rows, reported="code", **BY_WEEK)


def test_the_whole_maps_usual_total_does_not_depend_on_the_day_of_the_newest_onset():
    rows = cases(counts(20, (), mean=2), delay=3)
    then = watch(rows[rows["date reported"] <= sunday(18)], as_of=sunday(18), **BY_WEEK)
    assert then.whole_map == watch(rows, as_of=sunday(18), **BY_WEEK).whole_map
    rows = rows[rows["onset date"] < "2024-05-10"].drop(columns="date reported")
    assert watch(rows, **BY_WEEK).whole_map["expected"] == pytest.approx(then.whole_map["expected"], rel=0.05)


def test_an_outbreak_in_rows_with_no_onset_or_no_area_gets_no_all_clear():
    rows = cases(counts(15, [(OUTBREAK, 14, 8)], mean=3), delay=0)
    is_in_it = rows["code"].isin(CORNER) & (rows["onset date"] > sunday(13))
    undated = watch(rows.assign(**{"onset date": rows["onset date"].mask(is_in_it)}), **BY_WEEK)
    assert [(each["areas"], each["observed"]) for each in undated.signals] == [(CORNER, is_in_it.sum())]
    assert len(undated.rows()) == is_in_it.sum() and "went by the date of report" in str(undated)
    unplaced = watch(rows.assign(code=rows["code"].mask(is_in_it, "Nowhere")), **BY_WEEK)
    assert unplaced.needs_a_check and f"no area have {is_in_it.sum()} " in str(unplaced)
    assert not watch(rows, **BY_WEEK).needs_a_check


def test_one_row_does_not_pass_for_a_whole_week():
    rows = cases(counts(15, mean=3), delay=0)
    rows.loc[0, "onset date"] = pd.Timestamp(sunday(15))
    assert watch(rows, as_of=sunday(15), **BY_WEEK).late == 1
    found = watch(rows.drop(columns="date reported"), as_of=sunday(15), **BY_WEEK)
    assert found.needs_a_check and "reports may be missing" in str(found)


def test_outbreaks_of_any_shape_are_not_taken_for_ups_and_downs():
    months, row = pd.date_range("2020-01-01", periods=18, freq="MS"), [13, 14, 15]
    for seed in range(8):
        found = watch(
            long_table(counts(18, [(row, slice(16, None), 4)], 4, seed=seed), months), recurrence=None
        )
        assert any(KEYS[14] in each["areas"] for each in found.signals)


def test_a_misspelt_county_stops_no_job_and_a_refusal_shows_no_person():
    nation = builtin_attributes("us-counties-2023")
    counties = nation.take(nation.select(["STUSPS=OH"], "only")).text(nation.names.index("NAME")) * 4
    rows = pd.DataFrame({"County": [*counties, "Starke"], "State": "OH"})
    rows["Onset date"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rows.index // 4, "D")
    rows.insert(0, "Patient name", [f"Secret {number}" for number in rows.index])
    assert gfl.watch(rows, count_rows=True, by="week").as_of == "2024-03-31"
    with pytest.raises(gfl.InputError, match="No column") as refusal:
        watch(rows, **BY_WEEK)
    assert "Secret" not in str(refusal.value) and "State (“OH”)" in str(refusal.value)


@pytest.mark.slow
def test_it_is_the_same_on_other_processes():
    table = table_of(counts(16))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert watch(table, executor=pool).to_dict() == watch(table, threads=1).to_dict()


def texts_in(figure):
    return " ".join(text.get_text() for text in figure.texts)


def test_the_note_is_one_page_and_gives_away_no_small_count():
    cells = np.zeros((SIDE**2, 20), dtype=int)
    cells[14, 17:], cells[30, 0] = [9, 2, 3], 1
    found = watch(table_of(cells), recurrence=None, longest=3)
    assert found.signals[0]["observed"] == 14 and "14" in str(found)
    said = texts_in(found.plot())
    assert "more than 9" in said and "Fewer than 5 new" in said and " 14 " not in said
    heights = [bar.get_height() for axes in found.plot().axes for bar in axes.patches]
    assert set(heights) == {0, 9}
    assert " 14 " in texts_in(watch(table_of(cells), recurrence=None, longest=3, suppress=0).plot())
    cells[:, 17:] = 0
    cells[[0, 2, 4, 13, 15, 17, 24, 26, 28, 35], 19] = 30 * 2 ** np.arange(10)
    many = watch(table_of(cells), recurrence=None)
    assert len(many.signals) > 8 and many.plot().get_figheight() * 25.4 < 277


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"as_of": "2024-01-10"}, "at least 3 periods"),
        ({"as_of": "2020-01-01"}, "begin later"),
        ({"as_of": "soon"}, "no period"),
        ({"recurrence": 1}, "recurrence"),
        ({"draws": 99}, "no option 'draws'"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(gfl.InputError, match=cause):
        watch(table_of(counts(8)), **options)


def measles(**options):
    table = SHARED / "data" / "real" / "us_measles" / "measles_county_all_updates.csv"
    return gfl.watch(table, count="value", by="week", **options)


@needs_shared
@pytest.mark.parametrize(
    ("only", "county", "first", "lasts_until"),
    [
        ("Texas", "48165", ("2025-02-09", "2025-02-09"), "2025-05-04"),
        ("South Carolina", "45083", ("2025-10-05", "2025-10-05"), "2026-02-01"),
        pytest.param("", "48165", ("2025-02-09", "2025-02-09"), "2025-05-04", marks=pytest.mark.slow),
        pytest.param("", "45083", ("2025-09-28", "2025-10-05"), "2026-02-01", marks=pytest.mark.slow),
    ],
)
def test_each_of_the_great_measles_outbreaks_is_one_signal(only, county, first, lasts_until):
    found = measles(only=[f"STATE_NAME={only}"] if only else [], as_of=lasts_until)
    (signal,) = [each for each in found.history if county in each["areas"]]
    assert first[0] <= signal["first_alarm"] <= first[1] and signal["status"] == "continuing"


@needs_shared
def test_a_state_with_no_case_lately_is_not_late_if_the_file_goes_on():
    assert measles(only=["STATE_NAME=South Carolina"], as_of="2026-07-19").late == 0
    assert measles(only=["STATE_NAME=South Carolina"], as_of="2026-08-09").late == 2
