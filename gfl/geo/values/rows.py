"""The numbers in each row of the table, and what the rows of an area come to."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from pandas import DataFrame, Series

from gfl.core.support.arrays import Floats
from gfl.geo.options import DataOptions
from gfl.geo.tables.table import Table, as_text
from gfl.geo.values import adding
from gfl.geo.values.columns import Values
from gfl.notes import Note
from gfl.phrases import counted, quoted

ROLES = {
    "se": "standard error",
    "moe": "margin of error",
    "count": "count",
    "controls": "number of controls",
    "population": "population",
    "expected": "expected count",
    "lower": "lower limit",
    "upper": "upper limit",
}
LABELS = ("area", "period", "stratum", "fault")  # the columns of `row_numbers` that are no numbers
# A saved row may stand for several: so many, whose measurements had this sum of squares about their mean.
MERGED, SQUARES = "merged", "squares"


def called(role: str) -> str:
    kind, _, name = role.partition(" ")
    return f"{kind} {quoted(name)}" if name else ROLES.get(role, role)


def row_numbers(
    table: Table,
    groups: Sequence[Sequence[int]],
    columns: dict[str, int],
    options: DataOptions,
    notes: list[str],
) -> DataFrame:
    """The rows that count, on their position in the table: ``area``, any ``stratum``, and a number for each role.

    ``fault`` says why a row lacks one, or is empty.
    """
    numbers = adding.numbers_in(table, groups, columns, options, notes)
    strata = [table.find(name, "--strata") for name in options.strata]
    if options.case:
        numbers = adding.one_person_a_row(table, numbers, options.case, notes)
    elif options.count_rows:
        numbers = adding.one_event_a_row(table, numbers, strata, notes)
    elif options.adds_rows:
        numbers = adding.parts_to_add(table, numbers, columns, notes, options.where)
        notes += adding.on_adding(table, numbers, columns)
    elif options.mean:
        numbers = _measurements(table, numbers, options, notes)
    faults = Series("", numbers.index, dtype=object)
    for role in reversed(columns):
        is_amount = options.adds_rows and role in adding.AMOUNTS
        unfit = numbers.index[numbers[role].isna() | (is_amount & (numbers[role] < 0))]
        cells = map(as_text, table.cells[unfit, columns[role]])
        faults[unfit] = [f"The {called(role)} is {quoted(cell, 30) if cell else 'blank'}" for cell in cells]
        numbers.loc[unfit, role] = np.nan
    if "controls" in numbers:
        numbers["population"] = numbers["count"] + numbers.pop("controls")
    if strata:
        numbers["stratum"] = adding.labels_of(table, numbers.index, strata)
    return numbers.assign(fault=faults)


def _measurements(table: Table, numbers: DataFrame, options: DataOptions, notes: list[str]) -> DataFrame:
    """``weight`` is how many measurements a row stands for."""
    if lacking := int(numbers["value"].isna().sum()):
        notes.append(f"Left out {counted(lacking, 'row')} with no measurement.")
    numbers = numbers[numbers["value"].notna()].assign(weight=1.0)
    if table.satscan:
        weights = adding.numbers_in(table, [numbers.index.tolist()], {"count": 1}, options, notes)["count"]
        numbers = numbers.assign(weight=weights)[weights > 0]
    return numbers


def spread(known: Series, count: int) -> Floats:
    return np.array(known.reindex(range(count)), dtype=float)


def take_in(values: Values, rows: DataFrame, options: DataOptions) -> None:
    """Counts are added up, and all else is averaged. An area is left out if any of its rows lacks a number."""
    count, areas = len(values.raw), rows["area"]
    for area, fault in rows["fault"][rows["fault"] != ""].groupby(areas).min().items():
        values.reasons[area] = values.reasons[area] or fault
    for role in rows.columns.drop([*LABELS, "weight", MERGED, SQUARES], errors="ignore"):
        is_amount = role in adding.AMOUNTS and (options.adds_rows or role != "value")
        of_areas = rows[role].groupby(areas)
        if role.startswith("covariate") and of_areas.nunique().max() > 1:
            values.notes.append(f"The {called(role)} differs between an area's rows, so their mean is used.")
        found = of_areas.agg("sum" if is_amount else "mean").where(of_areas.count() == of_areas.size())
        if MERGED in rows and role.startswith("covariate"):
            sums = (rows[role] * rows[MERGED]).groupby(areas).sum()
            found = (sums / rows[MERGED].groupby(areas).sum()).where(found.notna())
        values.columns[role] = spread(found, count)
        if role in ("count", "population") and "stratum" in rows:
            values.strata[role] = adding.by_stratum(rows[role], areas, rows["stratum"], count)
    if "weight" in rows:
        _average_measurements(values, rows)
    else:
        _narrow_errors_of_means(values, rows)


def _average_measurements(values: Values, rows: DataFrame) -> None:
    """All measurements are taken to be as precise, so an area's error follows from how many it has."""
    count, areas, weights = len(values.raw), rows["area"].to_numpy(), rows["weight"]
    sizes = spread(weights.groupby(areas).sum(), count)
    means = values.columns["value"] = spread((rows["value"] * weights).groupby(areas).sum(), count) / sizes
    squares, freedom = float(weights @ (rows["value"] - means[areas]) ** 2), np.nansum(sizes - 1)
    squares += float(np.sum(rows.get(SQUARES, 0.0)))
    fact = f"Each area has the mean of its measurements, {np.nansum(sizes):,.0f} in all."
    if squares > 0 and freedom >= 10:
        values.columns["se"] = np.sqrt(squares / freedom / sizes)
        fact += " Standard errors come from their spread within areas."
    values.notes.append(Note(fact, "mean"))


def _narrow_errors_of_means(values: Values, rows: DataFrame) -> None:
    """Over several periods, whose errors are taken to be independent."""
    count, columns = len(values.raw), values.columns
    sizes = spread(rows.groupby("area").size(), count)
    are_several = sizes > 1
    for role in {"se", "moe"} & columns.keys():
        pooled = np.sqrt(spread((rows[role] ** 2).groupby(rows["area"]).sum(), count)) / sizes
        columns[role] = np.where(are_several, pooled, columns[role])
    for role in {"lower", "upper"} & columns.keys():
        narrowed = columns["value"] + (columns[role] - columns["value"]) / np.sqrt(sizes)
        columns[role] = np.where(are_several, narrowed, columns[role])
