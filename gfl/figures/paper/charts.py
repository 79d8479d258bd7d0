"""Charts and tables for print. Each function draws at a place on a sheet, and returns where it ends."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from gfl.analysis import Analysis
from gfl.analysis.tables import GAIN_MARK, pairs_for_reading
from gfl.analysis.units import percent
from gfl.analysis.wording import compared, pvalue_text
from gfl.core.results import TEST_LABELS, PairResult
from gfl.core.support.arrays import Floats
from gfl.core.support.sets import within
from gfl.figures import content, palette
from gfl.figures.paper.sheet import FONT_SIZE, Sheet, text_width

GUIDE = {"color": "#555555", "linewidth": 0.6, "linestyle": (0, (4, 3))}
AXIS_ROOM = 0.42  # inches under a chart, for its ticks and title
_HEADER = 0.24


def _row_height(pairs: Sequence[PairResult]) -> float:
    return 0.085 * len(pairs[0].tests) * (1.6 if len(pairs) < 4 else 1)


def _effect_axis(axes: Any, analysis: Analysis, low: float, high: float, width: float, title: str) -> None:
    margin = 0.02 * (high - low)
    axes.set_xticks(*content.axis_ticks(low, high, analysis.dataset.log, most=max(3, int(1.6 * width))))
    axes.set(xlim=(low - margin, high + margin), xlabel=title)


def style_of(name: str) -> dict[str, Any]:
    """A test's colour and marker. Its weight of line tells it apart in greyscale too."""
    width = 1.7 if name == "selective" else 0.8
    return {
        "color": palette.TEST_COLORS[name],
        "marker": palette.TEST_MARKERS[name][0],
        "ms": 3.6,
        "linewidth": width,
    }


def intervals(
    sheet: Sheet, analysis: Analysis, pairs: Sequence[PairResult], left: float, top: float, width: float
) -> float:
    level, names = analysis.settings.level, list(pairs[0].tests)
    low, high = content.interval_range(pairs, level)
    rows, height = [f"{pair.a} vs {pair.b}" for pair in pairs], len(pairs) * _row_height(pairs)
    indent = max(map(text_width, rows)) + 0.14
    axes = sheet.axes(left + indent, top + _HEADER, width - indent - 0.1, height)
    for row, pair in enumerate(pairs):
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color="#f4f5f7", linewidth=0)
        for place, (name, test) in enumerate(pair.tests.items()):
            if not content.has_interval(analysis, pair, name):
                continue
            (start, end), y = (
                test.confidence_interval(level),
                row + content.interval_offset(place, len(names)),
            )
            style = style_of(name)
            axes.plot(
                np.clip([start, end], low, high), [y, y], **style | {"marker": ""}, solid_capstyle="butt"
            )
            axes.plot(pair.difference, y, **style)
            for edge, arrow in ((low, "<"), (high, ">")):
                if start < edge < end:
                    axes.plot(edge, y, arrow, color=style["color"], ms=4, mew=0)
    axes.axvline(0, **GUIDE)
    axes.set_yticks(range(len(pairs)), rows)
    axes.set_ylim(len(pairs) - 0.5, -0.5)
    _effect_axis(
        axes, analysis, low, high, width, f"{content.effect_axis_title(analysis)}, {percent(level)} interval"
    )
    handles = [Line2D([], [], label=TEST_LABELS[name], **style_of(name)) for name in names]
    spacing = {"handlelength": 1.3, "handletextpad": 0.3, "columnspacing": 0.8, "borderaxespad": 0.1}
    axes.legend(
        handles=handles, ncols=4, loc="lower right", bbox_to_anchor=(1, 1), fontsize=FONT_SIZE - 1, **spacing
    )
    return top + _HEADER + height + AXIS_ROOM


def pvalue_table(
    sheet: Sheet, analysis: Analysis, pairs: Sequence[PairResult], left: float, top: float, width: float
) -> float:
    """Its rows line up with those of :func:`intervals`."""
    columns = ["Regions", *(TEST_LABELS[name] for name in pairs[0].tests), "Adjusted p", "p_spatial"]
    table, step = pairs_for_reading(analysis, pairs)[columns], _row_height(pairs)
    height = _HEADER + len(pairs) * step
    needed = np.array(
        [max(text_width(text, weight="bold") for text in [name, *table[name]]) + 0.08 for name in columns]
    )
    size, starts = (
        FONT_SIZE * min(1.0, width / needed.sum()),
        width * np.cumsum([0, *needed[:-1]]) / needed.sum(),
    )
    axes = sheet.axes(left, top, width, height, blank=True)
    axes.hlines([0, _HEADER, height], 0, width, color=palette.INK, linewidth=[0.8, 0.4, 0.8], clip_on=False)
    for x, name in zip(starts, columns, strict=True):
        axes.text(x, _HEADER / 2, name, size=size, va="center_baseline")
        for row, text in enumerate(table[name]):
            weight = "bold" if GAIN_MARK in table["p_B"][row] else "normal"
            axes.text(x, _HEADER + (row + 0.5) * step, text, size=size, weight=weight, va="center_baseline")
    return top + height + 0.08


def null_distributions(sheet: Sheet, analysis: Analysis, pair: PairResult, top: float) -> float:
    (low, high), height = content.phi_range(pair), 0.8 * len(pair.tests)
    axes = sheet.axes(0.1, top + 0.18, sheet.width - 0.2, height)
    for row, (name, test) in enumerate(pair.tests.items()):
        base, color = -1.7 * row, palette.TEST_COLORS[name]
        x, density = content.null_density(test, low, high)
        axes.fill_between(x, base, base + density, facecolor=(color, 0.35), edgecolor=color, linewidth=0.8)
        for pieces, bar in ((test.unsearched, palette.NO_DATA), (test.truncation_set, color)):
            for start, end in within(pieces, low, high):
                axes.fill_between([start, end], base - 0.17, base - 0.08, color=bar, linewidth=0.6)
        axes.text(low, base + 1.1, f"{TEST_LABELS[name]}: {pvalue_text(test)}", weight="bold")
    axes.axvline(pair.difference, **GUIDE)
    axes.text(
        pair.difference, 1.01, "observed", transform=axes.get_xaxis_transform(), ha="center", va="bottom"
    )
    axes.set(yticks=[], ylim=(-1.7 * len(pair.tests) + 1.4, 1.4))
    axes.spines["left"].set_visible(False)
    title = f"{content.effect_axis_title(analysis)}, {compared((pair.a, pair.b))}"
    _effect_axis(axes, analysis, low, high, sheet.width, title)
    return top + 0.18 + height + AXIS_ROOM


def residual_quantiles(sheet: Sheet, residuals: Floats, left: float, top: float, width: float) -> float:
    expected, observed = content.normal_quantiles(residuals)
    axes = sheet.axes(left + 0.55, top + 0.05, width - 0.6, 0.6 * width)
    axes.plot(expected[[0, -1]], expected[[0, -1]] * residuals.std(), **GUIDE)
    axes.plot(expected, observed, "o", ms=2, color=palette.TEST_COLORS["selective"])
    axes.set(xlabel="Expected if normal", ylabel="Residual")
    return top + 0.05 + 0.6 * width + AXIS_ROOM
