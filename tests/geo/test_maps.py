"""Map formats, their faults, and the limits."""

import sqlite3
import tempfile

import pytest
import shapely

from gfl.common.errors import InputError
from gfl.geo.load import Upload, load_dataset
from gfl.geo.read.files import limits
from tests.geo.files import (
    CLEAN,
    CODES,
    NAMES,
    RATES,
    ROOK_EDGES,
    VALUES,
    as_json,
    column,
    frame,
    geojson,
    left_out,
    load,
    notes,
    squares,
    written,
    zipped,
)


def shapefile(areas=None, without=(), name="map", **how):
    return [
        file
        for file in written(frame() if areas is None else areas, f"{name}.shp", **how)
        if file.suffix not in without
    ]


def in_metres(crs):
    return frame(
        [shapely.transform(box, lambda xy: xy * 1000 + (400_000, 5_800_000)) for box in squares()], crs
    )


@pytest.mark.parametrize("name", ["map.shp", "map.geojson", "map.gpkg", "map.parquet"])
@pytest.mark.parametrize("packed", [False, True])
def test_formats(name, packed):
    files = written(in_metres(25833), name)
    report = load(areas=[zipped(files)] if packed else files)
    assert report.values == VALUES
    assert report.dataset.edges.tolist() == ROOK_EDGES
    assert report.dataset.areas["name"].tolist() == NAMES
    assert report.dataset.areas.crs.to_epsg() == 25833


def test_quantised_topojson_with_a_shared_arc():
    arcs = [[[1, 0], [0, 1]], [[1, 1], [-1, 0], [0, -1], [1, 0]], [[1, 0], [1, 0], [0, 1], [-1, 0]]]
    areas = [
        {"type": "Polygon", "id": CODES[0], "arcs": [[0, 1]]},
        {"type": "Polygon", "id": CODES[1], "arcs": [[2, -1]]},
    ]
    objects = {
        "border": {"type": "LineString", "arcs": [0]},
        "areas": {"type": "GeometryCollection", "geometries": areas},
    }
    transform = {"scale": [2, 3], "translate": [10, 20]}
    dataset = load(
        areas=as_json({"type": "Topology", "arcs": arcs, "objects": objects, "transform": transform})
    ).dataset
    assert dataset.areas.geometry[1].equals(shapely.box(12, 20, 14, 23))
    assert dataset.edges.tolist() == [[0, 1]]


def test_an_untidy_zip_with_several_layers():
    files = [Upload(f"download/gis/{file.name.upper()}", file.data) for file in shapefile()]
    files += shapefile(frame(code=CODES[:2]), name="coarse")
    files += shapefile(frame([shapely.Point(i, 0) for i in range(9)], code=list("abcdefghi")), name="towns")
    files += [Upload("__MACOSX/download/._MAP.shp", b"litter"), Upload(".DS_Store", b"litter")]
    report = load(areas=[zipped(files)])
    assert report.values == VALUES
    assert "--layer MAP" in " ".join(report.dataset.source.arguments)
    assert len(load(areas=[zipped(files)], layer="coarse").values) == 2
    towns = load(column(RATES, list("abcdef")), [zipped(files)], layer="towns")
    assert towns.dataset.edges.tolist() == [[i, i + 1] for i in range(5)]


def test_a_zip_of_zips():
    assert load(areas=[zipped([zipped(shapefile(), "inner.shp.zip")])]).values == VALUES


def test_a_shp_path_brings_its_parts(tmp_path):
    for file in shapefile():
        (tmp_path / file.name.replace(".dbf", ".DBF")).write_bytes(file.data)
    (tmp_path / "rates.csv").write_text(CLEAN, encoding="utf-8")
    dataset = load_dataset(tmp_path / "map.shp", tmp_path / "rates.csv")
    assert dataset.y.tolist() == RATES
    assert dataset.source.arguments[:2] == ("map.shp", "rates.csv")


@pytest.mark.parametrize("part", [".shp", ".shx", ".dbf"])
def test_a_missing_part_is_named(part):
    with pytest.raises(InputError, match=f"lacks “map{part}”"):
        load(areas=shapefile(without=[part]))


def test_parts_of_different_shapefiles():
    other = [file for file in shapefile(frame(code=CODES[:2])) if file.suffix == ".dbf"]
    with pytest.raises(InputError, match="6 shapes but its .dbf has 2 rows"):
        load(areas=shapefile(without=[".dbf"]) + other)


@pytest.mark.parametrize("name", ["map.shp", "map.geojson", "map.gpkg", "map.parquet"])
def test_a_download_cut_short(name):
    files = [
        Upload(f.name, f.data[: len(f.data) // 2]) if f.name == name else f for f in written(frame(), name)
    ]
    with pytest.raises(InputError, match="cut short"):
        load(areas=files)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "cp850"])
