"""A Matplotlib figure that is laid out in inches, in one style, and saving it."""

from __future__ import annotations

import contextlib
import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from gfl.common.phrases import one_line
from gfl.figures import palette
from gfl.figures.paper.layout import FONT_SIZE, Layout
from gfl.figures.paper.lettering import LINE, Run, fonts, with_symbols, wrapped

BLACK, WHITE = "#000000", "#ffffff"
# Matplotlib's settings are global, and downloads are made on several threads.
_drawing = threading.RLock()


@contextlib.contextmanager
def _styled() -> Iterator[None]:
    style: dict[Any, Any] = {
        "font.family": fonts(),
        "font.size": FONT_SIZE,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "hatch.linewidth": 0.4,
        "text.parse_math": False,
        "text.hinting": "no_hinting",  # so that text is as wide in a PNG as it was measured
        "figure.dpi": 300,
        "svg.fonttype": "none",
        "svg.hashsalt": "gfl",
        "pdf.fonttype": 42,
    }
    with _drawing, matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("once", "Glyph .* missing")
        yield


class _StyledFigure(Figure):
    """Keeps its text editable, and as wide as it was measured, whoever saves it."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with _styled():
            super().savefig(*args, **options)

    def draw(self, renderer: Any) -> None:
        with _styled():
            super().draw(renderer)


class Sheet:
    """A figure that is filled from the top down, and then cut to length.

    ``size`` is the font's, in points. ``line`` is the height of a line of it, and the unit of what grows with it.
    """

    MARGIN = 0.06

    def __init__(self, layout: Layout, default_title: str) -> None:
        self.layout, self.size = layout, layout.font_size
        self.line = LINE * self.size / FONT_SIZE
        self.width = layout.inches - 2 * self.MARGIN
        self.figure: Figure = _StyledFigure(figsize=(layout.inches, 1))
        self._axes: list[tuple[Any, tuple[float, float, float, float]]] = []
        self._texts: list[tuple[Any, float, float]] = []
        self.top = self.MARGIN
        if title := default_title if layout.title is None else layout.title:
            self.top = self.text(title, 0, self.top, self.width, self.size + 2, "bold") + self.line / 2

    def colour_of(self, test: str) -> str:
        return (palette.TEST_GREYS if self.layout.greyscale else palette.TEST_COLORS)[test]

    def axes(self, left: float, top: float, width: float, height: float, blank: bool = False) -> Any:
        """A blank one has no axis, and coordinates in inches from its top left corner."""
        axes = self.figure.add_axes((0, 0, 1, 1))
        self._axes.append((axes, (left + self.MARGIN, top, width, height)))
        axes.tick_params(labelsize=self.size, width=0.6, length=2.5, pad=2.5)
        axes.xaxis.label.set_fontsize(self.size)
        axes.yaxis.label.set_fontsize(self.size)
        if blank:
            axes.set(xlim=(0, width), ylim=(height, 0))
            axes.set_axis_off()
        return axes

    def write(
        self,
        line: str,
        x: float,
        middle: float,
        size: float | None = None,
        weight: str = "normal",
        align: str = "left",
        symbols: bool = False,
        colour: str = BLACK,
    ) -> None:
        """One line. Only our own text may have ``symbols``: a user's stays as it was typed."""
        size = size or self.size
        runs = with_symbols(line, size, weight) if symbols else []
        if len(runs) > 1:
            x, align = x - runs[-1].end * ("left", "center", "right").index(align) / 2, "left"
        else:
            runs = [Run(line, 0.0, 0.0, size)] if line else []
        for run in runs:
            font = {"size": run.size, "weight": weight, "style": run.style, "color": colour}
            text = self.figure.text(0, 0, run.text, font, ha=align, va="baseline")
            self._texts.append((text, self.MARGIN + x + run.start, middle + 0.35 * size / 72 + run.drop))

    def text(
        self,
        text: str,
        left: float,
        top: float,
        width: float,
        size: float | None = None,
        weight: str = "normal",
        align: str = "left",
        symbols: bool = False,
    ) -> float:
        """Write a paragraph, and return where it ends."""
        size = size or self.size
        x, step = left + width * ("left", "center").index(align) / 2, self.line * size / self.size
        for line in wrapped(text, width, size, weight).splitlines():
            self.write(line, x, top + step / 2, size, weight, align, symbols)
            top += step
        return top

    def finish(self, note: str = "", caption: str = "") -> Figure:
        """The short ``note`` is printed, unless the user took it out. The ``caption`` goes in the file's metadata."""
        height = self.top
        if note and self.layout.shows("caveat"):
            height = self.text(note, 0, self.top, self.width, max(self.size - 1, 6), symbols=True)
        height, width = height + self.MARGIN, self.layout.inches
        self.figure.set_size_inches(width, height)
        for axes, (left, top, wide, tall) in self._axes:
            axes.set_position((left / width, 1 - (top + tall) / height, wide / width, tall / height))
        for text, x, baseline in self._texts:
            text.set_position((x / width, 1 - baseline / height))
        self.figure.set_label(one_line(caption or note))
        return self.figure


def drawn(draw: Callable[[], Figure]) -> Figure:
    """A figure for its caller to change or save."""
    with _styled():
        return draw()


@contextlib.contextmanager
def _without_layout_tables() -> Iterator[None]:
    """A PDF places its glyphs itself. Cutting these tables down for it took most of the time to write one."""
    from fontTools.subset import Options

    dropped, unused = getattr(Options, "_drop_tables_default", []), ["GSUB", "GPOS", "GDEF", "MATH", "kern"]
    dropped += unused
    try:
        yield
    finally:
        del dropped[-len(unused) :]


def render(draw: Callable[[], Figure], file_format: str) -> bytes:
    figure, file = drawn(draw), io.BytesIO()
    caption = figure.get_label()
    metadata = {
        "png": {"Description": caption},
        "svg": {"Description": caption, "Date": None},
        "pdf": {"Subject": caption, "CreationDate": None},
    }
    quickly: dict[str, Any] = {"pil_kwargs": {"compress_level": 3}} if file_format == "png" else {}
    with _drawing, _without_layout_tables():
        figure.savefig(
            file, format=file_format, dpi=300, facecolor="white", metadata=metadata[file_format], **quickly
        )
    if file_format != "svg":
        return file.getvalue()
    # Whoever opens the file may lack these fonts, and is likelier to have Arial than its twin.
    svg = re.sub(rb"""(<text style="[^"]*?font-family: [^;"]*)""", rb"\1, sans-serif", file.getvalue())
    return re.sub(rb"""(<text style="[^"]*?)('Liberation Sans')""", rb"\1'Arial', \2", svg)
