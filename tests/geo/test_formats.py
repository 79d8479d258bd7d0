"""Every format gives the same dataset, follows nothing that it names, and fails only with a message."""

import contextlib
import functools
import io
import json
import re
import socket
import sqlite3

import numpy as np
import openpyxl
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from gfl.common.errors import InputError
from gfl.geo.display.drawing import drawing_of
from gfl.geo.load import Upload, check_files
from gfl.geo.read.files import limits
from gfl.geo.read.files.roles import role
from tests.geo import formats
from tests.geo.files import (
    CLEAN,
    CODES,
    NAMES,
    RATES,
    ROOK_EDGES,
    ROWS,
    VALUES,
    column,
    frame,
    left_out,
    load,
    notes,
    squares,
    workbook,
    written,
    zipped,
)
from tests.geo.formats import MAPS, NEIGHBOURS, TABLES, lines, rezipped, text


@pytest.mark.parametrize("kind", MAPS)
def test_maps(kind):
    report = load(areas=MAPS[kind]())
    assert report.values == VALUES
    assert report.dataset.edges.tolist() == ROOK_EDGES
    assert all(shapely.contains(report.dataset.areas.geometry, shapely.centroid(squares())))
    assert report.dataset.areas.crs.is_geographic


@pytest.mark.parametrize("kind", TABLES)
def test_tables(kind):
    assert load(TABLES[kind](), value="rate").values == VALUES
    assert kind == "dBASE" or role(TABLES[kind]()) == "table"


@pytest.mark.parametrize("kind", NEIGHBOURS)
def test_neighbour_files(kind):
    # Under the queen rule four more pairs touch, so these links can only have come from the file.
    assert load(neighbours=NEIGHBOURS[kind]()).dataset.edges.tolist() == ROOK_EDGES


@functools.cache
def sound(group, kind):
    return {"map": MAPS, "table": TABLES, "neighbours": NEIGHBOURS}[group][kind]()


def spoil(data, how, place, noise):
    at = int(place * len(data))
    return {
        "cut": data[:at],
        "overwrite": data[:at] + noise + data[at + len(noise) :],
        "drop": data[:at] + data[at + len(noise) :],
    }[how]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("group", "kind"),
    [
        (group, kind)
        for group, kinds in (("map", MAPS), ("table", TABLES), ("neighbours", NEIGHBOURS))
        for kind in kinds
    ],
)
@settings(max_examples=25)
@given(
    how=st.sampled_from(["cut", "overwrite", "drop"]),
    place=st.integers(0, 999).map(lambda n: n / 1000),
    noise=st.binary(min_size=1, max_size=6)
    | st.sampled_from([b"\xff" * 4, b"null", b"9e999", b'",', b"\n", b"[]", b"-1"]),
    part=st.integers(0, 30),
)
def test_a_spoilt_file_gives_a_message_or_a_result(group, kind, how, place, noise, part):
    files = list(sound(group, kind)) if group == "map" else [sound(group, kind)]
    file = files[at := part % len(files)]
    if file.is_zip and part % 3:  # Inside the zip, where its checksums do not give the fault away.
        import zipfile

        names = zipfile.ZipFile(io.BytesIO(file.data)).namelist()
        files[at] = rezipped(
            file, lambda n, data: spoil(data, how, place, noise) if n == names[part % len(names)] else data
        )
    else:
        files[at] = Upload(file.name, spoil(file.data, how, place, noise))
    given = {"areas": files} if group == "map" else {group: files[0]}
    with contextlib.suppress(InputError):
        role(files[at])
    try:
        report = load(**given, value="rate")
    except InputError as error:
        assert len(str(error)) > 30 and "Traceback" not in str(error)
    else:
        assert np.isfinite(report.dataset.y).all() and len(report.dataset.y) >= 2


