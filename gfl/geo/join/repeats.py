"""Areas that have several rows: which row counts, or which column tells them apart."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gfl.geo.join.areas import Areas
from gfl.geo.join.keys import is_placeholder
from gfl.geo.join.rows import (
    Join,
)
from gfl.geo.options import NeedsChoice
from gfl.geo.tables.printed import is_marker
from gfl.geo.tables.table import Table, as_text
from gfl.notes import Note, Remedy
from gfl.phrases import counted, listed, quoted, warning


class SeveralRows(NeedsChoice):
    """Areas have up to ``most`` rows. ``columns`` tell them apart, and ``choices`` has the first of those.

    ``is_a_list`` if the rows look like one case each.
    """

    def __init__(
        self, message: str, sizes: Sequence[int], columns: Sequence[str], is_a_list: bool = False
    ) -> None:
        super().__init__(message, "where" if columns else "sum", columns[:1])
        self.most, self.is_even = max(sizes), len(set(sizes)) == 1
        self.columns, self.is_a_list = tuple(columns), is_a_list


def single_rows(
    join: Join,
    areas: Areas,
    used: Sequence[int],
    notes: list[str],
    amount: int | None = None,
    is_count: bool = False,
) -> NDArray[np.int64]:
    """Each area's one row, or -1. Repeated rows must agree in the ``used`` columns: nothing is averaged.

    ``amount`` is the column that may hold counts, or does if ``is_count``. Like rows of counts need not be repeats.
    """
    table = join.table
    rows_of = list(join.rows)
    for area, rows in enumerate(rows_of):
        if len(rows) > 1 and is_placeholder(areas.keys[area]):
            # The rows that have neither a code nor a value are not this area's.
            with_a_value = [row for row in rows if not all(map(is_marker, table.cells[row, used]))]
            rows_of[area] = with_a_value or rows[:1]
    repeated = {area: rows for area, rows in enumerate(rows_of) if len(rows) > 1}
    clashing = [
        area for area, rows in repeated.items() if len({tuple(table.cells[r, used]) for r in rows}) > 1
    ]
    amounts = set() if amount is None else {as_text(table.cells[rows[0], amount]) for rows in rows_of if rows}
    if clashing or (repeated and amounts == {"1"}):
        raise _repeated_rows(table, areas, repeated, clashing, used)
    if repeated and table.source == "table":
        keys = listed(areas.keys[area] for area in repeated)
        fact = f"The table repeats {counted(len(repeated), 'area')} with the same value, used once: {keys}."
        if is_count or (amount is not None and _are_small_counts(table, repeated, amount)):
            notes.append(
                warning(fact, Remedy("sum", True, "Add them up"), advice="If they are counts, add them up.")
            )
        else:
            notes.append(fact)
    return np.array([rows[0] if rows else -1 for rows in rows_of], dtype=np.int64)


def _are_small_counts(table: Table, repeated: dict[int, list[int]], column: int) -> bool:
    return all(
        re.fullmatch("[0-9]{1,2}", as_text(table.cells[rows[0], column])) for rows in repeated.values()
    )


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
    table: Table, areas: Areas, repeated: dict[int, list[int]], clashing: list[int], used: Sequence[int]
) -> SeveralRows:
    area, sizes = (clashing or list(repeated))[0], list(map(len, repeated.values()))
    several = "several rows with different values" if clashing else "several rows"
    start = (
        f"The {table.source} has {several} for "
        f"{counted(len(clashing or repeated), 'area')}, such as {len(repeated[area])} for {quoted(areas.keys[area])}."
    )
    if not clashing:
        advice = "Each holds a 1, so they look like a list of cases. Add them up."
        return SeveralRows(Note(start, Remedy("sum", True), advice=advice), sizes, (), True)
    groups = [repeated[area] for area in clashing]
    columns = distinguishing_columns(table, groups, used)
    if not columns:
        lines = ", ".join(str(line) for line in table.lines[repeated[area][:6]])
        advice = f"No other column tells them apart: keep one of rows {lines}, and so for the rest; or add up counts."
        return SeveralRows(Note(start, Remedy("sum", True), advice=advice), sizes, (), True)
    names = [table.names[column] for column in columns]
    values = sorted({as_text(table.cells[row, columns[0]]) for group in groups for row in group})
    others = f", with {listed(names[1:])}," if names[1:] else ""
    note = Note(
        f"{start} The column {quoted(names[0])}{others} tells them apart; it holds {listed(values, 8)}.",
        *(Remedy("where", f"{names[0]}={values[-1]}"), Remedy("sum", True), "strata"),
        advice="Choose one, or add the column to the key. Counts can also be added up, or adjusted for strata.",
    )
    return SeveralRows(note, sizes, names, max(sizes) > 3 * min(sizes))
