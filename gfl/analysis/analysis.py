"""One dataset under one set of settings: its regions, and the searches for its pairs."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gfl.analysis.assumptions import Assumptions, check_assumptions
from gfl.analysis.settings import Settings, default_settings
from gfl.analysis.stability import Stability, trace_stability
from gfl.analysis.units import format_effect, format_ratio
from gfl.core.fit import Fit
from gfl.core.graph import Graph
from gfl.core.jitter import jitter, jitter_size
from gfl.core.path.steps import Path
from gfl.core.problem import Problem
from gfl.core.results import AllPairs, PairResult, TestResult
from gfl.core.search import EXACT_UP_TO, Progress, Search, digits_settled
from gfl.core.support import sets
from gfl.core.support.arrays import Floats
from gfl.core.support.digits import format_number
from gfl.core.support.threads import never, run_on_threads
from gfl.errors import InputError
from gfl.geo.dataset import Dataset
from gfl.geo.wording import counted

if TYPE_CHECKING:
    from pandas import DataFrame

Pair = tuple[int, int]

MOST_PAIRS = 5000


class Analysis:
    """Finds the regions at once, and searches pairs when asked. ``previous`` lends the work that still holds.

    Attributes
    ----------
    pair
        The chosen two regions, at first the two largest. None if there is only one.
    stopped
        Pairs whose search ended, by itself or by a budget or a Stop. :meth:`run_all` leaves them as they are.
    """

    def __init__(
        self, dataset: Dataset, settings: Settings | None = None, previous: Analysis | None = None
    ) -> None:
        self.dataset = dataset
        self.settings = settings = settings or default_settings(dataset)
        if previous is not None and (
            previous.dataset is not dataset or previous.settings.jitter != settings.jitter
        ):
            previous = None
        path = previous.fit.path if previous else Path(self._problem())
        self.fit: Fit = Fit(path, settings.rule, settings.sigma)
        self.noise = self.fit.noise()
        self.pair: Pair | None = self._carried_pair(previous) or self._two_largest()
        self.stopped: set[Pair] = set()
        self._found: dict[str, Any] = {}  # shared with every view
        self.stability: dict[Pair, Stability] = {}
        self.extra_notes: tuple[str, ...] = ()
        self._searches: dict[Pair, Search] = {}
        self._progress: dict[Pair, Progress] = {}
        if previous is not None and self._has_same_sets_as(previous):
            self._progress = previous.progress()

    def view(self, previous: Analysis | None = None) -> Analysis:
        """The same regions and searches, with a pair of its own: that of ``previous``, if it is here too."""
        view = copy.copy(self)
        if previous is not None and previous.dataset is self.dataset:
            view.pair = self._carried_pair(previous) or self.pair
        return view

    @property
    def assumptions(self) -> Assumptions | None:
        """None until :meth:`check_assumptions` has ended."""
        return self._found.get("assumptions")

    @assumptions.setter
    def assumptions(self, found: Assumptions | None) -> None:
        self._found["assumptions"] = found

    def _problem(self) -> Problem:
        dataset, y = self.dataset, self.dataset.y
        if self.settings.jitter is not None:
            values = jitter(dataset.analysed["value"], self.settings.jitter)
            y = np.log(values) if dataset.log else values
        return Problem(y, Graph(len(y), dataset.edges), dataset.se)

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
        a, b = (int(self.fit.labels[previous.fit.labels == region][0]) for region in previous.pair)
        return (a, b) if max(a, b) <= self.fit.n_regions else None

    def _has_same_sets_as(self, other: Analysis) -> bool:
        mine, theirs = self.settings, other.settings
        sigma_matters = mine.rule.is_auto or mine.early_stop is not None
        same_rule = (mine.rule, mine.early_stop) == (theirs.rule, theirs.early_stop)
        return same_rule and not (sigma_matters and self.noise != other.noise)

    def choose(self, a: int, b: int) -> None:
        a, b = self.fit.checked_pair(a, b)
        if max(a, b) > self.fit.n_regions:
            raise InputError(
                f"Region {max(a, b)} is too small to count. Choose from 1 to {self.fit.n_regions}."
            )
        self.pair = (a, b)

    @property
    def is_small(self) -> bool:
        """Whether every search covers the whole line, which then takes a moment."""
        return len(self.fit.labels) <= EXACT_UP_TO

    @property
    def is_quick(self) -> bool:
        """Whether searching all the pairs takes no more than a few seconds."""
        return self.is_small and self.fit.n_pairs * self.fit.selection.steps_seen * len(self.fit.labels) < 5e5

    @property
    def too_many_pairs(self) -> str:
        """Why all the pairs cannot be listed, or nothing."""
        if self.fit.n_pairs <= MOST_PAIRS:
            return ""
        return (
            f"{self.fit.n_regions:,} regions make {self.fit.n_pairs:,} pairs, and at most {MOST_PAIRS:,} can be "
            "listed. Choose fewer regions, raise the smallest region size, or compare one pair at a time."
        )

    @property
    def pairs(self) -> list[Pair]:
        if self.too_many_pairs:
            raise InputError(self.too_many_pairs)
        return self.fit.pairs

    def search(self, pair: Pair) -> Search:
        pair = ordered(pair)
        if pair not in self._searches:
            self._searches.setdefault(pair, self.fit.search(*pair, progress=self._progress.get(pair)))
        return self._searches[pair]

    def result(self, pair: Pair) -> PairResult:
        """The tests as they stand, with the higher region first."""
        return self.search(pair).result()

    def progress(self) -> dict[Pair, Progress]:
        return self._progress | {pair: search.progress for pair, search in list(self._searches.items())}

    def restore(self, pair: Pair, progress: Progress) -> None:
        """Take a search that was made elsewhere as it stands."""
        self._progress[pair] = progress
        self._searches.pop(pair, None)
        self.stopped.add(pair)

    def _search_options(self, budget: float | None, exact: bool) -> dict[str, Any]:
        options: dict[str, Any] = {"budget": budget, "early_stop": self.settings.early_stop}
        if self.settings.early_stop is None:
            options["exact"] = exact or self.is_small
            options["until"] = digits_settled(self.settings.level, self._shown)
        return options

    def run(
        self,
        pair: Pair,
        budget: float | None = None,
        exact: bool = False,
        threads: int | None = None,
        stop: Callable[[], bool] = never,
    ) -> PairResult:
        """Search one pair until the digits shown are settled, or for ``budget`` seconds, or until ``stop()``."""
        result = self.search(pair).run(threads=threads, stop=stop, **self._search_options(budget, exact))
        if not stop():
            self.stopped.add(ordered(pair))
        return result

    def run_all(
        self,
        budget: float | None = None,
        exact: bool = False,
        threads: int | None = None,
        stop: Callable[[], bool] = never,
        executor: Executor | None = None,
        on_pair: Callable[[Pair], None] = lambda pair: None,
    ) -> AllPairs:
        """Search every pair that has not been searched, on ``executor`` or else on local threads."""
        waiting = [pair for pair in self.pairs if pair not in self.stopped]

        def adopt(result: PairResult) -> None:
            test = result.selective
            self.restore(
                (result.a, result.b), Progress(test.truncation_set, sets.complement(test.unsearched))
            )
            on_pair((result.a, result.b))

        def run_here(pair: Pair, threads: int, stop: Callable[[], bool]) -> None:
            if not stop():
                self.run(pair, budget, exact, threads, stop)
                on_pair(pair)

        if executor is None:
            run_on_threads(run_here, waiting, threads, stop)
        else:
            options = self._search_options(budget, exact)
            self.fit.compare_all(pairs=waiting, executor=executor, on_result=adopt, **options)
        return self.results(self.started() if stop() else None)

    def results(self, pairs: Iterable[Pair] | None = None) -> AllPairs:
        """These pairs, or all, as they stand. One that was never searched has the bounds that hold at the start."""
        return AllPairs(tuple(map(self.result, self.pairs if pairs is None else pairs)))

    def started(self) -> list[Pair]:
        """The pairs that have been searched at all."""
        return sorted(
            self.stopped.union(pair for pair, progress in self.progress().items() if progress.searched)
        )

    def is_settled(self, test: TestResult) -> bool:
        """Whether more searching could not change the digits shown."""
        return test.pvalue_is_settled() and test.interval_is_settled(self.settings.level, self._shown)

    def cut_short(self) -> set[Pair]:
        """The pairs that a budget or a Stop ended before their digits were settled."""
        if self.settings.early_stop is not None:
            return set()
        return {pair for pair in set(self.stopped) if not self.is_settled(self.result(pair).selective)}

    @property
    def _shown(self) -> Callable[[float], str]:
        return format_ratio if self.dataset.log else format_number

    def check_assumptions(self, stop: Callable[[], bool] = never) -> Assumptions | None:
        """Judge the residuals, once. Returns None if stopped."""
        self.assumptions = self.assumptions or check_assumptions(self.fit, stop) or self.assumptions
        return self.assumptions

    def trace_stability(
        self, budget: float | None = None, stop: Callable[[], bool] = never
    ) -> Stability | None:
        """Trace the chosen pair over K, once. Returns None if stopped, or if there is no pair."""
        if self.pair is None:
            return None
        pair = ordered(self.pair)
        if pair not in self.stability and (traced := trace_stability(self.fit, pair, budget, stop)):
            self.stability[pair] = traced
        return self.stability.get(pair)

    def effect(self, difference: float) -> str:
        return format_effect(difference, self.dataset.log)

    def in_data_units(self, values: Floats) -> Floats:
        return np.exp(values) if self.dataset.log else values

    @cached_property
    def region_names(self) -> list[str]:
        """A name for each region, from its largest areas."""
        from gfl.geo.maps.display import area_sizes

        areas, names = self.dataset.analysed, []
        sizes, area_names = area_sizes(areas.geometry), areas["name"].to_numpy()
        for members in self.fit.regions:
            largest = [
                str(name) for name in area_names[members[np.argsort(-sizes[members], kind="stable")[:2]]]
            ]
            if len(", ".join(largest)) > 32:
                largest = [largest[0] if len(largest[0]) <= 40 else largest[0][:39] + "…"]
            rest = len(members) - len(largest)
            names.append(
                (" / " if "," in "".join(largest) else ", ").join(largest) + (f" +{rest:,}" if rest else "")
            )
        return names

    def region_label(self, region: int) -> str:
        return f"{region}: {self.region_names[region - 1]}"

    @cached_property
    def areas(self) -> DataFrame:
        """Every area on the map, with its region (0 if it is left out) and fitted value in the data's units."""
        table = self.dataset.areas.drop(columns=self.dataset.areas.geometry.name).reset_index(drop=True)
        analysed = (table["left_out"] == "").to_numpy()
        table["region"], table["region_mean"], table["fitted"] = 0, np.nan, np.nan
        table.loc[analysed, "region"] = self.fit.labels
        table.loc[analysed, "region_mean"] = self.in_data_units(self.fit.means[self.fit.labels - 1])
        table.loc[analysed, "fitted"] = self.in_data_units(self.fit.fitted)
        return table

    @property
    def notes(self) -> tuple[str, ...]:
        """Everything that was guessed, dropped, repaired or approximated."""
        return self.dataset.notes + self.method_notes

    @property
    def method_notes(self) -> tuple[str, ...]:
        """The notes that come from the settings."""
        notes = [*self.extra_notes, self.noise.note]
        if self.settings.jitter is not None:
            size = jitter_size(self.dataset.analysed["value"])
            notes.append(
                f"Values were jittered by up to {size:.3g} (seed {self.settings.jitter}) to break ties."
            )
        if small := len(self.fit.sizes) - self.fit.n_regions:
            in_small = int(self.fit.sizes[self.fit.n_regions :].sum())
            notes.append(
                f"Regions of fewer than {self.settings.min_size} areas do not count towards L and are not "
                f"compared. This map has {small:,}, which hold {counted(in_small, 'area')}."
            )
        if (pieces := int(self.fit.path.region_counts(self.settings.min_size)[0])) > 1:
            notes.append(
                f"The map starts in {pieces:,} separate pieces that count as regions. To keep islands from using up "
                "L, raise the smallest region size or leave them out."
            )
        return tuple(note for note in notes if note)


def ordered(pair: Pair) -> Pair:
    return min(pair), max(pair)
