"""What is said and shown of each area."""

import io
import re

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import gfl
from gfl.analysis.areas import FIGURES
from gfl.export import files
from gfl.figures import palette
from gfl.figures.colouring import fills_of, key_to_grades
from gfl.figures.paper.layout import Layout
from gfl.figures.screen.maps import layers_of
from tests import registry
from tests.core.test_certainty import HOLE, WITH_A_HOLE
from tests.datasets import refusal, run_json
from tests.export.test_formats import svg_text
from tests.geo.files import frame, squares
from tests.registry import KEYS, PEOPLE
from tests.shared import SHARED, needs_shared

OHIO = [
    SHARED / "data/real/ohio_lung_cancer" / name for name in ("fe_2007_39_county.shp", "dataohiocomplete.csv")
]
COLUMNS = [
    "ratio",
    "ratio_low",
    "ratio_high",
    "smoothed",
    "smoothed_low",
    "smoothed_high",
    "chance_above",
    "certainty",
]


def on_a_grid(counts, people=10_000, **keywords):
    areas = frame(squares(100, 10), 25833, code=KEYS, cases=counts, people=np.broadcast_to(people, 100))
    return gfl.analyze(areas, **{"count": "cases", "population": "people", "draws": 160} | keywords)


def table_of(result, name="areas.csv", **look):
    return pd.read_csv(io.BytesIO(files.make_file(result.analysis, name, Layout(**look))), index_col="key")


@pytest.fixture(scope="module")
def sids():
    return gfl.analyze(example="sids")


def test_the_answer_on_a_county(sids):
    assert sids.area("anson county") == (
        "From 1974 to 1978, Anson had 15 sudden infant deaths where 3.17 were expected. That is a ratio of 4.73 (95% "
        "interval 2.65 to 7.80). Allowing for chance and for its neighbours, its ratio is about 2.43 (1.39 to 3.95). "
        "The chance that it is truly above the whole map's is over 99%. It is surely in hot spot 2 (Anson), "
        "with a certainty of 80%."
    )


def test_the_table_and_the_layers_carry_the_same_figures(sids):
    table = table_of(sids)
    layer = gpd.read_file(io.BytesIO(files.make_file(sids.analysis, "areas.geojson")))
    np.testing.assert_allclose(layer[COLUMNS], table[COLUMNS])
    np.testing.assert_allclose(table["ratio"], table["observed"] / table["expected"])
    np.testing.assert_allclose(table["certainty"], sids.fit.certainty)


def test_smoothed_takes_the_place_of_fitted_where_there_are_counts(overdose):
    assert layers_of(gfl.analyze(example="sids", regions=3).analysis) == ["Regions", "Observed", "Smoothed"]
    assert layers_of(overdose) == ["Regions", "Observed", "Fitted"]


def test_an_area_that_is_clearly_low_is_not_drawn_high_or_called_so():
    result, waiting = on_a_grid(WITH_A_HOLE, 10**6), on_a_grid(WITH_A_HOLE, 10**6).analysis
    waiting.waits = False
    for analysis in (waiting, result.analysis):
        assert fills_of(analysis)[HOLE] == palette.GROUND != fills_of(analysis)[HOLE + 1]
    assert not waiting.has_certainty and list(key_to_grades(waiting)) == ["Checking the border…"]
    assert result.area(KEYS[HOLE]).endswith("but its own numbers clearly go the other way.")


def test_shades_go_from_sure_to_the_fringe_and_a_spot_is_named_by_sure_areas(sids):
    fit, areas = sids.fit, sids.analysis.areas.set_index("name")
    for greyscale in (False, True):
        key, fills = key_to_grades(sids.analysis, greyscale), fills_of(sids.analysis, greyscale)
        key = {name: colour for name, (colour,) in key.items()}
        lightness = list(map(palette.lightness, [*key.values(), fills[fit.certainty.argmin()]]))
        assert list(key) == ["Sure", "Less sure", "Fringe"] and np.diff(lightness).min() > 10
        assert (fills == key["Fringe"]).tolist() == ((fit.labels == 3) & (fit.certainty >= 0.1)).tolist()
    assert sids.analysis.region_name(1) == "Robeson, Halifax and 28 more"
    assert areas["certainty"][["Robeson", "Halifax"]].min() >= 0.7 > areas["certainty"]["Onslow"]


