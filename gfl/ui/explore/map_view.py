"""The clickable map and its legend."""

import plotly.graph_objects as go
import streamlit as st

from gfl.analysis import Analysis
from gfl.core.contrast import regions_in
from gfl.figures import palette
from gfl.figures.colouring import colours_by_label, colours_of, map_remarks
from gfl.figures.labels import labelled_regions
from gfl.figures.outlines import border_weight, bridge_lines
from gfl.figures.screen.base import MAP_CONFIG
from gfl.figures.screen.maps import LAYERS, highlight_css, regions_map
from gfl.figures.series import key_caption, key_value
from gfl.ui import widgets
from gfl.ui.explore import drawing
from gfl.ui.page import map_frame
from gfl.ui.session import Session
from gfl.ui.text import BRIDGE_ENTRY, markup, swatch

_MOST_IN_LEGEND = 12


def show(session: Session) -> None:
    analysis = session.analysis
    with st.container(
        key="above_map", horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"
    ):
        _prompt(session)
        widgets.segments(
            "Colour by",
            LAYERS[: 2 + (analysis.fit.lam is not None)],
            _layer(session),
            label_visibility="collapsed",
        )
    with st.empty():  # Always here, or the map would be drawn anew below it.
        if "labels" in analysis.fit.settings:
            with st.container(key="drawing", horizontal=True, vertical_alignment="center"):
                drawing.controls(session)
    layer, tool = _layer(session).value, drawing.tool_in_use(session)
    key, has_lasso = f"map_{session.view}_{tool}", tool == drawing.CIRCLE

    def draw() -> go.Figure:
        figure = regions_map(analysis, layer, height=450 if "labels" in analysis.fit.settings else 500)
        return figure.update_layout(dragmode="lasso" if has_lasso else "pan")

    figure = session.kept((layer, tool), draw)
    with map_frame(figure, "map"):
        st.plotly_chart(
            figure,
            height="stretch",
            key=key,
            theme=None,
            config=MAP_CONFIG,
            on_select=lambda: _on_click(session, analysis, key),
            selection_mode=["points", "lasso"] if has_lasso else "points",
            alt="Map of the regions. The two select boxes choose a pair without it.",
        )
    st.html(_legend(analysis, coloured=layer == "Regions"))


def _layer(session: Session) -> widgets.Setting:
    """Whoever draws a region needs to see the values."""
    usual = LAYERS[drawing.tool_in_use(session) != drawing.COMPARE]
    return session.entry("layer", usual, usual)


def shown(session: Session) -> object:
    """What the page as a whole depends on."""
    return (
        session.view,
        session.epoch,
        _layer(session).value,
        drawing.tool_in_use(session),
        session.analysis.names.state,
    )


def _on_click(session: Session, clicked: Analysis, key: str) -> None:
    if clicked is not session.analysis:
        return  # the click was on a map that is being replaced
    points = st.session_state[key]["selection"]["points"]
    if drawing.tool_in_use(session) != drawing.COMPARE:
        drawing.on_selection(session, [int(point["location"]) for point in points if "location" in point])
        return
    # A second click on the same shape comes as an empty selection.
    if points and points[0].get("location") is not None:
        session.last_clicked = int(session.analysis.placed["region"].iloc[int(points[0]["location"])])
    elif points:
        session.last_clicked = labelled_regions(session.analysis)[points[0]["point_index"]]
    if session.last_clicked is not None:
        session.click(session.last_clicked)
    redraw_for_pair(session)


def redraw_for_pair(session: Session) -> None:
    """From a callback: redraw only what depends on the pair, unless the rest of the page is out of date too."""
    if session.drawn == shown(session):
        st.rerun(["navigation", "prompt", "result", "details"])


@st.fragment(key="prompt")
def _prompt(session: Session) -> None:
    pair, first = session.analysis.pair, session.first_click
    if (tool := drawing.tool_in_use(session)) != drawing.COMPARE:
        text = drawing.PROMPTS[tool]
    elif first is not None:
        text = f"Region {first} is chosen. Click another to compare."
    else:
        text = "Click one region, or two." if pair else "The map has no two regions to compare."
    style = highlight_css(".st-key-map", regions_in(pair), border_weight(session.analysis))
    st.html(f'<p class="gfl-prompt" role="status">{text}</p><style>{style}</style>', width="content")


def _entry(color: str, number: object, text: str, is_dotted: bool = False) -> str:
    return f"<span>{swatch(color, number, is_dotted)}{text}</span>"


def _legend(analysis: Analysis, coloured: bool) -> str:
    fit, dataset = analysis.fit, analysis.dataset
    colors = colours_of(analysis)[: fit.n_regions] if coloured else ["#ffffff"] * fit.n_regions
    faint, entries = analysis.faint_regions, []
    for region, color in enumerate(colors[:_MOST_IN_LEGEND], 1):
        name, value = markup(analysis.region_name(region)), markup(key_value(analysis, region))
        entries.append(_entry(color, region, f"{name}: <b>{value}</b>" if value else name, region in faint))
    if fit.n_regions > _MOST_IN_LEGEND:
        entries.append(f"<span>and {fit.n_regions - _MOST_IN_LEGEND:,} more, under Names and areas</span>")
    if coloured and (cores := analysis.cores):
        entries.append(_entry(colours_by_label(analysis)[cores[0].label], "a", "A spot's core"))
    if coloured and len(fit.sizes) > fit.n_regions:
        entries.append(_entry(palette.TOO_SMALL, "", "Too small to count"))
    if len(dataset.analysed) < len(dataset.areas):
        entries.append(_entry(palette.NO_DATA, "", "No data, or left out"))
    if len(bridge_lines(dataset)):
        entries.append(BRIDGE_ENTRY)
    caption = markup(". ".join([key_caption(analysis), *map_remarks(analysis)]) + ".")
    key = 'class="gfl-legend" role="group" aria-label="Key to the map" tabindex="0"'  # On a phone it may scroll.
    return f'<div {key}>{"".join(entries)}</div><p class="gfl-small">{caption}</p>'
