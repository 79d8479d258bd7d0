"""What is to be said of a table's rows, once their plan is made."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from pandas import DataFrame

from gfl.common.notes import CAVEAT, Note
from gfl.common.phrases import counted, listed
from gfl.geo.long.cells import groups_by
from gfl.geo.long.timeline import Timeline
from gfl.geo.options import DataOptions
from gfl.geo.plan import TablePlan


def on_rows(plan: TablePlan, rows: DataFrame, options: DataOptions) -> Iterator[str]:
    table, count = plan.join.table, int(plan.counted.sum())
    if options.where:
        yield f"Only the rows with {listed(options.where)} are used."
    if options.case:
        yield _on_outcomes(plan, rows["count"].to_numpy(), options)
    elif options.count_rows:
        yield Note(f"Each of {counted(count, 'row')} is counted as one event.", "count_rows")
    elif options.mean and (lacking := int(rows["value"][plan.counted].isna().sum())):
        yield f"Left out {counted(lacking, 'row')} with no measurement."
    elif options.adds_rows and plan.join.sizes.max() > 1:
        labels = [*options.time, *(table.names[at] for at in plan.series)]
        over = f", over {listed(labels)}" if labels and not table.satscan else ""
        yield Note(
            f"Added up {count:,} rows into {counted(int((plan.join.sizes > 0).sum()), 'area')}{over}.", "sum"
        )
        if "population" in plan.numbers:
            yield from _on_own_populations(plan, rows, options)


def _on_outcomes(plan: TablePlan, outcomes: np.ndarray, options: DataOptions) -> Note:
    table, own = plan.join.table, outcomes[plan.counted]
    people = counted(int(np.isfinite(own).sum()), "person", "people")
    fact = f"Of {people}, {int(np.nansum(own)):,} are cases: {listed(options.case)}."
    if len(columns := {table.condition(each, "--case")[0] for each in options.case}) == 1:
        fact += (
            " The controls have "
            f"{listed(sorted(table.columns[min(columns)].take(plan.counted & (outcomes == 0)).texts))}."
        )
    if lacking := int(np.isnan(own).sum()):
        fact += f" Left out {counted(lacking, 'row')} with no outcome."
    return Note(fact, "case")


def _on_own_populations(plan: TablePlan, rows: DataFrame, options: DataOptions) -> Iterator[str]:
    """A sign that they should not have been added up as they were."""
    cells = rows.loc[plan.counted, ["area", "period"]]
    if groups_by(cells, "area", "period")[1] < len(cells):
        sizes = cells[rows["population"][plan.counted] > 0].value_counts()
        if sizes.min() < sizes.max() and not options.population_once:
            yield Note(
                f"Areas have from {sizes.min():,} to {sizes.max():,} "
                f"rows{' a period' * bool(plan.dating)}, and an absent row adds no population.",
                "population_file",
                advice="If rows with no events were left out, rates run high: give the populations in a second table.",
                kind=CAVEAT,
            )


def on_the_calendar(timeline: Timeline) -> Iterator[str]:
    calendar = timeline.calendar
    if len(calendar) > 1:
        if timeline.is_of_persons and calendar.unit == "day":
            calendar = calendar.grouped("month", 0, len(calendar))[0]
        span, names = calendar.in_words(0, len(calendar)), listed(timeline.options.time)
        yield Note(f"The table has {counted(len(calendar), calendar.noun)} under {names}: {span}.", "time")
    if undated := int(timeline.rows["rows"][timeline.rows["period"] < 0].sum()):
        yield (
            f"{counted(undated, 'row has', 'rows have')} no date, and count only when all periods do: in "
            "no trend or flare-up."
        )
