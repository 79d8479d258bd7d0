"""The figure of panels: maps on one scale, and under them the places and what the test of a change says."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal, withStroke

from gfl.analysis import Analysis
from gfl.analysis.areas import can_be_smoothed
from gfl.analysis.panels import grid_of
from gfl.core.support.arrays import Floats
from gfl.figures import palette
from gfl.figures.colouring import fills_of
from gfl.figures.labels import numbered_regions
from gfl.figures.outlines import border_weight, closed_border, inner_points, region_borders
from gfl.figures.paper import maps
from gfl.figures.paper.layout import Layout
from gfl.figures.paper.lettering import minus, text_width, wrapped
from gfl.figures.paper.sheet import BLACK, WHITE, Sheet
from gfl.figures.scales import colour_range
from gfl.geo.display.drawing import drawing_of, outline
from gfl.wording import panels as words
from gfl.wording.methods import words_for
from gfl.wording.names import value_label
from gfl.wording.panels import Row
from gfl.wording.subject import capitalised

_NARROWEST, _GUTTER = 1.35, 0.1  # inches, of a map and beside it


def _values(panel: Analysis) -> Floats:
    """Counts' ratios are drawn as their logs."""
    if not can_be_smoothed(dataset := panel.dataset):
        return dataset.y
    smoothed = panel.own_figures["smoothed"]
    return np.log(smoothed) if dataset.has_counts or dataset.log else smoothed


def _scale(panels: Sequence[Analysis]) -> maps.Scale:
    first, dataset = panels[0], panels[0].dataset
    shown = np.concatenate([_values(panel)[~panel.hidden.areas] for panel in panels])
    low, high = colour_range(shown) if len(np.unique(shown)) > 1 else (-1.0, 1.0)
    if dataset.has_counts and can_be_smoothed(dataset):
        reach = max(-low, high, 0.1)  # A flat map must look flat.
        return maps.Scale(
            "Observed over expected in that panel, smoothed", palette.STANDING_SCALE, (-reach, reach), True
        )
    title = value_label(first) + ", smoothed" * can_be_smoothed(dataset)
    return maps.Scale(title, palette.VALUE_SCALE, (low, high), dataset.log)


def _panel_map(
    sheet: Sheet, panel: Analysis, scale: maps.Scale, left: float, top: float, width: float
) -> float:
    """Flare-ups are about time, so they keep their own colours."""
    is_own = panel.fit.is_in_time
    fills = (
        fills_of(panel, sheet.layout.greyscale)
        if is_own
        else maps.fills_on(sheet, panel, _values(panel), scale)
    )
    axes, top = maps.base(
        sheet, panel, fills, drawing_of(panel.dataset).frame, left, top, width, has_bar=False
    )
    if not panel.faint_regions:
        borders = [closed_border(panel, region) for region in numbered_regions(panel)]
        maps.add_lines(
            axes,
            borders if panel.fit.background else region_borders(panel),
            BLACK,
            0.8 * border_weight(panel),
        )
    return sheet.text(words.found_in(panel), left, top + 0.02, width, max(sheet.size - 1, 6), align="center")


def _places_map(sheet: Sheet, row: Row, left: float, top: float, width: float) -> float:
    panel, greyscale = row.panels[0].analysis, sheet.layout.greyscale
    drawing, ground = (
        drawing_of(panel.dataset),
        [WHITE if greyscale else palette.GROUND] * len(panel.fit.labels),
    )
    axes, top = maps.base(sheet, panel, ground, drawing.frame, left, top, width, has_bar=False)
    shapes = np.array([outline(drawing.shapes[place.rows]) for place in row.places.values()])
    maps.add_shapes(
        axes,
        shapes,
        facecolor=(palette.TOO_SMALL if greyscale else palette.PLACE, 0.8),
        edgecolor=BLACK,
        linewidth=0.5,
    )
    for letter, point in zip(row.places, inner_points(shapes), strict=True):
        halo = [withStroke(linewidth=1.6, foreground=WHITE), Normal()]
        axes.text(*point, letter, size=sheet.size, weight="bold", ha="center", va="center", path_effects=halo)
    return top


