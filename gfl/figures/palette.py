"""The colours of every figure. Those that must be told apart differ in lightness, or from blue to yellow."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from gfl.core.outcome import TESTS

INK = "#1b1f24"
NO_DATA = "#b9bdc2"
GROUND = "#ebe8e1"
MISSING, MISSING_BORDER = "#ffffff", "#e3e3e3"
LAND, LAND_BORDER, TOWN = "#f7f7f7", "#b8b8b8", "#30343a"
COAST, UNIT_BORDER = "#9aa0a6", "#6f757c"
TOO_SMALL, HIDDEN = "#d9dce0", "#a9adb3"
AREA_BORDER = "#ffffff"
PLACE = "#e8cf6d"
BRIDGE = "#b4379b"
WARNING = "#9a3412"

STANDING_SCALE = ("#2a67a8", "#8fbcdb", "#e9e6df", "#f0a582", "#b8302f")
CORES = {1: "#7a1420", -1: "#143a66"}  # by direction
GREY_SCALE = ("#ececec", "#383838")
VALUE_SCALE = ("#fff3d6", "#fdc982", "#f28a4b", "#c8432f", "#6e0f28")
RESIDUAL_SCALE = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")


# For each test in turn: its colour, its grey, and the Matplotlib and the Plotly name of its marker and of its dash.
_TEST_STYLES = (
    ("#9aa0a6", "#9a9a9a", ("x", "x"), (":", "dot")),
    ("#d98a00", "#6a6a6a", ("s", "square"), ("--", "dash")),
    ("#009e73", "#444444", ("^", "triangle-up"), ("-.", "dashdot")),
    ("#0b3d91", "#000000", ("o", "circle"), ("-", "solid")),
    ("#8e2a7e", "#333333", ("D", "diamond"), ("-.", "longdash")),
    ("#b8302f", "#222222", ("v", "triangle-down"), ("--", "longdashdot")),
)
_BY_TEST: list[dict[str, Any]] = [dict(zip(TESTS, cycle(part))) for part in zip(*_TEST_STYLES, strict=True)]
TEST_COLORS, TEST_GREYS, TEST_MARKERS, TEST_DASHES = _BY_TEST


def channels(color: str) -> list[int]:
    return list(bytes.fromhex(color[1:]))


def on_scale(positions: Any, scale: Sequence[str]) -> list[str]:
    """The colours at places from 0 to 1."""
    stops = np.array([channels(color) for color in scale])
    mixed = np.transpose(
        [np.interp(positions, np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
    )
    return ["#" + bytes(row.round().astype(int).tolist()).hex() for row in mixed]


def lightness(color: str) -> float:
    return float(np.dot(channels(color), [0.299, 0.587, 0.114]))


def text_color_on(color: str) -> str:
    return "#000000" if lightness(color) > 125 else "#ffffff"
