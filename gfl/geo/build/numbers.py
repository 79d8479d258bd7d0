"""A column of printed cells as numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from gfl.core.support.arrays import Floats
from gfl.geo.cache import kept_with_the_table
from gfl.geo.options import DataOptions
from gfl.geo.plan import Written
from gfl.geo.read.tables.column import Cell, as_text
from gfl.geo.read.tables.printed import Reading, read_cell
from gfl.geo.read.tables.table import Table

DASHES = "-−–—‒‐－"
IN_BRACKETS, MINUS_LAST = re.compile(r"\((.+)\)"), re.compile(r"([\d.,' ]+)[-−]")
_BLANK = re.compile(rf"[{DASHES}]*|na|nan|null|none", re.IGNORECASE)
_WITHHELD = re.compile(
    r"\W*(suppress|withheld|confidential|censored|masked).*|\*+|[(\[]?[xsc][)\]]?", re.IGNORECASE
)
_BOUND = re.compile(
    r"(<=|≤|<|(?:less|fewer) than|under)\s*(\d{1,3})\*?|[01]\s*(-|–|to)\s*(\d{1,2})", re.IGNORECASE
)


def says_zero(cell: Cell, zeros: Iterable[str]) -> bool:
    """Nobody can be asked to tell one dash from another."""

    def plain(text: str) -> str:
        return re.sub(f"[{DASHES}]", "-", text.strip().casefold())

    return any(plain(as_text(cell)) == plain(zero) for zero in zeros)


def reading_of(cell: Cell, zeros: Iterable[str], brackets: str | None, has_trailing_minus: bool) -> Reading:
    """Under either decimal mark."""
    if says_zero(cell, zeros):
        return Reading(0.0, 0.0)
    if isinstance(cell, str) and brackets in ("negative", "plain") and (found := IN_BRACKETS.fullmatch(cell)):
        return _negated(read_cell(found[1])) if brackets == "negative" else read_cell(found[1])
    if isinstance(cell, str) and has_trailing_minus and (found := MINUS_LAST.fullmatch(cell)):
        return _negated(read_cell(found[1]))
    return read_cell(cell)


def _negated(reading: Reading) -> Reading:
    return reading._replace(point=-reading.point, comma=-reading.comma)


def as_written(values: Floats) -> Floats:
    """A column of 32 bits holds -999.9 as -999.9000244."""
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)
    is_narrow = np.isclose(narrow, values, rtol=1e-9, atol=0) & ((values % 1 != 0) | (np.abs(values) > 1e20))
    written = values.copy()
    written[is_narrow] = narrow[is_narrow].astype(str).astype(float)
    return written


def numbers_in(table: Table, written: Written, options: DataOptions) -> Floats:
    """For each row, NaN where it holds none."""
    return _of_levels(table, written, tuple(options.zero), options.brackets)[
        table.columns[written.column].codes
    ]


@kept_with_the_table
def _of_levels(table: Table, written: Written, zeros: tuple[str, ...], brackets: str | None) -> Floats:
    readings = (
        reading_of(cell, zeros, brackets, written.has_trailing_minus)
        for cell in table.columns[written.column].levels
    )
    values = np.array([reading[written.mark == ","] for reading in readings], dtype=float)
    values[np.isin(values, written.missing) | np.isin(as_written(values), written.missing)] = np.nan
    return values


def is_blank(text: str) -> bool:
    """As a pivot table, a printer or R leaves a cell with nothing to say."""
    return bool(_BLANK.fullmatch(text))


def is_withheld(text: str) -> bool:
    return bool(_WITHHELD.fullmatch(text))


def limit_in(text: str, otherwise: int | None) -> float:
    """What a suppressed count is below: the limit that it states, or ``otherwise``. NaN for any other cell.

    >>> [limit_in(text, 10) for text in ("<5", "≤5", "1-4", "Suppressed", "Missing")]
    [5, 6, 5, 10, nan]
    """
    if found := _BOUND.fullmatch(text):
        return int(found[2]) + (found[1] in ("<=", "≤")) if found[2] else int(found[4]) + 1
    return otherwise if otherwise and is_withheld(text) else math.nan
