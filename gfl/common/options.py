"""An option is declared once, as a dataclass's field. The flag, the keyword, its help and the URL follow from that."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import field, fields
from typing import Any

from gfl.common.notes import flag_of

_NOT_FOR_FLAGS = ("check", "label", "offered")


def option(default: Any, metavar: Any, help: str, group: str = "", **more: Any) -> Any:
    """``more`` is for argparse, but for a ``check`` that returns the value to keep, a ``label`` and ``offered``."""
    return field(default=default, metadata={"metavar": metavar, "help": help, "group": group, **more})


def changed_fields(options: Any) -> dict[str, Any]:
    """Those that differ from their defaults: the keywords that build ``options`` again."""
    return {
        each.name: value for each in fields(options) if (value := getattr(options, each.name)) != each.default
    }


def check_fields(options: Any) -> None:
    for each in fields(options):
        if "check" in each.metadata and (
            (value := getattr(options, each.name)) is not None or each.default is not None
        ):
            object.__setattr__(options, each.name, each.metadata["check"](value))


def add_flags(parser: argparse.ArgumentParser, kind: Any, without: Collection[str] = ()) -> None:
    """A flag that is not given is None."""
    groups = {group.title: group for group in parser._action_groups}
    for each in (each for each in fields(kind) if each.metadata and each.name not in without):
        declared = {
            key: value
            for key, value in each.metadata.items()
            if value is not None and key not in _NOT_FOR_FLAGS
        }
        if each.default == ():
            declared |= {
                "action": "append",
                "nargs": 2 if isinstance(declared.get("metavar"), tuple) else None,
            }
        elif each.default is False or "action" in declared:
            declared = {"action": "store_true"} | declared
            declared.pop("type", None)
        if (title := declared.pop("group")) not in groups:
            groups[title] = parser.add_argument_group(title)
        groups[title].add_argument(flag_of(each.name), dest=each.name, default=None, **declared)


def given_in(args: argparse.Namespace, *kinds: Any) -> dict[str, Any]:
    """The keywords for the flags that were given."""
    names = (each.name for kind in kinds for each in fields(kind))
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def as_flags(keywords: Mapping[str, Any]) -> list[str]:
    """The words of a command that give these. A tuple is a flag that is repeated."""
    words: list[str] = []
    for name, value in keywords.items():
        flag = flag_of(name)
        for item in value if isinstance(value, tuple) else [value]:
            if isinstance(item, bool):
                words.append(flag if item else flag_of(f"no_{name}"))
            elif isinstance(item, tuple | list):
                # argparse would take a leading dash for a flag; such words are stripped where they are used.
                words += [flag, *(f" {word}" if word.startswith("-") else word for word in map(str, item))]
            else:
                text = str(item).removesuffix(".0") if isinstance(item, float) else str(item)
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return words


def described(kind: Any) -> Iterator[str]:
    """Each keyword and its help, as lines of a docstring."""
    for each in (each for each in fields(kind) if each.metadata):
        yield f"    {'map' if each.name == 'map_name' else each.name}\n        {each.metadata['help']}"


def number_or_word(text: str) -> int | float | str:
    """A setting as typed in a command or a URL. ``Settings`` then checks it."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text
