"""Peaks: of the connected sets that stand out more than any does in pure noise, the most extreme."""

from __future__ import annotations

import numpy as np

from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.rule import Rule
from gfl.core.scan.scanner import Scanner
from gfl.core.scan.spots import Spots
from gfl.core.scan_test import scanner_of


class ScanFit(Partition):
    """The peaks that `gfl.fit` found with ``method="scan"``. It is a `Partition`.

    Spot k is region k, and all else is the last region.

    Attributes
    ----------
    pvalue : float
        For the map's having any such spot.
    spots : tuple of Spot
        Those that are significant.
    likeliest : Spot or None
        If none is, the best candidate, which is then region 1.

    Examples
    --------
    >>> import gfl
    >>> counts = [30, 34, 29, 9, 11, 10, 12, 8, 10, 9]
    >>> fit = gfl.fit(counts, gfl.Graph.chain(10), expected=[1] * 10, method="scan", draws=39)
    >>> fit.spots[0].areas.tolist()
    [0, 1, 2]
    """

    method = "scan"
    settings: tuple[str, ...] = ("look_for", "max_regions")
    called_for_by = ("look_for",)
    tests, islands, needs_sigma_first = ("naive", "scan"), "near", True

    def __init__(self, problem: Problem, rule: Rule, sigma: str | float | None = None) -> None:
        super().__init__(problem, rule, sigma)
        self.noise()
        found = self._find_spots(scanner_of(problem, self.sigma, rule.draws))
        self.pvalue, self.left = found.pvalue, found.left
        self.spots = tuple(spot for spot in found.spots if spot.is_significant)
        self.likeliest = None if self.spots else next(iter(found.spots), None)
        self.background = len(found.spots) + 1
        labels = np.full(problem.graph.n, self.background, dtype=np.int64)
        for number, spot in enumerate(found.spots, 1):
            labels[spot.areas] = number
        self._set_labels(labels, len(found.spots))
        self.background = self.background if (labels == self.background).any() else None
        self.fitted = self.means[labels - 1]

    def _find_spots(self, scanner: Scanner) -> Spots:
        return scanner.spots(self.rule.look_for, self.rule.level, self.rule.max_regions)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(areas={len(self.labels)}, spots={len(self.spots)}, pvalue={self.pvalue:.3g})"
