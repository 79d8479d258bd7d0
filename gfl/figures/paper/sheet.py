"""What every Matplotlib figure shares: its style, its title and note, and saving it."""

from __future__ import annotations

import io
import threading
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from gfl.errors import InputError
from gfl.figures.palette import INK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
NARROWEST, WIDEST = 80, 400
FONT_SIZE = 8
LINE = 1.3 * FONT_SIZE / 72  # inches

# Matplotlib's settings are global, and downloads are made on several threads.
_drawing = threading.Lock()


@dataclass(frozen=True)
class Layout:
    """``width`` is in millimetres. A ``title`` of None is the dataset's, and an empty one is left out."""

    title: str | None = None
    width: float = 180

    def __post_init__(self) -> None:
        if not NARROWEST <= self.width <= WIDEST:
            raise InputError(
                f"A figure's width must be from {NARROWEST} to {WIDEST} mm, but got {self.width:g}."
            )

    @property
    def inches(self) -> float:
        return self.width / 25.4


@cache
def _fonts() -> list[str]:
    """Matplotlib's own font, then any installed one that has the scripts it lacks."""
    from matplotlib.font_manager import fontManager

    wide = (
        "Noto Sans CJK",
        "Noto Sans JP",
        "Hiragino Sans",
        "Arial Unicode",
        "Microsoft YaHei",
        "Malgun Gothic",
    )
    return ["DejaVu Sans", *sorted({font.name for font in fontManager.ttflist if font.name.startswith(wide)})]


def _style() -> dict[Any, Any]:
    return {
        "font.family": _fonts(),
        "font.size": FONT_SIZE,
        "axes.titlesize": FONT_SIZE,
        "axes.titlelocation": "left",
        "axes.titleweight": "bold",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "legend.frameon": False,
        "hatch.linewidth": 0.4,
        "text.color": INK,
        "text.parse_math": False,
        "text.hinting": "no_hinting",  # so that text is as wide in a PNG as it was measured
        "figure.dpi": 300,
        "svg.fonttype": "none",
        "svg.hashsalt": "gfl",
        "pdf.fonttype": 42,
    }


def text_width(text: str, size: float = FONT_SIZE, weight: str = "normal") -> float:
    """In inches."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(family=_fonts(), size=size, weight=weight)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]) / 72


def wrapped(text: str, inches: float, size: float = FONT_SIZE, weight: str = "normal") -> str:
    """Text broken into lines that fit, without the control characters that would break an SVG file."""
    lines = [""]
    for word in "".join(" " if unicodedata.category(c) == "Cc" else c for c in text).split():
        if lines[-1] and text_width(f"{lines[-1]} {word}", size, weight) > inches:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".strip()
        while (width := text_width(lines[-1], size, weight)) > inches and len(lines[-1]) > 1:
            fitting = max(1, int(0.9 * len(lines[-1]) * inches / width))
            lines[-1:] = [lines[-1][:fitting], lines[-1][fitting:]]
    return "\n".join(lines)


def height_of(text: str, size: float = FONT_SIZE) -> float:
    return (text.count("\n") + 1) * LINE * size / FONT_SIZE if text else 0.0


class Sheet:
    """A figure that is filled from the top down, in inches, and then cut to length."""

    MARGIN = 0.06

    def __init__(self, layout: Layout, default_title: str) -> None:
        from matplotlib.figure import Figure

        self.width = layout.inches - 2 * self.MARGIN
        self.figure: Figure = Figure(figsize=(layout.inches, 1))
        self._axes: list[tuple[Any, tuple[float, float, float, float]]] = []
        self.top = self.MARGIN
        if title := default_title if layout.title is None else layout.title:
            self.top = self.text(title, 0, self.top, self.width, 10, "bold") + 0.08

    def axes(self, left: float, top: float, width: float, height: float, blank: bool = False) -> Any:
        """A blank one has no axis, and coordinates in inches from its top left corner."""
        axes = self.figure.add_axes((0, 0, 1, 1))
        self._axes.append((axes, (left + self.MARGIN, top, width, height)))
        if blank:
            axes.set(xlim=(0, width), ylim=(height, 0))
            axes.set_axis_off()
        return axes

    def text(
        self,
        text: str,
        left: float,
        top: float,
        width: float,
        size: float = FONT_SIZE,
        weight: str = "normal",
    ) -> float:
        """Write a paragraph, and return where it ends."""
        text = wrapped(text, width, size, weight)
        if text:
            axes = self.axes(left, top, width, height_of(text, size), blank=True)
            axes.text(0, 0, text, size=size, weight=weight, va="top", linespacing=1.3)
        return top + height_of(text, size)

    def finish(self, note: str = "") -> Figure:
        height = self.text(note, 0, self.top + 0.05, self.width, FONT_SIZE - 1) + self.MARGIN
        width = self.width + 2 * self.MARGIN
        self.figure.set_size_inches(width, height)
        for axes, (left, top, wide, tall) in self._axes:
            axes.set_position((left / width, 1 - (top + tall) / height, wide / width, tall / height))
        self.figure.set_label(" ".join(note.split()))
        return self.figure


def drawn(draw: Callable[[], Figure]) -> Figure:
    """A figure in the same style, for its caller to change or save."""
    import matplotlib

    with _drawing, matplotlib.rc_context(_style()):
        return draw()


def render(draw: Callable[[], Figure], file_format: str) -> bytes:
    import matplotlib

    undated: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
    with _drawing, matplotlib.rc_context(_style()), warnings.catch_warnings():
        warnings.filterwarnings("once", "Glyph .* missing")
        file = io.BytesIO()
        figure = draw()
        # A PNG's note can then be copied and searched, like the text of the other two.
        metadata = {"Description": figure.get_label()} if file_format == "png" else undated[file_format]
        figure.savefig(file, format=file_format, dpi=300, facecolor="white", metadata=metadata)
    return file.getvalue()
