"""A mixture of Student's laws, given a selection. The observed statistic is at 0."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gfl.core.laws.carved import log_chance_of_selection
from gfl.core.support import sets
from gfl.core.support.arrays import Floats
from gfl.core.support.sets import Interval, Intervals

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_RUNGS = np.cumprod([0.5, *[2.0] * 5, *[4.0] * 3, *[30.0] * 6])
_LADDER = np.concatenate([-_RUNGS, [0], _RUNGS])
_NEGLIGIBLE = 25.0  # as a log


def _log_sum(logs: Floats, axis: int | None = None) -> Floats:
    top = np.maximum(logs.max(axis=axis, keepdims=True), -1e300)
    with np.errstate(divide="ignore"):
        return (top + np.log(np.exp(logs - top).sum(axis=axis, keepdims=True))).squeeze(axis)


@dataclass(frozen=True)
class Mixture:
    centres: Floats
    scales: Floats
    log_weights: Floats
    freedom: int

    @property
    def centre(self) -> float:
        return float(np.exp(self.log_weights - _log_sum(self.log_weights)) @ self.centres)

    def log_density(self, at: Floats) -> Floats:
        """But for a constant."""
        squares = ((at[:, None] - self.centres) / self.scales) ** 2 / self.freedom
        heights = self.log_weights - self.log_weights.max() - np.log(self.scales)
        return _log_sum(heights - (self.freedom + 1) / 2 * np.log1p(squares), axis=1)


def pvalue_bounds(mixture: Mixture, found: Intervals, unsearched: Intervals, blur: float) -> Interval:
    """Of the mass as far from the centre as 0 is, given that the statistic plus ``N(0, blur^2)`` fell in ``found``."""
    centre, scale = mixture.centre, float(mixture.scales[mixture.log_weights.argmax()])
    near = min(0.0, 2 * centre), max(0.0, 2 * centre)
    marks = [point + scale * _LADDER for point in (0.0, centre, 2 * centre)]
    log_density: Callable[[Floats], Floats] = mixture.log_density
    if blur:
        pieces, found = np.array(found), sets.WHOLE_LINE
        marks += [end + blur * _LADDER[np.abs(_LADDER) < 100] for end in pieces[np.isfinite(pieces)]]

        def log_density(at: Floats) -> Floats:
            return mixture.log_density(at) + log_chance_of_selection(pieces, blur, at)

    breaks = np.unique(np.concatenate(marks))

    def masses(intervals: Intervals) -> Interval:
        beyond = sets.within(intervals, -math.inf, near[0]) + sets.within(intervals, near[1], math.inf)
        return _log_mass(log_density, breaks, sets.within(intervals, *near)), _log_mass(
            log_density, breaks, beyond
        )

    def share(beyond: float, nearer: float) -> float:
        return 1.0 if nearer == -math.inf else math.exp(beyond - np.logaddexp(beyond, nearer))

    (nearer, beyond), (maybe_nearer, maybe_beyond) = masses(found), masses(unsearched)
    return share(beyond, np.logaddexp(nearer, maybe_nearer)), share(
        np.logaddexp(beyond, maybe_beyond), nearer
    )


def _log_mass(log_density: Callable[[Floats], Floats], breaks: Floats, intervals: Intervals) -> float:
    """Gauss-Legendre panels between the breaks. One that matters and is steep is halved, until none is left."""
    cuts = [np.unique(np.clip(breaks, low, high)) for low, high in intervals]
    low, high = (np.concatenate([[], *(cut[side] for cut in cuts)]) for side in (np.s_[:-1], np.s_[1:]))
    total = -math.inf
    for halvings_left in range(40, -1, -1):
        if not len(low):
            break
        middle, half = (low + high) / 2, (high - low) / 2
        logs = log_density((middle[:, None] + half[:, None] * _NODES).ravel()).reshape(len(low), -1)
        with np.errstate(divide="ignore", invalid="ignore"):
            parts = _log_sum(logs + np.log(_WEIGHTS), axis=1) + np.log(half)
            spread = np.ptp(logs, axis=1)
            # A steep panel may rise further, between its last node and its end.
            matters = parts + spread / 10 > np.logaddexp(total, _log_sum(parts)) - _NEGLIGIBLE
        steep = matters & (spread > 8) & bool(halvings_left)
        if not steep.all():
            total = float(np.logaddexp(total, _log_sum(parts[~steep])))
        low, high = np.append(low[steep], middle[steep]), np.append(middle[steep], high[steep])
    return total
