"""The watch on the data that a tab shows, and its replay in the background."""

from __future__ import annotations

from typing import Any

import streamlit as st

from gfl.analysis.watching import Watching
from gfl.common.errors import InputError
from gfl.common.notes import on_page
from gfl.core.watch.record import FEWEST_PERIODS
from gfl.core.watch.settings import WatchSettings
from gfl.ui.page import live
from gfl.ui.session import Session
from gfl.ui.text import plain
from gfl.ui.widgets import Setting
from gfl.wording.watch import WatchWords

_JOB = "watch"


def _watches(*_: Any) -> dict[WatchSettings, Watching]:
    """An analysis keeps them, so that each tab and page has the same."""
    return {}


def entry(session: Session, name: str, default: Any = None) -> Setting:
    """Numbers of periods mean something else in other data, or other periods."""
    calendar = session.analysis.periods
    return session.entry(
        f"watch_{name}", default, (session.analysis.dataset.title, calendar.unit, len(calendar))
    )


def current(session: Session) -> Watching:
    chosen = WatchSettings(entry(session, "longest").value, entry(session, "recurrence").value)
    if chosen not in (watches := session.analysis.once(_watches)):
        watches.setdefault(chosen, Watching(session.analysis.dataset, chosen))
    return watches[chosen]


def replayed(session: Session) -> Watching | None:
    """None while there is nothing to show but the progress. A replay that was stopped shows what it has."""
    try:
        watching, tasks = current(session), session.tasks
    except InputError as error:
        st.error(plain(on_page(error)))
        return None
    inputs, job = session.workspace.inputs, f"{_JOB} {watching.rules}"
    for other in [name for name in tasks.jobs if name.startswith(_JOB) and name != job]:
        tasks.jobs[other].cancel()
    is_stopped = inputs.get("watch_stopped") is watching
    if watching.share_done < 1 and not (is_stopped or tasks.is_running(job) or tasks.job_error(job)):
        tasks.start(job, watching.replay).wait(1.0)

    def stop() -> None:
        inputs["watch_stopped"] = watching
        tasks.stop(job)
        st.rerun()

    def progress() -> None:
        if tasks.is_running(job) and not is_stopped:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button("Stop", key="stop_watch", on_click=stop)
                period = watching.known.calendar.labels[min(watching.looked, watching.last)]
                st.progress(
                    watching.share_done,
                    plain(f"Replaying the past, to see when it would have sounded: {period}"),
                )
        elif error := tasks.job_error(job):
            st.error(plain(error))
        elif watching.share_done < 1:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button("Go on", on_click=inputs.pop, args=("watch_stopped", None))
                st.warning("The replay was stopped, so this is not how things stand now.")

    is_running = tasks.is_running(job) and not is_stopped
    live(progress, lambda: is_running and tasks.is_running(job))
    return None if is_running or watching.looked < FEWEST_PERIODS else watching


def shown_period(session: Session, watching: Watching) -> Setting:
    """At first the latest."""
    latest = min(watching.looked - 1, watching.last)
    chosen = entry(session, "period", latest)
    return Setting(chosen.name, min(chosen.value, latest), chosen.apply, chosen.about)


def words_at(session: Session, watching: Watching, now: int, hides_below: int = 0) -> WatchWords:
    return WatchWords(watching, now, hides_below, names=session.analysis.names)
