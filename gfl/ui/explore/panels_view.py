"""Groups or periods side by side: their control, their maps, and what the test of a change says."""

import streamlit as st

from gfl.analysis.panels import PERIOD, choices_for_each, grid_of
from gfl.common.notes import on_page
from gfl.export.panels import stacked
from gfl.figures.paper import panels as figure
from gfl.figures.paper.layout import Layout
from gfl.figures.paper.sheet import render
from gfl.ui import widgets
from gfl.ui.session import Session
from gfl.ui.text import bullets, heading, markup, small_print
from gfl.wording import panels as words
from gfl.wording.regions import regions_as_shown


def control(session: Session) -> None:
    chosen = list(session.analysis.settings.each)
    offered = session.kept("each", lambda: choices_for_each(session.analysis))
    if (offered or chosen) and not session.is_watching:
        widgets.several(
            "Side by side",
            {name: "Period" if name == PERIOD else name for name in offered},
            session.setting("each", chosen),
            max_selections=2,
            select_all=False,
            placeholder="None",
            width=270 if chosen else 130,
        )


def show(session: Session) -> None:
    analysis = session.analysis
    maps, findings = st.columns([12, 8], gap="medium")
    with maps, st.spinner("Drawing…"):
        png = session.kept("panels", lambda: render(lambda: figure.figure(analysis, Layout(), False), "png"))
        st.image(png, width="stretch", alt="A map for each panel. The findings are beside them.")
    with findings:
        st.html(
            f'<p class="gfl-lead" role="status"><b class="headline">{markup(words.headline(analysis))}</b></p>'
        )
        for row in words.rows_of(analysis):
            table = words.places_for_reading(analysis, row)
            table = table.drop(columns=table.columns[1])  # The sentence has the names.
            st.html(
                f'<p class="gfl-signal">{markup(words.findings(analysis, row))}</p>'
                + (
                    table.to_html(index=False, border=0, classes="gfl-joined gfl-places")
                    if row.places
                    else ""
                )
            )
        small_print(words.on_the_places(analysis))
        st.html(bullets(map(on_page, words.notes_on_panels(analysis))))
    heading("Each panel by itself")
    st.html(
        bullets(
            f"{words.label_of(each)}. {words.lead_of(each.analysis)}" for each in grid_of(analysis).panels
        )
    )
    regions = session.kept("regions of panels", lambda: stacked(analysis, regions_as_shown).fillna(""))
    st.dataframe(regions, hide_index=True, height="content", alt="Each panel's regions")
