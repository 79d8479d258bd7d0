"""Regions that came from elsewhere: another program, official districts, or the eye."""

from __future__ import annotations

import numpy as np

from gfl.common.errors import InputError
from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.settings import Settings


class GivenFit(Partition):
    """The regions that `gfl.fit` was given with ``method="given"``. It is a `Partition`.

    Labels 1 to L keep their numbers, and any others are numbered from the highest mean. Areas with no label make the
    last region, as do those with 0 beside 1 to L.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), method="given", labels=list("aaabbb"))
    >>> fit.labels.tolist()
    [2, 2, 2, 1, 1, 1]
    """

    method = "given"
    takes = ("labels", "named_in_advance")
    called_for_by = takes
    tests = ("naive", "scan")
    islands = "near"

    def __init__(self, problem: Problem, rule: Settings) -> None:
        super().__init__(problem, rule)
        if rule.labels is None or len(rule.labels) != problem.graph.n:
            got = "none" if rule.labels is None else f"{len(rule.labels):,}"
            raise InputError(
                f"Give a region for each of the {problem.graph.n:,} areas, not {got}.", "regions_from"
            )
        words, pieces = np.unique(rule.labels, return_inverse=True)
        numbered = set(words) - {"", "0"}
        if numbered == {str(number) for number in range(1, len(numbered) + 1)}:
            is_left = np.isin(words, ["", "0"])
            numbers = np.array([int(word or 0) for word in words])
        else:
            is_left = words == ""
            numbers = np.argsort(np.lexsort((-problem.region_means(pieces, problem.centred), is_left))) + 1
            self.given_names = [str(word) for word in words[np.argsort(numbers)] if word]
        numbers[is_left] = (~is_left).sum() + 1
        self.background = int(numbers.max()) if is_left.any() else None
        self._set_labels(numbers[pieces])
        self.fitted = self.means[self.labels - 1]

    def __repr__(self) -> str:
        return f"GivenFit(areas={len(self.labels)}, regions={self.n_regions})"
