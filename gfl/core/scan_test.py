"""p_scan for a fit's comparisons, in the data's units."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gfl.core.contrast import REST, Contrast, Side
from gfl.core.problem import Problem
from gfl.core.scan.bounds import ScanResult
from gfl.core.scan.null import Null
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.varied_null import VariedNull
from gfl.core.sigma import Sigma, usual_sigma
from gfl.core.support.arrays import Integers
from gfl.core.support.sets import Interval
from gfl.core.support.threads import never


@dataclass(frozen=True, eq=False)
class ScanTest:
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
    unit: float = 1.0
    is_log_of_counts: bool = False
    exact, undetermined = True, False

    @property
    def pvalue(self) -> float | None:
        """None where there is none."""
        return self.result.pvalue if self.result else None

    @property
    def log_pvalue(self) -> float | None:
        return self.result.log_pvalue if self.result else None

    @property
    def pvalue_bounds(self) -> Interval:
        return (0.0, 1.0) if (pvalue := self.pvalue) is None else (pvalue, pvalue)

    def pvalue_is_settled(self, times: int = 1) -> bool:
        """Not if it is the least that the draws can give, and so an upper bound."""
        return not (self.result and self.result.is_least)

    @property
    def score(self) -> float:
        """The critical value at which the interval just reaches no difference."""
        return self.result.score if self.result else -math.inf

    def critical_value(self, level: float = 0.95) -> float:
        return self.result.critical_value(level) if self.result else math.inf

    def is_close(self, level: float = 0.95) -> bool:
        """Whether more draws might well put p on the other side of one less the level."""
        return self.result is not None and self.result.null.is_close(self.score, level, self.result.look_for)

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
        if self.is_log_of_counts:
            low, high = self.ratio_interval(confidence_level)
            return math.log(low) if low else -math.inf, math.log(high)
        low, high = (
            self.result.confidence_interval(confidence_level) if self.result else (-math.inf, math.inf)
        )
        return self.unit * low, self.unit * high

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
        return self.result.ratio_interval(confidence_level) if self.result else (0.0, math.inf)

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
            "is_least": self.result.is_least,
        }
        return fields | found | {"draws": self.result.null.draws}


def scanner_of(problem: Problem, sigma: str | float, draws: int | None) -> Scanner:
    """One for each problem and sigma. Any estimator of sigma stands for the scan's own local variances."""
    given = None if isinstance(sigma, str) else float(sigma)
    if (given, draws) not in problem.scanners:
        counts, graph = problem.counts, problem.graph
        if counts is None:
            found = Scanner(graph, problem.y, se=problem.se, sigma=given, draws=draws)
        elif given == 1:
            found = Scanner(
                graph, counts.observed, expected=counts.expected, trials=counts.trials, draws=draws
            )
        else:  # Overdispersed counts are values with standard errors.
            se = counts.se / (1.0 if counts.log else counts.unit)
            found = Scanner(graph, counts.observed / counts.expected, se=se, sigma=given, draws=draws)
        if problem.plain is not None and given == 1:  # The variation was estimated, so each draw's is too.
            plain = scanner_of(problem.plain, 1.0, None)
            found.null = VariedNull(plain.sample.model, plain.variation, draws)
        problem.scanners.setdefault((given, draws), found)
    return problem.scanners[given, draws]


def null_of(problem: Problem, sigma: str | float | None, draws: int | None) -> Null | None:
    """To restore it, or to work it out elsewhere, before a fit needs it. None if the map has no scan."""
    scanner = scanner_of(problem, usual_sigma(sigma, problem), draws)
    return None if scanner.obstacle else scanner.null


class Scans:
    """What a fit's scan tests share. Regions up to ``spots`` were found by looking for ``look_for``."""

    def __init__(
        self,
        problem: Problem,
        labels: Integers,
        sigma: str | float,
        draws: int | None,
        spots: int = 0,
        look_for: str = "both",
    ) -> None:
        self.problem, self.labels, self._sigma, self._draws = problem, labels, sigma, draws
        self._spots, self._look_for = spots, look_for
        self._known: dict[object, ScanTest] = {}
        self.given_up: str | None = None  # why, if whoever set a budget has

    @property
    def scanner(self) -> Scanner:
        return scanner_of(self.problem, self._sigma, self._draws)

    @property
    def obstacle(self) -> str | None:
        return self.scanner.obstacle or self.given_up

    @property
    def is_ready(self) -> bool:
        return self.obstacle is not None or self.scanner.null.is_ready

    @property
    def share_done(self) -> float:
        return 1.0 if self.obstacle else self.scanner.null.share_done

    def prepare(self, stop: Callable[[], bool] = never, **workers: Any) -> bool:
        """Work out the null, once, on ``threads`` or an ``executor``. Returns False if stopped."""
        return self.is_ready or self.scanner.null.prepare(stop, **workers)

    def test(self, a: int, b: Side, noise: Sigma) -> ScanTest:
        scanner = scanner_of(
            self.problem, noise.value if noise.method == "given" else noise.method, self._draws
        )
        if reason := scanner.obstacle or self.given_up:
            return ScanTest(reason=reason)
        if (key := (a, b, noise)) not in self._known:
            line, counts = Contrast(self.problem, self.labels, a, b), self.problem.counts
            # With one spot, every comparison is that spot against the rest, whichever way it is put.
            is_of_spot = self._spots == 1 or (b == REST and a <= self._spots)
            look_for = self._look_for if is_of_spot else "both"
            units = (counts.unit, counts.log) if counts else ()
            self._known[key] = ScanTest(
                scanner.compare(line.in_first, line.in_second, look_for), None, *units
            )
        return self._known[key]
