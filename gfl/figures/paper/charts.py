"""Charts and tables for print. Each function draws at a place on a sheet, and returns where it ends."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from pandas import concat

from gfl.analysis import Analysis
from gfl.analysis.cores import region_in
from gfl.analysis.ladder import answer
from gfl.common.digits import percent
from gfl.core.contrast import Pair, regions_in
from gfl.core.outcome import PVALUE_LABELS
from gfl.core.results import PairResult
from gfl.core.support.arrays import Floats
from gfl.core.support.sets import within
from gfl.figures import palette, series
from gfl.figures.colouring import colours_by_label
from gfl.figures.labels import labelled_regions
from gfl.figures.paper.captions import MARKS, SHORT_SIZES
from gfl.figures.paper.legends import tests_legend
from gfl.figures.paper.lettering import line_width, minus, text_width, wrapped
from gfl.figures.paper.sheet import BLACK, Sheet
from gfl.figures.scales import axis_ticks
from gfl.figures.trend import PARTLY_COVERED, Trend, ticks_of
from gfl.wording.names import pair_label, sides_text
from gfl.wording.pairs import pairs_for_reading
from gfl.wording.regions import against_the_rest, answers_for_reading, regions_for_reading
from gfl.wording.results import effect_name
from gfl.wording.verdicts import stated

GUIDE = {"color": "#555555", "linewidth": 0.6, "linestyle": (0, (4, 3))}
_SIZES = SHORT_SIZES | {"difference": "Diff."}
_COUNTS = {"Observed": "Obs.", "Expected": "Exp.", "Cases": "Cases", "Controls": "Controls"}
_HEADER = 1.7  # lines
_SHORT_HEADINGS = {"Adjusted p": "Adj. p_B"}


def _row_height(sheet: Sheet, pairs: Sequence[PairResult]) -> float:
    return max(0.07 * (len(pairs[0].tests) + 1) * (1.6 if len(pairs) < 4 else 1), 1.25 * sheet.line)


def axis_title(sheet: Sheet, title: str, left: float, bottom: float, width: float) -> float:
    """Under the ticks of an axis at ``bottom``."""
    return sheet.text(title, left, bottom + 0.07 + sheet.line, width, align="center") + 0.04


def _effect_axis(sheet: Sheet, axes: Any, log: bool, low: float, high: float, width: float) -> None:
    ticks, labels = axis_ticks(low, high, log, most=max(2, int(width / sheet.line / 3.4)))
    axes.set_xticks(ticks, list(map(minus, labels)))
    axes.set_xlim(low - 0.02 * (high - low), high + 0.02 * (high - low))


def style_of(name: str, sheet: Sheet | None = None) -> dict[str, Any]:
    """A test's colour and marker. Its weight of line tells it apart in greyscale too."""
    return {
        "color": sheet.colour_of(name) if sheet else palette.TEST_COLORS[name],
        "marker": palette.TEST_MARKERS[name][0],
        "ms": 3.4,
        "linewidth": 1.7 if name == "selective" else 0.8,
    }


def intervals(
    sheet: Sheet, analysis: Analysis, pairs: Sequence[PairResult], left: float, top: float, width: float
) -> float:
    level, names = analysis.settings.level, list(series.with_intervals(analysis, pairs[0]))
    low, high = series.interval_range(analysis, pairs)
    rows, height = [pair_label(analysis, pair) for pair in pairs], len(pairs) * _row_height(sheet, pairs)
    indent = max(text_width(row, sheet.size) for row in rows) + 0.1
    styles = {PVALUE_LABELS[name]: style_of(name, sheet) for name in names}
    top = max(
        tests_legend(sheet, styles, left + indent, top + 0.03, width - indent), top + _HEADER * sheet.line
    )
    axes = sheet.axes(left + indent, top, width - indent - sheet.line, height)
    for row, pair in enumerate(pairs):
        if row % 2 == 0:
            axes.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", linewidth=0)
        for place, (name, test) in enumerate(series.with_intervals(analysis, pair).items()):
            if not series.has_interval(analysis, pair, name):
                continue
            start, end, size = analysis.as_drawn(*analysis.interval_of(test), analysis.size_of(pair))
            y, style = row + series.interval_offset(place, len(names)), style_of(name, sheet)
            axes.plot(
                np.clip([start, end], low, high), [y, y], **style | {"marker": ""}, solid_capstyle="butt"
            )
            axes.plot(size, y, **style)
            for edge, arrow in ((low, "<"), (high, ">")):
                if start < edge < end:
                    axes.plot(edge, y, arrow, color=style["color"], ms=4, mew=0)
    axes.axvline(0, **GUIDE)
    axes.set_yticks(range(len(pairs)), rows)
    axes.set_ylim(len(pairs) - 0.5, -0.5)
    _effect_axis(sheet, axes, analysis.is_ratio, low, high, width - indent)
    title = sheet.layout.axis_label or f"{series.size_axis_title(analysis)}, {percent(level)} interval"
    return axis_title(sheet, title, left + indent, top + height, width - indent)


