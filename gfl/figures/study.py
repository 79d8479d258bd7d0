"""A study's six plots, described once and drawn for the screen or for print."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go
from scipy.special import betaincinv

from gfl.core.results import TEST_LABELS
from gfl.figures import palette
from gfl.figures.content import axis_ticks
from gfl.figures.screen import chart, subscripted
from gfl.figures.sheet import Layout, Sheet
from gfl.simulate import StudyResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ERROR_NOTE = (
    "Bars and ± are one Monte Carlo standard error. The grey band holds 95% of uniform p-values at each point. "
    "Detection is how often both tested regions are exactly true ones, and conditional power is the power then."
)


@dataclass(frozen=True)
class Plot:
    """``series`` maps a test's name, or '' for none, to x, y and the error of y or None."""

    title: str
    x_title: str
    y_title: str
    series: dict[str, tuple[Any, Any, Any]]
    guide: float | None = None
    band: tuple[Any, Any, Any] | None = None
    log_y: bool = False


def plots_of(result: StudyResult) -> list[Plot]:
    def series(measure: str, tests: list[str]) -> dict[str, tuple[Any, Any, Any]]:
        tables = {name: result.measure(measure, name) for name in tests}
        columns = {
            name: table[["x", "estimate", "mc_error"]].to_numpy(dtype=float) for name, table in tables.items()
        }
        return {
            name: tuple(rows[np.isfinite(rows).all(axis=1)].T) for name, rows in columns.items() if len(rows)
        }

    scale, tests = " (log scale)" * result.study.design.log, result.tests
    valid, delta = [name for name in tests if name != "naive"], f"Size of the signal, delta{scale}"
    plots = [
        _null_plot(result),
        Plot("Power", f"True difference of the pair{scale}", "Share rejected", series("power", valid)),
        Plot("Detection", delta, "Share of draws", series("detection", [""])),
        Plot("Conditional power", delta, "Share rejected", series("conditional_power", valid)),
        Plot(
            "Coverage of the intervals", delta, "Share covered", series("coverage", tests), result.study.level
        ),
        Plot("Width of the intervals", delta, "Median width", series("median_width", tests), log_y=True),
    ]
    return [plot for plot in plots if plot.series]


def _null_plot(result: StudyResult) -> Plot:
    count = len(result.null_pvalues("naive")) if result.tests else 0
    ranks = np.unique(np.linspace(1, count, min(count, 300)).round().astype(int))
    uniform = ranks / (count + 1)
    band = (uniform, betaincinv(ranks, count + 1 - ranks, 0.025), betaincinv(ranks, count + 1 - ranks, 0.975))
    series = {name: (uniform, result.null_pvalues(name)[ranks - 1], None) for name in result.tests if count}
    return Plot("P-values on pure noise", "Uniform quantile", "P-value", series, band=band)


def on_screen(plot: Plot) -> go.Figure:
    figure = chart(300, xaxis_title=plot.x_title, yaxis_title=plot.y_title, showlegend="" not in plot.series)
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
            name=subscripted(TEST_LABELS[name]) if name else "",
            mode="lines" if error is None else "lines+markers",
            error_y=None if error is None else {"array": error, "thickness": 1, "width": 2},
            line={"color": palette.TEST_COLORS.get(name, palette.INK), "dash": palette.TEST_DASHES[style][1]},
            marker_symbol=palette.TEST_MARKERS[style][1],
        )
    if plot.guide is not None:
        figure.add_hline(plot.guide, line={"color": "#6b7280", "width": 1}, opacity=1)
    if not plot.log_y:
        return figure.update_yaxes(range=[-0.03, 1.05])
    ticks, labels = _log_ticks(plot)
    return figure.update_yaxes(type="log", tickvals=ticks, ticktext=labels)


def _log_ticks(plot: Plot) -> tuple[list[float], list[str]]:
    logs = np.log(np.concatenate([y for _, y, _ in plot.series.values()]))
    ticks, labels = axis_ticks(logs.min() - 0.1, logs.max() + 0.1, log=True)
    return np.exp(ticks).tolist(), labels


def in_print(result: StudyResult, layout: Layout) -> Figure:
    from matplotlib.lines import Line2D

    from gfl.figures.print_charts import AXIS_ROOM, style_of

    def style(name: str) -> dict[str, Any]:
        dashed = style_of(name or "selective") | {"linestyle": palette.TEST_DASHES[name or "selective"][0]}
        return dashed | {"linewidth": 1.1} | ({} if name else {"color": palette.INK})

    sheet, plots = Sheet(layout, result.study.design.title), plots_of(result)
    handles = [Line2D([], [], label=TEST_LABELS[name], **style(name)) for name in result.tests]
    legend = sheet.axes(0, sheet.top, sheet.width, 0.2, blank=True)
    legend.legend(
        handles=handles,
        ncols=4,
        loc="center left",
        borderpad=0,
        borderaxespad=0,
        columnspacing=0.8,
        fontsize=7,
    )
    columns = max(1, min(3, int(sheet.width / 2.3)))
    width, height, top = sheet.width / columns, 1.5, sheet.top + 0.25
    for at, plot in enumerate(plots):
        row_top = top + at // columns * (height + AXIS_ROOM + 0.3)
        axes = sheet.axes(at % columns * width + 0.55, row_top + 0.2, width - 0.7, height)
        if plot.band is not None:
            axes.fill_between(*plot.band, color="#e5e7eb", linewidth=0)
        for name, (x, y, error) in plot.series.items():
            axes.errorbar(
                x, y, error, elinewidth=0.6, **style(name) | ({"marker": ""} if error is None else {})
            )
        if plot.guide is not None:
            axes.axhline(plot.guide, color="#6b7280", linewidth=0.5)
        axes.set(
            title=plot.title,
            ylabel=plot.y_title,
            **({"yscale": "log"} if plot.log_y else {"ylim": (-0.03, 1.05)}),
        )
        axes.set_xlabel(plot.x_title.replace(" (", "\n("))
        if plot.log_y:
            axes.set_yticks(*_log_ticks(plot))
            axes.minorticks_off()
        sheet.top = row_top + 0.3 + height + AXIS_ROOM
    return sheet.finish(" ".join([*result.findings, ERROR_NOTE]))
