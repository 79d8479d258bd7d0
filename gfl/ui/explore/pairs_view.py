"""The table of regions against the rest, and that of all pairs. Each starts with one p and one interval."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from gfl.analysis import Analysis
from gfl.analysis.cores import region_in
from gfl.core.contrast import REST, Pair, ordered
from gfl.figures.screen.charts import intervals_chart
from gfl.figures.series import plotted_pairs
from gfl.ui import widgets
from gfl.ui.explore.map_view import redraw_for_pair
from gfl.ui.page import live, show_figure
from gfl.ui.session import Session
from gfl.ui.tasks import family_job
from gfl.ui.text import plain, small_print
from gfl.wording.pairs import pairs_for_reading, table_legend
from gfl.wording.regions import answers_for_reading, regions_for_reading, regions_legend
from gfl.wording.results import no_pair_sentence

_MOST_UNASKED = 105


def show(session: Session, is_against_rest: bool) -> None:
    view, tasks = session.analysis.with_family(is_against_rest), session.tasks
    if view.pair is None:
        small_print(no_pair_sentence(view))
        return
    if view.is_small and view.n_pairs <= _MOST_UNASKED and family_job(view) not in tasks.jobs:
        tasks.search_family(view, is_asked_for=False).wait(1.0)
    # Redrawing the table and the chart takes time from the searches, so it is done less often.
    live(lambda: _table(session, view), lambda: tasks.is_running(family_job(view), "tests"), every=2.5)


def unfinished(analysis: Analysis) -> int:
    return analysis.n_pairs - len(analysis.in_family(analysis.stopped)) + len(analysis.cut_short())


def search_controls(session: Session, analysis: Analysis) -> None:
    """Progress and Stop while a view's family is being searched, and a way to start if some are unfinished."""
    job = family_job(analysis)
    done, total = len(analysis.in_family(analysis.stopped)), analysis.n_pairs
    if analysis.too_many_pairs:
        small_print(analysis.too_many_pairs)
    elif session.tasks.is_running(job):
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Stop", key="stop_all_pairs"):
                session.tasks.stop(job)
                st.rerun()
            st.progress(done / total, f"{done:,} of {total:,} pairs searched")
    elif not analysis.fit.is_closed_form() and unfinished(analysis):
        with st.container(horizontal=True, vertical_alignment="center"):
            family = "regions" if analysis.is_against_rest else "pairs"
            label = f"Test all {total:,} {family}" if total > 1 else "Test the pair"
            st.button(label, key="start_all_pairs", on_click=_start, args=(session, session.view, analysis))
            small_print("This runs in the background. On a large map a pair can take some tens of seconds.")
    if error := session.tasks.job_error(job):
        st.error(plain(error))


def _start(session: Session, view: int, clicked: Analysis) -> None:
    """A callback, so that the click counts even if a timed redraw cuts its run short."""
    if view == session.view:
        clicked.stopped -= clicked.cut_short()
        session.tasks.search_family(clicked, is_asked_for=True)
    st.rerun()


def _table(session: Session, view: Analysis) -> None:
    chosen, in_full = ordered(session.analysis.pair or (0, 0)), session.entry("every_test", False)
    if view.is_against_rest and not in_full.value:
        table = regions_for_reading(view)
        listed: list[Pair] = [(region_in(label), REST) for label in table["Region"]]
        table["Region"] = table["Region"].replace(str(view.fit.background), "")
    else:
        is_all = view.n_pairs <= _MOST_UNASKED and not in_full.value
        listed = (
            view.pairs
            if is_all
            else view.in_family([chosen, *view.started()]) or [ordered(view.pair or chosen)]
        )
        pairs = view.results(listed)
        table = (
            pairs_for_reading(view, pairs, stars=False) if in_full.value else answers_for_reading(view, pairs)
        )

    def row_style(row: Any) -> list[str]:
        return [("background-color: #e8eff8;" if listed[row.name] == chosen else "")] * table.shape[1]

    key = f"pairs_{view.is_against_rest}_{in_full.value}_{chosen}_{session.view}"
    st.dataframe(
        table.style.apply(row_style, axis=1) if len(table) <= 2000 else table,
        hide_index=True,
        height="content" if len(table) <= 15 else 560,
        key=key,
        alt="The comparisons. The two select boxes above choose one without it.",
        on_select=_row_chooser(session, key, listed),
        selection_mode=["single-row", "single-cell"],
    )
    legend = table_legend(view, pairs, stars=False) if in_full.value else regions_legend(view)
    small_print(f"Click a row to choose it. {legend}")
    widgets.toggle("Show every test", in_full)
    search_controls(session, view)
    if in_full.value:
        plotted, note = plotted_pairs(view, listed)
        show_figure(intervals_chart(view, plotted), "Each comparison's intervals", "intervals")
        small_print(f"An arrow marks an interval that runs off the axis. {note}")


def _row_chooser(session: Session, key: str, listed: list[Pair]) -> Callable[[], None]:
    """A table that was replaced can send its last click again, which must not undo a later choice."""
    shown, last_row = session.analysis, None

    def on_select() -> None:
        nonlocal last_row
        if shown is not session.analysis:
            return
        selection = st.session_state[key]["selection"]
        rows = [*(cell[0] for cell in selection["cells"]), *selection["rows"]]
        if rows and rows[0] != last_row:
            last_row = rows[0]
            session.choose(*listed[last_row])
            redraw_for_pair(session)

    return on_select
