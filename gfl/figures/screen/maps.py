"""The interactive maps of an analysis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import shapely

from gfl.analysis import Analysis
from gfl.analysis.notes import CERTAIN
from gfl.core.contrast import Pair, regions_in
from gfl.core.support.arrays import Floats
from gfl.core.support.digits import format_number
from gfl.figures import content, palette
from gfl.figures.screen.areas import add_areas
from gfl.figures.screen.base import base_map, lines_trace, literal, shapes_trace
from gfl.geo.dataset import Dataset
from gfl.geo.maps.display import SPAN, drawing_of

LAYERS = ("Regions", "Observed", "Fitted")
_CLEAR = "rgba(255,255,255,0)"


def _hover(analysis: Analysis) -> list[str]:
    lines = []
    for area in analysis.areas.itertuples():
        value = (
            "" if np.isnan(area.value) else f"<br>{literal(analysis.dataset.value_name)}: {area.value:,.6g}"
        )
        if not area.region:
            rest = f"Left out: {literal(area.left_out)}"
        elif area.region > analysis.fit.n_regions:
            rest = "In a region too small to count"
        else:
            rest = f"Region {area.region}, fitted {format_number(area.fitted)}"
            if (certainty := getattr(area, "certainty", 1)) < CERTAIN:
                rest += f"<br>Uncertain: in this region in {certainty:.0%} of draws"
        lines.append(f"<b>{literal(area.name)}</b>{value}<br>{rest}")
    return lines


def _areas_map(analysis: Analysis, z: Any, colors: Sequence[str], height: int, **style: Any) -> go.Figure:
    """Analysed areas coloured by ``z``, and the rest in grey. An area's id is its row in the dataset."""
    drawing, hover = drawing_of(analysis.dataset), np.array(_hover(analysis), dtype=object)
    analysed = analysis.areas["region"].to_numpy() > 0
    figure, rows = base_map(drawing, height), np.flatnonzero(analysed)
    add_areas(figure, drawing, rows, z, colors, hover[rows], analysis.fit.labels, **style)
    if len(rows := np.flatnonzero(~analysed & ~shapely.is_empty(drawing.shapes))):
        add_areas(figure, drawing, rows, 0 * rows, [palette.NO_DATA], hover[rows])
    return figure


def colour_scale(title: str, low: float, high: float, log: bool) -> dict[str, Any]:
    ticks, labels = content.axis_ticks(low, high, log)
    bar = {"orientation": "h", "thickness": 10, "len": 0.5, "y": 0, "yanchor": "top", "outlinewidth": 0}
    bar |= {
        "tickvals": ticks,
        "ticktext": labels,
        "title": {"text": literal(title), "side": "top", "font": {"size": 13}},
    }
    return {"showscale": True, "zmin": low, "zmax": high, "colorbar": bar}


def _outlines_trace(outlines: Sequence[Any], width: float, color: str = palette.INK) -> go.Choropleth:
    ids = list(range(1, len(outlines) + 1))
    line = {"color": color, "width": width}
    return shapes_trace(np.array(outlines, dtype=object), ids, [0] * len(ids), [_CLEAR], marker_line=line)


def _add_numbers(figure: go.Figure, analysis: Analysis) -> None:
    _, bottom, _, top = drawing_of(analysis.dataset).bounds
    labels = content.region_labels(analysis, max(SPAN / 60, (top - bottom) / 38))
    if leaders := [
        shapely.LineString([label.position, label.anchor]) for label in labels if label.has_leader
    ]:
        figure.add_trace(lines_trace(leaders, palette.INK, 1.2))
    figure.add_scattergeo(
        lon=[label.position[0] for label in labels],
        lat=[label.position[1] for label in labels],
        text=[f"<b>{label.region}</b>" for label in labels],
        hovertext=[literal(f"Region {analysis.region_label(label.region)}") for label in labels],
        hoverinfo="text",
        mode="markers+text",
        marker={"size": 22, "color": "white", "opacity": 1, "line": {"color": palette.INK, "width": 1}},
        textfont={"color": palette.INK, "size": 13},
        selected={"marker": {"opacity": 1}, "textfont": {"color": palette.INK}},
        unselected={"marker": {"opacity": 1}, "textfont": {"color": palette.INK}},
    )


