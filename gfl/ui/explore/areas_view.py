"""Naming the regions, and finding which areas lie in each."""

from typing import Any

import streamlit as st
from anyascii import anyascii
from pandas import DataFrame

from gfl.analysis import Analysis
from gfl.common.phrases import counted
from gfl.ui import names, widgets
from gfl.ui.session import Session
from gfl.ui.text import small_print
from gfl.wording.names import region_label

_LEFT_OUT = 0


def show(session: Session) -> None:
    of_data, of_regions, listing = st.columns([5, 5, 10], gap="medium")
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
    table = listed_areas(analysis, region.value, words.value)
    st.html(f'<p class="gfl-small" role="status">{counted(len(table), "area")}</p>')
    columns: dict[str, Any] = {"Value": st.column_config.NumberColumn(format="%.6g")}
    if len(table):
        st.dataframe(
            table,
            hide_index=True,
            column_config=columns,
            height=min(353, 38 + 35 * len(table)),
            alt="The areas",
        )


def listed_areas(analysis: Analysis, region: int | None, search: str) -> DataFrame:
    """Those with every word of the search in their name or key, whatever the case and the accents."""
    areas = analysis.placed if region is None else analysis.placed[analysis.placed["region"] == region]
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
    return DataFrame({"Area": areas["name"], "Key": areas["key"], "Value": areas["value"], "Region": places})
