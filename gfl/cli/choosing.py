"""The arguments that choose the data and the settings, for ``analyze`` and ``simulate``."""

import argparse
from typing import Any

from gfl.analysis import Analysis, Settings, default_settings
from gfl.analysis.settings import FLAGS, RULES, number_or_word
from gfl.errors import InputError
from gfl.export.provenance import SAVED_SUFFIX
from gfl.geo.arguments import add_data_arguments, dataset_from_arguments, options_from_namespace
from gfl.geo.examples import EXAMPLES, load_example
from gfl.geo.options import changed_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("regions and tests (MAP may also be a saved analysis)")
    group.add_argument(
        "--example", choices=list(EXAMPLES), help="a built-in dataset, in place of MAP and TABLE"
    )
    rule = group.add_mutually_exclusive_group()
    rule.add_argument("--steps", type=int, metavar="K", help="stop after K steps")
    rule.add_argument("--regions", type=number_or_word, metavar="L", help="stop at L regions, or 'auto'")
    rule.add_argument("--lambda", type=float, dest="lam", metavar="X", help="stop at this lambda")
    sigma = "mad (default), residual, sample or a number; with standard errors the default is 1"
    group.add_argument("--sigma", type=number_or_word, metavar="S", help=sigma)
    group.add_argument("--level", type=float, help="the confidence level (default: 0.95)")
    group.add_argument("--min-size", type=int, metavar="N", help="count only regions of at least N areas")
    group.add_argument("--max-regions", type=int, metavar="N", help="the cap on an automatic L (default: 8)")
    group.add_argument(
        "--jitter", type=int, nargs="?", const=0, metavar="SEED", help="break ties with a jitter"
    )
    early = "search only this many standard errors past the observed difference"
    group.add_argument("--early-stop", type=float, metavar="SE", help=early)
    pair = "the pair to describe and draw (default: the two largest regions)"
    group.add_argument("--pair", type=int, nargs=2, metavar=("A", "B"), help=pair)
    group.add_argument("--reset", action="store_true", help="ignore a saved analysis's own settings")
    add_data_arguments(parser)


def settings_given(args: argparse.Namespace) -> dict[str, Any]:
    return {field: getattr(args, field) for field in FLAGS if getattr(args, field) is not None}


def analysis_from(args: argparse.Namespace) -> Analysis:
    given = settings_given(args)
    if args.example is not None:
        _refuse_data_arguments(args, "--example", args.map)
        dataset = load_example(args.example)
        analysis = Analysis(dataset, default_settings(dataset).changed(**given))
    elif args.map is None:
        raise InputError(
            "Name a map and a table, a saved analysis, or an example such as --example overdose."
        )
    elif args.map.lower().endswith(SAVED_SUFFIX):
        from gfl.export.saved import open_file

        _refuse_data_arguments(args, "A saved analysis", args.table)
        analysis = open_file(args.map)
        settings = _own_settings(given) if args.reset else analysis.settings.changed(**given)
        if settings != analysis.settings:
            analysis = Analysis(analysis.dataset, settings, previous=analysis)
    else:
        settings = _own_settings(given)
        analysis = Analysis(dataset_from_arguments(args), settings)
    if args.pair is not None:
        analysis.choose(*args.pair)
    return analysis


def _own_settings(given: dict[str, Any]) -> Settings:
    if not given.keys() & set(RULES):
        raise InputError(
            "Say how to choose the regions: --regions L, --regions auto, --steps K or --lambda X."
        )
    return Settings(**given)


def _refuse_data_arguments(args: argparse.Namespace, source: str, file: str | None) -> None:
    unused = (
        [file]
        if file
        else [f"--{name.replace('_', '-')}" for name in changed_options(options_from_namespace(args))]
    )
    if unused:
        raise InputError(f"{source} brings its own data, so {unused[0]} cannot apply. Leave it out.")
