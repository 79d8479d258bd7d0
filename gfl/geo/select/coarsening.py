"""A timeline with nothing finer than was analysed, to be saved: longer periods, and no person's strata."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame, Series, concat
from scipy import sparse

from gfl.common.errors import InputError
from gfl.core.support.arrays import Floats, Integers
from gfl.geo.long.cells import UNDATED, merged
from gfl.geo.long.ledger import Part
from gfl.geo.long.people import People
from gfl.geo.long.timeline import Timeline
from gfl.geo.read.files.limits import MAX_TABLE_CELLS
from gfl.geo.select.accounts import on_partial_periods
from gfl.geo.select.summing import people_in, values_in
from gfl.geo.select.tables import PeriodTables


def coarsened(
    timeline: Timeline, unit: str | None, used: NDArray[np.bool_], is_scanned: bool
) -> Timeline | None:
    """By ``unit``, with the same numbers for the analysed periods and the ``used`` areas.

    ``is_scanned`` if flare-ups were sought. None if a baseline is only a part of one such period.
    """
    options = timeline.options
    is_as_read = unit in (None, timeline.calendar.unit) and not timeline.is_of_persons
    if is_as_read or (not timeline.has_events and not options.mean):  # Rates do not add up.
        return timeline
    if (span := _span(timeline, unit)) is None:
        return None
    first, last = span
    calendar, position = timeline.calendar.grouped(unit, first, last)
    # The last place is for rows with no date.
    regrouped = np.full(len(timeline.calendar) + 1, UNDATED)
    regrouped[first:last] = position
    is_kept = timeline.are_in(timeline.rows["period"], first, last)
    rows = timeline.rows[is_kept].assign(period=regrouped[timeline.rows["period"][is_kept]])
    if len(gaps := timeline.gaps[is_kept[timeline.gaps.index]]):
        rows["share"] = (gaps["share"] / np.bincount(position)[regrouped[gaps["period"]]]).reindex(
            rows.index, fill_value=0.0
        )
    partial = on_partial_periods(replace(timeline, start=first, stop=last, options=replace(options, by=unit)))
    coarse = replace(
        timeline,
        calendar=calendar,
        rows=merged(rows),
        set_aside=_set_aside(timeline, timeline.rows[~is_kept], regrouped),
        people=timeline.people and _people(timeline.people, options.controls is not None, position, first),
        start=int(position[timeline.start - first]),
        stop=int(position[timeline.stop - 1 - first]) + 1,
        origin=timeline.origin._replace(notes=(*timeline.origin.notes, *partial)),
        rate_span=timeline.span_of_rates,
    )
    if timeline.own_people == "population":  # Longer periods do not show how many there were at a time.
        people = people_in(values_in(timeline, timeline.start, timeline.stop), timeline)
        kept = {} if people is None else {"people": np.nan_to_num(people)}
        coarse = replace(coarse, constants=coarse.constants | kept)
    everywhere = np.arange(len(used))
    whole = PeriodTables(timeline, everywhere, first, last, unit, used)
    analysed = PeriodTables(timeline, everywhere, timeline.start, timeline.stop, unit, used)
    if timeline.people_over_time is not None and not options.has_controls:
        exposure = whole.exposure()
        assert exposure is not None
        if is_scanned:
            exposure[:, coarse.start : coarse.stop] = analysed.exposure()
        coarse = replace(coarse, exposure=exposure)
    if (saved := timeline.expected) is not None:
        return replace(coarse, expected=np.column_stack([whole.of_areas(saved), saved[:, -1]]))
    if not (timeline.is_of_persons and "stratum" in rows):
        return coarse
    if options.has_counts:
        return _without_strata(coarse, _expected(coarse, used))
    expected = np.zeros((len(used), len(calendar) + 1))
    expected[:, :-1] = whole.expected_from_strata()
    expected[:, coarse.start : coarse.stop] = analysed.expected_from_strata()
    return _without_strata(coarse, expected)


def _span(timeline: Timeline, unit: str | None) -> tuple[int, int] | None:
    """The file's periods that are kept. Where the analysis ends inside a longer period, they end there too."""
    count, options = len(timeline.calendar), timeline.options
    calendar, position = timeline.calendar.grouped(unit, 0, count)
    ends = {0, count, *(np.flatnonzero(np.diff(position)) + 1).tolist()}
    if options.baseline is not None:
        label = options.baseline.partition("=")[2].strip()
        earlier = timeline.calendar.between(label, label, options.dates)
        return (0, count) if {timeline.start, timeline.stop, *earlier} <= ends else None
    if len(calendar) * len(timeline.reasons) > MAX_TABLE_CELLS:
        return timeline.start, timeline.stop
    return 0 if timeline.start in ends else timeline.start, count if timeline.stop in ends else timeline.stop


