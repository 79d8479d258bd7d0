"""What a table's columns hold: values, names, codes or row numbers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import lru_cache

import numpy as np

from gfl.core.support.arrays import Floats
from gfl.geo import words
from gfl.geo.cache import kept_with_the_table
from gfl.geo.read.tables.column import as_text
from gfl.geo.read.tables.printed import is_marker, is_number, read_cell
from gfl.geo.read.tables.spelling import loose
from gfl.geo.read.tables.table import FEW_ROWS, Table

_YEAR = re.compile(r"(19|20)\d\d")
_POINTS = ((words.MEASURE, 2), (words.NO_MEASURE, -4), (words.MEDIAN, 1.5))  # towards being the value
_MOST = 0.8  # of a column, which may hold some totals and notes


@kept_with_the_table
def distinct_sample(table: Table, column: int) -> list:
    """Some distinct cells, chosen without regard to row order."""
    held = (table if table.columns[column].size <= FEW_ROWS else table.sample(FEW_ROWS // 10)).columns[column]
    cells = dict(zip(held.texts, held.levels.tolist(), strict=True))
    texts = sorted(sorted(cells), key=len)
    return [cells[text] for text in texts[:: len(texts) // 200 + 1] if not is_marker(cells[text])]


@kept_with_the_table
def numeric_columns(table: Table) -> list[int]:
    samples = (distinct_sample(table, column) for column in range(len(table.names)))
    return [i for i, cells in enumerate(samples) if cells and sum(map(is_number, cells)) >= len(cells) / 2]


@kept_with_the_table
def rough_numbers(table: Table, column: int) -> Floats:
    """To judge a column by, without settling how it is written. A mark that could be either parts thousands."""
    readings = np.array([read_cell(cell)[:2] for cell in table.columns[column].levels], dtype=float).reshape(
        -1, 2
    )
    unread = np.isnan(readings).sum(axis=0)
    numbers = np.fmax(*readings.T) if unread[0] == unread[1] else readings[:, unread.argmin()]
    return numbers[table.columns[column].codes]


def value_candidates(table: Table, taken: Sequence[int] = ()) -> list[int]:
    """The columns of numbers that vary, likeliest first. Codes and years come last."""

    def merit(column: int) -> tuple[float, int]:
        name, some = table.label(column), table.sample(FEW_ROWS // 10)
        is_filled = some.columns[column].where(bool).mean() > 0.5
        fractional = any(re.search(r"[.,]\d*[1-9]", as_text(cell)) for cell in distinct_sample(table, column))
        score = fractional + int(is_filled) + sum(points for kind, points in _POINTS if kind.found_in(name))
        year = int(found[0]) if (found := _YEAR.search(name)) else 0
        # Later years are projections.
        return score - 6 * is_code(column), year if year < date.today().year else 0

    def is_code(column: int) -> bool:
        name = table.names[column]
        whole = all(as_text(cell).isdigit() for cell in distinct_sample(table, column) if is_number(cell))
        is_headed = words.KEY.found_in(name) or words.YEAR.found_in(name)
        return whole and bool(is_headed) and not (words.MEASURE.found_in(name) or words.says_counts(name))

    numeric = [column for column in numeric_columns(table) if column not in taken]
    varying = [column for column in numeric if len(distinct_sample(table, column)) > 1]
    return sorted(varying or numeric, key=merit, reverse=True)


def is_serial(keys: Collection[str]) -> bool:
    """Whether keys count up from 0 or 1, without leading zeros. The last fifth may be totals."""
    if not any(loose(key) in ("0", "1") for key in keys):
        return False
    numbers = whole_numbers(keys)
    most = int(_MOST * len(numbers))
    return bool(numbers) and numbers[0] <= 1 and numbers[most] <= most + 1 and not is_padded(keys)


def whole_numbers(keys: Iterable[str]) -> list[int]:
    """The distinct keys as numbers, in order, or nothing unless most are whole numbers."""
    return list(_whole_numbers(frozenset(keys)))


@lru_cache(maxsize=8)  # Judging a join asks about the same keys many times.
def _whole_numbers(keys: frozenset[str]) -> list[int]:
    codes = set(map(loose, keys)) - {""}
    numbers = sorted([int(code) for code in filter(str.isdigit, codes) if code.isascii() and len(code) < 18])
    return numbers if len(numbers) > _MOST * len(codes) else []


def is_padded(keys: Iterable[str]) -> bool:
    return any(key.startswith("0") and len(key) > 1 and key.isdigit() for key in keys)


def name_column(table: Table) -> int | None:
    """The column that best names the rows: words, mostly distinct, and called a name if possible."""
    merits = {}
    for column, heading in enumerate(table.names):
        cells = [as_text(cell) for cell in distinct_sample(table, column)]
        wordy = sum(is_words(cell) for cell in cells)
        distinct = table.columns[column].size / max(len(table), 1)
        called_so = bool(words.NAME.found_in(heading))
        if (
            cells
            and distinct > 0.3
            and (wordy > len(cells) / 2 or (called_so and not any(map(is_number, cells))))
        ):
            merits[column] = (distinct > 0.5, heading.lower() == "name", called_so, round(distinct, 1))
    return max(merits, key=lambda column: merits[column], default=None)


def is_words(text: str) -> bool:
    letters = len(re.findall(r"[^\W\d]", text))
    return (
        len(text) < 80
        and "/" not in text[:8]
        and letters > len(text) / 2
        and (letters > 3 or not text.isascii())
    )
