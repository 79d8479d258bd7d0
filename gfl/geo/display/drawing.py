"""Shapes for drawing: projected to suit their extent, with distant parts in insets, and simplified.

Neighbours and exported layers never come from these.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from geopandas import GeoSeries
from numpy.typing import NDArray
from pyproj import Proj
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gfl.common.caching import kept_while_it_lives
from gfl.geo.dataset import Dataset
from gfl.geo.read.maps.antimeridian import cut_in_two

Shapes = NDArray[Any]
Box = tuple[float, float, float, float]

# A drawing is centred on the origin and this wide or tall. Plotly takes it for degrees, which are square here.
SPAN = 20.0
_MOST_VERTICES = 30_000
_MOST_INSETS = 8
_WORLD_FROM = 200  # degrees of longitude


@dataclass(frozen=True, eq=False)
class Drawing:
    """``shapes`` has one polygon or multipolygon for each area, which is empty if the area is not drawn.

    ``place`` takes other shapes from the map's own coordinates to those of the drawing's main part.
    """

    shapes: Shapes
    insets: tuple[Box, ...] = ()
    place: Callable[[Shapes], Shapes] = np.asarray
    has_dots: bool = False

    @property
    def bounds(self) -> Box:
        return _bounds(np.append(self.shapes, [shapely.box(*inset) for inset in self.insets]))

    @property
    def frame(self) -> Box:
        """The bounds, with a margin that has room for a label."""
        left, bottom, right, top = self.bounds
        margin = SPAN / 35
        return left - margin, bottom - margin, right + margin, top + margin


@kept_while_it_lives
def drawing_of(dataset: Dataset) -> Drawing:
    """A dataset's areas. If only a corner of the map is analysed, the drawing is of that corner."""
    geometry = dataset.areas.geometry
    drawing, analysed = draw(geometry), (dataset.areas["left_out"] == "").to_numpy()
    if not shapely.is_empty(drawing.shapes[analysed]).all():
        view = shapely.box(*_bounds(drawing.shapes[analysed]))
        if view.area < 0.5 * shapely.box(*drawing.bounds).area:
            drawing = draw(geometry.where(analysed | shapely.within(drawing.shapes, view)))
    return _as_dots(drawing, dataset) if "x" in dataset.areas else drawing


def _as_dots(cells: Drawing, dataset: Dataset) -> Drawing:
    sites = dataset.areas[["x", "y"]].to_numpy(dtype=float)
    is_drawn, dots = np.isfinite(sites).all(axis=1) & ~shapely.is_empty(cells.shapes), cells.shapes.copy()
    radius = SPAN / np.clip(11 * np.sqrt(len(sites)), 70, 400)
    dots[is_drawn] = shapely.buffer(cells.place(shapely.points(sites[is_drawn])), radius, quad_segs=4)
    return Drawing(dots, (), cells.place, has_dots=True)


def draw(geometry: GeoSeries) -> Drawing:
    """Lay out polygons in any CRS, or in none."""
    own_crs, (geometry, in_degrees) = geometry.crs, _degrees_unless_well_projected(geometry)
    parts, owner = _polygons(_thinned(geometry.to_numpy()))
    shapes = np.full(len(geometry), shapely.Polygon(), dtype=object)
    if not len(parts):
        return Drawing(shapes)
    frames: list[Any] = []
    if in_degrees:
        parts, owner = _cut_at_antimeridian(parts, owner)
    if in_degrees and _longitudes(parts)[1] > _WORLD_FROM:
        projection: Proj | None = Proj(proj="eqearth")
        parts = _project(shapely.segmentize(parts, 2.0), projection)
    else:
        parts, frames, projection = _with_insets(parts, owner, in_degrees)
    left, bottom, right, top = _bounds(np.append(parts, frames))
    centre, factor = np.array([left + right, bottom + top]) / 2, SPAN / max(right - left, top - bottom)
    shapely.multipolygons(parts, indices=owner, out=shapes)
    shapes, boxes = (shapely.transform(each, lambda xy: (xy - centre) * factor) for each in (shapes, frames))
    crs = geometry.crs

    def place(others: Shapes) -> Shapes:
        if crs != own_crs:
            others = GeoSeries(others, crs=own_crs).to_crs(crs).to_numpy()
        return shapely.transform(_project(others, projection), lambda xy: (xy - centre) * factor)

    return Drawing(_simplified(shapes), tuple(box.bounds for box in boxes), place)


