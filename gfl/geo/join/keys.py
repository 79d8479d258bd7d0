"""Matching the keys of a table to those of a map. Keys are text, and every repair is one to one."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from gfl.common.errors import InputError
from gfl.common.phrases import counted, quoted
from gfl.geo.join.countries import are_codes, are_us_codes, as_countries, countries_of
from gfl.geo.read.tables.spelling import loose, unpunctuated, written_out

_PLACEHOLDER = re.compile(
    r"[\W_]*|-\d+|0+|9{2,}|x{2,}|z{2,}|#?n/?a|n\.[ad]\.|nan|<?null>?|none|unknown|missing", re.I
)
_NUMBER = re.compile(r"[0-9]+[a-z]?")
_CODE = r"[A-Za-z]*[0-9][\w.-]*?|[A-Z]{2,5}"
_CODE_FIRST = re.compile(rf"[(\[]?({_CODE})(?:[\s:)\]|,]+|[-–_](?=[^\W\d]{{2}})).*[^\W\d].*")
_CODE_LAST = re.compile(rf".*[^\W\d].*?[\s:(\[|,]({_CODE})[)\]]?")


def is_placeholder(key: str) -> bool:
    """Whether a key is one of those written for want of one. Some are real codes too, as NA is Namibia's."""
    return bool(_PLACEHOLDER.fullmatch(key))


def keys_listed(text: str, by_code: Mapping[str, str]) -> list[str]:
    """The map's keys if a row's key lists several, as ``K505+K606`` does, with or without a name after them."""
    if text.isalnum():
        return []
    parts = re.split(
        r"\s*[+,;/&]\s*|\s+and\s+", re.split(r"\s[-–:(]|(?<=\d):?\s+(?!and)(?=[^\W\d]{3})", text)[0]
    )
    keys = {by_code.get(loose(part)) for part in parts}
    return [] if len(keys) < 2 or None in keys or loose(text) in by_code else sorted(map(str, keys))


