"""How a column of numbers is written: its decimal mark, its signs, and its codes for no value."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, listed, quoted
from gfl.core.support.arrays import Floats, Mask
from gfl.geo import words
from gfl.geo.build.numbers import DASHES, IN_BRACKETS, MINUS_LAST, as_written, limit_in, reading_of, says_zero
from gfl.geo.options import DECIMAL_MARKS, NONE, DataOptions
from gfl.geo.plan import Written
from gfl.geo.questions import question
from gfl.geo.read.tables.column import Cell, as_text
from gfl.geo.read.tables.columns import distinct_sample
from gfl.geo.read.tables.printed import Reading, is_marker, is_number, read_cell
from gfl.geo.read.tables.table import Table

Readings = dict[Cell, Reading]
_SENTINEL = re.compile(r"-9{2,}(?:\.9+)?|-([1-8])\1{3,}|-3\.4\d*e\+38")
_MARKS = (
    Remedy("decimal", "point", "Decimal point: 1,234.5"),
    Remedy("decimal", "comma", "Decimal comma: 1.234,5"),
)
_BRACKETS = (
    Remedy("brackets", "negative", "Negative"),
    Remedy("brackets", "plain", "Ordinary numbers"),
    Remedy("brackets", "missing", "Not values"),
)


def written_in(
    table: Table, column: int, rows: Mask, role: str, options: DataOptions, notes: list[str]
) -> Written:
    """Only these ``rows``, and the table's other numbers, decide."""
    held, name = table.columns[column], quoted(table.names[column])
    sizes = np.bincount(held.codes[rows], minlength=held.size)
    counts = dict(zip(held.levels[sizes > 0].tolist(), sizes[sizes > 0].tolist(), strict=True))

    def showing(*texts: str) -> Table:
        return table.take(np.flatnonzero(held.where(texts.__contains__) & rows)[:3])

    if bracketed := _bracketed(counts, options.brackets, name, notes):
        fact = (
            f"{name} has numbers in brackets, such as {quoted(max(bracketed, key=len))}. They may be "
            "negative, ordinary numbers marked as uncertain, or not values at all."
        )
        raise question(fact, *_BRACKETS, advice="Say which.", rows=showing(*bracketed))
    has_minus = _has_trailing_minus(counts, name, notes)
    readings = {cell: reading_of(cell, options.zero, options.brackets, has_minus) for cell in counts}
    is_count = role in ("count", "controls", "population") or words.says_counts(table.names[column])
    mark = DECIMAL_MARKS.get(str(options.decimal), options.decimal) or _decimal_mark(
        table, column, readings, is_count, notes
    )
    if misfits := _needing(readings, "," if mark == "." else "."):
        shown = showing(misfits[0])
        fact = (
            f"{name} is read with a decimal {'point' if mark == '.' else 'comma'}, but row "
            f"{shown.lines[0]:,} holds {quoted(misfits[0])}."
        )
        raise question(
            fact, *_MARKS, advice="Write the column one way, or choose the other decimal mark.", rows=shown
        )
    values = np.array([reading[mark == ","] for reading in readings.values()], dtype=float)
    if np.isnan(values).all() and not (
        role == "count" and any(limit_in(as_text(cell), None) > 0 for cell in counts)
    ):
        unsaved = (
            " (formulas need to be saved with their results)" if table.above and not table.separator else ""
        )
        cells = sorted(map(as_text, counts))
        fact = f"{name} has no number for any area; it holds {listed(cells) if any(cells) else 'nothing' + unsaved}."
        raise InputError(f"{fact} Choose another column.", role.split()[0])
    notes += _on_printing(table, column, counts, readings, role, options)
    written, times = as_written(values), np.array(list(counts.values()))
    if not options.missing and (code := _doubtful_code(written, times, role)):
        fact = (
            f"{name} holds {code}, "
            f"{'and no other negative number' if code[0] == '-' else 'far above its other values'}."
        )
        other = next(map(as_text, _missing_codes(written, ())), NONE)
        answers = Remedy("missing", code, "It means “no value”"), Remedy("missing", other, "It is a value")
        raise question(fact, *answers, advice="Say whether it means “no value”.", rows=showing(code))
    missing = _missing_codes(written, options.missing)
    for number in missing:
        if count := int(times[(values == number) | (written == number)].sum()):
            notes.append(
                Note(
                    f"In {name}, {as_text(number)} is taken to mean “no value” in {counted(count, 'row')}.",
                    "missing",
                )
            )
    return Written(column, mark, tuple(missing), has_minus)


