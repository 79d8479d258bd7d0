"""Small pieces of the notes and messages."""

from __future__ import annotations

import re
from collections.abc import Iterable

from gfl.common.notes import WARNING, Note, Remedy


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """``1 area``, ``3,220 areas``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def one_line(text: object) -> str:
    """Without line breaks, or the characters that XML and other formats do not take.

    >>> one_line(" Ohio\\n valley\\x00\\uffff ")
    'Ohio valley'
    """
    return " ".join(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", str(text)).split())


def quoted(text: object, width: int = 70) -> str:
    words = " ".join(str(text).split())
    return f"“{words if len(words) <= width else words[: width - 1] + '…'}”"


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items in quotation marks, and how many more there are."""
    everything = list(items)
    shown = ", ".join(quoted(item) for item in everything[:most])
    return shown if len(everything) <= most else f"{shown} and {len(everything) - most:,} more"


def in_words(items: Iterable[str], joint: str = "and") -> str:
    """
    >>> in_words(["age", "sex", "race"])
    'age, sex and race'
    """
    *others, last = list(items) or [""]
    return f"{', '.join(others)} {joint} {last}" if others else last


SMALL_EXPECTED_COUNT = 5


def warning(text: str, *remedies: Remedy | str, advice: str = "", topic: str = "") -> Note:
    """A note that casts doubt on the data. It is shown beside every result."""
    return Note(text, *remedies, advice=advice, kind=WARNING, topic=topic)
