"""The options that the files settle: what to analyse, and how rows count."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from gfl.geo.cache import kept_with_the_table
from gfl.geo.join.rows import Join
from gfl.geo.options import NO_POPULATION, DataOptions, NeedsChoice
from gfl.geo.ranges.columns import time_columns
from gfl.geo.tables import wide
from gfl.geo.tables.columns import EVENTS_HEADING, is_headed_as_counts, only_value, value_candidates
from gfl.geo.tables.table import Table
from gfl.geo.values.change import is_period
from gfl.geo.values.raw_counts import counts_behind, populations_in
from gfl.notes import Note, Remedy
from gfl.phrases import listed, quoted

_ID = re.compile(r"(?i)id$|n(o|r|umber)\.?$")  # as in "Case number"


def is_open(options: DataOptions) -> bool:
    """Whether nothing says yet what to analyse."""
    return not (options.value or options.count or options.count_rows or options.case)


def lists_events(join: Join) -> bool:
    """Whether the rows are points, several to an area."""
    return join.is_by_place and (join.grid is not None or max(map(len, join.rows)) > 1)


def _column_of_events(table: Table) -> str | None:
    others = [
        at for at, name in enumerate(table.names) if not EVENTS_HEADING.search(name) or _ID.search(name)
    ]
    headed = table.without(others)
    names = [headed.names[at] for at in value_candidates(headed) if is_headed_as_counts(headed.names[at])]
    if len(names) > 1:
        raise NeedsChoice(Note(f"Choose the column of counts: {listed(names)}.", "count"), "value", names)
    return next(iter(names), None)


@kept_with_the_table
def condition_for_cases(table: Table) -> str | None:
    """If a column says “case” or “control”, and little else."""
    for column, name in enumerate(table.names):
        levels = sorted(cell for cell in set(table.cells[:, column]) if isinstance(cell, str))
        cases = [level for level in levels if level.lower() in ("case", "cases")]
        if cases and len(levels) < 8 and any(level.lower() in ("control", "controls") for level in levels):
            has_counts = _column_of_events(table) or any(
                re.fullmatch("(?i)n|freq.*", each) for each in table.names
            )
            return None if has_counts else f"{name}={cases[0]}"
    return None


def with_population(options: DataOptions, join: Join, attributes: Table, notes: list[str]) -> DataOptions:
    """Counts are set against the population that the table has, or else the map, unless the user wants none."""
    if options.population == NO_POPULATION:
        return replace(options, population=None)
    if options.count is None or options.has_counts or options.population_file:
        return options
    table, none = join.table, Remedy("population", NO_POPULATION)
    count = table.names[table.find(options.count, "--count")]
    # The population beside an event's point is some area's, and cannot be added up.
    own = [] if join.is_by_place else [name for name in populations_in(table) if name != count]
    names = own or [name for name in populations_in(attributes) if not table.has(name)]
    if len(names) > 1:
        fact = f"Choose the population that {quoted(count)} is out of: {listed(names, 12)}."
        raise NeedsChoice(Note(fact, Remedy("population", names[0]), none), "population", names)
    if not names:
        return options
    most = max(map(len, join.rows))
    if own and most > 1 and not _adds_up(join, count, names[0], options):
        fact = f"Areas have up to {most:,} rows, each with a {quoted(names[0])}."
        advice = (
            "Add those up if each row has its own people. If they repeat the area's, give this table as the file of "
            "populations too. Or use no population."
        )
        added = Remedy("population", names[0], also=(Remedy("sum", True),))
        raise NeedsChoice(Note(fact, added, "population_file", none, advice=advice), "population", names)
    fact = f"The counts are set against {quoted(names[0])}, the only column of populations."
    notes.append(Note(fact, none, advice="They can be analysed without."))
    return replace(options, population=names[0], sum=options.sum or most > 1)


def _adds_up(join: Join, count: str, population: str, options: DataOptions) -> bool:
    """Not if the rows of one period repeat it, nor if rows with no events may have been left out."""
    table, groups = join.table, [rows for rows in join.rows if rows]
    if len(set(map(len, groups))) > 1 and "0" not in table.text(table.names.index(count)):
        return False
    when, people = list(time_columns(table, options)), table.names.index(population)

    def kinds(columns: list[int]) -> int:
        return sum(len(set(map(tuple, table.cells[rows][:, columns]))) for rows in groups)

    return kinds(when) == sum(map(len, groups)) or kinds([*when, people]) > kinds(when)


def with_what_to_analyse(
    options: DataOptions, join: Join, key: Sequence[int], notes: list[str]
) -> DataOptions:
    table = join.table
    if is_open(options) and not options.mean:
        if (case := condition_for_cases(table)) and not options.population:
            options = replace(options, case=case)
        elif lists_events(join):
            count = _column_of_events(table)
            options = replace(options, count=count, count_rows=count is None, sum=count is not None)
        elif table.names[-1:] == (wide.VALUE,) and table.names[-2] in (wide.AREA, wide.PERIOD):
            options = (
                replace(options, count=wide.VALUE)
                if options.population
                else replace(options, value=wide.VALUE)
            )
        elif counts := likeliest_counts(table, key, options):
            count, people, per = counts
            fact = f"The table's rate is {quoted(count)} over {quoted(people)}, so those counts are analysed."
            notes.append(Note(fact, "count", "value"))
            per = per if options.per == DataOptions.per else options.per
            return replace(options, count=count, population=people, per=per)
    options.check_counts()
    if is_open(options):
        value = table.names[only_value(table, [*key, *_other_roles(table, options)])]
        notes.append(Note(f"The value is {quoted(value)}, the only column of numbers that varies.", "value"))
        options = replace(options, value=value)
    if options.count is not None and not options.has_counts:
        options = replace(options, value=options.count, count=None, sum=True)
    if options.has_controls:
        options = replace(options, binomial=True, per=100 if options.per == DataOptions.per else options.per)
    if join.is_by_place and options.adds_rows and not options.has_controls:
        has_own_people = any(name and table.has(name) for name in (options.population, options.expected))
        options = replace(options, absent_zero=options.absent_zero or not has_own_people)
    return options


def likeliest_counts(table: Table, key: Sequence[int], options: DataOptions) -> tuple[str, str, float] | None:
    """Counts and populations, where the likeliest value is only their rate. They are there where it is withheld."""
    if _other_roles(table, options) or options.population or options.expected or options.baseline:
        return None
    candidates = value_candidates(table, key)
    return counts_behind(table, table.names[candidates[0]]) if len(candidates) > 2 else None


def _other_roles(table: Table, options: DataOptions) -> list[int]:
    names = [options.se, options.moe, options.lower, options.upper, options.baseline_se, options.regions_from]
    columns = [
        table.find(name, "--se")
        for name in (*names, *options.covariate, *options.time)
        if name is not None and table.has(name)
    ]
    if options.baseline is not None and not is_period(table, options.baseline):
        columns.append(table.find(options.baseline, "--baseline"))
    return columns
