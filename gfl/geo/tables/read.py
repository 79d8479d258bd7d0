"""From an uploaded file to a table with named columns."""

from __future__ import annotations

import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from gfl.errors import InputError
from gfl.geo.files.archives import is_workbook, open_zip, unpack
from gfl.geo.files.encodings import decode
from gfl.geo.files.limits import check_cell_count, check_size
from gfl.geo.files.roles import TABLE_SUFFIXES
from gfl.geo.files.uploads import Upload, reading
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables.headers import Row, column_names, find_header
from gfl.geo.tables.printed import is_number
from gfl.geo.tables.table import Cell, Table, as_cell, unique_names
from gfl.geo.tables.text import split_text
from gfl.geo.wording import counted, listed, quoted

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SAMPLE_ROWS = 400


@dataclass(frozen=True, eq=False)
class TableFile:
    """A table and how it was read. ``guessed_encoding`` is empty unless the encoding was a guess."""

    table: Table
    sheets: tuple[str, ...]
    sheet: str | None
    guessed_encoding: str
    skip_rows: int
    header_rows: int
    notes: tuple[str, ...]


def read_table(upload: Upload, options: DataOptions) -> TableFile:
    check_size(upload.name, len(upload.data))
    notes: list[str] = []
    upload, sheets, sheet = _from_archive(upload, options.sheet)
    separator = guessed = ""
    rows: Sequence[Row]
    if is_workbook(upload) or upload.data.startswith(_OLD_EXCEL):
        rows, sheets, sheet = _read_workbook(upload, None if sheets else options.sheet, sheets, sheet)
    else:
        text, guessed = decode(upload.data, upload.name, options.encoding)
        rows, separator = split_text(text, upload.name, options.separator)
    if guessed:
        notes.append(f"The table does not state its encoding; it is read as {guessed} (--encoding).")
    if len(sheets) > 1 and options.sheet is None:
        notes.append(f"Of {listed(sheets)} in the table's file, {quoted(sheet)} is used (--sheet).")

    skip, header = _header_position(rows, options)
    table = _build(rows, skip, header, separator, upload.name)
    if any(cell != "" for row in rows[:skip] for cell in row):
        notes.append(
            f"The table starts on row {skip + 1}; the rows above are skipped as titles (--skip-rows)."
        )
    if header > 1:
        notes.append(f"The column names are taken from rows {skip + 1} to {skip + header} (--header-rows).")
    if header == 0:
        notes.append(
            "The table has no header row, so its columns are called #1, #2 and so on (--header-rows)."
        )
    return TableFile(table, sheets, sheet, guessed, skip, header, tuple(notes))


def _from_archive(upload: Upload, wanted: str | None) -> tuple[Upload, tuple[str, ...], str | None]:
    """The table in a zip. Agencies pack notes beside the data, so the largest file is the default."""
    if upload.is_zip and "content.xml" in open_zip(upload).namelist():
        raise InputError(f"{quoted(upload.name)} is an OpenDocument file. Save it as .xlsx or CSV.")
    members = unpack(upload, TABLE_SUFFIXES)
    if not members:
        raise InputError(f"{quoted(upload.name)} holds no CSV, text or Excel table. Is it the map?")
    if len(members) == 1:
        return members[0], (), None
    names = tuple(member.name for member in members)
    largest = max(members, key=lambda member: len(member.data))
    chosen = largest if wanted is None else members[_find_sheet(wanted, names)]
    return chosen, names, chosen.name


def _find_sheet(wanted: str, names: Sequence[str]) -> int:
    if wanted in names:
        return names.index(wanted)
    for position, name in enumerate(names):
        if wanted.strip().casefold() in (name.strip().casefold(), f"#{position + 1}"):
            return position
    raise NeedsChoice(
        f"There is no sheet {quoted(wanted)} (--sheet). There are {listed(names, 15)}.", "sheet", names
    )


