"""Giving each area its row of the table."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.phrases import counted, listed, quoted, warning
from gfl.core.support.arrays import Integers
from gfl.geo.join.areas import Areas, merge_areas
from gfl.geo.join.countries import as_countries, is_aggregate
from gfl.geo.join.evidence import Evidence, parts_with_a_code, weigh, without_impostors
from gfl.geo.join.grid import Grid
from gfl.geo.join.keys import Matches, check_not_rounded, combine, is_placeholder, keys_listed, match_keys
from gfl.geo.join.names import NameIndex, names_of
from gfl.geo.join.namesakes import WhichNamesake
from gfl.geo.join.near import find_offers
from gfl.geo.join.sides import Pair, Side
from gfl.geo.join.verdict import judge
from gfl.geo.long.ledger import Part
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.tables.column import Column, as_text, groups_of, one_row_of
from gfl.geo.read.tables.printed import is_number
from gfl.geo.read.tables.spelling import loose, unpunctuated
from gfl.geo.read.tables.table import Table


@dataclass(frozen=True, eq=False)
class Join:
    """Which rows belong to which area.

    Attributes
    ----------
    area_of
        For each row of ``table``: its area, or else its part of the ledger as a negative number.
    contested
        Map keys that several table keys fit equally well.
    offers
        Near matches (table key, map key), not applied.
    areas
        The areas, with those that share one row made into one.
    keys, names
        The key of each row of the table, and the name that stands beside each key.
    taken
        The columns of the key and of any points.
    is_by_place
        Whether rows went to the areas that their points lie in.
    grid
        The cells that are the areas, if the map's own points were counted into them.
    """

    table: Table
    areas: Areas
    area_of: Integers
    notes: tuple[str, ...] = ()
    contested: dict[str, list[str]] = field(default_factory=dict)
    offers: Sequence[Pair] = ()
    keys: Column | None = None
    names: dict[str, str] = field(default_factory=dict)
    taken: tuple[int, ...] = ()
    evidence: Evidence = Evidence()
    is_by_place: bool = False
    grid: Grid | None = None

    @cached_property
    def is_placed(self) -> NDArray[np.bool_]:
        return self.area_of >= 0

    @cached_property
    def sizes(self) -> Integers:
        """Each area's number of rows."""
        return np.bincount(self.area_of[self.is_placed], minlength=len(self.areas))

    @cached_property
    def by_area(self) -> Table:
        return by_area(self.table, self.area_of, len(self.areas))


def by_area(table: Table, area_of: Integers, count: int) -> Table:
    """A row for each area, with what its rows agree on."""
    groups = np.maximum(area_of, -1)
    return replace(
        table, columns=tuple(each.agreed(groups, count) for each in table.columns), lines=np.arange(count)
    )


def _row_a_key(
    table: Table, keys: Column, kept: NDArray[np.bool_], on_map: set[str]
) -> tuple[Table, Integers, list[str]]:
    """The table with a row for each key, each row's place in it, and its keys. NA may be a code or none."""
    is_doubtful = np.array([text in on_map and is_placeholder(text) for text in keys.texts])[keys.codes]
    labels = [
        keys.codes[kept],
        *([(np.cumsum(is_doubtful) * is_doubtful)[kept]] if is_doubtful.any() else []),
    ]
    groups = np.full(len(table), -1)
    groups[kept], count = groups_of(*labels)
    texts = [keys.texts[code] for code in keys.codes[one_row_of(groups + 1, count + 1)[1:]].tolist()]
    return table.collapsed(groups, count), groups, texts