def outline(shapes: Shapes) -> Any:
    """The union of drawn shapes, without the slivers that a rough map leaves between them."""
    try:
        merged = shapely.coverage_union_all(shapes)
    except shapely.errors.GEOSException:
        merged = None
    if merged is None or not merged.is_valid:
        merged = shapely.union_all(shapely.make_valid(shapes))
    gap = SPAN / 3000
    closed = merged.buffer(gap, join_style="bevel").buffer(-gap, join_style="mitre")
    return closed if not closed.is_empty else shapely.multipolygons(_polygons(np.array([merged]))[0])


def _bounds(shapes: Shapes) -> Box:
    if shapely.is_empty(shapes).all():
        return -1.0, -1.0, 1.0, 1.0
    left, bottom, right, top = shapely.total_bounds(shapes).tolist()
    return left, bottom, right, top


def _degrees_unless_well_projected(geometry: GeoSeries) -> tuple[GeoSeries, bool]:
    crs = geometry.crs
    if crs is None or crs.is_geographic:
        left, bottom, right, top = geometry.total_bounds
        return geometry, bool(left >= -181 and right <= 361 and bottom >= -90.1 and top <= 90.1)
    method = crs.coordinate_operation.method_name if crs.coordinate_operation else ""
    if "Pseudo" in method or method.startswith(("Mercator", "Equidistant Cylindrical")):
        return geometry.to_crs(4326), True
    return geometry, False


def _thinned(shapes: Shapes) -> Shapes:
    """Drop detail that no screen shows from the few shapes that would take many seconds to simplify well."""
    shapes = shapes.copy()
    for at in np.flatnonzero(shapely.get_num_coordinates(shapes) > 200_000):
        shapes[at] = shapely.simplify(shapes[at], np.sqrt(shapes[at].area) / 5000, preserve_topology=False)
    return shapes


def _polygons(shapes: Shapes) -> tuple[Shapes, NDArray[np.int64]]:
    collected, owner = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(collected, return_index=True)
    kept = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    return shapely.force_2d(parts[kept]), owner[inner][kept]


def _cut_at_antimeridian(parts: Shapes, owner: NDArray[np.int64]) -> tuple[Shapes, NDArray[np.int64]]:
    """Split polygons that jump across 180 degrees, or run past it."""
    parts = parts.copy()
    left, _, right, _ = shapely.bounds(parts).T
    for at in np.flatnonzero((right - left > 180) | ((left < 180) & (right > 180.001))):
        parts[at] = cut_in_two(parts[at])
    parts, inner = _polygons(parts)
    return parts, owner[inner]


def _longitudes(parts: Shapes) -> tuple[float, float]:
    """The middle and the width of the shortest arc that holds the shapes."""
    degrees = np.unique(np.round(shapely.get_coordinates(parts)[:, 0], 2) % 360)
    gaps = np.diff(degrees, append=degrees[0] + 360)
    width = 360 - gaps.max()
    return (degrees[gaps.argmax()] - width / 2 + 180) % 360 - 180, width


def _project(parts: Shapes, projection: Proj | None) -> Shapes:
    if projection is None:
        return parts.copy()

    def forward(xy: NDArray[np.float64]) -> NDArray[np.float64]:
        longitude = np.where(xy[:, 0] > 180.001, xy[:, 0] - 360, xy[:, 0])
        return np.column_stack(projection(np.clip(longitude, -180, 180), np.clip(xy[:, 1], -90, 90)))

    return shapely.transform(parts, forward)


