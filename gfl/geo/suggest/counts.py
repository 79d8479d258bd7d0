"""Columns of counts and of populations, and a value that is a count in a table that could give its rate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gfl.common.notes import CAVEAT, HINT, RAW_COUNTS, Note, Remedy
from gfl.common.phrases import counted, quoted, warning
from gfl.geo import words
from gfl.geo.cache import kept_with_the_table
from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.read.tables.column import groups_of
from gfl.geo.read.tables.columns import numeric_columns, rough_numbers, value_candidates
from gfl.geo.read.tables.table import Table

_SAMPLE = 5000
_NEARLY_ALL = 0.95  # of the rows


def _numbers(table: Table, name: str) -> np.ndarray:
    return rough_numbers(table, table.find(name, "--value"))


def populations_in(table: Table) -> list[str]:
    """The columns of numbers that are headed as populations."""
    names = [table.names[at] for at in numeric_columns(table)]
    return [name for name in names if words.POPULATION.found_in(name) and words.says_counts(name)]


def has_only_populations(table: Table) -> bool:
    """Beside codes, dates and ages."""
    people, names = populations_in(table), (table.names[at] for at in value_candidates(table))
    labels = (
        words.KEY.found_in,
        words.UNIT.found_in,
        words.TRAIT.found_in,
        words.ROW_NUMBER.are_all_of,
        words.says_order,
    )
    return bool(people) and all(name in people or any(says(name) for says in labels) for name in names)


def is_an_identifier(table: Table, column: int) -> bool:
    """Case numbers differ in every row, as counts may. But they are headed as one case, or run on with few gaps."""
    if table.columns[column].size < max(0.9 * len(table), 6):
        return False
    numbers = rough_numbers(table.sample(_SAMPLE), column)
    is_a_run = len(table) >= 30 and np.nanmax(numbers, initial=0) - np.nanmin(
        numbers, initial=np.inf
    ) < 1.5 * len(table)
    return bool(
        is_a_run or words.ONE_EVENT.are_all_of(table.names[column]) or words.KEY.found_in(table.names[column])
    )


def events_in(table: Table) -> list[str]:
    """The columns of numbers that are headed as counts of events."""
    names = {
        at: name
        for at, name in enumerate(table.names)
        if words.EVENTS.found_in(name) and words.says_counts(name)
    }
    return [
        name
        for at, name in names.items()
        if at in numeric_columns(table)
        and not (words.KEY.found_in(name) or words.POPULATION.found_in(name) or is_an_identifier(table, at))
    ]


def lists_cases(table: Table) -> bool:
    """Whether each row has a case's or a person's own number, and no column counts them."""
    return not events_in(table) and any(
        (words.IDENTITY.are_all_of(name) or words.ONE_EVENT.are_all_of(name))
        and column.size > 0.9 * len(table)
        for name, column in zip(table.names, table.columns, strict=True)
    )


@kept_with_the_table
def counts_behind(table: Table, rate: str) -> tuple[str, str, float] | None:
    """The columns of counts and of populations that give this rate, to its last digit, and what it is per."""
    if any(map(words.MARGIN.found_in, table.names)):  # A survey estimated them, and nobody counted.
        return None
    pairs = [
        (count, people)
        for count in events_in(table)
        for people in populations_in(table)
        if rate not in (count, people)
    ]
    for count, people in pairs[:20]:
        rates, events, at_risk = (_numbers(table.sample(_SAMPLE), name) for name in (rate, count, people))
        if (known := (rates > 0) & (events > 0) & (at_risk > 0)).sum() >= 5:
            rates, shares = rates[known], events[known] / at_risk[known]
            per = 10.0 ** np.round(np.log10(np.median(rates / shares)))
            digits = next((each for each in range(6) if np.allclose(rates.round(each), rates)), 6)
            if np.mean(np.abs(shares * per - rates) <= 0.6 * 10**-digits) > _NEARLY_ALL:
                return count, people, int(per) or float(per)
    return None


def on_counts(join: Join, attributes: Table, options: DataOptions, is_whole: bool) -> Iterator[str]:
    """``is_whole`` if the value is, and never negative."""
    if options.has_counts or options.mean or options.baseline:
        return
    if not options.adds_rows:
        yield from _on_counts_behind(join.by_area, str(options.value))
    if not is_whole:
        return
    above = {} if options.adds_rows else dict(_populations_above(join.by_area, str(options.value)))
    label = "" if options.value is None else join.table.label(join.table.find(options.value, "--value"))
    grows_with = [name for name, grows in above.items() if grows]
    if grows_with or options.adds_rows or (words.EVENTS.found_in(label) and words.says_counts(label)):
        own = [name for name in populations_in(join.table) if name != options.value and not join.is_by_place]
        names = grows_with[:1] or own or populations_in(attributes)
        yield _on_raw_counts(options, names[0] if len(names) == 1 else None)
    elif above:  # Where populations are much alike, the numbers cannot show whether the values are counts.
        population = next(iter(above))
        remedy = Remedy("count", options.value, also=(Remedy("population", population),))
        advice = f"If they are counts, analyse their rate per {quoted(population)}."
        yield Note(
            f"{quoted(label)} holds whole numbers, and is analysed as measurements.",
            remedy,
            advice=advice,
            kind=HINT,
        )


def _on_raw_counts(options: DataOptions, population: str | None) -> Note:
    fact = "These are counts with no populations, and a map of them mostly shows where people live."
    if population is None:
        advice = "Give populations, to map the risk. With dates, flare-ups need none."
        return warning(
            fact, "population", "population_file", Remedy("method", "flares"), advice=advice, topic=RAW_COUNTS
        )
    remedy = Remedy("population", population)
    if options.value is not None:
        remedy = Remedy("count", options.value, also=(remedy,))
    remedy = remedy._replace(label=f"Use the rate per {population}")
    return warning(fact, remedy, advice=f"Consider their rate, per {quoted(population)}.", topic=RAW_COUNTS)


def _on_counts_behind(by_area: Table, rate: str) -> Iterator[str]:
    """Where a rate is withheld, its counts are often given."""
    if not (lacking := np.isnan(_numbers(by_area, rate))).any():
        return
    if found := counts_behind(by_area, by_area.names[by_area.find(rate, "--value")]):
        count, people, _ = found
        if regained := int((_numbers(by_area, count) + _numbers(by_area, people) > 0)[lacking].sum()):
            fact = f"{counted(regained, 'area has', 'areas have')} no rate, but {quoted(count)} and {quoted(people)}."
            remedy = Remedy("count", count, also=(Remedy("population", people),))
            yield Note(fact, remedy, advice="Analyse those in the rate's place.", kind=CAVEAT)


def _populations_above(by_area: Table, value: str) -> Iterator[tuple[str, bool]]:
    """Each column of populations that the values could be counts of, and whether they grow with it."""
    counts, column = _numbers(by_area, value), by_area.find(value, "--value")
    for name in () if words.RATE.found_in(by_area.label(column)) else populations_in(by_area):
        people = _numbers(by_area, name)
        known = np.isfinite(people + counts)
        vary = (
            name != by_area.names[column]
            and known.sum() > 2
            and np.ptp(people[known])
            and np.ptp(counts[known])
        )
        if vary and np.mean(people[known] >= counts[known]) > _NEARLY_ALL:
            yield name, np.corrcoef(people[known], counts[known])[0, 1] > 0.5


def labels_of_rows(table: Table, key: Sequence[int]) -> set[int]:
    """In a table with several rows an area: the columns that tell its rows apart, as they do every area's."""
    areas, count = table.groups(key)
    if not key or len(table) < 2 * count:
        return set()
    few = {at: column for at, column in enumerate(table.columns) if column.size <= len(table) / count}
    return {at for at, column in few.items() if groups_of(areas, column.codes)[1] == count * column.size}


