"""The Data page's folded choices: neighbours, parts of the map, precision, and overriding the guesses."""

from __future__ import annotations

from functools import partial

import streamlit as st

from gfl.geo.join.areas import Areas
from gfl.geo.neighbours.contiguity import default_tolerance
from gfl.geo.neighbours.nearest import DEFAULT_NEAREST
from gfl.geo.options import BRACKET_RULES, CONTIGUITY_RULES, DATE_FORMATS, SEPARATORS
from gfl.geo.read.tables.table import Table
from gfl.ui import widgets
from gfl.ui.data import adjusting, counts
from gfl.ui.data.draft import Draft
from gfl.ui.data.files import drop_zone
from gfl.ui.session import Session
from gfl.ui.text import area_labels, small_print

_NEIGHBOURS = {
    "rook": "Share a border (rook)",
    "queen": "Share a border or a corner (queen)",
    "nearest": "Are among the nearest few",
}
_NEIGHBOURS_OF_POINTS = {"rook": "Have Voronoi cells that touch", "nearest": _NEIGHBOURS["nearest"]}
_ISLANDS = {
    "near": "Link across short gaps",
    "connect": "Link all pieces into one",
    "keep": "Keep them",
    "drop": "Leave them out",
    "link": "Link each to the nearest area",
    "largest": "Keep only the largest piece",
}
_NONPOSITIVE = {"refuse": "Ask", "drop": "Leave them out", "half": "Replace zeros by half the smallest value"}
_ANSWERED = {
    "accept_near": "Accept every near match of names",
    "merge_repeated": "Merge places that share a key",
    "skip_namesakes": "Give no value to places that share a name",
}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp932", "gb18030")


def show(session: Session, draft: Draft) -> None:
    areas, table = draft.areas(), draft.attempt(draft.sources.value_table)
    with st.expander("Counts and populations"):
        if table is not None:
            counts.show(session, draft, table)
    with st.expander("Map a change"):
        if table is not None:
            adjusting.show(draft, table)
    with st.expander("Test regions from elsewhere"):
        if table is not None and (source := draft.attempt(draft.sources.map)):
            names = list(dict.fromkeys((*table.names, *source.attributes.names)))
            help = "Such as clusters from SaTScan or GeoDa, or health districts. To draw your own, go on to Explore."
            widgets.select(
                "Each area's region is in", names, draft.option("regions_from"), "No column", help=help
            )
    with st.expander("Neighbours and islands"):
        _neighbours(draft, areas)
        drop_zone(session, "Or use a file: GAL, GWT, .swm, a matrix or a list of pairs", "neighbours")
    with st.expander("Leave out areas"):
        _parts(draft, areas)
    with st.expander("How the files are read"):
        _reading(draft, table)


def _neighbours(draft: Draft, areas: Areas | None) -> None:
    file = draft.sources.neighbour_file
    source = draft.attempt(draft.sources.ground) or draft.attempt(draft.sources.map)
    has_points, rule = source is not None and source.points is not None, draft.options.neighbors
    rules = _NEIGHBOURS_OF_POINTS if has_points else _NEIGHBOURS
    widgets.select(
        "Neighbours are areas that",
        rules | ({file.name: f"Are listed in {file.name}"} if file else {}),
        draft.setting("neighbors", rule, lambda new: draft.change(neighbors=new, nearest=None)),
    )
    left, right = st.columns([3, 2])
    with left:
        widgets.select(
            "Islands",
            _ISLANDS,
            draft.option("islands"),
            help="An island is an area with no neighbour that has a value. A piece is a connected group of areas.",
        )
    if areas is None or source is None:
        return
    with right:
        if rule == "nearest":
            widgets.number("How many", draft.option("nearest", DEFAULT_NEAREST), min_value=1, max_value=50)
        elif rule not in CONTIGUITY_RULES:
            ids = draft.option("neighbor_ids", (draft.report and draft.report.options.neighbor_ids) or "")
            widgets.text("The file's ids", ids, help="key, the name of a column, map-rows or table-rows.")
        elif not has_points:
            widgets.number(
                f"Widest gap ({'m' if source.crs else 'map units'})",
                draft.option("tolerance", default_tolerance(areas.shapes, source.crs)),
                min_value=0.0,
                step=1.0,
                format="%g",
                help="Outlines this close count as touching. Raise it if the map has slivers between its areas.",
            )
    _link_editor(draft, areas)


