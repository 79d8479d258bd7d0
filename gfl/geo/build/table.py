"""From a plan to the long table. Every row of the file goes into a cell, or is set aside in the ledger."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pandas import DataFrame

from gfl.common.phrases import counted, listed
from gfl.core.support.arrays import Integers, Mask
from gfl.geo.build import cells, people
from gfl.geo.build.periods import Periods, periods_of
from gfl.geo.build.rows import (
    blanks_of,
    limits_of,
    never_near_zero,
    new_events,
    numbers_of,
    outcomes,
    strata_of,
    with_cell_states,
)
from gfl.geo.join.rows import Join
from gfl.geo.long.cells import NO_ROW, State, groups_by, merged
from gfl.geo.long.ledger import Part
from gfl.geo.long.people import People
from gfl.geo.long.timeline import Origin, Timeline
from gfl.geo.options import DataOptions
from gfl.geo.plan import Plan, TablePlan

_CELL = ("area", "period", "stratum")


def rows_and_periods(plan: TablePlan, options: DataOptions) -> tuple[DataFrame, Periods]:
    """Every row of the file, with its area, its period and its numbers."""
    table, rows = plan.join.table, numbers_of(plan, options)
    if options.case:
        rows = rows.assign(count=outcomes(table, options.case), population=1.0)
    elif options.count_rows:
        rows["count"] = 1.0
    if np.isfinite(limits := limits_of(plan, options)).any():
        rows["limit"] = limits
    periods = periods_of(table, plan.dating, plan.counted & has_a_number(rows), options)
    return rows.assign(period=periods.of_rows), periods


def used_rows(plan: Plan) -> DataFrame:
    """Those that are in a cell, by their positions in the table."""
    rows, periods = rows_and_periods(plan.table, plan.options)
    return rows[_parts(plan, rows, periods) == Part.USED]


def has_a_number(rows: DataFrame) -> Mask:
    return (
        rows[rows.columns.intersection(["value" if "value" in rows else "count", "limit"])]
        .notna()
        .any(axis=1)
        .to_numpy()
    )


def build(plan: Plan) -> Timeline:
    options, join, notes = plan.options, plan.table.join, list(plan.notes)
    rows, periods = rows_and_periods(plan.table, options)
    parts, count, has_events = _parts(plan, rows, periods), len(join.areas), "value" not in rows
    is_unknown_in = np.zeros(count, dtype=bool)
    if options.running_totals:
        rows["count"] = new_events(
            plan.table, periods.of_rows, rows["count"].to_numpy(), parts != Part.FILTERED
        )
    elif "count" in plan.table.numbers and options.blank and not plan.is_a_list:
        is_unknown_in = _where_blanks_are_unknown(rows[parts == Part.USED], options.blank, count)
        rows["count"] = rows["count"].mask(blanks_of(plan.table) & ~is_unknown_in[join.area_of.clip(0)], 0.0)
    rows = rows.assign(rows=1.0, events=rows["count"].fillna(0.0) if has_events else 0.0)
    in_file = len(rows), round(float(rows["events"].sum()), 9) if has_events else None
    if plan.table.strata:
        rows["stratum"] = strata_of(join.table, plan.table.strata)
    aside = rows.loc[parts != Part.USED, ["period", "rows", "events"]].assign(part=parts[parts != Part.USED])
    rows = with_cell_states(
        rows[parts == Part.USED] if len(aside) else rows, plan.table, len(periods.calendar) > 1
    )

    constants = people.of_the_map(plan)
    rows, others = _with_people(rows, plan, constants, periods, notes)
    if has_events and plan.table.dating and options.blank and not plan.is_a_list:
        own = next((role for role in ("population", "expected") if role in rows), None)
        rows = cells.with_absent_cells(rows, is_unknown_in, own, len(periods.calendar))
    if "limit" in rows:
        rows = cells.with_suppressed_counts(rows, _people_of_rows(rows, others, len(periods.calendar)))
    rows = merged(rows)
    if has_events and (corrections := int((rows["count"] < 0).sum())):
        before, rows = rows["events"].sum(), cells.with_corrections(rows)
        too_many = {
            "part": [Part.NO_VALUE],
            "period": -1,
            "rows": 0.0,
            "events": before - rows["events"].sum(),
        }
        aside = pd.concat([aside, DataFrame(too_many)])
        fact = counted(corrections, "negative count is a correction", "negative counts are corrections")
        notes.append(f"{fact}, taken off the area's earlier periods.")
    start, stop = periods.calendar.between(options.since, options.until, options.dates)
    periods.calendar.grouped(options.by, start, stop)  # An impossible grouping is refused now.
    return Timeline(
        *(periods.calendar, rows, plan.measure, options, _reasons(join), constants, others, start, stop),
        origin=Origin(notes=tuple(notes)),
        is_of_persons=plan.is_of_persons,
        later=periods.later,
        in_file=in_file,
        set_aside=aside.groupby(["part", "period"], as_index=False).sum(),
    )


def _parts(plan: Plan, rows: DataFrame, periods: Periods) -> Integers:
    """Each row's part of the ledger, as far as it is the same in any range."""
    options, table = plan.options, plan.table
    parts = (-table.join.area_of).clip(0)
    lacks_a_number = ~has_a_number(rows)
    is_reported = (
        np.bincount(periods.of_rows[table.counted & ~lacks_a_number] + 1, minlength=len(periods.calendar) + 1)
        > 0
    )
    parts[table.is_total & (parts != Part.FILTERED)] = Part.TOTAL
    for which, part in (
        (table.is_copy, Part.FILTERED),
        # Such a row is a footnote, a week to come or an unknown person, and no gap in an area's reports.
        (
            lacks_a_number
            & (periods.is_beyond | ~is_reported[periods.of_rows + 1] | bool(options.case or options.mean)),
            Part.NO_VALUE,
        ),
        (periods.is_beyond, Part.OUTSIDE),
        ((periods.of_rows < 0) & ("value" in rows and not options.mean), Part.NO_DATE),
    ):
        parts[which & (parts == Part.USED)] = part
    return parts