def _set_aside(timeline: Timeline, dropped: DataFrame, regrouped: Integers) -> DataFrame | None:
    """With the rows of the periods that are not kept."""
    if timeline.set_aside is None:
        return None
    dropped = dropped[["period", "rows", "events"]].assign(
        part=np.where(dropped["period"] < 0, Part.NO_DATE, Part.OUTSIDE)
    )
    aside = concat([timeline.set_aside, dropped])
    periods = regrouped[aside["period"]]
    is_outside = (periods < 0) & (aside["period"] >= 0) & ~aside["part"].isin([Part.FILTERED, Part.TOTAL])
    aside = aside.assign(period=periods, part=aside["part"].mask(is_outside, Part.OUTSIDE))
    return aside.groupby(["part", "period"], as_index=False).sum()


def _people(people: People, are_controls: bool, position: Integers, first: int) -> People:
    count, kept = int(position[-1]) + 1, slice(first, first + len(position))
    if people.shares is None:
        return replace(people, middles=np.zeros(count))
    if are_controls:  # Their dates are periods.
        rows = people.rows[people.rows["date"].between(kept.start, kept.stop - 1)]
        dated = rows.assign(date=position[rows["date"].to_numpy(dtype=int) - first].astype(float))
        return People(_added_up(dated), np.arange(count, dtype=float), np.ones(count))
    middles, which = np.unique(people.middles[kept], return_inverse=True)
    parts = sparse.coo_array((people.shares[kept], (which, position)), shape=(len(middles), count)).toarray()
    shares = parts.sum(axis=0)
    # The months of a year have one population, which is kept once.
    mixes, dates = np.unique(parts / np.where(shares > 0, shares, 1), axis=1, return_inverse=True)
    table = people.at(middles)
    amounts = DataFrame(table.to_numpy() @ sparse.csr_array(mixes), table.index).rename_axis(columns="date")
    rows = amounts.stack(future_stack=True).rename("amount").reset_index().astype({"date": float})
    return People(rows, dates.ravel().astype(float), shares)


def _added_up(people: DataFrame) -> DataFrame:
    return people.groupby(["area", "date", "stratum"], as_index=False)["amount"].sum()


def _expected(timeline: Timeline, used: NDArray[np.bool_]) -> Floats:
    """As `Timeline.expected`. A stratum has its rate in the analysed periods, or else in all."""

    def rates_in(start: int, stop: int) -> Series:
        strata = values_in(timeline, start, stop).strata
        at_risk = strata["population"][used].sum()
        return strata["count"][used].sum().reindex(at_risk.index, fill_value=0.0) / at_risk.where(at_risk > 0)

    def add(rows: DataFrame, amount: str, periods: Series | int) -> None:
        events = (rows[amount] * rows["stratum"].map(rates)).fillna(0.0).to_numpy(dtype=float)
        np.add.at(expected, (rows["area"].to_numpy(), np.asarray(periods, dtype=int)), events)

    rates, rows, people = rates_in(timeline.start, timeline.stop), timeline.rows, timeline.people
    with suppress(InputError):  # Other periods may lack numbers.
        rates = rates.combine_first(rates_in(0, len(timeline.calendar)))
    expected = np.zeros((len(used), len(timeline.calendar) + 1))
    if people is None:
        add(rows, "population", rows["period"])
    elif timeline.options.controls is not None:
        add(rows, "count", rows["period"])
        add(people.rows, "amount", -1 if people.shares is None else people.rows["date"])
    else:
        middles, which = np.unique(people.middles, return_inverse=True)
        table = people.at(middles)
        table = table.mul(table.index.get_level_values("stratum").map(rates).to_numpy(dtype=float), axis=0)
        by_middle = table.groupby("area").sum().reindex(range(len(used)), fill_value=0.0).to_numpy()
        if people.shares is None:
            expected[:, -1] = by_middle[:, 0]
        else:
            expected[:, :-1] = by_middle[:, which] * people.shares
    return expected


def _without_strata(timeline: Timeline, expected: Floats) -> Timeline:
    people = timeline.people
    if people is not None and timeline.options.controls is not None:  # They are persons too, unlike a census.
        people = replace(people, rows=_added_up(people.rows.assign(stratum="")))
    fact = f"The saved analysis holds no strata, so they keep the weights that they had in {timeline.in_words()}."
    origin = timeline.origin._replace(notes=(*timeline.origin.notes, fact))
    rows = merged(timeline.rows.drop(columns="stratum"))
    return replace(timeline, rows=rows, people=people, expected=expected, origin=origin)
