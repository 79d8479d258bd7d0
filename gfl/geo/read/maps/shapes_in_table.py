"""A table that holds its own shapes: as WKT, hex WKB or GeoJSON in a column, or as longitude and latitude."""

from __future__ import annotations

import json
import re
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from gfl.common.errors import InputError
from gfl.common.phrases import listed, quoted
from gfl.geo import words
from gfl.geo.cache import kept_with_the_table
from gfl.geo.options import DataOptions
from gfl.geo.read.files.limits import MAX_AREAS
from gfl.geo.read.files.uploads import Upload, reading
from gfl.geo.read.maps.geojson import shape_of, shape_while_parsing
from gfl.geo.read.maps.layer import Layer, RawLayer, Shapes
from gfl.geo.read.tables.printed import is_marker, read_cell
from gfl.geo.read.tables.read import TableFile, read_table
from gfl.geo.read.tables.table import Table

_WKT = r"(?:SRID=(\d+);)?((?:MULTI)?(?:POLYGON|POINT|LINESTRING)|GEOMETRYCOLLECTION)\s*(?:[ZM]{1,2}\s*)?(?:\(|EMPTY)"
_SHAPE = re.compile(rf'{_WKT}|0[01][0-9A-F]{{40}}|\{{\s*"(?:type|coordinates)"\s*:', re.I)
_PAIR = re.compile(
    r"(?:.*\n)*[(\[]?\s*(-?\d{1,2}\.\d+\s*°?\s*[NS]?)\s*[,; ]\s*(-?\d{1,3}\.\d+\s*°?\s*[EW]?)\s*[)\]]?"
)
_DEGREES = re.compile(
    r"""([NSEW]?)\s*(-?[\d.]+)\s*[°º]?\s*(?:([\d.]+)\s*['′’]\s*(?:([\d.]+)\s*(?:"|″|''))?)?\s*([NSEW]?)""",
    re.I,
)


def table_layers(file: Upload, options: DataOptions) -> list[Layer]:
    """No layer if the table has no shapes."""
    read = read_table(file, options)
    table = read.table
    in_text = _shape_columns(table)
    if not in_text and not place_columns(table):
        return []
    has_polygons = any(not re.search("point", _sample(table, column)[0][:60], re.I) for column in in_text)
    size = len(table)
    if size > MAX_AREAS:  # Rows at one place are one area.
        size = table.groups(in_text[:1] or place_columns(table))[1]
    return [Layer(file.stem, size, has_polygons, partial(_read, file, read))]


@kept_with_the_table
def place_columns(table: Table) -> tuple[int, ...]:
    """The columns of x and y, or the one of points, or none."""
    if table.points is not None:
        return tuple(map(table.names.index, table.points[:2]))
    return coordinate_columns(table) or point_column(table)


def point_column(table: Table) -> tuple[int, ...]:
    """The column of points as WKT, if the table has no other shapes; or as “(latitude, longitude)”."""
    if found := _shape_columns(table)[:1]:
        return tuple(at for at in found if re.match(r"(?i)(SRID=\d+;)?POINT", _sample(table, at)[0]))
    samples = {at: _sample(table, at) for at in range(len(table.names))}
    pairs = [at for at, cells in samples.items() if sum(map(_is_a_pair, cells)) > len(cells) / 2]
    return tuple(pairs[:1])


def _is_a_pair(cell: str) -> bool:
    """A confidence interval is two numbers in brackets too, with fewer decimals."""
    return bool(_PAIR.fullmatch(cell[-200:])) and bool(re.search(r"\.\d{4}", cell))


