"""Printing on any console. Quick to import."""

import codecs
import io
import json
import logging
import math
import os
import sys
import time
import unicodedata
from collections.abc import Callable
from typing import Any, TextIO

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
    """Spell out what a legacy code page lacks, and pass on the library's advice."""
    codecs.register_error("gfl", _spell_out)
    advice = logging.getLogger("gfl.advice")
    advice.setLevel(logging.INFO)
    advice.handlers = [logging.StreamHandler()]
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


def progress_teller(what: str) -> Callable[[int, int], None]:
    report = every_few_seconds()
    return lambda done, total: report(f"{done:,} of {total:,} {what}", None)


def as_json_text(value: Any) -> str:
    return json.dumps(_finite_or_null(value), allow_nan=False)


def _finite_or_null(value: Any) -> Any:
    """JSON has no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: _finite_or_null(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite_or_null(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
