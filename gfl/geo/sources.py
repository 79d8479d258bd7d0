"""From one user's files to a dataset, step by step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from gfl.core.support.arrays import Integers
from gfl.errors import InputError
from gfl.geo import methods
from gfl.geo.assembly import Earlier, analysable, earlier_period, measured_fields, with_range
from gfl.geo.dataset import Dataset
from gfl.geo.detecting import with_population, with_what_to_analyse
from gfl.geo.discretion import Discretion
from gfl.geo.files.uploads import GEODATABASE_PARTS, Upload
from gfl.geo.gridding import for_cells
from gfl.geo.groupings import given_regions, larger_units
from gfl.geo.join.areas import Areas
from gfl.geo.join.rows import Join
from gfl.geo.joining import Joining, column_names
from gfl.geo.maps.grid import KEEP_POINTS
from gfl.geo.neighbours.contiguity import Contiguity, Edges
from gfl.geo.neighbours.nearest import DEFAULT_NEAREST, nearest_neighbours
from gfl.geo.neighbours.read import read_neighbours
from gfl.geo.options import CONTIGUITY_RULES, NEIGHBOUR_RULES, DataOptions, NeedsChoice, to_arguments
from gfl.geo.parameters import Parameters
from gfl.geo.period import periods_of, without_days
from gfl.geo.persons import has_a_row_a_person, is_a_case_a_row
from gfl.geo.ranges.columns import time_columns
from gfl.geo.ranges.lifting import with_all_periods
from gfl.geo.ranges.reading import read_timeline
from gfl.geo.ranges.summing import on_periods, values_in
from gfl.geo.report import Report, joined_rows, offer_labels, on_stray_rows, stray_rows
from gfl.geo.tables.columns import name_column
from gfl.geo.tables.table import table_of
from gfl.geo.timeline.timeline import Origin, Timeline
from gfl.geo.values.change import baseline_options, is_period
from gfl.geo.values.columns import Values
from gfl.geo.values.losses import on_stray_events
from gfl.geo.values.modelled import ask_if_modelled
from gfl.geo.values.populations import OtherTable, with_what_files_say
from gfl.geo.values.precision import with_stated_level
from gfl.geo.values.raw_counts import (
    are_raw_counts,
    on_counts_behind,
    on_possible_counts,
    on_raw_counts,
    population_behind,
    population_on,
)
from gfl.geo.values.read import read_values
from gfl.notes import Note, Remedy, as_note
from gfl.phrases import listed, quoted, warning


class Sources(Joining):
    """One user's files as bytes, and the dataset that they make under any options."""

    parameters: Parameters | None = None

    def with_parameters(self, options: DataOptions) -> DataOptions:
        """With those that SaTScan's parameter file gives, if there is one."""
        if self.parameters is None:
            return options
        people = self.population_file.name if self.population_file else None
        return self.parameters.options(replace(options, population_file=people))

    def load(self, options: DataOptions) -> Report:
        return self._step("report", options, lambda: self._load(options))

    def _load(self, options: DataOptions) -> Report:
        source, join = self.ground(options), self.join(options)
        notes = self._reading_notes(options)
        filled = self._with_detected(options, notes)
        is_of_persons = self._is_of_persons(join, filled)
        timeline: Timeline | None
        if options.asks_for_periods:
            timeline = self._timeline(join, filled)
            filled, values = with_range(timeline), values_in(timeline, timeline.start, timeline.stop)
            values.rows = np.array([rows[0] if rows else -1 for rows in join.rows])
            values.notes[:0] = timeline.origin.notes
            earlier = earlier_period(timeline)
        else:
            values, earlier = self._values(join, filled), self._earlier(join, filled)
            timeline = self._timeline_if_any(join, filled, values, notes)
        ask_if_modelled(join.table, values.name, self._title, filled)
        areas = self._with_table_names(join, values, options, is_of_persons)
        analysed, baseline = analysable(values, earlier, areas, filled)
        known = len(values.notes)
        edges, detected = self._neighbours(areas, values, options)
        filled = replace(filled, neighbors=detected.neighbors, neighbor_ids=detected.neighbor_ids)
        contiguity, groups = self.contiguity(options), dict[str, Sequence[object]]()
        if join.grid is None and (units := larger_units(join, source.attributes, edges)):
            groups["unit"] = units
        if source.points is not None:
            sites = shapely.bounds(source.points[[rows[0] for rows in areas.rows]])
            groups["x"], groups["y"] = sites[:, :2].T.tolist()
        if join.grid is not None and join.grid.cover is not None:
            groups["cover"] = join.grid.cover.tolist()
        if options.regions_from is not None:
            groups["given"] = given_regions(options.regions_from, join, source.attributes, notes)
        population = population_behind(join.table, values, filled)
        if population or are_raw_counts(values, filled):
            population = population or population_on(join.table) or population_on(source.attributes)
            notes.append(on_raw_counts(filled, population))
        else:
            notes += on_possible_counts(join.table, values, filled)
        notes += [
            *on_stray_rows(join),
            *on_stray_events(join, values, filled),
            *values.notes[known:],
            *on_counts_behind(join.table, values, filled),
        ]
        del values.notes[known:]
        shown = joined_rows(join, values)
        fields = measured_fields(values, analysed, baseline, areas, edges, source.crs, groups, filled)
        files = (
            self._main_map_file.name,
            self.table_file.name if self.table_file and self.map_files else None,
        )
        on_neighbours = (self._neighbour_rule(filled, contiguity), *methods.on_edits(filled))
        period, periods = periods_of(join, filled)
        if is_of_persons:
            period = without_days(period)
        if timeline is not None:
            origin = Origin(
                tuple(filter(None, files)), (*notes, *timeline.origin.notes), on_neighbours, edges
            )
            timeline = _ready_for_other_periods(timeline, origin, areas, filled)
            values.notes += [*on_periods(timeline)] if filled.adds_rows or options.asks_for_periods else []
            period = timeline.in_words() if filled.adds_rows or options.asks_for_periods else period
        dataset = Dataset(
            title=self._title,
            **fields,
            notes=tuple(dict.fromkeys([*notes, *on_chosen_rows(options), *values.notes])),
            arguments=to_arguments(*files, filled),
            methods=(*methods.on_values(filled), *on_neighbours),
            period=period,
            title_is_file=True,
            timeline=timeline,
        )
        if is_of_persons:
            dataset = self._discretion(join, areas, filled).dataset(dataset)
        return Report(
            self.parameters.noted_in(dataset) if self.parameters else dataset,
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
            joined_rows(join, values) if filled.strata else shown,
            offer_labels(join),
            population,
            periods,
        )

    def _is_of_persons(self, join: Join, options: DataOptions) -> bool:
        return (
            join.is_by_place
            or has_a_row_a_person(join.table, options)
            or self.has_persons_as_points(options)
            or (options.adds_rows and is_a_case_a_row(join.table, options))
        )

    def _discretion(self, join: Join, areas: Areas, options: DataOptions) -> Discretion:
        source, second, file = self.map(options), self.second_table(), self.table(options)
        tables = [source.attributes, self.value_table(options), *([second.table] if second else [])]
        files = [each.name for each in (*self.map_files, self.table_file, self.neighbour_file) if each]
        return Discretion(
            join.table,
            tables,
            areas,
            options,
            *files,
            *source.layers,
            *source.shape_columns,
            *(file.sheets if file else ()),
        )

    def _other_tables(
        self, join: Join, options: DataOptions
    ) -> tuple[OtherTable, OtherTable | None, list[str]]:
        """The map's columns, any second table's, and the notes on that table."""
        if join.grid is not None:
            return OtherTable(table_of("map", {}, 0), [], np.empty(0, dtype=np.int64)), None, []
        own, areas, second = self.areas(options), join.areas, self.second_join(options)

        def places(keys: Sequence[str]) -> Integers:
            return np.array(
                [areas.position[key if key in areas.position else areas.aliases[key]] for key in keys]
            )

        on_map = OtherTable(self.map(options).attributes, own.rows, places(own.keys))
        if second is None or (file := self.second_table()) is None:
            return on_map, None, []
        kind = "controls" if options.controls else "populations"
        notes: list[str] = [
            as_note(note).after(f"In the table of {kind}: ") for note in (*file.notes, *second.notes)
        ]
        return on_map, OtherTable(second.table, second.rows, places(second.areas.keys)), notes

    def _values(self, join: Join, options: DataOptions) -> Values:
        on_map, people, notes = self._other_tables(join, options)
        values = read_values(join, join.areas, options, on_map, people)
        values.notes += notes
        return values

    def _timeline(self, join: Join, options: DataOptions, whole: Values | None = None) -> Timeline:
        if not (columns := time_columns(join.table, options)):
            note = Note(
                "The table has no column of dates or periods that gfl can tell.", "time", advice="Choose it."
            )
            raise NeedsChoice(note, "time", join.table.names)
        if options.baseline is not None and not is_period(join.table, options.baseline):
            raise InputError("With periods, the baseline is one of them, such as YEAR=2014.", "baseline")
        options = replace(options, time=column_names(join.table, columns))
        on_map, people, notes = self._other_tables(join, options)
        timeline = read_timeline(join, options, on_map, people, self._is_of_persons(join, options), whole)
        return replace(timeline, origin=Origin(notes=(*timeline.origin.notes, *notes)))

    def _timeline_if_any(
        self, join: Join, options: DataOptions, values: Values, notes: list[str]
    ) -> Timeline | None:
        """Nobody asked for periods, so nothing is refused for their sake."""
        try:
            if options.adds_rows and options.baseline is None and time_columns(join.table, options):
                timeline = self._timeline(join, options, values)
            elif lifted := with_all_periods(join, options, lambda every: self.join(every, "all periods")):
                timeline = self._timeline(*lifted)
            else:
                return None
        except InputError as error:
            if isinstance(error, NeedsChoice) and error.option == "dates":
                notes.append(as_note(error.note).after("There is no trend yet. "))
            return None
        return timeline if len(timeline.filled) > 1 else None

    def _earlier(self, join: Join, options: DataOptions) -> Earlier | None:
        if options.baseline is None:
            return None
        table, keys = self.value_table(options), join.areas.keys
        earlier = baseline_options(table, options)
        if is_period(table, options.baseline):
            join, name = self.join(earlier, "baseline"), options.baseline.replace("=", " ", 1)
            if list(join.areas.keys) != list(keys):
                raise InputError("The two periods group the areas differently. Leave out those that differ.")
        else:
            name = table.label(table.find(options.baseline, "--baseline"))
        return Earlier(self._values(join, earlier), earlier, name)

    def _neighbours(self, areas: Areas, values: Values, options: DataOptions) -> tuple[Edges, DataOptions]:
        """The links between all areas, and the options with what was detected about a neighbour file."""
        source, contiguity = self.ground(options), self.contiguity(options)
        if self.is_on_a_grid(options) and options.neighbors not in (*CONTIGUITY_RULES, "nearest"):
            fact = "The points are counted into a grid, whose cells have their own neighbours."
            raise InputError(f"{fact} If the rows are places, keep them as points.", KEEP_POINTS)
        if options.nearest is not None and options.neighbors != "nearest":
            raise InputError(
                "A number of neighbours goes with linking the nearest. Give both.",
                "nearest",
                Remedy("neighbors", "nearest"),
            )
        if options.neighbors == "voronoi" and source.points is None:
            raise InputError(
                "Voronoi cells are for a map of points, and this one has areas.", Remedy("neighbors", "rook")
            )
        if options.neighbors == "nearest":
            used, count = np.flatnonzero(values.used), int(options.nearest or DEFAULT_NEAREST)
            shapes = (
                areas.shapes
                if source.points is None
                else [shapely.union_all(source.points[rows]) for rows in areas.rows]
            )
            values.notes.append(
                Note(f"Each area is linked to the {count} nearest that have a value.", "nearest")
            )
            return used[nearest_neighbours(shapely.centroid(shapes)[used], source.crs, count)], options
        if options.neighbors in NEIGHBOUR_RULES:
            values.notes += contiguity.notes
            if source.points is not None:
                values.notes.append(Note("Points are neighbours if their cells touch.", "neighbors"))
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

    def _neighbour_rule(self, options: DataOptions, contiguity: Contiguity) -> str:
        return methods.on_neighbours(options, self.ground(options), contiguity)

    @property
    def _title(self) -> str:
        return (self.table_file or self._main_map_file).stem

    @property
    def _main_map_file(self) -> Upload:
        if self.table_file and not self.map_files:
            return self.table_file
        file = min(self.map_files, key=lambda file: file.is_part and file.suffix != ".shp")
        return Upload(file.name.partition("/")[0], b"") if file.suffix in GEODATABASE_PARTS else file

    def _reading_notes(self, options: DataOptions) -> list[str]:
        source, file, areas = self.map(options), self.table(options), self.areas(options)
        notes = [*self.ground(options).notes, *(file.notes if file else ()), self.keys(options)[2]]
        if not self.is_on_a_grid(options):
            notes += areas.notes
            if options.grid == 0 and self.has_persons_as_points(options):
                notes.append(
                    warning("The rows look like persons, and every export shows their points.", "grid")
                )
        if not self.map_files:
            notes.insert(0, self.builtin(options)[1])
        if not options.only and (state := self.only(options)):
            notes.append(
                Note(
                    f"The map is cut down to {state[0][-2:]}, the only state that has all the table's counties.",
                    "only",
                )
            )
        if options.only:
            rows = sum(map(len, areas.rows))
            notes.append(
                f"Kept {rows:,} of the map's {len(source.shapes):,} shapes, those with "
                f"{listed(options.only)}."
            )
        return [note for note in (*notes, *self.join(options).notes) if note]

    def _with_detected(self, options: DataOptions, notes: list[str]) -> DataOptions:
        """The options with what was detected written in, so that they build the same dataset again."""
        source, file, join = self.map(options), self.table(options), self.join(options)
        table, attributes = join.table, self.ground(options).attributes
        map_key, table_key, _ = self.keys(options)
        second = self.second_table()
        options = replace(
            options, population_file=self.population_file.name if self.population_file else None
        )
        options = with_what_files_say(options, table, second.table if second else None, notes)
        options = with_population(options, join, attributes, notes)
        if grid := join.grid:
            options = replace(for_cells(options, table), grid=grid.width)
        options = with_what_to_analyse(options, join, table_key if file else map_key, notes)
        if columns := self.points(options):
            names = column_names(self.value_table(options), columns)
            options = replace(options, x_column=names[0], y_column=names[1] if names[1:] else None)
        if grid is None and self.is_on_a_grid(options):  # What was detected must not change the map.
            options = replace(options, grid=0)
        return replace(
            with_stated_level(options, table, notes),
            wide=self.layout(options) or options.wide,
            only=self.only(options),
            map_name=None if self.map_files else self.builtin(options)[0],
            map_key=options.map_key or column_names(source.attributes, map_key),
            table_key=options.table_key or column_names(table, table_key),
            layer=source.layer if len(source.layers) > 1 else options.layer,
            sheet=file.sheet if file and len(file.sheets) > 1 else options.sheet,
            encoding=options.encoding or (file and file.guessed_encoding) or None,
        )

    def _with_table_names(
        self, join: Join, values: Values, options: DataOptions, is_of_persons: bool
    ) -> Areas:
        """Take the names from the table if asked to, or if the map has none, or if the table's repeat less."""
        areas, column, is_optional = join.areas, None, False
        if join.grid is not None:
            return areas
        if self._table_has_name(options):
            column = join.table.find(str(options.name), "--name")
        elif (
            join.table.source == "table"
            and not join.is_by_place
            and (not areas.has_names or options.name is None)
        ):
            if (is_optional := areas.has_names) and len(set(areas.names)) == len(areas):
                return areas
            column = name_column(join.table, values.rows[values.rows >= 0].tolist())
        if column is None:
            return areas
        text = join.table.text(column)
        agree = [len({text[row] for row in rows}) == 1 for rows in join.rows if len(rows) > 1]
        if sum(agree) <= len(agree) / 2 and (agree or is_of_persons):  # The column names rows, and not areas.
            if options.name is None:
                return areas
            if is_of_persons:
                fact = f"{quoted(options.name)} differs from row to row, so it may name persons."
                raise InputError(f"{fact} Choose a column that names the areas.", "name")
        names = [
            min((text[row] for row in rows), default="") or name
            for rows, name in zip(join.rows, areas.names, strict=True)
        ]
        if is_optional and len(set(names)) <= len(set(areas.names)):
            return areas
        return replace(areas, names=names)


def on_chosen_rows(options: DataOptions) -> list[str]:
    return [f"Only the rows with {listed(options.where)} are used."] if options.where else []


def _ready_for_other_periods(
    timeline: Timeline, origin: Origin, areas: Areas, filled: DataOptions
) -> Timeline:
    """With all that `over` needs, which knows areas only by their keys."""

    def key_of(word: str) -> str:
        return areas.keys[areas.find(word, "")]

    options = replace(
        timeline.options,
        neighbors=filled.neighbors,
        neighbor_ids=filled.neighbor_ids,
        leave_out=[key_of(word) for word in filled.leave_out if word not in areas.cropped],
        add_link=[(key_of(a), key_of(b)) for a, b in filled.add_link],
        remove_link=[(key_of(a), key_of(b)) for a, b in filled.remove_link],
    )
    return replace(
        timeline, options=options, origin=origin._replace(notes=(*origin.notes, *on_chosen_rows(options)))
    )
