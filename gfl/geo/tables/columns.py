"""What a table's columns hold: values, names, codes or row numbers."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence
from datetime import date
from functools import lru_cache

from gfl.geo.cache import kept_with_the_table
from gfl.geo.options import NeedsChoice
from gfl.geo.tables.printed import is_marker, is_number
from gfl.geo.tables.spelling import loose
from gfl.geo.tables.table import Table, as_text
from gfl.notes import Note
from gfl.phrases import listed

KEY_HEADING = re.compile(
    r"fips|(?<!sur)geo|code|(?<!tur)key|iso(?!l|n)|nuts|insee|schl|postal|abbr|usps|\bzip|uid|(^|[\W_])(id|cd|nr|ags|ars|cod|cve|dep)"
    r"|((?<!cov)(?<!pa)(?<!val)id|cd|nr|no|fp)\d*$",
    re.IGNORECASE,
)
NAME_HEADING = re.compile(r"name|naam|namn|navn|nazwa|^nom|^nm_|nm$|^gen$|^lib|label|^admin$", re.IGNORECASE)
ROW_NUMBER_HEADING = re.compile(
    r"(object|feature|ogc|o)?_?f?id_?\d?|index|row|rank|unnamed.*|#\d+|\.\.\.\d", re.IGNORECASE
)
PERIOD_HEADING = re.compile(
    r"(?<![a-z])(year|yr|period[eo]?|month|quarter|week|time|date|age|rank\w*|rang|position|jahr|monat|quartal"
    r"|a[nñ]y?o|any|ann[ée]e|mes|mois|trimestre|semana)(?![a-z])",
    re.IGNORECASE,
)
UNIT_HEADING = re.compile(
    r"state|^st($|[\W_]|usps|abb)|prov|county|country|^(bundes)?land(_?name|_?code)?$|d[eé]p(t|art)|district"
    r"|canton|estado|^uf$|oblast|prefect|(adm\w*|name)_?[01]",
    re.IGNORECASE,
)
POPULATION_HEADING = re.compile(
    r"(?<![a-z])pop(?!ul[ae]r)|totpop|births|^bir\d|denominator|residents|inhabitants|person.?years|at.?risk"
    r"|labou?r.?force|einwohner|bev[öo]lkerung|habitant|poblaci[oó]n|inwoners",
    re.IGNORECASE,
)
EVENTS_HEADING = re.compile(
    r"case|death|count(?!r|y)|observed|event|^obs|f[äa]lle|d[ée]c[èe]s|casos", re.IGNORECASE
)
RATE_HEADING = re.compile(
    r"rate|ratio\b|\bper\b|percent|pct|%|median|mean|average|income|dens", re.IGNORECASE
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
_POINTS = ((_WANTED, 2), (_UNWANTED, -4), (re.compile("(?i)median"), 1.5))  # towards being the value
_MOST = 0.8  # of a column, which may hold some totals and notes


def is_headed_as_counts(heading: str) -> bool:
    is_an_amount = EVENTS_HEADING.search(heading) or POPULATION_HEADING.search(heading)
    return bool(is_an_amount) and not RATE_HEADING.search(heading)


@kept_with_the_table
def distinct_sample(table: Table, column: int) -> list:
    """Some distinct cells, chosen without regard to row order."""
    cells = dict(zip(table.text(column), table.cells[:, column].tolist(), strict=True))
    texts = sorted(sorted(cells), key=len)
    return [cells[text] for text in texts[:: len(texts) // 200 + 1] if not is_marker(cells[text])]


def numeric_columns(table: Table) -> list[int]:
    samples = (distinct_sample(table, column) for column in range(len(table.names)))
    return [i for i, cells in enumerate(samples) if cells and sum(map(is_number, cells)) >= len(cells) / 2]


def value_candidates(table: Table, taken: Sequence[int] = ()) -> list[int]:
    """The columns of numbers that vary, likeliest first. Codes and years come last."""

    def merit(column: int) -> tuple[float, int]:
        name = table.label(column)
        cells = table.cells[:, column]
        filled = sum(cell != "" for cell in cells) / len(cells)
        fractional = any(re.search(r"[.,]\d*[1-9]", as_text(cell)) for cell in distinct_sample(table, column))
        score = (
            fractional + (filled > 0.5) + sum(points for heading, points in _POINTS if heading.search(name))
        )
        year = _YEAR.search(name)
        return score - 6 * is_code(column), int(year[0]) if year and int(
            year[0]
        ) < date.today().year else 0  # Later years are projections.

    def is_code(column: int) -> bool:
        name = table.names[column]
        whole = all(as_text(cell).isdigit() for cell in distinct_sample(table, column) if is_number(cell))
        return (
            whole
            and not _WANTED.search(name)
            and bool(KEY_HEADING.search(name) or re.match("(?i)year", name))
        )

    varying = [i for i in numeric_columns(table) if i not in taken and len(distinct_sample(table, i)) > 1]
    return sorted(varying or [i for i in numeric_columns(table) if i not in taken], key=merit, reverse=True)


def tell_rows_apart(table: Table, key: Sequence[int]) -> set[int]:
    """In a table with several rows an area: the columns that name the area, or its rows as every area's do."""
    areas = list(zip(*(table.cells[:, column] for column in key), strict=True))
    if not areas or len(areas) < 2 * (n_areas := len(set(areas))):
        return set()
    found = set()
    for column, cells in enumerate(table.cells.T):
        pairs, kinds = len(set(zip(areas, cells, strict=True))), len(set(cells))
        if pairs == n_areas * kinds or (pairs == n_areas and is_serial(set(table.text(column)))):
            found.add(column)
    return found


