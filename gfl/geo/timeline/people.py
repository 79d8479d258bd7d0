"""Populations over time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pandas import DataFrame

from gfl.core.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class People:
    """Censuses, between which a population runs in a straight line. It is level outside them.

    Attributes
    ----------
    rows
        ``area``, ``date``, ``stratum`` and ``amount``, which is NaN where it is not known.
    middles, shares
        For each period: its place among the dates, and how much of a date's person-time it has. Without shares, the
        population is taken once, however many periods there are.
    may_lack_rows
        Whether a stratum that has no row at some date may still have people, as in a table that leaves out zeros.
    """

    rows: DataFrame
    middles: Floats
    shares: Floats | None
    may_lack_rows: bool = False

    @cached_property
    def _by_date(self) -> DataFrame:
        """A row for each area and stratum, and a column for each date. Dates that a row lacks are filled in."""
        rows = self.rows.assign(amount=self.rows["amount"].fillna(-np.inf))
        table = rows.groupby(["area", "stratum", "date"])["amount"].sum().unstack()
        amounts, dates = table.to_numpy(dtype=float, copy=True), table.columns.to_numpy(dtype=float)
        # A census that lists an area, but not one of its strata, found nobody in that.
        is_listed = table.notna()
        is_counted = (
            is_listed if self.may_lack_rows else is_listed.groupby("area").transform("any")
        ).to_numpy()
        amounts[np.isnan(amounts) & is_counted] = 0.0
        for row in np.flatnonzero(~is_counted.all(axis=1)):
            known = is_counted[row]
            amounts[row, ~known] = np.interp(dates[~known], dates[known], amounts[row, known])
        return DataFrame(np.where(amounts >= 0, amounts, np.nan), table.index, dates)

    def at(self, middles: Floats) -> DataFrame:
        """A row for each area and stratum, and a column for each of these times."""
        table = self._by_date
        amounts, places = table.to_numpy(), np.interp(middles, table.columns, np.arange(table.shape[1]))
        before, after = np.floor(places).astype(int), np.ceil(places).astype(int)
        between = amounts[:, before] + (amounts[:, after] - amounts[:, before]) * (places - before)
        return DataFrame(between, table.index)

    def in_all(self, start: int, stop: int, areas: int) -> DataFrame:
        """Person-time in these periods: a row for each area, NaN if it is not known, and a column for each stratum."""
        middles, position = np.unique(self.middles[start:stop], return_inverse=True)
        shares = np.full(stop - start, 1 / (stop - start)) if self.shares is None else self.shares[start:stop]
        amounts = self.at(middles) @ np.bincount(position, shares)
        return amounts.unstack(fill_value=0.0).reindex(range(areas))
