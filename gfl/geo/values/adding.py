"""The numbers in an area's rows, and adding them up."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from pandas import DataFrame, Series

from gfl.errors import InputError
from gfl.geo.join.repeats import distinguishing_columns
from gfl.geo.options import DataOptions
from gfl.geo.tables.columns import RATE_HEADING
from gfl.geo.tables.periods import is_period_column
from gfl.geo.tables.spelling import loose
from gfl.geo.tables.table import Table, as_text
from gfl.geo.values.numbers import read_numbers
from gfl.geo.values.totals import without_totals
from gfl.notes import CAVEAT, Note
from gfl.phrases import counted, listed, quoted, warning

AMOUNTS = ("value", "count", "controls", "population", "expected")
_UNKNOWN = re.compile(r"unk(nown)?\b.*|not (stated|known|specified).*|missing|ns", re.IGNORECASE)
_NO_OUTCOME = re.compile(rf"[.?]?|n/?a|nan|null|{_UNKNOWN.pattern}", re.IGNORECASE)


def numbers_in(
    table: Table,
    groups: Sequence[Sequence[int]],
    columns: Mapping[str, int],
    options: DataOptions,
    notes: list[str],
) -> DataFrame:
    """For each row of the ``groups``, on its position in the table: its ``area``, and a number for each role."""
    rows = [row for group in groups for row in group]
    numbers = DataFrame({"area": np.repeat(np.arange(len(groups)), list(map(len, groups)))}, index=rows)
    for role, column in columns.items():
        read = read_numbers(table, column, rows, options, role in ("count", "controls", "population"))
        if np.isnan(read.values).all():
            cells = sorted(set(map(as_text, table.cells[rows, column])))
            unsaved = (
                " (formulas need to be saved with their results)"
                if table.above and not table.separator
                else ""
            )
            raise InputError(
                f"{quoted(table.names[column])} has no number for any area; it holds "
                f"{listed(cells) if any(cells) else 'nothing' + unsaved}. Choose another column.",
                role.split()[0],
            )
        notes += read.notes
        numbers[role] = read.values
    return numbers


def parts_to_add(
    table: Table, numbers: DataFrame, columns: Mapping[str, int], notes: list[str], where: Sequence[str] = ()
) -> DataFrame:
    """The rows without their totals. People of unknown age have cases, and no population."""
    if "value" in columns:
        values, name = numbers["value"].dropna(), table.label(columns["value"])
        if RATE_HEADING.search(name) or (values % 1 > 0).mean() > 0.5:
            raise InputError(
                f"{quoted(name)} looks like a rate or an average, which cannot be added up. Choose the counts with "
                "their populations, or one row for each area.",
                *("count", "population", "where"),
            )
    if "population" in columns and (unknown := _of_unknown_groups(table, numbers, columns)):
        numbers.loc[unknown, "population"] = 0.0
        notes.append(f"{counted(len(unknown), 'row')} of an unknown group add no population.")
    amounts = [role for role in AMOUNTS if role in columns]
    if not amounts or table.satscan:
        return numbers
    parts = without_totals(table, numbers[["area", *amounts]], list(columns.values()), notes, where)
    return numbers.loc[parts.index]


def _of_unknown_groups(table: Table, numbers: DataFrame, columns: Mapping[str, int]) -> list[int]:
    """The rows of a group, such as unknown age, that has no population anywhere. A flag on a number is no group."""
    is_blank = numbers["population"].isna().to_numpy()
    if not is_blank.any():
        return []
    groups = [list(rows) for rows in numbers.groupby("area").groups.values()]
    is_unknown = np.zeros(len(numbers), dtype=bool)
    for column in sorted(set(range(len(table.names))) - set(columns.values())):
        cells = table.cells[numbers.index, column]
        levels = {cell for cell in cells[is_blank] if _UNKNOWN.fullmatch(as_text(cell))}
        # Without a column that names groups, some rows of an area would be alike in all but their numbers.
        if levels and _tells_rows_apart(table, groups, column, list(columns.values())):
            is_unknown |= is_blank & np.isin(cells, list(levels))
    return numbers.index[is_unknown].tolist()


def _tells_rows_apart(table: Table, groups: list[list[int]], column: int, used: list[int]) -> bool:
    kinds = {cell for group in groups for cell in table.cells[group, column]} - {""}
    return len(kinds) > 1 and column in distinguishing_columns(table, groups, used)


def one_event_a_row(table: Table, numbers: DataFrame, strata: Sequence[int], notes: list[str]) -> DataFrame:
    """Each case repeats the population of its area or stratum, which is taken once."""
    for role in (role for role in AMOUNTS if role in numbers):
        cells = numbers["area"]
        if strata or numbers[role].groupby(cells).nunique().max() > 1:
            raise InputError(
                "A list of cases gives one population for each area at most, since a stratum or period with no case "
                "has no row. Give the populations in a second table.",
                "population_file",
            )
        known = numbers[role].groupby(cells).transform("first")
        numbers[role] = known.where(numbers.groupby(cells).cumcount() == 0, known * 0)
    notes.append(Note(f"Each of {counted(len(numbers), 'row')} is counted as one event.", "count_rows"))
    return numbers.assign(count=1.0)


def one_person_a_row(table: Table, numbers: DataFrame, case: Sequence[str], notes: list[str]) -> DataFrame:
    """Those that meet the conditions are cases. A person whose outcome is not given is neither."""
    (table.whole or table).select(case, "--case")
    wanted: dict[int, set[str]] = {}
    for column, level in (table.condition(each, "--case") for each in case):
        wanted.setdefault(column, set()).add(loose(level) or level)
    is_case, is_known = np.ones((2, len(numbers)), dtype=bool)
    for column, levels in wanted.items():
        cells = Series(table.cells[numbers.index, column]).map(as_text)
        is_case &= cells.isin([text for text in set(cells) if (loose(text) or text) in levels]).to_numpy()
        is_known &= ~cells.isin(list(filter(_NO_OUTCOME.fullmatch, set(cells)))).to_numpy()
    is_known |= is_case
    fact = f"Of {counted(int(is_known.sum()), 'person', 'people')}, {int(is_case.sum()):,} are cases: {listed(case)}."
    if len(wanted) == 1:
        fact += f" The controls have {listed(sorted(set(cells[is_known & ~is_case])))}."
    if not is_known.all():
        fact += f" Left out {counted(int((~is_known).sum()), 'row')} with no outcome."
    notes.append(Note(fact, "case"))
    return numbers.assign(count=is_case.astype(float), population=1.0)[is_known]


def labels_of(table: Table, rows: Sequence[int], columns: Sequence[int]) -> Series:
    """Each row's stratum, spelled so that two files agree."""

    def plain(cell: str | float) -> str:
        text = " ".join(
            unicodedata.normalize("NFKC", as_text(cell)).casefold().replace("–", "-").split()
        ).rstrip(".\x00")
        return str(int(text)) if text.isascii() and text.isdigit() else text

    if not columns:
        return Series("", rows, dtype=object)
    cells = table.cells[np.ix_(list(rows), list(columns))]
    spelled = {cell: plain(cell) for cell in set(cells.ravel())}
    return Series([", ".join(spelled[cell] for cell in row) for row in cells], rows, dtype=object)


