"""A column as its distinct cells, and each row's place among them. A million rows then cost little more than those."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from gfl.core.support.arrays import Integers

# A float is a number that its file stored as one, so that no decimal mark has to be guessed for it.
Cell = str | float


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
        return float(value) if math.isfinite(value) else ""
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value).removesuffix(" 00:00:00")


class Column:
    """Every level is in some row. Levels that Arrow holds become Python's only if they are asked for."""

    def __init__(self, codes: NDArray[np.integer], levels: NDArray[np.object_] | pa.Array) -> None:
        self.codes, self._levels = codes.astype(np.min_scalar_type(-len(levels) - 1), copy=False), levels

    @classmethod
    def of(cls, values: Iterable[Any]) -> Column:
        if isinstance(values, pd.Series) and values.dtype != object:
            codes, levels = pd.factorize(values, use_na_sentinel=False)
            return cls.of(list(levels)).spread(codes)
        return cls(*pd.factorize(np.array([as_cell(value) for value in values], dtype=object)))

    @property
    def size(self) -> int:
        """The number of levels."""
        return len(self._levels)

    @cached_property
    def levels(self) -> NDArray[np.object_]:
        return self._levels if isinstance(self._levels, np.ndarray) else self._levels.to_numpy(False)

    @cached_property
    def texts(self) -> list[str]:
        """The levels as text."""
        return [cell if isinstance(cell, str) else as_text(cell) for cell in self.levels.tolist()]

    @cached_property
    def counts(self) -> Integers:
        """Each level's rows."""
        return np.bincount(self.codes, minlength=self.size)

    @cached_property
    def blank(self) -> int:
        """The code of the empty cell, or -1."""
        if isinstance(self._levels, pa.Array):
            return self._levels.index("").as_py()
        return int(np.append(np.flatnonzero(self._levels == ""), -1)[0])

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        """The rows whose text passes."""
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def renamed(self, rename: Callable[[str], Cell]) -> Column:
        return Column.of(map(rename, self.texts)).spread(self.codes)

    def spread(self, rows: NDArray[np.integer]) -> Column:
        """As `take`, where every row is taken at least once."""
        return Column(self.codes[rows], self._levels)

    def take(self, rows: Any) -> Column:
        codes, kept = renumbered(self.codes[rows], self.size)
        return Column(codes, self._levels.take(kept))

    def agreed(self, groups: Integers, count: int) -> Column:
        """What each group's filled cells hold, or a blank if they differ. Rows of the group -1 do not count."""
        groups, codes = np.where(self.codes == self.blank, -1, groups), self.codes
        some = np.full(count + 1, -1, dtype=codes.dtype)
        some[groups] = codes
        some[groups[some[groups] != codes]] = -1
        found, kept = renumbered(some[:-1].astype(np.int64) + 1, self.size + 1)
        levels = Column(found, self._levels.take(kept[kept > 0] - 1)).levels
        return Column(found, np.append(np.array([""] * int(kept[:1].tolist() == [0]), dtype=object), levels))


def renumbered(numbers: NDArray[np.integer], limit: int) -> tuple[Integers, Integers]:
    """Numbers below ``limit`` as their ranks, and the distinct ones in order."""
    if limit > 4 * len(numbers) + 10_000:
        distinct, ranks = np.unique(numbers, return_inverse=True)
        return ranks, distinct
    is_there = np.zeros(limit, dtype=bool)
    is_there[numbers] = True
    if is_there.all():
        return numbers.astype(np.int64, copy=False), np.arange(limit)
    return (np.cumsum(is_there) - 1)[numbers], np.flatnonzero(is_there)


def groups_of(*columns: NDArray[np.integer]) -> tuple[Integers, int]:
    """A number for each combination of whole numbers that some row has, in their order; and how many there are.

    >>> groups_of(np.array([5, -1, 5, 5]), np.array([1, 0, 1, 0]))
    (array([2, 0, 2, 1]), 3)
    """
    groups, limit = np.zeros(len(columns[0]), dtype=np.int64), 1
    if not len(groups):
        return groups, 0
    for numbers in columns:
        width = int(numbers.max()) - (low := int(numbers.min())) + 1
        if limit * width > 4 * len(groups):
            groups, distinct = renumbered(groups, limit)
            limit = len(distinct)
        groups *= width
        groups += numbers
        groups -= low
        limit *= width
    groups, distinct = renumbered(groups, limit)
    return groups, len(distinct)


def one_row_of(groups: Integers, count: int) -> Integers:
    """The first of each group."""
    rows = np.zeros(count, dtype=np.int64)
    rows[groups[::-1]] = np.arange(len(groups))[::-1]
    return rows
