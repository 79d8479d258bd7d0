"""The Export page, apart from its figure."""

import streamlit as st

from gfl.export import provenance
from gfl.export.files import ARCHIVE, is_of_method, methods_of, prepare, view_for
from gfl.ui import page, widgets
from gfl.ui.downloads import button
from gfl.ui.explore import pairs_view
from gfl.ui.page import live
from gfl.ui.session import Session
from gfl.ui.tasks import family_job
from gfl.ui.text import copyable, heading, small_print
from gfl.wording.names import sides_text, title_of
from gfl.wording.panels import panels_title
from gfl.wording.results import plain_rule_text

_OTHER_FILES = {
    "results.xlsx": "All tables (Excel)",
    "report.html": "Report (HTML)",
    "places.csv": "Places (CSV)",
    "regions.csv": "Regions (CSV)",
    "pairs.csv": "Pairs (CSV)",
    "areas.csv": "Areas (CSV)",
    "stability.csv": "Stability (CSV)",
    "pairs.tex": "Tables (LaTeX)",
    "layers.gpkg": "Map layers (GeoPackage)",
    "areas.geojson": "Areas (GeoJSON)",
    "regions.geojson": "Regions (GeoJSON)",
    "methods.txt": "Methods (text)",
    "citations.bib": "References (BibTeX)",
    "citations.txt": "How to cite gfl",
}


def status(session: Session) -> None:
    analysis, tasks = session.analysis, session.tasks
    if analysis.settings.each:
        small_print(f"{panels_title(analysis)}.")
        return
    compared = f"; {sides_text(analysis, analysis.pair)} are compared" if analysis.pair else ""
    small_print(f"{title_of(analysis)}: {plain_rule_text(analysis)}{compared}.")

    def waiting_pairs() -> None:
        if (waiting := pairs_view.unfinished(analysis)) and not analysis.too_many_pairs:
            st.info(
                f"Pairs not yet tested in full: {waiting:,}. Their p_B is left empty, or marked as a bound. "
                "p_scan needs no search."
            )
        pairs_view.search_controls(session, analysis)

    if not analysis.is_quick:
        tasks.search_chosen_pair()
        live(waiting_pairs, lambda: tasks.is_running(family_job(analysis), "pair"))


def other_files(session: Session) -> None:
    button(session.analysis, ARCHIVE, "Download all (zip)")
    button(session.analysis, "analysis.gfl", "Saved analysis (.gfl)")
    small_print(
        "Both files hold the data: each area's values and counts, even small ones. "
        "Share them only with those who may see them."
    )
    offered = {name: label for name, label in _OTHER_FILES.items() if is_of_method(session.analysis, name)}
    chosen = session.entry("other_file", next(iter(offered)), list(offered))
    widgets.select("Another file", offered, chosen)
    button(session.analysis, chosen.value, "Download it")


def open_saved(session: Session) -> None:
    heading("Open a saved analysis")
    file = st.file_uploader("A .gfl file", key=f"saved_file_{session.view}", label_visibility="collapsed")
    if file is not None:
        page.open_saved(session, file.getvalue(), file.name)


def methods(session: Session) -> None:
    analysis = session.analysis

    def write() -> list[str]:
        prepare(view := view_for(analysis, "methods.txt"), "methods.txt")
        return methods_of(view)

    with st.spinner("Writing…"):
        copyable("Methods paragraph", session.latest("methods", write))


def repeat(session: Session) -> None:
    heading("Repeat this analysis")
    small_print(
        "Run either in the folder that holds your files. Add --out DIR to the command to write every export."
    )
    st.code(provenance.command(session.analysis), None, wrap_lines=True)
    st.code(provenance.python(session.analysis), None, wrap_lines=True)
