"""The files and choices on the Data page, before they become the analysis. A user's tabs share one."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from gfl.errors import InputError
from gfl.geo.detecting import condition_for_cases, is_open, lists_events
from gfl.geo.files.limits import check_size
from gfl.geo.files.roles import role
from gfl.geo.files.uploads import Upload
from gfl.geo.join.areas import Areas
from gfl.geo.load import Report, Sources, sources_named_by
from gfl.geo.maps.formats import MAP_KINDS
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.parameters import Parameters
from gfl.geo.values.raw_counts import count_and_population, counts_behind
from gfl.notes import on_page
from gfl.phrases import listed, quoted
from gfl.ui.data.sorting import sort_files
from gfl.ui.session import Session
from gfl.ui.widgets import Setting

Result = TypeVar("Result")

EACH_ROW = "\x00each row"  # in place of a column of counts
_NO_COUNTS: dict[str, Any] = dict.fromkeys(("count", "population", "expected", "controls")) | {
    "strata": (),
    "case": (),
    "binomial": False,
    "count_rows": False,
}
_OBSERVED_AND_EXPECTED = ("obs|observed|cases|deaths", "exp|expected")
_MAP_CHOICES = ("layer", "crs", "map_encoding", "only")


class Draft:
    def __init__(self) -> None:
        self.sources = Sources([])
        self.options = DataOptions(islands="near")  # as the command does when it merges
        self.filter_columns: list[str] = []
        self.only_column: str | None = None
        self.precision = ""
        self.paired_columns: dict[str, str | None] = {}
        self.answers: dict[str, str | None] = {}  # the columns chosen in the question on several rows
        self.turned_away: list[str] = []
        self._study: list[Upload] = []  # SaTScan's parameter file, while it waits for the files that it names
        self.cleared: set[str] = set()
        # Kept apart from the files' contents, so that after an unreadable choice another can be made.
        self.layers: tuple[str, ...] = ()
        self.sheets: tuple[str, ...] = ()
        self.link: list[str] = []
        self.epoch = object()  # changes with the files and how they are read
        self._proposed_in: object = None
        self.report: Report | None = None
        self.problem: InputError | None = None
        self.figures: dict[str, Any] = {}

    @property
    def has_files(self) -> bool:
        return bool(
            self.sources.map_files
            or self.sources.table_file
            or self.sources.neighbour_file
            or self.sources.population_file
        )

    @property
    def has_map(self) -> bool:
        """The user's own, or a built-in one for a table alone."""
        return bool(self.sources.map_files or self.attempt(self.sources.map))

    @property
    def question(self) -> str:
        """The option that has to be chosen before anything can go on."""
        return self.problem.option if isinstance(self.problem, NeedsChoice) else ""

    def add(self, files: Sequence[Upload], kind: str = "") -> None:
        """Sort dropped files by their role, unless their ``kind`` is known. A new map or table replaces the old one."""
        self.turned_away = []
        found: dict[str, list[Upload]] = defaultdict(list)
        for file in files:
            try:
                if file.data or not file.is_part:
                    check_size(file.name, len(file.data))
                found[kind or role(file)].append(file)
            except InputError as error:
                self.turned_away.append(on_page(error))
        if (found["parameters"] or self._study) and self._open_study(
            [*found["parameters"], *self._study, *files]
        ):
            return
        if found["unknown"]:
            self.turned_away.append(
                f"Not used: {listed(file.name for file in found['unknown'])}. A map is {MAP_KINDS}. A table is "
                "CSV, text, a workbook, JSON, dBASE or Parquet."
            )
        old = self.sources
        map_files, tables = sort_files(old.map_files, old.table_file, found["map"], found["table"])
        table = self._one_of(tables, "table")
        is_new_map = tuple(map_files) != old.map_files or not map_files  # A new table may need another.
        neighbours = self._one_of(found["neighbours"], "neighbour file") or old.neighbour_file
        if found["map"] or found["table"]:
            kept = {} if is_new_map else {name: getattr(self.options, name) for name in _MAP_CHOICES}
            self.options = DataOptions(**kept, islands="near")
            self.layers, self.sheets = (), ()
            self._forget_columns()
            self.only_column = None if is_new_map else self.only_column
        if not found["neighbours"] and old.map_files and not set(old.map_files) <= set(map_files):
            neighbours = None
        # Populations that came first wait for their counts. Otherwise they go with the table that they came for.
        waiting = old.population_file if not (found["table"] and old.table_file) else None
        people = self._one_of(found["populations"], "table of populations") or waiting
        if any(found[kind] for kind in ("map", "table", "neighbours", "populations")):
            self.sources = Sources(map_files, table, neighbours)
            self.use_populations(people)
            if neighbours:
                self.change(neighbors=neighbours.name, neighbor_ids=None)

    def _open_study(self, files: list[Upload]) -> bool:
        """The first is SaTScan's parameter file. False if the others are still to be sorted as usual."""
        old, self._study = self.sources, []
        held = [*files, *old.map_files, *filter(None, (old.table_file, old.population_file))]
        by_name = {file.name.lower(): file for file in reversed(held)}
        try:
            parameters = Parameters(files[0])
            self._study = files
            named = {name.lower() for name in parameters.file_names().values()}
            own_map = [
                file for file in dict.fromkeys(held) if role(file) == "map" and file.name.lower() not in named
            ]
            self.sources = sources_named_by(parameters, lambda name: by_name.get(name.lower()), own_map, None)
        except InputError as error:
            self.turned_away.append(on_page(error))
            return False
        self._study, self.options = [], self.sources.with_parameters(DataOptions(islands="near"))
        self._forget_columns()
        return True

    def use_populations(self, file: Upload | None) -> None:
        old = self.sources
        if file is not old.population_file:
            self.sources = Sources(old.map_files, old.table_file, old.neighbour_file, file)
        if file is not None and file.name != self.options.population_file:
            self.paired_columns = {"count": self.paired_columns.get("count")}
            self.change(population_file=file.name, population=None, expected=None, value=None)
            self.change(controls=None, mean=False)
            self.use_counts(self.paired_columns["count"])
        elif file is None:
            self.options = (
                replace(self.options, **_NO_COUNTS, population_file=None)
                if self.options.population_file
                else self.options
            )

    def _one_of(self, files: list[Upload], kind: str) -> Upload | None:
        chosen = max(files, key=lambda file: len(file.data), default=None)
        if chosen and len(files) > 1:
            others = listed(file.name for file in files if file is not chosen)
            self.turned_away.append(f"One {kind} at a time: {quoted(chosen.name)} is used, and not {others}.")
        return chosen

    def change(self, **changes: Any) -> None:
        try:
            self.options = replace(self.options, **changes)
        except InputError as error:
            self.turned_away = [on_page(error)]

    def reread(self, **changes: Any) -> None:
        """Change how a file is read. Its columns may differ then, so the choices among them are forgotten."""
        reading = (*_MAP_CHOICES[:3], "sheet", "encoding", "separator", "decimal", "skip_rows", "header_rows")
        kept = (
            *reading,
            "log",
            "neighbors",
            "tolerance",
            "islands",
            "map_name",
            "population_file",
            "wide",
            "grid",
        )
        self.options = DataOptions(**{name: getattr(self.options, name) for name in kept})
        self.only_column = None
        self._forget_columns()
        self.change(**changes)

    def _forget_columns(self) -> None:
        self.filter_columns, self.cleared, self.precision, self.paired_columns = [], set(), "", {}
        self.link, self.epoch, self.answers = [], object(), {}

    def use_counts(self, count: str | None, **people: str | None) -> None:
        """``people`` is the ``population``, ``expected`` or ``controls``. Nothing is analysed until both are chosen."""
        self.precision = next((way for way in ("expected", "controls") if way in people), "count")
        self.paired_columns = {"count": count, **people}
        if self.sources.population_file is None and not all(self.paired_columns.values()):
            self.change(**_NO_COUNTS)
            return
        events = {"count": None if count == EACH_ROW else count, "count_rows": count == EACH_ROW}
        self.change(**dict.fromkeys(("value", "se", "moe", "lower", "upper")) | events | people)

    def add_up(self, count: str, strata: Sequence[str] = (), **people: str | None) -> None:
        if any(people.values()):
            self.use_counts(count, **people)
        else:
            self.precision = ""
            self.change(
                **_NO_COUNTS
                | {"count_rows": count == EACH_ROW, "value": None if count == EACH_ROW else count}
            )
        self.change(sum=count != EACH_ROW and not strata, strata=strata, mean=False)
        self.filter_columns = [name for name in self.filter_columns if self.rows_chosen(name)]

    def rows_chosen(self, column: str) -> list[str]:
        return [
            text.removeprefix(f"{column}=") for text in self.options.where if text.startswith(f"{column}=")
        ]

    def choose_key(self, option: str, names: list[str]) -> None:
        """An emptied box stays empty until a column is chosen: filling it again would fight the user."""
        self.link = []
        self.cleared = self.cleared - {option} if names else self.cleared | {option}
        self.change(**{option: names}, match=(), accept_near=False, add_link=(), remove_link=(), leave_out=())

    def setting(self, name: str, value: Any, apply: Callable[[Any], object]) -> Setting:
        return Setting(f"data_{name}", value, apply, lambda: self.epoch)

    def option(self, name: str, shown: Any = None, rereads: bool = False) -> Setting:
        """An option, for a widget. ``shown`` stands in while it is unset."""
        value = getattr(self.options, name)
        value = shown if value in (None, ()) else list(value) if isinstance(value, tuple) else value
        apply = self.reread if rereads else self.change
        return self.setting(name, value, lambda new: apply(**{name: None if new == "" else new}))

    def attempt(self, step: Callable[[DataOptions], Result]) -> Result | None:
        """A step's result, or None if it fails. `load` reports the failure."""
        with suppress(InputError):
            return step(self.options) if self.sources.map_files or self.sources.table_file else None
        return None

    def areas(self) -> Areas | None:
        """The map's, or the cells of a grid."""
        if self.attempt(self.sources.is_on_a_grid):
            return self.attempt(lambda options: self.sources.join(options).areas)
        return self.attempt(self.sources.areas)

    def value_choices(self) -> list[str]:
        """The columns of numbers other than the key, likeliest first."""
        table, keys = self.attempt(self.sources.value_table), self.attempt(self.sources.keys)
        if table is None:
            return []
        map_key, table_key, _ = keys or ((), (), "")
        taken = [table.names[column] for column in (table_key if table.source == "table" else map_key)]
        return [name for name in self.sources.value_candidates(self.options) if name not in taken]

    def value(self) -> str | None:
        """The chosen value, or else the proposed one. Counts bring their own."""
        options = self.options
        if not is_open(options) or options.population_file or self._is_settled_by_the_files():
            return self.options.value
        others = (
            self.options.se,
            self.options.moe,
            self.options.lower,
            self.options.upper,
            self.options.baseline,
            self.options.baseline_se,
            self.options.regions_from,
            *self.options.covariate,
            *self.filter_columns,
        )
        return next((name for name in self.value_choices() if name not in others), None)

    def choose_value(self, name: str | None) -> None:
        if name is not None and (self.options.count_rows or self.options.has_controls):
            self.precision = ""
            self.change(**_NO_COUNTS, absent_zero=False)
        # That one column is not modelled says nothing of the next.
        self.change(value=name, modelled=self.options.modelled or None)

    def _is_settled_by_the_files(self) -> bool:
        """As SaTScan's files are, and a list of events or of cases and controls."""
        if (table := self.attempt(self.sources.value_table)) and (
            table.satscan or condition_for_cases(table)
        ):
            return True
        if self.attempt(self.sources.is_on_a_grid):
            return not self.options.mean
        join = self.attempt(self.sources.join) if self.attempt(self.sources.points) else None
        return join is not None and lists_events(join) and not self.options.mean

    def load(self) -> None:
        report, problem = None, None
        self._propose_counts()
        try:
            if self.cleared:
                raise NeedsChoice("Choose the column that identifies an area.", "table_key")
            options = self.options
            is_chosen = (
                options.has_counts or options.population_file or options.se or options.moe or options.upper
            )
            if self.precision and not is_chosen:
                raise NeedsChoice(
                    "Choose the columns under “Counts, and unequal precision”, or take that choice back."
                )
            report = self.sources.load(replace(self.options, value=self.value()))
        except InputError as error:
            problem = error
        if report is not self.report:
            self.figures = {}
        self.report, self.problem = report, problem
        if report is not None and (
            self.sources.population_file or (is_open(self.options) and not self.value())
        ):
            self._show_what_the_files_settled(report.options)
        if isinstance(self.problem, NeedsChoice) and self.question == "where":
            self.filter_columns += [name for name in self.problem.choices if name not in self.filter_columns]

    def _propose_counts(self) -> None:
        """Once for each table, so that the user can choose otherwise."""
        if self._proposed_in is not self.epoch and (names := self.value_choices()):
            self._proposed_in = self.epoch
            found = [
                [name for name in names if re.fullmatch(f"(?i){word}", name)]
                for word in _OBSERVED_AND_EXPECTED
            ]
            if self.options.value or self.precision or self.sources.population_file:
                return
            if self.attempt(self.sources.is_on_a_grid):
                return
            if list(map(len, found)) == [1, 1]:
                self.use_counts(found[0][0], expected=found[1][0])
            elif counts := counts_behind(self.sources.value_table(self.options), names[0]):
                self.use_counts(counts[0], population=counts[1])
                self.change(per=counts[2])
            elif pair := count_and_population(self.sources.value_table(self.options), names):
                self.use_counts(pair[0], population=pair[1])

    def _show_what_the_files_settled(self, found: DataOptions) -> None:
        names = (
            "value count count_rows case population controls strata sum mean absent_zero binomial per".split()
        )
        self.change(**{name: getattr(found, name) for name in names})
        if found.case:
            self.precision, self.paired_columns = "case", {"outcome": found.case[0].rpartition("=")[0]}
        for option, way in (("population", "count"), ("controls", "controls")):
            if people := getattr(found, option):
                self.precision, self.paired_columns = way, {"count": found.count or EACH_ROW, option: people}


def draft_of(session: Session) -> Draft:
    if session.workspace.draft is None:
        session.workspace.draft = Draft()
    return session.workspace.draft
