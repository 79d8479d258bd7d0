"""Finding the layers in some files, by their content.

GDAL can be made to follow paths and URLs named inside a file. So it sees only files whose content has been
checked, or bare coordinates, and always under names of our own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files.json_text import is_json
from gfl.geo.read.files.limits import TooLarge
from gfl.geo.read.files.uploads import GEODATABASE_PARTS, LOG_SUFFIX, SHAPEFILE_PARTS, Upload
from gfl.geo.read.maps.geodatabase import geodatabase_layers
from gfl.geo.read.maps.geopackage import SQLITE_START, geopackage_layers
from gfl.geo.read.maps.geoparquet import geoparquet_layers
from gfl.geo.read.maps.json_maps import json_layers, not_a_json_map
from gfl.geo.read.maps.kml import is_kml, kml_layers
from gfl.geo.read.maps.layer import Layer
from gfl.geo.read.maps.shapefile import missing_part, shapefile_layer
from gfl.geo.read.maps.shapes_in_table import table_layers
from gfl.geo.read.tables.parquet import PARQUET_START

MAP_KINDS = (
    "a shapefile, GeoJSON, TopoJSON, Esri JSON, KML, GeoPackage, GeoParquet, a zipped geodatabase, or a table "
    "with shapes or coordinates"
)


def find_layers(
    files: Sequence[Upload], encoding: str | None, as_table: DataOptions | None = None
) -> tuple[list[Layer], list[str]]:
    """The layers in some files, and what was wrong with the files that gave none.

    ``as_table`` says how to read a map that is a table.
    """
    shapefiles: dict[str, dict[str, Upload]] = defaultdict(dict)
    geodatabases: dict[str, list[Upload]] = defaultdict(list)
    logs = {file.name.lower(): file for file in files if file.name.lower().endswith(LOG_SUFFIX)}
    layers, problems = [], []
    for file in files:
        try:
            if file.suffix in SHAPEFILE_PARTS:
                shapefiles[file.name[:-4].lower()][file.suffix] = file
            elif file.suffix in GEODATABASE_PARTS:
                geodatabases[str(PurePosixPath(file.name).parent)].append(file)
            elif file.data.startswith(SQLITE_START):
                layers += geopackage_layers(file, logs.get(file.name.lower() + LOG_SUFFIX))
            elif file.name.lower() not in logs:
                layers += _layers_of(file, encoding, as_table or DataOptions(encoding=encoding))
        except TooLarge:
            raise
        except InputError as problem:  # An archive may hold JSON notes beside its map.
            problems.append(problem)
    for name, members in geodatabases.items():
        layers += geodatabase_layers(name, members)
    for parts in shapefiles.values():
        if ".shp" in parts:
            layers.append(shapefile_layer(parts, encoding))
        else:
            problems.append(missing_part(next(iter(parts.values())), ".shp"))
    if not layers and problems:
        raise problems[0]
    return layers, [problem.note for problem in problems]


def _layers_of(file: Upload, encoding: str | None, as_table: DataOptions) -> list[Layer]:
    if is_kml(file):
        return kml_layers(file, encoding)
    if is_json(file) and (layers := json_layers(file, encoding)):
        return layers
    if file.data.startswith(PARQUET_START) and (layers := geoparquet_layers(file)):
        return layers
    try:
        if layers := table_layers(file, as_table):
            return layers
    except (TooLarge, NeedsChoice):
        raise
    except InputError:
        if file.suffix in (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".geo"):
            raise
    if is_json(file):
        raise not_a_json_map(file)
    raise InputError(
        f"{quoted(file.name)} is not a map that can be read. Use {MAP_KINDS}; the map comes before the table."
    )
