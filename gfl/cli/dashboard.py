"""``gfl``: start the dashboard."""

import argparse
import gc
import importlib
import runpy
import socket
import sys

from gfl.common.errors import InputError
from gfl.common.locations import APP_ROOT
from gfl.core.warmup import warm_up_in_background

_NEEDED_BY_EVERY_PAGE = ("streamlit", "gfl.export.saved", "gfl.geo.load", "gfl.figures.screen.maps")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=int, metavar="N", help="the dashboard's port (default: 8501, or the next free)"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def _is_taken(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return True
    return False


def _set_libraries_aside() -> None:
    """Streamlit searches every object for cycles after each run of a page, and most are the libraries'.

    This must come before the server starts, or a user's data could be set aside too, and never freed.
    """
    for module in _NEEDED_BY_EVERY_PAGE:
        importlib.import_module(module)
    gc.freeze()


def run(args: argparse.Namespace) -> int:
    if args.port is not None and not 0 < args.port < 65536:
        raise InputError(f"--port must be from 1 to 65535, but got {args.port}.")
    if args.port is not None and _is_taken(args.port):
        raise InputError(f"Port {args.port} is in use. Choose another with --port, or leave --port out.")
    _set_libraries_aside()
    warm_up_in_background()
    sys.argv = ["streamlit", "run", str(APP_ROOT / "app.py")]
    if args.port is not None:
        sys.argv.append(f"--server.port={args.port}")
    if args.no_browser:
        sys.argv.append("--server.headless=true")
    runpy.run_module("streamlit", run_name="__main__")
    return 0
