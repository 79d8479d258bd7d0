"""What every page starts with, and safe ways to show text."""

import html
import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

import plotly.graph_objects as go
import streamlit as st

from gfl.core.warmup import warm_up_in_background
from gfl.figures.screen.base import CHART_CONFIG, MAP_CONFIG
from gfl.locations import APP_ROOT

PAGES = {
    title: APP_ROOT / "pages" / f"{title.lower()}.py"
    for title in ("Explore", "Data", "Export", "Simulations", "Method")
}


@cache
def _style() -> str:
    return f"<style>{Path(__file__).with_name('style.css').read_text(encoding='utf-8')}</style>"


def set_up(title: str) -> None:
    """The first call of every page."""
    warm_up_in_background()
    st.set_page_config(
        page_title=f"{title} · gfl", page_icon=Path(__file__).with_name("icon.svg"), layout="wide"
    )
    st.html(_style())
    with st.container(key="navigation", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html('<span class="gfl-brand">gfl</span>', width="content")
        for name in PAGES:
            with st.container(key="here" if name == title else None, width="content"):
                st.page_link(f"pages/{name.lower()}.py", label=name)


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


def bullets(lines: Iterable[str], warning: str = "") -> str:
    items = [f'<li class="warning">{markup(warning)}</li>'] if warning else []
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
        if not first_run and not is_running():
            st.rerun()
        first_run.clear()
        draw()

    refresh()


def without_flags(message: str) -> str:
    """A note or an error without its hints for the command line."""
    return re.sub(r' \(--[a-z](?:[^()"]|"[^"]*")*\)', "", message)
