"""Each area's value and standard error, or the reason that it has none."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from pandas import DataFrame

from gfl.core.support.arrays import Floats
from gfl.errors import InputError
from gfl.geo.join.areas import Areas
from gfl.geo.join.repeats import single_rows
from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables.table import Table, as_text
from gfl.geo.values.columns import NO_ROW, Values
from gfl.geo.values.populations import OtherTable
from gfl.geo.values.precision import se_from_limits, se_from_margin
from gfl.geo.values.rates import rates_of
from gfl.geo.values.rows import ROLES, called, row_numbers, spread, take_in
from gfl.geo.values.totals import TOTAL
from gfl.notes import Note, Remedy
from gfl.phrases import counted, in_words, listed, warning


def read_values(
    join: Join,
    areas: Areas,
    options: DataOptions,
    on_map: OtherTable | None = None,
    second: OtherTable | None = None,
) -> Values:
    """What the table lacks may be ``on_map``. A ``second`` table holds the populations or expected counts."""
    table, notes, groups = join.table, list[str](), join.rows
    columns, of_map = columns_by_role(table, options, on_map, second)
    if not (options.adds_rows or options.mean):
        amount = columns.get("count", columns.get("value"))
        singles = single_rows(join, areas, list(columns.values()), notes, amount, "count" in columns)
        groups = [([row] if row >= 0 else []) for row in singles.tolist()]
    values = blank_values(join, groups, columns, options, notes)
    values.parts = row_numbers(table, groups, columns, options, notes)
    values.notes_on_parts = tuple(notes)
    values.leave_out(~np.isin(np.arange(len(areas)), values.parts["area"]), NO_ROW)
    take_in(values, values.parts, options)
    if options.absent_zero:
        doubt_near_matches(values, join)
        count_absent_as_zero(
            values, sorted({key for _, key in join.stray if key and not TOTAL.fullmatch(key)})
        )
    read_from_map(values, of_map, on_map, options)
    if second is not None:
        cases = table.take(values.parts.index.to_numpy())
        add_people(values, second.by_stratum(people_role(options), cases, options, notes), options)
    return completed(values, options)


def people_role(options: DataOptions) -> str:
    return "expected" if options.expected else "controls" if options.controls else "population"


def columns_by_role(
    table: Table, options: DataOptions, on_map: OtherTable | None, second: OtherTable | None
) -> tuple[dict[str, int], dict[str, str]]:
    """Those of the table by position, and those that only the map has by name."""
    wanted = {role: name for role in ("value", *ROLES) if (name := getattr(options, role)) is not None}
    wanted |= {f"covariate {_label(name, table, on_map)}": name for name in options.covariate}
    if second is not None:
        del wanted[people_role(options)]
    of_map = {
        role: name
        for role, name in wanted.items()
        if role.startswith(("population", "expected", "covariate")) and _is_only_on(on_map, table, name)
    }
    own = {
        role: table.find(name, f"--{role.split()[0]}") for role, name in wanted.items() if role not in of_map
    }
    return own, of_map


def blank_values(
    join: Join,
    groups: Sequence[Sequence[int]],
    columns: dict[str, int],
    options: DataOptions,
    notes: list[str],
) -> Values:
    """With their name, and the reasons of the areas that have no row."""
    rows = np.array([group[0] if group else -1 for group in groups], dtype=np.int64)
    name, reasons = _name(join.table, columns, rows, options), _reasons_for_no_row(join, join.areas, rows)
    return Values(name, rows, np.full(len(rows), np.nan), reasons, notes=notes)


def completed(values: Values, options: DataOptions) -> Values:
    """Once all the columns are there: the covariates apart, the checks, and the value."""
    for role in [role for role in values.columns if role.startswith("covariate")]:
        values.covariates[role.removeprefix("covariate ")] = values.columns.pop(role)
    _check_precision(values)
    columns = values.columns
    if options.has_counts and "value" not in columns:
        used, (people, per) = (
            values.used,
            ("expected", 1.0) if options.expected else ("population", options.per),
        )
        values.raw[used] = columns["count"][used] / columns[people][used] * per
    else:
        values.raw = columns["value" if "value" in columns else "count"].copy()
    return values


def _is_only_on(on_map: OtherTable | None, table: Table, name: str) -> bool:
    return on_map is not None and not table.has(name) and on_map.table.has(name) and not name.startswith("#")


def _label(name: str, table: Table, on_map: OtherTable | None) -> str:
    holder = on_map.table if on_map and _is_only_on(on_map, table, name) else table
    return holder.label(holder.find(name, "--covariate"))


def _name(table: Table, columns: dict[str, int], rows: NDArray[np.int64], options: DataOptions) -> str:
    if "value" in columns:
        return _value_name(table, columns["value"], rows[rows >= 0])
    events = table.label(columns["count"]) if "count" in columns else "Cases"
    if options.is_over_expected:
        adjusted = f", adjusted for {in_words(options.strata).replace('_', ' ')}" if options.strata else ""
        if events.lower() in ("obs", "observed"):
            return f"Observed over expected{adjusted}"
        return f"{events}{adjusted}, observed over expected"
    if options.has_controls:
        return f"{events} per {options.per:,.10g} cases and controls"
    return f"{events} per {options.per:,.10g}" if options.has_counts else events


def _reasons_for_no_row(join: Join, areas: Areas, rows: NDArray[np.int64]) -> NDArray[np.object_]:
    reasons = np.full(len(areas), "", dtype=object)
    for area in np.flatnonzero(rows < 0):
        key = areas.keys[area]
        if key in areas.twins:
            reasons[area] = "It shares its name with another area"
        elif key in join.contested:
            reasons[area] = f"Its key fits {listed(join.contested[key])} in the table, but not uniquely"
        else:
            reasons[area] = "No key on the map" if key in areas.unkeyed else NO_ROW
    return reasons


def doubt_near_matches(values: Values, join: Join) -> None:
    offered = np.isin(np.arange(len(values.raw)), [join.areas.position[key] for _, key in join.offers])
    values.reasons[offered & (values.reasons == NO_ROW)] = "A row nearly matches it, so it may not be zero"


def count_absent_as_zero(values: Values, strays: Sequence[str] = ()) -> None:
    """``strays`` are the keys of rows that found no area."""
    absent = values.reasons == NO_ROW
    if not absent.any():
        return
    if len(values.columns) > 1:
        raise InputError(
            "An area with no row has no population, precision or covariate in the table either, so it cannot count "
            "as zero. Take those from the map, or the populations from a second table.",
            *("population", "population_file"),
        )
    values.reasons[absent] = ""
    values.columns["count" if "count" in values.columns else "value"][absent] = 0.0
    fact = f"{counted(int(absent.sum()), 'area has', 'areas have')} no row, which counts as no events."
    if strays:
        advice = "Check that none of them is such an area under another name."
        values.notes.append(
            warning(f"{fact} But the rows of {listed(strays)} found no area.", "match", advice=advice)
        )
    else:
        values.notes.append(Note(fact, "absent_zero"))


def read_from_map(
    values: Values, of_map: dict[str, str], on_map: OtherTable | None, options: DataOptions
) -> None:
    if options.strata and people_role(options) in of_map:
        raise InputError(
            "Adjusting for strata needs each stratum's population, and the map has only the whole area's. Give "
            "them in the table, or in a second one.",
            "population_file",
        )
    for role, name in of_map.items():
        assert on_map is not None
        values.columns[role] = spread(on_map.per_area(name, role, options, values.notes), len(values.raw))
        values.leave_out(np.isnan(values.columns[role]), f"The {called(role)} is not on the map")


def add_people(values: Values, by_stratum: DataFrame, options: DataOptions) -> None:
    """From a second table. Those at risk are its controls and the cases together."""
    role, people = people_role(options), spread(by_stratum.sum(axis=1, skipna=False), len(values.raw))
    values.leave_out(np.isnan(people), f"The {called(role)} is not in the second table")
    if role == "controls":
        role, people = "population", people + values.columns["count"]
        by_stratum = by_stratum.add(values.strata["count"], fill_value=0.0) if values.strata else by_stratum
    values.columns[role] = people
    if options.strata:
        values.strata[role] = by_stratum


def _value_name(table: Table, column: int, rows: NDArray[np.int64]) -> str:
    """The column's label. Where that is only “2014” or “Value”, another column may say what is measured."""
    label = table.label(column)
    if re.fullmatch(r"\d{4}|(obs_|data_)?value", label, re.IGNORECASE):
        for other, heading in enumerate(table.names):
            if re.fullmatch(r"(indicator|series|measure|variable)([ _]?name)?", heading, re.IGNORECASE):
                measures = {as_text(cell) for cell in table.cells[rows, other]}
                if len(measures) == 1 and (measure := measures.pop()):
                    return f"{measure}, {label}" if label.isdigit() else measure
    return label


