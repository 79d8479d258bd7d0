"""p_cluster: could the usual differences between areas make such a spot?

On a map whose areas differ at random, half of them truly are higher than the rest, and p_scan finds that out. So a
spot's thinned score is ranked among the best of such maps.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from gfl.core.added import AddedTest, Outcome
from gfl.core.contrast import REST, Side
from gfl.core.scan.null import Null, directions
from gfl.core.scan.varied_null import VariedNull, thinned_scorer
from gfl.core.sigma import Sigma
from gfl.core.support.threads import never

IS_CLUSTER = "It is more than the usual differences between areas could make"
NO_CLUSTER = "It may be no cluster: the usual differences between areas could make such a spot"


class ClusterTest(AddedTest):
    is_cluster, no_cluster = IS_CLUSTER, NO_CLUSTER

    @cached_property
    def null(self) -> Null:
        """That of the scan, where areas differ by no more than their noise."""
        scanner = self.fit.scans.scanner
        if not scanner.variation:
            return scanner.null
        return VariedNull(scanner.null.model, scanner.variation, scanner.null.draws)

    @property
    def is_ready(self) -> bool:
        return self.given_up is not None or not self.fit.spots or self.null.is_ready

    def prepare(self, stop: Callable[[], bool] = never, **workers: Any) -> bool:
        return self.is_ready or self.null.prepare(stop, **workers)

    def to_json(self) -> Any:
        is_own = self.null is not self.fit.scans.scanner.null
        return self.null.to_json() if is_own and self.null.is_ready else None

    def restore(self, saved: Any) -> None:
        self.null.restore(saved)

    @cached_property
    def _best_as_drawn(self) -> float:
        """The data's best score by the draws' own shortcut. No spot counts for more, which keeps the ranks fair."""
        scanner = self.fit.scans.scanner
        high, low = thinned_scorer(scanner.null.model)(scanner.sample)
        return float(max(high if direction > 0 else low for direction in directions(self.fit.rule.look_for)))

    def _thinned_score(self, outline: Any) -> float:
        return outline.thinned_score

    def of_outline(self, outline: Any) -> Outcome:
        """A spot that could be chance is no cluster either, so this p is never below p_scan."""
        scanner, look_for, level = self.fit.scans.scanner, self.fit.rule.look_for, self.fit.rule.level
        if self.given_up:
            return Outcome(reason=self.given_up)
        ranks = [(scanner.null, outline.score)]
        if self.fit.variation:
            ranks.append((self.null, min(self._thinned_score(outline), self._best_as_drawn)))
        is_cluster = all(score > null.critical_value(level, look_for) for null, score in ranks)
        return Outcome(
            max(null.pvalue(score, look_for) for null, score in ranks),
            is_least=all(null.is_least(score, look_for) for null, score in ranks),
            finding=self.is_cluster if is_cluster else self.no_cluster,
        )

    def test(self, a: int, b: Side, noise: Sigma) -> Outcome:
        # With one spot, every comparison is that spot against the rest, whichever way it is put.
        spots = self.fit.spots
        if len(spots) != 1 and not (b == REST and a <= len(spots)):
            return Outcome(reason="It is only for a hot spot against the rest of the map.")
        if noise != self.fit.noise():
            return Outcome(reason="It is only for the sigma with which the spots were found.")
        return self.of_outline(self.fit.outlines[min(a, len(spots)) - 1])
