"""Weekly tables with planted outbreaks, and a watch on them."""

import numpy as np
import pandas as pd

import gfl
from tests.dated import KEYS, OUTBREAK, SIDE, grid, long_table

GRID, CORNER = grid(), [KEYS[area] for area in OUTBREAK]
FAR = [SIDE**2 - 2, SIDE**2 - 1]
BY_WEEK = {"count": None, "count_rows": True, "by": "week"}


def mondays(weeks):
    return pd.date_range("2024-01-01", periods=weeks, freq="7D")


def sunday(week):
    return str((mondays(week + 1)[-1] + pd.Timedelta(days=6)).date())


def counts(weeks=24, outbreaks=((OUTBREAK, slice(14, 17), 5),), mean=6.0, tau=0.0, seed=0):
    generator = np.random.default_rng(seed)
    means = np.outer(generator.uniform(0.5, 1.5, SIDE**2), mean * (1 + 0.3 * np.sin(np.arange(weeks) / 3)))
    means *= generator.lognormal(0, tau, means.shape)
    for areas, when, rise in outbreaks:
        means[areas, when] *= rise
    return generator.poisson(means)


def table_of(counts):
    return long_table(counts, mondays(counts.shape[1]))


def watch(table, **options):
    return gfl.watch(GRID, table, **{"count": "cases", "recurrence": 1000} | options)


def statuses(found):
    return [(each["id"], each["status"]) for each in found.signals]


def cases(cells, delay):
    """A row for each, with its date of report."""
    rows = table_of(cells).rename(columns={"date": "onset date"})
    rows = rows.loc[rows.index.repeat(rows.pop("cases"))].reset_index(drop=True)
    rows["onset date"] += pd.to_timedelta(np.random.default_rng(0).integers(7, size=len(rows)), "D")
    return rows.assign(**{"date reported": rows["onset date"] + pd.Timedelta(days=delay)})
