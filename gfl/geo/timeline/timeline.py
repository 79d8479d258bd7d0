"""The numbers of every period, and which of them are analysed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame

from gfl.core.support.arrays import Floats, Integers
from gfl.geo.options import DataOptions
from gfl.geo.tables.calendar import Calendar
from gfl.geo.timeline.people import People


class Origin(NamedTuple):
    """What a dataset has, whatever its periods: its files' names, notes, sentences on neighbours, and all links."""

    files: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    on_neighbours: tuple[str, ...] = ()
    edges: Integers = np.empty((0, 2), dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Timeline:
    """Areas go by their row in `Dataset.areas`, and periods by their position in the ``calendar``.

    Attributes
    ----------
    calendar
        The file's own periods.
    rows
        ``area``, ``period``, any ``stratum``, ``fault``, and a number for each role, as `row_numbers` gives them.
    name, options
        What the value is called, and how the files were read.
    reasons, constants
        For each area: why it has no rows, or nothing; and its numbers that do not change, by role.
    people
        The populations, expected counts or controls of a second table.
    start, stop
        The periods that are analysed.
    is_of_persons
        Whether the file has a row for each. Its first and last day are then somebody's.
    exposure, expected, rate_span
        What a saved analysis keeps in place of finer periods and strata. The first is `PeriodTables.exposure` by area
        and period. The second has the counts that the strata gave, and a last column that is taken once in any range.
        The third is the period that rates are per.
    """

    calendar: Calendar
    rows: DataFrame
    name: str
    options: DataOptions
    reasons: NDArray[np.object_]
    constants: dict[str, Floats]
    people: People | None
    start: int
    stop: int
    origin: Origin = Origin()
    is_of_persons: bool = False
    exposure: Floats | None = None
    expected: Floats | None = None
    rate_span: str = ""

    @property
    def events_role(self) -> str | None:
        """The column of ``rows`` that holds events, if they are what is analysed."""
        if "value" in self.rows:
            return "value" if self.options.adds_rows else None
        return "count"

    @property
    def has_persons_days(self) -> bool:
        return self.is_of_persons and self.calendar.unit == "day" and self.options.by != "day"

    @cached_property
    def filled(self) -> Integers:
        """The periods that have rows."""
        return np.unique(self.rows["period"])

    @cached_property
    def people_over_time(self) -> People | None:
        """Those of a second table, or else of the rows. A period in which an area has no row is filled in."""
        role = next((role for role in ("population", "expected") if role in self.rows), None)
        if self.people is not None or role is None:
            return self.people
        known = self.rows[self.rows[role].notna()]
        rows = known.rename(columns={"period": "date", role: "amount"}).assign(
            stratum=known.get("stratum", "")
        )
        periods = np.arange(len(self.calendar), dtype=float)
        return People(
            rows[["area", "date", "stratum", "amount"]],
            periods,
            np.isin(periods, self.filled).astype(float),
            may_lack_rows=True,
            leaves_out_zeros=not (self.rows[self.events_role or "count"] == 0).any(),
        )

    @property
    def span_of_rates(self) -> str:
        """Censuses give person-years, whatever the periods."""
        is_by_year = self.people is not None and self.people.middles[0] % 1
        return self.rate_span or ("year" if is_by_year else self.calendar.noun)

    def rows_in(self, start: int, stop: int) -> DataFrame:
        return self.rows[self.rows["period"].between(start, stop - 1)]

    def in_words(self, start: int | None = None, stop: int | None = None) -> str:
        """These periods, or those that are analysed."""
        start, stop = self.start if start is None else start, stop or self.stop
        words = self.calendar.in_words(start, stop)
        if self.has_persons_days and (start == 0 or stop == len(self.calendar)):
            words = self._in_words_without_the_files_ends(start, stop)
        is_plain = self.calendar.unit or any(map(str.isalpha, words.replace(" to ", ""))) or "-" in words
        return words if is_plain else f"{self.options.time[0]} {words}"

    def _in_words_without_the_files_ends(self, start: int, stop: int) -> str:
        months = self.calendar.grouped("month", start, stop)[0]
        if (start, stop) == (0, len(self.calendar)):
            return months.in_words(0, len(months))
        first = self.calendar.in_words(start, start + 1) if start else months.in_words(0, 1)
        last = (
            months.in_words(len(months) - 1, len(months)) if start else self.calendar.in_words(stop - 1, stop)
        )
        return f"{first} to {last}"

    def grouped(self, start: int | None = None, stop: int | None = None) -> tuple[Calendar, Integers]:
        """The periods as they are shown and scanned, and where each of the file's falls among them."""
        return self.calendar.grouped(
            self.options.by, self.start if start is None else start, stop or self.stop
        )
