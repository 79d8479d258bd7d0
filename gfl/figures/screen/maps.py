"""The interactive maps of an analysis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import shapely

from gfl.analysis import Analysis
from gfl.core.contrast import Pair, regions_in
from gfl.core.support.arrays import Floats
from gfl.core.support.digits import format_number
from gfl.figures import palette
from gfl.figures.colouring import colours_by_label, colours_of, parts_of
from gfl.figures.labels import Label, core_letters, frame_with, labelled_regions, region_labels
from gfl.figures.outlines import (
    border_weight,
    bridge_lines,
    coast_of,
    outlines_of,
    region_borders,
    region_outlines,
    uncertain_dots,
    unit_borders,
)
from gfl.figures.scales import axis_ticks, colour_range, value_scale
from gfl.figures.screen.areas import add_areas
from gfl.figures.screen.base import base_map, lines_trace, literal, shapes_trace
from gfl.geo.dataset import Dataset
from gfl.geo.maps.display import SPAN, drawing_of

LAYERS = ("Regions", "Observed", "Fitted")
_CLEAR = "rgba(255,255,255,0)"
_UNDIMMED: dict[str, Any] = {state: {"marker": {"opacity": 1}} for state in ("selected", "unselected")}


def _hover(analysis: Analysis) -> list[str]:
    lines, given, rows = [], analysis.given_names, np.flatnonzero(analysis.placed["region"])
    cores = {row: core for core in analysis.cores for row in rows[core.areas].tolist()}
    for area in analysis.placed.itertuples():
        value = "" if np.isnan(area.value) else f"<br>{literal(analysis.value_label)}: {area.value:,.6g}"
        if not area.region:
            rest = f"Left out: {literal(area.left_out)}"
        elif area.region > analysis.fit.n_regions:
            rest = "In a region too small to count"
        else:
            named = f" ({literal(given[area.region])})" if area.region in given else ""
            rest = f"Region {area.region}{named}, mean {format_number(area.region_mean)}"
        if core := cores.get(area.Index):
            rest += f"<br>Core {core.label} ({literal(core.name)}), mean {format_number(core.mean)}"
        lines.append(f"<b>{literal(area.name)}</b>{value}<br>{rest}")
    return lines


def _areas_map(analysis: Analysis, z: Any, colors: Sequence[str], height: int, **style: Any) -> go.Figure:
    """Analysed areas coloured by ``z``, and the rest in grey. An area's id is its row in the dataset."""
    drawing, hover = drawing_of(analysis.dataset), np.array(_hover(analysis), dtype=object)
    analysed = analysis.placed["region"].to_numpy() > 0
    figure, rows = base_map(drawing, height), np.flatnonzero(analysed)
    add_areas(figure, drawing, rows, z, colors, hover[rows], parts_of(analysis), **style)
    if len(rows := np.flatnonzero(~analysed & ~shapely.is_empty(drawing.shapes))):
        add_areas(figure, drawing, rows, 0 * rows, [palette.NO_DATA], hover[rows])
    return figure


def colour_scale(title: str, low: float, high: float, log: bool) -> dict[str, Any]:
    ticks, labels = axis_ticks(low, high, log)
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


def _add_numbers(figure: go.Figure, analysis: Analysis, colours: list[str]) -> None:
    """A number that stands outside its region has that region's colour, and a line that ends in a dot on it."""
    drawing = drawing_of(analysis.dataset)
    radius = max(SPAN / 45, (drawing.bounds[3] - drawing.bounds[1]) / 38)  # large enough for a phone
    labels = region_labels(analysis, radius)
    left, bottom, right, top = frame_with(labels, radius, drawing.frame)
    figure.update_geos(lonaxis_range=[left, right], lataxis_range=[bottom, top])
    _add_leaders(figure, [label for label in labels if label.has_leader])
    fills = [colours[label.region - 1] if label.has_leader else "#ffffff" for label in labels]
    figure.add_scattergeo(
        lon=[label.position[0] for label in labels],
        lat=[label.position[1] for label in labels],
        text=[f"<b>{label.region}</b>" for label in labels],
        hovertext=[literal(f"Region {analysis.region_label(label.region)}") for label in labels],
        hoverinfo="text",
        mode="markers+text",
        marker={"size": 22, "color": fills, "opacity": 1, "line": {"color": palette.INK, "width": 1}},
        textfont={"color": list(map(palette.text_color_on, fills)), "size": 13},
        **_UNDIMMED,
    )


def _add_letters(figure: go.Figure, letters: list[tuple[str, tuple[float, float], bool]]) -> None:
    texts, places, are_inside = zip(*letters, strict=True)
    inks = ["#ffffff" if is_inside else palette.INK for is_inside in are_inside]
    x, y = np.transpose(places)
    font = {"color": inks, "size": 13, "weight": "bold", "shadow": "auto"}
    figure.add_scattergeo(lon=x, lat=y, text=texts, mode="text", textfont=font, hoverinfo="skip")


def _add_leaders(figure: go.Figure, labels: list[Label]) -> None:
    if labels:
        lines = [shapely.LineString([label.position, label.anchor]) for label in labels]
        figure.add_traces([lines_trace(lines, "#ffffff", 3), lines_trace(lines, palette.INK, 1.2)])
        x, y = np.transpose([label.anchor for label in labels])
        end = {"size": 6, "color": "#ffffff", "opacity": 1, "line": {"color": palette.INK, "width": 1.2}}
        figure.add_scattergeo(lon=x, lat=y, mode="markers", marker=end, hoverinfo="skip", **_UNDIMMED)


