"""A study's plots for the screen."""

from __future__ import annotations

import plotly.graph_objects as go

from gfl.core.outcome import PVALUE_LABELS
from gfl.figures import palette
from gfl.figures.plots import Plot, log_ticks
from gfl.figures.screen.base import chart, subscripted


def on_screen(plot: Plot) -> go.Figure:
    figure = chart(
        300,
        xaxis_title=plot.x_title,
        yaxis_title=plot.y_title,
        showlegend="" not in plot.series and not plot.x_names,
    )
    if names := plot.x_names:
        figure.update_xaxes(
            tickvals=list(range(len(names))),
            ticktext=list(map(subscripted, names)),
            range=[-0.5, len(names) - 0.5],
        )
    if plot.band is not None:
        x, low, high = plot.band
        band = {
            "fill": "toself",
            "fillcolor": "#e5e7eb",
            "line_width": 0,
            "showlegend": False,
            "hoverinfo": "skip",
        }
        figure.add_scatter(x=[*x, *x[::-1]], y=[*low, *high[::-1]], mode="lines", **band)
    for name, (x, y, error) in plot.series.items():
        style = name or "selective"
        figure.add_scatter(
            x=x,
            y=y,
            name=subscripted(PVALUE_LABELS[name]) if name else "",
            mode="lines" if error is None else "lines+markers",
            error_y=None if error is None else {"array": error, "thickness": 1, "width": 2},
            line={"color": palette.TEST_COLORS.get(name, palette.INK), "dash": palette.TEST_DASHES[style][1]},
            marker_symbol=palette.TEST_MARKERS[style][1],
        )
    if plot.guide is not None:
        figure.add_hline(plot.guide, line={"color": "#6b7280", "width": 1}, opacity=1)
    if not plot.log_y:
        return figure.update_yaxes(range=[-0.03, 1.05])
    ticks, labels = log_ticks(plot)
    return figure.update_yaxes(type="log", tickvals=ticks, ticktext=labels)
