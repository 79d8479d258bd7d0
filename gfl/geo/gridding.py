"""Rows at points, joined to the cells of a grid: what is analysed there, and what is said of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from gfl.errors import InputError
from gfl.geo.detecting import condition_for_cases, is_open
from gfl.geo.join.areas import build_areas
from gfl.geo.join.points import rows_by_area
from gfl.geo.join.rows import Join
from gfl.geo.maps.grid import KEEP_POINTS, Grid, grid_of
from gfl.geo.maps.read import MapFile
from gfl.geo.options import NO_POPULATION, DataOptions
from gfl.geo.tables.columns import is_headed_as_counts
from gfl.geo.tables.printed import is_number, read_cell
from gfl.geo.tables.table import Table, table_of
from gfl.notes import CAVEAT, Note
from gfl.phrases import DRAWN_AS_POINTS, counted


def for_cells(options: DataOptions, table: Table) -> DataOptions:
    """A cell has several rows. Counts are added up, an outcome of 0 or 1 makes cases, and other values are averaged."""
    if (
        options.se
        or options.moe
        or options.lower
        or options.population_file
        or (options.value and options.count)
    ):
        fact = "The points are counted into a grid, whose cells have no standard errors or second table."
        raise InputError(f"{fact} If the rows are places, keep them as points.", KEEP_POINTS)
    if options.adds_rows or options.mean or is_open(options):
        return options
    if options.value is None:
        return replace(options, sum=True)
    name = table.names[column := table.find(options.value, "--value")]
    levels = {text: read_cell(text).point for text in set(table.text(column)) if is_number(text)}
    if set(levels.values()) == {0, 1} and not (options.log or options.baseline):
        return replace(options, value=None, case=sorted(f"{name}={text}" for text in levels if levels[text]))
    # A platelet count is a measurement.
    are_events = is_headed_as_counts(name) and (name.lower() == "count" or "count" not in name.lower())
    return replace(options, sum=are_events, mean=not are_events)


def counts_events(options: DataOptions, table: Table) -> bool:
    """Whether a cell with no row has a value, which is zero."""
    options = for_cells(options, table)
    has_people = options.has_counts and options.population != NO_POPULATION
    return not (
        options.mean or has_people or options.covariate or (is_open(options) and condition_for_cases(table))
    )


def join_cells(source: MapFile, points: Join, only: NDArray[np.bool_], options: DataOptions) -> Join:
    """From the join of rows to ``points``. The cells cover the map's rows in ``only``, whichever rows are chosen."""
    assert source.points is not None
    places = np.where(only[:, None], shapely.bounds(source.points)[:, :2], np.nan)
    point_of = np.full(len(points.table), -1)
    for rows, own in zip(points.rows, points.areas.rows, strict=True):
        point_of[rows] = own[0]
    chosen = point_of[point_of >= 0]
    if np.isnan(places[chosen]).all():
        raise InputError("None of the rows that were chosen has a place. Choose others.", "where")
    grid = grid_of(places, chosen, source.crs, options.grid, counts_events(options, points.table))
    cell_of, count = np.where(point_of >= 0, grid.cell_of[point_of], -1), len(grid.keys)
    areas = build_areas(as_map(source, grid), (0,), np.ones(count, dtype=bool), None, ())
    areas = replace(areas, rows=rows_by_area(grid.cell_of, count))
    placed = int((cell_of >= 0).sum())
    fact = f"{counted(placed, 'row is', 'rows are')} counted into {counted(count, 'cell')}, {grid.width_in_words} wide."
    advice = "That hides where persons are. If the rows are places, such as clinics, they can stay points."
    notes = [*points.notes, Note(fact, KEEP_POINTS, advice=advice)]
    if unplaced := len(chosen) - placed:
        lost = f"Left out {counted(unplaced, 'row')} with no place."
        notes.append(Note(lost, kind=CAVEAT if unplaced > 0.05 * placed else ""))
    rows_of_cells = rows_by_area(cell_of, count)
    return Join(
        points.table, rows_of_cells, {}, points.stray, [], tuple(notes), areas, is_by_place=True, grid=grid
    )


def as_map(source: MapFile, grid: Grid) -> MapFile:
    """The cells, with nothing of the points."""
    attributes = table_of("map", {"cell": grid.keys}, len(grid.keys))
    notes = tuple(note for note in source.notes if note != DRAWN_AS_POINTS)
    return replace(source, shapes=grid.shapes, attributes=attributes, crs=grid.crs, notes=notes, points=None)
