"""A layer of points in the table's place: its attributes, with the points as two more columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from gfl.common.errors import InputError
from gfl.geo.read.files.archives import unpack
from gfl.geo.read.files.limits import TooLarge, check_cell_count
from gfl.geo.read.files.roles import MAP_SUFFIXES, role
from gfl.geo.read.files.uploads import Upload
from gfl.geo.read.maps.crs import settle_crs
from gfl.geo.read.maps.formats import find_layers
from gfl.geo.read.maps.layer import Layer, Shapes
from gfl.geo.read.tables.read import TableFile
from gfl.geo.read.tables.table import Table, table_of

_X, _Y = "point x", "point y"


def _layer_of_points(files: Sequence[Upload], encoding: str | None = None) -> Layer | None:
    if not files or role(files[0]) != "map" or files[0].suffix in (".geo", ".dbf") and len(files) == 1:
        return None
    try:
        layers = find_layers([part for file in files for part in unpack(file, MAP_SUFFIXES)], encoding)[0]
    except TooLarge:
        raise
    except InputError:
        return None
    return (
        None
        if any(layer.has_polygons for layer in layers)
        else max(layers, key=lambda each: each.size, default=None)
    )


def are_points(files: Sequence[Upload]) -> bool:
    with suppress(InputError):
        return _layer_of_points(files) is not None
    return False


def read_points(file: Upload, encoding: str | None) -> TableFile | None:
    """None unless the file is a layer of points."""
    if file.table is not None or (layer := _layer_of_points([file], encoding)) is None:
        return None
    raw = layer.read()
    check_cell_count(file.name, len(raw.shapes) * (len(raw.columns) + 2))
    if shapely.get_dimensions(raw.shapes).max(initial=-1) != 0:
        return None
    return TableFile(table_of_points(raw.columns, raw.shapes, raw.crs), (), None, "", 0, 1, tuple(raw.notes))


def table_of_points(columns: Mapping[str, Any], shapes: Shapes, crs: Any) -> Table:
    places = shapely.bounds(shapely.centroid(shapes))[:, :2]
    # The median stands for the layer, since a stray point must not overrule its stated coordinate system.
    crs = crs and settle_crs(crs, None, np.tile(np.nanmedian(places, axis=0), 2), [])
    table = table_of("table", {**columns, _X: places[:, 0].tolist(), _Y: places[:, 1].tolist()}, len(places))
    return replace(table, points=(_X, _Y, crs))
