"""``gfl watch``: the job that is run every day or week."""

from __future__ import annotations

import argparse
import textwrap
from pathlib import Path

import gfl
from gfl.cli import console
from gfl.cli.arguments import add_data_arguments
from gfl.cli.workers import add_worker_arguments, executor_from
from gfl.common.errors import InputError
from gfl.common.options import add_flags, given_in
from gfl.core.watch.settings import WatchSettings
from gfl.export.writing import check_folder
from gfl.figures.paper.layout import Layout
from gfl.geo.examples import EXAMPLES
from gfl.geo.options import DataOptions

NEWS, CHECK = 3, 4


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the watch")
    as_of = "the job's period: a date, 'today' or 'yesterday' (default: that of the newest row)"
    group.add_argument("--as-of", metavar="WHEN", help=as_of)
    group.add_argument(
        "--state", type=Path, metavar="FILE", help="keep the replay's work here, for the next run"
    )
    group.add_argument("--example", choices=list(EXAMPLES), help="a built-in dataset with dates")
    add_flags(parser, WatchSettings)
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the signals as JSON")
    codes = f"exit with {NEWS} if anything is new, or else with {CHECK} if the data are late or in doubt"
    group.add_argument("--exit-code", action="store_true", help=codes)
    group.add_argument(
        "--out", type=Path, metavar="DIR", help="write the one-page note and the replay's chart here"
    )
    group.add_argument(
        "--rows", action="store_true", help="with --out: also list each signal's rows, which may be people"
    )
    group.add_argument("--force", action="store_true", help="let --out overwrite files")
    group.add_argument(
        "--value-name", metavar="TEXT", help="what to call the events, such as 'measles cases'"
    )
    add_flags(parser, Layout, without=("width", "font_size", "greyscale", "hide", "axis_label"))
    add_data_arguments(parser)
    add_worker_arguments(parser)


def run(args: argparse.Namespace) -> int:
    from gfl.export.watch_files import FILES, ROWS

    if args.map is None and args.example is None:
        raise InputError("Name a map and a table of dated events, or such a table alone.")
    if args.rows and args.out is None:
        raise InputError("The rows are written to a folder. Name one.", "out")
    if args.out is not None:
        check_folder(
            args.out, FILES, args.force, [args.map, args.table, args.population_file, args.neighbors]
        )

    def deliver(watch: gfl.Watch) -> None:
        lines = (textwrap.fill(line, 100, break_on_hyphens=False) for line in str(watch).splitlines())
        console.show(console.as_json_text(watch.to_dict()) if args.json else "\n".join(lines), True)
        if args.out is not None:
            watch.save(args.out, args.force, args.rows)
            people = f" {ROWS} may hold people: share it with care." if args.rows else ""
            console.tell(f"Start with {args.out / FILES[0]}.{people}")

    chosen = {name: getattr(args, name) for name in ("example", "as_of", "state", "value_name", "threads")}
    with executor_from(args) as executor:
        chosen |= given_in(args, WatchSettings, DataOptions, Layout)
        watch = gfl.watch(args.map, args.table, executor=executor, deliver=deliver, **chosen)
    return 0 if not args.exit_code else NEWS if watch.has_news else CHECK if watch.needs_a_check else 0
