"""The files and choices on the Data page, before they become the analysis. A user's tabs share one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from gfl.common.errors import InputError
from gfl.common.notes import Remedy, on_page
from gfl.common.options import changed_fields
from gfl.common.phrases import listed, quoted
from gfl.geo.dataset import Dataset
from gfl.geo.groups import with_groups
from gfl.geo.join.areas import Areas
from gfl.geo.load import Report, Sources, sources_named_by
from gfl.geo.options import NONE, DataOptions
from gfl.geo.parameters import Parameters
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files.limits import check_size
from gfl.geo.read.files.roles import role
from gfl.geo.read.files.uploads import Upload
from gfl.geo.read.maps.formats import MAP_KINDS
from gfl.geo.select.assembly import with_range
from gfl.geo.suggest.repeats import SeveralRows
from gfl.geo.suggest.roles import is_open, proposed
from gfl.ui.data import keeping
from gfl.ui.data.roles import OF_MEASURES, with_role
from gfl.ui.data.sorting import sort_files, sort_tables
from gfl.ui.session import Session
from gfl.ui.widgets import Setting

Result = TypeVar("Result")
_USUAL = {"islands": "near"}  # as the command does when it merges


class Draft:
    """``said`` has what the user chose, which may be half of a pair. ``plan`` has all the options."""

    def __init__(self) -> None:
        self.sources = Sources([])
        self.said: dict[str, Any] = dict(_USUAL)
        self.plan: dict[str, Any] = {}
        self.filter_columns: list[str] = []
        self.only_column: str | None = None
        self.outcome: str | None = None  # the column that tells cases from controls
        self.shown_columns: list[str] = []
        self.turned_away: list[str] = []
        self._study: list[Upload] = []  # SaTScan's parameter file, while it waits for the files that it names
        self.cleared: set[str] = set()
        # Kept apart from the files' contents, so that after an unreadable choice another can be made.
        self.layers: tuple[str, ...] = ()
        self.sheets: tuple[str, ...] = ()
        self.link: list[str] = []
        self.epoch = object()  # changes with the files and how they are read
        self.report: Report | None = None
        self.problem: InputError | None = None
        self.figures: dict[str, Any] = {}
        self._loaded: object = None

    @property
    def options(self) -> DataOptions:
        """Without any that do not yet go together."""
        with suppress(InputError):
            return DataOptions(**self.said)
        with suppress(InputError):
            return DataOptions(
                **{name: value for name, value in self.said.items() if name not in OF_MEASURES}
            )
        return DataOptions(**_USUAL)  # type: ignore[arg-type]

    @property
    def has_files(self) -> bool:
        files = self.sources
        return bool(files.map_files or files.table_file or files.neighbour_file or files.population_file)

    @property
    def has_map(self) -> bool:
        """The user's own, or a built-in one for a table alone."""
        return bool(self.sources.map_files or self.attempt(self.sources.map))

    def add(self, files: Sequence[Upload], kind: str = "") -> None:
        """Sort dropped files by their role, unless their ``kind`` is known. Every choice that still fits is kept."""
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
        if not any(found[kind] for kind in ("map", "table", "neighbours", "populations")):
            return
        old = self.sources
        tables, people = sort_tables(old.table_file, found["table"])
        map_files, tables = sort_files(
            old.map_files, None if old.table_file in people else old.table_file, found["map"], tables
        )
        neighbours = self._one_of(found["neighbours"], "neighbour file")
        second = self._one_of([*found["populations"], *people], "table of populations")
        self.sources = Sources(
            map_files,
            self._one_of(tables, "table"),
            neighbours or old.neighbour_file,
            second or old.population_file,
        )
        self.sources.parameters = (
            old.parameters
            if old.table_file
            and self.sources.table_file
            and old.table_file.name == self.sources.table_file.name
            else None
        )
        self._keep_what_fits(old)
        if neighbours:
            self.change(neighbors=neighbours.name, neighbor_ids=None)
        if second and not old.population_file:  # It takes the place of any column of them.
            self.change(count=self.said.get("count") or self.said.get("value"), value=None, mean=False)
            self.change(population=None, expected=None, controls=None)
        self.change(population_file=self.sources.population_file and self.sources.population_file.name)

    def _keep_what_fits(self, old: Sources) -> None:
        self.said, dropped = keeping.what_fits(self.said, self.options, old, self.sources)
        if dropped:
            self.turned_away.append(
                f"The new file does not have {listed(dropped)}, so those choices are dropped."
            )
        table = self.attempt(self.sources.value_table)
        names = table.names if table else ()
        self.filter_columns = [name for name in self.filter_columns if name in names]
        self.outcome = self.outcome if self.outcome in names else None
        self.only_column = self.only_column if self.said.get("only") else None
        self.layers = ()
        self.sheets = ()
        self.shown_columns = []
        self.cleared = set()
        self.link = []
        self.epoch = object()

    def follow(self, dataset: Dataset) -> None:
        """Take over the periods that were chosen on Explore, if that has these data and no filter chooses them."""
        if not (self.report and (own := self.report.dataset.timeline) and (theirs := dataset.timeline)):
            return
        if theirs.rows is own.rows and with_range(own) == self.report.options and theirs is not own:
            chosen = with_range(theirs)
            self.settle(since=chosen.since, until=chosen.until, by=chosen.by)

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
            self.said = changed_fields(self.sources.with_parameters(DataOptions(**_USUAL)))  # type: ignore[arg-type]
        except InputError as error:
            self.turned_away.append(on_page(error))
            return False
        self._study = []
        self._keep_what_fits(self.sources)
        return True

    def drop_populations(self) -> None:
        old = self.sources
        self.sources = Sources(old.map_files, old.table_file, old.neighbour_file)
        self.change(population_file=None, population=None, expected=None, controls=None, strata=())

    def _one_of(self, files: list[Upload], kind: str) -> Upload | None:
        chosen = max(files, key=lambda file: len(file.data), default=None)
        if chosen and len(files) > 1:
            others = listed(file.name for file in files if file is not chosen)
            self.turned_away.append(f"One {kind} at a time: {quoted(chosen.name)} is used, and not {others}.")
        return chosen

    def change(self, **changes: Any) -> None:
        self.said = {
            name: value for name, value in (self.said | changes).items() if value not in (None, (), [])
        }

    def settle(self, **changes: Any) -> None:
        """As `change`, once the roles that were only proposed are the user's, so that no other moves."""
        self.change(
            **{
                name: self.plan.get(name)
                for name in ("value", "count", "population", "expected", "controls", "per")
            }
            | self.said
            | changes
        )

    def mend(self, remedy: Remedy) -> None:
        changes: dict[str, Any] = {}
        for option, value, *_ in (remedy, *remedy.also):
            is_added_to = option in ("leave_out", "where", "missing", "zero")
            changes[option] = (
                [*changes.get(option, self.said.get(option, ())), value] if is_added_to else value
            )
        self.settle(**({"value": None} if "count" in changes else {}) | changes)

    def give_role(self, column: str, role: str) -> None:
        """``role`` is an option, or nothing."""
        table = self.sources.value_table(self.options)
        self.filter_columns = [name for name in self.filter_columns if name != column]
        if role == "where":
            self.filter_columns.append(column)
        if role == "case":
            self.outcome = column
        elif self.outcome == column or role in ("value", "count"):
            self.outcome = None
        key = "map_key" if table.source == "map" else "table_key"
        if role == "table_key" or column in self.plan.get(key, ()):
            self.choose_key(
                key, [column] if role == "table_key" else [name for name in self.plan[key] if name != column]
            )
        self.settle()
        self.change(**with_role(self.plan | self.said, table, column, role))
        is_without_amount = not role and column in (self.plan.get("value"), self.plan.get("count"))
        if is_without_amount and (join := self.attempt(self.sources.join)) and join.sizes.max() > 1:
            self.change(count_rows=True, sum=False, mean=False)

    def reread(self, **changes: Any) -> None:
        """Change how a file is read. Its columns may differ then."""
        before = self.options
        self.change(**changes)
        self.said = keeping.what_fits(self.said, before, self.sources, self.sources, keep=tuple(changes))[0]
        self.shown_columns, self.epoch = [], object()

    def rows_chosen(self, column: str) -> list[str]:
        return [
            text.removeprefix(f"{column}=") for text in self.options.where if text.startswith(f"{column}=")
        ]

    def choose_key(self, option: str, names: list[str]) -> None:
        """An emptied box stays empty until a column is chosen: filling it again would fight the user."""
        self.link = []
        self.cleared = self.cleared - {option} if names else self.cleared | {option}
        points = {"x_column": None, "y_column": None} if option == "table_key" and names else {}
        self.change(
            **{option: names},
            **points,
            match=(),
            accept_near=False,
            add_link=(),
            remove_link=(),
            leave_out=(),
        )

    def setting(self, name: str, value: Any, apply: Callable[[Any], object]) -> Setting:
        return Setting(f"data_{name}", value, apply, lambda: self.epoch)

    def option(self, name: str, shown: Any = None, rereads: bool = False) -> Setting:
        """An option as it stands, for a widget. ``shown`` stands in while it is unset."""
        value = self.said.get(name, getattr(DataOptions, name, None))
        value = shown if value in (None, ()) else list(value) if isinstance(value, tuple) else value
        apply = self.reread if rereads else self.settle if name in OF_MEASURES else self.change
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

    def load(self) -> None:
        if self._loaded == (inputs := (self.sources, dict(self.said), set(self.cleared), self.outcome)):
            return
        report, problem, self.plan = None, None, dict(self.said)
        try:
            if self.cleared:
                raise NeedsChoice("Choose the column that identifies an area.", "table_key")
            if self.outcome and not self.said.get("case"):
                raise NeedsChoice(f"Say what cases have under {quoted(self.outcome)}.", "case")
            report = self._report(DataOptions(**self.said))
        except InputError as error:
            problem = error
        self.plan = (
            self.plan | changed_fields(report.options) if report else self._as_far_as_known() | self.plan
        )
        if report and self.plan.get("value") and report.options.adds_rows:
            # Counts with no populations are still counts.
            self.plan |= {"count": self.plan.pop("value"), "population": self.plan.get("population", NONE)}
        if report and report.options.case:
            self.outcome = report.options.case[0].rpartition("=")[0]
        if isinstance(problem, SeveralRows) and not problem.is_a_list:
            offered = [name for name in problem.columns if name not in self.filter_columns]
            self.filter_columns += [] if self.said.get("strata") else offered
        self.report = report
        self.problem = problem
        self.figures = {}
        self._loaded = (*inputs[:3], self.outcome)

    def _report(self, options: DataOptions) -> Report:
        """Where the command would ask what to analyse, the page proposes it."""
        try:
            report = self.sources.load(options)
            grouped = with_groups(report.dataset, self.sources, report.options)
            return replace(report, dataset=grouped) if grouped.groups and grouped.groups.columns else report
        except NeedsChoice as problem:
            if (
                is_open(options)
                and problem.option in ("value", "count")
                and (roles := proposed(self.sources.join(options), options)) != {"value": None}
            ):
                self.plan |= roles
                return self._report(replace(options, **roles))
            raise

    def _as_far_as_known(self) -> dict[str, Any]:
        with suppress(InputError):
            return changed_fields(self.sources.roles(DataOptions(**self.plan)))
        return {}


def draft_of(session: Session) -> Draft:
    if session.workspace.draft is None:
        session.workspace.draft = Draft()
    return session.workspace.draft
