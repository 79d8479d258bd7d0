"""Spreadsheets: xlsx and OpenDocument by calamine, and the old xls by xlrd."""

from __future__ import annotations

import io
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.read.files.archives import is_workbook, open_zip
from gfl.geo.read.files.limits import TooLarge, check_cell_count
from gfl.geo.read.files.uploads import Upload, reading
from gfl.geo.read.tables.column import Cell, as_cell
from gfl.geo.read.tables.printed import is_number
from gfl.geo.read.tables.superscripts import raised, with_real_superscripts
from gfl.geo.read.tables.workbook_xml import Survey, shows_percent, survey_ods, survey_xlsx

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_SAMPLE_ROWS = 400


class Workbook(NamedTuple):
    """``open_sheet`` gives a sheet's rows, and the columns that it shows as percentages.

    It also fills in ``merged``: for each sheet, the row, the column and the height of its merged cells.
    """

    name: str
    sheets: tuple[str, ...]
    hidden: set[str]
    open_sheet: Callable[[int], tuple[Iterator[list[Cell]], set[int]]]
    merged: Mapping[int, list[tuple[int, int, int]]] = {}

    def likeliest_sheet(self) -> int:
        """Covers and notes have few rows with a number: take the first sheet that has plenty."""
        if len(self.sheets) == 1:
            return 0
        sizes: list[int] = []
        for position, name in enumerate(self.sheets):
            sizes.append(0 if name in self.hidden else self._rows_with_numbers(position))
            if sizes[-1] >= _SAMPLE_ROWS / 2 and max(sizes[:-1], default=0) < sizes[-1] / 2:
                break
        return next(position for position, size in enumerate(sizes) if size >= max(sizes) / 2)

    def _rows_with_numbers(self, position: int) -> int:
        try:
            with reading(self.name, "a workbook"):
                rows = itertools.islice(self.open_sheet(position)[0], _SAMPLE_ROWS)
                return sum(any(map(is_number, row[1:])) for row in rows)
        except TooLarge:
            return _SAMPLE_ROWS

    def read(self, position: int) -> tuple[list[list[Cell]], set[int]]:
        with reading(self.name, "a workbook"):
            cells, (lazy_rows, percentages) = 0, self.open_sheet(position)
            rows = []
            for row in lazy_rows:
                while row and row[-1] == "":
                    row.pop()
                rows.append(row)
                cells += len(row) + 1
                check_cell_count(self.name, cells)
        return rows, percentages


def is_spreadsheet(upload: Upload) -> bool:
    return is_workbook(upload) or upload.data.startswith(_OLD_EXCEL)


def open_workbook(upload: Upload) -> Workbook:
    if not upload.is_zip and "EncryptedPackage".encode("utf-16-le") in upload.data:
        raise InputError(f"{quoted(upload.name)} has a password. Open it, and save a copy without one.")
    with reading(upload.name, "a workbook"):
        book = _open_zipped(upload) if upload.is_zip else _open_xls(upload)
    if not book.sheets:
        raise InputError(f"{quoted(upload.name)} has no sheet of cells. Save the table as .xlsx or CSV.")
    return book


def _open_zipped(upload: Upload) -> Workbook:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = open_zip(upload)
    members = [name.lower() for name in archive.namelist()]
    is_ods = "mimetype" in members and b"spreadsheet" in archive.read("mimetype")
    if not is_ods and not any(name.endswith("/workbook.xml") for name in members):
        kind = "a binary workbook" if "xl/workbook.bin" in members else "a document, not a spreadsheet"
        raise InputError(f"{quoted(upload.name)} is {kind}. Save the table as .xlsx or CSV.")
    surveys = survey_ods(archive, upload.name) if is_ods else []
    book = CalamineWorkbook.from_filelike(io.BytesIO(with_real_superscripts(upload)))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    merged: dict[int, list[tuple[int, int, int]]] = {}

    def open_sheet(position: int) -> tuple[Iterator[list[Cell]], set[int]]:
        name = sheets[position].name
        survey: Survey = surveys[position] if is_ods else survey_xlsx(archive, upload.name, name)
        sheet = book.get_sheet_by_name(name)
        rows = sheet.to_python(skip_empty_area=False)
        ranges = sheet.merged_cell_ranges or ()
        merged[position] = survey.merged or [(top, left, end - top + 1) for (top, left), (end, _) in ranges]
        for (row, column), text in survey.errors.items():
            if row < len(rows) and column < len(rows[row]):
                rows[row][column] = text
        return ([as_cell(value) for value in row] for row in rows), survey.percentages

    hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
    return Workbook(upload.name, tuple(sheet.name for sheet in sheets), hidden, open_sheet, merged)


def _open_xls(upload: Upload) -> Workbook:
    import xlrd

    book = xlrd.open_workbook(file_contents=upload.data, logfile=io.StringIO(), formatting_info=True)
    formats = {key for key, each in book.format_map.items() if shows_percent(each.format_str or "")}
    styles = {number for number, style in enumerate(book.xf_list) if style.format_key in formats}

    def value(cell: xlrd.sheet.Cell) -> object:
        # xlrd gives errors, dates and truth values as plain numbers.
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(float(cell.value), book.datemode)
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def open_sheet(position: int) -> tuple[Iterator[list[Cell]], set[int]]:
        sheet = book.sheet_by_index(position)
        rows = list(sheet.get_rows())
        for (row, column), runs in sheet.rich_text_runlist_map.items():
            text = str(rows[row][column].value)
            for (start, font), end in zip(runs, [*(start for start, _ in runs[1:]), len(text)], strict=True):
                if book.font_list[font].escapement == 1:
                    text = text[:start] + raised(text[start:end]).ljust(end - start) + text[end:]
            rows[row][column].value = text
        percentages = {
            column
            for row in rows
            for column, cell in enumerate(row)
            if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in styles
        }
        return ([as_cell(value(cell)) for cell in row] for row in rows), percentages

    hidden = {sheet.name for sheet in book.sheets() if sheet.visibility}
    merged = {
        position: [(top, left, end - top) for top, end, left, _ in sheet.merged_cells]
        for position, sheet in enumerate(book.sheets())
    }
    return Workbook(upload.name, tuple(book.sheet_names()), hidden, open_sheet, merged)


def fill_merged(rows: list[list[Cell]], merged: Sequence[tuple[int, int, int]], start: int) -> int:
    """Give each row from ``start`` the labels that are merged over it, and count them.

    A number to the right of a row's own label is one measurement, which must not be counted twice.
    """
    filled = 0
    for top, column, height in sorted(merged, key=lambda each: -each[1]):
        if not start <= top < len(rows) or column >= len(rows[top]) or (cell := rows[top][column]) == "":
            continue
        for row in rows[top + 1 : top + height]:
            if any(row) and not (
                is_number(cell) and any(each and not is_number(each) for each in row[:column])
            ):
                row += [""] * (column + 1 - len(row))
                row[column] = cell
                filled += 1
    return filled
