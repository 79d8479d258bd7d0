"""Rows at points, joined to the cells of a grid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from gfl.common.errors import InputError
from gfl.common.notes import POINTS, Note, as_note
from gfl.common.phrases import counted
from gfl.geo.join.areas import build_areas
from gfl.geo.join.grid import KEEP_POINTS, Grid, grid_of
from gfl.geo.join.rows import Join
from gfl.geo.long.ledger import Part
from gfl.geo.options import DataOptions
from gfl.geo.read.maps.read import MapFile
from gfl.geo.read.tables.table import table_of


def join_cells(source: MapFile, points: Join, options: DataOptions, with_empty_cells: bool) -> Join:
    """From the join of rows to ``points``. The cells cover the part of the map that is kept, whichever rows are."""
    assert source.points is not None
    only = source.attributes.select(options.only, "--only")
    places = np.where(only[:, None], shapely.bounds(source.points)[:, :2], np.nan)
    chosen = np.array([rows[0] for rows in points.areas.rows])[points.area_of[points.is_placed]]
    if np.isnan(places[chosen]).all():
        raise InputError("None of the rows that were chosen has a place. Choose others.", "where")
    grid = grid_of(places, chosen, source.crs, options.grid, with_empty_cells)
    area_of, count = points.area_of.copy(), len(grid.keys)
    area_of[points.is_placed] = np.where(grid.cell_of[chosen] >= 0, grid.cell_of[chosen], -Part.NO_PLACE)
    areas = build_areas(as_map(source, grid), (0,), np.ones(count, dtype=bool), None, ())
    stops = np.cumsum(np.bincount(grid.cell_of + 1, minlength=count + 1))
    members = np.split(np.argsort(grid.cell_of, kind="stable"), stops[:-1])[1:]
    placed = counted(int((area_of >= 0).sum()), "row is", "rows are")
    fact = f"{placed} counted into {counted(count, 'cell')}, {grid.width_in_words} wide."
    advice = "That hides where persons are. If the rows are places, such as clinics, they can stay points."
    return Join(
        points.table,
        replace(areas, rows=[rows.tolist() for rows in members]),
        area_of,
        (*points.notes, Note(fact, KEEP_POINTS, advice=advice)),
        taken=points.taken,
        is_by_place=True,
        grid=grid,
    )


def as_map(source: MapFile, grid: Grid) -> MapFile:
    """The cells, with nothing of the points."""
    attributes = table_of("map", {"cell": grid.keys}, len(grid.keys))
    notes = tuple(note for note in source.notes if as_note(note).topic != POINTS)
    return replace(source, shapes=grid.shapes, attributes=attributes, crs=grid.crs, notes=notes, points=None)
