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
from gfl.geo.tables.periods import is_period_column
from gfl.geo.tables.table import Table, as_text
from gfl.geo.values.numbers import read_numbers
from gfl.geo.values.totals import without_totals
from gfl.notes import CAVEAT, Note
from gfl.phrases import counted, listed, quoted, warning

AMOUNTS = ("value", "count", "population", "expected")
RATE_HEADING = re.compile(
    r"rate|ratio\b|\bper\b|percent|pct|%|median|mean|average|income|dens", re.IGNORECASE
)
_UNKNOWN = re.compile(r"unk(nown)?\b.*|not (stated|known|specified).*|missing|ns", re.IGNORECASE)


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
        read = read_numbers(table, column, rows, options)
        if np.isnan(read.values).all():
            cells = sorted(set(map(as_text, table.cells[rows, column])))
            unsaved = " (formulas need to be saved with their results)" * bool(
                table.above and not table.separator
            )
            raise InputError(
                f"{quoted(table.names[column])} has no number for any area; it holds "
                f"{listed(cells) if any(cells) else 'nothing' + unsaved}. Choose another column.",
                role.split()[0],
            )
        notes += read.notes
        numbers[role] = read.values
    return numbers


def parts_to_add(table: Table, numbers: DataFrame, columns: Mapping[str, int], notes: list[str]) -> DataFrame:
    """The rows without their totals. People of unknown age have cases, and no population."""
    if "value" in columns:
        values, name = numbers["value"].dropna(), table.label(columns["value"])
        if RATE_HEADING.search(name) or (values % 1 > 0).mean() > 0.5:
            raise InputError(
                f"{quoted(name)} looks like a rate or an average, which cannot be added up. Choose the counts with "
                "their populations, or one row for each area.",
                *("count", "population", "where"),
            )
    if "population" in columns:
        blank = numbers.index[numbers["population"].isna()]
        unknown = [
            row for row in blank if any(_UNKNOWN.fullmatch(as_text(cell)) for cell in table.cells[row])
        ]
        numbers.loc[unknown, "population"] = 0.0
        notes += [f"{counted(len(unknown), 'row')} of an unknown group add no population."] * bool(unknown)
    amounts = [role for role in AMOUNTS if role in columns]
    if not amounts or table.satscan:
        return numbers
    return numbers.loc[
        without_totals(table, numbers[["area", *amounts]], list(columns.values()), notes).index
    ]


def one_event_a_row(table: Table, numbers: DataFrame, strata: Sequence[int], notes: list[str]) -> DataFrame:
    """Each case repeats the population of its area or stratum, which is taken once."""
    cells = [numbers["area"], labels_of(table, numbers.index, strata)]
    for role in (role for role in AMOUNTS if role in numbers):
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


def labels_of(table: Table, rows: Sequence[int], columns: Sequence[int]) -> Series:
    """Each row's stratum, spelled so that two files agree."""

    def plain(cell: str | float) -> str:
        text = " ".join(
            unicodedata.normalize("NFKC", as_text(cell)).casefold().replace("–", "-").split()
        ).rstrip(".\x00")
        return str(int(text)) if text.isascii() and text.isdigit() else text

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
    over = f", over {listed(table.names[at] for at in labels)}" * bool(labels)
    yield Note(f"Added up {len(numbers):,} rows into {counted(len(groups), 'area')}{over}.", "sum")
    if not has_people:
        return
    if copies := len(numbers) - len({tuple(row) for row in table.cells[numbers.index]}):
        fact = f"{counted(copies, 'row is', 'rows are')} the same as another in every column, and added all the same."
        yield warning(fact, advice="Delete any that are copies.")
    periods = [at for at in labels if is_period_column(table, at)]
    people = numbers["population"].groupby([numbers["area"], labels_of(table, numbers.index, periods)])
    if people.size().max() > 1 and people.nunique().max() == 1:
        yield warning(
            "The rows of an area repeat one population, which was added up each time.",
            "population_file",
            advice="If it is the whole area's, give this table as the file of populations too, to take it once.",
        )
    elif sizes[0] < sizes[-1]:
        yield Note(
            f"Areas have from {sizes[0]:,} to {sizes[-1]:,} rows, and an absent row adds no population.",
            "population_file",
            advice="If rows with no events were left out, rates run high: give the populations in a second table.",
            kind=CAVEAT,
        )
