"""From the choice of one period, by its rows or by its column, to all the periods that the table has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.tables import wide
from gfl.geo.tables.periods import in_time_order, period_column
from gfl.geo.tables.table import as_text


def with_all_periods(
    join: Join, options: DataOptions, rejoin: Callable[[DataOptions], Join]
) -> tuple[Join, DataOptions] | None:
    """The join of every period's rows, and options that choose the same periods as a range. None if there are none."""
    return _of_other_rows(join, options, rejoin) or _of_other_columns(join, options)


def _of_other_rows(
    join: Join, options: DataOptions, rejoin: Callable[[DataOptions], Join]
) -> tuple[Join, DataOptions] | None:
    table = join.table
    conditions = {each: table.condition(each, "--where") for each in options.where}
    column = period_column(table, sorted({column for column, _ in conditions.values()}))
    if column is None:
        return None
    others = [each for each in options.where if conditions[each][0] != column]
    offered = in_time_order((table.whole or table).text(column))
    chosen = in_time_order(as_text(table.cells[row, column]) for rows in join.rows for row in rows)
    if len(options.where) - len(others) != offered.index(chosen[-1]) - offered.index(chosen[0]) + 1:
        return None  # They are no range.
    every = rejoin(replace(options, where=others))
    lifted = replace(options, where=others, time=table.names[column], since=chosen[0], until=chosen[-1])
    return (every, lifted) if every.areas.keys == join.areas.keys else None


def _of_other_columns(join: Join, options: DataOptions) -> tuple[Join, DataOptions] | None:
    table, columns = join.table, wide.period_columns(join.table)
    has_more = options.se or options.moe or options.lower or options.baseline or options.has_counts
    if (
        options.value is None
        or has_more
        or table.source == "map"
        or table.find(options.value, "") not in columns
    ):
        return None
    period = wide.period_in(table.names[table.find(options.value, "")])
    rows = [[row * len(columns) + at for row in own for at in range(len(columns))] for own in join.rows]
    every = replace(join, table=wide.stacked(table, wide.PERIOD), rows=rows)
    return every, replace(
        options, value=wide.VALUE, wide="periods", time=wide.PERIOD, since=period, until=period
    )
