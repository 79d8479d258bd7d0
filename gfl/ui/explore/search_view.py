"""What can be done about p_B: stopping or resuming its search, and breaking ties."""

import streamlit as st

from gfl.analysis import Analysis
from gfl.core.results import PairResult
from gfl.ui.session import Session
from gfl.ui.text import plain, small_print
from gfl.wording import verdicts


def show(session: Session, pair: PairResult) -> None:
    _search_controls(session, pair)
    is_tied = any(test.undetermined for test in pair.tests.values())
    if is_tied and session.analysis.settings.jitter is None and st.button("Break the ties with a jitter"):
        session.change(jitter=0)
        st.rerun()


def _search_controls(session: Session, pair: PairResult) -> None:
    analysis, test = session.analysis, pair.selective
    if test.exact:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if session.tasks.is_running("pair"):
            if st.button("Stop", key="stop_search"):
                session.tasks.stop_search()
                st.rerun()
            low, high = test.pvalue_bounds
            stage = "its interval" if test.pvalue_is_settled() else "p_B"
            stage = "p_spatial" if analysis.is_settled(test) else stage
            done = (
                0.5 + 0.5 * _interval_share(analysis, pair)
                if test.pvalue_is_settled()
                else 0.5 * (1 - high + low)
            )
            st.progress(done, plain(f"Narrowing {stage}…"))
        elif not analysis.is_settled(test) and analysis.settings.early_stop is None:
            if st.button("Search on", key="resume_search"):
                session.tasks.search_chosen_pair(resume=True)
                st.rerun()
            small_print("The search was stopped.")
        elif verdicts.is_open(analysis, pair) and analysis.settings.early_stop is None:
            if st.button("Search to the end", key="search_whole_line"):
                session.tasks.search_whole_line()
                st.rerun()
            small_print("This settles p_spatial, and can take minutes.")


def _interval_share(analysis: Analysis, pair: PairResult) -> float:
    """How much of the interval shown is sure to remain."""
    test, level = pair.selective, analysis.settings.level
    (low, high), (inner_low, inner_high) = test.confidence_interval(level), test.inner_interval(level)
    return min(1.0, (inner_high - inner_low) / (high - low)) if inner_high > inner_low else 0.0
