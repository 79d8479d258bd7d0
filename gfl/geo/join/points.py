"""Rows that have a point and no key, such as crimes or crashes: each belongs to the area that it lies in."""

from __future__ import annotations

import re

import numpy as np
import shapely
from pyproj import CRS, Transformer

from gfl.core.support.arrays import Floats, Integers
from gfl.errors import InputError
from gfl.geo.cache import kept_with_the_table
from gfl.geo.join.areas import Areas
from gfl.geo.join.candidates import Trial, key_of
from gfl.geo.join.propose import is_chance, propose_keys
from gfl.geo.join.recognise import recognised_key
from gfl.geo.join.rows import Join
from gfl.geo.join.sides import Columns
from gfl.geo.maps.crs import named_crs
from gfl.geo.maps.layer import Shapes
from gfl.geo.maps.shapes_in_table import coordinate_columns, coordinates, point_column
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables.table import Table
from gfl.notes import CAVEAT, Note
from gfl.phrases import counted, listed

_SAMPLE = 5000
_DEGREES = CRS.from_epsg(4326)


def place_columns(table: Table, options: DataOptions) -> Columns:
    """Those of x and y, or the one of points, or none."""
    if options.x_column is not None or options.y_column is not None:
        named = {"--x-column": options.x_column, "--y-column": options.y_column}
        columns = tuple(table.find(name, flag) for flag, name in named.items() if name is not None)
        if len(columns) == 1 and columns != point_column(table):
            raise InputError("Coordinates come in twos: choose both columns.", "x_column", "y_column")
        return columns
    if table.points is not None:
        return tuple(map(table.names.index, table.points[:2]))
    return coordinate_columns(table) or point_column(table)


@kept_with_the_table
def places_in(table: Table, columns: Columns) -> Floats:
    """Shape (rows, 2), NaN where a row has no place. Geocoders write 0, 0 for an address that they did not find."""
    if len(columns) == 2:
        places = coordinates(table, columns)
    else:
        texts = [re.sub(r"^SRID=\d+;", "", text) for text in table.text(columns[0])]
        places = shapely.bounds(shapely.from_wkt(texts, on_invalid="ignore"))[:, :2]
    places[~np.isfinite(places).all(axis=1) | (places == 0).all(axis=1)] = np.nan
    return places


@kept_with_the_table
def without_places(table: Table, columns: Columns) -> Table:
    return table.without(columns)


def has_one_place_a_key(table: Table, key: Columns, columns: Columns) -> bool:
    """Then the points only say where the areas are."""
    keys = list(zip(*(table.cells[:, column] for column in key), strict=True))
    places = zip(*(table.cells[:, column] for column in columns), strict=True)
    return len(set(zip(keys, places, strict=True))) <= 1.1 * len(set(keys))


def has_a_key(attributes: Table, table: Table, columns: Columns, map_key: Columns) -> bool:
    """A known code beats a point. A larger unit's name, or a number that matches by chance, does not."""
    if len(table) > _SAMPLE:
        scrambled = np.nan_to_num(places_in(table, columns) @ [1234.5678, 8765.4321] % 1, nan=1)
        table = table.take(scrambled <= np.partition(scrambled, _SAMPLE)[_SAMPLE])
    others = table.without(columns)
    if 20 * max(map(len, map(set, others.cells.T)), default=0) < min(len(attributes), len(table)):
        return False  # No column has nearly enough values to be one.
    try:
        area, row, _ = propose_keys(attributes, others, map_key, ())
    except InputError:
        return False
    if has_one_place_a_key(table, tuple(table.names.index(others.names[at]) for at in row), columns):
        return True
    trial = Trial(key_of(attributes, area), key_of(others, row))
    return len(trial.area.codes) >= 0.9 * len(attributes) and not is_chance(trial, attributes, others)


def areas_of_points(shapes: Shapes, places: Floats) -> Integers:
    """-1 outside them all. A point on a border, or where areas overlap, goes to the first of them."""
    owners, known = np.full(len(places), len(shapes)), np.flatnonzero(np.isfinite(places).all(axis=1))
    area, point = shapely.STRtree(shapely.points(places[known])).query(shapes, predicate="intersects")
    np.minimum.at(owners, known[point], area)
    return np.where(owners < len(shapes), owners, -1)


