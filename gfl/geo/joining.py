"""The first half of loading: from files to a map, a table, and their join."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import shapely

from gfl.errors import InputError
from gfl.geo import persons
from gfl.geo.cache import without_collecting
from gfl.geo.files.uploads import Upload
from gfl.geo.gridding import as_map, counts_events, join_cells
from gfl.geo.join import propose
from gfl.geo.join.areas import Areas, build_areas
from gfl.geo.join.points import has_a_key, has_known_codes, join_points, place_columns, without_places
from gfl.geo.join.recognise import known_keys, one_state, recognise
from gfl.geo.join.rows import Join, join_own_rows, join_table
from gfl.geo.join.sides import Columns
from gfl.geo.join.unnamed_points import offering_points
from gfl.geo.maps.builtin import LABEL, builtin_attributes, builtin_map, stored_links
from gfl.geo.maps.events import read_points
from gfl.geo.maps.grid import grid_of
from gfl.geo.maps.read import MapFile, read_map
from gfl.geo.neighbours.contiguity import Contiguity, default_tolerance, find_contiguity, tidy_edges
from gfl.geo.neighbours.nearest import voronoi_neighbours
from gfl.geo.options import BUILTIN_MAPS, DataOptions
from gfl.geo.tables import satscan, wide
from gfl.geo.tables.columns import tell_rows_apart, value_candidates
from gfl.geo.tables.periods import is_period_column
from gfl.geo.tables.read import TableFile, how_to_read_a_table, read_table
from gfl.geo.tables.table import Table
from gfl.notes import Note
from gfl.phrases import listed, quoted

Result = TypeVar("Result")


class Joining:
    """Each step keeps its last result, so that changing an option is quick. With no map, a built-in one serves."""

    def __init__(
        self,
        map_files: Sequence[Upload],
        table: Upload | None = None,
        neighbours: Upload | None = None,
        populations: Upload | None = None,
    ) -> None:
        self.map_files = tuple(map_files)
        self.table_file = table
        self.neighbour_file = neighbours
        self.population_file = populations
        self._last: dict[str, tuple[Hashable, Any]] = {}

    def _step(self, name: str, inputs: Hashable, compute: Callable[[], Result]) -> Result:
        last = self._last.get(name)  # Two tabs may be here at once.
        if last is None or last[0] != inputs:
            try:
                with without_collecting():
                    last = (inputs, compute())
            except InputError as error:
                last = (inputs, error)
            self._last[name] = last
        if isinstance(result := last[1], InputError):
            raise result.with_traceback(None)
        return result

    @property
    def cells_read(self) -> int:
        results = [result for _, result in list(self._last.values())]
        tables = [each.table for each in results if isinstance(each, TableFile)]
        tables += [each.attributes for each in results if isinstance(each, MapFile)]
        return sum(table.cells.size for table in tables)

    def builtin(self, options: DataOptions) -> tuple[str, str]:
        """The name of the built-in map for a table alone, and a note."""
        if (file := self.table(options)) is None:
            raise InputError("There is no map and no table. Give one of them, or both.")
        asked = DataOptions(**{name: getattr(options, name) for name in ("map_name", "map_key", "table_key")})
        name = options.map_name
        if (
            name == "us-counties"
            and place_columns(file.table, options)
            and not has_known_codes(file.table, asked)
        ):
            name = "us-counties-2023"
        if name in BUILTIN_MAPS:
            return name, Note(f"The map is the built-in one of {BUILTIN_MAPS[name]}.", "map_name")
        return self._step("builtin", (file.table, asked), lambda: recognise(file.table, asked))

    def only(self, options: DataOptions) -> Sequence[str]:
        """The part of the map that is asked for, or the one state whose counties a table has."""
        if options.only or self.map_files or not self.builtin(options)[0].startswith("us-counties"):
            return options.only
        attributes, table = self.map(options).attributes, self.value_table(options)
        return self._step("state", (attributes, table), lambda: one_state(attributes, table))

    def map(self, options: DataOptions) -> MapFile:
        if not self.map_files:
            return builtin_map(self.builtin(options)[0])
        if options.map_name is not None:
            raise InputError(
                "A built-in map is for a table alone. Leave it out, or the map's file.", "map_name"
            )
        as_table = None if self.table_file else how_to_read_a_map_table(options)
        inputs = (options.layer, options.crs, options.map_encoding, as_table)
        return self._step("map", inputs, lambda: read_map(self.map_files, options, as_table))

    def _table_as_read(self, file: Upload, options: DataOptions) -> TableFile:
        def read(how: DataOptions) -> TableFile:
            found = read_points(file, how.encoding) or read_table(file, how)
            if not found.table.satscan:
                return found
            people = self.second_table()
            table = satscan.as_populations_show(found.table, people.table) if people else found.table
            note = f"{quoted(file.name)} is read as SaTScan's, with the columns {listed(table.names, 8)}."
            return replace(found, table=table, notes=(*found.notes, note))

        # Counting rows only allows a table of one column, so any other need not be read again for it.
        plain = DataOptions(**how_to_read_a_table(options) | {"count_rows": False})
        try:
            return self._step("table", plain, lambda: read(plain))
        except InputError:
            if not options.count_rows:
                raise
        return self._step("one column", plain, lambda: read(options))

    def layout(self, options: DataOptions) -> str | None:
        """``areas`` or ``periods``, if the table has a column for each of those, and is to be made long."""
        if self.table_file is None or options.wide is not None:
            return None if options.wide == "no" else options.wide
        table = self._table_as_read(self.table_file, options).table
        named = [name for name in (options.value, options.count, *options.table_key) if name]
        if any(map(table.has, named[: len(named) - len(options.table_key)])):
            return None
        if wide.could_have_area_columns(table) and not any(map(table.has, named)):
            maps = [self.map(options).attributes] if self.map_files else map(builtin_attributes, BUILTIN_MAPS)
            if self._step("layout", (table, *self.map_files), lambda: wide.has_area_columns(table, maps)):
                return "areas"
        if options.asks_for_periods:
            return "periods" if wide.period_columns(wide.with_excel_dates(table, [])) else None
        return "periods" if options.sum and wide.period_columns(table) else None

    def table(self, options: DataOptions) -> TableFile | None:
        if self.table_file is None:
            return None
        file = self._table_as_read(self.table_file, options)
        if (layout := self.layout(options)) is None:
            return file

        def made_long() -> TableFile:
            kind, notes = wide.AREA if layout == "areas" else wide.PERIOD, list(file.notes)
            table = wide.with_excel_dates(file.table, notes) if kind == wide.PERIOD else file.table
            table = wide.stacked(wide.without_empty_periods(table, kind, options.zero, notes), kind)
            fact = (
                f"The table has a column for each {kind}. They are stacked, as “{kind}” and “{wide.VALUE}”."
            )
            return replace(file, table=table, notes=(*notes, Note(fact, "wide")))

        return self._step("long table", (file, layout, tuple(options.zero)), made_long)

    def points(self, options: DataOptions) -> Columns:
        """The table's columns of places, if its rows go to the areas that those lie in."""
        file, source = self.table(options), self.map(options)
        if file is None or options.table_key or source.points is not None:
            return ()
        columns = place_columns(file.table, options)
        if not columns or options.x_column is not None:
            return columns
        map_key = tuple(source.attributes.find(name, "--map-key") for name in options.map_key)
        inputs = (source.attributes, file.table, columns, map_key)
        return () if self._step("has a key", inputs, lambda: has_a_key(*inputs)) else columns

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

    def value_table(self, options: DataOptions) -> Table:
        """The table, or the map's attributes if there is none."""
        file = self.table(options)
        return file.table if file else self.map(options).attributes

    def keys(self, options: DataOptions) -> tuple[Columns, Columns, str]:
        """The key columns of the map and the table, and a note if they were detected."""
        attributes, table = self.map(options).attributes, self.value_table(options)
        map_key = tuple(attributes.find(name, "--map-key") for name in options.map_key)
        table_key = tuple(table.find(name, "--table-key") for name in options.table_key)
        if table is attributes or self.points(options):
            if map_key or table_key:
                return map_key or table_key, (), ""
            if self.is_on_a_grid(options):
                return (), (), ""
            source = self.map(options)
            map_key = self._step("keys", source, lambda: self._own_key(source))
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

    def _own_key(self, source: MapFile) -> Columns:
        """A second table's key shows which column names the areas."""
        key = propose.own_key(source.attributes, source.shapes)
        if key and (second := self.second_table()):
            with suppress(InputError):
                shared = propose.propose_keys(source.attributes, second.table, (), ())[0]
                others = [at for at in range(len(source.attributes.names)) if at not in shared]
                return shared if propose.own_key(source.attributes.without(others), source.shapes) else key
        return key

    def value_candidates(self, options: DataOptions) -> list[str]:
        """The columns of numbers, likeliest first."""
        table = self.value_table(options)
        try:
            key, columns = self.keys(options)[1], self.points(options)
            table = without_places(table, columns) if columns else table
        except InputError:
            key = ()

        def ranked() -> list[int]:
            return sorted(value_candidates(table), key=tell_rows_apart(table, key).__contains__)

        return list(column_names(table, self._step("values", (table, key), ranked)))

    def areas(self, options: DataOptions) -> Areas:
        source, table = self.map(options), self.value_table(options)
        map_key, table_key, _ = self.keys(options)
        name = None
        if options.name is not None and not self._table_has_name(options):
            name = source.attributes.find(options.name, "--name")
        elif not self.map_files and LABEL in source.attributes.names:
            name = source.attributes.names.index(LABEL)

        is_nameless = name is None and self.has_persons_as_points(options)

        def build() -> Areas:
            kept = source.attributes.select(self.only(options), "--only")
            table_keys = set(table.text(table_key[0])) if table_key else ()
            areas = build_areas(source, map_key, kept, name, table_keys, options.merge_repeated)
            return replace(areas, names=areas.keys, has_names=False) if is_nameless else areas

        choices = (name, is_nameless, tuple(self.only(options)), options.merge_repeated)
        return self._step("areas", (source, table, map_key, table_key, *choices), build)

    def _table_has_name(self, options: DataOptions) -> bool:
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
        table = points.table
        inputs = (points, options.grid, counts_events(options, table))
        only = source.attributes.select(options.only, "--only")
        return self._step(f"{step} of cells", inputs, lambda: join_cells(source, points, only, options))

    def _join(self, options: DataOptions, step: str) -> Join:
        areas, table, key = self.areas(options), self.value_table(options), self.keys(options)[1]

        columns = self.points(options)

        def build() -> Join:
            if columns:
                return join_points(areas, table, columns, self.map(options).crs, options)
            kept = table.select(options.where, "--where")
            if table.source == "map":
                return join_own_rows(areas, table, kept, options)
            with offering_points(self.map(options), table, options):
                return join_table(areas, table if kept.all() else table.take(kept), key, options)

        are_named = bool(options.map_key and options.table_key)
        left_out = tuple(options.leave_out) if areas.twins else ()
        choices = (options.where, options.match, options.accept_near, options.skip_namesakes, left_out)
        return self._step(step, (areas, are_named, columns, options.points_crs, *choices), build)

    def second_table(self) -> TableFile | None:
        if (file := self.population_file) is None:
            return None
        return self._step("second", None, lambda: read_table(file, DataOptions()))

    def second_join(self, options: DataOptions) -> Join | None:
        """The second table's rows for each area. The choices of rows and matches apply as far as it has them."""
        if (file := self.second_table()) is None:
            return None
        areas, attributes, table = (
            self.areas(options),
            self.map(options).attributes,
            replace(file.table, source="second table"),
        )
        first = self.value_table(options)
        where = [
            each
            for each in options.where
            if table.has(name := first.names[column := first.condition(each, "--where")[0]])
            and not is_period_column(first, column)
            and name not in options.table_key
        ]

        def build() -> Join:
            map_key, key = (
                self.keys(options)[0],
                tuple(table.find(name, "--population-key") for name in options.population_key),
            )
            if not key and table.satscan:
                key = (0,)
            elif not key or not map_key:
                key = propose.propose_keys(attributes, table, map_key, key)[1]
            kept, keys = table.take(table.select(where, "--where")), set(table.text(key[0]))
            asked = DataOptions(
                match=[pair for pair in options.match if pair[0] in keys],
                map_key=options.population_key,
                table_key=options.population_key,
                skip_namesakes=True,
            )
            found = join_table(areas, kept, key, asked)
            note = f"It is joined on {listed(column_names(table, key))}."
            return replace(found, notes=(Note(note, "population_key"), *found.notes))

        try:
            return self._step(
                "second join", (areas, tuple(where), options.match, options.population_key), build
            )
        except InputError as error:
            raise InputError(f"In the table of populations: {error.note.fact}", "population_key") from None

    def contiguity(self, options: DataOptions) -> Contiguity:
        join, source = self.join(options), self.ground(options)
        areas = join.areas
        rule = "rook" if options.neighbors in ("rook", "voronoi") else "queen"

        def find() -> Contiguity:
            if source.points is not None:
                return voronoi_neighbours(areas.shapes, source.crs, rule)
            if self.map_files:
                return find_contiguity(areas.shapes, source.crs, rule, options.tolerance)
            return _builtin_contiguity(join, source, rule, options.tolerance)

        return self._step("contiguity", (areas if self.map_files else join, rule, options.tolerance), find)