def by_stratum(amounts: Series, areas: Series, strata: Series, count: int) -> DataFrame:
    """A row for each of ``count`` areas, and a column for each stratum."""
    return (
        amounts.groupby([areas, strata]).sum().unstack(fill_value=0.0).reindex(range(count), fill_value=0.0)
    )


def on_adding(table: Table, numbers: DataFrame, columns: Mapping[str, int]) -> Iterator[str]:
    """What was added up, and the signs that it should not have been."""
    groups = [list(rows) for rows in numbers.groupby("area").groups.values()]
    sizes, has_people = sorted(map(len, groups)), "population" in columns
    if sizes[-1] == 1:
        return
    labels = [] if table.satscan else distinguishing_columns(table, groups, list(columns.values()))
    over = f", over {listed(table.names[at] for at in labels)}" if labels else ""
    yield Note(f"Added up {len(numbers):,} rows into {counted(len(groups), 'area')}{over}.", "sum")
    if not has_people:
        return
    if copies := len(numbers) - len({tuple(row) for row in table.cells[numbers.index]}):
        fact = f"{counted(copies, 'row is', 'rows are')} the same as another in every column, and added all the same."
        yield warning(fact, advice="Delete any that are copies.")
    of_areas = numbers["population"].groupby(numbers["area"])
    periods = [at for at in labels if is_period_column(table, at)]
    people = numbers["population"].groupby([numbers["area"], labels_of(table, numbers.index, periods)])
    if people.size().max() > 1 and people.nunique().max() == 1:
        yield warning(
            "The rows of an area repeat one population, which was added up each time.",
            "population_file",
            advice="If it is the whole area's, give this table as the file of populations too, to take it once.",
        )
    elif (fewest := of_areas.size()[of_areas.sum() > 0].min()) < sizes[-1]:
        yield Note(
            f"Areas have from {fewest:,} to {sizes[-1]:,} rows, and an absent row adds no population.",
            "population_file",
            advice="If rows with no events were left out, rates run high: give the populations in a second table.",
            kind=CAVEAT,
        )