def _on_printing(
    table: Table, column: int, counts: dict[Cell, int], readings: Readings, role: str, options: DataOptions
) -> list[str]:
    name, notes = quoted(table.names[column]), list[str]()
    if zeros := [cell for cell in counts if says_zero(cell, options.zero)]:
        rows = counted(sum(counts[cell] for cell in zeros), "row")
        notes.append(
            Note(f"In {name}, {listed(sorted(map(as_text, zeros)))} is read as zero in {rows}.", "zero")
        )
    elif (
        role != "count"
        and (dashes := sorted(cell for cell in map(as_text, counts) if cell and not cell.strip(DASHES)))
        and any(reading.point < 20 or reading.comma < 20 for reading in readings.values())
    ):
        fact = (
            f"In {name}, {quoted(dashes[0])} is read as no value. Some agencies print it for zero: if "
            "this one does, say so."
        )
        notes.append(Note(fact, Remedy("zero", dashes[0])))
    if flagged := [cell for cell, reading in readings.items() if reading.flag and is_number(cell)]:
        numbers = counted(sum(counts[cell] for cell in flagged), "number")
        notes.append(
            f"In {name}, a flag after {numbers} is ignored, as in {quoted(min(map(as_text, flagged)))}."
        )
    stored = [cell for cell in counts if isinstance(cell, float)]
    if percents := sum(counts[cell] for cell, reading in readings.items() if reading.percent):
        if any(0 < abs(cell) < 1 for cell in stored):
            raise InputError(
                f"{name} mixes text with a percent sign and stored fractions, which differ by a factor of 100. "
                "Give the whole column one format."
            )
        notes.append(
            f"In {name}, the percent sign on {counted(percents, 'number')} is dropped: 5% is read as 5."
        )
    if table.names[column] in table.percentages and stored:
        notes.append(
            f"{name} is formatted as a percentage. Its stored fractions are used: "
            f"{100 * max(stored):.4g}% is read as {max(stored):.4g}."
        )
    return notes


def _matching(cells: dict[Cell, int], pattern: re.Pattern[str]) -> list[str]:
    found = (pattern.fullmatch(cell) for cell in cells if isinstance(cell, str))
    return sorted(each[0] for each in found if each and is_number(each[1]))


def _bracketed(cells: dict[Cell, int], rule: str | None, name: str, notes: list[str]) -> list[str]:
    """(3.5) is negative to an accountant and uncertain to a statistician. A lone (1) is a footnote."""
    found = _matching(cells, IN_BRACKETS)
    if found and rule in ("negative", "plain"):
        notes.append(
            Note(
                f"In {name}, numbers in brackets, such as {quoted(found[0])}, are read as {rule}.", "brackets"
            )
        )
    return found if rule is None and any(len(cell) > 3 for cell in found) else []


def _has_trailing_minus(cells: dict[Cell, int], name: str, notes: list[str]) -> bool:
    """3.5- is negative, unless it is the column's one lower bound: the ACS writes 2,500- for "or less"."""
    if not (found := _matching(cells, MINUS_LAST)):
        return False
    bound = read_cell(found[0][:-1]).point if len(found) == 1 else math.nan
    if bound % 50 == 0 and not any(read_cell(cell).point < bound for cell in cells):
        return False
    notes.append(f"In {name}, a minus after a number, as in {quoted(found[0])}, is read as its sign.")
    return True


def _needing(readings: Readings, mark: str) -> list[str]:
    """The cells that are numbers only if ``mark`` is the decimal mark."""
    return sorted(
        as_text(cell)
        for cell, (point, comma, *_) in readings.items()
        if (math.isnan(point), math.isnan(comma)) == (mark == ",", mark == ".")
    )


