"""Which shapes touch: those that libpysal finds by their vertices, and those that gaps and T-junctions hide from it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gfl.common.notes import Note
from gfl.common.phrases import counted
from gfl.geo.read.maps.layer import Shapes

Edges = NDArray[np.int64]

_METRES_PER_DEGREE = 111_320
_TOLERANCE_SHARE = 1e-3
_VERTICES_AT_ONCE = 1_000_000  # libpysal needs about 400 MB for so many


@dataclass(frozen=True, eq=False)
class Contiguity:
    edges: Edges
    tolerance: float
    unit: str
    notes: tuple[str, ...]


def tidy_edges(pairs: ArrayLike) -> Edges:
    """Pairs without loops or repeats, the lower first, in order."""
    edges = np.sort(np.asarray(pairs, dtype=np.int64).reshape(-1, 2), axis=1)
    edges, size = edges[edges[:, 0] != edges[:, 1]], edges.max(initial=0) + 1
    codes = np.sort(edges[:, 0] * size + edges[:, 1])
    return np.column_stack(np.divmod(codes[np.diff(codes, prepend=-1) != 0], size))


def piece_labels(size: int, edges: Edges) -> NDArray[np.int32]:
    """For each node, the connected piece that it lies in. Pieces are numbered by their first node."""
    graph = coo_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), shape=(size, size))
    return connected_components(graph, directed=False)[1]


def _metres_per_unit(crs: CRS | None) -> float:
    if crs is None:
        return 1
    return _METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor


def default_tolerance(shapes: Shapes, crs: CRS | None) -> float:
    """A thousandth of the width of the median area, to one digit: wider than slivers, narrower than rivers."""
    sizes = shapely.area(shapes)
    width = math.sqrt(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 0
    return float(f"{width * _metres_per_unit(crs) * _TOLERANCE_SHARE:.1g}")


def find_contiguity(shapes: Shapes, crs: CRS | None, rule: str, tolerance: float | None) -> Contiguity:
    """Rook or queen neighbours. ``tolerance`` is in metres, or in the map's units if it has no CRS."""
    tolerance = default_tolerance(shapes, crs) if tolerance is None else tolerance
    reach = tolerance / _metres_per_unit(crs)
    owners = np.flatnonzero(~shapely.is_empty(shapes))
    pieces = shapes[owners]
    if crs is not None and crs.is_geographic:
        # A shape at 180° east also lies at 180° west.
        at_edge = shapely.bounds(pieces)[:, 2] >= 180 - reach
        pieces = np.concatenate([pieces, shapely.transform(pieces[at_edge], lambda xy: xy - (360, 0))])
        owners = np.concatenate([owners, owners[at_edge]])

    exact = _sharing_vertices(pieces, rule)
    close = _others_within(pieces, reach, exact)
    first, second = pieces[close.T]
    do_touch = (
        shapely.relate_pattern(first, second, "****1****")
        if rule == "rook"
        else shapely.intersects(first, second)
    )
    if rule == "rook" and reach == 0:
        do_touch |= shapely.overlaps(first, second)
    exact, near = np.concatenate([exact, close[do_touch]]), close[~do_touch & (reach > 0)]
    if rule == "rook":
        near = near[_share_a_border(pieces[near[:, 0]], pieces[near[:, 1]], reach)]
    edges = tidy_edges(owners[np.concatenate([exact, near])])

    unit = "m" if crs is not None else "map units"
    notes = []
    if bridged := len(edges) - len(tidy_edges(owners[exact])):
        notes.append(
            Note(
                f"Found {counted(bridged, 'pair')} of neighbours whose outlines do not meet exactly, "
                f"by allowing gaps of up to {tolerance:,g} {unit}.",
                "tolerance",
            )
        )
    if covered := _count_covered(shapes):
        notes.append(
            Note(
                f"Other areas cover the middle of {counted(covered, 'area')}. If the map holds several levels, "
                "such as countries and their provinces, keep only one level.",
                "only",
            )
        )
    return Contiguity(edges, tolerance, unit, tuple(notes))


def _count_covered(shapes: Shapes) -> int:
    covering, middle = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, predicate="contains")
    return len(np.unique(middle[covering != middle]))


