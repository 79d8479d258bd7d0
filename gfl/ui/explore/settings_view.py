"""The settings behind the More button."""

import contextlib
from dataclasses import Field, fields

import streamlit as st

from gfl.analysis import Analysis
from gfl.analysis.defaults import most_zones
from gfl.analysis.panels import means_the_periods
from gfl.common.digits import format_number, percent
from gfl.common.errors import InputError
from gfl.core.settings import Settings, methods_with
from gfl.core.sigma import ESTIMATORS
from gfl.ui import widgets
from gfl.ui.session import Session
from gfl.ui.text import small_print
from gfl.ui.widgets import Setting
from gfl.wording.results import SIGMA_NAMES, rule_text
from gfl.wording.subject import capitalised

ESTIMATES = {
    "mad": "From neighbours (MAD)",
    "residual": "Within regions (residual)",
    "sample": "From the whole map (sample)",
}
_NOISE_HELP = (
    "How far one area's value strays by chance. The estimate **from neighbours** is the safest. That **within "
    "regions** runs low, and that **from the whole map** runs high if regions differ. With standard errors, this "
    "multiplies them: 1 trusts them."
)


def show(session: Session) -> None:
    declared = (each for each in fields(Settings) if "label" in each.metadata)
    for each in sorted(
        declared, key=lambda each: bool(methods_with(each.name))
    ):  # Every method's come first.
        if each.name == "min_population" and "people" not in session.analysis.dataset.areas:
            continue
        if each.name in session.analysis.fit.takes or not methods_with(each.name):
            _as_declared(session, each)
    if least := session.analysis.settings.min_population:
        most = most_zones(session.analysis.dataset, least)
        st.button("As many regions as that allows", on_click=lambda: session.change(regions=most))
    if session.analysis.fit.is_in_time:
        _longest(session)
    else:
        _noise(session)
    if session.analysis.fit.problem.se is not None:
        _variation(session)
    settings = session.analysis.settings
    if any(means_the_periods(session.analysis.dataset, name) for name in settings.each):
        about = "With 0, a few periods get a panel each, and many are shown in three parts."
        widgets.number("Periods in a panel", session.setting("span", settings.span), min_value=0, help=about)
    _regions(session)
    _search(session)
    small_print(f"In full: {rule_text(session.analysis)}.")


def _as_declared(session: Session, declared: Field) -> None:
    fit, label, about = session.analysis.fit, declared.metadata["label"], declared.metadata["help"]
    # The method fills in some that were left open.
    value = getattr(fit, declared.name) if declared.name == "min_size" else getattr(fit.rule, declared.name)
    setting, about = session.setting(declared.name, value), f"{capitalised(about)}."
    if offered := declared.metadata.get("offered"):
        values = sorted({*offered, value} - {None})
        shown = {each: percent(each) if each < 1 else f"{each:,}" for each in values}
        widgets.select(label, shown, setting, none="The default" * (declared.default is None), help=about)
    else:
        (widgets.toggle if isinstance(value, bool) else widgets.number)(label, setting, help=about)


def _longest(session: Session) -> None:
    analysis = session.analysis
    reach, label = analysis.fit.scans.scanner.reach, f"Longest flare-up, in {analysis.periods.noun}s"
    widgets.number(label, session.setting("longest", reach.longest), min_value=1, max_value=reach.periods - 1)


def _noise(session: Session) -> None:
    analysis = session.analysis
    noise = analysis.noise

    def switch(method: str) -> None:
        given = 1.0 if analysis.dataset.se is not None else float(f"{noise.value:.3g}")
        session.change(sigma=given if method == "given" else method)

    ways = {
        name: label
        for name, label in ESTIMATES.items()
        if not (analysis.fit.needs_sigma_first and name == "residual")
    }
    ways["given"] = "A given size" if analysis.dataset.se is None else "A multiple of the standard errors"
    widgets.select(
        "Size of the noise (sigma)", ways, session.setting("sigma", noise.method, switch), help=_NOISE_HELP
    )
    if noise.method == "given":
        given = session.setting("sigma_value", noise.value, lambda value: session.change(sigma=value))
        widgets.number("Size" if analysis.dataset.se is None else "Multiple", given, format="%g")
    small_print(_estimates(analysis))


def _variation(session: Session) -> None:
    widgets.toggle(
        "Allow for the usual differences between areas",
        session.setting("overdispersed", session.analysis.fit.rule.overdispersed),
        help="Real areas differ by more than their counts or standard errors explain (overdispersion). Without this, "
        "those are taken as they are, as in SaTScan.",
    )


def _estimates(analysis: Analysis) -> str:
    estimates = []
    for method in ESTIMATORS:
        with contextlib.suppress(InputError):
            estimates.append(f"{SIGMA_NAMES[method]} {format_number(analysis.fit.noise(method).value)}")
    scale = (
        (" on the log scale" if analysis.dataset.log else "")
        if analysis.dataset.se is None
        else " of that multiple"
    )
    return f"Estimates{scale}: {', '.join(estimates)}."


def _regions(session: Session) -> None:
    analysis = session.analysis
    settings = analysis.settings
    if "regions" not in analysis.fit.takes:
        if "max_regions" in analysis.fit.takes:
            widgets.number(
                "Most spots to show", session.setting("max_regions", settings.max_regions), min_value=1
            )
        return

    def set_auto(on: bool) -> None:
        session.change(regions="auto" if on else max(analysis.fit.n_regions - analysis.fit.far_regions, 1))

    widgets.toggle(
        "Choose the number of regions for me",
        session.setting("auto", settings.is_auto, set_auto),
        help="Adds regions while they explain more than noise would. The p-values allow for that choice. "
        "It cannot size the noise within regions, and takes it from neighbours instead.",
    )
    if settings.is_auto:
        widgets.number(
            "Most regions to consider", session.setting("max_regions", settings.max_regions), min_value=2
        )


def _search(session: Session) -> None:
    settings = session.analysis.settings

    def on_or_off(name: str, when_on: float) -> Setting:
        is_on = getattr(settings, name) is not None
        return session.setting(
            f"{name}_on", is_on, lambda on: session.change(**{name: when_on if on else None})
        )

    has_search = "early_stop" in session.analysis.fit.takes
    if has_search or settings.jitter is not None:  # Only a search meets ties.
        widgets.toggle(
            "Jitter the values to break ties",
            on_or_off("jitter", 0),
            help="Adds seeded noise of up to half the rounding unit. Use it if a test is undetermined.",
        )
    if has_search:
        widgets.toggle(
            "Stop searching early",
            on_or_off("early_stop", 10.0),
            help="The paper's rule: search only so far beyond the observed gap. The p-value is then an upper bound.",
        )
    if settings.early_stop is not None:
        reach = session.setting("early_stop", settings.early_stop)
        widgets.number("How far, in standard errors", reach, min_value=0.0, step=1.0, format="%g")
