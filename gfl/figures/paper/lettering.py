"""Fonts, measuring and wrapping text, and setting p_B as a symbol."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

from gfl.common.phrases import one_line
from gfl.figures.paper.layout import FONT_SIZE
from gfl.wording.results import SYMBOL

LINE = 1.3 * FONT_SIZE / 72  # inches
_AS_JOURNALS_ASK = ("Arial", "Liberation Sans")  # The two have the same widths.
_OTHER_SCRIPTS = (
    "Noto Sans CJK",
    "Noto Sans JP",
    "Hiragino Sans",
    "Arial Unicode",
    "Microsoft YaHei",
    "Malgun Gothic",
)


@cache
def fonts() -> list[str]:
    """Arial or its twin if installed, Matplotlib's own font, and then any that has the scripts which they lack."""
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    first = [name for name in _AS_JOURNALS_ASK if name in installed][:1]
    return [*first, "DejaVu Sans", *sorted(name for name in installed if name.startswith(_OTHER_SCRIPTS))]


@lru_cache(maxsize=4096)
def text_width(text: str, size: float = FONT_SIZE, weight: str = "normal") -> float:
    """In inches."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family=fonts(), size=size, weight=weight)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]) / 72


def wrapped(text: str, inches: float, size: float = FONT_SIZE, weight: str = "normal") -> str:
    """Text broken into lines that fit."""
    lines = [""]
    for word in one_line(text).split():
        if lines[-1] and text_width(f"{lines[-1]} {word}", size, weight) > inches:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".strip()
        while (width := text_width(lines[-1], size, weight)) > inches and len(lines[-1]) > 1:
            fitting = max(1, int(0.9 * len(lines[-1]) * inches / width))
            lines[-1:] = [lines[-1][:fitting], lines[-1][fitting:]]
    return "\n".join(lines)


class Run(NamedTuple):
    """A stretch of a line in one style. ``start``, ``end`` and ``drop`` are in inches."""

    text: str
    start: float
    end: float
    size: float
    style: str = "normal"
    drop: float = 0.0


def with_symbols(line: str, size: float, weight: str = "normal") -> list[Run]:
    """Each symbol is an italic p and a subscript. Matplotlib's formulas would be saved letter by letter."""

    def advance(text: str, size: float) -> float:
        return text_width(f"|{text}|", size, weight) - text_width("||", size, weight)

    def parts() -> Iterator[tuple[str, float, str, float]]:
        for at, part in enumerate(SYMBOL.split(line)):
            if at % 2:
                yield "p", size, "italic", 0.0
            yield (part, 0.75 * size, "normal", 0.22 * size / 72) if at % 2 else (part, size, "normal", 0.0)

    runs, x = [], 0.0
    for text, points, style, drop in parts():
        indent, end = advance(" ", points) * text.startswith(" "), x + advance(text, points)
        if text.strip():
            runs.append(Run(text.strip(), x + indent, end, points, style, drop))
        x = end
    return runs


def line_width(line: str, size: float, weight: str = "normal") -> float:
    """With its symbols set."""
    return max((run.end for run in with_symbols(line, size, weight)), default=0.0)


def minus(numbers: str) -> str:
    """With a true minus sign for each hyphen."""
    return numbers.replace("-", "−")