def _link_editor(draft: Draft, areas: Areas) -> None:
    setting = draft.setting("link", draft.link, lambda keys: setattr(draft, "link", keys))
    widgets.several(
        "Add or remove a link",
        area_labels(areas.keys, areas.names),
        setting,
        max_selections=2,
        placeholder="Choose two areas",
    )

    def edit(option: str, opposite: str) -> None:
        link, undone = tuple(sorted(draft.link)), getattr(draft.options, opposite)
        if link in undone:
            draft.change(**{opposite: [other for other in undone if other != link]})
        elif len(link) == 2:
            draft.change(**{option: sorted({*getattr(draft.options, option), link})})
        draft.link = []

    with st.container(horizontal=True):
        st.button("Add link", disabled=len(draft.link) < 2, on_click=edit, args=("add_link", "remove_link"))
        st.button(
            "Remove link", disabled=len(draft.link) < 2, on_click=edit, args=("remove_link", "add_link")
        )
        if edits := len(draft.options.add_link) + len(draft.options.remove_link):
            undo = {"add_link": (), "remove_link": ()}
            st.button(f"Undo all ({edits})", type="tertiary", on_click=draft.change, kwargs=undo)


def _parts(draft: Draft, areas: Areas | None) -> None:
    source = draft.attempt(draft.sources.map)
    if source is None:
        return

    def keep_only(column: str | None, values: list[str]) -> None:
        draft.only_column = column
        draft.change(only=[f"{column}={value}" for value in values])

    attributes, column = source.attributes, draft.only_column
    left, right = st.columns(2)
    with left:
        setting = draft.setting("only_column", column, lambda name: keep_only(name, []))
        example = "For example, the counties of one state."
        widgets.select("Keep only areas whose", attributes.names, setting, none="(keep all)", help=example)
    with right:
        kept = [text[len(column or "") + 1 :] for text in draft.options.only]
        widgets.several(
            "is one of",
            sorted(set(attributes.text(attributes.names.index(column)))) if column else [],
            draft.setting("only", kept, partial(keep_only, column)),
            placeholder="Any",
            disabled=column is None,
        )
    if areas is not None:
        widgets.several(
            "Leave out these areas",
            area_labels(areas.keys, areas.names),
            draft.option("leave_out", []),
            placeholder="None",
        )
    if draft.options.log:
        widgets.select("Values of zero or less, which have no log", _NONPOSITIVE, draft.option("nonpositive"))


def _reading(draft: Draft, table: Table | None) -> None:
    small_print("Each of these is detected. Set one only if the guess is wrong.")
    source, file = draft.attempt(draft.sources.map), draft.attempt(draft.sources.table)
    choice, reading = partial(widgets.select, none="Detected"), partial(draft.option, rereads=True)

    def words(name: str) -> widgets.Setting:
        typed = " ".join(getattr(draft.options, name))
        return draft.setting(
            name, typed, lambda text: draft.change(**{name: text.replace(", ", " ").split()})
        )

    left, right = st.columns(2)
    if draft.sources.table_file or source is None or source.attributes.separator:
        with left:
            choice("Table's encoding", _ENCODINGS, reading("encoding"), accept_new_options=True)
            widgets.number(
                "Rows above the header", reading("skip_rows", file and file.skip_rows), min_value=0
            )
        with right:
            choice("Separator", list(SEPARATORS), reading("separator"))
            widgets.number("Header rows", reading("header_rows", file and file.header_rows), min_value=0)
    with left:
        choice("Decimal mark", ["point", "comma"], draft.option("decimal"))
        choice("Map's encoding", _ENCODINGS, reading("map_encoding"), accept_new_options=True)
        widgets.text("Text for zero", words("zero"), placeholder="Such as -")
    with right:
        widgets.text("Numbers for “no value”", words("missing"), placeholder="Such as -999, or none")
        widgets.text("Map's coordinate system", draft.option("crs", ""), placeholder="Such as EPSG:25833")
    if draft.sources.table_file:
        layouts = {
            "areas": "One for each area",
            "periods": "One for each period",
            "no": "One for each measure",
        }
        choice("The table's columns", layouts, reading("wide"))
    if draft.plan.get("time"):
        choice("The dates' format", DATE_FORMATS, draft.option("dates"))
    if draft.options.brackets:
        widgets.select("Numbers in brackets are", BRACKET_RULES, draft.option("brackets"))
    for option, label in _ANSWERED.items():
        if getattr(draft.options, option):
            widgets.checkbox(label, draft.option(option))
    if source is not None and table is not None:
        choice(
            "Column of names",
            list(dict.fromkeys((*source.attributes.names, *table.names))),
            draft.option("name"),
        )
