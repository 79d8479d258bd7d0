"""What is to be said of a range of periods: its ledger, the areas that are left out, and how it is covered."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from pandas import DataFrame

from gfl.common.notes import CAVEAT, LOST, Note
from gfl.common.phrases import counted, listed
from gfl.geo.long.cells import NOT_COVERED, State
from gfl.geo.long.ledger import Part
from gfl.geo.long.timeline import Timeline
from gfl.geo.select.tables import partly_covered
from gfl.geo.select.values import BY_CHOICE, Values

_MANY_AREAS = 1 / 3  # a share that belongs beside a verdict
_WITHHELD = re.compile(r"(?i)suppress|unreliable|withheld|confidential|“<")
_USUALLY_SOME = 5  # events a period, at which none at all is worth a word


def entries_of(timeline: Timeline, values: Values, ranges: Sequence[tuple[int, int]]) -> DataFrame:
    """The ledger's ``part``, ``rows`` and ``events``, when these ``ranges`` of periods are used."""
    rows, aside = timeline.rows, timeline.set_aside
    assert aside is not None
    every = pd.Series(np.arange(-1, len(timeline.calendar)))
    is_in = np.logical_or.reduce([timeline.are_in(every, *each) for each in ranges])
    of_periods = np.where(is_in, Part.USED, np.where(every < 0, Part.NO_DATE, Part.OUTSIDE))
    of_areas = np.where(
        values.used, Part.USED, np.where(values.reasons == BY_CHOICE, Part.FILTERED, Part.NO_VALUE)
    )
    parts = of_periods[rows["period"].to_numpy() + 1]
    is_open = parts == Part.USED
    parts[is_open] = of_areas[rows["area"].to_numpy()[is_open]]
    parts[(parts == Part.USED) & (rows["state"].to_numpy() == State.UNKNOWN)] = Part.NO_VALUE
    held = {name: np.bincount(parts, rows[name], len(Part)) for name in ("rows", "events")}
    is_outside = (of_periods[aside["period"] + 1] == Part.OUTSIDE) & ~aside["part"].isin(
        [Part.FILTERED, Part.TOTAL]
    )
    aside = aside.assign(part=aside["part"].mask(is_outside, Part.OUTSIDE))
    return pd.concat([DataFrame(held | {"part": np.arange(len(Part))}), aside]).astype({"part": int})


def _lowered(reason: str) -> str:
    return reason[0].lower() + reason[1:]


def on_areas_left_out(values: Values) -> Iterator[str]:
    reasons = Counter(sorted(filter(None, values.reasons))).most_common()
    if not reasons:
        return
    why = "; ".join(f"{_lowered(reason)} ({count:,})" for reason, count in reasons[:6])
    more = "; and other reasons" if len(reasons) > 6 else ""
    yield Note(
        f"Left out {int((~values.used).sum()):,} of {len(values.used):,} areas: {why}{more}.", topic=LOST
    )
    is_lost = ~values.used & ~np.isin(values.reasons, [BY_CHOICE, NOT_COVERED])
    if (share := is_lost.sum() / (is_lost | values.used).sum()) >= _MANY_AREAS:
        commonest = next(reason for reason, _ in reasons if reason not in (BY_CHOICE, NOT_COVERED))
        fact = f"{share:.0%} of the areas are missing. The commonest reason: {_lowered(commonest)}."
        if _WITHHELD.search(commonest):
            fact += " Values are mostly withheld where events are few, so those that are left may run high."
        yield Note(fact, kind=CAVEAT)


def on_periods(timeline: Timeline) -> Iterator[str]:
    """What a rate is per, and the periods that are partly covered or have no report on the whole map."""
    options, (periods, position) = timeline.options, timeline.grouped()
    if options.has_counts and timeline.has_events and timeline.stop - timeline.start > 1:
        yield from _on_the_rate(timeline)
    yield from on_partial_periods(timeline)
    if timeline.has_events:
        rows = timeline.rows
        by_period = np.bincount(rows["period"] + 1, rows["count"].fillna(0), len(timeline.calendar) + 1)[1:]
        totals = np.bincount(position, by_period[timeline.start : timeline.stop], len(periods))
        if (
            len(silent := np.flatnonzero(totals == 0))
            and np.median(totals[totals > 0].tolist() or 0) >= _USUALLY_SOME
        ):
            yield (
                f"The whole map reports nothing in {counted(len(silent), periods.noun)}, which may be a gap in "
                f"the reports: {listed((periods.labels[each] for each in silent), 3)}."
            )


def on_partial_periods(timeline: Timeline) -> Iterator[str]:
    periods = timeline.grouped()[0]
    for at, (covered, days) in partly_covered(
        timeline, timeline.start, timeline.stop, timeline.options.by
    ).items():
        share = "" if timeline.has_persons_days else f": {covered} of its {days} days"
        yield (
            f"The {'last' if at else 'first'} {periods.unit}, {periods.in_words(at, at + 1)}, is only "
            f"partly covered{share}."
        )


def _on_the_rate(timeline: Timeline) -> Iterator[str]:
    options = timeline.options
    if options.has_controls or options.is_over_expected:
        return
    if timeline.people is not None and timeline.people.shares is None:
        yield f"The population is taken once, so the rate is for all of {timeline.in_words()}."
    else:
        per = f"{options.rate_unit:,.10g} a {timeline.span_of_rates}"
        yield f"The populations are added up as person-time, so the rate is per {per}."
