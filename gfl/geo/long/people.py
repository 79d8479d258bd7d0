"""Populations over time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame, MultiIndex
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from gfl.core.support.arrays import Floats, Integers


def eras_of(is_there: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """From a table of strata by dates: the era of each stratum, and of each date.

    Strata that never share a date, as those of two years do not, are in different eras. Ages are all in one.
    """
    links = sparse.csr_array(is_there)
    eras = connected_components(sparse.block_array([[None, links], [links.T, None]]), directed=False)[1]
    return eras[: len(is_there)], eras[len(is_there) :]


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
        Whether a stratum that has no row at some date may still have people.
    leaves_out_zeros
        Whether that holds even if no area has a row for it then, as in a table that has no row without events.
    """

    rows: DataFrame
    middles: Floats
    shares: Floats | None
    may_lack_rows: bool = False
    leaves_out_zeros: bool = False

    @cached_property
    def _by_date(self) -> DataFrame:
        """A row for each area and stratum, and a column for each date. Dates that a row lacks are filled in."""
        rows = self.rows.assign(amount=self.rows["amount"].fillna(-np.inf))
        table = rows.groupby(["area", "stratum", "date"])["amount"].sum().unstack()
        amounts, dates = table.to_numpy(dtype=float, copy=True), table.columns.to_numpy(dtype=float)
        # A census that lists an area, but not one of its strata, found nobody in that.
        is_listed = table.notna()
        is_counted = (
            is_listed | self._is_out_of_its_time(is_listed)
            if self.may_lack_rows
            else is_listed.groupby("area").transform("any")
        ).to_numpy()
        amounts[np.isnan(amounts) & is_counted] = 0.0
        for row in np.flatnonzero(~is_counted.all(axis=1)):
            known = is_counted[row]
            amounts[row, ~known] = np.interp(dates[~known], dates[known], amounts[row, known])
        return DataFrame(np.where(amounts >= 0, amounts, np.nan), table.index, dates)

    def _is_out_of_its_time(self, is_listed: DataFrame) -> NDArray[np.bool_]:
        """The people of the stratum “1968” are not there in 1969, nor is a cohort before it is born."""
        is_there = is_listed.groupby("stratum").any()
        if self.leaves_out_zeros:
            is_there.loc[:, :] = np.equal.outer(*eras_of(is_there.to_numpy()))
        return ~is_there.loc[is_listed.index.get_level_values("stratum")].to_numpy()

    def at(self, middles: Floats) -> DataFrame:
        """A row for each area and stratum, and a column for each of these times."""
        table = self._by_date
        amounts, places = table.to_numpy(), np.interp(middles, table.columns, np.arange(table.shape[1]))
        before, after = np.floor(places).astype(int), np.ceil(places).astype(int)
        between = amounts[:, before] + (amounts[:, after] - amounts[:, before]) * (places - before)
        return DataFrame(between, table.index)

    def in_cells(self, cells: DataFrame, periods: int) -> Floats:
        """The person-time of each area, period and stratum. One that is taken once is over ``periods``."""
        middles, which = np.unique(self.middles, return_inverse=True)
        table, when = self.at(middles), cells["period"].to_numpy()
        strata = cells["stratum"] if "stratum" in cells else np.full(len(cells), "")
        rows = table.index.get_indexer(MultiIndex.from_arrays([cells["area"], strata]))
        amounts = np.where(rows >= 0, table.to_numpy()[rows, which[when]], 0.0) * np.asarray(
            cells.get("share", 1.0)
        )
        return amounts / periods if self.shares is None else amounts * self.shares[when]

    @classmethod
    def once(cls, amounts: Floats, periods: int) -> People:
        """From a number for each area, whatever the period."""
        rows = DataFrame({"area": np.arange(len(amounts)), "date": 0.0, "stratum": "", "amount": amounts})
        return cls(rows, np.zeros(periods), None)

    @classmethod
    def of_rows(cls, rows: DataFrame, role: str, periods: int) -> People:
        """From the long table's own column. A period in which an area has no row is filled in."""
        known = rows[rows[role].notna() & (rows["period"] >= 0)]
        people = known.rename(columns={"period": "date", role: "amount"}).assign(
            stratum=known.get("stratum", "")
        )
        middles = np.arange(periods, dtype=float)
        shares = np.isin(middles, known["period"].unique()).astype(float)
        return cls(
            people[["area", "date", "stratum", "amount"]],
            middles,
            shares,
            True,
            not (rows["count"] == 0).any(),
        )

    def in_all(self, start: int, stop: int, areas: int) -> DataFrame:
        """Person-time in these periods: a row for each area, NaN if it is not known, and a column for each stratum."""
        middles, position = np.unique(self.middles[start:stop], return_inverse=True)
        shares = np.full(stop - start, 1 / (stop - start)) if self.shares is None else self.shares[start:stop]
        amounts = self.at(middles) @ np.bincount(position, shares)
        return amounts.unstack(fill_value=0.0).reindex(range(areas))
