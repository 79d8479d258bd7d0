"""A quick pass over a workbook's XML, for what calamine does not tell: sizes, percentages and errors.

Calamine holds a sheet as one rectangle, so its size must be known before it is read.
"""

from __future__ import annotations

import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from xml.etree import ElementTree

from gfl.common.phrases import quoted
from gfl.geo.read.files import limits

_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)([0-9]+)"([^>/]*)>')
_ERROR = re.compile(rb'r="([A-Z]+)([0-9]+)"[^>]*t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)<')
_ODS_TAG = re.compile(
    rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*|/?)>"
    rb"(?:\s*<text:p[^>]*>(#[^#<\d][^<]*|\w+:5\d\d)<)?"
)


@dataclass
class Survey:
    """``percentages`` are columns, and ``errors`` maps (row, column) to text such as #N/A. All count from 0.

    ``merged`` has the row, the column and the height of each merged cell, for OpenDocument alone.
    """

    percentages: set[int] = field(default_factory=set)
    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[int, int, int]] = field(default_factory=list)


def shows_percent(number_format: str) -> bool:
    """A percent sign in quotes or after a backslash is only printed, and does not multiply."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def _chunks(archive: zipfile.ZipFile, member: str, row_end: bytes) -> Iterator[bytes]:
    """Pieces of a member that each end with a whole row."""
    rest = b""
    with archive.open(member) as file:
        while piece := file.read(2**22):
            whole, end, rest = (rest + piece).rpartition(row_end)
            yield whole + end
    yield rest


def _check_extent(name: str, rows: int, columns: int) -> None:
    if rows * columns > 2 * limits.MAX_TABLE_CELLS:
        raise limits.TooLarge(
            f"{quoted(name)} has cells as far out as row {rows:,} and column {columns:,}, which is past the "
            f"limit of {limits.MAX_TABLE_CELLS:,} cells. Delete the stray cells, or save the table as CSV."
        )


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _elements(archive: zipfile.ZipFile, ending: str, tag: str) -> list[ElementTree.Element]:
    """By their bare tags, since strict workbooks use other namespaces."""
    member = next((name for name in archive.namelist() if name.lower().endswith(ending)), None)
    return [] if member is None else ElementTree.fromstring(archive.read(member)).findall(f".//{{*}}{tag}")


def _sheet_member(archive: zipfile.ZipFile, sheet: str) -> str:
    entry = next(item for item in _elements(archive, "/workbook.xml", "sheet") if item.get("name") == sheet)
    wanted = next(value for key, value in entry.attrib.items() if key.endswith("}id"))
    links = _elements(archive, "/workbook.xml.rels", "Relationship")
    target = next(link.attrib["Target"] for link in links if link.get("Id") == wanted)
    ending = posixpath.normpath(target).lstrip("/").lower()
    return next(name for name in archive.namelist() if name.replace("\\", "/").lower().endswith(ending))


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    custom = _elements(archive, "/styles.xml", "numFmts/{*}numFmt")
    formats = {
        "9",
        "10",
        *(each.get("numFmtId") for each in custom if shows_percent(each.get("formatCode", ""))),
    }
    styles = _elements(archive, "/styles.xml", "cellXfs/{*}xf")
    return {b' s="%d"' % number for number, style in enumerate(styles) if style.get("numFmtId") in formats}


def survey_xlsx(archive: zipfile.ZipFile, name: str, sheet: str) -> Survey:
    member, cells = _sheet_member(archive, sheet), 0
    for chunk in _chunks(archive, member, b"row>"):
        cells += chunk.count(b"</c>") + chunk.count(b":c>")
        limits.check_cell_count(name, cells)
    found, styles, rows, columns = Survey(), _percent_styles(archive), 0, 0
    for chunk in _chunks(archive, member, b"row>"):
        filled = _CELL.findall(chunk)
        rows = max(rows, 0, *map(int, {row for _, row, _ in filled}))
        for letters, rest in {(letters, rest) for letters, _, rest in filled}:
            columns = max(columns, _column(letters) + 1)
            if any(style in rest for style in styles) and not re.search(rb' t="(?!n")', rest):
                found.percentages.add(_column(letters))
        _check_extent(name, rows, columns)
        if b't="e"' in chunk:
            found.errors |= {(int(r) - 1, _column(c)): text.decode() for c, r, text in _ERROR.findall(chunk)}
    return found


def _repeats(attributes: bytes) -> int:
    found = re.search(rb"-repeated=[\"']([0-9]+)", attributes)
    return int(found[1]) if found else 1


def survey_ods(archive: zipfile.ZipFile, name: str) -> list[Survey]:
    """Of every sheet, since calamine reads them all on opening."""
    cells = 0
    for chunk in _chunks(archive, "content.xml", b"table-row>"):
        cells += chunk.count(b"office:value-type=")
        limits.check_cell_count(name, cells)
    surveys: list[Survey] = []
    top = row = column = width = 0
    for chunk in _chunks(archive, "content.xml", b"table-row>"):
        for tag, attributes, error in _ODS_TAG.findall(chunk):
            if tag == b"table":
                surveys.append(Survey())
                row = width = 0
            elif tag == b"table-row":
                top, row, column = row, row + _repeats(attributes), 0
            else:
                first, column = column, column + (_repeats(attributes) if b"-repeated" in attributes else 1)
                if b"value-type" in attributes:
                    _check_extent(name, row, width := max(width, column))
                    if b'"percentage"' in attributes:
                        surveys[-1].percentages.update(range(first, column))
                    if error:  # It is stored as the number 0.
                        surveys[-1].errors |= dict.fromkeys(
                            product(range(top, row), range(first, column)), error.decode()
                        )
                if span := re.search(rb"rows-spanned=[\"']([0-9]+)", attributes):
                    surveys[-1].merged.append((top, first, int(span[1])))
    return surveys
