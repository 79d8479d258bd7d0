"""The interactive maps of an analysis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import shapely

from gfl.analysis import Analysis
from gfl.analysis.areas import can_be_smoothed, smoothed_as_analysed
from gfl.analysis.borders import Grade
from gfl.analysis.hiding import HIDDEN
from gfl.common.digits import format_count, format_number
from gfl.core.contrast import Pair, regions_in
from gfl.core.support.arrays import Floats, Integers
from gfl.figures import palette
from gfl.figures.colouring import GRADE_NAMES, colours_of, fills_of, parts_of
from gfl.figures.labels import (
    Label,
    Letter,
    core_letters,
    frame_with,
    marks_of,
    numbered_regions,
    region_labels,
)
from gfl.figures.outlines import (
    border_weight,
    bridge_lines,
    closed_border,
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
from gfl.figures.screen.placing import add_backdrop, scenery_trace, widened
from gfl.figures.series import key_value
from gfl.geo.dataset import Dataset
from gfl.geo.display.drawing import SPAN, drawing_of
from gfl.wording.names import region_label, value_label

_CLEAR = "rgba(255,255,255,0)"
_UNDIMMED: dict[str, Any] = {state: {"marker": {"opacity": 1}} for state in ("selected", "unselected")}


def layers_of(analysis: Analysis) -> list[str]:
    """What the main map can be coloured by. Flare-ups are about time, which a smoothed map leaves out."""
    if can_be_smoothed(analysis.dataset) and not analysis.fit.is_in_time:
        return ["Regions", "Observed", "Smoothed"]
    return ["Regions", "Observed", *["Fitted"] * (analysis.fit.lam is not None)]


def _hover(analysis: Analysis, smoothed: Floats | None) -> list[str]:
    lines, label, rows = [], literal(value_label(analysis)), np.flatnonzero(analysis.placed["region"])
    regions = [_region_in_brief(analysis, region) for region in range(1, analysis.fit.n_regions + 1)]
    cores = {row: core for core in analysis.cores for row in rows[core.areas].tolist()}
    more = np.full(len(analysis.placed), "", dtype=object)
    if smoothed is not None:
        more[rows] = [f"<br>Smoothed: {format_number(value)}" for value in analysis.in_data_units(smoothed)]
    grades = _grades_in_brief(analysis, rows)
    for area, is_hidden in zip(analysis.placed.itertuples(), analysis.hidden_rows, strict=True):
        value = "" if np.isnan(area.value) else f"<br>{label}: {area.value:,.6g}"
        if area.region and analysis.dataset.has_counts and not analysis.dataset.is_raw_counts:
            how = "with suppressed counts estimated" if getattr(area, "estimated", 0) else "observed"
            value += f"<br>{format_count(area.observed)} {how}, {format_count(area.expected)} expected"
        value += more[area.Index]
        if is_hidden and value:
            value = f"<br>{label}: {HIDDEN}"
        if not area.region:
            rest = f"Left out: {literal(area.left_out)}"
        elif area.region > analysis.fit.n_regions:
            rest = "In a region too small to count"
        else:
            rest = regions[area.region - 1]
        if core := cores.get(area.Index):
            rest += f"<br>Core {core.label} ({literal(core.name)})"
        lines.append(f"<b>{literal(area.name)}</b>{value}<br>{rest}{grades.get(area.Index, '')}")
    return lines


def _grades_in_brief(analysis: Analysis, rows: Integers) -> dict[int, str]:
    """By row, of the areas in or near a spot."""
    if not (analysis.has_certainty and analysis.fit.spots):
        return {}
    grades = analysis.grades.grades
    return {rows[at]: f"<br>{GRADE_NAMES[Grade(grades[at])]}" for at in np.flatnonzero(grades)}


def _region_in_brief(analysis: Analysis, region: int) -> str:
    name = literal(analysis.region_name(region))
    if region == analysis.fit.background:
        return name
    if not analysis.fit.is_in_time:
        return f"Region {region} ({name})"
    observed, expected = (format_count(column[region - 1]) for column in analysis.region_counts)
    dates = literal(key_value(analysis, region))
    counts = HIDDEN if region in analysis.hidden.regions else f"{observed} observed, {expected} expected"
    return f"Region {region} ({name})<br>{dates}: {counts}"


def _areas_map(
    analysis: Analysis, z: Any, colors: Sequence[str], height: int, is_smoothed: bool = False, **style: Any
) -> go.Figure:
    """Analysed areas coloured by ``z``, and the rest in white. An area's id is its row in the dataset."""
    drawing, hover = (
        drawing_of(analysis.dataset),
        np.array(_hover(analysis, z if is_smoothed else None), dtype=object),
    )
    analysed = analysis.placed["region"].to_numpy() > 0
    figure, rows = base_map(drawing, height), np.flatnonzero(analysed)
    add_areas(figure, drawing, rows, z, colors, hover[rows], parts_of(analysis), **style)
    if len(rows := np.flatnonzero(~analysed & ~shapely.is_empty(drawing.shapes))):
        add_areas(
            figure,
            drawing,
            rows,
            0 * rows,
            [palette.MISSING],
            hover[rows],
            marker_line_color=palette.MISSING_BORDER,
        )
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


