"""What a column can be, and what else changes when it is given another role."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from gfl.common.errors import InputError
from gfl.geo.options import NONE, DataOptions
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest.times import time_columns

ROLES = {
    "": "Not used",
    "table_key": "Area",
    "time": "Date",
    "count": "Count",
    "population": "Population",
    "value": "Value",
    "strata": "Stratum",
    "where": "Filter",
    "expected": "Expected count",
    "controls": "Controls",
    "case": "Case or control",
    "se": "Standard error",
    "moe": "Margin of error",
    "lower": "Lower limit",
    "upper": "Upper limit",
    "covariate": "Covariate",
    "people": "People, for zones",
    "x_column": "Longitude or x",
    "y_column": "Latitude or y",
    "name": "Area's name",
    "regions_from": "Regions to test",
}
_ERRORS, _PEOPLE = ("se", "moe", "lower", "upper"), ("population", "expected", "controls")
_COUNTING = ("count", "count_rows", "case", "strata", "sum", "binomial", *_PEOPLE)
OF_MEASURES = (
    *_COUNTING,
    *_ERRORS,
    "value",
    "mean",
    "covariate",
    "baseline",
    "baseline_se",
    "baseline_population",
)
# What cannot stay beside each role.
_RIVALS: dict[str, Sequence[str]] = {
    "value": (*_COUNTING, "absent_zero", "per"),
    "count": ("value", "count_rows", "case", "mean", *_ERRORS),
    "case": ("value", "count", "count_rows", "mean", "sum", *_PEOPLE, *_ERRORS),
    "se": (*_COUNTING, *_ERRORS, "mean"),
    "moe": (*_COUNTING, *_ERRORS, "mean"),
    "lower": (*_COUNTING, "se", "moe", "mean"),
    "upper": (*_COUNTING, "se", "moe", "mean"),
    **dict.fromkeys(_PEOPLE, (*_PEOPLE, *_ERRORS, "value", "case", "mean", "binomial")),
    **dict.fromkeys(("x_column", "y_column"), ("table_key",)),
}


def roles_in(plan: Mapping[str, Any], table: Table) -> dict[str, str]:
    """Of the columns that have one. A filter's and an outcome's are kept elsewhere, since they wait for a value."""
    found: dict[str, str] = {}
    for role in reversed([role for role in ROLES if role not in ("", "where", "case")]):
        is_elsewhere = role in _PEOPLE and plan.get("population_file")
        given = (
            ()
            if is_elsewhere
            else plan.get("map_key" if role == "table_key" and table.source == "map" else role) or ()
        )
        found |= {
            table.names[table.find(name, "")]: role
            for name in ([given] if isinstance(given, str) else given)
            if table.has(name)
        }
    return found


def with_role(plan: Mapping[str, Any], table: Table, column: str, role: str) -> dict[str, Any]:
    """The changes to the options. A column has one role."""
    changes: dict[str, Any] = {}
    if (old := roles_in(plan, table).get(column, "table_key")) != "table_key":
        others = [] if isinstance(plan[old], str) else [name for name in plan[old] if name != column]
        changes[old] = others or (NONE if old in ("population", "time") else None)
    for option in ("where", "case"):
        changes[option] = [each for each in plan.get(option, ()) if not each.startswith(f"{column}=")]
    amount = next((name for name in (plan.get("count"), plan.get("value")) if name and name != column), None)
    changes |= dict.fromkeys(_RIVALS.get(role, ()))
    if role in (*_PEOPLE, *_ERRORS):  # What was a value is now a count, or the other way round.
        changes["count" if role in _PEOPLE else "value"] = amount
    if role in ("value", "count"):
        changes |= {"modelled": plan.get("modelled") or None, "blank": None}
    if role in ("strata", "covariate"):
        changes[role] = [*(name for name in plan.get(role, ()) if name != column), column]
    elif role == "time":
        changes |= {
            "time": _with_dates(table, plan.get("time", ()), column),
            "dates": None,
            "since": None,
            "until": None,
        }
    elif role in ("x_column", "y_column"):
        changes |= {axis: plan.get(axis) for axis in ("x_column", "y_column") if plan.get(axis) != column} | {
            role: column
        }
    elif role not in ("", "where", "case", "table_key"):
        changes[role] = column
    return changes


def _with_dates(table: Table, others: Sequence[str], column: str) -> list[str]:
    """A year and its week go together. Any other column of dates takes the place of the last."""
    both = [*(name for name in others if table.has(name)), column]
    try:
        time_columns(table, DataOptions(time=both))
    except InputError:
        return [column]
    return (
        both
        if all(max(map(len, table.columns[table.find(name, "")].texts)) < 10 for name in both)
        else [column]
    )
