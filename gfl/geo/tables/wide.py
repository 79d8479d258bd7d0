"""Tables with a column for each area, or for each period, made long."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from gfl.errors import InputError
from gfl.geo.cache import kept_with_the_table
from gfl.geo.tables.columns import PERIOD_HEADING, ROW_NUMBER_HEADING, distinct_sample
from gfl.geo.tables.dates import Style, read_when
from gfl.geo.tables.periods import is_period_column
from gfl.geo.tables.printed import is_number
from gfl.geo.tables.spelling import loose
from gfl.geo.tables.table import Table, as_text, unique_names
from gfl.phrases import counted, listed, quoted

AREA, PERIOD, VALUE = "area", "period", "value"
_FEWEST = 3
_SERIAL = re.compile(r"[34]\d{4}")  # 1982 to 2036


def period_in(heading: str) -> str:
    """Without what R and the World Bank add to it.

    >>> period_in("X2018"), period_in("2018 [YR2018]"), period_in("Week 7"), period_in("Total")
    ('2018', '2018', '7', '')
    """
    if found := re.fullmatch(r"(?i)(?:week|wk|w|day|month|period|t)[ _.]?(\d{1,3})", heading):
        return found[1]
    text = re.sub(r"^[XY]_?(?=\d)|\s*\[.*\]$", "", heading)
    return text if read_when(text) or read_when(text, Style(is_day_first=True)) else ""


@kept_with_the_table
def period_columns(table: Table) -> list[int]:
    found = [column for column, name in enumerate(table.names) if period_in(name)]
    return found if len(found) >= _FEWEST else []


@kept_with_the_table
def amount_columns(table: Table) -> list[int]:
    """Those that could each be an area's: all but the labels of the rows."""

    def is_label(column: int) -> bool:
        name, cells = table.names[column], distinct_sample(table, column)
        is_headed = PERIOD_HEADING.search(name) or ROW_NUMBER_HEADING.fullmatch(name)
        return (
            bool(is_headed) or is_period_column(table, column) or sum(map(is_number, cells)) < len(cells) / 2
        )

    return [column for column in range(len(table.names)) if not is_label(column)]


def could_have_area_columns(table: Table) -> bool:
    """Cheap, so that an ordinary table costs nothing."""
    if len(table.names) <= _FEWEST or len(table) > 20_000 or table.satscan or table.points:
        return False
    is_mostly_periods = len(period_columns(table)) > 0.8 * len(amount_columns(table))
    return len(amount_columns(table)) >= max(_FEWEST, len(table.names) / 2) and not is_mostly_periods


def has_area_columns(table: Table, maps: Iterable[Table]) -> bool:
    """Whether most headings are one map's keys, and no column's cells are, as in a table of flows."""
    amounts = amount_columns(table)
    headings = {loose(table.names[column]) for column in amounts}
    labels = [set(map(loose, table.text(at))) for at in range(len(table.names)) if at not in amounts]
    for attributes in maps:
        for column in range(len(attributes.names)):
            keys = set(map(loose, set(attributes.text(column))))
            found = headings & keys
            are_small_numbers = all(key.isdigit() and len(key) < 3 for key in found)
            if len(found) >= max(_FEWEST, len(headings) / 2) and not are_small_numbers:
                return not any(len(cells & keys) > len(cells) / 2 for cells in labels)
    return False


def without_empty_periods(table: Table, kind: str, zero: Sequence[str], notes: list[str]) -> Table:
    """A period in which no area has a number, such as a week to come or a footnote, would leave out every area."""
    columns = amount_columns(table) if kind == AREA else period_columns(table)
    cells = table.cells[:, columns]
    numbers = {cell for cell in set(cells.ravel()) if is_number(cell) or cell in zero}
    periods = cells if kind == AREA else cells.T
    is_empty = np.array([numbers.isdisjoint(period) for period in periods], dtype=bool)
    if not is_empty.any() or np.count_nonzero(~is_empty) < _FEWEST:
        return table
    if kind == AREA:
        lines = table.lines[is_empty]
        notes.append(
            f"Left out {counted(len(lines), 'row')} with no number for any area, from row {lines[0]:,} on."
        )
        return table.take(~is_empty)
    empty = [columns[at] for at in np.flatnonzero(is_empty)]
    names = listed(table.names[column] for column in empty)
    notes.append(f"Left out {counted(len(empty), 'column')} with no number for any area: {names}.")
    return table.without(empty)


def with_excel_dates(table: Table, notes: list[str]) -> Table:
    """Headings that are Excel's numbers for dates a day, a week or a month apart become dates."""
    serials = list(filter(_SERIAL.fullmatch, table.names))
    steps = set(np.diff(list(map(int, serials))).tolist())
    if len(serials) < _FEWEST or not (steps in ({1}, {7}) or steps <= {28, 29, 30, 31}):
        return table
    style = Style(has_excel_numbers=True)
    dates = {name: str(when.first_day) for name in serials if (when := read_when(name, style))}
    notes.append(f"The headings are read as Excel's dates: {quoted(serials[0])} is {dates[serials[0]]}.")
    return replace(table, names=tuple(dates.get(name, name) for name in table.names))


def stacked(table: Table, kind: str) -> Table:
    """A row for each cell of the columns of that ``kind``, `AREA` or `PERIOD`, and in the order of the cells."""
    columns: Sequence[int] = amount_columns(table) if kind == AREA else period_columns(table)
    if len(columns) < 2:
        raise InputError(
            f"The table's headings are not {kind}s. Check its header, or leave that out.", "wide"
        )
    headings = [table.names[column] if kind == AREA else period_in(table.names[column]) for column in columns]
    others = table.without(columns)
    cells = np.column_stack(
        [
            np.repeat(others.cells, len(columns), axis=0),
            np.tile(np.array(list(map(as_text, headings)), dtype=object), len(table)),
            table.cells[:, list(columns)].ravel(),
        ]
    )
    names = unique_names([f"{name} (given)" if name in (kind, VALUE) else name for name in others.names])
    return replace(
        others,
        names=(*names, kind, VALUE),
        headings=(*((name,) for name in names), (kind,), (VALUE,)),
        cells=cells,
        lines=np.repeat(table.lines, len(columns)),
        percentages=frozenset([VALUE] if table.names[columns[0]] in table.percentages else []),
    )
