"""What is said of fuse and merge, and of its regions."""

from __future__ import annotations

from collections.abc import Iterator

from gfl.citations import cite
from gfl.core.merge.fit import MergedFit
from gfl.core.support.digits import format_number, percent
from gfl.core.words import Words
from gfl.notes import Note
from gfl.phrases import counted

_SMALL_MAP = 500


class MethodWords(Words):
    title, label, rank = "fuse and merge", "Merging", 2
    about = (
        "smooths the map a little by the graph fused lasso, then joins the most alike neighbours. It follows the "
        "values best, on any map."
    )
    meanings = {
        "hyun": "Our version, by data fission.",
        "selective": "Allows for how the regions were found.",
    }
    fit: MergedFit

    def in_brief(self) -> str:
        return f"{self._regions_in_brief()}, by merging"

    def in_full(self) -> str:
        return (
            f"{self._regions_in_full()}, by fuse and merge with {percent(self.fit.rule.hold_back)} held back"
        )

    def on_finding(self) -> Iterator[str]:
        rule = self.fit.rule
        if rule.hold_back:
            yield (
                f"Regions were found in a copy of the data with normal noise added (seed {rule.seed}), which held "
                f"back {percent(rule.hold_back)} of the information for testing {cite('tian2018')}."
            )
        asked = (
            f"; {rule.regions} were asked for"
            if rule.regions not in ("auto", self.fit.n_regions) and not self.fit.far_regions
            else ""
        )
        yield (
            f"The graph fused lasso {cite('tibshirani2011')} was fitted at λ = {format_number(self.fit.lam)}, which a "
            "fixed rule sets from the noise and the size of the map, and adjacent groups were merged by Ward's "
            f"criterion {cite('ward1963')} into {counted(self.fit.n_regions, 'region')}{self._of_at_least()}{asked}."
        )
        if rule.is_auto:
            yield (
                f"Merging stopped, with at most {rule.max_regions} regions, at a cost set by simulating pure noise "
                "on the map, on which the tests condition."
            )

    def on_conditioning(self, of_one: bool) -> tuple[str, str]:
        given = "the fused groups, the signs of their jumps and the order of merges"
        if self.fit.rule.hold_back:
            given += f", by data carving {cite('fithian2014')}"
        fission = cite("leiner2025", "rasines2023")
        others = f"p_Hyun, an analogue by data fission {fission} of an earlier test {cite('hyun2018')},"
        return f"(adapted from {cite('chen2021graphfusedlasso')[1:]}, which conditions on {given}", others

    def why_no_pair(self) -> Note:
        if self.fit.rule.regions in ("auto", 1):
            return super().why_no_pair()
        return Note("The map fuses into one region: no two parts differ by much more than the noise.")

    def notes(self) -> Iterator[str]:
        rule = self.fit.rule
        if isinstance(rule.regions, int) and self.fit.n_regions < rule.regions:
            yield (
                f"The fusion left only {counted(self.fit.n_regions, 'group')} of at least "
                f"{counted(self.fit.min_size, 'area')}, so there are fewer regions than were asked for."
            )
        if (
            rule.is_auto
            and self.fit.n_regions > 1
            and self.fit.noise().method != "given"
            and len(self.fit.labels) < _SMALL_MAP
        ):
            yield Note(
                "On a small map, choosing the number of regions automatically finds some most readily when the "
                "estimate of the noise runs low, so p_B runs small.",
                "sigma",
                advice="Fix the number beforehand, or give the size of the noise.",
            )
        if not rule.hold_back:
            yield "Nothing was held back, so p_Hyun is 1, and p_B can be large even for a plain gap."
        elif self.fit.n_regions > 1:
            yield "Borders and p_B depend on a little random noise, added so that some information is held back."
        if rule.seed:
            yield Note(
                f"The seed is {rule.seed}, not the default.",
                advice="If it was picked among several, the p-values are not valid.",
            )
