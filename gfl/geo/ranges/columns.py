"""The columns that say when, and each row's period."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from gfl.core.support.arrays import Integers
from gfl.errors import InputError
from gfl.geo.options import DETECTED, DataOptions
from gfl.geo.tables import satscan
from gfl.geo.tables.dates import Style, Times, read_times, read_when
from gfl.geo.tables.periods import is_period_column
from gfl.geo.tables.printed import is_marker
from gfl.geo.tables.table import Table, as_text
from gfl.geo.values.totals import TOTAL
from gfl.phrases import listed

_PARTS = {
    "year": r"year|yr|jahr|a[nñ]y?o|ann[ée]e",
    "W": r"week(?!.?day)|wk|woche|semaine|semana|^kw$",
    "Q": r"quarter|qtr|quartal|trimestre",
    "month": r"month|monat|mes$|mois",
    "day": r"^(day|tag|jour|d[ií]a)$",
}
_WAYS = (("year", "month", "day"), ("year", "W"), ("year", "month"), ("year", "Q"))


def _levels(table: Table, column: int) -> set[str]:
    return {text for text in map(as_text, set(table.cells[:, column])) if not is_marker(text)}


def _part_in(table: Table, column: int) -> str:
    """Which part of a date the column holds, if it holds only one."""
    part = next((part for part, words in _PARTS.items() if re.search(words, table.names[column], re.I)), "")
    pattern = r"\d{4}" if part == "year" else r"[WQ]?\d\d?|[A-Za-z]{3,9}\.?"
    levels = _levels(table, column) if part else set()
    return part if sum(bool(re.fullmatch(pattern, level)) for level in levels) > len(levels) / 2 else ""


def time_columns(table: Table, options: DataOptions) -> tuple[int, ...]:
    """Those that were named; or the finest dates, in one column or several; or else a column headed as a time."""
    if named := [name for name in options.time if name != DETECTED or table.has(name)]:
        return tuple(table.find(name, "--time") for name in named)
    if table.satscan:
        return (table.names.index(satscan.TIME),) if satscan.TIME in table.names else ()
    taken = {options.value, options.count, options.population, options.expected, *options.table_key}
    free = [column for column, name in enumerate(table.names) if name not in taken]
    parts = {part: column for column in reversed(free) if (part := _part_in(table, column))}
    levels = {column: _levels(table, column) for column in free if is_period_column(table, column)}

    def merit(column: int) -> tuple[bool, int]:
        style = Style(has_excel_numbers=True)
        dates = [
            read_when(text, style) or read_when(text, Style(True)) for text in sorted(levels[column])[:50]
        ]
        return sum(map(bool, dates)) > len(dates) / 2, len(levels[column])

    best = max((column for column in levels if len(levels[column]) > 1), key=merit, default=None)
    for way in (way for way in _WAYS if parts.keys() >= set(way)):
        columns = tuple(parts[part] for part in way)
        periods = len(set(zip(*(table.cells[:, column] for column in columns), strict=True)))
        if periods > 1 and (best is None or best in columns or (True, periods) > merit(best)):
            return columns
    return () if best is None else (best,)


def _written_as_one(table: Table, columns: Sequence[int]) -> np.ndarray:
    if len(columns) == 1:
        return table.cells[:, columns[0]]
    parts = {_part_in(table, column): table.text(column) for column in columns}
    if len(columns) == 2 and "year" in parts and "" in parts:  # Under any heading, such a number is a week.
        parts["W"] = parts.pop("")
    if (way := next((way for way in _WAYS if set(way) == parts.keys()), None)) is None:
        names = listed(table.names[column] for column in columns)
        raise InputError(
            f"{names} are not a year with its week, month or quarter. Choose one column.", "time"
        )
    mark = way[1] if way[1] in "WQ" else ""
    cells = zip(*(parts[part] for part in way), strict=True)
    return np.array(
        ["-".join([year, mark + part.removeprefix(mark), *day]) for year, part, *day in cells], object
    )


def periods_of_rows(
    table: Table, columns: Sequence[int], rows: Integers, order: str | None
) -> tuple[Times, Integers]:
    """The calendar of these rows, and the period of each, or -1."""
    codes, cells = pd.factorize(_written_as_one(table, columns)[rows])
    texts = [as_text(cell) for cell in cells]
    known = {text for text in texts if not is_marker(text) and not TOTAL.fullmatch(text)}
    heading = " and ".join(table.names[column] for column in columns)
    if not known:
        raise InputError(f"{listed([heading])} holds no periods. Choose another column.", "time")
    times = read_times(known, heading, order or ("month-first" if table.satscan else None))
    return times, np.array([times.positions.get(text, -1) for text in texts])[codes]
