"""Files that are ordinary for their format, and easy to read wrongly."""

import io
import math
import sqlite3
import struct

import numpy as np
import openpyxl
import pyarrow
import pytest
import shapely
import xlwt
from pyarrow import parquet

from gfl.common.errors import InputError
from gfl.geo.load import Upload
from gfl.geo.read.maps.curves import straightened
from tests.geo.files import (
    CODES,
    RATES,
    ROOK_EDGES,
    VALUES,
    as_json,
    column,
    frame,
    load,
    notes,
    squares,
    written,
    zipped,
)

BY_SEX = [
    [code, sex, rate + shift] for code, rate in VALUES.items() for sex, shift in (("Male", 1), ("Total", 0))
]


def ods(cells):
    rows = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in cells)
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="a">{rows}'
        "</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    members = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    members["META-INF/manifest.xml"] = "<manifest/>"
    return zipped([Upload(name, text.encode()) for name, text in members.items()], "table.ods")


def cell(value, more="", shown=None):
    kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
    return f"<table:table-cell office:value-type={kind}{more}><text:p>{shown or value}</text:p></table:table-cell>"


def merged_keys(kind):
    rows, file = [["code", "sex", "rate"], *BY_SEX], io.BytesIO()
    if kind == "ods":
        first = [
            cell("code"),
            *(
                each
                for code in CODES
                for each in (cell(code, ' table:number-rows-spanned="2"'), "<table:covered-table-cell/>")
            ),
        ]
        return ods([[key, *map(cell, row[1:])] for key, row in zip(first, rows, strict=True)])
    if kind == "xlsx":
        sheet = (book := openpyxl.Workbook()).active
        for row in rows:
            sheet.append(row)
        for top in range(2, len(rows), 2):
            sheet.merge_cells(f"A{top}:A{top + 1}")
    else:
        sheet = (book := xlwt.Workbook()).add_sheet("a")
        for at, (key, sex, rate) in enumerate(rows):
            if sex != "Total":
                sheet.write_merge(at, at + bool(at), 0, 0, key)
            sheet.write(at, 1, sex), sheet.write(at, 2, rate)
    book.save(file)
    return Upload(f"table.{kind}", file.getvalue())


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_a_merged_key_is_the_key_of_all_its_rows(kind):
    with pytest.raises(InputError, match="“sex” tells them apart"):
        load(merged_keys(kind), value="rate")
    assert load(merged_keys(kind), value="rate", where=["sex=Total"]).values == VALUES


def test_keys_written_once_above_their_rows_are_warned_of():
    table = "code,sex,rate\n" + "".join(
        f"{code * (sex == 'Male')},{sex},{rate}\n" for code, sex, rate in BY_SEX
    )
    assert "under them with no key" in load(table, value="rate").dataset.warnings[0]


@pytest.mark.parametrize(
    ("lower", "upper", "z"),
    [
        ("CI90LB", "CI90UB", 1.644854),
        ("lower 99%", "upper 99%", 2.575829),
        ("q5", "q95", 1.644854),
        ("lo", "up", 1.959964),
    ],
)
def test_limits_are_read_at_the_level_in_their_headings(lower, upper, z):
    table = f"code,rate,{lower},{upper}\n" + "".join(f"{c},{r},{r - 1},{r + 1}\n" for c, r in VALUES.items())
    assert load(table, value="rate", lower=lower, upper=upper).dataset.se == pytest.approx([1 / z] * 6)


def test_a_year_is_no_level_and_a_level_that_is_given_stands():
    table = "code,rate90,rate,lo90,up90\n" + "".join(
        f"{c},{r},{r},{r - 1},{r + 1}\n" for c, r in VALUES.items()
    )
    assert load(table, value="rate90", lower="lo90", upper="up90").options.level == 0.95
    report = load(table, value="rate", lower="lo90", upper="up90", limits_level=0.8)
    assert report.options.limits_level == 0.8 and "90% level" in report.dataset.warnings[0]


@pytest.mark.parametrize("error", ["#DIV/0!", "#WERT!", "Err:502"])
def test_an_error_cell_is_no_zero(error):
    rows = [[cell("code"), cell("rate")], *([cell(code), cell(rate)] for code, rate in VALUES.items())]
    rows[1][1] = cell(0, shown=error)
    assert list(load(ods(rows)).values) == CODES[1:]


