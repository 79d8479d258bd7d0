"""The clickable map and its legend."""

from dataclasses import replace
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from gfl.analysis import Analysis
from gfl.core.contrast import regions_in
from gfl.figures import palette
from gfl.figures.colouring import colours_by_label, colours_of, key_to_grades, map_remarks
from gfl.figures.labels import numbered_regions
from gfl.figures.outlines import border_weight, region_outlines, without_specks
from gfl.figures.screen.base import MAP_CONFIG
from gfl.figures.screen.maps import highlight_css, layers_of, regions_map
from gfl.figures.screen.placing import PANEL_ASPECT, frame_of, view_of
from gfl.figures.series import key_caption, key_value, kind_in_key
from gfl.ui import widgets
from gfl.ui.explore import drawing
from gfl.ui.page import map_frame, show_figure
from gfl.ui.session import Session
from gfl.ui.text import markup, swatch
from gfl.wording.names import side_text
from gfl.wording.subject import capitalised

_MOST_IN_LEGEND = 12
_BOTH = "Both"
_TALLEST = 620  # pixels
_ROOM_TO_CIRCLE = 0.05  # of the frame


def share_of_page(session: Session) -> list[int]:
    """The widths of the map and of the result."""
    return [13, 7] if _layer(session).value == _BOTH else [11, 9]


def show(session: Session) -> None:
    analysis, layer = session.analysis, _layer(session)
    with st.container(
        key="above_map", horizontal=True, vertical_alignment="center", horizontal_alignment="distribute"
    ):
        _prompt(session)
        layers = layers_of(analysis)
        widgets.segments("Colour by", [*layers[:2], _BOTH, *layers[2:]], layer, label_visibility="collapsed")
    with st.empty():  # Always here, or the map would be drawn anew below it.
        if "labels" in analysis.fit.takes:
            with st.container(key="drawing", horizontal=True, vertical_alignment="center"):
                drawing.controls(session)
    if layer.value == _BOTH:
        observed, regions = st.columns(2, gap="small")
        with observed:
            figure = session.kept(
                "beside", lambda: regions_map(analysis, "Observed", _TALLEST, has_numbers=False)
            )
            show_figure(figure, "Map of the observed values", "beside")
        with regions:
            _clickable_map(session)
    else:
        _clickable_map(session)
    st.html(_legend(analysis, coloured=layer.value in ("Regions", _BOTH)))


def _figure(session: Session) -> go.Figure:
    layer, tool = _layer(session).value, drawing.tool_in_use(session)

    def draw() -> go.Figure:
        shape: Any = ("Regions", _TALLEST) if layer == _BOTH else (layer, _TALLEST, PANEL_ASPECT)
        figure = regions_map(session.analysis, *shape)
        if tool != drawing.CIRCLE:
            return figure
        # A circle can begin only inside the frame, so that gets room all round, and no margin.
        left, bottom, right, top = frame_of(figure)
        across, up = _ROOM_TO_CIRCLE * (right - left), _ROOM_TO_CIRCLE * (top - bottom)
        figure.update_geos(
            lonaxis_range=[left - across, right + across], lataxis_range=[bottom - up, top + up]
        )
        return figure.update_layout(dragmode="lasso", margin_t=0)

    return session.kept((layer, tool), draw)


def _clickable_map(session: Session) -> None:
    analysis, tool, figure = session.analysis, drawing.tool_in_use(session), _figure(session)
    # A refused circle would stay selected, and drawing it again would then send nothing.
    key = f"map_{session.view}_{session.refusals}_{tool}_{_layer(session).value}"
    with map_frame(figure, "map"):
        st.plotly_chart(
            figure,
            height="stretch",
            key=key,
            theme=None,
            config=MAP_CONFIG,
            on_select=lambda: _on_click(session, analysis, tool, key),
            selection_mode=["points", "lasso"] if tool == drawing.CIRCLE else "points",
            alt="Map of the regions. The two select boxes choose a pair without it.",
        )


def _layer(session: Session) -> widgets.Setting:
    """Whoever draws a region needs to see the values."""
    usual = "Regions" if drawing.tool_in_use(session) == drawing.COMPARE else "Observed"
    layer = session.entry("layer", usual, usual)
    return layer if layer.value in (*layers_of(session.analysis), _BOTH) else replace(layer, value=usual)


def shown(session: Session) -> object:
    """What the page as a whole depends on."""
    return (
        session.view,
        session.epoch,
        _layer(session).value,
        drawing.tool_in_use(session),
        session.analysis.names.state,
        session.analysis.has_certainty,
    )


