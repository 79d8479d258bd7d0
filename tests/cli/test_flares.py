"""Flare-ups and periods, from the files to every export."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.cli import main
from gfl.export import provenance
from gfl.export.files import make_file
from gfl.export.saved import open_file
from gfl.figures.trend import ticks_of, trend_of
from tests.datasets import refusal, run_json
from tests.dated import KEYS, OUTBREAK, WEEKS, WHEN, grid, long_table, on_disk, weekly_counts
from tests.shared import SHARED, needs_shared

FLARES = ("--method", "flares", "--draws", 39)
REAL = SHARED / "data" / "real"


def test_json_gives_the_place_and_the_days(capsys, tmp_path):
    result = run_json(capsys, "analyze", *on_disk(tmp_path), *FLARES)
    (flare,) = result["spots"]
    assert flare["areas"] == [KEYS[area] for area in OUTBREAK]
    assert (flare["from"], flare["to"]) == ("2024-03-04", "2024-03-24")
    sentence = result["finding"]["answer"]["sentence"]
    assert "4 to 24 March 2024" in sentence and f"had {flare['observed']:.0f} cases" in sentence


def test_an_ongoing_flare_up_says_how_often_chance_gives_one(capsys, tmp_path):
    files = on_disk(tmp_path, long_table(weekly_counts(when=slice(WEEKS - 1, None))))
    result = run_json(capsys, "analyze", *files, *FLARES, "--ongoing")
    assert result["recurrence"]["runs"] == pytest.approx(1 / result["cluster_pvalue"])
    assert "of weekly runs" in result["finding"]["answer"]["then"]


def test_data_without_dates_are_refused(capsys):
    assert "no periods" in refusal(capsys, "analyze", "--example", "sids", *FLARES)


def test_every_export_has_the_dates_and_the_saved_file_keeps_the_periods(capsys, tmp_path):
    assert (
        main(list(map(str, ("analyze", *on_disk(tmp_path), *FLARES, "--out", out := tmp_path / "out")))) == 0
    )
    capsys.readouterr()
    for name in ("summary.svg", "regions.svg", "captions.txt", "report.html", "pairs.tex"):
        assert "March" in (out / name).read_text(encoding="utf-8"), name
    assert pd.read_csv(out / "regions.csv").loc[0, ["from", "to"]].tolist() == ["2024-03-04", "2024-03-24"]
    assert "Kulldorff, Heffernan" in (out / "methods.txt").read_text(encoding="utf-8")
    again = open_file(out / "analysis.gfl")
    assert again.fit.scans.is_ready and not again.extra_notes
    np.testing.assert_array_equal(again.fit.problem.history.counts, weekly_counts())
    march = run_json(
        capsys,
        "analyze",
        out / "analysis.gfl",
        "--method",
        "spots",
        "--from",
        "2024-03-04",
        "--to",
        "2024-03-24",
    )
    assert march["regions"][0] == [KEYS[area] for area in OUTBREAK]


@pytest.mark.slow
@pytest.mark.parametrize("is_saved", [False, True])
def test_the_command_and_the_python_repeat_a_range_of_periods(capsys, tmp_path, monkeypatch, is_saved):
    monkeypatch.chdir(tmp_path)
    gfl.analyze(example="polio").save("polio.gfl")
    source = {"data": "polio.gfl"} if is_saved else {"example": "polio"}
    first = gfl.analyze(**source, since=1948, until=1950, regions=3).analysis
    by_command = run_json(capsys, *shlex.split(provenance.command(first))[1:])
    exec(provenance.python(first), names := {})
    assert by_command["period"] == names["analysis"].analysis.dataset.period == "1948 to 1950"
    assert [row["observed"] for row in by_command["region_table"]] == first.region_counts[0].tolist()


def test_the_trend_of_values_is_each_sides_mean():
    table = long_table().rename(columns={"cases": "score"}).assign(score=lambda rows: rows["score"] + 0.5)
    analysis = gfl.analyze(grid(), table, value="score", time="date", draw=[KEYS[:2]]).analysis
    sides = weekly_counts()[:2], weekly_counts()[2:]
    np.testing.assert_allclose(
        trend_of(analysis, (1, "rest")).lines, [side.mean(axis=0) + 0.5 for side in sides]
    )


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_rise_without_limit_is_left_out_of_geojson():
    counts = weekly_counts()
    counts[OUTBREAK, : WHEN.start] = counts[OUTBREAK, WHEN.stop :] = 0
    analysis = gfl.analyze(grid(), long_table(counts), count="cases", method="flares", draws=39).analysis
    first = json.loads(make_file(analysis, "regions.geojson"))["features"][0]["properties"]
    assert first["observed"] == counts[OUTBREAK].sum() and first["rise_low"] > 1
    assert "rise" not in first and "rise_high" not in first


def test_the_chart_and_the_words_follow_the_sentence_whichever_region_comes_first():
    result = gfl.analyze(
        example="polio", method="flares", draws=39, max_regions=3, pair=(3, 1), overdispersed=False
    )
    trend, methods = trend_of(result.analysis, (3, 1)), result.methods()
    assert trend.names == ("Region 3", "Region 1") and trend.calendar.labels[trend.start] == "1955"
    assert "follows region 3" in result.caption("summary")
    assert f"found {3 + result.fit.past_the_cap} flare-ups at the 5% level, and show the first 3" in methods
    assert f"{result.fit.past_the_cap} other flare-ups are significant too, and not shown." in methods
    assert result.fit.past_the_cap and "The test p_cluster" in methods


def test_the_caption_keeps_the_events_that_were_lost():
    table = long_table()
    table = pd.concat([table, table[table["code"].isin(KEYS[-6:])].assign(code="Unknown")])
    caption = gfl.analyze(grid(), table, count="cases", method="flares", draws=39).caption("summary")
    lost = table["cases"][table["code"] == "Unknown"].sum()
    assert f"{lost:,} of {table['cases'].sum():,} events" in caption and "would have kept pace" in caption


def test_polio_flares_up_in_new_england_in_1955(capsys):
    first = run_json(capsys, "analyze", "--example", "polio", *FLARES)["spots"][0]
    assert {"MA", "RI"} <= set(first["areas"]) and (first["from"], first["to"]) == (
        "1955-01-01",
        "1955-12-31",
    )


@needs_shared
def test_ohios_trend_shows_its_rise():
    files = (REAL / "ohio_lung_cancer" / name for name in ("fe_2007_39_county.shp", "dataohiocomplete.csv"))
    analysis = gfl.analyze(*files, count="y", population="n", sum=True, regions=2).analysis
    trend = trend_of(analysis, (1, "rest"))
    assert list(ticks_of(trend.calendar, 6).values()) == ["1970", "1975", "1980", "1985"]
    assert (
        trend.calendar.labels[::20] == ["1968", "1988"]
        and (trend.lines[:, -1] > 1.8 * trend.lines[:, 0]).all()
    )


def test_a_list_of_persons_is_known_to_have_no_populations_and_flare_ups_do_not_warn_of_that():
    table = long_table()
    persons = table.loc[table.index.repeat(table["cases"]), ["code", "date"]].reset_index(drop=True)
    result = gfl.analyze(grid(), persons, count_rows=True, draws=39)
    assert result.fit.method == "flares" and result.analysis.dataset.is_raw_counts
    assert not [note for note in result.notes if "no populations" in note]


@pytest.mark.parametrize("seed", [0, None])
def test_a_rise_on_the_whole_map_is_told_and_drawn_although_no_place_flares_up(capsys, tmp_path, seed):
    counts = np.outer(np.resize([5, 15], len(KEYS)), np.where(np.isin(np.arange(WEEKS), (9, 10)), 3, 1))
    counts = counts if seed is None else np.random.default_rng(seed).poisson(counts)
    files = *on_disk(tmp_path, long_table(counts)), "--no-running-totals"
    found = run_json(capsys, "analyze", *files, *FLARES)
    rise = found["whole_map"]
    assert not found["spots"] and (rise["rose"], rise["from"], rise["to"]) == (
        True,
        "2024-03-04",
        "2024-03-17",
    )
    assert rise["observed"] == counts[:, 9:11].sum() and rise["expected"] == pytest.approx(720, rel=0.05)
    assert main(list(map(str, ("analyze", *files, *FLARES, "--out", tmp_path / "out")))) == 0
    assert "The whole map rose" in capsys.readouterr().out.partition("Region  ")[0]
    assert "Events a week" in (tmp_path / "out" / "summary.svg").read_text(encoding="utf-8")
    assert not run_json(capsys, "analyze", *on_disk(tmp_path, long_table(weekly_counts(1))), *FLARES)[
        "whole_map"
    ]["rose"]
