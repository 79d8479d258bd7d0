"""The boundaries that come with gfl. data/README.md has their sources."""

from __future__ import annotations

from functools import cache

import shapely
from pyarrow import parquet
from pyproj import CRS

from gfl.common.locations import APP_ROOT
from gfl.geo.read.maps.read import MapFile
from gfl.geo.read.tables.table import Table, table_of

_FOLDER = APP_ROOT / "data" / "boundaries"
LABEL = "LABEL"  # The counties' column of names that tell namesakes apart.


@cache
def builtin_attributes(name: str) -> Table:
    """Enough to recognise a table by, and far quicker to read than the shapes."""
    file = parquet.ParquetFile(_FOLDER / f"{name}.parquet")
    columns = file.read([column for column in file.schema_arrow.names if column != "geometry"])
    return table_of("map", columns.to_pydict(), len(columns))


@cache
def builtin_map(name: str) -> MapFile:
    shapes = shapely.from_wkb(parquet.read_table(_FOLDER / f"{name}.parquet")["geometry"].to_numpy())
    return MapFile(shapes, builtin_attributes(name), CRS.from_epsg(4326), (name,), name, ())


@cache
def stored_links(name: str, *kinds: str) -> list[tuple[int, int]]:
    """Pairs of rows. data/build_boundaries.py says what the ``kinds`` are."""
    links = parquet.read_table(_FOLDER / "links.parquet", filters=[("map", "=", name), ("kind", "in", kinds)])
    return list(zip(links["from"].to_pylist(), links["to"].to_pylist(), strict=True))
