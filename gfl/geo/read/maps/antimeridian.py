"""Outlines in degrees that step from 180° east to 180° west, and so seem to run back across the whole world."""

import numpy as np
import shapely
from shapely import affinity

from gfl.geo.read.maps.layer import Shapes

_WORLD = shapely.box(-180, -90, 180, 90)
_ROUND_THE_WORLD = 340  # degrees. So long a step goes the short way, across 180.


def cut_in_two(polygon: shapely.Polygon) -> shapely.Geometry:
    """Its parts on either side. One that goes round a pole stays as it is."""
    ring = shapely.get_coordinates(polygon.exterior)
    east = np.unwrap(ring[:, 0], period=360)
    if abs(east[0] - east[-1]) >= 1 or ((east == ring[:, 0]).all() and east.max() <= 180.001):
        return polygon
    whole = shapely.make_valid(shapely.Polygon(np.column_stack([east, ring[:, 1]])))
    parts = shapely.union_all([affinity.translate(whole, shift) & _WORLD for shift in (-360, 0, 360)])
    holes = shapely.union_all(shapely.make_valid(shapely.polygons(list(polygon.interiors) or [None])))
    return polygon if parts.area == 0 else parts - holes


def cut_where_they_jump(shapes: Shapes) -> int:
    """Mend ``shapes`` in place, and return how many needed it. A repair on the plane would smear them over others."""
    if not _WORLD.buffer(0.01).covers(shapely.box(*shapely.total_bounds(shapes))):
        return 0
    left, _, right, _ = shapely.bounds(shapes).T
    count = 0
    for at in np.flatnonzero(right - left > _ROUND_THE_WORLD):
        parts = list(shapely.get_parts(shapes[at]))
        steps = [
            np.abs(np.diff(shapely.get_coordinates(part.exterior)[:, 0])).max(initial=0) for part in parts
        ]
        cut = [
            cut_in_two(part) if step > _ROUND_THE_WORLD else part
            for part, step in zip(parts, steps, strict=True)
        ]
        if any(new is not old for new, old in zip(cut, parts, strict=True)):
            pieces = shapely.get_parts(cut)
            shapes[at], count = shapely.multipolygons(pieces[shapely.area(pieces) > 0]), count + 1
    return count
