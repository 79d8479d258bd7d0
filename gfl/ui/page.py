"""What every page starts with, and showing figures and running work."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gfl.common.locations import APP_ROOT
from gfl.common.notes import on_page
from gfl.core.warmup import warm_up_in_background
from gfl.export.saved import open_bytes
from gfl.figures.screen.base import CHART_CONFIG, MAP_CONFIG
from gfl.figures.screen.forest import FOREST_CSS
from gfl.ui import address, state
from gfl.ui.session import Session
from gfl.ui.text import markup, plain
from gfl.ui.workspace import store

PURPOSE = "Where is it really higher?"
PAGES = {
    title: APP_ROOT / "pages" / f"{title.lower()}.py"
    for title in ("Explore", "Data", "Export", "Simulations", "Method")
}


@cache
def _tagged(tag: str, file: str) -> str:
    return f"<{tag}>{Path(__file__).with_name(file).read_text(encoding='utf-8')}</{tag}>"


@contextmanager
def page(title: str) -> Iterator[Session]:
    """Every page draws itself inside this."""
    _start_at_the_top()
    warm_up_in_background()
    st.set_page_config(
        page_title=f"{title} · gfl", page_icon=Path(__file__).with_name("icon.svg"), layout="wide"
    )
    st.html(_tagged("style", "style.css") + f"<style>{FOREST_CSS}</style>")
    with (unseen := st.container(key="script")):
        st.html(
            address.MARK_MOVES
            + "".join(_tagged("script", f"{name}.js") for name in ("copy", "zoom", "sync")),
            unsafe_allow_javascript=True,
        )
    if (session := state.current_session()) is None:
        _data_are_gone()
        st.stop()
    with unseen:
        st.html(f'<p class="gfl-move">{markup(session.last_move)}</p>')
        st.button("Sync", key="sync", on_click=_count_sync)
        run = st.html(_run_mark("outdated" if session.is_outdated else "drawing"))
    with st.container(key="waiting"):
        _bring_up_to_date(session, needs_analysis=title not in ("Data", "Method"))
    _navigation(session, title)
    yield session
    if session.parameters != st.session_state["gfl_linked"]:
        st.rerun()  # The page has started work, and the links need its token.
    session.is_outdated = False
    run.html(_run_mark("drawn"))


def _count_sync() -> None:
    st.session_state["gfl_syncs"] = st.session_state.get("gfl_syncs", 0) + 1


def _run_mark(stage: str) -> str:
    """``style.css`` fades what is left of an outdated page, and ``sync.js`` waits for the count and the stage."""
    return f'<p class="gfl-run {stage}">{st.session_state.get("gfl_syncs", 0)}</p>'


def _start_at_the_top() -> None:
    """Streamlit 1.68 draws a whole page inside a fragment, if it is asked for just as that fragment ends."""
    with suppress(ImportError):
        from streamlit.delta_generator_singletons import context_dg_stack, get_default_dg_stack_value

        context_dg_stack.set(get_default_dg_stack_value())


@st.fragment(key="navigation")
def _navigation(session: Session, title: str) -> None:
    state.update_address(session, title)
    parameters = st.session_state["gfl_linked"] = session.parameters
    with st.container(key="header", horizontal=True, vertical_alignment="center", gap="xsmall"):
        with st.container(
            key="navigation", horizontal=True, vertical_alignment="center", gap="xsmall", width="content"
        ):
            st.html('<h1 class="gfl-brand">gfl</h1>', width="content")
            for name in PAGES:
                with st.container(key="here" if name == title else None, width="content"):
                    st.page_link(f"pages/{name.lower()}.py", label=name, query_params=parameters)
        if title == "Explore":
            st.html(f'<p class="gfl-purpose">{PURPOSE}</p>')
            with st.container(key="own_data", width="content"):
                st.page_link("pages/data.py", label="Use your own data", query_params=parameters)


def _bring_up_to_date(session: Session, needs_analysis: bool) -> None:
    """A link that was stopped leads to another, so this may take two turns."""
    while True:
        if needs_analysis:
            session.follow_address()
        if session.fitting is None:
            return
        wait_for_regions(session)


def wait_for_regions(session: Session) -> None:
    """Show the progress of what was requested, if it takes more than a moment."""
    if (fitting := session.fitting) is None:
        return
    state.show_presence()
    is_quick = fitting.wait(1.5)
    place = st.empty()  # It also clears the Stop of an earlier run.
    if not is_quick:
        with place.container(horizontal=True, vertical_alignment="center"):
            st.button("Stop", key=f"stop_fitting_{id(fitting)}", on_click=session.stop_fitting)
            line = st.empty()
        while not fitting.wait(0.3):
            state.show_presence()
            doing, share = fitting.doing
            if share is None:
                line.html(f'<p class="gfl-prompt" role="status">{markup(doing)}…</p>')
            else:
                line.progress(share, plain(f"{doing}…"))
        place.empty()
    session.settle()


def explore(session: Session) -> None:
    """Go to the analysis that was just requested, or say why there is none."""
    wait_for_regions(session)
    if (error := session.error) is None:
        st.switch_page("pages/explore.py", query_params=session.parameters)
    session.error = None
    st.error(plain(on_page(error)))


def open_saved(session: Session, content: bytes, name: str) -> None:
    session.open(lambda _: open_bytes(content, name))
    explore(session)


def _data_are_gone() -> None:
    with st.container(horizontal_alignment="center"), st.container(width=700):
        st.header("These data are gone", anchor=False)
        st.markdown(
            "This link is to data or work that the server no longer has. They are kept in its memory only, "
            f"{store().limits}.\n\nTo get them back, drop your files or a saved analysis (.gfl) on the Data page."
        )
        with st.container(horizontal=True):
            for label, name in (("Go to the Data page", "data"), ("See an example", "explore")):
                if st.button(label, type="primary" if name == "data" else "secondary"):
                    state.start_afresh()
                    st.switch_page(f"pages/{name}.py")


def show_figure(figure: go.Figure, description: str, key: str | None = None) -> None:
    if not any(trace.type == "choropleth" for trace in figure.data):
        st.plotly_chart(figure, theme=None, config=CHART_CONFIG, key=key, alt=description)
        return
    name = re.sub(r"\W", "_", key or description)
    with map_frame(figure, f"frame_{name}"):
        st.plotly_chart(figure, height="stretch", theme=None, config=MAP_CONFIG, key=key, alt=description)


def map_frame(figure: go.Figure, key: str) -> DeltaGenerator:
    """A container as tall as the map asks, or on a narrow screen as tall as the map then is."""
    layout = figure.layout
    (left, right), (bottom, top) = layout.geo.lonaxis.range, layout.geo.lataxis.range
    around = layout.margin.t + 75 * any(
        trace.showscale for trace in figure.select_traces({"type": "choropleth"})
    )
    height = f"min({layout.height}px, calc(100cqw * {(top - bottom) / (right - left):.3f} + {around}px))"
    st.html(
        f"<style>div:has(> div > .st-key-{key}) {{ container-type: inline-size; }}"
        f"div:has(> .st-key-{key}) {{ height: {height} !important; flex: none !important; }}</style>"
    )
    return st.container(key=key, height=layout.height, border=False)


def live(draw: Callable[[], None], is_running: Callable[[], bool], every: float = 0.7) -> None:
    """Draw something, and draw it again and again for as long as work goes on in the background."""
    if not is_running():
        with st.container():  # As a fragment has. In another place, it would show twice for a moment.
            draw()
        return
    first_run = [True]

    @st.fragment(run_every=every)
    def refresh() -> None:
        state.show_presence()
        if not first_run and not is_running():
            st.rerun()
        first_run.clear()
        draw()

    refresh()
