"""What stands in the way of a dataset, with the possible answers where there are few."""

from __future__ import annotations

from functools import partial

import pandas as pd
import streamlit as st

from gfl.geo.join.namesakes import WhichNamesake
from gfl.geo.join.repeats import SeveralRows
from gfl.geo.join.verdict import DoubtfulJoin, Keys
from gfl.geo.options import NeedsChoice
from gfl.notes import Remedy, on_page
from gfl.ui import widgets
from gfl.ui.data import counts
from gfl.ui.data.draft import Draft
from gfl.ui.text import plain
from gfl.ui.widgets import Setting

ANSWERS = {
    "decimal": {"point": "Decimal point: 1,234.5", "comma": "Decimal comma: 1.234,5"},
    "dates": {"day-first": "Day first", "month-first": "Month first"},
    "brackets": {"negative": "Negative", "plain": "Ordinary numbers", "missing": "Not values"},
    "nonpositive": {"drop": "Leave them out", "half": "Replace zeros by half the smallest value"},
}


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


def remedy_button(draft: Draft, remedy: Remedy) -> None:
    if remedy.label:
        changes = {each.option: each.value for each in (remedy, *remedy.also)}
        st.button(plain(remedy.label), on_click=draft.change, kwargs=changes)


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
        for choice in problem.choices if problem.option in ANSWERS else ():
            st.button(ANSWERS[problem.option][choice], on_click=draft.change, kwargs={problem.option: choice})
        if problem.option in ("table_key", "modelled"):
            for remedy in problem.note.remedies:
                remedy_button(draft, remedy)
        if problem.option == "nonpositive":
            st.button("Do without the log", on_click=draft.change, kwargs={"log": False})
    if problem.option == "accept_near":
        st.dataframe({"Table → map": problem.choices}, hide_index=True, height=250)
        st.button("Accept these matches", on_click=draft.change, kwargs={"accept_near": True})
    if problem.option in ("count", "population"):
        st.markdown("Choose it under **Counts, and unequal precision**, on the left.")
    if any(remedy.option == "x_column" and not remedy.label for remedy in problem.note.remedies):
        st.markdown("Coordinates are named under **How the files are read**, on the left.")
    if problem.option == "time":
        widgets.several("The dates are in", problem.choices, draft.option("time", []))
    if problem.option == "neighbor_ids":
        widgets.select("The neighbour file's ids are", problem.choices, draft.option("neighbor_ids"))