def _decimal_mark(table: Table, column: int, readings: Readings, is_count: bool, notes: list[str]) -> str:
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
    example, shown = readings[doubtful[0]], _marks_shown(table)
    if len(shown) == 1:
        mark, why = shown.pop(), "the table's other numbers suggest"
    elif is_count and _are_thousands(readings, doubtful):
        mark, why = "." if "," in doubtful[0] else ",", "counts are whole numbers"
    elif not shown and table.separator in (",", " ") and not any("," in cell for cell in doubtful):
        mark, why = ".", "is usual in this kind of file"
    elif not shown and _is_small_rate(table, column):
        mark = "."
        why = "suits a rate that is written so in every row; the other reading changes only its unit"
    else:
        fact = (
            f"In {name}, {quoted(doubtful[0])} could be {as_text(example.point)} (with a decimal point) or "
            f"{as_text(example.comma)} (with a decimal comma), and nothing in the table says which."
        )
        rows = table.take(np.flatnonzero(table.columns[column].where(set(doubtful).__contains__))[:3])
        raise question(fact, *_MARKS, advice="Choose the decimal mark.", rows=rows)
    notes.append(
        Note(
            f"In {name}, {quoted(doubtful[0])} is read as {as_text(example[mark == ','])}, as {why}.",
            "decimal",
        )
    )
    return mark


def _are_thousands(readings: Readings, doubtful: list[str]) -> bool:
    """Whether just the counts past 999 have a mark, as in 149 and 1,185. Shared-out cases can be 1.185."""
    plain = [reading.point for reading in readings.values() if reading.point == reading.comma]
    if max(plain, default=0) >= 1000 or any(number % 1 for number in plain):
        return False
    return "," in doubtful[0] or max(plain, default=0) >= 100


def _is_small_rate(table: Table, column: int) -> bool:
    """Whether its heading says rate, over many cells like 1.234. Thousands would not all be below 10,000."""
    cells = [cell for cell in table.columns[column].texts if not is_marker(cell)]
    is_rate = words.RATE.found_in(table.names[column]) in ("rate", "ratio", "percent")
    return is_rate and len(cells) >= 20 and all(re.fullmatch(r"\d\.\d{3}", cell) for cell in cells)


def _marks_shown(table: Table) -> set[str]:
    marks = set()
    for column in range(len(table.names)):
        readings = {cell: read_cell(cell) for cell in distinct_sample(table, column) if isinstance(cell, str)}
        if sum(map(is_number, readings)) > 0.8 * len(readings):
            marks |= {mark for mark in ".," if _needing(readings, mark)}  # type: ignore[arg-type]
    return marks


def _doubtful_code(values: Floats, times: np.ndarray, role: str) -> str:
    """The likes of 9999 far above all others, or the one negative number that many counts have."""
    distinct, is_negative = np.unique(values[~np.isnan(values)]).tolist(), values < 0
    if (
        len(distinct) > 3
        and re.fullmatch(r"9{3,}(\.9+)?|8{3,}", top := as_text(distinct[-1]))
        and distinct[-1] > 5 * distinct[-2]
    ):
        return top
    is_one_code = role == "count" and is_negative.sum() == 1 and times[is_negative].sum() >= 10
    return as_text(distinct[0]) if is_one_code and not _missing_codes(values, ()) else ""


def _missing_codes(values: Floats, given: Sequence[str]) -> list[float]:
    """The numbers that stand for a missing value: those given and, unless one is "none", the likes of -999."""
    named = [read_cell(text).point for text in given if text.lower() != NONE]
    if any(map(math.isnan, named)):
        raise InputError(
            f"Codes for no value are numbers, such as -999, not {listed(given)}. Text is never read as a value.",
            "missing",
        )
    codes = [value for value in np.unique(values[values < 0]).tolist() if _SENTINEL.fullmatch(as_text(value))]
    others = values[np.isfinite(values) & ~np.isin(values, codes)]
    far_below = [code for code in codes if len(others) and code < 5 * min(others.min(), 0)]
    return list(dict.fromkeys(named + far_below * (len(named) == len(given))))
