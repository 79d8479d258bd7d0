"""p_scan for a fit's comparisons, in the data's units."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from statistics import fmean
from typing import Any

from gfl.core.contrast import REST, Contrast, Side
from gfl.core.outcome import Outcome
from gfl.core.problem import Problem
from gfl.core.scan.bounds import ScanResult, region
from gfl.core.scan.null import Null
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.variances import local_variances
from gfl.core.settings import Settings
from gfl.core.sigma import Sigma
from gfl.core.support.arrays import Integers
from gfl.core.support.sets import Interval
from gfl.core.support.threads import never
from gfl.core.tally import Tally


@dataclass(frozen=True, eq=False)
class ScanTest(Outcome):
    """p_scan. It holds however the regions were picked, and its p-value and intervals always agree.

    The draws of pure noise that it rests on are made when they are first needed.

    Attributes
    ----------
    reason : str or None
        Why there is no p-value, if there is none.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="spots", draws=39)
    >>> fit.compare(1, "rest").scan.pvalue < 0.01
    True
    """

    result: ScanResult | None = None
    reason: str | None = None
    tally: Tally | None = None
    level: float = 0.95

    @property
    def pvalue(self) -> float | None:
        """None where there is none."""
        return self.result.pvalue if self.result else None

    @property
    def log_pvalue(self) -> float | None:
        return self.result.log_pvalue if self.result else None

    @property
    def is_least(self) -> bool:
        return self.result is not None and self.result.is_least

    @property
    def is_close(self) -> bool:
        return self.result is not None and self.result.null.is_close(
            self.score, self.level, self.result.look_for
        )

    @property
    def score(self) -> float:
        """The critical value at which the interval just reaches no difference."""
        return self.result.score if self.result else -math.inf

    def critical_value(self, level: float = 0.95) -> float:
        return self.result.critical_value(level) if self.result else math.inf

    def confidence_interval(self, confidence_level: float = 0.95) -> Interval:
        """The interval for the difference of the means or, for counts under a log, for the log of the relative risk.

        Parameters
        ----------
        confidence_level : float
            The probability that it covers.

        Returns
        -------
        tuple of float
            Its two ends, which may be infinite.

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> pair = fit.compare(1, 2)
        >>> pair.scan.confidence_interval(0.95)[0] > 0
        True
        """
        if self.result and self.tally and self.tally.log:
            low, high = self.result.ratio_interval(confidence_level)
            return math.log(low) if low else -math.inf, math.log(high)
        low, high = (
            self.result.confidence_interval(confidence_level) if self.result else (-math.inf, math.inf)
        )
        unit = self.tally.unit if self.tally else 1.0
        return unit * low, unit * high

    def ratio_interval(self, confidence_level: float = 0.95) -> Interval:
        """For counts, the interval for the relative risk or, for a flare-up, for the rise.

        Parameters
        ----------
        confidence_level : float
            The probability that it covers.

        Returns
        -------
        tuple of float
            Its two ends, which may be infinite.

        Examples
        --------
        >>> import gfl
        >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
        >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="spots", draws=39)
        >>> fit.compare(1, "rest").scan.ratio_interval(0.95)[0] > 1
        True
        """
        low, high = self.result.ratio_interval(confidence_level) if self.result else (0.0, math.inf)
        return (self.tally.as_reported(low), self.tally.as_reported(high)) if self.tally else (low, high)

    def details(self, level: float) -> dict[str, Any]:
        fields = {
            "log_pvalue": self.log_pvalue,
            "exact": True,
            "undetermined": False,
            "set": None,
            "reason": self.reason,
        }
        if self.result is None:
            return fields
        found = {
            "score": self.score,
            "critical_value": self.critical_value(level),
            "is_least": self.is_least,
        }
        return fields | found | {"draws": self.result.null.draws}


def scanner_of(
    problem: Problem, sigma: str | float, draws: int | None, overdispersed: bool = False
) -> Scanner:
    """One for each problem and sigma. Any estimator of sigma stands for the scan's own local variances."""
    given = None if isinstance(sigma, str) else float(sigma)
    overdispersed = overdispersed and problem.plain is None  # Thinned data already allow for it.
    if (key := (given, draws, overdispersed)) not in problem.scanners:
        counts, is_as_saved = problem.counts, problem.as_saved is not None
        scanner = partial(
            Scanner, problem.graph, draws=draws, overdispersed=overdispersed, is_as_saved=is_as_saved
        )
        if counts is None:
            found = scanner(problem.y, se=problem.se, sigma=given)
        elif given == 1:
            found = scanner(
                counts.observed,
                expected=counts.expected,
                trials=counts.trials,
                is_estimated=counts.is_estimated,
            )
        else:  # Counts with another sigma are values with standard errors.
            se = counts.se / (1.0 if counts.log else counts.unit)
            found = scanner(counts.observed / counts.expected, se=se, sigma=given)
        if problem.plain is not None and given == 1:  # The variation was estimated, so each draw's is too.
            found.null = scanner_of(problem.plain, 1.0, draws, True).varied_null
        problem.scanners.setdefault(key, found)
    return problem.scanners[key]


