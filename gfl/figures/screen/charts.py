"""The interactive charts of an analysis."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from gfl.analysis import Analysis
from gfl.analysis.stability import Stability
from gfl.common.digits import format_interval
from gfl.core.contrast import Pair
from gfl.core.merge.fit import MergedFit
from gfl.core.outcome import PVALUE_LABELS
from gfl.core.results import PairResult
from gfl.core.support.arrays import Floats
from gfl.core.support.sets import within
from gfl.figures import palette, series
from gfl.figures.colouring import colours_of
from gfl.figures.scales import axis_ticks
from gfl.figures.screen.base import chart, literal, subscripted
from gfl.figures.trend import PARTLY_COVERED, Trend, ticks_of
from gfl.wording.names import pair_label
from gfl.wording.verdicts import pvalue_text

_GUIDE = {"color": "#6b7280", "width": 1, "dash": "dash"}


def _effect_axis(figure: go.Figure, title: str, log: bool, low: float, high: float) -> None:
    ticks, labels = axis_ticks(low, high, log)
    margin = 0.02 * (high - low)
    title = literal(title)
    figure.update_xaxes(range=[low - margin, high + margin], tickvals=ticks, ticktext=labels, title=title)


def intervals_chart(analysis: Analysis, pairs: Sequence[PairResult]) -> go.Figure:
    """Each pair's intervals. An arrow marks one that runs off the axis."""
    names = list(series.with_intervals(analysis, pairs[0]))
    low, high = series.interval_range(analysis, pairs)
    figure = chart(110 + len(pairs) * 11 * len(names) + 30 * (len(pairs) < 4))
    for place, name in enumerate(names):
        xs: list[float | None] = []
        ys, symbols, sizes, hover = [], [], [], []
        for row, pair in enumerate(pairs):
            if not series.has_interval(analysis, pair, name):
                continue
            interval = analysis.interval_of(analysis.outcome(pair, name))
            start, end, size = analysis.as_drawn(*interval, analysis.size_of(pair))
            # A valid interval need not hold the observed difference, so its marker stands apart.
            xs += [*np.clip([start, end], low, high), None, size, None]
            ys += [row + series.interval_offset(place, len(names))] * 5
            symbols += ["triangle-left", "triangle-right", "circle", palette.TEST_MARKERS[name][1], "circle"]
            sizes += [9 * (start < low), 9 * (end > high), 0, 7, 0]
            hover += [
                literal(f"{pair_label(analysis, pair)}: {format_interval(interval, analysis.is_ratio)}")
            ] * 5
        figure.add_scatter(
            x=xs,
            y=ys,
            name=subscripted(PVALUE_LABELS[name]),
            text=hover,
            hoverinfo="text+name",
            mode="lines+markers",
            line={"color": palette.TEST_COLORS[name], "width": 2.5 if name == "selective" else 1.3},
            marker={"symbol": symbols, "size": sizes, "opacity": 1, "line_width": 0},
            showlegend=False,
        )
        figure.add_scatter(
            x=[None],
            y=[None],
            name=subscripted(PVALUE_LABELS[name]),
            line_color=palette.TEST_COLORS[name],
            marker={"symbol": palette.TEST_MARKERS[name][1], "size": 7},
        )
    figure.add_vline(0, line=_GUIDE, opacity=1).update_layout(
        legend={"itemclick": False, "itemdoubleclick": False}
    )
    _effect_axis(figure, series.size_axis_title(analysis), analysis.is_ratio, low, high)
    rows = [pair_label(analysis, pair) for pair in pairs]
    return figure.update_yaxes(
        tickvals=list(range(len(pairs))), ticktext=rows, range=[len(pairs) - 0.5, -0.5]
    )


