"""Each row of the file as numbers, with its state."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from pandas import DataFrame

from gfl.common.phrases import quoted
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.geo.build.numbers import is_blank, limit_in, numbers_in
from gfl.geo.long.cells import State, called
from gfl.geo.options import DataOptions
from gfl.geo.plan import TablePlan
from gfl.geo.read.tables.column import groups_of
from gfl.geo.read.tables.spelling import loose, plain_label
from gfl.geo.read.tables.table import Table

NOT_KNOWN = re.compile(r"unk(nown)?\b.*|not (stated|known|specified).*|missing|ns", re.IGNORECASE)
_NO_OUTCOME = re.compile(rf"[.?]?|n/?a|nan|null|{NOT_KNOWN.pattern}", re.IGNORECASE)
_NEVER_NEAR_ZERO = 10  # events


def numbers_of(plan: TablePlan, options: DataOptions) -> DataFrame:
    """Each row's ``area``, as `Join.area_of` has it, and a number for each role."""
    table = plan.join.table
    numbers = {role: numbers_in(table, written, options) for role, written in plan.numbers.items()}
    if "population" in numbers:
        numbers["population"][plan.is_nobody] = 0.0
    return DataFrame({"area": plan.join.area_of} | numbers, copy=False)


def strata_of(table: Table, columns: Sequence[int]) -> np.ndarray:
    """Each row's, spelled so that two files agree."""
    if not columns:
        return np.full(len(table), "", dtype=object)
    labels = table.joined(
        columns, lambda parts: (", ".join(map(plain_label, row)) for row in zip(*parts, strict=True))
    )
    return labels.levels[labels.codes]


def outcomes(table: Table, case: Sequence[str]) -> Floats:
    """1 for a person who meets the conditions, 0 for one who does not, and NaN where the outcome is not given."""
    table.select(case, "--case")
    wanted: dict[int, set[str]] = {}
    for column, level in (table.condition(each, "--case") for each in case):
        wanted.setdefault(column, set()).add(loose(level) or level)
    is_case, is_known = np.ones((2, len(table)), dtype=bool)
    for column, levels in wanted.items():
        is_case &= table.columns[column].where(lambda text, levels=levels: (loose(text) or text) in levels)  # type: ignore[misc]
        is_known &= ~table.columns[column].where(_NO_OUTCOME.fullmatch)
    return np.where(is_known | is_case, is_case, np.nan)


def limits_of(plan: TablePlan, options: DataOptions) -> Floats:
    """What each row's count is below, if it is suppressed, and else NaN."""
    table = plan.join.table
    if (
        "count" not in plan.numbers
        or "value" in plan.numbers
        or options.has_controls
        or options.running_totals
    ):
        return np.full(len(table), np.nan)
    column = table.columns[plan.numbers["count"].column]
    return np.array([limit_in(text, options.suppressed_below) for text in column.texts], dtype=float)[
        column.codes
    ]


def never_near_zero(areas: Integers, periods: Integers, counts: Floats, count: int) -> Mask:
    """Of so many areas, those that report in most periods, and always many events."""
    is_known = np.isfinite(counts) & (periods >= 0)
    areas, (cells, size) = areas[is_known], groups_of(areas[is_known], periods[is_known])
    least, owners = np.full(count, np.inf), np.zeros(size, dtype=np.int64)
    owners[cells] = areas
    np.minimum.at(least, owners, np.bincount(cells, counts[is_known], size))
    reports = np.bincount(owners, minlength=count)
    return (least >= _NEVER_NEAR_ZERO) & (
        reports >= max(np.count_nonzero(np.bincount(periods[is_known])) / 2, 2)
    )


def blanks_of(plan: TablePlan) -> Mask:
    return plan.join.table.columns[plan.numbers["count"].column].where(is_blank)


def in_order_of_time(plan: TablePlan, periods: Integers, rows: Mask) -> tuple[Integers, Mask]:
    """These rows, series by series, and which of them go on from the one before."""
    join, chosen = plan.join, np.flatnonzero(rows & (periods >= 0))
    places = [join.area_of, *([] if join.keys is None else [join.keys.codes * ~join.is_placed])]
    labels = [join.table.columns[at].codes for at in plan.series]
    restarts = np.searchsorted(plan.restarts, periods, "right")
    series = groups_of(*(each[chosen] for each in (*places, *labels, restarts)))[0]
    order = np.argsort(series * (periods.max() + 1) + periods[chosen], kind="stable")
    return chosen[order], np.diff(series[order], prepend=-1) == 0


def new_events(plan: TablePlan, periods: Integers, totals: Floats, rows: Mask) -> Floats:
    """From running totals. What a blank period had comes with the next."""
    order, goes_on = in_order_of_time(plan, periods, rows & np.isfinite(totals))
    counts = np.nan_to_num(totals)
    counts[order] -= np.roll(totals[order], 1) * goes_on
    return counts


def with_cell_states(rows: DataFrame, plan: TablePlan, is_dated: bool) -> DataFrame:
    """A row that lacks a number is unknown, and ``cause`` says which. It has ``limit`` if suppressed."""
    is_suppressed = rows["limit"].notna().to_numpy() if "limit" in rows else np.zeros(len(rows), dtype=bool)
    states, causes = is_suppressed.astype(np.int8) * np.int8(State.SUPPRESSED), None
    for role, written in reversed(plan.numbers.items()):
        numbers, column = rows[role].to_numpy(), plan.join.table.columns[written.column]
        is_unfit = np.isnan(numbers) & ~(is_suppressed & (role == "count"))
        if role in ("count", "controls", "population", "expected"):
            is_unfit |= (numbers < 0) & ~((role == "count") & is_dated & (rows["period"].to_numpy() >= 0))
        if is_unfit.any():
            said = [f"The {called(role)} is {quoted(text, 30) if text else 'blank'}" for text in column.texts]
            causes = np.full(len(rows), "", dtype=object) if causes is None else causes
            causes[is_unfit] = np.array(said, dtype=object)[column.codes[rows.index[is_unfit]]]
            states[is_unfit] = State.UNKNOWN
    return rows.assign(state=states) if causes is None else rows.assign(state=states, cause=causes)