def over_time(
    sheet: Sheet, analysis: Analysis, pair: Pair | None, trend: Trend, left: float, top: float, width: float
) -> float:
    colours, height = series.trend_colours(analysis, pair, sheet.layout.greyscale), min(0.33 * width, 1.25)
    styles: dict[str, dict[str, Any]] = {
        name: {"color": colour, "linewidth": weight, "marker": ""}
        for name, colour, weight in zip(trend.names, colours, (1.3, 0.8), strict=False)
    }
    indent = 3.2 * sheet.line
    top = sheet.text(trend.measure, left, top, width) + 0.04
    axes = sheet.axes(left + indent, top, width - indent - sheet.line, height)
    for row, style in reversed(list(enumerate(styles.values()))):
        # A point between two hidden ones has no line.
        axes.plot(
            *trend.points(row), **style | ({"marker": "o", "ms": 1.3} if trend.hidden[row].any() else {})
        )
    if len(hidden := np.flatnonzero(trend.hidden.any(axis=0))):
        styles["Hidden"] = {"color": BLACK, "linewidth": 0, "marker": "x", "ms": 2.5, "mew": 0.5}
        axes.margins(y=0.14)
        axes.plot(
            hidden, np.full(len(hidden), 0.05), transform=axes.get_xaxis_transform(), **styles["Hidden"]
        )
    if len(trend.partial):
        styles[PARTLY_COVERED] = {
            "color": BLACK,
            "linewidth": 0,
            "marker": "o",
            "ms": 2.6,
            "mew": 0.5,
            "mfc": "white",
        }
        axes.plot(
            np.tile(trend.partial, len(trend.lines)),
            trend.lines[:, trend.partial].ravel(),
            **styles[PARTLY_COVERED],
        )
    if trend.is_shaded:
        axes.axvspan(trend.start - 0.5, trend.stop - 0.5, color=colours[0], alpha=0.13, linewidth=0)
    ticks = ticks_of(trend.calendar, max(2, int(width / sheet.line / 5.5)))
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(-0.5, len(trend.calendar) - 0.5)
    axes.locator_params(axis="y", nbins=4)
    axes.yaxis.set_major_formatter(lambda number, _: minus(f"{number:,.6g}"))
    return tests_legend(sheet, styles, left + indent, top + height + 1.5 * sheet.line, width - indent)


def pvalue_table(
    sheet: Sheet, analysis: Analysis, pairs: Sequence[PairResult], left: float, top: float, width: float
) -> float:
    """Every test. Beside :func:`intervals`, their rows line up."""
    table, wanted = pairs_for_reading(analysis, pairs, stars=False), {"Regions", *PVALUE_LABELS.values()}
    columns = [name for name in table if name in wanted or (name == "Adjusted p" and pairs[0].n_pairs > 1)]
    step = _row_height(sheet, pairs) if width < sheet.width else 1.25 * sheet.line
    return _table(sheet, table[columns], step, left, top, width)


