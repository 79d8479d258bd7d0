"""Hot spots and regions of one's own, from the command and from Python."""

import shlex
from dataclasses import replace

import numpy as np
import pytest
import shapely

import gfl
from gfl.analysis import Analysis
from gfl.core.settings import Settings
from gfl.export import provenance
from gfl.export.saved import open_bytes, save
from gfl.figures.paper.captions import caption
from gfl.wording import qualifiers, verdicts
from gfl.wording.methods import words_for
from tests.datasets import awkward_dataset, refusal, run_json
from tests.geo.files import frame, squares

SOUTH = ["Bladen", "Columbus", "Hoke", "Robeson", "Scotland"]


def test_the_command_finds_the_clusters_of_sudden_infant_deaths(capsys):
    result = run_json(capsys, "analyze", "--example", "sids")
    assert list(map(len, result["regions"])) == [30, 1, 69] and result["region_names"][1] == "Anson"
    rows = result["region_table"][:2]
    assert [(row["observed"], row["verdict"]) for row in rows] == [(268, "Higher"), (15, "Higher")]
    assert all(row["relative_risk_low"] > 1 and row["p"] <= 0.05 for row in rows)


def test_no_hot_spot_is_a_result():
    dataset = awkward_dataset()
    noise = np.where(dataset.areas["left_out"] == "", np.random.default_rng(3).normal(size=36), np.nan)
    analysis = Analysis(replace(dataset, areas=dataset.areas.assign(value=noise)), Settings(method="spots"))
    pair = analysis.result(analysis.pair)
    assert not analysis.fit.spots and analysis.fit.likeliest.pvalue > 0.05
    assert verdicts.verdict(analysis, pair) == "Could be chance"
    assert analysis.faint_regions == [1]
    assert pair.selective is None and not any("merg" in line for line in qualifiers.remarks(analysis, pair))


def test_a_drawn_region_is_tested_saved_and_repeated(capsys):
    result = gfl.analyze(example="sids", draw=[SOUTH])
    pair = result.compare(1, "rest")
    assert pair.as_given.tally.observed[0] == 69 and pair.as_given.scan.ratio_interval()[0] > 1
    again = open_bytes(save(result.analysis))
    assert (again.fit.labels == result.analysis.fit.labels).all() and again.result(
        (1, "rest")
    ).scan.pvalue == pair.scan.pvalue
    repeated = run_json(capsys, *shlex.split(provenance.command(result.analysis))[1:])
    assert repeated["pairs"][0]["scan"]["pvalue"] == pair.scan.pvalue
    assert "has the key or name “Atlantis”" in refusal(
        capsys, "analyze", "--example", "sids", "--draw", "Atlantis"
    )


def test_regions_from_a_column_keep_their_names():
    areas = awkward_dataset().areas.assign(district=["West", "West", "Mid", "Mid", "East", "East"] * 6)
    result = gfl.analyze(areas, value="value", regions_from="district")
    assert result.analysis.region_names == ["East", "Mid", "West"]
    assert result.compare(1, 3).scan.confidence_interval()[0] > 20
    with pytest.raises(gfl.InputError, match="regions_from"):
        gfl.analyze(areas, value="value", method="given")


def test_a_far_piece_shares_no_region_and_uses_up_none():
    shapes = [*squares(36, 6), shapely.box(6.2, 0, 7.2, 1), shapely.box(80, 0, 81, 1)]
    values = np.random.default_rng(0).normal(size=38) + 9 * np.append(np.arange(36) % 6 > 2, [1, 0])
    areas = frame(shapes, 25833, code=[f"A{at:02}" for at in range(38)], rate=values)
    labels = gfl.analyze(areas, value="rate", regions=2).analysis.fit.labels
    assert labels[36] == labels[5] == 1 and labels[0] == 2 and labels[37] == 3
    assert gfl.analyze(areas, value="rate", regions=2, islands="connect").analysis.fit.labels.max() == 2


def test_the_notebook_prints_the_answer_and_lists_every_option():
    result = gfl.analyze(example="sids", method="spots")
    assert repr(result.compare(1, "rest")).startswith("Higher than the rest") and "(p " in repr(
        result.compare(1, "rest")
    )
    assert "Higher" in str(result.summary()) and result.regions()["observed"].sum() == 667
    assert all(name in gfl.analyze.__doc__ for name in ("look_for", "strata", "hold_back", "regions_from"))


def test_a_drawn_region_in_two_parts_says_so():
    fit = gfl.analyze(example="sids", draw=[[*SOUTH, "Halifax"], ["Wake"]]).fit
    assert [words_for(fit).remark_on(region) for region in (1, 2, 3)] == [
        "This region is in 2 separate parts.",
        "",
        "",
    ]


def test_one_spot_gets_one_answer_however_the_comparison_is_put():
    counts = 100 + 16 * ((np.arange(100) % 10 < 3) & (np.arange(100) < 30))
    fit = gfl.fit(counts, gfl.Graph.grid(10, 10), expected=np.ones(100), method="spots")
    spot, others, pair = (fit.compare(*sides).scan for sides in ((1, "rest"), (2, "rest"), (1, 2)))
    assert fit.n_regions == 2 and 0.001 < spot.pvalue == others.pvalue == pair.pvalue < 0.5
    assert others.ratio_interval()[::-1] == pytest.approx(np.reciprocal(spot.ratio_interval()))


def test_a_close_result_says_so_and_how_to_settle_it():
    def close_calls(**settings):
        analysis = gfl.analyze(example="sids", draw=[SOUTH[:4]], **settings).analysis
        pair = analysis.result((1, "rest"))
        return pair.scan.pvalue, [
            line for line in qualifiers.beside_verdict(analysis, pair) if "close" in line
        ]

    p, lines = close_calls()
    assert not lines
    (line,) = close_calls(level=1 - p)[1]
    assert "999 draws" in line and "--draws 9999" in line


def test_a_papers_text_says_how_the_region_was_picked_and_leaves_out_hints():
    result = gfl.analyze(example="sids", draw=[[*SOUTH, "Halifax", "Nash", "Wake"]])
    hints = qualifiers.beside_verdict(result.analysis, result.analysis.result((1, "rest")))
    assert any("long border" in line for line in hints)
    for text in (result.methods(), caption(result.analysis, "summary"), caption(result.analysis, "panel")):
        assert "1 region chosen by hand" in text and "long border" not in text and "merging" not in text
    assert all(name in caption(result.analysis, "summary") for name in SOUTH)
    result.analysis.rename(value="SIDS")
    assert " deaths (SIDS) where" in verdicts.grounds(result.analysis, result.analysis.result((1, "rest")))
