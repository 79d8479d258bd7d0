"""An unbroken run of periods: days, weeks, months, quarters or years, or labels that are no dates."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from gfl.common.errors import InputError
from gfl.common.notes import Remedy
from gfl.common.phrases import quoted
from gfl.core.support.arrays import Integers
from gfl.geo.options import DATE_ORDERS, TIME_UNITS
from gfl.geo.questions import question
from gfl.geo.read.tables.dates import read_when

_FREQUENCIES = {"day": "D", "month": "M", "quarter": "Q", "year": "Y"}
_LAST_WEEKDAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")  # of weeks that start on Monday, and so on
_MONTHS = "January February March April May June July August September October November December".split()
ORDER_ANSWERS = Remedy("dates", "day-first", "Day first"), Remedy("dates", "month-first", "Month first")
PER_YEAR = {"day": 365.25, "week": 365.25 / 7, "month": 12, "quarter": 4, "year": 1}


def frequency_of(unit: str, first_weekday: int = 0) -> str:
    """As pandas names it. Monday is 0."""
    return f"W-{_LAST_WEEKDAYS[first_weekday]}" if unit == "week" else _FREQUENCIES[unit]


@dataclass(frozen=True, eq=False)
class Calendar:
    """``index`` is a ``PeriodIndex``, or holds labels. Periods go by their position in it."""

    index: pd.Index

    def __len__(self) -> int:
        return len(self.index)

    @property
    def unit(self) -> str:
        """Empty for labels."""
        if not isinstance(self.index, pd.PeriodIndex):
            return ""
        return TIME_UNITS["DWMQY".index(self.index.freqstr[0])]

    @property
    def noun(self) -> str:
        return self.unit or "period"

    @cached_property
    def first_days(self) -> np.ndarray:
        return self.index.asfreq("D", "start").asi8.astype("datetime64[D]")

    @cached_property
    def last_days(self) -> np.ndarray:
        return self.index.asfreq("D", "end").asi8.astype("datetime64[D]")

    @cached_property
    def labels(self) -> list[str]:
        """Short, and as ``--from`` reads them. A week goes by its first day."""
        return list(map(str, self.first_days if self.unit == "week" else self.index))

    def ends(self, start: int, stop: int) -> tuple[str, str]:
        """The first and the last day of these periods as ISO dates, or else their labels."""
        if not self.unit:
            return self.labels[start], self.labels[stop - 1]
        return str(self.first_days[start]), str(self.last_days[stop - 1])

    def in_words(self, start: int, stop: int) -> str:
        """
        >>> weeks = Calendar(pd.period_range("2024-12-23", periods=6, freq="W"))
        >>> [weeks.in_words(*run) for run in ((0, 1), (0, 3), (2, 6))]
        ['23 to 29 December 2024', '23 December 2024 to 12 January 2025', '6 January to 2 February 2025']
        """
        if self.unit not in ("day", "week", "month"):
            return " to ".join(dict.fromkeys((self.labels[start], self.labels[stop - 1])))
        first, last = (self._parts(day.item()) for day in (self.first_days[start], self.last_days[stop - 1]))
        for shared in reversed(last):  # What both ends share is said once.
            if first[-1] != shared:
                break
            first.pop()
        return " ".join([*first, "to", *last] if first else last)

    def _parts(self, day: date) -> list[str]:
        return [str(day.day), _MONTHS[day.month - 1], str(day.year)][self.unit == "month" :]

    def coarser_units(self) -> tuple[str, ...]:
        """Its own first."""
        return TIME_UNITS[TIME_UNITS.index(self.unit) :] if self.unit else ()

    def grouped(self, by: str | None, start: int, stop: int) -> tuple[Calendar, Integers]:
        """Longer periods over these, and where each of these falls among them. A week goes with its middle day."""
        if by is None or by == self.unit:
            return Calendar(self.index[start:stop]), np.arange(stop - start)
        if by not in self.coarser_units():
            held = f"by {self.unit}" if self.unit else "no dates"
            raise InputError(
                f"The periods are {held}, so they cannot be grouped by {by}. Leave that out.", "by"
            )
        middles = self.first_days + (self.last_days - self.first_days) // 2
        days = pd.PeriodIndex.from_ordinals(middles[start:stop].astype(np.int64), freq="D")
        groups = days.asfreq(frequency_of(by))
        return Calendar(pd.period_range(groups[0], groups[-1])), groups.asi8 - groups.asi8[0]

    def between(self, since: str | None, until: str | None, style: str | None) -> tuple[int, int]:
        """The start and the stop of the periods that these ends touch. An end that is None is the calendar's own."""
        start = 0 if since is None else max(self.span_of(since, style, "since")[0], 0)
        stop = len(self) if until is None else min(self.span_of(until, style, "until")[1], len(self))
        if start >= stop:
            raise InputError(
                f"No period lies from {since or 'the start'} to {until or 'the end'}. The table covers "
                f"{self.in_words(0, len(self))}.",
                *("since", "until"),
            )
        return start, stop

    def span_of(self, text: str, style: str | None, option: str) -> tuple[int, int]:
        """The periods that a user's date touches, which may lie beyond either end. ``style`` is the table's."""
        if text in self.labels:
            return (position := self.labels.index(text)), position + 1
        if not self.unit and re.fullmatch(r"-?\d{1,9}", text) and self.labels[0].lstrip("-").isdigit():
            return (position := int(text) - int(self.labels[0])), position + 1
        if style not in DATE_ORDERS and not (text.isdigit() and style in ("weeks", "cdc-weeks")):
            style = self._style_of(text)
        if not self.unit or (when := read_when(text, style)) is None:
            raise InputError(f"{quoted(text)} is no period. Write it like {self.labels[-1]}.", option)
        period = pd.Period(when.first_day, frequency_of(when.unit, when.first_day.weekday()))
        first, last = (period.asfreq("D", end).asfreq(self.index.freq).ordinal for end in ("start", "end"))
        return first - self.index[0].ordinal, last - self.index[0].ordinal + 1

    def _style_of(self, text: str) -> str | None:
        if "W" in text.upper():
            return (
                "cdc-weeks" if self.unit == "week" and self.first_days[0].item().weekday() == 6 else "weeks"
            )
        day_first, month_first = read_when(text, "day-first"), read_when(text, "month-first")
        if day_first and month_first and day_first != month_first and "." not in text:
            fact = f"In the range, {quoted(text)} could have the day or the month first."
            raise question(fact, *ORDER_ANSWERS, advice="Say which.")
        return "day-first" if day_first else None

    def to_json(self) -> dict[str, Any]:
        if not self.unit:
            return {"labels": self.labels}
        return {"first": str(self.first_days[0]), "frequency": self.index.freqstr, "count": len(self)}

    @staticmethod
    def from_json(saved: dict[str, Any]) -> Calendar:
        if "labels" in saved:
            return Calendar(pd.Index(list(map(str, saved["labels"])), dtype=object))
        if not 0 < saved["count"] <= 366 * 1000:
            raise ValueError("it has an impossible number of periods")
        return Calendar(pd.period_range(saved["first"], periods=saved["count"], freq=saved["frequency"]))