def test_hidden_counts_can_be_swapped_without_changing_what_is_shown():
    def shown(first, second):
        counts = np.random.default_rng(0).integers(20, 40, 100)
        counts[[11, 88]] = first, second
        result = on_a_grid(counts, draw=[KEYS[50:55]])
        return table_of(result, suppress=5)[COLUMNS[:-1]], result.area("A11"), result.area("A12")

    (table, hidden, beside), (other, *answers) = shown(2, 4), shown(4, 2)
    assert table.loc[["A11", "A88"]].isna().all(axis=None) and table.dropna().shape == (98, 7)
    assert (
        hidden
        == "The numbers of A11 are hidden, to protect counts under 5. It is in none of the numbered regions."
    )
    pd.testing.assert_frame_equal(table, other, atol=1e-9)
    assert answers == [hidden, beside]


def test_a_count_that_the_source_suppressed_gets_no_ratio():
    counts = np.random.default_rng(0).integers(10, 30, 100).astype(object)
    counts[5] = "<10"
    result = on_a_grid(counts.astype(str))
    row = table_of(result).loc["A05"]
    assert row[COLUMNS[:3]].isna().all() and row["smoothed_low"] < 1 < row["smoothed_high"]
    assert result.area("A05").startswith("Some counts of A05 are suppressed in the source")
    assert "<td>suppressed</td>" in files.make_file(result.analysis, "report.html").decode()


@pytest.mark.parametrize("log", [False, True])
def test_values_keep_their_units(log):
    rates = np.random.default_rng(0).normal(50, 2, 100)
    areas = frame(squares(100, 10), 25833, code=KEYS, rate=rates, error=np.full(100, 2.0))
    result = gfl.analyze(areas, value="rate", se="error", log=log, draws=39)
    table = table_of(result)
    assert [name for name in FIGURES if name in table] == list(FIGURES[3:])
    np.testing.assert_allclose(table["value_high"] - table["value_low"], 2 * 1.96 * 2, rtol=0.002)
    assert table["smoothed"].between(49, 51).all() and "its value is about 50." in result.area("A01").replace(
        "49.", "50."
    )


def test_a_trend_is_called_a_change_only_where_there_is_one():
    result = registry.analysed(where="sex=Women")
    assert "Beside the whole map, that is a rise." in result.area(
        KEYS[registry.NEW][PEOPLE[registry.NEW].argmax()]
    )
    calls = ["shows no change" not in result.area(key) for key in KEYS[40:60]]
    assert sum(calls) <= 2


def test_an_area_is_found_by_key_or_name_or_else_the_rivals_are_listed(capsys):
    words = ["analyze", "--example", "counties", "--area"]
    assert "could be" in refusal(capsys, *words, "washington") and "No area has" in refusal(
        capsys, *words, "Atlantis"
    )
    assert "in Doña Ana" in gfl.analyze(example="counties").area("dona ana").replace("Dona", "Doña")


@needs_shared
def test_mahoning_and_franklin(capsys):
    words = ["analyze", *OHIO, "--count", "y", "--population", "n", "--strata", "race", "--draws", 199]
    men = ["--where", "gender=1", "--from", 1982, "--draw", "Mahoning", "--named-in-advance"]
    sentence = run_json(capsys, *words, *men)["finding"]["answer"]["sentence"]
    assert (
        "851 events where 761 were expected from race: 1.12 times as many (95% interval 1.04 to 1.20)"
        in sentence
    )
    answer = run_json(capsys, *words, "--strata", "gender", "--area", "Franklin")["areas"]["Franklin"]
    assert "a ratio of 0.943 (95% interval 0.922 to 0.964)" in answer and answer.endswith(
        "It is in no hot spot."
    )


@pytest.mark.parametrize(
    "keywords", [{"draw": [["A11"], ["A50"]], "named_in_advance": True}, {"draw": [["A11"], ["A50"]]}]
)
def test_no_ordinary_p_value_tells_a_hidden_count(keywords):
    counts = np.random.default_rng(0).integers(6, 10, 100)
    counts[11] = 3
    result = on_a_grid(counts, suppress=5, **keywords)
    row = result.to_frame().iloc[0]
    secrets = {f"{row[name]:.2f}" for name in ("p_naive", "p") if row[name] < 0.99}
    made = files.make_all(
        result.analysis, names=["summary.svg", "panel.svg", "report.html", "regions.csv", "pairs.tex"]
    )
    texts = [svg_text(io.BytesIO(made[name])) for name in ("summary.svg", "panel.svg")]
    texts += [made["pairs.tex"].decode(), *re.findall("<td>([^<]*)</td>", made["report.html"].decode())]
    assert secrets and not secrets & set(" ".join(texts).split())
    assert np.isnan(pd.read_csv(io.BytesIO(made["regions.csv"]))["p"][0]) == ("named_in_advance" in keywords)
