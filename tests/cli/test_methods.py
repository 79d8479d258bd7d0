"""The choice of the method, and one region against the rest, from the command."""

import numpy as np
import pytest
import shapely

import gfl
from gfl.export.provenance import command
from gfl.geo.examples import load_example
from tests.datasets import refusal, run_json
from tests.geo.files import frame

MERGE = ("--method", "merge")


@pytest.fixture
def archipelago(tmp_path):
    """Five islands of eight squares. The last two are high."""
    shapes = [shapely.box(x := i + 3 * (i // 8), 0, x + 1, 1) for i in range(40)]
    rates = np.random.default_rng(0).normal(size=40) + 9 * (np.arange(40) >= 24)
    frame(shapes, 25833, code=[f"A{i:02}" for i in range(40)], rate=rates).to_file(tmp_path / "map.gpkg")
    return "analyze", tmp_path / "map.gpkg", "--map-key", "code", "--value", "rate", "--regions", 2


def test_the_command_gives_the_librarys_numbers(capsys):
    words = ("--regions", 4, "--hold-back", 0.2, "--seed", 3, "--pair", 1, "rest")
    result, data = run_json(capsys, "analyze", "--example", "sids", *MERGE, *words), load_example("sids")
    counts, graph = data.counts, gfl.Graph(100, data.edges)
    settings = {"regions": 4, "method": "merge", "hold_back": 0.2, "seed": 3, "overdispersed": True}
    fit = gfl.fit(counts.observed, graph, expected=counts.expected, **settings)
    assert [(pair["a"], pair["b"]) for pair in result["pairs"]] == fit.against_rest
    for pair in result["pairs"]:
        expected = fit.compare(pair["a"], "rest").selective.pvalue
        assert pair["selective"]["pvalue"] == pytest.approx(expected, rel=1e-9)  # Its unit is another.
        assert pair["selective"]["adjusted_pvalue"] == min(1, 4 * pair["selective"]["pvalue"])
        assert pair["adjusted_for"].startswith("4 regions")
    assert any("picked among several" in note for note in result["notes"])


def test_merging_links_the_islands_and_the_path_names_the_way_past_them(capsys, archipelago):
    merged = run_json(capsys, *archipelago, *MERGE, "--islands", "connect")
    assert merged["regions"][0] == [f"A{i}" for i in range(24, 40)]
    assert any("4 links" in note for note in merged["notes"])
    assert "--islands connect" in refusal(capsys, *archipelago, "--method", "path")
    assert (
        run_json(capsys, *archipelago, "--method", "path", "--islands", "connect")["regions"]
        == merged["regions"]
    )
    assert len(run_json(capsys, *archipelago, *MERGE, "--islands", "keep")["regions"]) == 5


def test_l_alone_means_merging_and_the_command_that_is_shown_names_its_method(capsys, archipelago):
    assert run_json(capsys, *archipelago)["method"] == "merge"
    path = gfl.analyze(archipelago[1], value="rate", method="path", regions=2, islands="connect").analysis
    assert "--method path" in command(path)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((*MERGE, "--steps", 5), "path"),
        ((*MERGE, "--sigma", "residual"), "residual"),
        ((*MERGE, "--hold-back", 1), "held back"),
        ((*MERGE, "--early-stop", 2), "--method path"),
        (("--steps", 3, "--hold-back", 0.2), "merge"),
        (("--pair", "rest", "rest"), "region"),
    ],
)
def test_refusals(capsys, words, cause):
    assert cause in refusal(capsys, "analyze", "--example", "sids", *words)
