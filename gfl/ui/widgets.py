"""Widgets that show a setting and never own it.

A browser sends the values of all its widgets with every rerun, and on a busy computer those can be pages behind.
Three rules make each value that reaches ``apply`` a user's act:

1. Nothing is written into a widget that is on the page. To show another value, a new widget takes over.
2. So a value is an act only if it differs from the last one that the same widget sent.
3. An act counts only while its widget is the latest, and what it is ``about``, such as the dataset, is the same.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

# Never restarts, so a browser that outlived its session cannot send a value under a new widget's key.
_serials = itertools.count(1)
_NONE = "\x00"


@dataclass(frozen=True)
class Setting:
    """``value`` as its owner has it now, and how to hand the owner another."""

    name: str
    value: Any
    apply: Callable[[Any], object]
    about: Callable[[], object] = lambda: None


@dataclass
class _Drawn:
    key: str
    about: object
    choices: object
    last: Any


def _wired(
    setting: Setting, choices: object = None, decode: Callable[[Any], Any] = lambda v: v
) -> dict[str, Any]:
    latest: dict[str, _Drawn] = st.session_state.setdefault("gfl_widgets", {})
    drawn, wanted = latest.get(setting.name), (setting.about(), choices, setting.value)
    if drawn is None or (drawn.about, drawn.choices, drawn.last) != wanted:
        drawn = latest[setting.name] = _Drawn(f"{setting.name}-{next(_serials)}", *wanted)

    def on_change() -> None:
        if latest[setting.name] is not drawn or drawn.about != setting.about():
            return
        if (entered := decode(st.session_state[drawn.key])) != drawn.last:
            drawn.last = entered
            setting.apply(entered)

    return {"key": drawn.key, "on_change": on_change}


def _labels(options: Sequence[Any] | Mapping[Any, str]) -> dict[Any, str]:
    return dict(options) if isinstance(options, Mapping) else {option: str(option) for option in options}


def select(
    label: str, options: Sequence[Any] | Mapping[Any, str], setting: Setting, none: str = "", **look: Any
) -> None:
    """``options`` may map each value to its label. ``none`` labels an option that stands for None."""
    labels = ({_NONE: none} if none else {}) | _labels(options)
    shown = _NONE if none and setting.value is None else setting.value
    if shown is not None:
        labels.setdefault(shown, str(shown))
    st.selectbox(
        label,
        list(labels),
        None if shown is None else list(labels).index(shown),
        lambda option: labels.get(option, option),
        **_wired(setting, labels, lambda option: None if option == _NONE else option),
        **look,
    )


def several(label: str, options: Sequence[Any] | Mapping[Any, str], setting: Setting, **look: Any) -> None:
    labels = _labels(setting.value) | _labels(options)
    order = list(dict.fromkeys([*options, *setting.value]))
    st.multiselect(label, order, setting.value, labels.__getitem__, **_wired(setting, labels), **look)


def segments(label: str, options: Sequence[Any] | Mapping[Any, str], setting: Setting, **look: Any) -> None:
    labels = _labels(options)
    st.segmented_control(
        label,
        list(labels),
        default=setting.value,
        format_func=labels.__getitem__,
        required=True,
        **_wired(setting, labels),
        **look,
    )


def number(label: str, setting: Setting, **look: Any) -> None:
    st.number_input(label, value=setting.value, **_wired(setting), **look)


def text(label: str, setting: Setting, **look: Any) -> None:
    st.text_input(label, setting.value, **_wired(setting), **look)


def toggle(label: str, setting: Setting, **look: Any) -> None:
    st.toggle(label, setting.value, **_wired(setting), **look)


def checkbox(label: str, setting: Setting, **look: Any) -> None:
    st.checkbox(label, setting.value, **_wired(setting), **look)


def slider(label: str, options: Mapping[Any, str], setting: Setting, **look: Any) -> None:
    wired = _wired(setting, list(options))
    st.select_slider(label, list(options), setting.value, format_func=options.__getitem__, **wired, **look)
