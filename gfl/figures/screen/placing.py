"""A map's backdrop on the screen, and the view of it that shows some regions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import shapely

from gfl.figures import palette
from gfl.figures.backdrop import backdrop_of, towns_with_room
from gfl.figures.screen.base import lines_trace, literal, shapes_trace
from gfl.geo.dataset import Dataset
from gfl.geo.display.drawing import Box

PANEL_ASPECT = 1.65  # the width of the main map over its height
_ZOOM_MARGIN, _MOST_ZOOM = 1.35, 12


def widened(frame: Box, aspect: float) -> Box:
    left, bottom, right, top = frame
    extra = max(aspect * (top - bottom) - (right - left), 0) / 2
    return left - extra, bottom, right + extra, top


def frame_of(figure: go.Figure) -> Box:
    (left, right), (bottom, top) = figure.layout.geo.lonaxis.range, figure.layout.geo.lataxis.range
    return left, bottom, right, top


def view_of(shapes: Sequence[Any], frame: Box) -> tuple[float, float, float]:
    """The centre and the magnification at which these fill the frame."""
    left, bottom, right, top = shapely.total_bounds(shapes).tolist()
    share = max((right - left) / (frame[2] - frame[0]), (top - bottom) / (frame[3] - frame[1]))
    if (scale := min(1 / (_ZOOM_MARGIN * share), _MOST_ZOOM)) <= 1:
        return (frame[0] + frame[2]) / 2, (frame[1] + frame[3]) / 2, 1.0
    return (left + right) / 2, (bottom + top) / 2, scale


def scenery_trace(shapes: Any, colour: str, **style: Any) -> go.Choropleth:
    """Its ids are negative, so that a lasso cannot take them for areas."""
    ids = list(range(-1, -len(shapes) - 1, -1))
    return shapes_trace(np.array(shapes, dtype=object), ids, [0] * len(ids), [colour], **style)


def add_backdrop(figure: go.Figure, dataset: Dataset, line: float, taken: Sequence[Any] = ()) -> None:
    """``line`` is the height of a line of text in the drawing."""
    backdrop, frame = backdrop_of(dataset), frame_of(figure)
    if len(backdrop.land):
        border = {"color": palette.LAND_BORDER, "width": 0.6}
        figure.add_trace(scenery_trace(backdrop.land, palette.LAND, marker_line=border))
    font = {"size": 12, "color": palette.TOWN, "shadow": "0 0 2px #fff, 0 0 2px #fff, 0 0 3px #fff"}
    lettering = {"textfont": font, "textposition": "top center", "hoverinfo": "skip"}
    if backdrop.bar:
        x, y = frame[0] + line, frame[1] + line / 2
        corners = [(x, y + line / 4), (x, y), (x + backdrop.bar, y), (x + backdrop.bar, y + line / 4)]
        figure.add_trace(lines_trace([shapely.LineString(corners)], palette.TOWN, 1))
        figure.add_scattergeo(
            lon=[x + backdrop.bar / 2], lat=[y], text=[backdrop.bar_label], mode="text", **lettering
        )
    if towns := towns_with_room(dataset, line, frame, taken):
        names, xs, ys = zip(*towns, strict=True)
        dot = {"size": 4, "color": palette.TOWN, "opacity": 1, "line": {"color": "#ffffff", "width": 0.6}}
        figure.add_scattergeo(
            lon=xs, lat=ys, text=list(map(literal, names)), mode="markers+text", marker=dot, **lettering
        )
