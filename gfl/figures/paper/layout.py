"""What a user may choose about a printed figure. Quick to import."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from gfl.core.support.checks import whole_number
from gfl.errors import InputError

FIGURES = {
    "summary": "Map and answers",
    "panel": "Combined panel",
    "observed": "Observed map",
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


@dataclass(frozen=True)
class Layout:
    """``width`` is in millimetres, and ``font_size`` in points. ``hide`` names parts from ``OPTIONAL``.

    A ``title`` of None is the analysis's, and an empty one is left out. ``axis_label`` replaces the intervals' own.
    Counts below ``suppress`` are hidden in every export. If it is None, those below 5 are, in what is made to be read.
    """

    title: str | None = None
    width: float = TWO_COLUMNS
    font_size: float = FONT_SIZE
    greyscale: bool = False
    hide: tuple[str, ...] = ()
    axis_label: str | None = None
    suppress: int | None = None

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

    def chosen(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        defaults = asdict(Layout())
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}