def _sample(table: Table, column: int) -> list[str]:
    cells = table.columns[column].take(slice(None, None, len(table) // 50 + 1)).levels
    return [cell for cell in cells if isinstance(cell, str) and (len(cell) > 40 or not is_marker(cell))]


def _shape_columns(table: Table) -> list[int]:
    """The longest first, since outlines are longer than the centres beside them."""
    samples = {column: _sample(table, column) for column in range(len(table.names))}
    found = [
        column
        for column, cells in samples.items()
        if sum(bool(_SHAPE.match(cell)) for cell in cells) > len(cells) / 2
    ]
    return sorted(found, key=lambda column: -max(map(len, samples[column])))


def coordinate_columns(table: Table) -> tuple[int, ...]:
    """The columns of x and y, if the headings name them."""
    for axes in words.AXES:
        found = [[i for i, name in enumerate(table.names) if axis.are_all_of(name)] for axis in axes]
        if all(found):
            return found[0][0], found[1][0]
    return ()


def coordinates(table: Table, columns: tuple[int, ...]) -> np.ndarray:
    """Shape (rows, 2), NaN where a cell has no number."""
    held = [table.columns[column] for column in columns]
    if len(held) == 2:
        return np.column_stack(
            [np.fromiter(map(_coordinate, each.levels), float)[each.codes] for each in held]
        )
    texts = [re.sub(r"^SRID=\d+;", "", text) for text in held[0].texts]
    places = shapely.bounds(shapely.from_wkt(texts, on_invalid="ignore"))[:, :2]
    for level in np.flatnonzero(np.isnan(places[:, 0])):
        if pair := _PAIR.fullmatch(texts[level][-200:]):
            places[level] = _coordinate(pair[2]), _coordinate(pair[1])
    return places[held[0].codes]


def _coordinate(cell: str | float) -> float:
    """Any mark in it is its decimal mark.

    >>> [_coordinate(cell) for cell in ("0,25", "0.25 W", "S 1°30'")]
    [0.25, -0.25, -1.5]
    """
    try:
        return float(cell)
    except ValueError:
        text = str(cell) if "." in str(cell) else str(cell).replace(",", ".")
    if not (found := _DEGREES.fullmatch(text[:40])):
        return read_cell(text).point
    size = sum(abs(read_cell(part or "0").point) / 60**at for at, part in enumerate(found.groups()[1:4]))
    return -size if "-" in found[2] or (found[1] + found[5]).upper() in ("S", "W") else size


def _read(file: Upload, read: TableFile) -> RawLayer:
    table, crs = read.table, None
    if table.overlong:
        raise InputError(
            f"Row {min(table.overlong):,} of {quoted(file.name)} has more cells than the header. A shape or a "
            f"name probably holds the separator {table.separator!r}: put it in quotation marks."
        )
    if columns := _shape_columns(table):
        cells = table.text(columns[0])
        shapes = _parsed(file, table, cells)
        stated = next(filter(None, map(_SHAPE.match, cells)))[1] or shapely.get_srid(shapes).max()
        crs = f"EPSG:{stated}" if int(stated) > 0 else None
        note = f"The shapes are taken from the column {quoted(table.names[columns[0]])}."
    else:
        columns = list(axes := place_columns(table))
        xy = coordinates(table, axes)
        shapes = np.where(np.isfinite(xy).all(axis=1), shapely.points(xy), shapely.Point())
        note = f"The places are taken from the columns {listed(table.names[column] for column in axes)}."
    return RawLayer(
        shapes,
        {},
        crs,
        [*read.notes, note],
        replace(table.without(columns), source="map"),
        bool(table.satscan),
        tuple(table.names[column] for column in columns),
    )


def _parsed(file: Upload, table: Table, cells: list[str]) -> Shapes:
    shapes = np.full(len(cells), None, dtype=object)
    for row, cell in enumerate(cells):
        if not (start := _SHAPE.match(cell)):
            continue
        try:
            with reading(file.name, "shapes"):
                if start[2]:
                    shapes[row] = shapely.from_wkt(cell[start.start(2) :], on_invalid="fix")
                elif cell.startswith("{"):
                    shapes[row] = shape_of(json.loads(cell, object_hook=shape_while_parsing))
                else:
                    shapes[row] = shapely.from_wkb(cell, on_invalid="fix")
        except InputError:
            shapes[row] = None
        if shapes[row] is None:
            cut = " Excel cuts a cell at 32,767 characters." if 32_000 < len(cell) < 32_768 else ""
            raise InputError(
                f"The shape in row {table.lines[row]:,} of {quoted(file.name)} is cut short or garbled.{cut} "
                "Download the file again, and do not save it from a spreadsheet."
            )
    return shapes