def outlines_trace(outlines: Sequence[Any], width: float, color: str = palette.INK) -> go.Choropleth:
    ids = list(range(1, len(outlines) + 1))
    line = {"color": color, "width": width}
    return shapes_trace(np.array(outlines, dtype=object), ids, [0] * len(ids), [_CLEAR], marker_line=line)


def _add_numbers(figure: go.Figure, analysis: Analysis, labels: list[Label], colours: list[str]) -> None:
    """A number that stands outside its region has that region's colour, and a line that leads to it."""
    _add_leaders(figure, [label for label in labels if label.has_leader])
    fills = [colours[label.region - 1] if label.has_leader else "#ffffff" for label in labels]
    figure.add_scattergeo(
        lon=[label.position[0] for label in labels],
        lat=[label.position[1] for label in labels],
        text=[f"<b>{label.region}</b>" for label in labels],
        hovertext=[literal(f"Region {region_label(analysis, label.region)}") for label in labels],
        hoverinfo="text",
        mode="markers+text",
        marker={"size": 22, "color": fills, "opacity": 1, "line": {"color": palette.INK, "width": 1}},
        textfont={"color": list(map(palette.text_color_on, fills)), "size": 13},
        **_UNDIMMED,
    )


def _add_letters(figure: go.Figure, letters: list[Letter]) -> None:
    texts, places, are_inside = zip(*letters, strict=True)
    inks = ["#ffffff" if is_inside else palette.INK for is_inside in are_inside]
    x, y = np.transpose(places)
    font = {"color": inks, "size": 13, "weight": "bold", "shadow": "auto"}
    figure.add_scattergeo(lon=x, lat=y, text=texts, mode="text", textfont=font, hoverinfo="skip")


def _add_leaders(figure: go.Figure, labels: list[Label]) -> None:
    if labels:
        lines = [shapely.LineString([label.position, label.anchor]) for label in labels]
        figure.add_traces([lines_trace(lines, "#ffffff", 3), lines_trace(lines, palette.INK, 1.2)])
    if anchors := [label.anchor for label in labels if label.has_dot]:
        x, y = np.transpose(anchors)
        end = {"size": 6, "color": "#ffffff", "opacity": 1, "line": {"color": palette.INK, "width": 1.2}}
        figure.add_scattergeo(lon=x, lat=y, mode="markers", marker=end, hoverinfo="skip", **_UNDIMMED)


def _ink_of(region: int) -> str:
    """Next to black, and each region's own, by which a style rule finds its border."""
    return f"rgb({24 + region % 8}, {28 + region // 8 % 8}, {30 + region // 64 % 16})"


def _veil_ink_of(region: int) -> str:
    """Next to white, likewise."""
    return f"rgb({240 + region % 8}, {240 + region // 8 % 8}, {230 + region // 64 % 16})"


def _add_borders(figure: go.Figure, analysis: Analysis) -> None:
    dataset, borders, weight = analysis.dataset, region_borders(analysis), border_weight(analysis)
    faint, ground = analysis.faint_regions, analysis.fit.background
    # The ground's border is that of the spots, and would fill in the dots.
    solid = [line for region, line in enumerate(borders, 1) if region not in faint and region != ground]
    for lines, colour, width, dash in (
        ([coast_of(dataset)], palette.COAST, 0.5, None),
        (unit_borders(dataset), palette.UNIT_BORDER, 0.6, None),
        (solid, palette.INK, weight, None),
        ([borders[region - 1] for region in faint], palette.INK, weight, "2px,2px"),
    ):
        if not shapely.is_empty(lines).all():
            figure.add_trace(lines_trace(lines, colour, width).update(line_dash=dash))


def _add_highlights(figure: go.Figure, analysis: Analysis) -> None:
    """A closed border and a veil for each region, unseen until ``highlight_css`` shows them."""
    regions = numbered_regions(analysis)
    for region in regions:
        if not (border := closed_border(analysis, region)).is_empty:
            figure.add_trace(lines_trace([border], _ink_of(region), 0.01))
    if regions:
        inks = {"color": [_veil_ink_of(region) for region in regions], "width": 0.01}
        outlines = [region_outlines(analysis)[region - 1] for region in regions]
        figure.add_trace(scenery_trace(outlines, _CLEAR, marker_line=inks))


