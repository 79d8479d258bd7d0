"""The Data page's maps: which areas got a value, and which are neighbours."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go
import shapely
from numpy.typing import NDArray

from gfl.figures import palette
from gfl.figures.outlines import inner_points
from gfl.figures.scales import colour_range
from gfl.figures.screen.areas import add_areas
from gfl.figures.screen.base import base_map, lines_trace, literal
from gfl.figures.screen.maps import add_bridges, colour_scale
from gfl.geo.dataset import Dataset
from gfl.geo.display.drawing import drawing_of
from gfl.geo.long.cells import NO_ROW
from gfl.geo.neighbours.contiguity import piece_labels

JOIN_LEGEND = {"No row in the table": "#f0f1f3", "No number, or left out": "#d9dde3"}  # pale, behind the data
GRAPH_LEGEND = {
    "Largest piece": "#cfe2f3",
    "Smaller pieces": "#fbdfa6",
    "Islands": "#d55e00",
    "Left out": palette.NO_DATA,
}
_LINK_COLOR = "#0b3d91"
_MOST_DOTS = 1000


def join_classes(dataset: Dataset) -> dict[str, NDArray[np.bool_]]:
    """The areas under each entry of `JOIN_LEGEND`."""
    reasons = dataset.areas["left_out"].to_numpy()
    return dict(zip(JOIN_LEGEND, (reasons == NO_ROW, (reasons != NO_ROW) & (reasons != "")), strict=True))


def graph_classes(dataset: Dataset) -> dict[str, NDArray[np.bool_]]:
    """The areas under each entry of `GRAPH_LEGEND`."""
    labels = piece_labels(len(dataset.analysed), dataset.edges)
    sizes = np.bincount(labels)
    kinds = np.full(len(dataset.areas), 3)
    kinds[dataset.analysed.index] = np.where(sizes[labels] == 1, 2, labels != sizes.argmax())
    return {label: kinds == kind for kind, label in enumerate(GRAPH_LEGEND)}


def _hover(dataset: Dataset) -> NDArray[np.object_]:
    degrees = np.zeros(len(dataset.areas), dtype=int)
    degrees[dataset.analysed.index] = np.bincount(dataset.edges.ravel(), minlength=len(dataset.analysed))
    lines = []
    for area, degree in zip(dataset.areas.itertuples(), degrees, strict=True):
        key = "" if area.key == area.name else f" ({literal(area.key)})"
        rest = literal(area.left_out) or f"Value: {area.value:,.6g}<br>Neighbours: {degree}"
        lines.append(f"<b>{literal(area.name)}</b>{key}<br>{rest}")
    return np.array(lines, dtype=object)


def _classes_map(
    dataset: Dataset, classes: dict[str, NDArray[np.bool_]], colors: dict[str, str], height: int
) -> go.Figure:
    drawing, hover = drawing_of(dataset), _hover(dataset)
    figure = base_map(drawing, height)
    for label, members in classes.items():
        if len(rows := np.flatnonzero(members & ~shapely.is_empty(drawing.shapes))):
            add_areas(figure, drawing, rows, 0 * rows, [colors[label]], hover[rows])
    return figure


def join_map(dataset: Dataset, height: int = 480) -> go.Figure:
    """The values, with the areas that have none in grey. Hovering gives the reason."""
    figure = _classes_map(dataset, join_classes(dataset), JOIN_LEGEND, height)
    rows = dataset.analysed.index.to_numpy()
    scale = colour_scale(dataset.value_name, *colour_range(dataset.y), dataset.log)
    add_areas(
        figure, drawing_of(dataset), rows, dataset.y, palette.VALUE_SCALE, _hover(dataset)[rows], **scale
    )
    return add_bridges(figure, dataset)


def graph_map(dataset: Dataset, height: int = 480) -> go.Figure:
    """A line for each pair of neighbours. Islands get a ring, since many are too small to see."""
    classes = graph_classes(dataset)
    figure = _classes_map(dataset, classes, GRAPH_LEGEND, height)
    rows = dataset.analysed.index.to_numpy()
    points = inner_points(drawing_of(dataset).shapes[rows])
    ends = points[dataset.edges]
    ends = ends[np.isfinite(ends).all(axis=(1, 2))]
    few = len(rows) <= _MOST_DOTS
    if len(ends):
        figure.add_trace(lines_trace(list(shapely.linestrings(ends)), _LINK_COLOR, 1.0 if few else 0.35))
    ring = {"size": 11, "symbol": "circle-open", "color": GRAPH_LEGEND["Islands"], "line": {"width": 2}}
    for marked, marker in (
        (np.full(len(rows), few), {"size": 4, "color": _LINK_COLOR}),
        (classes["Islands"][rows], ring),
    ):
        if marked.any():
            x, y = points[marked].T
            figure.add_scattergeo(lon=x, lat=y, mode="markers", marker=marker, hoverinfo="skip")
    return add_bridges(figure, dataset, with_insets=True)