def likely_counts(table: Table, taken: Sequence[int]) -> tuple[str | None, str | None]:
    """A column of counts and one of populations, to propose in a question. Whole numbers must bear them out."""
    sample, (areas, count) = table.sample(_SAMPLE), table.groups(taken)
    numbers = {
        table.names[at]: np.nan_to_num(rough_numbers(sample, at))
        for at in value_candidates(table, [*taken, *labels_of_rows(table, taken)])
        if not (
            words.RATE.found_in(table.names[at])
            or words.KEY.found_in(table.names[at])
            or is_an_identifier(table, at)
        )
    }

    def merit(name: str) -> tuple[bool, bool, float]:
        varies = groups_of(areas, table.columns[table.names.index(name)].codes)[1] > count
        return bool(words.EVENTS.found_in(name)), varies, -numbers[name].mean()

    whole = [
        name for name, each in numbers.items() if not (each % 1).any() and not words.POPULATION.found_in(name)
    ]
    whole = [name for name in whole if merit(name)[0] or (merit(name)[1] and not words.says_order(name))]
    if (events := max(whole, key=merit, default=None)) is None:
        return None, next(filter(words.POPULATION.found_in, numbers), None)
    above = [
        name for name in numbers if name != events and np.mean(numbers[name] >= numbers[events]) > _NEARLY_ALL
    ]
    above = [name for name in above if words.POPULATION.found_in(name) or merit(name)[1]]
    return events, max(
        above, key=lambda name: (bool(words.POPULATION.found_in(name)), numbers[name].mean()), default=None
    )