def _read_workbook(
    upload: Upload, wanted: str | None, files: tuple[str, ...], file: str | None
) -> tuple[list[list[Cell]], tuple[str, ...], str | None]:
    with reading(upload.name, "an Excel workbook without a password"):
        names, hidden, rows_of = _open_xlsx(upload) if upload.is_zip else _open_xls(upload)
        if wanted is not None:
            chosen = _find_sheet(wanted, names)
        elif len(names) == 1:
            chosen = 0
        else:
            # Covers and notes have few rows with a number: take the first sheet that has plenty.
            sizes = [0 if name in hidden else _rows_with_numbers(rows_of(i)) for i, name in enumerate(names)]
            chosen = next(i for i, size in enumerate(sizes) if size >= max(sizes) / 2)
        rows, cells = [], 0
        for row in rows_of(chosen):
            while row and row[-1] == "":
                row.pop()
            rows.append(row)
            cells += len(row) + 1
            check_cell_count(upload.name, cells)
    if files and len(names) > 1:
        raise InputError(f"{quoted(upload.name)} has several sheets. Unzip it, so that one can be chosen.")
    return (rows, files, file) if files else (rows, names, names[chosen])


def _rows_with_numbers(rows: Iterator[list[Cell]]) -> int:
    return sum(any(map(is_number, row[1:])) for row in itertools.islice(rows, _SAMPLE_ROWS))


Workbook = tuple[tuple[str, ...], set[str], Callable[[int], Iterator[list[Cell]]]]


def _open_xlsx(upload: Upload) -> Workbook:
    import openpyxl

    sheets = openpyxl.load_workbook(
        io.BytesIO(upload.data), read_only=True, data_only=True, keep_links=False
    ).worksheets

    def rows_of(position: int) -> Iterator[list[Cell]]:
        sheets[position].reset_dimensions()  # Some programs state a size that cuts rows off.
        return ([as_cell(value) for value in row] for row in sheets[position].iter_rows(values_only=True))

    hidden = {sheet.title for sheet in sheets if sheet.sheet_state != "visible"}
    return tuple(sheet.title for sheet in sheets), hidden, rows_of


def _open_xls(upload: Upload) -> Workbook:
    import xlrd

    book = xlrd.open_workbook(file_contents=upload.data, logfile=io.StringIO())

    def value(cell: xlrd.sheet.Cell) -> object:
        # xlrd gives errors, dates and truth values as plain numbers.
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(float(cell.value), book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows_of(position: int) -> Iterator[list[Cell]]:
        return ([as_cell(value(cell)) for cell in row] for row in book.sheet_by_index(position).get_rows())

    return tuple(book.sheet_names()), {sheet.name for sheet in book.sheets() if sheet.visibility}, rows_of


def _header_position(rows: Sequence[Row], options: DataOptions) -> tuple[int, int]:
    if options.skip_rows is not None:
        if options.header_rows is not None:
            return options.skip_rows, options.header_rows
        blank, header = find_header(rows[options.skip_rows :])
        return options.skip_rows, header if blank == 0 else 1
    skip, header = find_header(rows)
    return skip, header if options.header_rows is None else options.header_rows


def _build(rows: Sequence[Row], skip: int, header_rows: int, separator: str, name: str) -> Table:
    start = skip + header_rows
    header = rows[skip:start]
    body = [
        (line, row) for line, row in enumerate(rows[start:], start + 1) if any(cell != "" for cell in row)
    ]
    if not body:
        raise InputError(
            f"{quoted(name)} has no rows of data under its header. Check the file, and the sheet."
        )
    width = max(len(row) for row in (*header, *(row for _, row in body)))
    check_cell_count(name, width * len(body))
    cells = np.full((len(body), width), "", dtype=object)
    for position, (_, row) in enumerate(body):
        cells[position, : len(row)] = row
    names, headings = column_names(header, width)
    while width > 1 and not names[width - 1] and not (cells[:, width - 1] != "").any():
        width -= 1
    if width < 2:
        raise InputError(
            f"{quoted(name)} has {counted(width, 'column')}, and a table needs a key and a value. "
            "If it has more, choose what separates them (--separator)."
        )
    overlong: frozenset[int] = frozenset()
    if separator and header:
        # Separators at the end of lines make every row as long, or leave the extra cells blank.
        stated = max(map(len, header))
        named = max((position for position, heading in enumerate(names, 1) if heading), default=stated)
        overlong = frozenset(line for line, row in body if len(row) > stated and any(row[named:]))
    lines = np.array([line for line, _ in body], dtype=np.int64)
    return Table(
        "table",
        unique_names(names[:width]),
        tuple(headings[:width]),
        cells[:, :width],
        lines,
        separator,
        overlong,
        tuple(rows[:start]),
    )