def _on_click(session: Session, clicked: Analysis, tool: str, key: str) -> None:
    points = st.session_state[key]["selection"]["points"]
    if tool != drawing.COMPARE:
        locations = (point.get("location") for point in points)  # A town or a region's number has none.
        picked = [int(location) for location in locations if location is not None]
        drawing.on_selection(session, clicked, tool, picked)
        return
    if clicked is not session.analysis:
        return  # the click was on a map that is being replaced
    # A second click on the same shape comes as an empty selection.
    if points and points[0].get("location") is not None:
        session.area = int(points[0]["location"])
        session.last_clicked = int(clicked.placed["region"].iloc[session.area])
    elif points:
        session.area, session.last_clicked = None, numbered_regions(clicked)[points[0]["point_index"]]
    # Whoever clicks the ground between the spots asks about that area, and not about all the ground.
    is_on_the_ground = session.last_clicked == clicked.fit.background and session.first_click is None
    if session.last_clicked is not None and not is_on_the_ground:
        session.click(session.last_clicked)
    redraw_for_pair(session)


def redraw_for_pair(session: Session) -> None:
    """From a callback: redraw only what depends on the pair, unless the rest of the page is out of date too."""
    if session.drawn == shown(session):
        st.rerun(["navigation", "prompt", "result", "area", "details"])


@st.fragment(key="prompt")
def _prompt(session: Session) -> None:
    pair, first = session.analysis.pair, session.first_click
    if (tool := drawing.tool_in_use(session)) != drawing.COMPARE:
        text = drawing.PROMPTS[tool]
    elif first is not None:
        text = f"{capitalised(side_text(session.analysis, first))} is chosen. Click another to compare."
    else:
        text = "Click one region, or two." if pair else "The map has no two regions to compare."
    analysis, chosen, view = session.analysis, regions_in(pair), ""
    with st.container(horizontal=True, vertical_alignment="center", width="content"):
        place = st.empty()
        if tool == drawing.COMPARE and pair:
            widgets.toggle("Zoom", zooms := session.entry("zooms", False))
            if zooms.value:
                shapes = [without_specks(region_outlines(analysis)[region - 1]) for region in chosen]
                view = " ".join(f"{number:.4f}" for number in view_of(shapes, frame_of(_figure(session))))
    dims = (
        (analysis.is_chosen or view)
        and tool == drawing.COMPARE
        and _layer(session).value in ("Regions", _BOTH)
    )
    dimmed = [region for region in numbered_regions(analysis) if dims and region not in chosen]
    style = highlight_css(".st-key-map", chosen, border_weight(analysis), dimmed)
    place.html(
        f'<p class="gfl-prompt gfl-view" role="status" data-of="{id(analysis.dataset)}" data-zoom="{view}">{text}</p>'
        f"<style>{style}</style>",
        width="content",
    )


def _entry(color: str, number: object, text: str, is_dotted: bool = False) -> str:
    return f"<span>{swatch(color, number, is_dotted)}{text}</span>"


def _legend(analysis: Analysis, coloured: bool) -> str:
    fit, dataset = analysis.fit, analysis.dataset
    colors = colours_of(analysis)[: fit.n_regions] if coloured else ["#ffffff"] * fit.n_regions
    faint, entries = analysis.faint_regions, []
    for region, color in enumerate(colors[:_MOST_IN_LEGEND], 1):
        name, value = markup(analysis.region_name(region)), markup(key_value(analysis, region))
        number = "" if region == fit.background else region
        entries.append(_entry(color, number, f"{name}: <b>{value}</b>" if value else name, region in faint))
    if fit.n_regions > _MOST_IN_LEGEND:
        entries.append(f"<span>and {fit.n_regions - _MOST_IN_LEGEND:,} more, under Areas</span>")
    if coloured:
        entries += [
            f"<span>{''.join(map(swatch, colours))}{name}</span>"
            for name, colours in key_to_grades(analysis).items()
        ]
    if coloured and (cores := analysis.cores):
        entries.append(_entry(colours_by_label(analysis)[cores[0].label], "a", "Core"))
    if coloured and len(fit.sizes) > fit.n_regions:
        entries.append(_entry(palette.TOO_SMALL, "", "Too small to count"))
    if len(dataset.analysed) < len(dataset.areas):
        entries.append(_entry(palette.MISSING, "", "Not analysed"))
    remarks = list(map_remarks(analysis))
    if analysis.pair is None or fit.is_in_time or (dataset.has_counts and not dataset.is_over_expected):
        remarks.insert(0, key_caption(analysis))
    else:  # The sentence beside the map says what was measured, in the key's unit.
        entries.insert(0, f'<span class="gfl-small">{kind_in_key(analysis).capitalize()}:</span>')
    caption = f'<p class="gfl-small">{markup(". ".join(remarks))}.</p>' if remarks else ""
    key = 'class="gfl-legend" role="group" aria-label="Key to the map" tabindex="0"'  # On a phone it may scroll.
    return f"<div {key}>{''.join(entries)}</div>{caption}"
