"""A column of printed cells as numbers: its decimal mark, its signs, and its codes for no value."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfl.errors import InputError
from gfl.geo.options import BRACKET_RULES, DECIMAL_MARKS, DataOptions, NeedsChoice
from gfl.geo.tables.columns import is_headed_as_counts
from gfl.geo.tables.printed import (
    Reading,
    is_marker,
    is_number,
    read_cell,
)
from gfl.geo.tables.table import Cell, Table, as_text
from gfl.notes import Note, Remedy
from gfl.phrases import counted, listed, quoted

_DASHES = "-−–—‒‐－"
_SENTINEL = re.compile(r"-9{2,}(?:\.9+)?|-([1-8])\1{3,}|-3\.4\d*e\+38")


@dataclass(frozen=True)
class Numbers:
    """A column's values, NaN where a cell holds none."""

    values: NDArray[np.float64]
    notes: tuple[str, ...]


def read_numbers(
    table: Table, column: int, rows: Sequence[int], options: DataOptions, is_count: bool = False
) -> Numbers:
    """Read ``rows`` of a column. Only they and the table's other numbers decide the decimal mark."""
    cells = table.cells[list(rows), column]
    readings = {cell: read_cell(cell) for cell in set(cells)}
    name, decimal = quoted(table.names[column]), options.decimal
    notes: list[str] = []
    zeros = _zeros(readings, options.zero)
    readings = {cell: reading for cell, reading in readings.items() if cell not in zeros}
    readings |= _bracketed(readings, options.brackets, name, notes)
    readings |= _trailing_minus(readings, name, notes)
    is_count = is_count or is_headed_as_counts(table.names[column])
    mark = (
        DECIMAL_MARKS.get(decimal, decimal)
        if decimal
        else _decimal_mark(table, column, readings, is_count, notes)
    )
    misfits = _needing(readings, "," if mark == "." else ".")
    if misfits:
        line = table.lines[rows[list(cells).index(misfits[0])]]
        raise NeedsChoice(
            Note(
                f"{name} is read with a decimal {'point' if mark == '.' else 'comma'}, but row {line:,} holds "
                f"{quoted(misfits[0])}. Write the column one way, or choose the other decimal mark.",
                "decimal",
            ),
            "decimal",
            list(DECIMAL_MARKS),
        )
    readings |= dict.fromkeys(zeros, Reading(0.0, 0.0))
    if zeros:
        count = sum(cell in zeros for cell in cells)
        shown = listed(sorted(map(as_text, zeros)))
        notes.append(Note(f"In {name}, {shown} is read as zero in {counted(count, 'row')}.", "zero"))
    elif (
        dashes := sorted(cell for cell in map(as_text, readings) if cell and not cell.strip(_DASHES))
    ) and any(reading.point < 20 or reading.comma < 20 for reading in readings.values()):
        notes.append(
            Note(
                f"In {name}, {quoted(dashes[0])} is read as no value. Some agencies print it for zero: if this "
                "one does, say so.",
                Remedy("zero", dashes[0]),
            )
        )
    values = np.array([readings[cell][mark == ","] for cell in cells], dtype=float)

    flagged = sorted(as_text(cell) for cell in cells if readings[cell].flag and is_number(cell))
    if flagged:
        notes.append(
            f"In {name}, a flag after {counted(len(flagged), 'number')} is ignored, as in "
            f"{quoted(flagged[0])}."
        )
    if percents := sum(readings[cell].percent for cell in cells):
        if any(isinstance(cell, float) and 0 < abs(cell) < 1 for cell in cells):
            raise InputError(
                f"{name} mixes text with a percent sign and stored fractions, which differ by a "
                "factor of 100. "
                "Give the whole column one format."
            )
        notes.append(
            f"In {name}, the percent sign on {counted(percents, 'number')} is dropped: 5% is read as 5."
        )
    if table.names[column] in table.percentages and (stored := [c for c in cells if isinstance(c, float)]):
        notes.append(
            f"{name} is formatted as a percentage. Its stored fractions are used: "
            f"{100 * max(stored):.4g}% is read as {max(stored):.4g}."
        )
    written = _as_written(values)
    for code in _missing_codes(written, options.missing, name, notes):
        if count := int((is_code := (values == code) | (written == code)).sum()):
            notes.append(
                Note(
                    f"In {name}, {as_text(code)} is taken to mean “no value” in {counted(count, 'row')}.",
                    "missing",
                )
            )
            values[is_code] = np.nan
    return Numbers(values, tuple(notes))


