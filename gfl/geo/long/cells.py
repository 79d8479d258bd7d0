"""The rows of the long table, and what several of them come to."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
import pandas as pd
from pandas import DataFrame

from gfl.common.phrases import quoted
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.read.tables.column import groups_of, one_row_of


class State(IntEnum):
    """A zero is known, and a correction has been taken off its area's earlier periods."""

    KNOWN = 0
    SUPPRESSED = 1
    UNKNOWN = 2


NO_ROW, NOT_COVERED = "No row in the table", "Outside the part of the map that the table covers"
UNDATED = -1  # in place of a period
LABELS = ("area", "period", "stratum", "state", "cause")
AMOUNTS = ("count", "count_in_time", "controls", "population", "expected")
ACCOUNTS = ("rows", "events", "share")
_ROLES = {
    "se": "standard error",
    "moe": "margin of error",
    "controls": "number of controls",
    "expected": "expected count",
    "people": "number of people",
    "lower": "lower limit",
    "upper": "upper limit",
}


def called(role: str) -> str:
    kind, _, name = role.partition(" ")
    return f"{kind} {quoted(name)}" if name else _ROLES.get(role, role)


def groups_by(rows: DataFrame, *labels: str) -> tuple[Integers, int]:
    """A number for each combination of those of the ``labels`` that the rows have, in their order."""
    held = (rows[name] for name in labels if name in rows)
    return groups_of(
        *(each.to_numpy() if each.dtype.kind in "iu" else pd.factorize(each, sort=True)[0] for each in held)
    )


def merged(rows: DataFrame) -> DataFrame:
    """One row for each combination of `LABELS`, in their order, which comes to the same as those that it stands for."""
    groups, count = groups_by(rows, *LABELS)
    if count == len(rows) and (np.diff(groups) > 0).all():
        return rows.reset_index(drop=True)
    cells = rows.take(one_row_of(groups, count)).reset_index(drop=True)
    if count == len(rows):
        return cells

    def total(numbers: pd.Series) -> Floats:
        return np.bincount(groups, numbers, count).astype(float)

    for role in rows:
        if role in (*AMOUNTS, *ACCOUNTS):
            cells[role] = total(rows[role])
        elif role.startswith(("covariate", "people")):
            sizes = rows["rows"].clip(lower=1)
            cells[role] = total(rows[role] * sizes) / total(sizes)
    if "weight" in rows:  # Measurements keep their number, their mean, and their sum of squares about it.
        means = total(rows["weight"] * rows["value"]) / total(rows["weight"])
        squares = rows["weight"] * (rows["value"] - means[groups]) ** 2 + rows.get("squares", 0.0)
        cells = cells.assign(value=means, weight=total(rows["weight"]), squares=total(squares))
    return cells


def by_stratum(rows: DataFrame, role: str, areas: int) -> DataFrame:
    """A row for each of so many ``areas``, and a column for each stratum."""
    sums = rows.groupby(["area", "stratum"])[role].sum()
    return sums.unstack(fill_value=0.0).reindex(range(areas), fill_value=0.0)
