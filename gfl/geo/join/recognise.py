"""Which of the built-in maps a table is about. The join that follows weighs the keys as any other does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.geo import words
from gfl.geo.cache import kept_with_the_table
from gfl.geo.join.candidates import Trial, key_of
from gfl.geo.join.countries import is_aggregate
from gfl.geo.join.evidence import weigh
from gfl.geo.join.names import Likeness, NameIndex, names_of
from gfl.geo.join.propose import propose_keys
from gfl.geo.join.sides import Columns
from gfl.geo.options import BUILTIN_MAPS, DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.maps.builtin import builtin_attributes
from gfl.geo.read.tables.columns import name_column
from gfl.geo.read.tables.spelling import loose
from gfl.geo.read.tables.table import Table

_COUNTIES = "us-counties"
_SAMPLE = 400
_MOST_KNOWN = 0.85  # of a column


@dataclass(frozen=True)
class _Fit:
    """``found`` of the table's ``keys`` are on the map, ``exactly`` of them with no near match."""

    name: str
    found: int
    keys: int
    is_supported: bool
    columns: tuple[Columns, Columns]
    exactly: int

    @property
    def is_likely(self) -> bool:
        """Brazil's states have many of the countries' two-letter codes, so codes alone must nearly all be found."""
        return self.found >= (0.5 if self.is_supported else 0.9) * self.keys and self.found > 1


def recognise(table: Table, options: DataOptions) -> tuple[str, str]:
    """The map's name, and a note."""
    fits = _ranked(table, options)
    likely = fits if options.map_name else [fit for fit in fits if fit.is_likely]
    if not likely:
        nearest = (
            f" The nearest is {BUILTIN_MAPS[fits[0].name]}, with {fits[0].found:,} of its {fits[0].keys:,} keys."
            if fits
            else ""
        )
        raise NeedsChoice(
            Note(
                f"The table holds no map, and is not clearly about US states, US counties or countries.{nearest} Add "
                "its map, or name a built-in one.",
                *(Remedy("map_name", name) for name in BUILTIN_MAPS),
            ),
            "map_name",
            list(BUILTIN_MAPS),
        )
    best = likely[0]
    rivals = [fit for fit in likely[1:] if (fit.found, fit.is_supported) >= (best.found, best.is_supported)]
    if rivals := [
        fit for fit in rivals if not (fit.name.startswith(_COUNTIES) and best.name.startswith(_COUNTIES))
    ]:
        raise NeedsChoice(
            Note(
                f"The table's keys fit both {BUILTIN_MAPS[best.name]} and {BUILTIN_MAPS[rivals[0].name]}. "
                "Choose one.",
                Remedy("map_name", best.name),
                Remedy("map_name", rivals[0].name),
            ),
            "map_name",
            [best.name, rivals[0].name],
        )
    others = " and ".join(
        f"{fit.found:,} in {fit.name[-4:]}"
        for fit in likely[1:]
        if fit.name.startswith(_COUNTIES) and best.name.startswith(_COUNTIES)
    )
    return best.name, (
        Note(
            f"The map is the built-in one of {BUILTIN_MAPS[best.name]}, which has {best.found:,} of the table's "
            f"{best.keys:,} keys{f', against {others}' if others else ''}.",
            "map_name",
        )
    )


def recognised_key(table: Table, options: DataOptions) -> Columns:
    """The table's columns by which `recognise` knows it."""
    name = recognise(table, options)[0]
    return next(fit.columns[1] for fit in _ranked(table, options) if fit.name == name)


def one_state(counties: Table, table: Table) -> tuple[str, ...]:
    """The condition for ``only``, if a table's codes are all of one state, or its names are, and fit no other."""
    table = table.digest()
    columns = [set(map(loose, each.texts)) - {""} for each in table.columns]
    is_of_states = list(map(words.STATE.found_in, table.names))
    if any(len(cells) > 1 and is_so for cells, is_so in zip(columns, is_of_states, strict=True)):
        return ()
    for kinds in (("GEOID",), ("NAME", "NAMELSAD")):
        by_state: dict[str, set[str]] = defaultdict(set)
        for kind in kinds:
            states, keys = (counties.text(counties.names.index(name)) for name in ("STUSPS", kind))
            for state, key in zip(states, keys, strict=True):
                by_state[state].add(loose(key))
        known = set().union(*by_state.values())
        cells = max(
            columns,
            key=lambda cells: len(cells & known) if len(cells & known) >= _MOST_KNOWN * len(cells) else 0,
        )
        if len(found := cells & known) >= max(3, 0.85 * len(cells)):
            best, second = sorted(by_state, key=lambda state: -len(found & by_state[state]))[:2]
            # A slip of the pen can spell another state's county.
            is_named = {loose(best)} in columns and len(found & by_state[best]) >= _MOST_KNOWN * len(found)
            is_clear = (
                is_named or found <= by_state[best] and len(found & by_state[second]) <= 0.7 * len(found)
            )
            return (f"STUSPS={best}",) if is_clear else ()
    return ()


