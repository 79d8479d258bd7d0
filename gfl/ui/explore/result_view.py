"""The answer on the chosen comparison, and under it the paper's three tests side by side."""

import re
from functools import partial
from typing import Any

import streamlit as st

from gfl.analysis import Analysis
from gfl.analysis.ladder import CHANCE, answer, awaited_tests
from gfl.analysis.switching import mended
from gfl.common.notes import Remedy, as_note, on_page
from gfl.common.phrases import counted
from gfl.core.contrast import REST, Pair, Side
from gfl.core.results import PairResult
from gfl.core.settings import FLAGS
from gfl.figures.colouring import colours_by_label
from gfl.figures.screen.charts import trend_chart
from gfl.figures.screen.forest import forest_table
from gfl.figures.trend import trend_of
from gfl.geo.neighbours.connect import can_connect
from gfl.ui import state, widgets
from gfl.ui.explore import search_view
from gfl.ui.explore.map_view import redraw_for_pair
from gfl.ui.page import live, show_figure
from gfl.ui.session import Session
from gfl.ui.text import bullets, markup, plain, swatch
from gfl.wording import qualifiers, verdicts
from gfl.wording.names import region_label
from gfl.wording.regions import answer_cells
from gfl.wording.results import as_html, disagreement, no_pair_sentence

_MOST_BESIDE, _MOST_CORES = 2, 8
_NO_PROOF = '<p class="gfl-small">It does not show that there is no difference.</p>'


@st.fragment(key="result")
def show(session: Session) -> None:
    analysis, tasks = session.analysis, session.tasks
    state.show_presence()
    with st.empty():  # Always here, or the result would move, and show twice for a moment.
        if analysis.pair is not None:
            _pair_boxes(session, analysis.pair)
    if analysis.pair is not None:
        tasks.search_chosen_pair()
        tasks.prepare_tests()
    live(lambda: _result(session), lambda: tasks.is_running("pair", "tests"))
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
            widgets.select(
                label,
                {side: region_label(analysis, side) for side in sides},
                setting,
                label_visibility="collapsed",
            )


def _result(session: Session) -> None:
    analysis = session.analysis
    if analysis.pair is None:
        notes = bullets(
            map(on_page, qualifiers.remarks(analysis)), *map(on_page, qualifiers.warnings(analysis))
        )
        st.html(f'<p class="gfl-lead">{markup(no_pair_sentence(analysis))}</p>{notes}')
        _trend(session, None)
        return
    pair = analysis.result(analysis.pair)
    beside = qualifiers.beside_verdict(analysis, pair)[:_MOST_BESIDE]
    headline, kind = markup(verdicts.verdict(analysis, pair)), answer(analysis, pair).kind
    st.html(
        f'<p class="gfl-lead {kind}" role="status"><b class="headline">{headline}</b> '
        f"{markup(verdicts.what_was_seen(analysis, pair))} "
        f"{_unbroken(as_html(verdicts.what_could_make_it(analysis, pair)))}</p>"
        + (_NO_PROOF if kind == CHANCE else "")
        + _cores(analysis, pair)
        + (bullets((), *map(on_page, beside)) if beside else "")
    )
    with st.empty():
        _remedies(session, beside)
    with st.empty():
        if session.tasks.is_running("tests"):
            _progress_of_scans(analysis)
    if pair.selective is not None:
        st.html(f'<p class="gfl-small">{verdicts.WHY_NOT_THE_USUAL_TEST}</p>{forest_table(analysis, pair)}')
        search_view.show(session, pair)
    with st.empty():
        _trend(session, analysis.pair)
    others = _other_notes(analysis, pair, beside)
    label = counted(len(others), "note")
    if pair.selective is not None and disagreement(analysis, pair):
        label = f"p_B and its interval disagree: {label}"
    st.html(f'<div class="gfl-foot">{_fold(others, as_html(label))}</div>')
    if error := session.tasks.job_error("pair") or session.tasks.job_error("tests"):
        st.error(plain(error))


def _progress_of_scans(analysis: Analysis) -> None:
    if not analysis.fit.scans.is_ready:
        st.progress(analysis.fit.scans.share_done, "Scanning pure noise on this map, once…")
    elif "cluster" in awaited_tests(analysis):
        null = analysis.fit.clusters.null
        st.progress(null.share_done, f"{null.doing}…")


def _trend(session: Session, pair: Pair | None) -> None:
    def draw() -> Any:
        trend = trend_of(session.analysis, pair)
        return trend and trend_chart(session.analysis, pair, trend)

    if session.analysis.dataset.timeline and (figure := session.kept("trend", draw, pair)):
        show_figure(
            figure, f"{'The chosen region and the rest' if pair else 'The whole map'}, over time", "trend"
        )


def _unbroken(sentence: str) -> str:
    """Its p-value stays on one line."""
    return re.sub(r"\(p [^)]*\)", r'<span style="white-space: nowrap">\g<0></span>', sentence)


def _cores(analysis: Analysis, pair: PairResult) -> str:
    """A broad spot says less than its cores do."""
    cores = [core for core in analysis.cores if (core.region, REST) == (pair.a, pair.b)]
    if not cores:
        return ""
    colours, rows = colours_by_label(analysis), []
    size, interval, *_ = answer_cells(analysis, pair)
    for core in cores[:_MOST_CORES]:
        cells = answer_cells(analysis, core.comparison)
        name = swatch(colours[core.label], core.label) + markup(core.name)
        rows.append(
            f"<tr><td>{name}</td><td>{markup(cells[size])}</td><td>{markup(cells[interval])}</td></tr>"
        )
    if more := len(cores[_MOST_CORES:]):
        rows.append(f'<tr><td colspan="3">and {more} more, in the table below</td></tr>')
    headings = "".join(f'<th scope="col">{text}</th>' for text in ("Its cores", size, interval))
    return f'<table class="gfl-joined gfl-cores"><tr>{headings}</tr>{"".join(rows)}</table>'


def _remedies(session: Session, notes: list[str]) -> None:
    """A button for each setting that would mend a doubt."""
    remedies = {
        remedy.label: remedy
        for note in map(as_note, notes)
        for remedy in note.remedies
        if remedy.label and remedy.option in FLAGS
    }
    if not remedies:
        return
    with st.container(horizontal=True):
        for label, remedy in remedies.items():
            st.button(label, on_click=_mend, args=(session, session.view, remedy))


def _mend(session: Session, view: int, remedy: Remedy) -> None:
    """A callback, so that the click counts even if a timed redraw cuts its run short."""
    if view == session.view:
        session.derive(partial(mended, remedy=remedy))
    st.rerun()


def _other_notes(analysis: Analysis, pair: PairResult, shown: list[str]) -> list[str]:
    notes = [*qualifiers.warnings(analysis), *qualifiers.remarks(analysis, pair)]
    return [line for line in notes if line not in (*shown, qualifiers.on_p_spatial(analysis, pair))]


def _fold(lines: list[str], label: str) -> str:
    fold = f'<details class="gfl-small"><summary>{label}</summary>'
    return f"{fold}{bullets(map(on_page, lines))}</details>" if lines else ""
