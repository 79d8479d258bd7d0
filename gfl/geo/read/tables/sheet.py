"""Rows whose header is still to be found."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gfl.core.support.arrays import Integers
from gfl.geo.read.files.limits import check_cell_count
from gfl.geo.read.tables.column import Column
from gfl.geo.read.tables.headers import Row


class Sheet(NamedTuple):
    """``top`` has the first rows as they were written, and ``widths`` each row's number of cells."""

    top: Sequence[Row]
    columns: list[Column]
    widths: Integers
    separator: str = ""


def sheet_of(rows: Sequence[Row], name: str, separator: str = "") -> Sheet:
    widths = np.array(list(map(len, rows)), dtype=np.int64)
    check_cell_count(name, int(widths.max(initial=0)) * len(rows))
    columns = [
        Column.of(row[at] if at < len(row) else "" for row in rows) for at in range(widths.max(initial=0))
    ]
    return Sheet(rows, columns, widths, separator)
