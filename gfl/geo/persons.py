"""Whether a table's rows are persons or places. Where that is unclear, they are persons."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from gfl.core.support.arrays import Floats, Integers
from gfl.geo.cache import kept_with_the_table
from gfl.geo.detecting import condition_for_cases
from gfl.geo.maps.layer import Shapes
from gfl.geo.options import DataOptions
from gfl.geo.tables.columns import RATE_HEADING, ROW_NUMBER_HEADING, name_column
from gfl.geo.tables.printed import read_cell
from gfl.geo.tables.table import Table
from gfl.geo.values.modelled import as_words
from gfl.geo.values.raw_counts import populations_in

# These match a heading as `as_words` gives it.
_IDENTITY = re.compile(
    r"(patient|person|participant|respondent|subject|child|pupil|victim|household)( ?(id|no|nr|number|name|code))?"
    r"|case ?id|(sur|fore|first ?|last ?|given |family |full ?)name|dob|(date of )?birth( ?date)?|mrn|ssn|nhs n\w+"
)
_TRAIT = re.compile(r"age( years)?|sex|gender|diagnosis|onset.*")
_PLACE = (
    r"(clinic|hospital|practice|surgery|pharmacy|facility|centre|center|school|station|monitor|sensor|district"
    r"|municipality|city|town|village|county|tract|province|region|state|country)"
)
_PLACE_HEADING = re.compile(rf"({_PLACE}|place)( ?(id|no|name|code))?")
_POSTCODE = re.compile(r"(zip|post|postal)( ?code)?|zcta\d?")
_OF_MANY = re.compile(  # Not “heart rate”, nor “income”.
    r"(.*\b(death|case|crime|attack|poverty|unemployment|crude|adjusted|smoothed) )?rate ?\d*"
    r"|.*\b(per (10+k?|capita)|prevalence|incidence|s[mi]r)\b.*"
)
_EVENTS = re.compile(r"(\w+ )?(cases|deaths) ?\d*")
_TIME_AT_RISK = re.compile(r"(?i)time|year|month|week|day|follow")
_SEVERAL, _A_POPULATION = 5, 20


def has_a_row_a_person(table: Table, options: DataOptions) -> bool:
    """Whether the options or the headings say so. A crime or a crash is somebody's too."""
    return bool(options.count_rows or options.case or options.mean) or _names_persons(table)


@kept_with_the_table
def _names_persons(table: Table) -> bool:
    return bool(condition_for_cases(table)) or any(
        _IDENTITY.fullmatch(as_words(name)) for name in table.names
    )


def is_a_case_a_row(table: Table, options: DataOptions) -> bool:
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
            or any(_TRAIT.fullmatch(as_words(name)) for name in each.names)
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
    headings = {as_words(name) for name in points.names if not ROW_NUMBER_HEADING.fullmatch(name)}
    if table is not None and headings in ({"zip"}, {"zip code"}, {"zipcode"}):
        return True
    return _names_places(points, place_of) or any(
        _holds_many(each, places, options) for each in filter(None, (points, table))
    )


def is_shared_place(points: Table, column: int) -> bool:
    """Whether a column in a list of persons names their clinics, towns or postcodes."""
    heading = as_words(points.names[column])
    is_place = _PLACE_HEADING.fullmatch(heading) or _POSTCODE.fullmatch(heading)
    return bool(is_place) and len(points) >= 2 * len(set(points.text(column)))


def place_numbers(points: Shapes) -> Integers:
    """Rows at one place have the same, and those with none have -1."""
    return pd.factorize(shapely.bounds(points)[:, :2] @ [1, 1j])[0]


def _names_places(points: Table, place_of: Integers) -> bool:
    """By a column of clinics or towns, with one point for each. A postcode of one row may be one person's."""
    places, names = int(place_of.max()) + 1, name_column(points)
    is_long = len(points) >= 3 * places and names is None
    for column, heading in enumerate(map(as_words, points.names)):
        cells = pd.Series(points.text(column))[place_of >= 0]
        if (
            _PLACE_HEADING.fullmatch(heading)
            or (is_long and _POSTCODE.fullmatch(heading))
            or (column == names and cells.str.count(rf"(?i)\w .*\b{_PLACE}\b").astype(bool).mean() > 0.5)
        ) and 0.9 * places <= cells.nunique() == len(set(zip(cells, place_of[cells.index], strict=True))):
            return True
    return False


def _holds_many(table: Table, places: int, options: DataOptions) -> bool:
    """Whether it has populations, rates, estimates or counts, as no one person does."""
    if any(name and table.has(name) for name in (options.se, options.moe, options.lower)):
        return True
    if any(_OF_MANY.fullmatch(as_words(name)) for name in table.names):
        return True
    events = [
        name for name in table.names if _EVENTS.fullmatch(as_words(name)) and not RATE_HEADING.search(name)
    ]
    if any(each.sum() >= _SEVERAL * places for each in _numbers(table, *events, options.controls)):
        return True
    if any(each.max(initial=0) > 1 for each in _numbers(table, options.expected and options.count)):
        return True
    named = [name for name in [options.population] if name and not _TIME_AT_RISK.search(name)]
    headed = [name for name in populations_in(table) if not _TIME_AT_RISK.search(name)]
    # A list of persons may give the population of each one's area, which then repeats from point to point.
    return any(len(each) and np.median(each) >= _A_POPULATION for each in _numbers(table, *named)) or any(
        len(set(each)) > 0.8 * places and np.median(each) >= _A_POPULATION
        for each in _numbers(table, *headed)
    )


def _numbers(table: Table, *names: str | None) -> Iterator[Floats]:
    """Roughly, for each of these columns that the table has."""
    for name in names:
        if name and table.has(name):
            codes, cells = pd.factorize(table.cells[:, table.find(name, "")])
            numbers = np.array([np.fmax(*read_cell(cell)[:2]) for cell in cells])[codes]
            yield numbers[np.isfinite(numbers)]
