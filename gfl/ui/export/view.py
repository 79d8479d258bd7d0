"""The parts of the Export page. Each download is made when it is clicked."""

import mimetypes
from functools import partial

import streamlit as st

from gfl.analysis import Analysis, wording
from gfl.errors import InputError
from gfl.export import provenance
from gfl.export.files import FIGURES, make_file, why_unavailable
from gfl.export.saved import open_bytes
from gfl.figures.paper.sheet import FORMATS, NARROWEST, WIDEST, Layout
from gfl.ui import state
from gfl.ui.explore import pairs_view
from gfl.ui.page import live, plain, small_print
from gfl.ui.state import Session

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


def _button(analysis: Analysis, name: str, label: str, layout: Layout | None = None) -> None:
    reason = why_unavailable(analysis, name)
    st.download_button(
        label,
        partial(make_file, analysis, name, layout),
        name,
        mimetypes.guess_type(name)[0] or "application/octet-stream",
        key=f"download_{name}",
        on_click="ignore",
        icon=":material/download:",
        disabled=bool(reason),
        help=reason or None,
    )


def status(session: Session) -> None:
    analysis = session.analysis
    small_print(f"{analysis.dataset.title}. {wording.rule_text(analysis)}; {wording.sigma_text(analysis)}.")

    def waiting_pairs() -> None:
        if (waiting := pairs_view.unfinished(analysis)) and not analysis.too_many_pairs:
            st.info(
                f"Pairs not yet searched in full: {waiting:,}. For those, exports give only loose bounds."
            )
        pairs_view.search_controls(session)

    if not analysis.is_quick:
        live(waiting_pairs, lambda: session.is_running("all pairs", "pair"))


def figures(session: Session) -> None:
    analysis = session.analysis
    st.markdown("##### Figures")
    with st.container(horizontal=True):
        names = [name for name in FIGURES if not why_unavailable(analysis, f"{name}.png")]
        name = st.selectbox("Figure", names, format_func=lambda name: FIGURES[name], key="figure", width=210)
        title_key = f"title_{analysis.dataset.title}"
        title = st.text_input("Title", analysis.dataset.title, key=title_key, persist_state="session")
        width = st.number_input(
            "Width (mm)", NARROWEST, WIDEST, 180, 5, key="width", persist_state="session", width=130
        )
    layout = Layout(title, width)
    with st.container(horizontal=True):
        for suffix in FORMATS:
            _button(analysis, f"{name}.{suffix}", suffix.upper(), layout)
    with st.container(border=True), st.spinner("Drawing…"):
        shown = (name, layout, analysis.pair, tuple(analysis.progress().items()))
        if session.kept("preview", dict).get("of") != shown:
            session.kept("preview", dict).update(of=shown, png=make_file(analysis, f"{name}.png", layout))
        st.image(session.kept("preview", dict)["png"], width=min(int(4 * width), 720))


def other_files(session: Session) -> None:
    for heading, files in _GROUPS.items():
        st.markdown(f"##### {heading}")
        with st.container(horizontal=True):
            for name, label in files.items():
                _button(session.analysis, name, label)


def open_saved() -> None:
    st.markdown("##### Open a saved analysis")
    file = st.file_uploader("A .gfl file", key="saved_file", label_visibility="collapsed")
    if file is not None:
        try:
            state.use_analysis(open_bytes(file.getvalue(), file.name))
        except InputError as error:
            st.error(plain(error))
        else:
            st.switch_page("pages/explore.py")


def repeat(session: Session) -> None:
    st.markdown("##### Repeat this analysis")
    small_print(
        "Run either in the folder that holds your files. Add --out DIR to the command to write every export."
    )
    st.code(provenance.command(session.analysis), "bash", wrap_lines=True)
    st.code(provenance.python(session.analysis), "python", wrap_lines=True)
