"""Adding areas to a map. A browser cannot draw tens of thousands, so on a dense map they go in groups."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import shapely

from gfl.core.support.arrays import Integers
from gfl.figures.screen.base import shapes_trace
from gfl.geo.display.drawing import SPAN, Drawing

MOST_SHAPES = 6000
_GROUPS = 2000
GROUPED = "Small areas are drawn in groups here."


def add_areas(
    figure: go.Figure,
    drawing: Drawing,
    rows: Integers,
    z: Any,
    colors: Sequence[str],
    hover: Any,
    regions: Integers | None = None,
    **style: Any,
) -> None:
    """``z``, ``hover`` and ``regions`` go with ``rows``. A group lies in one region, and has one member's id."""
    shapes = drawing.shapes[rows]
    if len(rows) > MOST_SHAPES:
        groups = _groups(shapes, 0 * rows if regions is None else regions)
        first = np.array([members[0] for members in groups])
        z = [np.mean(z[members]) for members in groups]
        hover = [
            hover[members[0]]
            + (f"<br><i>Drawn as one with {len(members) - 1:,} more</i>" if len(members) > 1 else "")
            for members in groups
        ]
        rows, shapes = rows[first], np.array([_dissolved(shapes[members]) for members in groups])
        if not figure.layout.annotations:
            place = {
                "xref": "paper",
                "yref": "paper",
                "x": 0,
                "y": 1,
                "yanchor": "bottom",
                "showarrow": False,
            }
            figure.add_annotation(text=GROUPED, font_size=12, **place)
    figure.add_trace(shapes_trace(shapes, rows.tolist(), z, colors, list(hover), **style))


def drawn_with(drawing: Drawing, rows: Integers, regions: Integers, picked: Sequence[int]) -> Integers:
    """The ``picked`` rows, with all that `add_areas` draws as one with them."""
    if len(rows) <= MOST_SHAPES:
        return np.intersect1d(rows, picked)
    wanted, groups = set(picked), (rows[members] for members in _groups(drawing.shapes[rows], regions))
    return np.concatenate([rows[:0], *(group for group in groups if group[0] in wanted)])


def _groups(shapes: Any, regions: Integers) -> list[Integers]:
    """Those of a region whose middles share a cell, in the finest grid that has few enough cells in use."""
    middles, side = np.nan_to_num(shapely.bounds(shapes).reshape(-1, 2, 2).mean(axis=1)), SPAN / 300
    while len(np.unique(cells := np.floor(middles / side) @ [1, 1j])) > _GROUPS:
        side *= 1.15
    cell_and_region = np.column_stack([cells.real, cells.imag, regions])
    group = np.unique(cell_and_region, axis=0, return_inverse=True)[1].ravel()
    return np.split(np.argsort(group, kind="stable"), np.cumsum(np.bincount(group))[:-1])


def _dissolved(shapes: Any) -> Any:
    try:
        return shapely.coverage_union_all(shapes)
    except shapely.errors.GEOSException:  # The areas overlap.
        parts = shapely.get_parts(shapely.union_all(shapely.make_valid(shapes, method="structure")))
        return shapely.multipolygons(parts[shapely.area(parts) > 0])
