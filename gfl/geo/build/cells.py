"""What the states of cells come to: unknown ones, absent ones, suppressed counts and corrections."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pandas import DataFrame
from scipy.special import pdtr

from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.geo.long.cells import ACCOUNTS, LABELS, State, groups_by
from gfl.geo.long.people import People
from gfl.geo.read.files.limits import check_cell_count
from gfl.geo.read.tables.column import one_row_of

_ROUNDS = 25  # of fitting means and suppressed counts in turn


def with_whole_cells_unknown(rows: DataFrame, labels: tuple[str, ...]) -> DataFrame:
    """Where rows share their people, a sum that lacks one of its parts is not known either."""
    is_unknown = (rows["state"] == State.UNKNOWN).to_numpy()
    cells, count = groups_by(rows, *labels)
    is_unknown = is_unknown | (np.bincount(cells, is_unknown, count) > 0)[cells] & (
        rows["period"].to_numpy() >= 0
    )
    return rows.assign(state=rows["state"].mask(is_unknown, np.int8(State.UNKNOWN)))


def emptied(rows: DataFrame) -> DataFrame:
    """An unknown row keeps none of its numbers."""
    numbers = rows.columns.drop([*LABELS, *ACCOUNTS], errors="ignore")
    return rows.assign(**{role: rows[role].mask(rows["state"] == State.UNKNOWN) for role in numbers})


def with_absent_cells(
    rows: DataFrame, is_unknown_in: Mask, own_people: str | None, periods: int
) -> DataFrame:
    """Fill in the rows that an area lacks in a period that others report: zeros, but in ``is_unknown_in``.

    A zero needs no row, unless it must be given its people or a mean must be fitted to it.
    """
    dated = rows[rows["period"] >= 0]
    area = dated["area"].to_numpy()
    period = dated["period"].to_numpy()
    (series, count) = groups_by(dated, "area", "stratum")
    needs_zeros = own_people is not None or "limit" in rows
    if not (needs_zeros or is_unknown_in.any()):
        return rows
    check_cell_count("The table, with its absent rows,", 4 * count * periods, is_packed=True)
    first, has_row = one_row_of(series, count), np.zeros((count, periods), dtype=bool)
    reports = np.zeros((len(is_unknown_in), periods), dtype=bool)
    has_row[series, period] = reports[area, period] = True
    is_unknown = is_unknown_in[area[first], None] & ~reports[area[first]]
    is_zero = ~is_unknown_in[area[first], None] & ~has_row & needs_zeros

    def added(where: Mask, state: State) -> DataFrame:
        which, when = np.nonzero(where & has_row.any(axis=0))
        labels = dated[dated.columns.intersection(["area", "stratum"])].take(first[which])
        return labels.assign(period=when, state=np.int8(state), rows=0.0, events=0.0)

    zeros = added(is_zero, State.KNOWN).assign(count=0.0)
    if len(zeros) and own_people is not None:
        zeros[own_people] = People.of_rows(rows, own_people, periods).in_cells(zeros, periods)
        zeros = zeros[zeros[own_people] > 0]
    for role in (role for role in rows if role.startswith("covariate")):
        zeros[role] = zeros["area"].map(rows.groupby("area")[role].mean())
    rows = pd.concat([rows, *filter(len, (zeros, added(is_unknown, State.UNKNOWN)))], ignore_index=True)
    return rows.fillna({"cause": ""})


def with_suppressed_counts(rows: DataFrame, people: Floats | None) -> DataFrame:
    """Each takes its expected value below its limit, under no pattern, so that the tests stay on the safe side.

    No pattern in space is one rate for all areas, and none in time is that each area keeps its share.
    """
    is_known = (rows["state"] != State.UNKNOWN).to_numpy()
    known, is_dated = rows[is_known], rows["period"].nunique() > 1
    sizes = np.ones(len(known)) if people is None else np.nan_to_num(people[is_known])
    # Where a table prints its zeros, a suppressed count is not one.
    least, periods = int(((known["count"] == 0) & (known["rows"] > 0)).any()), groups_by(known, "period")[0]
    in_space, in_time = np.full((2, len(rows)), np.nan)
    in_time[is_known] = _filled(known, sizes, least, groups_by(known, "area", "stratum")[0], periods)
    in_space[is_known] = _filled(known, sizes, least, groups_by(known, "period", "stratum")[0], periods)
    counts = in_time if people is None and is_dated else in_space
    return rows.assign(count=counts, count_in_time=in_time).drop(columns="limit")


def _filled(rows: DataFrame, sizes: Floats, least: int, *groupings: Integers) -> Floats:
    """The means are the ``sizes``, times a factor for each group of each grouping."""
    limits, counts, means = rows["limit"].to_numpy(), rows["count"].to_numpy().copy(), sizes.copy()
    hidden = np.flatnonzero(np.isfinite(limits))
    most = np.maximum(limits[hidden] - 1, 0)
    fewest = np.minimum(least, most)
    counts[hidden] = (fewest + most) / 2
    for _ in range(_ROUNDS):
        for groups in groupings:
            means *= (np.bincount(groups, counts).clip(1e-9) / np.bincount(groups, means).clip(1e-100))[
                groups
            ]
        counts[hidden] = mean_between(means[hidden], fewest, most)
    return counts


def mean_between(means: Floats, fewest: Floats, most: Floats) -> Floats:
    """Of Poisson counts that are known to lie between these, ends included.

    >>> mean_between(np.array([1.0, 1e-12, 1e4]), np.array([0, 1, 1]), np.array([1, 4, 4])).round(3)
    array([0.5, 1. , 4. ])
    """

    def chance(low: Floats, high: Floats) -> Floats:
        return np.nan_to_num(pdtr(high, means)) - np.nan_to_num(pdtr(low - 1, means))

    inside = chance(fewest, most)
    is_lost = inside < np.where(means > most, 1e-250, 1e-9)  # to rounding, far out in a tail
    found = means * chance(fewest - 1, most - 1) / np.where(is_lost, 1, inside)
    return np.where(is_lost, np.where(means > most, most, fewest), found).clip(fewest, most)


def with_corrections(cells: DataFrame) -> DataFrame:
    """A negative count comes off its area's latest earlier events, and any rest off the next ones. In order of time."""
    series = groups_by(cells, "area", "stratum")[0]
    is_known = ((cells["state"] == State.KNOWN) & (cells["period"] >= 0)).to_numpy()
    is_touched = is_known & np.isin(series, series[is_known & (cells["count"] < 0)])
    groups = pd.Series(series[is_touched], cells.index[is_touched])
    running = cells["count"][is_touched].groupby(groups).cumsum()
    running = running[::-1].groupby(groups).cummin()[::-1].clip(lower=0)
    corrected = running.groupby(groups).diff().fillna(running)
    amounts = cells.columns.intersection(["count", "count_in_time", "events"])
    return cells.assign(**{role: cells[role].mask(is_touched, corrected) for role in amounts})
