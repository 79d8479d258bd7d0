"""A figure for a journal: its options, a preview at its printed size, and its caption."""

from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from gfl.common.options import changed_fields
from gfl.export.files import layout_of, make_figure, why_unavailable
from gfl.figures.paper import layout as limits
from gfl.figures.paper.layout import FIGURES, FORMATS, OPTIONAL, USUAL_SUPPRESSION
from gfl.figures.paper.sheet import render
from gfl.ui import names, widgets
from gfl.ui.downloads import button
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
    layout = layout_of(session.analysis)

    def choose(name: str, value: Any) -> None:
        hidden = set(layout_of(session.analysis).hide)
        if name in OPTIONAL:
            name, value = "hide", sorted(hidden - {name} if value else hidden | {name})
        elif name == "title":
            value = None if value else ""
        elif name == "axis_label":
            value = value or None
        session.analysis.names.look = changed_fields(layout_of(session.analysis, **{name: value}))
        session.workspace.keep()

    values = {
        "width": round(layout.width),
        "font_size": float(layout.font_size),
        "greyscale": layout.greyscale,
    }
    values |= {"title": layout.title != ""} | {part: layout.shows(part) for part in OPTIONAL}
    shown = values | {"axis_label": layout.axis_label or "", "suppress": layout.suppress}
    return {
        name: session.setting(f"figure_{name}", value, partial(choose, name)) for name, value in shown.items()
    }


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
            "Font (pt)",
            entries["font_size"],
            format="%g",
            step=1.0,
            min_value=float(limits.SMALLEST_FONT),
            max_value=float(limits.LARGEST_FONT),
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
    if figure.value in _WITH_REGIONS and not session.analysis.settings.each:
        with st.expander("Name the regions"):
            names.of_the_regions(session)
    if session.analysis.has_counts or session.analysis.dataset.is_raw_counts:
        _small_counts(entries["suppress"])
    with st.container(gap="xxsmall"):
        for part, label in ({"title": "Title in the image"} | OPTIONAL).items():
            if _could_show(session, figure.value, part):
                widgets.checkbox(label, entries[part])


def _small_counts(setting: widgets.Setting) -> None:
    usual = sorted({0, 5, 6, 10, 11, 16, setting.value or 0})
    widgets.select(
        "Hide small counts",
        {limit: f"Under {limit}, in all files" if limit > 1 else "None" for limit in usual},
        setting,
        none=f"Under {USUAL_SUPPRESSION}, in figures and the report",
        help="What would give them away by subtraction is hidden too. The saved analysis always has every count.",
    )


def _could_show(session: Session, figure: str, part: str) -> bool:
    has_border = (
        not session.analysis.settings.each
        and figure in _WITH_REGIONS
        and (figure != "summary" or session.analysis.is_chosen)
    )
    return part != "pair" or (has_border and session.analysis.pair is not None)


def preview(session: Session) -> None:
    analysis, layout, name = session.analysis, layout_of(session.analysis), _figure(session)[0].value

    def draw() -> Preview:
        figure = make_figure(analysis, name, layout)
        return Preview(render(lambda: figure, "png"), 25.4 * figure.get_figheight(), str(figure.get_label()))

    downloads = st.container(horizontal=True, vertical_alignment="center")
    with downloads:
        suffix = session.entry("figure_format", FORMATS[0])
        button(analysis, f"{name}.{suffix.value}", "Download the figure", "primary")
        widgets.segments(
            "Format", {each: each.upper() for each in FORMATS}, suffix, label_visibility="collapsed"
        )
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
