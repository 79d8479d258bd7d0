"""A dataset's counts as they were known at the end of each period."""

from __future__ import annotations

from dataclasses import replace
from datetime import date, timedelta
from functools import cached_property
from itertools import compress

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
from gfl.geo.long.ledger import Part

_DAYS_AGO = {"today": 0, "yesterday": 1}


class KnownCounts:
    """The ``calendar`` ends with the period of ``as_of``, or with the newest that has a row if the data are ``late``.

    Attributes
    ----------
    asked
        The last day of ``as_of`` or, without a calendar, its position.
    late
        By how many periods.
    last_day
        The last that the data cover, if they have dates.
    """

    def __init__(self, dataset: Dataset, as_of: str | None = None) -> None:
        self.dataset, self.timeline = dataset, timeline_for_flares(dataset)
        timeline, own = self.timeline, self.timeline.calendar
        self.last_day: np.datetime64 | None = None
        asked = None if as_of is None else self._end_of(as_of)
        if isinstance(asked, int) or not own.unit:
            newest = min(timeline.stop - 1, timeline.stop if asked is None else int(asked))
        else:
            newest = self._among(own, last_day := self._newest_day(asked))
            self.last_day = last_day
        if newest < timeline.start:
            raise InputError(f"The data begin later than that: they cover {timeline.in_words()}.", "as_of")
        self._stop = min(newest + 1, timeline.stop)
        self._tables = tables_in_time(dataset, timeline.start, self._stop)
        self.calendar, self._position = own.grouped(timeline.options.by, timeline.start, self._stop)
        if self.last_day is not None and newest >= self._stop:
            periods = self._among(self.calendar, self.last_day) + 1
            self.calendar = Calendar(pd.period_range(self.calendar.index[0], periods=periods))
        self.late, self.asked = 0, asked
        if isinstance(asked, int):
            self.late = asked - newest
        elif asked is not None:
            self.late = max(self._among(self.calendar, asked) + 1 - len(self), 0)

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
        position[self.timeline.start : self._stop] = self._position
        if reported is None:
            return np.where(own >= 0, position[own.clip(0)], -1)
        is_within = (reported >= self.calendar.first_days[0]) & (reported <= self.last_day)
        by_report = np.where(is_within, np.searchsorted(self.calendar.last_days, reported), -1)
        return np.where(own >= 0, position[own.clip(0)], by_report)

    @cached_property
    def _reports(self) -> pd.DataFrame:
        """Each one's ``area``, ``period``, period when ``reported``, ``count``, and whether it ``is_undated``."""
        assert self.timeline.reports is not None
        rows = self.timeline.reports.rows
        days = rows["day"].to_numpy().astype("datetime64[D]")
        periods = self.periods_of(rows["period"].to_numpy(), days)
        reported = np.where(days > self.last_day, len(self), np.searchsorted(self.calendar.last_days, days))
        rows = rows.assign(
            area=analysed_groups(self.dataset, np.arange(len(self.dataset.analysed)))[rows["area"]],
            is_undated=rows["period"] < 0,
            period=periods,
            reported=np.maximum(reported, periods),
        )
        return rows[(rows["area"] >= 0) & (periods >= 0)]

    @cached_property
    def _whole(self) -> History:
        history = _padded(history_in(self._tables), len(self))
        if self.timeline.reports is not None:
            undated = self._reports[self._reports["is_undated"]]
            np.add.at(history.counts, (undated["area"], undated["period"]), undated["count"])
        return history

    def counts(self, now: int, first: int = 0) -> Floats:
        """By area, from the ``first`` period to this one."""
        counts = self._whole.counts[:, first : now + 1].copy()
        if self.timeline.reports is not None:
            to_come = self._reports[
                (self._reports["reported"] > now) & self._reports["period"].between(first, now)
            ]
            np.subtract.at(counts, (to_come["area"], to_come["period"] - first), to_come["count"])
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
        totals, calendar = totals_in(self._tables), self.calendar
        events, cover = np.pad(totals.events, (0, len(self) - len(totals.events))), totals.cover.copy()
        if self.timeline.calendar.unit == "day":
            # The day of the newest row says little of how far the file goes, so it is taken to reach the job's day.
            last = calendar.last_days[len(cover) - 1]
            cover[-1] *= _days(calendar.first_days[len(cover) - 1], last) / self._tables.lengths[-1]
        cover = np.pad(cover, (0, len(self) - len(cover)), "edge")
        if self.timeline.calendar.unit == "day" and isinstance(self.asked, np.datetime64):
            first, last = calendar.first_days[-1], calendar.last_days[-1]
            cover[-1] *= _days(first, min(self.asked, last)) / _days(first, last)
        if self.timeline.reports is not None:
            events = np.bincount(self._reports["reported"], self._reports["count"], len(self) + 1)[
                :-1
            ].astype(float)
        return totals._replace(events=events, cover=cover)

    @cached_property
    def unplaced(self) -> Floats:
        """By period, the events in rows that found no area."""
        if (aside := self.timeline.set_aside) is None:
            return np.zeros(len(self))
        aside = aside[aside["part"] == Part.NO_PLACE]
        periods = self.periods_of(aside["period"].to_numpy())
        return np.bincount(periods + 1, aside["events"], len(self) + 1)[1:].astype(float)

    def undated(self, now: int, first: int) -> tuple[float, float]:
        """The events with no date that go by a report in these periods, and those that have no report either."""
        rows = self.timeline.rows
        in_all = float(rows["count"][rows["period"] < 0].sum())
        if (reports := self.timeline.reports) is None:
            return 0.0, in_all
        recent = self._reports[self._reports["is_undated"] & self._reports["period"].between(first, now)]
        return float(recent["count"].sum()), in_all - float(
            reports.rows["count"][reports.rows["period"] < 0].sum()
        )

    @property
    def days_of_the_last(self) -> tuple[int, int]:
        """How many the data cover, and how many the period has."""
        if self.last_day is None:
            return 1, 1
        first, last = self.calendar.first_days[-1], self.calendar.last_days[-1]
        return _days(first, min(self.last_day, last)), _days(first, last)


def _days(first: np.datetime64, last: np.datetime64) -> int:
    return int((last - first).astype(int)) + 1


def _padded(history: History, periods: int) -> History:
    """With no events in the periods that are added."""
    more = [(0, 0), (0, periods - history.periods)]
    offsets = None if history.offsets is None else np.pad(history.offsets, more, "edge")
    return replace(history, counts=np.pad(history.counts, more), offsets=offsets)
