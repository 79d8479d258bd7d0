"""What a reader must be told about the settings, and the regions that they gave."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gfl.analysis.settings import Settings
from gfl.core.jitter import jitter_size
from gfl.core.merge.fit import CERTAIN
from gfl.core.partition import Partition
from gfl.geo.dataset import Dataset
from gfl.notes import Note, Remedy
from gfl.phrases import counted, listed


def uncertain_areas(fit: Partition) -> NDArray[np.bool_]:
    """Only a method with randomness has any."""
    return np.zeros(len(fit.labels), dtype=bool) if fit.certainty is None else fit.certainty < CERTAIN


def notes_on(fit: Partition, settings: Settings, dataset: Dataset) -> Iterator[str]:
    if dataset.is_modelled:
        yield "The values are modelled estimates. Every test but p_spatial finds the model's smoothing in them."
    if dataset.adjusted_for:
        yield (
            f"Adjusted for {' and '.join(dataset.adjusted_for)}, by one regression that the tests take as fixed. "
            "A covariate that follows a true border takes some of the step with it."
        )
    yield from fit.words.notes()
    if not dataset.has_far_pieces:
        yield from _on_far_links(fit, dataset)
    if settings.jitter is not None:
        yield jitter_note(dataset, settings.jitter)
    if small := len(fit.sizes) - fit.n_regions:
        yield (
            f"Regions of fewer than {fit.min_size} areas are not counted or compared. This map "
            f"has {small:,}, which hold {counted(int(fit.sizes[fit.n_regions :].sum()), 'area')}."
        )
    if (
        (pieces := int((np.bincount(fit.problem.graph.pieces()) >= fit.min_size).sum())) > 1
        and "regions" in fit.settings
        and not dataset.has_far_pieces
    ):
        yield Note(
            f"The map starts in {pieces:,} separate pieces that count as regions.",
            Remedy("islands", "connect"),
            advice="So that islands do not use up L, link them, raise the smallest region size or leave them out.",
        )


def _on_far_links(fit: Partition, dataset: Dataset) -> Iterator[str]:
    """An island takes the region of whatever is nearest, however unlike the two are."""
    from gfl.geo.neighbours.connect import far_links

    ends = fit.labels[dataset.bridges]
    far = far_links(dataset, dataset.bridges[ends[:, 0] == ends[:, 1]])
    if len(far):
        names = (" – ".join(pair) for pair in dataset.analysed["name"].to_numpy()[far])
        yield Note(
            f"Some regions hold distant pieces only because they were linked to the nearest area: {listed(names, 2)}.",
            "islands",
            advice="The Data page can leave them out or edit the links.",
        )


def jitter_note(dataset: Dataset, seed: int) -> str:
    size = jitter_size(dataset.analysed["value"])
    return f"Values were jittered by up to {size:.3g} (seed {seed}) to break ties."
