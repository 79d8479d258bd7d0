"""The arguments that choose the data and the settings, for ``analyze`` and ``simulate``."""

import argparse
from collections.abc import Callable
from dataclasses import Field, fields
from typing import Any

from gfl.analysis import Analysis, Settings
from gfl.analysis.periods import READABLE, unit_for
from gfl.analysis.settings import number_or_word
from gfl.cli.console import tell
from gfl.core.path.search import EXACT_UP_TO
from gfl.core.rule import method_of
from gfl.core.scan.null import Null
from gfl.declaring import add_flags
from gfl.errors import InputError
from gfl.geo.arguments import add_data_arguments, dataset_from_arguments
from gfl.geo.dataset import Dataset
from gfl.geo.examples import EXAMPLES
from gfl.geo.options import DataOptions
from gfl.notes import flag_of
from gfl.opening import FrontEnd, Request, open_analysis


def _usual_arguments(setting: Field) -> dict[str, Any]:
    return {"default": None} if "action" in setting.metadata else {"type": number_or_word}


def add_arguments(parser: argparse.ArgumentParser, with_seed: bool = True) -> None:
    add_flags(parser, Settings, _usual_arguments, without=() if with_seed else ("seed", "draws"))
    group = parser.add_argument_group("what to analyse (MAP may also be a saved analysis)")
    group.add_argument(
        "--example", choices=list(EXAMPLES), help="a built-in dataset, in place of MAP and TABLE"
    )
    pair = "two regions, or one and 'rest', to describe and draw (default: the strongest finding)"
    group.add_argument("--pair", type=number_or_word, nargs=2, metavar=("A", "B"), help=pair)
    drawn = "test the region made of these areas, by key or name; may be repeated"
    group.add_argument("--draw", nargs="+", action="append", metavar="AREA", help=drawn)
    group.add_argument("--reset", action="store_true", help="ignore a saved analysis's own settings")
    add_data_arguments(parser)


def settings_given(args: argparse.Namespace) -> dict[str, Any]:
    given = {
        each.name: getattr(args, each.metadata.get("dest", each.name), None) for each in fields(Settings)
    }
    return {field: value for field, value in given.items() if value is not None}


class _Command(FrontEnd):
    def __init__(self, args: argparse.Namespace) -> None:
        self.args = args

    def load(self, request: Request, options: dict[str, Any]) -> Dataset:
        return dataset_from_arguments(argparse.Namespace(**vars(self.args) | options))

    def spell(self, name: str, value: Any) -> str:
        return value if name in ("data", "table") else flag_of(name)

    def before_analysis(self, dataset: Dataset, settings: Settings) -> None:
        _tell_if_slow(self.args, dataset, settings)


def analysis_from(args: argparse.Namespace, before_fit: Callable[[Null], object] | None = None) -> Analysis:
    if args.map is None and args.example is None:
        raise InputError(
            "Name a map and a table, a table alone, a saved analysis, or an example such as --example overdose."
        )
    draw = getattr(args, "draw", None)
    request = Request(
        args.map, args.table, args.example, settings_given(args), _options_given(args), draw, args.reset
    )
    analysis = open_analysis(request, _Command(args), before_fit)
    if args.pair is not None:
        analysis.choose(*args.pair)
    return analysis


def _options_given(args: argparse.Namespace) -> dict[str, Any]:
    return {
        each.name: value
        for each in fields(DataOptions)
        if (value := getattr(args, each.name)) not in (None, each.default)
        or hasattr(args, f"{each.name}_given")
    }


def _tell_if_slow(args: argparse.Namespace, dataset: Dataset, settings: Settings) -> None:
    if (
        method_of(settings.method).is_in_time
        and not (settings.ongoing or args.by)
        and (timeline := dataset.timeline)
    ):
        unit = unit_for(timeline, timeline.start, timeline.stop, READABLE)
        if unit not in (None, timeline.calendar.unit):
            tell(
                f"Scanning {timeline.stop - timeline.start:,} {timeline.calendar.noun}s is slow. --by {unit} is faster."
            )
    if (
        args.method is None
        and "steps" in method_of(settings.method).settings
        and len(dataset.y) > EXACT_UP_TO
    ):
        tell(f"On {len(dataset.y):,} areas the path takes minutes. --method merge answers in a second.")
