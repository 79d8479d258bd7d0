"""The column that says when, and the periods in it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from gfl.geo.tables.table import Table

_HEADING = re.compile(
    r"(?<![a-z])(years?|yr|period[eo]?|p[ée]riode|month|quarter|week|time|date|jahr|jaar|monat|quartal|zeit"
    r"|a[nñ]y?o|anno|ann[ée]e|mes|mois|trimestre|semana)(?![a-z])",
    re.IGNORECASE,
)
_NOT_WHEN = re.compile(r"(?<![a-z])(age|alter|edad|person|birth|old)(?![a-z])", re.IGNORECASE)
_OF_BIRTH = re.compile(
    r"(?<![a-z])(d\.?o\.?b|born|birth(date|day)|geburts\w+|naissance|nacimiento)(?![a-z])", re.I
)
_YEAR = re.compile(r"(?<!\d)(?:18|19|20)\d\d(?!\d|[.,]\d+$)")


def year_in(text: str) -> int | None:
    return int(found[0]) if (found := _YEAR.search(text)) else None


def is_period_column(table: Table, column: int) -> bool:
    """By its heading, or because every cell is a date."""
    name = re.sub("(?<=[a-z])(?=[A-Z])", " ", table.names[column])
    if _OF_BIRTH.search(name):
        return False
    if _HEADING.search(name):
        return not _NOT_WHEN.search(name)
    cells = set((table.whole or table).cells[:2000, column]) - {""}
    return bool(cells) and all(re.match(r"(19|20)\d\d[-/]\d\d?[-/]\d", str(cell)) for cell in cells)


def period_column(table: Table, among: Iterable[int] | None = None) -> int | None:
    """The coarsest that has several periods in the file."""
    whole = table.whole or table
    columns = range(len(table.names)) if among is None else among
    counts = {at: len(set(whole.cells[:, at]) - {""}) for at in columns if is_period_column(table, at)}
    return min((at for at in counts if counts[at] > 1), key=counts.__getitem__, default=None)


def in_time_order(periods: Iterable[str]) -> list[str]:
    def key(text: str) -> tuple[int, str]:
        return year_in(text) or 0, re.sub(r"\d+", lambda digits: digits[0].zfill(8), text)

    return sorted(set(periods) - {""}, key=key)


def span_of(chosen: Iterable[str], offered: Sequence[str]) -> str:
    """In words. ``offered`` are all the periods, in order.

    >>> [span_of(years, ["2016", "2017", "2018"]) for years in (["2018"], ["2016", "2018"], ["2017", "2018"])]
    ['2018', '2016 and 2018', '2017 to 2018']
    """
    *earlier, last = periods = in_time_order(chosen) or [""]
    if not earlier:
        return last
    if offered.index(last) - offered.index(earlier[0]) != len(earlier):
        return f"{', '.join(earlier)} and {last}" if len(periods) <= 4 else f"parts of {earlier[0]} to {last}"
    years = sorted({year_in(period) or 0 for period in periods})
    if len(periods) > 50 and years[0]:  # dates, whose order within a year is not known
        return " to ".join(map(str, sorted({years[0], years[-1]})))
    return f"{earlier[0]} to {last}"
