"""What is said of flare-ups."""

from __future__ import annotations

from collections.abc import Iterator

from gfl.core.flares.fit import FlaresFit
from gfl.core.support.digits import percent
from gfl.core.words import Words
from gfl.notes import Note
from gfl.phrases import counted

_NEARLY = 0.7  # of the largest share
_IN_METHODS = {
    "scan": "The test p_scan and its interval bound the noise over all such sets and runs at once, with a "
    "penalty on a set's border. It takes events to be independent, given each area's and each period's total.",
    "cluster": "The test p_cluster ranked each flare-up among simulated tables in which every area's rate "
    "varied from period to period as much as neighbours' do; its level was checked by simulation, and is not proved.",
}


class MethodWords(Words):
    title, label, rank, heading = "the search for flare-ups", "Flare-ups", 1, "Flare-ups of"
    about = "finds where and when events rose above a place's own usual share. It needs only dated cases."
    meanings = {
        "naive": "The same data chose the place and the dates.",
        "scan": "Allows for any way of picking the place and the dates.",
        "cluster": "Also allows for the usual ups and downs of areas.",
    }
    fit: FlaresFit

    @property
    def noun(self) -> str:  # type: ignore[override]
        return "ongoing flare-up" if self.fit.rule.ongoing else "flare-up"

    def in_brief(self) -> str:
        return counted(len(self.fit.spots), self.noun) if self.fit.spots else f"No {self.noun}"

    def in_full(self) -> str:
        reach = self.fit.scans.scanner.reach
        level = percent(1 - self.fit.rule.level)
        text = f"{self.in_brief()} at {level}, of up to {reach.longest:,} of the {reach.periods:,} periods"
        return text if self.fit.likeliest is None else f"{text}; the likeliest is shown"

    def on_finding(self) -> Iterator[str]:
        scanner, rule = self.fit.scans.scanner, self.fit.rule
        ending = " that ended with the last" if rule.ongoing else ""
        yield (
            f"We searched for connected sets of areas, of any shape and with up to {percent(rule.largest)} of the "
            f"events, that had more than their usual share of the map's events in a run of up to "
            f"{counted(scanner.reach.longest, 'period')}{ending}, and found {self._found_in_all(self.noun)}."
        )
        yield (
            "This is the space-time permutation scan (Kulldorff, Heffernan, Hartman, Assunção and Mostashari 2005) "
            "without its circles. A rise is the odds ratio of events inside and outside the run, against the rest, "
            "and the expected count is that at which it would be 1."
        )
        if scanner.history.offsets is not None:
            yield "Expected counts allowed for changes in the populations at risk."
        if scanner.history.cycle > 1:
            yield "Each area had its own level on each day of the week."
        if self.fit.likeliest is not None:
            yield "The set that came nearest is shown."

    def in_methods(self, test: str) -> str:
        return _IN_METHODS.get(test) or super().in_methods(test)

    def why_no_pair(self) -> Note:
        return Note(f"No {self.noun}: no part of the map rose above its usual share at all.")

    def notes(self) -> Iterator[str]:
        fit, history = self.fit, self.fit.scans.scanner.history
        yield "A rise on the whole map is no flare-up, and each area is in one flare-up at most."
        if history.offsets is None:
            yield "A place whose population grew faster than the rest can look like a flare-up."
        if history.cycle > 1:
            yield "Each area is allowed its own pattern over the days of the week."
        if fit.variation and fit.rule.overdispersed:
            share = f"{100 * fit.variation:.0f}%"
            varies = "varies" if fit.scans.is_evident else "may vary"
            yield f"An area's true rate {varies} by about {share} from period to period, and p allows for that."
        if fit.left:
            yield self._on_those_left("flare-up")

    def remark_on(self, region: int) -> str:
        fit, counts = self.fit, self.fit.scans.scanner.history.counts
        if (
            region != fit.background
            and counts[fit.labels == region].sum() > _NEARLY * fit.rule.largest * counts.sum()
        ):
            return Note(
                f"A flare-up may hold at most {percent(fit.rule.largest)} of all events, and this one nearly does, so "
                "it may reach further.",
                advice="More periods or a wider map would give it room.",
            )
        return ""