def _where_blanks_are_unknown(rows: DataFrame, rule: str, areas: int) -> Mask:
    if rule != "by-size":
        return np.full(areas, rule == "unknown")
    return never_near_zero(
        rows["area"].to_numpy(), rows["period"].to_numpy(), rows["count"].to_numpy(), areas
    )


def _with_people(
    rows: DataFrame, plan: Plan, constants: dict[str, np.ndarray], periods: Periods, notes: list[str]
) -> tuple[DataFrame, People | None]:
    """The rows with each population counted once, and the people that they do not hold."""
    options, role, others = plan.options, plan.options.people_role, None
    if "controls" in rows:
        rows = rows.assign(population=rows["count"] + rows["controls"]).drop(columns="controls")
    if options.mean:  # A line of SaTScan's stands for as many measurements as it has cases.
        rows = (
            rows.assign(weight=rows.get("count", 1.0))
            .drop(columns="count", errors="ignore")
            .query("weight > 0")
        )
    if plan.second is not None:
        filled = np.unique(rows["period"][(rows["state"] != State.UNKNOWN) & (rows["period"] >= 0)])
        others = people.of_the_second_table(plan, periods, filled, notes)
    elif role in constants:
        others = People.once(constants.pop(role), len(periods.calendar))
    elif options.count_rows and role in rows:  # Each case repeats its area's.
        amounts = rows.groupby("area")[role].max().reindex(range(len(plan.table.join.areas)))
        others = People.once(amounts.to_numpy(dtype=float), len(periods.calendar))
        rows = rows.drop(columns=[role, "cause"], errors="ignore").assign(state=np.int8(State.KNOWN))
    elif role in rows and not options.has_controls:
        rows = rows.assign(
            **{role: rows[role].mask(rows["period"] < 0, 0.0)}
        )  # Undated events add no person-time.
        if options.population_once:
            groups = groups_by(rows, *_CELL)[0]
            rows[role] /= np.bincount(groups)[groups]
    if "cause" not in rows:
        return rows, others
    if options.population_once or not {"population", "expected"} & set(rows):
        rows = cells.with_whole_cells_unknown(rows, _CELL if options.has_counts else _CELL[:2])
    return cells.emptied(rows), others


def _people_of_rows(rows: DataFrame, others: People | None, periods: int) -> np.ndarray | None:
    if others is None:
        return next((rows[role].to_numpy() for role in ("population", "expected") if role in rows), None)
    groups = groups_by(rows, *_CELL)[0]
    return others.in_cells(rows, periods) / np.bincount(groups)[groups]


def _reasons(join: Join) -> NDArray[np.object_]:
    """Why an area has no row, or nothing."""
    areas, reasons = join.areas, np.full(len(join.areas), "", dtype=object)
    for area in np.flatnonzero(join.sizes == 0):
        key = areas.keys[area]
        if key in areas.twins:
            reasons[area] = "It shares its name with another area"
        elif key in join.contested:
            reasons[area] = f"Its key fits {listed(join.contested[key])} in the table, but not uniquely"
        else:
            reasons[area] = "No key on the map" if key in areas.unkeyed else NO_ROW
    return reasons
