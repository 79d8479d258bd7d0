"""The tests on one axis, for print."""

import math

import numpy as np
from matplotlib.patches import Rectangle

from gfl.analysis import Analysis
from gfl.common.digits import percent
from gfl.core.results import PairResult
from gfl.figures.forest import forest_of
from gfl.figures.paper.charts import GUIDE
from gfl.figures.paper.lettering import line_width, minus
from gfl.figures.paper.sheet import BLACK, Sheet
from gfl.figures.scales import axis_ticks
from gfl.wording.names import side_text
from gfl.wording.results import effect_name, size_text
from gfl.wording.subject import capitalised

_LEAST_FOR_AXIS = 0.3  # of the width
_WIDEST = 4.6  # inches


def tests_on_one_axis(
    sheet: Sheet, analysis: Analysis, pair: PairResult, left: float, top: float, width: float
) -> float:
    """Returns where it ends."""
    forest, line, width = forest_of(analysis, pair), sheet.line, min(width, _WIDEST)
    sides = capitalised(f"{side_text(analysis, pair.a)} against {side_text(analysis, pair.b)}")
    weighted = "weighted " if analysis.is_thinned(pair) else ""
    heading = f"{sides}: {weighted}{effect_name(analysis)} {minus(size_text(analysis, pair))}"
    top = sheet.text(heading, left, top, width, weight="bold") + 0.02
    cells = [["", "p", f"{percent(analysis.settings.level)} interval"]]
    cells += [[row.label, minus(row.pvalue), minus(row.interval_text)] for row in forest.rows]
    widths = np.array(
        [max(line_width(text, sheet.size) for text in column) for column in zip(*cells, strict=True)]
    )
    widths += 0.8 * line
    scale = min(1.0, (1 - _LEAST_FOR_AXIS) * width / widths.sum())
    starts, step = left + scale * np.cumsum([0, *widths]), 1.15 * line
    stripe = sheet.axes(left, top, width, step * len(cells), blank=True)
    for at, texts in enumerate(cells):
        is_reported = at > 0 and forest.rows[at - 1].is_reported
        if is_reported:
            stripe.add_patch(Rectangle((0, at * step), width, step, color="#e8e8e8", linewidth=0))
        for start, text in zip(starts, texts, strict=False):
            weight = "bold" if is_reported and start == left else "normal"
            sheet.write(
                text, start, top + (at + 0.5) * step, round(scale * sheet.size, 1), weight, symbols=True
            )
    room = left + width - starts[-1] - 0.8 * line
    axes = sheet.axes(starts[-1], top + step, room, step * len(forest.rows))
    axes.axvline(0, **GUIDE)
    for at, row in enumerate(forest.rows):
        if row.interval is None:
            continue
        colour = "#777777" if row.test == "naive" else BLACK
        axes.plot(np.clip(row.interval, forest.low, forest.high), [at, at], color=colour, linewidth=0.9)
        if math.isfinite(row.size):
            axes.plot(row.size, at, "o", color=colour, ms=2.6)
        for edge, arrow, is_past in (
            (forest.low, "<", row.interval[0] < forest.low),
            (forest.high, ">", row.interval[1] > forest.high),
        ):
            if is_past:
                axes.plot(edge, at, arrow, color=colour, ms=4, mew=0, clip_on=False)
    ticks, labels = axis_ticks(
        forest.low, forest.high, analysis.is_ratio, most=max(3, int(room / line / 3.4))
    )
    axes.set_xticks(ticks, list(map(minus, labels)))
    axes.set(xlim=(forest.low, forest.high), ylim=(len(forest.rows) - 0.5, -0.5), yticks=[], facecolor="none")
    axes.spines["left"].set_visible(False)
    return top + step * len(cells) + 1.3 * line
