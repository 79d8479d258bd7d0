"""The boundaries that come with gfl. data/README.md has their sources."""

from __future__ import annotations

import csv
from functools import cache

import geopandas

from gfl.geo.maps.read import MapFile
from gfl.geo.tables.table import columns_of, table_of
from gfl.locations import APP_ROOT

_FOLDER = APP_ROOT / "data" / "boundaries"
LABEL = "LABEL"  # The counties' column of names that tell namesakes apart.


@cache
def builtin_map(name: str) -> MapFile:
    frame = geopandas.read_parquet(_FOLDER / f"{name}.parquet")
    attributes = table_of("map", columns_of(frame.drop(columns="geometry")), len(frame))
    return MapFile(frame.geometry.to_numpy(), attributes, frame.crs, (name,), name, ())


def short_borders(name: str) -> list[tuple[int, int]]:
    """Pairs of rows that border each other in the source, by too little for their outlines to show it."""
    with (_FOLDER / "short_borders.csv").open(encoding="utf-8") as file:
        return [(int(row["from"]), int(row["to"])) for row in csv.DictReader(file) if row["map"] == name]
