"""Where the work runs."""

import argparse
import contextlib
import sys
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

from gfl.cli.console import tell
from gfl.cli.interrupts import process_pool
from gfl.common.errors import InputError
from gfl.core.support.checks import whole_number

_MOST_PROCESSES = 61 if sys.platform == "win32" else 1024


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
