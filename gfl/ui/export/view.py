"""The parts of the Export page. Each download is made when it is clicked."""

import mimetypes
from functools import partial
from typing import Any

import streamlit as st

from gfl.analysis import Analysis, wording
from gfl.export import citations as cited
from gfl.export import provenance
from gfl.export.files import ARCHIVE, FIGURES, make_file, why_unavailable
from gfl.figures.paper.sheet import FORMATS, NARROWEST, WIDEST, Layout
from gfl.ui import page, widgets
from gfl.ui.explore import pairs_view
from gfl.ui.page import live, small_print
from gfl.ui.session import Session

_GROUPS = {
    "Report and saved analysis": {"report.html": "Report (HTML)", "analysis.gfl": "Saved analysis (.gfl)"},
    "Tables": {
        "results.xlsx": "Pairs and areas (Excel)",
        "pairs.csv": "Pairs (CSV)",
        "pairs.tex": "Pairs (LaTeX)",
        "areas.csv": "Areas (CSV)",
        "stability.csv": "Stability (CSV)",
    },
    "Map layers": {
        "layers.gpkg": "Areas and regions (GeoPackage)",
        "areas.geojson": "Areas (GeoJSON)",
        "regions.geojson": "Regions (GeoJSON)",
    },
}


def _button(
    analysis: Analysis, name: str, label: str, layout: Layout | None = None, kind: Any = "secondary"
) -> None:
    reason = why_unavailable(analysis, name)
    st.download_button(
        label,
        partial(make_file, analysis, name, layout),
        name,
        mimetypes.guess_type(name)[0] or "application/octet-stream",
        key=f"download_{name}",
        on_click="ignore",
        icon=":material/download:",
        type=kind,
        disabled=bool(reason),
        help=reason or None,
    )


def status(session: Session) -> None:
    analysis = session.analysis
    small_print(f"{analysis.dataset.title}. {wording.rule_text(analysis)}; {wording.sigma_text(analysis)}.")

    def waiting_pairs() -> None:
        if (waiting := pairs_view.unfinished(analysis)) and not analysis.too_many_pairs:
            st.info(
                f"Pairs not yet searched in full: {waiting:,}. Exports leave their p_B empty, or mark it as a bound."
            )
        pairs_view.search_controls(session)

    if not analysis.is_quick:
        live(waiting_pairs, lambda: session.is_running(session.family_job, "pair"))


def _layout_entries(session: Session) -> tuple[widgets.Setting, widgets.Setting]:
    title = session.analysis.dataset.title
    return session.entry("title", title, title), session.entry("width", 180)


def _layout(session: Session) -> Layout:
    return Layout(*(setting.value for setting in _layout_entries(session)))


def figures(session: Session) -> None:
    analysis, layout, (title, width) = session.analysis, _layout(session), _layout_entries(session)
    st.markdown("##### Figures")
    with st.container(horizontal=True):
        names = {
            name: label for name, label in FIGURES.items() if not why_unavailable(analysis, f"{name}.png")
        }
        figure = session.entry("figure", next(iter(names)), list(names))
        widgets.select("Figure", names, figure, width=210)
        widgets.text("Title", title)
        widgets.number("Width (mm)", width, min_value=NARROWEST, max_value=WIDEST, step=5, width=130)
    name = figure.value
    with st.container(horizontal=True):
        for suffix in FORMATS:
            _button(analysis, f"{name}.{suffix}", suffix.upper(), layout)
    with st.container(border=True), st.spinner("Drawing…"):
        shown = (name, layout, analysis.pair, tuple(analysis.progress().items()))
        if session.kept("preview", dict).get("of") != shown:
            session.kept("preview", dict).update(of=shown, png=make_file(analysis, f"{name}.png", layout))
        st.image(session.kept("preview", dict)["png"], width=min(int(4 * layout.width), 720))


def other_files(session: Session) -> None:
    _button(session.analysis, ARCHIVE, "Download all (zip)", _layout(session), "primary")
    for heading, files in _GROUPS.items():
        st.markdown(f"##### {heading}")
        with st.container(horizontal=True):
            for name, label in files.items():
                _button(session.analysis, name, label)


def open_saved(session: Session) -> None:
    st.markdown("##### Open a saved analysis")
    file = st.file_uploader("A .gfl file", key=f"saved_file_{session.view}", label_visibility="collapsed")
    if file is not None:
        page.open_saved(session, file.getvalue(), file.name)


def citations() -> None:
    st.markdown("##### Please cite")
    text, bibtex = st.tabs(["Text", "BibTeX"])
    for tab, name, content in (
        (text, "citations.txt", cited.as_text()),
        (bibtex, "citations.bib", cited.as_bibtex()),
    ):
        tab.code(content, None, wrap_lines=True)
        tab.download_button(f"Download {name}", content, name, on_click="ignore", icon=":material/download:")


def repeat(session: Session) -> None:
    st.markdown("##### Repeat this analysis")
    small_print(
        "Run either in the folder that holds your files. Add --out DIR to the command to write every export."
    )
    st.code(provenance.command(session.analysis), "bash", wrap_lines=True)
    st.code(provenance.python(session.analysis), "python", wrap_lines=True)
