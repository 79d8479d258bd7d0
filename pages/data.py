"""The user's own map and table: drop them in, check the join, and go on to the regions."""

import streamlit as st

from gfl.ui.data import choices, files, folds, questions, report
from gfl.ui.data.draft import draft
from gfl.ui.page import set_up

set_up("Data")
current = draft()
if not current.sources.map_files:
    files.introduction(current)
else:
    left, right = st.columns([7, 12], gap="large")
    with left:
        files.show(current)
    with right, st.spinner("Reading your files", show_time=True):
        current.load()
    with left:
        choices.show(current)
        folds.show(current)
    with right:
        if current.report is None:
            questions.show(current)
            report.show_previews(current)
        else:
            report.show(current, current.report)
