"""The same six areas in every format that is read."""

import gzip
import io
import json
import struct
import tempfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pyogrio
import shapely
import xlwt
from pyarrow import parquet

from gfl.geo.load import Upload
from tests.geo.files import (
    CLEAN,
    CODES,
    NAMES,
    RATES,
    ROOK_EDGES,
    ROWS,
    frame,
    squares,
    workbook,
    written,
    zipped,
)

RECORDS = [dict(zip(ROWS[0], row, strict=True)) for row in ROWS[1:]]
TABLE = pd.DataFrame(RECORDS)
LINKS = sorted([*ROOK_EDGES, *([b, a] for a, b in ROOK_EDGES)])
MATRIX = [[int([a, b] in LINKS) for b in range(6)] for a in range(6)]


def text(name, content):
    return Upload(name, content.encode())


def lines(name, rows, separator=","):
    return text(name, "".join(separator.join(map(str, row)) + "\n" for row in rows))


def by_gdal(table, name, **how):
    with tempfile.TemporaryDirectory() as folder:
        pyogrio.write_dataframe(table, Path(folder, name), **how)
        files = sorted(path for path in Path(folder).rglob("*") if path.is_file())
        return [Upload(path.relative_to(folder).as_posix(), path.read_bytes()) for path in files]


def as_parquet(table):
    parquet.write_table(table, buffer := io.BytesIO())
    return Upload("table.parquet", buffer.getvalue())


def rezipped(upload, change):
    import zipfile

    with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
        return zipped(
            [Upload(name, change(name, archive.read(name))) for name in archive.namelist()], upload.name
        )


def strict_xlsx():
    def change(name, data):
        for usual, strict in (
            (
                b"schemas.openxmlformats.org/spreadsheetml/2006/main",
                b"purl.oclc.org/ooxml/spreadsheetml/main",
            ),
            (b"schemas.openxmlformats.org/officeDocument/2006/", b"purl.oclc.org/ooxml/officeDocument/"),
        ):
            data = data.replace(usual, strict)
        return data

    return rezipped(workbook(Data=ROWS), change)


def old_excel(number_format="General"):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for r, row in enumerate(ROWS):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, xlwt.easyxf(num_format_str=number_format))
    book.save(buffer)
    return Upload("table.xls", buffer.getvalue())


def esri_json(**more):
    features = [
        {
            "attributes": {"code": code, "name": name},
            "geometry": {"rings": [list(box.reverse().exterior.coords)]},
        }
        for code, name, box in zip(CODES, NAMES, squares(), strict=True)
    ]
    return text("map.json", json.dumps({"spatialReference": {"wkid": 4326}, "features": features} | more))


def kml(
    attributes=lambda code: f'<ExtendedData><Data name="code"><value>{code}</value></Data></ExtendedData>',
    extra="",
):
    marks = [
        f"<Placemark><name>{name}</name>{attributes(code)}<Polygon><outerBoundaryIs><LinearRing><coordinates>"
        + "\n".join(f"{x},{y},0" for x, y in box.exterior.coords)
        + "</coordinates></LinearRing></outerBoundaryIs></Polygon></Placemark>"
        for code, name, box in zip(CODES, NAMES, squares(), strict=True)
    ]
    folders = "".join(f"<Folder><name>{n}</name>{''.join(marks[n : n + 3])}</Folder>" for n in (0, 3))
    return text(
        "doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{extra}{folders}</Document></kml>'
    )


def with_shapes(cells):
    return text("map.csv", TABLE.drop(columns="rate").assign(the_geom=cells).to_csv(index=False))


def topojson():
    arcs = [[list(point) for point in box.exterior.coords] for box in squares()]
    areas = [{"type": "Polygon", "id": code, "arcs": [[i]]} for i, code in enumerate(CODES)]
    objects = {"areas": {"type": "GeometryCollection", "geometries": areas}}
    return text("map.json", json.dumps({"type": "Topology", "arcs": arcs, "objects": objects}))


def swm(header, fixed):
    data = header + struct.pack("<2i", 6, 0)
    for area in range(6):
        others = [int(CODES[b]) for a, b in LINKS if a == area]
        weights = [1.0] * (1 if fixed else len(others))
        layout = f"<{2 + len(others)}i{len(weights) + 1}d"
        data += struct.pack(layout, int(CODES[area]), len(others), *others, *weights, len(others))
    return Upload("links.swm", data)


def census_adjacency():
    rows = []
    for area in range(6):
        own = [f'"{NAMES[area]}, XA"', CODES[area]]
        rows += [own * 2, *(["", "", f'"{NAMES[b]}, XA"', CODES[b]] for a, b in LINKS if a == area)]
    return lines("adjacency.txt", rows, "\t")


