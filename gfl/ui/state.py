"""Finding this tab's session, and keeping it and the URL in step."""

from __future__ import annotations

import time

import streamlit as st

from gfl.ui import address
from gfl.ui.session import Session
from gfl.ui.workspace import Workspace, store

_KEY = "gfl_session"


def current_session() -> Session | None:
    """None if the URL is to data that the server does not have."""
    parameters = st.query_params.to_dict()
    token, move = parameters.pop(address.TOKEN, None), parameters.pop(address.MOVE, None)
    session: Session | None = st.session_state.get(_KEY)
    has_moved = session is not None and move not in (None, session.last_move)
    if session is None or (has_moved and token not in (None, session.workspace.token)):
        workspace = Workspace() if token is None else store().use(token)
        if workspace is None or (token is None and address.OWN in parameters):
            st.session_state.pop(_KEY, None)
            return None
        session = st.session_state[_KEY] = Session(workspace, parameters)
    elif has_moved:
        session.go_to(parameters)
    # Until the URL is written again, every rerun carries the last mark.
    session.last_move = move or session.last_move
    show_presence()
    if session.workspace.is_closed:
        del st.session_state[_KEY]
        st.query_params[address.TOKEN] = str(session.workspace.token)
        return None
    return session


def show_presence() -> None:
    if (session := st.session_state.get(_KEY)) is not None:
        session.seen_at = time.monotonic()
        if session.workspace.token is not None:
            store().use(session.workspace.token)


def update_address(session: Session, page: str) -> None:
    """Once for each view. Writing it whenever the browser's differs would undo a Back that is on its way."""
    view = (page, session.parameters, session.last_move)
    if session.in_address != view:
        st.query_params.from_dict(session.parameters)
        session.in_address = view


def start_afresh() -> None:
    """Forget this tab's data, here and on the server."""
    if (session := st.session_state.get(_KEY)) is not None and session.workspace.token is not None:
        store().drop(session.workspace.token)
    st.session_state[_KEY] = Session(Workspace(), {})
    st.query_params.clear()
