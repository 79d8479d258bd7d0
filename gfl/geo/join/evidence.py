"""What the other columns of two files say for and against a join."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import shapely
from scipy.spatial import KDTree

from gfl.common.phrases import quoted
from gfl.geo import words
from gfl.geo.join.chance import is_run
from gfl.geo.join.countries import as_countries, country_named
from gfl.geo.join.keys import is_placeholder, usual_length
from gfl.geo.join.names import Likeness, NameIndex, likeness, names_of
from gfl.geo.join.sides import Pair, Side, are_words, spread
from gfl.geo.join.units import shared_units
from gfl.geo.read.maps.shapes_in_table import coordinate_columns, coordinates
from gfl.geo.read.tables.spelling import loose

# A pair of keys, with what the table and the map say beside them.
Findings = dict[Pair, tuple[str, str]]
_LETTER = re.compile("[A-Za-z]")


@dataclass(frozen=True)
class Evidence:
    """The verdicts of the columns that both files share.

    Attributes
    ----------
    conflicts
        Pairs whose row belongs, by another column, to another area or larger unit.
    differences
        Pairs that differ in a column which otherwise agrees, without pointing elsewhere: a renaming, perhaps.
    strangers
        If both files have names in one script and hardly any agree: those that do not.
    support
        What bears the join out, or nothing.
    name_columns
        The map's and the table's columns of names, or the two that were found to be strangers.
    """

    conflicts: Findings = field(default_factory=dict)
    differences: Findings = field(default_factory=dict)
    strangers: Findings = field(default_factory=dict)
    support: str = ""
    name_columns: tuple[int, int] | None = None


@dataclass
class _Witness:
    """A column of the map and one of the table that tell areas apart."""

    columns: tuple[int, int]
    agreeing: set[Pair]
    is_unique: Callable[[str], bool]  # whether no other area has this one's value
    crossed: set[Pair]
    differing: set[Pair]

    def vouches(self, pair: Pair) -> bool:
        return pair in self.agreeing and self.is_unique(pair[1])

    def share(self, *groups: set[Pair]) -> float:
        return sum(map(len, groups)) / max(len(self.agreeing) + len(self.crossed) + len(self.differing), 1)

    @property
    def relevance(self) -> float:
        return self.share(self.agreeing, self.crossed)


def weigh(areas: Side, rows: Side, pairs: Sequence[Pair]) -> Evidence:
    def findings(columns: tuple[int | None, int | None], which: set[Pair]) -> Findings:
        return {
            (row, area): (_shown(rows, row, columns[1]), _shown(areas, area, columns[0]))
            for row, area in sorted(which)
        }

    named = sorted(_name_witnesses(areas, rows, pairs), key=lambda witness: -witness.relevance)
    least = max(0.5, 0.8 * named[0].relevance) if named else 0
    related = [witness for witness in named if witness.relevance >= least]
    witnesses = related + list(_code_witnesses(areas, rows, pairs))

    def unvouched(doubted: Iterable[Pair]) -> set[Pair]:
        return {pair for pair in doubted if not any(witness.vouches(pair) for witness in witnesses)}

    conflicts: Findings = {}
    differences: Findings = {}
    support = ""
    for witness in reversed(witnesses):
        conflicts |= findings(witness.columns, witness.crossed)
        differences |= findings(witness.columns, unvouched(witness.differing))
        if witness.share(witness.agreeing) >= 0.8 and len(witness.agreeing) >= len(pairs) / 2:
            support = f"the table's {quoted(rows.table.names[witness.columns[1]])}"
    for unit in shared_units(areas, rows, pairs):
        if unit.is_administrative:
            conflicts |= findings(unit.shown, unvouched(pair for pair in pairs if unit.parts(*pair)))
            # Two lists that are sorted by state agree on the states, whatever their order within each.
            support = support or ("the larger units" if areas.has_named_keys else "")
    if not support and _lie_in_their_areas(areas, rows, pairs):
        support = "the table's coordinates"
    strangers: Findings = {}
    if named and not related and named[0].share(named[0].agreeing) < 0.2:
        strangers = findings(named[0].columns, named[0].crossed | named[0].differing)
        if len({_is_latin(texts) for texts in zip(*strangers.values(), strict=True)}) > 1:
            strangers = {}
    return Evidence(conflicts, differences, strangers, support, named[0].columns if named else None)


def _shown(side: Side, key: str, column: int | None) -> str:
    """A unit at the end of a name has no column of its own."""
    if column is None:
        return next((text for other in side.name_columns if "," in (text := side.cell(key, other))), key)
    return side.cell(key, column)


def _is_latin(texts: Sequence[str]) -> bool:
    return sum(bool(re.search("[a-z]{3}", loose(text))) for text in spread(texts)) > len(spread(texts)) / 2


def _name_witnesses(areas: Side, rows: Side, pairs: Sequence[Pair]) -> Iterator[_Witness]:
    """For each column of names in the table, the map's that is most like it. A key is no witness to itself."""
    are_both_named = areas.has_named_keys and rows.has_named_keys
    on_map, in_table = (
        [column for column in side.name_columns if not (are_both_named and column in side.key)]
        for side in (areas, rows)
    )
    for column in in_table if on_map and pairs else ():
        same = [at for at in on_map if _are_the_very_same(areas.column(at), rows.column(column), pairs)]
        rivals = same[:1] or on_map
        fits = {other: _fit(areas, rows, (other, column), pairs) if rivals[1:] else 0 for other in rivals}
        yield _compare_names(areas, rows, (max(fits, key=fits.__getitem__), column), pairs)


