"""What a file is for."""

from __future__ import annotations

import re

from gfl.geo.read.files.archives import is_litter, is_workbook, open_zip, unpack
from gfl.geo.read.files.uploads import GEODATABASE_PARTS, SHAPEFILE_PARTS, Upload

_ONLY_MAPS = (
    *(".shp", ".shx", ".prj", ".geojson", ".geojsonl", ".geojsons", ".geojsonseq", ".topojson", ".esrijson"),
    *(".gpkg", ".gpkg-wal", ".geoparquet", ".kml", ".kmz", ".geo", *GEODATABASE_PARTS),
)
_MAPS_OR_TABLES = (".json", ".jsonl", ".ndjson", ".parquet")
_SPREADSHEETS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MAP_SUFFIXES = tuple(dict.fromkeys((*SHAPEFILE_PARTS, *_ONLY_MAPS, *_MAPS_OR_TABLES)))
PLAIN_TABLE_SUFFIXES = (*_SPREADSHEETS, ".tab", ".txt", ".dat", ".prn", ".psv", ".cas")
TABLE_SUFFIXES = (*PLAIN_TABLE_SUFFIXES, ".dbf", *_MAPS_OR_TABLES)
NEIGHBOUR_SUFFIXES = (".gal", ".gwt", ".kwt", ".swm", ".mtx")
_SIDECARS = (
    ".sbn",
    ".sbx",
    ".qix",
    ".qpj",
    ".qmd",
    ".xml",
    ".fix",
    ".cst",
    ".ain",
    ".aih",
    ".atx",
    ".gpkg-shm",
)
_SHAPES_INSIDE = re.compile(
    rb'"(?:geometry|geometries|arcs|geometryType)"\s*:\s*[\[{"]|"primary_column"|"FeatureCollection"'
)


def role(upload: Upload) -> str:
    """What a dropped file is: ``map``, ``table``, ``neighbours``, ``populations`` or ``parameters``.

    Or else it is ``litter`` or ``unknown``. A loose .dbf counts as a part of a map, whether or not it has a .shp.
    """
    if upload.table is not None:
        return "table"
    if is_litter(upload.name) or upload.suffix in _SIDECARS:
        return "litter"
    if upload.suffix in SHAPEFILE_PARTS:
        return "map"
    names = [upload.name.lower().removesuffix(".gz")]
    if upload.is_zip and not is_workbook(upload):
        names = [name.lower() for name in open_zip(upload).namelist() if not is_litter(name)]

    def has(suffixes: tuple[str, ...]) -> bool:
        return any(name.endswith(suffixes) for name in names)

    if has(_ONLY_MAPS):
        return "map"
    if has(_MAPS_OR_TABLES) and any(_holds_shapes(member) for member in unpack(upload, _MAPS_OR_TABLES)):
        return "map"
    for kind, suffixes in (
        ("table", _SPREADSHEETS),
        ("map", (".zip",)),
        ("table", TABLE_SUFFIXES),
        ("neighbours", NEIGHBOUR_SUFFIXES),
        ("populations", (".pop", ".ctl")),
        ("parameters", (".prm",)),
    ):
        if has(suffixes):
            return kind
    return "unknown"


def _holds_shapes(file: Upload) -> bool:
    """Parquet says so at its end."""
    return bool(_SHAPES_INSIDE.search((file.data[: 2**20] + file.data[-(2**20) :]).replace(b"\x00", b"")))
