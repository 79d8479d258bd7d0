"""Larger units, such as states, that both files state: in a column, or after a comma in a name."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from gfl.geo import words
from gfl.geo.join.keys import usual_length
from gfl.geo.join.sides import Pair, Side
from gfl.geo.join.us_states import STATE_NUMBERS
from gfl.geo.read.tables.printed import is_marker, is_number
from gfl.geo.read.tables.spelling import loose


@dataclass(frozen=True, eq=False)
class _Grouping:
    """``column`` is None if the units come from the ends of names."""

    heading: str
    column: int | None
    units: dict[str, str]
    is_in_key: bool

    @property
    def is_administrative(self) -> bool:
        return self.column is None or self.is_in_key or bool(words.UNIT.found_in(self.heading))

    @cached_property
    def in_us(self) -> dict[str, str]:
        """The units as numbers of US states, if that is what they are."""
        levels = set(self.units.values())
        heading = words.US_STATE_CODE if self.style == 0 else words.STATE
        is_called_so = self.column is None or heading.found_in(self.heading)
        if not is_called_so or len(levels & STATE_NUMBERS.keys()) < 0.9 * len(levels):
            return {}
        return {key: STATE_NUMBERS.get(unit, "") for key, unit in self.units.items()}

    @property
    def style(self) -> int:
        """0 for numbers, the length of abbreviations, and 4 for names."""
        longest = max(self.units.values(), key=len)
        return 0 if longest.isdigit() else min(len(longest), 4)


@dataclass(frozen=True, eq=False)
class Unit:
    """One division in both files. ``columns`` are set if the two hold the same words, and could be keys."""

    of_area: dict[str, str]
    of_row: dict[str, str]
    columns: tuple[int, int] | None
    is_administrative: bool
    shown: tuple[int | None, int | None]

    def parts(self, row: str, area: str) -> bool:
        """Whether the two are known to lie in different units."""
        mine, theirs = self.of_row.get(row), self.of_area.get(area)
        return bool(mine and theirs and mine != theirs)


def _groupings(side: Side) -> Iterator[_Grouping]:
    for column, (heading, cells) in enumerate(zip(side.table.names, side.samples, strict=True)):
        may_be_numbers = column in side.key or words.KEY.found_in(heading) or words.UNIT.found_in(heading)
        if not cells or words.says_order(heading) or (is_number(cells[0]) and not may_be_numbers):
            continue
        if len(set(cells)) <= 0.7 * len(cells):
            texts = side.column(column)
            simple = {
                text: loose(text) for text in set(texts.values()) if text.isalnum() or not is_marker(text)
            }
            if units := {key: simple[text] for key, text in texts.items() if simple.get(text)}:
                yield _Grouping(heading, column, units, column in side.key and len(side.key) > 1)
        elif sum(bool(_ending(cell)) for cell in cells) > 0.8 * len(cells):
            units = {key: unit for key, text in side.column(column).items() if (unit := loose(_ending(text)))}
            if units:
                yield _Grouping(heading, None, units, column in side.key)


def _ending(name: str) -> str:
    found = re.search(r"[^\W\d][^,]*,\s*([^\W\d][^,(]*)(\([^()]*\))?$", name[-120:])
    return found[1] if found else ""


def unit_names(side: Side) -> set[str]:
    return {unit for each in _groupings(side) if each.is_administrative for unit in each.units.values()}


def shared_units(areas: Side, rows: Side, anchors: Sequence[Pair]) -> list[Unit]:
    """``anchors`` are pairs that are mostly right. They show that AL is Alabama."""
    theirs = list(_groupings(rows))
    found = (_unit(area, row, anchors) for area in _groupings(areas) for row in theirs)
    return sorted(filter(None, found), key=lambda unit: not unit.is_administrative)


def _unit(area: _Grouping, row: _Grouping, anchors: Sequence[Pair]) -> Unit | None:
    on_map, in_table = set(area.units.values()), set(row.units.values())
    seen = [(row.units[r], area.units[a]) for r, a in anchors if r in row.units and a in area.units]
    both_named = area.is_administrative and row.is_administrative
    same_heading = loose(area.heading) == loose(row.heading)
    shown = (area.column, row.column)
    if both_named and not on_map & in_table and area.in_us and row.in_us:
        return Unit(area.in_us, row.in_us, None, True, shown)
    if len(on_map & in_table) >= min(len(on_map), len(in_table)) / 2:
        agrees = sum(mine == theirs for mine, theirs in seen) >= 0.6 * len(seen)
        # Any two columns of small numbers have values in common.
        if same_heading or (both_named and (area.style or agrees)) or (agrees and (seen or area.style)):
            columns = None if area.column is None or row.column is None else (area.column, row.column)
            is_administrative = both_named or (agrees and (area.is_administrative or row.is_administrative))
            return Unit(area.units, row.units, columns, is_administrative, shown)
    elif both_named and (theirs := _translation(seen)):
        return Unit(
            area.units, {key: theirs.get(unit, "") for key, unit in row.units.items()}, None, True, shown
        )
    elif both_named and len(on_map) == 1 < len(in_table) and seen and _are_of_a_kind(area, row):
        # The map is of one unit, so the table's rows from any but its commonest are of other places.
        commonest, count = Counter(mine for mine, _ in seen).most_common(1)[0]
        if count >= 0.75 * len(seen):
            return Unit(dict.fromkeys(area.units, commonest), row.units, None, True, shown)
    elif both_named and area.style == row.style and (same_heading or (area.is_in_key and row.is_in_key)):
        is_respelled = any(mine in theirs or theirs in mine for mine in in_table for theirs in on_map)
        return None if is_respelled else Unit(area.units, row.units, None, True, shown)
    return None


def _are_of_a_kind(area: _Grouping, row: _Grouping) -> bool:
    kinds = {found[:4] for each in (area, row) if (found := words.UNIT.found_in(each.heading))}
    return row.column is None or len(kinds) == 1


def _translation(seen: list[tuple[str, str]]) -> dict[str, str]:
    """The map's word for each of the table's, if they go one to one."""
    votes: dict[str, Counter[str]] = defaultdict(Counter)
    for mine, theirs in seen:
        votes[mine][theirs] += 1
    likeliest = {mine: counts.most_common(1)[0][0] for mine, counts in votes.items()}
    agreeing = sum(likeliest[mine] == theirs for mine, theirs in seen)
    is_sure = len(seen) >= 2 * len(likeliest) > 2 and agreeing >= 0.75 * len(seen)
    return likeliest if is_sure and len(set(likeliest.values())) == len(likeliest) else {}


def units_in_codes(areas: Side, rows: Side, anchors: Sequence[Pair]) -> Iterator[Unit]:
    """A code's first two digits are its state's, if the ``anchors`` bear that out."""
    on_map = list(_first_digits(areas))
    for of_row in _first_digits(rows) if on_map else ():
        for of_area in on_map:
            same = [
                of_row[row] == of_area[area] for row, area in anchors if row in of_row and area in of_area
            ]
            if same and sum(same) >= 0.9 * len(same):
                yield Unit(of_area, of_row, None, True, (None, None))


def _first_digits(side: Side) -> Iterator[dict[str, str]]:
    coded = (side.column(at) for at, heading in enumerate(side.table.names) if words.KEY.found_in(heading))
    for texts in ({key: key for key in side.keys}, *coded):
        codes = {key: found[-1] for key, text in texts.items() if (found := re.findall(r"[0-9]{4,}", text))}
        if len(set(codes.values())) > len(side.keys) / 2:
            width = usual_length(codes.values())
            yield {key: code.zfill(width)[:2] for key, code in codes.items()}
