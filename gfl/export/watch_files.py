"""The files of a watch."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from pandas import DataFrame

from gfl.analysis.hiding import HIDDEN, are_small
from gfl.analysis.periods import analysed_groups
from gfl.core.watch.record import ENDED, cells_of
from gfl.export.tables import to_csv
from gfl.figures.paper.layout import USUAL_SUPPRESSION, Layout
from gfl.geo.build.table import used_rows
from gfl.geo.plan import Plan
from gfl.geo.read.tables.column import as_text
from gfl.geo.suggest.reported import days_of_report
from gfl.wording.watch import WatchWords

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES = ("note", "replay")
ROWS = "rows.csv"
FILES = ("note.pdf", "note.png", "replay.pdf", "replay.png", "signals.csv", ROWS)
_COLUMNS = "id status name first_alarm from to observed expected new_events recurrence joined areas".split()
Words = Callable[[int], WatchWords]  # from the limit below which counts are hidden


def _drawing(name: str, words: Words, layout: Layout) -> Callable[[], Figure]:
    from gfl.figures.paper import watch

    hides_below = USUAL_SUPPRESSION if layout.suppress is None else layout.suppress
    return partial(getattr(watch, name), words(hides_below), layout)


def figure(name: str, words: Words, layout: Layout) -> Figure:
    from gfl.figures.paper.sheet import drawn

    return drawn(_drawing(name, words, layout))


def make_file(name: str, words: Words, layout: Layout) -> bytes:
    from gfl.figures.paper.sheet import render

    stem, suffix = name.split(".")
    if stem in FIGURES:
        return render(_drawing(stem, words, layout), suffix)
    return to_csv(signals_table(words(layout.suppress or 0)))


def make_all(words: Words, layout: Layout, rows: DataFrame | None) -> dict[str, bytes]:
    made = {name: make_file(name, words, layout) for name in FILES if name != ROWS}
    return made if rows is None else made | {ROWS: to_csv(rows)}


def signals_table(words: WatchWords) -> DataFrame:
    """Every signal so far. A total is hidden if the events that were not new would be small."""
    table = DataFrame(words.fields()["history"], columns=_COLUMNS)
    observed, new = (table[name].to_numpy(dtype=float) for name in ("observed", "new_events"))
    is_small = partial(are_small, limit=words.hides_below)
    return table.assign(
        observed=table["observed"].astype(object).mask(is_small(observed) | is_small(observed - new), HIDDEN),
        new_events=table["new_events"].astype(object).mask(is_small(new), HIDDEN),
        recurrence=[each["in_words"] for each in table["recurrence"]],
        joined=table["joined"].astype("Int64"),
        areas=list(map("; ".join, table["areas"])),
    )


def rows_table(words: WatchWords, plan: Plan) -> DataFrame:
    """Over each open signal's whole course. ``line`` is the row's in the file."""
    watching, table = words.watching, plan.table.join.table
    rows, known = used_rows(plan), watching.known
    areas = analysed_groups(watching.dataset, np.arange(watching.graph.n))[rows["area"]]
    reports, numbers = known.timeline.reports, np.zeros(len(rows), dtype=int)
    days = None if reports is None else days_of_report(plan, table.names.index(reports.column), rows)
    periods = known.periods_of(rows["period"].to_numpy(), days)
    is_known = (areas >= 0) & (periods >= 0) & (rows["count"] != 0).to_numpy()
    if days is not None:
        is_known &= ~(days > known.last_day)
    for signal in (each for each in words.signals if each.status != ENDED):
        cells = cells_of(signal.course.alarms, watching.graph.n, range(words.now + 1))
        numbers[is_known & cells[areas, periods]] = signal.course.number
    order = np.lexsort((periods, numbers))[np.count_nonzero(numbers == 0) :]
    own = table.take(rows.index[order])
    cells = DataFrame(own.cells, columns=list(own.names)).map(as_text)
    for name, column in (("line", own.lines), ("signal", numbers[order])):
        cells.insert(0, name, column, allow_duplicates=True)
    return cells
