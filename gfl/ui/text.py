"""Safe ways to show text."""

import html
import re
from collections.abc import Iterable
from typing import Any

import streamlit as st

from gfl.figures.palette import WARNING, text_color_on
from gfl.wording.results import as_html

BRIDGE_ENTRY = '<span><span class="gfl-bridge"></span>Link between separate pieces</span>'  # in a map's key


def plain(text: object) -> str:
    """Text that Markdown shows as typed: no emphasis, link, image, emoji or formula."""
    # Bare addresses and :emoji: are found after escapes are read, so a word joiner breaks them up.
    broken = re.sub(r"(:|@|www|(?<=[-<>])(?=[-=>]))", "\\1\u2060", " ".join(str(text).split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", broken)


def markup(text: object) -> str:
    """Text escaped for HTML."""
    return html.escape(str(text))


def small_print(text: str) -> None:
    st.html(f'<p class="gfl-small">{as_html(text)}</p>')


def caution(text: str, width: Any = "content") -> None:
    """Beside the button that mends it."""
    st.html(f'<p class="gfl-prompt" style="color: {WARNING}">{markup(text)}</p>', width=width)


def swatch(colour: str, label: object = "", is_dotted: bool = False) -> str:
    style = f"background: {colour}; color: {text_color_on(colour)}"
    return f'<span class="gfl-swatch{" dotted" if is_dotted else ""}" style="{style}">{label}</span>'


def area_labels(keys: Iterable[str], names: Iterable[str]) -> dict[str, str]:
    return {key: key if name == key else f"{name} ({key})" for key, name in zip(keys, names, strict=True)}


def bullets(lines: Iterable[str], *warnings: str) -> str:
    items = [f'<li class="warning">{as_html(warning)}</li>' for warning in warnings if warning]
    items += [f"<li>{as_html(line)}</li>" for line in lines if line]
    return f'<ul class="gfl-notes">{"".join(items)}</ul>'


def heading(text: str) -> None:
    st.html(f'<h2 class="gfl-heading">{markup(text)}</h2>')


def copyable(title: str, paragraphs: Iterable[str]) -> None:
    """Text for a manuscript, under a button that ``copy.js`` serves."""
    text = "".join(f"<p>{as_html(paragraph)}</p>" for paragraph in paragraphs)
    st.html(
        f'<section class="gfl-copyable"><h2 class="gfl-heading">{markup(title)}</h2>'
        f'<button type="button" title="Copy the {markup(title.lower())}" aria-live="polite">Copy</button>'
        f'<div class="text">{text}</div></section>'
    )
