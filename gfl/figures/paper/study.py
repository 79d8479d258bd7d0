"""A study's plots for print."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from gfl.core.results import PVALUE_LABELS
from gfl.figures import palette
from gfl.figures.paper.sheet import Layout, Sheet
from gfl.figures.plots import ERROR_NOTE, log_ticks, plots_of
from gfl.simulate import StudyResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def in_print(result: StudyResult, layout: Layout) -> Figure:
    from matplotlib.lines import Line2D

    from gfl.figures.paper.charts import AXIS_ROOM, style_of

    def style(name: str) -> dict[str, Any]:
        dashed = style_of(name or "selective") | {"linestyle": palette.TEST_DASHES[name or "selective"][0]}
        return dashed | {"linewidth": 1.1} | ({} if name else {"color": palette.INK})

    sheet, plots = Sheet(layout, result.study.design.title), plots_of(result)
    handles = [Line2D([], [], label=PVALUE_LABELS[name], **style(name)) for name in result.pvalue_names]
    legend = sheet.axes(0, sheet.top, sheet.width, 0.2, blank=True)
    legend.legend(
        handles=handles,
        ncols=5 if sheet.width > 4 else 3,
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
        if plot.x_names:
            axes.set_xticks(
                range(len(plot.x_names)),
                [f"$p_\\mathrm{{{name[2:]}}}$" for name in plot.x_names],
                parse_math=True,
            )
            axes.set_xlim(-0.5, len(plot.x_names) - 0.5)
        if plot.log_y:
            axes.set_yticks(*log_ticks(plot))
            axes.minorticks_off()
        sheet.top = row_top + 0.3 + height + AXIS_ROOM
    return sheet.finish(" ".join([*result.findings, ERROR_NOTE]))
