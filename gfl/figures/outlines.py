"""The shapes that maps draw: areas, regions' outlines, dots and links."""

from __future__ import annotations

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from gfl.analysis import Analysis
from gfl.analysis.notes import uncertain_areas
from gfl.core.support.arrays import Floats, Integers
from gfl.figures import palette
from gfl.geo.dataset import Dataset
from gfl.geo.maps.display import SPAN, drawing_of, outline

_outlines: WeakKeyDictionary[Analysis, list[Any]] = WeakKeyDictionary()


def analysed_shapes(dataset: Dataset) -> Any:
    return drawing_of(dataset).shapes[(dataset.areas["left_out"] == "").to_numpy()]


def outlines_of(dataset: Dataset, labels: Integers) -> list[Any]:
    shapes = analysed_shapes(dataset)
    return [outline(shapes[labels == region]) for region in range(1, labels.max() + 1)]


def region_outlines(analysis: Analysis) -> list[Any]:
    if analysis not in _outlines:
        _outlines[analysis] = outlines_of(analysis.dataset, analysis.fit.labels)
    return _outlines[analysis]


def inner_points(shapes: Any) -> Floats:
    """A point in each shape's largest polygon, so that France's is in Europe. NaN for an empty shape."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    main, smallest_first = shapes.copy(), np.argsort(shapely.area(parts))
    main[owners[smallest_first]] = parts[smallest_first]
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
    """From 1 down. A heavy line would clog the coasts of a map of the world."""
    length = float(np.sum(shapely.length(region_outlines(analysis)))) / SPAN
    return round(float(np.clip(np.sqrt(9 / max(length, 1)), 0.5, 1)), 1)


def without_specks(shape: Any) -> Any:
    """A heavy border would blot out a small island."""
    parts = shapely.get_parts(shape)
    areas = shapely.area(parts)
    return shapely.multipolygons(parts[areas >= min((SPAN / 40) ** 2, areas.max())]) if len(parts) else shape
