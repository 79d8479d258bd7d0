"""The row of settings above the map. Those that few change are behind its last button."""

import math
from typing import Any

import streamlit as st

from gfl.analysis import Analysis
from gfl.analysis.periods import why_no_flares
from gfl.analysis.switching import switched, way_of
from gfl.common.errors import InPieces
from gfl.common.notes import on_page
from gfl.common.phrases import in_words
from gfl.core.settings import LOOK_FOR, method_of
from gfl.geo.examples import EXAMPLES, example_name, load_example
from gfl.geo.neighbours.connect import can_connect
from gfl.ui import widgets
from gfl.ui.explore import panels_view, period_view, settings_view, watch_view
from gfl.ui.session import Session
from gfl.ui.text import markup, plain
from gfl.ui.widgets import Setting
from gfl.wording.methods import WORDS
from gfl.wording.results import plain_rule_text, rule_text, sigma_text

STOPS = {"regions": "Regions (L)", "steps": "Steps (K)", "lam": "Smoothing (lambda)"}
_METHOD_HELP = "\n\n".join(f"**{method.label}** {method.about}" for method in WORDS.values())


def show(session: Session) -> None:
    analysis = session.analysis
    with st.container(key="controls", horizontal=True, vertical_alignment="bottom"):
        _data(session)
        with st.empty():
            period_view.show(session)
        _rule(session)
        with st.empty():
            panels_view.control(session)
        with st.popover("More", key="more"):
            (watch_view.settings if session.is_watching else settings_view.show)(session)
        _adjustment(session)
        exactly = markup(f"{rule_text(analysis)}; {sigma_text(analysis)}")
        rule = "" if session.is_watching or analysis.settings.each else markup(plain_rule_text(analysis))
        st.html(f'<p class="gfl-small gfl-rule" title="{exactly}">{rule}</p>', width="content")
    if (
        error := session.error
    ) is not None:  # It stays until the next change, since a page also redraws by itself.
        st.error(plain(on_page(error)))
        if isinstance(error, InPieces) and can_connect(analysis.dataset):
            st.button("Link the pieces", key="connect_after_refusal", on_click=session.connect_pieces)


def _data(session: Session) -> None:
    workspace, dataset = session.workspace, session.analysis.dataset
    shown = dataset.source.example or workspace.number_of(dataset)
    latest = max(
        (number for number, each in workspace.own.items() if not each.dataset.source.example), default=None
    )
    own = {
        number: ("Your data: " if number == latest else "Your earlier data: ")
        + (analysis.names.title or analysis.dataset.title)
        for number, analysis in workspace.own.items()
        if number in (shown, latest)
    }

    def switch(choice: str | int) -> None:
        if isinstance(choice, int):
            session.open(lambda _: workspace.own[choice])
        else:
            session.use_dataset(load_example(choice))

    # An example that has an adjusted twin is listed once.
    twins = {example.adjusted: name for name, example in EXAMPLES.items() if example.adjusted}
    shown = twins.get(str(shown), shown)
    titles = own | {name: example.title for name, example in EXAMPLES.items() if name not in twins}
    widgets.select("Data", titles, Setting("data", shown, switch), width=330)


def _adjustment(session: Session) -> None:
    shown = example_name(session.analysis.dataset)
    with st.empty():
        for name, example in EXAMPLES.items():
            if example.adjusted and shown in (name, example.adjusted):

                def switch(is_on: bool, twins: tuple[str, str] = (name, example.adjusted)) -> None:
                    session.derive(lambda latest: Analysis(load_example(twins[is_on]), latest.settings))

                label = f"Adjust for {in_words(EXAMPLES[example.adjusted].covariates.values())}"
                widgets.toggle(label, session.setting("adjusted", shown != name, switch))


def _rule(session: Session) -> None:
    fit, settings = session.analysis.fit, session.analysis.settings

    def go_by(way: str) -> None:
        session.derive(lambda latest: switched(latest, way), of="stop" if way in STOPS else "method")

    has_dated_events = session.kept(
        "has dated events", lambda: why_no_flares(session.analysis.dataset) is None
    )
    widgets.segments(
        "Find regions by",
        {
            name: each.label
            for name, each in WORDS.items()
            if has_dated_events or not method_of(name).is_in_time
        },
        session.setting("method", settings.method, go_by),
        help=_METHOD_HELP,
    )
    has_ways = (rule := way_of(settings)) in STOPS
    rule = rule if has_ways else "regions"
    with st.empty():  # Always here, or what follows would move, and show twice for a moment.
        if has_ways:
            widgets.select(
                "Stop at", STOPS, session.setting("rule", rule, go_by), width=185 if rule == "lam" else 130
            )
    with st.empty():
        if "look_for" in fit.takes:
            ways = {way: way.capitalize() for way in LOOK_FOR}
            widgets.select("Look for", ways, session.setting("look_for", settings.look_for), width=105)
        elif "ongoing" in fit.takes:
            _when(session)
        elif rule in fit.takes:
            _amount(session, rule, width=130, label_visibility="collapsed" if has_ways else "visible")


def _when(session: Session) -> None:
    """A saved analysis or a link may hold one search for what was ongoing, which has no memory."""
    times = {"any": "Any time", "watch": "Ongoing"}
    times |= {"once": "At the end"} if session.analysis.settings.ongoing else {}

    def choose(when: str) -> None:
        session.wants_watch, session.is_outdated = when == "watch", True
        if when == "any" and session.analysis.settings.ongoing:
            session.change(ongoing=False)

    now = "watch" if session.is_watching else "once" if "once" in times else "any"
    widgets.segments("When", times, session.setting("when", now, choose))


def _amount(session: Session, rule: str, **look: Any) -> None:
    fit, settings = session.analysis.fit, session.analysis.settings
    setting = session.setting(rule, fit.n_regions if settings.is_auto else getattr(settings, rule))
    if rule == "lam":
        step = 10.0 ** (math.floor(math.log10(setting.value)) - 1)
        widgets.number(STOPS[rule], setting, step=step, format="%g", **look)
    else:
        widgets.number(STOPS[rule], setting, min_value=0, disabled=settings.is_auto, **look)
