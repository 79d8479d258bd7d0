"""Contiguity, neighbour files, islands and edits."""

import numpy as np
import pytest
import shapely
from libpysal.graph import Graph

from gfl.common.errors import InputError
from gfl.geo.load import Upload
from gfl.geo.neighbours.contiguity import find_contiguity
from tests.geo.files import CLEAN, CODES, NAMES, ROOK_EDGES, column, frame, left_out, load, notes, squares

QUEEN_EDGES = sorted([*ROOK_EDGES, [0, 4], [1, 3], [1, 5], [2, 4]])


def edges(*arguments, **options):
    return load(*arguments, **options).dataset.edges.tolist()


def gal(ids, header="6"):
    others = [[ids[a + b - area] for a, b in ROOK_EDGES if area in (a, b)] for area in range(6)]
    entries = [f"{ids[area]} {len(each)}\n{' '.join(map(str, each))}\n" for area, each in enumerate(others)]
    return Upload("links.gal", f"{header}\n{''.join(entries)}".encode())


@pytest.mark.parametrize("gap", [0, 1e-6, 2e-4, -1e-6, -2e-4])
def test_slivers_and_overlaps_make_no_corner_a_border(gap):
    areas = frame([box.buffer(-gap, join_style="mitre") for box in squares()])
    assert edges(areas=areas) == ROOK_EDGES
    assert edges(areas=areas, neighbors="queen") == QUEEN_EDGES


def test_the_tolerance_is_stated_and_can_be_changed():
    areas = frame([box.buffer(-0.005, join_style="mitre") for box in squares()])  # gaps of about 1,100 m
    assert (load(areas=areas).tolerance, edges(areas=areas)) == (100, [])
    wider = load(areas=areas, tolerance=2000)
    assert wider.dataset.edges.tolist() == ROOK_EDGES
    assert "7 pairs of neighbours" in notes(wider) and "2,000 m" in notes(wider)


def test_borders_without_shared_vertices():
    bricks = [shapely.box(0, 0, 2, 1), shapely.box(0.5, 1, 1, 2), shapely.box(1, 1, 3, 2)]
    assert edges(areas=frame(bricks, code=CODES[:3]), tolerance=0) == [[0, 1], [0, 2], [1, 2]]


def test_neighbours_across_the_antimeridian():
    shapes = [shapely.box(179, 0, 180, 1), shapely.box(-180, 0, -179, 1), shapely.box(0, 0, 1, 1)]
    assert edges(areas=frame(shapes, code=CODES[:3])) == [[0, 1]]


@pytest.mark.parametrize("rule", ["rook", "queen"])
def test_a_clean_map_agrees_with_libpysal(rule):
    points = shapely.multipoints(np.random.default_rng(0).random((300, 2)))
    cells = shapely.get_parts(shapely.voronoi_polygons(points))
    expected = Graph.build_contiguity(frame(cells, None, id=range(300)), rook=rule == "rook").adjacency.index
    found = find_contiguity(cells, None, rule, 1e-9).edges.tolist()
    assert found == sorted([a, b] for a, b in expected if a < b)


def test_a_map_of_several_levels_is_pointed_out():
    assert "several levels" not in notes(load())
    assert "several levels" in notes(load(areas=frame([*squares(5), shapely.box(0, 0, 3, 2)])))


def test_islands():
    shapes = [shapely.box(x, 0, x + 1, 1) for x in (0, 1, 2, 5, 6, 9)]
    kept = load(areas=frame(shapes))
    assert (kept.pieces, kept.islands) == (3, ["02005"])
    assert list(left_out(load(areas=frame(shapes), islands="drop"))) == ["02005"]
    assert edges(areas=frame(shapes), islands="link") == [[0, 1], [1, 2], [3, 4], [4, 5]]
    assert list(left_out(load(areas=frame(shapes), islands="largest"))) == CODES[3:]


def test_the_nearest_area_is_nearest_on_the_globe():
    # From the first, the second is 3° of longitude away over the antimeridian; the third 2° of latitude.
    corners = [(177, 70), (-179, 70), (177, 67), (-178, 70), (177, 66)]
    areas = frame([shapely.box(x, y, x + 1, y + 1) for x, y in corners], code=CODES[:5])
    assert [0, 1] in edges(areas=areas, islands="link")


def test_missing_values_that_break_the_map_are_said_to():
    assert "breaks the map from 1 into 2 separate pieces" in notes(load(column([1.5, "", 3, 4, "", 6])))


