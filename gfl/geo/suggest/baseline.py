"""The options that read a baseline: another column, or other rows of a long table."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from gfl.common.errors import InputError
from gfl.common.notes import Remedy
from gfl.geo.options import DataOptions
from gfl.geo.read.tables.table import Table


def is_period(table: Table, baseline: str) -> bool:
    """Whether the baseline names rows, as in ``YEAR=2014``, and not a column."""
    return "=" in baseline and baseline not in table.names


def baseline_options(table: Table, options: DataOptions) -> DataOptions:
    """The options that read the baseline as if it were the value."""
    assert options.baseline is not None
    plain = replace(options, baseline=None, baseline_se=None, baseline_population=None, covariate=())
    if is_period(table, options.baseline):
        return _of_another_period(table, options, plain)
    column = options.baseline
    for condition in options.where if column not in table.names else ():
        if column in table.columns[at := table.condition(condition, "--where")[0]].texts:
            raise InputError(
                "Give the period's column too.", Remedy("baseline", f"{table.names[at]}={column}")
            )
    if table.find(column, "--baseline") == table.find(str(options.value or options.count), "--value"):
        raise InputError("The baseline is the value's own column. Choose another.", "baseline")
    if options.value is None:
        role = "expected" if options.expected else "population"
        people: dict[str, Any] = {role: options.baseline_population or getattr(options, role)}
        return replace(plain, count=column, **people)
    if options.baseline_population is not None:
        raise InputError(
            "The baseline's population goes with counts, and no value. Leave it out.", "baseline_population"
        )
    precision: dict[str, Any] = dict.fromkeys(
        ("se", "moe", "lower", "upper", "count", "population", "expected")
    )
    if options.baseline_se is not None and not any(getattr(options, role) for role in precision):
        raise InputError(
            "The baseline has a precision, and the value none. Give the value's too.", "se", "moe"
        )
    precision["moe" if options.moe else "se"] = options.baseline_se
    return replace(plain, value=column, **precision)


def _of_another_period(table: Table, options: DataOptions, plain: DataOptions) -> DataOptions:
    condition = str(options.baseline)
    if options.baseline_se or options.baseline_population:
        raise InputError(
            "A baseline period has its precision in the value's own columns. Leave the baseline's out."
        )
    column = table.condition(condition, "--baseline")[0]
    others = [each for each in options.where if table.condition(each, "--where")[0] != column]
    if len(others) == len(options.where):
        raise InputError(
            f"The baseline is {condition}. Choose the period to set against it.",
            Remedy("where", f"{table.names[column]}=..."),
        )
    if (table.select([condition], "--baseline") & table.select(options.where, "--where")).any():
        raise InputError(f"{condition} is the value's own period. Choose another.", "baseline")
    return replace(plain, where=[*others, condition])
