"""What the cells of a column of counts mean: blanks, suppressed counts, running totals and repeated populations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from pandas import DataFrame

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, listed, quoted
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.geo import words
from gfl.geo.build.numbers import is_withheld
from gfl.geo.build.rows import blanks_of, in_order_of_time, never_near_zero
from gfl.geo.long.cells import called
from gfl.geo.options import DataOptions
from gfl.geo.plan import TablePlan
from gfl.geo.questions import question
from gfl.geo.read.tables.column import groups_of, one_row_of
from gfl.geo.read.tables.table import Table

_FAR_ABOVE_ZERO = 7  # events, on average: a zero would then be rarer than one in a thousand
_USUAL_LIMITS = (5, 6, 10, 11, 16, 20)


def writes_zeros(counts: Floats) -> bool:
    """A stray zero among thousands of ones is no habit."""
    zeros = int((counts == 0).sum())
    return zeros > 0 and zeros >= (counts == 1).sum() / 20


def leaves_out_zeros(counts: Floats) -> bool:
    return not writes_zeros(counts) and bool((counts == 1).any())


def _showing(plan: TablePlan, rows: Mask) -> Table:
    return plan.join.table.take(np.flatnonzero(rows)[:3])


def _steps(plan: TablePlan, rows: DataFrame) -> tuple[Integers, Integers, int]:
    """In a sample of the series: rows, those that come next after them, and the number of series."""
    is_sampled = plan.join.area_of % (len(rows) // 200_000 + 1) == 0
    some = plan.counted & rows["count"].notna().to_numpy() & is_sampled
    order, goes_on = in_order_of_time(plan, rows["period"].to_numpy(), some)
    return np.roll(order, 1)[goes_on], order[goes_on], int((~goes_on).sum())


def restarts_in(plan: TablePlan, rows: DataFrame) -> tuple[int, ...]:
    """The periods in which most counts fall, and their sum by half, as totals for the year to date do."""
    earlier, later, _ = _steps(plan, rows)
    before, after = (rows["count"].to_numpy()[each] for each in (earlier, later))
    in_all, now, falling, above_zero = (
        np.bincount(rows["period"].to_numpy()[later], each)
        for each in (before, after, after < before, before > 0)
    )
    return tuple(np.flatnonzero((now < in_all / 2) & (falling > above_zero / 2)).tolist())


def with_running_totals(
    plan: TablePlan, rows: DataFrame, options: DataOptions, notes: list[str]
) -> DataOptions:
    """Such counts hardly ever fall."""
    name, counts = plan.join.table.names[plan.numbers["count"].column], rows["count"].to_numpy()
    if options.running_totals is None:
        earlier, later, series = _steps(plan, rows)
        steps = counts[later] - counts[earlier]
        rises, falls = (steps > 0).sum(), (steps < 0).sum()
        is_headed = bool(words.RUNNING_TOTAL.found_in(name))
        is_long = len(steps) >= 3 * series
        if not (falls <= 0.05 * rises and (is_headed and rises or is_long and rises >= 20)):
            return options
        if not is_headed:
            raise question(
                f"In every area, {quoted(name)} hardly ever falls from one period to the next, as if "
                "it were a running total.",
                Remedy("running_totals", True, "They are running totals"),
                Remedy("running_totals", False, "Each is new events"),
                advice="Say whether it is.",
                rows=plan.join.table.take(later[:3]),
            )
        options = replace(options, running_totals=True)
    if options.running_totals:
        fact = f"{quoted(name)} holds running totals, so their differences are used. The first has all earlier events."
        if plan.restarts:
            fact += f" They begin anew in {counted(len(plan.restarts), 'period')}."
        notes.append(Note(fact, Remedy("running_totals", False)))
    return options


def with_suppression(plan: TablePlan, rows: DataFrame, options: DataOptions, notes: list[str]) -> DataOptions:
    """A cell may say that it is suppressed, and not below what. The smallest counts that are shown may say it."""
    column = plan.join.table.columns[plan.numbers["count"].column]
    is_hidden = column.where(is_withheld) & plan.counted & rows["count"].isna().to_numpy()
    if (
        options.suppressed_below is not None
        or options.has_controls
        or options.running_totals
        or not is_hidden.any()
    ):
        return options
    shown, marks = rows["count"][plan.counted & (rows["count"] > 0)], sorted(column.take(is_hidden).texts)
    least, is_said = shown.min(), any(len(mark) > 3 for mark in marks)
    if not least > 2:  # Small counts are shown, so these are withheld for another reason, and are unknown.
        return options
    if is_said and least in _USUAL_LIMITS and (shown <= least + 1).sum() >= 3:
        fact = (
            f"The smallest count that is shown is {least:g}, so {quoted(marks[0])} is taken to be below that."
        )
        notes.append(Note(fact, "suppressed_below"))
        return replace(options, suppressed_below=int(least))
    limits = [limit for limit in _USUAL_LIMITS if limit <= least][-3:] or [int(least)]
    raise question(
        f"{counted(int(is_hidden.sum()), 'count is', 'counts are')} {quoted(marks[0])}, and the "
        f"smallest that is shown is {least:g}.",
        *(Remedy("suppressed_below", limit, f"They are below {limit}") for limit in limits),
        Remedy("suppressed_below", 0, "Nothing is known of them"),
        advice="If small counts are suppressed, say below what, and those areas stay on the map.",
        rows=_showing(plan, is_hidden),
    )


def with_blanks(plan: TablePlan, rows: DataFrame, options: DataOptions, notes: list[str]) -> DataOptions:
    """A blank is zero if the table writes none and runs down to 1, and unknown if a zero would stand out."""
    areas, periods, counts = (rows[name].to_numpy()[plan.counted] for name in ("area", "period", "count"))
    is_blank, size = (blanks_of(plan) & rows["count"].isna().to_numpy())[plan.counted], len(plan.join.areas)
    has_number = np.isfinite(counts) | (
        rows["limit"].notna().to_numpy()[plan.counted] if "limit" in rows else False
    )
    is_filled = np.bincount(periods[has_number] + 1, minlength=periods.max() + 2) > 0
    is_blank &= is_filled[periods + 1]
    is_dated = (periods >= 0) & is_filled[periods + 1]
    cells, count = groups_of(areas[is_dated], periods[is_dated])
    reported = np.bincount(areas[is_dated][one_row_of(cells, count)], minlength=size)
    lacks = ((reported > 0) & (reported < is_filled[1:].sum())) | (np.bincount(areas, is_blank, size) > 0)
    if options.blank is not None or not lacks.any():
        return options
    if writes_zeros(counts):
        rule, why = "unknown", "the table writes its zeros"
    elif leaves_out_zeros(counts):
        is_large = never_near_zero(areas, periods, counts, size)
        rule = "by-size" if (lacks & is_large).any() else "zero"
        why = "the table writes no zeros, and runs down to 1"
    elif _are_far_above_zero(areas, counts, lacks):
        rule, why = "unknown", "a zero would be far below the other counts"
    else:
        example = plan.join.areas.names[int(lacks.argmax())]
        raise question(
            f"{counted(int(lacks.sum()), 'area has', 'areas have')} a count that is blank or absent, "
            f"such as {quoted(example)}. "
            "It could be zero, or not reported.",
            Remedy("blank", "zero", "It is zero"),
            Remedy("blank", "unknown", "It is not known"),
            advice="Say which.",
            rows=_showing(
                plan,
                plan.counted & (blanks_of(plan) if is_blank.any() else plan.join.area_of == lacks.argmax()),
            ),
        )
    meaning = {"by-size": "zero, or unknown in an area that never has under 10"}.get(rule, rule)
    notes.append(Note(f"A blank or absent count is taken to be {meaning}, as {why}.", "blank"))
    return replace(options, blank=rule)


def _are_far_above_zero(areas: Integers, counts: Floats, which: Mask) -> bool:
    """An area with no count of its own is judged by the table's smallest."""
    is_known = np.isfinite(counts)
    sizes, totals = (np.bincount(areas[is_known], each, len(which)) for each in (None, counts[is_known]))
    means = np.where(sizes > 0, totals / sizes.clip(1), np.nanmin(counts, initial=np.inf))
    return bool(np.median(means[which]) >= _FAR_ABOVE_ZERO)


