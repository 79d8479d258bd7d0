"""What every map reader returns."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import geopandas
import numpy as np
from numpy.typing import NDArray

from gfl.geo.read.tables.table import Table, columns_of

Shapes = NDArray[Any]


@dataclass
class RawLayer:
    """Shapes and attributes as the file has them. ``crs`` is whatever text or object names it.

    A map that is itself a table gives ``table`` in place of ``columns``. SaTScan's coordinates are
    ``latitude_first`` if they are in degrees, which their file does not say.
    """

    shapes: NDArray[np.object_]
    columns: dict[str, list[Any]]
    crs: Any = None
    notes: list[str] = field(default_factory=list)
    table: Table | None = None
    latitude_first: bool = False
    shape_columns: tuple[str, ...] = ()  # the table's, which it no longer has


@dataclass(frozen=True)
class Layer:
    """A layer that can be read. ``size`` counts its shapes."""

    name: str
    size: int
    has_polygons: bool
    read: Callable[[], RawLayer]


def from_frame(frame: geopandas.GeoDataFrame, crs: Any) -> RawLayer:
    others = [name for name in frame if frame[name].dtype != "geometry"]
    return RawLayer(np.asarray(frame.geometry.array, dtype=object), columns_of(frame[others]), crs)
