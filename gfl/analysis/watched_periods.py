"""The periods that a watch goes through, and whether the data are late."""

from __future__ import annotations

from datetime import date, timedelta
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from gfl.common.errors import InputError
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.long.calendar import Calendar
from gfl.geo.long.timeline import Timeline

_DAYS_AGO = {"today": 0, "yesterday": 1}


class WatchedPeriods:
    """The ``calendar`` ends with the period of ``as_of``, or with the newest that has a row if the data are ``late``.

    Attributes
    ----------
    asked
        The last day of ``as_of`` or, without a calendar, its position.
    stop, position
        Where the file's own periods that are watched end, and where each falls in the calendar.
    late
        By how many periods.
    last_day
        The last that the data cover, if they have dates.
    """

    def __init__(self, timeline: Timeline, as_of: str | None = None) -> None:
        self.timeline, own = timeline, timeline.calendar
        self.last_day: np.datetime64 | None = None
        asked = None if as_of is None else self._end_of(as_of)
        if isinstance(asked, int) or not own.unit:
            newest = min(timeline.stop - 1, timeline.stop if asked is None else int(asked))
        else:
            newest = self._among(own, last_day := self._newest_day(asked))
            self.last_day = last_day
        if newest < timeline.start:
            raise InputError(f"The data begin later than that: they cover {timeline.in_words()}.", "as_of")
        self.stop = min(newest + 1, timeline.stop)
        self.calendar, self.position = own.grouped(timeline.options.by, timeline.start, self.stop)
        if self.last_day is not None and newest >= self.stop:
            periods = self._among(self.calendar, self.last_day) + 1
            self.calendar = Calendar(pd.period_range(self.calendar.index[0], periods=periods))
        self.late, self.asked = 0, asked
        if isinstance(asked, int):
            self.late = asked - newest
        elif asked is not None:
            middle = asked - 3 * (own.unit == "week")  # by which a week goes into a month
            self.late = max(self._among(self.calendar, middle) + 1 - len(self), 0)

    @staticmethod
    def _among(calendar: Calendar, day: np.datetime64) -> int:
        return int(pd.Period(str(day), calendar.index.freq).ordinal - calendar.index[0].ordinal)

    def _end_of(self, as_of: str) -> np.datetime64 | int:
        """The last day that it touches or, without a calendar, its position."""
        own, text = self.timeline.calendar, str(as_of).strip()
        if own.unit and text.lower() in _DAYS_AGO:
            text = str(date.today() - timedelta(_DAYS_AGO[text.lower()]))
        last = own.span_of(text, self.timeline.options.dates, "as_of")[1] - 1
        return np.datetime64(str((own.index[0] + last).asfreq("D", "end")), "D") if own.unit else last

    def _newest_day(self, asked: np.datetime64 | None) -> np.datetime64:
        """Reports, and rows of other places, show that the file goes on where this map had no events."""
        timeline, own = self.timeline, self.timeline.calendar
        days = [own.last_days[timeline.stop - 1]]
        if timeline.stop == len(own) and timeline.options.until is None:
            if timeline.reports is not None:
                days = list(timeline.reports.days)
            elif asked is not None and timeline.lists_only_events:
                days += [np.datetime64(str((own.index[0] + at).asfreq("D", "end"))) for at in timeline.later]
        if asked is None:
            return max(days)
        # A day with no events is no sign of delay, if its period has a row or the map has later ones.
        shown = own.grouped(timeline.options.by, 0, 1)[0]
        is_known = (
            self._among(shown, day) <= self._among(shown, asked) or day <= own.last_days[-1] for day in days
        )
        return min(max(compress(days, is_known), default=asked), asked)

    def __len__(self) -> int:
        return len(self.calendar)

    def periods_of(self, own: Integers, reported: np.ndarray | None = None) -> Integers:
        """From the file's own periods, or for a row with none from its day of report. -1 is none that is watched."""
        position = np.full(len(self.timeline.calendar), -1)
        position[self.timeline.start : self.stop] = self.position
        if reported is None:
            return np.where(own >= 0, position[own.clip(0)], -1)
        is_within = (reported >= self.calendar.first_days[0]) & (reported <= self.last_day)
        by_report = np.where(is_within, np.searchsorted(self.calendar.last_days, reported), -1)
        return np.where(own >= 0, position[own.clip(0)], by_report)

    def to_the_jobs_day(self, cover: Floats) -> Floats:
        """From how much of each period the rows cover. The newest row's day says little of how far the file goes."""
        rows_end, cover = len(cover) - 1, np.pad(cover, (0, len(self) - len(cover)), "edge")
        if self.timeline.calendar.unit == "day":
            firsts, ends = self.calendar.first_days, self.calendar.last_days.copy()
            ends[-1] = ends[-1] if self.asked is None else min(self.asked, ends[-1])
            cover[rows_end:] *= _days(firsts, ends)[rows_end:] / np.count_nonzero(self.position == rows_end)
        return cover

    @property
    def days_of_the_last(self) -> tuple[int, int]:
        """How many the data cover, and how many the period has."""
        if self.last_day is None:
            return 1, 1
        first, last = self.calendar.first_days[-1], self.calendar.last_days[-1]
        return int(_days(first, min(self.last_day, last))), int(_days(first, last))


def _days(first: Any, last: Any) -> Any:
    return (last - first).astype(int) + 1
