"""The few choices that every upload needs, the question that some raise, and the way on."""

from __future__ import annotations

from functools import partial

import streamlit as st

from gfl.common.phrases import one_line
from gfl.geo.options import TIME_UNITS
from gfl.geo.read.tables.table import Table
from gfl.geo.report import Report
from gfl.ui import widgets
from gfl.ui.data.draft import Draft
from gfl.ui.page import explore
from gfl.ui.session import Session
from gfl.ui.text import plain, small_print
from gfl.wording.subject import subject_in

_MOST_LEVELS = 5000


def show(session: Session, draft: Draft) -> None:
    _layer_and_sheet(draft)
    table = draft.attempt(draft.sources.value_table)
    if table is not None:
        _keys(draft, table)
        _row_filters(draft, table)
        _outcome(draft, table)
        _range(draft)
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
    dataset, subject, questions = report.dataset, subject_in(report.dataset), {}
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
    if draft.attempt(draft.sources.points):
        small_print("Each row goes to the area that its point lies in.")
        widgets.text(
            "The points' coordinate system",
            draft.option("points_crs", ""),
            placeholder="Detected",
            help="Such as EPSG:27700.",
        )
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


def _outcome(draft: Draft, table: Table) -> None:
    if (column := draft.outcome) is None:
        return

    def choose(levels: list[str]) -> None:
        draft.change(case=[f"{column}={level}" for level in levels])

    levels = sorted(filter(None, table.columns[table.names.index(column)].texts))[:200]
    chosen = [condition.removeprefix(f"{column}=") for condition in draft.plan.get("case", ())]
    widgets.several("Cases have", levels, draft.setting("case", chosen, choose), placeholder="Choose")


def _range(draft: Draft) -> None:
    """Only once there is one. It is chosen on Explore, by a question, or by SaTScan's parameter file."""
    if draft.said.keys() & {"since", "until", "by"}:
        with st.container(horizontal=True):
            widgets.text("From", draft.option("since", ""), placeholder="The first")
            widgets.text("To", draft.option("until", ""), placeholder="The last")
            widgets.select("By", TIME_UNITS, draft.option("by"), "As in the file")


def _row_filters(draft: Draft, table: Table) -> None:
    for number, name in enumerate(draft.filter_columns):
        label, chosen = f"Use the rows where {plain(name)} is", draft.rows_chosen(name)
        levels = sorted(table.columns[table.names.index(name)].texts)[:_MOST_LEVELS]

        def apply(values: list[str] | str | None, name: str = name) -> None:
            others = [condition for condition in draft.options.where if not condition.startswith(name + "=")]
            values = [values] if isinstance(values, str) else values or []
            draft.settle(where=others + [f"{name}={value}" for value in values])

        if draft.report and draft.report.options.adds_rows:
            widgets.several(
                label, levels, draft.setting(f"where_any_{number}", chosen, apply), placeholder="Any"
            )
        else:
            setting = draft.setting(f"where_{number}", next(iter(chosen), None), apply)
            widgets.select(label, levels, setting, none="Choose one")
