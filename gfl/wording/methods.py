"""What is said of each method and its regions: on buttons, in notes, and in a paper."""

from collections.abc import Iterator
from typing import Any

from gfl.common.digits import format_number, percent
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted
from gfl.core.contrast import REST
from gfl.core.flares.fit import FlaresFit
from gfl.core.given.fit import GivenFit
from gfl.core.history import History
from gfl.core.merge.fit import MergedFit
from gfl.core.path.fit import Fit
from gfl.core.scan.score import shares_of
from gfl.core.spots.certainty import FRINGE, SURE
from gfl.core.spots.fit import SpotsFit
from gfl.core.spots.outlines import CORES_FROM
from gfl.wording.citations import cite

_WAYS = {"high": "high", "low": "low", "both": "high or low"}
_NOUNS = {"high": "hot spot", "low": "cold spot", "both": "hot or cold spot"}
_NEARLY = 0.7  # of the largest share
_OF_FLARES = {
    "scan": "The test p_scan and its interval bound the noise over all such sets and runs at once, with a "
    "penalty on a set's border. It takes events to be independent, given each area's and each period's total.",
    "cluster": "The test p_cluster ranked each flare-up among simulated tables in which every area's rate "
    "varied from period to period as much as neighbours' do; its level was checked by simulation, and is not proved.",
}
_SMALL_MAP = 500
_IN_METHODS = {
    "spatial": "A further test, p_spatial, asked whether a difference is a step beyond a smooth drift. It keeps "
    "the conditioning of p_B, and averages over 23 models of how neighbours share noise; its level was checked "
    "by simulation, and is not proved.",
    "scan": "The test p_scan bounds the noise over all connected sets of areas at once, so it and its "
    "interval hold however the regions were picked. It is a scan statistic (Kulldorff 1997; Sharpnack, "
    "Krishnamurthy and Singh 2013) with a penalty on a set's border, maximised over the level sets of the fused "
    "lasso (Greig, Porteous and Seheult 1989; Chambolle and Darbon 2009). It takes the noise to be independent, "
    "and so counts a smooth drift, or error that neighbours share, as a real pattern.",
    "cluster": "The test p_cluster asked whether a spot is more than independent differences between "
    "areas could make. It ranks the spot among simulated maps whose true rates vary as much as neighbours' do; "
    "its level was checked by simulation, and is not proved.",
}


def least_of(fit: Any) -> str:
    """What a region needs in order to count, if it needs anything."""
    areas, people = f"{fit.min_size} areas" * (fit.min_size > 1), fit.rule.min_population
    return " and ".join(filter(None, [areas, people and f"{people:,} people"]))


