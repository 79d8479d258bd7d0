"""How much of the map, and how many of its events, are missing."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from gfl.errors import InputError
from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.values.columns import Values
from gfl.geo.values.numbers import read_numbers
from gfl.geo.values.totals import TOTAL
from gfl.notes import CAVEAT, Note

BY_CHOICE = "Left out by choice"
_MANY_AREAS, _MANY_EVENTS = 1 / 3, 0.05  # shares that belong beside a verdict
_WITHHELD = re.compile(r"(?i)suppress|unreliable|withheld|confidential|“<")


def events_in(values: Values, options: DataOptions) -> np.ndarray | None:
    """By area, if they are what is analysed."""
    return values.columns.get("count", values.columns.get("value") if options.adds_rows else None)


def _lowered(reason: str) -> str:
    return reason[0].lower() + reason[1:]


def on_areas_left_out(values: Values, options: DataOptions) -> Iterator[str]:
    reasons = Counter(sorted(filter(None, values.reasons))).most_common()
    if not reasons:
        return
    why = "; ".join(f"{_lowered(reason)} ({count:,})" for reason, count in reasons[:6])
    more = "; and other reasons" if len(reasons) > 6 else ""
    yield f"Left out {int((~values.used).sum()):,} of {len(values.used):,} areas: {why}{more}."
    is_lost = ~values.used & (values.reasons != BY_CHOICE)
    if (share := is_lost.sum() / (is_lost | values.used).sum()) >= _MANY_AREAS:
        commonest = next(reason for reason, _ in reasons if reason != BY_CHOICE)
        fact = f"{share:.0%} of the areas are missing. The commonest reason: {_lowered(commonest)}."
        if _WITHHELD.search(commonest):
            fact += " Values are mostly withheld where events are few, so those that are left may run high."
        yield Note(fact, kind=CAVEAT)
    if (events := events_in(values, options)) is not None and (lost := np.nansum(events[is_lost].clip(0))):
        yield _on_events(lost, lost + events[values.used].sum(), "areas that are left out")


def on_stray_events(join: Join, values: Values, options: DataOptions) -> Iterator[str]:
    rows = [row for row, key in join.stray if not TOTAL.fullmatch(key)]
    if not rows or (events := events_in(values, options)) is None or options.case:
        return
    lost, kept = float(len(rows)), np.nansum(events)
    if not options.count_rows:
        with suppress(InputError):
            column = join.table.find(str(options.count or options.value), "--count")
            counts = read_numbers(join.table, column, rows, options, True).values
            lost = np.nansum(counts[counts < kept])
        if lost >= 0.9 * kept:  # They are likelier the totals of larger units.
            return
    if lost:
        yield _on_events(lost, lost + kept, "rows that found no area")


def _on_events(lost: float, total: float, where: str) -> Note:
    fact = f"{lost:,.0f} of {total:,.0f} events ({lost / total:.0%}) are in {where}, and do not count."
    return Note(fact, kind=CAVEAT if lost >= _MANY_EVENTS * total else "")
