"""The tests of regions that were found in a noisy copy of the data. The statistic is still the data's own."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import log_ndtr, ndtri

from gfl.core.laws import carved
from gfl.core.support.arrays import Floats
from gfl.core.support.sets import Interval, Intervals
from gfl.core.truncated import TestResult


@dataclass(frozen=True)
class CarvedResult(TestResult):
    """Given that the noisy difference fell in ``truncation_set`` (Fithian, Sun and Taylor 2014).

    ``added_noise`` is that noise's standard deviation, in standard errors.
    """

    added_noise: float = 1.0
    _has_law = True

    @property
    def undetermined(self) -> bool:
        return False

    @cached_property
    def _pieces(self) -> Floats:
        return np.array(self._offsets(self.truncation_set)).reshape(-1, 2)

    @cached_property
    def _log_bounds(self) -> Interval:
        log_pvalue = carved.log_pvalue(self._pieces, self.difference / self.standard_error, self.added_noise)
        return log_pvalue, log_pvalue

    def _log_odds_below(self, intervals: Intervals, mean: float, sd: float) -> float:
        pieces, noise = np.array(self._offsets(intervals, sd)), self.added_noise * self.standard_error / sd
        return carved.log_odds_below(pieces, (self.difference - mean) / sd, noise)

    def _log_pvalue_at(self, mean: float, sd: float) -> float:
        pieces = np.array(self._offsets(self.truncation_set, sd))
        return carved.log_pvalue(
            pieces, (self.difference - mean) / sd, self.added_noise * self.standard_error / sd
        )

    @lru_cache(maxsize=2**13)  # noqa: B019 - results are small, and the cache is bounded
    def _distance(self, intervals: Intervals, below: float, above: float) -> float:
        return carved.distance_at_probability(self._pieces, self.added_noise, below, above)

    def null_log_density(self, differences: Floats) -> Floats:
        offsets = (differences - self.difference) / self.standard_error
        selected = carved.log_chance_of_selection(self._pieces, self.added_noise, offsets)
        return selected - (differences / self.standard_error) ** 2 / 2


@dataclass(frozen=True)
class FissionResult(TestResult):
    """Given the whole noisy copy (data fission: Leiner et al. 2025; see also Rasines and Young 2023).

    Only what was held back is left to test with. If that is nothing, p is 1.
    """

    added_noise: float = 1.0
    noisy_difference: float = 0.0

    def mirrored(self) -> FissionResult:
        return replace(super().mirrored(), noisy_difference=-self.noisy_difference)

    @property
    def undetermined(self) -> bool:
        return False

    @property
    def _null_law(self) -> tuple[float, float]:
        """The statistic's mean and standard deviation."""
        variance = 1 + self.added_noise**2
        return self.noisy_difference / variance, self.standard_error * self.added_noise / math.sqrt(variance)

    @cached_property
    def _log_bounds(self) -> Interval:
        (mean, spread), size = self._null_law, abs(self.difference)
        if not spread:
            return 0.0, 0.0
        log_pvalue = min(
            float(np.logaddexp(log_ndtr((mean - size) / spread), log_ndtr((-mean - size) / spread))), 0.0
        )
        return log_pvalue, log_pvalue

    @property
    def _has_law(self) -> bool:
        return bool(self.added_noise)

    def _log_odds_below(self, intervals: Intervals, mean: float, sd: float) -> float:
        g = self.added_noise * self.standard_error / sd
        z = (
            (self.difference - mean + (self.difference - self.noisy_difference) / g**2)
            * g
            / math.hypot(1, g)
            / sd
        )
        return float(log_ndtr(z) - log_ndtr(-z))

    def _distance(self, intervals: Intervals, below: float, above: float) -> float:
        g, quantile = self.added_noise, math.copysign(float(ndtri(min(below, above))), below - above)
        return (
            quantile * math.hypot(1, g) / g
            - (self.difference - self.noisy_difference) / g**2 / self.standard_error
        )

    def null_log_density(self, differences: Floats) -> Floats:
        mean, spread = self._null_law
        return -(((differences - mean) / (spread or 1e-3 * self.standard_error)) ** 2) / 2
