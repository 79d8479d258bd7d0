"""What a range of periods comes to in each area. Counts are added up, and values averaged."""

from __future__ import annotations

import numpy as np
from pandas import DataFrame

from gfl.common.errors import InputError
from gfl.common.notes import CAVEAT, Note
from gfl.common.phrases import counted
from gfl.core.support.arrays import Floats
from gfl.geo.long.cells import ACCOUNTS, AMOUNTS, LABELS, NO_ROW, State, by_stratum, called
from gfl.geo.long.timeline import Timeline
from gfl.geo.select.precision import leave_out_imprecise
from gfl.geo.select.values import Values


def values_in(timeline: Timeline, start: int, stop: int) -> Values:
    rows, options, count = timeline.known_in(start, stop), timeline.options, len(timeline.reasons)
    values = Values(timeline.measure_with_span, np.full(count, np.nan), timeline.reasons.copy())
    gaps = timeline.gaps[timeline.gaps["period"].between(start, stop - 1)]
    (_add_up if timeline.has_events or options.mean else _average)(values, rows)
    _settle_areas_without_rows(values, timeline, rows, start, stop)
    for role, numbers in timeline.constants.items():
        values.columns[role] = numbers.copy()
        values.leave_out(np.isnan(numbers), f"The {called(role)} is not on the map")
    if timeline.people is not None:
        _add_people(values, timeline, gaps, start, stop)
    for role in [role for role in values.columns if role.startswith("covariate")]:
        values.covariates[role.removeprefix("covariate ")] = values.columns.pop(role)
    leave_out_imprecise(values)
    columns, used = values.columns, values.used
    if options.has_counts and timeline.has_events:
        people, per = ("expected", 1.0) if options.expected else ("population", options.rate_unit)
        values.raw[used] = columns["count"][used] / columns[people][used] * per
    else:
        values.raw = columns["count" if timeline.has_events else "value"].copy()
    if timeline.expected is not None and options.has_counts:
        columns["expected"] = timeline.expected[:, start:stop].sum(axis=1) + timeline.expected[:, -1]
    if len(gaps := gaps[used[gaps["area"]]]) and timeline.has_events:
        _allow_for_gaps(values, timeline, rows, gaps)
    if (is_suppressed := rows["state"] == State.SUPPRESSED).any():
        _note_suppressed(values, rows[is_suppressed])
    return values


def people_in(values: Values, timeline: Timeline) -> Floats | None:
    """Each area's, in an average period. The column of populations holds their time at risk in all the periods."""
    if "people" in values.columns or "population" not in values.columns or timeline.options.has_controls:
        return values.columns.get("people")
    start, stop, people = timeline.start, timeline.stop, timeline.people
    if people is not None:
        return values.columns["population"] / (
            1.0 if people.shares is None else people.shares[start:stop].sum()
        )
    if timeline.rate_span not in ("", timeline.calendar.noun):  # It was saved with shorter periods added up.
        return None
    return values.columns["population"] / max(
        ((timeline.filled >= start) & (timeline.filled < stop)).sum(), 1
    )


def _totals(rows: DataFrame, numbers: object, count: int) -> Floats:
    return np.bincount(rows["area"], np.asarray(numbers, dtype=float), count).astype(float)


def _roles(rows: DataFrame) -> list[str]:
    return list(
        rows.columns.drop([*LABELS, *ACCOUNTS, "weight", "squares", "count_in_time"], errors="ignore")
    )


def _add_up(values: Values, rows: DataFrame) -> None:
    count = len(values.raw)
    sizes = _totals(rows, weights := rows["rows"].clip(lower=1), count)
    sizes[sizes == 0] = np.nan
    for role in _roles(rows):
        if role in AMOUNTS:
            values.columns[role] = _totals(rows, rows[role], count) + 0 * sizes
        elif role != "value":
            values.columns[role] = means = _totals(rows, rows[role] * weights, count) / sizes
            if not np.allclose(rows[role], means[rows["area"]]):
                values.notes.append(
                    f"The {called(role)} differs between an area's rows, so their mean is used."
                )
        if role in ("count", "population") and "stratum" in rows:
            values.strata[role] = by_stratum(rows, role, count)
    if "weight" in rows:
        _average_measurements(values, rows)


