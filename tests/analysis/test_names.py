"""The user's names reach every export, and stay with their areas."""

import io
import re
import shlex

import geopandas as gpd
import pandas as pd
import pytest
import shapely.affinity

import gfl
from gfl.analysis import Analysis
from gfl.cli.arguments import result_from
from gfl.cli.commands import make_parser
from gfl.core.settings import Settings
from gfl.export import files, provenance
from gfl.export.saved import open_bytes, save
from gfl.geo.examples import EXAMPLES, load_example
from gfl.ui.explore.areas_view import listed_areas
from gfl.wording import verdicts
from gfl.wording.names import title_of, unused_names_note
from gfl.wording.verdicts import lead_sentence
from tests.datasets import awkward_dataset, refusal, run_json
from tests.export.test_formats import svg_text

NAMES = {"title": "My title", "value": "Overdose deaths", "unit": "per 100,000"}


def test_a_name_keeps_to_its_areas_whatever_their_number(overdose):
    overdose.rename({2: "North-east", 4: "South-east"})
    fewer = Analysis(overdose.dataset, Settings(regions=2), overdose)
    assert fewer.given_names == {} and "“North-east”, “South-east”" in unused_names_note(fewer)
    more = Analysis(overdose.dataset, Settings(regions=6), fewer)
    assert more.given_names
    for region, name in more.given_names.items():
        was = {"North-east": 2, "South-east": 4}[name]
        assert ((more.fit.labels == region) == (overdose.fit.labels == was)).all()
    assert Analysis(overdose.dataset, overdose.settings, more).region_name(2) == "North-east"
    overdose.rename({2: " "})
    assert overdose.region_name(2) == "Pennsylvania, Maine and 10 more"
    assert not Analysis(load_example("overdose")).names


def test_names_are_in_the_verdict_and_every_kind_of_export(overdose):
    overdose.rename({2: "North-east"}, **NAMES)
    assert (
        "(per 100,000) in the United States in 2018 averaged 32.7 in region 2 (North-east), against 14.7"
        in (lead := lead_sentence(overdose, overdose.run((2, 5))))
    )
    assert "2.22 times as high" in lead
    every = ("My title", "Overdose deaths (per 100,000)", "North-east")

    def made(name):
        return io.BytesIO(files.make_file(overdose, name))

    workbook = "".join(
        sheet.to_csv() for sheet in pd.read_excel(made("results.xlsx"), None, engine="openpyxl").values()
    )
    for text in (
        svg_text(made("panel.svg")),
        workbook,
        *(made(n).read().decode() for n in ("pairs.tex", "report.html")),
    ):
        assert all(name in text for name in every) and "Deaths per" not in text
    assert (
        every[1] in made("methods.txt").read().decode() and every[0] in made("captions.txt").read().decode()
    )
    assert pd.read_csv(made("areas.csv")).set_index("key").loc["ME", "region_name"] == "North-east"
    assert gpd.read_file(made("regions.geojson"))["name"][1] == "North-east"
    assert open_bytes(save(overdose)).names == overdose.names


def test_the_command_and_the_code_that_repeat_an_analysis_repeat_its_names(overdose, capsys):
    overdose.rename({1: "-1 'x' $HOME", 2: "--json"}, **NAMES | {"unit": "-%"})
    repeated = run_json(capsys, *shlex.split(provenance.command(overdose))[1:])
    assert repeated["region_names"] == overdose.region_names and repeated["unit"] == "-%"
    exec(provenance.python(overdose), made := {})
    assert made["analysis"].analysis.names == overdose.names


@pytest.mark.parametrize("region", ["9", "north"])
def test_naming_no_region_is_refused(capsys, region):
    assert region in refusal(capsys, "analyze", "--example", "overdose", "--region-name", region, "x")


def test_areas_are_found_by_name_or_key_whatever_the_case_and_accents():
    analysis = Analysis(awkward_dataset(), Settings(regions=3))
    assert set(listed_areas(analysis, None, "PENASCO")["Area"]) == {"Peñasco"}
    assert listed_areas(analysis, None, "peña 0007")["Key"].tolist() == ["00007"]
    assert (
        len(listed_areas(analysis, 1, "")) == analysis.fit.sizes[0] and listed_areas(analysis, 1, "(.*").empty
    )
    assert listed_areas(analysis, 0, "")["Region"].tolist() == ["Left out: Suppressed"]
    assert listed_areas(analysis, 1, "Peñasco").empty


def test_each_example_says_when_it_is_from():
    assert all(
        re.search(r"(19|20)\d\d", title_of(Analysis(load_example(name), Settings(regions=2, method="merge"))))
        for name in EXAMPLES
    )


def test_an_error_in_python_names_the_keyword():
    with pytest.raises(gfl.InputError, match=r"no column “nope”.*\(value=\)"):
        gfl.analyze(awkward_dataset().areas, value="nope")


def test_the_figures_options_are_saved_and_repeated_and_flags_change_them(overdose, tmp_path, capsys):
    overdose.names.look = {"title": "", "width": 85, "greyscale": True, "hide": ("caveat", "pair")}
    (path := tmp_path / "a.gfl").write_bytes(save(overdose))
    assert gfl.analyze(path).plot().get_figwidth() == 85 / 25.4

    def look_after(*words):
        args = make_parser().parse_args(list(map(str, words)))
        return result_from(args).analysis.names.look

    assert (
        look_after(*shlex.split(provenance.command(overdose))[1:])
        == look_after("analyze", path)
        == overdose.names.look
    )
    assert look_after("analyze", path, "--width", 180, "--no-greyscale", "--title", "T") == {
        "hide": ("caveat", "pair")
    }


def test_a_region_that_spans_a_long_added_link_says_so():
    areas = awkward_dataset().areas
    areas.loc[0, "geometry"] = shapely.affinity.translate(areas.geometry[0], -30_000)
    near, far = (
        gfl.analyze(frame, value="value", regions=3, islands="connect").notes
        for frame in (awkward_dataset().areas, areas)
    )
    assert any("distant pieces" in note and "00000" in note for note in far)
    assert not any("distant pieces" in note for note in near)


def test_only_regions_that_touch_have_a_border():
    analysis = Analysis(awkward_dataset(side=12), Settings(regions=3, method="merge"))
    assert verdicts.on_the_border(analysis, analysis.result((1, 3))) == ""
    assert verdicts.on_the_border(analysis, analysis.result((1, 2))).startswith("The border is sharp")


def test_regions_are_named_by_where_they_are(counties):
    names = Analysis(counties, Settings(regions=5, method="merge")).region_names
    assert "Most of the map" in names and any("California" in name for name in names)
    assert len(set(names)) == len(names)
