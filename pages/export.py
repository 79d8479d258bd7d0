"""A figure and its caption, the other downloads, the methods paragraph, and the code that repeats the analysis."""

import streamlit as st

from gfl.ui.export import figure_view, view, watch_note
from gfl.ui.page import page

with page("Export") as session:
    if session.is_watching:
        watch_note.show(session)
    else:
        view.status(session)
        with st.container(key="export"):
            options, figure, files = st.columns([6, 15, 7], gap="medium")
        with options:
            figure_view.options(session)
        with files:
            view.other_files(session)
            view.open_saved(session)
        with figure:
            figure_view.preview(session)
            view.methods(session)
            view.repeat(session)