@kept_with_the_table
def _ranked(table: Table, options: DataOptions) -> list[_Fit]:
    names = [name for name in BUILTIN_MAPS if name.startswith(options.map_name or "")]
    return sorted(_fits(names, table.digest(), options), key=lambda fit: -fit.found)


def _fits(names: list[str], table: Table, options: DataOptions) -> Iterator[_Fit]:
    """Keys are looked for in a sample of the rows. A map that cannot rival one that fits is not tried."""
    sample = table.sample(_SAMPLE)
    table_key = tuple(table.find(column, "--table-key") for column in options.table_key)
    known: _Fit | None = None
    for name in sorted(names, key=lambda name: name.startswith(_COUNTIES) != (len(table) > _SAMPLE)):
        attributes = builtin_attributes(name)
        if known is not None and name.startswith(_COUNTIES):  # They have the same columns.
            area, row = known.columns
            found = len(Trial(key_of(attributes, area), key_of(table, row)))
            yield replace(known, name=name, found=known.found + found - known.exactly, exactly=found)
        elif known is None or known.found <= len(attributes):
            try:
                map_key = tuple(attributes.find(column, "--map-key") for column in options.map_key)
                fit = _fit(name, table, *propose_keys(attributes, sample, map_key, table_key)[:2])
            except InputError:
                continue
            if fit and fit.found:
                known = fit if fit.is_likely and name.startswith(_COUNTIES) else known
                yield fit
                if fit.is_likely and name == "countries" and fit.found > 100:
                    return


def known_keys(attributes: Table, table: Table, options: DataOptions) -> tuple[Columns, Columns] | None:
    """The keys by which the table was recognised, if they are codes that leave little room for better ones."""
    for fit in _ranked(table, options):
        area = key_of(attributes, fit.columns[0]) if builtin_attributes(fit.name) is attributes else None
        if (
            area
            and area.kind == "code"
            and len(area.codes) == len(attributes)
            and fit.exactly >= 0.9 * len(attributes)
        ):
            return fit.columns
    return None


def _fit(name: str, table: Table, area: Columns, row: Columns) -> _Fit | None:
    attributes = builtin_attributes(name)
    trial = Trial(key_of(attributes, area), key_of(table, row))
    if len(trial.area.codes) < len(attributes) / 2:
        return None  # The counties' column of states.
    evidence = weigh(*trial.sides(attributes, table), trial.pairs)
    if not evidence.support and (evidence.conflicts or evidence.strangers):
        return None
    # Every country numbers its regions from 01, so such codes alone must be the states' to the last.
    is_short = all(len(code) <= 2 and code.isdigit() for code in trial.row.codes)
    if is_short and not evidence.support and not 20 <= len(trial) >= len(trial.row.codes - {"0"}):
        return None
    found, are_names = len(trial), name_column(table) in row
    if are_names and found < 0.9 * len(trial.row.codes):
        mine, theirs = (
            names_of({text: text for text in side.text(max(key, key=lambda at: len(set(side.cells[:, at]))))})
            for side, key in ((table, row), (attributes, area))
        )
        index = NameIndex(theirs)
        alike = sum(bool(index.alike(each, Likeness.SAME_CORE)) for each in mine.values())
        found = max(found, round(alike / max(len(mine), 1) * len(trial.row.codes)))
    is_headed = (
        name == "us-states" and bool(words.STATE.found_in(trial.row.name)) and found == len(trial.row.codes)
    )
    # A state's name is not enough for a county: half of them have one called like it.
    is_borne_out = bool(evidence.support) or is_headed or (are_names and not name.startswith(_COUNTIES))
    groups = sum(map(is_aggregate, set(trial.row.parts[0]))) if name == "countries" else 0
    return _Fit(name, found, max(len(trial.row.codes) - groups, found), is_borne_out, (area, row), len(trial))
