"""What a reader must be told about the data, the settings, and the regions that they gave."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gfl.analysis.analysis import Analysis
from gfl.common.notes import ON_P_B, RAW_COUNTS, WEIGHTS, Note, Remedy, as_note
from gfl.common.phrases import counted, listed
from gfl.core.jitter import jitter_size
from gfl.core.partition import Partition
from gfl.geo.dataset import Dataset
from gfl.wording.methods import least_of, words_for
from gfl.wording.noise import noise_notes


def all_notes(analysis: Analysis) -> tuple[str, ...]:
    """Everything that was guessed, dropped, repaired or approximated."""
    return (*(note for note in analysis.dataset.notes if _applies(analysis, note)), *method_notes(analysis))


def data_warnings(analysis: Analysis) -> tuple[str, ...]:
    return tuple(note for note in analysis.dataset.warnings if _applies(analysis, note))


def _applies(analysis: Analysis, note: str) -> bool:
    if as_note(note).kind == ON_P_B and "selective" not in analysis.fit.tests:
        return False
    # Flare-ups need no populations, and weigh an area by its own events.
    return not (analysis.fit.is_in_time and as_note(note).topic in (RAW_COUNTS, WEIGHTS))


def method_notes(analysis: Analysis) -> tuple[str, ...]:
    """Those that come from the settings."""
    noise = analysis.once(noise_notes)
    on_noise = (on_the_estimate(analysis), noise.size, noise.lone_area)
    return tuple(filter(None, (*analysis.extra_notes, *on_noise, *analysis.once(_on_the_regions))))


def on_the_estimate(analysis: Analysis) -> str:
    if "selective" not in analysis.fit.tests:  # The scan sizes the noise by itself.
        return ""
    if analysis.noise.method == "residual":
        return "Noise estimated within regions runs low, so p_B runs small."
    if analysis.noise.is_of_squares:
        return "Most neighbours have equal values, so the noise is sized by their mean squared difference, not the MAD."
    return ""


def _on_the_regions(fit: Partition, dataset: Dataset) -> tuple[str, ...]:
    return tuple(_about(fit, dataset))


def _about(fit: Partition, dataset: Dataset) -> Iterator[str]:
    if dataset.is_modelled:
        yield "The values are modelled estimates. Every test but p_spatial finds the model's smoothing in them."
    if dataset.measure.covariates:
        yield (
            f"Adjusted for {' and '.join(dataset.measure.covariates)}, by one regression that the tests take as fixed. "
            "A covariate that follows a true border takes some of the step with it."
        )
    yield from words_for(fit).notes()
    if not dataset.has_far_pieces:
        yield from _on_far_links(fit, dataset)
    if fit.rule.jitter is not None:
        yield jitter_note(dataset, fit.rule.jitter)
    if small := len(fit.sizes) - fit.n_regions:
        yield (
            f"Regions of fewer than {least_of(fit).replace(' and ', ' or ')} are not counted or compared. This map "
            f"has {small:,}, which hold {counted(int(fit.sizes[fit.n_regions :].sum()), 'area')}."
        )
    if (
        (pieces := int((np.bincount(fit.problem.graph.pieces()) >= fit.min_size).sum())) > 1
        and "regions" in fit.takes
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
