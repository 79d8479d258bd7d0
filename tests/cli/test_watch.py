"""``gfl watch``."""

import json
import os

import pandas as pd
import pytest

from gfl.cli import main
from tests.dated import KEYS, OUTBREAK, long_table, on_disk, weekly_counts

FIELDS = set("id status areas first_alarm from to observed expected new_events recurrence".split())


@pytest.fixture
def watch(tmp_path):
    table = long_table(weekly_counts(when=slice(14, None))).assign(remark="=1+1")
    files = on_disk(tmp_path, table)
    return lambda *more: main(["watch", *map(str, (*files, "--recurrence", 1000, *more))])


def test_the_json(watch, capsys):
    assert watch("--json") == 0
    found = json.loads(capsys.readouterr().out)
    assert found["as_of"] == "2024-04-21" and "rose" in found["whole_map"]
    for (signal,) in (found["signals"], found["history"]):
        assert signal.keys() >= FIELDS and signal["areas"] == [KEYS[area] for area in OUTBREAK]
        assert (signal["status"], signal["first_alarm"]) == ("continuing", "2024-04-14")


def test_the_exit_code_tells_of_news_once_and_of_late_data(watch, tmp_path):
    days = ("2024-04-07", "2024-04-14", "2024-04-14", "2024-04-21", "2024-04-22")
    job = ("--state", tmp_path / "jobs" / "state.json", "--exit-code")
    assert [watch("--as-of", day, *job) for day in days] == [0, 3, 0, 0, 4]
    assert watch("--as-of", "2024-04-14") == 0 and watch("--as-of", "today", "--exit-code") == 4


def test_rows_are_written_only_when_asked_for_and_do_not_stay_behind(watch, tmp_path):
    out = tmp_path / "out"
    assert watch("--out", out, "--rows") == 0
    rows, (signal,) = pd.read_csv(out / "rows.csv"), pd.read_csv(out / "signals.csv").itertuples()
    assert rows["cases"].sum() == signal.observed and set(rows["remark"]) == {"'=1+1"}
    lines = (tmp_path / "cases.csv").read_text().splitlines()
    assert all(lines[row.line - 1].startswith(f"{row.code},{row.date}") for row in rows.itertuples())
    assert watch("--out", out) == 2 and watch("--out", out, "--force") == 0
    assert sorted(os.listdir(out)) == ["note.pdf", "note.png", "replay.pdf", "replay.png", "signals.csv"]


def test_an_input_is_no_state(watch, tmp_path, capsys):
    before = (tmp_path / "cases.csv").read_bytes()
    assert watch("--state", tmp_path / "cases.csv") == 2 and "one of the inputs" in capsys.readouterr().err
    assert (tmp_path / "cases.csv").read_bytes() == before and watch("--rows") == 2
