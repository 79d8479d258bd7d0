"""A watch on paper: the note for whoever is on duty, and the chart of the replay."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from gfl.analysis.watching import Standing, leading
from gfl.common.notes import fact_in
from gfl.core.watch.record import ENDED
from gfl.figures import palette
from gfl.figures.backdrop import TOWNS_CREDIT, backdrop_of
from gfl.figures.outlines import analysed_shapes, inner_points, unit_borders
from gfl.figures.paper.layout import PAGE_HEIGHT, Layout
from gfl.figures.paper.lettering import text_width, wrapped
from gfl.figures.paper.maps import add_lines, add_shapes
from gfl.figures.paper.sheet import BLACK, WHITE, Sheet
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
from gfl.geo.display.drawing import drawing_of
from gfl.wording.watch import NOT_PROOF, WatchWords

_GUTTER = 0.25  # inches, as all lengths here
_MOST_WIDE, _MOST_DRAWN, _MOST_LISTED, _ROWS_AT_FULL_HEIGHT = 3, 8, 4, 45
_MOST_NAMES = 4


def note(words: WatchWords, layout: Layout) -> Figure:
    """One page. If it would be longer, the last signals lose their pictures."""
    for most in range(_MOST_DRAWN, -1, -2):
        figure = _note(words, layout, most)
        if figure.get_figheight() * 25.4 <= PAGE_HEIGHT + 20:
            break
    return figure


def _note(words: WatchWords, layout: Layout, most: int) -> Figure:
    sheet = Sheet(layout, words.title)

    def say(text: str, **look: Any) -> None:
        sheet.top = sheet.text(text, 0, sheet.top, sheet.width, **look) + 0.05

    say(f"{words.headline}.", size=sheet.size + 4, weight="bold")
    say(" ".join([*map(fact_in, words.on_the_data[:5]), words.on_the_whole_map]))
    drawn = [each for each in words.signals if each.status != ENDED][:most]
    columns = 1 if len(drawn) <= _MOST_WIDE else 2
    width = (sheet.width - _GUTTER * (columns - 1)) / columns
    for first in range(0, len(drawn), columns):
        row, top = drawn[first : first + columns], sheet.top + 0.1
        lefts = [column * (width + _GUTTER) for column in range(len(row))]
        top = max(_about(sheet, words, *each, top, width) for each in zip(row, lefts, strict=True)) + 0.06
        height = 1.6 if columns == 1 else 1.05
        for signal, left in zip(row, lefts, strict=True):
            _zoomed_map(sheet, words, signal, left, top, 0.42 * width, height)
            curve = curve_of(words, signal)
            indent = 0.42 * width + 2.8 * sheet.line
            _bars(
                sheet,
                words,
                curve,
                STATUS_COLOURS[signal.status],
                left + indent,
                top,
                width - indent - sheet.line,
                height - 1.4 * sheet.line,
            )
        sheet.top = top + height + 0.08
    others = [
        each for each in words.signals if each.course.number not in {one.course.number for one in drawn}
    ]
    for signal in others[:_MOST_LISTED]:
        sheet.top = _about(sheet, words, signal, 0, sheet.top + 0.05, sheet.width)
    if rest := others[_MOST_LISTED:]:
        sheet.top += 0.05
        say(
            f"Also: {'; '.join(f'{each.course.number}, {each.status}' for each in rest)}. signals.csv has them all."
        )
    if not drawn:
        sheet.top = _totals(sheet, words, 3 * sheet.line, sheet.top + 0.15)
    sheet.top += 0.1
    key = "A signal's darker areas have most of its events. Its bars are in colour, and the line is what is usual."
    if words.watching.known.timeline.reports:
        key += " They go by when events happened, so the last will still grow."
    towns = TOWNS_CREDIT if backdrop_of(words.watching.dataset).towns else ""
    small = [
        key if drawn else "",
        _on_hidden(words),
        words.on_the_rule,
        NOT_PROOF,
        words.on_the_replay,
        towns if drawn else "",
    ]
    return sheet.finish(" ".join(filter(None, small)), words.headline)


def _on_hidden(words: WatchWords) -> str:
    return f"A cross is a count from 1 to {words.hides_below - 1}." if words.hides_below > 1 else ""


def _about(sheet: Sheet, words: WatchWords, signal: Standing, left: float, top: float, width: float) -> float:
    top = sheet.text(words.heading(signal), left, top, width, weight="bold")
    return sheet.text(words.about(signal), left, top, width)


def _zoomed_map(
    sheet: Sheet, words: WatchWords, signal: Standing, left: float, top: float, width: float, height: float
) -> None:
    """With its neighbours about it, and the names of its areas that have most events."""
    dataset, areas, edges = words.watching.dataset, signal.alarm.areas, words.watching.graph.edges
    shapes, axes = analysed_shapes(dataset), sheet.axes(left, top, width, height)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set(visible=True, color="#999999", linewidth=0.4)
    if shapely.is_empty(shapes[areas]).all():
        return
    x0, y0, x1, y1 = shapely.total_bounds(shapes[areas])
    beside = shapes[np.union1d(areas, edges[np.isin(edges, areas).any(axis=1)])]
    margin = 3 * np.sqrt(np.median(shapely.area(beside)))
    if drawing_of(dataset).has_dots:
        margin = max(margin, np.median(shapely.distance(shapes[edges[:, 0]], shapes[edges[:, 1]])) * 4)
    units = max((x1 - x0 + margin) / width, (y1 - y0 + margin) / height)
    centre, half = np.array([x0 + x1, y0 + y1]) / 2, units * np.array([width, height]) / 2
    frame = shapely.box(*(centre - half), *(centre + half))
    axes.set(xlim=frame.bounds[::2], ylim=frame.bounds[1::2])
    drawn = drawing_of(dataset).shapes
    add_shapes(
        axes,
        drawn[shapely.intersects(drawn, frame)],
        facecolor=palette.GROUND,
        edgecolor=WHITE,
        linewidth=0.4,
    )
    events = words.watching.known.counts(words.now, max(signal.alarm.start, 0))[areas].sum(axis=1)
    main, tints = (
        leading(areas, events),
        palette.on_scale([0.3, 0.75], (WHITE, STATUS_COLOURS[signal.status])),
    )
    for members, tint in zip((areas, main), tints, strict=True):
        add_shapes(axes, shapes[members], facecolor=tint, edgecolor=WHITE, linewidth=0.4)
    add_lines(axes, shapely.clip_by_rect(unit_borders(dataset), *frame.bounds), "#707070", 0.5)
    names = [name.rpartition(", ")[0] or name for name in dataset.analysed["name"].to_numpy()[main]]
    labels = [(name, *point) for name, point in zip(names, inner_points(shapes[main]), strict=True)]
    towns, size, taken = backdrop_of(dataset).towns, sheet.size - 2, list[Any]()
    for name, x, y in [*labels[:_MOST_NAMES], *(town for town in towns if town.name not in names)]:
        wide, tall = units * text_width(name, size) / 2, units * size / 130
        room = shapely.box(x - wide, y - tall, x + wide, y + tall)
        if frame.contains(room) and not shapely.intersects(room, taken).any() and len(taken) <= _MOST_NAMES:
            halo, style = (
                [withStroke(linewidth=1.2, foreground=WHITE)],
                "normal" if name in names else "italic",
            )
            axes.text(x, y, name, size=size, style=style, ha="center", va="center", path_effects=halo)
            taken.append(room)


def _bars(
    sheet: Sheet,
    words: WatchWords,
    bars: Bars,
    colour: str,
    left: float,
    top: float,
    width: float,
    height: float,
) -> Any:
    axes, at = sheet.axes(left, top, width, height), np.arange(len(bars.events))
    colours = np.where(bars.is_marked, colour, USUAL_COLOUR)
    axes.bar(at, np.nan_to_num(bars.events), 0.85 if len(at) < 120 else 1.0, color=colours, linewidth=0)
    if (is_hidden := np.isnan(bars.events)).any():
        crosses = np.full(is_hidden.sum(), words.hides_below / 2)
        axes.scatter(at[is_hidden], crosses, 7, BLACK, marker="x", linewidths=0.5, clip_on=False)
    if bars.usual is not None:
        axes.plot(at, bars.usual, color=BLACK, linewidth=0.7, clip_on=False)
    ticks = bars.ticks(max(2, int(width / sheet.line / 4.5)))
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set(xlim=(-0.6, len(at) - 0.4), ylim=(0, max(axes.get_ylim()[1], words.hides_below)))
    axes.yaxis.set(major_locator=MaxNLocator(3, integer=True), major_formatter="{x:,.0f}")
    axes.tick_params(labelsize=sheet.size - 1)
    return axes


def _totals(sheet: Sheet, words: WatchWords, left: float, top: float) -> float:
    totals = totals_of(words)
    title = totals_title(words) + (". Blue is a rise of the whole map." if totals.is_marked.any() else "")
    top = sheet.text(title, left, top, sheet.width - left) + 0.04
    _bars(sheet, words, totals, RISE_COLOUR, left, top, sheet.width - left - sheet.line, 1.2)
    return top + 1.2 + 1.8 * sheet.line


def replay(words: WatchWords, layout: Layout) -> Figure:
    """A row for each signal, over the map's total."""
    sheet, history = Sheet(layout, words.title), words.watching.history(words.now)
    top = sheet.text(words.on_the_replay, 0, sheet.top, sheet.width, weight="bold") + 0.08
    step, size = min(sheet.line, _ROWS_AT_FULL_HEIGHT * sheet.line / max(len(history), 1)), sheet.size - 1
    left, width = 3 * sheet.line, sheet.width - 4 * sheet.line
    axes = sheet.axes(left, top, width, max(step * len(history), 0.01), blank=True)
    axes.set(xlim=(-0.6, words.now + 0.6), ylim=(max(len(history), 1) - 0.5, -0.5))
    for row, signal in enumerate(history):
        first, last, colour = (
            signal.course.alarms[0].period,
            signal.alarm.period,
            STATUS_COLOURS[signal.status],
        )
        for start, alpha in ((signal.course.start, 0.3), (first, 1.0)):
            axes.barh(row, last + 1 - start, 0.65, start - 0.5, color=colour, alpha=alpha, linewidth=0)
    for row in rows_to_label(history, step / (0.8 * sheet.line)):
        signal = history[row]
        before = width * (max(signal.course.start, 0) + 0.1) / (words.now + 1.2)
        after = width * (words.now - signal.alarm.period + 0.1) / (words.now + 1.2)
        text = f"{signal.course.number}: {signal.name}"
        label, *rest = wrapped(text, max(before, after, 1) - 0.1, size).split("\n")
        x, align = (width - after + 0.05, "left") if after > before else (before - 0.05, "right")
        sheet.write(label + "…" * bool(rest), left + x, top + (row + 0.5) * step, size, align=align)
    sheet.top = _totals(sheet, words, left, top + step * len(history) + 0.08)
    key = (
        "A bar runs from a signal's first alarm to its last, and is pale from when it began. Red is new, orange "
        "continuing, and grey ended."
    )
    small = [key if history else "", _on_hidden(words), words.on_the_rule]
    return sheet.finish(" ".join(filter(None, small)), words.on_the_replay)
