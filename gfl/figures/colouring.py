"""Each region's colour, on the screen and in print: how it stands against the whole map."""

import numpy as np
from numpy.typing import NDArray

from gfl.analysis import Analysis
from gfl.analysis.borders import Grade
from gfl.common.phrases import counted
from gfl.core.support.arrays import Floats, Integers
from gfl.figures import palette
from gfl.wording.methods import words_for

# Places on the scale, from 0 at its middle to 1 at an end. Among spots, a shade says only how sure an area is.
_SHADES = {Grade.SURE: 0.8, Grade.LESS_SURE: 0.42, Grade.FRINGE: 0.16}
_FAINT = 0.22
GRADE_NAMES = {Grade.SURE: "Sure", Grade.LESS_SURE: "Less sure", Grade.FRINGE: "Fringe"}


def standings(analysis: Analysis) -> Floats:
    """From -1 to 1, with 0 for the whole map's mean, or for no change. A gap that noise could give stays pale."""
    fit, shown = analysis.fit, slice(analysis.fit.n_regions)
    if fit.finds_spots:
        ways = np.zeros(fit.n_regions)
        for at, spot in enumerate(fit.spots or filter(None, [fit.likeliest])):
            ways[at] = getattr(spot, "direction", 1)
        return ways * (_SHADES[Grade.SURE] if fit.spots else _FAINT)
    weights = np.bincount(fit.labels - 1, fit.problem.weights)
    centre = 0.0 if analysis.dataset.measure.baseline else np.average(fit.means, weights=weights)
    gaps, errors = (fit.means - centre)[shown], analysis.noise.value / np.sqrt(weights[shown])
    if analysis.dataset.has_counts and not analysis.dataset.log:
        gaps, errors = np.log(np.maximum(1 + gaps / centre, 0.2)), errors / centre
    sizes = (np.abs(gaps) / np.abs(gaps).max(initial=1e-300)) ** 0.8
    sizes *= min(1.0, np.abs(gaps / errors).max(initial=0) / 4)
    sizes[[region - 1 for region in analysis.hidden.regions if region <= fit.n_regions]] = _SHADES[
        Grade.LESS_SURE
    ]
    return np.sign(gaps) * sizes


def _shades(analysis: Analysis, places: Floats, greyscale: bool) -> list[str]:
    """The greys span the regions' own standings, with room for any cores."""
    if not greyscale:
        return palette.on_scale((places + 1) / 2, palette.STANDING_SCALE)
    own = standings(analysis) / (_SHADES[Grade.SURE] if analysis.fit.cores else 1)
    low, high = (own.min(), own.max()) if len(own) and np.ptp(own) else (-1, 1)
    return palette.on_scale((places - low) / (high - low), palette.GREY_SCALE)


def _colours(analysis: Analysis, greyscale: bool) -> tuple[list[str], list[str]]:
    """Of the regions, and of the cores."""
    fit, own = analysis.fit, standings(analysis)
    colours, ways = _shades(analysis, own, greyscale), np.sign([own[core.region - 1] for core in fit.cores])
    if fit.background is not None and not greyscale:
        colours[fit.background - 1] = palette.GROUND
    cores = _shades(analysis, ways, True) if greyscale else [palette.CORES[int(way)] for way in ways]
    return colours + [palette.TOO_SMALL] * (len(fit.sizes) - fit.n_regions), cores


def colours_of(analysis: Analysis, greyscale: bool = False) -> list[str]:
    """Red is high and blue low; in greys, darker is higher. Hot spots and drawn regions stand on a pale ground."""
    return _colours(analysis, greyscale)[0]


def colours_by_label(analysis: Analysis, greyscale: bool = False) -> dict[str, str]:
    """Of the regions, as "1", "2" and so on, and then of the cores, as "1a"."""
    regions, cores = _colours(analysis, greyscale)
    labels = [*map(str, range(1, len(regions) + 1)), *(core.label for core in analysis.cores)]
    return dict(zip(labels, regions + cores, strict=True))


def fills_of(analysis: Analysis, greyscale: bool = False) -> NDArray[np.str_]:
    """Each analysed area's colour."""
    fit, (regions, cores) = analysis.fit, _colours(analysis, greyscale)
    fills = np.array(regions)[fit.labels - 1]
    if not fit.finds_spots:
        return fills
    grades, near = analysis.grades
    for grade in (Grade.LESS_SURE, Grade.FRINGE) if fit.spots else ():
        shades = _shades(analysis, np.sign(standings(analysis)) * _SHADES[grade], greyscale)
        fills[grades == grade] = np.array(shades)[near[grades == grade] - 1]
    for core, colour in zip(fit.cores, cores, strict=True):
        fills[core.areas[grades[core.areas] == Grade.SURE]] = colour
    fills[grades == Grade.OUTSIDE] = regions[-1] if fit.background else palette.GROUND
    return fills


def parts_of(analysis: Analysis) -> Integers:
    """A number from 1 for each analysed area, shared by those of one region and one colour."""
    colours = np.unique(fills_of(analysis), return_inverse=True)[1]
    return np.unique(analysis.fit.labels * (colours.max() + 1) + colours, return_inverse=True)[1] + 1


def key_to_grades(analysis: Analysis, greyscale: bool = False) -> dict[str, list[str]]:
    """The names of those that are drawn, each with its colour for hot spots, for cold ones, or for both."""
    if not (analysis.fit.finds_spots and analysis.fit.spots):
        return {}
    ways = np.unique(np.sign(standings(analysis)[: len(analysis.fit.spots)]))[::-1]
    if not analysis.has_certainty:
        return {"Checking the border…": _shades(analysis, ways * _SHADES[Grade.LESS_SURE], greyscale)}
    grades = analysis.grades.grades
    drawn = [grade for grade in _SHADES if (grades == grade).any()]
    return {GRADE_NAMES[grade]: _shades(analysis, ways * _SHADES[grade], greyscale) for grade in drawn}


def map_remarks(analysis: Analysis) -> list[str]:
    """What a map's key must say of hot spots, without full stops."""
    fit, remarks = analysis.fit, []
    if analysis.faint_regions:
        remarks.append(f"Faint or dotted: {faint_means(analysis).lower()}")
    if fit.past_the_cap:
        remarks.append(left_out_remark(analysis))
    return remarks


def faint_means(analysis: Analysis) -> str:
    return f"The likeliest place, but no {words_for(analysis.fit).noun}"


def left_out_remark(analysis: Analysis) -> str:
    noun = "flare-up" if analysis.fit.is_in_time else "spot"
    return f"{counted(analysis.fit.past_the_cap, f'more {noun} is', f'more {noun}s are')} not drawn"


def colour_key(analysis: Analysis, greyscale: bool = False) -> str:
    paler = "; paler areas are less sure" if analysis.fit.finds_spots and analysis.fit.spots else ""
    if greyscale:
        return f"Darker is higher{paler and ', or more surely so'}"
    if analysis.fit.is_in_time:
        return f"Red marks a flare-up{paler}"
    has_blue = bool(
        (standings(analysis)[np.arange(analysis.fit.n_regions) + 1 != analysis.fit.background] < 0).any()
    )
    if analysis.dataset.measure.baseline:
        return "Red is a rise" + ", and blue a fall" * has_blue + paler
    return "Red is higher than the map as a whole" + ", and blue lower" * has_blue + paler