def ask_about_events_without_people(plan: TablePlan, rows: DataFrame, options: DataOptions) -> None:
    """Such a row's events are known, and would be lost with it."""
    if (role := options.people_role) not in plan.numbers or options.blank is not None:
        return
    areas, is_known = plan.join.areas, plan.counted & rows[role].notna().to_numpy()
    is_lost = plan.counted & ~is_known & (rows["count"] > 0).to_numpy() & (rows["period"] >= 0).to_numpy()
    if not is_lost.any():
        return
    left_out = areas.left_out_by(options)
    which = np.setdiff1d(np.intersect1d(plan.join.area_of[is_lost], plan.join.area_of[is_known]), left_out)
    if len(which):
        first, *others = (Remedy("leave_out", areas.keys[area]) for area in which)
        raise question(
            f"{counted(int(is_lost.sum()), 'row has', 'rows have')} events, and no {called(role)}: "
            f"{listed(areas.names[area] for area in which)}.",
            Remedy("blank", "unknown", "Leave out those rows"),
            *[first._replace(label="Leave out those areas", also=tuple(others))] * (len(others) < 10),
            advice="Fill that in, or leave out those rows or their areas.",
            rows=_showing(plan, is_lost),
        )


def add_up_to_totals(plan: TablePlan, amounts: Floats) -> bool:
    """Then they are parts, even if they are all alike."""
    totals = np.nansum(amounts[plan.is_total & plan.join.is_placed])
    return bool(np.isclose(np.nansum(amounts[plan.counted]), totals, rtol=2e-3))


