"""One dataset under one set of settings: its regions, and the searches for its pairs."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from gfl.analysis.assumptions import Assumptions, check_assumptions
from gfl.analysis.cores import NamedCore, named_cores
from gfl.analysis.defaults import default_settings
from gfl.analysis.naming import Named, Names, labels_of
from gfl.analysis.periods import problem_in_time
from gfl.analysis.searching import Searched
from gfl.analysis.stability import Stability, trace_stability
from gfl.common.errors import InputError
from gfl.core.comparing import Complete, Progress
from gfl.core.contrast import REST, Pair, Side, ordered, regions_in
from gfl.core.fit import fit_by_rule
from gfl.core.jitter import jitter
from gfl.core.path.search import Search
from gfl.core.problem import AsSaved, Problem
from gfl.core.scan.null import Null
from gfl.core.settings import Settings, method_of
from gfl.core.support.threads import never
from gfl.geo.dataset import Dataset


class Analysis(Named, Searched):
    """Finds the regions at once, and searches pairs when asked. ``previous`` lends the work that still holds.

    ``before_fit`` is handed the scan's null, to restore it or to work it out elsewhere.

    Attributes
    ----------
    pair
        The chosen two regions, at first the two largest, or one and ``"rest"``. None if there is only one.
    is_chosen
        Whether the user chose that pair. If not, the answer is about the strongest finding: see :meth:`at_finding`.
    as_saved
        For one that was saved before format 6. Any other analysis of its data is made by today's rules.
    names
        The user's words for the data and the regions. Give them with :meth:`rename`.
    stopped
        Pairs whose search ended, by itself or by a budget or a Stop. :meth:`run_all` leaves them as they are.
    waits
        Whether :meth:`outcome` waits for its work. A page does not, and has that done in the background.
    """

    waits = True
    as_saved: AsSaved | None

    def __init__(
        self,
        dataset: Dataset,
        settings: Settings | None = None,
        previous: Analysis | None = None,
        *,
        names: Names | None = None,
        before_fit: Callable[[Null], object] | None = None,
        as_saved: AsSaved | None = None,
    ) -> None:
        self.dataset = dataset
        self.settings = settings = settings or default_settings(dataset)
        if names is None:
            names = previous.names if previous and previous.dataset.areas is dataset.areas else Names()
        self.names, self.drawn = names, names.drawn
        if previous is not None and (
            previous.dataset is not dataset
            or previous.as_saved is not None
            or previous.settings.jitter != settings.jitter
            or previous.fit.is_in_time != method_of(settings.method).is_in_time
        ):
            previous = None
        self.as_saved = as_saved
        if settings.labels is None and "labels" in method_of(settings.method).takes:
            settings = replace(settings, labels=labels_of(dataset, names))
        problem, path = (previous.fit.problem, previous.fit.path) if previous else (self._problem(), None)
        self.fit = fit_by_rule(problem, settings, path=path, before=before_fit)
        self.noise = self.fit.noise()
        self.pair: Pair | None = self._carried_pair(previous)
        self.is_chosen: bool = bool(self.pair and previous and previous.is_chosen)
        self.pair = self.pair or (
            self._two_largest() if "selective" in self.fit.tests else self.fit.strongest
        )
        self.stopped: set[Pair] = set()
        self._found: dict[Any, Any] = {}  # shared with every view
        self.stability: dict[Pair, Stability] = {}
        self.extra_notes: tuple[str, ...] = ()
        self._searches: dict[Pair, Search | Complete] = {}
        self._progress: dict[Pair, Progress] = {}
        if previous is not None and self._has_same_sets_as(previous):
            self._progress = previous.progress()

    def view(self, previous: Analysis | None = None) -> Analysis:
        """The same regions and searches, with a pair of its own: that of ``previous``, if it is here too."""
        view = copy.copy(self)
        if previous is not None and previous.dataset is self.dataset:
            carried = self._carried_pair(previous)
            view.pair, view.is_chosen = (
                (carried, previous.is_chosen) if carried else (self.pair, self.is_chosen)
            )
        return view

    def for_export(self, hides_below: int) -> Analysis:
        """A view that waits for every test, and hides small counts."""
        view = self.view()
        view.waits, view.hides_below = True, hides_below
        return view

    def at_finding(self) -> Analysis:
        """A view on the comparison that the user chose, or else on the strongest."""
        view = self.view()
        view.pair = self.pair if self.is_chosen else self.fit.strongest
        return view

    def with_family(self, is_against_rest: bool) -> Analysis:
        """A view whose ``pairs`` are each region against the rest, or all pairs."""
        view = self.view()
        if self.pair is not None and is_against_rest != self.is_against_rest:
            view.pair = (self.pair[0], REST) if is_against_rest else self._two_largest()
        return view

    def is_current(self, names: Names) -> bool:
        """Whether it has the regions as they are now drawn, if it goes by those."""
        return "labels" not in self.fit.takes or self.drawn == names.drawn

    @property
    def assumptions(self) -> Assumptions | None:
        """None until :meth:`check_assumptions` has ended."""
        return self._found.get("assumptions")

    @assumptions.setter
    def assumptions(self, found: Assumptions | None) -> None:
        self._found["assumptions"] = found

    def once(self, make: Callable[[Any, Dataset], Any]) -> Any:
        """What follows from the fit and the data alone, and so serves every view."""
        return self.kept(make, lambda: make(self.fit, self.dataset))

    @property
    def cores(self) -> tuple[NamedCore, ...]:
        """Those of the hot spots, by spot."""
        return self.once(named_cores)

    @property
    def faint_regions(self) -> list[int]:
        """Where there is no spot, a map plays down the likeliest."""
        return [1] if self.fit.finds_spots and self.fit.likeliest is not None else []

    def _problem(self) -> Problem:
        if method_of(self.settings.method).is_in_time:
            problem = problem_in_time(self.dataset)
            problem.history = problem.history and replace(
                problem.history, is_as_saved=self.as_saved is not None
            )
        elif self.settings.jitter is None:
            problem = self.dataset.problem()
        else:
            values = jitter(self.dataset.analysed["value"], self.settings.jitter)
            problem = self.dataset.problem(np.log(values) if self.dataset.log else values)
        problem.as_saved = self.as_saved
        return problem

    def _two_largest(self) -> Pair | None:
        largest = np.argsort(-self.fit.sizes[: self.fit.n_regions], kind="stable")[:2] + 1
        return (int(largest.min()), int(largest.max())) if len(largest) == 2 else None

    def _carried_pair(self, previous: Analysis | None) -> Pair | None:
        if (
            previous is None
            or previous.pair is None
            or not previous.fit.finds_pair(*previous.pair, self.fit.labels)
        ):
            return None
        a, *others = (
            int(self.fit.labels[previous.fit.labels == region][0]) for region in regions_in(previous.pair)
        )
        is_comparable = max([a, *others]) <= self.fit.n_regions and self.fit.n_regions > 1
        return (a, others[0] if others else REST) if is_comparable else None

    def _has_same_sets_as(self, other: Analysis) -> bool:
        mine, theirs = self.settings, other.settings
        sigma_matters = mine.is_auto or mine.early_stop is not None
        same_rule = replace(mine, level=theirs.level, sigma=theirs.sigma) == theirs
        return same_rule and not (sigma_matters and self.noise != other.noise)

    def choose(self, a: int, b: Side) -> None:
        """Two regions, or one and ``"rest"``."""
        pair = self.fit.checked_pair(a, b)
        if (last := max(regions_in(pair))) > self.fit.n_regions:
            raise InputError(f"Region {last} is too small to count. Choose from 1 to {self.fit.n_regions}.")
        self.pair, self.is_chosen = pair, True

    def check_assumptions(self, stop: Callable[[], bool] = never) -> Assumptions | None:
        """Judge the residuals, once. Returns None if stopped, and for flare-ups."""
        if self.fit.is_in_time:  # The test for a cluster stands in for these checks.
            return None
        self.assumptions = self.assumptions or check_assumptions(self.fit, stop) or self.assumptions
        return self.assumptions

    def trace_stability(
        self, budget: float | None = None, stop: Callable[[], bool] = never
    ) -> Stability | None:
        """Trace the chosen pair over K, once. Returns None if stopped, or if there is no pair or no K."""
        if self.pair is None or self.fit.steps is None:
            return None
        pair = ordered(self.pair)
        if pair not in self.stability and (traced := trace_stability(self.fit, pair, budget, stop)):
            self.stability[pair] = traced
        return self.stability.get(pair)
