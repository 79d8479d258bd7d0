"""What is said of hot spots, of the size of the noise, and of modelled estimates."""

import io
import json
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from streamlit.testing.v1 import AppTest

import gfl
from gfl.cli.printing import answer_lines, details_text
from gfl.common.locations import APP_ROOT
from gfl.common.notes import ON_P_B, as_note
from gfl.export import files
from gfl.export.saved import open_bytes, save
from gfl.wording import qualifiers, verdicts
from gfl.wording.noise import noise_notes
from gfl.wording.notes import all_notes
from tests.core.test_spots import COLUMN, GRID, HEART, PLACE, ROW, data_of
from tests.datasets import run_json
from tests.geo.files import frame
from tests.shared import SHARED, needs_shared

WITH_CORE = np.select([HEART, PLACE], [3.5, 1.8], 1.0)


def squares(**columns):
    west, south = 400_000 + 1000 * COLUMN, 5_800_000 + 1000 * ROW
    shapes = shapely.box(west, south, west + 1000, south + 1000)
    return frame(list(shapes), 25833, code=[f"A{area:03}" for area in range(GRID.n)], **columns)


def of_counts(risk, variation=0.15, kind="counts", **options):
    cases, given = data_of(kind, risk, variation=variation)
    areas = squares(cases=cases, people=next(iter(given.values())))
    options = {"method": "spots", "draws": 39, "binomial": kind == "binomial"} | options
    return gfl.analyze(areas, count="cases", population="people", **options).analysis.at_finding()


def as_text(analysis, pairs):
    return "\n".join([*answer_lines(analysis), details_text(analysis, pairs)])


def beside(analysis):
    return qualifiers.beside_verdict(analysis, analysis.result(analysis.pair))


def page_of(analysis):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).run()
    app.session_state["gfl_session"].use(analysis)
    return app.run()


def test_only_a_spot_is_coloured_and_the_likeliest_is_faint():
    for risk, verdict, faint in (
        (WITH_CORE, "Higher", []),
        (1 + 0.4 * ((ROW + COLUMN) % 2), "Within the usual differences", [1]),
    ):
        analysis = of_counts(risk)
        pair = analysis.result((1, "rest"))
        assert (verdicts.brief_verdict(analysis, pair), analysis.faint_regions) == (verdict, faint)
        assert any("smooth drift" in line for line in qualifiers.remarks(analysis, pair)) == (not faint)


def test_cores_are_on_the_page_and_in_every_export():
    analysis = of_counts(WITH_CORE)
    (core,) = analysis.cores
    regions, areas = (
        pd.read_csv(io.BytesIO(files.make_file(analysis, name))) for name in ("regions.csv", "areas.csv")
    )
    row = regions.set_index("core").loc["a"]
    assert (row["relative_risk_low"], row["relative_risk_high"]) == pytest.approx(
        core.comparison.scan.ratio_interval()
    )
    assert np.flatnonzero(areas["core"] == "a").tolist() == core.areas.tolist()
    for name in (
        "summary.svg",
        "regions.svg",
        "report.html",
        "pairs.tex",
    ):
        assert b"1a" in files.make_file(analysis, name), name
    layer = json.loads(files.make_file(analysis, "regions.geojson"))["features"]
    assert [each["properties"]["areas"] for each in layer if each["properties"]["core"]] == [len(core.areas)]
    assert any("Its cores" in each.proto.body for each in page_of(analysis).get("html"))


def test_the_legend_counts_the_spots_that_are_left_out():
    analysis = of_counts(np.ones(GRID.n), 0.3, max_regions=2, overdispersed=False)
    assert analysis.fit.past_the_cap > 1 and (
        f"{analysis.fit.past_the_cap} more spots are not drawn"
        in files.make_file(analysis, "summary.svg").decode()
    )


def test_a_saved_analysis_keeps_both_nulls():
    analysis = of_counts(WITH_CORE)
    pvalues = [spot.cluster_pvalue for spot in analysis.fit.spots]
    again = open_bytes(save(analysis))
    assert again.fit.clusters.null._is_restored and again.fit.scans.scanner.null._is_restored
    assert [spot.cluster_pvalue for spot in again.fit.spots] == pvalues


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["counts", "binomial"])
@pytest.mark.parametrize("method", ["merge", "path"])
def test_noise_that_is_too_large_is_told_and_mended_by_a_button(kind, method):
    analysis = of_counts(WITH_CORE, kind=kind, method=method, regions=2, overdispersed=False)
    assert analysis.once(noise_notes).size in beside(analysis)
    assert analysis.check_assumptions().size.is_too_large
    app = page_of(analysis)
    next(button for button in app.button if button.label == "Allow for them").click().run()
    mended = app.session_state["gfl_session"].analysis
    assert mended.settings.overdispersed and not as_note(mended.once(noise_notes).size).remedies
    assert not beside(mended.at_finding()) and mended.check_assumptions() is not None


