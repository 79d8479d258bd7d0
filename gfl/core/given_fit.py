"""Regions that came from elsewhere: another program, official districts, or the eye."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.rule import Rule
from gfl.errors import InputError
from gfl.notes import Note


class GivenFit(Partition):
    """What :func:`gfl.fit` gives with ``method="given"``.

    Labels 1 to L keep their numbers, and any others are numbered from the highest mean. Areas with no label make the
    last region, as do those with 0 beside 1 to L.
    """

    title, label, rank = "regions that are given", "Your own", 4
    about = "tests regions that you draw, or that came from elsewhere. Circle what caught your eye: it is allowed for."
    settings = called_for_by = ("labels",)
    tests, islands = ("naive", "scan"), "near"

    def __init__(self, problem: Problem, rule: Rule, sigma: str | float | None = None) -> None:
        super().__init__(problem, rule, sigma)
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

    def in_brief(self) -> str:
        return f"{self._regions_in_brief()}, as given" if self.n_regions > 1 else "No region yet"

    def in_full(self) -> str:
        return self.in_brief()

    def on_finding(self) -> Iterator[str]:
        yield f"The {self.n_regions:,} regions were given, and may have been picked with the data in view."

    def remark_on(self, region: int) -> str:
        graph, inside = self.problem.graph, self.labels == region
        parts = len(set(graph.pieces(inside[graph.edges].all(axis=1))[inside]))
        return f"This region is in {parts:,} separate parts." * (parts > 1 and region != self.background)

    def why_no_pair(self) -> Note:
        return Note("There is no region to test yet.", advice="Circle or click areas on the map.")