def join_table(
    areas: Areas, whole: Table, key: Sequence[int], options: DataOptions, support: str = ""
) -> Join:
    """``support`` is what bore the keys out when they were proposed."""
    map_keys = [text for text in areas.keys if text not in areas.unkeyed]
    keys = whole.joined(key, lambda parts: combine(parts, map_keys))
    kept = whole.select(options.where, "--where")
    table, groups, row_keys = _row_a_key(whole, keys, kept, set(map_keys))
    if not any(row_keys):
        names = listed(table.names[column] for column in key)
        raise NeedsChoice(
            Note(f"The table's key, {names}, is empty. Choose another.", "table_key"), "table_key"
        )
    chosen = _chosen(options.match, set(row_keys), areas)
    free = {*map_keys, *areas.cropped} - {area for _, area in chosen}
    headings = (" ".join(table.names[column] for column in key), areas.side.heading)
    matches = _match(set(row_keys) - {row for row, _ in chosen}, free, headings)
    notes = list(matches.notes)
    if chosen:
        notes.append(f"Joined as you asked: {listed(map(' → '.join, chosen))}.")

    elsewhere = {row for row, area in matches.pairs.items() if area in areas.cropped}
    side = Side.of(table, tuple(key), ["" if text in elsewhere else text for text in row_keys])
    found = sorted((row, area) for row, area in matches.pairs.items() if row not in elsewhere)
    side, found = without_impostors(areas.side, side, found)
    evidence = weigh(areas.side, side, found)
    if parts := parts_with_a_code(side, found, evidence):
        found = [pair for pair in found if pair not in parts]
        evidence = weigh(areas.side, side, found)
        which = listed(f"{mine} ({row}) is not {theirs}" for (row, _), (mine, theirs) in parts.items())
        fact = f"Left out {counted(len(parts), 'row')} whose code is an area's only by chance: {which}."
        notes.append(
            Note(fact, "match", advice="Add up an area's parts first, or match a row that is the area.")
        )
    left_out = {areas.aliases.get(text, text) for text in options.leave_out}
    offers = find_offers(areas, side, found, chosen, evidence, left_out)
    _check_any_match(found + chosen, offers, options, row_keys, map_keys)
    notes += judge(
        areas.side,
        side,
        found,
        len(offers) + len(chosen),
        replace(evidence, support=evidence.support or support),
        options,
    )
    if options.accept_near and offers:
        notes.append(
            Note(f"Accepted every near match: {listed(map(' → '.join, offers), len(offers))}.", "accept_near")
        )
        chosen, offers = chosen + offers, []
    if not options.skip_namesakes:
        _check_namesakes(areas, side, found + chosen + offers, left_out)

    areas, pairs = _one_area_a_row(areas, found + chosen, notes)
    area_of = np.array([-Part.FILTERED if text in elsewhere else -Part.NO_PLACE for text in row_keys])
    for text, area in pairs.items():
        area_of[side.rows[text]] = areas.position[area]
    aggregates = _aggregates(areas, side, {text for text in side.keys if text not in pairs}, notes)
    area_of[[row for text in aggregates for row in side.rows[text]]] = -Part.TOTAL
    area_of = np.where(kept, area_of[groups], -Part.FILTERED)
    column = evidence.name_columns[1] if evidence.name_columns else next(iter(side.name_columns), None)
    labels = {} if column is None else side.column(column)
    notes += _on_rows_under_a_key(whole, key, (keys.codes == keys.blank) & kept, area_of >= 0)
    join = Join(
        whole, areas, area_of, tuple(notes), matches.contested, offers, keys, labels, tuple(key), evidence
    )
    _check_shifted_rows(join)
    if options.skip_rows is None and options.header_rows is None:
        _check_header(whole, key, [areas.keys[area] for area in np.flatnonzero(join.sizes == 0)])
    return join


def join_own_rows(areas: Areas, attributes: Table, key: Sequence[int], options: DataOptions) -> Join:
    """The join of a map that holds its own values."""
    area_of = areas.of_rows(len(attributes))
    kept = attributes.select(options.where, "--where") & (area_of >= 0)
    return Join(attributes, areas, np.where(kept, area_of, -Part.FILTERED), taken=tuple(key))


def _chosen(matches: Sequence[tuple[str, str]], row_keys: set[str], areas: Areas) -> list[Pair]:
    chosen = set()
    for row_key, map_key in matches:
        if row_key.strip() not in row_keys - {""}:
            raise InputError(
                f"The table has no key {quoted(row_key)}. Give the table's key, then the map's.", "match"
            )
        if map_key.strip() not in areas.cropped:
            chosen.add((row_key.strip(), areas.keys[areas.find(map_key, "--match")]))
    return sorted(chosen)


def _match(row_keys: set[str], map_keys: set[str], headings: tuple[str, str]) -> Matches:
    check_not_rounded(row_keys, map_keys)
    could_list = [text for text in row_keys - map_keys if not text.isalnum()]
    codes = {loose(key): key for key in (map_keys if could_list else ()) if re.search(r"\d", key)}
    matches = match_keys(
        row_keys - {text for text in could_list if keys_listed(text, codes)}, map_keys, headings
    )
    if not (unmatched := row_keys - matches.pairs.keys() - {""}):
        return matches
    # One area may be spelled two ways in one table (01001 and 1001): those are repeated rows, not strays.
    spellings = defaultdict(list)
    for text, area in matches.pairs.items():
        spellings[loose(text)].append(area)
    for text in unmatched:
        differs_in_zeros = text.isdigit() and unpunctuated(text) not in matches.pairs
        if len(same := spellings.get(loose(text), [])) == 1 and not differs_in_zeros:
            matches.pairs[text] = same[0]
    # Codes may also change their form from some year on, as by losing a check digit.
    if len(unmatched := unmatched - matches.pairs.keys()) >= (least := max(len(matches.pairs) / 2, 3)):
        again = match_keys(unmatched, set(matches.pairs.values()), headings)
        if len(again.pairs) >= least and not any(map(_is_a_part_of, *zip(*again.pairs.items(), strict=True))):
            matches.pairs |= again.pairs
            matches.notes += again.notes
    return matches


def _is_a_part_of(row: str, area: str) -> bool:
    """Whether a code runs on past an area's, as its parts' codes do."""
    return len(row) > len(area) + 1 and row.startswith(area)


