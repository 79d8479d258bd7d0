"""The parts of the Simulations page."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from gfl.analysis.jobs import Job
from gfl.common.errors import InputError
from gfl.core.contrast import ordered
from gfl.core.path.search import EXACT_UP_TO
from gfl.core.settings import METHODS, Settings, method_of
from gfl.export.study import STUDY_FILES, study_file
from gfl.figures.plots import plots_of, study_caption
from gfl.figures.screen.study import on_screen
from gfl.simulate import DESIGNS, Design, Study, StudyResult, design_of, paper_design, run_study
from gfl.simulate.designs import plants_all_regions
from gfl.simulate.noise import NOISE_KINDS
from gfl.ui import widgets
from gfl.ui.downloads import download
from gfl.ui.explore.controls import STOPS
from gfl.ui.explore.settings_view import ESTIMATES
from gfl.ui.page import live, show_figure
from gfl.ui.session import Session
from gfl.ui.text import bullets, copyable, plain, small_print
from gfl.wording.results import as_html, plain_rule_text

_MINE = "mine"
_SIGMAS = {"true": "Known exactly"} | ESTIMATES
_RULES = {"spots": "Hot spots", "merge": "Merging"} | {
    name: f"Splitting: {label[0].lower()}{label[1:]}" for name, label in STOPS.items()
}
_FIRST_VALUES = {
    "chain": {"steps": 2, "regions": 3, "lam": 8.0},
    "grid": {"steps": 15, "regions": 3, "lam": 0.7},
    "long-chain": {"steps": 10, "regions": 11, "lam": 6.0},
}
_FILES = ("Summary (CSV)", "Every draw (CSV)", "Figure (PNG)", "Figure (SVG)", "Figure (PDF)")


def controls(session: Session) -> object:
    """Returns all that a study would depend on, or None if there can be none."""
    analysis = session.analysis

    def entered(
        widget: Callable[..., None], label: str, default: Any, about: object = None, **look: Any
    ) -> Any:
        setting = session.entry(f"study_{label}", default, about)
        widget(label, setting=setting, **look)
        return setting.value

    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = entered(widgets.select, "Design", _MINE, options={_MINE: "On my map"} | DESIGNS, width=275)
        is_mine = name == _MINE
        if is_mine and analysis.fit.is_in_time:
            small_print("A study cannot try flare-ups. Choose another design, or another method on Explore.")
            return None
        rule: dict[str, Any] = {}
        design = design_of(analysis) if is_mine else paper_design(name)
        if not is_mine:
            kind = entered(widgets.select, "Regions by", "steps", options=_RULES, width=240)
            style = "%g" if kind == "lam" else None
            rule, kind = ({"method": kind}, "regions") if kind in METHODS else ({}, kind)
            if kind in method_of(rule.get("method", "path")).takes:
                rule[kind] = entered(
                    widgets.number, STOPS[kind], _FIRST_VALUES[name][kind], name, format=style, width=140
                )
        noise_kind = entered(widgets.select, "Kind of noise", "independent", options=NOISE_KINDS, width=225)
        usual = analysis.noise.method if is_mine and analysis.noise.method in _SIGMAS else "true"
        sigma = entered(widgets.select, "Size of the noise (sigma)", usual, usual, options=_SIGMAS, width=230)
        deltas = entered(
            widgets.text,
            "Sizes of the signal",
            " ".join(f"{delta:g}" for delta in design.deltas),
            design.deltas,
            help="Delta: the true gap between the planted regions. 0 is pure noise.",
            width=200,
        )
        usual_draws = _usual_draws(design)
        draws = entered(
            widgets.number,
            "Draws of each",
            usual_draws,
            usual_draws,
            min_value=1,
            max_value=100_000,
            width=115,
        )
        seed = entered(widgets.number, "Seed", 0, min_value=0, width=80)
        is_started = st.button("Run", type="primary", disabled=_is_running(session))
    if is_mine:
        planted = "Its regions are planted as the truth, scaled so that the chosen pair differs by each size"
        if analysis.pair and not plants_all_regions(analysis):
            planted = f"Region {ordered(analysis.pair)[0]} alone is planted as the truth, raised by each size"
        if design.log:
            planted += " on the log scale"
        slow = " On a map this large, each draw takes some seconds." if not analysis.is_small else ""
        small_print(
            f"{design.title}: {plain_rule_text(analysis)}, with noise of size {analysis.noise.value:.3g}. "
            f"{planted if analysis.pair else 'It has one region, so only pure noise is drawn'}.{slow}"
        )
    own = (id(analysis.dataset), analysis.settings, analysis.pair) if is_mine else None
    settings = (name, own, rule, noise_kind, sigma, deltas, draws, seed, analysis.settings.level)
    if is_started:
        try:
            chosen, level = Settings(**rule) if rule else None, analysis.settings.level
            _start(
                session,
                Study(design, chosen, _numbers(deltas), None, sigma, draws, seed, level, False, noise_kind),
            )
        except InputError as error:
            st.error(plain(error.note.plain))
        else:
            session.workspace.inputs["study_settings"] = settings
            st.rerun()
    return settings


def _usual_draws(design: Design) -> int:
    if "early_stop" not in method_of(design.rule.method).takes:
        return 100 if design.graph.n <= 4000 else 5
    return 100 if design.graph.n <= 200 else 30 if design.graph.n <= EXACT_UP_TO else 5


def _numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(word.rstrip(",;")) for word in text.split())
    except ValueError:
        raise InputError(
            f"The sizes must be numbers with spaces between them, such as 0 1 2.5, not: {text}"
        ) from None


def _is_running(session: Session) -> bool:
    return session.workspace.study is not None and session.workspace.study.running


def _start(session: Session, study: Study) -> None:
    workspace = session.workspace
    progress = workspace.inputs["study_progress"] = [0, study.draws * len(study.deltas or ())]

    def note(done: int, _: int) -> None:
        progress[0] = done

    if not _is_running(session):  # Another tab may have started one.
        workspace.study = Job(lambda stop: run_study(study, stop=stop, on_progress=note))
        workspace.keep()


def results(session: Session, settings: object = None) -> None:
    job, inputs = session.workspace.study, session.workspace.inputs
    if job is None:
        st.info("Press Run. On a small map, a study of this size takes about ten seconds.")
        return
    if not job.running and settings != inputs.get("study_settings"):
        st.info("Press Run for these settings. The last study's results come back with its own settings.")
        return

    def draw() -> None:
        if job.running:
            done, total = inputs["study_progress"]
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button("Stop", on_click=job.cancel, disabled=job.cancelled)
                st.progress(
                    min(done / total, 1.0), "Stopping…" if job.cancelled else f"{done:,} of {total:,} draws"
                )
        elif job.error:
            st.error(plain(job.error))
        elif job.result is not None:
            _show(job.result)

    live(draw, lambda: job.running)


def _show(result: StudyResult) -> None:
    lead = "".join(f'<p class="gfl-lead">{as_html(line)}</p>' for line in result.findings[:2])
    st.html(lead + bullets([*result.findings[2:], f"{result.study.design.title}: {result.description}."]))
    with st.container(horizontal=True):
        for plot in plots_of(result):
            with st.container(width=420):
                st.markdown(f"**{plot.title}**")
                show_figure(on_screen(plot), plot.title, plot.title)
    copyable("Caption", [study_caption(result)])
    with st.container(horizontal=True):
        for name, label in zip(STUDY_FILES, _FILES, strict=True):
            download(label, partial(study_file, result, name), name)
