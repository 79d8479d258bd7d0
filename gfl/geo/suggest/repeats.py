"""Areas that have several rows: which row counts, or which column tells them apart."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, listed, quoted
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.geo.join.keys import is_placeholder
from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.plan import TablePlan
from gfl.geo.questions import NeedsChoice, question
from gfl.geo.read.tables.column import groups_of, one_row_of
from gfl.geo.read.tables.printed import is_marker
from gfl.geo.read.tables.table import Table


class SeveralRows(NeedsChoice):
    """Areas have up to ``most`` rows. ``columns`` tell them apart, and ``choices`` has the first of those.

    ``is_a_list`` if the rows look like one case each.
    """

    def __init__(
        self, message: str, sizes: Sequence[int], columns: Sequence[str], is_a_list: bool, rows: Table
    ) -> None:
        super().__init__(message, "where" if columns else "sum", columns[:1], rows)
        self.most, self.is_even = max(sizes), len(set(sizes)) == 1
        self.columns, self.is_a_list = tuple(columns), is_a_list


def copies_among(
    join: Join, is_used: Mask, periods: Integers, used: Sequence[int], are_counts: bool, notes: list[str]
) -> Mask:
    """Rows of one area and period must agree in the ``used`` columns: nothing is averaged. The first of them counts.

    Like rows of counts need not be copies, so those are asked about.
    """
    table, is_copy = join.table, np.zeros(len(join.table), dtype=bool)
    rows = np.flatnonzero(is_used)
    cells, count = groups_of(join.area_of[rows], periods[rows])
    if count == len(rows):
        return is_copy
    # The rows that have neither a code nor a value are not those of an area whose code is NA.
    is_empty = np.logical_and.reduce([table.columns[at].where(is_marker)[rows] for at in used])
    is_nobodys = is_empty & np.array(list(map(is_placeholder, join.areas.keys)))[join.area_of[rows]]
    is_nobodys &= (np.bincount(cells, ~is_empty) > 0)[cells]
    is_copy[rows[is_nobodys]], rows, cells = True, rows[~is_nobodys], cells[~is_nobodys]
    sizes = np.bincount(cells)
    (kinds, size) = groups_of(cells, *(table.columns[at].codes[rows] for at in used))
    clashes = np.bincount(cells[one_row_of(kinds, size)]) > 1
    amounts = table.columns[used[0]].take(rows).texts
    if sizes.max() > 1 and (clashes.any() or are_counts or amounts == ["1"]):
        raise _several_rows(
            join, rows, cells, clashes if clashes.any() else sizes > 1, used, bool(clashes.any())
        )
    is_copy[rows] = True
    is_copy[rows[one_row_of(cells, count)]] = False
    if sizes.max() > 1 and table.source == "table":
        areas = np.unique(join.area_of[rows[sizes[cells] > 1]])
        keys = listed(join.areas.keys[area] for area in areas)
        notes.append(
            f"The table repeats {counted(len(areas), 'area')} with the same value, used once: {keys}."
        )
    return is_copy


def copies_of_counts(plan: TablePlan, cells: Integers, counts: Floats, options: DataOptions) -> Mask:
    """Rows that repeat another in every column. ``cells`` are the area and period of each row that is counted.

    In a list of events like rows are usual. Where all others have a cell to themselves, ask.
    """
    table, rows = plan.join.table, np.flatnonzero(plan.counted)
    is_copy = np.zeros(len(table), dtype=bool)
    distinct = groups_of(cells, *(table.columns[at].codes[rows] for at in plan.series))[1]
    if distinct == len(rows) or options.drop_copies is False:
        return is_copy
    kinds, count = groups_of(*(column.codes[rows] for column in table.columns))
    is_copy[np.delete(rows, np.unique(kinds, return_index=True)[1])] = True
    if options.drop_copies:
        return is_copy
    if count == distinct and np.mean(counts[is_copy] == 1) < 0.5:
        raise question(
            f"{counted(len(rows) - count, 'row is', 'rows are')} the same as another in every column.",
            Remedy("drop_copies", True, "They are copies"),
            Remedy("drop_copies", False, "Add them all up"),
            advice="Say whether they are copies, which count once.",
            rows=table.take(rows[kinds == kinds[is_copy[rows].argmax()]][:3]),
        )
    return is_copy & False


def distinguishing_columns(table: Table, rows: Integers, groups: Integers, used: Sequence[int]) -> list[int]:
    """The fewest label columns, such as year and sex, that tell apart the ``rows`` within each of their ``groups``."""
    held = {at: column.take(rows) for at, column in enumerate(table.columns) if at not in used}
    (labels, count), most, chosen = groups_of(groups), np.bincount(groups).max(), list[int]()
    # A measurement also differs from row to row, but takes far more values than a label does.
    for column in sorted(held, key=lambda column: held[column].size):
        if count == len(rows) or (chosen and held[column].size > most):
            break
        if (refined := groups_of(labels, held[column].codes))[1] > count:
            chosen.append(column)
            labels, count = refined
    for column in list(chosen):
        if groups_of(groups, *(held[other].codes for other in chosen if other != column))[1] == count:
            chosen.remove(column)
    return chosen


def _several_rows(
    join: Join, rows: Integers, cells: Integers, which: Mask, used: Sequence[int], do_differ: bool
) -> SeveralRows:
    table, sizes = join.table, np.bincount(cells)
    own = rows[cells == which.argmax()]
    sizes = sizes[sizes > 1].tolist()
    rows = rows[which[cells]]
    cells = cells[which[cells]]
    start = (
        f"The {table.source} has several rows{' with different values' * do_differ} for "
        f"{counted(len(np.unique(join.area_of[rows])), 'area')}, such as {len(own)} for "
        f"{quoted(join.areas.keys[join.area_of[own[0]]])}."
    )
    columns = distinguishing_columns(table, rows, cells, [*used, *join.taken])
    if not do_differ and table.columns[used[0]].take(rows).texts == ["1"]:
        advice = "Each holds a 1, so they look like a list of cases. Add them up."
        return SeveralRows(
            Note(start, Remedy("sum", True), advice=advice), sizes, (), True, table.take(own[:3])
        )
    if not columns:
        lines = ", ".join(str(line) for line in table.lines[own[:6]])
        advice = f"No other column tells them apart: keep one of rows {lines}, and so for the rest; or add up counts."
        return SeveralRows(
            Note(start, Remedy("sum", True), advice=advice), sizes, (), True, table.take(own[:3])
        )
    names = [table.names[column] for column in columns]
    values = sorted(table.columns[columns[0]].take(rows).texts)
    others = f", with {listed(names[1:])}," if names[1:] else ""
    note = Note(
        f"{start} The column {quoted(names[0])}{others} tells them apart; it holds {listed(values, 8)}.",
        *(Remedy("where", f"{names[0]}={values[-1]}"), Remedy("sum", True), "strata"),
        advice="Choose one, or add the column to the key. Counts can also be added up, or adjusted for strata.",
    )
    return SeveralRows(note, sizes, names, max(sizes) > 3 * min(sizes), table.take(own[:3]))
