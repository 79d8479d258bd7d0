"""The search for one pair's selective set: outward from the observed value, with valid bounds throughout."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import astuple, replace
from functools import cached_property, partial

import numpy as np

from gfl.common.digits import format_number
from gfl.common.errors import InputError
from gfl.core.comparing import Progress, Until
from gfl.core.path.events import FAR
from gfl.core.path.selection import Selection
from gfl.core.path.sweep.line import Line
from gfl.core.path.sweep.window import Window
from gfl.core.results import PairResult
from gfl.core.sigma import Sigma, resolve_sigma
from gfl.core.support import sets
from gfl.core.support.checks import non_negative_number
from gfl.core.support.sets import Interval, Intervals
from gfl.core.support.threads import never, thread_count, worker_pool
from gfl.core.truncated import TestResult

# Maps up to this size are searched over the whole line unless told otherwise.
EXACT_UP_TO = 500
# Windows are planned this far ahead whatever the number of threads, so that it cannot change the result.
_LOOKAHEAD = 4
_FEW_STEPS = 60  # Up to here, one window over the whole line is quicker than many.


def digits_settled(level: float = 0.95, show: Callable[[float], str] = format_number) -> Until:
    """Stop when p_B, its adjusted value and its interval can no longer change as they are shown."""
    return partial(_is_settled, level=level, show=show)


def _is_settled(pair: PairResult, level: float, show: Callable[[float], str]) -> bool:
    return _pvalues_settled(pair) and pair.selective.interval_is_settled(level, show)


def _pvalues_settled(pair: PairResult) -> bool:
    return pair.selective.pvalue_is_settled() and pair.selective.pvalue_is_settled(pair.n_pairs)


class Search:
    """The search for one pair's p_B, which can be paused and resumed. Get one from `Fit.search`.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
    >>> search = fit.search(1, 2)
    >>> search.run(budget=0.5).selective.pvalue >= search.run(exact=True).selective.pvalue
    True
    """

    def __init__(self, selection: Selection, pair: PairResult, progress: Progress | None = None) -> None:
        self._pair, self.line = pair, Line(selection, pair.a, pair.b)
        self.progress = progress or Progress()
        self.cells_solved = 0
        self._pending: dict[Interval, Window | None] = {}
        self._last_was_inside = False
        self._running = threading.Lock()
        self._hyun_set = self.line.hyun_set()
        self._following: Iterator[tuple[Intervals, Intervals, Intervals]] | None = None
        if (lam := selection.rule.lam) is not None:
            self._following, self._followed = self.line.follow_at_lambda(lam), Progress(all_found=())
            if self.is_small:
                self.run()

    def _follow(self, stop: Callable[[], bool]) -> None:
        """At a fixed lambda the line is followed directly. Progress from elsewhere stands until it is overtaken."""
        assert self._following is not None
        while self.progress.searched != sets.WHOLE_LINE and not stop():
            covered, found, all_found = next(self._following)
            so_far = self._followed
            self._followed = Progress(
                sets.union(so_far.found, found),
                sets.union(so_far.searched, covered),
                sets.union(so_far.all_found or (), all_found),
            )
            if sets.union(self._followed.searched, self.progress.searched) == self._followed.searched:
                self.progress = Progress(*map(self.line.join, astuple(self._followed)))

    def result(self, noise: Sigma | None = None) -> PairResult:
        """The tests as they stand. It may be called at any time, from any thread.

        Parameters
        ----------
        noise : optional
            The ``noise`` of another result, in place of this search's. That needs no new search.

        Returns
        -------
        PairResult

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> fit.search(1, 2).result().hyun.exact
        True
        """
        if self._following is not None and self.progress.all_found is None:
            self.run()  # Nobody has set a budget.
        line, progress, noise = self.line, self.progress, noise or self._pair.noise
        naive = TestResult.untruncated(line, noise.value)
        # Hyun's set lies inside the selective one, so it is known before any search.
        known = () if progress.searched == sets.WHOLE_LINE else self._hyun_set
        unsearched = sets.complement(line.join(progress.searched, known))
        return replace(
            self._pair,
            noise=noise,
            naive=naive,
            hyun=replace(naive, truncation_set=self._hyun_set),
            selective=replace(naive, truncation_set=line.join(progress.found, known), unsearched=unsearched),
            le_duy=None
            if progress.all_found is None
            else replace(naive, truncation_set=line.join(progress.all_found, known), unsearched=unsearched),
        )

    @property
    def is_small(self) -> bool:
        return self.line.problem.graph.n <= EXACT_UP_TO

    def run(
        self,
        budget: float | None = None,
        *,
        exact: bool | None = None,
        early_stop: float | None = None,
        until: Until | None = None,
        threads: int | None = None,
        stop: Callable[[], bool] = never,
    ) -> PairResult:
        """Search on, and return the tests as they then stand.

        Parameters
        ----------
        budget
            At most this many seconds.
        exact
            Cover the whole line. This is the default on maps of up to 500 areas.
        early_stop
            The paper's rule: cover only differences up to this many standard errors beyond the observed one.
        until
            When a search that is not exact has gone far enough. By default, when the digits shown are settled.
        threads
            The default is one for each core.
        stop
            Asked often; the search pauses when it returns True.

        Returns
        -------
        PairResult

        Examples
        --------
        >>> import gfl
        >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, sigma=1)
        >>> fit.search(1, 2).run(exact=True).selective.exact
        True
        """
        deadline = time.monotonic() + (math.inf if budget is None else non_negative_number("budget", budget))
        threads = thread_count(threads)
        reach = (-FAR, FAR)
        if early_stop is not None:
            if exact:
                raise InputError("A search is exact or stops early, not both. Leave one of the two out.")
            line = self.line
            limit = (
                abs(line.difference) + non_negative_number("early_stop", early_stop) * self._standard_error
            )
            reach, exact = (line.u_at(-limit), line.u_at(limit)), True
        if exact is None:
            exact = self.is_small and until is None
        if self._following is not None:
            if self.progress.all_found is None:
                self.progress = self._followed
            if budget != 0:
                with self._running:
                    self._follow(lambda: stop() or time.monotonic() >= deadline)
            return self.result()
        if budget == 0:  # Nor must it wait for another thread's search.
            return self.result()
        with self._running:
            # Each window repeats the path once, which on a short path costs more than it can save.
            in_one_piece = (
                exact and budget is None and self.line.selection.steps_seen <= _FEW_STEPS and self.is_small
            )
            cuts = [cut for cut in ([] if in_one_piece else self._cuts) if reach[0] < cut < reach[1]]
            windows = list(zip([reach[0], *cuts], [*cuts, reach[1]], strict=True))
            is_enough = (lambda pair: False) if exact else until or digits_settled()
            self._work(windows, is_enough, threads, lambda: stop() or time.monotonic() >= deadline)
        return self.result()

    @property
    def _standard_error(self) -> float:
        return self._pair.sigma * self.line.norm

    @cached_property
    def _cuts(self) -> list[float]:
        """Ends of windows: even across the differences that decide the p-value, then ever wider."""
        line = self.line
        try:
            sd = resolve_sigma("mad", line.problem).value * line.norm / line.problem.scale
        except InputError:
            sd = 1.0
        mirror = line.u_at(-line.difference)
        width = max(sd * min(max(600 / max(line.selection.steps_seen, 1), 0.25), 4.0), abs(mirror) / 48)
        even = (
            np.arange(math.floor(min(mirror, 0) / width) - 2, math.ceil(max(mirror, 0) / width) + 3) * width
        )
        growth = np.cumsum(width * np.cumprod(np.linspace(1.3, 3.0, 12)))
        return [*(even[0] - growth[::-1]).tolist(), *even.tolist(), *(even[-1] + growth).tolist()]

    def _span(self, window: Interval) -> Interval:
        return self.line.phi_at(window[0]), self.line.phi_at(window[1])

    def _work(
        self, windows: list[Interval], is_enough: Until, threads: int, stop: Callable[[], bool]
    ) -> None:
        self._pending = {ends: window for ends, window in self._pending.items() if ends in windows}
        leaving = threading.Event()

        def advance(ends: Interval) -> bool:
            def should_pause() -> bool:
                return leaving.is_set() or stop()

            if should_pause():
                return False
            window = self._pending[ends] = self._pending[ends] or self.line.open_window(*ends)
            return window.run(should_pause)

        futures: dict[Interval, Future[bool]] = {}
        with worker_pool(min(threads, _LOOKAHEAD)) as pool:
            try:
                while not is_enough(pair := self.result()) and self._plan(windows, pair):
                    if threads > 1 and len(windows) > 1:
                        futures |= {
                            e: pool.submit(advance, e) for e in list(self._pending) if e not in futures
                        }
                    oldest = next(iter(self._pending))
                    if not (futures[oldest].result() if futures else advance(oldest)):
                        return
                    self._record(oldest)
            finally:
                leaving.set()
        self._pending.clear()

    def _record(self, ends: Interval) -> None:
        window = self._pending.pop(ends)
        assert window is not None
        self.cells_solved += window.cells_solved
        self.progress = Progress(
            self.line.join(self.progress.found, self.line.found_in(window)),
            self.line.join(self.progress.searched, (self._span(ends),)),
        )

    def _plan(self, windows: list[Interval], pair: PairResult) -> bool:
        """Top up the pending windows, and return whether there are any."""
        unsearched = pair.selective.unsearched
        waiting = [w for w in windows if w not in self._pending and sets.within(unsearched, *self._span(w))]
        while waiting and len(self._pending) < _LOOKAHEAD:
            ends = self._most_telling(waiting, pair) if len(waiting) > 1 else waiting[0]
            waiting.remove(ends)
            self._pending[ends] = None
        return bool(self._pending)

    def _most_telling(self, waiting: list[Interval], pair: PairResult) -> Interval:
        """The window that can move the answer most: first the p-value, then the interval."""
        low, high = sorted((0.0, self.line.u_at(-self.line.difference)))
        inside = [w for w in waiting if w[0] < high and w[1] > low]
        outside = [w for w in waiting if w[0] < low or w[1] > high]

        def from_observed(window: Interval) -> float:
            return min(abs(window[0]), abs(window[1]))

        if _pvalues_settled(pair):
            return min(waiting, key=from_observed)
        # Mass found inside (-|t|, |t|) lowers p, and mass outside raises it. The upper bound is the one that
        # is reported, so the outside gets every second turn while it matters at all.
        lowest, highest = pair.selective.pvalue_bounds
        as_found = replace(pair.selective, unsearched=()).pvalue
        outside_matters = highest - as_found > (as_found - lowest) / 100
        self._last_was_inside = bool(inside) and not (self._last_was_inside and outside and outside_matters)
        if self._last_was_inside:
            return min(inside, key=from_observed)
        return min(outside, key=lambda w: (max(low - w[1], w[0] - high, 0.0), from_observed(w)))
