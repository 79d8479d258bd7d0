"""One reader for each map format.

GDAL can be made to follow paths and URLs named inside a file. So it sees only shapefiles and GeoPackages
whose content has been checked, under names of our own; the JSON formats and GeoParquet never reach it.
"""

from __future__ import annotations

import codecs
import io
import json
import re
import sqlite3
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd
import pyarrow.parquet
import pyogrio
import shapely
from numpy.typing import NDArray

from gfl.errors import InputError
from gfl.geo.files.encodings import check_encoding, decode, guess_legacy_encoding, is_utf8
from gfl.geo.files.limits import TooLarge, check_area_count, check_unzipped_size
from gfl.geo.files.uploads import SHAPEFILE_PARTS, Upload, reading
from gfl.geo.wording import quoted

_SHAPEFILE_START = b"\x00\x00\x27\x0a"
_SHAPEFILE_POLYGONS = (5, 15, 25, 31)


@dataclass
class RawLayer:
    """Shapes and attributes as the file has them. ``crs`` is whatever text or object names it."""

    shapes: NDArray[np.object_]
    columns: dict[str, list[Any]]
    crs: Any = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Layer:
    """A layer that can be read. ``size`` counts its shapes."""

    name: str
    size: int
    has_polygons: bool
    read: Callable[[], RawLayer]


