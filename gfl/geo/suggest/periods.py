"""From the choice of one period, by its rows or by its column, to options that read all the table's periods."""

from __future__ import annotations

from dataclasses import replace

from gfl.geo.long.timeline import Timeline
from gfl.geo.options import DataOptions
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest import wide


def for_all_periods(table: Table, chosen: Timeline, given: DataOptions) -> DataOptions | None:
    """They choose the same periods as a range. None if there are no others, or they are no range."""
    options, labels = chosen.options, chosen.calendar.labels
    if given.asks_for_periods or (given.baseline is not None and table.has(given.baseline)):
        return None
    given = replace(given, map_key=options.map_key, table_key=options.table_key)
    if len(options.time) == 1:
        column = table.find(options.time[0], "--time")
        others = [each for each in given.where if table.condition(each, "--where")[0] != column]
        is_baseline_a_period = (
            given.baseline is None or table.condition(given.baseline, "--baseline")[0] == column
        )
        if len(others) < len(given.where) and len(chosen.filled) == len(labels) and is_baseline_a_period:
            return replace(given, where=others, time=options.time, since=labels[0], until=labels[-1])
    columns = {} if table.source == "map" else wide.period_columns(table, False)
    has_more = (
        options.se or options.moe or options.lower or options.baseline or options.has_counts or options.time
    )
    if (
        options.value is None
        or has_more
        or (period := columns.get(table.find(options.value, "--value"))) is None
    ):
        return None
    return replace(given, value=wide.VALUE, wide="periods", time=[wide.PERIOD], since=period, until=period)