def test_edits():
    edited = edges(add_link=[("02005", "Köln")], remove_link=[("1003", "01001")])
    assert edited == sorted([[0, 5], *ROOK_EDGES[1:]])
    assert edges(leave_out=CODES[1:3]) == [[0, 1], [1, 2], [2, 3]]
    with pytest.raises(InputError, match="no area “Paris”"):
        load(add_link=[("Paris", "Köln")])


def test_keeping_one_part_of_the_map():
    report = load(areas=frame(code=CODES, state=[code[:2] for code in CODES]), only="state=2")
    assert report.dataset.areas["key"].tolist() == CODES[3:]
    assert report.stray_rows == ()


def test_a_gal_file_by_key_or_by_the_column_that_it_names():
    assert edges(neighbours=gal(CODES)) == ROOK_EDGES
    ids = [4, 1, 6, 2, 5, 3]
    report = load(areas=frame(code=CODES, POLY_ID=ids), neighbours=gal(ids, "0 6 map POLY_ID"))
    assert report.dataset.edges.tolist() == ROOK_EDGES
    assert "the column “POLY_ID”" in notes(report)


def test_row_numbers_are_read_in_the_order_that_fits_the_shapes():
    report = load(areas=frame().iloc[[0, 5, 1, 3, 2, 4]], neighbours=gal(range(6)))
    assert report.dataset.edges.tolist() == ROOK_EDGES
    assert "row numbers of the table" in notes(report)


def test_row_numbers_that_fit_no_order_are_asked_about():
    far = Upload("links.csv", b"0,2\n3,5\n0,5\n")
    with pytest.raises(InputError, match="--neighbor-ids"):
        load(neighbours=far)
    assert edges(neighbours=far, neighbor_ids="map-rows") == [[0, 2], [0, 5], [3, 5]]


@pytest.mark.parametrize(
    "text",
    [
        "from,to\n01001,02005\n02005,01001\n01003,01005\n",
        "1001 2005\n1003 1005\n",
        "a;b;weight\n01001;02005;2\n01003;01005;1\n01001;01003;0\n",
        f"{NAMES[0]}\t{NAMES[5]}\n{NAMES[1]}\t{NAMES[2]}\n",
    ],
)
def test_edge_lists(text):
    assert edges(CLEAN, neighbours=Upload("links.txt", text.encode())) == [[0, 5], [1, 2]]


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (gal([*CODES[:5], "77777"]), "1 id that the map lacks: “77777”"),
        (Upload("links.gal", gal(CODES).data[:-8]), "not a whole GAL file"),
        (gal(CODES, "7"), "promises “7” areas"),
        (Upload("links.csv", b"01001,01003\n01005\n"), "two ids on each line"),
    ],
)
def test_bad_neighbour_files(file, cause):
    with pytest.raises(InputError, match=cause):
        load(neighbours=file)


def test_row_numbers_do_not_pass_for_a_key_that_counts_the_rows_too():
    far, areas = (
        Upload("links.csv", b"1,3\n4,6\n1,6\n3,4\n2,2\n5,5\n"),
        frame(id=range(1, 7), rate=np.arange(6) + 0.5),
    )
    with pytest.raises(InputError, match="--neighbor-ids"):
        load(None, areas, far)
    assert len(edges(None, areas, far, neighbor_ids="key")) == 4


def test_an_outline_that_steps_over_180_degrees_is_not_smeared_over_the_world():
    across = shapely.Polygon([(178, 0), (-178, 0), (-178, 1), (178, 1)])
    shapes = [across, shapely.box(177, 0, 178, 1), shapely.box(0, 0, 1, 1), shapely.box(-180, 5, 180, 6)]
    report = load(areas=frame(shapes, code=CODES[:4]))
    assert report.dataset.edges.tolist() == [[0, 1]] and "Cut 1 shape" in notes(report)
    assert shapely.area(report.dataset.areas.geometry.to_numpy()).tolist() == [4, 1, 1, 360]


@pytest.mark.parametrize("rule", ["rook", "queen"])
def test_strips_and_repeated_corners_leave_the_edges_as_they_are(rule, monkeypatch):
    from gfl.geo.neighbours import contiguity

    boxes = np.array(squares(36, 6))
    doubled = np.array([shapely.Polygon(np.repeat(box.exterior.coords, 2, axis=0)) for box in boxes])
    plain = contiguity.find_contiguity(boxes, None, rule, 0).edges.tolist()
    monkeypatch.setattr(contiguity, "_VERTICES_AT_ONCE", 40)
    assert contiguity.find_contiguity(doubled, None, rule, 0).edges.tolist() == plain
    assert len(plain) == {"rook": 60, "queen": 110}[rule]