class Scans:
    """What a fit's scan tests share. Regions up to ``spots`` were found by looking for the rule's ``look_for``.

    If the problem is thinned, ``plain`` has the same tests on the data as given.
    """

    def __init__(
        self, problem: Problem, labels: Integers, sigma: str | float, rule: Settings, spots: int = 0
    ) -> None:
        self.problem, self.labels, self.rule = problem, labels, rule
        self._sigma, self._spots = sigma, spots
        self._known: dict[object, ScanTest] = {}
        self.given_up: str | None = None  # why, if whoever set a budget has
        self.plain: Scans | None = None
        if problem.plain is not None and sigma == 1 and problem.plain.as_saved is None:
            self.plain = Scans(problem.plain, labels, sigma, rule, spots)

    @property
    def scanner(self) -> Scanner:
        return scanner_of(self.problem, self._sigma, self.rule.draws, bool(self.rule.overdispersed))

    @property
    def is_evident(self) -> bool:
        """Whether areas plainly differ by more than their counts or standard errors explain."""
        return (self.plain or self).scanner.is_evident

    @property
    def obstacle(self) -> str | None:
        return self.scanner.obstacle or self.given_up

    @property
    def _nulls(self) -> list[Null]:
        return [] if self.obstacle else [scans.scanner.null for scans in (self, self.plain) if scans]

    @property
    def is_ready(self) -> bool:
        return all(null.is_ready for null in self._nulls)

    @property
    def share_done(self) -> float:
        return fmean([null.share_done for null in self._nulls] or [1.0])

    def prepare(self, stop: Callable[[], bool] = never, **workers: Any) -> bool:
        """Work out the nulls, once, on ``threads`` or an ``executor``. Returns False if stopped."""
        return all(null.prepare(stop, **workers) for null in self._nulls)

    def look_for(self, a: int, b: Side) -> str:
        """With one spot, every comparison is that spot against the rest, whichever way it is put."""
        return self.rule.look_for if self._spots == 1 or (b == REST and a <= self._spots) else "both"

    def test(self, a: int, b: Side, noise: Sigma) -> ScanTest:
        sigma = noise.value if noise.method == "given" else noise.method
        scanner = scanner_of(self.problem, sigma, self.rule.draws, bool(self.rule.overdispersed))
        if reason := scanner.obstacle or self.given_up:
            return ScanTest(reason=reason)
        if (key := (a, b, noise)) not in self._known:
            line, counts = Contrast(self.problem, self.labels, a, b), self.problem.counts
            tally = counts.tally(line.in_first, line.in_second) if counts else None
            result = scanner.compare(line.in_first, line.in_second, self.look_for(a, b))
            self._known[key] = ScanTest(result, None, tally, self.rule.level)
        return self._known[key]

    def local_error(self, a: int, b: Side) -> float:
        """The standard error of a comparison, if each area's noise is sized by its own neighbours."""
        problem, arcs = self.problem, self.problem.graph.arcs
        if not problem.graph.n_edges:
            return math.nan
        nu, y, weights = (
            each[arcs.areas]
            for each in (Contrast(problem, self.labels, a, b).nu, problem.centred, problem.weights)
        )
        return math.sqrt(nu**2 @ (local_variances(arcs, y, weights) / weights))

    def scores(self, a: int, b: Side) -> tuple[float, float]:
        """A comparison's score, and that of the thinned data."""
        scanner, line = self.scanner, Contrast(self.problem, self.labels, a, b)
        plain = scanner.compare(line.in_first, line.in_second)
        return plain.score, plain.score_of(
            *(region(scanner.graph, scanner.thinned_terms, side) for side in (line.in_first, line.in_second))
        )
