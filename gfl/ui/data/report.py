"""What became of the files: the join and the neighbours, on a map and in lists."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from gfl.analysis.periods import has_only_dated_events
from gfl.common.digits import format_count
from gfl.common.notes import CAVEAT, RAW_COUNTS, WARNING, as_note, on_page
from gfl.common.phrases import counted
from gfl.figures.screen import data_map
from gfl.geo.load import Report
from gfl.ui import widgets
from gfl.ui.data.draft import Draft
from gfl.ui.data.questions import preview, remedy_button
from gfl.ui.page import show_figure
from gfl.ui.session import Session
from gfl.ui.text import BRIDGE_ENTRY, bullets, caution, markup, plain, small_print

_MAP_HEIGHT = 400


def show(session: Session, draft: Draft, report: Report) -> None:
    dataset = report.dataset
    with st.container(horizontal=True, vertical_alignment="center"):
        st.html(_summary(report))
        setting = session.entry("data_view", "Values")
        widgets.segments("Show", ["Values", "Neighbours"], setting, label_visibility="collapsed")
    view = setting.value
    for warning in dataset.warnings:
        if as_note(warning).topic == RAW_COUNTS and has_only_dated_events(dataset):
            small_print(
                "There are dates and no populations, so gfl will look for flare-ups, which need none."
            )
        else:
            st.warning(plain(on_page(warning)))
    first_caveat = dataset.notes_of(CAVEAT)[:1]
    for note in map(as_note, dataset.notes):
        if note in first_caveat or any(remedy.label for remedy in note.remedies):
            with st.container(horizontal=True, vertical_alignment="center"):
                if note.kind != WARNING:
                    caution(note.fact, "stretch")
                for remedy in note.remedies:
                    remedy_button(draft, remedy)
    left, right = st.columns([2, 3], gap="large")
    with left:
        if dataset.ledger:
            st.html(
                _table("The ledger: what became of every row", dataset.ledger.lines, "gfl-joined gfl-ledger")
            )
    with right:
        columns = report.joined_columns
        st.html(
            _table("Some joined rows", [list(columns), *zip(*columns.values(), strict=True)], "gfl-joined")
        )
    _many_pieces(draft, report)
    if report.offers or draft.options.match:
        _near_matches(draft, report)
    draw, classes, colors = (
        (data_map.join_map, data_map.join_classes, data_map.JOIN_LEGEND)
        if view == "Values"
        else (data_map.graph_map, data_map.graph_classes, data_map.GRAPH_LEGEND)
    )
    if view not in draft.figures:
        draft.figures[view] = draw(dataset, _MAP_HEIGHT)
    show_figure(
        draft.figures[view], "Map of the areas. The lists below give the same account.", key="data_map"
    )
    entries = [
        f'<span><span class="gfl-swatch" style="background: {colors[label]}"></span>{label} ({members.sum():,})</span>'
        for label, members in classes(dataset).items()
        if members.any()
    ]
    if len(dataset.bridges):
        entries.append(BRIDGE_ENTRY)
    if entries:
        st.html(f'<div class="gfl-legend">{"".join(entries)}</div>')
    _lists(draft, report)


def _summary(report: Report) -> str:
    dataset = report.dataset
    total, matched, analysed = len(dataset.areas), len(report.values), len(dataset.analysed)
    lead = (
        f"<b>{matched:,} of {total:,} areas</b> have a value"
        if matched < total
        else f"<b>All {total:,} areas</b> have a value"
    )
    lead += f", and {analysed:,} are analysed." if analysed < matched else "."
    if dataset.has_counts or (report.options.adds_rows and not dataset.measure.baseline):
        events = dataset.analysed["observed" if dataset.has_counts else "value"].sum()
        when = f", {dataset.period}" if dataset.period else ""
        lead += markup(f" They had {format_count(events)} events{when}.")
    graph = (
        f"{counted(len(dataset.edges), 'pair')} of neighbours, {report.mean_neighbours:.1f} an area · "
        f"{counted(report.pieces, 'piece')} · {counted(len(report.islands), 'island')}"
    )
    if len(dataset.bridges):
        graph += f", after adding {counted(len(dataset.bridges), 'link')} across gaps"
    return f'<p class="gfl-lead" style="margin: 0" role="status">{lead}</p><p class="gfl-small">{markup(graph)}</p>'


def _table(label: str, lines: Sequence[Sequence[str]], classes: str) -> str:
    headings = "".join(f'<th scope="col">{heading or "The table"}</th>' for heading in lines[0])
    rows = "".join(
        f"<tr>{''.join(f'<td>{markup(cell[:80])}</td>' for cell in row)}</tr>" for row in lines[1:]
    )
    return f'<table class="{classes}" aria-label="{label}"><tr>{headings}</tr>{rows}</table>'


def _many_pieces(draft: Draft, report: Report) -> None:
    largest = int(data_map.graph_classes(report.dataset)["Largest piece"].sum())
    if report.pieces > 10 and largest < 0.8 * len(report.dataset.analysed):
        with st.container(horizontal=True, vertical_alignment="center"):
            caution(f"These areas fall into {report.pieces:,} separate pieces, and no region can span two.")
            st.button("Link them", on_click=draft.change, kwargs={"islands": "connect"})
            st.button("Keep the largest piece", on_click=draft.change, kwargs={"islands": "largest"})


def _near_matches(draft: Draft, report: Report) -> None:
    accepted = list(draft.options.match)
    pairs = sorted({*accepted, *report.offers})

    def tick(pair: tuple[str, str], is_ticked: bool) -> None:
        others = set(draft.options.match) - {pair}
        draft.change(match=sorted(others | {pair} if is_ticked else others))

    with st.expander("Rows that may belong to an area: tick those that are the same place", expanded=True):
        with st.container(horizontal=True, height=130 if len(pairs) > 8 else "content", border=False):
            for number, pair in enumerate(pairs):
                label = report.offer_labels.get(pair, " → ".join(pair))
                setting = draft.setting(
                    f"match_{number}_{abs(hash(pair))}", pair in accepted, partial(tick, pair)
                )
                widgets.checkbox(plain(label), setting)
        if report.offers:
            st.button("Tick all", on_click=draft.change, kwargs={"match": pairs})


def _lists(draft: Draft, report: Report) -> None:
    dataset = report.dataset
    left_out = dataset.areas.loc[dataset.areas["left_out"] != "", ["key", "name", "left_out"]]
    guesses = [note for note in dataset.notes if note not in dataset.warnings]
    guessed, areas, rows, files = st.tabs(
        [
            f"Guessed, dropped or mended ({len(guesses)})",
            f"Areas left out ({len(left_out):,})",
            f"Rows without an area ({len(report.stray_rows):,})",
            "The files as read",
        ]
    )
    with guessed:
        st.html(bullets(map(on_page, guesses or ["Nothing was guessed, dropped or mended."])))
    with areas:
        _list(pd.DataFrame(left_out).set_axis(["Key", "Name", "Why"], axis=1), "Every area is analysed.")
    with rows:
        strays = [(row.row, row.key, row.content) for row in report.stray_rows]
        by_place = (
            report.options.x_column or report.options.grid
        ) and "Points outside the map, or with no place, are counted in the ledger."
        _list(
            pd.DataFrame(strays, columns=["Row", "Key", "First cells"]), by_place or "Every row has its area."
        )
    with files:
        show_previews(draft)
        small_print("The same from a terminal, in the files' folder:")
        st.code(f"gfl check {shlex.join(dataset.source.arguments)}", language=None, wrap_lines=True)


def _list(frame: pd.DataFrame, if_empty: str) -> None:
    if frame.empty:
        small_print(if_empty)
    else:
        st.dataframe(frame, hide_index=True, height=min(250, 38 + 35 * len(frame)))


def show_previews(draft: Draft) -> None:
    """The top of each file as it was understood, which is the quickest way to see a wrong guess."""
    file, source = draft.attempt(draft.sources.table), draft.attempt(draft.sources.map)
    for table in (file.table if file else None, source.attributes if source else None):
        if table is not None and table.names:
            small_print(f"The {table.source} has {counted(len(table), 'row')}. It begins:")
            st.dataframe(preview(table), hide_index=True, height=215)
