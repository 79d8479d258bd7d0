"""Populations and other columns that are not in the table of counts: the map's, or a second table's."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pandas import DataFrame, Series

from gfl.core.support.arrays import Integers
from gfl.errors import InputError
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables import satscan
from gfl.geo.tables.calendar import PER_YEAR
from gfl.geo.tables.columns import POPULATION_HEADING, value_candidates
from gfl.geo.tables.dates import read_when
from gfl.geo.tables.periods import period_column, year_in
from gfl.geo.tables.printed import is_number
from gfl.geo.tables.table import Table, as_text
from gfl.geo.values.adding import by_stratum, labels_of, numbers_in, parts_to_add
from gfl.notes import Note, Remedy
from gfl.phrases import listed, quoted, warning


@dataclass(frozen=True, eq=False)
class OtherTable:
    """``rows`` are each map area's in ``table``. ``area_of`` is its place once the join has merged any."""

    table: Table
    rows: Sequence[Sequence[int]]
    area_of: Integers

    def per_area(self, name: str, role: str, options: DataOptions, notes: list[str]) -> Series:
        """A column of the map. An area's shapes repeat its number, or share it out."""
        column = self.table.find(name, f"--{role.split()[0]}")
        numbers = numbers_in(self.table, self.rows, {role: column}, options, notes)
        notes.append(f"{quoted(self.table.names[column])} is taken from the map.")
        of_shapes, how = (
            numbers[role].groupby(numbers["area"]),
            "mean" if role.startswith("covariate") else "sum",
        )
        own = of_shapes.agg(how).where(of_shapes.nunique() > 1, of_shapes.first())
        merged = own.groupby(self.area_of[own.index])
        return merged.agg(how).where(merged.count() == merged.size())

    def rows_of_people(self, role: str, cases: Table, options: DataOptions, notes: list[str]) -> DataFrame:
        """Each row's ``area`` on the map, ``time``, ``stratum`` and ``amount``."""
        table = self.table
        column = table.find(getattr(options, role), f"--{role}")
        numbers = parts_to_add(
            table, numbers_in(table, self.rows, {role: column}, options, notes), {role: column}, notes
        ).rename(columns={role: "amount"})
        strata = options.strata
        if table.satscan and cases.satscan:  # Their covariates have the same names, but other positions.
            strata = [cases.names[cases.find(name, "--strata")] for name in strata]
        numbers["stratum"] = labels_of(
            table, numbers.index, [table.find(name, "--strata") for name in strata]
        )
        time = _time_column(table, sorted(set(range(len(table.names))) - {column}))
        numbers["time"] = "" if time is None else [as_text(cell) for cell in table.cells[numbers.index, time]]
        cells = numbers.groupby(["area", "time", "stratum"])["amount"]
        if cells.size().max() > 1 and cells.nunique().max() == 1 and not table.satscan and role != "controls":
            numbers = numbers.drop_duplicates(["area", "time", "stratum"])
            notes.append(f"An area's rows repeat one {quoted(table.names[column])}, which is taken once.")
        elif cells.size().max() > 1:
            notes.append(f"An area's rows of {quoted(table.names[column])} are added up.")
        return numbers

    def by_stratum(self, role: str, cases: Table, options: DataOptions, notes: list[str]) -> DataFrame:
        """Person-time in the periods of the ``cases``. An area's row is NaN if any part of it is not known."""
        numbers, count = self.rows_of_people(role, cases, options, notes), int(self.area_of.max()) + 1
        if role == "controls":
            weights = _in_the_chosen_periods(numbers, cases, options)
        else:
            weights = (
                _years_covered(numbers, cases, options, notes) if self.has_times(numbers, cases) else 1.0
            )
        amounts = (numbers["amount"] * weights).where(
            np.not_equal(weights, 0) | numbers["amount"].notna(), 0.0
        )
        people = by_stratum(
            amounts, Series(self.area_of[numbers["area"]], numbers.index), numbers["stratum"], count
        )
        listed_areas = range(len(self.area_of)) if role == "controls" else numbers["area"]
        known = set(listed_areas) - set(numbers["area"][~(amounts >= 0)])
        people.loc[np.unique(np.delete(self.area_of, sorted(known)))] = np.nan
        return people

    def has_times(self, numbers: DataFrame, cases: Table) -> bool:
        """Whether populations count for each year. SaTScan's one census holds for every year of the study."""
        return numbers["time"].nunique() > 1 or bool(self.table.satscan and satscan.TIME in cases.names)


