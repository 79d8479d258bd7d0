"""Which counts an export hides: the small ones, and those that would give them away by subtraction."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.geo.dataset import Dataset

HIDDEN = "hidden"  # in a cell


class Hidden(NamedTuple):
    """``areas`` is by analysed area. ``regions`` are numbers, and so are the spots whose ``cores`` are hidden.

    With a count goes all that it could be worked out from: its rate, its ratio and that ratio's intervals.
    """

    areas: Mask
    regions: frozenset[int] = frozenset()
    cores: frozenset[int] = frozenset()


def are_small(counts: Floats, limit: int) -> Mask:
    return (counts > 1e-6) & (counts < limit - 1e-6)


def hidden_among(counts: Floats, limit: int, first: Mask | None = None) -> Mask:
    """Of cells whose total is shown. More are hidden, from the ``first`` and the least, until any might be ``limit``.

    >>> hidden_among(np.array([3, 0, 40, 9]), 5).tolist()
    [True, False, False, True]
    >>> hidden_among(np.array([1, 1, 1, 1, 1, 0]), 5).tolist()
    [True, True, True, True, True, True]
    """
    hidden = are_small(counts, limit)
    if not hidden.any():
        return hidden
    for cell in np.lexsort((counts, counts == 0 if first is None else ~first)):
        if hidden.sum() > 1 and counts[hidden].sum() - (hidden.sum() - 1) >= limit:
            break
        hidden[cell] |= counts[cell] > 0
    else:
        hidden |= counts[hidden].sum() - (hidden.sum() - 1) < limit
    return hidden


def hidden_within(counts: Floats, groups: Integers, limit: int) -> Mask:
    """Where each group's total is shown."""
    hidden = np.zeros(len(counts), dtype=bool)
    for group in np.unique(groups[are_small(counts, limit)]):
        hidden[groups == group] = hidden_among(counts[groups == group], limit)
    return hidden


def _counts_by_area(fit: Any, dataset: Dataset) -> list[Floats]:
    """Each kind that is shown, or that follows from what is."""
    if fit.is_in_time:
        ever, then = fit.problem.history.counts.sum(axis=1), fit.counts_by_area[0]
        return [then, ever, ever - then]
    if (counts := dataset.counts) is None:
        return [dataset.analysed["value"].to_numpy(dtype=float)] if dataset.is_raw_counts else []
    return [counts.observed] + ([] if counts.trials is None else [counts.trials - counts.observed])


def hidden_in(fit: Any, dataset: Dataset, limit: int) -> Hidden:
    kinds, labels = _counts_by_area(fit, dataset) if limit > 1 else [], fit.labels
    numbers = np.arange(1, labels.max() + 1)
    regions, cores, areas = np.zeros(len(numbers), dtype=bool), set[int](), np.zeros(len(labels), dtype=bool)
    for counts in kinds[:1] if fit.is_in_time else kinds:
        totals, is_ground = np.bincount(labels - 1, counts).astype(float), numbers == fit.background
        # Flare-ups have dates of their own, and so no total.
        regions |= are_small(totals, limit) if fit.is_in_time else hidden_among(totals, limit, is_ground)
        for spot in {core.region for core in fit.cores}:
            parts = [counts[core.areas].sum() for core in fit.cores if core.region == spot]
            if are_small(np.array([*parts, totals[spot - 1] - sum(parts)]), limit).any():
                cores.add(spot)
    cores |= set(numbers[regions].tolist())
    # Only the hidden regions' joint total can be known.
    groups = np.where(regions[labels - 1], 0, labels)
    for number, core in enumerate(fit.cores, len(numbers) + 1):
        groups[core.areas] = groups[core.areas] if core.region in cores else number
    for counts in kinds:
        areas |= hidden_within(counts, groups, limit)
    return Hidden(areas, frozenset(numbers[regions].tolist()), frozenset(cores))
