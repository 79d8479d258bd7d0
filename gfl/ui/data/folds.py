"""The Data page's folded choices: neighbours, parts of the map, precision, and overriding the guesses."""

from __future__ import annotations

from functools import partial

import streamlit as st

from gfl.geo.join.areas import Areas
from gfl.geo.neighbours.contiguity import default_tolerance
from gfl.geo.neighbours.nearest import DEFAULT_NEAREST
from gfl.geo.options import BRACKET_RULES, CONTIGUITY_RULES, SEPARATORS
from gfl.geo.tables.table import Table
from gfl.ui import state
from gfl.ui.data.choices import column_label
from gfl.ui.data.draft import Draft
from gfl.ui.data.files import drop_zone
from gfl.ui.page import small_print

_NEIGHBOURS = {
    "rook": "Share a border (rook)",
    "queen": "Share a border or a corner (queen)",
    "nearest": "Are among the nearest few",
}
_NEIGHBOURS_OF_POINTS = {"rook": "Have Voronoi cells that touch", "nearest": _NEIGHBOURS["nearest"]}
_ISLANDS = {
    "keep": "Keep them",
    "drop": "Leave them out",
    "link": "Link each to the nearest area",
    "largest": "Keep only the largest piece",
}
_PRECISION = {
    "": "All areas are equally precise",
    "se": "A column of standard errors",
    "moe": "A column of margins of error",
    "limits": "Lower and upper confidence limits",
    "count": "Counts and populations",
}
_PAIRED = {
    "limits": {"lower": "Lower limit", "upper": "Upper limit"},
    "count": {"count": "Count of events", "population": "Population"},
}
_NONPOSITIVE = {"refuse": "Ask", "drop": "Leave them out", "half": "Replace zeros by half the smallest value"}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "mac_roman", "cp932", "gb18030")


def show(draft: Draft) -> None:
    areas, table = draft.attempt(draft.sources.areas), draft.attempt(draft.sources.value_table)
    with st.expander("Neighbours and islands"):
        _neighbours(draft, areas)
    with st.expander("Leave out areas or rows"):
        _parts(draft, areas, table)
    with st.expander("Unequal precision"):
        if table is not None:
            _precision(draft, table)
    with st.expander("How the files are read"):
        _reading(draft, table)


def _area_label(areas: Areas, key: str) -> str:
    name = areas.names[areas.position[key]] if key in areas.position else key
    return key if name == key else f"{name} ({key})"


def _neighbours(draft: Draft, areas: Areas | None) -> None:
    file, source = draft.sources.neighbour_file, draft.attempt(draft.sources.map)
    has_points = source is not None and source.points is not None
    rules = (_NEIGHBOURS_OF_POINTS if has_points else _NEIGHBOURS) | (
        {file.name: f"Are listed in {file.name}"} if file else {}
    )
    wiring = state.bound(
        "data_neighbors", draft.options.neighbors, lambda rule: draft.change(neighbors=rule, nearest=None)
    )
    st.selectbox("Neighbours are areas that", list(rules), format_func=rules.__getitem__, **wiring)
    left, right = st.columns([3, 2])
    left.selectbox(
        "Islands",
        list(_ISLANDS),
        format_func=_ISLANDS.__getitem__,
        help="An island is an area with no neighbour that has a value. A piece is a connected group of areas.",
        **draft.bind("islands"),
    )
    if areas is None or source is None:
        return
    if draft.options.neighbors == "nearest":
        right.number_input("How many", 1, 50, **draft.bind("nearest", DEFAULT_NEAREST))
    elif draft.options.neighbors in CONTIGUITY_RULES and not has_points:
        right.number_input(
            f"Widest gap ({'m' if source.crs else 'map units'})",
            min_value=0.0,
            step=1.0,
            format="%g",
            help="Outlines this close count as touching. Raise it if the map has slivers between its areas.",
            **draft.bind("tolerance", default_tolerance(areas.shapes, source.crs)),
        )
    elif draft.options.neighbors not in CONTIGUITY_RULES:
        right.text_input(
            "The file's ids",
            help="key, the name of a column, map-rows or table-rows.",
            **draft.bind("neighbor_ids", (draft.report and draft.report.options.neighbor_ids) or ""),
        )
    _link_editor(draft, areas)
    drop_zone(draft, "Or use a file: GAL, GWT, .swm, a matrix or a list of pairs", as_neighbours=True)


