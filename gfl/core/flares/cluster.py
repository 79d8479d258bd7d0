"""p_cluster for flare-ups: could the usual ups and downs of areas make such a rise?"""

from __future__ import annotations

from functools import cached_property
from typing import Any

from gfl.core.flares.nulls import FlareNull
from gfl.core.flares.runs import Found
from gfl.core.scan.null import Null
from gfl.core.spots.cluster import ClusterTest


class FlareClusterTest(ClusterTest):
    is_cluster = "It is more than the usual ups and downs of areas could make"
    no_cluster = "It may be no cluster: the usual ups and downs of areas could make such a rise"

    @cached_property
    def null(self) -> Null:
        scanner, tau = self.fit.scans.scanner, self.fit.variation
        return (
            FlareNull(scanner.graph, scanner.history, scanner.reach, scanner.null.draws, tau)
            if tau
            else scanner.null
        )

    @cached_property
    def _best_as_drawn(self) -> Any:
        return float(self.fit.scans.scanner.runs.grid_scores(is_thinned=True).max())

    @cached_property
    def _known(self) -> dict[bytes, float]:
        return {}

    def _thinned_score(self, outline: Found) -> float:
        """Its best in any run of the grid that meets its own, since the draws have no other runs."""
        runs, key = self.fit.scans.scanner.runs, outline.areas.tobytes()
        if key not in self._known:
            meeting = filter(outline.run.overlaps, runs.reach.grid())
            self._known[key] = max(runs.score(outline.areas, run, is_thinned=True) for run in meeting)
        return self._known[key]