def test_a_strong_border_alone_is_not_taken_for_noise():
    assert (
        not of_counts(WITH_CORE, variation=0, method="merge", regions=3, overdispersed=False)
        .once(noise_notes)
        .size
    )


def test_a_lone_extreme_area_is_named():
    values = np.random.default_rng(0).normal(size=GRID.n) + 25 * (np.arange(GRID.n) == 210)
    analysis = gfl.analyze(squares(rate=values), value="rate", method="spots", draws=39).analysis
    assert not analysis.fit.spots and "A210 stands out alone" in " ".join(beside(analysis.at_finding()))


def test_modelled_estimates_get_a_verdict_only_from_p_spatial(tmp_path, capsys):
    noise = np.random.default_rng(0).normal(size=GRID.n) / 10
    squares(smoothed_rate=np.sin(ROW / 6) + np.cos(COLUMN / 5) + noise).to_file(tmp_path / "map.gpkg")
    words = ("analyze", tmp_path / "map.gpkg", "--value", "smoothed_rate", "--draws", 39)
    plain = run_json(capsys, *words, "--method", "merge", "--regions", 3, "--no-modelled")
    assert plain["finding"]["verdict"].startswith("Higher")
    finding = run_json(capsys, *words, "--method", "merge", "--regions", 3, "--modelled")["finding"]
    assert finding["answer"]["sentence"].startswith("In the modelled estimates")
    assert finding["verdict"] == "Could be chance" and finding["answer"]["p_from"] == "p_spatial"
    assert run_json(capsys, *words, "--method", "spots", "--modelled")["finding"]["verdict"] == "No verdict"


@needs_shared
def test_unemployment_shows_the_delta_and_the_central_valley(capsys):
    (workbook,) = (SHARED / "data/uploads/bls_workbook").glob("*.xlsx")
    counts = ("--count", "Unemployed", "--population", "Labor Force")
    spots = run_json(capsys, "analyze", workbook, *counts, "--method", "spots")["spots"]
    delta, valley = {"28053", "28055", "28063"}, {"06019", "06029", "06107"}
    assert any(delta <= set(core["areas"]) for spot in spots for core in spot["cores"])
    assert any(valley <= set(spot["areas"]) for spot in spots)


def test_everywhere_else_has_no_number_and_no_note_is_about_p_b():
    analysis = gfl.analyze(example="sids", method="spots", draws=39).analysis
    text, ground = as_text(analysis, analysis.results()), analysis.fit.background
    assert re.search(r"^ +Everywhere else +69 ", text, re.M) and "elsewhere vs rest" in text
    assert not re.search(rf"^{ground} ", text, re.M) and "p_B" not in text
    merged = gfl.analyze(example="sids", method="merge", regions=3).analysis
    assert any(as_note(note).kind == ON_P_B for note in all_notes(merged))


@pytest.mark.parametrize("method", ["spots", "flares"])
@pytest.mark.parametrize("against_rest", [False, True])
def test_a_comparison_with_everywhere_else_names_it(method, against_rest):
    example = {"spots": "sids", "flares": "polio"}[method]
    analysis = gfl.analyze(example=example, method=method, draws=39, max_regions=2).analysis
    ground = analysis.fit.background
    analysis.choose(*((ground, "rest") if against_rest else (1, ground)))
    pair = analysis.result(analysis.pair)
    texts = {name: files.make_file(analysis, name).decode() for name in ("summary.svg", "regions.svg")}
    texts["sentence"] = verdicts.lead_sentence(analysis, pair)
    texts["terminal"] = as_text(analysis, [pair])
    texts["captions"] = " ".join(files.make_caption(analysis, figure) for figure in ("summary", "regions"))
    for name, text in texts.items():
        assert "“Everywhere else”" in text, name
        assert not re.search(rf"(?i)regions? (1 and )?{ground}\b", text), name
