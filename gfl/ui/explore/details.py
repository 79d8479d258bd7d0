"""The tabs under the map. Only the open one is computed."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from gfl.common.notes import on_page
from gfl.figures.backdrop import TOWNS_CREDIT, backdrop_of
from gfl.figures.screen import charts, maps
from gfl.geo.examples import EXAMPLES
from gfl.ui import widgets
from gfl.ui.explore import areas_view, checks_view, map_view, pairs_view, why_view
from gfl.ui.page import show_figure
from gfl.ui.session import Session
from gfl.ui.text import bullets, small_print
from gfl.wording.notes import all_notes


def _path(session: Session) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        small_print("The number of regions after each step of splitting. The dot is the current choice.")
        figure = session.kept("counts", lambda: charts.regions_against_steps(session.analysis))
        show_figure(figure, "The number of regions against K")
    with right:
        small_print("Fitted values fuse as the smoothing grows. The dashed line is the current choice.")
        figure = session.kept("fitted", lambda: charts.fitted_against_lambda(session.analysis))
        show_figure(figure, "Fitted values against lambda")


def _merges(session: Session) -> None:
    fit = session.analysis.fit
    left, right = st.columns([11, 9], gap="medium")
    with left:
        small_print(
            f"The light smoothing left {fit.merged.merges.plateaus:,} groups of one value. Regions are made of them."
        )
        show_figure(
            session.kept("plateaus", lambda: maps.plateaus_map(session.analysis)), "The fitted values"
        )
    with right:
        small_print(
            "The gap that each of the last merges closes. Those left of the dashed line were not made."
        )
        show_figure(charts.merges_chart(fit), "Each merge's gap")


def _data_notes(session: Session) -> None:
    dataset = session.analysis.dataset
    counts = f"{len(dataset.analysed):,} of {len(dataset.areas):,} areas are analysed"
    st.html(
        bullets(
            [
                f"{counts}, with {len(dataset.edges):,} links between neighbours.",
                f"{EXAMPLES[name].story} {EXAMPLES[name].credit}" if (name := dataset.source.example) else "",
                *map(on_page, all_notes(session.analysis)),
                TOWNS_CREDIT if backdrop_of(dataset).towns else "",
            ]
        )
    )


def _comparisons(session: Session) -> None:
    all_pairs = session.entry("all_pairs", False, session.analysis.dataset.title)
    widgets.toggle("All pairs", all_pairs)
    pairs_view.show(session, is_against_rest=not all_pairs.value)


_OWN_VIEWS = {
    "why": ("Why", why_view.show),
    "path": ("Steps", _path),
    "merges": ("Steps", _merges),
    "certainty": ("Stability", checks_view.certainty),
    "over steps": ("Stability", checks_view.stability),
}


def _one_of(session: Session, name: str, views: dict[str, Callable[[Session], None]]) -> None:
    """A tab that holds several views."""
    chosen = session.entry(name, next(iter(views)), list(views))
    with st.empty():
        if len(views) > 1:
            widgets.segments("Show", list(views), chosen, label_visibility="collapsed")
    views[chosen.value](session)


@st.fragment(key="details")
def show(session: Session) -> None:
    if session.drawn not in (None, map_view.shown(session)):
        st.rerun()  # A name has changed.
    fit = session.analysis.fit
    tabs: dict[str, dict[str, Any]] = {
        "Regions": {"Regions": _comparisons},
        "Areas": {"Names": areas_view.show},
        "Workings": dict(_OWN_VIEWS[name] for name in fit.views),
        "Notes": {"Data notes": _data_notes}
        | ({} if fit.is_in_time else {"Assumptions": checks_view.assumptions}),
    }
    tabs = {title: views for title, views in tabs.items() if views}
    for tab, (title, views) in zip(
        st.tabs(list(tabs), key="tab", on_change="rerun"), tabs.items(), strict=True
    ):
        if tab.open:
            with tab:
                _one_of(session, f"view_{title.split()[0].lower()}", views)