def _equal_area(parts: Shapes) -> Proj:
    _, bottom, _, top = _bounds(parts)
    return Proj(proj="laea", lon_0=_longitudes(parts)[0], lat_0=(bottom + top) / 2)


def _clusters(parts: Shapes, owner: NDArray[np.int64]) -> NDArray[np.int64]:
    """Groups of polygons that lie near each other, measured against where most areas are."""
    largest_first = np.argsort(-shapely.area(parts))
    main_parts = largest_first[np.unique(owner[largest_first], return_index=True)[1]]
    low, high = np.percentile(shapely.get_coordinates(shapely.centroid(parts[main_parts])), [10, 90], axis=0)
    cell = max(float((high - low).max()), float(np.sqrt(shapely.area(parts).max()))) / 20
    points, part = shapely.get_coordinates(shapely.segmentize(parts, cell), return_index=True)
    cells, cell_of = np.unique(np.floor(points / cell), axis=0, return_inverse=True)
    near = KDTree(cells).query_pairs(3.0, output_type="ndarray").reshape(-1, 2)
    links = np.vstack([near + len(parts), np.column_stack([part, cell_of.ravel() + len(parts)])])
    size = len(parts) + len(cells)
    graph = sparse.coo_array((np.ones(len(links)), tuple(links.T)), shape=(size, size))
    return connected_components(graph, directed=False)[1][: len(parts)]


def _with_insets(
    parts: Shapes, owner: NDArray[np.int64], in_degrees: bool
) -> tuple[Shapes, list[Any], Proj | None]:
    """Move small groups that would stretch the map into a row of frames below it. The projection is the main part's."""
    flat = _project(parts, projection := _equal_area(parts) if in_degrees else None)
    cluster = _clusters(flat, owner)
    members = [cluster == label for label in np.unique(cluster)]
    share = np.array([len(np.unique(owner[inside])) for inside in members]) / len(np.unique(owner))
    main = np.any(
        [inside for inside, part in zip(members, share, strict=True) if part >= min(0.25, share.max())], 0
    )
    room = 1.25 * shapely.box(*_bounds(flat[main])).area
    distant = [inside for inside in members if shapely.box(*_bounds(flat[main | inside])).area > room]
    if not 0 < len(distant) <= _MOST_INSETS:
        return flat, [], projection
    main = ~np.any(distant, axis=0)
    if in_degrees:
        for inside in (*distant, main):
            flat[inside] = _project(parts[inside], projection := _equal_area(parts[inside]))
    left, bottom, right, top = _bounds(flat[main])
    side = min(0.22 * max(right - left, top - bottom), 0.8 * (right - left) / len(distant))
    frames, margin = [], side / 20
    for inside in sorted(distant, key=lambda inside: -shapely.area(flat[inside]).sum()):
        x0, y0, x1, y1 = _bounds(flat[inside])
        longest = max(x1 - x0, y1 - y0)
        factor = float(np.clip(longest, side / 2.5, side)) / longest
        corner = np.array([left + margin, bottom - 2 * margin])
        flat[inside] = shapely.transform(flat[inside], lambda xy: (xy - (x0, y1)) * factor + corner)  # noqa: B023
        frames.append(shapely.box(*_bounds(flat[inside])).buffer(margin, join_style="mitre"))
        left = frames[-1].bounds[2] + margin
    return flat, frames, projection


def _simplified(shapes: Shapes) -> Shapes:
    drawn = ~shapely.is_empty(shapes)
    if shapely.get_num_coordinates(shapes).sum() > _MOST_VERTICES:
        # Areas of a dense map are small, and so is the detail that they can spare.
        tolerance = min(SPAN / 700, float(np.sqrt(np.median(shapely.area(shapes[drawn])))) / 8)
        shapes[drawn] = shapely.coverage_simplify(shapes[drawn], tolerance)
    return shapes
