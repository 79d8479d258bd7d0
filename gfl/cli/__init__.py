"""The ``gfl`` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

import gfl
from gfl.cli import analyze, check, dashboard, simulate
from gfl.cli.terminal import tell
from gfl.errors import InputError

_COMMANDS = {
    "check": (check, "read a map and a table, and report the join and the neighbours"),
    "analyze": (analyze, "find regions, and test every pair of them"),
    "simulate": (simulate, "measure false alarms, power and coverage by simulation"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


def _parser() -> argparse.ArgumentParser:
    description = (
        "Find regions on a map, and test them with valid p-values. With no command, open the dashboard."
    )
    parser = _Parser(prog="gfl", description=description)
    parser.add_argument("--version", action="version", version=f"gfl {gfl.__version__}")
    dashboard.add_arguments(parser)
    parser.set_defaults(run=dashboard.run)
    commands = parser.add_subparsers(metavar="COMMAND")
    for name, (module, summary) in _COMMANDS.items():
        command = commands.add_parser(
            name, help=summary, description=f"{summary.capitalize()}.", allow_abbrev=False
        )
        command.usage = f"gfl {name} [MAP [TABLE]] [options]"
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Bad input exits with 2 and one message on standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console lacks some of the symbols
    try:
        args = _parser().parse_args(argv)
        return int(args.run(args))
    except InputError as error:
        tell(f"gfl: {error}")
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
