"""Polygons as arrays of their points and sides."""

from typing import Any

import numpy as np
import shapely

from gfl.core.support.arrays import Floats, Integers


def ring_points(shapes: Any) -> tuple[Floats, Integers, Integers]:
    """Every point of every ring, with the number of its ring and of its shape."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    return points, ring, owner[part[ring]]


def sides_of(shapes: Any) -> tuple[Floats, Integers]:
    """Each side's two ends, and its shape's number."""
    points, ring, owner = ring_points(shapes)
    starts = np.flatnonzero(ring[:-1] == ring[1:])
    return np.stack([points[starts], points[starts + 1]], axis=1), owner[starts]
