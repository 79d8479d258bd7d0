"""What the scan assumes of the data: the terms that it adds up, and pure noise to compare them with."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.core.scan.levels import Links, list_links
from gfl.core.scan.score import BORDER_PRICE, SIZE_CREDIT, Whole
from gfl.core.scan.variances import local_variances
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.pattern import Arcs


class Terms(NamedTuple):
    rows: Floats  # each node's X, W, V and N
    whole: Whole


@dataclass(frozen=True, eq=False)
class Model:
    """All that the null depends on. Arrays are by area.

    Counts have a ``total``, to which the weights add up. Values have none, and come in units in which their
    variance is ``1 / weights``, unless it is to be estimated (``is_local``). Areas that ``is_empty`` marks have next to
    no weight, and are there only to join others. ``is_as_saved`` is as for `gfl.core.problem.AsSaved`, and
    ``is_estimated`` as for `gfl.core.counts.Counts`. With ``is_by_baseline``, a set is limited by its trials that had
    no event.
    """

    arcs: Arcs
    weights: Floats
    total: float = 0.0
    trials: Floats | None = None
    is_local: bool = False
    is_empty: NDArray[np.bool_] | None = None
    penalty: tuple[float, float] = BORDER_PRICE, SIZE_CREDIT
    is_as_saved: bool = False
    is_estimated: NDArray[np.bool_] | None = None
    is_by_baseline: bool = False

    @cached_property
    def links(self) -> Links:
        return list_links(self.arcs)

    @cached_property
    def typical_weight(self) -> float:
        if self.is_empty is None:
            return float(np.median(self.weights))
        # A flare-up asks for this in every run, and np.median is slow.
        weights = self.weights[~self.is_empty]
        return float(np.partition(weights, len(weights) // 2)[len(weights) // 2])

    def digest(self) -> str:
        arrays = (
            *self.arcs,
            self.weights,
            *(each for each in (self.trials, self.is_estimated) if each is not None),
        )
        content = hashlib.sha256(repr((self.total, self.is_local, [len(each) for each in arrays])).encode())
        for array in arrays:
            content.update(array.tobytes())
        return content.hexdigest()

    def terms(self, y: Floats) -> Terms:
        arcs, n = self.arcs, len(y)
        x, w = y[arcs.areas], self.weights[arcs.areas]
        v, trials = w, np.zeros(n)
        if self.is_local:
            v = w * local_variances(arcs, x, w)
        if self.trials is not None:
            trials = self.trials[arcs.areas]
            v = w * (1 - self.total / trials.sum())
        if not self.total:
            x = w * (x - (w * x).sum() / w.sum())
        whole = Whole(self.total, w.sum(), v.sum(), trials.sum(), float(n), len(arcs.head) / n, *self.penalty)
        if self.is_by_baseline:
            whole = whole._replace(most_spared=(whole.trials - whole.x) / 2)
        return Terms(np.column_stack([x, w, v, trials]), whole)

    def noise(self, stream: np.random.RandomState) -> Floats:
        if not self.total:
            return stream.standard_normal(len(self.weights)) / np.sqrt(self.weights)
        events = round(self.total)
        if self.trials is None:
            counts = stream.multinomial(events, self.weights / self.total)
        else:
            trials = np.ceil(self.trials).astype(np.int64)  # Rounding up can only add variance.
            counts = _binomial_counts(stream, trials, self.weights / trials, events)
        return counts.astype(float) * (self.total / events)


def _binomial_counts(stream: np.random.RandomState, trials: Integers, risk: Floats, events: int) -> Integers:
    """Binomial counts with a fixed total: draw them freely, then turn over as many trials as the total is out by.

    With one risk all trials are treated alike, so this is exactly multivariate hypergeometric. Otherwise a trial
    turns in proportion to the chance of its other outcome, so each area's share of the change is that of its variance.
    """
    counts = stream.binomial(trials, risk).astype(np.int64)
    while short := events - int(counts.sum()):
        pool, chance = (trials - counts, risk) if short > 0 else (counts, 1 - risk)
        areas = stream.choice(len(pool), abs(short), p=pool * chance / (pool * chance).sum())
        picked = np.cumsum(pool)[areas] - stream.randint(pool[areas], dtype=np.int64)
        once = np.unique(picked, return_index=True)[1]
        counts += np.sign(short) * np.bincount(areas[once], minlength=len(pool))
    return counts
