"""From a map and a table to a dataset: the one road that the Data page and the command both take."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import geopandas
import numpy as np
import shapely

from gfl.core.support.arrays import Integers
from gfl.errors import InputError
from gfl.geo import methods
from gfl.geo.dataset import Dataset
from gfl.geo.files.roles import role
from gfl.geo.files.uploads import GEODATABASE_PARTS, Upload, read_file, read_map_files
from gfl.geo.groupings import given_regions, larger_units
from gfl.geo.join.areas import Areas
from gfl.geo.join.rows import Join
from gfl.geo.joining import Joining, column_names, how_to_read_a_map_table
from gfl.geo.maps.shapes_in_table import table_layers
from gfl.geo.neighbours.contiguity import Contiguity, Edges
from gfl.geo.neighbours.links import settle_links
from gfl.geo.neighbours.nearest import DEFAULT_NEAREST, nearest_neighbours
from gfl.geo.neighbours.read import read_neighbours
from gfl.geo.options import CONTIGUITY_RULES, NEIGHBOUR_RULES, DataOptions, NeedsChoice, to_arguments
from gfl.geo.period import periods_of
from gfl.geo.report import Report, join_notes, joined_rows, offer_labels, stray_rows
from gfl.geo.tables.columns import name_column, only_value
from gfl.geo.values.change import baseline_options, is_period, leave_out_without
from gfl.geo.values.measure import Baseline, measured
from gfl.geo.values.mistakes import doubts_on_zeros
from gfl.geo.values.modelled import doubts_on_modelling
from gfl.geo.values.populations import Elsewhere, with_what_files_say
from gfl.geo.values.precision import with_stated_level
from gfl.geo.values.raw_counts import population_behind
from gfl.geo.values.read import Values, read_values, settle_nonpositive
from gfl.notes import Note, Remedy, as_note
from gfl.phrases import counted, listed, quoted

__all__ = ["DataOptions", "Report", "Sources", "Upload", "check_files", "load_dataset"]

FilePath = str | PathLike[str]

_DEFAULTS = DataOptions()


def load_dataset(
    map_path: FilePath, table_path: FilePath | None = None, options: DataOptions = _DEFAULTS
) -> Dataset:
    """Read a map and a table, join them and find the neighbours.

    A ``.shp`` path brings the parts beside it. Leave the table out if the map holds the value. A table of US
    states, US counties or countries may stand alone, in the map's place. Whatever was guessed,
    dropped or repaired is in the dataset's ``notes``; bad input raises `gfl.errors.InputError`.
    """
    return check_files(map_path, table_path, options).dataset


def check_files(
    map_path: FilePath, table_path: FilePath | None = None, options: DataOptions = _DEFAULTS
) -> Report:
    """Like `load_dataset`, with the account of the join."""
    sources, options = open_files(map_path, table_path, options)
    return sources.load(options)


def open_files(
    map_path: FilePath, table_path: FilePath | None, options: DataOptions, people: Upload | None = None
) -> tuple[Sources, DataOptions]:
    neighbours, options = neighbour_file(options)
    table = read_file(table_path) if table_path is not None else None
    files = read_map_files(map_path)
    if table is None and _is_table_alone(files, options):
        files, table = [], files[0]
    return Sources(files, table, neighbours, people or population_file(options)), options


def neighbour_file(options: DataOptions) -> tuple[Upload | None, DataOptions]:
    """The file that the options name, if they do not name a rule."""
    if options.neighbors.lower() in NEIGHBOUR_RULES:
        return None, replace(options, neighbors=options.neighbors.lower())
    if not Path(options.neighbors).exists():
        raise InputError(
            f"Neighbours are nearest, voronoi, rook, queen or a file, and there is no file “{options.neighbors}”.",
            "neighbors",
        )
    return read_file(options.neighbors), options


def population_file(options: DataOptions) -> Upload | None:
    return None if options.population_file is None else read_file(options.population_file)


def _is_table_alone(files: Sequence[Upload], options: DataOptions) -> bool:
    if {file.suffix for file in files} <= {".dbf", ".cpg"}:
        return files[0].suffix == ".dbf"
    if role(files[0]) != "table":
        return False
    return options.map_name is not None or not table_layers(files[0], how_to_read_a_map_table(options))


class Sources(Joining):
    """One user's files as bytes, and the dataset that they make under any options."""

    def load(self, options: DataOptions) -> Report:
        return self._step("report", options, lambda: self._load(options))

    def _load(self, options: DataOptions) -> Report:
        source, join = self.map(options), self.join(options)
        notes = self._reading_notes(options)
        filled = self._with_detected(options, notes)
        values = self._values(join, filled)
        areas = self._with_table_names(join.areas, join, values, options)
        chosen = [areas.find(key, "--leave-out") for key in options.leave_out if key not in areas.cropped]
        values.leave_out(np.isin(np.arange(len(areas)), chosen), "Left out by choice")

        if options.neighbors in NEIGHBOUR_RULES:
            values.leave_out(shapely.is_empty(areas.shapes), "No shape on the map")
        analysed = settle_nonpositive(values, areas, filled)
        baseline = self._baseline(join, values, areas, filled)
        _check_enough(values)
        edges, detected = self._neighbours(areas, values, options)
        filled = replace(filled, neighbors=detected.neighbors, neighbor_ids=detected.neighbor_ids)
        contiguity, groups = self.contiguity(options), {}
        if units := larger_units(join, source.attributes, edges):
            groups["unit"] = units
        if options.regions_from is not None:
            groups["given"] = given_regions(options.regions_from, join, source.attributes, notes)
        edges = settle_links(edges, areas, values, source.crs, options)
        _check_enough(values)
        shown = joined_rows(join, values)
        if population := population_behind(join.table, values, filled):
            values.notes.append(
                Note(
                    f"{quoted(values.name)} looks like counts, and a map of counts mostly shows where people live.",
                    Remedy("count", filled.value, also=(Remedy("population", population),)),
                    advice=f"Consider their rate, per {quoted(population)}, in the value's place.",
                )
            )
        numbers = measured(values, analysed, baseline, filled)
        shown = joined_rows(join, values) if filled.strata else shown
        values.notes += doubts_on_zeros(values, areas.names)
        title = (self.table_file or self._main_map_file).stem
        values.notes += doubts_on_modelling(join.table, values.name, title, filled)
        period, periods = periods_of(join, filled)
        columns = {"key": areas.keys, "name": areas.names, "value": 0, "left_out": values.reasons.tolist()}
        frame = geopandas.GeoDataFrame(columns | numbers | groups, geometry=areas.shapes, crs=source.crs)
        dataset = Dataset(
            title=title,
            value_name=values.name,
            areas=frame,
            edges=_renumbered(edges, values),
            bridges=_renumbered(values.bridges, values),
            log=options.log,
            notes=(*notes, *join_notes(join, values), *values.notes),
            arguments=to_arguments(
                self._main_map_file.name,
                self.table_file.name if self.table_file and self.map_files else None,
                filled,
            ),
            is_over_expected=filled.is_over_expected and baseline is None,
            adjusted_for=tuple(values.covariates),
            baseline=baseline.name if baseline else "",
            methods=(
                *methods.on_values(filled),
                self._neighbour_rule(filled, contiguity),
                *methods.on_edits(filled),
            ),
            period=period,
            title_is_file=True,
            has_far_pieces=options.islands == "near",
            is_rare=_is_rare(values, filled),
            is_modelled=options.modelled,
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
            shown,
            offer_labels(join),
            population,
            periods,
        )

    def _values(self, join: Join, options: DataOptions) -> Values:
        own, areas, second = self.areas(options), join.areas, self.second_join(options)

        def places(keys: Sequence[str]) -> Integers:
            return np.array(
                [areas.position[key if key in areas.position else areas.aliases[key]] for key in keys]
            )

        on_map = Elsewhere(self.map(options).attributes, own.rows, places(own.keys))
        people = Elsewhere(second.table, second.rows, places(second.areas.keys)) if second else None
        values = read_values(join, areas, options, on_map, people)
        if second is not None and (file := self.second_table()):
            values.notes += [
                as_note(note).after("In the table of populations: ") for note in (*file.notes, *second.notes)
            ]
        return values

    def _baseline(self, join: Join, values: Values, areas: Areas, options: DataOptions) -> Baseline | None:
        """Areas that lack it are left out of ``values``."""
        if options.baseline is None:
            return None
        table = self.value_table(options)
        earlier = baseline_options(table, options)
        if is_period(table, options.baseline):
            join, name = self.join(earlier, "baseline"), options.baseline.replace("=", " ", 1)
            if list(join.areas.keys) != list(areas.keys):
                raise InputError("The two periods group the areas differently. Leave out those that differ.")
        else:
            name = table.label(table.find(options.baseline, "--baseline"))
        baseline = self._values(join, earlier)
        baseline.leave_out(~values.used, "Left out")
        analysed = settle_nonpositive(baseline, areas, earlier)
        leave_out_without(values, baseline)
        return Baseline(baseline, analysed, earlier, name)

    def _neighbours(self, areas: Areas, values: Values, options: DataOptions) -> tuple[Edges, DataOptions]:
        """The links between all areas, and the options with what was detected about a neighbour file."""
        source, contiguity = self.map(options), self.contiguity(options)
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
        return methods.on_neighbours(options, self.map(options), contiguity)

    @property
    def _main_map_file(self) -> Upload:
        if self.table_file and not self.map_files:
            return self.table_file
        file = min(self.map_files, key=lambda file: file.is_part and file.suffix != ".shp")
        return Upload(file.name.partition("/")[0], b"") if file.suffix in GEODATABASE_PARTS else file

    def _reading_notes(self, options: DataOptions) -> list[str]:
        source, file, areas = self.map(options), self.table(options), self.areas(options)
        notes = [*source.notes, *(file.notes if file else ()), self.keys(options)[2], *areas.notes]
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
        if options.where:
            notes.append(f"Only the rows with {listed(options.where)} are used.")
        return [note for note in (*notes, *self.join(options).notes) if note]

    def _with_detected(self, options: DataOptions, notes: list[str]) -> DataOptions:
        """The options with what was detected written in, so that they build the same dataset again."""
        source, file, table = self.map(options), self.table(options), self.join(options).table
        map_key, table_key, _ = self.keys(options)
        second = self.second_table()
        options = replace(
            options, population_file=self.population_file.name if self.population_file else None
        )
        options = with_what_files_say(options, table, second.table if second else None, notes)
        value = options.value
        if value is None and options.count is None and not options.count_rows:
            precision = [
                table.find(name, "--se")
                for name in (
                    options.se,
                    options.moe,
                    options.lower,
                    options.upper,
                    options.baseline_se,
                    options.regions_from,
                    *options.covariate,
                )
                if name is not None and table.has(name)
            ]
            if options.baseline is not None and not is_period(table, options.baseline):
                precision.append(table.find(options.baseline, "--baseline"))
            value = table.names[only_value(table, [*(table_key if file else map_key), *precision])]
            notes.append(
                Note(f"The value is {quoted(value)}, the only column of numbers that varies.", "value")
            )
        return replace(
            with_stated_level(replace(options, value=value), table, notes),
            only=self.only(options),
            map_name=None if self.map_files else self.builtin(options)[0],
            map_key=options.map_key or column_names(source.attributes, map_key),
            table_key=options.table_key or column_names(table, table_key),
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
            if (is_optional := areas.has_names) and len(set(areas.names)) == len(areas):
                return areas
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


def _is_rare(values: Values, options: DataOptions) -> bool:
    if "observed" not in values.kept or options.baseline is not None or options.binomial:
        return False
    people = values.columns.get("population")
    return people is None or bool(
        values.columns["count"][values.used].sum() < 0.01 * people[values.used].sum()
    )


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