def _average_measurements(values: Values, rows: DataFrame) -> None:
    """All measurements are taken to be as precise, so an area's error follows from how many it has."""
    count, weights = len(values.raw), rows["weight"]
    sizes = _totals(rows, weights, count)
    sizes[sizes == 0] = np.nan
    means = values.columns["value"] = _totals(rows, rows["value"] * weights, count) / sizes
    squares = float(weights @ (rows["value"] - means[rows["area"]]) ** 2) + float(
        np.sum(rows.get("squares", 0.0))
    )
    freedom = np.nansum(sizes - 1)
    fact = f"Each area has the mean of its measurements, {np.nansum(sizes):,.0f} in all."
    if squares > 0 and freedom >= 10:
        values.columns["se"] = np.sqrt(squares / freedom / sizes)
        fact += " Standard errors come from their spread within areas."
    values.notes.append(Note(fact, "mean"))


def _average(values: Values, rows: DataFrame) -> None:
    """Over periods, whose errors are taken to be independent."""
    count, columns = len(values.raw), values.columns
    sizes = _totals(rows, np.ones(len(rows)), count)
    sizes[sizes == 0] = np.nan
    for role in _roles(rows):
        is_error = role in ("se", "moe") and np.nanmax(sizes, initial=0) > 1
        totals = (
            np.sqrt(_totals(rows, rows[role] ** 2, count)) if is_error else _totals(rows, rows[role], count)
        )
        columns[role] = totals + 0 * sizes if role in AMOUNTS else totals / sizes
    if (periods := rows["period"].nunique()) < 2:
        return
    means, fact = columns["value"], f"Each area has the mean of its values in {periods:,} periods."
    if lacking := int((sizes < periods).sum()):
        columns["value"] = _as_in_all_periods(means, rows, sizes)
        fact += f" {counted(lacking, 'area lacks', 'areas lack')} some, which are taken to have gone as the map did."
    for role in {"lower", "upper"} & columns.keys():
        columns[role] = columns["value"] + (columns[role] - means) / np.sqrt(sizes)
    has_errors = {"se", "moe", "lower"} & columns.keys()
    values.notes.append(f"{fact} Their errors are taken to be independent." if has_errors else fact)


def _as_in_all_periods(means: Floats, rows: DataFrame, sizes: Floats) -> Floats:
    """An area that lacks the bad years would otherwise look good."""
    levels, period = means, rows["period"]
    for _ in range(20):
        effects = (rows["value"] - levels[rows["area"]]).groupby(period).mean()
        levels = means - _totals(rows, period.map(effects - effects.mean()), len(means)) / sizes
    is_kept = (sizes == len(effects)) | ((levels <= 0) & (rows["value"] > 0).all())
    return np.where(is_kept, means, levels)


def _settle_areas_without_rows(
    values: Values, timeline: Timeline, known: DataFrame, start: int, stop: int
) -> None:
    """They had no events, or else have a reason."""
    options, count, rows = timeline.options, len(values.raw), timeline.rows
    if not (is_empty := np.bincount(known["area"], minlength=count) == 0).any():
        return
    unknown = rows[is_empty[rows["area"]] & timeline.are_in(rows["period"], start, stop)]
    values.leave_out(np.isin(np.arange(count), unknown["area"]), "It reports in none of these periods")
    if "cause" in unknown:
        causes = unknown[unknown["cause"] != ""].groupby("area")["cause"].min()
        values.reasons[causes.index] = causes.to_numpy()
    is_absent = (values.reasons == NO_ROW) & bool(options.absent_zero)
    if list(values.columns) == ["count"]:
        values.reasons[is_absent] = ""
        values.columns["count"][is_empty & values.used] = 0.0
        if is_absent.any():
            fact = f"{counted(int(is_absent.sum()), 'area has', 'areas have')} no row, which counts as no events."
            values.notes.append(Note(fact, "absent_zero"))
    elif list(values.columns) == ["value"] and is_absent.any():
        values.reasons[is_absent], values.columns["value"][is_absent] = "", 0.0
    elif is_absent.any():
        raise InputError(
            "An area with no row has no population, precision or covariate in the table either, so it cannot count "
            "as zero. Take those from the map, or the populations from a second table.",
            *("population", "population_file"),
        )
    values.leave_out(np.isnan(next(iter(values.columns.values()))), NO_ROW)


