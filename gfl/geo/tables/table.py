"""A table of cells with named columns: an uploaded table, or a map's attributes."""

from __future__ import annotations

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pandas.util import hash_array

from gfl.errors import InputError
from gfl.geo.cache import kept_with_the_table
from gfl.geo.files.limits import check_cell_count
from gfl.geo.tables.spelling import loose
from gfl.phrases import listed, quoted

# A float is a number that its file stored as one, so that no decimal mark has to be guessed for it.
Cell = str | float
Columns = dict[str, list[Any]]


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


def is_binary(value: object) -> bool:
    """Some programs store text as bare bytes. Text has no control characters, but for the padding at its end."""
    return isinstance(value, bytes) and bool(re.search(rb"[\x00-\x08]", value.rstrip(b"\x00")))


def as_cell(value: object) -> Cell:
    """A typed value from a workbook or a map as a cell. Nothing becomes empty text."""
    if isinstance(value, bytes) and not is_binary(value):
        value = value.rstrip(b"\x00").decode("utf-8", "replace")
    if isinstance(value, str):
        # JSON can hold half a surrogate pair, which nothing could print or save.
        return (value if value.isascii() else value.encode("utf-8", "replace").decode()).strip()
    if isinstance(value, bool | np.bool_):
        return str(value)
    if isinstance(value, Decimal):
        value = int(value) if value.is_finite() and value == int(value) else float(value)
    if isinstance(value, int | np.integer):
        return float(value) if abs(int(value)) < 2**53 else str(value)
    if isinstance(value, float | np.floating):
        return float(value) if np.isfinite(value) else ""
    return "" if value is None else str(value).removesuffix(" 00:00:00")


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
    cells
        Shape (rows, columns), of `Cell`.
    lines
        Each row's number in its file, from 1.
    overlong
        Numbers of the rows that have more cells than the header.
    above
        The rows above the data.
    percentages
        Names of the columns whose numbers a spreadsheet shows as percentages.
    whole
        The table from which these rows were taken, if they were.
    satscan
        The ending of the kind of SaTScan's files that it is, if it is one.
    points
        If it was a layer of points: the names of the two columns that hold them, and their coordinate system.
    """

    source: str
    names: tuple[str, ...]
    headings: tuple[tuple[str, ...], ...]
    cells: NDArray[np.object_]
    lines: NDArray[np.int64]
    separator: str = ""
    overlong: frozenset[int] = frozenset()
    above: tuple[Sequence[Cell], ...] = ()
    percentages: frozenset[str] = frozenset()
    whole: Table | None = None
    satscan: str = ""
    points: tuple[str, str, Any] | None = None
    kept: dict[object, Any] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.cells)

    def text(self, column: int) -> list[str]:
        return list(self._text(column))

    @kept_with_the_table
    def _text(self, column: int) -> list[str]:
        return [cell if isinstance(cell, str) else as_text(cell) for cell in self.cells[:, column].tolist()]

    def take(self, rows: NDArray | Sequence[int]) -> Table:
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], whole=self.whole or self)

    def sample(self, size: int) -> Table:
        """Some rows, chosen and ordered by their content, so that the file's order does not matter."""
        hashes = np.zeros(len(self), dtype=np.uint64)
        for column in range(len(self.names)):
            hashes = hashes * np.uint64(31) + hash_array(np.array(self._text(column), dtype=object))
        return self.take(np.argsort(hashes, kind="stable")[:size])

    def without(self, columns: Sequence[int]) -> Table:
        kept = [column for column in range(len(self.names)) if column not in columns]
        names, headings = tuple(self.names[i] for i in kept), tuple(self.headings[i] for i in kept)
        return replace(self, names=names, headings=headings, cells=self.cells[:, kept], above=(), whole=None)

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
            text = self.text(column)
            present = set(text)
            equal = {wanted} & present or {
                cell for cell in present if _loose_name(cell) == _loose_name(wanted)
            }
            if not equal:
                raise InputError(
                    f"No row of the {self.source} has {quoted(wanted)} under {quoted(self.names[column])}. "
                    f"That column holds {listed(sorted(present - {''}), 12) or 'nothing'}.",
                    flag,
                )
            chosen[column] = np.array([cell in equal for cell in text]) | chosen.get(column, False)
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


def table_of(source: str, columns: Columns, rows: int) -> Table:
    """A table from a format that names and types its columns."""
    cells = np.empty((rows, len(columns)), dtype=object)
    for position, column in enumerate(columns.values()):
        cells[:, position] = [as_cell(value) for value in column]
    names = [as_text(as_cell(name)) for name in columns]
    return Table(source, unique_names(names), tuple((name,) for name in names), cells, np.arange(1, rows + 1))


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
