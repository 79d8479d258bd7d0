"""The map, the chosen pair's result, and the details below them."""

import streamlit as st

from gfl.ui import state
from gfl.ui.explore import controls, details, map_view, result_view
from gfl.ui.page import set_up

set_up("Explore")
session = state.session()
session.drawn = None
controls.show(session)
left, right = st.columns([11, 9], gap="medium")
with left:
    map_view.show(session)
with right:
    result_view.show(session)
details.show(session)
session.drawn = (session.analysis, st.session_state["layer"])
