"""The user's own map and table: drop them in, check the join, and go on to the regions."""

import streamlit as st

from gfl.ui import data_choices, data_files, data_folds, data_report
from gfl.ui.data_draft import draft
from gfl.ui.page import set_up

set_up("Data")
current = draft()
if not current.sources.map_files:
    data_files.introduction(current)
else:
    left, right = st.columns([7, 12], gap="large")
    with left:
        data_files.show(current)
    with right, st.spinner("Reading your files", show_time=True):
        current.load()
    with left:
        data_choices.show(current)
        data_folds.show(current)
    with right:
        if current.report is None:
            data_choices.show_problem(current)
            data_report.show_previews(current)
        else:
            data_report.show(current, current.report)
