"""Numbers that are not in the table of counts: the map's columns, and a second table's populations."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np
from pandas import DataFrame

from gfl.common.errors import InputError
from gfl.common.phrases import listed
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.build.periods import Periods, when_column
from gfl.geo.build.rows import numbers_of, strata_of
from gfl.geo.long.calendar import PER_YEAR, Calendar
from gfl.geo.long.people import People
from gfl.geo.options import DataOptions
from gfl.geo.plan import Plan, TablePlan
from gfl.geo.read.tables.dates import read_when, year_in


def _merged_places(plan: TablePlan, into: TablePlan) -> Integers:
    """Where each area of the map is, once the join has merged any."""
    areas = into.join.areas
    return np.array(
        [areas.position[key if key in areas.position else areas.aliases[key]] for key in plan.join.areas.keys]
    )


def of_the_map(plan: Plan) -> dict[str, Floats]:
    """By role, for each area. An area's shapes repeat its number, or share it out."""
    if plan.on_map is None:
        return {}
    rows = numbers_of(plan.on_map, plan.options)[plan.on_map.counted]
    places = _merged_places(plan.on_map, plan.table)
    found = {}
    for role in plan.on_map.numbers:
        how, shapes = "mean" if role.startswith("covariate") else "sum", rows.groupby("area")[role]
        own = shapes.agg(how).where(shapes.nunique() > 1, shapes.first())
        merged = own.groupby(places[own.index])
        amounts = merged.agg(how).where(merged.count() == merged.size())
        found[role] = amounts.reindex(range(len(plan.table.join.areas))).to_numpy(dtype=float)
    return found


def of_the_second_table(plan: Plan, periods: Periods, filled: Integers, notes: list[str]) -> People:
    """``filled`` are the periods that have rows."""
    second, options, calendar = plan.second, plan.options, periods.calendar
    assert second is not None
    rows = _people_by_time(second, plan)
    censuses, cases = set[str](rows["time"]), plan.table.join.table
    middles, is_filled = np.arange(len(calendar), dtype=float), np.isin(np.arange(len(calendar)), filled)

    def people(dates: dict[str, float], middles: Floats, shares: Floats | None) -> People:
        dated = rows.assign(date=rows["time"].map(dates).astype(float))[
            ["area", "date", "stratum", "amount"]
        ].dropna(subset="date")
        return People(dated.sort_values(list(dated.columns), ignore_index=True), middles, shares)

    if plan.table.dating is None:
        return _for_undated_counts(people(dict.fromkeys(censuses, 0.0), middles, None), censuses, plan, notes)
    if (
        censuses == {""}
        and not (cases.satscan and options.controls is None)
        or (len(censuses) == 1 and options.controls is None and not second.join.table.satscan)
    ):
        return people(dict.fromkeys(censuses, 0.0), 0 * middles, None)
    if options.controls is not None:  # They are persons, who count in their own period.
        return people(
            {time: _period_of(calendar, time, options) for time in censuses}, middles, middles * 0 + 1
        )
    when = when_column(cases, plan.table.dating.columns)
    own = {
        when.texts[code]: at
        for code, at in _pairs(when.codes, periods.of_rows, plan.table.counted)
        if at in filled
    }
    if own.keys() <= censuses and not plan.is_a_list:
        return people(dict(own), middles, is_filled.astype(float))
    years, dates = _on_one_axis(calendar, censuses, bool(cases.satscan))
    if len(censuses) > 1:
        notes.append(
            "Populations are interpolated between those of "
            f"{listed(sorted(censuses, key=lambda time: dates[str(time)]))}."
        )
    is_chosen = any(
        cases.condition(each, "--where")[0] in plan.table.dating.columns for each in options.where
    )
    has_zeros = plan.is_a_list or (options.blank in ("zero", "by-size") and calendar.unit not in ("year", ""))
    shares = _shares_of_a_year(
        calendar, years, filled if plan.is_a_list and not (options.since or options.until) else None
    )
    return people(dates, years, shares * (is_filled | (has_zeros and not is_chosen)))


def _pairs(first: Integers, second: Integers, rows: np.ndarray) -> list[tuple[int, int]]:
    known = np.full(first.max() + 1, -1)
    known[first[rows]] = second[rows]
    return [(code, at) for code, at in enumerate(known.tolist()) if at >= 0]


