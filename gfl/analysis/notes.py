"""What a reader must be told about the settings, and the regions that they gave."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gfl.analysis.facts import advised
from gfl.analysis.settings import Settings
from gfl.core.fit import Fit
from gfl.core.jitter import jitter_size
from gfl.core.merged_fit import MergedFit
from gfl.geo.dataset import Dataset
from gfl.geo.wording import counted, listed

# An area is uncertain if it stays with its region in less than this share of the draws.
CERTAIN = 0.75
_SMALL_MAP = 500


def uncertain_areas(fit: Fit | MergedFit) -> NDArray[np.bool_]:
    """The path has no randomness, so none of its areas is uncertain in this sense."""
    return fit.certainty < CERTAIN if isinstance(fit, MergedFit) else np.zeros(len(fit.labels), dtype=bool)


def notes_on(fit: Fit | MergedFit, settings: Settings, dataset: Dataset) -> Iterator[str]:
    if dataset.adjusted_for:
        yield (
            f"Adjusted for {' and '.join(dataset.adjusted_for)}, by one regression that the tests take as fixed. "
            "A covariate that follows a true border takes some of the step with it."
        )
    if isinstance(fit, MergedFit):
        yield from _on_merging(fit, settings)
    yield from _on_far_links(fit, dataset)
    if settings.jitter is not None:
        yield jitter_note(dataset, settings.jitter)
    if small := len(fit.sizes) - fit.n_regions:
        yield (
            f"Regions of fewer than {fit.min_size} areas are not counted or compared. This map "
            f"has {small:,}, which hold {counted(int(fit.sizes[fit.n_regions :].sum()), 'area')}."
        )
    if (pieces := int((np.bincount(fit.problem.graph.pieces()) >= fit.min_size).sum())) > 1:
        yield advised(
            f"The map starts in {pieces:,} separate pieces that count as regions.",
            "To keep islands from using up "
            "L, link the pieces (--islands connect), raise the smallest region size or leave them out.",
        )


def _on_far_links(fit: Fit | MergedFit, dataset: Dataset) -> Iterator[str]:
    """An island takes the region of whatever is nearest, however unlike the two are."""
    from gfl.geo.neighbours.connect import far_links

    ends = fit.labels[dataset.bridges]
    far = far_links(dataset, dataset.bridges[ends[:, 0] == ends[:, 1]])
    if len(far):
        names = (" – ".join(pair) for pair in dataset.analysed["name"].to_numpy()[far])
        yield advised(
            f"Some regions hold distant pieces only because they were linked to the nearest area: {listed(names, 2)}.",
            "The Data page can leave them out or edit the links (--islands).",
        )


def _on_merging(fit: MergedFit, settings: Settings) -> Iterator[str]:
    if isinstance(settings.regions, int) and fit.n_regions < settings.regions:
        yield (
            f"The fusion left only {counted(fit.n_regions, 'group')} of at least {counted(fit.min_size, 'area')}, "
            f"so there are fewer than the {settings.regions} regions asked for."
        )
    if (
        settings.rule.is_auto
        and fit.n_regions > 1
        and fit.noise().method != "given"
        and len(fit.labels) < _SMALL_MAP
    ):
        yield advised(
            "On a small map, choosing the number of regions automatically finds some most readily when the estimate "
            "of the noise runs low, so p_B runs small.",
            "Fix the number beforehand, or give the size of the noise (--sigma).",
        )
    if not settings.hold_back:
        yield "Nothing was held back, so p_Hyun is 1, and p_B can be large even for a plain gap."
    elif fit.n_regions > 1:
        moving = int(uncertain_areas(fit).sum())
        which = f"{counted(moving, 'area is', 'areas are')} uncertain: in" if moving else "No area is in"
        yield (
            "Borders and p-values depend on a little random noise, added so that some information is held back for "
            "the test. "
            f"{which} another region in over a quarter of {fit.certainty_draws} other draws."
        )
    if settings.seed:
        yield advised(
            f"The seed is {settings.seed}, not the default.",
            "If it was picked among several, the p-values are not valid.",
        )


def jitter_note(dataset: Dataset, seed: int) -> str:
    size = jitter_size(dataset.analysed["value"])
    return f"Values were jittered by up to {size:.3g} (seed {seed}) to break ties."
