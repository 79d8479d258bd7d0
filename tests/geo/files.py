"""Small maps and tables, made in memory."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

import geopandas
import openpyxl
import shapely

from gfl.geo.load import DataOptions, Sources, Upload

CODES = ["01001", "01003", "01005", "02001", "02003", "02005"]
NAMES = ["Köln", "São Paulo", "Doña Ana", "De Kalb", "St. Mary's", "Lake"]
RATES = [1.5, 22.25, -3.125, 1234.5, 0.5, 6.0]
VALUES = dict(zip(CODES, RATES, strict=True))
ROWS = [["code", "name", "rate"], *map(list, zip(CODES, NAMES, RATES, strict=True))]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
# Two rows of three squares.
ROOK_EDGES = [[0, 1], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [4, 5]]


def squares(count=6, across=3):
    return [shapely.box(i % across, i // across, i % across + 1, i // across + 1) for i in range(count)]


def frame(shapes=None, crs=4326, **columns):
    columns = columns or {"code": CODES, "name": NAMES}
    count = len(next(iter(columns.values())))
    return geopandas.GeoDataFrame(columns, geometry=squares(count) if shapes is None else shapes, crs=crs)


def written(areas, name, **how):
    """The files that GeoPandas writes under this name."""
    with tempfile.TemporaryDirectory() as folder:
        if name.endswith(".parquet"):
            areas.to_parquet(Path(folder, name))
        else:
            areas.to_file(Path(folder, name), **how)
        return [Upload(path.name, path.read_bytes()) for path in sorted(Path(folder).iterdir())]


def geojson(areas=None):
    return [Upload("map.geojson", (frame() if areas is None else areas).to_json(drop_id=True).encode())]


def as_json(document, name="map.json"):
    return [Upload(name, json.dumps(document).encode())]


def zipped(files, name="map.zip"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.writestr(file.name, file.data)
    return Upload(name, buffer.getvalue())


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return Upload("table.xlsx", buffer.getvalue())


def column(cells, keys=CODES, separator=";"):
    """A table of keys and one column, ``rate``."""
    return "".join(
        f"{key}{separator}{cell}\n" for key, cell in zip(["code", *keys], ["rate", *cells], strict=True)
    )


def load(table=CLEAN, areas=None, neighbours=None, people=None, **options):
    """The report on a table (text, bytes or an upload) and a map (a frame or uploads)."""
    if isinstance(table, str | bytes):
        table = Upload("table.csv", table.encode() if isinstance(table, str) else table)
    if neighbours is not None:
        options["neighbors"] = neighbours.name
    files = areas if isinstance(areas, list) else geojson(areas)
    if people is not None:
        people = Upload("people.csv", people.encode())
        options["population_file"] = people.name
    return Sources(files, table, neighbours, people).load(DataOptions(**options))


def notes(report):
    return " ".join(report.dataset.notes)


def left_out(report):
    areas = report.dataset.areas
    return {key: why for key, why in zip(areas["key"], areas["left_out"], strict=True) if why}
