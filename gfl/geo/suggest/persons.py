"""Whether a table's rows are persons or places. Where that is unclear, they are persons."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from gfl.core.support.arrays import Floats, Integers
from gfl.geo import words
from gfl.geo.cache import kept_with_the_table
from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.read.maps.layer import Shapes
from gfl.geo.read.tables.columns import name_column, rough_numbers
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest.counts import populations_in
from gfl.geo.suggest.roles import condition_for_cases

_SEVERAL, _A_POPULATION = 5, 20


def is_of_persons(join: Join, options: DataOptions) -> bool:
    return (
        join.is_by_place
        or has_a_row_a_person(join.table, options)
        or (options.adds_rows and _is_a_case_a_row(join.table, options))
    )


def has_a_row_a_person(table: Table, options: DataOptions) -> bool:
    """Whether the options or the headings say so. A crime or a crash is somebody's too."""
    return bool(options.count_rows or options.case or options.mean) or _names_persons(table)


@kept_with_the_table
def _names_persons(table: Table) -> bool:
    return bool(condition_for_cases(table)) or any(words.IDENTITY.are_all_of(name) for name in table.names)


def _is_a_case_a_row(table: Table, options: DataOptions) -> bool:
    """Whether the column of counts holds little but ones, as SaTScan's case files often do."""
    return any(
        np.mean(each == 1) > 0.8 for each in _numbers(table, options.count or options.value) if len(each)
    )


def are_persons(points: Table, place_of: Integers, table: Table | None, options: DataOptions) -> bool:
    """Whether these points are surely where persons are. ``table`` is one that is joined to them by a key."""
    most = 1.5 * (place_of.max() + 1)  # With more rows than this, a place is shared, or has strata.
    if points.satscan:
        return False
    if (table is None and has_a_row_a_person(points, options)) or _names_persons(points):
        return True
    return any(
        len(each) <= most
        and (
            has_a_row_a_person(each, options)
            or any(words.TRAIT.are_all_of(name) for name in each.names)
            and not _holds_many(each, int(place_of.max()) + 1, options)
        )
        for each in filter(None, (points, table))
    )


def are_places(points: Table, place_of: Integers, table: Table | None, options: DataOptions) -> bool:
    """Whether something shows that each point stands for many persons, or for none."""
    places, has_people = int(place_of.max()) + 1, options.population_file or options.population
    if points.satscan:
        return True
    if are_persons(points, place_of, table, options):  # Their points may be those of their postcodes.
        return bool(has_people) and options.count_rows and len(points) >= 2 * places
    if options.population_file:
        return True
    # A file of nothing but zip codes, and perhaps row numbers, only says where a table's zip codes are.
    headings = {words.as_words(name) for name in points.names if not words.ROW_NUMBER.are_all_of(name)}
    if table is not None and headings in ({"zip"}, {"zip code"}, {"zipcode"}):
        return True
    return _names_places(points, place_of) or any(
        _holds_many(each, places, options) for each in filter(None, (points, table))
    )


def is_shared_place(points: Table, column: int) -> bool:
    """Whether a column in a list of persons names their clinics, towns or postcodes."""
    heading = points.names[column]
    is_place = words.SITE.are_all_of(heading) or words.POSTCODE.are_all_of(heading)
    return bool(is_place) and len(points) >= 2 * points.columns[column].size


def place_numbers(points: Shapes) -> Integers:
    """Rows at one place have the same, and those with none have -1."""
    return pd.factorize(shapely.bounds(points)[:, :2] @ [1, 1j])[0]


def _names_places(points: Table, place_of: Integers) -> bool:
    """By a column of clinics or towns, with one point for each. A postcode of one row may be one person's."""
    places, names = int(place_of.max()) + 1, name_column(points)
    is_long = len(points) >= 3 * places and names is None
    for column, heading in enumerate(points.names):
        cells = pd.Series(points.text(column))[place_of >= 0]
        if (
            words.SITE.are_all_of(heading)
            or (is_long and words.POSTCODE.are_all_of(heading))
            or (
                column == names
                and cells.str.partition(" ")[2].map(words.SITE.found_in).astype(bool).mean() > 0.5
            )
        ) and 0.9 * places <= cells.nunique() == len(set(zip(cells, place_of[cells.index], strict=True))):
            return True
    return False


def _holds_many(table: Table, places: int, options: DataOptions) -> bool:
    """Whether it has populations, rates, estimates or counts, as no one person does."""
    if any(name and table.has(name) for name in (options.se, options.moe, options.lower)):
        return True
    if any(words.OF_MANY.found_in(name) for name in table.names):
        return True
    events = [name for name in table.names if words.CASES.are_all_of(name) and not words.RATE.found_in(name)]
    if any(each.sum() >= _SEVERAL * places for each in _numbers(table, *events, options.controls)):
        return True
    if any(each.max(initial=0) > 1 for each in _numbers(table, options.expected and options.count)):
        return True
    named = [name for name in [options.population] if name and not words.TIME_AT_RISK.found_in(name)]
    headed = [name for name in populations_in(table) if not words.TIME_AT_RISK.found_in(name)]
    # A list of persons may give the population of each one's area, which then repeats from point to point.
    return any(len(each) and np.median(each) >= _A_POPULATION for each in _numbers(table, *named)) or any(
        len(set(each)) > 0.8 * places and np.median(each) >= _A_POPULATION
        for each in _numbers(table, *headed)
    )


def _numbers(table: Table, *names: str | None) -> Iterator[Floats]:
    """Roughly, for each of these columns that the table has."""
    for name in names:
        if name and table.has(name):
            numbers = rough_numbers(table, table.find(name, ""))
            yield numbers[np.isfinite(numbers)]
