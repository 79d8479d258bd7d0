"""What a user may choose about a printed figure. Quick to import."""

from __future__ import annotations

import argparse
from dataclasses import dataclass
from functools import partial

from gfl.common.errors import InputError
from gfl.common.options import option
from gfl.core.support.checks import whole_number

FIGURES = {
    "summary": "Map and answers",
    "panel": "Combined panel",
    "observed": "Observed map",
    "smoothed": "Smoothed map",
    "regions": "Regions map",
    "intervals": "Intervals of all pairs",
    "why": "Why the p-values differ",
    "assumptions": "Residuals",
}
FORMATS = ("png", "svg", "pdf")
NARROWEST, WIDEST = 80, 400
ONE_COLUMN, TWO_COLUMNS, PAGE_HEIGHT = 85, 180, 240
FONT_SIZE, SMALLEST_FONT, LARGEST_FONT = 8, 6, 12
USUAL_SUPPRESSION = 5
OPTIONAL = {"caveat": "Short caveat", "pair": "Border of the compared regions"}
_look = partial(option, group="output")


@dataclass(frozen=True)
class Layout:
    """How figures look, and which counts exports hide. It is kept with an analysis."""

    title: str | None = _look(
        None, "TEXT", "the title of the figures and the report; '' for none in the figures"
    )
    width: float = _look(
        TWO_COLUMNS,
        "MM",
        f"the figures' width: {ONE_COLUMN} for one column, {TWO_COLUMNS} for two",
        type=float,
    )
    font_size: float = _look(FONT_SIZE, "PT", f"the size of their text (default: {FONT_SIZE})", type=float)
    greyscale: bool = _look(False, None, "draw them without colour", action=argparse.BooleanOptionalAction)
    hide: tuple[str, ...] = _look((), None, "leave this out of them; may be repeated", choices=list(OPTIONAL))
    axis_label: str | None = _look(None, "TEXT", "the label under the intervals")
    suppress: int | None = _look(
        None,
        "N",
        "hide counts from 1 to N - 1 in every file but the saved analysis; 0 shows all (default: 5, in the figures "
        "and the report only)",
        type=int,
    )

    def __post_init__(self) -> None:
        if not NARROWEST <= self.width <= WIDEST:
            raise InputError(
                f"A figure's width must be from {NARROWEST} to {WIDEST} mm, but got {self.width:g}."
            )
        if not SMALLEST_FONT <= self.font_size <= LARGEST_FONT:
            raise InputError(
                f"The font size must be from {SMALLEST_FONT} to {LARGEST_FONT} points, but got {self.font_size:g}."
            )
        if self.suppress is not None:
            object.__setattr__(
                self, "suppress", whole_number("The limit for hiding counts", self.suppress, least=0)
            )
        object.__setattr__(self, "hide", (self.hide,) if isinstance(self.hide, str) else tuple(self.hide))
        for part in sorted(set(self.hide) - OPTIONAL.keys()):
            raise InputError(f"A figure has no part {part!r} to hide. Choose from {', '.join(OPTIONAL)}.")

    @property
    def inches(self) -> float:
        return self.width / 25.4

    def shows(self, part: str) -> bool:
        return part not in self.hide
