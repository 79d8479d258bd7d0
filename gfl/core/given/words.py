"""What is said of regions that were given."""

from __future__ import annotations

from collections.abc import Iterator

from gfl.core.given.fit import GivenFit
from gfl.core.words import Words
from gfl.notes import Note


class MethodWords(Words):
    title, label, rank = "regions that are given", "Your own", 4
    about = "tests regions that you draw, or that came from elsewhere. Circle what caught your eye: it is allowed for."
    fit: GivenFit

    def in_brief(self) -> str:
        return f"{self._regions_in_brief()}, as given" if self.fit.n_regions > 1 else "No region yet"

    def in_full(self) -> str:
        return self.in_brief()

    def on_finding(self) -> Iterator[str]:
        yield f"The {self.fit.n_regions:,} regions were given, and may have been picked with the data in view."

    def remark_on(self, region: int) -> str:
        graph, inside = self.fit.problem.graph, self.fit.labels == region
        parts = len(set(graph.pieces(inside[graph.edges].all(axis=1))[inside]))
        return (
            f"This region is in {parts:,} separate parts."
            if parts > 1 and region != self.fit.background
            else ""
        )

    def why_no_pair(self) -> Note:
        return Note("There is no region to test yet.", advice="Circle or click areas on the map.")