def _time_column(table: Table, among: Sequence[int] | None = None) -> int | None:
    if table.satscan:
        return table.names.index(satscan.TIME) if satscan.TIME in table.names else None
    return period_column(table, among)


def _in_the_chosen_periods(numbers: DataFrame, cases: Table, options: DataOptions) -> Series | float:
    """Controls are people, who count once."""
    conditions = [cases.condition(each, "--where") for each in options.where]
    chosen = [period for column, period in conditions if column == _time_column(cases)]
    return numbers["time"].isin(chosen).astype(float) if chosen and numbers["time"].any() else 1.0


def _years_covered(
    numbers: DataFrame, cases: Table, options: DataOptions, notes: list[str]
) -> Series | float:
    """How many of the cases' periods each row of populations stands for."""
    column, times = _time_column(cases), set(numbers["time"])
    if column is None and not cases.satscan:
        column = next((at for at, name in enumerate(cases.names) if name.lower() in ("time", "year")), None)
    if column is None and cases.satscan:
        notes.append("The cases have no dates, so each area's populations are averaged over its censuses.")
        return 1 / numbers.groupby("area")["time"].transform("nunique")
    if column is None and options.adds_rows:
        notes.append(f"The populations of {listed(sorted(times))} are added up, as person-time.")
        return 1.0
    if column is None:
        raise InputError(
            f"The populations are for {listed(sorted(times))}, and the counts name no period. Keep only theirs in "
            "that file, or add them all up.",
            "sum",
        )
    periods = set(cases.text(column)) - {""}
    is_whole = not any(cases.condition(each, "--where")[0] == column for each in options.where)
    lists_cases = bool(cases.satscan or options.count_rows)
    if periods <= times and not (is_whole and lists_cases):
        return numbers["time"].isin(periods).astype(float)
    years, dates = on_one_axis(periods, times, bool(cases.satscan))
    covered = (
        range(min(years.values()), max(years.values()) + 1)
        if is_whole and lists_cases
        else set(years.values())
    )
    censuses = sorted(times, key=dates.__getitem__)
    notes.append(
        f"Person-years from {min(covered)} to {max(covered)} are interpolated between the populations of "
        f"{listed(censuses)}, and level outside them."
    )
    return _interpolation_weights(
        numbers["time"].map(dates), numbers["area"], np.array(sorted(covered)) + 0.5
    )


def on_one_axis(
    periods: Collection[str], censuses: Collection[str], may_be_numbers: bool
) -> tuple[dict[str, int], dict[str, float]]:
    """The year of each of the cases' periods, and each census as a decimal year. SaTScan's may be any whole numbers."""
    if (
        may_be_numbers
        and all(re.fullmatch(r"-?\d+", time) for time in periods)
        and not all(map(year_in, periods))
    ):
        if all(re.fullmatch(r"-?\d+", time) and not year_in(time) for time in censuses):
            return {time: int(time) for time in periods}, {time: int(time) + 0.5 for time in censuses}
        near = max(year_in(time) or 0 for time in censuses)
        years = {time: int(_decimal_year(time, near) or 0) for time in periods}
    else:
        years = {time: year_in(time) or 0 for time in periods}
    dates = {time: _decimal_year(time, max(years.values())) for time in censuses}
    if not all(years.values()) or None in dates.values():
        raise InputError(
            f"The counts are for {listed(sorted(periods), 3)} and the populations for {listed(sorted(censuses), 3)}. "
            "Write the periods alike, or as years.",
            "population_file",
        )
    return years, {time: date or 0.0 for time, date in dates.items()}


