"""p_cluster: could the usual differences between areas make such a spot?

On a map whose areas differ at random, half of them truly are higher than the rest, and p_scan finds that out. So a
spot's thinned score is ranked among the best of such maps.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from gfl.core.contrast import Side
from gfl.core.outcome import Outcome
from gfl.core.scan.null import Null
from gfl.core.scan_test import Scans
from gfl.core.sigma import Sigma
from gfl.core.support.threads import never


class Clusters:
    """What a fit's tests for clusters share. They are of its regions or, as for a core, of those of other ``scans``."""

    def __init__(self, fit: Any, scans: Scans | None = None) -> None:
        self.fit, self._scans = fit, scans or fit.scans
        self.given_up: str | None = None  # why, if whoever set a budget has
        self._known: dict[tuple[int, Side], Outcome] = {}

    @property
    def null(self) -> Null:
        return self._scans.scanner.varied_null

    @property
    def _is_needed(self) -> bool:
        """Not if nothing passes even against sampling error."""
        return bool(self.fit.spots) and self.given_up is None

    @property
    def is_ready(self) -> bool:
        return not self._is_needed or self.null.is_ready

    def prepare(self, stop: Callable[[], bool] = never, **workers: Any) -> bool:
        return self.is_ready or self.null.prepare(stop, **workers)

    def to_json(self) -> Any:
        is_own = self.null is not self._scans.scanner.null
        return self.null.to_json() if is_own and self.null.is_ready else None

    def of_scores(self, plain: float, thinned: float, look_for: str) -> Outcome:
        """A spot that could be chance is no cluster either, so this p is never below p_scan."""
        if reason := self.fit.clusters.given_up:
            return Outcome(reason=reason)
        scanner, level = self._scans.scanner, self.fit.rule.level
        ranks = [(scanner.null, plain)]
        if scanner.variation:
            ranks.append((self.null, min(thinned, scanner.best_as_drawn(look_for))))
        null, score = max(ranks, key=lambda rank: rank[0].pvalue(rank[1], look_for))
        return Outcome(
            null.pvalue(score, look_for),
            is_least=all(null.is_least(score, look_for) for null, score in ranks),
            is_close=null.is_close(score, level, look_for),
        )

    def test(self, a: int, b: Side, noise: Sigma) -> Outcome:
        if noise != self.fit.noise():
            return Outcome(reason="It is only for the sigma with which the spots were found.")
        if (a, b) not in self._known:
            plain, thinned = self._scans.scores(a, b)
            self._known[a, b] = self.of_scores(plain, thinned, self._scans.look_for(a, b))
        return self._known[a, b]
