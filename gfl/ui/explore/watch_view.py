"""Ongoing: the signals as of any period, over the chart of the replay."""

from __future__ import annotations

import streamlit as st

from gfl.analysis.watching import Standing
from gfl.common.errors import InputError
from gfl.common.notes import on_page
from gfl.core.watch.record import ENDED, FEWEST_PERIODS
from gfl.figures.screen.watch import curve_chart, replay_chart, signals_map
from gfl.figures.signals import STATUS_COLOURS
from gfl.ui import watching, widgets
from gfl.ui.page import show_figure
from gfl.ui.session import Session
from gfl.ui.text import bullets, heading, markup, small_print, swatch
from gfl.ui.widgets import Setting
from gfl.wording.watch import NOT_PROOF, WatchWords

_MAP_HEIGHT, _MOST_CURVES = 520, 3


def settings(session: Session) -> None:
    try:
        watch = watching.current(session)
    except InputError:
        return
    noun, longest, recurrence = watch.known.calendar.noun, watch.rules.longest, int(watch.rules.recurrence)
    rarer = watching.entry(session, "recurrence", recurrence)
    widgets.number(f"A signal is rarer than once in so many {noun}s", rarer, min_value=5, max_value=10**6)
    widgets.number(
        f"Add up at most so many {noun}s",
        watching.entry(session, "longest", longest),
        min_value=1,
        max_value=1000,
    )


def show(session: Session) -> None:
    if (watch := watching.replayed(session)) is None:
        return
    period, latest = watching.shown_period(session, watch), min(watch.looked - 1, watch.last)
    words = watching.words_at(session, watch, period.value)
    left, right = st.columns([11, 9], gap="medium")
    with left:
        _slider(words, period, latest)
        show_figure(
            signals_map(words, _MAP_HEIGHT), "Map of the recent events, and of the signals", "watch_map"
        )
    with right:
        st.html(
            f'<p class="gfl-lead watch" role="status"><b class="headline">{markup(words.headline)}</b> '
            f"{markup(words.on_the_whole_map)}</p>{bullets(map(on_page, words.on_the_data))}"
        )
        with st.container(height=_MAP_HEIGHT if len(words.signals) > 2 else "content", border=False):
            for place, signal in enumerate(words.signals):
                _signal(words, signal, place)
    whole = watching.words_at(session, watch, latest)
    heading(whole.on_the_replay)
    show_figure(
        replay_chart(whole, period.value), "Each signal's periods, over the map's total", "watch_replay"
    )
    small_print(f"{whole.on_the_rule} {NOT_PROOF}")


def _slider(words: WatchWords, period: Setting, latest: int) -> None:
    periods = {at: words.periods(at, at + 1) for at in range(FEWEST_PERIODS - 1, latest + 1)}
    with st.container(key="as_of"):
        if len(periods) > 1:
            widgets.slider("As it was known in", periods, period)


def _signal(words: WatchWords, signal: Standing, place: int) -> None:
    mark = swatch(STATUS_COLOURS[signal.status], signal.course.number)
    title = f"{signal.status.capitalize()}: {signal.name}"
    st.html(f'<p class="gfl-signal">{mark}<b>{markup(title)}</b><br>{markup(words.about(signal))}</p>')
    if signal.status != ENDED and place < _MOST_CURVES:
        show_figure(
            curve_chart(words, signal), f"The events in signal {signal.course.number}", f"curve_{place}"
        )
