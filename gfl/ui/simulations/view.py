"""The parts of the Simulations page."""

import mimetypes
from functools import partial
from typing import Any

import streamlit as st

from gfl.analysis import wording
from gfl.core.path.selection import Rule
from gfl.core.search import EXACT_UP_TO
from gfl.errors import InputError
from gfl.export.study import STUDY_FILES, study_file
from gfl.figures.plots import ERROR_NOTE, plots_of
from gfl.figures.screen.study import on_screen
from gfl.simulate import DESIGNS, Design, Study, StudyResult, design_of, paper_design, run_study
from gfl.ui.page import bullets, live, markup, plain, show_figure, small_print
from gfl.ui.state import Session

_MINE = "mine"
_SIGMAS = {"true": "True value", "mad": "MAD", "residual": "Residual", "sample": "Sample"}
_RULES = {"steps": "K", "regions": "L", "lam": "lambda"}
_FIRST_VALUES = {
    "chain": {"steps": 2, "regions": 3, "lam": 8.0},
    "grid": {"steps": 15, "regions": 3, "lam": 0.7},
    "long-chain": {"steps": 10, "regions": 11, "lam": 6.0},
}
_FILES = ("Summary (CSV)", "Every draw (CSV)", "Figure (PNG)", "Figure (SVG)", "Figure (PDF)")


def _kept(key: str, width: int) -> dict[str, Any]:
    return {"key": f"study_{key}", "persist_state": "session", "width": width}


def controls(session: Session) -> None:
    analysis = session.analysis
    titles = {_MINE: "On my map"} | DESIGNS
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Design", list(titles), format_func=lambda name: titles[name], **_kept("design", 275)
        )
        is_mine = name == _MINE
        design = design_of(analysis) if is_mine else paper_design(name)
        rule = {} if is_mine else _rule(name)
        usual = analysis.noise.method if is_mine and analysis.noise.method in _SIGMAS else "true"
        sigma = st.selectbox(
            "Tests' sigma",
            _SIGMAS,
            list(_SIGMAS).index(usual),
            lambda name: _SIGMAS[name],
            **_kept(f"sigma_{usual}", 130),
        )
        deltas = st.text_input(
            "Sizes of the signal",
            " ".join(f"{delta:g}" for delta in design.deltas),
            help="Delta: the true gap between the planted regions. 0 is pure noise.",
            **_kept(f"deltas_{design.deltas}", 200),
        )
        usual_draws = _usual_draws(design)
        draws = st.number_input(
            "Draws of each", 1, 100_000, usual_draws, **_kept(f"draws_{usual_draws}", 115)
        )
        seed = st.number_input("Seed", 0, **_kept("seed", 80))
        is_started = st.button("Run", type="primary", disabled=session.is_running("study"))
    if is_mine:
        planted = "Its regions are planted as the truth, scaled so that the chosen pair differs by each size"
        planted += " on the log scale" * design.log
        slow = " On a map this large, each draw takes some seconds." * (design.graph.n > EXACT_UP_TO)
        small_print(
            f"{design.title}: {wording.rule_text(analysis)}; true {wording.sigma_text(analysis)}. "
            f"{planted if analysis.pair else 'It has one region, so only pure noise is drawn'}.{slow}"
        )
    if is_started:
        try:
            chosen, level = Rule(**rule) if rule else None, analysis.settings.level
            _start(session, Study(design, chosen, _numbers(deltas), None, sigma, draws, seed, level))
        except InputError as error:
            st.error(plain(error))
        else:
            st.rerun()


def _usual_draws(design: Design) -> int:
    return 100 if design.graph.n <= 200 else 30 if design.graph.n <= EXACT_UP_TO else 5


def _rule(name: str) -> dict[str, Any]:
    kind = st.selectbox(
        "Regions by", list(_RULES), format_func=lambda kind: _RULES[kind], **_kept("rule", 110)
    )
    style = "%g" if kind == "lam" else None
    return {
        kind: st.number_input(
            _RULES[kind], value=_FIRST_VALUES[name][kind], format=style, **_kept(name + kind, 90)
        )
    }


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(word.rstrip(",;")) for word in text.split())
    except ValueError:
        raise InputError(
            f"The sizes must be numbers with spaces between them, such as 0 1 2.5, not: {text}"
        ) from None


def _start(session: Session, study: Study) -> None:
    progress = st.session_state["study_progress"] = [0, study.draws * len(study.deltas or ())]

    def note(done: int, _: int) -> None:
        progress[0] = done

    session.start("study", lambda stop: run_study(study, stop=stop, on_progress=note))


def results(session: Session) -> None:
    def draw() -> None:
        job = session.jobs["study"]
        if job.running:
            done, total = st.session_state["study_progress"]
            with st.container(horizontal=True, vertical_alignment="center"):
                if st.button("Stop"):
                    session.stop("study")
                    st.rerun()
                st.progress(done / total, f"{done:,} of {total:,} draws")
        elif job.error:
            st.error(plain(job.error))
        elif job.result is not None:
            _show(job.result)

    if "study" in session.jobs:
        live(draw, lambda: session.is_running("study"))
    else:
        st.info("Press Run. On a small map, a study of this size takes about ten seconds.")


def _show(result: StudyResult) -> None:
    lead = "".join(f'<p class="gfl-lead">{markup(line)}</p>' for line in result.findings[:2])
    st.html(
        lead + bullets([*result.findings[2:], f"{result.study.design.title}: {result.study.description}."])
    )
    with st.container(horizontal=True):
        for plot in plots_of(result):
            with st.container(width=420):
                st.markdown(f"**{plot.title}**")
                show_figure(on_screen(plot), plot.title, plot.title)
    small_print(ERROR_NOTE)
    with st.container(horizontal=True):
        for name, label in zip(STUDY_FILES, _FILES, strict=True):
            kind, icon = mimetypes.guess_type(name)[0], ":material/download:"
            st.download_button(
                label, partial(study_file, result, name), name, kind, on_click="ignore", icon=icon
            )
