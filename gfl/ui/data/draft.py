"""The files and choices on the Data page, before they become the analysis. A user's tabs share one."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from gfl.errors import InputError
from gfl.geo.files.limits import check_size
from gfl.geo.files.roles import role
from gfl.geo.files.uploads import Upload
from gfl.geo.load import Report, Sources
from gfl.geo.maps.formats import MAP_KINDS
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.notes import on_page
from gfl.phrases import listed, quoted
from gfl.ui.data.sorting import sort_files
from gfl.ui.session import Session
from gfl.ui.widgets import Setting

Result = TypeVar("Result")

EACH_ROW = "\x00each row"  # in place of a column of counts
_NO_COUNTS: dict[str, Any] = dict.fromkeys(("count", "population", "expected")) | {
    "strata": (),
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

    def use_populations(self, file: Upload | None) -> None:
        old = self.sources
        if file is not old.population_file:
            self.sources = Sources(old.map_files, old.table_file, old.neighbour_file, file)
        if file is not None and file.name != self.options.population_file:
            self.paired_columns = {"count": self.paired_columns.get("count")}
            self.change(population_file=file.name, population=None, expected=None, value=None)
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
        kept = (*reading, "log", "neighbors", "tolerance", "islands", "map_name", "population_file")
        self.options = DataOptions(**{name: getattr(self.options, name) for name in kept})
        self.only_column = None
        self._forget_columns()
        self.change(**changes)

    def _forget_columns(self) -> None:
        self.filter_columns, self.cleared, self.precision, self.paired_columns = [], set(), "", {}
        self.link, self.epoch, self.answers = [], object(), {}

    def use_counts(self, count: str | None, **people: str | None) -> None:
        """``people`` is the ``population`` or the ``expected`` count. Nothing is analysed until both are chosen."""
        self.precision = "expected" if "expected" in people else "count"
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
        self.change(sum=count != EACH_ROW and not strata, strata=strata)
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
        if options.value or options.count or options.count_rows or options.population_file:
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
        if (table := self.attempt(self.sources.value_table)) and table.satscan:
            return "cases"
        return next((name for name in self.value_choices() if name not in others), None)

    def load(self) -> None:
        report, problem = None, None
        self._propose_observed_and_expected()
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
        if report is not None and self.sources.population_file:
            self._show_what_the_files_settled(report.options)
        if isinstance(self.problem, NeedsChoice) and self.question == "where":
            self.filter_columns += [name for name in self.problem.choices if name not in self.filter_columns]

    def _propose_observed_and_expected(self) -> None:
        """Once for each table, so that the user can choose otherwise."""
        if self._proposed_in is not self.epoch and (names := self.value_choices()):
            self._proposed_in = self.epoch
            found = [
                [name for name in names if re.fullmatch(f"(?i){word}", name)]
                for word in _OBSERVED_AND_EXPECTED
            ]
            if list(map(len, found)) == [1, 1] and not (self.options.value or self.precision):
                self.use_counts(found[0][0], expected=found[1][0])

    def _show_what_the_files_settled(self, found: DataOptions) -> None:
        settled = {
            name: getattr(found, name) for name in ("count", "population", "strata", "sum", "absent_zero")
        }
        self.change(**settled)
        if found.population is not None:
            self.precision = "count"
            self.paired_columns = {"count": found.count or EACH_ROW, "population": found.population}


def draft_of(session: Session) -> Draft:
    if session.workspace.draft is None:
        session.workspace.draft = Draft()
    return session.workspace.draft
