"""SaTScan's case, control, population and coordinate files, as its user guide lays them out: fixed columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.tables.dates import read_when
from gfl.geo.read.tables.printed import is_number
from gfl.geo.read.tables.table import Columns, Table

CASES, CONTROLS, POPULATIONS, COORDINATES = ".cas", ".ctl", ".pop", ".geo"
_LEADING = {
    CASES: ("location", "cases"),
    CONTROLS: ("location", "controls"),
    POPULATIONS: ("location", "time", "population"),
    COORDINATES: ("location", "x", "y"),
}
SUFFIXES = tuple(_LEADING)
TIME, MEASUREMENT = "time", "measurement"


def read_satscan(text: str, name: str, suffix: str) -> Columns | None:
    """None if the file has a header or commas, and so is an ordinary table."""
    lines = [
        (number, line) for number, line in enumerate(text.rstrip("\x1a").splitlines(), 1) if line.strip()
    ]
    rows = [[word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)] for _, line in lines]
    names, kinds = list(_LEADING[suffix]), list[str]()
    if suffix == CASES and len(rows) > 2 and not any(map(is_number, rows[0][1:2] + rows[1][1:2])):
        kinds, lines, rows = rows[0], lines[2:], rows[2:]  # They name the columns of a line list.
    if not rows or len(rows[0]) < len(names) or not is_number(rows[0][len(names) - 1]):
        return None
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) != len(rows[0]):
            raise InputError(
                f"Line {number:,} of {quoted(name)} has {len(row)} entries, and the first has {len(rows[0])}. "
                "Give every line the same, with no space inside a location's name."
            )
    columns = list(map(list, zip(*rows, strict=True)))
    if suffix in (CASES, CONTROLS):
        for kind, is_so in ((TIME, _are_times), (MEASUREMENT, _are_measurements)):
            if len(columns) > len(names) and is_so(columns[len(names)]):
                names.append(kind)
    others = "coordinate" if suffix == COORDINATES else "covariate"
    count = kinds.count("<covariate>") if kinds else len(columns)
    names += [
        f"{others if at < count else 'line list'} {at + 1 - count * (at >= count)}"
        for at in range(len(columns) - len(names))
    ]
    if suffix == POPULATIONS:  # One census needs no date.
        columns[1] = ["" if cell.lower() == "unspecified" else cell for cell in columns[1]]
    return dict(zip(names, columns, strict=True))


def _are_times(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(r"-?\d+|\d+([-/]\d+){1,2}", cell) for cell in set(cells))


def _are_measurements(cells: Sequence[str]) -> bool:
    return all(map(is_number, set(cells))) and any(re.search(r"\.\d", cell) for cell in set(cells))


def has_dates(cases: Table) -> bool:
    """As against whole numbers, which could be times, covariates or measurements."""
    return TIME in cases.names and all(map(read_when, cases.columns[cases.names.index(TIME)].texts))


def as_populations_show(cases: Table, people: Table) -> Table:
    """The case file with its later columns named: as many covariates as the populations have, then a line list."""
    if cases.satscan != CASES or people.satscan != POPULATIONS:
        return cases
    covariates, later = list(people.names[3:]), len(cases.names) - 2
    if later < len(covariates):
        raise InputError(
            f"The population file has {len(covariates)} covariates, so the case file needs {len(covariates) + 2} "
            f"columns, or one more with a time. It has {len(cases.names)}. Give both files the same covariates."
        )
    has_time = TIME in cases.names and later > len(covariates)
    if has_time and covariates and later > len(covariates) + 1 and not has_dates(cases):
        has_time = not set(cases.columns[2].texts) <= set(people.columns[3].texts)
    names = [*cases.names[:2], *([TIME] if has_time else []), *covariates]
    names += [f"line list {number}" for number in range(1, len(cases.names) - len(names) + 1)]
    return replace(cases, names=tuple(names), headings=tuple((name,) for name in names))