def regions_map(
    analysis: Analysis,
    layer: str = "Regions",
    height: int = 520,
    aspect: float = 0.0,
    has_numbers: bool = True,
) -> go.Figure:
    """The main map. It does not depend on the chosen pair, so a click keeps its zoom: see ``highlight_css``.

    Its frame is widened to the ``aspect``, so that a zoomed view fills a panel of that shape.
    """
    fit, dataset, colors = analysis.fit, analysis.dataset, colours_of(analysis)
    if layer == "Regions":
        parts = parts_of(analysis)
        fills = fills_of(analysis)[np.unique(parts, return_index=True)[1]].tolist()
        figure = _areas_map(analysis, parts, fills, height, zmin=1, zmax=max(len(fills), 2))
    else:
        values = fit.fitted if layer == "Fitted" else dataset.y
        title = value_label(analysis) + ("" if layer == "Observed" else f", {layer.lower()}")
        shades, ends = value_scale(dataset, values)
        if is_smoothed := layer == "Smoothed":  # It keeps the observed scale, on which the smoothing shows.
            values = smoothed_as_analysed(dataset, analysis.own_figures["smoothed"])
        scale = colour_scale(title, *ends, dataset.log)
        figure = _areas_map(analysis, values, shades, height, is_smoothed, **scale)
    _add_borders(figure, analysis)
    _add_highlights(figure, analysis)
    frame = widened(drawing_of(dataset).frame, aspect)
    radii_across = 52 if aspect else 40  # few enough for a phone
    radius = max(frame[2] - frame[0], frame[3] - frame[1]) / radii_across
    labels = region_labels(analysis, radius) if has_numbers else []
    left, bottom, right, top = widened(frame_with(labels, radius, frame), aspect)
    figure.update_geos(lonaxis_range=[left, right], lataxis_range=[bottom, top])
    letters = core_letters(analysis, SPAN / 110) if layer == "Regions" else []
    add_backdrop(figure, dataset, 1.1 * radius, marks_of(analysis, labels, letters, radius))
    if letters:
        _add_letters(figure, letters)
    _add_numbers(figure, analysis, labels, colors if layer == "Regions" else ["#ffffff"] * len(colors))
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
    return figure.add_trace(outlines_trace(region_outlines(analysis), 1.0))


def plateaus_map(analysis: Analysis, height: int = 380) -> go.Figure:
    fitted, dataset = analysis.fit.fitted, analysis.dataset
    scale = colour_scale(f"{value_label(analysis)}, fitted", *colour_range(fitted), dataset.log)
    figure = _areas_map(analysis, fitted, palette.VALUE_SCALE, height, **scale)
    return figure.add_trace(outlines_trace(region_outlines(analysis), 1.0))


def highlight_css(scope: str, regions: Sequence[int], weight: float = 1.0, dimmed: Sequence[int] = ()) -> str:
    """For the ``regions_map`` inside ``scope``: a heavy border round these regions, and a veil on others."""
    heavy = f"stroke-width: calc({2.6 * weight:.2g} * var(--border, 1px)) !important; stroke-linejoin: round;"
    veil = "fill: #fff !important; fill-opacity: 0.55 !important;"
    styles = {_ink_of(region): heavy for region in regions} | {
        _veil_ink_of(region): veil for region in dimmed
    }
    return "".join(f'{scope} path[style*="stroke: {ink}"] {{{style}}}' for ink, style in styles.items())


def moved_map(analysis: Analysis, y: Floats, labels: Any, pair: Pair, height: int = 400) -> go.Figure:
    """Moved data on the observed data's scale, with their own regions. A region of the pair has a heavy border."""
    dataset = analysis.dataset
    scale = colour_scale(f"{value_label(analysis)}, moved", *colour_range(dataset.y), dataset.log)
    figure = _areas_map(analysis, y, palette.VALUE_SCALE, height, **scale).update_traces(
        hoverinfo="skip", text=None
    )
    figure.add_trace(outlines_trace(outlines_of(dataset, labels), 1.2))
    kept = [region for region in regions_in(pair) if analysis.fit.finds_pair(region, region, labels)]
    if kept:
        figure.add_trace(outlines_trace([region_outlines(analysis)[region - 1] for region in kept], 2.5))
    return figure


def residual_map(analysis: Analysis, residuals: Floats, height: int = 380) -> go.Figure:
    scale = colour_scale("Residual, in standard deviations", -3, 3, log=False)
    figure = _areas_map(analysis, residuals, palette.RESIDUAL_SCALE, height, **scale)
    return figure.add_trace(outlines_trace(region_outlines(analysis), 1.0))
