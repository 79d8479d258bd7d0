"""From joined tables, and what the user said, to a whole plan: roles, then numbers, totals, dates and cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pandas import DataFrame

from gfl.common.errors import InputError
from gfl.common.notes import Note, as_note
from gfl.common.phrases import counted, listed, quoted
from gfl.core.support.arrays import Mask
from gfl.geo import words
from gfl.geo.build.rows import NOT_KNOWN, numbers_of
from gfl.geo.build.table import has_a_number, rows_and_periods
from gfl.geo.join.rows import Join
from gfl.geo.long.cells import AMOUNTS
from gfl.geo.long.ledger import Part
from gfl.geo.options import DataOptions
from gfl.geo.plan import Dating, Plan, TablePlan
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.tables.column import groups_of
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest import cells
from gfl.geo.suggest.counts import on_counts
from gfl.geo.suggest.modelled import ask_if_modelled
from gfl.geo.suggest.names import measure_of
from gfl.geo.suggest.numbers import written_in
from gfl.geo.suggest.persons import is_of_persons
from gfl.geo.suggest.remarks import on_rows
from gfl.geo.suggest.repeats import copies_among, copies_of_counts, distinguishing_columns
from gfl.geo.suggest.roles import with_roles
from gfl.geo.suggest.second import with_second_table
from gfl.geo.suggest.times import dating_of, time_columns
from gfl.geo.suggest.totals import totals_among, totals_without_area

NUMBER_ROLES = (
    "value",
    "count",
    "controls",
    "population",
    "expected",
    "se",
    "moe",
    "lower",
    "upper",
    "people",
)


def suggest(
    join: Join, on_map: Join, second: Join | None, given: DataOptions, title: str, are_persons: bool
) -> Plan:
    """``on_map`` is the map's join to its own rows. ``are_persons`` if its points are. ``title`` is the file's name."""
    notes: list[str] = []
    table, attributes = join.table, on_map.table
    options = with_second_table(given, table, second.table if second else None, notes)
    options = with_roles(options, join, attributes, notes)
    own, of_map = _columns_by_role(table, attributes, options, second is not None)
    people = None if second is None else _of_populations(second, table, options, notes)
    plan = _with_numbers(join, own, options, notes)
    if "count" in own and options.value is not None and given.count is None and not table.satscan:
        _check_they_are_counts(plan, options)
    plan = _with_totals(
        replace(plan, strata=tuple(table.find(name, "--strata") for name in options.strata)), options, notes
    )
    plan, options = _with_dates(plan, people is not None and people.dating is not None, options, notes)
    plan, options, rows = _with_cells(plan, options, notes)
    _check_strata(plan, rows, options)
    measure = measure_of(join, own, options)
    ask_if_modelled(table, measure.name, title, options)
    numbers = rows["value" if "value" in rows else "count"].to_numpy()[plan.counted]
    is_whole = not (numbers % 1 > 0).any() and (options.adds_rows or not (numbers < 0).any())
    notes += [*on_rows(plan, rows, options), *on_counts(join, attributes, options, is_whole)]
    notes += [f"{quoted(attributes.names[column])} is taken from the map." for column in of_map.values()]
    map_plan = _with_numbers(on_map, of_map, options, notes) if of_map else None
    return Plan(options, plan, map_plan, people, measure, are_persons or is_of_persons(join, options), notes)


def _columns_by_role(
    table: Table, attributes: Table, options: DataOptions, has_second: bool
) -> tuple[dict[str, int], dict[str, int]]:
    """Those of the table, and those that only the map has. A value that is added up is a count."""
    wanted = [
        (role, name)
        for role in NUMBER_ROLES
        if (name := getattr(options, role)) and not (has_second and role == options.people_role)
    ]
    own: dict[str, int] = {}
    of_map: dict[str, int] = {}
    for role, name in wanted + [("covariate", name) for name in options.covariate]:
        is_on_map = (
            role in ("population", "expected", "covariate", "people")
            and not table.has(name)
            and attributes.has(name)
        )
        holder, found = (attributes, of_map) if is_on_map and not name.startswith("#") else (table, own)
        column = holder.find(name, f"--{role}")
        if role == "covariate":
            role = f"{role} {holder.label(column)}"
        elif role == "value" and options.adds_rows:
            role = "count"
        found[role] = column
    if options.strata and options.people_role in of_map:
        raise InputError(
            "Adjusting for strata needs each stratum's population, and the map has only the whole area's. Give "
            "them in the table, or in a second one.",
            "population_file",
        )
    # A line of SaTScan's stands for as many measurements as it has cases.
    return own | ({"count": 1} if options.mean and table.satscan else {}), of_map


def _with_numbers(join: Join, columns: dict[str, int], options: DataOptions, notes: list[str]) -> TablePlan:
    numbers = {
        role: written_in(join.table, at, join.is_placed, role, options, notes) for role, at in columns.items()
    }
    none = np.zeros(len(join.table), dtype=bool)
    return TablePlan(join, numbers, join.area_of == -Part.TOTAL, none, none)


def _used(plan: TablePlan) -> list[int]:
    return [*(written.column for written in plan.numbers.values()), *plan.join.taken]


def _check_they_are_counts(plan: TablePlan, options: DataOptions) -> None:
    """Unless the user called them so."""
    counts = numbers_of(plan, options)["count"][plan.counted].dropna()
    name = plan.join.table.label(plan.numbers["count"].column)
    if words.RATE.found_in(name) or (counts % 1 > 0).mean() > 0.5:
        raise InputError(
            f"{quoted(name)} looks like a rate or an average, which cannot be added up. Choose the counts with "
            "their populations, or one row for each area.",
            *("count", "population", "where"),
        )


def _with_totals(
    plan: TablePlan, options: DataOptions, notes: list[str], adds_rows: bool = False
) -> TablePlan:
    join, numbers, is_total = plan.join, numbers_of(plan, options), plan.is_total.copy()
    amounts = [role for role in AMOUNTS if role in numbers]
    if (adds_rows or options.adds_rows) and amounts and not (join.table.satscan or options.count_rows):
        if "population" in numbers and (is_nobody := _of_unknown_groups(plan, numbers)).any():
            notes.append(f"{counted(int(is_nobody.sum()), 'row')} of an unknown group add no population.")
            plan = replace(plan, is_nobody=is_nobody)
            numbers = numbers.assign(population=numbers["population"].mask(is_nobody, 0))
        parts = numbers.loc[join.is_placed, ["area", *amounts]]
        is_total[totals_among(join, parts, _used(plan), notes, () if adds_rows else options.where)] = True
    events = numbers["count"].to_numpy() if "count" in numbers else None
    return replace(plan, is_total=is_total | totals_without_area(join, events, is_total))


def _of_unknown_groups(plan: TablePlan, numbers: DataFrame) -> Mask:
    """People of unknown age have cases, and no population anywhere. A flag on a number is no group."""
    table, rows = plan.join.table, np.flatnonzero(plan.join.is_placed)
    is_blank = numbers["population"].isna().to_numpy() & plan.join.is_placed
    if not is_blank.any():
        return is_blank
    labels = [
        table.columns[at] for at in distinguishing_columns(table, rows, plan.join.area_of[rows], _used(plan))
    ]
    groups = [each.where(NOT_KNOWN.fullmatch) for each in labels if each.size - (each.blank >= 0) > 1]
    return is_blank & np.logical_or.reduce([is_blank & False, *groups])


def _with_dates(
    plan: TablePlan, people_have_dates: bool, options: DataOptions, notes: list[str]
) -> tuple[TablePlan, DataOptions]:
    """Where no answer turns on the periods, nothing is refused for their sake."""
    join, table = plan.join, plan.join.table
    chosen = {table.condition(each, "--where")[0] for each in options.where}
    has_several = join.sizes.max() > 1 or options.count_rows or join.is_by_place
    may_add = options.adds_rows or options.mean or (options.count is not None and options.value is None)
    is_free = options.asks_for_periods or people_have_dates or (has_several and may_add)
    taken = [at for at in range(len(table.names)) if at in _used(plan) or not (is_free or at in chosen)]
    if not (columns := time_columns(table, options, taken, 1 if people_have_dates else 2)):
        if options.asks_for_periods:
            note = Note(
                "The table has no column of dates or periods that gfl can tell.", "time", advice="Choose it."
            )
            raise NeedsChoice(note, "time", table.names)
        return plan, options
    on_dates: list[str] = []
    try:
        deciding = plan.counted & has_a_number(
            rows_and_periods(plan, replace(options, since=None, until=None))[0]
        )
        dating, is_total = dating_of(table, columns, join.area_of, deciding, options, on_dates)
    except InputError as error:
        is_raw = options.adds_rows and not options.has_counts and not chosen & set(columns)
        if options.asks_for_periods or people_have_dates or (is_raw and isinstance(error, NeedsChoice)):
            raise
        notes += (
            [as_note(error.note).after("There is no trend yet. ")] if isinstance(error, NeedsChoice) else []
        )
        return plan, options
    notes += on_dates
    options = replace(options, time=[table.names[at] for at in columns], dates=options.dates or dating.style)
    has_parts = (
        np.bincount(join.area_of[deciding & ~is_total], minlength=len(join.areas))[join.area_of.clip(0)] > 0
    )
    return replace(plan, dating=dating, is_total=plan.is_total | (is_total & has_parts)), options


def _with_cells(
    plan: TablePlan, options: DataOptions, notes: list[str]
) -> tuple[TablePlan, DataOptions, DataFrame]:
    """How an area's rows in a period count and what blank counts mean, with the rows as then read."""
    join, rows = plan.join, rows_and_periods(plan, options)[0]
    periods, are_counts = rows["period"].to_numpy(), "count" in plan.numbers and "value" not in plan.numbers
    if not (options.adds_rows or options.mean):
        used = [written.column for written in plan.numbers.values()]
        is_dated = plan.counted & ((periods >= 0) | are_counts)
        may_add = are_counts or bool(words.EVENTS.are_all_of(join.table.names[used[0]]))
        plan = replace(plan, is_copy=copies_among(join, is_dated, periods, used, may_add, notes))
        options = replace(options, sum=are_counts and bool(join.sizes.max() > 1))
    if not are_counts or join.table.satscan:
        return (
            plan,
            cells.with_repeated_populations(plan, rows, options, notes) if options.count_rows else options,
            rows,
        )
    positions = np.flatnonzero(plan.counted)
    groups, count = groups_of(join.area_of[positions], periods[positions])
    if count < len(positions) and not join.is_by_place:
        dates = plan.dating.columns if plan.dating else ()
        series = distinguishing_columns(join.table, positions, groups, [*_used(plan), *dates])
        plan = replace(plan, series=tuple(series))
        plan = replace(
            plan, is_copy=plan.is_copy | copies_of_counts(plan, groups, rows["count"].to_numpy(), options)
        )
    if periods.max() > 0 and not join.is_by_place:
        plan = replace(plan, restarts=cells.restarts_in(plan, rows))
        options = cells.with_running_totals(plan, rows, options, notes)
    if (settled := cells.with_suppression(plan, rows, options, notes)) != options:
        options, rows = settled, rows_and_periods(plan, settled)[0]
    cells.ask_about_events_without_people(plan, rows, options)
    if not (join.is_by_place or options.running_totals):
        options = cells.with_blanks(plan, rows, options, notes)
    return plan, cells.with_repeated_populations(plan, rows, options, notes), rows


