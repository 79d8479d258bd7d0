"""A dataset's counts as they were known at the end of each period."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from gfl.analysis.periods import analysed_groups, history_in, tables_in_time, timeline_for_flares, totals_in
from gfl.common.errors import InputError
from gfl.core.flares.weekdays import WEEK, allows_for_weekdays
from gfl.core.flares.whole_map import Totals
from gfl.core.history import History
from gfl.core.support.arrays import Floats, Integers
from gfl.core.watch.alarms import Known
from gfl.geo.dataset import Dataset
from gfl.geo.long.calendar import Calendar

_DAYS_AGO = {"today": 0, "yesterday": 1}


class KnownCounts:
    """The ``calendar`` ends with the period of ``as_of``, or with the newest that has a row if the data are ``late``.

    Attributes
    ----------
    late
        By how many periods.
    last_day
        The last that the data cover, if they have dates.
    """

    def __init__(self, dataset: Dataset, as_of: str | None = None) -> None:
        self.dataset, self.timeline = dataset, timeline_for_flares(dataset)
        timeline, own = self.timeline, self.timeline.calendar
        self.last_day: np.datetime64 | None = None
        asked = None if as_of is None else self._day_or_period(as_of)
        if own.unit:
            self.last_day = self._newest_day(asked)
            newest = self._among(own, self.last_day)
        else:
            newest = timeline.stop - 1 if asked is None else min(int(asked), timeline.stop - 1)
        if newest < timeline.start:
            raise InputError(f"The data begin later than that: they cover {timeline.in_words()}.", "as_of")
        self._stop = min(newest + 1, timeline.stop)
        self._tables = tables_in_time(dataset, timeline.start, self._stop)
        self.calendar, self._position = own.grouped(timeline.options.by, timeline.start, self._stop)
        if self.last_day is not None and newest >= self._stop:
            periods = self._among(self.calendar, self.last_day) + 1
            self.calendar = Calendar(pd.period_range(self.calendar.index[0], periods=periods))
        wanted = self._among(self.calendar, asked) if own.unit and asked is not None else 0
        self.late = (
            max(wanted + 1 - len(self.calendar), 0) if own.unit else int(asked or 0) - newest * bool(asked)
        )

    @staticmethod
    def _among(calendar: Calendar, day: np.datetime64 | int) -> int:
        return int(pd.Period(str(day), calendar.index.freq).ordinal - calendar.index[0].ordinal)

    def _day_or_period(self, as_of: str) -> np.datetime64 | int:
        """The last day that it touches or, without a calendar, its position."""
        own, text = self.timeline.calendar, str(as_of).strip()
        if own.unit and text.lower() in _DAYS_AGO:
            text = str(date.today() - timedelta(_DAYS_AGO[text.lower()]))
        last = own.span_of(text, self.timeline.options.dates, "as_of")[1] - 1
        return np.datetime64(str((own.index[0] + last).asfreq("D", "end")), "D") if own.unit else last

    def _newest_day(self, asked: np.datetime64 | int | None) -> np.datetime64:
        """Reports, and rows of other places, show that the file goes on where this map had no events."""
        timeline, own = self.timeline, self.timeline.calendar
        days = [own.last_days[timeline.stop - 1]]
        if timeline.stop == len(own) and timeline.options.until is None:
            if timeline.reports is not None:
                days += list(np.unique(timeline.reports.rows["day"]).astype("datetime64[D]"))
            if asked is not None and timeline.lists_only_events:
                days += [np.datetime64(str((own.index[0] + at).asfreq("D", "end"))) for at in timeline.later]
        if asked is None:
            return max(days)
        # A day with no events is no sign of delay, so long as its period has a row.
        shown = own.grouped(timeline.options.by, 0, 1)[0]
        reach = [
            day for day in days if day == days[0] or self._among(shown, day) <= self._among(shown, asked)
        ]
        return min(max(reach), asked)

    def __len__(self) -> int:
        return len(self.calendar)

    def periods_of(self, own: Integers) -> Integers:
        """From the file's own periods. Those that are not watched get -1."""
        position = np.full(len(self.timeline.calendar), -1)
        position[self.timeline.start : self._stop] = self._position
        return position[own]

    @cached_property
    def _whole(self) -> History:
        return _padded(history_in(self._tables), len(self))

    @cached_property
    def _reports(self) -> tuple[Integers, Integers, Integers, Floats]:
        """Each one's area, period, period of report and events. What came after the last day came after all periods."""
        assert self.timeline.reports is not None
        rows = self.timeline.reports.rows
        areas = analysed_groups(self.dataset, np.arange(len(self.dataset.analysed)))[rows["area"]]
        rows = rows.assign(area=areas, period=self.periods_of(rows["period"].to_numpy())).query(
            "area >= 0 <= period"
        )
        days, periods = rows["day"].to_numpy().astype("datetime64[D]"), rows["period"].to_numpy()
        reported = np.where(days > self.last_day, len(self), np.searchsorted(self.calendar.last_days, days))
        return rows["area"].to_numpy(), periods, np.maximum(reported, periods), rows["count"].to_numpy()

    def counts(self, now: int, first: int = 0) -> Floats:
        """By area, from the ``first`` period to this one."""
        counts = self._whole.counts[:, first : now + 1].copy()
        if self.timeline.reports is not None:
            areas, periods, reported, events = self._reports
            is_to_come = (reported > now) & (first <= periods) & (periods <= now)
            np.subtract.at(counts, (areas[is_to_come], periods[is_to_come] - first), events[is_to_come])
        return counts.clip(0)

    def at(self, now: int, first: int) -> Known:
        whole, counts, timeline = self._whole, self.counts(now, first), self.timeline
        offsets = None if whole.offsets is None else whole.offsets[:, first : now + 1]
        if "stratum" in timeline.rows and first < len(
            self._tables.calendar
        ):  # The strata's risks are learnt too.
            start, stop = timeline.start + np.searchsorted(self._position, [first, now + 1])
            offsets = _padded(history_in(tables_in_time(self.dataset, start, stop)), now + 1 - first).offsets
        people = None if whole.people is None or offsets is None else offsets.sum(axis=1)
        history = History(counts, offsets, people=people)
        if self.calendar.unit == "day" and history.periods >= 2 * WEEK:
            history = replace(
                history, cycle=WEEK if timeline.options.weekdays or allows_for_weekdays(history) else 1
            )
        return Known(history, (counts - np.pad(self.counts(now - 1, first), [(0, 0), (0, 1)])).clip(0))

    @cached_property
    def totals(self) -> Totals:
        """By date of report if there is one, for the newest periods would else always look low."""
        totals = totals_in(self._tables)
        events, cover = (np.pad(each, (0, len(self) - len(each))) for each in totals[:2])
        if self.timeline.reports is not None:
            _, _, reported, counts = self._reports
            events = np.bincount(reported, counts, len(self) + 1)[:-1].astype(float)
        if len(self) > len(totals.events):
            cover[len(totals.events) - 1 :] = cover.max()
            cover[-1] *= self.days_of_the_last[0] / self.days_of_the_last[1]
        return totals._replace(events=events, cover=cover)

    @property
    def days_of_the_last(self) -> tuple[int, int]:
        """How many the data cover, and how many the period has."""
        if self.last_day is None:
            return 1, 1
        first, last = self.calendar.first_days[-1], self.calendar.last_days[-1]
        return int((min(self.last_day, last) - first).astype(int)) + 1, int((last - first).astype(int)) + 1


def _padded(history: History, periods: int) -> History:
    """With no events in the periods that are added."""
    more = [(0, 0), (0, periods - history.periods)]
    offsets = None if history.offsets is None else np.pad(history.offsets, more, "edge")
    return replace(history, counts=np.pad(history.counts, more), offsets=offsets)