def trend_chart(analysis: Analysis, pair: Pair | None, trend: Trend, height: int = 190) -> go.Figure:
    figure, colours = chart(height), series.trend_colours(analysis, pair)
    periods = [literal(trend.calendar.in_words(at, at + 1)) for at in range(len(trend.calendar))]
    for row, name, colour, width in reversed(
        list(zip((0, 1), trend.names, colours, (2.2, 1.5), strict=False))
    ):
        known, values = trend.points(row)
        figure.add_scatter(
            x=known,
            y=values,
            name=name,
            mode="lines+markers" if len(known) < 13 or trend.hidden[row].any() else "lines",
            line={"color": colour, "width": width},
            marker_size=6 if len(known) < 13 else 4,
            text=[periods[at] for at in known],
            hovertemplate="%{text}: %{y:,.3~r}",
        )
    if len(trend.partial):
        figure.add_scatter(
            x=np.tile(trend.partial, len(trend.lines)),
            y=trend.lines[:, trend.partial].ravel(),
            name=PARTLY_COVERED,
            mode="markers",
            marker={"color": "white", "size": 6, "line": {"color": "#374151", "width": 1}},
            hoverinfo="skip",
        )
    if trend.is_shaded:
        figure.add_vrect(
            trend.start - 0.5, trend.stop - 0.5, fillcolor=colours[0], opacity=0.13, line_width=0
        )
    ticks = ticks_of(trend.calendar, 6)
    figure.update_xaxes(
        tickvals=list(ticks),
        ticktext=list(map(literal, ticks.values())),
        range=[-0.5, len(trend.calendar) - 0.5],
    )
    figure.update_yaxes(title={"text": literal(trend.measure), "font_size": 12, "standoff": 4}, nticks=5)
    return figure.update_layout(
        legend={"traceorder": "reversed", "itemclick": False, "itemdoubleclick": False}
    )


def merges_chart(fit: MergedFit) -> go.Figure:
    counts, gaps = series.merge_costs(fit)
    figure = chart(
        380, showlegend=False, xaxis_title="Regions before the merge", yaxis_title="Gap, in standard errors"
    )
    color, hover = palette.TEST_COLORS["selective"], "From %{x} regions: a gap of %{y:.1f}<extra></extra>"
    fills = np.where(counts > fit.n_regions, color, "white").tolist()
    marker = {"size": 9, "color": fills, "line": {"color": color, "width": 1.5}}
    figure.add_scatter(x=counts, y=gaps, mode="markers", marker=marker, hovertemplate=hover)
    figure.add_vline(fit.n_regions + 0.5, line=_GUIDE, opacity=1)
    return figure.update_yaxes(rangemode="tozero").update_xaxes(dtick=1 if len(counts) < 12 else None)


def regions_against_steps(analysis: Analysis) -> go.Figure:
    fit = analysis.fit
    last = series.steps_shown(fit)
    counts = fit.path.region_counts(fit.min_size)[: last + 1]
    figure = chart(280, showlegend=False, xaxis_title="Steps (K)", yaxis_title="Regions (L)")
    color, hover = palette.TEST_COLORS["selective"], "K = %{x}, L = %{y}<extra></extra>"
    figure.add_scatter(y=counts, mode="lines", line={"shape": "hv", "color": color}, hovertemplate=hover)
    here = {"size": 11, "color": color}
    figure.add_scatter(x=[fit.steps], y=[fit.n_regions], mode="markers", marker=here, hovertemplate=hover)
    return figure.update_yaxes(rangemode="tozero", dtick=1 if counts.max() < 8 else None)


def fitted_against_lambda(analysis: Analysis) -> go.Figure:
    lambdas, fitted, areas = series.fitted_against_lambda(analysis)
    fit = analysis.fit
    figure = chart(280, showlegend=False, xaxis_title="Smoothing (lambda)", yaxis_title="Fitted value")
    colors = colours_of(analysis)[: fit.n_regions] + [palette.NO_DATA] * (len(fit.sizes) - fit.n_regions)
    for region in np.unique(fit.labels[areas]):
        lines = fitted[:, fit.labels[areas] == region].T
        x = np.tile([*lambdas, np.nan], len(lines))
        y = np.column_stack([lines, np.full(len(lines), np.nan)]).ravel()
        line = {"color": colors[region - 1], "width": 2.5}
        figure.add_scatter(x=x, y=y, mode="lines", line=line, hoverinfo="name", name=f"Region {region}")
    ticks, labels = axis_ticks(fitted.min(), fitted.max(), analysis.dataset.log)
    return figure.add_vline(fit.lam, line=_GUIDE, opacity=1).update_yaxes(tickvals=ticks, ticktext=labels)


