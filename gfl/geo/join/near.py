"""Rows and areas that are left over and may belong together. They are for the user to accept."""

from __future__ import annotations

import difflib
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

from gfl.geo.join.areas import Areas
from gfl.geo.join.countries import as_countries, country_named, is_aggregate
from gfl.geo.join.evidence import Evidence
from gfl.geo.join.keys import keys_listed
from gfl.geo.join.names import Likeness, Name, NameIndex, names_of, without_code
from gfl.geo.join.sides import Pair, Side
from gfl.geo.join.units import shared_units, unit_names, units_in_codes
from gfl.geo.read.tables.spelling import loose

Allowed = Callable[[str, str], bool]

# US counties that took a new name and code, and kept their ground.
_RENAMED_COUNTIES = (
    (("46113", "Shannon"), ("46102", "Oglala Lakota")),
    (("2270", "Wade Hampton"), ("2158", "Kusilvak")),
    (("12025", "Dade"), ("12086", "Miami-Dade")),
)
_CONTRASTS = frozenset(
    "north south east west northern southern eastern western upper lower inner outer nord sud sued ost "
    "est ouest norte sur sul este oeste noord zuid oost alto bajo haut haute bas basse".split()
)


def find_offers(
    areas: Areas, rows: Side, found: list[Pair], chosen: list[Pair], evidence: Evidence, left_out: set[str]
) -> list[Pair]:
    """No offer crosses a larger unit, or picks one of two areas that fit equally well."""
    stray = set(rows.keys) - {row for row, _ in found + chosen}
    lonely = set(areas.keys) - {area for _, area in found + chosen} - (left_out & set(areas.twins))
    if not stray or not lonely:
        return []
    are_named = areas.side.has_named_keys and rows.has_named_keys
    if are_named:
        theirs = {key: text for key, text in _name_part(areas.side).items() if key not in areas.unkeyed}
        mine = _name_part(rows)
    elif evidence.name_columns and not evidence.strangers:
        theirs, mine = areas.side.column(evidence.name_columns[0]), rows.column(evidence.name_columns[1])
    else:
        theirs = mine = {}
    row_names, area_names = names_of(mine), names_of(theirs)
    sure = _same_cores(row_names, area_names, lambda row, area: True) if are_named else []
    units = shared_units(areas.side, rows, sorted({*found, *sure}))
    barriers = [*units, *units_in_codes(areas.side, rows, sorted({*found, *sure}))]
    countries = as_countries(set(theirs.values()))

    def allowed(row: str, area: str) -> bool:
        country = countries.get(theirs[area])
        if country and (is_aggregate(mine[row]) or country_named(mine[row]) not in ("", country)):
            return False
        return not any(unit.parts(row, area) for unit in barriers)

    def is_total(row: str) -> bool:
        """Whether a row may be a state's, and not that of the county which is called like it."""
        return row_names[row].whole in larger or len(row) not in lengths

    larger = unit_names(areas.side) | unit_names(rows)
    lengths = {len(row) + more for row, _ in found for more in (0, 1)}
    offers = _lists_of_keys(stray, lonely) + _renamed_counties(stray, lonely)

    def rest(texts: Mapping, keys: set[str], side: int) -> dict:
        return {key: texts[key] for key in sorted(keys - {pair[side] for pair in offers}) if key in texts}

    if not are_named:
        fresh = [pair for pair in _same_cores(row_names, area_names, allowed) if not is_total(pair[0])]
        return sorted({*offers, *(pair for pair in fresh if pair[0] in stray and pair[1] in lonely)})
    offers += _same_words(rest(row_names, stray, 0), rest(area_names, lonely, 1), allowed)
    offers += _same_cores(rest(row_names, stray, 0), rest(area_names, lonely, 1), allowed)
    bare = [mine, theirs]
    if units:
        bare = [{key: text.rpartition(",")[0] or text for key, text in each.items()} for each in bare]
    return sorted(offers + _alike(rest(bare[0], stray, 0), rest(bare[1], lonely, 1), allowed))


def _name_part(side: Side) -> dict[str, str]:
    """Of a key in several columns, the one that names the area."""
    return side.column(max(side.key, key=lambda column: len(set(side.samples[column]))))


def _renamed_counties(stray: Collection[str], lonely: Collection[str]) -> list[Pair]:
    """The table may be older than the map, or newer."""

    def keys_of(county: tuple[str, str], keys: Collection[str]) -> list[str]:
        code, name = county
        pattern = re.compile(rf"(.*US)?0?{code[:-3]}\D?{code[-3:]}|(\w+\W+)?{name}\b\D*", re.IGNORECASE)
        return sorted(filter(pattern.fullmatch, keys))

    pairs = [
        (row, area)
        for old, new in _RENAMED_COUNTIES
        for mine, theirs in ((old, new), (new, old))
        for area in keys_of(theirs, lonely)
        for row in keys_of(mine, stray)
    ]
    return _one_to_one(pairs)