@pytest.fixture
def listener():
    """A port of our own that would show any attempt to fetch from it."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.setblocking(False)
        yield f"http://127.0.0.1:{server.getsockname()[1]}/x"
        with pytest.raises(BlockingIOError):
            server.accept()


def test_links_inside_a_map_are_not_followed(listener, tmp_path):
    (other := tmp_path / "other.kml").write_bytes(formats.kml().data)
    links = "".join(f"<NetworkLink><Link><href>{to}</href></Link></NetworkLink>" for to in (listener, other))
    collection = {"type": "FeatureCollection", "features": formats.features()}
    for file in (
        formats.kml(extra=f"{links}<styleUrl>{listener}#s</styleUrl>"),
        formats.esri_json(url=listener, exceededTransferLimit=True),
        text(
            "map.json", json.dumps(collection | {"crs": {"type": "link", "properties": {"href": listener}}})
        ),
    ):
        assert len(load(areas=[file]).dataset.areas) == 6
    with pytest.raises(InputError, match="links are not followed"):
        load(areas=[text("map.kml", f"<kml><Document>{links}</Document></kml>")])
    with pytest.raises(InputError, match="entities"):
        load(areas=[text("map.kml", f'<!DOCTYPE kml [<!ENTITY e SYSTEM "{other}">]><kml>&e;</kml>')])


def test_a_projection_that_names_a_file_is_not_used(tmp_path):
    (definitions := tmp_path / "mine").write_text("<a> +proj=longlat +ellps=clrk66 <>")
    parts = [file for file in MAPS["shapefile"]() if file.suffix != ".prj"]
    assert "not understood" in notes(load(areas=[*parts, text("map.prj", f"+init={definitions}:a")]))
    crs = load(
        areas=[*parts, text("map.prj", f"+proj=longlat +ellps=clrk66 +nadgrids={definitions}")]
    ).dataset.areas.crs
    assert "mine" not in crs.to_wkt()


def test_a_map_that_a_server_cut_short_gets_a_warning():
    assert (
        "only the first 6 shapes"
        in load(areas=[formats.esri_json(exceededTransferLimit=True)]).dataset.warnings[0]
    )


def test_esri_rings_are_sorted_into_outlines_and_holes():
    document = json.loads(formats.esri_json().data)
    hole, island = shapely.box(0.25, 0.25, 0.75, 0.75), shapely.box(0, -2, 1, -1).reverse()
    document["features"][0]["geometry"]["rings"] += [list(ring.exterior.coords) for ring in (island, hole)]
    assert load(areas=[text("map.json", json.dumps(document))]).dataset.areas.geometry[0].area == 1.75


@pytest.mark.parametrize(("page", "driver"), [("cp852", 100), ("cp866", 101), ("cp1250", 200), ("cp1252", 2)])
def test_the_code_page_in_a_dbf_header(page, driver):
    """The last states cp850, as old programs did whatever the text was in."""
    names = {"cp866": ["Тула", "Омск", "Уфа"], "cp1252": NAMES[:3]}.get(page, ["Łódź", "Poznań", "Toruń"])
    files = [
        Upload(file.name, file.data[:29] + bytes([driver]) + file.data[30:])
        if file.suffix == ".dbf"
        else file
        for file in written(frame(name=names, rate=RATES[:3]), "map.shp", encoding=page)
        if file.suffix != ".cpg"
    ]
    assert set(load(None, files).values) == set(names)
    assert set(load(files[0], frame(name=names)).values) == set(names)


def test_a_geopackage_that_is_open_elsewhere(tmp_path):
    frame(code=CODES, rate=RATES, virtual=list("abcdef")).to_file(
        path := tmp_path / "map.gpkg", SPATIAL_INDEX="NO"
    )
    with contextlib.closing(sqlite3.connect(path)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE map SET rate = 77 WHERE fid = 1")
        before = {file: file.read_bytes() for file in tmp_path.iterdir()}
        assert check_files(path).values == VALUES | {CODES[0]: 77}
        assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
        alone = load(None, [Upload("map.gpkg", before[path])])
    assert alone.values == VALUES and "map.gpkg-wal" in notes(alone)


def test_a_geodatabase_folder(tmp_path):
    frame(code=CODES, rate=RATES).to_file(tmp_path / "map.gdb", driver="OpenFileGDB")
    report = check_files(tmp_path / "map.gdb")
    assert report.values == VALUES and report.dataset.source.arguments[0] == "map.gdb"


def test_a_shape_that_a_spreadsheet_cut_is_named():
    cells = [box.wkt[: -9 if row == 2 else None] for row, box in enumerate(squares())]
    with pytest.raises(InputError, match="row 4 .* cut short"):
        load(areas=[formats.with_shapes(cells)])


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (Upload("t.7z", b"7z\xbc\xaf\x27\x1c" * 9), "not a zip"),
        (
            zipped([text("[Content_Types].xml", "<a/>"), text("xl/workbook.bin", "x")], "t.xlsb"),
            "binary workbook",
        ),
        (zipped([text("[Content_Types].xml", "<a/>")], "t.docx"), "not a spreadsheet"),
        (Upload("t.xlsx", b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le")), "has a password"),
        (text("t.json", '{"dimension": {}, "value": [1, 2]}'), "JSON-stat"),
    ],
)
def test_a_sound_file_that_is_not_read_is_not_called_damaged(file, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load(file)
    assert "damaged" not in str(caught.value)


def styled(number_format, **cells):
    book = openpyxl.load_workbook(io.BytesIO(workbook(Data=ROWS).data))
    for cell in book["Data"]["C"]:
        cell.number_format = number_format
    for address, value in cells.items():
        book["Data"][address] = value
    book.save(buffer := io.BytesIO())
    return Upload("table.xlsx", buffer.getvalue())


@pytest.mark.parametrize(
    ("table", "is_percent"),
    [
        (lambda: styled("0%"), True),
        (lambda: styled("0.000%"), True),
        (lambda: styled('0.0"%"'), False),
        (lambda: formats.old_excel("0.0%"), True),
        (lambda: formats.old_excel("0.0"), False),
        (lambda: rezipped(TABLES["ODS"](), lambda _, data: data.replace(b'"float"', b'"percentage"')), True),
    ],
)
def test_a_percent_format_is_said(table, is_percent):
    report = load(table())
    assert report.values == VALUES
    assert ("“rate” is formatted as a percentage" in notes(report)) == is_percent


def test_an_error_in_a_cell_is_the_reason():
    assert left_out(load(styled("General", C3="#DIV/0!"))) == {"01003": "The value is “#DIV/0!”"}


@pytest.mark.parametrize("kind", ["xlsx", "ODS"])
def test_a_large_workbook_is_refused_before_it_is_parsed(kind, monkeypatch):
    import python_calamine

    class Unopened:
        def __init__(self, book):
            self.sheets_metadata = book.sheets_metadata

        @classmethod
        def from_filelike(cls, file, real=python_calamine.CalamineWorkbook):
            assert kind == "xlsx"
            return cls(real.from_filelike(file))

    monkeypatch.setattr(python_calamine, "CalamineWorkbook", Unopened)
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 15)
    with pytest.raises(InputError, match="limit of 15 cells"):
        load(TABLES[kind]())


def test_a_stray_cell_far_out_does_not_take_all_the_memory():
    with pytest.raises(InputError, match="row 1,048,576 and column 16,384"):
        load(styled("General", XFD1048576="x"))


@pytest.mark.parametrize("kind", ["TopoJSON", "Esri JSON", "KML", "GeoJSON lines"])
def test_shapes_are_counted_before_they_are_parsed(kind, monkeypatch):
    monkeypatch.setattr(limits, "MAX_AREAS", 2)
    (file,) = MAPS[kind]()
    with pytest.raises(InputError, match="has 6 shapes"):
        load(areas=[Upload(file.name, file.data[:-2])])


def test_an_outline_too_intricate_to_check_is_refused_and_a_plain_one_is_thinned_for_drawing():
    turn = np.linspace(0, 2 * np.pi, 250_000, endpoint=False)

    def star(depth):
        radius = 0.5 - depth * (np.arange(len(turn)) % 2)
        outline = shapely.Polygon(0.5 + radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)]))
        return written(frame([outline, *squares()[1:]]), "map.parquet")

    with pytest.raises(InputError, match="250,001 vertices"):
        load(areas=star(0.1))
    dataset = load(areas=star(0)).dataset
    assert shapely.get_num_coordinates(drawing_of(dataset).shapes[0]) < 1000
    assert shapely.get_num_coordinates(dataset.areas.geometry[0]) == 250_001


def test_points_with_their_nearest_or_a_file():
    row = frame([shapely.Point(x, 0) for x in (0, 1, 3, 7, 15, 31)])
    chain = [[i, i + 1] for i in range(5)]
    assert load(areas=row, neighbors="nearest", nearest=1).dataset.edges.tolist() == chain
    gap = load(column([1.5, 2, "", 4, 5, 6]), row, neighbors="nearest", nearest=1)
    assert gap.dataset.edges.tolist() == chain[:4]
    assert load(areas=row, neighbours=NEIGHBOURS["GAL"]()).dataset.edges.tolist() == ROOK_EDGES
    with pytest.raises(InputError, match="for a map of points"):
        load(neighbors="voronoi")


@pytest.mark.slow
def test_neighbours_of_points_agree_with_libpysal():
    from libpysal.graph import Graph

    xy = np.random.default_rng(0).random((80, 2)) * 1e4 + (400_000, 5_800_000)
    places = frame(shapely.points(xy), 25833, code=[f"P{i:02}" for i in range(80)], rate=xy[:, 0])

    def pairs(graph):
        return {(min(pair), max(pair)) for pair in graph.adjacency.index}

    def found(**options):
        return set(
            map(
                tuple, load(None, written(places, "map.gpkg"), value="rate", **options).dataset.edges.tolist()
            )
        )

    assert found(neighbors="nearest", nearest=4) == pairs(Graph.build_knn(xy, 4))
    delaunay, gabriel = (pairs(Graph.build_triangulation(xy, method)) for method in ("delaunay", "gabriel"))
    assert gabriel <= found(neighbors="voronoi") <= delaunay  # Cells end at the map's edge.


def test_points_across_the_antimeridian_are_neighbours():
    places = frame([shapely.Point(x, 0) for x in (177, 178, 179, -180, -179, -178)])
    assert load(areas=places).dataset.edges.tolist() == [[i, i + 1] for i in range(5)]


def test_a_national_list_serves_a_map_of_one_part():
    rows = [[CODES[a], CODES[b]] for a, b in ROOK_EDGES] + [[CODES[0], "77001"], ["77001", "77003"]]
    report = load(neighbours=lines("links.csv", rows))
    assert report.dataset.edges.tolist() == ROOK_EDGES
    assert "Ignored 2 ids" in notes(report)


def test_a_table_of_distances_is_not_taken_for_neighbours():
    rows = [["", *CODES], *([code, *(abs(i - j) for j in range(6))] for i, code in enumerate(CODES))]
    with pytest.raises(InputError, match="table of distances"):
        load(CLEAN, neighbours=lines("w.csv", rows))


def test_a_raised_footnote_mark_is_no_digit():
    import xlwt
    from openpyxl.cell.rich_text import CellRichText, TextBlock
    from openpyxl.cell.text import InlineFont

    xlsx = styled("General", C7=CellRichText("6", TextBlock(InlineFont(vertAlign="superscript"), "2")))
    style = (
        b'<style:style style:name="T1"><style:text-properties style:text-position="super 58%"/></style:style>'
    )
    cell = b'office:value-type="string"><text:p>6<text:span text:style-name="T1">2</text:span></text:p>'
    cell += b"</table:table-cell>"
    ods = rezipped(
        TABLES["ODS"](),
        lambda _, data: re.sub(rb'office:value-type="float" office:value="6[.0]*"\s*/>', cell, data).replace(
            b"</office:automatic-styles>", style + b"</office:automatic-styles>"
        ),
    )
    book, old = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data", cell_overwrite_ok=True)
    for at, value in np.ndenumerate(np.array(ROWS, dtype=object)):
        sheet.write(*at, value)
    sheet.write_rich_text(6, 2, ["6", ("2", xlwt.easyfont("escapement superscript"))])
    book.save(old)
    for table in (xlsx, ods, Upload("table.xls", old.getvalue())):
        report = load(table)
        assert report.values == VALUES and "“6²”" in notes(report)


def test_a_point_that_was_never_found_is_left_out():
    places = frame([shapely.Point(0, 0), *(shapely.Point(x - 84, 40) for x in range(5))])
    assert left_out(load(areas=places)) == {CODES[0]: "No shape on the map"}