def _builtin_contiguity(join: Join, source: MapFile, rule: str, tolerance: float | None) -> Contiguity:
    areas = join.areas
    area_of = {row: area for area, rows in enumerate(areas.rows) for row in rows}

    def links(*kinds: str) -> set[tuple[int, ...]]:
        pairs = [
            (area_of[a], area_of[b])
            for a, b in stored_links(source.layer, *kinds)
            if a in area_of and b in area_of
        ]
        return set(map(tuple, tidy_edges(pairs).tolist()))

    if tolerance is None:
        found = Contiguity(tidy_edges([]), default_tolerance(source.shapes, source.crs), "m", ())
        edges = links("border", "unseen", *(["corner"] if rule == "queen" else []))
    else:
        found = find_contiguity(areas.shapes, source.crs, rule, tolerance)
        edges = {*map(tuple, found.edges.tolist()), *links("unseen")} - links("apart")
    notes = tuple(
        Note(f"{areas.names[a]} and {areas.names[b]} meet only overseas, and are not neighbours.", "add_link")
        for a, b in sorted(links("apart"))
        if join.rows[a] and join.rows[b]
    )
    return replace(found, edges=tidy_edges(sorted(edges)), notes=found.notes + notes)


def how_to_read_a_map_table(options: DataOptions) -> DataOptions:
    """For a table that stands in the map's place, where the map's encoding comes first."""
    encoding = options.map_encoding or options.encoding
    return DataOptions(**how_to_read_a_table(options) | {"encoding": encoding})


def column_names(table: Table, columns: Sequence[int]) -> tuple[str, ...]:
    return tuple(table.names[column] for column in columns)
