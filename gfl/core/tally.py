"""Two sides' counts, and the normal law of their difference at each hypothesis.

A count's variance follows its own rate, so it is worked out afresh at each one, as in a score interval.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from scipy.special import expit

Two = tuple[float, float]
Law = tuple[float, float]  # a mean and a standard deviation


@dataclass(frozen=True)
class Tally:
    """The fields are those of `Counts`, added up for each side. ``sigma`` squared is an overdispersion."""

    observed: Two
    expected: Two
    trials: Two = (math.inf, math.inf)
    unit: float = 1.0
    log: bool = False
    sigma: float = 1.0
    has_controls: bool = False

    def mirrored(self) -> Tally:
        return replace(
            self, observed=self.observed[::-1], expected=self.expected[::-1], trials=self.trials[::-1]
        )

    @property
    def total(self) -> float:
        return sum(self.observed)

    @property
    def is_blank(self) -> bool:
        """Whether nobody on either side had the outcome, or everybody did. That says nothing of their ratio."""
        return not 0 < self.total < sum(self.trials)

    @property
    def ratio(self) -> float:
        """The relative risk or, with controls, the odds ratio. NaN if neither side has an event."""
        (a, b), (first, second) = self.observed, self.expected
        return self.as_reported(a * second / (b * first) if b else math.inf if a else math.nan)

    def as_reported(self, relative_risk: float) -> float:
        """With controls, the odds ratio that goes with this ratio of the cases' shares, given the two sides' total."""
        if not self.has_controls or self.is_blank or math.isnan(relative_risk):
            return relative_risk
        usual = self._odds_ratio(1.0)
        return self._odds_ratio(relative_risk) / usual if 0 < usual < math.inf else math.nan

    def _odds_ratio(self, relative_risk: float) -> float:
        first, second = self.expected
        b = self.total * second / (relative_risk * first + second)
        a, (of_a, of_b) = self.total - b, self.trials
        if min(b, of_a - a) <= 1e-9 * self.total:
            return math.inf
        return max(a * (of_b - b) / (b * (of_a - a)), 0.0)

    @property
    def log_ratio(self) -> float:
        """With half an event more on each side, so that it is finite."""
        (a, b), (first, second) = self.observed, self.expected
        return math.log((a + 0.5) * second / ((b + 0.5) * first))

    def _variances(self, a: float, b: float) -> Two:
        first, second = (max(m * (1 - m / n), 1e-9 * m) for m, n in zip((a, b), self.trials, strict=True))
        return self.sigma**2 * first, self.sigma**2 * second

    def at_ratio(self, log_ratio: float) -> Law:
        """Given the two sides' total. Without trials, the first side's count is then binomial."""
        first, second = self.expected
        odds = log_ratio + math.log(first / second)
        a, b = self.total * float(expit(odds)), self.total * float(expit(-odds))
        of_a, of_b = self._variances(a, b)
        log_error = math.sqrt(of_a / a**2 + of_b / b**2)
        if self.has_controls:  # An odds ratio's interval is read from this one, given the total exactly.
            log_error = math.sqrt(1 / (1 / of_a + 1 / of_b)) * self.total / (a * b)
        if self.log:
            return log_ratio, log_error
        per_event = self.unit * (1 / first + 1 / second)
        return self.unit * (a / first - b / second), per_event * a * b / self.total * log_error

    def at_difference(self, difference: float) -> Law:
        """A difference of rates, unlike their ratio, varies with the total too, which is therefore not given."""
        if self.log:
            return self.at_ratio(difference)
        (first, second), gap = self.expected, difference / self.unit
        lower = max((self.total - first * gap) / (first + second), -gap, 0.0)
        of_a, of_b = self._variances(first * (lower + gap), second * lower)
        return difference, self.unit * math.sqrt(of_a / first**2 + of_b / second**2)

    def difference_limits(self, quantile: float) -> Two:
        """The differences if one side had all the events that the total can have come from."""
        if self.log:
            return -math.inf, math.inf
        reach = self.sigma * quantile
        most = self.total + reach * math.sqrt(self.total) + reach**2
        first, second = (min(most, n) / each for n, each in zip(self.trials, self.expected, strict=True))
        return -self.unit * second, self.unit * first