def as_parquet(**columns):
    parquet.write_table(pyarrow.table(columns), file := io.BytesIO())
    return Upload("table.parquet", file.getvalue())


@pytest.mark.parametrize("options", [{}, {"missing": ["-999.9"]}])
def test_a_code_for_no_value_in_32_bits(options):
    rates = np.array([-999.9, *RATES[1:]], dtype=np.float32)
    for table in (as_parquet(code=CODES, rate=rates), column(rates.astype(float))):
        assert list(load(table, **options).values) == CODES[1:]


def test_keys_stored_as_bytes_are_text_and_shapes_are_not():
    table = as_parquet(code=[code.encode() for code in CODES], rate=RATES, shape=shapely.to_wkb(squares()))
    assert load(table).values == VALUES


def test_a_json_table_with_more_columns_than_rows():
    rows = [{"code": code, "rate": rate} | dict.fromkeys("abcdefgh", "x") for code, rate in VALUES.items()]
    document = {
        "fields": [{"name": name, "type": "text"} for name in rows[0]],
        "features": [{"attributes": row} for row in rows],
    }
    assert load(as_json(document, "t.json")[0], value="rate").values == VALUES


@pytest.mark.parametrize("header", ["Area code Rate Other", "Row Area Rate Other", "Code Rate Other thing"])
def test_a_header_with_a_word_too_many(header):
    report = load(
        header + "\n" + "".join(f"{code} {rate}  7\n" for code, rate in VALUES.items()), value="Rate"
    )
    assert report.values == VALUES and "more words" in notes(report)


def test_round_codes_as_r_writes_them():
    codes = ["400000", "400120", "400130", "500000", "500110", "500140"]
    table = column(RATES, ["4e+05", *codes[1:3], "5e+05", *codes[4:]])
    assert load(table, frame(code=codes)).values == dict(zip(codes, RATES, strict=True))


@pytest.mark.parametrize(
    ("driver", "encoding", "name"),
    [(150, "mac_cyrillic", "Тверь"), (151, "mac_latin2", "Łódź"), (152, "mac_greek", "Πάτρα")],
)
def test_a_macs_code_pages(driver, encoding, name):
    files = written(
        frame(code=CODES, name=[name.encode(encoding).decode("latin-1"), *"abcde"]),
        "m.shp",
        encoding="latin1",
    )
    files = [
        Upload(f.name, f.data[:29] + bytes([driver]) + f.data[30:]) if f.suffix == ".dbf" else f
        for f in files
        if f.suffix != ".cpg"
    ]
    assert load(column(RATES), files, name="name").dataset.areas["name"][0] == name


def test_an_inla_graph_whose_first_area_has_one_neighbour():
    graph = Upload("map.adj", b"6\n1 1 2\n2 3 1 3 5\n3 2 2 6\n4 1 5\n5 3 2 4 6\n6 2 3 5\n")
    assert load(neighbours=graph).dataset.edges.tolist() == [edge for edge in ROOK_EDGES if edge != [0, 3]]


def test_weights_with_64_bit_ids():
    ids, data = [36_061_000_100 + at for at in range(6)], struct.pack("<2q", 6, 0)
    for at, code in enumerate(ids):
        others = [ids[sum(edge) - at] for edge in ROOK_EDGES if at in edge]
        data += struct.pack(f"<2q{len(others)}q2d", code, len(others), *others, 1, len(others))
    weights = Upload("w.swm", b"VERSION@10.1;UNIQUEID@code;FIXEDWEIGHTS@True;HASID64@True\n" + data)
    assert load(column(RATES, ids), frame(code=ids), weights).dataset.edges.tolist() == ROOK_EDGES


def esri(geometries, **more):
    features = [
        {"attributes": {"code": c, "rate": r}, "geometry": g}
        for c, r, g in zip(CODES, RATES, geometries, strict=True)
    ]
    return as_json(
        {"geometryType": "esriGeometryPolygon", "spatialReference": {"wkid": 4326}, "features": features}
        | more
    )


def rings():
    return [
        list(map(list, shapely.orient_polygons(square, exterior_cw=True).exterior.coords))
        for square in squares()
    ]


