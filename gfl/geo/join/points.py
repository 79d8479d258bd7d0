"""Rows that have a point and no key, such as crimes or crashes: each belongs to the area that it lies in."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from gfl.common.errors import InputError
from gfl.common.notes import CAVEAT, Note
from gfl.common.phrases import counted, listed
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.cache import kept_with_the_table
from gfl.geo.join.areas import Areas
from gfl.geo.join.candidates import Trial, key_of, single_keys
from gfl.geo.join.keys import is_placeholder
from gfl.geo.join.propose import is_chance, propose_keys
from gfl.geo.join.recognise import recognised_key
from gfl.geo.join.rows import Join
from gfl.geo.join.sides import Columns
from gfl.geo.long.ledger import Part
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.maps.crs import named_crs
from gfl.geo.read.maps.layer import Shapes
from gfl.geo.read.maps.read import MapFile
from gfl.geo.read.maps.shapes_in_table import coordinates, place_columns, point_column
from gfl.geo.read.tables.spelling import loose
from gfl.geo.read.tables.table import Table

_SAMPLE = 5000
_DEGREES = CRS.from_epsg(4326)


def point_columns(table: Table, options: DataOptions) -> Columns:
    """Those of x and y, or the one of points, or none."""
    if options.x_column is None and options.y_column is None:
        return place_columns(table)
    named = {"--x-column": options.x_column, "--y-column": options.y_column}
    columns = tuple(table.find(name, flag) for flag, name in named.items() if name is not None)
    if len(columns) == 1 and columns != point_column(table):
        raise InputError("Coordinates come in twos: choose both columns.", "x_column", "y_column")
    return columns


@kept_with_the_table
def places_in(table: Table, columns: Columns) -> Floats:
    """Shape (rows, 2), NaN where a row has no place. Geocoders write 0, 0 for an address that they did not find."""
    places = coordinates(table, columns)
    places[~np.isfinite(places).all(axis=1) | (places == 0).all(axis=1)] = np.nan
    return places


def has_one_place_a_key(table: Table, key: Columns, columns: Columns) -> bool:
    """Then the points only say where the areas are."""
    return table.groups((*key, *columns))[1] <= 1.1 * table.groups(key)[1]


def has_a_key(attributes: Table, table: Table, columns: Columns, map_key: Columns) -> bool:
    """A known code beats a point. A larger unit's name, or a number that matches by chance, does not."""
    table = table.sample(_SAMPLE)
    others = table.without(columns)
    if 20 * max((each.size for each in others.columns), default=0) < min(len(attributes), len(table)):
        return False  # No column has nearly enough values to be one.
    try:
        area, row, _ = propose_keys(attributes, others, map_key, ())
    except InputError:
        return False
    if has_one_place_a_key(table, tuple(table.names.index(others.names[at]) for at in row), columns):
        return True
    trial = Trial(key_of(attributes, area), key_of(others, row))
    return len(trial.area.codes) >= 0.9 * len(attributes) and not is_chance(trial, attributes, others)


def keys_borne_out(source: MapFile, table: Table, columns: Columns) -> tuple[Columns, Columns] | None:
    """A weak key, such as 1 to 77, is proved if the points lie in the areas that it names."""
    table = table.sample(_SAMPLE)
    areas = [key for key in single_keys(source.attributes) if len(key.codes) >= 0.9 * len(source.attributes)]
    rows = [key for key in single_keys(table) if key.columns[0] not in columns]
    pairs = [
        (area, row) for row in rows for area in areas if len(area.codes & row.codes) > len(row.codes) / 2
    ]
    if not pairs or np.isnan(places := places_in(table, columns)).all():
        return None
    crs = crs_of_points(table, columns, source.crs, DataOptions(), [])
    owners = areas_of_points(source.shapes, on_the_map(places, crs, source.crs, source.shapes))
    for area, row in pairs:
        both = [
            (area.parts[0][at], text)
            for at, text in zip(owners, row.parts[0], strict=True)
            if at >= 0 and text
        ]
        if len(both) >= 20 and np.mean([loose(theirs) == loose(mine) for theirs, mine in both]) >= 0.9:
            return area.columns, row.columns
    return None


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
    if stated := re.match(r"SRID=(\d+);", max(table.columns[columns[0]].texts) if len(columns) == 1 else ""):
        return named_crs(f"EPSG:{stated[1]}", "points_crs")
    sizes = np.nanmedian(np.abs(places_in(table, columns)), axis=0)
    if map_crs is not None and (sizes <= 360).all():
        notes.append(Note("The points are read as longitude and latitude (WGS 84).", "points_crs"))
        return _DEGREES
    notes.append(Note("The points are taken to be in the map's own coordinates.", "points_crs"))
    return map_crs


