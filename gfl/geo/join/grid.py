"""Square cells in the place of points. Their lines fall on multiples of the width, so they give no point away."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS, Transformer
from scipy.spatial import KDTree

from gfl.common.errors import InputError
from gfl.common.notes import Remedy
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.read.files.limits import MAX_AREAS
from gfl.geo.read.maps.layer import Shapes
from gfl.geo.read.maps.points import unbroken

SEVERAL = 5  # points, in the usual cell that has any
KEEP_POINTS = Remedy("grid", 0)
_ROUND = np.array([digit * 10.0**power for power in range(-3, 8) for digit in (1, 2, 3, 5)])
_NARROWEST = 100  # metres
_GAP = 3  # Empty ground between points is studied up to this many of the widths that hold several.
_REACH = 2  # such widths around a cell, whose points outline the edge there. More would cut across bays.
_ONE_ZONE = 20  # degrees of longitude, across which UTM's cells differ in area by 3% at most


class Grid(NamedTuple):
    """``cell_of`` has each point's cell, or -1. The ``width`` is in metres, or in map units if there is no ``crs``.

    ``cover`` is the share of each cell that was studied, if empty cells count.
    """

    keys: list[str]
    shapes: Shapes
    cell_of: Integers
    crs: CRS | None
    width: float
    cover: Floats | None

    @property
    def width_in_words(self) -> str:
        if self.crs is None:
            return f"{self.width:,.10g} map units"
        return f"{self.width / 1000:,.10g} km" if self.width >= 1000 else f"{self.width:.10g} m"


def grid_of(
    places: Floats, chosen: Integers, crs: CRS | None, width: float | None, with_empty_cells: bool
) -> Grid:
    """``places`` are NaN where there is none. Without a ``width``, cells hold several of those ``chosen``."""
    is_placed = np.isfinite(places).all(axis=1)
    flat, crs = _in_metres(places[is_placed], crs)
    enough = _wide_enough(
        np.unique(flat[np.isin(np.flatnonzero(is_placed), chosen)], axis=0), 0 if crs is None else _NARROWEST
    )
    width = width or enough
    if np.abs(flat).max() / width > 2**30:
        raise InputError(
            f"A width of {width:g} is too small for a grid. Give it in metres, such as 500.", "grid"
        )
    own = _codes(flat, width)
    cells = np.unique(own)
    if len(cells) < 2:
        raise InputError(
            "The rows may be persons, so their points are counted into a grid, but they all fall in one cell. If they "
            "are places, keep them as points. Otherwise choose narrower cells.",
            KEEP_POINTS,
            "grid",
        )
    if with_empty_cells:
        for _ in range(2):  # along the columns, and then along the rows
            cells = np.unique(_turned(_with_gaps(cells, _GAP * max(enough / width, 1))))
    west, south = _corners(cells)
    side = width / (1 if crs is None else crs.axis_info[0].unit_conversion_factor)
    shapes = shapely.box(west * side, south * side, (west + 1) * side, (south + 1) * side)
    keys = np.array(
        [
            f"{'EW'[x < 0]}{abs(x)}{'NS'[y < 0]}{abs(y)}"
            for x, y in zip(west.tolist(), south.tolist(), strict=True)
        ]
    )
    order, cell_of = np.argsort(keys), np.full(len(places), -1)
    cell_of[is_placed] = np.argsort(order)[np.searchsorted(cells, own)]
    cover = _cover(cells, flat / width, _REACH * max(enough / width, 1))[order] if with_empty_cells else None
    return Grid(keys[order].tolist(), shapes[order], cell_of, crs, float(width), cover)


def _cover(cells: Integers, places: Floats, reach: float) -> Floats:
    """The points end somewhere inside the cells at the edge. Taken as whole, those would make all the rest a hot spot.

    Lengths are in cells. The share is in tenths, which is too rough to place a point.
    """
    around = (np.arange(-1, 2)[:, None] << 32) + np.arange(-1, 2)
    at_edge = np.flatnonzero(~np.isin(cells[:, None] + around.ravel(), cells).all(axis=1))
    west, south = _corners(cells[at_edge])
    tree = KDTree(np.unique(places, axis=0))
    near = (tree.query_ball_point((x + 0.5, y + 0.5), reach) for x, y in zip(west, south, strict=True))
    hulls = [shapely.multipoints(tree.data[each]).convex_hull if each else shapely.Point() for each in near]
    shares = shapely.area(shapely.intersection(hulls, shapely.box(west, south, west + 1, south + 1)))
    cover = np.ones(len(cells))
    cover[at_edge] = np.clip(np.ceil(10 * shares) / 10, 1 / SEVERAL, 1)
    return cover


def _in_metres(places: Floats, crs: CRS | None) -> tuple[Floats, CRS | None]:
    """In the points' own projection, or else a standard one: a projection centred on them would name their middle."""
    if crs is None:
        return places, None
    if crs.is_projected and "Pseudo" not in getattr(crs.coordinate_operation, "method_name", ""):
        return places * crs.axis_info[0].unit_conversion_factor, crs
    east, north = Transformer.from_crs(crs, 4326, always_xy=True).transform(*places.T)
    zone = int((np.median(unbroken(east)) + 180) % 360 // 6) + 1
    is_local = np.ptp(unbroken(east)) <= _ONE_ZONE
    target = CRS.from_epsg((32600 if np.median(north) >= 0 else 32700) + zone if is_local else 6933)
    return np.column_stack(Transformer.from_crs(4326, target, always_xy=True).transform(east, north)), target


def _wide_enough(places: Floats, narrowest: float) -> float:
    widths = _ROUND[np.greater_equal(_ROUND, max(narrowest, np.abs(places).max() / 2**30))]
    for width in widths:
        if np.median(np.unique(_codes(places, width), return_counts=True)[1]) >= SEVERAL:
            break
    return float(width)


def _codes(places: Floats, width: float) -> Integers:
    """One number for a cell, in which neighbours from south to north differ by 1."""
    west, south = np.floor(places / width).astype(np.int64).T
    return (west << 32) + south


def _corners(codes: Integers) -> tuple[Integers, Integers]:
    west = (codes + 2**31) >> 32
    return west, codes - (west << 32)


def _turned(codes: Integers) -> Integers:
    west, south = _corners(codes)
    return (south << 32) + west


def _with_gaps(codes: Integers, longest: float) -> Integers:
    """With the cells between these, in short gaps. The sea beside a town, or the way to a stray point, stays out."""
    steps = np.append(np.diff(codes), 1)
    runs = np.where((steps <= longest + 1) & (steps < 2**31), steps, 1)
    if runs.sum() > MAX_AREAS:
        raise InputError(f"That grid has more than {MAX_AREAS:,} cells. Choose wider ones.", "grid")
    return np.repeat(codes - (np.cumsum(runs) - runs), runs) + np.arange(runs.sum())
