"""Hot spots: the connected sets that stand out more than any does in pure noise."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.rule import Rule
from gfl.core.scan_test import scanner_of
from gfl.core.support.digits import percent
from gfl.notes import HINT, Note, Remedy
from gfl.phrases import counted

_WAYS = {"high": "high", "low": "low", "both": "high or low"}


class ScanFit(Partition):
    """What :func:`gfl.fit` found with ``method="scan"``. Spot k is region k, and all else is the last region.

    Attributes
    ----------
    pvalue
        That the map has any such spot.
    spots
        Those that pass, each with its ``areas``, ``direction``, ``score`` and ``pvalue``.
    likeliest
        If none passes, the best candidate, which is then region 1.
    """

    title, label, rank = "the scan for hot spots", "Hot spots", 1
    about = (
        "finds the places, of any shape, that stand out more than chance allows. There is nothing to tune."
    )
    settings, called_for_by = ("look_for", "max_regions"), ("look_for",)
    tests, islands, needs_sigma_first = ("naive", "scan"), "near", True

    def __init__(self, problem: Problem, rule: Rule, sigma: str | float | None = None) -> None:
        super().__init__(problem, rule, sigma)
        self.noise()
        found = scanner_of(problem, self.sigma, rule.draws).spots(rule.look_for, rule.level, rule.max_regions)
        self.pvalue, self._left = found.pvalue, found.left
        self.spots = tuple(spot for spot in found.spots if spot.is_significant)
        self.likeliest = None if self.spots else next(iter(found.spots), None)
        self.background = len(found.spots) + 1
        labels = np.full(problem.graph.n, self.background, dtype=np.int64)
        for number, spot in enumerate(found.spots, 1):
            labels[spot.areas] = number
        self._set_labels(labels, len(found.spots))
        self.background = self.background if (labels == self.background).any() else None
        self.fitted = self.means[labels - 1]
        self.heading = (
            "Hot and cold spots of" if rule.look_for == "both" else f"{self._noun.capitalize()}s of"
        )

    def __repr__(self) -> str:
        return f"ScanFit(areas={len(self.labels)}, spots={len(self.spots)}, pvalue={self.pvalue:.3g})"

    @property
    def _noun(self) -> str:
        return {"high": "hot spot", "low": "cold spot", "both": "hot or cold spot"}[self.rule.look_for]

    def in_brief(self) -> str:
        return counted(len(self.spots), self._noun) if self.spots else f"No {self._noun}"

    def in_full(self) -> str:
        shown = "; the likeliest is shown" * (self.likeliest is not None)
        return f"{self.in_brief()} at {percent(1 - self.rule.level)}, by the scan{shown}"

    def on_finding(self) -> Iterator[str]:
        problem = self.problem
        whole = "the areas" if problem.se is None else "the total precision"
        yield (
            f"We searched for {_WAYS[self.rule.look_for]} values in connected sets of areas, of any shape, that held "
            f"up to half of {whole if problem.counts is None else 'the expected count'}, and found "
            f"{self.in_brief().lower()} at the {percent(1 - self.rule.level)} level."
        )
        yield "The set that came nearest is shown." * (self.likeliest is not None)
        yield "Where sets overlapped, we kept the one most surely far from the rest." * bool(self.spots)

    def why_no_pair(self) -> Note:
        return Note(f"No {self._noun}: no part of the map stands out in that direction at all.")

    def notes(self) -> Iterator[str]:
        if self._left:
            more = Remedy("max_regions", self.rule.max_regions + self._left)
            yield Note(f"{counted(self._left, 'more spot passes', 'more spots pass')}, past the cap.", more)

    def remark_on(self, region: int) -> str:
        if self.likeliest is not None and region == 1:
            return Note(f"No {self._noun}: this is only the likeliest, and it is not significant.", kind=HINT)
        if region <= len(self.spots) and (wider := self.spots[region - 1].peak_of):
            return Note(
                f"This spot is the peak of a wider one, of {wider:,} areas, which also stands out.",
                Remedy("method", "merge"),
                advice="Merging may show all of it.",
            )
        is_widespread = region <= len(self.spots) and self.spots[region - 1].is_widespread
        return (
            "This spot is widespread: its outline says little, and many areas in it may be ordinary."
            * is_widespread
        )

    def is_faint(self, region: int) -> bool:
        return self.likeliest is not None
