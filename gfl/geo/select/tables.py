"""A timeline's numbers as tables: a row for each group of areas, and a column for each period as it is shown."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame, Series
from scipy import sparse

from gfl.core.support.arrays import Floats, Integers
from gfl.geo.long.calendar import Calendar
from gfl.geo.long.people import People, eras_of
from gfl.geo.long.timeline import Timeline

_NEARLY_ALL = 0.9


class PeriodTables:
    """``groups`` has each area's group from 0, or -1 for none. ``start`` and ``stop`` are of the file's periods.

    The strata have the risks that they have in the ``standard`` areas, which are otherwise those of all groups.
    """

    def __init__(
        self,
        timeline: Timeline,
        groups: Integers,
        start: int,
        stop: int,
        by: str | None,
        standard: NDArray[np.bool_] | None = None,
    ) -> None:
        self._standard = groups >= 0 if standard is None else standard
        self.timeline, self._groups, self._start, self._stop = timeline, groups, start, stop
        self._by = by
        self.calendar: Calendar
        self.calendar, self._position = timeline.calendar.grouped(by, start, stop)
        self.shape = int(groups.max()) + 1, len(self.calendar)
        self._rows = self._within(timeline.rows, "period")

    @property
    def lengths(self) -> Floats:
        """How many of the file's periods each holds."""
        return np.bincount(self._position).astype(float)

    def _within(self, rows: DataFrame, period: str) -> DataFrame:
        return rows[rows[period].between(self._start, self._stop - 1) & (self._groups[rows["area"]] >= 0)]

    def _summed(self, rows: DataFrame, amounts: Floats, period: str = "period") -> Floats:
        cells = self._groups[rows["area"]], self._position[rows[period].to_numpy(dtype=int) - self._start]
        return sparse.coo_array((np.nan_to_num(amounts), cells), shape=self.shape).toarray()

    def of_areas(self, table: Floats) -> Floats:
        """From a row for each area, and a column for each of the file's periods."""
        areas, periods = np.flatnonzero(self._groups >= 0), len(self._position)
        in_groups = sparse.csr_array(
            (np.ones(len(areas)), (self._groups[areas], areas)), (self.shape[0], len(table))
        )
        in_periods = sparse.csr_array((np.ones(periods), (np.arange(periods), self._position)))
        return in_groups @ table[:, self._start : self._stop] @ in_periods

    def _standard_rows(self) -> DataFrame:
        rows = self.timeline.rows
        return rows[rows["period"].between(self._start, self._stop - 1) & self._standard[rows["area"]]]

    def events(self, is_for_flares: bool = False) -> Floats:
        """For flare-ups, suppressed counts follow their own areas, and are rounded so that they keep their totals."""
        if not is_for_flares or "count_in_time" not in self._rows:
            return self._summed(self._rows, self._rows["count"].to_numpy())
        running = self._summed(self._rows, self._rows["count_in_time"].to_numpy()).cumsum(axis=1)
        return np.diff(np.floor(running + 0.5 + 1e-9), axis=1, prepend=0.0)

    def known(self) -> Floats:
        """The share of each cell that was reported, where each area weighs as its events do."""
        gaps = self._within(self.timeline.gaps, "period")
        sizes = np.bincount(self._rows["area"], self._rows["count"].fillna(0), len(self._groups)) + 1e-9
        is_in = self._groups >= 0
        whole: Any = np.outer(
            np.bincount(self._groups[is_in], sizes[is_in], self.shape[0]), np.bincount(self._position)
        )
        return _less(
            whole, self._summed(gaps, sizes[gaps["area"]] * gaps["share"].to_numpy() / self.timeline.strata)
        ) / whole.clip(1e-300)

    def partial_periods(self) -> Integers:
        """Those that have only some of their days or, where no population makes up for that, of their reports."""
        timeline, ends = self.timeline, partly_covered(self.timeline, self._start, self._stop, self._by)
        has_no_people = timeline.has_events and timeline.people is None and timeline.own_people is None
        lacking: Any = (
            np.flatnonzero((self.known() < _NEARLY_ALL).any(axis=0))
            if has_no_people and len(timeline.gaps)
            else []
        )
        return np.union1d(list(ends), lacking).astype(np.int64)

    def means(self, weights: Floats) -> Floats:
        """Of values, weighted by area. NaN where a group has none."""
        rows = self._rows[self._rows["value"].notna()]
        each = weights[rows["area"]] if "weight" not in rows else rows["weight"].to_numpy()
        with np.errstate(invalid="ignore"):
            return self._summed(rows, each * rows["value"].to_numpy()) / self._summed(rows, each)

    def exposure(self) -> Floats | None:
        """The people at risk, or the expected counts, with strata weighed by their risk. None if there are none."""
        timeline = self.timeline
        if timeline.options.has_controls:
            return self._cases_and_controls()
        if timeline.exposure is not None:
            is_taken_once = timeline.people is not None and timeline.people.shares is None
            return self.of_areas(timeline.exposure) / (np.bincount(self._position) if is_taken_once else 1)
        return None if (people := timeline.people_over_time) is None else self._person_time(people)

    def _cases_and_controls(self) -> Floats | None:
        if (people := self.timeline.people) is None:
            return self._summed(self._rows, self._rows["population"].to_numpy())
        if people.shares is None:
            return None
        controls = self._within(people.rows, "date")
        return self.events() + self._summed(controls, controls["amount"].to_numpy(), "date")

    def _person_time(self, people: People) -> Floats:
        shown = slice(self._start, self._stop)
        middles, which = np.unique(people.middles[shown], return_inverse=True)
        # A population that is taken once is so in each period, however long that is.
        shares = (
            1 / np.bincount(self._position)[self._position] if people.shares is None else people.shares[shown]
        )
        in_periods = sparse.coo_array(
            (shares, (which, self._position)), shape=(len(middles), self.shape[1])
        ).tocsr()
        table = people.at(middles).fillna(0.0)
        areas = table.index.get_level_values("area")
        gaps = self._within(self.timeline.gaps, "period")
        lost = people.in_cells(gaps, 1) if len(gaps) else np.zeros(0)
        lost *= shares[gaps["period"] - self._start] if people.shares is None else 1
        if "stratum" in self._rows:
            by_stratum = table.mul(self._standard[areas], axis=0).groupby("stratum").sum() * in_periods.sum(
                axis=1
            )
            risks = self._relative_risks(by_stratum)
            table = table.mul(risks, axis=0, level="stratum")
            lost = lost * gaps["stratum"].map(risks).to_numpy(dtype=float)
        by_group = table.groupby(self._groups[areas]).sum().reindex(range(self.shape[0]), fill_value=0.0)
        return _less(by_group.to_numpy() @ in_periods, self._summed(gaps, lost))

    def _relative_risks(self, person_time: DataFrame) -> Series:
        """Each stratum's rate over that of its era. To adjust for the year itself would flatten every trend."""
        at_risk, eras = person_time.sum(axis=1), eras_of(person_time.to_numpy() > 0)[0]
        events = self._standard_rows().groupby("stratum")["count"].sum()
        events = events.reindex(at_risk.index, fill_value=0.0).where(at_risk > 0, 0.0)
        usual = events.groupby(eras).transform("sum") / at_risk.groupby(eras).transform("sum")
        return (events / at_risk / usual).fillna(1.0)

    def expected_from_strata(self) -> Floats | None:
        """Without populations: each stratum's events, shared out by the areas' and the periods' totals in it."""
        if self.timeline.expected is not None:
            return self.of_areas(self.timeline.expected)
        if "stratum" not in self._rows:
            return None
        expected = np.zeros(self.shape)
        for _, rows in self._rows.groupby("stratum"):
            events = self._summed(rows, rows["count"].to_numpy())
            standard = rows[self._standard[rows["area"]]]
            in_time = self._summed(standard, standard["count"].to_numpy()).sum(axis=0)
            expected += np.outer(events.sum(axis=1), in_time) / max(in_time.sum(), 1)
        return expected


def _less(whole: Floats, part: Floats) -> Floats:
    """What rounding leaves of a cell is nothing."""
    return np.where(part < whole * (1 - 1e-9), whole - part, 0.0)


def partly_covered(timeline: Timeline, start: int, stop: int, by: str | None) -> dict[int, tuple[int, int]]:
    """The first and the last period as they are grouped, if the table has only some of their days: how many, of all."""
    own, (periods, position) = timeline.calendar, timeline.calendar.grouped(by, start, stop)
    if periods.unit == own.unit:
        return {}
    days, lengths = ((each.last_days - each.first_days).astype(int) + 1 for each in (periods, own))
    covered = np.bincount(position, lengths[start:stop]).astype(int)
    slack = 6 if own.unit == "week" else 0  # Weeks do not fit into months.
    return {at: (covered[at], days[at]) for at in (0, len(periods) - 1) if covered[at] < days[at] - slack}