@pytest.mark.parametrize("cpg", [None, "right", b"UTF-8"])
def test_attribute_encodings(encoding, cpg):
    files = shapefile(without=[".cpg"], encoding=encoding)
    files += (
        [Upload("map.cpg", encoding.removeprefix("cp").encode() if cpg == "right" else cpg)] if cpg else []
    )
    assert load(areas=files).dataset.areas["name"].tolist() == NAMES


def test_lines_are_refused():
    with pytest.raises(InputError, match="holds lines"):
        load(
            areas=frame([box.exterior for box in squares()]).assign(
                geometry=lambda f: f.geometry.map(shapely.LineString)
            )
        )


@pytest.mark.parametrize(
    ("areas", "without", "epsg", "said"),
    [
        (in_metres(4326), (), None, "does not fit"),
        (frame(crs=25833), (), 4326, "does not fit"),
        (in_metres(25833), [".prj"], None, "no coordinate system"),
        (frame(), [".prj"], 4326, "longitude and latitude"),
    ],
)
def test_a_missing_or_contradicted_crs(areas, without, epsg, said):
    report = load(areas=shapefile(areas, without))
    crs = report.dataset.areas.crs
    assert (crs and crs.to_epsg()) == epsg
    assert said in notes(report)
    assert report.dataset.edges.tolist() == ROOK_EDGES


def test_the_crs_can_be_set():
    files = shapefile(in_metres(4326))
    assert load(areas=files, crs="EPSG:25833").dataset.areas.crs.to_epsg() == 25833
    with pytest.raises(InputError, match="is in degrees"):
        load(areas=files, crs="EPSG:4326")


def test_invalid_empty_and_3d_shapes():
    shapes = list(shapely.force_3d(squares(), 5))
    shapes[0], shapes[5] = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), None
    report = load(areas=written(frame(shapes), "map.gpkg"))
    geometry = report.dataset.areas.geometry
    assert geometry.is_valid.all() and not geometry.has_z.any()
    assert geometry[0].area == 0.5
    assert left_out(report) == {"02005": "No shape on the map"}
    assert "Repaired 1 invalid shape" in notes(report)


@pytest.mark.parametrize("name", ["map.geojson", "map.gpkg", "map.shp", "map.vrt"])
def test_a_file_that_points_to_another_is_not_followed(name, tmp_path):
    frame().to_file(tmp_path / "private.geojson")
    source = f"<SrcDataSource>{tmp_path / 'private.geojson'}</SrcDataSource>"
    pointer = Upload(
        name,
        f'<OGRVRTDataSource><OGRVRTLayer name="private">{source}</OGRVRTLayer></OGRVRTDataSource>'.encode(),
    )
    files = [pointer, *(shapefile(without=[".shp"]) if name == "map.shp" else [])]
    for given in (files, [zipped(files)]):
        with pytest.raises(InputError, match="not a map|not be read as|not part of a shapefile|holds no map"):
            load(areas=given)


def test_a_geopackage_with_a_virtual_table_is_refused(tmp_path):
    frame().to_file(path := tmp_path / "map.gpkg")
    database = sqlite3.connect(path)
    database.execute("PRAGMA writable_schema = ON")
    statement = "CREATE VIRTUAL TABLE other USING VirtualOGR('other.shp')"
    database.execute("INSERT INTO sqlite_master VALUES ('table', 'other', 'other', 0, ?)", [statement])
    database.commit()
    database.close()
    with pytest.raises(InputError, match="virtual table"):
        load(areas=[Upload("map.gpkg", path.read_bytes())])


def test_an_archive_leaves_nothing_on_disk(tmp_path, monkeypatch):
    archive = zipped([Upload(f"../../{file.name}", file.data) for file in shapefile()])
    (scratch := tmp_path / "a" / "b").mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(scratch)
    assert load(areas=[archive]).values == VALUES
    assert sorted(tmp_path.rglob("*")) == [scratch.parent, scratch]


@pytest.mark.parametrize("name", ["map.shp", "map.geojson", "map.gpkg", "map.parquet"])
def test_too_many_areas(name, monkeypatch):
    monkeypatch.setattr(limits, "MAX_AREAS", 5)
    with pytest.raises(InputError, match="has 6 shapes, and the limit is 5"):
        load(areas=written(frame(), name))


@pytest.mark.parametrize(
    ("limit", "size", "said"),
    [
        ("MAX_FILE_BYTES", 100, "GB a file"),
        ("MAX_UNZIPPED_BYTES", 500, "unpacks to more"),
        ("MAX_TABLE_CELLS", 10, "10 cells"),
    ],
)
def test_size_limits(limit, size, said, monkeypatch):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(InputError, match=said):
        load(areas=[zipped(geojson())])


def test_a_large_file_is_refused_by_its_size_alone(tmp_path):
    with (tmp_path / "map.zip").open("wb") as file:
        file.truncate(2 * limits.MAX_FILE_BYTES)
    with pytest.raises(InputError, match="is 2,048 MB, and the limit is 1 GB"):
        load_dataset(tmp_path / "map.zip")
