"""The chosen pair's result: one sentence, then the tests side by side."""

import re
from functools import partial
from typing import Any

import streamlit as st

from gfl.analysis import Analysis, qualifiers, verdicts, wording
from gfl.analysis.units import percent
from gfl.analysis.wording import as_html
from gfl.core.contrast import REST, Pair, Side
from gfl.core.results import TEST_LABELS, PairResult
from gfl.figures.palette import TEST_COLORS
from gfl.geo.neighbours.connect import can_connect
from gfl.notes import on_page
from gfl.ui import state, widgets
from gfl.ui.explore.map_view import redraw_for_pair
from gfl.ui.page import live
from gfl.ui.session import Session
from gfl.ui.text import bullets, markup, plain, small_print


@st.fragment(key="result")
def show(session: Session) -> None:
    analysis = session.analysis
    state.show_presence()
    if analysis.pair is not None:
        _pair_boxes(session, analysis.pair)
        session.tasks.search_chosen_pair()
        session.tasks.prepare_spatial()
    session.tasks.check_assumptions()
    live(lambda: _result(session), lambda: session.tasks.is_running("pair", "checks", "spatial"))
    if session.kept("can connect", lambda: can_connect(analysis.dataset)) and st.button("Link the pieces"):
        session.connect_pieces()
        st.rerun()


def _pair_boxes(session: Session, pair: Pair) -> None:
    analysis = session.analysis

    def choose(place: int, side: Any) -> None:
        sides: list[Any] = list(analysis.pair or pair)
        # Picking the region in the other box swaps the two.
        if side == sides[1 - place]:
            sides[1 - place] = sides[place] if sides[place] != REST else 1 + (side == 1)
        sides[place] = side
        session.choose(*sides)
        redraw_for_pair(session)

    regions: list[Side] = [*range(1, analysis.fit.n_regions + 1)]
    boxes = (("first", "First region", regions), ("second", "Second region", [REST, *regions]))
    row = st.container(key="pair_boxes", horizontal=True, wrap=False)
    for place, (name, label, sides) in enumerate(boxes):
        setting = widgets.Setting(
            name, pair[place], partial(choose, place), lambda: (session.view, session.epoch)
        )
        with row:
            widgets.select(label, {side: analysis.region_label(side) for side in sides}, setting)


def _result(session: Session) -> None:
    analysis = session.analysis
    warnings = map(on_page, qualifiers.warnings(analysis))
    if analysis.pair is None:
        remarks = bullets(map(on_page, qualifiers.remarks(analysis)), *warnings)
        st.html(f'<p class="gfl-lead">{markup(wording.no_pair_sentence(analysis))}</p>{remarks}')
        return
    pair = analysis.result(analysis.pair)
    headline, grounds = markup(verdicts.verdict(analysis, pair)), as_html(verdicts.grounds(analysis, pair))
    grounds = re.sub(r"\(<i>p</i>[^()]*\)", r'<span class="gfl-whole">\g<0></span>', grounds)
    lead = f'<b class="headline">{headline}.</b> {grounds}'
    cards = "".join(_card(analysis, pair, name) for name in pair.tests) + _spatial_card(analysis, pair)
    pending = session.tasks.job_error("checks") or "Checking the assumptions…" * (
        analysis.assumptions is None
    )
    notes = bullets([pending, *map(on_page, qualifiers.remarks(analysis, pair))], *warnings)
    st.html(f'<p class="gfl-lead" role="status">{lead}</p><div class="gfl-tests">{cards}</div>{notes}')
    _next_steps(session)
    _search_controls(session, pair)
    is_tied = any(test.undetermined for test in pair.tests.values())
    if is_tied and analysis.settings.jitter is None and st.button("Break the ties with a jitter"):
        session.change(jitter=0)
        st.rerun()
    if error := session.tasks.job_error("pair") or session.tasks.job_error("spatial"):
        st.error(plain(error))


def _card(analysis: Analysis, pair: PairResult, name: str) -> str:
    test = pair.tests[name]
    what = f"{'Ratio' if analysis.is_ratio else 'Gap'}, {percent(analysis.settings.level)} interval"
    return (
        f'<div class="gfl-test {name}" style="--color: {TEST_COLORS[name]}">'
        f'<p class="name">{as_html(TEST_LABELS[name])}</p>'
        f'<p class="verdict">{"Undetermined" if test.undetermined else wording.TEST_VERDICTS[name]}</p>'
        f'<p class="pvalue">{markup(wording.pvalue_text(test))}</p>'
        f'<p class="gfl-small">{what}</p>'
        f'<p class="interval">{markup(wording.interval_text(analysis, test))}</p>'
        f'<p class="gfl-small">{wording.test_meaning(analysis, name)}</p></div>'
    )


def _spatial_card(analysis: Analysis, pair: PairResult) -> str:
    test = analysis.spatial(pair)
    return (
        f'<div class="gfl-test spatial" style="--color: {TEST_COLORS["spatial"]}">'
        f'<p class="name">{as_html("p_spatial")}</p>'
        f'<p class="verdict">{wording.TEST_VERDICTS["spatial"]}</p>'
        f'<p class="pvalue">{markup(wording.pvalue_text(test))}</p><p class="gfl-small">Is it a step?</p>'
        '<p class="interval gfl-small">No interval</p>'
        f'<p class="gfl-small">{wording.TEST_MEANINGS["spatial"]}</p></div>'
    )


def _next_steps(session: Session) -> None:
    """What the warnings advise."""
    analysis = session.analysis
    if (found := analysis.assumptions) is None or not {"tails", "spread"} & set(found.failed):
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        if "tails" in found.failed:
            areas = analysis.dataset.analysed.iloc[found.furthest_out]
            lines = (
                f"{area.name}: {area.value:,.6g}, which is {abs(z):.1f} standard deviations "
                f"{'above' if z > 0 else 'below'} its region"
                for area, z in zip(areas.itertuples(), found.residuals[found.furthest_out], strict=True)
            )
            st.popover("Areas that stand out").html(bullets(lines))
        if "spread" in found.failed:
            label = "Give standard errors or populations on the Data page"
            st.page_link(
                "pages/data.py", label=label, icon=":material/east:", query_params=session.parameters
            )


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
