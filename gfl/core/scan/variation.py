"""How much true rates differ between neighbours, beyond sampling error, and data that are weighed for it.

The variation, tau, is a standard deviation: a share of the rate for counts, a share of the odds for binomial counts,
and in the model's units for values.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfl.core.scan.models import Model
from gfl.core.scan.shrinkage import CAP, CAPPED_MEAN, CAPPED_VARIANCE, shrinkage
from gfl.core.support.arrays import Floats, Integers

_NEARLY_ONE = 1 - 1e-9
_SHARED_AREAS = (
    3  # Differences that share an area are correlated, which multiplies their sum's variance by about this.
)
_UNCAPPED = 0.74  # the part of a squared standard normal's mean that is from below the cap
_EVIDENT = 1.645  # standard errors


class Sample(NamedTuple):
    """A map's counts or values, by area, with the model of their noise."""

    model: Model
    y: Floats


class Differences(NamedTuple):
    """Between neighbours. At a variation tau, each has the squared z-score ``squares / (1 + tau^2 slopes)``."""

    squares: Floats
    slopes: Floats

    def telling(self) -> "Differences":
        """Those between two areas that hold enough to say anything."""
        return Differences(self.squares[tells := self.slopes > 0], self.slopes[tells])

    def variation(self, is_weighted: bool = True) -> float:
        """The tau at which they are no larger than noise. Without weights, tiny areas' noise would thin the cities."""
        return math.sqrt(shrinkage(self.squares, self.slopes, is_weighted))

    def multiple(self) -> float:
        """How many times their sampling error they are, if that is more than once."""
        return math.sqrt(1 + shrinkage(self.squares, np.ones(len(self.squares)), False))

    def excess(self) -> float:
        """How far they are above sampling error, in standard errors."""
        if not len(self.squares):
            return 0.0
        weights = self.slopes / (1 + self.variation() ** 2 * self.slopes)
        error = math.sqrt(CAPPED_VARIANCE * _SHARED_AREAS * (weights @ weights))
        return float(weights @ (np.minimum(self.squares, CAP) - CAPPED_MEAN)) / error

    def are_evident(self) -> bool:
        return self.excess() > _EVIDENT

    def a_little_above(self, tau: float) -> float:
        """An estimate, with one standard error added to its square."""
        weights = self.slopes / (1 + tau**2 * self.slopes)
        return math.sqrt(
            tau**2 + math.sqrt(CAPPED_VARIANCE * _SHARED_AREAS / (weights @ weights)) / _UNCAPPED
        )


def differences(sample: Sample, edges: Integers) -> Differences:
    """Across these edges, less those whose two areas hold too little to say anything."""
    model, y = sample
    for says_nothing in (model.is_empty, model.is_estimated):
        edges = edges if says_nothing is None else edges[~says_nothing[edges].any(axis=1)]
    first, second = edges.T
    if not model.total:
        variances = 1 / model.weights[first] + 1 / model.weights[second]
        return Differences((y[first] - y[second]) ** 2 / variances, 2 / variances)
    return count_differences(y, model.weights, model.trials, edges).telling()


def count_differences(y: Floats, expected: Floats, trials: Floats | None, edges: Integers) -> Differences:
    """Areas are on the last axis. Given two areas' total, the first one's count is binomial."""
    first, second = edges.T
    total = y[..., first] + y[..., second]
    with np.errstate(invalid="ignore", divide="ignore"):
        share = expected[..., first] / (expected[..., first] + expected[..., second])
        spread = share * (1 - share)
        if trials is not None:
            both = trials[..., first] + trials[..., second]
            spread = spread * (both - total) / np.maximum(both - 1, 1)
        squares = (y[..., first] - total * share) ** 2 / (total * spread)
    return Differences(squares, 2 * np.maximum(total - 1, 0) * spread)


def kept_shares(model: Model, tau: float | Floats) -> Floats:
    """Each area's sampling variance, as a share of its variance with tau."""
    spared: float | Floats = 1.0
    if model.trials is not None:  # Areas' baselines may be of very different lengths.
        spared = 1 - (
            model.weights / model.trials if model.is_by_baseline else model.total / model.trials.sum()
        )
    return 1 / (1 + tau**2 * model.weights * spared)


def thinned(sample: Sample, tau: float | Floats) -> Sample:
    """The same rates, with the information that the variation leaves. A city then weighs little more than a town."""
    (model, y), kept = sample, kept_shares(sample.model, tau)
    if not np.any(tau):
        return sample
    if not model.total:
        return Sample(replace(model, weights=model.weights * kept), y)
    trials = None if model.trials is None else model.trials * kept
    return with_own_total(replace(model, weights=model.weights * kept, trials=trials), y * kept)


def with_own_total(model: Model, counts: Floats) -> Sample:
    """These counts, with the model's expected counts scaled to their total."""
    total, expected, trials = float(counts.sum()), model.weights, model.trials
    scaled = expected * (total / expected.sum())
    if trials is not None and (scaled >= trials * _NEARLY_ONE).any():
        # Some risk would reach 1, so the trials without an event are scaled down instead.
        spare = trials - expected
        scaled = trials - spare * max((trials.sum() - total) / spare.sum(), 1 - _NEARLY_ONE)
    return Sample(replace(model, weights=scaled, total=total), counts)


def varied_noise(model: Model, tau: float, stream: np.random.RandomState) -> Sample:
    """A map with no cluster, whose areas' true rates differ independently by tau."""
    normal = stream.standard_normal(len(model.weights))
    if not model.total:
        return Sample(model, normal * np.sqrt(1 / model.weights + tau**2))
    spread = math.sqrt(math.log1p(tau**2))
    factors = np.exp(spread * normal - spread**2 / 2)  # lognormal, with mean 1
    if model.trials is None:
        means, events = model.weights * factors, round(model.total)
        return Sample(
            model, stream.multinomial(events, means / means.sum()).astype(float) * (model.total / events)
        )
    trials = np.ceil(model.trials)
    odds = model.weights / (trials - model.weights) * factors
    counts = stream.binomial(trials.astype(np.int64), odds / (1 + odds)).astype(float)
    if not 0 < counts.sum() < trials.sum():  # All or nothing has no spot, and nor has the expected map.
        return Sample(model, model.weights)
    return with_own_total(replace(model, trials=trials), counts)
