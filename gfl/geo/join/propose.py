"""Proposing the key, value and name columns."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from gfl.geo.join.keys import combine, match_keys, near_matches
from gfl.geo.options import NeedsChoice
from gfl.geo.tables.printed import is_marker, is_number
from gfl.geo.tables.spelling import loose
from gfl.geo.tables.table import Table, as_text
from gfl.geo.wording import listed

_KEY_NAME = re.compile(
    r"fips|geo|code|key|iso|nuts|insee|schl|postal|abbr|usps|\bzip|uid|(^|[\W_])(id|cd|nr|ags|ars|cod|cve|dep)"
    r"|(id|cd|nr|no|fp)\d*$",
    re.IGNORECASE,
)
_NAME_NAME = re.compile(r"name|naam|namn|navn|nazwa|^nom|^nm_|nm$|^gen$|^lib|label|^admin$", re.IGNORECASE)
_ROW_NUMBER = re.compile(
    r"(object|feature|ogc|o)?_?f?id_?\d?|index|row|rank|unnamed.*|#\d+|\.\.\.\d", re.IGNORECASE
)
_WANTED = re.compile(
    r"rate|ratio\b|per\b|percent|pct|%|value|median|mean|preval|quote|taux|tasa|taxa|valor", re.I
)
_UNWANTED = re.compile(
    r"error|margin|moe|\bse\b|_se$|lower|upper|confidence|\b[lu]?ci\b|^year|^time|^date|^jahr|^ann[ée]e|centroid"
    r"|^lat|^lon|^[xy]$|^shape|^area|^a(land|water)|perimeter|allocated|imputed|flag|status$",
    re.IGNORECASE,
)
_YEAR = re.compile(r"(19|20)\d\d")

Columns = tuple[int, ...]


def _sample(table: Table, column: int) -> list:
    """Some distinct cells, chosen without regard to row order."""
    cells = sorted(set(table.cells[:, column]), key=lambda cell: (len(text := as_text(cell)), text))
    return [cell for cell in cells[:: len(cells) // 200 + 1] if not is_marker(cell)]


def numeric_columns(table: Table) -> list[int]:
    samples = (_sample(table, column) for column in range(len(table.names)))
    return [i for i, cells in enumerate(samples) if cells and sum(map(is_number, cells)) >= len(cells) / 2]


def value_candidates(table: Table, taken: Sequence[int] = ()) -> list[int]:
    """The columns of numbers that vary, likeliest first. Codes and years come last."""

    def merit(column: int) -> tuple[float, int]:
        name = table.label(column)
        cells = table.cells[:, column]
        filled = sum(cell != "" for cell in cells) / len(cells)
        fractional = any(re.search(r"[.,]\d*[1-9]", as_text(cell)) for cell in _sample(table, column))
        score = (
            2 * bool(_WANTED.search(name)) + fractional - 4 * bool(_UNWANTED.search(name)) + (filled > 0.5)
        )
        score += 1.5 * ("median" in name.lower())
        year = _YEAR.search(name)
        return score - 6 * is_code(column), int(year[0]) if year else 0

    def is_code(column: int) -> bool:
        name = table.names[column]
        whole = all(as_text(cell).isdigit() for cell in _sample(table, column) if is_number(cell))
        return (
            whole and not _WANTED.search(name) and bool(_KEY_NAME.search(name) or re.match("(?i)year", name))
        )

    varying = [i for i in numeric_columns(table) if i not in taken and len(_sample(table, i)) > 1]
    return sorted(varying or [i for i in numeric_columns(table) if i not in taken], key=merit, reverse=True)


def _numbers_the_rows(table: Table, column: int) -> bool:
    return bool(_ROW_NUMBER.fullmatch(table.names[column])) and _key(table, (column,)).kind == "serial"


def only_value(table: Table, taken: Sequence[int]) -> int:
    """The value column if there is no doubt about it."""
    candidates = value_candidates(table, taken)
    candidates = [column for column in candidates if not _numbers_the_rows(table, column)] or candidates
    if len(candidates) == 1:
        return candidates[0]
    names = [table.names[column] for column in candidates]
    if not names:
        mend = (
            "Add a table that holds the values."
            if table.source == "map"
            else "Check the sheet and the header."
        )
        raise NeedsChoice(f"The {table.source} has no column of numbers beside its key. {mend}", "value")
    raise NeedsChoice(f"Choose the column to analyse (--value): {listed(names, 12)}.", "value", names)


def name_column(table: Table, rows: Sequence[int] | None = None) -> int | None:
    """The column that best names the rows: words, mostly distinct, and called a name if possible."""
    table = table if rows is None else table.take(list(rows))
    merits = {}
    for column, heading in enumerate(table.names):
        cells = [as_text(cell) for cell in _sample(table, column)]
        words = sum(_is_words(cell) for cell in cells)
        distinct = len(set(table.cells[:, column]) - {""}) / max(len(table), 1)
        called_so = bool(_NAME_NAME.search(heading))
        if (
            cells
            and distinct > 0.3
            and (words > len(cells) / 2 or (called_so and not any(map(is_number, cells))))
        ):
            merits[column] = (distinct > 0.5, heading.lower() == "name", called_so, round(distinct, 1))
    return max(merits, key=lambda column: merits[column], default=None)


def _is_words(text: str) -> bool:
    letters = len(re.findall(r"[^\W\d]", text))
    return (
        len(text) < 80
        and "/" not in text[:8]
        and letters > len(text) / 2
        and (letters > 3 or not text.isascii())
    )


@dataclass(frozen=True)
class _Key:
    """A possible key. ``kind`` is ``serial`` (1 to n), ``measure`` (other bare numbers), ``code`` or ``text``."""

    columns: Columns
    name: str
    parts: list[list[str]]
    codes: frozenset[str]
    kind: str


def _key(table: Table, columns: Columns) -> _Key:
    parts = [table.text(column) for column in columns]
    distinct = set(combine(parts))
    codes = frozenset(map(loose, distinct)) - {""}
    name = " ".join(table.names[column] for column in columns)
    numbers = sorted(int(code) for code in codes if code.isascii() and code.isdigit() and len(code) < 18)
    kind = "code" if _KEY_NAME.search(name) else "text"
    if len(numbers) > 0.8 * len(codes):
        is_padded = any(key.startswith("0") and len(key) > 1 and key.isdigit() for key in distinct)
        most = int(0.8 * len(numbers))
        if numbers[0] <= 1 and numbers[most] <= most + 1 and not is_padded:
            kind = "serial"
        elif kind == "text":
            kind = "code" if is_padded or len({len(key) for key in distinct if key}) == 1 else "measure"
    return _Key(columns, name, parts, codes, kind)


def _single_keys(table: Table) -> list[_Key]:
    keys = []
    for column in range(len(table.names)):
        cells = [as_text(cell) for cell in _sample(table, column)] or table.text(column)[:50]
        unfit = sum(len(cell) > 120 or bool(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell)) for cell in cells)
        if unfit <= len(cells) / 4 and len((key := _key(table, (column,))).codes) > 1:
            keys.append(key)
    return keys


def _paired_keys(table: Table, singles: list[_Key]) -> list[_Key]:
    """Neighbouring columns that identify a row better together than apart, such as state and county."""
    pairs = []
    for first, second in itertools.combinations(singles[:8], 2):
        together = len(set(zip(first.parts[0], second.parts[0], strict=True)))
        apart = second.columns[0] - first.columns[0]
        if apart <= 2 and together > max(len(first.codes), len(second.codes)) + 2:
            pairs.append(_key(table, first.columns + second.columns))
            if "text" in (first.kind, second.kind):
                pairs.append(_key(table, second.columns + first.columns))
    return [pair for pair in pairs if pair.kind != "measure"][:6]


def _trust(area: _Key, row: _Key) -> float:
    """Any two lists of row numbers match perfectly, and counts match them by chance."""
    kinds = (area.kind, row.kind)
    same_name = loose(area.name) == loose(row.name)
    if "serial" in kinds:
        numbered = _ROW_NUMBER.fullmatch(area.name) or _ROW_NUMBER.fullmatch(row.name)
        return (0.15 if "measure" in kinds else 0.3 if numbered else 0.45) + 0.1 * same_name
    return (0.4 if "measure" in kinds else 0.99 if "text" in kinds else 1) + 0.001 * same_name


def _links(area: _Key, row: _Key) -> dict[int, frozenset[int]]:
    """For each row of the map, the rows of the table that this pair of keys joins to it."""
    map_keys = combine(area.parts)
    table_keys = combine(row.parts, map_keys)
    pairs = match_keys(table_keys, map_keys).pairs
    rows: dict[str, set[int]] = {}
    for position, key in enumerate(table_keys):
        if key in pairs:
            rows.setdefault(pairs[key], set()).add(position)
    first = {key: position for position, key in enumerate(map_keys)}
    return {first[key]: frozenset(positions) for key, positions in rows.items()}


def propose_keys(
    attributes: Table, table: Table, map_key: Columns, table_key: Columns
) -> tuple[Columns, Columns, str]:
    """The pair of keys whose values match best, and a caution if they might match by chance."""
    areas = [_key(attributes, map_key)] if map_key else _single_keys(attributes)
    rows = [_key(table, table_key)] if table_key else _single_keys(table)
    overlaps = [(len(a.codes & r.codes) * _trust(a, r), a, r) for a in areas for r in rows]
    overlaps.sort(key=lambda item: -item[0])
    tried = [(a, r, _links(a, r)) for score, a, r in overlaps[:6] if score]

    def likeliest(keys: list[_Key]) -> list[_Key]:
        return sorted(keys, key=lambda key: (key.kind in ("serial", "measure"), -len(key.codes)))[:4]

    def score(trial: tuple[_Key, _Key, dict]) -> float:
        area, row, links = trial
        needs_no_cutting = bool(area.codes & row.codes)
        return len(links) * _trust(area, row) + needs_no_cutting / 2

    possible = min(len(attributes), max((len(row.codes) for row in rows), default=0))
    if max(map(score, tried), default=0) < 0.75 * possible:
        more_areas = likeliest(areas) + ([] if map_key else _paired_keys(attributes, areas)[:2])
        more_rows = likeliest(rows) + ([] if table_key else _paired_keys(table, rows))
        tried += [(a, r, _links(a, r)) for a in more_areas for r in more_rows if _trust(a, r) > 0.6]
    best = max(tried, key=score, default=None)
    if best is None or len(best[2]) < max(2, 0.1 * possible):
        if alike := _alike_names(attributes, table, map_key, table_key):
            return *alike, ""
        raise NeedsChoice(
            "No column of the table matches a column of the map. Check that both cover the same "
            "kind of area, "
            f"or choose the keys (--map-key, --table-key). The map has {_examples(attributes)}; "
            f"the table has {_examples(table)}.",
            "table_key",
        )
    # Codes beat names where they tell the same story and reach at least as many areas.
    for trial in sorted(tried, key=lambda trial: -len(trial[2])):
        agreeing = sum(trial[2].get(area) == rows for area, rows in best[2].items())
        is_code = all(
            key.kind in ("code", "serial") and not _ROW_NUMBER.fullmatch(key.name) for key in trial[:2]
        )
        if (
            best[0].kind == "text"
            and is_code
            and agreeing >= 0.98 * len(best[2])
            and len(trial[2]) >= len(best[2])
        ):
            return trial[0].columns, trial[1].columns, ""
    doubtful = {"serial", "measure"} & {best[0].kind, best[1].kind}
    caution = " They hold plain numbers, which can match by chance: check a few areas." if doubtful else ""
    return best[0].columns, best[1].columns, caution


def _alike_names(
    attributes: Table, table: Table, map_key: Columns, table_key: Columns
) -> tuple[Columns, Columns] | None:
    """The two columns of names, if most of them nearly match."""
    area = map_key[0] if map_key else name_column(attributes)
    row = table_key[0] if table_key else name_column(table)
    if area is None or row is None or len(map_key) > 1 or len(table_key) > 1:
        return None
    areas, rows = sorted(set(attributes.text(area))), sorted(set(table.text(row)))[:200]
    return ((area,), (row,)) if len(near_matches(rows, areas)) > min(len(areas), len(rows)) / 2 else None


def _examples(table: Table) -> str:
    shown = [
        f"{name} (“{min(filter(None, table.text(i)), default='')[:20]}”)"
        for i, name in enumerate(table.names[:6])
    ]
    return ", ".join(shown) + (" and more" if len(table.names) > 6 else "") if shown else "no columns"


def own_key(attributes: Table) -> Columns:
    """A key for a map that holds its own values: a column that tells all rows apart, if there is one."""
    keys = _single_keys(attributes)
    order = {"code": 0, "text": 1, "serial": 2, "measure": 3}
    unique = [key for key in keys if len(key.codes) == len(attributes) and key.kind != "measure"]
    official = re.compile(r"^(fips|geo_?id|iso|nuts)|code$", re.IGNORECASE)
    best = min(unique, key=lambda key: (order[key.kind], not official.search(key.name)), default=None)
    return best.columns if best else ()
