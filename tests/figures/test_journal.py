"""Figures that a journal takes as they are."""

import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import gfl
from gfl.analysis import Analysis
from gfl.analysis.defaults import default_settings
from gfl.common.errors import InputError
from gfl.common.locations import APP_ROOT
from gfl.core.settings import Settings
from gfl.export.files import make_caption, make_figure, make_file
from gfl.figures import palette
from gfl.figures.colouring import colours_of
from gfl.figures.paper.layout import FIGURES, Layout
from gfl.geo.examples import load_example
from gfl.wording import verdicts
from tests.datasets import awkward_dataset
from tests.export.test_formats import svg_text


@pytest.fixture(scope="module")
def sids():
    return Analysis(load_example("sids"), Settings(regions=4, method="merge"))


def text_of(analysis, figure, **look):
    return svg_text(io.BytesIO(make_file(analysis, f"{figure}.svg", Layout(**look))))


@pytest.mark.parametrize("figure", [name for name in FIGURES if name != "smoothed"])
def test_symbols_are_set_and_there_is_no_star_flag_or_long_note(overdose, figure):
    with_caveat, without = text_of(overdose, figure), text_of(overdose, figure, hide="caveat")
    assert not re.search(r"p_|\*|--", with_caveat) and "--" not in make_caption(overdose, figure)
    extra = len(with_caveat.split()) - len(without.split())
    assert extra == 0 if figure == "observed" else 0 < extra < 30


def test_a_symbol_is_an_italic_p_and_a_lower_smaller_subscript(overdose):
    texts = list(ElementTree.fromstring(make_file(overdose, "why.svg")).iterfind(".//{*}text"))
    p, subscript = next(pair for pair in zip(texts, texts[1:], strict=False) if pair[1].text == "Hyun")
    assert "sans-serif" in p.get("style")
    assert p.text == "p" and "italic" in p.get("style") and "6px" in subscript.get("style")
    assert float(subscript.get("y")) > float(p.get("y")) and float(subscript.get("x")) > float(p.get("x"))


def test_a_users_own_p_B_stays_as_typed(overdose):
    assert "On p_B" in text_of(overdose, "observed", title="On p_B")


@pytest.mark.parametrize("figure", FIGURES)
def test_greyscale_has_no_colour(sids, figure):
    image = Image.open(io.BytesIO(make_file(sids, f"{figure}.png", Layout(width=85, greyscale=True))))
    assert np.ptp(np.asarray(image.convert("RGB")), axis=2).max() <= 1


def test_the_font_size_the_width_and_the_labels_are_as_asked(sids):
    layout = Layout("", 85, 10, axis_label="Excess risk")
    svg = make_file(sids, "intervals.svg", layout).decode()
    assert 'width="240.94' in svg and ">Excess risk<" in svg and "Sudden" not in svg_text(io.StringIO(svg))
    assert set(re.findall(r"([\d.]+)px", svg)) == {
        "10",
        "7.5",
        "9",
        "6.75",
    }  # with subscripts, and the caveat's
    assert make_figure(sids, "summary", Layout(width=85)).get_figheight() < 200 / 25.4


@pytest.mark.parametrize("look", [{"font_size": 30}, {"hide": ["stars"]}, {"width": 20}])
def test_a_bad_layout_is_refused(look):
    with pytest.raises(InputError):
        Layout(**look)


@pytest.mark.parametrize("method", ["spots", "merge", "path"])
def test_the_default_caption_is_short_and_has_the_answer(method):
    dataset = load_example("sids")
    analysis = Analysis(dataset, default_settings(dataset, method)).at_finding()
    caption = make_caption(analysis, "summary")
    assert len(caption.split()) <= 120 and verdicts.grounds(analysis, analysis.run(analysis.pair)) in caption
    assert "Adj." not in text_of(analysis, "summary", width=85)


def test_no_title_starts_with_a_files_name(tmp_path):
    awkward_dataset().areas.rename(columns={"value": "v_1"}).to_file(path := tmp_path / "tl_2020.gpkg")
    caption = make_caption(gfl.analyze(path, value="v_1", regions=3).analysis, "summary")
    assert not caption.startswith(("tl_2020", "v_1")) and "tl_2020" not in caption


def test_the_raw_map_is_not_titled_as_hot_spots():
    analysis = gfl.analyze(
        APP_ROOT / "data/north_carolina.parquet", value="deaths", method="spots", draws=39
    ).analysis
    assert make_caption(analysis, "observed").startswith("Deaths in North Carolina.")
    assert make_caption(analysis, "regions").startswith("Hot spots of deaths in North Carolina.")


@pytest.mark.parametrize("regions", [8, 40])
def test_regions_are_coloured_by_how_they_stand_against_the_map(counties, regions):
    analysis = Analysis(counties, Settings(regions=regions, method="merge"))
    colours, fit = colours_of(analysis), analysis.fit
    redness = np.array([red - blue for red, _, blue in map(palette.channels, colours)])[: fit.n_regions]
    gaps = fit.means[: fit.n_regions] - counties.y.mean()
    assert (redness[gaps > 2] > 20).all() and (redness[gaps < -2] < 0).all()
    # Red-green colour blindness leaves lightness, and yellow against blue.
    first, last = colours[0], colours[fit.n_regions - 1]
    red, green, blue = np.subtract(palette.channels(first), palette.channels(last))
    assert np.hypot(palette.lightness(first) - palette.lightness(last), (blue - (red + green) / 2) / 2) > 40
    greys = [palette.lightness(colour) for colour in colours_of(analysis, True)[: fit.n_regions]]
    assert greys == sorted(greys) and greys[-1] - greys[0] > 150


def test_a_figure_that_the_user_saves_keeps_its_text(tmp_path):
    result = gfl.analyze(awkward_dataset().areas, value="value", regions=3, region_names={1: "East"})
    result.plot("summary", width=85).savefig(tmp_path / "mine.svg")
    result.save(tmp_path / "saved.svg", figure="summary", width=85)
    assert "East" in svg_text(tmp_path / "mine.svg") == svg_text(tmp_path / "saved.svg")
