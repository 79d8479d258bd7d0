"""Noticing a value that is a count, in a table that could give its rate."""

from __future__ import annotations

import re

import numpy as np

from gfl.errors import InputError
from gfl.geo.options import DataOptions
from gfl.geo.tables.columns import numeric_columns
from gfl.geo.tables.table import Table
from gfl.geo.values.numbers import read_numbers
from gfl.geo.values.read import Values

_POPULATION = re.compile(
    r"(?<![a-z])pop(?!ul[ae]r)|totpop|births|^bir\d|denominator|residents|inhabitants|person.?years|at.?risk"
    r"|labou?r.?force|einwohner|bev[öo]lkerung|habitant|poblaci[oó]n|inwoners",
    re.IGNORECASE,
)
_NO_COUNT = re.compile(r"rate|ratio\b|\bper\b|percent|pct|%|median|mean|average|income|dens", re.IGNORECASE)


def population_behind(table: Table, values: Values, options: DataOptions) -> str | None:
    """The column of populations, if the values are whole numbers that stay below it and grow with it."""
    if options.value is None or options.count is not None or options.baseline is not None:
        return None
    column, counts = table.find(options.value, "--value"), values.raw[values.used]
    if (
        _NO_COUNT.search(table.label(column))
        or (counts < 0).any()
        or (counts % 1).any()
        or not np.ptp(counts)
    ):
        return None
    rows = values.rows[values.used].tolist()
    for other in numeric_columns(table):
        label = table.label(other)
        if other == column or not _POPULATION.search(label) or _NO_COUNT.search(label):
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