def _ink_of(region: int) -> str:
    """Next to black, and each region's own, by which a style rule finds its border."""
    return f"rgb({24 + region % 8}, {28 + region // 8 % 8}, {30 + region // 64 % 16})"


def _add_borders(figure: go.Figure, analysis: Analysis) -> None:
    dataset, borders, weight = analysis.dataset, region_borders(analysis), border_weight(analysis)
    numbered = labelled_regions(analysis)
    others = [line for region, line in enumerate(borders, 1) if region not in numbered]
    layers = [([coast_of(dataset)], palette.COAST, 0.5), (unit_borders(dataset), palette.UNIT_BORDER, 0.6)]
    layers.append((others, palette.INK, weight))
    figure.add_traces([lines_trace(*layer) for layer in layers if not shapely.is_empty(layer[0]).all()])
    faint = analysis.faint_regions
    for region in numbered:
        # The ground's border is that of the spots, and would fill in the dots.
        if not borders[region - 1].is_empty and not (faint and region == analysis.fit.background):
            trace = lines_trace([borders[region - 1]], _ink_of(region), weight)
            figure.add_trace(trace.update(line_dash="2px,2px") if region in faint else trace)


def regions_map(analysis: Analysis, layer: str = "Regions", height: int = 520) -> go.Figure:
    """The main map. It does not depend on the chosen pair, so a click keeps its zoom: see ``highlight_css``."""
    fit, dataset, colors = analysis.fit, analysis.dataset, colours_of(analysis)
    if layer == "Regions":
        fills = list(colours_by_label(analysis).values())
        figure = _areas_map(analysis, parts_of(analysis), fills, height, zmin=1, zmax=max(len(fills), 2))
    else:
        values = dataset.y if layer == "Observed" else fit.fitted
        title = analysis.value_label if layer == "Observed" else f"{analysis.value_label}, fitted"
        shades, ends = value_scale(dataset, values)
        figure = _areas_map(analysis, values, shades, height, **colour_scale(title, *ends, dataset.log))
    _add_borders(figure, analysis)
    add_bridges(figure, dataset)
    if layer == "Regions" and (letters := core_letters(analysis, SPAN / 110)):
        _add_letters(figure, letters)
    _add_numbers(figure, analysis, colors if layer == "Regions" else ["#ffffff"] * len(colors))
    return figure


def add_bridges(figure: go.Figure, dataset: Dataset, with_insets: bool = False) -> go.Figure:
    if len(lines := bridge_lines(dataset, with_insets)):
        figure.add_trace(lines_trace(list(lines), palette.BRIDGE, 1.5).update(line_dash="dot"))
    return figure


def certainty_map(analysis: Analysis, certainty: Floats, height: int = 420) -> go.Figure:
    scale = colour_scale("Draws in which the area changes region (%)", 0, 100, log=False)
    figure = _areas_map(analysis, 100 * (1 - certainty), palette.VALUE_SCALE, height, **scale)
    x, y = uncertain_dots(analysis, colours_of(analysis))[0].round(4).T
    dots = {"size": float(np.clip(100 / np.sqrt(len(certainty)), 1.8, 6)), "color": palette.INK}
    figure.add_scattergeo(lon=x, lat=y, mode="markers", marker=dots, hoverinfo="skip")
    return figure.add_trace(_outlines_trace(region_outlines(analysis), 1.0))


def plateaus_map(analysis: Analysis, height: int = 380) -> go.Figure:
    fitted, dataset = analysis.fit.fitted, analysis.dataset
    scale = colour_scale(f"{analysis.value_label}, fitted", *colour_range(fitted), dataset.log)
    figure = _areas_map(analysis, fitted, palette.VALUE_SCALE, height, **scale)
    return figure.add_trace(_outlines_trace(region_outlines(analysis), 1.0))


def highlight_css(scope: str, regions: Sequence[int], weight: float = 1.0) -> str:
    """Style rules that draw a heavy border round these regions of the ``regions_map`` inside ``scope``."""
    heavy = f"stroke-width: calc({3.2 * weight:.2g} * var(--border, 1px)) !important; stroke-linejoin: round;"
    return "".join(f'{scope} path[style*="stroke: {_ink_of(region)}"] {{{heavy}}}' for region in regions)


def moved_map(analysis: Analysis, y: Floats, labels: Any, pair: Pair, height: int = 400) -> go.Figure:
    """Moved data on the observed data's scale, with their own regions. A region of the pair has a heavy border."""
    dataset = analysis.dataset
    scale = colour_scale(f"{analysis.value_label}, moved", *colour_range(dataset.y), dataset.log)
    figure = _areas_map(analysis, y, palette.VALUE_SCALE, height, **scale).update_traces(
        hoverinfo="skip", text=None
    )
    figure.add_trace(_outlines_trace(outlines_of(dataset, labels), 1.2))
    kept = [region for region in regions_in(pair) if analysis.fit.finds_pair(region, region, labels)]
    if kept:
        figure.add_trace(_outlines_trace([region_outlines(analysis)[region - 1] for region in kept], 2.5))
    return figure


def residual_map(analysis: Analysis, residuals: Floats, height: int = 380) -> go.Figure:
    scale = colour_scale("Residual, in standard deviations", -3, 3, log=False)
    figure = _areas_map(analysis, residuals, palette.RESIDUAL_SCALE, height, **scale)
    return figure.add_trace(_outlines_trace(region_outlines(analysis), 1.0))
