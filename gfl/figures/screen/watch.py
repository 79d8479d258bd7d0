"""A watch on screen: the map as it was known then, a signal's curve, and the replay."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from gfl.analysis.watching import Standing
from gfl.core.watch.record import ENDED
from gfl.figures import palette
from gfl.figures.outlines import analysed_shapes, coast_of, inner_points, unit_borders
from gfl.figures.screen.areas import add_areas
from gfl.figures.screen.base import base_map, chart, lines_trace, literal
from gfl.figures.screen.maps import outlines_trace
from gfl.figures.signals import (
    RISE_COLOUR,
    STATUS_COLOURS,
    USUAL_COLOUR,
    Bars,
    curve_of,
    rows_to_label,
    totals_of,
    totals_title,
)
from gfl.geo.display.drawing import drawing_of, outline
from gfl.wording.subject import capitalised
from gfl.wording.watch import WatchWords

_EVENTS_SCALE = ("#eeece7", "#b9c6d6", "#6f8bb0", "#27436e")
_ROW, _TALLEST_ROWS, _TOTALS = 18, 460, 150  # pixels


def signals_map(words: WatchWords, height: int) -> go.Figure:
    """The events of the longest run, with a border and a number for each open signal."""
    watching, dataset = words.watching, words.watching.dataset
    first, drawing = watching.rules.baseline_of(words.now).stop, drawing_of(dataset)
    events, figure = watching.known.counts(words.now, first).sum(axis=1), base_map(drawing, height)
    names, shapes = dataset.analysed["name"], analysed_shapes(dataset)
    hover = np.array(
        [f"<b>{literal(name)}</b><br>{count:,.0f}" for name, count in zip(names, events, strict=True)]
    )
    most = max(events.max(), 2)
    ticks = [0, *(10**power for power in range(int(np.log10(most / 2)) + 1)), round(most)]
    title = f"{capitalised(words.subject.events(''))}, {words.periods(first, words.now + 1)}"
    bar = {"orientation": "h", "thickness": 10, "len": 0.5, "y": 0, "yanchor": "top", "outlinewidth": 0}
    bar |= {"tickvals": np.log1p(ticks), "ticktext": [f"{tick:,}" for tick in ticks]}
    bar["title"] = {"text": literal(title), "side": "top", "font": {"size": 13}}
    scale = {"showscale": True, "zmin": 0, "zmax": np.log1p(most), "colorbar": bar}
    add_areas(
        figure, drawing, dataset.analysed.index.to_numpy(), np.log1p(events), _EVENTS_SCALE, hover, **scale
    )
    figure.add_trace(lines_trace([coast_of(dataset), *unit_borders(dataset)], palette.COAST, 0.6))
    for signal in reversed([each for each in words.signals if each.status != ENDED]):
        shape, colour = outline(shapes[signal.alarm.areas]), STATUS_COLOURS[signal.status]
        figure.add_trace(outlines_trace([shape], 2.2, colour))
        if not shape.is_empty:
            figure.add_scattergeo(
                lon=inner_points(np.array([shape]))[:, 0],
                lat=[shape.bounds[3]],
                mode="text",
                text=f"<b>{signal.course.number}</b>",
                textposition="top center",
                textfont={"color": palette.INK, "size": 14, "shadow": "auto"},
                hovertext=literal(words.heading(signal)),
                hoverinfo="text",
            )
    return figure


def _add_bars(figure: go.Figure, bars: Bars, colour: str, **axes: str) -> None:
    at = np.arange(len(bars.events))
    periods = [literal(bars.calendar.in_words(each, each + 1)) for each in at.tolist()]
    colours = np.where(bars.is_marked, colour, USUAL_COLOUR)
    hover = "%{customdata}: %{y:,}<extra></extra>"
    figure.add_bar(
        x=at,
        y=bars.events,
        marker={"color": colours, "line_width": 0},
        customdata=periods,
        hovertemplate=hover,
        **axes,
    )
    ticks = bars.ticks(6)
    figure.update_xaxes(
        tickvals=list(ticks), ticktext=list(map(literal, ticks.values())), range=[-0.6, len(at) - 0.4]
    )


def curve_chart(words: WatchWords, signal: Standing) -> go.Figure:
    figure, curve = chart(140, showlegend=False), curve_of(words, signal)
    _add_bars(figure, curve, STATUS_COLOURS[signal.status])
    line = {"color": palette.INK, "width": 1.2}
    figure.add_scatter(
        y=curve.usual, mode="lines", line=line, hovertemplate="Usual: %{y:,.1f}<extra></extra>"
    )
    return figure.update_yaxes(nticks=4, rangemode="tozero")


def replay_chart(words: WatchWords, shown: int) -> go.Figure:
    """A row for each signal, over the map's total, with a line at the period that is ``shown``."""
    history = words.watching.history(words.now)
    rows = min(_ROW * max(len(history), 1), _TALLEST_ROWS)
    figure, split = (
        chart(rows + _TOTALS + 60, showlegend=False, barmode="overlay"),
        _TOTALS / (rows + _TOTALS + 20),
    )
    _add_bars(figure, totals_of(words), RISE_COLOUR)
    lasts = np.array([each.alarm.period for each in history])
    hover = [literal(f"{words.heading(each)}") for each in history]
    begins, firsts = (
        [each.course.start for each in history],
        [each.course.alarms[0].period for each in history],
    )
    for starts, opacity in ((np.array(begins), 0.3), (np.array(firsts), 1.0)):
        marker = {
            "color": [STATUS_COLOURS[each.status] for each in history],
            "opacity": opacity,
            "line_width": 0,
        }
        figure.add_bar(
            x=lasts + 1 - starts,
            base=starts - 0.5,
            orientation="h",
            yaxis="y2",
            marker=marker,
            hovertext=hover,
            hoverinfo="text",
            width=0.65,
        )
    for row in rows_to_label(history, rows / max(len(history), 1) / 14):
        is_left = words.now - lasts[row] < begins[row]
        place = (
            {"x": begins[row] - 0.5, "xanchor": "right"}
            if is_left
            else {"x": lasts[row] + 0.5, "xanchor": "left"}
        )
        text = literal(f"{history[row].course.number}: {history[row].name}")
        figure.add_annotation(text=text, y=row, yref="y2", showarrow=False, font_size=12, **place)
    figure.add_shape(
        type="line",
        x0=shown,
        x1=shown,
        y0=0,
        y1=1,
        yref="paper",
        line={"color": palette.INK, "width": 1, "dash": "dot"},
    )
    title = {"text": literal(totals_title(words)), "showarrow": False, "xanchor": "left", "yanchor": "top"}
    figure.add_annotation(x=0, y=split, xref="paper", yref="paper", **title)
    signals = {"domain": [split + 0.01, 1], "visible": False, "range": [max(len(history), 1) - 0.5, -0.5]}
    return figure.update_layout(yaxis={"domain": [0, 0.85 * split], "nticks": 4}, yaxis2=signals)
