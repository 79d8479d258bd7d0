import subprocess
import sys

import numpy as np
import pytest

import gfl

Y, CHAIN = [0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([1, 2, np.nan, 4, 5, 6], {"steps": 1}, "NaN or infinite for 1 of 6 areas, first at position 2"),
        (np.ma.masked_equal(Y, 0.2), {"steps": 1}, "NaN or infinite"),
        (list("abcdef"), {"steps": 1}, "numbers only"),
        ([3.0] * 6, {"steps": 1}, r"same value \(3\)"),
        (Y[:5], {"steps": 1}, r"shape \(5,\), but the graph has 6 areas"),
        (Y, {"steps": 6}, "K = 6 is past the end of the path. Choose K from 0 to 5"),
        (Y, {"steps": 1.5}, "whole number"),
        (Y, {"steps": True}, "whole number"),
        (Y, {"regions": 7}, "L = 7 is out of reach.*6 or fewer"),
        (Y, {"regions": 3, "min_size": 3}, "never has more than 2 regions of at least 3 areas"),
        (Y, {"regions": "many"}, "'auto'"),
        (Y, {"regions": "auto", "sigma": "residual"}, "does not depend on the regions"),
        (Y, {"lam": 0}, "lambda must be a positive"),
        (Y, {}, "exactly one of regions, steps and lam, but got none"),
        (Y, {"steps": 1, "lam": 1}, "got steps and lam"),
        (Y, {"steps": 1, "sigma": "iqr"}, "sigma must be 'mad'"),
        (Y, {"steps": 1, "se": [1, 1, 0, 1, 1, 1]}, "se must be positive, but is 0 at position 2"),
    ],
)
def test_fit_refuses(y, options, message):
    with pytest.raises(ValueError, match=message):
        gfl.fit(y, CHAIN, **options)


@pytest.mark.parametrize(
    ("steps", "arguments", "message"),
    [
        (1, (1, 3), "no region 3. Choose from 1 to 2"),
        (1, (0, 1), "at least 1"),
        (1, (2, 2), "given twice"),
        (0, (1, 2), "only one region"),
        (1, (1, 2, 0), "sigma must be a positive"),
        (1, (1, 2, np.nan), "sigma must be a positive"),
        (5, (1, 2, "residual"), "no residual degrees of freedom"),
        (1, (1, 2, "mad", -1), "budget must be zero or a positive"),
    ],
)
def test_compare_refuses(steps, arguments, message):
    with pytest.raises(gfl.InputError, match=message):
        gfl.fit(Y, CHAIN, steps=steps).compare(*arguments)


def test_a_level_must_be_a_proportion():
    with pytest.raises(gfl.InputError, match="such as 0.95, but got 95"):
        gfl.fit(Y, CHAIN, steps=1).compare(1, 2).selective.confidence_interval(95)


@pytest.mark.parametrize(
    "edges", [[(0, 3)], [(-1, 0)], [(0, 0.5)], [(0, 1, 2)], [("a", "b")], [(0, 1), (2,)]]
)
def test_graph_refuses(edges):
    with pytest.raises(gfl.InputError, match="edge"):
        gfl.Graph(3, edges)


def test_loops_and_repeats_are_dropped_with_a_warning():
    with pytest.warns(UserWarning, match="Dropped 3"):
        graph = gfl.Graph(3, [(1, 0), (1, 1), (0, 1), (1, 2), (1, 2)])
    assert graph.edges.tolist() == [[1, 0], [1, 2]]


def test_pieces_count_as_regions():
    graph = gfl.Graph(6, [(0, 1), (1, 2), (3, 4)])
    with pytest.raises(gfl.InputError, match="3 separate pieces.*L of 3 or more"):
        gfl.fit(Y, graph, regions=2)
    pair = gfl.fit(Y, graph, regions=3).compare(1, 3, sigma=2.0)
    assert pair.selective.pvalue == pair.hyun.pvalue == pair.naive.pvalue


def test_a_graph_without_edges_works_but_has_no_mad():
    fit = gfl.fit([1.0, 3.0], gfl.Graph(2, []), regions=2)
    assert fit.compare(1, 2, sigma=1.0).selective.pvalue == pytest.approx(
        0.157299, rel=1e-5
    )  # 2 Phi(-sqrt 2)
    with pytest.raises(gfl.InputError, match="No two neighbours differ"):
        fit.compare(1, 2)


def test_the_three_estimates_of_sigma():
    fit = gfl.fit(Y, CHAIN, steps=1)
    assert fit.noise().value == pytest.approx(0.5 / (2**0.5 * 0.6745))
    assert fit.noise("sample").value == pytest.approx(np.std(Y, ddof=1))
    assert fit.noise("residual").value == pytest.approx((3 * (np.var(Y[:3]) + np.var(Y[3:])) / 4) ** 0.5)
    assert fit.noise("residual").method == "residual"


def test_a_mad_of_zero_falls_back_and_says_so():
    fit = gfl.fit([0, 0, 0, 2, 2, 2], CHAIN, steps=1)
    assert fit.noise().value == pytest.approx((4 / 5 / 2) ** 0.5)
    assert fit.noise().is_of_squares
    with pytest.raises(gfl.InputError, match="residual sigma is zero"):
        fit.noise("residual")


def test_jitter_is_seeded_and_within_half_a_unit():
    values = np.array([16.6, 23.8, 15.0, 15.0])
    moved = gfl.jitter(values, seed=1)
    assert 0.01 < np.abs(moved - values).max() <= 0.05 and len(set(moved)) == 4
    assert (moved == gfl.jitter(values, seed=1)).all()


@pytest.mark.filterwarnings("ignore:The weights matrix is not fully connected")
def test_from_libpysal_takes_both_kinds_of_weights_and_islands():
    import libpysal

    w = libpysal.weights.W({0: [1], 1: [0, 2], 2: [1], 3: []})
    for weights in (w, libpysal.graph.Graph.from_W(w)):
        graph = gfl.Graph.from_libpysal(weights)
        assert (graph.n, graph.edges.tolist()) == (4, [[0, 1], [1, 2]])


def test_importing_gfl_loads_no_heavy_library():
    code = "import sys, gfl; print({'streamlit', 'geopandas', 'libpysal'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
