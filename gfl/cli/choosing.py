"""The arguments that choose the data and the settings, for ``analyze`` and ``simulate``."""

import argparse
from typing import Any

from gfl.analysis import Analysis, default_settings
from gfl.analysis.settings import FLAGS, number_or_word, settings_of
from gfl.analysis.switching import changed
from gfl.cli.console import tell
from gfl.core.rule import METHODS
from gfl.errors import InputError
from gfl.export.provenance import SAVED_SUFFIX
from gfl.geo.arguments import add_data_arguments, dataset_from_arguments, options_from_namespace
from gfl.geo.examples import EXAMPLES, load_example
from gfl.geo.options import changed_options, flag_of


def add_arguments(parser: argparse.ArgumentParser, with_seed: bool = True) -> None:
    group = parser.add_argument_group("regions and tests (MAP may also be a saved analysis)")
    group.add_argument(
        "--example", choices=list(EXAMPLES), help="a built-in dataset, in place of MAP and TABLE"
    )
    group.add_argument(
        "--method",
        choices=METHODS,
        help="merge: fuse and merge, which finds truer regions at once; path: the paper's rule (the default)",
    )
    rule = group.add_mutually_exclusive_group()
    rule.add_argument("--steps", type=int, metavar="K", help="stop after K steps")
    rule.add_argument("--regions", type=number_or_word, metavar="L", help="stop at L regions, or 'auto'")
    rule.add_argument("--lambda", type=float, dest="lam", metavar="X", help="stop at this lambda")
    sigma = "mad (default), residual, sample or a number; with standard errors the default is 1"
    group.add_argument("--sigma", type=number_or_word, metavar="S", help=sigma)
    held = "with merge: the share of the information that is kept for the test (default: 0.1)"
    group.add_argument("--hold-back", type=float, metavar="H", help=held)
    if with_seed:
        seed = "with merge: the seed of the held-back noise (default: 0); picking among seeds spoils the p-values"
        group.add_argument("--seed", type=int, dest="noise_seed", metavar="N", help=seed)
    group.add_argument("--level", type=float, help="the confidence level (default: 0.95)")
    group.add_argument("--min-size", type=int, metavar="N", help="count only regions of at least N areas")
    group.add_argument("--max-regions", type=int, metavar="N", help="the cap on an automatic L (default: 8)")
    group.add_argument(
        "--jitter", type=int, nargs="?", const=0, metavar="SEED", help="break ties with a jitter"
    )
    early = "search only this many standard errors past the observed difference"
    group.add_argument("--early-stop", type=float, metavar="SE", help=early)
    pair = "two regions, or one and 'rest', to describe and draw (default: the two largest)"
    group.add_argument("--pair", type=number_or_word, nargs=2, metavar=("A", "B"), help=pair)
    group.add_argument("--reset", action="store_true", help="ignore a saved analysis's own settings")
    add_data_arguments(parser)


def settings_given(args: argparse.Namespace) -> dict[str, Any]:
    given = {field: getattr(args, "noise_seed" if field == "seed" else field, None) for field in FLAGS}
    return {field: value for field, value in given.items() if value is not None}


def analysis_from(args: argparse.Namespace) -> Analysis:
    given = settings_given(args)
    if args.example is not None:
        _refuse_data_arguments(args, "--example", args.map)
        dataset = load_example(args.example)
        analysis = Analysis(dataset, default_settings(dataset, args.method or "path").changed(**given))
    elif args.map is None:
        raise InputError(
            "Name a map and a table, a table alone, a saved analysis, or an example such as --example overdose."
        )
    elif args.map.lower().endswith(SAVED_SUFFIX):
        from gfl.export.saved import open_file

        if connects := args.islands == "connect":
            args.islands = "keep"
        _refuse_data_arguments(args, "A saved analysis", args.table)
        analysis = changed(open_file(args.map), given, connects, args.reset)
    else:
        settings = settings_of(given)
        if args.method == "merge" and not getattr(args, "islands_given", False):
            args.islands = "connect"
        analysis = Analysis(dataset_from_arguments(args), settings)
    if args.pair is not None:
        analysis.choose(*args.pair)
    return analysis


def point_to_merging(args: argparse.Namespace) -> None:
    if args.method is None and args.map is not None and not args.map.lower().endswith(SAVED_SUFFIX):
        tell(
            "These are the regions of the paper's path. --method merge --regions L usually finds truer ones, faster."
        )


def _refuse_data_arguments(args: argparse.Namespace, source: str, file: str | None) -> None:
    unused = [file] if file else [flag_of(name) for name in changed_options(options_from_namespace(args))]
    if unused:
        raise InputError(f"{source} brings its own data, so {unused[0]} cannot apply. Leave it out.")
