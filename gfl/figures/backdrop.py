"""What places a map for its reader: the land about it, a few towns, and a scale."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from geopandas import GeoSeries
from pyproj import Geod

from gfl.common.caching import kept_while_it_lives
from gfl.core.support.arrays import Floats
from gfl.geo.dataset import Dataset
from gfl.geo.display.drawing import SPAN, Box, drawing_of, outline
from gfl.geo.display.gazetteer import kilometres_across, sampled_places, surroundings, towns_about
from gfl.geo.read.maps.builtin import builtin_map

TOWNS_CREDIT = "Towns are from GeoNames (CC BY 4.0)."
_WIDEST = 3000  # kilometres. A larger map is known by its outline, and has no one scale.
_NARROWEST_FOR_LAND = 120  # kilometres. On a smaller map the built-in borders would be visibly wrong.
_MOST_TOWNS, _MOST_TRIED = 6, 30
_LETTER = 0.5  # of a line's height


class Town(NamedTuple):
    name: str
    x: float
    y: float


class Backdrop(NamedTuple):
    """``towns`` are the largest first. The scale bar is ``bar`` long in the drawing, and 0 if there is none."""

    land: Any
    towns: list[Town]
    bar: float
    bar_label: str


_NOTHING = Backdrop(np.empty(0, dtype=object), [], 0.0, "")


@kept_while_it_lives
def backdrop_of(dataset: Dataset) -> Backdrop:
    places, drawing = sampled_places(dataset), drawing_of(dataset)
    if not len(places) or drawing.insets:
        return _NOTHING
    if (across := kilometres_across(places)) > _WIDEST or np.ptp(places[:, 0]) > 180:
        return _NOTHING._replace(land=_land(dataset, places)) if drawing.has_dots else _NOTHING
    found = towns_about(dataset)
    inside = np.flatnonzero(found.areas >= 0)[:_MOST_TRIED]
    points = shapely.get_coordinates(drawing.place(found.points[inside])).tolist()
    towns = [Town(name, x, y) for name, (x, y) in zip(found.names[inside], points, strict=True)]
    land = _land(dataset, places) if across > _NARROWEST_FOR_LAND else _NOTHING.land
    return Backdrop(land, towns, *_scale(dataset, places))


def _drawn(dataset: Dataset, in_degrees: Any) -> Any:
    return drawing_of(dataset).place(GeoSeries(in_degrees, crs=4326).to_crs(dataset.areas.crs).to_numpy())


def _land(dataset: Dataset, places: Floats) -> Any:
    """States and countries, without what the map itself covers."""
    countries, bounds = builtin_map("countries"), surroundings(places)
    is_foreign = np.array(countries.attributes.text(countries.attributes.names.index("ISO_A3"))) != "USA"
    units = np.concatenate([countries.shapes[is_foreign], builtin_map("us-states").shapes])
    units = shapely.clip_by_rect(units, *bounds)
    units = shapely.segmentize(units[shapely.area(units) > 0], (bounds[2] - bounds[0]) / 100)
    units = _drawn(dataset, units)
    units = shapely.simplify(units[np.isfinite(shapely.area(units))], SPAN / 1000)
    units = shapely.make_valid(units, method="structure", keep_collapsed=False)
    units = shapely.intersection(units, shapely.box(-2 * SPAN, -SPAN, 2 * SPAN, SPAN))
    own = shapely.make_valid(outline(drawing_of(dataset).shapes), method="structure", keep_collapsed=False)
    parts = shapely.get_parts(shapely.difference(units, own))
    # Where two sources draw one border, slivers are left between them.
    is_land = (shapely.get_dimensions(parts) == 2) & (
        shapely.area(parts) > shapely.length(parts) * SPAN / 300
    )
    return parts[is_land]


def _scale(dataset: Dataset, places: Floats) -> tuple[float, str]:
    middle = np.median(places, axis=0)
    north = Geod(ellps="WGS84").fwd(middle[0], middle[1], 0, 1000)[:2]
    one_kilometre = shapely.distance(*_drawn(dataset, shapely.points([middle, north])))
    if not 0 < one_kilometre < math.inf:
        return 0.0, ""
    most = SPAN / 5 / one_kilometre
    power = 10.0 ** math.floor(math.log10(most))
    kilometres = max(step * power for step in (1, 2, 5) if step * power <= most)
    return (
        kilometres * one_kilometre,
        f"{kilometres:,g} km" if kilometres >= 1 else f"{1000 * kilometres:g} m",
    )


def towns_with_room(dataset: Dataset, line: float, frame: Box, taken: Sequence[Any] = ()) -> list[Town]:
    """A few whose names, ``line`` tall and just above them, stay in the frame and clear of what is ``taken``."""
    shown, claimed = list[Town](), list[Any]()
    for town in backdrop_of(dataset).towns:
        half = _LETTER * line * len(town.name) / 2
        name = shapely.box(town.x - half, town.y - line / 4, town.x + half, town.y + 1.3 * line)
        if shapely.box(*frame).contains(name) and not shapely.intersects(name, [*taken, *claimed]).any():
            shown.append(town)
        if not shapely.intersects(
            name, claimed
        ).any():  # A suburb must not stand in for a city that had no room.
            claimed.append(name.buffer(SPAN / 14))
        if len(shown) == _MOST_TOWNS:
            break
    return shown
