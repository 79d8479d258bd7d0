"""A figure and its sentence say what was measured, where and when, and show one number for one thing."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

import gfl
from gfl.common.digits import format_interval
from gfl.common.locations import APP_ROOT
from gfl.export.files import make_file
from gfl.export.saved import open_bytes, save
from gfl.figures import palette
from gfl.figures.backdrop import backdrop_of
from gfl.figures.forest import forest_of
from gfl.figures.labels import region_labels
from gfl.figures.outlines import closed_border
from gfl.figures.scales import colour_range, value_scale
from gfl.figures.screen.maps import regions_map
from gfl.figures.series import key_value, plotted_pairs
from gfl.geo.display.drawing import drawing_of
from gfl.geo.examples import load_example
from gfl.simulate import design_of
from gfl.wording import verdicts
from gfl.wording.names import value_label
from gfl.wording.results import size_text
from gfl.wording.subject import subject_of
from tests.export.test_formats import svg_text


@pytest.fixture(scope="module")
def adjusted():
    areas = load_example("sids").areas
    halves = [areas[["key"]].assign(sex=sex, y=areas["observed"], n=1000 * areas["expected"]) for sex in "fm"]
    options = {
        "count": "y",
        "population": "n",
        "strata": ["sex"],
        "sum": True,
        "population_once": False,
        "method": "spots",
        "draws": 39,
    }
    words = {"value_name": "Infant deaths", "period": "1974 to 1978"}
    return gfl.analyze(areas[["key", "name", "geometry"]], pd.concat(halves), **options, **words)


def test_naming_the_value_keeps_what_it_was_adjusted_for(adjusted):
    analysis = adjusted.analysis
    sentence = verdicts.grounds(analysis, analysis.result((1, "rest")))
    assert sentence.startswith("In North Carolina from 1974 to 1978, region 1 (")
    assert "infant deaths where" in sentence and "were expected from sex:" in sentence
    assert value_label(analysis) == "Infant deaths, adjusted for sex, observed over expected"
    assert "adjusted for sex" in adjusted.caption("summary")
    assert subject_of(open_bytes(save(analysis))) == subject_of(analysis)


def test_the_key_has_the_sentences_number_and_the_ground_has_none(adjusted):
    analysis = adjusted.analysis
    assert key_value(analysis, 1) == size_text(analysis, analysis.result((1, "rest")))
    assert [label.region for label in region_labels(analysis, 0.4)] == list(range(1, analysis.fit.background))
    assert "observed," in regions_map(analysis).data[0].text[0]


def test_a_ratios_colours_diverge_at_one_and_an_outlier_does_not_wash_them_out(adjusted):
    colours, (low, high) = value_scale(adjusted.analysis.dataset, np.linspace(0.2, 3, 50))
    at_one = palette.on_scale([(1 - low) / (high - low)], colours)[0]
    assert palette.channels(at_one) == pytest.approx(palette.channels(palette.STANDING_SCALE[2]), abs=3)
    assert colour_range(np.array([*range(40), 1000])) == (0, 39)


def test_a_column_for_each_year_takes_its_name_from_the_file(tmp_path):
    rates = pd.read_csv(APP_ROOT / "data/state_rates_2018.csv")
    rates[["key"]].assign(**{"2018": rates["teen_births"]}).to_csv(tmp_path / "teen_births.csv", index=False)
    summary = gfl.analyze(tmp_path / "teen_births.csv", value="2018", regions=3, draws=39).summary()
    assert "Teen births in the United States in 2018 averaged" in summary


@pytest.mark.parametrize("pair", [(3, 5), (2, "rest"), (2, 4)])
def test_the_marked_test_is_the_sentences(overdose, pair):
    result = overdose.run(pair)
    *papers, reported = forest_of(overdose, result).rows
    assert [row.label for row in papers] == ["p_naive", "p_Hyun", "p_B"] and reported.is_reported
    assert f"interval {reported.interval_text}). " in (sentence := verdicts.grounds(overdose, result))
    assert f"{reported.pvalue})" in sentence


def test_the_default_figure_has_the_papers_three_tests(overdose):
    overdose.choose(3, 5)
    text = svg_text(io.BytesIO(make_file(overdose, "summary.svg")))
    assert all(part in text for part in ("naive", "Hyun", "0.005", "0.65", "0.047", "0.82"))


def test_a_chosen_regions_border_is_closed_at_the_coast(overdose):
    assert all(
        shapely.is_closed(shapely.get_parts(closed_border(overdose, region))).all() for region in (2, 5)
    )


def test_the_backdrop_has_towns_in_their_places_and_a_true_scale():
    dataset = load_example("sids")
    backdrop, drawing = backdrop_of(dataset), drawing_of(dataset)
    charlotte, raleigh = (shapely.Point(town.x, town.y) for town in backdrop.towns[:2])
    assert drawing.shapes[dataset.areas["name"] == "Mecklenburg"][0].contains(charlotte)
    kilometres = Geod(ellps="WGS84").inv(-80.843, 35.227, -78.639, 35.772)[2] / 1000
    assert backdrop.bar_label == "100 km" and len(backdrop.land)
    assert 100 * charlotte.distance(raleigh) / backdrop.bar == pytest.approx(kilometres, rel=0.01)


def test_points_are_drawn_as_points_also_once_saved():
    areas = load_example("sids").areas
    points = areas[["key", "value"]].set_geometry(shapely.centroid(areas.geometry.to_numpy()), crs=areas.crs)
    analysis = gfl.analyze(points, value="value", regions=3, draws=39, grid=0).analysis
    for each in (analysis, open_bytes(save(analysis))):
        dots = drawing_of(each.dataset)
        places = dots.place(points.geometry.to_numpy())
        assert np.ptp(shapely.area(dots.shapes)) < 1e-9 and shapely.contains(dots.shapes, places).all()


def test_intervals_read_plainly():
    assert format_interval(np.log([1.0003, 1.14]), log=True) == "just over 1 to 1.14"
    assert format_interval(np.log([2000, 5000]), log=True) == "over 1,000"


def test_a_study_of_a_slight_gap_plants_no_absurd_ones(overdose):
    overdose.choose(4, "rest")
    assert np.ptp(design_of(overdose).signal) == 1


@pytest.mark.parametrize(
    ("settings", "mark"),
    [
        ({"example": "leukaemia-unadjusted"}, "†"),
        ({"example": "polio", "method": "merge", "regions": 3, "since": 1950, "until": 1950}, "‡"),
        ({"example": "sids"}, ""),
    ],
)
def test_the_table_marks_what_is_only_probable_or_within_the_usual_differences(settings, mark):
    text = svg_text(io.BytesIO(make_file(gfl.analyze(**settings, draws=99).analysis, "summary.svg")))
    marks = re.findall("[†‡]", text)
    assert set(marks) == set(mark) and len(marks) != 1  # In the rows, and in the footnote.


def test_the_intervals_are_of_numbered_regions_only(adjusted):
    analysis = adjusted.analysis
    assert [pair.a for pair in plotted_pairs(analysis)[0]] == list(range(1, analysis.fit.background))
