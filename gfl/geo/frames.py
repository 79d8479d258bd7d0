"""One user's files as a map and tables. Each step keeps its last result, so that changing an option is quick."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.phrases import listed, quoted
from gfl.geo.cache import without_collecting
from gfl.geo.join.points import has_known_codes, point_columns
from gfl.geo.join.recognise import one_state, recognise
from gfl.geo.options import BUILTIN_MAPS, DataOptions
from gfl.geo.read.files.uploads import Upload
from gfl.geo.read.maps.builtin import builtin_attributes, builtin_map
from gfl.geo.read.maps.events import read_points
from gfl.geo.read.maps.read import MapFile, read_map
from gfl.geo.read.tables import satscan
from gfl.geo.read.tables.read import TableFile, how_to_read_a_table, read_table
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest import wide
from gfl.geo.suggest.roles import named_measures
from gfl.geo.suggest.times import time_columns

Result = TypeVar("Result")


class Frames:
    """With no map, a built-in one serves."""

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
        return sum(len(column.codes) // 20 + column.size for table in tables for column in table.columns)

    def builtin(self, options: DataOptions) -> tuple[str, str]:
        """The name of the built-in map for a table alone, and a note."""
        if (file := self.table(options)) is None:
            raise InputError("There is no map and no table. Give one of them, or both.")
        asked = DataOptions(**{name: getattr(options, name) for name in ("map_name", "map_key", "table_key")})
        name, table = options.map_name, file.table.with_measures(named_measures(options))
        if (
            name == "us-counties"
            and point_columns(file.table, options)
            and not has_known_codes(file.table, asked)
        ):
            name = "us-counties-2023"
        if name in BUILTIN_MAPS:
            return name, Note(f"The map is the built-in one of {BUILTIN_MAPS[name]}.", "map_name")
        return self._step("builtin", (table, asked), lambda: recognise(table, asked))

    def only(self, options: DataOptions) -> Sequence[str]:
        """The part of the map that is asked for, or the one state whose counties a table has."""
        if options.only or self.map_files or not self.builtin(options)[0].startswith("us-counties"):
            return options.only
        attributes, table = self.map(options).attributes, self.keyed_table(options)
        return self._step("state", (attributes, table), lambda: one_state(attributes, table))

    def map(self, options: DataOptions) -> MapFile:
        if not self.map_files:
            return builtin_map(self.builtin(options)[0])
        if options.map_name is not None:
            raise InputError(
                "A built-in map is for a table alone. Leave it out, or the map's file.", "map_name"
            )
        as_table = None if self.table_file else how_to_read_a_map_table(options)
        inputs = (options.layer, options.crs, options.map_encoding, tuple(options.only), as_table)
        return self._step("map", inputs, lambda: read_map(self.map_files, options, as_table))

    def _table_as_read(self, file: Upload, options: DataOptions) -> TableFile:
        def read(how: DataOptions) -> TableFile:
            found = read_points(file, how.encoding) or read_table(file, how)
            if not found.table.satscan:
                return found
            people = self._second_as_read()
            table = satscan.as_populations_show(found.table, people.table) if people else found.table
            note = f"{quoted(file.name)} is read as SaTScan's, with the columns {listed(table.names, 8)}."
            return replace(found, table=table, notes=(*found.notes, note))

        # Counting rows only allows a table of one column, so any other need not be read again for it.
        plain = how_to_read_a_table(options) | {"count_rows": False}
        try:
            return self._step("table", tuple(plain.values()), lambda: read(DataOptions(**plain)))
        except InputError:
            if not options.count_rows:
                raise
        return self._step("one column", tuple(plain.values()), lambda: read(options))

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
        is_of_counts = options.sum or options.count == wide.VALUE
        return "periods" if is_of_counts and wide.period_columns(table) else None

    def table(self, options: DataOptions) -> TableFile | None:
        if self.table_file is None:
            return None
        file = self._table_as_read(self.table_file, options)
        if (layout := self.layout(options)) is None:
            return file

        def made_long() -> TableFile:
            kind, notes = wide.AREA if layout == "areas" else wide.PERIOD, list(file.notes)
            table = wide.with_excel_dates(file.table, notes) if kind == wide.PERIOD else file.table
            table = wide.stacked(table, kind)
            fact = f"The table has a column for each {kind}. Each cell is a row, under “{kind}” and “{wide.VALUE}”."
            return replace(file, table=table, notes=(*notes, Note(fact, "wide")))

        return self._step("long table", (file, layout), made_long)

    def value_table(self, options: DataOptions) -> Table:
        """The table, or the map's attributes if there is none."""
        file = self.table(options)
        return file.table if file else self.map(options).attributes

    def keyed_table(self, options: DataOptions) -> Table:
        """The same, which knows the columns that are no keys."""
        return self.value_table(options).with_measures(named_measures(options))

    def second_table(self, options: DataOptions) -> TableFile | None:
        """One with a column for each year is made long, if the counts have dates and no column is named."""
        file, role = self._second_as_read(), options.people_role
        if file is None or getattr(options, role) not in (None, role) or file.table.has(role):
            return file
        if not wide.period_columns(file.table) or not time_columns(
            self.value_table(options), options, least=1
        ):
            return file

        def made_long() -> TableFile:
            table = wide.stacked(file.table, wide.PERIOD, role)
            return replace(
                file, table=table, notes=(*file.notes, "Its columns are periods, and are stacked.")
            )

        return self._step("long second", (file, role), made_long)

    def _second_as_read(self) -> TableFile | None:
        if (file := self.population_file) is None:
            return None

        def read() -> TableFile:
            found = read_table(file, DataOptions())
            return replace(found, table=replace(found.table, source="second table"))

        return self._step("second", None, read)


def how_to_read_a_map_table(options: DataOptions) -> DataOptions:
    """For a table that stands in the map's place, where the map's encoding comes first."""
    encoding = options.map_encoding or options.encoding
    return DataOptions(**how_to_read_a_table(options) | {"encoding": encoding})
