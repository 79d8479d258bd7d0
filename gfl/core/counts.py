"""Counts of events, and the values and standard errors that they make."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gfl.common.errors import InputError
from gfl.core.support.arrays import Floats
from gfl.core.support.checks import value_per_area
from gfl.core.tally import Tally


@dataclass(frozen=True, eq=False)
class Counts:
    """Each area's events, and the number expected at the whole map's rate, so that both have one total.

    Attributes
    ----------
    trials
        For a binomial outcome, how many could have had it.
    unit
        The whole map's rate, in the units of the values.
    log
        Whether the values are the rates' logs.
    has_controls
        Whether the trials are cases and a sample of controls, so that ratios are of odds.
    is_estimated
        The areas whose count is largely an expected value in place of a suppressed one, and so lacks its noise.
    """

    observed: Floats
    expected: Floats
    trials: Floats | None = None
    unit: float = 1.0
    log: bool = False
    has_controls: bool = False
    is_estimated: NDArray[np.bool_] | None = None

    @classmethod
    def checked(cls, counts: ArrayLike, expected: ArrayLike, trials: ArrayLike | None, n: int) -> Counts:
        observed, shares = value_per_area("y", counts, n), value_per_area("expected", expected, n)
        most = None if trials is None else value_per_area("trials", trials, n)
        for rule, values, is_wrong in (
            ("With expected, y holds counts, which must be zero or more", observed, observed < 0),
            ("expected must be positive", shares, shares <= 0),
            ("A count cannot exceed its trials", observed, observed > (np.inf if most is None else most)),
        ):
            if is_wrong.any():
                raise InputError(
                    f"{rule}, but got {values[is_wrong][0]:g} at position {is_wrong.argmax()}. "
                    "Mend that value, or leave its area out of the graph."
                )
        if not observed.sum():
            raise InputError("Every count is zero, so there is no rate to compare. Choose other counts.")
        scaled = shares * (observed.sum() / shares.sum())
        if most is not None and (scaled >= most).any():
            raise InputError(
                "Some area is expected to have the outcome in every trial, so it has no binomial variance. "
                "Check the trials and the expected counts."
            )
        return cls(observed, scaled, most)

    @property
    def y(self) -> Floats:
        """Half an event gives zero a logarithm, and removes the first-order bias of a log count."""
        rates = self.unit * (self.observed + 0.5 * self.log) / self.expected
        return np.log(rates) if self.log else rates

    @property
    def se(self) -> Floats:
        """At the whole map's rate. An area's own count would tie its weight to its noise."""
        spared = 1.0 if self.trials is None else 1 - self.observed.sum() / self.trials.sum()
        return (1.0 if self.log else self.unit) * np.sqrt(spared / self.expected)

    def tally(self, first: NDArray[np.bool_], second: NDArray[np.bool_], sigma: float = 1.0) -> Tally:
        def totals(values: Floats) -> tuple[float, float]:
            return float(values[first].sum()), float(values[second].sum())

        trials = (np.inf, np.inf) if self.trials is None else totals(self.trials)
        sums = totals(self.observed), totals(self.expected), trials
        return Tally(*sums, self.unit, self.log, sigma, self.has_controls)

    def drawn(self, means: Floats, generator: np.random.Generator, keeps_total: bool = False) -> Counts:
        """Fresh counts with these means. Values keep their unit, so the expected follow the new total."""
        if self.trials is None and keeps_total:  # so that one null of the scan serves every draw
            total = self.observed.sum()
            observed = generator.multinomial(max(round(total), 1), means / means.sum()).astype(float)
            return replace(self, observed=observed * (total / observed.sum()))
        if self.trials is None:
            observed = generator.poisson(means).astype(float)
        else:
            trials = np.floor(self.trials).astype(np.int64)
            observed = generator.binomial(trials, np.clip(means / np.maximum(trials, 1), 0, 1)).astype(float)
        growth = max(observed.sum(), 1.0) / self.expected.sum()
        return replace(self, observed=observed, expected=self.expected * growth, unit=self.unit * growth)