def _people_by_time(second: TablePlan, plan: Plan) -> DataFrame:
    """Each row's ``area``, ``time``, ``stratum`` and ``amount``. A merged area that lacks a part has no amount."""
    table, options, places = second.join.table, plan.options, _merged_places(second, plan.table)
    when = when_column(table, second.dating.columns) if second.dating else None
    rows = numbers_of(second, options).rename(columns={options.people_role: "amount"})
    rows = rows.assign(
        stratum=strata_of(table, second.strata), time=np.array(when.texts)[when.codes] if when else ""
    )
    rows = rows[second.counted].assign(area=places[second.join.area_of[second.counted]])
    lacking = places[second.join.sizes == 0] if options.controls is None else ()
    return rows.assign(amount=rows["amount"].mask(rows["area"].isin(lacking) | (rows["amount"] < 0)))


def _for_undated_counts(people: People, censuses: set[str], plan: Plan, notes: list[str]) -> People:
    if len(censuses) == 1 or plan.options.controls is not None:
        return people
    if plan.table.join.table.satscan:
        notes.append("The cases have no dates, so each area's populations are averaged over its censuses.")
        return People(people.rows.assign(amount=people.rows["amount"] / len(censuses)), people.middles, None)
    if not plan.options.adds_rows:
        raise InputError(
            f"The populations are for {listed(sorted(censuses))}, and the counts name no period. Keep only theirs in "
            "that file, or add them all up.",
            "sum",
        )
    notes.append(f"The populations of {listed(sorted(censuses))} are added up, as person-time.")
    return people


def _period_of(calendar: Calendar, time: str, options: DataOptions) -> float:
    try:
        return calendar.span_of(time, options.dates or "month-first", "population_file")[0]
    except InputError:
        return -1


def _shares_of_a_year(calendar: Calendar, years: Floats, with_events: Integers | None) -> Floats:
    """Part of a year is that much person-time.

    A list of cases does not say when it begins or ends. It reaches the year's end, unless that is further off than its
    cases ever are from each other.
    """
    if not calendar.unit:
        _, year, periods = np.unique(years, return_inverse=True, return_counts=True)
        return 1 / periods[year]
    shares = np.full(len(calendar), 1 / PER_YEAR[calendar.unit])
    if calendar.unit == "day":
        shares = 1 / (365 + calendar.index.is_leap_year)
    if with_events is not None and len(with_events) > 1 and calendar.unit == "day":
        day, longest = calendar.index.day_of_year, np.diff(with_events).max()
        for end, rest in ((0, day[0] - 1), (-1, round(1 / shares[-1]) - day[-1])):
            shares[end] *= 1 + rest * (rest <= longest)
    return shares


def _on_one_axis(
    calendar: Calendar, censuses: Collection[str], may_be_numbers: bool
) -> tuple[Floats, dict[str, float]]:
    """The middle of each period's year, and each census, as decimal years. SaTScan's may be any whole numbers."""
    labels = [str(day)[:4] for day in calendar.first_days] if calendar.unit else calendar.labels
    years = [year_in(label) or 0 for label in labels]
    if may_be_numbers and not all(years) and all(re.fullmatch(r"-?\d+", label) for label in labels):
        if all(re.fullmatch(r"-?\d*", time) and not year_in(time) for time in censuses):
            return np.array(labels, dtype=float) + 0.5, {time: int(time or 0) + 0.5 for time in censuses}
        near = max(year_in(time) or 0 for time in censuses)
        years = [int(_decimal_year(label, near) or 0) for label in labels]
    dates = {time: _decimal_year(time, max(years)) if time else years[0] for time in censuses}
    if not all(years) or None in dates.values():
        raise InputError(
            f"The counts are for {listed(labels, 3)} and the populations for {listed(sorted(censuses), 3)}. "
            "Write the periods alike, or as years.",
            "population_file",
        )
    # A year such as 2019/20 has its middle where the calendar's begins.
    middles = [
        year + (1.0 if read_when(label, "two-years") else 0.5)
        for year, label in zip(years, labels, strict=True)
    ]
    return np.array(middles), {time: date or 0.0 for time, date in dates.items()}


def _decimal_year(time: str, near: int) -> float | None:
    """A year alone is its middle. Two digits take the century that is ``near``.

    >>> [_decimal_year(time, 1991) for time in ("73", "2000", "1990/4/1", "04/01/1990", "Q1")]
    [1973.5, 2000.5, 1990.25, 1990.25, None]
    """
    if re.fullmatch(r"\d\d", time):
        return int(time) + 100 * round((near - int(time)) / 100) + 0.5
    style = "year-first" if re.fullmatch(r"\d\d/\d\d?/\d\d?", time) else None
    if (when := read_when(time, style) or read_when(time, "day-first")) is None:
        return None
    day = when.first_day
    months = day.month - 1 + (day.day - 1) / 30 + (0 if when.unit == "day" else 6 / PER_YEAR[when.unit])
    return day.year + months / 12
