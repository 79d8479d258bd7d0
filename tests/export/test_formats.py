"""Each format is read back, and its content checked."""

import io
import json
import os
import re
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
from PIL import Image

from gfl.analysis import Analysis
from gfl.common.errors import InputError
from gfl.core.settings import Settings
from gfl.export import files
from gfl.export.files import make_file
from gfl.export.writing import write_files
from gfl.figures.colouring import colours_of
from gfl.figures.paper.layout import Layout
from gfl.geo.examples import load_example
from tests.datasets import NAMES, awkward_dataset


@pytest.fixture(scope="module")
def analysis():
    return Analysis(awkward_dataset(), Settings(regions=3))


def read(analysis, name, layout=None):
    return io.BytesIO(make_file(analysis, name, layout))


def svg_text(file):
    return " ".join("".join(node.itertext()) for node in ElementTree.parse(file).iterfind(".//{*}text"))


def test_png_has_the_width_the_resolution_and_the_screens_colours(analysis):
    image = Image.open(read(analysis, "regions.png", Layout(width=127)))
    assert image.width == pytest.approx(1500, abs=1) and round(image.info["dpi"][0]) == 300
    used = {
        "#" + bytes(color).hex() for count, color in image.convert("RGB").getcolors(2**24) if count > 50_000
    }
    assert set(colours_of(analysis)) <= used


def test_svg_text_is_editable_and_as_typed(analysis):
    named = Analysis(analysis.dataset, analysis.settings)
    named.rename({1: "$x^$ & 100%"})
    text = svg_text(read(named, "panel.svg"))
    assert "Title with $x^$ & <i>tags</i>" in text and "$x^$ & 100%" in text and "Rate_1 (%)" in text
    assert "My own" in svg_text(read(analysis, "observed.svg", Layout("My own")))


def test_a_legend_after_a_log_is_in_the_datas_units(overdose):
    assert "10 15 20 30 50" in svg_text(read(overdose, "observed.svg"))


def test_pdf_has_real_fonts_and_the_width(analysis):
    content = make_file(analysis, "intervals.pdf", Layout(width=127))
    assert b"/FontFile2" in content and b"/Type3" not in content and b"/Image " not in content
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", content)[1]) == pytest.approx(360)


def test_pairs_csv_has_full_precision(analysis):
    table = pd.read_csv(read(analysis, "pairs.csv"), dtype=str)
    expected = analysis.fit.compare_all().to_frame()
    for column in ("difference", "p_naive", "p_hyun", "p_selective", "ci_low_selective", "p_adjusted"):
        assert list(map(float, table[column])) == expected[column].tolist()


def test_areas_csv_keeps_zeros_and_accents_and_runs_no_formula(analysis):
    content = make_file(analysis, "areas.csv")
    table = pd.read_csv(io.BytesIO(content), dtype={"key": str})
    assert content.startswith(b"\xef\xbb\xbf") and b'"00001"' in content
    assert table["name"][:6].tolist() == ["'=SUM(A1:A9)", *NAMES[1:4], "'@home", "'-2+3"]
    assert (
        table["region"][:-1].tolist() == analysis.fit.labels.tolist()
        and table["left_out"][35] == "Suppressed"
    )
    np.testing.assert_allclose(table["fitted"][:-1], analysis.fit.fitted)


def test_xlsx_keeps_text_as_text(analysis):
    book = openpyxl.load_workbook(read(analysis, "results.xlsx"))
    assert [(cell.value, cell.data_type) for cell in book["Areas"][2][:2]] == [
        ("00000", "s"),
        (NAMES[0], "s"),
    ]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    pairs = pd.read_excel(read(analysis, "results.xlsx"), "Pairs", engine="openpyxl")
    np.testing.assert_allclose(pairs["p_hyun"], [pair.hyun.pvalue for pair in analysis.run_all()], rtol=1e-15)
    assert "Dropped <b>one</b> row." in [row[1].value for row in book["About"]]


@pytest.mark.slow
def test_geopackage_has_the_unsimplified_shapes_in_their_own_crs(counties, tmp_path):
    analysis = Analysis(counties)
    (path := tmp_path / "layers.gpkg").write_bytes(make_file(analysis, "layers.gpkg"))
    areas, regions = (gpd.read_file(path, layer=layer) for layer in ("areas", "regions"))
    assert areas.crs == regions.crs == counties.areas.crs and areas["key"][0] == "01001"
    assert areas.count_coordinates().tolist() == counties.areas.count_coordinates().tolist()
    assert regions["areas"].tolist() == analysis.fit.sizes.tolist() and regions.is_valid.all()


def test_geojson_is_in_longitude_and_latitude(analysis):
    areas, regions = (json.load(read(analysis, f"{name}.geojson")) for name in ("areas", "regions"))
    assert "crs" not in areas and areas["features"][1]["properties"]["name"] == "Peñasco"
    assert gpd.GeoDataFrame.from_features(areas).total_bounds == pytest.approx(
        [13.53, 52.34, 13.62, 52.40], abs=0.01
    )
    back = gpd.GeoDataFrame.from_features(regions, crs=4326).to_crs(25833)
    np.testing.assert_allclose(back.area, 1e6 * analysis.fit.sizes, rtol=1e-6)


def test_a_map_without_a_crs_gives_a_geopackage_but_no_geojson():
    analysis = Analysis(awkward_dataset(crs=None), Settings(regions=3))
    assert make_file(analysis, "layers.gpkg").startswith(b"SQLite format 3")
    with pytest.raises(InputError, match="GeoJSON needs a CRS"):
        make_file(analysis, "areas.geojson")


def test_the_report_has_every_part_and_users_text_stays_text(analysis):
    page = make_file(analysis, "report.html").decode()
    for part in (
        "Dropped &lt;b&gt;one",
        "Suppressed",
        "We analysed",
        "arXiv:2109.10451",
        "--regions 3",
        "numba",
    ):
        assert part in page
    assert "<script>alert" not in page and "<i>tags" not in page


def test_a_bound_says_so_in_every_export_that_holds_it():
    analysis = Analysis(load_example("overdose"), Settings(steps=30, early_stop=3))
    analysis.run_all()
    assert not pd.read_csv(read(analysis, "pairs.csv"))["exact"].any()
    assert not pd.read_excel(read(analysis, "results.xlsx"), "Pairs", engine="openpyxl")["exact"].any()
    for name in ("pairs.tex", "report.html"):
        assert "A bound: the exact p-values are no larger" in make_file(analysis, name).decode()
    for name in ("panel.svg", "intervals.svg", "why.svg"):
        assert "bound" in svg_text(read(analysis, name)).lower()


def test_one_region_still_exports_what_there_is():
    made = files.make_all(Analysis(awkward_dataset(), Settings(regions=1)))
    assert {"panel.pdf", "areas.csv", "pairs.csv", "analysis.gfl"} <= set(made) and "why.png" not in made
    assert b"not two regions" in made["report.html"]


def test_a_failed_write_leaves_the_folder_as_it_was(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_bytes(b"old")
    room = iter([True, False])

    def fill_the_disk(_):
        if not next(room):
            raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path, {"a.csv": b"new", "b.csv": b"new"}, force=True)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.csv": b"old"}
