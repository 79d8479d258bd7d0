"""Columns that group the areas: regions that the user gives, and larger units such as states."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from gfl.common.errors import InputError
from gfl.common.phrases import counted, quoted
from gfl.core.support.arrays import Integers
from gfl.geo import words
from gfl.geo.join.countries import as_countries, entries
from gfl.geo.join.rows import Join
from gfl.geo.join.us_states import STATE_NAMES, STATE_NUMBERS
from gfl.geo.neighbours.contiguity import Edges
from gfl.geo.read.tables.columns import is_words
from gfl.geo.read.tables.printed import is_marker
from gfl.geo.read.tables.spelling import loose
from gfl.geo.read.tables.table import Table

_MOST_UNITS = 110


def given_regions(name: str, join: Join, attributes: Table, notes: list[str]) -> list[str]:
    """From the table, or else the map. Empty for an area in none."""
    is_on_map = not join.table.has(name) and attributes.has(name)
    table, area_of = (
        (attributes, join.areas.of_rows(len(attributes))) if is_on_map else (join.table, join.area_of)
    )
    column = table.columns[table.find(name, "--regions-from")]
    labels = column.agreed(area_of.clip(-1), len(join.areas))
    if len(
        mixed := area_of[
            (area_of >= 0) & (column.codes != column.blank) & (labels.codes[area_of.clip(0)] == labels.blank)
        ]
    ):
        fact = f"The rows of {quoted(join.areas.keys[mixed.min()])} give it several regions."
        raise InputError(f"{fact} Give each area one.", "regions_from")
    regions = [labels.texts[code] for code in labels.codes]
    regions = [
        "" if is_marker(text) and not (len(text) == 1 and text.isalpha()) else text for text in regions
    ]
    if blank := regions.count(""):
        notes.append(
            f"{counted(blank, 'area has', 'areas have')} no region in {quoted(name)}, and make the last one."
        )
    return regions


def larger_units(join: Join, attributes: Table, edges: Edges) -> list[str] | None:
    """From a column that is headed as one, and whose groups the map bears out by their lying together."""

    def merit(units: list[str]) -> tuple[bool, int]:
        return is_words(max(units)), len(set(units))

    def is_a_unit(units: list[str]) -> bool:
        ends = np.array(units, dtype=object)[edges]
        shares = np.unique(units, return_counts=True)[1] / len(units)
        together, by_chance = np.mean(ends[:, 0] == ends[:, 1]), (shares**2).sum()
        return 1 < len(shares) <= min(len(units) / 4, _MOST_UNITS) and together - by_chance > 0.5 * (
            1 - by_chance
        )

    tables = [(attributes, join.areas.of_rows(len(attributes)))]
    tables += [(join.table, join.area_of.clip(-1))] if join.table is not attributes else []
    for table, area_of in tables if len(edges) else ():
        if found := max(
            filter(is_a_unit, _candidates(table, area_of, len(join.areas))), key=merit, default=None
        ):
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


def _candidates(table: Table, area_of: Integers, count: int) -> Iterator[list[str]]:
    for column, heading in enumerate(table.names):
        if words.UNIT.found_in(heading) or words.REGION.found_in(heading):
            agreed = table.columns[column].agreed(area_of, count)
            units = [agreed.texts[code] for code in agreed.codes]
            yield (
                us_states_of(units)
                if words.US_STATE_CODE.are_all_of(heading) or heading.upper() == "STUSPS"
                else units
            )


def us_states_of(codes: Sequence[str]) -> list[str]:
    names = {code: STATE_NAMES.get(STATE_NUMBERS.get(loose(code), ""), code) for code in set(codes)}
    return [names[code] for code in codes]
