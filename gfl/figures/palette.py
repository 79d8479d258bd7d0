"""The colours of every figure. Each scale runs from light to dark, so it survives greyscale and colour blindness."""

import numpy as np

INK = "#1b1f24"
NO_DATA = "#d9d9d9"
TOO_SMALL = "#ffffff"
AREA_BORDER = "#ffffff"
BRIDGE = "#b4379b"
WARNING = "#9a3412"

REGION_SCALE = ("#ece58c", "#94d3a2", "#45b0bd", "#2b74b0", "#2a2f7f")
VALUE_SCALE = ("#fff3d6", "#fdc982", "#f28a4b", "#c8432f", "#6e0f28")
RESIDUAL_SCALE = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")

TEST_COLORS = {
    "naive": "#9aa0a6",
    "hyun": "#d98a00",
    "le_duy": "#009e73",
    "selective": "#0b3d91",
    "spatial": "#8e2a7e",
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


def _channels(color: str) -> list[int]:
    return list(bytes.fromhex(color[1:]))


def region_colors(counted: int, total: int = 0) -> list[str]:
    """Region 1, the highest, is the darkest. Regions past ``counted`` are too small to count."""
    positions = np.linspace(1, 0, counted) if counted > 1 else np.full(counted, 0.5)
    stops = np.array([_channels(color) for color in REGION_SCALE])
    mixed = np.transpose(
        [np.interp(positions, np.linspace(0, 1, len(stops)), channel) for channel in stops.T]
    )
    return ["#" + bytes(row.round().astype(int).tolist()).hex() for row in mixed] + [TOO_SMALL] * (
        total - counted
    )


def text_color_on(color: str) -> str:
    return INK if np.dot(_channels(color), [0.299, 0.587, 0.114]) > 135 else "#ffffff"