def results_table(
    sheet: Sheet, analysis: Analysis, pairs: Sequence[PairResult], left: float, top: float, width: float
) -> float:
    """The key to the map, with what is to be reported: each numbered region against the rest, then these pairs."""
    table, colours = regions_for_reading(analysis), colours_by_label(analysis, sheet.layout.greyscale)
    table = table[
        table["Region"].map(region_in).isin([*labelled_regions(analysis), *regions_in(analysis.pair)])
    ]
    marks = _marks(analysis, table["Region"], pairs)
    extra = answers_for_reading(analysis, pairs).rename(columns={"Regions": "Name"}).assign(Region="")
    table = concat([table, extra] if len(pairs) else [table]).fillna("")
    size, interval = effect_name(analysis).capitalize(), f"{percent(analysis.settings.level)} interval"
    counts, means = _COUNTS, {"Mean": "Mean", "Weighted mean": "Mean"}
    amounts = {
        name: short for name, short in (counts if analysis.has_counts else means).items() if name in table
    }
    headings = amounts | (
        {size: _SIZES.get(size.lower(), size), interval: interval, "p": "p"} if size in table else {}
    )
    table = table.assign(p=table["p"] + marks) if "p" in table else table
    columns = [[heading, *map(_cell, table[name])] for name, heading in headings.items()]
    font, line = sheet.size - 0.5 * (width < 4), sheet.line
    widths = np.array([max(text_width(text, font) for text in column) + 0.55 * line for column in columns])
    scale = min(1.0, 0.68 * width / widths.sum()) if columns else 1.0
    font, indent, widths = round(font * scale, 1), 1.6 * line, scale * widths
    room = width - widths.sum() - indent
    if "When" in table:
        table = table.assign(
            Name=[": ".join(filter(None, each)) for each in table[["Name", "When"]].to_numpy()]
        )
    names = [wrapped(name, room, font).splitlines() for name in table["Name"]]
    if is_stacked := sum(map(len, names)) > 2.2 * len(names) or any(
        len(lines) > 3 or " ".join(lines) != name for lines, name in zip(names, table["Name"], strict=True)
    ):
        # Each name has the whole width, and the numbers spread out under it.
        names = [[*wrapped(name, width - indent, font).splitlines(), ""] for name in table["Name"]]
        widths = widths + min(room / len(widths), line)
    ends = left + width - (widths.sum() - np.cumsum(widths))
    tops = _HEADER * line + 0.04 + np.cumsum([0, *((0.92 * len(name) + 0.3) * line for name in names)])
    axes = sheet.axes(left, top, width, tops[-1], blank=True)
    axes.hlines(
        [0, _HEADER * line, tops[-1]], 0, width, color=BLACK, linewidth=[0.8, 0.4, 0.8], clip_on=False
    )
    middles = top + np.array([_HEADER * line / 2, *(tops[:-1] + 0.55 * line)])
    sheet.write("Region", left, middles[0], font)
    for end, column in zip(ends, columns, strict=True):
        for middle, name, text in zip(middles, [[""], *names], column, strict=True):
            sheet.write(text, end, middle + 0.92 * (len(name) - 1) * line * is_stacked, font, align="right")
    for middle, number, name in zip(middles[1:], table["Region"], names, strict=True):
        if number:
            colour, corner = colours[number], (0.01, middle - top - 0.42 * line)
            axes.add_patch(Rectangle(corner, 1.25 * line, 0.84 * line, fc=colour, ec=BLACK, lw=0.4))
            sheet.write(
                "" if number == str(analysis.fit.background) else number,
                left + 0.01 + 0.62 * line,
                middle,
                font - 1,
                "bold",
                "center",
                colour=palette.text_color_on(colour),
            )
        for row, part in enumerate(name):
            sheet.write(part, left + indent, middle + 0.92 * row * line, font)
    return top + tops[-1] + 0.04


def _marks(analysis: Analysis, labels: Iterable[str], pairs: Sequence[PairResult]) -> list[str]:
    """The table has no room for verdicts, so those that a p-value alone would not tell are marked."""
    tested = {str(pair.a): pair for pair in against_the_rest(analysis)}
    tested |= {core.label: core.comparison for core in analysis.cores}
    return [
        "" if pair is None or analysis.dataset.is_modelled else MARKS.get(answer(analysis, pair).kind, "")
        for pair in [*map(tested.get, labels), *pairs]
    ]


