"""``--islands connect``."""

import itertools

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree

from gfl.geo.neighbours.connect import bridges, connected
from gfl.geo.neighbours.contiguity import piece_labels, tidy_edges
from tests.geo.files import frame, load, notes

# Three pieces of two squares: no area lacks a neighbour.
TWINS = [shapely.box(x, 0, x + 1, 1) for x in (0, 1, 4, 5, 9, 10)]


def test_link_leaves_pieces_apart_and_connect_joins_them():
    assert load(areas=frame(TWINS), islands="link").dataset.edges.tolist() == [[0, 1], [2, 3], [4, 5]]
    report = load(areas=frame(TWINS), islands="connect")
    assert report.dataset.edges.tolist() == [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]]
    assert report.dataset.bridges.tolist() == [[1, 2], [3, 4]]
    assert "2 links" in notes(report) and "São Paulo – Doña Ana" in notes(report)


def test_the_button_gives_what_the_flag_gives():
    by_flag = load(areas=frame(TWINS), islands="connect").dataset
    by_button = connected(load(areas=frame(TWINS)).dataset)
    assert by_button.edges.tolist() == by_flag.edges.tolist()
    assert (set(by_button.notes), set(by_button.source.arguments)) == (
        set(by_flag.notes),
        set(by_flag.source.arguments),
    )


def test_the_nearest_piece_may_lie_across_the_antimeridian():
    shapes = np.array([shapely.box(x, 0, x + 1, 1) for x in (178, -179, 100, -100)])
    assert bridges(shapes, frame().crs, tidy_edges([])).tolist() == [[0, 1], [0, 2], [1, 3]]


@given(st.integers(0, 10**6))
def test_the_links_are_as_short_as_a_spanning_tree_of_all_the_gaps(seed):
    generator = np.random.default_rng(seed)
    cells = generator.choice(64, count := generator.integers(2, 15), replace=False)
    corners = np.column_stack(np.divmod(cells, 8)) + 0.3 * generator.random((count, 2))
    shapes = shapely.box(*corners.T, *(corners + generator.uniform(0.1, 0.6, (count, 2))).T)
    gaps = np.zeros((count, count))
    for pair in itertools.combinations(range(count), 2):
        gaps[pair] = shapely.distance(*shapes[list(pair)])
    links = bridges(shapes, None, tidy_edges([]))
    assert len(links) == count - 1 and not piece_labels(count, links).any()
    assert gaps[tuple(links.T)].sum() == pytest.approx(minimum_spanning_tree(gaps).sum(), rel=1e-3)