def _sharing_vertices(shapes: Shapes, rule: str) -> Edges:
    """A detailed map goes to libpysal in strips. Pairs across two strips are found with the T-junctions."""
    from geopandas import GeoSeries
    from libpysal.graph import Graph

    if not len(shapes):
        return tidy_edges([])
    # libpysal would take a repeated corner, or the step from an outline to its hole, for a side.
    outlines = shapely.boundary(shapely.remove_repeated_points(shapes))
    west_to_east = np.argsort(shapely.bounds(outlines)[:, 0], kind="stable")
    strips = np.cumsum(shapely.get_num_coordinates(outlines)[west_to_east]) // _VERTICES_AT_ONCE
    pairs = []
    for strip in np.unique(strips):
        members = np.sort(west_to_east[strips == strip])
        graph = Graph.build_contiguity(GeoSeries(outlines[members]), rook=rule == "rook")
        pairs.append(members[np.column_stack(graph.sparse.nonzero())])
    return tidy_edges(np.concatenate(pairs))


def _others_within(shapes: Shapes, reach: float, known: Edges) -> Edges:
    boxes = shapely.box(*(shapely.bounds(shapes) + [-reach, -reach, reach, reach]).T)
    pairs = tidy_edges(shapely.STRtree(shapes).query(boxes).T)
    pairs = pairs[~np.isin(pairs @ [len(shapes), 1], known @ [len(shapes), 1])]
    shapely.prepare(shapes)
    close = shapely.dwithin(shapes[pairs[:, 0]], shapes[pairs[:, 1]], reach)
    shapely.destroy_prepared(shapes)
    return pairs[close]


def _share_a_border(first: Shapes, second: Shapes, reach: float) -> NDArray[np.bool_]:
    """Whether shapes that nearly touch do so along a line, not at a corner.

    Let L(t) be the length of one outline within t of the other shape. At a corner L grows in proportion to
    t, so 2 L(t) - L(2t) is about zero; along a border it is about the border's length. A long thin wedge
    also grows in proportion, and is a border by its length alone.
    """
    a, b = shapely.bounds(first), shapely.bounds(second)
    windows = np.hstack(
        [np.maximum(a[:, :2], b[:, :2]) - 4 * reach, np.minimum(a[:, 2:], b[:, 2:]) + 4 * reach]
    )
    shared = np.zeros(len(first), dtype=bool)
    for pair, window in enumerate(windows.tolist()):
        for one, other in ((first[pair], second[pair]), (second[pair], first[pair])):
            outline = shapely.clip_by_rect(one.boundary, *window)
            if outline.length <= 2 * reach:
                continue
            nearby = shapely.intersection(other, shapely.box(*window))
            length = shapely.intersection(outline, nearby.buffer(reach, quad_segs=4)).length
            if length > 20 * reach:
                shared[pair] = True
            elif length > 2 * reach:
                wider = shapely.intersection(outline, nearby.buffer(2 * reach, quad_segs=4)).length
                shared[pair] = 2 * length - wider > 2 * reach
            if shared[pair]:
                break
    return shared


def nearest_areas(shapes: Shapes, crs: CRS | None, islands: NDArray[np.int64]) -> Edges:
    """For each island, the area whose outline is closest. A tie goes to the earlier key."""
    is_geographic = crs is not None and crs.is_geographic
    owners = np.arange(len(shapes))
    pieces = shapes
    if is_geographic and np.ptp(shapely.total_bounds(shapes)[::2]) > 180:
        copies = [shapely.transform(shapes, lambda xy, turn=turn: xy + (turn, 0)) for turn in (-360, 360)]
        pieces, owners = np.concatenate([shapes, *copies]), np.tile(owners, 3)
    tree = shapely.STRtree(pieces)
    links = []
    for island in islands[~shapely.is_empty(shapes[islands])]:
        shape = shapes[island]
        # A degree of longitude shrinks with latitude.
        squeeze = max(math.cos(math.radians(shape.centroid.y)), 0.05) if is_geographic else 1.0
        radius = math.sqrt(shape.area) or 1.0
        for _ in range(64):
            found = tree.query(
                shapely.box(*np.add(shape.bounds, np.array([-1, -1, 1, 1]) * radius / squeeze))
            )
            found = np.sort(found[owners[found] != island])
            flat = shapely.transform(np.append(pieces[found], shape), lambda xy, x=squeeze: xy * (x, 1))
            distances = shapely.distance(flat[:-1], flat[-1])
            if len(found) and distances.min() <= radius:
                links.append((island, owners[found[distances.argmin()]]))
                break
            radius = distances.min() if len(found) else 2 * radius
    return np.array(links, dtype=np.int64).reshape(-1, 2)
