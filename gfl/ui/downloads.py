"""Download buttons. Each file is made when it is clicked."""

import mimetypes
import threading
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st
from streamlit import runtime

from gfl.analysis.analysis import Analysis
from gfl.common.notes import on_page
from gfl.export.files import make_file, why_unavailable

_HELD_FOR = 60  # seconds
_NO_SESSION = "dontcare"  # Streamlit's name for the owner of what is added outside a page's run
_releases: list[threading.Timer] = []


def held(make: Callable[[], bytes], name: str, kind: str) -> bytes:
    """Streamlit drops a file that no page shows once any tab has redrawn twice, which may be before it is fetched."""
    content, files = make(), runtime.get_instance().media_file_mgr
    files.add(content, kind, uuid.uuid4().hex, name, is_for_static_download=True)
    while _releases:
        _releases.pop().cancel()
    _releases.append(release := threading.Timer(_HELD_FOR, files.clear_session_refs, [_NO_SESSION]))
    release.daemon = True
    release.start()
    return content


def download(label: str, make: Callable[[], bytes], name: str, **look: Any) -> None:
    kind = mimetypes.guess_type(name)[0] or "application/octet-stream"
    file, icon = partial(held, make, name, kind), ":material/download:"
    st.download_button(label, file, name, kind, f"download_{name}", on_click="ignore", icon=icon, **look)


def button(analysis: Analysis, name: str, label: str, kind: str = "secondary") -> None:
    reason = on_page(why_unavailable(analysis, name))
    download(
        label, partial(make_file, analysis, name), name, type=kind, disabled=bool(reason), help=reason or None
    )