def _lists_of_keys(stray: Collection[str], lonely: Collection[str]) -> list[Pair]:
    by_code = {loose(key): key for key in lonely}
    offers = [(row, area) for row in sorted(stray) for area in keys_listed(row, by_code)]
    claims = Counter(area for _, area in offers)
    disputed = {row for row, area in offers if claims[area] > 1}
    return [pair for pair in offers if pair[0] not in disputed]


def _same_cores(rows: Mapping[str, Name], areas: Mapping[str, Name], allowed: Allowed) -> list[Pair]:
    """Pairs with the same name at heart, where neither has another such partner."""
    index = NameIndex(areas)
    pairs = [
        (row, area)
        for row, name in rows.items()
        for area in index.alike(name, Likeness.SAME_CORE)
        if allowed(row, area)
    ]
    return _one_to_one(pairs)


def _same_words(rows: Mapping[str, Name], areas: Mapping[str, Name], allowed: Allowed) -> list[Pair]:
    """The same words in any order, some perhaps cut short: Eq. Guinea is Equatorial Guinea, and Guinea is not."""
    by_initials = defaultdict(list)
    for area, name in areas.items():
        by_initials[tuple(sorted(word[:2] for word in name.words))].append(area)

    def fit(one: Name, other: Name) -> bool:
        words = zip(sorted(one.words), sorted(other.words), strict=True)
        are_cut = all(a == b or (not a.isdigit() and (a.startswith(b) or b.startswith(a))) for a, b in words)
        return are_cut and bool(one.words & other.words)

    return _one_to_one(
        [
            (row, area)
            for row, name in rows.items()
            for area in by_initials[tuple(sorted(word[:2] for word in name.words))][:100]
            if len(name.words) > 1 and fit(name, areas[area]) and allowed(row, area)
        ]
    )


def _one_to_one(pairs: list[Pair]) -> list[Pair]:
    row_claims, area_claims = (Counter(pair[side] for pair in pairs) for side in (0, 1))
    return [(row, area) for row, area in pairs if row_claims[row] == area_claims[area] == 1]


def near_matches(table_keys: Sequence[str], map_keys: Sequence[str], most: int = 1000) -> list[Pair]:
    """Pairs (table key, map key) of names that look alike."""
    rows, areas = ({key: key for key in keys} for keys in (table_keys, map_keys))
    return _alike(rows, areas, lambda row, area: True, most)


def _alike(
    rows: Mapping[str, str], areas: Mapping[str, str], allowed: Allowed, most: int = 1000
) -> list[Pair]:
    def simple(texts: Mapping[str, str]) -> dict[str, str]:
        bare = ((key, without_code(text)) for key, text in sorted(texts.items()))
        return {
            key: loose(text)
            for key, text in bare
            if len(re.findall(r"[^\W\d]", text)) > max(3, len(text) / 2)
        }

    names, by_fragment = simple(areas), defaultdict(list)
    for key, name in names.items():
        for fragment in _fragments(name):
            by_fragment[fragment].append(key)
    scored = []
    for key, name in itertools.islice(simple(rows).items(), most):
        sharing = Counter(area for part in sorted(_fragments(name)) for area in by_fragment[part][:200])
        for area in itertools.islice((area for area, _ in sharing.most_common() if allowed(key, area)), 5):
            other = names[area]
            likeness = max(
                difflib.SequenceMatcher(None, name, other).ratio(),
                0.9 * difflib.SequenceMatcher(None, name, other[: len(name) + 1]).ratio(),
                0.9 * difflib.SequenceMatcher(None, name[: len(other) + 1], other).ratio(),
            )
            if (name in other or other in name or likeness >= 0.75) and not _contrast(rows[key], areas[area]):
                scored.append((-likeness, key, area))
    offers: dict[str, str] = {}
    used_rows: set[str] = set()
    used_areas: set[str] = set()
    for _, tied in itertools.groupby(sorted(scored), key=lambda item: item[0]):
        free = [(row, area) for _, row, area in tied if row not in used_rows and area not in used_areas]
        offers |= dict(_one_to_one(free))
        used_rows |= {row for row, _ in free}
        used_areas |= {area for _, area in free}
    return sorted(offers.items())


def _contrast(one: str, other: str) -> bool:
    """North Dakota is not South Dakota, nor Ward 1 Ward 2, however many letters they share."""
    first, second = (
        {
            word
            for word in map(loose, re.findall(r"\w+", re.sub(r"\(\d*\)", "", text)))
            if word in _CONTRASTS or word.isdigit()
        }
        for text in (without_code(one), without_code(other))
    )
    return bool(first - second and second - first)


def _fragments(name: str) -> set[str]:
    return {name[start : start + 3] for start in range(min(len(name), 60) - 2)}
