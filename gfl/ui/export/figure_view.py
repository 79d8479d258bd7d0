"""A figure for a journal: its options, a preview at its printed size, and its caption."""

from typing import NamedTuple

import streamlit as st

from gfl.export.files import make_figure, why_unavailable
from gfl.figures.paper import layout as limits
from gfl.figures.paper.layout import FIGURES, FORMATS, OPTIONAL, Layout
from gfl.figures.paper.sheet import render
from gfl.ui import names, widgets
from gfl.ui.export.downloads import button
from gfl.ui.session import Session
from gfl.ui.text import copyable, small_print

_COLUMNS = {limits.ONE_COLUMN: "One column", limits.TWO_COLUMNS: "Two columns"}
_WITH_REGIONS = ("summary", "panel", "regions")
_PIXELS_A_MM = 96 / 25.4


class Preview(NamedTuple):
    png: bytes
    height: float  # in millimetres
    caption: str


def _entries(session: Session) -> dict[str, widgets.Setting]:
    defaults = {
        "width": limits.TWO_COLUMNS,
        "font_size": limits.FONT_SIZE,
        "greyscale": False,
        "axis_label": "",
    }
    defaults |= dict.fromkeys(("title", *OPTIONAL), True)
    about = {"axis_label": session.analysis.dataset.value_name}
    return {
        name: session.entry(f"figure_{name}", default, about.get(name)) for name, default in defaults.items()
    }


def layout_of(session: Session) -> Layout:
    chosen = {name: setting.value for name, setting in _entries(session).items()}
    return Layout(
        None if chosen["title"] else "",
        chosen["width"],
        chosen["font_size"],
        chosen["greyscale"],
        tuple(part for part in OPTIONAL if not chosen[part]),
        chosen["axis_label"] or None,
    )


def _figure(session: Session) -> tuple[widgets.Setting, dict[str, str]]:
    offered = {
        name: label for name, label in FIGURES.items() if not why_unavailable(session.analysis, f"{name}.png")
    }
    return session.entry("figure", next(iter(offered)), list(offered)), offered


def options(session: Session) -> None:
    (figure, offered), entries = _figure(session), _entries(session)
    width = entries["width"]
    widgets.select("Figure", offered, figure)
    columns = widgets.Setting("figure_columns", width.value if width.value in _COLUMNS else None, width.apply)
    widgets.segments("Width", _COLUMNS, columns, label_visibility="collapsed", width="stretch")
    with st.container(horizontal=True, wrap=False):
        widgets.number("Width (mm)", width, min_value=limits.NARROWEST, max_value=limits.WIDEST, step=5)
        widgets.number(
            "Font (pt)", entries["font_size"], min_value=limits.SMALLEST_FONT, max_value=limits.LARGEST_FONT
        )
    widgets.segments(
        "Colours",
        {False: "Colour", True: "Greyscale"},
        entries["greyscale"],
        label_visibility="collapsed",
        width="stretch",
    )
    names.of_the_data(session)
    if figure.value in ("panel", "intervals", "why"):
        widgets.text("Label of the axis", entries["axis_label"], placeholder="The usual one")
    if figure.value in _WITH_REGIONS:
        with st.expander("Name the regions"):
            names.of_the_regions(session)
    with st.container(gap="xxsmall"):
        for part, label in ({"title": "Title in the image"} | OPTIONAL).items():
            if _could_show(session, figure.value, part):
                widgets.checkbox(label, entries[part])


def _could_show(session: Session, figure: str, part: str) -> bool:
    analysis = session.analysis
    on_the_map = {
        "pair": analysis.pair is not None,
        "uncertain": analysis.settings.method == "merge",
        "links": bool(len(analysis.dataset.bridges)),
    }
    return part not in on_the_map or (figure in _WITH_REGIONS and on_the_map[part])


def preview(session: Session) -> None:
    analysis, layout, name = session.analysis, layout_of(session), _figure(session)[0].value

    def draw() -> Preview:
        figure = make_figure(analysis, name, layout)
        return Preview(render(lambda: figure, "png"), 25.4 * figure.get_figheight(), str(figure.get_label()))

    downloads = st.container(horizontal=True, vertical_alignment="center")
    with downloads:
        for suffix in FORMATS:
            button(analysis, f"{name}.{suffix}", suffix.upper(), lambda: layout_of(session), "primary")
    with st.container(key="preview"), st.spinner("Drawing…"):
        shown: Preview = session.latest("preview", draw, name, layout)
        with st.container(border=True, width=round(_PIXELS_A_MM * layout.width) + 32):
            st.image(shown.png, width="stretch", alt=f"Preview: {FIGURES[name]}. Its caption follows.")
    with downloads:
        small_print(f"{layout.width:g} × {shown.height:.0f} mm. Text stays editable in SVG and PDF.")
    if shown.height > limits.PAGE_HEIGHT:
        st.warning(
            "This is taller than a page. Choose two columns, a smaller font, fewer regions or another figure."
        )
    copyable("Caption", [shown.caption])
