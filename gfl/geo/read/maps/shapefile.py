"""Shapefiles, whose parts are checked and then read by GDAL."""

from __future__ import annotations

from functools import partial

import pyogrio

from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.phrases import quoted
from gfl.geo.read.files.uploads import Upload, on_disk, reading
from gfl.geo.read.maps.layer import Layer, RawLayer, from_frame
from gfl.geo.read.tables.dbf import KEEPS_BYTES, decoded_columns, record_count

_START = b"\x00\x00\x27\x0a"
_POLYGONS = (5, 15, 25, 31)


def missing_part(present: Upload, suffix: str) -> InputError:
    holds = {".shp": "the shapes", ".shx": "the index of the shapes", ".dbf": "the areas' names and codes"}
    return InputError(
        f"The shapefile lacks {quoted(present.stem + suffix)}, which holds {holds[suffix]}. "
        "A shapefile is several files: add that one, or use the zip that they came in."
    )


def shapefile_layer(parts: dict[str, Upload], encoding: str | None) -> Layer:
    shapes = parts[".shp"]
    size = (len(parts[".shx"].data) - 100) // 8 if ".shx" in parts else 0
    has_polygons = int.from_bytes(shapes.data[32:36], "little") in _POLYGONS
    return Layer(shapes.name[:-4], size, has_polygons, partial(_read, parts, size, encoding))


def _read(parts: dict[str, Upload], size: int, encoding: str | None) -> RawLayer:
    shapes = parts[".shp"]
    for suffix in (".shx", ".dbf"):
        if suffix not in parts or not parts[suffix].data:
            raise missing_part(shapes, suffix)
    for part in (shapes, parts[".shx"]):
        stated_length = 2 * int.from_bytes(part.data[24:28], "big")
        if not part.data.startswith(_START) or len(part.data) < stated_length:
            raise InputError(
                f"{quoted(part.name)} is cut short, or not part of a shapefile. Download it again."
            )
    if (records := record_count(parts[".dbf"])) != size:
        raise InputError(
            f"{quoted(shapes.name)} has {size:,} shapes but its .dbf has {records:,} rows, so they do not "
            "belong together. Use the parts from one download."
        )
    files = {f"layer{suffix}": parts[suffix].data for suffix in (".shp", ".shx", ".dbf")}
    projection = parts[".prj"].data.decode("utf-8-sig", "replace").strip() if ".prj" in parts else ""
    with on_disk(files) as folder, reading(shapes.name, "a shapefile"):
        frame = pyogrio.read_dataframe(folder / "layer.shp", encoding=KEEPS_BYTES, on_invalid="fix")
        layer = from_frame(frame, projection or None)
    cpg = parts[".cpg"].data if ".cpg" in parts else b""
    layer.columns, guessed, why = decoded_columns(
        layer.columns, parts[".dbf"], cpg, encoding, "--map-encoding"
    )
    if guessed:
        layer.notes.append(Note(f"The map's text {why}; it is read as {guessed}.", "map_encoding"))
    return layer