def check_not_rounded(table_keys: Iterable[str], map_keys: Iterable[str]) -> None:
    """E notation hides whether a code ends in zeros or lost its last digits. The map's codes show which."""
    keys = sorted(set(table_keys))
    full = {digits: key for key in keys if (digits := written_out(key))}
    if not full:
        return
    precision = max(len(digits.rstrip("0")) for digits in full)
    codes = sorted(map(loose, map_keys))
    # R writes only round numbers so. A spreadsheet would have rounded the other codes of that length too.
    spared = {len(key) for key in keys if key.isdigit() and len(key.rstrip("0")) > precision}
    full = {digits: key for digits, key in full.items() if len(digits) not in spared or digits not in codes}
    for code in codes:
        if code.isascii() and code.isdigit() and len(code) < 30:
            unit = 10 ** max(len(code) - precision, 0)
            rounded = str((int(code) + unit // 2) // unit * unit)
            if rounded != code and rounded in full:
                raise InputError(
                    f"The table's codes were rounded, as by a spreadsheet: {quoted(full[rounded])} may be the "
                    f"map's {quoted(code)}. Use the file as it was downloaded, or format the column as text "
                    "before saving it."
                )


@dataclass
class Matches:
    """Table key -> map key, the repairs that it took, and the map keys that several table keys would fit."""

    pairs: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    contested: dict[str, list[str]] = field(default_factory=dict)


def match_keys(
    table_keys: Iterable[str], map_keys: Iterable[str], headings: tuple[str, str] = ("", "")
) -> Matches:
    """Match exactly, then loosely; if that mostly fails, look for one side's code inside the other's."""
    # A dict keeps the files' order, which is often nearly sorted already.
    table, areas = (sorted(filter(None, dict.fromkeys(keys))) for keys in (table_keys, map_keys))
    best = _match_countries(table, areas, headings) or _match_plain(table, areas)
    enough = min(len(table), len(areas)) / 2
    if len(best.pairs) >= enough:
        return best
    for how, table_code, map_code in _extractions(table, areas):
        found = _one_to_one(table, areas, table_code, map_code)
        if len(found.pairs) > len(best.pairs) and len(found.pairs) >= max(enough / 2, 2):
            found.notes.append(_repair_note(found.pairs, how))
            best = found
    return best


def _match_countries(table: list[str], areas: list[str], headings: tuple[str, str]) -> Matches | None:
    """On a map of countries, a key goes to the country that it names, in whatever spelling or code."""
    on_map = as_countries(areas, headings[1])
    if not on_map or len(table) > 2000 or (by_code := are_codes(areas)) != are_codes(table):
        return None
    is_recoded = by_code and (is_us := are_us_codes(table, headings[0])) != are_us_codes(areas, headings[1])
    result = Matches() if is_recoded else _match_plain(table, areas)
    claims = Counter(on_map.values())
    area_of = {country: key for key, country in on_map.items() if claims[country] == 1}
    others = {
        key: area_of[country]
        for key, country in countries_of(table, headings[0]).items()
        if key not in result.pairs and country in area_of
    }
    result.pairs |= others
    if changed := {key: area for key, area in others.items() if key != area}:
        how = "looking up the countries' other names and codes"
        if is_recoded:
            how = f"reading the {'table' if is_us else 'map'}'s codes as the US government's (FIPS), not as ISO's"
        result.notes.append(_repair_note(changed, how))
    return result


def _match_plain(table: list[str], areas: list[str]) -> Matches:
    on_map = set(areas)
    result = Matches({key: key for key in table if key in on_map})
    if len(result.pairs) == min(len(table), len(areas)):
        return result
    # Where zeros have plainly survived, 01 (a state, say) is another code than 001.
    zeros_kept = any(key.startswith("0") and key != "0" for key in result.pairs)
    rungs: list[tuple[str, Callable[[str], str]]] = [
        ("ignoring case and spaces", lambda key: " ".join(key.casefold().split())),
        ("ignoring accents, punctuation or number format", unpunctuated),
        ("restoring leading zeros", loose),
    ]
    are_digits = all(map(str.isdigit, itertools.chain(table, areas))) and "".join([*table, *areas]).isascii()
    for how, simplify in rungs[2:] if are_digits else rungs:
        taken = set(result.pairs.values())
        rest = [key for key in table if key not in result.pairs]
        if simplify is loose and zeros_kept:
            rest = [key for key in rest if not key.startswith("0")]
        found = _one_to_one(rest, [key for key in areas if key not in taken], simplify, simplify, final=str)
        result.pairs |= found.pairs
        result.contested = found.contested
        if found.pairs:
            result.notes.append(_repair_note(found.pairs, how))
    return result


def _one_to_one(
    table: list[str],
    areas: list[str],
    table_code: Callable[[str], str],
    map_code: Callable[[str], str],
    final: Callable[[str], str] = loose,
) -> Matches:
    mine, theirs = list(map(final, map(table_code, table))), list(map(final, map(map_code, areas)))
    area_of = dict(zip(theirs, areas, strict=True))
    if len(area_of) == len(areas) and len(set(mine)) == len(table):  # No code has a rival.
        return Matches(
            {key: area_of[code] for key, code in zip(table, mine, strict=True) if code and code in area_of}
        )
    rows, shapes, result = Counter(mine), Counter(theirs), Matches()
    rivals: dict[str, list[str]] = {}
    for key, code in zip(table, mine, strict=True):
        if code and code in area_of:
            if rows[code] == shapes[code] == 1:
                result.pairs[key] = area_of[code]
            else:
                rivals.setdefault(code, []).append(key)
    result.contested = {
        area: rivals[code] for area, code in zip(areas, theirs, strict=True) if code in rivals
    }
    return result


def _repair_note(pairs: dict[str, str], how: str) -> str:
    first = min(pairs)
    return f"{counted(len(pairs), 'key')} matched after {how}, such as {quoted(first)} to {quoted(pairs[first])}."


def usual_length(keys: Iterable[str]) -> int:
    lengths = Counter(map(len, keys))
    return max(lengths, key=lambda length: (lengths[length], length), default=0)


Extractor = Callable[[str], str]


def _extractions(table: list[str], areas: list[str]) -> Iterator[tuple[str, Extractor, Extractor]]:
    for how, extract in _extractors(table, areas):
        yield how, extract, str
    for how, extract in _extractors(areas, table):
        yield how, str, extract
    # Brazil's municipalities, for one, go with or without a check digit.
    if all(key.isdigit() and len(key) > 6 for key in areas) and len({key[:-1] for key in areas}) == len(
        areas
    ):
        yield "dropping a check digit", lambda key: _group(_CODE_FIRST, key) or key, lambda key: key[:-1]


def _group(pattern: re.Pattern[str], key: str) -> str:
    found = pattern.fullmatch(key) if len(key) < 200 else None
    return found[1] if found else ""


def _extractors(longer: list[str], shorter: list[str]) -> Iterator[tuple[str, Extractor]]:
    """Ways to take a code like those in ``shorter`` out of the keys in ``longer``."""
    sample = longer[:: len(longer) // 300 + 1]
    known = set(map(loose, shorter))
    for pattern in (_CODE_FIRST, _CODE_LAST):
        if any(loose(_group(pattern, key)) in known for key in sample):
            yield "parting the code from the name", lambda key, pattern=pattern: _group(pattern, key)  # type: ignore[misc]

    if sum(map(bool, map(re.compile(_CODE).fullmatch, shorter))) < len(shorter) / 2:
        return  # Cutting "County" off a name makes a near match, which is for the user to accept.

    # What surrounds the code must be the same in every row, so that 0400000US36 is not taken for a county.
    width = usual_length(shorter)
    affixes: Counter[tuple[str, str]] = Counter()
    for key in (key for key in sample if len(key) <= 40):
        starts = range(len(key) - width + 1) if width > 1 else ()
        found = {(key[:i], key[i + width :]) for i in starts if loose(key[i : i + width]) in known}
        if (tail := re.fullmatch(r"(.*[^\d.,])([0-9]+)", key)) and loose(tail[2]) in known:
            found.add((tail[1], ""))
        affixes.update(sorted(found - {("", "")}))
    for (before, after), count in affixes.most_common(3):
        only_digits = (before + after).isdigit()
        # Bare digits are an affix only if most keys carry them: 01001 is not county 001 of every state.
        if count > 1 and (not only_digits or count > 0.8 * len(sample) or (not before and not int(after))):
            dropped = " and ".join(quoted(part) for part in (before, after) if part)
            yield f"dropping {dropped}", _between(before, after)


def _between(before: str, after: str) -> Extractor:
    def extract(key: str) -> str:
        return (
            key[len(before) : len(key) - len(after)] if key.startswith(before) and key.endswith(after) else ""
        )

    return extract


def combine(parts: Sequence[Sequence[str]], target: Collection[str] = ()) -> list[str]:
    """One key from several columns. Numbers are padded and run together, to fit ``target`` if it is given."""
    if len(parts) == 1:
        return list(parts[0])
    digits = [list(map(unpunctuated, part)) for part in parts]
    if not all(sum(map(bool, map(_NUMBER.fullmatch, part))) > 0.8 * sum(map(bool, part)) for part in digits):
        return [", ".join(row) if all(row) else "" for row in zip(*parts, strict=True)]
    complete = list(map(all, zip(*digits, strict=True)))
    bare = [[cell.upper().lstrip("0") for cell in part] for part in digits]

    def padded(widths: Sequence[int]) -> list[str]:
        filled = [[cell.zfill(width) for cell in part] for part, width in zip(bare, widths, strict=True)]
        return [
            key * whole for key, whole in zip(map("".join, zip(*filled, strict=True)), complete, strict=True)
        ]

    def widest(part: Iterable[str]) -> int:
        return max(map(len, filter(str.isdigit, part)), default=1)

    options = [tuple(map(widest, digits))]
    if target and len(parts) <= 3:
        widths = (range(least, least + 4) for least in map(widest, bare[1:]))
        options += [
            each for rest in itertools.product(*widths) if (each := (options[0][0], *rest)) != options[0]
        ]
    known = set(map(loose, target))
    return max(
        map(padded, options), key=lambda keys: len(known.intersection(map(loose, keys))) if known else 0
    )
