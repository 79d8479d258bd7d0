"""What the value and the areas are called."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo import words
from gfl.geo.description import Measure
from gfl.geo.join.areas import Areas
from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.read.tables.columns import name_column


def measure_of(join: Join, columns: dict[str, int], options: DataOptions) -> Measure:
    if options.value is not None:
        return Measure(_name(join, columns.get("value", columns.get("count", 0))))
    events = join.table.label(columns["count"]) if "count" in columns else "Cases"
    if options.is_over_expected:
        name = "" if events.lower() in ("obs", "observed") else events
        return Measure(
            name, strata=tuple(each.replace("_", " ") for each in options.strata), is_over_expected=True
        )
    rate = f" per {options.rate_unit:,.10g}" + " cases and controls" * options.has_controls
    return Measure(events, rate * options.has_counts)


def _name(join: Join, column: int) -> str:
    """The column's label. Where that is only “2014” or “Value”, another column may say what is measured."""
    table, label = join.table, join.table.label(column)
    for heading, other in (
        zip(table.names, table.columns, strict=True) if words.BARE_VALUE.are_all_of(label) else ()
    ):
        if (
            words.INDICATOR.are_all_of(heading)
            and len(measures := other.take(join.is_placed).texts) == 1
            and measures[0]
        ):
            return f"{measures[0]}, {label}" if label.isdigit() else measures[0]
    return label


def with_table_names(join: Join, name: str | None, is_the_tables: bool, is_of_persons: bool) -> Areas:
    """Take the table's names if it has the column ``name``, if the map has none, or if they repeat less."""
    areas, column = join.areas, None
    is_optional = areas.has_names and not is_the_tables
    if join.grid is not None or (is_optional and (name is not None or len(set(areas.names)) == len(areas))):
        return areas
    if is_the_tables:
        column = join.table.find(str(name), "--name")
    elif join.table.source == "table" and not join.is_by_place:
        column = name_column(join.by_area.take(join.sizes > 0))
    if column is None:
        return areas
    texts = join.by_area.text(column)
    agree = np.array(list(map(bool, texts)))[join.sizes > 1]
    if agree.sum() <= len(agree) / 2 and (
        len(agree) or is_of_persons
    ):  # The column names rows, and not areas.
        if name is None:
            return areas
        if is_of_persons:
            fact = f"{quoted(name)} differs from row to row, so it may name persons."
            raise InputError(f"{fact} Choose a column that names the areas.", "name")
    names = [text or own for text, own in zip(texts, areas.names, strict=True)]
    return areas if is_optional and len(set(names)) <= len(set(areas.names)) else replace(areas, names=names)
