"""What every page starts with, and safe ways to show text."""

import html
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

from gfl.core.warmup import warm_up_in_background
from gfl.export.saved import open_bytes
from gfl.figures.screen.base import CHART_CONFIG, MAP_CONFIG
from gfl.locations import APP_ROOT
from gfl.ui import address, state
from gfl.ui.session import Session
from gfl.ui.workspace import store

PAGES = {
    title: APP_ROOT / "pages" / f"{title.lower()}.py"
    for title in ("Explore", "Data", "Export", "Simulations", "Method")
}


@cache
def _style() -> str:
    return f"<style>{Path(__file__).with_name('style.css').read_text(encoding='utf-8')}</style>"


@contextmanager
def page(title: str) -> Iterator[Session]:
    """Every page draws itself inside this."""
    _start_at_the_top()
    warm_up_in_background()
    st.set_page_config(
        page_title=f"{title} · gfl", page_icon=Path(__file__).with_name("icon.svg"), layout="wide"
    )
    st.html(_style())
    with st.container(key="script"):
        st.html(address.MARK_MOVES, unsafe_allow_javascript=True)
    if (session := state.current_session()) is None:
        _data_are_gone()
        st.stop()
    with st.container(key="waiting"):
        _bring_up_to_date(session, needs_analysis=title not in ("Data", "Method"))
    _navigation(session, title)
    yield session
    if session.parameters != st.session_state["gfl_linked"]:
        st.rerun()  # The page has started work, and the links need its token.


def _start_at_the_top() -> None:
    """Streamlit 1.68 draws a whole page inside a fragment, if it is asked for just as that fragment ends."""
    with suppress(ImportError):
        from streamlit.delta_generator_singletons import context_dg_stack, get_default_dg_stack_value

        context_dg_stack.set(get_default_dg_stack_value())


@st.fragment(key="navigation")
def _navigation(session: Session, title: str) -> None:
    state.update_address(session, title)
    parameters = st.session_state["gfl_linked"] = session.parameters
    with st.container(key="navigation", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html('<span class="gfl-brand">gfl</span>', width="content")
        for name in PAGES:
            with st.container(key="here" if name == title else None, width="content"):
                st.page_link(f"pages/{name.lower()}.py", label=name, query_params=parameters)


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
    if not fitting.job.wait(1.5):
        with (place := st.empty()).container(horizontal=True, vertical_alignment="center"):
            st.button("Stop", key=f"stop_fitting_{id(fitting)}", on_click=session.stop_fitting)
            line = st.empty()
        while not fitting.job.wait(0.3):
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
    session.error = None
    wait_for_regions(session)
    if (error := session.error) is None:
        st.switch_page("pages/explore.py", query_params=session.parameters)
    session.error = None
    st.error(plain(without_flags(str(error))))


def open_saved(session: Session, content: bytes, name: str) -> None:
    session.request(lambda _: open_bytes(content, name), is_other_data=True)
    explore(session)


def _data_are_gone() -> None:
    with st.container(horizontal_alignment="center"), st.container(width=700):
        st.subheader("These data are gone", anchor=False)
        st.markdown(
            "This link is to data or work that the server no longer has. They are kept in its memory only, "
            f"{store().limits}.\n\nTo get them back, drop your files or a saved analysis (.gfl) on the Data page."
        )
        with st.container(horizontal=True):
            for label, name in (("Go to the Data page", "data"), ("See an example", "explore")):
                if st.button(label, type="primary" if name == "data" else "secondary"):
                    state.start_afresh()
                    st.switch_page(f"pages/{name}.py")


def plain(text: object) -> str:
    """Text that Markdown shows as typed: no emphasis, link, image, emoji or formula."""
    # Bare addresses and :emoji: are found after escapes are read, so a word joiner breaks them up.
    broken = re.sub(r"(:|@|www|(?<=[-<>])(?=[-=>]))", "\\1\u2060", " ".join(str(text).split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)


def markup(text: object) -> str:
    """Text escaped for HTML."""
    return html.escape(str(text))


def small_print(text: str) -> None:
    st.html(f'<p class="gfl-small">{markup(text)}</p>')


def bullets(lines: Iterable[str], *warnings: str) -> str:
    items = [f'<li class="warning">{markup(warning)}</li>' for warning in warnings if warning]
    items += [f"<li>{markup(line)}</li>" for line in lines if line]
    return f'<ul class="gfl-notes">{"".join(items)}</ul>'


def show_figure(figure: go.Figure, description: str, key: str | None = None) -> None:
    is_map = any(trace.type == "choropleth" for trace in figure.data)
    st.plotly_chart(
        figure, theme=None, config=MAP_CONFIG if is_map else CHART_CONFIG, key=key, alt=description
    )


def live(draw: Callable[[], None], is_running: Callable[[], bool], every: float = 0.7) -> None:
    """Draw something, and draw it again and again for as long as work goes on in the background."""
    if not is_running():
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


def without_flags(message: str) -> str:
    """A note or an error without its hints for the command line."""
    return re.sub(r' \(--[a-z](?:[^()"]|"[^"]*")*\)', "", message)
