"""The place to drop files, and the list of those received."""

from __future__ import annotations

import uuid

import streamlit as st

from gfl.common.errors import InputError
from gfl.common.notes import on_page
from gfl.export.provenance import SAVED_SUFFIX
from gfl.geo.options import BUILTIN_MAPS
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.files import limits
from gfl.geo.read.files.uploads import Upload
from gfl.ui import widgets
from gfl.ui.data.draft import Draft, draft_of
from gfl.ui.page import open_saved
from gfl.ui.session import Session
from gfl.ui.text import markup, plain, small_print

_ZONE, _SAVED = "gfl_drop_zone", "gfl_saved_file"
_LARGE_DROP_ZONE = """<style>.st-key-data_start [data-testid="stFileUploaderDropzone"] {
  min-height: 9rem; align-items: center; padding-left: 2rem; border: 2px dashed #9db4d0; }</style>"""


def drop_zone(session: Session, label: str, kind: str = "") -> None:
    """The files move into the workspace and a new, empty zone takes over, so that none is received twice."""
    key = f"data_{kind and kind[:-1] + '_'}drop_{st.session_state.setdefault(_ZONE, uuid.uuid4().hex)}"

    def receive() -> None:
        files = [
            Upload(file.name, file.getvalue())
            for file in st.session_state[key] or ()
            if hasattr(file, "getvalue")
        ]
        if not files or not key.endswith(st.session_state[_ZONE]):
            return
        st.session_state[_ZONE] = uuid.uuid4().hex
        saved = [file for file in files if file.suffix == SAVED_SUFFIX]
        if analyses := session.workspace.own:
            draft_of(session).follow(analyses[max(analyses)].dataset)
        draft_of(session).add([file for file in files if file not in saved], kind=kind)
        st.session_state[_SAVED] = saved
        session.workspace.keep()

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=receive)


def open_waiting_analysis(session: Session) -> None:
    """Open a saved analysis that was dropped, and go to it."""
    for file in st.session_state.pop(_SAVED, [])[:1]:
        open_saved(session, file.data, file.name)


def show(session: Session, draft: Draft) -> None:
    wanted = (
        "Now drop the map here"
        if draft.has_files
        else "Drop your table and its map here, or a saved analysis"
    )
    drop_zone(session, "Add or replace files" if draft.has_map else wanted)
    for message in draft.turned_away:
        st.warning(plain(message))
    if not draft.has_files:
        return
    sources = draft.sources
    lines = {
        "Map": ", ".join(file.name for file in sources.map_files)
        or ("built in; drop your own to replace it" if draft.has_map else "none yet"),
        "Table": sources.table_file.name if sources.table_file else "none yet (the map may hold the value)",
    }
    if sources.neighbour_file:
        lines["Neighbours"] = sources.neighbour_file.name
    if sources.population_file:
        lines["Populations"] = sources.population_file.name
    with st.container(horizontal=True, vertical_alignment="top"):
        rows = "<br>".join(f"<b>{kind}</b> {markup(names)}" for kind, names in lines.items())
        st.html(f'<p class="gfl-small" style="overflow-wrap: anywhere">{rows}</p>')
        st.button("Start again", on_click=setattr, args=(session.workspace, "draft", None), type="tertiary")
    if sources.table_file and not sources.map_files:
        _builtin_map(draft)


def _builtin_map(draft: Draft) -> None:
    name = None
    try:
        name = draft.sources.builtin(draft.options)[0]
    except InputError as error:
        (st.info if isinstance(error, NeedsChoice) else st.error)(plain(on_page(error)))
    maps = {key: title[0].upper() + title[1:] for key, title in BUILTIN_MAPS.items()}
    widgets.select(
        "Built-in map", maps, draft.option("map_name", name, rereads=True), placeholder="Choose one"
    )


def introduction(session: Session, draft: Draft) -> None:
    """The page before there is a map: what to bring, and a large place to drop it."""
    st.html(_LARGE_DROP_ZONE)
    with st.container(horizontal_alignment="center"), st.container(width=760, key="data_start"):
        st.header("Use your own data", anchor=False)
        st.markdown(
            "Bring your files just as you downloaded them. For **US states, US counties or countries**, the table is "
            "enough. You will see how it joins before going on."
        )
        left, right = st.columns(2, border=True)
        left.markdown(
            "**A map of areas**\n\nA shapefile (the zip, or all of its parts), GeoJSON, KML, GeoPackage, a CSV "
            "with shapes, and more. Points work too. If it holds the numbers too, it is all you need."
        )
        right.markdown(
            "**A table with a number for each area**\n\nCSV, Excel, OpenDocument, JSON, .dbf or Parquet, with a "
            "column of codes or names that the map has too. Titles, footnotes and totals can stay. Counts may "
            "be by age or year, or SaTScan's files."
        )
        show(session, draft)
        small_print(
            f"Up to {limits.MAX_FILE_BYTES // 2**30} GB a file, also when unzipped, and "
            f"{limits.MAX_AREAS:,} areas. Your files stay on this computer."
        )
