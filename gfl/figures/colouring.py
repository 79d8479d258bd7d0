"""Each region's colour, on the screen and in print."""

import numpy as np

from gfl.analysis import Analysis
from gfl.figures import palette

# So many steps of one scale can be told apart.
MOST_IN_ORDER = 7
_GREYS = 6
UNORDERED = "Shades only tell neighbours apart"
_PLAIN = 45.0  # a contrast past which more does not help


def colours_of(analysis: Analysis, greyscale: bool = False) -> list[str]:
    """Darker for a higher mean while there are few. With more, regions that touch get colours far apart."""
    count, total = analysis.fit.n_regions, len(analysis.fit.sizes)
    if are_in_order(analysis):
        return palette.region_colors(count, total, palette.GREY_SCALE if greyscale else palette.REGION_SCALE)
    choices = palette.region_colors(_GREYS, scale=palette.GREY_SCALE) if greyscale else palette.DISTINCT
    apart = np.array([[contrast(one, other) for other in choices] for one in choices])
    return [choices[at] for at in _spread_out(_neighbours(analysis), apart)] + [palette.TOO_SMALL] * (
        total - count
    )


def are_in_order(analysis: Analysis) -> bool:
    return analysis.fit.n_regions <= MOST_IN_ORDER


def contrast(one: str, other: str) -> float:
    """The distance in lightness and from yellow to blue, which red-green colour blindness leaves as they are."""
    red, green, blue = np.subtract(palette.channels(one), palette.channels(other))
    return float(np.hypot(palette.lightness(one) - palette.lightness(other), (blue - (red + green) / 2) / 2))


def _neighbours(analysis: Analysis) -> list[list[int]]:
    fit = analysis.fit
    touching: list[list[int]] = [[] for _ in range(fit.n_regions)]
    for one, other in np.unique(np.sort(fit.labels[analysis.dataset.edges] - 1, axis=1), axis=0).tolist():
        if one < other < fit.n_regions:
            touching[one].append(other)
            touching[other].append(one)
    return touching


def _spread_out(neighbours: list[list[int]], apart: np.ndarray) -> list[int]:
    """Greedily, with the region of fewest neighbours last, in which order six colours do for any flat map."""
    degrees, order = np.array([len(each) for each in neighbours], dtype=float), []
    for _ in neighbours:
        order.append(region := int(degrees.argmin()))
        degrees[region] = np.inf
        degrees[neighbours[region]] -= 1
    chosen, uses = np.full(len(neighbours), -1), np.zeros(len(apart))
    for region in reversed(order):
        beside = [chosen[other] for other in neighbours[region] if chosen[other] >= 0]
        nearest = apart[:, beside].min(axis=1, initial=_PLAIN)
        chosen[region] = np.lexsort((uses, -nearest))[0]
        uses[chosen[region]] += 1
    return chosen.tolist()
