"""Downloads, the code that repeats the analysis, and opening a saved one."""

import streamlit as st

from gfl.ui.export import view
from gfl.ui.page import page

with page("Export") as session:
    view.status(session)
    left, right = st.columns([11, 9], gap="large")
    with left:
        view.figures(session)
    with right:
        view.other_files(session)
        view.open_saved(session)
    view.citations()
    view.repeat(session)
