"""Shapes as a file has them, made valid and flat."""

from __future__ import annotations

import numpy as np
import shapely
from scipy.spatial import KDTree

from gfl.common.errors import InputError
from gfl.common.notes import REPAIR, Note
from gfl.common.phrases import counted, quoted
from gfl.geo.read.files import limits
from gfl.geo.read.maps.antimeridian import cut_where_they_jump
from gfl.geo.read.maps.layer import Shapes


def polygonal(shape: shapely.Geometry | None) -> shapely.Geometry:
    """The polygons in a shape, which may be none."""
    if isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        return shape
    if isinstance(shape, shapely.GeometryCollection) and not shape.is_empty:
        return shapely.MultiPolygon(
            [part for piece in shape.geoms for part in shapely.get_parts(polygonal(piece))]
        )
    return shapely.Polygon()


def points_of(raw: Shapes, layer: str, notes: list[str]) -> Shapes | None:
    """A point for each row, empty where it has none. None unless the layer is one of points."""
    dimensions = np.where(shapely.is_empty(raw), -1, shapely.get_dimensions(raw))
    if not len(raw) or dimensions.max() != 0:
        return None
    _check_coordinates(raw, layer)
    points = np.where(dimensions < 0, shapely.Point(), shapely.centroid(raw))
    at_zero = shapely.equals(points, shapely.Point(0, 0))
    others = np.unique(shapely.get_coordinates(points[~at_zero]), axis=0)
    if at_zero.any() and len(others) > 2:
        tree = KDTree(others)
        if tree.query([0, 0])[0] > 3 * np.median(tree.query(others, k=2)[0][:, 1]):
            points[at_zero] = shapely.Point()
            notes.append(
                f"The place 0, 0 is taken to mean “not known” in {counted(int(at_zero.sum()), 'row')}."
            )
    if empty := int((dimensions < 0).sum()):
        notes.append(f"The map has {counted(empty, 'row')} with no point.")
    return points


def _check_coordinates(shapes: Shapes, layer: str) -> None:
    if not (np.abs(shapely.get_coordinates(shapes)) < 1e12).all():
        raise InputError(f"The layer {quoted(layer)} has impossible coordinates. Export it again.")


def check_intricacy(layer: str, shapes: Shapes) -> None:
    """Checking an outline costs about its vertices times how often it doubles back, and may take many minutes."""
    vertices, bounds = shapely.get_num_coordinates(shapes), shapely.bounds(shapes)
    across = np.hypot(*(bounds[:, 2:] - bounds[:, :2]).T)
    intricacy = vertices * shapely.length(shapes) / np.where(across > 0, across, np.inf)
    if intricacy.max() > limits.MAX_INTRICACY:
        row = int(intricacy.argmax())
        raise limits.TooLarge(
            f"Shape {row + 1:,} of {quoted(layer)} has {vertices[row]:,} vertices on an outline that doubles "
            "back too often to check, which is past the limit. Use a generalised map, or simplify this one."
        )


def repair(raw: Shapes, layer: str, notes: list[str]) -> Shapes:
    shapes = np.array([polygonal(shape) for shape in raw], dtype=object)
    dimensions = shapely.get_dimensions(raw) if len(raw) else np.array([])
    if not len(raw) or shapely.is_empty(shapes).all():
        holds = "lines" if (dimensions == 1).any() else "no shapes"
        raise InputError(
            f"The layer {quoted(layer)} holds {holds}, and regions are made of areas. "
            "Use a map of polygons, often offered as “boundaries”, or of points."
        )
    _check_coordinates(shapes, layer)
    check_intricacy(layer, shapes)
    if (shapely.has_z(shapes) | shapely.has_m(shapes)).any():
        shapes = shapely.force_2d(shapes)
        notes.append("The map's heights (Z or M values) are ignored.")
    if crossing := cut_where_they_jump(shapes):
        notes.append(f"Cut {counted(crossing, 'shape')} in two, at 180° of longitude.")
    invalid = ~shapely.is_valid(shapes)
    if invalid.any():
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        shapes[invalid] = np.array([polygonal(shape) for shape in shapes[invalid]], dtype=object)
        shapes_mended = counted(int(invalid.sum()), "invalid shape")
        notes.append(Note(f"Repaired {shapes_mended}, such as an outline that crosses itself.", kind=REPAIR))
    if empty := int(shapely.is_empty(shapes).sum()):
        notes.append(f"The map has {counted(empty, 'row')} with no polygon (empty, or a point or a line).")
    return shapes
