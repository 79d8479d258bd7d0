"""The shapes that maps draw: areas, regions' outlines, dots and links."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from gfl.analysis import Analysis
from gfl.analysis.measuring import uncertain_areas
from gfl.common.caching import kept_while_it_lives
from gfl.core.partition import Partition
from gfl.core.support.arrays import Floats, Integers
from gfl.figures import palette
from gfl.geo.dataset import Dataset
from gfl.geo.display.drawing import SPAN, drawing_of, outline
from gfl.geo.display.rings import sides_of
from gfl.geo.neighbours.connect import main_bodies


def analysed_shapes(dataset: Dataset) -> Any:
    return drawing_of(dataset).shapes[(dataset.areas["left_out"] == "").to_numpy()]


def outlines_of(dataset: Dataset, labels: Integers) -> list[Any]:
    shapes = analysed_shapes(dataset)
    return [outline(shapes[labels == region]) for region in range(1, labels.max() + 1)]


def region_outlines(analysis: Analysis) -> list[Any]:
    return analysis.once(_outlines)[0]


def core_outlines(analysis: Analysis) -> list[Any]:
    shapes = analysed_shapes(analysis.dataset)
    return [outline(shapes[core.areas]) for core in analysis.cores]


@kept_while_it_lives
def coast_of(dataset: Dataset) -> Any:
    """The outline of all that is analysed, as lines."""
    return shapely.boundary(outline(analysed_shapes(dataset)))


def inland(dataset: Dataset, shape: Any) -> Any:
    """A shape's border without its coast, where a heavy line would clog."""
    sides = sides_of(shape)[0]
    # A prepared shape builds its index when first asked, so threads cannot share one.
    shapely.prepare(coast := shapely.transform(coast_of(dataset), lambda places: places))
    return _as_lines(sides[~shapely.dwithin(coast, shapely.points(sides.mean(axis=1)), SPAN / 2000)])


def _as_lines(sides: Floats) -> Any:
    if not len(sides):
        return shapely.LineString()
    return shapely.line_merge(shapely.multilinestrings(shapely.linestrings(sides)))


def region_borders(analysis: Analysis) -> list[Any]:
    """As lines. A region that borders none has its coast."""
    return analysis.once(_outlines)[1]


def _outlines(fit: Partition, dataset: Dataset) -> tuple[list[Any], list[Any]]:
    """The regions' shapes, and their borders."""
    shapes = outlines_of(dataset, fit.labels)
    if drawing_of(dataset).has_dots:
        return shapes, [shapely.LineString() for _ in shapes]
    borders = ((inland(dataset, each), each) for each in shapes)
    return shapes, [
        without_specks(each).boundary
        if line.is_empty and number <= fit.n_regions and len(fit.sizes) > 1
        else line
        for number, (line, each) in enumerate(borders, 1)
    ]


def closed_border(analysis: Analysis, region: int) -> Any:
    """With its coast, so that it cannot seem to go round a neighbour."""
    shape = region_outlines(analysis)[region - 1]
    if not drawing_of(analysis.dataset).has_dots:
        shape = without_specks(shape).simplify(SPAN / 1500)
    return shape.boundary


@kept_while_it_lives
def unit_borders(dataset: Dataset) -> list[Any]:
    """The lines between larger units, such as states: the sides that areas of two units share."""
    if "unit" not in dataset.areas or drawing_of(dataset).has_dots:
        return []
    sides, area = sides_of(analysed_shapes(dataset))
    units, middles = dataset.analysed["unit"].factorize()[0][area], sides.mean(axis=1)
    twins = KDTree(middles).query_pairs(SPAN / 20_000, output_type="ndarray").reshape(-1, 2)
    between = sides[twins[units[twins[:, 0]] != units[twins[:, 1]], 0]]
    return [_as_lines(between)] if len(between) else []


def inner_points(shapes: Any) -> Floats:
    """A point in each shape's largest polygon, so that France's is in Europe. NaN for an empty shape."""
    main = main_bodies(shapes)
    points = np.full((len(shapes), 2), np.nan)
    inside, owners = shapely.get_coordinates(shapely.point_on_surface(main), return_index=True)
    points[owners] = inside
    return points


def uncertain_dots(analysis: Analysis, colours: list[str]) -> tuple[Floats, list[str]]:
    """Their places, and inks that show on the regions' ``colours``. Of dots that would run together, one is kept."""
    fit, uncertain = analysis.fit, uncertain_areas(analysis.fit)
    points = inner_points(analysed_shapes(analysis.dataset)[uncertain])
    kept = np.unique(np.floor(points / (SPAN / 80)), axis=0, return_index=True)[1]
    inks = list(map(palette.text_color_on, colours))
    return points[kept], [inks[region - 1] for region in fit.labels[uncertain][kept]]


def bridge_lines(dataset: Dataset, with_insets: bool = False) -> Any:
    """The links that join separate pieces. One to an inset would cross the map, and some run round the globe's back."""
    shapes = analysed_shapes(dataset)[dataset.bridges.ravel()]
    lines = shapely.linestrings(inner_points(shapes).reshape(-1, 2, 2))
    is_long = shapely.length(lines) > SPAN / 20
    lines[is_long] = shapely.shortest_line(shapes[::2], shapes[1::2])[is_long]
    lines = lines[shapely.length(lines) < 0.7 * SPAN]
    for inset in () if with_insets else drawing_of(dataset).insets:
        lines = lines[~shapely.intersects(lines, shapely.box(*inset).exterior)]
    return lines


def border_weight(analysis: Analysis) -> float:
    """From 1 down. A heavy line would clog a map with many borders."""
    if drawing_of(analysis.dataset).has_dots:
        return 0.5
    length = float(np.sum(shapely.length(region_borders(analysis)))) / SPAN
    return round(float(np.clip(np.sqrt(9 / max(length, 1)), 0.5, 1)), 1)


def without_specks(shape: Any) -> Any:
    """A heavy border would blot out a small island."""
    parts = shapely.get_parts(shape)
    areas = shapely.area(parts)
    return shapely.multipolygons(parts[areas >= min((SPAN / 40) ** 2, areas.max())]) if len(parts) else shape
