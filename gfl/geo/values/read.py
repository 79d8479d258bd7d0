"""Each area's value and standard error, or the reason that it has none."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gfl.errors import InputError
from gfl.geo.join.areas import Areas
from gfl.geo.join.repeats import single_rows
from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables.table import Table, as_text
from gfl.geo.values.numbers import read_numbers
from gfl.geo.values.precision import Floats, rates_from_counts, se_from_limits, se_from_margin
from gfl.geo.wording import counted, listed, quoted

NO_ROW = "No row in the table"
_CALLED = {
    "se": "standard error",
    "moe": "margin of error",
    "count": "count",
    "population": "population",
    "expected": "expected count",
    "lower": "lower limit",
    "upper": "upper limit",
}


@dataclass
class Values:
    """Columns over the areas. ``raw`` is the value as read; ``reasons`` is empty for an area that is used."""

    name: str
    rows: NDArray[np.int64]
    raw: Floats
    reasons: NDArray[np.object_]
    columns: dict[str, Floats] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    bridges: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))
    covariates: dict[str, Floats] = field(default_factory=dict)

    @property
    def used(self) -> NDArray[np.bool_]:
        return self.reasons == ""

    def leave_out(self, which: NDArray[np.bool_], reason: str) -> None:
        self.reasons[which & self.used] = reason


def read_values(join: Join, areas: Areas, options: DataOptions) -> Values:
    table = join.table
    wanted = {role: getattr(options, role) for role in ("value", *_CALLED)}
    columns = {role: table.find(name, f"--{role}") for role, name in wanted.items() if name is not None}
    covariates = {
        table.label(at): at for at in (table.find(name, "--covariate") for name in options.covariate)
    }
    columns |= {f"covariate {quoted(name)}": at for name, at in covariates.items()}
    notes: list[str] = []
    rows = single_rows(join, areas, list(columns.values()), notes)
    if "value" in columns:
        name = _value_name(table, columns["value"], rows[rows >= 0])
    elif "expected" in columns:
        name = f"{table.label(columns['count'])}, observed over expected"
    else:
        name = f"{table.label(columns['count'])} per {options.per:,.10g}"
    values = Values(
        name, rows, np.full(len(areas), np.nan), np.full(len(areas), "", dtype=object), notes=notes
    )
    for area in np.flatnonzero(rows < 0):
        key = areas.keys[area]
        if key in areas.twins:
            values.reasons[area] = "It shares its name with another area"
        elif key in join.contested:
            values.reasons[area] = (
                f"Its key fits {listed(join.contested[key])} in the table, but not uniquely"
            )
        else:
            values.reasons[area] = "No key on the map" if key in areas.unkeyed else NO_ROW

    joined = np.flatnonzero(rows >= 0)
    for role, column in columns.items():
        numbers = read_numbers(table, column, rows[joined].tolist(), options)
        cells = [as_text(cell) for cell in table.cells[rows[joined], column]]
        if np.isnan(numbers.values).all():
            holds = (
                listed(sorted(set(cells)))
                if any(cells)
                else "nothing"
                + " (formulas need to be saved with their results)"
                * bool(table.above and not table.separator)
            )
            raise InputError(
                f"{quoted(table.names[column])} has no number for any area; it holds {holds}. "
                f"Choose another column (--{role.split()[0]})."
            )
        notes += numbers.notes
        values.columns[role] = np.full(len(areas), np.nan)
        values.columns[role][joined] = numbers.values
        for area, cell, number in zip(joined, cells, numbers.values, strict=True):
            if np.isnan(number) and not values.reasons[area]:
                values.reasons[area] = (
                    f"The {_CALLED.get(role, role)} is {quoted(cell, 30) if cell else 'blank'}"
                )
    values.covariates = {name: values.columns.pop(f"covariate {quoted(name)}") for name in covariates}
    _check_precision(values)
    if "value" in columns:
        values.raw = values.columns["value"].copy()
    else:
        used = values.used
        people, per = _denominators(values, options)
        values.raw[used] = values.columns["count"][used] / people[used] * per
    return values


def _denominators(values: Values, options: DataOptions) -> tuple[Floats, float]:
    """An expected count is a population whose rate should be one."""
    columns = values.columns
    return (columns["expected"], 1.0) if "expected" in columns else (columns["population"], options.per)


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
            values.leave_out(numbers <= 0, f"The {_CALLED[role]} is zero or negative")
    if "lower" in values.columns:
        lower, value, upper = (values.columns[role] for role in ("lower", "value", "upper"))
        outside = values.used & ((value < lower) | (value > upper))
        if outside.sum() > values.used.sum() / 2:
            at = int(outside.argmax())
            raise InputError(
                f"Most values are not between their lower and upper limits, as with {value[at]:g} and the limits "
                f"{lower[at]:g} and {upper[at]:g}. Choose the limits of this value, the lower first (--lower, "
                "--upper)."
            )
        values.leave_out(outside, "The value is outside its confidence limits")
        values.leave_out(lower == upper, "The confidence limits are equal")


def settle_nonpositive(values: Values, areas: Areas, options: DataOptions) -> Floats:
    """The values to analyse. Under a log, those of zero or less are refused, left out or replaced."""
    analysed = values.raw.copy()
    unfit = values.used & (analysed <= 0)
    if not options.log or "value" not in values.columns or not unfit.any():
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
        halve = ", replace zeros by half the smallest value (--nonpositive half)" if can_halve else ""
        raise NeedsChoice(
            f"The log needs values above zero, but the value is zero or negative in "
            f"{counted(int(unfit.sum()), 'area')}: {which}. Leave them out (--nonpositive drop){halve}, "
            "or do without the log.",
            "nonpositive",
            ["drop", "half"] if can_halve else ["drop"],
        )
    return analysed


def standard_errors(values: Values, analysed: Floats, options: DataOptions) -> Floats | None:
    """The standard error of each analysed value. With counts under a log, ``analysed`` is adjusted in place."""
    used, columns = values.used, values.columns
    se = np.full(len(analysed), np.nan)
    if "count" in columns:
        people, per = _denominators(values, options)
        counts, people = columns["count"][used], people[used]
        own_value = "value" in columns
        rates, se[used], notes = rates_from_counts(counts, people, per, options.log and not own_value)
        if "expected" in columns:
            notes[0] = (
                "Standard errors come from the expected counts, times the whole map's observed over expected, "
                f"{counts.sum() / people.sum():.4g}."
            )
        values.notes += notes
        if own_value:
            # The value may be on any scale, so only the count's relative error carries over.
            relative = se[used] / (counts.sum() / people.sum() * per)
            if (analysed[used] < 0).any():
                raise InputError(
                    f"{quoted(values.name)} has negative values, so it is not a rate of the counts."
                )
            se[used] = relative if options.log else relative * np.average(analysed[used], weights=people)
        else:
            analysed[used] = rates
        return se
    if "lower" in columns:
        lower, upper = columns["lower"][used], columns["upper"][used]
        se[used], notes = se_from_limits(analysed[used], lower, upper, options.limits_level, options.log)
        values.notes += notes
        return se
    if "moe" in columns:
        se[used] = se_from_margin(columns["moe"][used], options.moe_level)
        values.notes.append(
            f"Standard errors come from margins of error at the {options.moe_level * 100:g}% level "
            "(--moe-level)."
        )
    elif "se" in columns:
        se[used] = columns["se"][used]
    else:
        return None
    if options.log:
        se[used] /= analysed[used]
        values.notes.append("For the log, each standard error is divided by its value (the delta method).")
    return se
