"""A dataset's counts as they were known at the end of each period."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from gfl.analysis.periods import analysed_groups, history_in, tables_in_time, timeline_for_flares, totals_in
from gfl.analysis.watched_periods import WatchedPeriods
from gfl.core.flares.weekdays import WEEK, allows_for_weekdays
from gfl.core.flares.whole_map import Totals
from gfl.core.history import History
from gfl.core.support.arrays import Floats
from gfl.core.watch.alarms import Known
from gfl.geo.dataset import Dataset
from gfl.geo.long.ledger import Part


class KnownCounts(WatchedPeriods):
    def __init__(self, dataset: Dataset, as_of: str | None = None) -> None:
        super().__init__(timeline_for_flares(dataset), as_of)
        self.dataset, self._tables = dataset, tables_in_time(dataset, self.timeline.start, self.stop)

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
        if "stratum" in timeline.rows and first <= self.position[-1]:  # The strata's risks are learnt too.
            start, stop = timeline.start + np.searchsorted(self.position, [first, now + 1])
            offsets = _padded(history_in(tables_in_time(self.dataset, start, stop)), now + 1 - first).offsets
        people = None if whole.people is None or offsets is None else offsets.sum(axis=1)
        history = History(counts, offsets, people=people)
        if self.calendar.unit == "day" and history.periods >= 2 * WEEK:
            has_weekdays = timeline.options.weekdays or allows_for_weekdays(history)
            history = replace(history, cycle=WEEK if has_weekdays else 1)
        return Known(history, (counts - np.pad(self.counts(now - 1, first), [(0, 0), (0, 1)])).clip(0))

    @cached_property
    def totals(self) -> Totals:
        """By date of report if there is one, for the newest periods would else always look low."""
        totals = totals_in(self._tables)
        events = np.pad(totals.events, (0, len(self) - len(totals.events)))
        if self.timeline.reports is not None:
            reports = self._reports[self._reports["reported"] < len(self)]
            events = np.bincount(reports["reported"], reports["count"], len(self)).astype(float)
        return totals._replace(events=events, cover=self.to_the_jobs_day(totals.cover))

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
        if (reports := self.timeline.reports) is None:
            return 0.0, _undated(self.timeline.rows)
        recent = self._reports[self._reports["is_undated"] & self._reports["period"].between(first, now)]
        return float(recent["count"].sum()), _undated(self.timeline.rows) - _undated(reports.rows)


def _undated(rows: pd.DataFrame) -> float:
    return float(rows["count"][rows["period"] < 0].sum())


def _padded(history: History, periods: int) -> History:
    """With no events in the periods that are added."""
    more = [(0, 0), (0, periods - history.periods)]
    offsets = None if history.offsets is None else np.pad(history.offsets, more, "edge")
    return replace(history, counts=np.pad(history.counts, more), offsets=offsets)