def _link_editor(draft: Draft, areas: Areas) -> None:
    pair = st.multiselect(
        "Add or remove a link",
        areas.keys,
        format_func=partial(_area_label, areas),
        max_selections=2,
        placeholder="Choose two areas",
        key="data_link",
    )

    def edit(option: str, opposite: str) -> None:
        link, undone = tuple(sorted(pair)), getattr(draft.options, opposite)
        if link in undone:
            draft.change(**{opposite: [other for other in undone if other != link]})
        else:
            draft.change(**{option: sorted({*getattr(draft.options, option), link})})
        st.session_state["data_link"] = []

    with st.container(horizontal=True):
        st.button("Add link", disabled=len(pair) < 2, on_click=edit, args=("add_link", "remove_link"))
        st.button("Remove link", disabled=len(pair) < 2, on_click=edit, args=("remove_link", "add_link"))
        if edits := len(draft.options.add_link) + len(draft.options.remove_link):
            undo = {"add_link": (), "remove_link": ()}
            st.button(f"Undo all ({edits})", type="tertiary", on_click=draft.change, kwargs=undo)


def _parts(draft: Draft, areas: Areas | None, table: Table | None) -> None:
    source = draft.attempt(draft.sources.map)
    if source is None or table is None:
        return

    def keep_only(column: str | None, values: list[str]) -> None:
        draft.only_column = column
        draft.change(only=[f"{column}={value}" for value in values])

    def filter_by(columns: list[str]) -> None:
        draft.filter_columns = columns
        prefixes = tuple(f"{column}=" for column in columns)
        draft.change(where=[condition for condition in draft.options.where if condition.startswith(prefixes)])

    attributes, column = source.attributes, draft.only_column
    left, right = st.columns(2)
    left.selectbox(
        "Keep only areas whose",
        attributes.names,
        index=None,
        placeholder="Column of the map",
        help="For example, the counties of one state.",
        **state.bound("data_only_column", column, lambda name: keep_only(name, [])),
    )
    right.multiselect(
        "is one of",
        sorted(set(attributes.text(attributes.names.index(column)))) if column else [],
        placeholder="Any",
        disabled=column is None,
        **state.bound(
            "data_only",
            [text[len(column or "") + 1 :] for text in draft.options.only],
            partial(keep_only, column),
        ),
    )
    if areas is not None:
        st.multiselect(
            "Leave out these areas",
            sorted({*areas.keys, *draft.options.leave_out}),
            format_func=partial(_area_label, areas),
            placeholder="None",
            **draft.bind("leave_out", []),
        )
    st.multiselect(
        "Filter the table's rows by",
        table.names,
        placeholder="A column, such as the year",
        **state.bound("data_filter_columns", draft.filter_columns, filter_by),
    )
    if draft.options.log:
        st.selectbox(
            "Values of zero or less, which have no log",
            list(_NONPOSITIVE),
            format_func=_NONPOSITIVE.__getitem__,
            **draft.bind("nonpositive"),
        )