def _check_strata(plan: TablePlan, rows: DataFrame, options: DataOptions) -> None:
    """A stratum of one area has just the events that are expected of it."""
    if not plan.strata:
        return
    strata = plan.join.table.groups(plan.strata)[0][plan.counted]
    pairs = np.unique(strata * len(plan.join.areas) + rows["area"].to_numpy()[plan.counted])
    if np.mean(np.bincount(pairs // len(plan.join.areas))[strata] == 1) > 0.5:
        fact = (
            f"Under {listed(options.strata)}, most rows are in a stratum that no other area has, so "
            "nothing could be found."
        )
        raise InputError(f"{fact} Choose groups that the areas share, such as age bands.", "strata")


def _of_populations(join: Join, cases: Table, options: DataOptions, notes: list[str]) -> TablePlan:
    table, role, own = join.table, options.people_role, list(join.notes)
    column = table.find(getattr(options, role), f"--{role}")
    plan = _with_totals(_with_numbers(join, {role: column}, options, own), options, own, adds_rows=True)
    names: Sequence[str] = options.strata
    if table.satscan and cases.satscan:  # Their covariates have the same names, but other positions.
        names = [cases.names[cases.find(name, "--strata")] for name in names]
    strata = tuple(table.find(name, "--strata") for name in names)
    dates = time_columns(table, DataOptions(), _used(plan))
    dates = dates if table.satscan or (dates and table.take(plan.counted).groups(dates)[1] > 1) else ()
    rows, is_copy = np.flatnonzero(plan.counted), plan.is_copy.copy()
    groups, count = groups_of(join.area_of[rows], table.groups((*dates, *strata))[0][rows])
    if count < len(rows):
        is_repeated = groups_of(groups, table.columns[column].codes[rows])[1] == count
        are_parts = cells.add_up_to_totals(plan, numbers_of(plan, options)[role].to_numpy())
        if is_repeated and not (table.satscan or role == "controls" or are_parts):
            is_copy[np.delete(rows, np.unique(groups, return_index=True)[1])] = True
        how = "repeat one {}, which is taken once" if is_copy.any() else "of {} are added up"
        own.append(f"An area's rows {how.format(quoted(table.names[column]))}.")
    notes += [
        as_note(note).after(f"In the table of {'controls' if options.controls else 'populations'}: ")
        for note in own
    ]
    return replace(plan, strata=strata, is_copy=is_copy, dating=Dating(dates) if dates else None)
