"""Download buttons. Each file is made when it is clicked."""

import mimetypes
from typing import Any

import streamlit as st

from gfl.analysis import Analysis
from gfl.common.notes import on_page
from gfl.export.files import make_file, why_unavailable


def button(analysis: Analysis, name: str, label: str, kind: Any = "secondary") -> None:
    reason = why_unavailable(analysis, name)
    st.download_button(
        label,
        lambda: make_file(analysis, name),
        name,
        mimetypes.guess_type(name)[0] or "application/octet-stream",
        key=f"download_{name}",
        on_click="ignore",
        icon=":material/download:",
        type=kind,
        disabled=bool(reason),
        help=on_page(reason) or None,
    )
