"""The commands and their arguments."""

import argparse
import re
from typing import NoReturn

import gfl
from gfl.cli import analyze, check, dashboard, simulate, watch
from gfl.cli.short_help import SHORT_HELP
from gfl.common.errors import InputError

_COMMANDS = {
    "check": (check, "read a map and a table, and report the join and the neighbours"),
    "analyze": (analyze, "find regions or hot spots, and say whether they are really higher"),
    "watch": (watch, "watch dated events, and say which signals are new, continuing or ended"),
    "simulate": (simulate, "measure false alarms, power and coverage by simulation"),
}


class _ShortHelp(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        print(SHORT_HELP, end="")
        parser.exit()


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if re.match(r"unrecognized arguments: [^-\s].*\.\w+$", message):
            message += ". Name one map and one table; a table of populations follows --population-file"
        raise InputError(f"{message}. See '{self.prog} --help'.")


def make_parser() -> argparse.ArgumentParser:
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
            name,
            help=summary,
            description=f"{summary.capitalize()}.",
            allow_abbrev=False,
            add_help=module is not analyze,
        )
        if module is analyze:
            command.add_argument(
                "-h", "--help", action=_ShortHelp, nargs=0, help="show examples and the main options"
            )
            command.add_argument("--help-all", action="help", help="show every option")
        command.usage = f"gfl {name} [MAP [TABLE]] [options]"
        module.add_arguments(command)
        command.set_defaults(run=module.run, command=name)
    return parser
