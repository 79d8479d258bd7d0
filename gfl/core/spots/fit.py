"""Hot spots that are whole places."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from gfl.core.added import Outcome
from gfl.core.contrast import REST, Contrast, Pair
from gfl.core.peaks.fit import ScanFit
from gfl.core.results import PairResult
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.spots import Spot, Spots
from gfl.core.scan_test import Scans
from gfl.core.spots.outlines import Outline, find_cores, find_outlines
from gfl.core.support.arrays import Integers
from gfl.core.truncated import TestResult


@dataclass(frozen=True, eq=False)
class Core:
    """A part of a hot spot that stands out even from the rest of that spot.

    Attributes
    ----------
    region : int
        The spot's number.
    areas : ndarray of int
        Its areas.
    comparison : PairResult
        The core, as region 1, against the rest of the whole map.

    Examples
    --------
    >>> import gfl
    >>> counts = [200] * 10 + [400] * 4 + [200] * 16 + [100] * 70
    >>> fit = gfl.fit(counts, gfl.Graph.chain(100), expected=[1] * 100, method="spots", draws=39)
    >>> fit.spots[0].cores[0].areas.tolist()
    [10, 11, 12, 13]
    """

    region: int
    areas: Integers
    comparison: PairResult = field(repr=False)

    @property
    def pvalue(self) -> float | None:
        """p_scan against the rest of the map."""
        return self.comparison.scan.pvalue


@dataclass(frozen=True, eq=False)
class HotSpot(Spot):
    """A `Spot` that is a whole place.

    Attributes
    ----------
    cores : tuple of Core
        The parts that stand out even within it, with the best first. Only a spot of 20 areas or more has any.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="spots", draws=39)
    >>> fit.spots[0].cluster_pvalue < 0.05, fit.spots[0].cores
    (True, ())
    """

    cores: tuple[Core, ...] = ()
    _cluster: Callable[[], Outcome] = field(default=Outcome, repr=False)

    @property
    def cluster_pvalue(self) -> float | None:
        """That the usual differences between areas make such a spot. It is worked out when first asked for."""
        return self._cluster().pvalue


class SpotsFit(ScanFit):
    """The hot spots that `gfl.fit` found with ``method="spots"``. It has all that a `ScanFit` has.

    Attributes
    ----------
    spots : tuple of HotSpot
        Those that are significant.
    variation : float
        How much true rates differ between neighbours, as a standard deviation: a share of the rate for counts, of the
        odds for binomial counts, and in their own units for values. It is 0 where sigma is estimated.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="spots", draws=39)
    >>> len(fit.spots), fit.pvalue < 0.01
    (1, True)
    """

    method = "spots"
    settings, called_for_by = (*ScanFit.settings, "largest"), ("largest",)
    spots: tuple[HotSpot, ...]

    def _find_spots(self, scanner: Scanner) -> Spots:
        rule, null = self.rule, scanner.null
        critical = null.critical_value(rule.level, rule.look_for)
        self.outlines, best = find_outlines(scanner, rule.look_for, critical, rule.largest)
        self.variation = scanner.variation * scanner.unit
        spots = []
        for region, outline in enumerate(self.outlines[: rule.max_regions], 1):
            cores = find_cores(scanner, outline, critical) if best > critical else []
            spots.append(
                HotSpot(
                    outline.areas,
                    outline.direction,
                    outline.score,
                    null.pvalue(outline.score, rule.look_for),
                    is_significant=best > critical,
                    is_widespread=outline.is_widespread,
                    cores=tuple(self._core(region, areas) for areas in cores),
                    _cluster=partial(self._cluster, outline),
                )
            )
        self.cores = tuple(core for spot in spots for core in spot.cores)
        return Spots(tuple(spots), null.pvalue(best, rule.look_for), len(self.outlines) - len(spots))

    def _core(self, region: int, areas: Integers) -> Core:
        labels, noise = np.full(self.problem.graph.n, 2), self.noise()
        labels[areas] = 1
        naive = TestResult.untruncated(Contrast(self.problem, labels, 1, REST), noise.value)
        scans = Scans(self.problem, labels, self.sigma, self.rule.draws, 1, self.rule.look_for)
        return Core(region, areas, PairResult(1, REST, noise, 1, naive, None, None, scans=scans))

    def _cluster(self, outline: Outline) -> Outcome:
        test: Any = self.added["cluster"]
        return test.of_outline(outline)

    @property
    def cluster_pvalue(self) -> float | None:
        """That the map has any cluster: the least of its spots' own, with those past the cap."""
        if not self.outlines:
            return 1.0
        return self._cluster(max(self.outlines, key=lambda outline: outline.thinned_score)).pvalue

    @cached_property
    def strongest(self) -> Pair | None:
        """The spot that is worth most. The highest raw score would be that of the largest city."""
        return (1, REST) if self.pairs else None
