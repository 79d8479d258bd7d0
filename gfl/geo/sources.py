"""From one user's files to a dataset: read, suggest, build and select."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace

import numpy as np
import shapely

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import listed, warning
from gfl.geo.build.table import build
from gfl.geo.dataset import Dataset
from gfl.geo.description import Source
from gfl.geo.join.areas import Areas
from gfl.geo.join.grid import KEEP_POINTS
from gfl.geo.join.rows import Join
from gfl.geo.long.timeline import Origin, Timeline
from gfl.geo.neighbours.builtin import builtin_contiguity
from gfl.geo.neighbours.contiguity import Contiguity, Edges, find_contiguity
from gfl.geo.neighbours.nearest import DEFAULT_NEAREST, nearest_neighbours, voronoi_neighbours
from gfl.geo.neighbours.read import read_neighbours
from gfl.geo.options import CONTIGUITY_RULES, NEIGHBOUR_RULES, DataOptions
from gfl.geo.parameters import Parameters
from gfl.geo.placing import Placing, column_names
from gfl.geo.plan import Plan
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files.uploads import GEODATABASE_PARTS, Upload
from gfl.geo.report import Report, on_stray_rows, report_of
from gfl.geo.select import methods
from gfl.geo.select.assembly import Earlier, Ground, analysable, select, with_range
from gfl.geo.suggest.absent import ask_about_empty_areas, with_absent_areas
from gfl.geo.suggest.baseline import baseline_options, is_period
from gfl.geo.suggest.discretion import Discretion
from gfl.geo.suggest.groupings import given_regions, larger_units
from gfl.geo.suggest.names import with_table_names
from gfl.geo.suggest.periods import for_all_periods
from gfl.geo.suggest.plan import suggest
from gfl.geo.suggest.remarks import on_the_calendar
from gfl.geo.suggest.reported import reports_in
from gfl.geo.suggest.roles import with_roles
from gfl.geo.suggest.second import with_second_table
from gfl.geo.suggest.times import time_columns


class Sources(Placing):
    """One user's files as bytes, and the dataset that they make under any options."""

    parameters: Parameters | None = None

    def with_parameters(self, options: DataOptions) -> DataOptions:
        """With those that SaTScan's parameter file gives, if there is one."""
        if self.parameters is None:
            return options
        people = self.population_file.name if self.population_file else None
        return self.parameters.options(
            replace(options, population_file=people), self.value_table(options).names
        )

    def load(self, options: DataOptions) -> Report:
        return self._step("report", options, lambda: self._load(options))

    def plan(self, options: DataOptions, step: str = "join") -> Plan:
        """Its options build the same dataset again."""
        join, people = self.join(options, step), self.population_file
        given = replace(options, population_file=people.name if people else None)
        others = self.map_join(options), self.second_join(options)
        plan = suggest(join, *others, given, self._title, self.has_persons_as_points(options))
        notes = [*self._reading_notes(options, join), *plan.notes, *on_stray_rows(plan.table)]
        return replace(plan, options=self._with_detected(plan.options, options, join), notes=notes)

    def roles(self, options: DataOptions) -> DataOptions:
        """The columns' roles alone, which are known even while a question on their cells is open."""
        join, second = self.join(options), self.second_table(options)
        found = with_second_table(options, join.table, second.table if second else None, [])
        found = with_roles(found, join, self.ground(options).attributes, [])
        dates = (
            time_columns(join.table, found, join.taken)
            if join.sizes.max() > 1 and (found.count or found.adds_rows)
            else ()
        )
        return self._with_detected(
            replace(found, time=found.time or column_names(join.table, dates)), options, join
        )

    def _long_table(self, options: DataOptions, step: str = "join") -> tuple[Plan, Timeline]:
        timeline = with_absent_areas(build(plan := self.plan(options, step)), plan)
        return plan, replace(
            timeline, origin=Origin(notes=(*timeline.origin.notes, *on_the_calendar(timeline)))
        )

    def _load(self, options: DataOptions) -> Report:
        plan, timeline = self._long_table(options)
        timeline = replace(timeline, reports=reports_in(plan, timeline))
        join, source, notes = plan.table.join, self.ground(options), list[str]()
        ask_about_empty_areas(timeline, join)
        earlier = self._baseline(timeline.options, options, join)
        areas = with_table_names(join, options.name, self.table_has_name(options), plan.is_of_persons)
        edges, linked = self._neighbours(areas, timeline, earlier, options, notes)
        ground = Ground(areas, source.crs, self._groups(join, edges, options, notes))
        files = (
            self._main_map_file.name,
            *([self.table_file.name] if self.table_file and self.map_files else []),
        )
        rule = self._neighbour_rule(linked), *methods.on_edits(options)

        def on_the_map(timeline: Timeline) -> Timeline:
            origin = Origin(Source(files), (*timeline.origin.notes, *notes), rule, edges)
            return replace(timeline, origin=origin, options=_by_keys(timeline.options, linked, areas))

        fields, values = select(timeline := on_the_map(timeline), ground, earlier)
        if earlier is not None:  # It was read for these periods alone.
            fields["timeline"] = None
        if every := self._all_periods(timeline, options, join):
            fields["timeline"] = on_the_map(every)
        dataset = Dataset(title=self._title, title_is_file=True, **fields)
        if plan.is_of_persons:
            dataset = self._discretion(join, areas, timeline.options).dataset(dataset)
        dataset = self.parameters.noted_in(dataset) if self.parameters else dataset
        has_outlines = options.neighbors in CONTIGUITY_RULES and source.points is None
        return report_of(
            dataset, with_range(timeline), plan.table, values.raw, self.contiguity(options), has_outlines
        )

    def _baseline(self, filled: DataOptions, given: DataOptions, join: Join) -> Earlier | None:
        """One that is another column, or other rows than a range of periods has."""
        if given.baseline is None:
            return None
        table, is_of_rows = join.table, is_period(join.table, given.baseline)
        if given.asks_for_periods and not is_of_rows:
            raise InputError("With periods, the baseline is one of them, such as YEAR=2014.", "baseline")
        if given.asks_for_periods:
            return None
        plan, timeline = self._long_table(
            baseline_options(table, replace(filled, time=(), modelled=False)), "baseline"
        )
        if plan.table.join.areas.keys != join.areas.keys:
            raise InputError("The two periods group the areas differently. Leave out those that differ.")
        name = (
            given.baseline.replace("=", " ", 1)
            if is_of_rows
            else table.label(table.find(given.baseline, "--baseline"))
        )
        return Earlier(timeline, name)

    def _all_periods(self, chosen: Timeline, options: DataOptions, join: Join) -> Timeline | None:
        """For a trend, where rows or a column choose some. Nobody asked, so nothing is refused for its sake."""
        with suppress(InputError):
            if every := for_all_periods(join.table, chosen, options):
                plan, timeline = self._other_periods._long_table(every)
                if plan.table.join.areas.keys == join.areas.keys and len(timeline.filled) > 1:
                    return timeline
        return None

    @property
    def _other_periods(self) -> Sources:
        """With steps of its own, so that those of the chosen periods stay."""
        twin = copy(self)
        twin._last = self._last.setdefault("all periods", (None, dict(self._last)))[1]
        return twin

    def _groups(
        self, join: Join, edges: Edges, options: DataOptions, notes: list[str]
    ) -> dict[str, Sequence[object]]:
        source, groups = self.ground(options), dict[str, Sequence[object]]()
        if join.grid is None and (units := larger_units(join, source.attributes, edges)):
            groups["unit"] = units
        if source.points is not None:
            sites = shapely.bounds(source.points[[rows[0] for rows in join.areas.rows]])
            groups["x"], groups["y"] = sites[:, :2].T.tolist()
        if join.grid is not None and join.grid.cover is not None:
            groups["cover"] = join.grid.cover.tolist()
        if options.regions_from is not None:
            groups["given"] = given_regions(options.regions_from, join, self.map(options).attributes, notes)
        return groups

    def _discretion(self, join: Join, areas: Areas, options: DataOptions) -> Discretion:
        source, second, file = self.map(options), self.second_table(options), self.table(options)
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

    def contiguity(self, options: DataOptions) -> Contiguity:
        join, source = self.join(options), self.ground(options)
        areas = join.areas
        rule = "rook" if options.neighbors in ("rook", "voronoi") else "queen"

        def find() -> Contiguity:
            if source.points is not None:
                return voronoi_neighbours(areas.shapes, source.crs, rule)
            if self.map_files:
                return find_contiguity(areas.shapes, source.crs, rule, options.tolerance)
            return builtin_contiguity(join, source, rule, options.tolerance)

        return self._step("contiguity", (areas if self.map_files else join, rule, options.tolerance), find)

    def _neighbours(
        self,
        areas: Areas,
        timeline: Timeline,
        earlier: Earlier | None,
        options: DataOptions,
        notes: list[str],
    ) -> tuple[Edges, DataOptions]:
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
            used = np.flatnonzero(analysable(timeline, areas, earlier)[0].used)
            count = int(options.nearest or DEFAULT_NEAREST)
            shapes = (
                areas.shapes
                if source.points is None
                else [shapely.union_all(source.points[rows]) for rows in areas.rows]
            )
            notes.append(Note(f"Each area is linked to the {count} nearest that have a value.", "nearest"))
            return used[nearest_neighbours(shapely.centroid(shapes)[used], source.crs, count)], options
        if options.neighbors in NEIGHBOUR_RULES:
            notes += contiguity.notes
            if source.points is not None:
                notes.append(Note("Points are neighbours if their cells touch.", "neighbors"))
            return contiguity.edges, options
        if self.neighbour_file is None:
            raise NeedsChoice("Add a file of neighbours, or choose a rule for them.", "neighbors")
        edges, ids, on_the_file = read_neighbours(
            self.neighbour_file,
            areas,
            source.attributes,
            self.join(options),
            contiguity.edges,
            options.neighbor_ids,
        )
        notes += on_the_file
        return edges, replace(options, neighbors=self.neighbour_file.name, neighbor_ids=ids)

    def _neighbour_rule(self, options: DataOptions) -> str:
        return methods.on_neighbours(options, self.ground(options), self.contiguity(options))

    @property
    def _title(self) -> str:
        return (self.table_file or self._main_map_file).stem

    @property
    def _main_map_file(self) -> Upload:
        if self.table_file and not self.map_files:
            return self.table_file
        file = min(self.map_files, key=lambda file: file.is_part and file.suffix != ".shp")
        return Upload(file.name.partition("/")[0], b"") if file.suffix in GEODATABASE_PARTS else file

    def _reading_notes(self, options: DataOptions, join: Join) -> list[str]:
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
        return [note for note in (*notes, *join.notes) if note]

    def _with_detected(self, options: DataOptions, given: DataOptions, join: Join) -> DataOptions:
        """With how the files were read and joined."""
        source, file, (map_key, table_key, _) = self.map(given), self.table(given), self.keys(given)
        if columns := self.points(given):
            names = column_names(join.table, columns)
            options = replace(options, x_column=names[0], y_column=names[1] if names[1:] else None)
        if join.grid is None and self.is_on_a_grid(options):  # What was detected must not change the map.
            options = replace(options, grid=0)
        return replace(
            options,
            wide=self.layout(given) or options.wide,
            only=self.only(given),
            map_name=None if self.map_files else self.builtin(given)[0],
            map_key=options.map_key or column_names(source.attributes, map_key),
            table_key=options.table_key or column_names(join.table, table_key),
            layer=source.layer if len(source.layers) > 1 else options.layer,
            sheet=file.sheet if file and len(file.sheets) > 1 else options.sheet,
            encoding=options.encoding or (file and file.guessed_encoding) or None,
        )


def _by_keys(options: DataOptions, linked: DataOptions, areas: Areas) -> DataOptions:
    """Other periods know areas only by their keys."""

    def key_of(word: str, flag: str) -> str:
        return areas.keys[areas.find(word, flag)]

    return replace(
        options,
        neighbors=linked.neighbors,
        neighbor_ids=linked.neighbor_ids,
        leave_out=[key_of(word, "--leave-out") for word in options.leave_out if word not in areas.cropped],
        add_link=[(key_of(a, "--add-link"), key_of(b, "--add-link")) for a, b in options.add_link],
        remove_link=[
            (key_of(a, "--remove-link"), key_of(b, "--remove-link")) for a, b in options.remove_link
        ],
    )