def why_chart(analysis: Analysis, pair: PairResult, phi: float | None = None) -> go.Figure:
    """Each test's null distribution above its set, with the observed difference and the slider's place."""
    (low, high), tests = series.phi_range(pair), pair.tests
    figure = chart(100 + 100 * len(tests), showlegend=False, margin_t=24)
    for row, (name, test) in enumerate(tests.items()):
        base, color = -1.6 * row, palette.TEST_COLORS[name]
        x, density = series.null_density(test, low, high)
        line = {"color": color, "width": 1.5}
        figure.add_scatter(x=x, y=base + density, fill="toself", mode="lines", line=line, hoverinfo="skip")
        for pieces, bar in ((test.unsearched, palette.NO_DATA), (test.truncation_set, color)):
            for start, end in within(pieces, low, high):
                edge = {"color": bar, "width": 1}
                figure.add_shape(
                    x0=start, x1=end, y0=base - 0.17, y1=base - 0.07, fillcolor=bar, line=edge, opacity=1
                )
        text = f"<b>{subscripted(PVALUE_LABELS[name])}</b>  {literal(pvalue_text(test))}"
        figure.add_annotation(
            x=low, y=base + 1.15, text=text, xanchor="left", showarrow=False, bgcolor="white"
        )
    figure.add_vline(pair.difference, line=_GUIDE | {"color": palette.INK}, opacity=1)
    figure.add_annotation(
        x=pair.difference, y=1, yref="paper", yanchor="bottom", text="observed", showarrow=False
    )
    if phi is not None and abs(phi - pair.difference) > 1e-9 * (high - low):
        figure.add_vline(phi, line={"color": palette.WARNING, "width": 2}, opacity=1)
    _effect_axis(figure, series.effect_axis_title(analysis), analysis.dataset.log, low, high)
    return figure.update_yaxes(visible=False, range=[-1.6 * len(tests) + 1.3, 1.4])


def residual_quantiles(residuals: Floats) -> go.Figure:
    expected, observed = series.normal_quantiles(residuals)
    figure = chart(380, showlegend=False, xaxis_title="Expected if normal", yaxis_title="Residual")
    ends = expected[[0, -1]]
    figure.add_scatter(x=ends, y=ends * residuals.std(), mode="lines", line=_GUIDE, hoverinfo="skip")
    dots = {"size": 5, "color": palette.TEST_COLORS["selective"]}
    return figure.add_scatter(x=expected, y=observed, mode="markers", marker=dots, hoverinfo="skip")


def stability_chart(stability: Stability, alpha: float) -> go.Figure:
    tests = stability.tests
    figure = chart(280, showlegend=False, xaxis_title="Steps (K)", yaxis_title=subscripted("p_B"))
    figure.add_scatter(
        x=list(tests),
        y=[max(test.pvalue, 0.001) for test in tests.values()],
        text=[literal(f"K = {k}: {pvalue_text(test)}") for k, test in tests.items()],
        hoverinfo="text",
        mode="markers",
        marker={"size": 9, "color": palette.TEST_COLORS["selective"]},
    )
    figure.add_hline(alpha, line=_GUIDE, opacity=1)
    figure.update_xaxes(
        range=[min(tests) - 1, max(tests) + 1], dtick=1 if max(tests) - min(tests) < 15 else None
    )
    ticks = {"tickvals": [0.001, 0.01, 0.05, 0.2, 1], "ticktext": ["≤ 0.001", "0.01", "0.05", "0.2", "1"]}
    return figure.update_yaxes(type="log", range=[-3.2, 0.15], **ticks)
