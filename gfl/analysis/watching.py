"""A watch on one dataset: the replay of its periods, and how things stood at any of them."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Callable
from concurrent.futures import Executor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gfl.analysis.known import KnownCounts
from gfl.analysis.periods import graph_with_places, ready_for_flares
from gfl.analysis.places import place_names
from gfl.common.errors import InputError
from gfl.common.phrases import counted
from gfl.core.flares.whole_map import MapRise, latest_rise, rises_in_turn
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.progress import report
from gfl.core.support.threads import never, worker_pool
from gfl.core.watch.alarms import alarms_at
from gfl.core.watch.baseline import usual_counts
from gfl.core.watch.record import (
    CONTINUING,
    ENDED,
    FEWEST_PERIODS,
    NEW,
    Alarm,
    Course,
    Rules,
    cells_of,
    courses_of,
    raised_cells,
)
from gfl.core.watch.settings import WatchSettings
from gfl.geo.dataset import Dataset
from gfl.geo.long.calendar import PER_YEAR, Calendar

_LONGEST = {"day": 28, "week": 4}
_MOST = 2 / 3
_INCOMPLETE = 1e-4  # the chance of so low a total
_LONGEST_OTHERWISE, _LEAST_YEAR = 3, 12  # periods


class Standing(NamedTuple):
    """A signal as of one period. ``course`` has its alarms until then."""

    course: Course
    status: str
    name: str
    new_events: float
    joined: int | None  # the older signal that took it in
    is_usual: bool  # whether it ended by outlasting the baseline

    @property
    def alarm(self) -> Alarm:
        return self.course.alarms[-1]


def leading(areas: Integers, events: Floats) -> Integers:
    """The fewest that hold most of the events, the greatest first."""
    order = np.argsort(-events, kind="stable")
    return areas[order[: np.searchsorted(events[order].cumsum(), _MOST * events.sum()) + 1]]


class Watching:
    """Periods go by their position in ``known.calendar``. A saved state may hold alarms from before the first.

    Attributes
    ----------
    alarms, looked
        The record, and the period with which the replay goes on.
    earlier
        The periods before the first, as far back as the record goes.
    """

    def __init__(self, dataset: Dataset, settings: WatchSettings, as_of: str | None = None) -> None:
        self.dataset = ready_for_flares(dataset)
        self.known, self.graph = KnownCounts(self.dataset, as_of), graph_with_places(self.dataset)
        calendar = self.known.calendar
        if len(calendar) < FEWEST_PERIODS:
            raise InputError(
                f"A watch needs at least {FEWEST_PERIODS} periods, and has {counted(len(calendar), calendar.noun)}. "
                "Give it more of the past, or shorter periods.",
                "by",
            )
        if not self.graph.n_edges:
            raise InputError("No two areas are neighbours, so there are no places to watch. Link the areas.")
        year = max(round(PER_YEAR.get(calendar.unit, 0)), _LEAST_YEAR)
        longest = settings.longest or _LONGEST.get(calendar.unit, _LONGEST_OTHERWISE)
        self.rules = Rules(longest, max(year, longest), settings.recurrence or year)
        self.alarms, self.looked = list[Alarm](), FEWEST_PERIODS - 1
        self.earlier = calendar.index[:0]
        self._lock = threading.Lock()

    @property
    def last(self) -> int:
        return len(self.known) - 1

    @property
    def share_done(self) -> float:
        return min(self.looked / len(self.known), 1.0)

    def replay(
        self, stop: Callable[[], bool] = never, threads: int | None = None, executor: Executor | None = None
    ) -> bool:
        """Look at each period that is left. Returns False if stopped."""
        with self._lock, contextlib.nullcontext(executor) if executor else worker_pool(threads) as pool:
            while (now := self.looked) <= self.last and not stop():
                report("Replaying the past", self.share_done)
                known = self.known.at(now, self.rules.baseline_of(now).start)
                found = alarms_at(self.graph, known, now, self.alarms, self.rules, pool)
                self.alarms, self.looked = (
                    [each for each in self.alarms if each.period < now] + found,
                    now + 1,
                )
        return self.looked > self.last

    def dated(self, start: int, stop: int) -> tuple[Calendar, int, int]:
        """A calendar that has these periods, and where they are in it."""
        if start >= 0:
            return self.known.calendar, start, stop
        lead = len(self.earlier)
        return Calendar(self.earlier.append(self.known.calendar.index)), start + lead, stop + lead

    def until(self, now: int) -> list[Alarm]:
        return [alarm for alarm in self.alarms if alarm.period <= now]

    def is_late(self, now: int) -> bool:
        return now == self.last and self.known.late > 0

    def history(self, now: int) -> list[Standing]:
        """Every signal so far, by number."""
        return self._standings(courses_of(self.until(now)), now)

    def signals(self, now: int) -> list[Standing]:
        """The new first, then the others by their new events, and then those that have just ended."""
        least = now if self.is_late(now) else now - 1
        courses = [each for each in courses_of(self.until(now)) if each.alarms[-1].period >= least]
        order = (NEW, CONTINUING, ENDED)
        return sorted(
            self._standings(courses, now), key=lambda each: (order.index(each.status), -each.new_events)
        )

    def _standings(self, courses: list[Course], now: int) -> list[Standing]:
        """Late data raise no old alarm: what stood is still open, and has nothing new."""
        counts, is_late = self.known.counts(now), self.is_late(now)
        joined = {number: alarm.number for alarm in self.until(now) for number in alarm.taken_in}
        standings = []
        for course in courses:
            status, last = course.status(now), course.alarms[-1]
            events = (counts * cells_of(course.alarms, self.graph.n, range(now + 1))).sum(axis=1)
            areas = course.areas if status == ENDED else last.areas
            is_leading = np.isin(np.arange(self.graph.n), leading(areas, events[areas]))
            name = place_names(self.dataset, [areas], None, is_leading, events)[0]
            new_events = 0.0 if is_late or status == ENDED else last.new_events
            is_usual = status == ENDED and course.outlasts(self.rules)
            status = CONTINUING if is_late and status == NEW else status
            standings.append(Standing(course, status, name, new_events, joined.get(course.number), is_usual))
        return standings

    def counts_and_usual(self, now: int, first: int = 0) -> tuple[Floats, Floats]:
        """By area and period, as known then. What is usual goes by the cells that are in no signal."""
        history, periods = self.known.at(now, first).history, range(first, now + 1)
        is_raised = raised_cells(self.until(now), self.rules, self.graph.n, periods)
        for alarm in (each for each in self.alarms if each.period == now):
            is_raised[alarm.areas, max(self.rules.baseline_of(now).stop - first, 0) :] = True
        return history.counts, usual_counts(history, is_raised)[0]

    @cached_property
    def rises(self) -> list[MapRise]:
        """The whole map's test, by period."""
        return rises_in_turn(self.known.totals, self.rules.baseline_of, 1 / self.rules.recurrence)

    def has_fallen(self, now: int) -> bool:
        """So far that some reports must be missing. A period that may not be over does not count."""
        is_whole = (
            now < self.last or self.known.asked is not None or len(set(self.known.days_of_the_last)) == 1
        )
        return (
            is_whole and not math.isnan(self.rises[now].expected) and 1 - self.rises[now].pvalue < _INCOMPLETE
        )

    def hides_a_rise(self, now: int) -> bool:
        """Whether the events that found no area have risen, as those of a signal might."""
        unplaced = self.known.totals._replace(events=self.known.unplaced, per_year=0)
        return latest_rise(unplaced, now, self.rules.baseline_of(now)).pvalue <= 1 / self.rules.recurrence

    def rose_at(self, now: int) -> bool:
        return now >= FEWEST_PERIODS - 1 and self.rises[now].pvalue <= 1 / self.rules.recurrence

    def rising_since(self, now: int) -> int | None:
        """The first of the periods in a row, up to this one, in which the whole map rose."""
        first = now + 1
        while self.rose_at(first - 1):
            first -= 1
        return first if first <= now else None
