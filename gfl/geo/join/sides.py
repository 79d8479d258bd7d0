"""One file's part in a join: its keys, and what its other columns say about each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import TypeVar

from gfl.geo import words
from gfl.geo.join.names import Name, names_of, without_code
from gfl.geo.read.maps.layer import Shapes
from gfl.geo.read.tables.column import as_text
from gfl.geo.read.tables.columns import is_words
from gfl.geo.read.tables.table import Table

Columns = tuple[int, ...]
Pair = tuple[str, str]  # a key of the table, then one of the map
Item = TypeVar("Item")

_MOST_NAME_COLUMNS = 8


def spread(items: Sequence[Item], most: int = 200) -> Sequence[Item]:
    """An even sample."""
    return items[:: (len(items) - 1) // most + 1] if items else items


def are_words(texts: Sequence[str]) -> bool:
    """Whether most are names, with or without a code in front."""
    sample = [text for text in spread(texts) if text]
    return sum(is_words(without_code(text)) for text in sample) > len(sample) / 2


class Side:
    """``rows`` are each key's rows in ``table``. A map has ``shapes`` too, one for each row."""

    def __init__(
        self, table: Table, key: Columns, rows: dict[str, list[int]], shapes: Shapes | None = None
    ) -> None:
        self.table, self.key, self.rows, self.shapes = table, key, rows, shapes
        self.keys = sorted(rows)
        self._columns: dict[int, dict[str, str]] = {}
        self._names: dict[int, dict[str, Name]] = {}

    @classmethod
    def of(cls, table: Table, key: Columns, row_keys: Sequence[str]) -> Side:
        """Rows with a blank key are left out."""
        rows = defaultdict(list)
        for row, text in enumerate(row_keys):
            if text:
                rows[text].append(row)
        return cls(table, key, dict(rows))

    @classmethod
    def by_row(cls, table: Table) -> Side:
        return cls.of(table, (), [str(row) for row in range(len(table))])

    @property
    def heading(self) -> str:
        return " and ".join(self.table.names[column] for column in self.key)

    def cell(self, key: str, column: int) -> str:
        """What the rows of a key have in a column. Blank if they differ."""
        rows = self.rows[key]
        if len(rows) == 1:
            return as_text(self.table.cells[rows[0], column])
        cells = set(self.table.cells[rows, column]) - {""}
        return as_text(cells.pop()) if len(cells) == 1 else ""

    def column(self, column: int) -> dict[str, str]:
        if column not in self._columns:
            texts = self.table.text(column)
            self._columns[column] = {
                key: text
                for key in self.keys
                if (text := self.cell(key, column) if len(rows := self.rows[key]) > 1 else texts[rows[0]])
            }
        return self._columns[column]

    def names(self, column: int) -> dict[str, Name]:
        if column not in self._names:
            self._names[column] = names_of(self.column(column))
        return self._names[column]

    @cached_property
    def samples(self) -> list[list[str]]:
        """Some filled cells of each column."""
        keys, columns = spread(self.keys), range(len(self.table.names))
        return [[text for key in keys if (text := self.cell(key, column))] for column in columns]

    @cached_property
    def has_named_keys(self) -> bool:
        return are_words(self.keys)

    @cached_property
    def name_columns(self) -> list[int]:
        """The columns of words that tell most keys apart, likeliest first."""
        names = self.table.names
        wordy = [column for column, cells in enumerate(self.samples) if are_words(cells)]
        wordy.sort(
            key=lambda column: (names[column].lower() != "name", not words.NAME.found_in(names[column]))
        )
        telling = [column for column in wordy if len(set(self.column(column).values())) > len(self.keys) / 2]
        return telling[:_MOST_NAME_COLUMNS]