def _numbers_the_rows(table: Table, column: int) -> bool:
    return bool(ROW_NUMBER_HEADING.fullmatch(table.names[column])) and is_serial(set(table.text(column)))


def is_serial(keys: Collection[str]) -> bool:
    """Whether keys count up from 0 or 1, without leading zeros. The last fifth may be totals."""
    if not any(loose(key) in ("0", "1") for key in keys):
        return False
    numbers = whole_numbers(keys)
    most = int(_MOST * len(numbers))
    return bool(numbers) and numbers[0] <= 1 and numbers[most] <= most + 1 and not is_padded(keys)


def whole_numbers(keys: Iterable[str]) -> list[int]:
    """The distinct keys as numbers, in order, or nothing unless most are whole numbers."""
    return list(_whole_numbers(frozenset(keys)))


@lru_cache(maxsize=8)  # Judging a join asks about the same keys many times.
def _whole_numbers(keys: frozenset[str]) -> list[int]:
    codes = set(map(loose, keys)) - {""}
    numbers = sorted([int(code) for code in filter(str.isdigit, codes) if code.isascii() and len(code) < 18])
    return numbers if len(numbers) > _MOST * len(codes) else []


def is_padded(keys: Iterable[str]) -> bool:
    return any(key.startswith("0") and len(key) > 1 and key.isdigit() for key in keys)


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
    raise NeedsChoice(Note(f"Choose the column to analyse: {listed(names, 12)}.", "value"), "value", names)


def name_column(table: Table, rows: Sequence[int] | None = None) -> int | None:
    """The column that best names the rows: words, mostly distinct, and called a name if possible."""
    table = table if rows is None else table.take(list(rows))
    merits = {}
    for column, heading in enumerate(table.names):
        cells = [as_text(cell) for cell in distinct_sample(table, column)]
        words = sum(is_words(cell) for cell in cells)
        distinct = len(set(table.cells[:, column]) - {""}) / max(len(table), 1)
        called_so = bool(NAME_HEADING.search(heading))
        if (
            cells
            and distinct > 0.3
            and (words > len(cells) / 2 or (called_so and not any(map(is_number, cells))))
        ):
            merits[column] = (distinct > 0.5, heading.lower() == "name", called_so, round(distinct, 1))
    return max(merits, key=lambda column: merits[column], default=None)


def is_words(text: str) -> bool:
    letters = len(re.findall(r"[^\W\d]", text))
    return (
        len(text) < 80
        and "/" not in text[:8]
        and letters > len(text) / 2
        and (letters > 3 or not text.isascii())
    )