def _interpolation_weights(dates: Series, areas: Series, middles: np.ndarray) -> Series:
    """Each census's share in the sum, over the years, of the straight lines between an area's censuses."""
    known: dict[tuple[float, ...], dict[float, float]] = {}

    def weights(of_area: Series) -> Series:
        censuses = tuple(sorted(set(of_area)))
        if censuses not in known:
            shares = (np.interp(middles, censuses, unit).sum() for unit in np.eye(len(censuses)))
            known[censuses] = dict(zip(censuses, shares, strict=True))
        return of_area.map(known[censuses])

    return dates.groupby(areas).transform(weights)


def _decimal_year(time: str, near: int) -> float | None:
    """A year alone is its middle. Two digits take the century that is ``near``.

    >>> [_decimal_year(time, 1991) for time in ("73", "2000", "1990/4/1", "04/01/1990", "Q1")]
    [1973.5, 2000.5, 1990.25, 1990.25, None]
    """
    if re.fullmatch(r"\d\d", time):
        return int(time) + 100 * round((near - int(time)) / 100) + 0.5
    if (when := read_when(time)) is None:
        return None
    day = when.first_day
    months = day.month - 1 + (day.day - 1) / 30 + (0 if when.unit == "day" else 6 / PER_YEAR[when.unit])
    return day.year + months / 12


def with_what_files_say(
    options: DataOptions, cases: Table, people: Table | None, notes: list[str]
) -> DataOptions:
    """The options with what SaTScan's formats settle, and the column of a second table if there is no doubt."""
    if cases.satscan == satscan.CASES:
        options = _for_a_case_file(options, cases, people is not None, notes)
    if people is None:
        return options
    if people.satscan == satscan.CONTROLS:
        return replace(
            options, controls="controls", population=None, value=None, count=options.count or "cases"
        )
    if options.population is None and options.expected is None and options.controls is None:
        options = replace(options, population=_population_column(people, notes))
    if people.satscan and cases.satscan and not options.strata:
        options = replace(options, strata=people.names[3:])
    options.check_counts()
    if not options.has_counts:
        raise NeedsChoice(
            Note("Choose the column of counts that goes with these populations.", "count"), "count"
        )
    return options


def _for_a_case_file(options: DataOptions, cases: Table, has_people: bool, notes: list[str]) -> DataOptions:
    is_open = options.value is None and options.count is None and not options.count_rows
    if (
        satscan.MEASUREMENT in cases.names
        and not has_people
        and (is_open or options.value == satscan.MEASUREMENT)
    ):
        if len(cases.names) > cases.names.index(satscan.MEASUREMENT) + 1:
            notes.append(
                warning("Columns follow the measurement. If one marks censoring, the means run low.")
            )
        return replace(options, value=satscan.MEASUREMENT, mean=True, sum=False, absent_zero=False)
    if options.mean:
        return options
    options = replace(options, sum=not options.count_rows, absent_zero=True)
    if not is_open:
        return options
    if has_people:
        return replace(options, count="cases")
    later = cases.names[3 if satscan.has_dates(cases) else 2 :]
    if (
        later
        and set(cases.text(1)) == {"1"}
        and all(map(is_number, set(cases.text(cases.names.index(later[0])))))
    ):
        fact = (
            f"The cases are counted, and the whole numbers after them are taken for a {later[0].split()[0]}."
        )
        remedy = Remedy("value", f"#{cases.names.index(later[0]) + 1}", also=(Remedy("mean", True),))
        notes.append(warning(fact, remedy, advice="If they are measurements, average them."))
    return replace(options, value="cases")


def _population_column(table: Table, notes: list[str]) -> str:
    names = [table.names[at] for at in value_candidates(table) if period_column(table, [at]) is None]
    likely = [name for name in names if POPULATION_HEADING.search(name)]
    if table.satscan or len(likely) == 1:
        name = "population" if table.satscan else likely[0]
        notes.append(Note(f"The populations are the second table's {quoted(name)}.", "population"))
        return name
    fact = f"Choose the column of populations in the second table: {listed(names, 12)}."
    raise NeedsChoice(Note(fact, "population"), "population", names)