def crs_of_points(
    table: Table, columns: Columns, map_crs: CRS | None, options: DataOptions, notes: list[str]
) -> CRS | None:
    if options.points_crs is not None:
        return named_crs(options.points_crs, "points_crs")
    if (
        table.points is not None
        and table.points[2] is not None
        and options.x_column in (None, table.points[0])
    ):
        return table.points[2]
    if stated := re.match(r"SRID=(\d+);", table.text(columns[0])[0] if len(columns) == 1 else ""):
        return named_crs(f"EPSG:{stated[1]}", "points_crs")
    sizes = np.nanmedian(np.abs(places_in(table, columns)), axis=0)
    if map_crs is not None and (sizes <= 360).all():
        notes.append(Note("The points are read as longitude and latitude (WGS 84).", "points_crs"))
        return _DEGREES
    notes.append(Note("The points are taken to be in the map's own coordinates.", "points_crs"))
    return map_crs


def on_the_map(places: Floats, source: CRS | None, target: CRS | None) -> Floats:
    if source is None or target is None or source == target:
        return places
    return np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*places.T))


def join_points(areas: Areas, table: Table, columns: Columns, crs: CRS | None, options: DataOptions) -> Join:
    names, places = listed(table.names[column] for column in columns), places_in(table, columns)
    is_placed, kept = ~np.isnan(places[:, 0]), table.select(options.where, "--where")
    if not is_placed.any():
        first = listed(table.cells[0, list(columns)])
        fact = f"No row has a place under {names}: the first holds {first}."
        raise InputError(
            f"{fact} Write them as plain numbers, or choose other columns.", "x_column", "y_column"
        )
    notes: list[str] = []
    source = crs_of_points(table, columns, crs, options, notes)
    owners = np.full(len(table), -1)
    owners[kept] = areas_of_points(areas.shapes, on_the_map(places[kept], source, crs))
    if owners.max() < 0:
        raise _all_outside(areas, places[kept & is_placed], source, crs)
    inside, unplaced = int((owners >= 0).sum()), int((kept & ~is_placed).sum())
    outside = int(kept.sum()) - inside - unplaced
    fact = (
        f"{inside:,} of {counted(int(kept.sum()), 'row')} lie in an area, by {names}. {outside:,} fall outside the "
        f"map, and {unplaced:,} have no place."
    )
    is_grave = unplaced > 0.05 * inside or (outside > inside and source is crs and options.points_crs is None)
    notes.append(Note(fact, "x_column", "y_column", kind=CAVEAT if is_grave else ""))
    rows = rows_by_area(owners, len(areas))
    return Join(without_places(table, columns), rows, {}, [], [], tuple(notes), areas, is_by_place=True)


def rows_by_area(owners: Integers, count: int) -> list[list[int]]:
    stops = np.cumsum(np.bincount(owners + 1, minlength=count + 1))
    return [rows.tolist() for rows in np.split(np.argsort(owners, kind="stable"), stops[:-1])[1:]]


def _all_outside(areas: Areas, places: Floats, source: CRS | None, crs: CRS | None) -> InputError:
    def about(point: Floats) -> str:
        return "({:.7g}, {:.7g})".format(*point)

    if not len(places):
        return InputError("None of the rows that were chosen has a place. Choose others.", "where")
    if areas_of_points(areas.shapes, on_the_map(places[:, ::-1], source, crs)).max() >= 0:
        fact = "No point lies on the map, but some do with x and y the other way round."
        return InputError(f"{fact} Choose the longitude or easting as x.", "x_column", "y_column")
    middle = shapely.total_bounds(areas.shapes).reshape(2, 2).mean(axis=0)
    fact = f"No point lies on the map: they are near {about(np.median(places, axis=0))}, and it is near {about(middle)}"
    if crs is None:
        return InputError(f"{fact}. The map states no coordinate system: give it one.", "crs")
    advice = "Give the points' coordinate system, such as EPSG:27700, or check that the files cover the same place."
    return NeedsChoice(Note(f"{fact} in {crs.name}.", "points_crs", advice=advice), "points_crs")


def has_known_codes(table: Table, options: DataOptions) -> bool:
    """Whether a table with points is of US states, US counties or countries, with one point for each."""
    columns = place_columns(table, DataOptions())
    try:
        key = recognised_key(table, DataOptions(map_key=options.map_key, table_key=options.table_key))
    except InputError:
        return False
    places = len(set(zip(*(table.cells[:, column] for column in columns), strict=True)))
    keys = len(set(zip(*(table.cells[:, column] for column in key), strict=True)))
    return has_one_place_a_key(table, key, columns) and keys <= 1.1 * places
