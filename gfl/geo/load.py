"""From a map and a table to a dataset: the one road that the Data page and the command both take."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import geopandas
import numpy as np
import shapely

from gfl.errors import InputError
from gfl.geo.dataset import Dataset
from gfl.geo.files.uploads import GEODATABASE_PARTS, Upload, read_file, read_map_files
from gfl.geo.join import propose
from gfl.geo.join.areas import Areas, build_areas
from gfl.geo.join.rows import Join, join_own_rows, join_table
from gfl.geo.join.sides import Columns
from gfl.geo.maps.read import MapFile, read_map
from gfl.geo.neighbours.contiguity import Contiguity, Edges, find_contiguity
from gfl.geo.neighbours.links import settle_links
from gfl.geo.neighbours.nearest import DEFAULT_NEAREST, nearest_neighbours, voronoi_neighbours
from gfl.geo.neighbours.read import read_neighbours
from gfl.geo.options import CONTIGUITY_RULES, NEIGHBOUR_RULES, DataOptions, NeedsChoice, to_arguments
from gfl.geo.report import Report, join_notes, joined_rows, offer_labels, stray_rows
from gfl.geo.tables.columns import name_column, only_value, value_candidates
from gfl.geo.tables.read import TableFile, read_table
from gfl.geo.tables.table import Table
from gfl.geo.values.read import Values, read_values, settle_nonpositive, standard_errors
from gfl.geo.wording import counted, listed, quoted

__all__ = ["DataOptions", "Report", "Sources", "Upload", "check_files", "load_dataset"]

FilePath = str | PathLike[str]
Result = TypeVar("Result")

_DEFAULTS = DataOptions()


def load_dataset(
    map_path: FilePath, table_path: FilePath | None = None, options: DataOptions = _DEFAULTS
) -> Dataset:
    """Read a map and a table, join them and find the neighbours.

    A ``.shp`` path brings the parts beside it. Leave the table out if the map holds the value. Whatever was
    guessed, dropped or repaired is in the dataset's ``notes``; bad input raises `gfl.errors.InputError`.
    """
    return check_files(map_path, table_path, options).dataset


def check_files(
    map_path: FilePath, table_path: FilePath | None = None, options: DataOptions = _DEFAULTS
) -> Report:
    """Like `load_dataset`, with the account of the join."""
    neighbours = None
    if options.neighbors.lower() in NEIGHBOUR_RULES:
        options = replace(options, neighbors=options.neighbors.lower())
    elif not Path(options.neighbors).exists():
        raise InputError(
            f"--neighbors takes nearest, voronoi, rook, queen or a file, and there is no file “{options.neighbors}”."
        )
    else:
        neighbours = read_file(options.neighbors)
    table = read_file(table_path) if table_path is not None else None
    return Sources(read_map_files(map_path), table, neighbours).load(options)


class Sources:
    """One user's files as bytes. Each step keeps its last result, so that changing an option is quick."""

    def __init__(
        self, map_files: Sequence[Upload], table: Upload | None = None, neighbours: Upload | None = None
    ) -> None:
        self.map_files = tuple(map_files)
        self.table_file = table
        self.neighbour_file = neighbours
        self._last: dict[str, tuple[Hashable, Any]] = {}

    def _step(self, name: str, inputs: Hashable, compute: Callable[[], Result]) -> Result:
        last = self._last.get(name)  # Two tabs may be here at once.
        if last is None or last[0] != inputs:
            try:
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

    def map(self, options: DataOptions) -> MapFile:
        as_table = None if self.table_file else DataOptions(**_how_to_read_a_table(options))
        if as_table and options.map_encoding:
            as_table = replace(as_table, encoding=options.map_encoding)
        inputs = (options.layer, options.crs, options.map_encoding, as_table)
        return self._step("map", inputs, lambda: read_map(self.map_files, options, as_table))

    def table(self, options: DataOptions) -> TableFile | None:
        if (file := self.table_file) is None:
            return None
        inputs = tuple(_how_to_read_a_table(options).values())
        return self._step("table", inputs, lambda: read_table(file, options))

    def value_table(self, options: DataOptions) -> Table:
        """The table, or the map's attributes if there is none."""
        file = self.table(options)
        return file.table if file else self.map(options).attributes

    def keys(self, options: DataOptions) -> tuple[Columns, Columns, str]:
        """The key columns of the map and the table, and a note if they were detected."""
        attributes, table = self.map(options).attributes, self.value_table(options)
        map_key = tuple(attributes.find(name, "--map-key") for name in options.map_key)
        table_key = tuple(table.find(name, "--table-key") for name in options.table_key)
        if table is attributes:
            if map_key or table_key:
                return map_key or table_key, (), ""
            map_key = self._step("keys", attributes, lambda: propose.own_key(attributes))
            how = (
                f"identified by {quoted(attributes.names[map_key[0]])}"
                if map_key
                else "numbered from west to east"
            )
            return map_key, (), f"The areas are {how} (--map-key)."
        if map_key and table_key:
            return map_key, table_key, ""
        inputs = (attributes, table, map_key, table_key, DataOptions(where=options.where, only=options.only))
        map_key, table_key, remark = self._step("keys", inputs, lambda: propose.propose_keys(*inputs))
        note = (
            f"The map's {listed(_names(attributes, map_key))} and the table's "
            f"{listed(_names(table, table_key))} "
            f"match best, and are used as the keys (--map-key, --table-key).{remark}"
        )
        return map_key, table_key, note

    def value_candidates(self, options: DataOptions) -> list[str]:
        """The columns of numbers, likeliest first."""
        table = self.value_table(options)
        return list(_names(table, self._step("values", table, lambda: value_candidates(table))))

    def areas(self, options: DataOptions) -> Areas:
        source, table = self.map(options), self.value_table(options)
        map_key, table_key, _ = self.keys(options)
        name = None
        if options.name is not None and not self._table_has_name(options):
            name = source.attributes.find(options.name, "--name")

        def build() -> Areas:
            kept = source.attributes.select(options.only, "--only")
            table_keys = set(table.text(table_key[0])) if table_key else ()
            return build_areas(source, map_key, kept, name, table_keys, options.merge_repeated)

        return self._step(
            "areas",
            (source, table, map_key, table_key, name, tuple(options.only), options.merge_repeated),
            build,
        )

    def _table_has_name(self, options: DataOptions) -> bool:
        return (
            options.name not in self.map(options).attributes.names
            and options.name in self.value_table(options).names
        )

    def join(self, options: DataOptions) -> Join:
        areas, table, key = self.areas(options), self.value_table(options), self.keys(options)[1]

        def build() -> Join:
            kept = table.select(options.where, "--where")
            if table.source == "map":
                return join_own_rows(areas, table, kept, options)
            return join_table(areas, table if kept.all() else table.take(kept), key, options)

        are_named = bool(options.map_key and options.table_key)
        left_out = tuple(options.leave_out) if areas.twins else ()
        choices = (options.where, options.match, options.accept_near, options.skip_namesakes, left_out)
        return self._step("join", (areas, are_named, *choices), build)

    def contiguity(self, options: DataOptions) -> Contiguity:
        areas, source = self.join(options).areas, self.map(options)
        rule = "rook" if options.neighbors in ("rook", "voronoi") else "queen"

        def find() -> Contiguity:
            if source.points is None:
                return find_contiguity(areas.shapes, source.crs, rule, options.tolerance)
            return voronoi_neighbours(areas.shapes, source.crs, rule)

        return self._step("contiguity", (areas, rule, options.tolerance), find)

    def load(self, options: DataOptions) -> Report:
        return self._step("report", options, lambda: self._load(options))

    def _load(self, options: DataOptions) -> Report:
        source, join = self.map(options), self.join(options)
        notes = self._reading_notes(options)
        filled = self._with_detected(options, notes)
        values = read_values(join, join.areas, filled)
        areas = self._with_table_names(join.areas, join, values, options)
        chosen = [areas.find(key, "--leave-out") for key in options.leave_out if key not in areas.cropped]
        values.leave_out(np.isin(np.arange(len(areas)), chosen), "Left out by choice")

        if options.neighbors in NEIGHBOUR_RULES:
            values.leave_out(shapely.is_empty(areas.shapes), "No shape on the map")
        analysed = settle_nonpositive(values, areas, options)
        _check_enough(values)
        edges, filled = self._neighbours(areas, values, filled)
        contiguity = self.contiguity(options)
        edges = settle_links(edges, areas, values, source.crs, options)
        _check_enough(values)
        se = standard_errors(values, analysed, options)

        columns = {
            "key": areas.keys,
            "name": areas.names,
            "value": analysed,
            "left_out": values.reasons.tolist(),
        }
        frame = geopandas.GeoDataFrame(
            columns | ({} if se is None else {"se": se}), geometry=areas.shapes, crs=source.crs
        )
        dataset = Dataset(
            title=(self.table_file or self._main_map_file).stem,
            value_name=values.name,
            areas=frame,
            edges=_renumbered(edges, values),
            bridges=_renumbered(values.bridges, values),
            log=options.log,
            notes=(*notes, *join_notes(join, values), *values.notes),
            arguments=to_arguments(
                self._main_map_file.name, self.table_file.name if self.table_file else None, filled
            ),
        )
        return Report(
            dataset,
            filled,
            {
                key: float(value)
                for key, value in zip(areas.keys, values.raw, strict=True)
                if not np.isnan(value)
            },
            stray_rows(join),
            tuple(join.offers),
            contiguity.tolerance if options.neighbors in CONTIGUITY_RULES and source.points is None else None,
            contiguity.unit,
            joined_rows(join, values),
            offer_labels(join),
        )

    def _neighbours(self, areas: Areas, values: Values, options: DataOptions) -> tuple[Edges, DataOptions]:
        """The links between all areas, and the options with what was detected about a neighbour file."""
        source, contiguity = self.map(options), self.contiguity(options)
        if options.nearest is not None and options.neighbors != "nearest":
            raise InputError("--nearest says how many neighbours --neighbors nearest takes. Give both.")
        if options.neighbors == "voronoi" and source.points is None:
            raise InputError(
                "Voronoi cells are for a map of points, and this one has areas (--neighbors rook)."
            )
        if options.neighbors == "nearest":
            used, count = np.flatnonzero(values.used), int(options.nearest or DEFAULT_NEAREST)
            shapes = (
                areas.shapes
                if source.points is None
                else [shapely.union_all(source.points[rows]) for rows in areas.rows]
            )
            values.notes.append(f"Each area is linked to the {count} nearest that have a value (--nearest).")
            return used[nearest_neighbours(shapely.centroid(shapes)[used], source.crs, count)], options
        if options.neighbors in NEIGHBOUR_RULES:
            values.notes += contiguity.notes
            if source.points is not None:
                values.notes.append(
                    "Points are neighbours if their cells touch (--neighbors nearest, or a file)."
                )
            return contiguity.edges, options
        if self.neighbour_file is None:
            raise NeedsChoice("Add a file of neighbours, or choose a rule for them.", "neighbors")
        edges, ids, notes = read_neighbours(
            self.neighbour_file,
            areas,
            source.attributes,
            self.join(options),
            contiguity.edges,
            options.neighbor_ids,
        )
        values.notes += notes
        return edges, replace(options, neighbors=self.neighbour_file.name, neighbor_ids=ids)

    @property
    def _main_map_file(self) -> Upload:
        file = min(self.map_files, key=lambda file: file.is_part and file.suffix != ".shp")
        return Upload(file.name.partition("/")[0], b"") if file.suffix in GEODATABASE_PARTS else file

    def _reading_notes(self, options: DataOptions) -> list[str]:
        source, file, areas = self.map(options), self.table(options), self.areas(options)
        notes = [*source.notes, *(file.notes if file else ()), self.keys(options)[2], *areas.notes]
        if options.only:
            rows = sum(map(len, areas.rows))
            notes.append(
                f"Kept {rows:,} of the map's {len(source.shapes):,} shapes, those with "
                f"{listed(options.only)}."
            )
        if options.where:
            notes.append(f"Only the rows with {listed(options.where)} are used.")
        return [note for note in (*notes, *self.join(options).notes) if note]

    def _with_detected(self, options: DataOptions, notes: list[str]) -> DataOptions:
        """The options with what was detected written in, so that they build the same dataset again."""
        source, file, table = self.map(options), self.table(options), self.join(options).table
        map_key, table_key, _ = self.keys(options)
        value = options.value
        if value is None and options.count is None:
            precision = [
                table.find(name, "--se")
                for name in (options.se, options.moe, options.lower, options.upper)
                if name is not None
            ]
            value = table.names[only_value(table, [*(table_key if file else map_key), *precision])]
            notes.append(f"The value is {quoted(value)}, the only column of numbers that varies (--value).")
        return replace(
            options,
            value=value,
            map_key=options.map_key or _names(source.attributes, map_key),
            table_key=options.table_key or _names(table, table_key),
            layer=source.layer if len(source.layers) > 1 else options.layer,
            sheet=file.sheet if file and len(file.sheets) > 1 else options.sheet,
            encoding=options.encoding or (file and file.guessed_encoding) or None,
        )

    def _with_table_names(self, areas: Areas, join: Join, values: Values, options: DataOptions) -> Areas:
        """Take the names from the table if asked to, or if the map has none, or if the table's repeat less."""
        column, is_optional = None, False
        if self._table_has_name(options):
            column = join.table.find(str(options.name), "--name")
        elif join.table.source == "table" and (not areas.has_names or options.name is None):
            is_optional = areas.has_names
            column = name_column(join.table, values.rows[values.rows >= 0].tolist())
        if column is None:
            return areas
        text = join.table.text(column)
        names = [
            min((text[row] for row in rows), default="") or name
            for rows, name in zip(join.rows, areas.names, strict=True)
        ]
        if is_optional and len(set(names)) <= len(set(areas.names)):
            return areas
        return replace(areas, names=names)


def _how_to_read_a_table(options: DataOptions) -> dict[str, Any]:
    return {
        name: getattr(options, name)
        for name in ("sheet", "encoding", "separator", "skip_rows", "header_rows")
    }


def _names(table: Table, columns: Sequence[int]) -> tuple[str, ...]:
    return tuple(table.names[column] for column in columns)


def _check_enough(values: Values) -> None:
    if values.used.sum() < 2:
        reasons = Counter(filter(None, values.reasons)).most_common(3)
        why = "".join(f" {reason}: {count:,}." for reason, count in reasons)
        raise InputError(
            f"That leaves {counted(int(values.used.sum()), 'area')} to analyse, and it takes at "
            f"least two.{why} "
            "Check the keys, the value and the neighbours."
        )


def _renumbered(edges: Edges, values: Values) -> Edges:
    return (np.cumsum(values.used) - 1)[edges].astype(np.int64)
