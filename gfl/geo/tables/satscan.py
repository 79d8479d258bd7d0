"""SaTScan's case, population and coordinate files, as its user guide lays them out: no header, and fixed columns."""

from __future__ import annotations

import re

from gfl.errors import InputError
from gfl.geo.tables.periods import year_in
from gfl.geo.tables.printed import is_number
from gfl.geo.tables.table import Columns
from gfl.phrases import quoted

CASES, POPULATIONS, COORDINATES = ".cas", ".pop", ".geo"
_LEADING = {
    CASES: ("location", "cases"),
    POPULATIONS: ("location", "time", "population"),
    COORDINATES: ("location", "x", "y"),
}
SUFFIXES = tuple(_LEADING)


def read_satscan(text: str, name: str, suffix: str) -> Columns | None:
    """None if the file has a header or commas, and so is an ordinary table."""
    lines = [
        (number, line) for number, line in enumerate(text.rstrip("\x1a").splitlines(), 1) if line.strip()
    ]
    rows = [[word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)] for _, line in lines]
    names = list(_LEADING[suffix])
    if not rows or len(rows[0]) < len(names) or not is_number(rows[0][len(names) - 1]):
        return None
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"Line {number:,} of {quoted(name)} has {len(row)} entries, and the first has {len(rows[0])}. "
                "Give every line the same, with no space inside a location's name."
            )
    if suffix == CASES and len(rows[0]) > 2 and all(year_in(row[2]) for row in rows):
        names.append("time")
    others = "coordinate" if suffix == COORDINATES else "covariate"
    names += [f"{others} {number}" for number in range(1, len(rows[0]) - len(names) + 1)]
    return dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