def _add_maps(sheet: Sheet, rows: list[Row], scale: maps.Scale) -> None:
    cells = max(len(row.panels) for row in rows) + any(row.places for row in rows)
    lines = math.ceil(cells / max(int(sheet.width / _NARROWEST), 1))
    columns = math.ceil(cells / lines)
    width = (sheet.width - _GUTTER * (columns - 1)) / columns
    for row in rows:
        if row.label:
            sheet.top = sheet.text(capitalised(row.label), 0, sheet.top, sheet.width, weight="bold")
        headings = [*map(capitalised, row.labels), *["Places"] * bool(row.places)]
        for first in range(0, len(headings), columns):
            cells_here = [
                (at, (at - first) * (width + _GUTTER))
                for at in range(first, min(first + columns, len(headings)))
            ]
            top = (
                max(
                    sheet.text(headings[at], left, sheet.top, width, align="center")
                    for at, left in cells_here
                )
                + 0.02
            )
            sheet.top = 0.08 + max(
                _panel_map(sheet, row.panels[at].analysis, scale, left, top, width)
                if at < len(row.panels)
                else _places_map(sheet, row, left, top, width)
                for at, left in cells_here
            )


def _add_table(sheet: Sheet, analysis: Analysis, row: Row) -> bool:
    """Where it does not fit, the places are told in sentences, and this returns False."""
    table, font, line = words.places_for_reading(analysis, row), sheet.size - 0.5, sheet.line
    columns = [
        [heading, *map(minus if at > 1 else str, table.iloc[:, at])] for at, heading in enumerate(table)
    ]
    widths = np.array([max(text_width(text, font) for text in column) + 0.9 * line for column in columns])
    widths[1] += sheet.width - widths.sum()
    if widths[1] < 1.3:
        sheet.top = sheet.text(words.findings(analysis, row), 0, sheet.top, sheet.width) + 0.06
        return False
    names = [wrapped(name, widths[1] - 0.05, font).splitlines() for name in columns[1]]
    tops = np.cumsum([0, *((len(name) + 0.3) * line for name in names)])
    axes = sheet.axes(0, sheet.top, sheet.width, tops[-1], blank=True)
    axes.hlines(tops[[0, 1, -1]], 0, sheet.width, color=BLACK, linewidth=[0.8, 0.4, 0.8], clip_on=False)
    for at, (column, end) in enumerate(zip(columns, np.cumsum(widths), strict=True)):
        for top, text, name in zip(sheet.top + tops + 0.65 * line, column, names, strict=False):
            for down, part in enumerate(name if at == 1 else [text]):
                x, align = (end - widths[at], "left") if at < 2 else (end, "right")
                sheet.write(part, x, top + down * line, font, "bold" if at == 0 else "normal", align)
    sheet.top += tops[-1] + 0.08
    return True


def caption(analysis: Analysis, layout: Layout) -> str:
    first = grid_of(analysis).panels[0].analysis
    title = "" if first.fit.is_in_time else _scale([first]).title
    shown = title and f"The maps share one scale: {title[0].lower()}{title[1:]}."
    lines = [
        f"{(layout.title or words.panels_title(analysis)).rstrip('.')}.",
        shown,
        *(words.findings(analysis, row) for row in words.rows_of(analysis)),
        _caveat(analysis),
    ]
    return " ".join(filter(None, lines))


def _caveat(analysis: Analysis, has_table: bool = True) -> str:
    doubted = (
        any(panel.analysis.dataset.warnings for panel in grid_of(analysis).panels)
        and not analysis.fit.is_in_time
    )
    lines = [
        "The data are in doubt: see the report." * doubted,
        f"Lines mark each panel's own {words_for(analysis.fit).noun}s.",
        words.on_the_places(analysis, has_table),
        words.on_small_counts(analysis),
    ]
    return " ".join(filter(None, lines))


def figure(analysis: Analysis, layout: Layout, with_words: bool = True) -> Figure:
    """Without words it has only the maps and their key, for a page that says the rest itself."""
    rows, panels = words.rows_of(analysis), [panel.analysis for panel in grid_of(analysis).panels]
    sheet, scale = Sheet(layout, words.panels_title(analysis) * with_words), _scale(panels)
    _add_maps(sheet, rows, scale)
    if not analysis.fit.is_in_time:
        sheet.top = (
            maps.scale_key(sheet, panels, list(map(_values, panels)), scale, 0, sheet.top, sheet.width) + 0.08
        )
    tables = [_add_table(sheet, analysis, row) for row in rows if row.places and with_words]
    return sheet.finish(_caveat(analysis, any(tables)) * with_words, caption(analysis, layout))