class Words:
    """Each method has a subclass. The class describes the method, and an instance one ``fit``."""

    title: str  # in a sentence
    label: str  # on a button
    about: str  # after its label
    noun = "region"  # what it finds
    heading = "Regions by"  # a figure's title, before the value's name
    meanings: dict[str, str] = {}  # of the tests, where they differ from the usual

    def __init__(self, fit: Any) -> None:
        self.fit = fit

    def in_brief(self) -> str:
        """How the regions were chosen, without symbols."""
        raise NotImplementedError

    def in_full(self) -> str:
        """The same with its settings, and what follows from them."""
        raise NotImplementedError

    def on_finding(self) -> Iterator[str]:
        """Sentences for a paper's methods."""
        raise NotImplementedError

    def in_methods(self, test: str) -> str:
        """A test's sentences for a paper."""
        return _IN_METHODS[test]

    def on_conditioning(self, of_one: bool) -> tuple[str, str]:
        """For a paper: the source of p_B and what it conditions on, and the other selective tests."""
        return "", ""

    def notes(self) -> Iterator[str]:
        """What a reader must be told about these regions."""
        yield from ()

    def remark_on(self, region: int) -> str:
        """What must stand beside a verdict on it."""
        return ""

    def why_no_pair(self) -> Note:
        if self.fit.rule.is_auto:
            return Note("No evidence of separate regions: one region fits these data as well as several do.")
        return Note(
            "There are not two regions to compare yet.",
            advice="Ask for more regions or steps, or for less smoothing.",
        )

    def _found_in_all(self, noun: str) -> str:
        """For a method that has ``spots``. Those that the map leaves out count too."""
        shown, left = len(self.fit.spots), self.fit.past_the_cap
        found = counted(shown + left, noun) if shown else f"no {noun}"
        which = f", and show the first {shown:,}" if shown and left else ""
        return f"{found} at the {percent(1 - self.fit.rule.level)} level{which}"

    def _on_certainty(self) -> str:
        return (
            f"An area's certainty is the share of {self.fit.redraws.draws} draws about the observed data in which it "
            f"was outlined again {cite('oliveira2011')}; it is sure from {SURE}, and on the fringe from {FRINGE}."
        )

    def _on_those_left(self, noun: str) -> Note:
        others = counted(self.fit.past_the_cap, f"other {noun} is", f"other {noun}s are")
        show_all = Remedy("max_regions", self.fit.rule.max_regions + self.fit.past_the_cap)
        return Note(f"{others} significant too, and not shown.", show_all)

    def _regions_in_brief(self) -> str:
        text = counted(self.fit.n_regions, "region") + self._of_at_least()
        if self.fit.far_regions:
            text += f" ({self.fit.far_regions:,} more than asked for, as some lie far off)"
        return f"{text}, chosen automatically" if self.fit.rule.is_auto else text

    def _regions_in_full(self) -> str:
        text, rule = f"L = {self._regions_in_brief()}", self.fit.rule
        return f"{text} from up to {rule.max_regions}" if rule.is_auto else text

    def _of_at_least(self) -> str:
        least = least_of(self.fit)
        return least and f" of at least {least}"


class SpotsWords(Words):
    title, label = "the search for hot spots", "Hot spots"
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
            yield self._on_certainty()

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
        if self.fit.past_the_cap:
            yield self._on_those_left("spot")

    def remark_on(self, region: int) -> str:
        """The cores say better than a remark where a widespread spot is high."""
        spot = self.fit.spots[region - 1] if region <= len(self.fit.spots) else None
        if spot and spot.is_widespread and not spot.cores:
            return "This spot is widespread: its outline says little, and many areas may be ordinary."
        return ""


def _on_the_top_up(history: History) -> str:
    spread = "evenly" if history.people is None else "by population"
    return f"Few events came before, so {history.added:.0f} were added to those periods, spread {spread}."


class FlaresWords(Words):
    title, label, heading = "the search for flare-ups", "Flare-ups", "Flare-ups of"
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
            f"events at other times, that had more than their usual share of the map's events in a run of up to "
            f"{counted(scanner.reach.longest, 'period')}{ending}, and found {self._found_in_all(self.noun)}."
        )
        yield (
            "This is the space-time permutation scan (Kulldorff, Heffernan, Hartman, Assunção and Mostashari 2005) "
            "without its circles. A rise is the odds ratio of events inside and outside the run, against the rest, "
            "and the expected count is that at which it would be 1."
        )
        if scanner.history.offsets is not None:
            yield "Expected counts allowed for changes in the populations at risk."
        if scanner.history.added:
            yield _on_the_top_up(scanner.history)
        if scanner.history.cycle > 1:
            yield "Each area had its own level on each day of the week."
        if self.fit.likeliest is not None:
            yield "The set that came nearest is shown."
        if self.fit.spots:
            yield self._on_certainty()

    def in_methods(self, test: str) -> str:
        return _OF_FLARES.get(test) or super().in_methods(test)

    def why_no_pair(self) -> Note:
        return Note(f"No {self.noun}: no part of the map rose above its usual share at all.")

    def notes(self) -> Iterator[str]:
        fit, history = self.fit, self.fit.scans.scanner.history
        yield "A rise on the whole map is no flare-up, and each area is in one flare-up at most."
        if history.offsets is None:
            yield "A place whose population grew faster than the rest can look like a flare-up."
        if history.added:
            yield _on_the_top_up(history)
        if history.cycle > 1:
            yield "Each area is allowed its own pattern over the days of the week."
        if fit.variation and fit.rule.overdispersed:
            share = f"{100 * fit.variation:.0f}%"
            varies = "varies" if fit.scans.is_evident else "may vary"
            yield f"An area's true rate {varies} by about {share} from period to period, and p allows for that."
        if fit.past_the_cap:
            yield self._on_those_left("flare-up")

    def remark_on(self, region: int) -> str:
        fit = self.fit
        if region > len(fit.spots) or len(fit.spots[region - 1].areas) == 1:
            return ""
        own = fit.scans.sides(region, REST)[0]
        if shares_of(own.whole, own.sums) > _NEARLY * fit.rule.largest:
            return Note(
                f"A flare-up's areas may have at most {percent(fit.rule.largest)} of the events at other times, and "
                "these nearly do, so it may reach further.",
                advice="More periods or a wider map would give it room.",
            )
        return ""


