"""Which area each row belongs to: by a key, by its point, or by the cell of a grid."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import listed, quoted
from gfl.geo.frames import Frames
from gfl.geo.join import propose
from gfl.geo.join.areas import Areas, build_areas
from gfl.geo.join.cells import as_map, join_cells
from gfl.geo.join.grid import grid_of
from gfl.geo.join.points import has_a_key, join_points, keys_borne_out, point_columns, with_points
from gfl.geo.join.recognise import known_keys
from gfl.geo.join.rows import Join, join_own_rows, join_table
from gfl.geo.join.sides import Columns
from gfl.geo.join.unnamed_points import offering_points
from gfl.geo.options import DataOptions
from gfl.geo.read.maps.builtin import LABEL
from gfl.geo.read.maps.read import MapFile
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest import persons
from gfl.geo.suggest.roles import has_empty_cells, named_measures
from gfl.geo.suggest.times import says_when


class Placing(Frames):
    def points(self, options: DataOptions) -> Columns:
        """The table's columns of places, if all its rows go to the areas that those lie in."""
        file, source = self.table(options), self.map(options)
        if file is None or options.table_key or source.points is not None:
            return ()
        columns = point_columns(file.table, options)
        if not columns or options.x_column is not None:
            return columns
        map_key = tuple(source.attributes.find(name, "--map-key") for name in options.map_key)
        inputs = (source.attributes, self.keyed_table(options), columns, map_key)
        return (
            ()
            if self._step("has a key", inputs, lambda: has_a_key(*inputs)) or self._keys_by_points(options)
            else columns
        )

    def _keys_by_points(self, options: DataOptions) -> tuple[Columns, Columns] | None:
        source, table = self.map(options), self.keyed_table(options)
        if not self.table_file or source.points is not None or not (columns := point_columns(table, options)):
            return None
        return self._step(
            "keys by points", (source, table, columns), lambda: keys_borne_out(source, table, columns)
        )

    def _of_points(self, ask: Callable[..., bool], options: DataOptions) -> bool:
        """A question about a map of points."""
        source, file = self.map(options), self.table(options)
        if source.points is None:
            return False
        if self.population_file is not None:
            options = replace(options, population_file=self.population_file.name)
        places = self._step("places", source, partial(persons.place_numbers, source.points))
        inputs = (source.attributes, places, file and file.table, options)
        return self._step(ask.__name__, (source, file, options), lambda: ask(*inputs))

    def has_persons_as_points(self, options: DataOptions) -> bool:
        return self._of_points(persons.are_persons, options)

    def is_on_a_grid(self, options: DataOptions) -> bool:
        """Points are counted into cells unless they are places."""
        if self.map(options).points is None:
            if options.grid:
                raise InputError(
                    "A grid is for points alone, and this map has areas. Leave out one of the two.", "grid"
                )
            return False
        return not self._of_points(persons.are_places, options) if options.grid is None else options.grid > 0

    def usual_width(self, options: DataOptions) -> float:
        """Of cells that hold several of the map's points."""
        source = self.map(options)
        places = shapely.bounds(source.points)[:, :2]
        return grid_of(places, np.arange(len(places)), source.crs, None, False).width

    def ground(self, options: DataOptions) -> MapFile:
        """The map that is analysed: the file's, or a grid over its points."""
        source, grid = self.map(options), self.join(options).grid
        return (
            source if grid is None else self._step("ground", self.join(options), lambda: as_map(source, grid))
        )

    def keys(self, options: DataOptions) -> tuple[Columns, Columns, str]:
        """The key columns of the map and the table, and a note if they were detected."""
        attributes, table = self.map(options).attributes, self.keyed_table(options)
        map_key = tuple(attributes.find(name, "--map-key") for name in options.map_key)
        table_key = tuple(table.find(name, "--table-key") for name in options.table_key)
        if table.source == "map" or self.points(options):
            if map_key or table_key:
                return map_key or table_key, (), ""
            if self.is_on_a_grid(options):
                return (), (), ""
            source, keyed = self.map(options), table if table.source == "map" else attributes
            map_key = self._step(
                "own key", (source, keyed), lambda: self._own_key(replace(source, attributes=keyed), options)
            )
            if self.has_persons_as_points(options):
                map_key = tuple(column for column in map_key if persons.is_shared_place(attributes, column))
            how = (
                f"identified by {quoted(attributes.names[map_key[0]])}"
                if map_key
                else "numbered from west to east"
            )
            return map_key, (), Note(f"The areas are {how}.", "map_key")
        if table.satscan:  # Its files begin with the location.
            map_key, table_key = map_key or ((0,) if attributes.satscan else ()), table_key or (0,)
        if map_key and table_key:
            return map_key, table_key, ""
        inputs = (
            attributes,
            table,
            map_key,
            table_key,
            DataOptions(where=options.where, only=self.only(options)),
        )
        is_recognised = not (self.map_files or options.map_name or map_key or table_key or options.only)
        known = known_keys(attributes, table, DataOptions()) if is_recognised else None
        if not (known or map_key or table_key):
            known = self._keys_by_points(options)

        def proposed() -> tuple[Columns, Columns, str]:
            with offering_points(self.map(options), table, options):
                return propose.propose_keys(*inputs)

        map_key, table_key, remark = (*known, "") if known else self._step("keys", inputs, proposed)
        note = Note(
            f"The map's {listed(column_names(attributes, map_key))} and the table's "
            f"{listed(column_names(table, table_key))} "
            f"match best, and are used as the keys.{remark}",
            "map_key",
            "table_key",
        )
        return map_key, table_key, note

    def _own_key(self, source: MapFile, options: DataOptions) -> Columns:
        """A second table's key shows which column names the areas."""
        key = propose.own_key(source.attributes, source.shapes)
        if key and (second := self.second_table(options)):
            with suppress(InputError):
                shared = propose.propose_keys(source.attributes, second.table, (), ())[0]
                others = [at for at in range(len(source.attributes.names)) if at not in shared]
                return shared if propose.own_key(source.attributes.without(others), source.shapes) else key
        return key

    def areas(self, options: DataOptions) -> Areas:
        source, table = self.map(options), self.value_table(options)
        map_key, table_key, _ = self.keys(options)
        name = None
        if options.name is not None and not self.table_has_name(options):
            name = source.attributes.find(options.name, "--name")
        elif not self.map_files and LABEL in source.attributes.names:
            name = source.attributes.names.index(LABEL)

        is_nameless = name is None and self.has_persons_as_points(options)

        def build() -> Areas:
            kept = source.attributes.select(self.only(options), "--only")
            table_keys = set(table.columns[table_key[0]].texts) if table_key else ()
            areas = build_areas(source, map_key, kept, name, table_keys, options.merge_repeated)
            return replace(areas, names=areas.keys, has_names=False) if is_nameless else areas

        choices = (name, is_nameless, tuple(self.only(options)), options.merge_repeated)
        return self._step("areas", (source, table, map_key, table_key, *choices), build)

    def table_has_name(self, options: DataOptions) -> bool:
        return (
            options.name not in self.map(options).attributes.names
            and options.name in self.value_table(options).names
        )

    def join(self, options: DataOptions, step: str = "join") -> Join:
        if not self.is_on_a_grid(options):
            return self._join(options, step)
        source = self.map(options)
        # A key would give all of a person's rows the first one's place.
        points = self._join(options if self.table_file else replace(options, map_key=(), table_key=()), step)
        inputs = (points, options.grid, with_empty_cells := has_empty_cells(options, points.table))
        return self._step(
            f"{step} of cells", inputs, lambda: join_cells(source, points, options, with_empty_cells)
        )

    def _join(self, options: DataOptions, step: str) -> Join:
        source, areas, table = self.map(options), self.areas(options), self.value_table(options)
        (map_key, key, _), columns = self.keys(options), self.points(options)

        def build() -> Join:
            if columns:
                return join_points(areas, table, columns, source.crs, options)
            if table.source == "map":
                return join_own_rows(areas, table, map_key, options)
            support = "the points" if self._keys_by_points(options) == (map_key, key) else ""
            with offering_points(source, table, options):
                join = join_table(areas, table, key, options, support)
            places = point_columns(table, options) if source.points is None else ()
            return with_points(join, places, source.crs, options) if places else join

        are_named = bool(options.map_key and options.table_key)
        left_out = tuple(options.leave_out) if areas.twins else ()
        choices = (options.where, options.match, options.accept_near, options.skip_namesakes, left_out)
        points = (columns, options.x_column, options.y_column, options.points_crs, options.count_rows)
        return self._step(step, (areas, are_named, *points, *choices), build)

    def map_join(self, options: DataOptions) -> Join:
        """The map's areas with its own rows."""
        join, attributes = self.join(options), self.ground(options).attributes
        if join.grid is not None:
            return Join(attributes, join.areas, np.arange(len(attributes)))
        return join_own_rows(self.areas(options), attributes, (), DataOptions())

    def second_join(self, options: DataOptions) -> Join | None:
        """The second table's rows for each area. The choices of rows and matches apply as far as it has them."""
        if (file := self.second_table(options)) is None or self.join(options).grid is not None:
            return None
        areas = self.areas(options)
        attributes = self.map(options).attributes
        table = file.table
        first = self.value_table(options)
        where = [
            each
            for each in options.where
            if table.has(name := first.names[column := first.condition(each, "--where")[0]])
            and not says_when(first, column)
            and name not in options.table_key
        ]

        def build() -> Join:
            map_key = self.keys(options)[0]
            key = tuple(table.find(name, "--population-key") for name in options.population_key)
            if not key and table.satscan:
                key = (0,)
            elif not key or not map_key:
                key = propose.propose_keys(
                    attributes, table.with_measures(named_measures(options)), map_key, key
                )[1]
            keys = set(table.columns[key[0]].texts)
            asked = DataOptions(
                where=where,
                match=[pair for pair in options.match if pair[0] in keys],
                map_key=options.population_key,
                table_key=options.population_key,
                skip_namesakes=True,
            )
            found = join_table(areas, table, key, asked)
            note = f"It is joined on {listed(column_names(table, key))}."
            return replace(found, notes=(*file.notes, Note(note, "population_key"), *found.notes))

        try:
            return self._step(
                "second join", (areas, file, tuple(where), options.match, options.population_key), build
            )
        except InputError as error:
            fact = f"In the table of populations: {error.note.fact}"
            if Remedy("where") in error.note.remedies:
                raise InputError(f"{fact} Write the groups alike in both tables.") from None
            raise InputError(fact, "population_key") from None


def column_names(table: Table, columns: Sequence[int]) -> tuple[str, ...]:
    return tuple(table.names[column] for column in columns)
