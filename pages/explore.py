"""The map, the chosen pair's result, and the details below them; or else the watch, or panels."""

import streamlit as st

from gfl.ui.explore import areas_view, controls, details, map_view, panels_view, result_view, watch_view
from gfl.ui.page import page

with page("Explore") as session:
    session.drawn = None
    controls.show(session)
    if session.is_watching:
        watch_view.show(session)
    elif session.analysis.settings.each:
        panels_view.show(session)
    else:
        session.tasks.prepare_tests()  # On a small map, the borders' certainty is then there for the first drawing.
        had_certainty = session.analysis.has_certainty
        left, right = st.columns(map_view.share_of_page(session), gap="medium")
        with left:
            map_view.show(session)
        with right:
            result_view.show(session)
            areas_view.of_the_clicked_area(session)
        details.show(session)
        session.drawn = map_view.shown(session)
        if had_certainty != session.analysis.has_certainty:
            st.rerun()
