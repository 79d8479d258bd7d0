"""The checks beside a result: the assumptions, and how stable the pair is as K changes."""

import streamlit as st

from gfl.core.contrast import ordered
from gfl.core.merge.fit import CERTAIN
from gfl.figures.screen.charts import residual_quantiles, stability_chart
from gfl.figures.screen.maps import certainty_map, residual_map
from gfl.ui.page import live, show_figure
from gfl.ui.session import Session
from gfl.ui.text import bullets, plain, small_print
from gfl.wording.checks import DESCRIPTION_ONLY, checks_summary, checks_warning, stability_sentence
from gfl.wording.names import compared
from gfl.wording.results import no_pair_sentence


def assumptions(session: Session) -> None:
    session.tasks.check_assumptions()
    live(lambda: _assumptions(session), lambda: session.tasks.is_running("checks"))


def _assumptions(session: Session) -> None:
    analysis = session.analysis
    if (found := analysis.assumptions) is None:
        small_print(session.tasks.job_error("checks") or "Comparing the residuals with simulated noise…")
        return
    st.html(bullets(checks_summary(found), checks_warning(found)))
    if "tails" in found.failed:
        areas = analysis.dataset.analysed.iloc[found.furthest_out]
        lines = (
            f"{area.name}: {area.value:,.6g}, which is {abs(z):.1f} standard deviations "
            f"{'above' if z > 0 else 'below'} its region"
            for area, z in zip(areas.itertuples(), found.residuals[found.furthest_out], strict=True)
        )
        st.popover("Areas that stand out").html(bullets(lines))
    left, right = st.columns([11, 9], gap="medium")
    with left:
        show_figure(
            session.kept("residuals", lambda: residual_map(analysis, found.residuals)), "Map of the residuals"
        )
        small_print(
            "Each area's distance from its region's mean. Patches of one colour suggest shared noise."
        )
    with right:
        show_figure(residual_quantiles(found.residuals), "Normal quantile plot of the residuals")
        small_print("Normal noise follows the line. Ends that bend away from it are heavy tails.")


def certainty(session: Session) -> None:
    fit = session.analysis.fit
    left, right = st.columns([11, 9], gap="medium")
    with left:
        figure = session.kept("certainty", lambda: certainty_map(session.analysis, fit.certainty))
        show_figure(figure, "How often each area changes region")
    with right:
        small_print(
            "Regions are found in a copy of the data with a little random noise added, which keeps some information "
            f"back for the test. Here they were found again under {fit.certainty_draws} other draws of that noise. "
            "Dotted areas change region in over a quarter of them, so "
            "do not lean on which side of a border they lie. This describes the "
            "borders; the tests already allow for the noise."
        )
        areas = session.analysis.areas.loc[lambda areas: areas["certainty"] < CERTAIN]
        if len(areas):
            table = areas.sort_values("certainty", kind="stable")[["name", "region", "certainty"]]
            columns = {
                "name": "Uncertain area",
                "region": "Region",
                "certainty": st.column_config.NumberColumn("Stays in it", format="percent"),
            }
            st.dataframe(table, hide_index=True, column_config=columns, height=min(300, 38 + 35 * len(table)))  # type: ignore[arg-type]


def stability(session: Session) -> None:
    analysis = session.analysis
    if analysis.pair is None:
        small_print(no_pair_sentence(analysis))
        return
    pair = ordered(analysis.pair)
    is_due = pair not in analysis.stability and not session.tasks.is_running("stability")
    unasked = analysis.is_small and not (
        "stability" in session.tasks.jobs and session.tasks.jobs["stability"].cancelled
    )
    if is_due and (unasked or st.button(f"Try {compared(pair)} at other numbers of steps")):
        session.tasks.start("stability", lambda stop: analysis.trace_stability(stop=stop), not unasked).wait(
            1.0
        )
        if not unasked:
            st.rerun()  # for the URL's token

    def draw() -> None:
        if traced := analysis.stability.get(pair):
            st.html(bullets([stability_sentence(traced), DESCRIPTION_ONLY]))
            show_figure(stability_chart(traced, 1 - analysis.settings.level), "p_B against K")
        elif session.tasks.is_running("stability"):
            small_print("Testing the pair at other numbers of steps…")
            if st.button("Stop", key="stop_stability"):
                session.tasks.stop("stability")
                st.rerun()
        elif error := session.tasks.job_error("stability"):
            st.error(plain(error))

    live(draw, lambda: session.tasks.is_running("stability"))