def on_the_map(places: Floats, source: CRS | None, target: CRS | None, shapes: Shapes) -> Floats:
    """In degrees, a map that lies across 180° may count on from there, or the points may."""
    if source is not None and target is not None and source != target:
        places = np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*places.T))
    if target is None or not target.is_geographic:
        return places
    west = shapely.total_bounds(shapes)[0]
    turns = np.floor((np.where(np.isfinite(places[:, 0]), places[:, 0], west) - west) / 360)
    return places - np.outer(turns, (360, 0))


def _owners(
    areas: Areas,
    table: Table,
    columns: Columns,
    crs: CRS | None,
    rows: NDArray[np.bool_],
    options: DataOptions,
    notes: list[str],
) -> tuple[Integers, CRS | None]:
    """The area of each of these ``rows``, as `Join.area_of` has it, and the points' coordinate system."""
    places, source = places_in(table, columns)[rows], crs_of_points(table, columns, crs, options, notes)
    owners = areas_of_points(areas.shapes, on_the_map(places, source, crs, areas.shapes))
    otherwise = np.where(np.isnan(places[:, 0]), -Part.NO_PLACE, -Part.ELSEWHERE)
    return np.where(owners >= 0, owners, otherwise), source


def join_points(areas: Areas, table: Table, columns: Columns, crs: CRS | None, options: DataOptions) -> Join:
    names, places = listed(table.names[column] for column in columns), places_in(table, columns)
    is_placed, kept = ~np.isnan(places[:, 0]), table.select(options.where, "--where")
    if not is_placed.any():
        fact = f"No row has a place under {names}: the first holds {listed(table.take([0]).cells[0, list(columns)])}."
        raise InputError(
            f"{fact} Write them as plain numbers, or choose other columns.", "x_column", "y_column"
        )
    notes: list[str] = []
    area_of = np.full(len(table), -Part.FILTERED)
    area_of[kept], source = _owners(areas, table, columns, crs, kept, options, notes)
    if area_of.max() < 0:
        raise _all_outside(areas, places[kept & is_placed], source, crs)
    inside, outside = int((area_of >= 0).sum()), int((area_of == -Part.ELSEWHERE).sum())
    fact = (
        f"{inside:,} of {counted(int(kept.sum()), 'row')} lie in an area, by {names}. {outside:,} fall "
        "outside the map."
    )
    is_grave = outside > inside and source is crs and options.points_crs is None
    notes.append(Note(fact, "x_column", "y_column", kind=CAVEAT if is_grave else ""))
    return Join(table, areas, area_of, tuple(notes), taken=columns, is_by_place=True)


def with_points(join: Join, columns: Columns, crs: CRS | None, options: DataOptions) -> Join:
    """An event with no key goes to the area that its point lies in. A row of totals, beside its middle, does not."""
    table, area_of, notes = join.table, join.area_of.copy(), list(join.notes)
    assert join.keys is not None
    rows = (area_of == -Part.NO_PLACE) & join.keys.where(is_placeholder)
    join = replace(join, taken=(*join.taken, *columns))
    if not rows.any() or np.isnan(places_in(table, columns)[rows]).all():
        return join
    if not options.count_rows and has_one_place_a_key(
        table.take(join.is_placed), join.taken[: -len(columns)], columns
    ):
        return join
    area_of[rows] = _owners(join.areas, table, columns, crs, rows, options, notes)[0]
    notes.append(
        f"{counted(int((area_of[rows] >= 0).sum()), 'row')} with no key went to the area that its point lies in."
    )
    return replace(join, area_of=area_of, notes=tuple(notes))


def _all_outside(areas: Areas, places: Floats, source: CRS | None, crs: CRS | None) -> InputError:
    def about(point: Floats) -> str:
        return "({:.7g}, {:.7g})".format(*point)

    if not len(places):
        return InputError("None of the rows that were chosen has a place. Choose others.", "where")
    if areas_of_points(areas.shapes, on_the_map(places[:, ::-1], source, crs, areas.shapes)).max() >= 0:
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
    columns = place_columns(table)
    try:
        key = recognised_key(table, DataOptions(map_key=options.map_key, table_key=options.table_key))
    except InputError:
        return False
    return has_one_place_a_key(table, key, columns) and table.groups(key)[1] <= 1.1 * table.groups(columns)[1]
