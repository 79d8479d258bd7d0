"""What is said of a method and of its regions: on buttons, in notes, and in a paper."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

from gfl.core.catalogue import TESTS
from gfl.core.support.digits import percent
from gfl.notes import Note, Remedy
from gfl.phrases import counted


class Words(ABC):
    """Each method's folder has a subclass. The class describes the method, and an instance one ``fit``."""

    title: str  # in a sentence
    label: str  # on a button
    rank: int  # among the buttons
    about: str  # after its label
    noun = "region"  # what it finds
    heading = "Regions by"  # a figure's title, before the value's name
    meanings: dict[str, str] = {}  # of the tests, where they differ from the usual

    def __init__(self, fit: Any) -> None:
        self.fit = fit

    @abstractmethod
    def in_brief(self) -> str:
        """How the regions were chosen, without symbols."""

    @abstractmethod
    def in_full(self) -> str:
        """The same with its settings, and what follows from them."""

    @abstractmethod
    def on_finding(self) -> Iterator[str]:
        """Sentences for a paper's methods."""

    def in_methods(self, test: str) -> str:
        """A test's sentences for a paper."""
        return TESTS[test].in_methods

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
        shown, left = len(self.fit.spots), self.fit.left
        found = counted(shown + left, noun) if shown else f"no {noun}"
        which = f", and show the first {shown:,}" if shown and left else ""
        return f"{found} at the {percent(1 - self.fit.rule.level)} level{which}"

    def _on_those_left(self, noun: str) -> Note:
        others = counted(self.fit.left, f"other {noun} is", f"other {noun}s are")
        show_all = Remedy("max_regions", self.fit.rule.max_regions + self.fit.left)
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
        return f" of at least {self.fit.min_size} areas" if self.fit.min_size > 1 else ""
