"""What stands in the way of a dataset, with the possible answers where there are few."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from gfl.common.notes import Remedy, on_page
from gfl.geo.join.namesakes import WhichNamesake
from gfl.geo.join.verdict import DoubtfulJoin, Keys
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.tables.column import as_text
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest.repeats import SeveralRows
from gfl.ui import widgets
from gfl.ui.data import counts
from gfl.ui.data.draft import Draft
from gfl.ui.text import plain
from gfl.ui.widgets import Setting

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 50, 150


def show(draft: Draft) -> None:
    problem = draft.problem
    if isinstance(problem, DoubtfulJoin):
        _doubtful_join(draft, problem)
    elif isinstance(problem, WhichNamesake):
        _namesakes(draft, problem)
    elif isinstance(problem, SeveralRows):
        counts.ask(draft, problem)
    elif isinstance(problem, NeedsChoice):
        _choice(draft, problem)
    else:
        st.error(plain(on_page(problem)))
        for remedy in problem.note.remedies if problem else ():
            remedy_button(draft, remedy)
    if isinstance(problem, NeedsChoice) and problem.rows is not None:
        st.dataframe(preview(problem.rows).set_axis(pd.Index(problem.rows.lines, name="Row")))


def preview(table: Table) -> pd.DataFrame:
    cells = table.take(range(min(len(table), _PREVIEW_ROWS))).cells[:, :_PREVIEW_COLUMNS]
    return pd.DataFrame(
        [[as_text(cell)[:100] for cell in row] for row in cells], columns=table.names[:_PREVIEW_COLUMNS]
    )


def remedy_button(draft: Draft, remedy: Remedy) -> None:
    if remedy.label:
        st.button(plain(remedy.label), on_click=draft.mend, args=(remedy,))


def _doubtful_join(draft: Draft, problem: DoubtfulJoin) -> None:
    def use(keys: Keys) -> None:
        draft.choose_key("map_key", list(keys[0]))
        draft.choose_key("table_key", list(keys[1]))

    st.warning(f"**These may be the wrong rows.** {plain(problem.doubt)}")
    if problem.examples:
        columns = ["Key in the table", "The table says", "Key on the map", "The map says"]
        frame = pd.DataFrame(problem.examples, columns=columns)
        is_key_said = (frame[columns[0]] == frame[columns[1]]).all()
        st.dataframe(frame[[columns[i] for i in (2, 3, 1, 0)[: 4 - is_key_said]]], hide_index=True)
    with st.container(horizontal=True, vertical_alignment="center"):
        if problem.by_names:
            st.button("Join on the names", type="primary", on_click=use, args=(problem.by_names,))
        st.button("These keys are right", on_click=use, args=(problem.keys,))
        for remedy in problem.note.remedies:
            remedy_button(draft, remedy)
        st.markdown("Or choose other keys on the left.")


def _namesakes(draft: Draft, problem: WhichNamesake) -> None:
    def match(row: str, area: str) -> None:
        draft.change(match=sorted({*draft.options.match, (row, area)}))

    st.info(plain(problem.cause))
    setting = Setting("data_namesake", None, partial(match, problem.row), lambda: (draft.epoch, problem.row))
    widgets.select(
        f"The table's “{plain(problem.row)}” is", problem.choices, setting, placeholder="Choose the place"
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Leave all such places out", on_click=draft.change, kwargs={"skip_namesakes": True})
        st.button("Merge them", on_click=draft.change, kwargs={"merge_repeated": True})
        st.markdown("Or add a second key column on the left.")


def _choice(draft: Draft, problem: NeedsChoice) -> None:
    message = plain(on_page(problem))
    st.info(message)
    with st.container(horizontal=True):
        for remedy in problem.note.remedies:
            remedy_button(draft, remedy)
        if problem.option == "nonpositive":
            st.button("Do without the log", on_click=draft.change, kwargs={"log": False})
    if problem.option == "accept_near":
        st.dataframe({"Table → map": problem.choices}, hide_index=True, height=250)
        st.button("Accept these matches", on_click=draft.change, kwargs={"accept_near": True})
    if not any(remedy.label for remedy in problem.note.remedies) and problem.option in (
        "count",
        "value",
        "time",
        "table_key",
    ):
        st.markdown("Say what each column is in the list above it.")
    if problem.option == "neighbor_ids":
        widgets.select("The neighbour file's ids are", problem.choices, draft.option("neighbor_ids"))
