"""What each area's data say of its level: the log of its ratio, its log odds ratio, or its value."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, logit, logsumexp

from gfl.core.support.arrays import Floats, Mask


class Slopes(NamedTuple):
    """By area: the log likelihood, its derivative, and minus its second derivative."""

    log: Floats
    gradient: Floats
    curvature: Floats


class Evidence(NamedTuple):
    """Counts with their ``expected`` ones and any ``trials``, or else values with their ``precision``.

    Nothing is known of an area that ``is_unknown``. Of one with a ``limit``, only that its count is from 1 to one less.
    """

    y: Floats
    is_unknown: Mask
    limit: Floats
    expected: Floats | None = None
    trials: Floats | None = None
    precision: Floats | None = None

    def of(self, areas: Mask) -> Evidence:
        return Evidence(*(None if column is None else column[areas] for column in self))  # type: ignore[arg-type]

    def at(self, levels: Floats) -> Slopes:
        return Slopes(*(np.where(self.is_unknown, 0.0, part) for part in self._if_known(levels)))

    def _if_known(self, levels: Floats) -> Slopes:
        y, expected, trials = self.y, self.expected, self.trials
        if expected is None:
            assert self.precision is not None
            return Slopes(
                -self.precision * (y - levels) ** 2 / 2, self.precision * (y - levels), self.precision
            )
        if trials is not None:
            odds = logit(expected / trials) + levels
            means = trials * expit(odds)
            return Slopes(y * levels - trials * np.logaddexp(0, odds), y - means, means * expit(-odds))
        means = expected * np.exp(levels)
        slopes = Slopes(y * levels - means, y - means, means.copy())
        if (is_small := self.limit > 0).any():
            for part, own in zip(slopes, _below(means[is_small], self.limit.max()), strict=True):
                part[is_small] = own
        return slopes

    def ratios(self, levels: Floats) -> Floats:
        """Of the true count to the expected one. A value is its own level."""
        if self.expected is None:
            return levels
        if self.trials is None:
            return np.exp(levels)
        return expit(logit(self.expected / self.trials) + levels) * self.trials / self.expected


def _below(means: Floats, limit: float) -> Slopes:
    counts = np.arange(1, limit)
    logs = np.outer(np.log(means), counts) - gammaln(counts + 1)
    total = logsumexp(logs, axis=1)
    chances = np.exp(logs - total[:, None])
    mean = chances @ counts
    return Slopes(total - means, mean - means, np.maximum(means - (chances @ counts**2 - mean**2), 0))