def regions_map(analysis: Analysis, layer: str = "Regions", height: int = 520) -> go.Figure:
    """The main map. It does not depend on the chosen pair, so a click keeps its zoom: see ``highlight_css``."""
    fit, dataset = analysis.fit, analysis.dataset
    if layer == "Regions":
        colors = palette.region_colors(fit.n_regions, len(fit.sizes))
        figure = _areas_map(analysis, fit.labels, colors, height, zmin=1, zmax=max(len(colors), 2))
    else:
        values = dataset.y if layer == "Observed" else fit.fitted
        title = dataset.value_name if layer == "Observed" else f"{dataset.value_name}, fitted"
        scale = colour_scale(title, *content.colour_range(values), dataset.log)
        figure = _areas_map(analysis, values, palette.VALUE_SCALE, height, **scale)
    figure.add_trace(_outlines_trace(content.region_outlines(analysis), 1.0))
    add_bridges(figure, dataset)
    points, inks = content.uncertain_dots(analysis)
    if layer == "Regions" and inks:
        size = float(np.clip(100 / np.sqrt(len(fit.labels)), 1.8, 5.5))
        dots = {"size": size, "color": inks, "opacity": 1, "line": {"width": 0}}
        x, y = points.round(4).T
        undimmed = {"marker": {"opacity": 1}}
        figure.add_scattergeo(
            lon=x, lat=y, mode="markers", marker=dots, hoverinfo="skip", unselected=undimmed
        )
    _add_numbers(figure, analysis)
    return figure


def add_bridges(figure: go.Figure, dataset: Dataset) -> go.Figure:
    if len(lines := content.bridge_lines(dataset)):
        figure.add_trace(lines_trace(list(lines), palette.BRIDGE, 1.5).update(line_dash="dot"))
    return figure


def certainty_map(analysis: Analysis, certainty: Floats, height: int = 420) -> go.Figure:
    scale = colour_scale("Draws in which the area changes region (%)", 0, 100, log=False)
    figure = _areas_map(analysis, 100 * (1 - certainty), palette.VALUE_SCALE, height, **scale)
    return figure.add_trace(_outlines_trace(content.region_outlines(analysis), 1.0))


def plateaus_map(analysis: Analysis, height: int = 380) -> go.Figure:
    fitted, dataset = analysis.fit.fitted, analysis.dataset
    scale = colour_scale(f"{dataset.value_name}, fitted", *content.colour_range(fitted), dataset.log)
    figure = _areas_map(analysis, fitted, palette.VALUE_SCALE, height, **scale)
    return figure.add_trace(_outlines_trace(content.region_outlines(analysis), 1.0))


def highlight_css(scope: str, regions: Sequence[int]) -> str:
    """Style rules that draw a heavy border round these regions of the ``regions_map`` inside ``scope``."""
    outlines = f"{scope} .choroplethlayer .trace:last-child path"
    return "".join(
        f"{outlines}:nth-child({region}) {{stroke-width: 3.5px !important; stroke-linejoin: round;}}"
        for region in regions
    )


def moved_map(analysis: Analysis, y: Floats, labels: Any, pair: Pair, height: int = 400) -> go.Figure:
    """Moved data on the observed data's scale, with their own regions. A region of the pair has a heavy border."""
    dataset = analysis.dataset
    scale = colour_scale(f"{dataset.value_name}, moved", *content.colour_range(dataset.y), dataset.log)
    figure = _areas_map(analysis, y, palette.VALUE_SCALE, height, **scale).update_traces(
        hoverinfo="skip", text=None
    )
    figure.add_trace(_outlines_trace(content.outlines_of(dataset, labels), 1.2))
    kept = [region for region in regions_in(pair) if analysis.fit.finds_pair(region, region, labels)]
    if kept:
        figure.add_trace(
            _outlines_trace([content.region_outlines(analysis)[region - 1] for region in kept], 2.5)
        )
    return figure


def residual_map(analysis: Analysis, residuals: Floats, height: int = 380) -> go.Figure:
    scale = colour_scale("Residual, in standard deviations", -3, 3, log=False)
    figure = _areas_map(analysis, residuals, palette.RESIDUAL_SCALE, height, **scale)
    return figure.add_trace(_outlines_trace(content.region_outlines(analysis), 1.0))
