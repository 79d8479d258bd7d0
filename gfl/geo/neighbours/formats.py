"""Telling the formats of neighbour files apart."""

from __future__ import annotations

import csv
import re
from collections.abc import Collection

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.neighbours.gal import parse_gal
from gfl.geo.neighbours.listing import Listing
from gfl.geo.neighbours.lists import parse_list
from gfl.geo.neighbours.matrices import parse_matrix_market, parse_square
from gfl.geo.neighbours.swm import parse_swm
from gfl.geo.read.files.archives import unpack
from gfl.geo.read.files.encodings import decode
from gfl.geo.read.files.limits import check_cell_count, check_size
from gfl.geo.read.files.roles import NEIGHBOUR_SUFFIXES, TABLE_SUFFIXES
from gfl.geo.read.files.uploads import Upload, reading
from gfl.geo.read.tables.column import as_cell, as_text
from gfl.geo.read.tables.dbf import is_dbf, read_dbf
from gfl.geo.read.tables.workbooks import is_spreadsheet, open_workbook


def parse_neighbours(file: Upload, known: Collection[str]) -> Listing:
    """``known`` is everything that could be an id, loosely spelled."""
    check_size(file.name, len(file.data))
    members = unpack(file, NEIGHBOUR_SUFFIXES) or unpack(file, TABLE_SUFFIXES)
    if len(members) != 1:
        raise InputError(
            f"{quoted(file.name)} does not hold just one neighbour file. Unzip it, and choose one."
        )
    file = members[0]
    if file.suffix == ".swm":
        return parse_swm(file)
    if is_spreadsheet(file) or is_dbf(file):
        return _from_rows(file.name, _typed_rows(file), known)
    lines = [line for line in decode(file.data, file.name)[0].splitlines() if line.strip(" \t,;\x1a")]
    if lines and lines[0].lower().startswith("%%matrixmarket"):
        return parse_matrix_market(file.name, [lines[0], *(line for line in lines if line[0] != "%")])
    lines = [line for line in lines if not line.lstrip().startswith("#")]
    header = lines[0].split() if lines else []
    has_header = len(header) == 1 and header[0].isdigit()
    has_header |= len(header) >= 4 and header[0] == "0" and not re.fullmatch(r"[-+\d.eE\s]+", lines[0])
    id_column = header[-1] if has_header and len(header) > 1 else ""
    is_gwt = file.suffix in (".gwt", ".kwt") or (has_header and len(lines) > 1 and len(lines[1].split()) == 3)
    if lines and (file.suffix == ".gal" or has_header) and file.suffix not in (".gwt", ".kwt"):
        try:
            return parse_gal(file.name, header, " ".join(lines[1:]).split(), id_column)
        except InputError:
            # An INLA graph has GAL's words, and starts with a line of three if that area has one neighbour.
            if file.suffix == ".gal" or not is_gwt or len({len(line.split()) for line in lines[1:]}) > 1:
                raise
    rows = _split(file.name, lines[has_header:])
    if is_gwt:
        return parse_list(file.name, rows, id_column, known, are_distances=_are_distances(rows))
    return _from_rows(file.name, rows, known)


def _are_distances(rows: list[list[str]]) -> bool:
    """In a GWT file, a zero among distances is two points at one place. Among ones it is no link."""
    return any(not re.fullmatch(r"[01](\.0*)?", row[2]) for row in rows if len(row) > 2)


def _from_rows(name: str, rows: list[list[str]], known: Collection[str]) -> Listing:
    return (parse_square(name, rows) if rows else None) or parse_list(name, rows, "", known, False)


def _split(name: str, lines: list[str]) -> list[list[str]]:
    bare = re.sub(r'"[^"]*"', "", "".join(lines[:1]))
    if declared := re.fullmatch(r"sep=(.)\W*", bare):
        bare, lines = declared[1], lines[1:]
    separator = next((mark for mark in "\t|;," if mark in bare), " ")
    check_cell_count(
        name, sum(line.count(separator) + 1 for line in lines) if separator != " " else len(lines)
    )
    if separator == " ":
        lines = [line.strip() for line in lines]
    with reading(name, "a list of neighbours"):
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        return [cells for row in rows if any(cells := [cell.strip() for cell in row])]


def _typed_rows(file: Upload) -> list[list[str]]:
    if is_dbf(file):
        columns = read_dbf(file, None)[0]
        rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    else:
        book = open_workbook(file)
        rows = book.read(book.likeliest_sheet())[0]
    width = max(map(len, rows), default=0)
    return [[as_text(as_cell(cell)) for cell in row] + [""] * (width - len(row)) for row in rows if any(row)]
