"""The few choices that every upload needs, the question that some raise, and the way on."""

from __future__ import annotations

from functools import partial

import streamlit as st

from gfl.analysis.subject import subject_of
from gfl.geo.options import DataOptions
from gfl.geo.report import Report
from gfl.geo.tables.table import Table
from gfl.phrases import one_line
from gfl.ui import widgets
from gfl.ui.data.draft import Draft
from gfl.ui.page import explore
from gfl.ui.session import Session
from gfl.ui.text import plain, small_print

_FITS_THE_BOX = 55


def column_label(table: Table, name: str) -> str:
    """A column's name, with its description if the name is a code."""
    description = table.label(table.names.index(name)) if name in table.names else name
    return name if description == name else f"{description} ({name})"


def number_columns(draft: Draft, table: Table) -> dict[str, str]:
    """Each with its label, in the table's order."""
    return {name: column_label(table, name) for name in sorted(draft.value_choices(), key=table.names.index)}


def show(session: Session, draft: Draft) -> None:
    _layer_and_sheet(draft)
    table = draft.attempt(draft.sources.value_table)
    if table is not None:
        _keys(draft, table)
        _value(draft, table)
        _row_filters(draft, table)
    with st.container(horizontal=True):
        words = _ask_for_words(session, draft.report) if draft.report else {}
    with st.container(horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"):
        widgets.checkbox(
            "Take the log",
            draft.option("log"),
            help="Compares regions by their ratio, not their difference. It often suits rates and incomes.",
        )
        pressed = st.button("Find regions", type="primary", disabled=draft.report is None, width=170)
    if pressed and draft.report is not None:
        for field, text in words.items():
            setattr(session.workspace.names_of(draft.report.dataset), field, text)
        session.use_dataset(draft.report.dataset)
        explore(session)


def _ask_for_words(session: Session, report: Report) -> dict[str, str]:
    """The sentence to report must say what was measured and when, and a column such as ``y`` does not."""
    dataset, subject, questions = report.dataset, subject_of(report.dataset), {}
    example = "lung cancer deaths" if dataset.has_counts or dataset.is_raw_counts else "life expectancy"
    if report.options.count_rows:
        questions["value"] = "What are the rows?", example
    elif subject.says_nothing or "_" in subject.name:
        questions["value"] = f"What is “{plain(subject.name)}”?", example
    if not subject.period:
        questions["period"] = "When is it from?", "2006 to 2012"
    entries = {
        field: session.entry(f"words_{field}", "", (dataset.title, subject.name)) for field in questions
    }
    for field, (question, answer) in questions.items():
        widgets.text(
            question, entries[field], placeholder=f"Such as {answer}", help="For the sentence to report."
        )
    return {field: one_line(entry.value) for field, entry in entries.items() if entry.value}


def _layer_and_sheet(draft: Draft) -> None:
    source, file = draft.attempt(draft.sources.map), draft.attempt(draft.sources.table)
    draft.layers = source.layers if source else draft.layers
    draft.sheets = file.sheets if file else draft.sheets
    for option, label, names, chosen in (
        ("layer", "Layer of the map", draft.layers, source and source.layer),
        ("sheet", "Sheet of the table", draft.sheets, file and file.sheet),
    ):
        if len(names) > 1:
            widgets.select(label, names, draft.option(option, chosen, rereads=True))


def _keys(draft: Draft, table: Table) -> None:
    source = draft.attempt(draft.sources.map)
    if source is None:
        return
    map_key, table_key, _ = draft.attempt(draft.sources.keys) or ((), (), "")
    if source.points is not None and _grid(draft) and table.source == "map":
        return
    sides = [("map_key", "Key in the map", source.attributes, map_key)]
    if columns := draft.attempt(draft.sources.points):
        _points(draft, table, columns)
    elif table.source == "table":
        sides.append(("table_key", "Key in the table", table, table_key))
    fit_in_a_row = all(
        len("".join(side.names[i] for i in key)) + 6 * len(key) < 22 for *_, side, key in sides
    )
    places = st.columns(len(sides)) if fit_in_a_row else [st.container() for _ in sides]
    for place, (option, label, side, detected) in zip(places, sides, strict=True):
        shown = list(getattr(draft.options, option)) or [side.names[column] for column in detected]
        setting = draft.setting(
            option, [] if option in draft.cleared else shown, partial(draft.choose_key, option)
        )
        with place:
            widgets.several(
                label,
                side.names,
                setting,
                placeholder="Choose a column",
                help="The code or name that identifies an area. Choose two columns if it is split in two.",
            )


def _grid(draft: Draft) -> bool:
    """For a map of points. Returns whether they are counted into cells."""
    is_on_a_grid = bool(draft.attempt(draft.sources.is_on_a_grid))

    def choose(has_cells: bool) -> None:
        draft.reread(grid=None if has_cells else 0, neighbors="rook")
        if has_cells and not draft.attempt(draft.sources.is_on_a_grid):
            draft.change(grid=draft.attempt(draft.sources.usual_width))

    def set_width(width: float | None) -> None:
        draft.change(grid=width, leave_out=(), add_link=(), remove_link=())

    grid = draft.attempt(lambda options: draft.sources.join(options).grid) if is_on_a_grid else None
    left, right = st.columns([3, 2])
    with left:
        widgets.select(
            "Each row is",
            {True: "A person or an event", False: "A place, such as a clinic"},
            draft.setting("has_cells", is_on_a_grid, choose),
            help="Persons and events are counted into the cells of a grid, and only the cells are shown and exported. "
            "Places stay points, under their names.",
        )
    if is_on_a_grid:
        with right:
            widgets.number(
                f"Cell width ({'m' if draft.sources.map(draft.options).crs else 'map units'})",
                draft.setting("grid", float(grid.width) if grid else draft.options.grid, set_width),
                min_value=0.001,
                step=100.0,
                format="%g",
                help="It starts wide enough for the usual cell to hold five points.",
            )
    return is_on_a_grid


def _points(draft: Draft, table: Table, columns: tuple[int, ...]) -> None:
    small_print("Each row goes to the area that its point lies in.")
    chosen = dict(zip(("x_column", "y_column"), (table.names[column] for column in columns), strict=False))

    def choose(option: str, name: str) -> None:
        draft.change(**chosen | {option: name})

    labels = {"x_column": "Longitude or x" if columns[1:] else "Points", "y_column": "Latitude or y"}
    *places, last = st.columns(len(columns) + 1)
    for place, (option, name) in zip(places, chosen.items(), strict=True):
        with place:
            widgets.select(labels[option], table.names, draft.setting(option, name, partial(choose, option)))
    with last:
        widgets.text(
            "Their system", draft.option("points_crs", ""), placeholder="Detected", help="Such as EPSG:27700."
        )


def _from_counts(options: DataOptions) -> str:
    if not options.has_counts:
        return (
            "The number of rows"
            if options.count_rows
            else "From the counts"
            if options.population_file
            else ""
        )
    if options.has_controls:
        return "The cases' share of cases and controls"
    return "Observed over expected" if options.expected or options.strata else "The rate, from the counts"


def _value(draft: Draft, table: Table) -> None:
    names, value = draft.value_choices(), draft.value()
    if draft.options.value is not None and draft.options.value not in names:
        names.append(draft.options.value)
    widgets.select(
        "Value to analyse",
        {name: column_label(table, name) for name in sorted(names, key=table.names.index)},
        draft.setting("value", value, draft.choose_value),
        none=_from_counts(draft.options),
        placeholder="No column of numbers",
    )
    if value is not None and len(label := column_label(table, value)) > _FITS_THE_BOX:
        small_print(label)


def _row_filters(draft: Draft, table: Table) -> None:
    for number, name in enumerate(draft.filter_columns):
        label, chosen = f"Use the rows where {plain(name)} is", draft.rows_chosen(name)
        levels = sorted(set(table.text(table.names.index(name))))

        def apply(values: list[str] | str | None, name: str = name) -> None:
            others = [condition for condition in draft.options.where if not condition.startswith(name + "=")]
            values = [values] if isinstance(values, str) else values or []
            draft.change(where=others + [f"{name}={value}" for value in values])

        if draft.options.adds_rows:
            widgets.several(
                label, levels, draft.setting(f"where_any_{number}", chosen, apply), placeholder="Any"
            )
        else:
            setting = draft.setting(f"where_{number}", next(iter(chosen), None), apply)
            widgets.select(label, levels, setting, none="Choose one")
