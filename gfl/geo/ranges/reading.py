"""From the rows that were joined to a timeline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from pandas import DataFrame

from gfl.errors import InputError
from gfl.geo.join.repeats import single_rows
from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.ranges.columns import periods_of_rows
from gfl.geo.tables.dates import Times, periods_between
from gfl.geo.tables.table import Table
from gfl.geo.timeline.people import People
from gfl.geo.timeline.timeline import Origin, Timeline
from gfl.geo.values.adding import AMOUNTS
from gfl.geo.values.columns import Values
from gfl.geo.values.populations import OtherTable, on_one_axis
from gfl.geo.values.read import blank_values, columns_by_role, doubt_near_matches, people_role, read_from_map
from gfl.geo.values.rows import LABELS, row_numbers, spread
from gfl.notes import CAVEAT, Note
from gfl.phrases import counted, listed

_MANY_UNDATED = 0.05  # of the rows


def read_timeline(
    join: Join,
    options: DataOptions,
    on_map: OtherTable,
    second: OtherTable | None,
    is_of_persons: bool,
    whole: Values | None = None,
) -> Timeline:
    """``options.time`` names the columns. ``whole`` are the values of the same rows added up, if they are at hand."""
    table, notes = join.table, list[str]()
    when = [table.find(name, "--time") for name in options.time]
    columns, of_map = columns_by_role(table, options, on_map, second)
    joined = np.concatenate([np.array(rows, dtype=np.int64) for rows in join.rows])
    times, periods = periods_of_rows(table, when, joined, options.dates)
    period_of = np.full(len(table), -1)
    period_of[joined] = periods
    is_one_a_row = not (options.adds_rows or options.mean)
    groups = _one_row_a_period(join, period_of, columns) if is_one_a_row else join.rows
    values = blank_values(join, groups, columns, options, notes)
    if whole is None:
        rows = row_numbers(table, groups, columns, options, notes)
    else:
        rows = whole.parts
        notes += whole.notes_on_parts
    rows = rows.assign(period=period_of[rows.index])
    if options.count_rows:  # A list of cases gives each area's population once.
        for role in {"population", "expected"} & set(rows):
            values.columns[role] = spread(rows.pop(role).groupby(rows["area"]).sum(), len(values.raw))
    if options.absent_zero:
        doubt_near_matches(values, join)
    read_from_map(values, of_map, on_map, options)
    people = None if second is None else _people(second, table, times, options, notes)
    notes += [*times.notes, *_on_reading(table, when, times, rows, is_of_persons)]
    rows = rows[rows["period"] >= 0]
    if options.adds_rows:
        labels = [name for name in LABELS if name in rows]
        groups_of_rows = rows.groupby(labels)
        amounts = groups_of_rows[[role for role in rows if role in AMOUNTS]].sum(min_count=1)
        rows = amounts.join(groups_of_rows[[role for role in rows if role.startswith("covariate")]].mean())
        rows = rows.reset_index()
    rows = rows.sort_values(list(rows.columns.drop("fault")), ignore_index=True)
    start, stop = periods_between(times.calendar, options.since, options.until, options.dates)
    times.calendar.grouped(options.by, start, stop)
    plain, origin = replace(options, since=None, until=None), Origin(notes=tuple(notes))
    return Timeline(
        times.calendar,
        rows,
        values.name,
        plain,
        values.reasons,
        values.columns,
        people,
        start,
        stop,
        origin,
        is_of_persons,
    )


def _on_reading(
    table: Table, when: Sequence[int], times: Times, rows: DataFrame, is_of_persons: bool
) -> list[str]:
    calendar, names = times.calendar, listed(table.names[column] for column in when)
    if is_of_persons and calendar.unit == "day":
        calendar = calendar.grouped("month", 0, len(calendar))[0]
    span = calendar.in_words(0, len(calendar))
    notes: list[str] = [
        Note(f"The table has {counted(len(calendar), calendar.noun)} under {names}: {span}.", "time")
    ]
    if undated := int((rows["period"] < 0).sum()):
        fact = f"{counted(undated, 'row has', 'rows have')} no such period, and count in no range, trend or flare-up."
        notes.append(Note(fact, kind=CAVEAT if undated > _MANY_UNDATED * len(rows) else ""))
    return notes


def _one_row_a_period(join: Join, period_of: np.ndarray, columns: dict[str, int]) -> list[list[int]]:
    """Each area's rows. Two in one period must agree, as two of an area must where there are no periods."""
    cells: dict[tuple[int, int], list[int]] = {}
    for area, rows in enumerate(join.rows):
        for row in (row for row in rows if period_of[row] >= 0):
            cells.setdefault((area, period_of[row]), []).append(row)
    amount = columns.get("count", columns.get("value"))
    for period in sorted({period for (_, period), rows in cells.items() if len(rows) > 1}):
        of_period = [cells.get((area, period), []) for area in range(len(join.rows))]
        notes: list[str] = []
        single_rows(replace(join, rows=of_period), join.areas, list(columns.values()), notes, amount)
        if "count" in columns:
            raise InputError("An area has several rows of counts in one period. Add them up.", "sum")
    groups: list[list[int]] = [[] for _ in join.rows]
    for (area, _), rows in cells.items():
        groups[area].append(rows[0])
    return groups


def _people(second: OtherTable, cases: Table, times: Times, options: DataOptions, notes: list[str]) -> People:
    rows = second.rows_of_people(people_role(options), cases, options, notes)
    calendar, censuses = times.calendar, set(rows["time"])
    middles, shares = np.arange(len(calendar), dtype=float), np.ones(len(calendar))
    lists_cases = bool(cases.satscan or options.count_rows)
    if censuses == {""} or (options.controls is None and not second.has_times(rows, cases)):
        return People(_censuses(second, rows, dict.fromkeys(censuses, 0.0)), 0 * middles, None)
    if options.controls is not None:
        order = options.dates or "month-first"
        places = {time: _period_of(times, time, order) for time in censuses}
        return People(_censuses(second, rows, places), middles, shares)
    if times.positions.keys() <= censuses and not lists_cases:
        rows = rows[rows["time"].isin(times.positions)]
        has_rows = np.isin(middles, list(times.positions.values()))
        return People(_censuses(second, rows, dict(times.positions)), middles, shares * has_rows)
    labels = [str(day)[:4] for day in calendar.first_days] if calendar.unit else calendar.labels
    years, dates = on_one_axis(set(labels), censuses, bool(cases.satscan))
    middles = np.array([years[label] + 0.5 for label in labels])
    in_order = sorted(censuses, key=dates.__getitem__)
    _, year, periods_a_year = np.unique(middles, return_inverse=True, return_counts=True)
    notes.append(f"Populations are interpolated between those of {listed(in_order)}.")
    return People(_censuses(second, rows, dates), middles, 1 / periods_a_year[year])


def _period_of(times: Times, time: str, order: str) -> float:
    try:
        return periods_between(times.calendar, time, time, order)[0]
    except InputError:  # before the first case, or after the last
        return -1


def _censuses(second: OtherTable, rows: DataFrame, dates: dict[str, float]) -> DataFrame:
    placed = rows.assign(area=second.area_of[rows["area"]], date=rows["time"].map(dates).astype(float))
    columns = ["area", "date", "stratum", "amount"]
    return placed[columns].sort_values(columns, ignore_index=True)
