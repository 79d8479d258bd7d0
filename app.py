"""The dashboard's entry point: ``streamlit run app.py``."""

import streamlit as st

from gfl.ui.page import PAGES

pages = [st.Page(path, title=title, default=title == "Explore") for title, path in PAGES.items()]
# Each page draws the navigation itself, since a fresh server opened on a page's own URL skips this file.
st.navigation(pages, position="hidden").run()
