"""What is said of hot spots."""

from __future__ import annotations

from collections.abc import Iterator

from gfl.core.contrast import REST
from gfl.core.peaks.words import MethodWords as PeaksWords
from gfl.core.spots.cluster import NO_CLUSTER
from gfl.core.spots.fit import SpotsFit
from gfl.core.spots.outlines import CORES_FROM
from gfl.notes import Note


class MethodWords(PeaksWords):
    title, label, rank, variant_of = "the search for hot spots", "Hot spots", 1, ""
    about = (
        "finds the places, of any shape, that stand out more than chance allows. There is nothing to tune."
    )
    fit: SpotsFit

    def in_brief(self) -> str:
        return self._count()

    def _on_outlines(self) -> Iterator[str]:
        if self.fit.variation:
            yield (
                "Outlines were drawn with each area weighted by its sampling variance plus the variance between "
                "neighbours' true rates; counts, p-values and intervals are those of the data as given."
            )
        yield "Of the sets that passed, we kept those with the greatest total score that did not touch."
        if self.fit.cores:
            yield f"Each spot of {CORES_FROM} areas or more was searched again, as a map by itself, for its cores."

    def remark_on(self, region: int) -> str:
        """The cores say better than a remark where a widespread spot is high."""
        has_cores = any(core.region == region for core in self.fit.cores)
        return "" if has_cores else super().remark_on(region)

    def on_variation(self) -> Note:
        return Note("Such differences alone can make p_scan small. p_cluster allows for them.")

    def is_faint(self, region: int) -> bool:
        cluster = self.fit.added["cluster"].test(region, REST, self.fit.noise())
        return super().is_faint(region) or (region != self.fit.background and cluster.finding == NO_CLUSTER)
