"""Why the p-values differ: each test's null distribution, and the map as the gap is moved."""

import math

import numpy as np
import streamlit as st

from gfl.analysis import Analysis
from gfl.common.notes import on_page
from gfl.core.results import PairResult
from gfl.figures import series
from gfl.figures.screen.charts import why_chart
from gfl.figures.screen.maps import moved_map
from gfl.ui.downloads import button
from gfl.ui.page import live, show_figure
from gfl.ui.session import Session
from gfl.ui.text import small_print
from gfl.wording.names import compared
from gfl.wording.qualifiers import on_p_spatial
from gfl.wording.results import as_html, no_pair_sentence, why_caption
from gfl.wording.verdicts import on_the_border, stated

_STOPS_EACH_WAY = 60


def show(session: Session) -> None:
    analysis = session.analysis
    if analysis.pair is None:
        small_print(no_pair_sentence(analysis))
        return
    pair = analysis.result(analysis.pair)
    left, right = st.columns([11, 9], gap="medium")
    with left:
        stops, observed = _stops(pair)
        moved = "ratio" if analysis.dataset.log else "difference"
        labels = [f"{math.exp(min(phi, 700)) if analysis.dataset.log else phi:,.4g}" for phi in stops]
        stop = st.select_slider(
            f"Move the {moved} between {compared((pair.a, pair.b))}",
            range(len(stops)),
            value=observed,
            format_func=lambda at: labels[at] + (" (observed)" if at == observed else ""),
            key=f"phi_{pair.a}_{pair.b}_{pair.difference}_{pair.standard_error}",
        )
        phi = stops[stop]
        y, regions = analysis.fit.moved(pair.a, pair.b, phi)
        found = analysis.fit.finds_pair(pair.a, pair.b, regions)
        if analysis.is_against_rest:
            outcome = f"Region {pair.a} is {'still' if found else 'not'} found"
        else:
            outcome = f"Regions {pair.a} and {pair.b} are {'still' if found else 'not both'} found"
        if not analysis.fit.is_closed_form():
            outcome += f", so p_B {'counts' if found else 'ignores'} this gap"
        st.html(f'<p class="gfl-prompt gfl-moved">{as_html(outcome)}.</p>')
        show_figure(
            moved_map(analysis, y, regions, (pair.a, pair.b)), "The moved data and their regions", "moved"
        )
    with right:
        show_figure(why_chart(analysis, pair, phi), "Each test's null distribution", "why")
        small_print(why_caption(pair))
        live(lambda: small_print(_on_a_step(analysis, pair)), lambda: session.tasks.is_running("tests"))
        button(analysis, "why.pdf", "Download this figure")


def _on_a_step(analysis: Analysis, pair: PairResult) -> str:
    if (spatial := analysis.spatial(pair)).pvalue is None:
        return on_page(on_p_spatial(analysis, pair))
    adjusted = f", and {stated('p_spatial', spatial, pair.n_pairs)}" if pair.n_pairs > 1 else ""
    border = on_the_border(analysis, pair)
    return f"For a step beyond a smooth drift, {stated('p_spatial', spatial)}{adjusted}. {border}".strip()


def _stops(pair: PairResult) -> tuple[list[float], int]:
    """Even stops for the slider, one of them the observed difference."""
    low, high = series.phi_range(pair)
    step = high / _STOPS_EACH_WAY
    moves = np.arange(
        math.ceil((low - pair.difference) / step), math.floor((high - pair.difference) / step) + 1
    )
    return (pair.difference + step * moves).tolist(), int(-moves[0])
