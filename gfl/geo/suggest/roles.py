"""What each column is for, where the user did not say: what to analyse, against what, and how rows count."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from typing import Any

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import listed, quoted, warning
from gfl.geo import words
from gfl.geo.cache import kept_with_the_table
from gfl.geo.join.grid import KEEP_POINTS
from gfl.geo.join.rows import Join
from gfl.geo.options import DETECTED, NONE, DataOptions
from gfl.geo.questions import NeedsChoice, question
from gfl.geo.read.tables.columns import is_serial, value_candidates
from gfl.geo.read.tables.printed import is_number, read_cell
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest import wide
from gfl.geo.suggest.baseline import is_period
from gfl.geo.suggest.counts import (
    counts_behind,
    events_in,
    labels_of_rows,
    likely_counts,
    lists_cases,
    populations_in,
)
from gfl.geo.suggest.times import time_columns

_LEVELS = {68, 80, 90, 95, 98, 99, 99.8, 99.9}
_OBSERVED, _EXPECTED = words.Words("obs|observed|cases|deaths"), words.Words("exp|expected")


def is_open(options: DataOptions) -> bool:
    """Whether nothing says yet what to analyse."""
    return not (options.value or options.count or options.count_rows or options.case)


def named_measures(options: DataOptions) -> frozenset[str]:
    """The columns that have a role, and so can have no other."""
    names = [
        getattr(options, role)
        for role in "value count population expected controls se moe lower upper".split()
    ]
    return frozenset(
        filter(None, (*names, options.baseline, options.baseline_se, *options.covariate, *options.time))
    )


@kept_with_the_table
def condition_for_cases(table: Table) -> str | None:
    """If a column says “case” or “control”, and little else."""
    for name, column in zip(table.names, table.columns, strict=True):
        levels = sorted(column.texts) if column.size < 8 else []
        cases = [level for level in levels if level.lower() in ("case", "cases")]
        if cases and any(level.lower() in ("control", "controls") for level in levels):
            has_counts = events_in(table) or any(map(words.AMOUNT.are_all_of, table.names))
            return None if has_counts else f"{name}={cases[0]}"
    return None


def with_roles(options: DataOptions, join: Join, attributes: Table, notes: list[str]) -> DataOptions:
    is_named = options.count is not None
    if is_open(options) and not options.mean:
        options = _with_what_to_analyse(options, join, attributes, notes)
    had_counts, options = options.has_counts, _with_population(options, join, attributes, notes)
    if is_named and options.has_counts and not had_counts:
        options = replace(options, sum=options.sum or bool(join.sizes.max() > 1))
    if join.grid is not None:
        options = replace(for_cells(options, join.table), grid=join.grid.width)
    options.check_counts()
    if is_open(options):
        options = replace(options, value=_only_value(join, options, notes))
    if options.count is not None and not options.has_counts:
        options = replace(options, value=options.count, count=None, sum=True)
    return _with_stated_level(
        replace(options, binomial=options.binomial or options.has_controls), join.table, notes
    )


def value_choices(join: Join, options: DataOptions) -> list[str]:
    """The columns of numbers that have no other role, likeliest first."""
    table = join.table
    names = [*named_measures(options) - {options.value, options.count}, options.regions_from]
    taken = [
        table.find(name, "") for name in names if name and table.has(name) and not is_period(table, name)
    ]
    labels = labels_of_rows(table, () if join.is_by_place else join.taken)

    def is_unlikely(column: int) -> tuple[bool, bool]:
        is_a_label = column in labels or _numbers_the_rows(table, column)
        return is_a_label, table.names[column] in populations_in(table)

    return [table.names[at] for at in sorted(value_candidates(table, [*join.taken, *taken]), key=is_unlikely)]


def _numbers_the_rows(table: Table, column: int) -> bool:
    return words.ROW_NUMBER.are_all_of(table.names[column]) and is_serial(set(table.columns[column].texts))


def _has_only_identifiers(join: Join) -> bool:
    """Such rows have nothing to add up but themselves."""
    table = join.table
    numbers = [
        at
        for at in value_candidates(table, join.taken)
        if not any(axis.are_all_of(table.names[at]) for pair in words.AXES for axis in pair)
    ]
    return bool(numbers) and all(
        words.ROW_NUMBER.are_all_of(table.names[at]) and table.columns[at].size == len(table)
        for at in numbers
    )


def _is_dated(join: Join, options: DataOptions) -> bool:
    """Whether areas have rows for several periods."""
    return options.asks_for_periods or bool(
        join.sizes.max() > 1 and time_columns(join.table, options, join.taken)
    )


def _with_what_to_analyse(
    options: DataOptions, join: Join, attributes: Table, notes: list[str]
) -> DataOptions:
    table, has_several = join.table, join.sizes.max() > 1
    if (case := condition_for_cases(table)) and not options.population:
        return replace(options, case=case)
    if table.names[-1:] == (wide.VALUE,) and table.names[-2] in (wide.AREA, wide.PERIOD):
        return (
            replace(options, count=wide.VALUE) if options.population else replace(options, value=wide.VALUE)
        )
    events = events_in(table)
    is_a_list = has_several and (join.is_by_place or lists_cases(table) or _has_only_identifiers(join))
    if is_a_list or (join.is_by_place and join.grid is not None):
        if len(events) > 1:
            answers = (Remedy("count", name, f"Use {quoted(name)}") for name in events[:6])
            raise question(f"Choose the column of counts: {listed(events)}.", *answers)
        return replace(options, count=events[0], sum=True) if events else replace(options, count_rows=True)
    if named_measures(options) - {*options.time, options.population} or not (
        choices := value_choices(join, options)
    ):
        return options
    if len(choices) > 2 and not options.population and (counts := counts_behind(table, choices[0])):
        count, people, per = counts
        fact = f"The table's rate is {quoted(count)} over {quoted(people)}, so those counts are analysed."
        notes.append(Note(fact, "count", "value"))
        return replace(
            options,
            count=count,
            population=people,
            per=options.per or (per if per != options.rate_unit else None),
        )
    observed, expected = (
        [name for name in choices if kind.are_all_of(name)] for kind in (_OBSERVED, _EXPECTED)
    )
    if len(observed) == len(expected) == 1 and len(choices) == 2 and not options.population:
        notes.append(
            Note(f"{quoted(observed[0])} is set against {quoted(expected[0])}.", "count", "expected")
        )
        return replace(options, count=observed[0], expected=expected[0])
    has_people = options.population or populations_in(table) or populations_in(attributes)
    others = [name for name in choices if name not in populations_in(table) and not words.says_order(name)]
    if len(events) == 1 and others == events and (has_people or _is_dated(join, options)):
        notes.append(Note(f"The counts are {quoted(events[0])}, the only column of them.", "count"))
        return replace(options, count=events[0])
    return options


def _with_population(options: DataOptions, join: Join, attributes: Table, notes: list[str]) -> DataOptions:
    """Counts are set against the population that the table has, or else the map, unless the user wants none."""
    if options.population == NONE:
        return replace(options, population=None)
    if options.count is None or options.has_counts or options.population_file:
        return options
    table, none = join.table, Remedy("population", NONE)
    count = table.names[table.find(options.count, "--count")]
    # The population beside an event's point is some area's, and cannot be added up.
    own = [] if join.is_by_place else [name for name in populations_in(table) if name != count]
    names = own or [name for name in populations_in(attributes) if not table.has(name)]
    # Whoever names dates beside bare counts may want flare-ups, which need none, and the map's is of no known date.
    if len(names) > 1 or (
        names and not own and options.time and options.asks_for_periods and not options.sum
    ):
        answers = (Remedy("population", name, f"Use {quoted(name)}") for name in names[:4])
        fact = f"Choose the population that {quoted(count)} is out of: {listed(names, 12)}."
        raise question(fact, *answers, none._replace(label="Use none"))
    if not names:
        return options
    fact = f"The counts are set against {quoted(names[0])}, the only column of populations."
    notes.append(Note(fact, none, advice="They can be analysed without."))
    return replace(options, population=names[0])


def proposed(join: Join, options: DataOptions) -> dict[str, Any]:
    """The likeliest roles, for a page, where a wrong one is seen and changed with a click."""
    table, choices, has_several = join.table, value_choices(join, options), join.sizes.max() > 1
    if options.se or options.moe or options.lower or options.mean or not choices:
        return {"value": next(iter(choices), None)}
    events, people = (
        [name for name in choices if name in found] for found in (events_in(table), populations_in(table))
    )
    if options.population not in (None, NONE) or options.expected or options.controls:
        return {"count": (events or choices)[0]}
    if has_several and not (events and people) and not words.MEASURE.found_in(choices[0]):
        events, people = ([name] if name else [] for name in likely_counts(table, join.taken))
    if events and len(people) == 1 and (has_several or choices[0] in events) and options.population is None:
        return {"count": events[0], "population": people[0]}
    if choices[0] in events and _is_dated(join, options):
        return {"count": choices[0], "population": NONE}
    return {"value": choices[0]}


def _only_value(join: Join, options: DataOptions, notes: list[str]) -> str:
    table, names = join.table, value_choices(join, options)
    names = [name for name in names if not _numbers_the_rows(table, table.names.index(name))] or names
    if len(names) == 1:
        notes.append(
            Note(f"The value is {quoted(names[0])}, the only column of numbers that varies.", "value")
        )
        return names[0]
    if names:
        fact = f"Choose the column to analyse: {listed(names, 12)}."
        if table.source != "map" and wide.period_columns(table):
            every = Remedy("time", DETECTED, "Use all the periods")
            raise NeedsChoice(Note(fact, "value", every, advice="Or use all the periods."), "value", names)
        raise NeedsChoice(Note(fact, "value"), "value", names)
    mend = (
        "Add a table that holds the values." if table.source == "map" else "Check the sheet and the header."
    )
    rows = Remedy("count_rows", True, "Count each row as one case")
    fact = f"The {table.source} has no column of numbers beside its key."
    raise NeedsChoice(Note(fact, *([rows] if join.sizes.max() > 1 else []), advice=mend), "value")


def for_cells(options: DataOptions, table: Table) -> DataOptions:
    """A cell has several rows. Counts are added up, an outcome of 0 or 1 makes cases, and other values are averaged."""
    if (
        options.se
        or options.moe
        or options.lower
        or options.population_file
        or (options.value and options.count)
    ):
        fact = "The points are counted into a grid, whose cells have no standard errors or second table."
        raise InputError(f"{fact} If the rows are places, keep them as points.", KEEP_POINTS)
    if options.adds_rows or options.mean or is_open(options):
        return options
    if options.value is None:
        return replace(options, sum=True)
    name = table.names[column := table.find(options.value, "--value")]
    levels = {text: read_cell(text).point for text in table.columns[column].texts if is_number(text)}
    if set(levels.values()) == {0, 1} and not (options.log or options.baseline):
        return replace(options, value=None, case=sorted(f"{name}={text}" for text in levels if levels[text]))
    # A platelet count is a measurement.
    are_events = words.says_counts(name) and (
        name.lower() == "count" or "count" not in words.as_words(name).split()
    )
    return replace(options, sum=are_events, mean=not are_events)


def has_empty_cells(options: DataOptions, table: Table) -> bool:
    """Whether a cell with no row has a value, which is zero."""
    options = for_cells(options, table)
    has_people = options.has_counts and options.population != NONE
    return not (
        options.mean or has_people or options.covariate or (is_open(options) and condition_for_cases(table))
    )


def _with_stated_level(options: DataOptions, table: Table, notes: list[str]) -> DataOptions:
    """The headings' confidence level in place of the default. One that the user gave stands, with a warning."""
    name, columns = (
        ("moe_level", [options.moe]) if options.moe else ("limits_level", [options.lower, options.upper])
    )
    if not all(column and table.has(column) for column in columns):
        return options

    def numbers(column: str | None) -> set[float]:
        heading = " ".join(table.headings[table.find(column, "")]) if column and table.has(column) else ""
        return {float(each.replace(",", ".")) for each in re.findall(r"\d+(?:[.,]\d+)?", heading)}

    # A number that the value's heading has too is a year or an age.
    found = [numbers(column) - numbers(options.value) for column in columns]
    tails = {high - low for low in found[0] for high in found[-1] if low + high == 100}
    stated = (set.intersection(*found) | tails) & _LEVELS
    if len(stated) != 1 or math.isclose(level := min(stated) / 100, options.level):
        return options
    fact = f"{quoted(str(columns[0]))} is headed as at the {level * 100:g}% level"
    if getattr(options, name) is not None:
        notes.append(warning(f"{fact}, but is read at the level that you gave.", name))
        return options
    notes.append(Note(f"{fact}, and is read so.", name))
    return replace(options, moe_level=level) if options.moe else replace(options, limits_level=level)
