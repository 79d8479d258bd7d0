"""The user's own map and table: drop them in, check the join, and go on to the regions."""

import streamlit as st

from gfl.ui.data import choices, files, folds, plan, questions, report
from gfl.ui.data.draft import draft_of
from gfl.ui.page import page

with page("Data") as session:
    draft = draft_of(session)
    files.open_waiting_analysis(session)
    with st.spinner("Reading your files", show_time=True):
        has_map = draft.has_map
    if not has_map:
        files.introduction(session, draft)
    else:
        with st.container():
            with st.spinner("Reading your files", show_time=True):
                draft.load()
                session.workspace.keep()
            plan.show(draft)
        left, right = st.columns([7, 12], gap="large")
        with left:
            files.show(session, draft)
            choices.show(session, draft)
            folds.show(session, draft)
        with right:
            if draft.report is None:
                questions.show(draft)
                report.show_previews(draft)
            else:
                report.show(session, draft, draft.report)
