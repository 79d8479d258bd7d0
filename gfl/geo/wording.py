"""Small pieces of the notes and messages."""

from __future__ import annotations

import re
from collections.abc import Iterable


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """``1 area``, ``3,220 areas``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def quoted(text: object, width: int = 70) -> str:
    words = " ".join(str(text).split())
    return f"“{words if len(words) <= width else words[: width - 1] + '…'}”"


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items in quotation marks, and how many more there are."""
    everything = list(items)
    shown = ", ".join(quoted(item) for item in everything[:most])
    return shown if len(everything) <= most else f"{shown} and {len(everything) - most:,} more"


WARNING = "Warning: "
SMALL_EXPECTED_COUNT = 5
FEW_EVENTS = (
    f"Fewer than {SMALL_EXPECTED_COUNT} events are expected"  # starts a note that stands beside results
)


def warning(text: str) -> str:
    """A note that casts doubt on the data. It is shown beside every result."""
    return WARNING + text


def without_flags(message: str) -> str:
    """A note or an error without its hints for the command line."""
    return re.sub(r' \(--[a-z](?:[^()"]|"[^"]*")*\)', "", message)
