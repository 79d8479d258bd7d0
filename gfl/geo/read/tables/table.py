"""A table of cells with named columns: an uploaded table, or a map's attributes."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pandas.util import hash_array

from gfl.common.errors import InputError
from gfl.common.phrases import listed, quoted
from gfl.core.support.arrays import Integers
from gfl.geo.cache import kept_with_the_table
from gfl.geo.read.files.limits import check_cell_count
from gfl.geo.read.tables.column import Cell, Column, as_cell, as_text, groups_of, one_row_of
from gfl.geo.read.tables.spelling import loose

Columns = dict[str, list[Any]]
FEW_ROWS = 20_000  # Past this, a table is judged by some of its rows.


def unique_names(names: Sequence[str]) -> tuple[str, ...]:
    """Blank and repeated names get their position, so that each column can be asked for."""
    counts = Counter(names)
    return tuple(
        f"#{position}" if not name else f"{name} (#{position})" if counts[name] > 1 else name
        for position, name in enumerate(names, 1)
    )


@dataclass(frozen=True, eq=False)
class Table:
    """Cells under column names.

    Attributes
    ----------
    source
        ``"table"`` or ``"map"``, for messages.
    headings
        For each column, its text in each header row. Any of these finds the column, if it finds only one.
    lines
        Each row's number in its file, from 1.
    overlong
        Numbers of the rows that have more cells than the header.
    above
        The rows above the data.
    percentages
        Names of the columns whose numbers a spreadsheet shows as percentages.
    satscan
        The ending of the kind of SaTScan's files that it is, if it is one.
    measures
        Names of the columns that the user gave another role, and so are no keys.
    points
        If it was a layer of points: the names of the two columns that hold them, and their coordinate system.
    """

    source: str
    names: tuple[str, ...]
    headings: tuple[tuple[str, ...], ...]
    columns: tuple[Column, ...]
    lines: NDArray[np.int64]
    separator: str = ""
    overlong: frozenset[int] = frozenset()
    above: tuple[Sequence[Cell], ...] = ()
    percentages: frozenset[str] = frozenset()
    satscan: str = ""
    points: tuple[str, str, Any] | None = None
    measures: frozenset[str] = frozenset()
    kept: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def cells(self) -> NDArray[np.object_]:
        """Shape (rows, columns). It is for a map's attributes and for samples, and too costly for a long table."""
        cells = np.empty((len(self), len(self.names)), dtype=object)
        for position, column in enumerate(self.columns):
            cells[:, position] = column.levels[column.codes]
        return cells

    @kept_with_the_table
    def text(self, column: int) -> list[str]:
        return np.array(self.columns[column].texts, dtype=object)[self.columns[column].codes].tolist()

    def take(self, rows: NDArray | Sequence[int]) -> Table:
        rows = np.asarray(rows) if len(rows) else np.empty(0, dtype=np.int64)
        return replace(self, columns=tuple(each.take(rows) for each in self.columns), lines=self.lines[rows])

    def groups(self, columns: Iterable[int]) -> tuple[Integers, int]:
        """Rows that are alike in these columns have one number."""
        return groups_of(np.zeros(len(self), dtype=np.int8), *(self.columns[at].codes for at in columns))

    def joined(self, columns: Sequence[int], join: Callable[[list[list[str]]], Iterable[str]]) -> Column:
        """Several columns as one. ``join`` gets each one's text in the distinct rows."""
        groups, count = self.groups(columns)
        parts = [self.columns[at].take(one_row_of(groups, count)) for at in columns]
        return Column.of(join([[part.texts[code] for code in part.codes.tolist()] for part in parts])).spread(
            groups
        )

    def collapsed(self, groups: Integers, count: int) -> Table:
        """A row for each group, with what its rows agree on. The group -1 is left out."""
        first = one_row_of(groups + 1, count + 1)[1:]
        if (groups >= 0).sum() == count:
            return self.take(first)
        columns = tuple(each.agreed(groups, count) for each in self.columns)
        return replace(self, columns=columns, lines=self.lines[first])

    @cached_property
    def _hashes(self) -> NDArray[np.uint64]:
        """Of each row's content. A column of free text or ids would cost much, and add little."""
        most = max(5 * FEW_ROWS, min((column.size for column in self.columns), default=0))
        hashes = np.zeros(len(self), dtype=np.uint64)
        for column in (column for column in self.columns if column.size <= most):
            hashes ^= hash_array(np.array(column.texts, dtype=object), categorize=False)[column.codes]
            hashes *= np.uint64(0x9E3779B97F4A7C15)
        return hashes

    @kept_with_the_table
    def sample(self, size: int) -> Table:
        """Some rows, chosen and ordered by their content, so that the file's order does not matter."""
        rows = np.argpartition(self._hashes, size)[:size] if size < len(self) else np.arange(len(self))
        return self.take(rows[np.argsort(self._hashes[rows], kind="stable")])

    @kept_with_the_table
    def digest(self, areas: int = 0) -> Table:
        """Enough of a long table to tell its columns by: a row for each level of each, up to a map's worth twice."""
        if len(self) <= (most := max(FEW_ROWS, 2 * areas)):
            return self
        is_chosen = np.zeros(len(self), dtype=bool)
        for column in self.columns:
            least = np.full(column.size, np.iinfo(np.uint64).max, dtype=np.uint64)
            np.minimum.at(least, column.codes, self._hashes)
            rows = np.zeros(column.size, dtype=np.int64)
            is_least = self._hashes == least[column.codes]
            rows[column.codes[is_least]] = np.flatnonzero(is_least)
            is_chosen[rows[np.argpartition(least, most)[:most]] if column.size > most else rows] = True
        return self.take(is_chosen)

    @kept_with_the_table
    def with_measures(self, names: frozenset[str]) -> Table:
        measures = frozenset(self.names[self.find(name, "")] for name in names if self.has(name))
        return self._with_measures(measures) if measures else self

    @kept_with_the_table
    def _with_measures(self, measures: frozenset[str]) -> Table:
        return replace(self, measures=measures)

    def without(self, columns: Iterable[int]) -> Table:
        return self._keeping(tuple(sorted(set(range(len(self.names))) - set(columns))))

    @kept_with_the_table
    def _keeping(self, kept: tuple[int, ...]) -> Table:
        if len(kept) == len(self.names):
            return self
        parts: dict[str, Any] = {
            part: tuple(getattr(self, part)[at] for at in kept) for part in ("names", "headings", "columns")
        }
        return replace(self, **parts, above=())

    def label(self, column: int) -> str:
        """The column's description where it has a code and a description, else its name."""
        headings = self.headings[column]
        if len(headings) == 2 and headings[0] == self.names[column]:
            is_code = re.fullmatch(r"[A-Za-z][\w.]*[\d_][\w.]*", headings[0])
            return headings[1].replace("!!", ", ") if is_code else ": ".join(headings)
        return self.names[column]

    def find(self, wanted: str, flag: str) -> int:
        """The position of the column that the user named."""
        if wanted in self.names:
            return self.names.index(wanted)
        if re.fullmatch(r"#[0-9]{1,6}", wanted) and 1 <= int(wanted[1:]) <= len(self.names):
            return int(wanted[1:]) - 1
        for simplify in (str.strip, lambda name: " ".join(name.casefold().split()), _loose_name):
            found = [
                column
                for column, headings in enumerate(self.headings)
                if simplify(wanted) in map(simplify, (self.names[column], " ".join(headings), *headings))
            ]
            if len(found) == 1 and simplify(wanted):
                return found[0]
            if found and simplify(wanted):
                positions = " or ".join(f"#{column + 1}" for column in found[:6])
                raise InputError(
                    f"The {self.source} has {len(found)} columns called {quoted(wanted)}. "
                    f"Choose one by its position, {positions}.",
                    flag,
                )
        close = difflib.get_close_matches(wanted, self.names, n=1)
        hint = f" Did you mean {quoted(close[0])}?" if close else ""
        raise InputError(
            f"The {self.source} has no column {quoted(wanted)}.{hint} "
            f"Its {len(self.names)} columns are {listed(self.names, 15)}.",
            flag,
        )

    def has(self, wanted: str) -> bool:
        try:
            return self.find(wanted, "") >= 0
        except InputError:
            return False

    def select(self, conditions: Sequence[str], flag: str) -> NDArray[np.bool_]:
        """The rows that meet ``COL=VALUE`` conditions. Several values of one column are alternatives."""
        chosen: dict[int, NDArray[np.bool_]] = {}
        for condition in conditions:
            column, wanted = self.condition(condition, flag)
            present = set(self.columns[column].texts)
            equal = {wanted} & present or {
                cell for cell in present if _loose_name(cell) == _loose_name(wanted)
            }
            if not equal:
                raise InputError(
                    f"No row of the {self.source} has {quoted(wanted)} under {quoted(self.names[column])}. "
                    f"That column holds {listed(sorted(present - {''}), 12) or 'nothing'}.",
                    flag,
                )
            chosen[column] = self.columns[column].where(equal.__contains__) | chosen.get(column, False)
        rows = np.logical_and.reduce([np.ones(len(self), dtype=bool), *chosen.values()])
        if conditions and not rows.any():
            raise InputError(f"No row of the {self.source} meets all of {listed(conditions)}.", flag)
        return rows

    def condition(self, condition: str, flag: str) -> tuple[int, str]:
        """The column and the value in ``COL=VALUE``."""
        if "=" not in condition:
            raise InputError(f"Give COLUMN=VALUE, such as YEAR=2018, not {quoted(condition)}.", flag)
        names = [name for name in self.names if condition.startswith(name + "=")]
        name = max(names, key=len) if names else condition.partition("=")[0]
        return self.find(name, flag), condition[len(name) + 1 :].strip()


def table_of(source: str, columns: Mapping[str, Any], rows: int) -> Table:
    """A table from a format that names and types its columns."""
    names = [as_text(as_cell(name)) for name in columns]
    packed = tuple(each if isinstance(each, Column) else Column.of(each) for each in columns.values())
    if any(len(each.codes) != rows for each in packed):
        raise ValueError("columns of unequal length")
    return Table(
        source, unique_names(names), tuple((name,) for name in names), packed, np.arange(1, rows + 1)
    )


def columns_of(frame: Any) -> Columns:
    """The columns of a pandas frame, with None for a missing value."""
    return {
        str(name): column.astype(object).where(column.notna(), None).tolist()
        for name, column in frame.items()
    }


def columns_of_records(records: Sequence[dict[str, Any]]) -> Columns:
    names = dict.fromkeys(name for record in records for name in record)
    check_cell_count("The file", len(names) * len(records))
    return {name: [record.get(name) for record in records] for name in names}


def _loose_name(text: str) -> str:
    """Like a loose key, but “Rate (%)” is not “Rate”, nor “15-24” “1524”."""
    return "|".join(loose(part) for part in re.split(r"[%#]|(?<=\d)[-–](?=\d)", text))
