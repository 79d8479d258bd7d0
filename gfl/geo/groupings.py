"""Columns that group the areas: regions that the user gives, and larger units such as states."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from gfl.errors import InputError
from gfl.geo.join.countries import as_countries, entries
from gfl.geo.join.rows import Join
from gfl.geo.join.us_states import STATE_NAMES, STATE_NUMBERS
from gfl.geo.neighbours.contiguity import Edges
from gfl.geo.tables.columns import UNIT_HEADING, is_words
from gfl.geo.tables.printed import is_marker
from gfl.geo.tables.spelling import loose
from gfl.geo.tables.table import Table, as_text
from gfl.phrases import counted, quoted

_REGION_HEADING = re.compile(r"^(sub)?regi[oó]n|^continent", re.IGNORECASE)
_US_STATE_HEADING = re.compile(r"statefp\d*|stusps|state_?fips", re.IGNORECASE)
_MOST_UNITS = 110


def _per_area(table: Table, rows: Sequence[Sequence[int]], column: int) -> list[set[str]]:
    cells = table.cells[:, column]
    return [{as_text(cells[row]) for row in group} - {""} for group in rows]


def given_regions(name: str, join: Join, attributes: Table, notes: list[str]) -> list[str]:
    """From the table, or else the map. Empty for an area in none."""
    is_on_map = not join.table.has(name) and attributes.has(name)
    table, rows = (attributes, join.areas.rows) if is_on_map else (join.table, join.rows)
    found = _per_area(table, rows, table.find(name, "--regions-from"))
    for key, labels in zip(join.areas.keys, found, strict=True):
        if len(labels) > 1:
            raise InputError(
                f"The rows of {quoted(key)} give it several regions. Give each area one.", "regions_from"
            )
    words = [min(labels, default="") for labels in found]
    words = ["" if is_marker(word) and not (len(word) == 1 and word.isalpha()) else word for word in words]
    if blank := words.count(""):
        notes.append(
            f"{counted(blank, 'area has', 'areas have')} no region in {quoted(name)}, and make the last one."
        )
    return words


def larger_units(join: Join, attributes: Table, edges: Edges) -> list[str] | None:
    """From a column that is headed as one, and whose groups the map bears out by their lying together."""

    def merit(units: list[str]) -> tuple[bool, int]:
        return is_words(max(units)), len(set(units))

    def is_a_unit(units: list[str]) -> bool:
        ends, shares = (
            np.array(units, dtype=object)[edges],
            np.unique(units, return_counts=True)[1] / len(units),
        )
        together, by_chance = np.mean(ends[:, 0] == ends[:, 1]), (shares**2).sum()
        return 1 < len(shares) <= min(len(units) / 4, _MOST_UNITS) and together - by_chance > 0.5 * (
            1 - by_chance
        )

    tables = [
        (attributes, join.areas.rows),
        *([(join.table, join.rows)] if join.table is not attributes else []),
    ]
    for table, rows in tables if len(edges) else ():
        if found := max(filter(is_a_unit, _candidates(table, rows)), key=merit, default=None):
            return found
    if countries := as_countries(set(join.areas.names)):
        regions = {country: _continent(region) for country, region in entries("region")}
        units = [regions.get(countries.get(name, ""), "") for name in join.areas.names]
        return units if len(edges) and is_a_unit(units) else None
    return None


def _continent(region: str) -> str:
    """Of one of the UN's regions, such as Western Africa."""
    last = region.split()[-1]
    if last in ("America", "Caribbean"):
        return region if region == "South America" else "North America"
    return last if last in ("Africa", "Asia", "Europe") else "Oceania"


def _candidates(table: Table, rows: Sequence[Sequence[int]]) -> Iterator[list[str]]:
    for column, heading in enumerate(table.names):
        if UNIT_HEADING.search(heading) or _REGION_HEADING.search(heading):
            units = [min(each) if len(each) == 1 else "" for each in _per_area(table, rows, column)]
            yield us_states_of(units) if _US_STATE_HEADING.fullmatch(heading) else units


def us_states_of(codes: Sequence[str]) -> list[str]:
    names = {code: STATE_NAMES.get(STATE_NUMBERS.get(loose(code), ""), code) for code in set(codes)}
    return [names[code] for code in codes]