def _check_precision(values: Values) -> None:
    for role, numbers in values.columns.items():
        if role == "count":
            values.leave_out(numbers < 0, "The count is negative")
        elif role in ("se", "moe", "population", "expected"):
            values.leave_out(numbers <= 0, f"The {ROLES[role]} is zero or negative")
    if "lower" in values.columns:
        lower, value, upper = (values.columns[role] for role in ("lower", "value", "upper"))
        outside = values.used & ((value < lower) | (value > upper))
        if outside.sum() > values.used.sum() / 2:
            at = int(outside.argmax())
            raise InputError(
                f"Most values are not between their lower and upper limits, as with {value[at]:g} and the limits "
                f"{lower[at]:g} and {upper[at]:g}. Choose the limits of this value, the lower first.",
                "lower",
                "upper",
            )
        values.leave_out(outside, "The value is outside its confidence limits")
        values.leave_out(lower == upper, "The confidence limits are equal")


def settle_nonpositive(values: Values, areas: Areas, options: DataOptions) -> Floats:
    """The values to analyse. Under a log, those of zero or less are refused, left out or replaced."""
    analysed = values.raw.copy()
    unfit = values.used & (analysed <= 0)
    if not options.log or (options.has_counts and options.value is None) or not unfit.any():
        return analysed
    which = listed(areas.names[area] for area in np.flatnonzero(unfit))
    positive = analysed[values.used & ~unfit]
    can_halve = positive.size > 0 and not (analysed[unfit] < 0).any()
    if options.nonpositive == "drop":
        values.leave_out(unfit, "Zero or negative, so it has no log")
    elif options.nonpositive == "half" and can_halve:
        analysed[unfit] = positive.min() / 2
        values.notes.append(
            f"For the log, zero is replaced by {positive.min() / 2:g}, half the smallest positive value, "
            f"in {counted(int(unfit.sum()), 'area')}: {which}."
        )
    else:
        halve = ", replace zeros by half the smallest value" if can_halve else ""
        raise NeedsChoice(
            Note(
                f"The log needs values above zero, but the value is zero or negative in "
                f"{counted(int(unfit.sum()), 'area')}: {which}. Leave them out{halve}, "
                "or do without the log.",
                *(Remedy("nonpositive", way) for way in ("drop", "half")[: 1 + can_halve]),
            ),
            "nonpositive",
            ["drop", "half"] if can_halve else ["drop"],
        )
    return analysed


def standard_errors(values: Values, analysed: Floats, options: DataOptions) -> Floats | None:
    """The standard error of each analysed value. With counts, ``analysed`` is adjusted in place."""
    used, columns = values.used, values.columns
    se = np.full(len(analysed), np.nan)
    if options.has_counts:
        return rates_of(values, analysed, options)
    if "lower" in columns:
        lower, upper = columns["lower"][used], columns["upper"][used]
        se[used], notes = se_from_limits(analysed[used], lower, upper, options.limits_level, options.log)
        values.notes += notes
        return se
    if "moe" in columns:
        se[used] = se_from_margin(columns["moe"][used], options.moe_level)
        values.notes.append(
            Note(
                f"Standard errors come from margins of error at the {options.moe_level * 100:g}% level.",
                "moe_level",
            )
        )
    elif "se" in columns:
        se[used] = columns["se"][used]
    else:
        return None
    if options.log:
        se[used] /= analysed[used]
        values.notes.append("For the log, each standard error is divided by its value (the delta method).")
    return se
