"""Which of the dropped files are the map, and which the table. They may arrive in any order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

from gfl.common.errors import InputError
from gfl.geo.load import is_table_alone
from gfl.geo.options import DataOptions
from gfl.geo.read.files.archives import packed
from gfl.geo.read.files.roles import role
from gfl.geo.read.files.uploads import Upload
from gfl.geo.read.maps.events import are_points
from gfl.geo.read.maps.shapes_in_table import place_columns, table_layers
from gfl.geo.read.tables.read import read_table
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest.counts import has_only_populations


def sort_files(
    old_map: Sequence[Upload], old_table: Upload | None, maps: list[Upload], tables: list[Upload]
) -> tuple[list[Upload], list[Upload]]:
    """The map's files, and the tables to choose one from. New files replace old ones of their kind."""
    held = [old_table] if old_table else []
    has_real_map = bool(old_map) and role(old_map[0]) == "map"
    stems = {_stem(file) for file in (*maps, *old_map) if file.is_part and file.suffix != ".dbf"}
    tables = tables + [file for file in maps if file.suffix == ".dbf" and _stem(file) not in stems]
    maps = [
        file for file in (*held, *maps) if file not in tables and (file in maps or _is_part_of(file, maps))
    ]
    held = [file for file in held if file not in maps]
    if events := _events_among(
        old_map if has_real_map and not tables and all(map(_has_points, held)) else (), maps
    ):
        areas = [file for file in maps if file not in events] or old_map
        return _with_earlier_parts([file for file in old_map if file not in events], list(areas)), [
            packed(events)
        ]
    if maps:
        # A table that stood in for the map is the table again.
        stand_in = [] if has_real_map else list(old_map)
        return (_with_earlier_parts(old_map, maps), tables or held or stand_in)
    if has_real_map:
        return list(old_map), tables or held
    shaped = [] if old_map and len(tables) == 1 and not _has_outlines(tables[0]) else _with_shapes(tables)
    if len(tables) == 1 and shaped and _goes_with_a_built_in_map(shaped[0]):
        shaped = []
    return shaped[:1] or list(old_map), [file for file in tables if file not in shaped[:1]] or held


def sort_tables(old: Upload | None, new: list[Upload]) -> tuple[list[Upload], list[Upload]]:
    """The new tables of counts, and those that hold only their populations, which may have come first."""
    held = [old] if old and len(new) == 1 else []
    people = [file for file in (*new, *held) if len(new + held) > 1 and _passes(file, has_only_populations)]
    return (
        ([file for file in new if file not in people], people) if len(people) < len(new + held) else (new, [])
    )


def _passes(file: Upload, test: Callable[[Table], object]) -> bool:
    with suppress(InputError):
        return bool(test(read_table(file, DataOptions()).table))
    return False


def _has_points(table: Upload) -> bool:
    return are_points([table]) or _passes(table, place_columns)


def _events_among(old: Sequence[Upload], new: list[Upload]) -> list[Upload]:
    """The files of a layer of points, if it comes with a map of areas."""
    layers: dict[tuple[str, str], list[Upload]] = {}
    for file in (*old, *new) if new else ():
        layers.setdefault((_stem(file), "" if file.is_part else file.suffix), []).append(file)
    of_points = [files for files in layers.values() if are_points(files)] if len(layers) == 2 else []
    return of_points[0] if len(of_points) == 1 else []


def _stem(file: Upload) -> str:
    return file.stem.lower()


def _is_part_of(file: Upload, maps: list[Upload]) -> bool:
    return file.suffix == ".dbf" and any(other.is_part and _stem(other) == _stem(file) for other in maps)


def _with_earlier_parts(old: Sequence[Upload], new: list[Upload]) -> list[Upload]:
    """The parts of a shapefile, or a GeoPackage and its log, may arrive one by one."""
    files = [*old, *new]
    is_log = all(file.suffix == ".gpkg-wal" for file in old) or all(
        file.suffix == ".gpkg-wal" for file in new
    )
    if len(set(map(_stem, files))) > 1 or not (is_log or all(file.is_part for file in files)):
        return new
    return list({file.suffix: file for file in files}.values())


def _shapes_in(table: Upload) -> int:
    """2 for outlines, 1 for points, 0 for none."""
    with suppress(InputError):
        return sum(1 + layer.has_polygons for layer in table_layers(table, DataOptions()))
    return 0


def _goes_with_a_built_in_map(table: Upload) -> bool:
    with suppress(InputError):
        return is_table_alone([table], DataOptions())
    return False


def _has_outlines(table: Upload) -> bool:
    return _shapes_in(table) == 2


def _with_shapes(tables: list[Upload]) -> list[Upload]:
    kinds = {table: _shapes_in(table) for table in tables}
    return sorted(filter(kinds.__getitem__, tables), key=kinds.__getitem__, reverse=True)
