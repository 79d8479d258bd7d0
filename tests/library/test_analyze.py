import re
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from geopandas.testing import assert_geodataframe_equal
from libpysal.graph import Graph
from matplotlib.figure import Figure

import gfl
from gfl.common.digits import format_number
from gfl.geo.examples import load_example
from gfl.library import progress
from tests.datasets import awkward_dataset, run_json


@pytest.fixture
def gdf():
    areas = awkward_dataset().areas.drop(columns="left_out").assign(region="mine", mixed=[1, "a", None] * 12)
    return areas.sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    "index", [None, [7] * 36, [f"row {at}" for at in range(36)]], ids=["shuffled", "repeated", "text"]
)
def test_regions_come_back_on_the_callers_index_and_the_frame_is_untouched(gdf, index):
    gdf = gdf if index is None else gdf.set_axis(index)
    before = gdf.copy(deep=True)
    found = gfl.analyze(gdf, value="value", regions=3).to_geodataframe()
    assert_geodataframe_equal(gdf, before)
    assert found.index.equals(gdf.index) and set(found["region_given"]) == {"mine"}
    expected = np.select([gdf["value"] > 30, gdf["value"] > 15, gdf["value"] > 0], [1, 2, 3], 0)
    assert found["region"].fillna(0).tolist() == expected.tolist()


def test_it_gives_the_commands_numbers(gdf, tmp_path, capsys):
    gdf.drop(columns="mixed").to_file(path := tmp_path / "map.gpkg")
    printed = run_json(capsys, "analyze", path, "--value", "value", "--method", "merge", "--regions", 3)
    for source in (gdf, path):
        table = gfl.analyze(source, value="value", regions=3).to_frame()
        assert table["log_p_selective"].tolist() == [
            pair["selective"]["log_pvalue"] for pair in printed["pairs"]
        ]


@pytest.mark.parametrize("by_position", [False, True])
def test_a_graph_is_read_by_the_index_or_by_position(gdf, by_position):
    graph = Graph.build_contiguity(gdf.reset_index(drop=by_position) if by_position else gdf, rook=False)
    queen = gfl.analyze(gdf, value="value", neighbors="queen").analysis.dataset.edges.tolist()
    for given in (graph, graph.to_W()):
        assert gfl.analyze(gdf, value="value", graph=given).analysis.dataset.edges.tolist() == queen


def test_a_frame_of_states_needs_no_map():
    rates = load_example("overdose").areas.set_index("key")["value"].rename_axis(None)
    result = gfl.analyze(pd.DataFrame(rates), log=True, steps=30, sigma="residual")
    assert result.compare(2, 4).selective.pvalue == pytest.approx(0.031, abs=5e-4)
    assert result.compare(4, 2).difference < 0


def test_plot_save_and_reopen(gdf, tmp_path):
    result = gfl.analyze(gdf, value="value", regions=3, pair=(1, "rest"))
    assert isinstance(result.plot(), Figure)
    result.save(path := tmp_path / "mine.gfl")
    assert gfl.analyze(path).to_frame()["p_spatial"].equals(result.to_frame()["p_spatial"])
    assert gfl.analyze(path, regions=2).fit.n_regions == 2
    with pytest.raises(gfl.InputError, match="overwrite=True"):
        result.save(path)


def test_markup_stays_text_in_the_view(gdf):
    view = gfl.analyze(gdf, value="value", regions=3, region_names={1: "<script>x</script>"})._repr_html_()
    assert "&lt;script&gt;" in view and "<script" not in view
    assert view.count("<img") == view.count("<table") == 1


@pytest.mark.slow
def test_long_work_shows_a_bar(gdf, capsys, monkeypatch):
    monkeypatch.setattr(progress, "DELAY", 1e-9)
    gfl.analyze(gdf, value="value", regions="auto", hold_back=0.123)
    assert "Simulating pure noise" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"covariates": ["a"]}, "Did you mean covariate"),
        ({"example": "sids"}, "brings its own data"),
        ({"table": 3}, "not int"),
    ],
)
def test_refusals(gdf, options, cause):
    with pytest.raises(gfl.InputError, match=cause):
        gfl.analyze(gdf, **options)


def test_a_saved_analysis_keeps_the_settings_that_are_not_changed_as_in_the_command(tmp_path, capsys):
    gfl.analyze(example="overdose", method="path", regions=4, level=0.9, sigma="sample").save(
        path := tmp_path / "a.gfl"
    )
    settings = gfl.analyze(path, regions=3).analysis.settings
    assert (settings.method, settings.level, settings.sigma, settings.regions) == ("path", 0.9, "sample", 3)
    assert asdict(settings) | {"each": []} == run_json(capsys, "analyze", path, "--regions", 3)["settings"]
    assert gfl.analyze(path, regions=3, reset=True).analysis.settings.level == 0.95


def test_libpysal_finds_the_neighbours_and_gets_them_back_on_the_frames_index(monkeypatch):
    import esda
    import geopandas
    import libpysal

    frame = (
        geopandas.read_file(libpysal.examples.get_path("sids2.shp"))
        .set_index("NAME")
        .sample(frac=1, random_state=0)
    )
    theirs, calls, build = Graph.build_contiguity(frame), [], Graph.build_contiguity
    monkeypatch.setattr(
        Graph, "build_contiguity", lambda *given, **more: calls.append(1) or build(*given, **more)
    )
    graph = gfl.analyze(frame, value="SIDR74", regions=3).to_libpysal()
    assert (
        calls
        and graph.unique_ids.tolist() == frame.index.tolist()
        and (graph.sparse != theirs.sparse).nnz == 0
    )
    assert (
        esda.Moran(frame["SIDR74"], graph, permutations=0).I
        == esda.Moran(frame["SIDR74"], theirs, permutations=0).I
    )
    assert gfl.analyze(
        frame, value="SIDR74", regions=3, leave_out="Wake"
    ).to_libpysal().isolates.tolist() == ["Wake"]


def test_a_question_changes_nothing(tmp_path):
    result = gfl.analyze(example="overdose", steps=30)

    def all_that_it_gives():
        result.save(tmp_path / "saved.gfl", overwrite=True)
        return result.summary(), result.caption("summary"), (tmp_path / "saved.gfl").read_bytes()

    result.summary(), result.caption("summary")  # The null is saved once it has been drawn.
    before = all_that_it_gives()
    result.compare(2, 4), result.compare(3, "rest")
    other = result.with_pair(2, 4)
    other.rename({2: "North"})
    assert all_that_it_gives() == before and other.analysis.pair == (2, 4)


def test_a_comparison_prints_every_interval_at_the_level_of_the_analysis():
    pair = gfl.analyze(example="overdose", steps=30, level=0.9).compare(2, 4)
    low, high = map(format_number, pair.selective.confidence_interval(0.9))
    assert set(re.findall(r"\d+% interval", repr(pair))) == {"90% interval"} and f"{low} to {high}" in repr(
        pair
    )


@pytest.mark.parametrize(
    "unchanged", [{"ongoing": False}, {"seed": 0}, {"hold_back": 0.1}, {"max_regions": 8}]
)
def test_a_setting_at_its_default_calls_for_no_other_method(unchanged):
    assert gfl.analyze(example="sids", draws=19, **unchanged).fit.method == "spots"
    assert gfl.analyze(example="overdose", **unchanged).fit.method == "path"
