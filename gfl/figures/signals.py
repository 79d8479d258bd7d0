"""What the charts of a watch show, on screen and on paper."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from gfl.analysis.hiding import are_small
from gfl.analysis.watching import Standing
from gfl.core.support.arrays import Floats
from gfl.core.watch.record import CONTINUING, ENDED, NEW
from gfl.figures.trend import ticks_of
from gfl.geo.long.calendar import Calendar
from gfl.wording.watch import WatchWords

STATUS_COLOURS = {NEW: "#b8302f", CONTINUING: "#d9822b", ENDED: "#6b7280"}
USUAL_COLOUR, RISE_COLOUR = "#b4bac2", "#2a67a8"
_FEW_PERIODS = {"day": 200, "week": 30}
_RUNS_SHOWN = 4  # times the longest run


class Bars(NamedTuple):
    """Events by period. Those that are hidden are NaN."""

    calendar: Calendar
    events: Floats
    is_marked: np.ndarray
    usual: Floats | None = None

    def ticks(self, most: int) -> dict[int, str]:
        """A few weeks or days go by their last days, and end with the latest."""
        count = len(self.calendar)
        if self.calendar.unit not in ("day", "week") or count > _FEW_PERIODS[self.calendar.unit]:
            return ticks_of(self.calendar, most)
        days = {
            at: self.calendar.last_days[at].item() for at in range(count - 1, -1, -math.ceil(count / most))
        }
        return {at: f"{day.day} {day:%b}" for at, day in days.items()}


def _bars(
    words: WatchWords, first: int, events: Floats, is_marked: np.ndarray, usual: Floats | None = None
) -> Bars:
    calendar = Calendar(words.watching.known.calendar.index[first : words.now + 1])
    return Bars(calendar, np.where(are_small(events, words.hides_below), np.nan, events), is_marked, usual)


def curve_of(words: WatchWords, signal: Standing) -> Bars:
    """Of the areas that it has now, with its periods marked."""
    watching, now, start = words.watching, words.now, signal.course.start
    longest, fitted_from = watching.rules.longest, watching.rules.baseline_of(now).start
    first = max(min(now + 1 - _RUNS_SHOWN * longest, start - longest), fitted_from)
    counts, usual = (
        each[signal.alarm.areas, first - fitted_from :].sum(axis=0)
        for each in watching.counts_and_usual(now, fitted_from)
    )
    return _bars(words, first, counts, np.arange(first, now + 1) >= start, usual)


def totals_of(words: WatchWords) -> Bars:
    """The whole map's, with its rises marked."""
    rose = np.array(list(map(words.watching.rose_at, range(words.now + 1))))
    return _bars(words, 0, words.watching.known.totals.events[: words.now + 1], rose)


def totals_title(words: WatchWords) -> str:
    by = "period of report" if words.watching.known.timeline.reports else ""
    return f"The whole map's {words.subject.events('')}, by {by.replace('period', words.noun) or words.noun}"


def rows_to_label(history: list[Standing], room: float) -> list[int]:
    """If a row has ``room`` for only a share of a label, those of the signals with most events that lie apart."""
    rows: list[int] = []
    for row in np.argsort(
        [-max(alarm.observed for alarm in each.course.alarms) for each in history]
    ).tolist():
        if all(abs(row - other) * room >= 1 for other in rows):
            rows.append(row)
    return rows
