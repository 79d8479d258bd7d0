"""GeoPackages, whose schema is checked before GDAL reads them."""

from __future__ import annotations

import re
import sqlite3
from contextlib import closing
from functools import partial

import pyogrio

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.uploads import Upload, on_disk, reading
from gfl.geo.read.maps.layer import Layer, RawLayer, from_frame

SQLITE_START = b"SQLite format 3\x00"

_GAP = r"(?:\s|/\*.*?\*/|--[^\n]*\n)*+"
_VIRTUAL = re.compile(rf"{_GAP}create{_GAP}(?:temp\w*{_GAP})?virtual\b", re.I | re.S)
# SQLite's own spatial and text indexes keep all that they hold inside the file.
_INDEX = re.compile(
    r"""CREATE VIRTUAL TABLE ("[^"]+"|'[^']+'|\w+) USING (rtree|fts[345]) ?\([\w, "'=]+\)""", re.I
)


def geopackage_layers(file: Upload, log: Upload | None) -> list[Layer]:
    """``log`` is the -wal file, in which a program that has the GeoPackage open keeps its saved edits."""
    notes = []
    with reading(file.name, "a GeoPackage"), closing(sqlite3.connect(":memory:")) as database:
        data = file.data
        if log is not None and log.data:
            data = _with_edits(file, log)
            notes.append(f"The edits in {quoted(log.name)} are included.")
        elif log is None and data[18] == 2:
            notes.append(
                f"{quoted(file.name)} may have been open in another program. If {quoted(file.name + '-wal')} "
                "lies beside it, that holds the latest edits: add it, or close the program first."
            )
        # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
        file = Upload(file.name, b"".join([data[:18], b"\x01\x01", memoryview(data)[20:]]))
        database.deserialize(file.data)
        tables = _checked_tables(file, database)
        described = database.execute("SELECT table_name, geometry_type_name FROM gpkg_geometry_columns")
        layers = []
        for name, kind in described.fetchall():
            if name in tables:
                escaped = name.replace('"', '""')
                (size,) = database.execute(f'SELECT count(*) FROM "{escaped}"').fetchone()
                has_polygons = not re.search("POINT|STRING|CURVE$", kind.upper())
                layers.append(Layer(name, size, has_polygons, partial(_read, file, name, notes)))
    if not layers:
        raise _no_shapes(file)
    return layers


def _no_shapes(file: Upload) -> InputError:
    return InputError(
        f"{quoted(file.name)} is a database without a GeoPackage table of shapes; views and rasters are not "
        "read. Export the layer to a new GeoPackage."
    )


def _with_edits(file: Upload, log: Upload) -> bytes:
    if not log.data.startswith(b"\x37\x7f\x06"):
        raise InputError(
            f"{quoted(log.name)} is not a GeoPackage's log of edits. Close the program that has the map open, "
            "and use the .gpkg alone."
        )
    with (
        on_disk({"layer.gpkg": file.data, "layer.gpkg-wal": log.data}) as folder,
        closing(sqlite3.connect(folder / "layer.gpkg")) as database,
    ):
        data = database.serialize()
        saved = database.execute("PRAGMA wal_checkpoint").fetchone()[1]
    # Frames with other salts than the header's are left over from before the last checkpoint.
    size = 24 + int.from_bytes(log.data[8:12])
    frames = sum(log.data[at + 8 : at + 16] == log.data[16:24] for at in range(32, len(log.data), size))
    if (len(log.data) - 32) % size or frames > max(saved, 0):
        raise InputError(
            f"{quoted(log.name)} is cut short, or holds edits that are not yet saved. Close the program that has the "
            "map open, and use the .gpkg alone."
        )
    return data


def _checked_tables(file: Upload, database: sqlite3.Connection) -> set[str]:
    schema = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
    for kind, name, page, sql in schema:
        is_virtual = (kind == "table" and not page) or _VIRTUAL.match(sql or "")
        if (is_virtual and not _INDEX.fullmatch(sql or "")) or (
            kind == "view" and name.lower().startswith("gpkg")
        ):
            raise InputError(
                f"{quoted(file.name)} has a virtual table, {quoted(name)}, which may point to other files. "
                "Export the layer to a new GeoPackage."
            )
    tables = {name for kind, name, _, _ in schema if kind == "table"}
    if "gpkg_geometry_columns" not in tables:
        raise _no_shapes(file)
    return tables


def _read(file: Upload, name: str, notes: list[str]) -> RawLayer:
    with on_disk({"layer.gpkg": file.data}) as folder, reading(file.name, "a GeoPackage"):
        frame = pyogrio.read_dataframe(folder / "layer.gpkg", layer=name, on_invalid="fix", fid_as_index=True)
        id_column = pyogrio.read_info(folder / "layer.gpkg", layer=name)["fid_column"]
        layer = from_frame(frame, frame.crs)
    if id_column:
        layer.columns.setdefault(id_column, frame.index.tolist())
    layer.notes += notes
    return layer
