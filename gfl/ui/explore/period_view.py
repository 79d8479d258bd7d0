"""The range of periods, which can be changed without going back to the files."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from gfl.analysis import Analysis
from gfl.geo.long.timeline import Timeline
from gfl.geo.select.assembly import over
from gfl.ui import widgets
from gfl.ui.session import Session
from gfl.ui.text import plain


def show(session: Session) -> None:
    if (timeline := session.analysis.dataset.timeline) is None:
        return

    def move(of: str, ends: Callable[[int, int], tuple[int, int]], **changes: Any) -> None:
        """``ends`` gets the latest start and stop, which the page may not show yet."""

        def moved(latest: Analysis) -> Analysis:
            now = latest.dataset.timeline or timeline
            dataset = over(latest.dataset, *ends(now.start, now.stop), **changes)
            return Analysis(dataset, latest.settings, names=latest.names)

        session.derive(moved, of)

    def from_period(first: int) -> None:
        """One period stays one."""
        move("from", lambda start, stop: (first, first + 1 if stop - start == 1 else max(stop, first + 1)))

    def to_period(last: int) -> None:
        move("to", lambda start, _: (min(start, last), last + 1))

    calendar, offered = timeline.calendar, _offered(timeline)
    with st.popover(
        plain(timeline.in_words()), key="period", icon=":material/date_range:", help="The periods"
    ):
        with st.container(horizontal=True):
            widgets.select(
                "From", offered, session.setting("period_from", timeline.start, from_period), width=150
            )
            widgets.select(
                "To", offered, session.setting("period_to", timeline.stop - 1, to_period), width=150
            )
        if (units := calendar.coarser_units())[1:] and len(calendar) > 3:
            regroup = session.setting(
                "period_by",
                timeline.options.by or calendar.unit,
                lambda by: move("by", lambda start, stop: (start, stop), by=by),
            )
            widgets.segments("Show and scan by", {unit: unit.capitalize() for unit in units}, regroup)
        is_whole = timeline.stop - timeline.start == len(calendar)
        st.button(
            "All periods",
            disabled=is_whole or timeline.options.baseline is not None,
            on_click=lambda: move("all", lambda *_: (0, len(calendar))),
        )


def _offered(timeline: Timeline) -> dict[int, str]:
    """Values exist only in the periods that have rows."""
    periods = range(len(timeline.calendar)) if timeline.has_events else timeline.filled.tolist()
    return {
        period: timeline.calendar.labels[period]
        for period in sorted({*periods, timeline.start, timeline.stop - 1})
    }