class MergeWords(Words):
    title, label = "fuse and merge", "Merging"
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
            if rule.regions not in ("auto", self.fit.n_regions)
            and not (self.fit.far_regions or rule.min_population)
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
                f"{least_of(self.fit) or '1 area'}, so there are fewer than {rule.regions:,} regions."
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


class PathWords(Words):
    title, label = "the path", "Splitting"
    about = (
        "follows the graph fused lasso step by step, as the paper does. It stops at a number of regions or of steps, "
        "or at a strength of smoothing."
    )
    fit: Fit

    def in_brief(self) -> str:
        return f"{self._regions_in_brief()}, after {counted(self.fit.steps, 'step')} of graph fused lasso"

    def in_full(self) -> str:
        rule = self.fit.rule
        regions = self._regions_in_full()
        steps = f"K = {counted(self.fit.steps, 'step')}"
        if rule.lam is not None:
            return f"lambda = {rule.lam:g} gives {regions}, after {steps}"
        if rule.steps is not None:
            return f"{steps}, giving {regions}"
        return f"{regions}, {'after' if rule.is_auto else 'reached after'} {steps}"

    def on_finding(self) -> Iterator[str]:
        lasso = f"the dual path of the graph fused lasso {cite('tibshirani2011')}"
        yield f"Regions were found with {lasso}: {self.in_full()}."
        if self.fit.rule.is_auto:
            yield "Their number was chosen by a BIC-type rule, on which the tests condition."

    def on_conditioning(self, of_one: bool) -> tuple[str, str]:
        given = f"{'the region' if of_one else 'both regions'} having been found"
        others = f"p_Hyun {cite('hyun2018')}" + (
            f", p_LeDuy {cite('leduy2022')}" if self.fit.rule.lam is not None else ""
        )
        return f"{cite('chen2021graphfusedlasso')}, which conditions on {given}", others


class GivenWords(Words):
    title, label = "regions that are given", "Your own"
    about = "tests regions that you draw, or that came from elsewhere. Circle what caught your eye: it is allowed for."
    fit: GivenFit

    def in_brief(self) -> str:
        return f"{self._regions_in_brief()}, as given" if self.fit.n_regions > 1 else "No region yet"

    def in_full(self) -> str:
        return self.in_brief()

    def on_finding(self) -> Iterator[str]:
        how = (
            "named in advance"
            if self.fit.rule.named_in_advance
            else "given, and may have been picked with the data in view"
        )
        yield f"The {self.fit.n_regions:,} regions were {how}."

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


# In the order of the buttons.
WORDS: dict[str, type[Words]] = {
    "spots": SpotsWords,
    "flares": FlaresWords,
    "merge": MergeWords,
    "path": PathWords,
    "given": GivenWords,
}


def words_for(fit: Any) -> Words:
    return WORDS[fit.method](fit)
