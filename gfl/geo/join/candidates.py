"""The columns that could be a key, and how well two of them match."""

from __future__ import annotations

import itertools
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gfl.core.support.arrays import Integers
from gfl.geo import words
from gfl.geo.cache import kept_with_the_table
from gfl.geo.join.keys import combine, match_keys
from gfl.geo.join.sides import Columns, Pair, Side
from gfl.geo.read.tables.column import as_text
from gfl.geo.read.tables.columns import (
    distinct_sample,
    is_padded,
    is_serial,
    numeric_columns,
    whole_numbers,
)
from gfl.geo.read.tables.spelling import loose
from gfl.geo.read.tables.table import Table


@dataclass(frozen=True)
class Key:
    """A possible key. ``kind`` is ``serial`` (1 to n), ``measure`` (other bare numbers), ``code`` or ``text``."""

    columns: Columns
    name: str
    parts: list[list[str]]
    codes: frozenset[str]
    kind: str

    @cached_property
    def combined(self) -> list[str]:
        return combine(self.parts)


@kept_with_the_table
def key_of(table: Table, columns: Columns) -> Key:
    parts = [table.text(column) for column in columns]
    distinct = set(combine(parts))
    codes = frozenset(map(loose, distinct)) - {""}
    name = " ".join(table.names[column] for column in columns)
    kind = "code" if words.KEY.found_in(name) else "text"
    if not codes.isdisjoint(("0", "1")) and is_serial(distinct):
        kind = "serial"
    elif kind == "text" and any(map(str.isdigit, codes)) and whole_numbers(codes):
        is_even = len({len(key) for key in distinct if key}) == 1 and not words.POPULATION.found_in(name)
        kind = "code" if is_padded(distinct) or is_even else "measure"
    return Key(columns, name, parts, codes, kind)


@kept_with_the_table
def single_keys(table: Table) -> list[Key]:
    keys = []
    for column, name in enumerate(table.names):
        is_amount = words.says_counts(name) or words.AMOUNT.are_all_of(name)
        if name in table.measures or (
            is_amount and not words.KEY.found_in(name) and column in numeric_columns(table)
        ):
            continue
        cells = [as_text(cell) for cell in distinct_sample(table, column)] or table.text(column)[:50]
        unfit = sum(len(cell) > 120 or bool(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell)) for cell in cells)
        if unfit <= len(cells) / 4 and len((key := key_of(table, (column,))).codes) > 1:
            keys.append(key)
    return keys


def paired_keys(table: Table, singles: list[Key]) -> list[Key]:
    """Neighbouring columns that identify a row better together than apart, such as state and county."""
    pairs = []
    for first, second in itertools.combinations(singles[:8], 2):
        together = len(set(zip(first.parts[0], second.parts[0], strict=True)))
        apart = second.columns[0] - first.columns[0]
        if apart <= 2 and together > max(len(first.codes), len(second.codes)) + 2:
            pairs.append(key_of(table, first.columns + second.columns))
            if "text" in (first.kind, second.kind):
                pairs.append(key_of(table, second.columns + first.columns))
    for single in singles[:8]:
        # In a table of one state's counties, the state's code is the same in every row.
        before = single.columns[0] - 1
        if (
            before >= 0
            and len(unit := set(table.text(before))) == 1
            and re.fullmatch("[0-9]{1,3}", min(unit))
        ):
            pairs.append(key_of(table, (before, *single.columns)))
    return [pair for pair in pairs if pair.kind != "measure"][:6]


def trust(area: Key, row: Key) -> float:
    """Any two lists of row numbers match perfectly, and counts match them by chance."""
    kinds = (area.kind, row.kind)
    same_name = loose(area.name) == loose(row.name)
    if "serial" in kinds:
        numbered = words.ROW_NUMBER.are_all_of(area.name) or words.ROW_NUMBER.are_all_of(row.name)
        return (0.15 if "measure" in kinds else 0.3 if numbered else 0.45) + 0.1 * same_name
    return (0.4 if "measure" in kinds else 0.99 if "text" in kinds else 1) + 0.001 * same_name


class Trial:
    """A join on one pair of keys."""

    def __init__(self, area: Key, row: Key) -> None:
        self.area, self.row = area, row
        self._map_keys = area.combined
        self._row_keys = combine(row.parts, self._map_keys)
        self.pairs: list[Pair] = sorted(
            match_keys(self._row_keys, self._map_keys, (row.name, area.name)).pairs.items()
        )

    def __len__(self) -> int:
        return len(self.pairs)

    @property
    def columns(self) -> tuple[Columns, Columns]:
        return self.area.columns, self.row.columns

    @property
    def score(self) -> float:
        needs_no_cutting = bool(self.area.codes & self.row.codes)
        share_of_map = len(self) / max(len(self.area.codes), 1)  # only to break ties
        return len(self) * trust(self.area, self.row) + needs_no_cutting / 2 + share_of_map / 2000

    @cached_property
    def _area_of_each_row(self) -> list[int | None]:
        areas, last = dict(self.pairs), dict(zip(self._map_keys, itertools.count(), strict=False))
        return [last[areas[key]] if key in areas else None for key in self._row_keys]

    @cached_property
    def links(self) -> dict[int, frozenset[int]]:
        """For a row of each area of the map, the rows of the table that are joined to it."""
        rows: dict[int, set[int]] = {}
        for position, area in enumerate(self._area_of_each_row):
            if area is not None:
                rows.setdefault(area, set()).add(position)
        return {area: frozenset(positions) for area, positions in rows.items()}

    def areas_agreeing_with(self, other: Trial) -> int:
        """How many areas get the same rows from both."""
        if self._area_of_each_row == other._area_of_each_row:
            return len(set(self._area_of_each_row) - {None})
        return sum(self.links.get(area) == rows for area, rows in other.links.items())

    @property
    def rows(self) -> int:
        return sum(map(len, self.links.values()))

    @property
    def rows_an_area(self) -> float:
        return self.rows / max(len(self), 1)

    def areas_of(self, table: Table) -> Integers:
        """For a key in one column: a row of the map for each row of a longer table, or -1."""
        known = dict(zip(self._row_keys, self._area_of_each_row, strict=True))
        column = table.columns[self.row.columns[0]]
        return np.array([-1 if (area := known.get(text)) is None else area for text in column.texts])[
            column.codes
        ]

    def sides(self, attributes: Table, table: Table) -> tuple[Side, Side]:
        return (
            Side.of(attributes, self.area.columns, self._map_keys),
            Side.of(table, self.row.columns, self._row_keys),
        )
