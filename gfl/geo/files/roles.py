"""What a file is for, by its name."""

from __future__ import annotations

from gfl.geo.files.archives import is_litter, is_workbook, open_zip
from gfl.geo.files.uploads import SHAPEFILE_PARTS, Upload

MAP_SUFFIXES = (*SHAPEFILE_PARTS, ".geojson", ".json", ".topojson", ".gpkg", ".parquet", ".geoparquet")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".psv", ".xlsx", ".xlsm", ".xls")
NEIGHBOUR_SUFFIXES = (".gal", ".gwt")
_SIDECARS = (".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".xml", ".fix", ".cst", ".ain", ".aih", ".atx")


def role(upload: Upload) -> str:
    """What a dropped file is: ``map``, ``table``, ``neighbours``, ``litter`` or ``unknown``."""
    if is_litter(upload.name) or upload.suffix in _SIDECARS:
        return "litter"
    names = [upload.name.lower().removesuffix(".gz")]
    if upload.is_zip and not is_workbook(upload):
        names = [name.lower() for name in open_zip(upload).namelist() if not is_litter(name)]
    for kind, suffixes in (
        ("map", tuple(suffix for suffix in MAP_SUFFIXES if suffix != ".json")),
        ("table", (".csv", ".tsv", ".xlsx", ".xls", ".ods")),
        ("map", (".json", ".zip")),
        ("table", TABLE_SUFFIXES),
        ("neighbours", NEIGHBOUR_SUFFIXES),
    ):
        if any(name.endswith(suffixes) for name in names):
            return kind
    return "unknown"