def _as_written(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """A column of 32 bits holds -999.9 as -999.9000244."""
    with np.errstate(over="ignore"):
        narrow = values.astype(np.float32)
    is_narrow = np.isclose(narrow, values, rtol=1e-9, atol=0) & ((values % 1 != 0) | (np.abs(values) > 1e20))
    written = values.copy()
    written[is_narrow] = narrow[is_narrow].astype(str).astype(float)
    return written


def _zeros(cells: Iterable[Cell], texts: Sequence[str]) -> set[Cell]:
    """The cells that the user says are zero. Nobody can be asked to tell one dash from another."""

    def plain(text: str) -> str:
        return re.sub(f"[{_DASHES}]", "-", text.strip().casefold())

    wanted = set(map(plain, texts))
    return {cell for cell in cells if plain(as_text(cell)) in wanted} if wanted else set()


def _negated(reading: Reading) -> Reading:
    return reading._replace(point=-reading.point, comma=-reading.comma)


def _bracketed(cells: Iterable[Cell], rule: str | None, name: str, notes: list[str]) -> dict[Cell, Reading]:
    """(3.5) is negative to an accountant and uncertain to a statistician. A lone (1) is a footnote."""
    inside = {cell: cell[1:-1] for cell in cells if isinstance(cell, str) and re.fullmatch(r"\(.+\)", cell)}
    found = sorted(cell for cell, text in inside.items() if is_number(text))
    if not found or rule == "missing" or (rule is None and all(len(cell) == 3 for cell in found)):
        return {}
    if rule is None:
        raise NeedsChoice(
            Note(
                f"{name} has numbers in brackets, such as {quoted(max(found, key=len))}. They may be negative, "
                "ordinary numbers marked as uncertain, or not values at all. Say which.",
                *(Remedy("brackets", each) for each in BRACKET_RULES),
            ),
            "brackets",
            BRACKET_RULES,
        )
    notes.append(
        Note(f"In {name}, numbers in brackets, such as {quoted(found[0])}, are read as {rule}.", "brackets")
    )
    readings = [read_cell(inside[cell]) for cell in found]
    return dict(zip(found, map(_negated, readings) if rule == "negative" else readings, strict=True))


def _trailing_minus(readings: dict[Cell, Reading], name: str, notes: list[str]) -> dict[Cell, Reading]:
    """3.5- is negative, unless it is the column's one lower bound: the ACS writes 2,500- for "or less"."""
    ends = sorted(cell for cell in readings if isinstance(cell, str) and re.fullmatch(r"[\d.,' ]+[-−]", cell))
    found = {cell: read_cell(cell[:-1]) for cell in ends if is_number(cell[:-1])}
    others = [reading.point for reading in readings.values() if not math.isnan(reading.point)]
    bound = next(iter(found.values())).point if len(found) == 1 else math.nan
    if not found or (bound % 50 == 0 and bound <= min(others, default=math.inf)):
        return {}
    notes.append(f"In {name}, a minus after a number, as in {quoted(min(found))}, is read as its sign.")
    return {cell: _negated(reading) for cell, reading in found.items()}


def _needing(readings: dict[Cell, Reading], mark: str) -> list[str]:
    """The cells that are numbers only if ``mark`` is the decimal mark."""
    mine, other = (0, 1) if mark == "." else (1, 0)
    return sorted(
        as_text(cell)
        for cell, reading in readings.items()
        if math.isnan(reading[other]) and not math.isnan(reading[mine])  # type: ignore[arg-type]
    )


def _decimal_mark(
    table: Table, column: int, readings: dict[Cell, Reading], is_count: bool, notes: list[str]
) -> str:
    name = quoted(table.names[column])
    points, commas = _needing(readings, "."), _needing(readings, ",")
    if len(commas) > len(points):
        notes.append(Note(f"{name} is read with a decimal comma, as in {quoted(commas[0])}.", "decimal"))
        return ","
    doubtful = sorted(
        as_text(cell) for cell, reading in readings.items() if abs(reading.point - reading.comma) > 0
    )
    if points or not doubtful:
        return "."
    example = readings[doubtful[0]]
    shown = _marks_shown(table.cells[:, other] for other in range(len(table.names)))
    if len(shown) == 1:
        mark, why = shown.pop(), "the table's other numbers suggest"
    elif is_count and _are_thousands(readings, doubtful):
        mark, why = "." if "," in doubtful[0] else ",", "the other counts are whole numbers"
    elif not shown and table.separator in (",", " ") and not any("," in cell for cell in doubtful):
        mark, why = ".", "is usual in this kind of file"
    elif not shown and _is_small_rate(table.whole or table, column):
        mark, why = (
            ".",
            "suits a rate that is written so in every row; the other reading changes only its unit",
        )
    else:
        raise NeedsChoice(
            Note(
                f"In {name}, {quoted(doubtful[0])} could be {as_text(example.point)} (with a decimal point) or "
                f"{as_text(example.comma)} (with a decimal comma), and nothing in the table says which. "
                "Choose the decimal mark.",
                Remedy("decimal", "point"),
                Remedy("decimal", "comma"),
            ),
            "decimal",
            list(DECIMAL_MARKS),
        )
    notes.append(
        Note(
            f"In {name}, {quoted(doubtful[0])} is read as {as_text(example[mark == ','])}, as {why}.",
            "decimal",
        )
    )
    return mark


def _are_thousands(readings: dict[Cell, Reading], doubtful: list[str]) -> bool:
    """Whether just the counts past 999 have a mark, as in 149 and 1,185. Shared-out cases can be 1.185."""
    plain = [reading.point for reading in readings.values() if reading.point == reading.comma]
    least = 0 if "," in doubtful[0] else 100
    return bool(plain) and least <= max(plain) < 1000 and not any(number % 1 for number in plain)


def _is_small_rate(table: Table, column: int) -> bool:
    """Whether an English heading says rate, over many cells like 1.234. Thousands would not all be below 10,000."""
    cells = {cell for cell in table.text(column) if not is_marker(cell)}
    is_rate = re.search(r"(?<![a-z])(rate|ratio|percent)(?![a-z])", table.names[column], re.IGNORECASE)
    return bool(is_rate) and len(cells) >= 20 and all(re.fullmatch(r"\d\.\d{3}", cell) for cell in cells)


def _marks_shown(columns: Iterable[NDArray[np.object_]]) -> set[str]:
    marks = set()
    for cells in columns:
        distinct = sorted({cell for cell in cells if isinstance(cell, str) and not is_marker(cell)})
        readings: dict[Cell, Reading] = {
            cell: read_cell(cell) for cell in distinct[:: len(distinct) // 500 + 1]
        }
        if sum(map(is_number, readings)) > 0.8 * len(readings):
            marks |= {mark for mark in ".," if _needing(readings, mark)}
    return marks


def _missing_codes(
    values: NDArray[np.float64], given: Sequence[str], name: str, notes: list[str]
) -> list[float]:
    """The numbers that stand for a missing value: those given, or the likes of -999 far from all others."""
    if given:
        codes = [read_cell(text).point for text in given if text.lower() != "none"]
        if any(map(math.isnan, codes)):
            raise InputError(
                f"Codes for no value are numbers, such as -999, not {listed(given)}. Text is never read as a value.",
                "missing",
            )
        return codes
    distinct = np.unique(values[~np.isnan(values)]).tolist()
    codes = [value for value in distinct if value < 0 and _SENTINEL.fullmatch(as_text(value))]
    others = [value for value in distinct if value not in codes]
    if len(others) > 3 and re.fullmatch(r"9{3,}(\.9+)?", as_text(others[-1])) and others[-1] > 5 * others[-2]:
        notes.append(
            Note(
                f"{name} holds {as_text(others[-1])}, far above its other values. It is used as a value; "
                "if it means “no value”, say so.",
                "missing",
            )
        )
    return [code for code in codes if others and code < 5 * min(others[0], 0)]
