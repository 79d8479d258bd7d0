"""The searches for an analysis's pairs, and their results as they stand."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import Any

from gfl.analysis.measuring import Measured
from gfl.common.digits import format_number, format_ratio
from gfl.common.errors import InputError
from gfl.core.comparing import Complete, Progress, remaining
from gfl.core.contrast import REST, Pair, Side, in_order, ordered
from gfl.core.outcome import Outcome
from gfl.core.path.search import EXACT_UP_TO, Search, digits_settled
from gfl.core.results import AllPairs, PairResult
from gfl.core.support import sets
from gfl.core.support.threads import never, run_on_threads
from gfl.core.truncated import TestResult

MOST_PAIRS = 5000
PENDING = Outcome(reason="It is being computed.")


class Searched(Measured):
    """The part of an analysis that runs its comparisons."""

    pair: Pair | None
    stopped: set[Pair]
    _searches: dict[Pair, Search | Complete]
    _progress: dict[Pair, Progress]

    @property
    def is_against_rest(self) -> bool:
        return self.pair is not None and self.pair[1] == REST

    @property
    def n_pairs(self) -> int:
        return self.fit.n_regions if self.is_against_rest else self.fit.n_pairs

    @property
    def is_small(self) -> bool:
        """Whether every search covers the whole line, which then takes a moment."""
        return self.fit.is_closed_form() or len(self.fit.labels) <= EXACT_UP_TO

    @property
    def is_quick(self) -> bool:
        """Whether searching all the pairs takes no more than a few seconds."""
        return self.fit.is_quick(self.n_pairs)

    @property
    def too_many_pairs(self) -> str:
        """Why all the pairs cannot be listed, or nothing."""
        if self.n_pairs <= MOST_PAIRS:
            return ""
        return (
            f"{self.fit.n_regions:,} regions make {self.n_pairs:,} pairs, and at most {MOST_PAIRS:,} can be "
            "listed. Choose fewer regions, raise the smallest region size, or compare one pair at a time."
        )

    @property
    def pairs(self) -> list[Pair]:
        """The family of the chosen comparison: all pairs, or each region against the rest."""
        if self.too_many_pairs:
            raise InputError(self.too_many_pairs)
        return self.fit.against_rest if self.is_against_rest else self.fit.pairs

    def in_family(self, pairs: Iterable[Pair]) -> list[Pair]:
        return sorted(
            (pair for pair in set(pairs) if (pair[1] == REST) == self.is_against_rest), key=in_order
        )

    def search(self, pair: Pair) -> Search | Complete:
        pair = ordered(pair)
        if pair not in self._searches:
            self._searches.setdefault(pair, self.fit.search(*pair, progress=self._progress.get(pair)))
        return self._searches[pair]

    def result(self, pair: Pair) -> PairResult:
        """The tests as they stand. One search serves both orders."""
        found = self.search(pair).result()
        return found if found.a == pair[0] else found.mirrored()

    def spatial(self, pair: PairResult) -> Outcome:
        return self.outcome(pair, "spatial")

    def outcome(self, pair: PairResult, test: str) -> Any:
        """One of the tests, or `PENDING`."""
        return getattr(pair, test) if self.waits or test not in self.unprepared() else PENDING

    def unprepared(self) -> dict[str, Any]:
        """The shared work that is still to be done for each test, with the verdict's first."""
        return {test: work for test, work in self.fit.shared_work.items() if not work.is_ready}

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
        began, search = time.monotonic(), self.search(pair)
        options = self._search_options(remaining(budget, began), exact)
        result = search.run(threads=threads, stop=stop, **options)
        if not stop():
            self.stopped.add(ordered(pair))
        return result if result.a == pair[0] else result.mirrored()

    def compare(self, a: int, b: Side, budget: float | None, stop: Callable[[], bool]) -> PairResult:
        """As `run`, but in the order given, and without keeping what it finds."""
        began, search = time.monotonic(), self.fit.search(a, b, progress=self.progress().get((a, b)))
        return search.run(stop=stop, **self._search_options(remaining(budget, began), exact=False))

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
            test, all_found = result.selective, result.le_duy.truncation_set if result.le_duy else None
            progress = Progress(test.truncation_set, sets.complement(test.unsearched), all_found)
            self.restore((result.a, result.b), progress)
            on_pair((result.a, result.b))

        def run_here(pair: Pair, threads: int, stop: Callable[[], bool]) -> None:
            if not stop():
                self.run(pair, budget, exact, threads, stop)
                on_pair(pair)

        if executor is None or self.fit.is_closed_form():
            run_on_threads(run_here, waiting, threads, stop)
        else:
            options = self._search_options(budget, exact)
            self.fit.compare_all(pairs=waiting, executor=executor, on_result=adopt, **options)
        return self.results(self.in_family(self.started()) if stop() else None)

    def results(self, pairs: Iterable[Pair] | None = None) -> AllPairs:
        """These pairs, or all, as they stand. One that was never searched has the bounds that hold at the start."""
        return AllPairs(tuple(map(self.result, self.pairs if pairs is None else pairs)))

    def started(self) -> list[Pair]:
        """The pairs that have been searched at all."""
        return sorted(
            self.stopped.union(pair for pair, progress in self.progress().items() if progress.searched),
            key=in_order,
        )

    def tested(self) -> list[Pair]:
        """The pairs of the chosen family whose p_B has been computed, if only as a bound."""
        if self.fit.is_closed_form() and not self.too_many_pairs:
            return self.pairs
        return self.in_family(pair for pair, progress in self.progress().items() if progress.searched)

    def is_settled(self, test: TestResult | None) -> bool:
        """Whether more searching could not change the digits shown."""
        return test is None or (
            test.pvalue_is_settled() and test.interval_is_settled(self.settings.level, self._shown)
        )

    def cut_short(self) -> set[Pair]:
        """The pairs that a budget or a Stop ended before their digits were settled."""
        if self.settings.early_stop is not None:
            return set()
        return {
            pair for pair in self.in_family(self.stopped) if not self.is_settled(self.result(pair).selective)
        }

    @property
    def _shown(self) -> Callable[[float], str]:
        return format_ratio if self.dataset.log else format_number