def find_layers(files: Sequence[Upload], encoding: str | None) -> tuple[list[Layer], list[str]]:
    """The layers in some files, and what was wrong with the files that gave none."""
    shapefiles: dict[str, dict[str, Upload]] = defaultdict(dict)
    layers, problems = [], []
    for file in files:
        try:
            if file.suffix in SHAPEFILE_PARTS:
                shapefiles[file.name[:-4].lower()][file.suffix] = file
            elif file.data.startswith(b"SQLite format 3\x00"):
                layers += _geopackage_layers(file)
            elif file.data.startswith(b"PAR1"):
                layers.append(_geoparquet_layer(file))
            elif file.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\x00 \t\r\n").startswith(b"{"):
                layers += _json_layers(file, encoding)
            else:
                raise InputError(
                    f"{quoted(file.name)} is not a map that can be read. Use a shapefile, GeoJSON, TopoJSON, "
                    "GeoPackage or GeoParquet; the map comes before the table."
                )
        except TooLarge:
            raise
        except InputError as problem:  # An archive may hold JSON notes beside its map.
            problems.append(problem)
    for parts in shapefiles.values():
        if ".shp" in parts:
            layers.append(_shapefile_layer(parts, encoding))
        else:
            problems.append(_missing_part(next(iter(parts.values())), ".shp"))
    if not layers and problems:
        raise problems[0]
    return layers, [str(problem) for problem in problems]


def _attributes(frame: pd.DataFrame) -> dict[str, list[Any]]:
    frame = pd.DataFrame(frame).astype(object)
    return {str(name): column.where(column.notna(), None).tolist() for name, column in frame.items()}


def _from_frame(frame: geopandas.GeoDataFrame, crs: Any) -> RawLayer:
    others = [name for name in frame if frame[name].dtype != "geometry"]
    return RawLayer(np.asarray(frame.geometry.array, dtype=object), _attributes(frame[others]), crs)


def _missing_part(present: Upload, suffix: str) -> InputError:
    holds = {".shp": "the shapes", ".shx": "the index of the shapes", ".dbf": "the areas' names and codes"}
    return InputError(
        f"The shapefile lacks {quoted(present.stem + suffix)}, which holds {holds[suffix]}. "
        "A shapefile is several files: add that one, or use the zip that they came in."
    )


def _shapefile_layer(parts: dict[str, Upload], encoding: str | None) -> Layer:
    shapes = parts[".shp"]
    size = (len(parts[".shx"].data) - 100) // 8 if ".shx" in parts else 0
    has_polygons = int.from_bytes(shapes.data[32:36], "little") in _SHAPEFILE_POLYGONS
    return Layer(shapes.name[:-4], size, has_polygons, partial(_read_shapefile, parts, size, encoding))


def _read_shapefile(parts: dict[str, Upload], size: int, encoding: str | None) -> RawLayer:
    shapes = parts[".shp"]
    for suffix in (".shx", ".dbf"):
        if suffix not in parts or not parts[suffix].data:
            raise _missing_part(shapes, suffix)
    for part in (shapes, parts[".shx"]):
        stated_length = 2 * int.from_bytes(part.data[24:28], "big")
        if not part.data.startswith(_SHAPEFILE_START) or len(part.data) < stated_length:
            raise InputError(
                f"{quoted(part.name)} is cut short, or not part of a shapefile. Download it again."
            )
    records = int.from_bytes(parts[".dbf"].data[4:8], "little")
    if records != size:
        raise InputError(
            f"{quoted(shapes.name)} has {size:,} shapes but its .dbf has {records:,} rows, so they do not "
            "belong together. Use the parts from one download."
        )
    with tempfile.TemporaryDirectory(prefix="gfl-") as folder, reading(shapes.name, "a shapefile"):
        for suffix in (".shp", ".shx", ".dbf"):
            Path(folder, "layer" + suffix).write_bytes(parts[suffix].data)
        # Latin-1 keeps every byte, so that the real encoding can be chosen after seeing all the text.
        frame = pyogrio.read_dataframe(Path(folder, "layer.shp"), encoding="ISO-8859-1", on_invalid="fix")
    projection = parts[".prj"].data.decode("utf-8-sig", "replace").strip() if ".prj" in parts else ""
    layer = _from_frame(frame, projection or None)
    _decode_attributes(layer, encoding, parts[".cpg"].data if ".cpg" in parts else b"")
    return layer


def _declared_encoding(cpg: bytes) -> str | None:
    name = cpg.decode("ascii", "ignore").strip().removeprefix("ANSI ").removeprefix("OEM ")
    name = re.sub(r"^8859[-_]?", "iso8859-", name)
    with suppress(InputError):
        return (
            codecs.lookup(check_encoding(f"cp{name}" if name.isdigit() else name, "")).name if name else None
        )
    return None


def _decode_attributes(layer: RawLayer, encoding: str | None, cpg: bytes) -> None:
    texts = {*layer.columns, *(v for column in layer.columns.values() for v in column if isinstance(v, str))}
    raw = {text: text.encode("latin-1", "replace") for text in texts if not text.isascii()}
    if encoding is not None:
        check_encoding(encoding, "--map-encoding")
    elif raw:
        declared = _declared_encoding(cpg)
        # A fixed-width field may cut its last character in two.
        if sum(map(is_utf8, raw.values())) >= 0.8 * len(raw):
            encoding = "utf-8"
        elif declared not in (None, "utf-8", "ascii"):
            encoding = declared
        else:
            encoding = guess_legacy_encoding(b"\n".join(raw.values()))
            why = "is not in the encoding that its .cpg states" if declared else "has no stated encoding"
            layer.notes.append(f"The map's text {why}; it is read as {encoding} (--map-encoding).")
    decoded = {text: data.decode(encoding or "utf-8", "replace") for text, data in raw.items()}
    layer.columns = {
        decoded.get(name, name): [decoded.get(v, v) if isinstance(v, str) else v for v in column]
        for name, column in layer.columns.items()
    }


def _geopackage_layers(file: Upload) -> list[Layer]:
    with reading(file.name, "a GeoPackage"), closing(sqlite3.connect(":memory:")) as database:
        # Bytes 18 and 19 may ask for a write-ahead log, which a database in memory cannot have.
        database.deserialize(b"".join([file.data[:18], b"\x01\x01", memoryview(file.data)[20:]]))
        schema = database.execute("SELECT type, name, rootpage, sql FROM sqlite_master").fetchall()
        for kind, name, page, sql in schema:
            is_index = re.fullmatch(
                r'CREATE VIRTUAL TABLE ("[^"]+"|\w+) USING rtree ?\([\w, "]+\)', sql or "", re.I
            )
            is_virtual = (kind == "table" and not page) or re.search(r"\bvirtual\b", sql or "", re.I)
            if (is_virtual and not is_index) or (kind == "view" and name.lower().startswith("gpkg")):
                raise InputError(
                    f"{quoted(file.name)} has a virtual table, {quoted(name)}, which may point to "
                    "other files. "
                    "Export the layer to a new GeoPackage."
                )
        tables = {name for kind, name, _, _ in schema if kind == "table"}
        layers = []
        for name, kind in database.execute(
            "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"
        ):
            if name in tables:
                escaped = name.replace('"', '""')
                (size,) = database.execute(f'SELECT count(*) FROM "{escaped}"').fetchone()
                has_polygons = not re.search("POINT|STRING|CURVE$", kind.upper())
                layers.append(Layer(name, size, has_polygons, partial(_read_geopackage, file, name)))
    return layers


def _read_geopackage(file: Upload, name: str) -> RawLayer:
    with tempfile.TemporaryDirectory(prefix="gfl-") as folder, reading(file.name, "a GeoPackage"):
        path = Path(folder, "layer.gpkg")
        path.write_bytes(file.data)
        frame = pyogrio.read_dataframe(path, layer=name, on_invalid="fix", fid_as_index=True)
        id_column = pyogrio.read_info(path, layer=name)["fid_column"]
    layer = _from_frame(frame, frame.crs)
    if id_column:
        layer.columns.setdefault(id_column, frame.index.tolist())
    return layer


def _geoparquet_layer(file: Upload) -> Layer:
    with reading(file.name, "GeoParquet"):
        about = pyarrow.parquet.read_metadata(io.BytesIO(file.data))
    if b"geo" not in (about.metadata or {}):
        raise InputError(
            f"{quoted(file.name)} is a Parquet table without shapes. Use GeoParquet for the map."
        )
    check_unzipped_size(
        file.name, sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    )

    def read() -> RawLayer:
        with reading(file.name, "GeoParquet"):
            frame = geopandas.read_parquet(io.BytesIO(file.data))
            return _from_frame(frame.reset_index(drop=not any(frame.index.names)), frame.crs)

    return Layer(file.stem, about.num_rows, True, read)


def _polygons(rings_of_parts: Sequence[Sequence[Any]]) -> shapely.Geometry:
    """A shape from lists of points. Rings too short to enclose anything are dropped."""
    parts = []
    for rings in rings_of_parts:
        flat = [
            np.array([point[:2] for point in ring] if isinstance(ring, list) else ring, float)
            for ring in rings
        ]
        if flat and len(flat[0]) > 2:
            parts.append(shapely.Polygon(flat[0], [hole for hole in flat[1:] if len(hole) > 2]))
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _shape_while_parsing(item: dict[str, Any]) -> dict[str, Any]:
    """Swap coordinates for a shape as soon as they are parsed: as lists they take ten times the memory."""
    if item.get("type") in ("Polygon", "MultiPolygon") and "coordinates" in item:
        coordinates = item.pop("coordinates") or []
        item["shape"] = _polygons([coordinates] if item["type"] == "Polygon" else coordinates)
    return item


def _shape(geometry: dict[str, Any] | None, arcs: Sequence[NDArray[np.float64]]) -> shapely.Geometry | None:
    if not geometry or geometry.get("type") is None:
        return None
    kind = geometry["type"]
    if kind == "GeometryCollection":
        return shapely.GeometryCollection([s for part in geometry["geometries"] if (s := _shape(part, arcs))])
    if "Polygon" not in kind:
        # Points and lines are only counted, so their coordinates do not matter.
        return shapely.Point(0, 0) if "Point" in kind else shapely.LineString([(0, 0), (1, 1)])
    if "shape" in geometry:
        return geometry["shape"]
    parts = [geometry["arcs"]] if kind == "Polygon" else geometry["arcs"]
    return _polygons(
        [
            [np.concatenate([arcs[i] if i >= 0 else arcs[~i][::-1] for i in ring]) for ring in part if ring]
            for part in parts
        ]
    )


def _json_layers(file: Upload, encoding: str | None) -> list[Layer]:
    check_area_count(file.name, len(re.findall(rb'"type"\s*:\s*"Feature"', file.data)))
    text, guessed = decode(file.data, file.name, encoding, "--map-encoding")
    notes = [f"The map's text is not UTF-8; it is read as {guessed} (--map-encoding)."] if guessed else []
    with reading(file.name, "GeoJSON or TopoJSON"):
        document = json.loads(text, object_hook=_shape_while_parsing, strict=False)
        kind = document.get("type")
        if kind == "Topology":
            groups = {name: group.get("geometries", [group]) for name, group in document["objects"].items()}
        elif kind in ("FeatureCollection", "Feature"):
            groups = {file.stem: document.get("features", [document])}
        else:
            raise InputError(
                f"{quoted(file.name)} is JSON, but not GeoJSON or TopoJSON. Download it as one of those."
            )
        crs = _named_crs(document.get("crs")) or (None if kind == "Topology" else "EPSG:4326")

        def geometries(features: list[dict[str, Any]]) -> list[Any]:
            return features if kind == "Topology" else [feature.get("geometry") for feature in features]

        def read(features: list[dict[str, Any]]) -> RawLayer:
            with reading(file.name, "GeoJSON or TopoJSON"):
                arcs = _topology_arcs(document) if kind == "Topology" else []
                shapes = np.array([_shape(geometry, arcs) for geometry in geometries(features)], dtype=object)
                return RawLayer(shapes, _properties(features), crs, list(notes))

        return [
            Layer(
                name,
                len(features),
                any(
                    re.search("Polygon|Collection", str((g or {}).get("type"))) for g in geometries(features)
                ),
                partial(read, features),
            )
            for name, features in groups.items()
        ]


def _named_crs(member: Any) -> str | None:
    """The EPSG code in a ``crs`` member. One that links to a definition elsewhere is not followed."""
    name = (member.get("properties") or {}).get("name") if isinstance(member, dict) else member
    code = re.search(r"EPSG\D+(?:[\d.]+[:/])?(\d+)$", str(name))
    return f"EPSG:{code[1]}" if code else None


def _topology_arcs(topology: dict[str, Any]) -> list[NDArray[np.float64]]:
    arcs = [np.array([point[:2] for point in arc], dtype=float).reshape(-1, 2) for arc in topology["arcs"]]
    if transform := topology.get("transform"):
        return [arc.cumsum(axis=0) * transform["scale"] + transform["translate"] for arc in arcs]
    return arcs


def _properties(features: list[dict[str, Any]]) -> dict[str, list[Any]]:
    rows = [feature.get("properties") or {} for feature in features]
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name) for row in rows] for name in names}
    ids = [feature.get("id") for feature in features]
    if any(value is not None for value in ids) and ids != columns.get("id"):
        return {"feature id" if "id" in columns else "id": ids, **columns}
    return columns
