"""Shared widgets and session state: the only part of gfl that imports Streamlit."""
