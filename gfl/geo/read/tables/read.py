"""From an uploaded file to a table with named columns."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, listed, quoted, warning
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files.archives import unpack
from gfl.geo.read.files.encodings import decode
from gfl.geo.read.files.json_text import is_json
from gfl.geo.read.files.limits import check_size
from gfl.geo.read.files.roles import PLAIN_TABLE_SUFFIXES, TABLE_SUFFIXES
from gfl.geo.read.files.uploads import Upload, reading
from gfl.geo.read.tables import satscan
from gfl.geo.read.tables.column import Column, as_cell
from gfl.geo.read.tables.dbf import is_dbf, read_dbf
from gfl.geo.read.tables.headers import Row, column_names, find_header
from gfl.geo.read.tables.json_table import read_json
from gfl.geo.read.tables.parquet import PARQUET_START, read_parquet
from gfl.geo.read.tables.sheet import Sheet, sheet_of
from gfl.geo.read.tables.table import Table, table_of, unique_names
from gfl.geo.read.tables.text import Regrouped, split_text
from gfl.geo.read.tables.workbooks import fill_merged, is_spreadsheet, open_workbook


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


def how_to_read_a_table(options: DataOptions) -> dict[str, Any]:
    return {
        name: getattr(options, name)
        for name in ("sheet", "encoding", "separator", "skip_rows", "header_rows", "count_rows")
    }


def read_table(upload: Upload, options: DataOptions) -> TableFile:
    """A table alone is read once to look for shapes in it, and need not be read again."""
    if (file := upload.last_read.get(how := tuple(how_to_read_a_table(options).values()))) is None:
        upload.last_read.clear()
        file = upload.last_read[how] = _read(upload, options)
    return file


def _read(upload: Upload, options: DataOptions) -> TableFile:
    if upload.table is not None:
        return TableFile(upload.table, (), None, "", 0, 1, ())
    check_size(upload.name, len(upload.data))
    notes: list[str] = []
    file, sheets, sheet = _from_archive(upload, options.sheet)
    guessed = ""
    percentages: set[int] = set()
    least = 1 if options.count_rows else 2  # columns
    content: Mapping[str, Any] | Sheet
    if is_spreadsheet(file):
        book = open_workbook(file)
        if sheets and len(book.sheets) > 1:
            raise InputError(f"{quoted(file.name)} has several sheets. Unzip it, so that one can be chosen.")
        wanted = None if sheets else options.sheet
        chosen = book.likeliest_sheet() if wanted is None else _find_sheet(wanted, book.sheets)
        rows, percentages = book.read(chosen)
        if book.merged.get(chosen) and fill_merged(
            rows, book.merged[chosen], sum(_header_position(rows, options))
        ):
            notes.append("A label in a merged cell counts for each of the rows that it covers.")
        content = sheet_of(rows, file.name)
        sheets, sheet = (sheets, sheet) if sheets else (book.sheets, book.sheets[chosen])
    elif file.data.startswith(PARQUET_START):
        content = read_parquet(file)
    elif is_dbf(file):
        content, guessed = read_dbf(file, options.encoding)
    else:
        text, guessed = decode(file.data, file.name, options.encoding)
        if is_json(file):
            found = read_json(text, file.name)
            if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
                notes.append(
                    warning("The server sent only the first rows of this table. Download all of it.")
                )
            content = (
                found
                if isinstance(found, dict)
                else sheet_of([list(map(as_cell, row)) for row in found], file.name)
            )
        elif file.suffix in satscan.SUFFIXES and (
            found_columns := satscan.read_satscan(text, file.name, file.suffix)
        ):
            table = replace(_from_columns(found_columns, file.name), satscan=file.suffix, separator=" ")
            return TableFile(table, sheets, sheet, guessed, 0, 0, tuple(notes))
        else:
            data = text.encode("utf-8", "replace")
            del text  # It is as large as the file.
            content = split_text(data, file.name, options.separator)
    if guessed:
        notes.append(Note(f"The table does not state its encoding; it is read as {guessed}.", "encoding"))
    if len(sheets) > 1 and options.sheet is None:
        notes.append(Note(f"Of {listed(sheets)} in the table's file, {quoted(sheet)} is used.", "sheet"))
    if not isinstance(content, Sheet):
        return TableFile(_from_columns(content, file.name, least), sheets, sheet, guessed, 0, 1, tuple(notes))
    skip, header = _header_position(content.top, options)
    table = _build(content, skip, header, file.name, least)
    table = replace(
        table, percentages=frozenset(name for i, name in enumerate(table.names) if i in percentages)
    )
    return TableFile(
        table, sheets, sheet, guessed, skip, header, (*notes, *_header_notes(content.top, skip, header))
    )


def _header_notes(rows: Sequence[Row], skip: int, header: int) -> Iterator[str]:
    if any(cell != "" for row in rows[:skip] for cell in row):
        yield Note(f"The table starts on row {skip + 1}; the rows above are skipped as titles.", "skip_rows")
    if header and isinstance(rows[skip], Regrouped):
        yield f"The header has more words than a row has cells. The columns are read as {listed(rows[skip], 8)}."
    if header > 1:
        yield Note(f"The column names are taken from rows {skip + 1} to {skip + header}.", "header_rows")
    if header == 0:
        yield Note("The table has no header row, so its columns are called #1, #2 and so on.", "header_rows")


def _from_columns(columns: Mapping[str, Any], name: str, least: int = 2) -> Table:
    rows = max((len(getattr(each, "codes", each)) for each in columns.values()), default=0)
    if not rows or len(columns) < least:
        raise InputError(
            f"{quoted(name)} has {counted(rows, 'row')} and {counted(len(columns), 'column')}, and a table "
            "needs a key and a value for each area. Check the file."
        )
    with reading(name, "a table"):
        return table_of("table", columns, rows)


def _from_archive(upload: Upload, wanted: str | None) -> tuple[Upload, tuple[str, ...], str | None]:
    """The table in a zip. Agencies pack notes beside the data, so the largest file is the default."""
    members = unpack(upload, TABLE_SUFFIXES)
    # JSON beside a CSV describes it, and a .dbf there is a map's.
    plain = [member for member in members if member.suffix in PLAIN_TABLE_SUFFIXES]
    if plain and (any(member.suffix != ".txt" for member in plain) or members == plain):
        members = plain
    if not members:
        raise InputError(f"{quoted(upload.name)} holds no table, such as a CSV or a workbook. Is it the map?")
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
        Note(f"There is no sheet {quoted(wanted)}. There are {listed(names, 15)}.", "sheet"), "sheet", names
    )


def _header_position(rows: Sequence[Row], options: DataOptions) -> tuple[int, int]:
    if options.skip_rows is not None:
        if options.header_rows is not None:
            return options.skip_rows, options.header_rows
        blank, header = find_header(rows[options.skip_rows :])
        return options.skip_rows, header if blank == 0 else 1
    skip, header = find_header(rows)
    return skip, header if options.header_rows is None else options.header_rows


def _build(sheet: Sheet, skip: int, header_rows: int, name: str, least: int) -> Table:
    start = skip + header_rows
    header, is_filled = sheet.top[skip:start], [each.codes != each.blank for each in sheet.columns]
    rows = start + np.flatnonzero(np.logical_or.reduce([sheet.widths < 0, *is_filled])[start:])
    if not len(rows):
        raise InputError(
            f"{quoted(name)} has no rows of data under its header. Check the file, and the sheet."
        )
    width = max([*map(len, header), int(sheet.widths[rows].max())])
    names, headings = column_names(header, width)
    while (
        width > 1
        and not names[width - 1]
        and not any(each[rows].any() for each in is_filled[width - 1 : width])
    ):
        width -= 1
    if width < least:
        raise InputError(
            f"{quoted(name)} has {counted(width, 'column')}, and a table needs a key and a value. "
            "If it has more, choose what separates them. If it lists one case a row, say so.",
            "separator",
            Remedy("count_rows", True, "Count each row as one case"),
        )
    is_overlong = np.zeros(len(sheet.widths), dtype=bool)
    if sheet.separator and header:
        # Separators at the end of lines make every row as long, or leave the extra cells blank.
        stated = max(map(len, header))
        named = max((position for position, heading in enumerate(names, 1) if heading), default=stated)
        is_overlong = (sheet.widths > stated) & np.logical_or.reduce([is_overlong, *is_filled[named:]])
    columns = [each.take(rows) for each in sheet.columns[:width]]
    columns += [Column.of([""]).spread(0 * rows)] * (width - len(columns))
    return Table(
        "table",
        unique_names(names[:width]),
        tuple(headings[:width]),
        tuple(columns),
        rows + 1,
        sheet.separator,
        frozenset((rows[is_overlong[rows]] + 1).tolist()),
        tuple(sheet.top[:start]),
    )