def with_repeated_populations(
    plan: TablePlan, rows: DataFrame, options: DataOptions, notes: list[str]
) -> DataOptions:
    """Rows by cause or kind each give the whole area's, where rows by age each have their own."""
    role, table = options.people_role, plan.join.table
    if role not in plan.numbers or options.has_controls:
        return options
    name, is_known = table.names[plan.numbers[role].column], plan.counted & (rows[role] > 0).to_numpy()
    area, period = rows["area"].to_numpy()[is_known], rows["period"].to_numpy()[is_known]
    people = table.columns[plan.numbers[role].column].codes[is_known]
    strata = [table.columns[at].codes[is_known] for at in plan.strata]
    if options.count_rows:
        if strata or groups_of(area, people)[1] > groups_of(area)[1]:
            raise InputError(
                "A list of cases gives one population for each area at most, since a stratum or period with no case "
                "has no row. Give the populations in a second table.",
                "population_file",
            )
        return options
    cells, count = groups_of(area, period)
    if options.population_once is not None or role == "expected" or count == len(area):
        return options
    if (
        strata
        and groups_of(cells, people)[1] == count < groups_of(cells, *strata)[1]
        and len(np.unique(people)) > 1
    ):
        fact = f"Every stratum of an area has the same {quoted(name)}, so that is the whole area's."
        raise InputError(
            f"{fact} Give each stratum's own in a second table, or leave the strata out.",
            "population_file",
            Remedy("population_once", False, "The strata are the same size"),
        )
    cells, count = groups_of(cells, *strata)
    if (
        count == len(area)
        or groups_of(cells, people)[1] > count
        or add_up_to_totals(plan, rows[role].to_numpy())
    ):
        return options
    notes.append(
        Note(
            f"An area's rows repeat one {quoted(name)}, which is taken once.",
            Remedy("population_once", False),
        )
    )
    return replace(options, population_once=True)
