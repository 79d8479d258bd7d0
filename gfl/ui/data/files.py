"""The place to drop files, and the list of those received."""

from __future__ import annotations

import streamlit as st

from gfl.geo.files import limits
from gfl.geo.files.uploads import Upload
from gfl.ui.data.draft import Draft, start_again
from gfl.ui.page import markup, plain, small_print

_LARGE_DROP_ZONE = """<style>.st-key-data_start [data-testid="stFileUploaderDropzone"] {
  min-height: 9rem; align-items: center; padding-left: 2rem; border: 2px dashed #9db4d0; }</style>"""


def drop_zone(draft: Draft, label: str, as_neighbours: bool = False) -> None:
    """The files move into the draft and the zone empties, as a page switch would empty it anyway."""
    key = f"data_{'neighbour_' * as_neighbours}drop_{draft.drops}"

    def receive() -> None:
        draft.add([Upload(file.name, file.getvalue()) for file in st.session_state[key]], as_neighbours)

    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=receive)


def show(draft: Draft) -> None:
    wanted = "Now drop the map here" if draft.has_files else "Drop your map and your table here"
    drop_zone(draft, "Add or replace files" if draft.sources.map_files else wanted)
    for message in draft.turned_away:
        st.warning(plain(message))
    if not draft.has_files:
        return
    sources = draft.sources
    lines = {
        "Map": ", ".join(file.name for file in sources.map_files) or "none yet",
        "Table": sources.table_file.name if sources.table_file else "none yet (the map may hold the value)",
    }
    if sources.neighbour_file:
        lines["Neighbours"] = sources.neighbour_file.name
    with st.container(horizontal=True, vertical_alignment="top"):
        rows = "<br>".join(f"<b>{kind}</b> {markup(names)}" for kind, names in lines.items())
        st.html(f'<p class="gfl-small" style="overflow-wrap: anywhere">{rows}</p>')
        st.button("Start again", on_click=start_again, type="tertiary")


def introduction(draft: Draft) -> None:
    """The page before there is a map: what to bring, and a large place to drop it."""
    st.html(_LARGE_DROP_ZONE)
    with st.container(horizontal_alignment="center"), st.container(width=760, key="data_start"):
        st.subheader("Use your own data", anchor=False)
        st.markdown(
            "Bring two files, just as you downloaded them. You will see how they join before going on."
        )
        left, right = st.columns(2, border=True)
        left.markdown(
            "**A map of areas**\n\nA shapefile (the zip, or all of its parts), GeoJSON, KML, GeoPackage, a CSV "
            "with shapes, and more. Points work too. If it holds the numbers too, it is all you need."
        )
        right.markdown(
            "**A table with a number for each area**\n\nCSV, Excel, OpenDocument, JSON, .dbf or Parquet, with a "
            "column of codes or names that the map has too. Titles, footnotes and totals can stay."
        )
        show(draft)
        small_print(
            f"Up to {limits.MAX_FILE_BYTES // 2**20} MB a file, {limits.MAX_UNZIPPED_BYTES // 2**30} GB "
            f"unzipped and {limits.MAX_AREAS:,} areas. No other user sees your files."
        )
