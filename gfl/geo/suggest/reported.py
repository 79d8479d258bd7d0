"""When each event was reported, if the table says so beside when it happened."""

from __future__ import annotations

import numpy as np
from pandas import DataFrame

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo import words
from gfl.geo.build.periods import when_column
from gfl.geo.build.table import used_rows
from gfl.geo.long.timeline import Reports, Timeline
from gfl.geo.options import NONE
from gfl.geo.plan import Plan
from gfl.geo.read.tables.dates import read_when
from gfl.geo.suggest.times import says_when

_MOST = 0.9  # of the rows that have both dates, in which the report is not the earlier


def reports_in(plan: Plan, timeline: Timeline) -> Reports | None:
    """From the column that was named, or else from one whose heading says so."""
    table, dating, named = plan.table.join.table, plan.table.dating, plan.options.reported
    if named == NONE and not table.has(NONE):
        return None
    if dating is None or not timeline.calendar.unit or not timeline.has_events or plan.options.running_totals:
        if named:
            raise InputError(
                "A date of report goes with dated counts of new events. Leave it out.", "reported"
            )
        return None
    found = (
        at for at, name in enumerate(table.names) if words.REPORTED.found_in(name) and says_when(table, at)
    )
    for column in [table.find(named, "--reported")] if named else found:
        if column not in dating.columns and (reports := _reports(plan, timeline, column)):
            return reports
    if named:
        fact = (
            f"{quoted(named)} does not hold dates that come after the events' own, and are written like them."
        )
        raise InputError(f"{fact} Choose another column.", "reported", "time")
    return None


def days_of_report(plan: Plan, column: int, rows: DataFrame) -> np.ndarray:
    """Of these of the table's rows. They are NaT where none is given."""
    texts, style = (
        when_column(plan.table.join.table, (column,)),
        plan.table.dating and plan.table.dating.style,
    )
    read = [
        (when := read_when(text, style) or read_when(text, None)) and when.first_day for text in texts.texts
    ]
    return np.array(read, dtype="datetime64[D]")[texts.codes[rows.index]]


def _reports(plan: Plan, timeline: Timeline, column: int) -> Reports | None:
    rows = used_rows(plan).query("count > 0")
    days, is_dated = days_of_report(plan, column, rows), (rows["period"] >= 0).to_numpy()
    happened = np.where(is_dated, timeline.calendar.first_days[rows["period"].clip(0)], days)
    given = np.count_nonzero(~np.isnat(days))
    if 2 * given <= len(days) or (days >= happened).sum() < _MOST * given:
        return None
    known = np.fmax(days, happened)
    rows = rows.assign(day=known.astype(np.int64))[~np.isnat(known)]
    by_day = rows.groupby(["area", "period", "day"], as_index=False)["count"].sum()
    return Reports(plan.table.join.table.names[column], by_day, np.unique(days[days >= happened]))