def features():
    return json.loads(frame().to_json(drop_id=True))["features"]


MAPS = {
    "shapefile": lambda: written(frame(), "map.shp"),
    "zipped shapefile": lambda: [zipped(written(frame(), "map.shp"))],
    "GeoJSON": lambda: written(frame(), "map.geojson"),
    "TopoJSON": lambda: [topojson()],
    "GeoPackage": lambda: written(frame(), "map.gpkg"),
    "GeoParquet": lambda: written(frame(), "map.parquet"),
    "GeoParquet with its key as the index": lambda: written(frame().set_index("code"), "map.parquet"),
    "GeoParquet with its key twice": lambda: written(frame().set_index("code", drop=False), "map.parquet"),
    "GeoJSON lines": lambda: [text("map.geojsonl", "\n".join(map(json.dumps, features())))],
    "GeoJSON records": lambda: [text("map.geojsons", "".join(f"\x1e{json.dumps(f)}\n" for f in features()))],
    "a bare list of features": lambda: [text("map.json", json.dumps(features()))],
    "Esri JSON": lambda: [esri_json()],
    "KML": lambda: [kml()],
    "KML from GDAL": lambda: by_gdal(frame(), "map.kml", driver="KML"),
    "KML from ArcGIS": lambda: [
        kml(
            lambda code: (
                f"<description><![CDATA[<table><tr><td>code</td>\n<td>{code}</td></tr></table>]]></description>"
            )
        )
    ],
    "KMZ": lambda: [zipped([kml(), Upload("files/icon.png", b"picture")], "map.kmz")],
    "geodatabase": lambda: [zipped(by_gdal(frame(), "map.gdb", driver="OpenFileGDB"))],
    "WKT": lambda: [with_shapes(shapely.to_wkt(squares()))],
    "WKT with an SRID": lambda: [with_shapes([f"SRID=4326;{box.wkt}" for box in squares()])],
    "hex WKB": lambda: [with_shapes(shapely.to_wkb(squares(), hex=True))],
    "GeoJSON in a column": lambda: [with_shapes(shapely.to_geojson(squares()))],
    "WKT in a zip": lambda: [zipped([with_shapes(shapely.to_wkt(squares()))])],
    "points": lambda: written(frame(shapely.centroid(squares())), "map.shp"),
    "points in GeoJSON": lambda: written(frame(shapely.centroid(squares())), "map.geojson"),
    "longitude and latitude": lambda: [
        lines(
            "map.csv",
            [
                ["code", "Latitude", "Longitude"],
                *([c, f"{i // 3},5", f"{i % 3},5"] for i, c in enumerate(CODES)),
            ],
            ";",
        )
    ],
}

TABLES = {
    "CSV": lambda: text("table.csv", CLEAN),
    "gzipped CSV": lambda: Upload("table.csv.gz", gzip.compress(CLEAN.encode(), mtime=0)),
    "JSON rows": lambda: text("table.json", json.dumps(ROWS)),
    "JSON lines": lambda: text("table.jsonl", "\n".join(map(json.dumps, RECORDS))),
    "JSON under a wrapper": lambda: text(
        "table.json", json.dumps({"meta": {"a": 1, "b": 2}, "data": RECORDS})
    ),
    "JSON after a page": lambda: text("table.json", json.dumps([{"page": 1, "pages": 1}, RECORDS])),
    "JSON of lists": lambda: text("table.json", json.dumps(TABLE.to_dict("list"))),
    "JSON from an ArcGIS server": lambda: text(
        "table.json", json.dumps({"features": [{"attributes": r} for r in RECORDS]})
    ),
    **{
        f"JSON from pandas, by {orient}": lambda orient=orient: text(
            "table.json", TABLE.set_index("code", drop=orient != "records").to_json(orient=orient)
        )
        for orient in ("records", "split", "index", "columns", "table")
    },
    "dBASE": lambda: next(
        f for f in written(frame(code=CODES, rate=RATES), "table.shp") if f.suffix == ".dbf"
    ),
    "Parquet": lambda: as_parquet(pyarrow.Table.from_pandas(TABLE.set_index("code"))),
    "Parquet decimals": lambda: as_parquet(
        pyarrow.table({"code": CODES, "rate": [Decimal(f"{r:.3f}") for r in RATES]})
    ),
    "xlsx": lambda: workbook(Data=ROWS),
    "strict xlsx": strict_xlsx,
    "xlsx with an empty fill": lambda: rezipped(
        workbook(Data=ROWS), lambda _, data: data.replace(b"</fills>", b"<fill/></fills>")
    ),
    "xls": old_excel,
    "ODS": lambda: by_gdal(TABLE, "table.ods", driver="ODS")[0],
}

