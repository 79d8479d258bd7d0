"""Noticing a value that is a count, in a table that could give its rate."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from gfl.errors import InputError
from gfl.geo.options import DataOptions
from gfl.geo.tables.columns import KEY_HEADING, POPULATION_HEADING, numeric_columns
from gfl.geo.tables.table import Table
from gfl.geo.values.adding import RATE_HEADING
from gfl.geo.values.numbers import read_numbers
from gfl.geo.values.read import Values

_EVENTS = re.compile(r"case|death|count(?!r|y)|observed|event|^obs|f[äa]lle|d[ée]c[èe]s|casos", re.IGNORECASE)


def population_behind(table: Table, values: Values, options: DataOptions) -> str | None:
    """The column of populations, if the values are whole numbers that stay below it and grow with it."""
    if (
        options.value is None
        or options.count is not None
        or options.baseline is not None
        or options.absent_zero
    ):
        return None
    column, counts = table.find(options.value, "--value"), values.raw[values.used]
    if (
        RATE_HEADING.search(table.label(column))
        or (counts < 0).any()
        or (counts % 1).any()
        or not np.ptp(counts)
    ):
        return None
    rows = values.rows[values.used].tolist()
    for other in numeric_columns(table):
        label = table.label(other)
        if other == column or not POPULATION_HEADING.search(label) or RATE_HEADING.search(label):
            continue
        try:
            people = read_numbers(table, other, rows, options).values
        except InputError:
            continue
        known = np.isfinite(people)
        is_above = (
            known.sum() > 2 and np.ptp(people[known]) and np.mean(people[known] >= counts[known]) > 0.95
        )
        if is_above and np.ptp(counts[known]) and np.corrcoef(people[known], counts[known])[0, 1] > 0.5:
            return table.names[other]
    return None


def likely_counts(
    table: Table, candidates: Sequence[str], key: Sequence[int]
) -> tuple[str | None, str | None]:
    """A column of counts and one of populations, to propose in a question. Whole numbers must bear them out."""
    rows, numbers = list(range(len(table)))[:5000], {}
    for name in candidates:
        with suppress(InputError):
            found = read_numbers(table, table.names.index(name), rows, DataOptions()).values
            if (
                not RATE_HEADING.search(name)
                and not KEY_HEADING.search(name)
                and np.nanmin(found, initial=0) >= 0
            ):
                numbers[name] = np.nan_to_num(found)
    areas = [tuple(cells) for cells in table.cells[np.ix_(rows, list(key))]]

    def merit(name: str) -> tuple[bool, bool, float]:
        varies = len(set(zip(areas, numbers[name], strict=True))) > len(set(areas))
        return bool(_EVENTS.search(name)), varies, -numbers[name].mean()

    whole = [
        name for name in numbers if not (numbers[name] % 1).any() and not POPULATION_HEADING.search(name)
    ]
    count = max((name for name in whole if any(merit(name)[:2])), key=merit, default=None)
    if count is None:
        return None, next(filter(POPULATION_HEADING.search, numbers), None)
    above = [name for name in numbers if name != count and np.mean(numbers[name] >= numbers[count]) > 0.95]
    above = [name for name in above if POPULATION_HEADING.search(name) or merit(name)[1]]
    return count, max(
        above, key=lambda name: (bool(POPULATION_HEADING.search(name)), numbers[name].mean()), default=None
    )
