"""Noticing a value that is a count, in a table that could give its rate."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from gfl.core.support.arrays import Floats
from gfl.errors import InputError
from gfl.geo.cache import kept_with_the_table
from gfl.geo.options import DataOptions
from gfl.geo.tables.columns import (
    EVENTS_HEADING,
    KEY_HEADING,
    PERIOD_HEADING,
    POPULATION_HEADING,
    RATE_HEADING,
    is_headed_as_counts,
    numeric_columns,
    value_candidates,
)
from gfl.geo.tables.table import Table
from gfl.geo.values.columns import Values
from gfl.geo.values.numbers import read_numbers
from gfl.notes import CAVEAT, HINT, Note, Remedy
from gfl.phrases import RAW_COUNTS, counted, quoted, warning

_MARGIN_HEADING = re.compile(r"(?i)margin.of.error|(?<![a-z])moe(?![a-z])")
_SAMPLE = 5000
_NEARLY_ALL = 0.95  # of the rows


def are_raw_counts(values: Values, options: DataOptions) -> bool:
    counts = values.raw[values.used]
    if options.has_counts or options.mean or options.baseline or (counts < 0).any() or (counts % 1).any():
        return False
    return options.adds_rows or bool(EVENTS_HEADING.search(values.name) and is_headed_as_counts(values.name))


def populations_in(table: Table) -> list[str]:
    """The columns of numbers that are headed as populations."""
    names = [table.names[at] for at in numeric_columns(table)]
    return [name for name in names if POPULATION_HEADING.search(name) and is_headed_as_counts(name)]


def population_on(attributes: Table) -> str | None:
    found = populations_in(attributes)
    return found[0] if len(found) == 1 else None


def count_and_population(table: Table, candidates: Sequence[str]) -> tuple[str, str] | None:
    """If the likeliest value is headed as events, and one other column as populations."""
    population = population_on(table)
    count = next((name for name in candidates if name != population), "")
    return (count, population) if population and is_headed_as_counts(count) else None


def on_raw_counts(options: DataOptions, population: str | None) -> Note:
    """``population`` is the column that would make a rate of them, if there is one."""
    if population is None:
        return warning(
            RAW_COUNTS,
            "population",
            "population_file",
            Remedy("method", "flares"),
            advice="Give populations, to map the risk. With dates, flare-ups need none.",
        )
    remedy = Remedy("population", population)
    if options.value is not None:
        remedy = Remedy("count", options.value, also=(remedy,))
    return warning(RAW_COUNTS, remedy, advice=f"Consider their rate, per {quoted(population)}.")


@kept_with_the_table
def counts_behind(table: Table, rate: str) -> tuple[str, str, float] | None:
    """The columns of counts and of populations that give this rate, to its last digit, and what it is per."""
    if any(map(_MARGIN_HEADING.search, table.names)):  # A survey estimated them, and nobody counted.
        return None
    names = [table.names[at] for at in value_candidates(table) if table.names[at] != rate]
    names = list(filter(is_headed_as_counts, names))
    pairs = [
        (count, people)
        for count in names
        for people in names
        if POPULATION_HEADING.search(people) and not POPULATION_HEADING.search(count)
    ]
    sample = table.sample(_SAMPLE) if pairs else table
    for count, people in pairs[:20]:
        with suppress(InputError):
            rates, events, at_risk = (_numbers(sample, name) for name in (rate, count, people))
            known = (rates > 0) & (events > 0) & (at_risk > 0)
            if known.sum() >= 5:
                per = 10.0 ** np.round(np.log10(np.median(rates[known] * at_risk[known] / events[known])))
                digits = next(
                    (each for each in range(6) if np.allclose(rates[known].round(each), rates[known])), 6
                )
                if (
                    np.mean(np.abs(events / at_risk.clip(1) * per - rates)[known] <= 0.6 * 10**-digits)
                    > _NEARLY_ALL
                ):
                    return count, people, int(per) or float(per)
    return None


def _numbers(table: Table, name: str) -> Floats:
    return read_numbers(table, table.names.index(name), range(len(table)), DataOptions()).values


def on_counts_behind(table: Table, values: Values, options: DataOptions) -> list[Note]:
    """Where a rate is withheld, its counts are often given."""
    lacking = values.rows[(values.rows >= 0) & np.isnan(values.raw)]
    if options.value is None or options.has_counts or not len(lacking):
        return []
    if (found := counts_behind(table, table.names[table.find(options.value, "--value")])) is None:
        return []
    count, people, _ = found
    if not (regained := int((_numbers(table, count) + _numbers(table, people) > 0)[lacking].sum())):
        return []
    fact = f"{counted(regained, 'area has', 'areas have')} no rate, but {quoted(count)} and {quoted(people)}."
    remedy = Remedy("count", count, also=(Remedy("population", people),))
    return [Note(fact, remedy, advice="Analyse those in the rate's place.", kind=CAVEAT)]


def population_behind(table: Table, values: Values, options: DataOptions) -> str | None:
    """The column of populations, if the values are whole numbers that stay below it and grow with it."""
    return next((name for name, grows in _populations_above(table, values, options) if grows), None)


def on_possible_counts(table: Table, values: Values, options: DataOptions) -> list[Note]:
    """Where populations are much alike, the numbers cannot show whether the values are counts."""
    for population, _ in _populations_above(table, values, options):
        fact = f"{quoted(values.name)} holds whole numbers, and is analysed as measurements."
        remedy = Remedy("count", options.value, also=(Remedy("population", population),))
        advice = f"If they are counts, analyse their rate per {quoted(population)}."
        return [Note(fact, remedy, advice=advice, kind=HINT)]
    return []


def _populations_above(table: Table, values: Values, options: DataOptions) -> Iterator[tuple[str, bool]]:
    """Each column of populations that the values could be counts of, and whether they grow with it."""
    if (
        options.value is None
        or options.count is not None
        or options.baseline is not None
        or options.absent_zero
    ):
        return
    column, counts = table.find(options.value, "--value"), values.raw[values.used]
    if (
        RATE_HEADING.search(table.label(column))
        or (counts < 0).any()
        or (counts % 1).any()
        or not np.ptp(counts)
    ):
        return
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
            known.sum() > 2
            and np.ptp(people[known])
            and np.mean(people[known] >= counts[known]) > _NEARLY_ALL
        )
        if is_above and np.ptp(counts[known]):
            yield table.names[other], np.corrcoef(people[known], counts[known])[0, 1] > 0.5


def likely_counts(
    table: Table, candidates: Sequence[str], key: Sequence[int]
) -> tuple[str | None, str | None]:
    """A column of counts and one of populations, to propose in a question. Whole numbers must bear them out."""
    table = table.sample(_SAMPLE) if len(table) > _SAMPLE else table
    rows, numbers = list(range(len(table))), {}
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
        return bool(EVENTS_HEADING.search(name)), varies, -numbers[name].mean()

    whole = [
        name for name in numbers if not (numbers[name] % 1).any() and not POPULATION_HEADING.search(name)
    ]
    whole = [name for name in whole if EVENTS_HEADING.search(name) or not PERIOD_HEADING.search(name)]
    count = max((name for name in whole if any(merit(name)[:2])), key=merit, default=None)
    if count is None:
        return None, next(filter(POPULATION_HEADING.search, numbers), None)
    above = [
        name for name in numbers if name != count and np.mean(numbers[name] >= numbers[count]) > _NEARLY_ALL
    ]
    above = [name for name in above if POPULATION_HEADING.search(name) or merit(name)[1]]
    return count, max(
        above, key=lambda name: (bool(POPULATION_HEADING.search(name)), numbers[name].mean()), default=None
    )
