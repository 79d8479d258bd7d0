"""The boundaries that come with gfl. data/README.md has their sources."""

from __future__ import annotations

from functools import cache

import geopandas
import pandas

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


@cache
def stored_links(name: str, *kinds: str) -> list[tuple[int, int]]:
    """Pairs of rows. data/build_boundaries.py says what the ``kinds`` are."""
    links = pandas.read_parquet(
        _FOLDER / "links.parquet", filters=[("map", "=", name), ("kind", "in", kinds)]
    )
    return list(zip(links["from"].tolist(), links["to"].tolist(), strict=True))


def short_borders(name: str) -> list[tuple[int, int]]:
    """Pairs of rows that are neighbours, although their outlines do not show it."""
    return stored_links(name, "unseen")
