"""What a watch remembers from one run to the next."""

import json
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfl
from gfl.core.support.progress import Stopped, watched_by
from tests.dated import KEYS, OUTBREAK
from tests.library.watching import (
    BY_WEEK,
    FAR,
    cases,
    counts,
    statuses,
    sunday,
    table_of,
    watch,
)


@settings(max_examples=4)
@given(st.integers(0, 10**6), st.sampled_from([0.05, 3, 400]), st.booleans())
def test_week_by_week_is_the_same_as_one_replay(tmp_path_factory, seed, mean, has_strata):
    generator, state = np.random.default_rng(seed), tmp_path_factory.mktemp("watch") / "state"
    rise = 1 + 8 / np.sqrt(mean)
    outbreaks = [
        (areas, slice(start := generator.integers(3, 9), start + 3), rise) for areas in (OUTBREAK, FAR)
    ]
    ages = [table_of(counts(12, outbreaks, mean, 0.1, seed + age)).assign(age=f"Age {age}") for age in (0, 1)]
    table = pd.concat(ages) if has_strata else ages[0].drop(columns="age")
    options = {"recurrence": 10, "strata": ["age"] if has_strata else []}
    told = set()
    for week in (4, 5, 6, 6, 7, 9, 10, 11):
        found = watch(table[table["date"] <= sunday(week)], state=state, **options)
        told |= {each["id"] for each in found.signals}
    replayed = watch(table, **options)
    assert replayed.history and found.to_dict() == replayed.to_dict()
    assert told >= {each["id"] for each in replayed.history if each["to"] >= sunday(4)}


def test_a_state_saves_the_work_and_tells_of_a_signal_once_even_after_missed_runs(tmp_path):
    table, state, looks = table_of(counts()), tmp_path / "state", []
    assert not watch(table, as_of=sunday(12), state=state).has_news
    with watched_by(lambda doing, share: looks.append(doing)):
        missed = watch(table, state=state)
    assert looks.count("Replaying the past") == 11
    assert (
        missed.has_news
        and statuses(missed) == [(1, "ended")]
        and "1 new signal since the last" in str(missed)
    )
    assert not watch(table, state=state).has_news
    saved = state.read_bytes()
    assert (
        statuses(watch(table, as_of=sunday(14), state=state)) == [(1, "new")] and state.read_bytes() == saved
    )


def test_a_partly_reported_week_is_looked_at_again(tmp_path):
    rows = cases(counts(15, mean=3), 0).drop(columns="date reported")
    early = rows[(rows["onset date"] < "2024-04-08") | (rows["code"] == KEYS[-1])]
    assert not watch(early, state=tmp_path / "state", **BY_WEEK).history
    later = watch(rows, state=tmp_path / "state", **BY_WEEK)
    assert later.has_news and later.to_dict() == watch(rows, **BY_WEEK).to_dict()


def test_alarms_stay_on_the_record_when_old_rows_are_revised_or_dropped(tmp_path):
    state = tmp_path / "state"
    (before,) = watch(table_of(counts(22)), state=state).history
    revised = table_of(counts(32, [(FAR, slice(31, None), 8)]))
    assert len(watch(revised).history) == 1
    for table in (revised[revised["date"] < "2024-07-01"], revised[revised["date"] >= "2024-04-15"]):
        found = watch(table, state=state)
        assert [found.history[0][name] for name in ("id", "first_alarm", "areas")] == [
            1,
            sunday(14),
            before["areas"],
        ]
    assert statuses(found) == [(2, "new")] and found.plot("replay") and found.plot("note")


def test_a_state_outlives_a_row_that_is_earlier_than_all_before(tmp_path):
    table = table_of(counts(17))
    (before,) = watch(table[table["date"] > "2024-01-10"], as_of=sunday(15), state=tmp_path / "state").history
    found = watch(table, state=tmp_path / "state")
    assert not found.needs_a_check and not found.has_news and found.history[0]["from"] == before["from"]


@pytest.mark.parametrize("harm", ["cut", "edited", "no state", "other settings", "other events"])
def test_a_state_that_is_of_no_use_is_kept_and_made_again(tmp_path, harm, caplog):
    table, state = table_of(counts(16)), tmp_path / "state"
    watch(
        table_of(counts(16, mean=60)) if harm == "other events" else table,
        state=state,
        longest=2 if harm == "other settings" else None,
    )
    text = state.read_text()
    harmed = {
        "cut": text[:200],
        "edited": text.replace('"number": 1', '"number": 7'),
        "no state": "a,b\n1,2\n",
    }
    state.write_text(text := harmed.get(harm, text))
    assert watch(table, state=state).to_dict() == watch(table).to_dict() and "made again" in caplog.text
    assert (tmp_path / "state.old").read_text() == text and json.loads(state.read_text())["version"] == 1


def test_a_full_disk_leaves_the_old_state_whole(tmp_path, monkeypatch):
    table, state = table_of(counts(16)), tmp_path / "state"
    watch(table, as_of=sunday(10), state=state)
    saved = state.read_bytes()

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(gfl.InputError, match="No space left"):
        watch(table, state=state)
    assert state.read_bytes() == saved and os.listdir(tmp_path) == ["state"]


def test_a_stopped_replay_goes_on_and_news_that_was_not_delivered_comes_again(tmp_path):
    table, state, shares = table_of(counts(16)), tmp_path / "state", []

    def stop_halfway(doing, share):
        if doing == "Replaying the past" and share >= 0.5:
            raise Stopped

    with watched_by(stop_halfway), pytest.raises(Stopped):
        watch(table, state=state)
    with watched_by(lambda doing, share: shares.append(share) if doing == "Replaying the past" else None):
        watch(table, as_of=sunday(12), state=state)
    assert shares[0] == 8 / 13
    with pytest.raises(ZeroDivisionError):
        watch(table, state=state, deliver=lambda found: 1 / 0)
    assert watch(table, state=state).has_news
