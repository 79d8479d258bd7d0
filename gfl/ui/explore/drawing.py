"""Drawing regions of one's own: with a lasso, by clicking areas, or from their list."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np
import streamlit as st

from gfl.analysis import Analysis
from gfl.figures.screen.areas import drawn_with
from gfl.geo.dataset import Dataset
from gfl.geo.display.drawing import drawing_of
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
    return _tool(session).value if "labels" in session.analysis.fit.takes else COMPARE


def _region(session: Session) -> widgets.Setting:
    """The region that is being drawn, from 1. The one past the last is a new one."""
    entry = session.entry("drawn_region", 1, session.epoch)
    return widgets.Setting(
        entry.name, min(entry.value, len(session.analysis.names.drawn) + 1), entry.apply, entry.about
    )


def controls(session: Session) -> None:
    widgets.segments("Tool", [CIRCLE, CLICK, COMPARE], _tool(session), label_visibility="collapsed")
    if tool_in_use(session) != COMPARE:
        _tools(session)
    widgets.checkbox(
        "Named in advance",
        session.setting("named_in_advance", session.analysis.settings.named_in_advance),
        help="Only if the place was named before anyone saw these data. It then gets the ordinary exact test.",
    )


def _tools(session: Session) -> None:
    drawn, areas = session.analysis.names.drawn, session.analysis.dataset.analysed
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
    st.button("Undo", disabled=not session.strokes, on_click=_undo, args=(session,))


def _undo(session: Session) -> None:
    def earlier(latest: Analysis) -> Analysis:
        drawn = session.strokes[-1] if session.strokes else latest.drawn
        return Analysis(latest.dataset, latest.settings, latest, names=replace(latest.names, drawn=drawn))

    def accept(analysis: Analysis) -> None:
        del session.strokes[-1:]
        names.drawn, analysis.names = analysis.drawn, names

    names = session.analysis.names
    session.derive(earlier, accept=accept)


def _members(session: Session) -> frozenset[str]:
    return (*session.analysis.names.drawn, frozenset[str]())[_region(session).value - 1]


def _set(session: Session, keys: Iterable[str]) -> None:
    _redraw(session, lambda _: (frozenset(keys), False))


def _redraw(session: Session, edit: Callable[[frozenset[str]], tuple[frozenset[str], bool]]) -> None:
    """``edit`` turns the areas of the region being drawn into new ones, and says whether they start another region.

    The drawing changes only once its regions have been accepted.
    """
    names, number = session.analysis.names, 0

    def redrawn(latest: Analysis) -> Analysis:
        nonlocal names, number
        names, place = latest.names, _region(session).value - 1
        regions = [*names.drawn, frozenset[str]()]
        members, is_another = edit(regions[place])
        regions = [each - members for each in regions]  # Areas leave any other region that they were in.
        regions[-1 if is_another else place] = members
        drawn = tuple(filter(None, regions))
        number = drawn.index(members) + 1 if members else 0
        analysis = Analysis(latest.dataset, latest.settings, latest, names=replace(names, drawn=drawn))
        if analysis.pair and 0 < number <= analysis.fit.n_regions:
            analysis.choose(number, "rest")
        return analysis

    def accept(analysis: Analysis) -> None:
        session.strokes.append(names.drawn)
        names.drawn, analysis.names = analysis.drawn, names
        if number:
            _region(session).apply(number)
        session.workspace.keep()

    session.derive(redrawn, accept=accept)


def on_selection(session: Session, analysis: Analysis, tool: str, picked: Sequence[int]) -> None:
    """``picked`` are rows of the dataset, on the map of ``analysis``. That may be one stroke behind."""
    if analysis.dataset is not session.analysis.dataset or "labels" not in session.analysis.fit.takes:
        return
    areas = analysis.placed
    rows = drawn_with(
        drawing_of(analysis.dataset), np.flatnonzero(areas["region"] > 0), analysis.fit.labels, picked
    )
    if not (keys := frozenset(areas["key"].iloc[rows])):
        return

    def circle(members: frozenset[str]) -> tuple[frozenset[str], bool]:
        return (members | keys, False) if _do_touch(analysis.dataset, members, keys) else (keys, True)

    def click(members: frozenset[str]) -> tuple[frozenset[str], bool]:
        return members - keys if keys <= members else members | keys, False

    _redraw(session, circle if tool == CIRCLE else click)


def _do_touch(dataset: Dataset, first: frozenset[str], second: frozenset[str]) -> bool:
    one, other = (dataset.analysed["key"].isin(keys).to_numpy()[dataset.edges] for keys in (first, second))
    return not first.isdisjoint(second) or bool((one.any(axis=1) & other.any(axis=1)).any())