def _fit(areas: Side, rows: Side, columns: tuple[int, int], pairs: Sequence[Pair]) -> float:
    """How much two columns of names have in common, whether or not the join lines them up."""
    theirs, mine = areas.names(columns[0]), rows.names(columns[1])
    known = {name.core for name in theirs.values()}
    return sum(
        max(likeness(mine[row], theirs[area]), 2.5 * (mine[row].core in known))
        for row, area in spread(pairs)
        if row in mine and area in theirs
    )


def _compare_names(areas: Side, rows: Side, columns: tuple[int, int], pairs: Sequence[Pair]) -> _Witness:
    """A row is crossed if it and another area are more alike than either is to its own partner."""

    @cache
    def repeats() -> Counter[str]:
        return Counter(name.whole for name in areas.names(columns[0]).values())

    def is_unique(area: str) -> bool:
        return repeats()[areas.names(columns[0])[area].whole] == 1

    if _are_the_very_same(areas.column(columns[0]), rows.column(columns[1]), pairs):
        return _Witness(columns, set(pairs), is_unique, set(), set())
    theirs, mine = areas.names(columns[0]), rows.names(columns[1])
    levels = {(r, a): likeness(mine[r], theirs[a]) for r, a in pairs if r in mine and a in theirs}
    if on_map := as_countries(set(areas.column(columns[0]).values())):
        levels |= {
            (row, area): Likeness.SAME
            for row, area in levels
            if country_named(rows.cell(row, columns[1])) == on_map.get(areas.cell(area, columns[0]))
        }
    held = {area: level for (_, area), level in levels.items()}
    doubted = min(levels.values(), default=0) < Likeness.SAME
    index = NameIndex(theirs if doubted else {})
    word_counts = Counter(word for name in (mine.values() if doubted else ()) for word in name.words)

    def is_crossed(row: str, level: Likeness) -> bool:
        least = Likeness(max(level + 1, Likeness.SAME_CORE)) if level else Likeness.CONTAINED
        for other, found in index.alike(mine[row], least).items():
            # A word such as Street is in many names.
            if (
                found == Likeness.CONTAINED
                and min(word_counts[word] for word in mine[row].words & theirs[other].words) > 3
            ):
                continue
            if found > held[other] if other in held else found > Likeness.CONTAINED > level:
                return True
        return False

    crossed = {pair for pair, level in levels.items() if level < Likeness.SAME and is_crossed(pair[0], level)}
    agreeing = {pair for pair, level in levels.items() if level} - crossed
    return _Witness(columns, agreeing, is_unique, crossed, set(levels) - agreeing - crossed)


def _are_the_very_same(theirs: dict[str, str], mine: dict[str, str], pairs: Sequence[Pair]) -> bool:
    """Then no name need be taken apart. One with a letter in it always leaves something to compare."""
    return all(
        (text := mine.get(row, "")) == theirs.get(area) and _LETTER.search(text, 0, 200)
        for row, area in pairs
    )


def _identifying(side: Side) -> list[int]:
    """Columns of codes or measurements that differ from area to area, other than row numbers."""
    return [
        column
        for column, cells in enumerate(side.samples)
        if column not in side.key
        and len(set(cells)) >= max(0.8 * len(cells), 3)
        and not are_words(cells)
        and max(map(len, cells)) < 60
    ]


def _plain(text: str) -> str:
    return text.casefold().lstrip("0")


def _code_witnesses(areas: Side, rows: Side, pairs: Sequence[Pair]) -> Iterator[_Witness]:
    in_table = _identifying(rows)
    sample = spread(pairs)
    mine = {column: [_plain(rows.cell(row, column)) for row, _ in sample] for column in in_table}
    for other in _identifying(areas) if in_table else ():
        theirs = {key: _plain(text) for key, text in areas.column(other).items()}
        known = set(theirs.values())
        for column, cells in mine.items():
            if sum(cell in known for cell in cells) < len(cells) / 2:
                continue
            headings = areas.table.names[other], rows.table.names[column]
            if is_run(known, headings[0]) or is_run(set(rows.column(column).values()), headings[1]):
                continue
            witness = _compare_codes(theirs, rows.column(column), (other, column), pairs)
            # Two measurements share values by chance, so those that disagree must be the same by their headings.
            is_same = loose(headings[0]) == loose(headings[1]) or all(map(words.KEY.found_in, headings))
            if witness.share(witness.agreeing) >= 0.6 or (is_same and witness.relevance >= 0.9):
                yield witness


