"""What is said of hot spots."""

from __future__ import annotations

from collections.abc import Iterator

from gfl.core.spots.fit import SpotsFit
from gfl.core.spots.outlines import CORES_FROM
from gfl.core.support.digits import percent
from gfl.core.words import Words
from gfl.notes import Note
from gfl.phrases import counted

_WAYS = {"high": "high", "low": "low", "both": "high or low"}
_NOUNS = {"high": "hot spot", "low": "cold spot", "both": "hot or cold spot"}


class MethodWords(Words):
    title, label, rank = "the search for hot spots", "Hot spots", 1
    about = (
        "finds the places, of any shape, that stand out more than chance allows. There is nothing to tune."
    )
    fit: SpotsFit

    @property
    def heading(self) -> str:  # type: ignore[override]
        return (
            "Hot and cold spots of" if self.fit.rule.look_for == "both" else f"{self.noun.capitalize()}s of"
        )

    @property
    def noun(self) -> str:  # type: ignore[override]
        return _NOUNS[self.fit.rule.look_for]

    def in_brief(self) -> str:
        if not self.fit.spots:
            return f"No {self.noun}"
        return counted(len(self.fit.spots), self.noun) + (", as peaks" if self.fit.has_peaks else "")

    def in_full(self) -> str:
        text = f"{self.in_brief()} at {percent(1 - self.fit.rule.level)}, by {self.title}"
        return text if self.fit.likeliest is None else f"{text}; the likeliest is shown"

    def on_finding(self) -> Iterator[str]:
        problem, rule = self.fit.problem, self.fit.rule
        whole = "the areas" if problem.se is None else "the total precision"
        share = "half" if rule.largest == 0.5 else percent(rule.largest)
        yield (
            f"We searched for {_WAYS[rule.look_for]} values in connected sets of areas, of any shape, that held up "
            f"to {share} of {whole if problem.counts is None else 'the expected count'}, and found "
            f"{self._found_in_all(self.noun)}."
        )
        if self.fit.likeliest is not None:
            yield "The set that came nearest is shown."
        if self.fit.spots:
            yield from self._on_outlines()

    def _on_outlines(self) -> Iterator[str]:
        if self.fit.has_peaks:
            yield "Where sets overlapped, we kept the one most surely far from the rest."
            return
        if self.fit.variation:
            yield (
                "Outlines were drawn with each area weighted by its sampling variance plus the variance between "
                "neighbours' true rates; counts and intervals are those of the data as given."
            )
        yield "Of the sets that passed, we kept those with the greatest total score that did not touch."
        if self.fit.cores:
            yield f"Each spot of {CORES_FROM} areas or more was searched again, as a map by itself, for its cores."

    def why_no_pair(self) -> Note:
        return Note(f"No {self.noun}: no part of the map stands out in that direction at all.")

    def notes(self) -> Iterator[str]:
        if self.fit.has_peaks:
            yield Note(
                "These spots were saved as peaks: only the most extreme part of each place.",
                advice="Change any setting to outline whole places.",
            )
        if self.fit.left:
            yield self._on_those_left("spot")

    def remark_on(self, region: int) -> str:
        """The cores say better than a remark where a widespread spot is high."""
        spot = self.fit.spots[region - 1] if region <= len(self.fit.spots) else None
        if spot and spot.is_widespread and not spot.cores:
            return "This spot is widespread: its outline says little, and many areas in it may be ordinary."
        return ""
