"""What the commands share: progress, output, and where the work runs."""

import argparse
import contextlib
import math
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from gfl.cli.console import every_few_seconds, tell
from gfl.cli.interrupts import process_pool
from gfl.core.support.checks import whole_number
from gfl.errors import InputError
from gfl.figures.paper.layout import FONT_SIZE, ONE_COLUMN, OPTIONAL, TWO_COLUMNS
from gfl.geo.arguments import Noted

_MOST_PROCESSES = 61 if sys.platform == "win32" else 1024


def progress_teller(what: str) -> Callable[[int, int], None]:
    report = every_few_seconds()
    return lambda done, total: report(f"{done:,} of {total:,} {what}", None)


def finite_or_null(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: finite_or_null(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite_or_null(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def add_output_arguments(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the results as JSON")
    group.add_argument("--out", type=Path, metavar="DIR", help="write every figure and table to this folder")
    group.add_argument("--force", action="store_true", help="let --out overwrite files")
    group.add_argument("--title", help="the title of the figures and the report; '' for none in the figures")
    widths = f"the figures' width: {ONE_COLUMN} for one column, {TWO_COLUMNS} for two (the default)"
    group.add_argument("--width", type=float, default=TWO_COLUMNS, action=Noted, metavar="MM", help=widths)
    group.add_argument("--font-size", type=float, metavar="PT", help=f"(default: {FONT_SIZE})")
    group.add_argument(
        "--greyscale", action=argparse.BooleanOptionalAction, help="draw the figures without colour"
    )
    group.add_argument(
        "--hide",
        choices=list(OPTIONAL),
        action="append",
        help="leave this out of the figures; may be repeated",
    )
    return group


def look_from(args: argparse.Namespace) -> dict[str, Any]:
    """The figures' options that were given."""
    names = ("title", "width", "font_size", "greyscale", "hide", "axis_label", "suppress")
    look = {name: given for name in names if (given := getattr(args, name, None)) is not None}
    if look.get("width") == TWO_COLUMNS and not getattr(args, "width_given", False):
        del look["width"]
    return look


def add_worker_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("where the work runs").add_mutually_exclusive_group()
    group.add_argument("--threads", type=int, metavar="N", help="local threads (default: one for each core)")
    group.add_argument(
        "--processes", type=int, metavar="N", help="local processes, faster for many small tests"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler; needs the extra [cluster]")


@contextlib.contextmanager
def executor_from(args: argparse.Namespace) -> Iterator[Executor | None]:
    """None stands for local threads."""
    if args.scheduler is not None:
        with _dask_client(args.scheduler) as client:
            yield client.get_executor(pure=False)
    elif args.processes is not None:
        count = whole_number("--processes", args.processes, least=1)
        if count > _MOST_PROCESSES:
            raise InputError(f"--processes must be at most {_MOST_PROCESSES}, but got {count}.")
        with process_pool(count) as pool:
            yield pool
    else:
        yield None


def _dask_client(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In the project's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler'."
        ) from None
    if not client.nthreads():
        tell(f"Waiting for a worker. Start one with 'dask worker {address}'.")
    return client