def _add_people(values: Values, timeline: Timeline, gaps: DataFrame, start: int, stop: int) -> None:
    """Those of an unknown cell drop out. With controls, those at risk are they and the cases together."""
    people, options, count = timeline.people, timeline.options, len(values.raw)
    assert people is not None
    if (role := options.people_role) == "controls":  # They count in their own period, or else in all.
        rows = (
            people.rows
            if people.shares is None
            else people.rows[people.rows["date"].between(start, stop - 1)]
        )
        role, table = "population", by_stratum(rows, "amount", count)
        table.loc[rows["area"][rows["amount"].isna()].unique()] = np.nan
        table = table.add(
            values.strata.get("count", DataFrame({"": values.columns["count"]})), fill_value=0.0
        ).where(table.notna().all(axis=1), axis=0)
    else:
        table = people.in_all(start, stop, count)
        if len(gaps):
            periods = int(((timeline.filled >= start) & (timeline.filled < stop)).sum())
            lost = gaps.assign(stratum=gaps.get("stratum", ""), amount=people.in_cells(gaps, periods))
            table = (
                table - by_stratum(lost, "amount", count).reindex(columns=table.columns, fill_value=0.0)
            ).clip(lower=0)
    values.columns[role] = np.array(table.sum(axis=1, skipna=False), dtype=float)
    where = "in the second table" if options.population_file else "given for it"
    values.leave_out(np.isnan(values.columns[role]), f"The {called(options.people_role)} is not {where}")
    if options.strata:
        values.strata[role] = table


def _allow_for_gaps(values: Values, timeline: Timeline, rows: DataFrame, gaps: DataFrame) -> None:
    """An area that missed an epidemic's weeks would look low, so its people weigh as the periods that it reported."""
    areas = gaps["area"].to_numpy()
    periods = gaps["period"].to_numpy()
    shares = gaps["share"] / timeline.strata
    which = counted(len(np.unique(areas)), "area has", "areas have")
    cells = counted(len(gaps.drop_duplicates(["area", "period"])), timeline.calendar.noun)
    role = next((role for role in ("expected", "population") if role in values.columns), None)
    is_dated, count, length = len(timeline.filled) > 1, len(values.raw), len(timeline.calendar)
    extent = f", for {cells} in all" if is_dated else ""
    fact = f"{which} unknown counts{extent}. Only those cells are left out."
    values.notes.append(Note(fact, "blank", kind=CAVEAT if role is None else ""))
    if role is None or not is_dated or timeline.options.binomial:
        return
    rows = rows[values.used[rows["area"]] & (rows["period"] >= 0)]
    is_filled = np.bincount(rows["period"], minlength=length) > 0
    reported = is_filled.sum() - np.bincount(areas, is_filled[periods] * shares, count)
    each = np.where(values.used, values.columns[role] / reported.clip(1e-9), 0.0)
    at_risk = each.sum() - np.bincount(periods, each[areas] * shares, length)
    rates = np.bincount(rows["period"], rows["count"], length) / at_risk.clip(1e-9 * each.sum())
    theirs = (rates.sum() - np.bincount(areas, rates[periods] * shares, count)) / reported.clip(1e-9)
    weights = np.where(np.isin(np.arange(count), areas), theirs / max(rates[is_filled].mean(), 1e-300), 1.0)
    values.leave_out(weights <= 1e-9, "It reports only in periods when no area had an event")
    values.columns[role] = values.columns[role] * weights
    if role in values.strata:
        values.strata[role] = values.strata[role].mul(weights, axis=0)
    values.notes.append("Such an area is set against the map's rate in the periods that it reported.")


def _note_suppressed(values: Values, rows: DataFrame) -> None:
    values.estimated = _totals(rows, rows["count"], len(values.raw))
    which = counted(
        int(rows["rows"][values.used[rows["area"]]].sum()), "suppressed count is", "suppressed counts are"
    )
    fact = f"{which} taken as what would be expected below the limit, with no pattern. Ratios then lean towards 1."
    values.notes.append(Note(fact, "suppressed_below", kind=CAVEAT))
