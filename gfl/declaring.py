"""An option is declared once, as a dataclass's field. The flag, the keyword, its help and the URL follow from that."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Collection, Iterator
from dataclasses import field, fields
from typing import Any

from gfl.notes import flag_of


def option(default: Any, metavar: Any, help: str, group: str = "", **more: Any) -> Any:
    """``more`` is for argparse, but for a ``check`` that returns the value as it is to be kept."""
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


def add_flags(
    parser: argparse.ArgumentParser,
    kind: Any,
    usual: Callable[[Any], dict[str, Any]],
    without: Collection[str] = (),
) -> None:
    """``usual`` gives a field's arguments for argparse, where its declaration does not."""
    groups: dict[str, Any] = {}
    for each in (each for each in fields(kind) if each.metadata and each.name not in without):
        given = (
            {"dest": each.name}
            | usual(each)
            | {key: value for key, value in each.metadata.items() if value is not None}
        )
        given.pop("check", None)
        if (title := given.pop("group")) not in groups:
            groups[title] = parser.add_argument_group(title)
        groups[title].add_argument(flag_of(each.name), **given)


def described(kind: Any) -> Iterator[str]:
    """Each keyword and its help, as lines of a docstring."""
    for each in (each for each in fields(kind) if each.metadata):
        yield f"    {'map' if each.name == 'map_name' else each.name}\n        {each.metadata['help']}"
