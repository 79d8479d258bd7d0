"""Where on Earth a map lies: its towns, and its state or country. data/README.md has the sources."""

from __future__ import annotations

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoSeries
from numpy.typing import NDArray
from pyarrow import parquet
from pyproj import Geod

from gfl.common.caching import kept_while_it_lives
from gfl.common.locations import APP_ROOT
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.dataset import Dataset
from gfl.geo.read.maps.builtin import builtin_map
from gfl.geo.read.maps.layer import Shapes

_MOST_SAMPLED = 300  # areas, to tell where a map is
_ONE_TOWN = 80  # kilometres across
_ON_ITS_LAND = 0.8  # of the areas. The built-in coasts are rough.
_MOST_OF_IT = 0.7  # A map's diagonal, over the side of a square as large as its state or country.
_GLOBE = Geod(ellps="WGS84")
_IN_PROSE = {
    "United States of America": "the United States",
    "United Kingdom": "the United Kingdom",
    "Netherlands": "the Netherlands",
    "Philippines": "the Philippines",
    "New York": "New York State",
    "Washington": "Washington State",
}


class Towns(NamedTuple):
    """The largest first. ``points`` are in the map's coordinates, and ``areas`` those they lie in, or -1."""

    names: NDArray[np.object_]
    points: Shapes
    areas: Integers


@cache
def _all_towns() -> tuple[NDArray[np.object_], Floats]:
    table = parquet.read_table(APP_ROOT / "data" / "boundaries" / "towns.parquet")
    return table["name"].to_numpy(), np.column_stack([table["longitude"], table["latitude"]]).astype(float)


def sampled_places(dataset: Dataset) -> Floats:
    """The longitudes and latitudes of some analysed areas. There are none without a coordinate system on Earth."""
    shapes = dataset.analysed.geometry[~dataset.analysed.geometry.is_empty]
    if shapes.crs is None or shapes.crs.is_engineering or not len(shapes):
        return np.empty((0, 2))
    chosen = np.unique(np.linspace(0, len(shapes) - 1, _MOST_SAMPLED).astype(int))
    places = shapely.get_coordinates(shapes.iloc[chosen].representative_point().to_crs(4326))
    return places[np.isfinite(places).all(axis=1)]


def kilometres_across(places: Floats) -> float:
    return _GLOBE.inv(*places.min(axis=0), *places.max(axis=0))[2] / 1000


def surroundings(places: Floats) -> tuple[float, float, float, float]:
    """Bounds in degrees, with room for a wide frame."""
    low, high = places.min(axis=0), places.max(axis=0)
    margin = (high - low).max() * np.array([2.0, 0.7]) + 0.05
    (west, south), (east, north) = np.maximum(low - margin, (-180, -85)), np.minimum(high + margin, (180, 85))
    return west, south, east, north


@kept_while_it_lives
def towns_about(dataset: Dataset) -> Towns:
    if not len(places := sampled_places(dataset)):
        return Towns(np.empty(0, dtype=object), np.empty(0, dtype=object), np.empty(0, dtype=np.int64))
    (names, degrees), bounds = _all_towns(), surroundings(places)
    near = np.flatnonzero(((degrees >= bounds[:2]) & (degrees <= bounds[2:])).all(axis=1))
    points = GeoSeries(shapely.points(degrees[near]), crs=4326).to_crs(dataset.areas.crs).to_numpy()
    is_finite = np.isfinite(shapely.get_coordinates(points)).all(axis=1)
    near, points = near[is_finite], points[is_finite]
    area, town = shapely.STRtree(points).query(dataset.analysed.geometry.to_numpy(), predicate="intersects")
    areas = np.full(len(near), -1)
    areas[town] = area
    return Towns(names[near], points, areas)


def whereabouts(dataset: Dataset) -> str:
    """Such as "around Manchester", "in Ohio" or "in part of Japan". Empty if no one place holds the map."""
    if not len(places := sampled_places(dataset)):
        return ""
    across = kilometres_across(places)
    if across < _ONE_TOWN and (town := _largest_town(dataset, places)):
        return f"around {town}"
    points = shapely.STRtree(shapely.points(places))
    for name in ("us-states", "countries"):
        units = builtin_map(name)
        counts = np.bincount(points.query(units.shapes, predicate="intersects")[0], minlength=1)
        # A rough border may put a stray area on the wrong side.
        if counts.max() >= max(_ON_ITS_LAND * len(places), 0.97 * counts.sum()):
            unit = units.attributes.text(units.attributes.names.index("NAME"))[counts.argmax()]
            square_kilometres = abs(_GLOBE.geometry_area_perimeter(units.shapes[counts.argmax()])[0]) / 1e6
            is_most = across >= _MOST_OF_IT * math.sqrt(square_kilometres)
            return f"in {'' if is_most else 'part of '}{_IN_PROSE.get(unit, unit)}"
    return ""


def _largest_town(dataset: Dataset, places: Floats) -> str:
    """Its centre may lie among the areas, and yet in none that has a value."""
    names, degrees = _all_towns()
    is_among = shapely.intersects_xy(shapely.multipoints(places).convex_hull, *degrees.T)
    towns = towns_about(dataset)
    held = [*names[is_among][:1], *towns.names[towns.areas >= 0][:1]]
    return next((name for name in towns.names if name in held), "")
