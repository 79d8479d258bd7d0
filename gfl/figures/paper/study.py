"""A study's plots for print."""

from typing import Any

from matplotlib.figure import Figure

from gfl.core.outcome import PVALUE_LABELS
from gfl.figures import palette
from gfl.figures.paper.charts import axis_title, style_of
from gfl.figures.paper.layout import Layout
from gfl.figures.paper.legends import tests_legend
from gfl.figures.paper.sheet import BLACK, Sheet
from gfl.figures.plots import BARS, Plot, log_ticks, plots_of, study_caption
from gfl.simulate import StudyResult

_HEIGHT = 1.4  # inches


def in_print(result: StudyResult, layout: Layout) -> Figure:
    sheet, plots = Sheet(layout, result.study.design.title), plots_of(result)
    styles = {PVALUE_LABELS[name]: _style(sheet, name) for name in result.pvalue_names}
    sheet.top = tests_legend(sheet, styles, 0, sheet.top, sheet.width) + 0.05
    columns = max(1, min(3, int(sheet.width / sheet.line / 15.5)))
    width = sheet.width / columns
    for first in range(0, len(plots), columns):
        row = enumerate(plots[first : first + columns])
        sheet.top = max([_draw(sheet, plot, at * width, sheet.top, width) for at, plot in row]) + 0.08
    return sheet.finish(BARS, study_caption(result))


def _style(sheet: Sheet, name: str) -> dict[str, Any]:
    style = style_of(name or "selective", sheet) | {"linestyle": palette.TEST_DASHES[name or "selective"][0]}
    return style | {"linewidth": 1.1} | ({} if name else {"color": BLACK})


def _draw(sheet: Sheet, plot: Plot, left: float, top: float, width: float) -> float:
    left, width = left + 3.5 * sheet.line, width - 4.2 * sheet.line
    top = sheet.text(plot.title, left, top, width, weight="bold") + 0.06
    axes = sheet.axes(left, top, width, _HEIGHT)
    if plot.band is not None:
        axes.fill_between(*plot.band, color="#e6e6e6", linewidth=0)
    for name, (x, y, error) in plot.series.items():
        axes.errorbar(
            x, y, error, elinewidth=0.6, **_style(sheet, name) | ({"marker": ""} if error is None else {})
        )
    if plot.guide is not None:
        axes.axhline(plot.guide, color="#707070", linewidth=0.5)
    axes.set(ylabel=plot.y_title, **({"yscale": "log"} if plot.log_y else {"ylim": (-0.03, 1.05)}))
    if plot.log_y:
        axes.set_yticks(*log_ticks(plot))
        axes.minorticks_off()
    if count := len(plot.x_names):
        axes.set(xticks=range(count), xticklabels=[], xlim=(-0.5, count - 0.5))
        for at, name in enumerate(plot.x_names):
            x = left + (at + 0.5) * width / count
            sheet.write(name, x, top + _HEIGHT + 0.04 + sheet.line / 2, align="center", symbols=True)
    return axis_title(sheet, plot.x_title, left, top + _HEIGHT, width)