def _check_any_match(
    pairs: list[Pair], offers: list[Pair], options: DataOptions, row_keys: list[str], map_keys: list[str]
) -> None:
    if offers and len(pairs) < 2 and not options.accept_near:
        raise NeedsChoice(
            Note(
                f"The names in the table are spelled differently from the map's, but {len(offers):,} nearly match, "
                f"such as {listed(map(' → '.join, offers), 3)}. Accept them if they are the same places, "
                "or choose other keys.",
                "accept_near",
                "match",
            ),
            "accept_near",
            [" → ".join(pair) for pair in offers],
        )
    if not pairs and not offers:
        raise NeedsChoice(
            Note(
                "No key of the table matches a key of the map. The table's look like "
                f"{listed(sorted(set(row_keys) - {''})[:3])}, and the map's like {listed(map_keys[:3])}. "
                "Choose columns that hold the same codes or names.",
                "map_key",
                "table_key",
            ),
            "table_key",
        )


def _one_area_a_row(areas: Areas, pairs: list[Pair], notes: list[str]) -> tuple[Areas, dict[str, str]]:
    """A row that covers several areas is one measurement. Giving it to each would count it several times."""
    covered = defaultdict(list)
    for row, area in pairs:
        covered[row].append(area)
    shared = {row: sorted(keys) for row, keys in covered.items() if len(keys) > 1}
    rows_of = Counter(area for _, area in pairs)
    for row, keys in shared.items():
        if taken := [key for key in keys if rows_of[key] > 1]:
            raise InputError(
                f"The row {quoted(row)} covers {quoted(taken[0])} among others, and so does another row. "
                "Match each area to one row.",
                "match",
            )
        notes.append(f"The row {quoted(row)} covers {listed(keys)}, so they are merged into one area.")
    if shared:
        areas = merge_areas(areas, shared.values())
    return areas, {row: areas.aliases[area] if row in shared else area for row, area in pairs}


def _aggregates(areas: Areas, rows: Side, stray: set[str], notes: list[str]) -> list[str]:
    """The keys that are groups of countries, on a map of countries."""
    if not stray or not as_countries(set(areas.names)):
        return []
    names = {
        text: (*(rows.cell(text, column) for column in rows.name_columns[:1]), text) for text in sorted(stray)
    }
    groups = {text: each[0] for text, each in names.items() if any(map(is_aggregate, each))}
    if groups:
        notes.append(f"Left out {counted(len(groups), 'group')} of countries: {listed(groups.values(), 3)}.")
    return list(groups)


def _on_rows_under_a_key(
    table: Table, key: Sequence[int], is_blank: NDArray[np.bool_], is_placed: NDArray[np.bool_]
) -> list[str]:
    """A key may be written once above its rows, as when a workbook with merged cells is saved as text."""
    under, least = np.flatnonzero(is_placed[:-1] & is_blank[1:]) + 1, max(2, is_placed.sum() / 2)
    if (
        len(under) <= least
        or np.mean([any(map(is_number, row)) for row in table.take(under[:200]).cells]) < 0.5
    ):
        return []
    return [
        warning(
            f"Most areas have a row of numbers under them with no key, such as row {table.lines[under[0]]:,}. Only "
            f"rows with a key are used. If the others are the area's too, fill in {quoted(table.names[key[0]])}."
        )
    ]


def _check_shifted_rows(join: Join) -> None:
    table = join.table
    if table.overlong and len(shifted := np.intersect1d(list(table.overlong), table.lines[join.is_placed])):
        raise InputError(
            f"Row {shifted[0]:,} of the table has more cells than the header, so its values may be in the wrong "
            f"columns ({counted(len(shifted), 'such row')}). A name or number probably holds the separator "
            f"{table.separator!r}: put it in quotation marks, or save the table as an Excel workbook."
        )


def _check_header(table: Table, key: Sequence[int], lonely: list[str]) -> None:
    """Refuse a table whose first rows of data were taken for a header."""
    wanted = {loose(text) for text in lonely}
    for line, row in enumerate(table.above, 1):
        others = [cell for column, cell in enumerate(row) if column not in key]
        if (
            len(key) == 1
            and key[0] < len(row)
            and loose(as_text(row[key[0]])) in wanted
            and any(map(is_number, others))
        ):
            raise NeedsChoice(
                Note(
                    f"Row {line} of the table was taken for a title or header, but it holds the area "
                    f"{quoted(as_text(row[key[0]]))}. Say where the header is.",
                    "skip_rows",
                    "header_rows",
                ),
                "header_rows",
            )


def _check_namesakes(areas: Areas, rows: Side, pairs: list[Pair], left_out: set[str]) -> None:
    """Ask about a row that could belong to either of two places."""
    settled = left_out | {area for _, area in pairs}
    waiting = {twin: name for twin, name in areas.twins.items() if twin not in settled}
    stray = names_of({text: text for text in set(rows.keys) - {row for row, _ in pairs}}) if waiting else {}
    index = NameIndex(stray)
    for twin, name in names_of(waiting).items():
        if claims := sorted(index.alike(name)):
            shared = areas.twins[twin]
            places = [key for key, text in areas.twins.items() if text == shared]
            places.sort(key=lambda key: -areas.shapes[areas.position[key]].area)
            others = {areas.twins[key] for key, other in names_of(waiting).items() if index.alike(other)} - {
                shared
            }
            raise WhichNamesake(shared, areas.namesakes[shared], places, claims[0], sorted(others))
