"""Printing on any console. Quick to import."""

import codecs
import io
import os
import sys
import time
import unicodedata
from collections.abc import Callable
from typing import TextIO

# A question mark in place of ≤ would turn a bound into an exact number.
_SPELLED = {"≤": "<=", "≥": ">=", "→": "->", "∞": "inf", "±": "+/-", "…": "...", "†": "+", "‡": "#", "·": "-"}
_SPELLED |= dict.fromkeys("“”", '"') | dict.fromkeys("‘’", "'") | dict.fromkeys("−–—", "-")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    unaccented = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _SPELLED.get(character) or unaccented or ascii(character)[1:-1], error.start + 1


def set_up() -> None:
    """Spell out what a legacy code page lacks."""
    codecs.register_error("gfl", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="gfl")


def printable(text: str) -> str:
    """A file's text must not be able to send commands to the terminal."""
    return "".join(character if character.isprintable() or character == "\n" else " " for character in text)


def silence(stream: TextIO) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def show(text: str, must_go_on: bool, stream: TextIO | None = None) -> None:
    """A reader that has left, as ``head`` does, ends the command, unless it has more to do than print."""
    try:
        print(printable(text), file=stream, flush=True)
    except BrokenPipeError:
        if not must_go_on:
            raise
        silence(stream or sys.stdout)


def tell(message: str) -> None:
    show(message, True, sys.stderr)


def every_few_seconds() -> Callable[[str, float | None], None]:
    """Tells of progress now and then, so work that takes a moment stays quiet."""
    last = time.monotonic()

    def report(doing: str, share: float | None) -> None:
        nonlocal last
        if time.monotonic() - last > 3:
            last = time.monotonic()
            tell(doing if share is None else f"{doing}: {share:.0%}")

    return report