@pytest.mark.parametrize(("origin", "up"), [("upperLeft", -1), ("lowerLeft", 1)])
def test_quantised_esri_json(origin, up):
    steps = [np.diff(np.multiply(ring, (10, 10 * up)), axis=0, prepend=0).tolist() for ring in rings()]
    transform = {"originPosition": origin, "scale": [0.1, 0.1], "translate": [5, 40]}
    dataset = load(
        None, esri([{"rings": [ring]} for ring in steps], transform=transform), value="rate"
    ).dataset
    assert dataset.edges.tolist() == ROOK_EDGES and dataset.areas.total_bounds == pytest.approx(
        [5, 40, 8, 42]
    )


def test_two_areas_that_share_an_arc():
    curved = [
        [[0, 0], [0, 1], [1, 1], {"c": [[1, 0], [1.2, 0.5]]}, [0, 0]],
        [[1, 0], {"c": [[1, 1], [1.2, 0.5]]}, [2, 1], [2, 0], [1, 0]],
    ]
    shapes = [{"curveRings": [ring]} for ring in curved] + [{"rings": [ring]} for ring in rings()[2:]]
    dataset = load(None, esri(shapes), value="rate").dataset
    areas = shapely.area(dataset.areas.geometry.to_numpy())
    assert dataset.edges.tolist() == ROOK_EDGES and areas[0] > 1.1 and areas[:2].sum() == pytest.approx(2)


@pytest.mark.parametrize(
    ("curve", "area"),
    [
        ({"c": [[-1, 0], [0, 1]]}, math.pi / 2),
        ({"a": [[-1, 0], [0, 0], 0, 0]}, math.pi / 2),
        ({"a": [[-1, 0], [0, 0], 0, 0, 0, 1, 0.5]}, math.pi / 4),
        ({"b": [[-1, 0], [1, 1], [-1, 1]]}, 1.2),
    ],
)
def test_each_kind_of_curve_bulges_as_it_should(curve, area):
    shape = shapely.Polygon(straightened([[1, 0], curve, [1, 0]]))
    assert shape.area == pytest.approx(area, rel=0.003) and shape.centroid.y > 0


def test_a_kmls_label_points_and_typed_decimals():
    def placemark(code, shape, data=""):
        return f"<Placemark><name>{code}</name>{data}{shape}</Placemark>"

    text = '<kml><Document><Schema><SimpleField name="smr" type="double"/></Schema>'
    for at, (code, ring) in enumerate(zip(CODES, rings(), strict=True)):
        outline = f"<coordinates>{' '.join(f'{x},{y}' for x, y in ring)}</coordinates>"
        polygon = f"<Polygon><outerBoundaryIs><LinearRing>{outline}</LinearRing></outerBoundaryIs></Polygon>"
        text += placemark(code, polygon, f'<SimpleData name="smr">{at + 1}.125</SimpleData>')
        text += placemark(code, f"<Point><coordinates>{at % 3 + 0.5},{at // 3 + 0.5}</coordinates></Point>")
    report = load(None, [Upload("m.kml", f"{text}</Document></kml>".encode())], value="smr")
    assert (
        report.values == {code: at + 1.125 for at, code in enumerate(CODES)}
        and len(report.dataset.areas) == 6
    )


@pytest.mark.parametrize("cut", [100, 24 + 4096])
def test_a_log_of_edits_that_is_cut_short(tmp_path, cut):
    frame(code=CODES, rate=RATES).to_file(path := tmp_path / "m.gpkg", SPATIAL_INDEX="NO")
    database = sqlite3.connect(path)
    database.executescript(
        "PRAGMA journal_mode=WAL; BEGIN; UPDATE m SET rate = rate + 1; CREATE TABLE t (a); COMMIT"
    )
    whole, log = Upload("m.gpkg", path.read_bytes()), (tmp_path / "m.gpkg-wal").read_bytes()
    database.close()
    assert load(None, [whole, Upload("m.gpkg-wal", log)], value="rate").values["01001"] == 2.5
    with pytest.raises(InputError, match="cut short"):
        load(None, [whole, Upload("m.gpkg-wal", log[:-cut])], value="rate")
