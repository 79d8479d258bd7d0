"""The long table: the numbers of every area, period and stratum, and which periods are analysed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame, Series

from gfl.common.phrases import in_words
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.description import Measure, Source
from gfl.geo.long.calendar import Calendar
from gfl.geo.long.cells import UNDATED, State, groups_by
from gfl.geo.long.people import People
from gfl.geo.options import DataOptions


class Origin(NamedTuple):
    """What a dataset has, whatever its periods: its source, notes, sentences on neighbours, and all links."""

    source: Source = Source()
    notes: tuple[str, ...] = ()
    on_neighbours: tuple[str, ...] = ()
    edges: Integers = np.empty((0, 2), dtype=np.int64)


class Reports(NamedTuple):
    """``rows`` has ``area``, ``period``, the ``day`` of report from 1970, and ``count``. Some have no period.

    ``days`` are those on which anything was reported. A row that was reported before it happened shows no such thing.
    """

    column: str
    rows: DataFrame
    days: np.ndarray


@dataclass(frozen=True, eq=False)
class Timeline:
    """Areas go by their row in `Dataset.areas`, and periods by their position in the ``calendar``.

    Attributes
    ----------
    calendar
        The file's own periods. A table with no dates has one.
    rows
        ``area``, ``period``, any ``stratum``, ``state``, and a number for each role. Events are always ``count``. One
        that is suppressed is what the map leads one to expect, and ``count_in_time`` what its own area does.
        ``cause`` words an unknown cell for the user. ``rows`` and ``events`` are what the file had there.
        ``share`` is how much of a saved analysis's longer period is unknown.
    measure, options
        What the value is, and how the files were read.
    reasons, constants
        For each area: why it has no rows, or nothing; and the map's covariates, by role.
    people
        The populations, expected counts or controls, if they are not in the rows.
    start, stop
        The periods that are analysed.
    is_of_persons
        Whether the file has a row for each. Its first and last day are then somebody's.
    in_file, set_aside
        The file's rows and events; and the ``part``, ``period``, ``rows`` and ``events`` of those that no cell holds.
        An analysis that was saved before format 6 has neither.
    counts_undated
        Whether rows with no date count when all periods do. Flare-ups cannot use them.
    reports, later
        For a watch: when the events were reported, if the file says; and the periods past the calendar in which other
        rows of the file lie. Neither is saved.
    exposure, expected, rate_span
        What a saved analysis keeps in place of finer periods and strata. The first is `PeriodTables.exposure` by area
        and period. The second has the counts that the strata gave, and a last column that is taken once in any range.
        The third is the period that rates are per.
    """

    calendar: Calendar
    rows: DataFrame
    measure: Measure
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
    in_file: tuple[int, float | None] | None = None
    set_aside: DataFrame | None = None
    counts_undated: bool = True
    reports: Reports | None = None
    later: tuple[int, ...] = ()

    @property
    def has_events(self) -> bool:
        """Whether they are what is analysed."""
        return "value" not in self.rows

    @property
    def lists_only_events(self) -> bool:
        """Whether a period with no row had none."""
        return bool((self.rows["count"][self.rows["rows"] > 0] != 0).all()) and not len(self.gaps)

    @property
    def is_by_chosen_rows(self) -> bool:
        """Whether ``where`` chooses the periods."""
        return any(each.partition("=")[0] in self.options.time for each in self.options.where)

    @property
    def has_persons_days(self) -> bool:
        return self.is_of_persons and self.calendar.unit == "day" and self.options.by != "day"

    @cached_property
    def filled(self) -> Integers:
        """The periods that have numbers."""
        periods = self.rows["period"].to_numpy()[self.rows["state"].to_numpy() != State.UNKNOWN]
        return np.flatnonzero(np.bincount(periods + 1)[1:])

    @cached_property
    def gaps(self) -> DataFrame:
        """The cells of which nothing is known, and for what ``share`` of their period."""
        labels = self.rows.columns.intersection(["area", "period", "stratum"])
        if "share" in self.rows:
            return self.rows.loc[self.rows["share"] > 0, [*labels, "share"]]
        is_unknown = (self.rows["state"] == State.UNKNOWN).to_numpy()
        if is_unknown.any():
            cells, count = groups_by(self.rows, "area", "period", "stratum")
            is_unknown = (np.bincount(cells, ~is_unknown, count) == 0)[cells] & (self.rows["period"] >= 0)
        return self.rows.loc[is_unknown, labels].drop_duplicates().assign(share=1.0)

    @cached_property
    def strata(self) -> int:
        return self.rows["stratum"].nunique() if "stratum" in self.rows else 1

    @property
    def own_people(self) -> str | None:
        """The role of the rows' own populations or expected counts."""
        return next((role for role in ("population", "expected") if role in self.rows), None)

    @cached_property
    def people_over_time(self) -> People | None:
        if self.people is not None or self.own_people is None:
            return self.people
        return People.of_rows(self.rows, self.own_people, len(self.calendar))

    @property
    def span_of_rates(self) -> str:
        """Censuses give person-years, whatever the periods."""
        is_by_year = self.people is not None and self.people.middles[0] % 1
        return self.rate_span or ("year" if is_by_year else self.calendar.noun)

    @property
    def measure_with_span(self) -> Measure:
        """A rate over person-time is taken to be a year's, unless its name says otherwise."""
        options, span = self.options, self.span_of_rates
        is_a_rate = (
            self.has_events and options.has_counts and not (options.has_controls or options.is_over_expected)
        )
        is_taken_once = self.people is not None and self.people.shares is None
        if not is_a_rate or is_taken_once or len(self.filled) < 2 or span in ("year", "period"):
            return self.measure
        return self.measure._replace(rate=f"{self.measure.rate} a {span}")

    def are_in(self, periods: Series, start: int, stop: int) -> Series:
        is_whole = self.counts_undated and (start, stop) == (0, len(self.calendar))
        return periods.between(UNDATED if is_whole else start, stop - 1)

    def known_in(self, start: int, stop: int) -> DataFrame:
        is_kept = self.are_in(self.rows["period"], start, stop) & (self.rows["state"] != State.UNKNOWN)
        return self.rows if is_kept.all() else self.rows[is_kept]

    def in_words(self, start: int | None = None, stop: int | None = None) -> str:
        """These periods, or those that are analysed."""
        start, stop = self.start if start is None else start, stop or self.stop
        words = self.calendar.in_words(start, stop)
        if self.calendar.unit == "year" and self.is_by_chosen_rows and len(self.filled) < len(self.calendar):
            return in_words(self.calendar.labels[at] for at in self.filled if start <= at < stop)
        if self.has_persons_days and (start == 0 or stop == len(self.calendar)):
            words = self._in_words_without_the_files_ends(start, stop)
        is_plain = self.calendar.unit or not words.replace(" to ", "").isdigit()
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
