"""Bytes to text."""

from __future__ import annotations

import codecs

import chardet

from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.phrases import quoted

_UNICODE = ("ascii", "utf")
# No spreadsheet writes these, and on a short list of places they fit as well as Latin-1.
_UNUSED = ("iso8859-3", "iso8859-4", "iso8859-10", "iso8859-14", "iso8859-16")


def detect_encoding(data: bytes) -> str:
    """All of it counts, since a table's first accent may be on its last row."""
    found = chardet.detect(data, max_bytes=max(len(data), 1), prefer_superset=True, exclude_encodings=_UNUSED)
    return codecs.lookup(found["encoding"] or "utf-8").name


def decode(data: bytes, name: str, encoding: str | None = None, flag: str = "--encoding") -> tuple[str, str]:
    """The text, and the encoding if that is a guess. A Unicode file shows its own."""
    chosen = check_encoding(encoding, flag) if encoding else detect_encoding(data)
    try:
        text = data.decode(chosen).lstrip("\ufeff")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line:,} of {quoted(name)} is not {chosen} text. Choose another encoding or, if it is not a "
            "text table, save it as one.",
            flag,
        ) from None
    return text, "" if encoding or chosen.startswith(_UNICODE) or text.isascii() else chosen


def decode_map(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """A map in a format that should be UTF-8, and a note if it is not."""
    text, guessed = decode(data, name, encoding, "--map-encoding")
    return text, (
        [Note(f"The map's text is not UTF-8; it is read as {guessed}.", "map_encoding")] if guessed else []
    )


def check_encoding(encoding: str, flag: str) -> str:
    try:
        b"ab".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"{quoted(encoding)} is not a known encoding. Try utf-8, cp1252 or utf-16.", flag
        ) from None
    return encoding
