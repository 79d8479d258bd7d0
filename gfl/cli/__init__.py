"""The ``gfl`` command."""

import atexit
import contextlib
import gc
import os
import sys
from collections.abc import Sequence

from gfl.cli import console
from gfl.cli.cache_folder import use_a_writable_home
from gfl.cli.interrupts import INTERRUPTED, Watch
from gfl.common.errors import InputError
from gfl.core.support.progress import watched_by


def main(argv: Sequence[str] | None = None) -> int:
    """Bad input exits with 2, Ctrl-C with 130 and any other failure with 1. None of them prints a traceback."""
    watch = Watch()
    try:
        if argv is None:
            use_a_writable_home()
            # Searching the libraries' million lasting objects for cycles took seconds, and one more at the exit.
            gc.set_threshold(200_000)
            atexit.register(gc.freeze)
        # A program that passes its own arguments keeps its own signals.
        with watch if argv is None else contextlib.nullcontext():
            console.set_up()
            from gfl.cli.commands import make_parser  # Slow, so Ctrl-C must be in hand by now.

            args = make_parser().parse_args(argv)
            if "command" not in args:
                watch.stand_down()  # The dashboard's server stops itself.
            with watched_by(console.every_few_seconds()):
                status = int(args.run(args))
            sys.stdout.flush()
            return status
    except BrokenPipeError:
        console.silence(sys.stdout)
        return 0
    except (Exception, KeyboardInterrupt) as error:
        # A library that is interrupted may raise an error of its own.
        if watch.was_interrupted or isinstance(error, KeyboardInterrupt):
            return INTERRUPTED
        if os.environ.get("GFL_DEBUG") and not isinstance(error, InputError):
            raise
        console.tell(f"gfl: {_explained(error)}")
        return 2 if isinstance(error, InputError) else 1


def _explained(error: BaseException) -> str:
    if isinstance(error, InputError):
        return error.note
    if isinstance(error, MemoryError):
        return "This computer ran out of memory. Close other programs, or use a smaller map or table."
    if isinstance(error, OSError):
        return f"The system refused: {error}. Check the disk's free space and your permissions."
    cause = " ".join(str(error).split())[:300]
    return f"Failed unexpectedly ({type(error).__name__}: {cause}). To report it, run again with GFL_DEBUG=1."
