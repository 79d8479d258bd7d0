"""A timeline's numbers as tables: a row for each group of areas, and a column for each period as it is shown."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame, Series
from scipy import sparse

from gfl.core.support.arrays import Floats, Integers
from gfl.geo.tables.calendar import Calendar
from gfl.geo.timeline.people import People, eras_of
from gfl.geo.timeline.timeline import Timeline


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
        self.calendar: Calendar
        self.calendar, self._position = timeline.calendar.grouped(by, start, stop)
        self._shape = int(groups.max()) + 1, len(self.calendar)
        self._rows = self._within(timeline.rows, "period")

    def _within(self, rows: DataFrame, period: str) -> DataFrame:
        return rows[rows[period].between(self._start, self._stop - 1) & (self._groups[rows["area"]] >= 0)]

    def _summed(self, rows: DataFrame, amounts: Floats, period: str = "period") -> Floats:
        cells = self._groups[rows["area"]], self._position[rows[period].to_numpy(dtype=int) - self._start]
        return sparse.coo_array((np.nan_to_num(amounts), cells), shape=self._shape).toarray()

    def of_areas(self, table: Floats) -> Floats:
        """From a row for each area, and a column for each of the file's periods."""
        areas, periods = np.flatnonzero(self._groups >= 0), len(self._position)
        in_groups = sparse.csr_array(
            (np.ones(len(areas)), (self._groups[areas], areas)), (self._shape[0], len(table))
        )
        in_periods = sparse.csr_array((np.ones(periods), (np.arange(periods), self._position)))
        return in_groups @ table[:, self._start : self._stop] @ in_periods

    def _standard_rows(self) -> DataFrame:
        rows = self.timeline.rows_in(self._start, self._stop)
        return rows[self._standard[rows["area"]]]

    def events(self) -> Floats:
        return self._summed(self._rows, self._rows[self.timeline.events_role].to_numpy())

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
        if (people := timeline.people_over_time) is not None:
            return self._person_time(people)
        constant = timeline.constants.get("population", timeline.constants.get("expected"))
        if constant is None:
            return None
        is_in = (self._groups >= 0) & np.isfinite(constant)
        return np.outer(
            np.bincount(self._groups[is_in], constant[is_in], self._shape[0]), np.ones(self._shape[1])
        )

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
            (shares, (which, self._position)), shape=(len(middles), self._shape[1])
        ).tocsr()
        table = people.at(middles).fillna(0.0)
        areas = table.index.get_level_values("area")
        if "stratum" in self._rows:
            by_stratum = table.mul(self._standard[areas], axis=0).groupby("stratum").sum() * in_periods.sum(
                axis=1
            )
            table = table.mul(self._relative_risks(by_stratum), axis=0, level="stratum")
        groups = self._groups[areas]
        return (
            table.groupby(groups).sum().reindex(range(self._shape[0]), fill_value=0.0).to_numpy() @ in_periods
        )

    def _relative_risks(self, person_time: DataFrame) -> Series:
        """Each stratum's rate over that of its era. To adjust for the year itself would flatten every trend."""
        at_risk, eras = person_time.sum(axis=1), eras_of(person_time.to_numpy() > 0)[0]
        events = self._standard_rows().groupby("stratum")[self.timeline.events_role or "count"].sum()
        events = events.reindex(at_risk.index, fill_value=0.0).where(at_risk > 0, 0.0)
        usual = events.groupby(eras).transform("sum") / at_risk.groupby(eras).transform("sum")
        return (events / at_risk / usual).fillna(1.0)

    def expected_from_strata(self) -> Floats | None:
        """Without populations: each stratum's events, shared out by the areas' and the periods' totals in it."""
        if self.timeline.expected is not None:
            return self.of_areas(self.timeline.expected)
        if "stratum" not in self._rows:
            return None
        expected = np.zeros(self._shape)
        for _, rows in self._rows.groupby("stratum"):
            events = self._summed(rows, rows[self.timeline.events_role].to_numpy())
            standard = rows[self._standard[rows["area"]]]
            in_time = self._summed(standard, standard[self.timeline.events_role].to_numpy()).sum(axis=0)
            expected += np.outer(events.sum(axis=1), in_time) / max(in_time.sum(), 1)
        return expected
