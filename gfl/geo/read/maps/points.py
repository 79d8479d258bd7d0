"""A map of points becomes one of areas: each point gets the ground that is nearest to it."""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.spatial import KDTree

from gfl.common.errors import InputError
from gfl.common.notes import POINTS, Note
from gfl.common.phrases import quoted
from gfl.geo.read.maps.layer import Shapes


def voronoi_cells(points: Shapes, crs: CRS | None, layer: str, notes: list[str]) -> Shapes:
    """Cells end a little outside the points' convex hull. Rows at one place share a cell."""
    placed = ~shapely.is_empty(points)
    places, place_of = np.unique(shapely.get_coordinates(points[placed]), axis=0, return_inverse=True)
    if len(places) < 2:
        raise InputError(f"All the points of {quoted(layer)} lie at one place. Check their coordinates.")
    in_degrees = crs is not None and crs.is_geographic
    scale = np.ones(2)
    if in_degrees:
        places[:, 0] = unbroken(places[:, 0])
        scale[0] = max(math.cos(math.radians(places[:, 1].mean())), 0.05)
    centre = places.mean(axis=0)
    flat = (places - centre) * scale
    spacing = float(np.median(KDTree(flat).query(flat, k=2)[0][:, 1]))
    sites = shapely.multipoints(flat)
    ground = sites.convex_hull.buffer(spacing / 2, quad_segs=4)
    cells = shapely.get_parts(shapely.voronoi_polygons(sites, extend_to=ground, ordered=True))
    cells = shapely.intersection(shapely.make_valid(cells), ground)
    shapes = np.full(len(points), shapely.Polygon(), dtype=object)
    cells = shapely.transform(cells, lambda xy: _back(xy / scale + centre, in_degrees))
    shapes[placed] = cells[place_of.ravel()]
    fact = (
        "The map holds points. Exported layers give each the ground that is nearest to it (its Voronoi cell)."
    )
    notes.append(Note(fact, topic=POINTS))
    return shapes


def unbroken(longitudes: NDArray[np.float64]) -> NDArray[np.float64]:
    """Points on both sides of 180° lie together when counted from 0 to 360."""
    return longitudes % 360 if np.ptp(longitudes % 360) < min(180, np.ptp(longitudes) - 1) else longitudes


def _back(xy: NDArray[np.float64], in_degrees: bool) -> NDArray[np.float64]:
    return np.clip(xy, (-180, -90), (360, 90)) if in_degrees else xy