def _precision(draft: Draft, table: Table) -> None:
    def choose_way(way: str) -> None:
        draft.precision, draft.paired_columns = way, {}
        draft.change(
            value=draft.value(), se=None, moe=None, count=None, population=None, lower=None, upper=None
        )

    def choose_one_of_two(option: str, name: str | None) -> None:
        draft.paired_columns[option] = name
        both = {each: draft.paired_columns.get(each) for each in _PAIRED[draft.precision]}
        if not all(both.values()):
            draft.change(**dict.fromkeys(both))
        else:
            draft.change(**both, value=None if "count" in both else draft.options.value)

    names = sorted(draft.value_choices(), key=table.names.index)
    column = partial(st.selectbox, options=names, index=None, format_func=partial(column_label, table))
    small_print(
        "Rates from small populations are noisier. Given their precision, noisy areas count for less."
    )
    st.selectbox(
        "Precision",
        list(_PRECISION),
        format_func=_PRECISION.__getitem__,
        label_visibility="collapsed",
        **state.bound("data_precision", draft.precision, choose_way),
    )
    if draft.precision == "se":
        column("Standard error", **draft.bind("se"))
    elif draft.precision == "moe":
        column("Margin of error", **draft.bind("moe"))
        st.number_input(
            "Its confidence level",
            0.5,
            0.999,
            step=0.01,
            help="The ACS gives 0.90.",
            **draft.bind("moe_level"),
        )
    for option, label in _PAIRED.get(draft.precision, {}).items():
        chosen = draft.paired_columns.get(option)
        column(label, **state.bound(f"data_{option}", chosen, partial(choose_one_of_two, option)))
    if draft.precision == "limits":
        st.number_input("Their confidence level", 0.5, 0.999, step=0.01, **draft.bind("limits_level"))
    elif draft.precision == "count":
        st.number_input("Rate per", min_value=1, step=1000, **draft.bind("per"))


def _reading(draft: Draft, table: Table | None) -> None:
    small_print("Each of these is detected. Set one only if the guess is wrong.")
    source, file = draft.attempt(draft.sources.map), draft.attempt(draft.sources.table)
    choice = partial(st.selectbox, index=None, placeholder="Detected")
    left, right = st.columns(2)
    if draft.sources.table_file or (source and source.attributes.separator):
        with left:
            choice(
                "Table's encoding",
                _ENCODINGS,
                accept_new_options=True,
                **draft.bind("encoding", rereads=True),
            )
            st.number_input(
                "Rows above the header",
                0,
                value=None,
                **draft.bind("skip_rows", file and file.skip_rows, rereads=True),
            )
        with right:
            choice("Separator", list(SEPARATORS), **draft.bind("separator", rereads=True))
            st.number_input(
                "Header rows",
                0,
                value=None,
                **draft.bind("header_rows", file and file.header_rows, rereads=True),
            )
    with left:
        choice("Decimal mark", ["point", "comma"], **draft.bind("decimal"))
        choice(
            "Map's encoding", _ENCODINGS, accept_new_options=True, **draft.bind("map_encoding", rereads=True)
        )
    with right:
        st.text_input(
            "Numbers for “no value”",
            placeholder="Such as -999, or none",
            **state.bound(
                "data_missing",
                " ".join(draft.options.missing),
                lambda text: draft.change(missing=text.replace(", ", " ").split()),
            ),
        )
        st.text_input("Map's coordinate system", placeholder="Such as EPSG:25833", **draft.bind("crs", ""))
    left.text_input(
        "Text for zero",
        placeholder="Such as -",
        **state.bound(
            "data_zero", " ".join(draft.options.zero), lambda text: draft.change(zero=text.split())
        ),
    )
    if draft.options.skip_namesakes:
        st.checkbox("Give no value to places that share a name", **draft.bind("skip_namesakes"))
    if draft.options.brackets:
        st.selectbox("Numbers in brackets are", BRACKET_RULES, **draft.bind("brackets"))
    if draft.options.accept_near:
        st.checkbox("Accept every near match of names", **draft.bind("accept_near"))
    if draft.options.merge_repeated:
        st.checkbox("Merge places that share a key", **draft.bind("merge_repeated"))
    if source is not None and table is not None:
        choice(
            "Column of names",
            list(dict.fromkeys((*source.attributes.names, *table.names))),
            **draft.bind("name"),
        )
