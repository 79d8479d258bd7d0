"""Downloads, the code that repeats the analysis, and opening a saved one."""

import streamlit as st

from gfl.ui import export_view, state
from gfl.ui.page import set_up

set_up("Export")
session = state.session()
export_view.status(session)
left, right = st.columns([11, 9], gap="large")
with left:
    export_view.figures(session)
with right:
    export_view.other_files(session)
    export_view.open_saved()
export_view.repeat(session)
