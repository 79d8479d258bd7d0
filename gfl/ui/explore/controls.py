"""The row of settings above the map."""

import math

import streamlit as st

from gfl.analysis import Analysis
from gfl.analysis.switching import switched, way_of
from gfl.analysis.units import percent
from gfl.analysis.wording import SIGMA_NAMES, rule_text
from gfl.core.sigma import ESTIMATORS
from gfl.core.support.digits import format_number
from gfl.errors import InPieces, InputError
from gfl.geo.examples import EXAMPLES, example_name, load_example
from gfl.geo.neighbours.connect import can_connect
from gfl.ui import widgets
from gfl.ui.page import markup, plain, without_flags
from gfl.ui.session import Session
from gfl.ui.widgets import Setting

_WAYS = {"merge": "Merging (L)", "regions": "Splitting (L)", "steps": "Steps (K)", "lam": "Lambda"}
_SIGMAS = {"mad": "MAD", "residual": "Residual", "sample": "Sample", "given": "A given value"}
_RULE_HELP = (
    "**Merging** (fuse and merge) smooths the map a little, then joins the most alike neighbours until L regions "
    "are left. It follows the values best, and is quick on any map.\n\nThe other three are the paper's path, which "
    "splits the map from the top down: until there are **L** regions, for **K** steps, or until neighbours are pulled "
    "together with the strength **lambda**.\n\nChoose before you look at the p-values."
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
        levels = {each: percent(each) for each in sorted({0.8, 0.9, 0.95, 0.99, level})}
        widgets.select("Confidence", levels, session.setting("level", level), width=105)
        with st.popover("More", key="more"):
            _more(session)
    st.html(_summary(session.analysis))
    if (error := session.error) is not None:
        session.error = None
        st.error(plain(without_flags(str(error))))
        if isinstance(error, InPieces) and can_connect(session.analysis.dataset):
            st.button("Link the pieces", key="connect_after_refusal", on_click=session.connect_pieces)


def _data(session: Session) -> None:
    workspace, dataset = session.workspace, session.analysis.dataset
    shown = example_name(dataset) or workspace.number_of(dataset)
    latest = max(workspace.own, default=None)
    own = {
        number: f"Your {'data' if number == latest else 'earlier data'}: {analysis.dataset.title}"
        for number, analysis in workspace.own.items()
        if number in (shown, latest)
    }

    def switch(choice: str | int) -> None:
        if isinstance(choice, int):
            session.request(lambda _: workspace.own[choice], is_other_data=True)
        else:
            session.use_dataset(load_example(choice))

    titles = own | {name: example.title for name, example in EXAMPLES.items()}
    widgets.select("Data", titles, Setting("data", shown, switch), width=335)


def _rule(session: Session) -> None:
    analysis = session.analysis
    fit, settings = analysis.fit, analysis.settings
    way = way_of(settings)
    rule = "regions" if way == "merge" else way
    choice = session.setting("rule", way, lambda new: session.derive(lambda latest: switched(latest, new)))
    widgets.segments("Find regions by", _WAYS, choice, help=_RULE_HELP)
    setting = session.setting(rule, fit.n_regions if settings.rule.is_auto else getattr(settings, rule))
    if rule == "regions":
        widgets.number("Regions (L)", setting, min_value=0, disabled=settings.rule.is_auto, width=125)
    elif rule == "steps":
        widgets.number("Steps (K)", setting, min_value=0, width=125)
    else:
        step = 10.0 ** (math.floor(math.log10(setting.value)) - 1)
        widgets.number("Lambda", setting, step=step, format="%g", width=125)


def _sigma(session: Session) -> None:
    noise = session.analysis.noise

    def switch(method: str) -> None:
        given = 1.0 if session.analysis.dataset.se is not None else float(f"{noise.value:.3g}")
        session.change(sigma=given if method == "given" else method)

    method = session.setting("sigma", noise.method, switch)
    is_merged = session.analysis.settings.method == "merge"
    sigmas = {name: label for name, label in _SIGMAS.items() if not (is_merged and name == "residual")}
    widgets.select("Noise (sigma)", sigmas, method, help=_SIGMA_HELP, width=145)
    if noise.method == "given":
        given = session.setting("sigma_value", noise.value, lambda value: session.change(sigma=value))
        widgets.number("Sigma", given, format="%g", width=70)


def _more(session: Session) -> None:
    analysis = session.analysis
    settings = analysis.settings

    def set_auto(on: bool) -> None:
        session.change(regions="auto" if on else max(analysis.fit.n_regions, 1))

    def on_or_off(name: str, when_on: float) -> Setting:
        is_on = getattr(settings, name) is not None
        return session.setting(
            f"{name}_on", is_on, lambda on: session.change(**{name: when_on if on else None})
        )

    widgets.toggle(
        "Choose L automatically",
        session.setting("auto", settings.rule.is_auto, set_auto),
        help="Adds regions while they explain more than noise would. The p-values allow for that choice. "
        "It cannot use the residual sigma, and takes the MAD in its place.",
    )
    if settings.rule.is_auto:
        widgets.number(
            "Most regions to consider", session.setting("max_regions", settings.max_regions), min_value=2
        )
    widgets.number(
        "Smallest region, in areas",
        session.setting("min_size", analysis.fit.min_size),
        min_value=1,
        help="Smaller regions and islands are still drawn, but do not count towards L and are not compared.",
    )
    if settings.method == "merge" and settings.jitter is None:
        return  # It has no ties to break, and no search to stop.
    widgets.toggle(
        "Jitter the values to break ties",
        on_or_off("jitter", 0),
        help="Adds seeded noise of up to half the rounding unit. Use it if a test is undetermined.",
    )
    widgets.toggle(
        "Stop searching early",
        on_or_off("early_stop", 10.0),
        help="The paper's rule: search only so far beyond the observed gap. p_B is then an upper bound.",
    )
    if settings.early_stop is not None:
        reach = session.setting("early_stop", settings.early_stop)
        widgets.number("How far, in standard errors", reach, min_value=0.0, step=1.0, format="%g")


def _summary(analysis: Analysis) -> str:
    """The rule with what follows from it, and the three estimates of sigma."""
    estimates = []
    for method in ESTIMATORS:
        try:
            text = f"{SIGMA_NAMES[method]} {format_number(analysis.fit.noise(method).value)}"
        except InputError:
            continue
        estimates.append(f"<b>{text}</b>" if method == analysis.noise.method else text)
    scale = " on the log scale" if analysis.dataset.log else ""
    scale = " as a multiple of each area's standard error" if analysis.dataset.se is not None else scale
    return f'<p class="gfl-small">{markup(rule_text(analysis))}. &ensp; Sigma{scale}: {", ".join(estimates)}.</p>'
