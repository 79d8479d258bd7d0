"""The colours of every figure. Those that must be told apart differ in lightness, or from blue to yellow."""

from collections.abc import Sequence

import numpy as np

INK = "#1b1f24"
NO_DATA = "#d9d9d9"
TOO_SMALL = "#ffffff"
AREA_BORDER = "#ffffff"
BRIDGE = "#b4379b"
WARNING = "#9a3412"

REGION_SCALE = ("#ece58c", "#94d3a2", "#45b0bd", "#2b74b0", "#2a2f7f")
# For more regions than one scale can tell apart: from Paul Tol's schemes for colour-blind readers.
DISTINCT = (
    *("#332288", "#ddcc77", "#44aa99", "#882255", "#88ccee", "#999933"),
    *("#aa4499", "#117733", "#ee8866", "#0077bb", "#ffaabb", "#cc6677"),
)
GREY_SCALE = ("#ececec", "#383838")
VALUE_SCALE = ("#fff3d6", "#fdc982", "#f28a4b", "#c8432f", "#6e0f28")
RESIDUAL_SCALE = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")

TEST_COLORS = {
    "naive": "#9aa0a6",
    "hyun": "#d98a00",
    "le_duy": "#009e73",
    "selective": "#0b3d91",
    "spatial": "#8e2a7e",
}
TEST_GREYS = {
    "naive": "#9a9a9a",
    "hyun": "#6a6a6a",
    "le_duy": "#444444",
    "selective": "#000000",
    "spatial": "#333333",
}
# The Matplotlib and the Plotly name of each test's marker and dash.
TEST_MARKERS = {
    "naive": ("x", "x"),
    "hyun": ("s", "square"),
    "le_duy": ("^", "triangle-up"),
    "selective": ("o", "circle"),
    "spatial": ("D", "diamond"),
}
TEST_DASHES = {
    "naive": (":", "dot"),
    "hyun": ("--", "dash"),
    "le_duy": ("-.", "dashdot"),
    "selective": ("-", "solid"),
    "spatial": ("-.", "longdash"),
}


def channels(color: str) -> list[int]:
    return list(bytes.fromhex(color[1:]))


def region_colors(counted: int, total: int = 0, scale: Sequence[str] = REGION_SCALE) -> list[str]:
    """Region 1, the highest, is the darkest. Regions past ``counted`` are too small to count."""
    positions = np.linspace(1, 0, counted) if counted > 1 else np.full(counted, 0.5)
    stops = np.array([channels(color) for color in scale])
    mixed = np.transpose(
        [np.interp(positions, np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
    )
    return ["#" + bytes(row.round().astype(int).tolist()).hex() for row in mixed] + [TOO_SMALL] * (
        total - counted
    )


def lightness(color: str) -> float:
    return float(np.dot(channels(color), [0.299, 0.587, 0.114]))


def text_color_on(color: str) -> str:
    return "#000000" if lightness(color) > 125 else "#ffffff"
