"""The watch's memory: its alarms, and the signals that they make up."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.core.support.arrays import Integers

NEW, CONTINUING, ENDED = "new", "continuing", "ended"
FEWEST_PERIODS = 3


class Rules(NamedTuple):
    """All in periods: the longest run, the longest baseline, and how rare a signal must be."""

    longest: int
    baseline: int
    recurrence: float

    def baseline_of(self, now: int) -> range:
        """At first the runs are shorter, so that the baseline has half of the periods."""
        stop = now + 1 - min(self.longest, (now + 1) // 2)
        return range(max(stop - self.baseline, 0), stop)


class Alarm(NamedTuple):
    """A signal in one period. Its run is from ``start`` to that period. It may have taken in younger signals."""

    number: int
    period: int
    areas: Integers
    start: int
    observed: float
    expected: float
    new_events: float
    pvalue: float
    taken_in: tuple[int, ...] = ()


class Course(NamedTuple):
    """One signal's alarms, which are in successive periods."""

    alarms: list[Alarm]

    @property
    def number(self) -> int:
        return self.alarms[0].number

    @property
    def start(self) -> int:
        return min(alarm.start for alarm in self.alarms)

    @property
    def areas(self) -> Integers:
        return np.unique(np.concatenate([alarm.areas for alarm in self.alarms]))

    def status(self, now: int) -> str:
        return NEW if self.alarms[0].period == now else CONTINUING if self.alarms[-1].period == now else ENDED

    def outlasts(self, rules: Rules) -> bool:
        """Whether the next baseline would lie wholly within it. It is then the usual level."""
        return rules.baseline_of(self.alarms[-1].period + 1).start >= self.start


def courses_of(alarms: Iterable[Alarm]) -> list[Course]:
    """By number."""
    courses: dict[int, Course] = {}
    for alarm in alarms:
        courses.setdefault(alarm.number, Course([])).alarms.append(alarm)
    return [courses[number] for number in sorted(courses)]


def cells_of(alarms: Sequence[Alarm], areas: int, periods: range) -> NDArray[np.bool_]:
    """By area and period, those that are in any of these alarms."""
    cells = np.zeros((areas, len(periods)), dtype=bool)
    for alarm in (alarm for alarm in alarms if alarm.period >= periods.start):
        cells[alarm.areas, max(alarm.start - periods.start, 0) : alarm.period + 1 - periods.start] = True
    return cells


def raised_cells(alarms: Sequence[Alarm], rules: Rules, areas: int, periods: range) -> NDArray[np.bool_]:
    """Those that are no part of a baseline."""
    raised = [alarm for course in courses_of(alarms) if not course.outlasts(rules) for alarm in course.alarms]
    return cells_of(raised, areas, periods)
