"""Naming the regions, finding an area, and its answer."""

import streamlit as st
from anyascii import anyascii
from pandas import DataFrame

from gfl.analysis import Analysis
from gfl.common.phrases import counted
from gfl.export.files import view_for
from gfl.ui import names, widgets
from gfl.ui.session import Session
from gfl.ui.text import copyable, small_print
from gfl.wording.areas import area_answer
from gfl.wording.names import region_label

_LEFT_OUT = 0
_HEADINGS = {
    "name": "Area",
    "key": "Key",
    "value": "Value",
    "region": "Region",
    "certainty": "Certainty",
    "observed": "Observed",
    "expected": "Expected",
    "ratio": "Ratio",
    "ratio_low": "Ratio from",
    "ratio_high": "Ratio to",
    "smoothed": "Smoothed",
    "smoothed_low": "Smoothed from",
    "smoothed_high": "Smoothed to",
    "chance_above": "Chance above",
}
_FORMATS = dict.fromkeys(list(_HEADINGS.values())[4:], "%.3g") | {
    "Value": "%.6g",
    "Observed": "%.6g",
    "Expected": "%.1f",
    "Certainty": "%.2f",
    "Chance above": "%.2f",
}


def show(session: Session) -> None:
    of_data, of_regions, listing = st.columns([4, 4, 12], gap="medium")
    with of_data:
        names.of_the_data(session)
        small_print(
            "These names, and the regions', go on every page, figure and table, and in the saved analysis."
        )
    with of_regions:
        names.of_the_regions(session)
    with listing:
        _areas(session)


def _areas(session: Session) -> None:
    analysis = session.analysis
    choices = {region: region_label(analysis, region) for region in range(1, analysis.fit.n_regions + 1)}
    choices |= {_LEFT_OUT: "Left out"} if len(analysis.dataset.analysed) < len(analysis.placed) else {}
    region = session.entry("areas_in", None, session.view)
    words = session.entry("area_search", "", session.epoch)
    with st.container(horizontal=True):
        widgets.select("List the areas in", choices, region, none="All regions")
        widgets.text("Search", words, placeholder="A name or a code", type="search", live=True)
    with st.spinner("Smoothing…"):
        table = listed_areas(analysis, region.value, words.value)
    st.html(f'<p class="gfl-small" role="status">{counted(len(table), "area")}</p>')
    answer, rows = st.container(), table.index.tolist()
    if len(table):
        numbers = {name: st.column_config.NumberColumn(format=form) for name, form in _FORMATS.items()}
        chosen = st.dataframe(
            table,
            hide_index=True,
            column_config=numbers,
            height=min(353, 38 + 35 * len(table)),
            key=f"areas_{session.view}_{region.value}_{words.value}",
            on_select="rerun",
            selection_mode="single-cell",
            alt="The areas",
        )
        rows = [rows[at] for at, _ in chosen["selection"]["cells"]] or rows
    if len(rows) == 1:
        with answer:
            _answer(session, rows[0])


def _answer(session: Session, row: int) -> None:
    """It may be sent on, so it hides what the report hides."""
    view = session.analysis.view()
    view.hides_below = view_for(view, "report.html").hides_below
    copyable(view.placed["name"].iloc[row], [" ".join(area_answer(view, row))])


@st.fragment(key="area")
def of_the_clicked_area(session: Session) -> None:
    if session.area is not None:
        with st.spinner("Smoothing…"):
            _answer(session, session.area)


def listed_areas(analysis: Analysis, region: int | None, search: str) -> DataFrame:
    """Those with every word of the search in their name or key, whatever the case and the accents."""
    areas = analysis.areas
    areas = areas if region is None else areas[areas["region"] == region]
    if words := anyascii(search).casefold().split():
        texts = (
            anyascii(f"{name} {key}").casefold()
            for name, key in zip(areas["name"], areas["key"], strict=True)
        )
        areas = areas.loc[[all(word in text for word in words) for text in texts]]
    labels = [region_label(analysis, each) for each in range(1, analysis.fit.n_regions + 1)]
    labels += ["Too small to count"] * (len(analysis.fit.sizes) - len(labels))
    places = [
        labels[at - 1] if at else f"Left out: {why}"
        for at, why in zip(areas["region"], areas["left_out"], strict=True)
    ]
    return areas.assign(region=places).filter(list(_HEADINGS)).rename(columns=_HEADINGS)
