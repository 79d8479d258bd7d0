"""Drawing regions of one's own: with a lasso, by clicking areas, or from their list."""

from collections.abc import Iterable, Sequence

import numpy as np
import streamlit as st

from gfl.analysis import Analysis
from gfl.figures.screen.areas import drawn_with
from gfl.geo.dataset import Dataset
from gfl.geo.maps.display import drawing_of
from gfl.ui import widgets
from gfl.ui.session import Session
from gfl.ui.text import area_labels

CIRCLE, CLICK, COMPARE = "Circle", "Click", "Compare"
PROMPTS = {
    CIRCLE: "Circle a region. A circle elsewhere starts another.",
    CLICK: "Click an area to add it or take it out.",
}


def _tool(session: Session) -> widgets.Setting:
    usual = COMPARE if "given" in session.analysis.dataset.areas else CIRCLE
    return session.entry("tool", usual, usual)


def tool_in_use(session: Session) -> str:
    return _tool(session).value if "labels" in session.analysis.fit.settings else COMPARE


def _region(session: Session) -> widgets.Setting:
    """The region that is being drawn, from 1. The one past the last is a new one."""
    entry = session.entry("drawn_region", 1, session.epoch)
    return widgets.Setting(
        entry.name, min(entry.value, len(session.analysis.names.drawn) + 1), entry.apply, entry.about
    )


def controls(session: Session) -> None:
    drawn, areas = session.analysis.names.drawn, session.analysis.dataset.analysed
    widgets.segments("Tool", [CIRCLE, CLICK, COMPARE], _tool(session), label_visibility="collapsed")
    if tool_in_use(session) == COMPARE:
        return
    region = _region(session)
    labels = {number: f"Add to region {number}" for number in range(1, len(drawn) + 1)} | {
        len(drawn) + 1: "A new region"
    }
    widgets.select("Region to draw", labels, region, width=165, label_visibility="collapsed")
    with st.popover("List"):
        names = area_labels(areas["key"], areas["name"])
        members = session.setting("drawn_areas", sorted(_members(session)), lambda keys: _set(session, keys))
        widgets.several("The region's areas", names, members, placeholder="Type a name or a code", width=360)
    st.button("Clear", disabled=not _members(session), on_click=_set, args=(session, ()))


def _members(session: Session) -> frozenset[str]:
    return (*session.analysis.names.drawn, frozenset[str]())[_region(session).value - 1]


def _set(session: Session, keys: Iterable[str]) -> None:
    """Areas leave any other region that they were in."""
    names, number, members = session.analysis.names, _region(session).value, frozenset(keys)
    regions = [each - members for each in (*names.drawn, frozenset())]
    regions[number - 1] = members
    names.drawn = tuple(filter(None, regions))
    if members:
        _region(session).apply(number := names.drawn.index(members) + 1)
    session.workspace.keep()

    def redrawn(latest: Analysis) -> Analysis:
        analysis = Analysis(latest.dataset, latest.settings, latest)
        if members and analysis.pair and number <= analysis.fit.n_regions:
            analysis.choose(number, "rest")
        return analysis

    session.derive(redrawn)


def on_selection(session: Session, picked: Sequence[int]) -> None:
    """``picked`` are rows of the dataset."""
    analysis, members = session.analysis, _members(session)
    areas = analysis.placed
    rows = drawn_with(
        drawing_of(analysis.dataset), np.flatnonzero(areas["region"] > 0), analysis.fit.labels, picked
    )
    if not (keys := frozenset(areas["key"].iloc[rows])):
        return
    if tool_in_use(session) == CIRCLE and not _do_touch(analysis.dataset, members, keys):
        _region(session).apply(len(analysis.names.drawn) + 1)
        members = frozenset()
    _set(session, members - keys if tool_in_use(session) == CLICK and keys <= members else members | keys)


def _do_touch(dataset: Dataset, first: frozenset[str], second: frozenset[str]) -> bool:
    one, other = (dataset.analysed["key"].isin(keys).to_numpy()[dataset.edges] for keys in (first, second))
    return not first.isdisjoint(second) or bool((one.any(axis=1) & other.any(axis=1)).any())
