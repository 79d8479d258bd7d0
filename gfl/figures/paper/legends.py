"""Keys to a figure's marks. Each function draws at a place on a sheet, and returns where it ends."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.patches import Rectangle

from gfl.figures import palette
from gfl.figures.paper.lettering import line_width, text_width, wrapped
from gfl.figures.paper.sheet import Sheet


class Entry(NamedTuple):
    """A swatch in the style ``patch`` with a ``number`` on it, or else a ``mark`` in the style of a line."""

    text: str
    patch: dict[str, Any] | None = None
    mark: dict[str, Any] | None = None
    number: str = ""
    value: str = ""


def map_legend(sheet: Sheet, entries: Sequence[Entry], left: float, top: float, width: float) -> float:
    """In as many columns as fit, with the values lined up."""
    line, swatch = sheet.line, 1.35 * sheet.line
    indent, gap = swatch + 0.4 * line, 0.8 * line
    values = max(text_width(entry.value, sheet.size) + gap if entry.value else 0 for entry in entries)
    texts = [
        wrapped(entry.text, width - indent - (values if entry.value else 0) - 0.02, sheet.size).split("\n")
        for entry in entries
    ]
    widths = [max(text_width(part, sheet.size) for part in text) for text in texts]
    names = max((wide for wide, entry in zip(widths, entries, strict=True) if entry.value), default=0)
    column = indent + max(names + values, *widths) + 1.5 * gap
    rows = -(-len(entries) // max(1, int((width + 1.5 * gap) / column)))
    axes, bottom, y = sheet.axes(left, top, width, line, blank=True), 0.0, 0.0
    for at, (entry, text) in enumerate(zip(entries, texts, strict=True)):
        x, y = 0.01 + at // rows * column, y if at % rows else 0.0
        middle = y + line / 2
        if entry.patch is not None:
            axes.add_patch(
                Rectangle((x, middle - 0.42 * line), swatch, 0.84 * line, clip_on=False, **entry.patch)
            )
            ink = palette.text_color_on(entry.patch["facecolor"])
            sheet.write(
                entry.number,
                left + x + swatch / 2,
                top + middle,
                sheet.size - 1,
                "bold",
                "center",
                colour=ink,
            )
        if entry.mark is not None:
            _sample(axes, x, middle, swatch, entry.mark)
        sheet.write(entry.value, left + x + indent + names + values, top + middle, align="right")
        for row, part in enumerate(text):
            sheet.write(part, left + x + indent, top + middle + row * line)
        y += (len(text) + 0.12) * line
        bottom = max(bottom, y)
    return top + bottom


def marks_legend(sheet: Sheet, entries: Sequence[Entry], left: float, top: float, width: float) -> float:
    """Short entries, run on in rows."""
    x, bottom = 0.0, top
    for entry in entries:
        wide = 1.75 * sheet.line + text_width(entry.text, sheet.size) + 0.05
        if x and x + wide > width:
            x, top = 0.0, bottom
        bottom = max(bottom, map_legend(sheet, [entry], left + x, top, min(wide, width)))
        x += wide + 0.6 * sheet.line
    return bottom


def tests_legend(
    sheet: Sheet, styles: Mapping[str, dict[str, Any]], left: float, top: float, width: float
) -> float:
    """A sample of each test's line beside its symbol, in rows."""
    axes = sheet.axes(left, top, width, sheet.line, blank=True)
    sample = 1.3 * sheet.line
    x = 0.0
    y = sheet.line / 2
    for label, style in styles.items():
        wide = sample + 0.04 + line_width(label, sheet.size)
        if x + wide > width:
            x, y = 0.0, y + 1.2 * sheet.line
        _sample(axes, x, y, sample, style)
        sheet.write(label, left + x + sample + 0.04, top + y, symbols=True)
        x += wide + 0.7 * sheet.line
    return top + y + 0.8 * sheet.line


def _sample(axes: Any, x: float, y: float, length: float, style: dict[str, Any]) -> None:
    axes.plot([x, x + length / 2, x + length], [y] * 3, markevery=[1], clip_on=False, **style)
