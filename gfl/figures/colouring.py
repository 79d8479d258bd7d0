"""Each region's colour, on the screen and in print: how it stands against the whole map."""

import numpy as np

from gfl.analysis import Analysis
from gfl.core.support.arrays import Floats
from gfl.figures import palette

MOST_IN_ORDER, UNORDERED = np.inf, ""  # Released, and no longer used.
_FAINT = 0.3


def standings(analysis: Analysis) -> Floats:
    """From -1 to 1, with 0 for the whole map's mean, or for no change. A gap that noise could give stays pale."""
    fit, counted = analysis.fit, slice(analysis.fit.n_regions)
    weights = np.bincount(fit.labels - 1, fit.problem.weights)
    centre = 0.0 if analysis.dataset.baseline else np.average(fit.means, weights=weights)
    gaps, errors = (fit.means - centre)[counted], analysis.noise.value / np.sqrt(weights[counted])
    if analysis.dataset.has_counts and not analysis.dataset.log:
        gaps, errors = np.log(np.maximum(1 + gaps / centre, 0.2)), errors / centre
    shares = np.sign(gaps) * (np.abs(gaps) / np.abs(gaps).max(initial=1e-300)) ** 0.8
    most = [_FAINT if fit.words.is_faint(region) else 1.0 for region in range(1, len(gaps) + 1)]
    return shares * np.minimum(most, np.abs(gaps / errors).max(initial=0) / 4)


def colours_of(analysis: Analysis, greyscale: bool = False) -> list[str]:
    """Red is high and blue low; in greys, darker is higher. Hot spots and drawn regions stand on a pale ground."""
    fit, places = analysis.fit, (standings(analysis) + 1) / 2
    if greyscale and len(places) > 1 and np.ptp(places):
        places = (places - places.min()) / np.ptp(places)
    colours = palette.on_scale(places, palette.GREY_SCALE if greyscale else palette.STANDING_SCALE)
    if fit.background is not None and not greyscale:
        colours[fit.background - 1] = palette.GROUND
    return colours + [palette.TOO_SMALL] * (len(fit.sizes) - fit.n_regions)


def colour_key(analysis: Analysis, greyscale: bool = False) -> str:
    if greyscale:
        return "Darker is higher"
    has_blue = bool(
        (standings(analysis)[np.arange(analysis.fit.n_regions) + 1 != analysis.fit.background] < 0).any()
    )
    if analysis.dataset.baseline:
        return "Red is a rise" + ", and blue a fall" * has_blue
    return "Red is higher than the map as a whole" + ", and blue lower" * has_blue


# Released, and no longer used.
def are_in_order(analysis: Analysis) -> bool:
    return True


def contrast(one: str, other: str) -> float:
    """The distance in lightness and from yellow to blue, which red-green colour blindness leaves as they are."""
    red, green, blue = np.subtract(palette.channels(one), palette.channels(other))
    return float(np.hypot(palette.lightness(one) - palette.lightness(other), (blue - (red + green) / 2) / 2))
