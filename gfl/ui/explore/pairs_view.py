"""All pairs: a table that fills as the searches end, and their intervals."""

from collections.abc import Callable

import streamlit as st

from gfl.analysis import Analysis, wording
from gfl.analysis.analysis import Pair, ordered
from gfl.analysis.tables import is_gain, pairs_for_reading, table_legend
from gfl.figures.screen.charts import intervals_chart
from gfl.figures.series import plotted_pairs
from gfl.ui.explore.map_view import redraw_for_pair
from gfl.ui.page import live, show_figure
from gfl.ui.session import Session
from gfl.ui.text import plain, small_print

_MOST_UNASKED = 105


def show(session: Session) -> None:
    analysis = session.analysis
    if analysis.pair is None:
        small_print(wording.no_pair_sentence(analysis))
        return
    if (
        analysis.is_small
        and analysis.n_pairs <= _MOST_UNASKED
        and session.tasks.family_job not in session.tasks.jobs
    ):
        session.tasks.search_all_pairs(is_asked_for=False).wait(1.0)
    # Redrawing the table and the chart takes time from the searches, so it is done less often.
    live(
        lambda: _table_and_chart(session),
        lambda: session.tasks.is_running(session.tasks.family_job, "spatial"),
        every=2.5,
    )


def unfinished(analysis: Analysis) -> int:
    return analysis.n_pairs - len(analysis.in_family(analysis.stopped)) + len(analysis.cut_short())


def search_controls(session: Session) -> None:
    """Progress and Stop while all pairs are being searched, and a way to start if some are unfinished."""
    analysis = session.analysis
    done, total = len(analysis.in_family(analysis.stopped)), analysis.n_pairs
    if analysis.too_many_pairs:
        small_print(analysis.too_many_pairs)
    elif session.tasks.is_running(session.tasks.family_job):
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Stop", key="stop_all_pairs"):
                session.tasks.stop(session.tasks.family_job)
                st.rerun()
            st.progress(done / total, f"{done:,} of {total:,} pairs searched")
    elif unfinished(analysis):
        with st.container(horizontal=True, vertical_alignment="center"):
            family = "regions" if analysis.is_against_rest else "pairs"
            label = f"Test all {total:,} {family}" if total > 1 else "Test the pair"
            st.button(label, key="start_all_pairs", on_click=_start, args=(session, analysis))
            small_print("This runs in the background. On a large map a pair can take some tens of seconds.")
    if error := session.tasks.job_error(session.tasks.family_job):
        st.error(plain(error))


def _start(session: Session, clicked: Analysis) -> None:
    """A callback, so that the click counts even if a timed redraw cuts its run short."""
    if clicked is session.analysis:
        clicked.stopped -= clicked.cut_short()
        session.tasks.search_all_pairs(is_asked_for=True)
    st.rerun()


def _table_and_chart(session: Session) -> None:
    analysis = session.analysis
    assert analysis.pair is not None
    search_controls(session)
    chosen = ordered(analysis.pair)
    listed = analysis.in_family([chosen, *analysis.started()])
    pairs = analysis.results(listed)
    table = pairs_for_reading(analysis, pairs, stars=False)

    def row_style(row: object) -> list[str]:
        at = row.name  # type: ignore[attr-defined]
        weight = "font-weight: bold;" if is_gain(pairs[at], analysis.settings.level) else ""
        return [weight + ("background-color: #e8eff8;" if listed[at] == chosen else "")] * table.shape[1]

    key = f"pairs_{chosen}_{session.view}"
    left, right = st.columns([13, 7], gap="medium")
    with left:
        st.dataframe(
            table.style.apply(row_style, axis=1) if len(table) <= 2000 else table,
            hide_index=True,
            height="content" if len(table) <= 15 else 560,
            key=key,
            alt="Every pair's tests. The two select boxes above choose a pair without it.",
            on_select=_row_chooser(session, key, listed),
            selection_mode=["single-row", "single-cell"],
        )
        legend = table_legend(analysis, pairs, stars=False)
        small_print(f"Click a row to choose that pair. It is bold if p_B finds what p_Hyun misses. {legend}")
    with right:
        plotted, note = plotted_pairs(analysis, listed)
        show_figure(intervals_chart(analysis, plotted), "Each pair's intervals", "intervals")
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