def _cell(text: str) -> str:
    return "–" if text == "none" else re.sub(r"(?<=[<>≤]) | (?=[†‡])", "", minus(text))


def _table(sheet: Sheet, table: Any, step: float, left: float, top: float, width: float) -> float:
    """Its type shrinks if it would not fit."""
    columns = [[_SHORT_HEADINGS.get(name, name), *map(_cell, table[name])] for name in table]
    widths = np.array([max(line_width(text, sheet.size) for text in column) for column in columns])
    scale = min(1.0, width / (widths.sum() + 0.55 * sheet.line * (len(columns) - 1)))
    gap = (width - scale * widths.sum()) / (len(columns) - 1)
    header = _HEADER * sheet.line
    height = header + len(table) * step + 0.02
    axes = sheet.axes(left, top, width, height, blank=True)
    axes.hlines([0, header, height], 0, width, color=BLACK, linewidth=[0.8, 0.4, 0.8], clip_on=False)
    middles = top + np.array([header / 2, *(header + (np.arange(len(table)) + 0.55) * step)])
    for at, (end, column) in enumerate(zip(np.cumsum(scale * widths + gap) - gap, columns, strict=True)):
        for middle, text in zip(middles, column, strict=True):
            x, align = (left + end, "right") if at else (left, "left")
            sheet.write(text, x, middle, round(scale * sheet.size, 1), align=align, symbols=True)
    return top + height + 0.04


def null_distributions(sheet: Sheet, analysis: Analysis, pair: PairResult, top: float) -> float:
    (low, high), step = series.phi_range(pair), 0.45 + 2.2 * sheet.line
    top, margin = top + 1.2 * sheet.line, sheet.line
    axes = sheet.axes(margin, top, sheet.width - 2 * margin, step * len(pair.tests))
    for row, (name, test) in enumerate(pair.tests.items()):
        base, color = -1.7 * row, sheet.colour_of(name)
        x, density = series.null_density(test, low, high)
        axes.fill_between(x, base, base + density, facecolor=(color, 0.35), edgecolor=color, linewidth=0.8)
        for pieces, bar in ((test.unsearched, palette.NO_DATA), (test.truncation_set, color)):
            for start, end in within(pieces, low, high):
                axes.fill_between([start, end], base - 0.17, base - 0.08, color=bar, linewidth=0.6)
        sheet.write(stated(PVALUE_LABELS[name], test), margin, top + (row + 0.1) * step, symbols=True)
    axes.axvline(pair.difference, **GUIDE)
    above = {"transform": axes.get_xaxis_transform(), "ha": "center", "va": "bottom", "size": sheet.size}
    axes.text(pair.difference, 1.01, "observed", **above)
    axes.set(yticks=[], ylim=(-1.7 * len(pair.tests) + 1.4, 1.4))
    axes.spines["left"].set_visible(False)
    _effect_axis(sheet, axes, analysis.dataset.log, low, high, sheet.width)
    title = (
        sheet.layout.axis_label
        or f"{series.effect_axis_title(analysis)}, {sides_text(analysis, (pair.a, pair.b))}"
    )
    return axis_title(sheet, title, 0, top + step * len(pair.tests), sheet.width) + 0.08


def residual_quantiles(sheet: Sheet, residuals: Floats, left: float, top: float, width: float) -> float:
    if not len(residuals):
        return sheet.text("All residuals are hidden.", left, top, width)
    expected, observed = series.normal_quantiles(residuals)
    indent, height = 3.8 * sheet.line, 0.6 * width
    axes = sheet.axes(left + indent, top + 0.08, width - indent - 0.08, height)
    axes.plot(expected[[0, -1]], expected[[0, -1]] * residuals.std(), **GUIDE)
    axes.plot(expected, observed, "o", ms=2, color=sheet.colour_of("selective"))
    axes.set_ylabel("Residual")
    axes.locator_params(nbins=5)
    return axis_title(sheet, "Expected if normal", left + indent, top + 0.08 + height, width - indent)