NEIGHBOURS = {
    "GAL": lambda: text(
        "links.gal",
        "0 6 map code\n"
        + "".join(
            f"{CODES[a]} {sum(row)}\n{' '.join(np.compress(row, CODES))}\n" for a, row in enumerate(MATRIX)
        ),
    ),
    "GWT": lambda: lines(
        "links.gwt", [[0, 6, "map", "code"], *([CODES[a], CODES[b], a * 0.5] for a, b in ROOK_EDGES)], " "
    ),
    "a labelled matrix": lambda: lines(
        "w.csv", [["", *CODES], *([c, *row] for c, row in zip(CODES, MATRIX, strict=True))]
    ),
    "a matrix from R": lambda: lines(
        "w.txt",
        [[f'"X{c}"' for c in CODES], *([f'"{c}"', *row] for c, row in zip(CODES, MATRIX, strict=True))],
        " ",
    ),
    "a matrix with its columns in another order": lambda: lines(
        "w.csv", [["id", *CODES[::-1]], *([c, *row[::-1]] for c, row in zip(CODES, MATRIX, strict=True))]
    ),
    "a matrix with only a header": lambda: lines("w.csv", [CODES, *MATRIX]),
    "a matrix with a title, totals and trailing separators": lambda: lines(
        "w.csv",
        [
            ["Neighbours", ""],
            ["id", *CODES, "all", ""],
            *([c, *row, sum(row), ""] for c, row in zip(CODES, MATRIX, strict=True)),
            ["Total", *map(sum, MATRIX), 14, ""],
        ],
    ),
    "a bare matrix with trailing separators": lambda: lines("w.csv", [[*row, ""] for row in MATRIX]),
    "a matrix with R's own header": lambda: lines(
        "w.csv",
        [["", *(f"V{n}" for n in range(1, 7))], *([c, *row] for c, row in zip(CODES, MATRIX, strict=True))],
    ),
    "a column for each neighbour": lambda: lines(
        "knn.csv",
        [
            ["id", "n1", "d1", "n2", "d2"],
            *(
                [CODES[a], CODES[b], 1.5, CODES[c], 2.5]
                for a, (b, c) in enumerate([(1, 3), (2, 4), (1, 5), (0, 4), (3, 5), (2, 4)])
            ),
        ],
    ),
    "a matrix from pandas": lambda: text("w.csv", pd.DataFrame(MATRIX).to_csv()),
    "a bare matrix": lambda: lines("w.txt", MATRIX, " "),
    "a standardised matrix": lambda: lines(
        "w.csv", [[round(cell / sum(row), 3) for cell in row] for row in MATRIX]
    ),
    "a matrix in a workbook": lambda: workbook(
        W=[[None, *CODES], *([c, *row] for c, row in zip(CODES, MATRIX, strict=True))]
    ),
    "Matrix Market": lambda: lines(
        "w.mtx",
        [
            ["%%MatrixMarket matrix coordinate pattern symmetric"],
            ["% a note"],
            [6, 6, 7],
            *([b + 1, a + 1] for a, b in ROOK_EDGES),
        ],
        " ",
    ),
    "an old .swm": lambda: swm(b"code;Unknown\n", fixed=False),
    "a new .swm": lambda: swm(b"VERSION@10.1;UNIQUEID@code;FIXEDWEIGHTS@True\n", fixed=True),
    "the Census Bureau's old list": census_adjacency,
    "the Census Bureau's new list": lambda: lines(
        "adjacency.txt",
        [
            ["County Name", "County GEOID", "Neighbor Name", "Neighbor GEOID", "Length"],
            *([NAMES[a], CODES[a], NAMES[b], CODES[b], 10.5 + a] for a, b in LINKS),
        ],
        "|",
    ),
    "ArcGIS's list": lambda: lines(
        "links.csv",
        [
            ["OID", "src_code", "nbr_code", "LENGTH", "NODE_COUNT"],
            *([n, CODES[a], CODES[b], 1.5, 0] for n, (a, b) in enumerate(LINKS, 1)),
        ],
    ),
    "a list from pandas": lambda: text("links.csv", pd.DataFrame(ROOK_EDGES, columns=["i", "j"]).to_csv()),
    "a list with names beside it": lambda: lines(
        "links.csv", [[CODES[a], CODES[b], "road"] for a, b in ROOK_EDGES]
    ),
    "each id with its neighbours": lambda: lines(
        "links.txt", [[CODES[a], *np.compress(row, CODES)] for a, row in enumerate(MATRIX)], " "
    ),
}
