"""Neighbours of points: the nearest few, or those whose Voronoi cells share a side."""

from __future__ import annotations

import numpy as np
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from gfl.core.support.arrays import Floats
from gfl.geo.neighbours.contiguity import Contiguity, Edges, find_contiguity, tidy_edges
from gfl.geo.read.maps.layer import Shapes

DEFAULT_NEAREST = 6


def on_globe(degrees: Floats) -> Floats:
    """Points on the unit sphere, whose straight distances are in the order of those on the ground."""
    east, north = np.radians(degrees).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def places_of(centres: Shapes, crs: CRS | None) -> Floats:
    places = shapely.get_coordinates(centres)
    return on_globe(places) if crs is not None and crs.is_geographic else places


def nearest_neighbours(centres: Shapes, crs: CRS | None, count: int) -> Edges:
    """Link each point to its ``count`` nearest, and to any as near as the last of them."""
    places = places_of(centres, crs)
    if len(places) < 2:
        return tidy_edges([])
    distances, others = KDTree(places).query(places, k=min(2 * count + 8, len(places)))
    farthest = distances[:, min(count, len(places) - 1), None]
    point, rank = np.nonzero(distances <= farthest * (1 + 1e-9))
    return tidy_edges(np.column_stack([point, others[point, rank]]))


def voronoi_neighbours(cells: Shapes, crs: CRS | None, rule: str) -> Contiguity:
    """Where four cells meet at a corner, rounding gives two of them a side of no length, which is no border."""
    found = find_contiguity(cells, crs, rule, None)
    first, second = cells[found.edges.T]
    sides = shapely.length(shapely.intersection(first, second))
    is_corner = (sides > 0) & (sides < 1e-6 * np.sqrt(shapely.area(first))) & (rule == "rook")
    return Contiguity(found.edges[~is_corner], found.tolerance, found.unit, ())
