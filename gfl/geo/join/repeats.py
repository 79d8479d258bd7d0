"""Areas that have several rows: which row counts, or which column tells them apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gfl.errors import InputError
from gfl.geo.join.areas import Areas
from gfl.geo.join.keys import is_placeholder
from gfl.geo.join.rows import (
    Join,
)
from gfl.geo.options import NeedsChoice
from gfl.geo.tables.printed import is_marker
from gfl.geo.tables.table import Table, as_text
from gfl.geo.wording import counted, listed, quoted


def single_rows(join: Join, areas: Areas, used: Sequence[int], notes: list[str]) -> NDArray[np.int64]:
    """Each area's one row, or -1. Repeated rows must agree in the ``used`` columns: nothing is averaged."""
    table = join.table
    rows_of = list(join.rows)
    for area, rows in enumerate(rows_of):
        if len(rows) > 1 and is_placeholder(areas.keys[area]):
            # The rows that have neither a code nor a value are not this area's.
            rows_of[area] = [row for row in rows if not all(map(is_marker, table.cells[row, used]))] or rows[
                :1
            ]
    repeated = {area: rows for area, rows in enumerate(rows_of) if len(rows) > 1}
    clashing = [
        area for area, rows in repeated.items() if len({tuple(table.cells[r, used]) for r in rows}) > 1
    ]
    if clashing:
        raise _repeated_rows(table, areas, {area: repeated[area] for area in clashing}, used)
    if repeated and table.source == "table":
        keys = listed(areas.keys[area] for area in repeated)
        notes.append(
            f"The table repeats {counted(len(repeated), 'area')} with the same value, used once: {keys}."
        )
    return np.array([rows[0] if rows else -1 for rows in rows_of], dtype=np.int64)


def distinguishing_columns(table: Table, groups: Sequence[Sequence[int]], used: Sequence[int]) -> list[int]:
    """The fewest label columns, such as year and sex, that tell apart the rows within each group."""
    rows = [row for group in groups for row in group]
    labels: list[object] = [number for number, group in enumerate(groups) for _ in group]
    cells = {column: table.cells[rows, column] for column in range(len(table.names)) if column not in used}
    levels = {column: len(set(values)) for column, values in cells.items()}
    chosen: list[int] = []
    # A measurement also differs from row to row, but takes far more values than a label does.
    for column in sorted(cells, key=lambda column: levels[column]):
        if len(set(labels)) == len(rows) or (chosen and levels[column] > max(map(len, groups))):
            break
        refined: list[object] = list(zip(labels, cells[column], strict=True))
        if len(set(refined)) > len(set(labels)):
            chosen.append(column)
            labels = refined

    def combinations(columns: list[int]) -> int:
        owners = [number for number, group in enumerate(groups) for _ in group]
        return len(set(zip(owners, *(cells[column] for column in columns), strict=True)))

    for column in list(chosen):
        if combinations([other for other in chosen if other != column]) == combinations(chosen):
            chosen.remove(column)
    return chosen


def _repeated_rows(
    table: Table, areas: Areas, clashing: dict[int, list[int]], used: Sequence[int]
) -> InputError:
    area, rows = next(iter(clashing.items()))
    start = (
        f"The {table.source} has several rows with different values for {counted(len(clashing), 'area')}, "
        f"such as {len(rows)} for {quoted(areas.keys[area])}."
    )
    columns = distinguishing_columns(table, list(clashing.values()), used)
    if not columns:
        lines = ", ".join(str(line) for line in table.lines[rows[:6]])
        return InputError(
            f"{start} No other column tells them apart: keep one of rows {lines}, and so for the rest."
        )
    name = table.names[columns[0]]
    values = sorted({as_text(table.cells[row, columns[0]]) for group in clashing.values() for row in group})
    others = f", with {listed(table.names[column] for column in columns[1:])}," if columns[1:] else ""
    return NeedsChoice(
        f"{start} The column {quoted(name)}{others} tells them apart; it holds {listed(values, 8)}. "
        f'Choose one (--where "{name}={values[-1]}"), or add the column to the key.',
        "where",
        [name],
    )
