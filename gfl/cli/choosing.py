"""The arguments that choose the data and the settings, for ``analyze`` and ``simulate``."""

import argparse
from collections.abc import Callable
from dataclasses import Field, fields
from typing import Any

from gfl.analysis import Analysis, Settings, default_settings
from gfl.analysis.periods import READABLE, unit_for
from gfl.analysis.settings import RULES, implied_method, number_or_word, settings_of
from gfl.analysis.switching import begun, changed, data_options_for, with_own_regions
from gfl.cli.console import tell
from gfl.core.path.search import EXACT_UP_TO
from gfl.core.rule import method_of
from gfl.core.scan.null import Null
from gfl.declaring import add_flags
from gfl.errors import InputError
from gfl.export.provenance import SAVED_SUFFIX
from gfl.geo.arguments import add_data_arguments, dataset_from_arguments, options_from_namespace
from gfl.geo.dataset import Dataset
from gfl.geo.examples import EXAMPLES, load_example
from gfl.geo.options import changed_options, flag_of
from gfl.geo.parameters import with_settings_in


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


def analysis_from(args: argparse.Namespace, before_fit: Callable[[Null], object] | None = None) -> Analysis:
    given = with_own_regions(settings_given(args), draw := getattr(args, "draw", None), args.regions_from)
    given = with_settings_in(given, args.map, args.table)
    if args.example is not None:
        from gfl.geo.assembly import between

        periods = _periods_from(args)
        _refuse_data_arguments(args, "--example", args.map)
        dataset = (
            between(load_example(args.example), *periods) if any(periods) else load_example(args.example)
        )
        settings = default_settings(
            load_example(args.example), given.get("method", implied_method(given, "path"))
        ).changed(**given)
        _tell_if_slow(args, dataset, settings)
        analysis = begun(dataset, settings, draw, before_fit)
    elif args.map is None:
        raise InputError(
            "Name a map and a table, a table alone, a saved analysis, or an example such as --example overdose."
        )
    elif args.map.lower().endswith(SAVED_SUFFIX):
        from gfl.export.saved import open_file

        if connects := args.islands == "connect":
            args.islands = "keep"
        periods = _periods_from(args)
        _refuse_data_arguments(args, "A saved analysis", args.table)
        analysis = changed(open_file(args.map), given, connects, args.reset, draw, periods)
    else:
        settings = settings_of(given)
        own = {"islands": args.islands} if getattr(args, "islands_given", False) else {}
        vars(args).update(data_options_for(settings.method, vars(args)) | own)
        _tell_if_slow(args, dataset := dataset_from_arguments(args), settings)
        analysis = begun(dataset, settings, draw, before_fit)
    if args.pair is not None:
        analysis.choose(*args.pair)
    return analysis


def _periods_from(args: argparse.Namespace) -> tuple[Any, Any, Any]:
    """They are the only data options that apply to data that are already loaded."""
    periods, (args.since, args.until, args.by) = (args.since, args.until, args.by), (None, None, None)
    return periods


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


def point_to_merging(args: argparse.Namespace) -> None:
    if (
        args.method is None
        and settings_given(args).keys() & set(RULES)
        and args.map is not None
        and not args.map.lower().endswith(SAVED_SUFFIX)
    ):
        tell(
            "These are the regions of the paper's path. --method merge --regions L usually finds truer ones, faster."
        )


def _refuse_data_arguments(args: argparse.Namespace, source: str, file: str | None) -> None:
    unused = [file] if file else [flag_of(name) for name in changed_options(options_from_namespace(args))]
    if unused:
        raise InputError(f"{source} brings its own data, so {unused[0]} cannot apply. Leave it out.")
