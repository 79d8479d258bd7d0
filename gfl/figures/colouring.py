"""Each region's colour, on the screen and in print: how it stands against the whole map."""

import numpy as np

from gfl.analysis import Analysis
from gfl.common.phrases import counted
from gfl.core.support.arrays import Floats, Integers
from gfl.figures import palette
from gfl.wording.methods import words_for

# Places on the scale, from 0 at its middle to 1 at an end. A spot leaves room for its cores to be darker.
_FAINT, _PALEST_SPOT, _DARKEST_BESIDE_CORES = 0.22, 0.45, 0.6


def standings(analysis: Analysis) -> Floats:
    """From -1 to 1, with 0 for the whole map's mean, or for no change. A gap that noise could give stays pale."""
    fit, shown = analysis.fit, slice(analysis.fit.n_regions)
    if fit.is_in_time:  # A rise may be infinite.
        observed, expected = (np.nan_to_num(counts[shown]) + 0.5 for counts in analysis.region_counts)
        gaps, errors = np.log(observed / expected), np.full(fit.n_regions, 1e-9)
    else:
        weights = np.bincount(fit.labels - 1, fit.problem.weights)
        centre = 0.0 if analysis.dataset.measure.baseline else np.average(fit.means, weights=weights)
        gaps, errors = (fit.means - centre)[shown], analysis.noise.value / np.sqrt(weights[shown])
        if analysis.dataset.has_counts and not analysis.dataset.log:
            gaps, errors = np.log(np.maximum(1 + gaps / centre, 0.2)), errors / centre
    sizes = (np.abs(gaps) / np.abs(gaps).max(initial=1e-300)) ** 0.8
    sizes *= min(1.0, np.abs(gaps / errors).max(initial=0) / 4)
    spots = slice(len(getattr(fit, "spots", ())))
    darkest = _DARKEST_BESIDE_CORES if fit.cores else 1.0
    sizes[spots] = _PALEST_SPOT + (darkest - _PALEST_SPOT) * sizes[spots]
    sizes[[region - 1 for region in analysis.hidden.regions if region <= fit.n_regions]] = _PALEST_SPOT
    sizes[[region - 1 for region in analysis.faint_regions]] = _FAINT
    return np.sign(gaps) * sizes


def _colours(analysis: Analysis, greyscale: bool) -> tuple[list[str], list[str]]:
    """Of the regions, and of the cores."""
    fit, own = analysis.fit, standings(analysis)
    darker = [np.sign(own[core.region - 1]) for core in fit.cores]
    places = (np.concatenate([own, darker]) + 1) / 2
    if greyscale and len(places) > 1 and np.ptp(places):
        places = (places - places.min()) / np.ptp(places)
    colours = palette.on_scale(places, palette.GREY_SCALE if greyscale else palette.STANDING_SCALE)
    if fit.background is not None and not greyscale:
        colours[fit.background - 1] = palette.GROUND
    return colours[: len(own)] + [palette.TOO_SMALL] * (len(fit.sizes) - fit.n_regions), colours[len(own) :]


def colours_of(analysis: Analysis, greyscale: bool = False) -> list[str]:
    """Red is high and blue low; in greys, darker is higher. Hot spots and drawn regions stand on a pale ground."""
    return _colours(analysis, greyscale)[0]


def colours_by_label(analysis: Analysis, greyscale: bool = False) -> dict[str, str]:
    """Of the regions, as "1", "2" and so on, and then of the cores, as "1a"."""
    regions, cores = _colours(analysis, greyscale)
    labels = [*map(str, range(1, len(regions) + 1)), *(core.label for core in analysis.cores)]
    return dict(zip(labels, regions + cores, strict=True))


def parts_of(analysis: Analysis) -> Integers:
    """Each area's place among `colours_by_label`, from 1."""
    parts = analysis.fit.labels.copy()
    for number, core in enumerate(analysis.fit.cores, len(analysis.fit.sizes) + 1):
        parts[core.areas] = number
    return parts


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
    if greyscale:
        return "Darker is higher"
    if analysis.fit.is_in_time:
        return "Darker red is further above the expected count"
    has_blue = bool(
        (standings(analysis)[np.arange(analysis.fit.n_regions) + 1 != analysis.fit.background] < 0).any()
    )
    if analysis.dataset.measure.baseline:
        return "Red is a rise" + (", and blue a fall" if has_blue else "")
    return "Red is higher than the map as a whole" + (", and blue lower" if has_blue else "")