def _compare_codes(
    theirs: dict[str, str], mine: dict[str, str], columns: tuple[int, int], pairs: Sequence[Pair]
) -> _Witness:
    known = {text for text in theirs.values() if not is_placeholder(text)}
    compared = {
        (row, area): _plain(mine[row])
        for row, area in pairs
        if theirs.get(area) in known and not is_placeholder(mine.get(row, ""))
    }
    agreeing = {pair for pair, text in compared.items() if text == theirs[pair[1]]}
    unclaimed = known - {compared[pair] for pair in agreeing}
    others = set(compared) - agreeing
    crossed = {pair for pair in others if compared[pair] in unclaimed}
    crossed = crossed if len(crossed) >= max(2, len(others) / 2) else set()
    return _Witness(columns, agreeing, lambda area: True, crossed, others - crossed)


def _lie_in_their_areas(areas: Side, rows: Side, pairs: Sequence[Pair]) -> bool:
    """Whether the table has coordinates, in any projection, that put its rows nearest to their own areas."""
    columns = coordinate_columns(rows.table)
    if not columns or areas.shapes is None:
        return False
    given = coordinates(rows.table.take([rows.rows[row][0] for row, _ in pairs]), columns)
    centres = shapely.centroid(areas.shapes[[areas.rows[area][0] for _, area in pairs]])
    usable = (np.abs(given) < 1e12).all(axis=1) & ~shapely.is_empty(centres)
    if usable.sum() < max(12, len(pairs) / 2):
        return False
    given, own = given[usable], shapely.get_coordinates(centres[usable])
    design = np.column_stack([given - given.mean(axis=0), np.ones(len(given))])
    placed = design @ np.linalg.lstsq(design, own)[0]
    return float(np.mean(KDTree(own).query(placed)[1] == np.arange(len(own)))) >= 0.9


def without_impostors(areas: Side, rows: Side, pairs: list[Pair]) -> tuple[Side, list[Pair]]:
    """Drop the rows whose key, such as NA, means "no code" although an area has it. Their names give them away."""
    groups = dict(rows.rows)
    for row, area in pairs:
        if not is_placeholder(row) or not (areas.name_columns and rows.name_columns):
            continue
        own = names_of({str(column): areas.cell(area, column) for column in areas.name_columns}).values()
        texts = {at: {str(c): str(rows.table.cells[at, c]) for c in rows.name_columns} for at in groups[row]}
        alike = [
            at for at in groups[row] if any(likeness(a, b) for a in own for b in names_of(texts[at]).values())
        ]
        # Where no names agree, they are in another language and prove nothing.
        if alike or weigh(areas, rows, [pair for pair in pairs if pair[0] != row]).support:
            groups[row] = alike
    if groups == rows.rows:
        return rows, pairs
    kept = Side(rows.table, rows.key, {key: group for key, group in groups.items() if group})
    return kept, [pair for pair in pairs if pair[0] in kept.rows]


def parts_with_a_code(rows: Side, pairs: Sequence[Pair], evidence: Evidence) -> Findings:
    """Wards and districts that are numbered on from their state's code, and so bear a county's by chance.

    Their names are not their areas', and the rows beside them find no area or do not fit theirs either.
    """
    if (
        not evidence.support
        or evidence.name_columns is None
        or not (evidence.conflicts or evidence.differences)
    ):
        return {}
    doubted = evidence.conflicts | evidence.differences
    names, stray = rows.column(evidence.name_columns[1]), set(rows.keys) - {row for row, _ in pairs}
    misfits, width = stray | {row for row, _ in doubted}, usual_length(rows.keys)

    def family(row: str) -> str:
        numbered, count = re.subn(r"\d+|(?<= )[A-Z]$|(?<= )[IVX]+$", "#", names.get(row, ""))
        return numbered if count else row.zfill(width)[:2] if row.isdigit() and width > 3 else row

    families = defaultdict(set)
    for row in rows.keys:
        families[family(row)].add(row)

    def is_a_part(row: str) -> bool:
        members = families[family(row)]
        return len(members & misfits) > max(1, 0.8 * len(members)) and bool(
            members & stray or "#" in family(row)
        )

    return {pair: said for pair, said in doubted.items() if is_a_part(pair[0])}
