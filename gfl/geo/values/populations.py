"""Populations and other columns that are not in the table of counts: the map's, or a second table's."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from pandas import DataFrame, Series

from gfl.core.support.arrays import Integers
from gfl.errors import InputError
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables import satscan
from gfl.geo.tables.columns import POPULATION_HEADING, value_candidates
from gfl.geo.tables.periods import period_column, year_in
from gfl.geo.tables.table import Table, as_text
from gfl.geo.values.adding import by_stratum, labels_of, numbers_in, parts_to_add
from gfl.notes import Note
from gfl.phrases import listed, quoted


@dataclass(frozen=True, eq=False)
class Elsewhere:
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

    def by_stratum(self, role: str, cases: Table, options: DataOptions, notes: list[str]) -> DataFrame:
        """Person-time in the periods of the ``cases``. An area's row is NaN if any part of it is not known."""
        table, count = self.table, int(self.area_of.max()) + 1
        column = table.find(getattr(options, role), f"--{role}")
        numbers = parts_to_add(
            table, numbers_in(table, self.rows, {role: column}, options, notes), {role: column}, notes
        )
        columns = [table.find(name, "--strata") for name in options.strata]
        if table.satscan and cases.satscan:  # Both files end with the covariates.
            columns = [
                len(table.names) - len(cases.names) + cases.find(name, "--strata") for name in options.strata
            ]
        time = 1 if table.satscan else period_column(table, sorted(set(range(len(table.names))) - {column}))
        numbers["stratum"] = labels_of(table, numbers.index, columns)
        numbers["time"] = "" if time is None else [as_text(cell) for cell in table.cells[numbers.index, time]]
        cells = numbers.groupby(["area", "time", "stratum"])[role]
        if cells.size().max() > 1 and cells.nunique().max() == 1 and not table.satscan:
            numbers = numbers.drop_duplicates(["area", "time", "stratum"])
            notes.append(f"An area's rows repeat one {quoted(table.names[column])}, which is taken once.")
        elif cells.size().max() > 1:
            notes.append(f"An area's rows of {quoted(table.names[column])} are added up.")
        weights = _years_covered(numbers, cases, options, notes) if numbers["time"].nunique() > 1 else 1.0
        amounts = (numbers[role] * weights).where(np.not_equal(weights, 0) | numbers[role].notna(), 0.0)
        people = by_stratum(
            amounts, Series(self.area_of[numbers["area"]], numbers.index), numbers["stratum"], count
        )
        known = set(numbers["area"]) - set(numbers["area"][~(amounts >= 0)])
        people.loc[np.unique(np.delete(self.area_of, sorted(known)))] = np.nan
        return people


def _years_covered(
    numbers: DataFrame, cases: Table, options: DataOptions, notes: list[str]
) -> Series | float:
    """How many of the cases' periods each row of populations stands for."""
    column, times = period_column(cases), set(numbers["time"])
    if column is None:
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
    years = sorted({year_in(period) or 0 for period in periods})
    dates = {time: _decimal_year(time, years[-1]) for time in times}
    if not years[0] or None in dates.values():
        raise InputError(
            f"The counts are for {listed(sorted(periods), 3)} and the populations for {listed(sorted(times), 3)}. "
            "Write the periods alike, or as years.",
            "population_file",
        )
    years = list(range(years[0], years[-1] + 1)) if is_whole and lists_cases else years
    notes.append(
        f"Person-years from {years[0]} to {years[-1]} are interpolated between the populations of "
        f"{listed(sorted(times, key=lambda time: dates[time] or 0))}, and level outside them."
    )
    return _interpolation_weights(numbers["time"].map(dates), numbers["area"], np.array(years) + 0.5)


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

    >>> [_decimal_year(time, 1991) for time in ("73", "2000", "1990/4/1", "Q1")]
    [1973.5, 2000.5, 1990.25, None]
    """
    if not (found := re.fullmatch(r"(\d\d|\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?)?", time)):
        return None
    year = int(found[1]) + (100 * round((near - int(found[1])) / 100) if len(found[1]) == 2 else 0)
    return year + (0.5 if not found[2] else (int(found[2]) - 1 + (int(found[3] or 16) - 1) / 30) / 12)


def with_what_files_say(
    options: DataOptions, cases: Table, people: Table | None, notes: list[str]
) -> DataOptions:
    """The options with what SaTScan's formats settle, and the column of a second table if there is no doubt."""
    if cases.satscan == satscan.CASES:
        options = replace(options, sum=not options.count_rows, absent_zero=True)
        if options.value is None and options.count is None and not options.count_rows:
            options = replace(options, count="cases") if people else replace(options, value="cases")
    if people is None:
        return options
    if options.population is None and options.expected is None:
        options = replace(options, population=_population_column(people, notes))
    if people.satscan and cases.satscan and not options.strata and (covariates := len(people.names) - 3):
        if len(cases.names) - covariates not in (2, 3):
            raise InputError(
                f"The population file has {covariates} covariates, so the case file needs {covariates + 2} columns, "
                f"or one more with a time. It has {len(cases.names)}. Give both files the same covariates."
            )
        options = replace(options, strata=cases.names[-covariates:])
    options.check_counts()
    if not options.has_counts:
        raise NeedsChoice(
            Note("Choose the column of counts that goes with these populations.", "count"), "count"
        )
    return options


def _population_column(table: Table, notes: list[str]) -> str:
    names = [table.names[at] for at in value_candidates(table) if period_column(table, [at]) is None]
    likely = [name for name in names if POPULATION_HEADING.search(name)]
    if table.satscan or len(likely) == 1:
        name = "population" if table.satscan else likely[0]
        notes.append(Note(f"The populations are the second table's {quoted(name)}.", "population"))
        return name
    fact = f"Choose the column of populations in the second table: {listed(names, 12)}."
    raise NeedsChoice(Note(fact, "population"), "population", names)
