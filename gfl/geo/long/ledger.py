"""The ledger: each row and each event of the file, in exactly one part."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from pandas import DataFrame

from gfl.common.notes import CAVEAT, Note

_MANY = 0.05  # of the events: a loss that belongs beside the verdict


class Part(IntEnum):
    USED = 0
    FILTERED = 1
    OUTSIDE = 2
    TOTAL = 3
    NO_PLACE = 4
    NO_DATE = 5
    NO_VALUE = 6
    ELSEWHERE = 7  # It has a place, which is not on this map. That is no loss to the map's own areas.


_NAMES = ("used", "filtered out", "outside the range", "a total", "no place", "no date", "no value")
_LOSSES = {
    Part.NO_PLACE: "are in rows that found no area",
    Part.NO_DATE: "have no date",
    Part.NO_VALUE: "are in areas or periods that lack a number",
}


class Entry(NamedTuple):
    what: str
    rows: int
    events: float | None


class Ledger(NamedTuple):
    """``events`` are None unless they are what is analysed. The first of the ``parts`` is what is used."""

    rows: int
    events: float | None
    parts: tuple[Entry, ...]

    @classmethod
    def checked(cls, entries: DataFrame, rows: int, events: float | None) -> Ledger:
        """From each entry's ``part``, ``rows`` and ``events``, which must add up to the file's."""
        parts = entries["part"].where(entries["part"] != Part.ELSEWHERE, Part.NO_PLACE)
        in_rows, in_events = (np.bincount(parts, entries[name], len(_NAMES)) for name in ("rows", "events"))
        if in_rows.sum() != rows or not math.isclose(
            in_events.sum(), events or 0, abs_tol=1e-6, rel_tol=1e-7
        ):
            raise RuntimeError(
                f"the ledger has {in_rows.sum():,.0f} rows and {in_events.sum():,} events of {rows:,} and {events}"
            )
        amounts = [None] * len(_NAMES) if events is None else in_events.round(9).tolist()
        return cls(rows, events, tuple(map(Entry, _NAMES, in_rows.astype(int).tolist(), amounts)))

    @property
    def lines(self) -> list[list[str]]:
        """As a table of text under its headings, without the parts that are empty."""
        shown = [
            Entry("in the file", self.rows, self.events),
            *(each for each in self.parts if each.rows or each.events),
        ]
        lines = [[each.what.capitalize(), f"{each.rows:,}", f"{each.events or 0:,.12g}"] for each in shown]
        return [line[: 2 if self.events is None else 3] for line in (["", "Rows", "Events"], *lines)]

    def to_json(self) -> dict[str, Any]:
        return self._asdict() | {"parts": [part._asdict() for part in self.parts]}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Ledger:
        def amounts(fields: dict[str, Any]) -> tuple[int, float | None]:
            return int(fields["rows"]), None if fields["events"] is None else float(fields["events"])

        return cls(
            *amounts(saved), tuple(Entry(str(part["what"]), *amounts(part)) for part in saved["parts"])
        )


def on_losses(entries: DataFrame) -> list[Note]:
    """Shares are of the events that could have been used."""
    events = np.bincount(entries["part"], entries["events"], len(Part))
    total = events[[Part.USED, *_LOSSES]].sum()
    return [
        Note(
            f"{events[part]:,.0f} of {total:,.0f} events ({events[part] / total:.0%}) {why}, and do not count.",
            kind=CAVEAT if events[part] >= _MANY * total else "",
        )
        for part, why in _LOSSES.items()
        if events[part] >= 0.5 and total > 0
    ]
