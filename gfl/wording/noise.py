"""Notes on noise that is not as the tests take it: larger than stated, or one area far out by itself."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gfl.common.digits import format_number
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import listed
from gfl.core.overdispersion import NoiseSize, noise_size, outlier_in
from gfl.core.partition import Partition
from gfl.core.scan.null import directions
from gfl.core.support.arrays import Floats
from gfl.geo.dataset import Dataset

# In standard deviations from an area's neighbours. Normal noise never reaches the first; skewed rates often do.
FAR_OUT, VERY_FAR_OUT = 6.0, 12.0
_NOT_ALLOWED_FOR = Note(
    "Such differences alone can make these p-values small.",
    Remedy("overdispersed", True, "Allow for them"),
    advice="Allow for them before you report a region.",
)


class NoiseNotes(NamedTuple):
    """Each is empty if there is nothing to say. ``is_grave`` tells whether the lone area belongs beside the verdict."""

    size: str
    lone_area: str
    is_grave: bool


def noise_notes(fit: Partition, dataset: Dataset) -> NoiseNotes:
    if fit.is_in_time:
        return NoiseNotes(_on_ups_and_downs(fit), "", False)
    return NoiseNotes(_on_size(fit, dataset), *_on_lone_areas(fit, dataset))


def source_of_noise(dataset: Dataset) -> str:
    return "standard errors" if dataset.counts is None else "counts"


def _by_how_much(size: NoiseSize, dataset: Dataset, vary: str = "vary") -> str:
    if dataset.counts is not None:
        what = "rates" if dataset.counts.trials is None else "odds"
        return f"true {what} {vary} by about {100 * size.variation:.0f}%"
    scale = " in the log" if dataset.log else ""
    return f"true values {vary} by about {format_number(size.variation)}{scale}"


def _on_ups_and_downs(fit: Partition) -> str:
    if fit.rule.overdispersed or not fit.scans.is_evident:
        return ""
    return _NOT_ALLOWED_FOR.after("Rates go up and down by more than their counts explain. ")


def _on_size(fit: Partition, dataset: Dataset) -> str:
    noise, source, plain = fit.noise(), source_of_noise(dataset), fit.problem.plain or fit.problem
    multiple = noise.value if noise.method == "given" and not fit.rule.overdispersed else 1.0
    if (size := noise_size(plain, fit.labels, multiple)) is None:
        return ""
    if fit.rule.overdispersed and noise.method != "given" and (outlier := outlier_in(plain)) is not None:
        return Note(
            f"{dataset.analysed['name'].iloc[outlier]} is far beyond its standard error, and no neighbour shares that. "
            "So the noise is estimated from the neighbours, and the errors only weigh the areas.",
            Remedy("overdispersed", False),
        )
    if fit.rule.overdispersed:
        if not size.variation:
            return ""
        how_much = _by_how_much(size, dataset, "vary" if fit.scans.is_evident else "may vary")
        fact = f"Beyond what the {source} explain, {how_much}, and the tests allow for that."
        weighted = (
            "So they compare weighted means, in which a large area counts little more than a small one."
        )
        return fact if plain is fit.problem else f"{fact} {weighted}"
    if not size.is_too_large:
        return ""
    multiplied = f", times {format_number(multiple)}," if multiple != 1 else ""
    return _NOT_ALLOWED_FOR.after(
        f"Neighbours differ {size.multiple:.1f} times as much as their {source}{multiplied} explain: "
        f"{_by_how_much(size, dataset)}. "
    )


def distances_from_neighbours(fit: Partition) -> Floats:
    """From their median, in standard deviations. An area without neighbours is set against the whole map."""
    y, edges = fit.problem.y, fit.problem.graph.edges
    owners, values = edges.ravel(), y[edges[:, ::-1].ravel()]
    values, degrees = values[np.lexsort((values, owners))], np.bincount(owners, minlength=len(y))
    medians, linked = np.full(len(y), np.median(y)), degrees > 0
    first, count = (np.cumsum(degrees) - degrees)[linked], degrees[linked]
    medians[linked] = (values[first + (count - 1) // 2] + values[first + count // 2]) / 2
    return (y - medians) / _noise_sizes(fit)


def _noise_sizes(fit: Partition) -> Floats:
    return fit.noise("mad").value * np.sqrt(fit.problem.variances)


def _on_lone_areas(fit: Partition, dataset: Dataset) -> tuple[str, bool]:
    """A scan sizes each area's noise from its own neighbours, so it cannot see one that stands out alone."""
    if "look_for" not in fit.takes or dataset.counts is not None or fit.noise().method == "given":
        return "", False
    distances, y = distances_from_neighbours(fit), fit.problem.y
    side = np.sign(distances)
    is_lone = (np.abs(distances) > FAR_OUT) & np.isin(side, directions(fit.rule.look_for))
    is_lone &= side * (y - np.median(y)) > FAR_OUT * _noise_sizes(fit)
    spots = getattr(fit, "spots", ())
    is_lone &= fit.labels > len(spots)
    if not is_lone.any():
        return "", False
    furthest, *others = sorted(np.flatnonzero(is_lone), key=lambda area: -abs(distances[area]))
    names = dataset.analysed["name"].to_numpy()
    value = "value" if dataset.is_raw_counts else format_number(dataset.analysed["value"].iloc[furthest])
    fact = (
        f"{names[furthest]} stands out alone: its {value} is "
        f"{abs(distances[furthest]):,.0f} standard deviations {'above' if side[furthest] > 0 else 'below'} its "
        "neighbours. That cannot be told from one wild error, so it is no spot."
    )
    if others:
        fact += f" The same holds for {listed(names[others], 3)}."
    advice = "Check the value, and give counts, or standard errors that are to be trusted."
    note = Note(fact, "count", "se" if dataset.se is None else Remedy("overdispersed", False), advice=advice)
    return note, not spots or bool(abs(distances[furthest]) > VERY_FAR_OUT)
