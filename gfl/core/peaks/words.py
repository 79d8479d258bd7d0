"""What is said of peaks."""

from __future__ import annotations

from collections.abc import Iterator

from gfl.core.peaks.fit import ScanFit
from gfl.core.support.digits import percent
from gfl.core.words import Words
from gfl.notes import HINT, Note, Remedy
from gfl.phrases import counted

_WAYS = {"high": "high", "low": "low", "both": "high or low"}


class MethodWords(Words):
    title, label, rank, variant_of = "the scan for peaks", "Peaks", 1, "spots"
    about = "shows only the most extreme part of each place, which may be one area."
    fit: ScanFit

    @property
    def heading(self) -> str:  # type: ignore[override]
        return (
            "Hot and cold spots of" if self.fit.rule.look_for == "both" else f"{self._noun.capitalize()}s of"
        )

    @property
    def _noun(self) -> str:
        return {"high": "hot spot", "low": "cold spot", "both": "hot or cold spot"}[self.fit.rule.look_for]

    def _count(self) -> str:
        return counted(len(self.fit.spots), self._noun) if self.fit.spots else f"No {self._noun}"

    def in_brief(self) -> str:
        return f"{self._count()}, as peaks" if self.fit.spots else self._count()

    def in_full(self) -> str:
        text = f"{self._count()} at {percent(1 - self.fit.rule.level)}, by {self.title}"
        return text if self.fit.likeliest is None else f"{text}; the likeliest is shown"

    def on_finding(self) -> Iterator[str]:
        problem, rule = self.fit.problem, self.fit.rule
        whole = "the areas" if problem.se is None else "the total precision"
        share = "half" if rule.largest == 0.5 else percent(rule.largest)
        yield (
            f"We searched for {_WAYS[rule.look_for]} values in connected sets of areas, of any shape, that held up "
            f"to {share} of {whole if problem.counts is None else 'the expected count'}, and found "
            f"{self._found_in_all(self._noun)}."
        )
        if self.fit.likeliest is not None:
            yield "The set that came nearest is shown."
        if self.fit.spots:
            yield from self._on_outlines()

    def _on_outlines(self) -> Iterator[str]:
        yield "Where sets overlapped, we kept the one most surely far from the rest."

    def why_no_pair(self) -> Note:
        return Note(f"No {self._noun}: no part of the map stands out in that direction at all.")

    def notes(self) -> Iterator[str]:
        if self.fit.left:
            yield self._on_those_left("spot")

    def remark_on(self, region: int) -> str:
        if self.fit.likeliest is not None and region == 1:
            return Note(f"No {self._noun}: this is only the likeliest, and it is not significant.", kind=HINT)
        if region <= len(self.fit.spots) and (wider := self.fit.spots[region - 1].peak_of):
            return Note(
                f"This spot is the peak of a wider one, of {wider:,} areas, which also stands out.",
                Remedy("method", "spots", "Show whole places"),
                advice="Look for whole places to see all of it.",
            )
        if region <= len(self.fit.spots) and self.fit.spots[region - 1].is_widespread:
            return "This spot is widespread: its outline says little, and many areas in it may be ordinary."
        return ""

    def on_variation(self) -> Note:
        return Note(
            "Such differences alone can make a peak with a small p.",
            Remedy("method", "spots", "Test for clusters"),
            advice="Whole places come with a test for that.",
        )

    @property
    def faint_means(self) -> str:  # type: ignore[override]
        return "may be no cluster" if self.fit.spots else "not significant"

    def is_faint(self, region: int) -> bool:
        return self.fit.likeliest is not None and region != self.fit.background
