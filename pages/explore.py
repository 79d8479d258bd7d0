"""The map, the chosen pair's result, and the details below them."""

import streamlit as st

from gfl.ui.explore import controls, details, map_view, result_view
from gfl.ui.page import page

with page("Explore") as session:
    session.drawn = None
    controls.show(session)
    left, right = st.columns(map_view.share_of_page(session), gap="medium")
    with left:
        map_view.show(session)
    with right:
        result_view.show(session)
    details.show(session)
    session.drawn = map_view.shown(session)
