"""The row of settings above the map."""

import math
from typing import Any

import streamlit as st

from gfl.analysis import Analysis
from gfl.analysis.units import percent
from gfl.analysis.wording import SIGMA_NAMES, rule_text
from gfl.core.sigma import ESTIMATORS
from gfl.core.support.digits import format_number
from gfl.errors import InputError
from gfl.geo.examples import EXAMPLES, example_name, load_example
from gfl.ui.page import markup, plain
from gfl.ui.state import Session, bound

_OWN = "own"
_RULES = {"regions": "Number (L)", "steps": "Steps (K)", "lam": "Lambda"}
_SIGMAS = {"mad": "MAD", "residual": "Residual", "sample": "Sample", "given": "A given value"}
_RULE_HELP = (
    "**L** is the number of regions. **K** is the number of steps, each of which cuts or restores one link "
    "between neighbours. **Lambda** is how strongly neighbours are pulled together. Choose before you look at "
    "the p-values."
)
_SIGMA_HELP = (
    "The size of the noise in one area's value. **MAD** takes it from differences between neighbours, and is "
    "the safest. **Residual** takes it from the spread within regions, and runs low. **Sample** takes the spread "
    "of the whole map, and runs high if regions differ. With standard errors, sigma multiplies them: 1 trusts "
    "them, and an estimate allows for overdispersion."
)


def show(session: Session) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _data(session)
        _rule(session)
        _sigma(session)
        level = session.analysis.settings.level
        levels = sorted({0.8, 0.9, 0.95, 0.99, level})
        wiring = bound("level", level, lambda value: session.change(level=value))
        st.selectbox("Confidence", levels, format_func=percent, width=105, **wiring)
        with st.popover("More", key="more"):
            _more(session)
    st.html(_summary(session.analysis))
    if session.error:
        st.error(plain(session.error))
        session.error = ""


def _data(session: Session) -> None:
    titles = {name: example.title for name, example in EXAMPLES.items()}
    if session.own is not None:
        titles = {_OWN: f"Your data: {session.own.dataset.title}"} | titles

    def switch(name: str) -> None:
        session.use(session.own if name == _OWN and session.own else Analysis(load_example(name)))

    wiring = bound("data", example_name(session.analysis.dataset) or _OWN, switch, titles)
    st.selectbox("Data", list(titles), format_func=lambda name: titles[name], width=350, **wiring)


def _rule(session: Session) -> None:
    analysis = session.analysis
    fit, settings = analysis.fit, analysis.settings
    rule = next(name for name in _RULES if getattr(settings, name) is not None)

    def switch(name: str) -> None:
        same_regions = {"regions": max(fit.n_regions, 1), "steps": fit.steps, "lam": _short_lambda(analysis)}
        session.change(**{name: same_regions[name]})

    st.segmented_control(
        "Choose regions by",
        list(_RULES),
        format_func=lambda name: _RULES[name],
        required=True,
        help=_RULE_HELP,
        **bound("rule", rule, switch),
    )
    value = fit.n_regions if settings.rule.is_auto else getattr(settings, rule)
    wiring = bound(rule, value, lambda entered: session.change(**{rule: entered})) | {"width": 140}
    if rule == "regions":
        st.number_input("Regions (L)", min_value=0, step=1, disabled=settings.rule.is_auto, **wiring)
    elif rule == "steps":
        st.number_input("Steps (K)", min_value=0, step=1, **wiring)
    else:
        step = 10.0 ** (math.floor(math.log10(value)) - 1)
        st.number_input("Lambda", step=step, format="%g", **wiring)


def _short_lambda(analysis: Analysis) -> float:
    """A lambda with few digits that gives the current regions."""
    fit = analysis.fit
    rounded = (float(f"{fit.lam:.{digits}g}") for digits in range(2, 7))
    return next(
        (lam for lam in rounded if lam > 0 and fit.path.steps_above(lam) == fit.steps), fit.lam or 1.0
    )


def _sigma(session: Session) -> None:
    noise = session.analysis.noise

    def switch(method: str) -> None:
        given = 1.0 if session.analysis.dataset.se is not None else float(f"{noise.value:.3g}")
        session.change(sigma=given if method == "given" else method)

    options: dict[str, Any] = {"format_func": lambda name: _SIGMAS[name], "help": _SIGMA_HELP, "width": 150}
    st.selectbox("Noise (sigma)", list(_SIGMAS), **options, **bound("sigma", noise.method, switch))
    if noise.method == "given":
        wiring = bound("sigma_value", noise.value, lambda value: session.change(sigma=value))
        st.number_input("Sigma", format="%g", width=100, **wiring)


def _more(session: Session) -> None:
    analysis = session.analysis
    settings = analysis.settings

    def setting(name: str) -> dict[str, Any]:
        return bound(name, getattr(settings, name), lambda value: session.change(**{name: value}))

    def set_auto(on: bool) -> None:
        session.change(regions="auto" if on else max(analysis.fit.n_regions, 1))

    st.toggle(
        "Choose L automatically",
        help="Adds regions while they explain more than noise would. The p-values allow for that choice. "
        "It cannot use the residual sigma, and takes the MAD in its place.",
        **bound("auto", settings.rule.is_auto, set_auto),
    )
    if settings.rule.is_auto:
        st.number_input("Most regions to consider", min_value=2, step=1, **setting("max_regions"))
    size_help = (
        "Smaller regions and islands are still drawn, but do not count towards L and are not compared."
    )
    st.number_input("Smallest region, in areas", min_value=1, step=1, help=size_help, **setting("min_size"))
    st.toggle(
        "Jitter the values to break ties",
        help="Adds seeded noise of up to half the rounding unit. Use it if a test is undetermined.",
        **bound("jitter", settings.jitter is not None, lambda on: session.change(jitter=0 if on else None)),
    )
    st.number_input(
        "Stop searching early, in standard errors",
        min_value=0.0,
        step=1.0,
        format="%g",
        placeholder="Off",
        value=None,
        help="The paper's rule: search only this far beyond the observed gap. p_B is then an upper bound.",
        **setting("early_stop"),
    )


def _summary(analysis: Analysis) -> str:
    """The rule with what follows from it, and the three estimates of sigma."""
    estimates = []
    for method in ESTIMATORS:
        try:
            text = f"{SIGMA_NAMES[method]} {format_number(analysis.fit.noise(method).value)}"
        except InputError:
            text = f"{SIGMA_NAMES[method]} not available"
        estimates.append(f"<b>{text}</b>" if method == analysis.noise.method else text)
    scale = " on the log scale" if analysis.dataset.log else ""
    scale = " as a multiple of each area's standard error" if analysis.dataset.se is not None else scale
    return f'<p class="gfl-small">{markup(rule_text(analysis))}. &ensp; Sigma{scale}: {", ".join(estimates)}.</p>'
