"""The map, the chosen pair's result, and the details below them; or else the watch."""

import streamlit as st

from gfl.ui.explore import controls, details, map_view, result_view, watch_view
from gfl.ui.page import page

with page("Explore") as session:
    session.drawn = None
    controls.show(session)
    if session.is_watching:
        watch_view.show(session)
    else:
        left, right = st.columns(map_view.share_of_page(session), gap="medium")
        with left:
            map_view.show(session)
        with right:
            result_view.show(session)
        details.show(session)
        session.drawn = map_view.shown(session)
