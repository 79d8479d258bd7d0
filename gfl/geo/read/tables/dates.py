"""One date or period, under its column's format."""

from __future__ import annotations

import re
from contextlib import suppress
from datetime import date, timedelta
from functools import cache, lru_cache
from typing import NamedTuple

from epiweeks import Week

from gfl.geo.read.tables.spelling import loose

_YEAR = r"((?:1[6-9]|2[01])\d\d)"
_CLOCK = re.compile(r"(?:T|[\s,:]+)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[AP]M)?\s*(?:Z|UTC|[-+]\d\d:?\d*)?$")
_REMARK = re.compile(
    r"(?<=\d)(\s*[(\[][^()\[\]]*[)\]]|\s*[*†‡]+|\s*[PR]|\s+(PROVISIONAL|PRELIMINARY|FINAL))$"
)
_YEAR_FIRST = re.compile(rf"{_YEAR}(?:[-/. ](\d\d?)[-/. ](\d\d?)|(\d\d)(\d\d))")
_THREE_NUMBERS = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})|(\d\d?)(\d\d)((?:19|20)\d\d)")
_PART_OF_YEAR = re.compile(rf"{_YEAR}[-/._ ]*(W|WK|WEEK|KW|Q|T|M|)[ ]?(\d\d?)")
_PART_THEN_YEAR = re.compile(rf"(W|WK|WEEK|KW|Q|T|M|)[ ]?(\d\d?)[-/., ]+{_YEAR}")
_TWO_YEARS = re.compile(rf"(?:[FS]Y ?)?{_YEAR} ?[-/–_] ?(?:\d\d)?(\d\d)")
_EXCEL_DAYS, _EXCEL_START = range(10_000, 80_000), date(1899, 12, 30)
_LANGUAGES = "es pt fr de de_AT it nl sv da nb fi pl cs hu ro tr el ru uk ca id".split()


class When(NamedTuple):
    first_day: date
    unit: str


@lru_cache(maxsize=2**16)
def read_when(text: str, style: str | None = None) -> When | None:
    """``style`` is one of `gfl.geo.options.DATE_FORMATS`, and says what a single cell cannot.

    >>> [str(read_when(text).first_day) for text in ("2024-W07", "2024Q2", "Mar-24", "3/4/24 9:05 PM", "ene 2023")]
    ['2024-02-12', '2024-04-01', '2024-03-01', '2024-03-04', '2023-01-01']
    """
    with suppress(ValueError, OverflowError):
        return None if style == "labels" else _read(bare(text), style)
    return None


def bare(text: str) -> str:
    """Without a remark such as “provisional”, or a time. The day is the one that is written, whatever the zone."""
    return _CLOCK.sub("", _REMARK.sub("", as_whole(text.strip().upper()[:80])))


def as_whole(text: str) -> str:
    """A column of years that has a blank is often saved as 2022.0."""
    return text[:-2] if text[-2:] == ".0" and text[:-2].isdigit() else text


def _read(text: str, style: str | None) -> When | None:
    if style == "two-years":
        found = _TWO_YEARS.fullmatch(text)
        is_next = found and int(found[2]) == (int(found[1]) + 1) % 100
        return When(date(int(found[1]), 1, 1), "year") if found and is_next else None
    if re.fullmatch(_YEAR, text):
        return When(date(int(text), 1, 1), "year")
    if found := re.fullmatch(r"(\d{5})([.,]\d+)?", text):
        is_excel = style == "excel" and int(found[1]) in _EXCEL_DAYS
        return When(_EXCEL_START + timedelta(int(found[1])), "day") if is_excel else None
    if found := re.fullmatch(
        r"(?:/DATE\()?(1\d{9}|[6-9]\d{8})(\d{3})?(\)/)?", text
    ):  # seconds since 1970, in UTC
        return When(date(1970, 1, 1) + timedelta(seconds=int(found[1])), "day")
    if found := _YEAR_FIRST.fullmatch(text):
        with suppress(ValueError):  # 20122019 has its day first.
            return When(date(*(int(part) for part in found.groups() if part)), "day")
    if found := _THREE_NUMBERS.fullmatch(text):
        first, second, third = filter(None, found.groups())
        orders = {"day-first": (third, second, first), "year-first": (first, second, third)}
        year, month, day = orders.get(str(style), (third, first, second))
        return When(date(_full_year(year), int(month), int(day)), "day")
    if found := _PART_OF_YEAR.fullmatch(text):
        return _part_of_year(int(found[1]), found[2], int(found[3]), style)
    if found := _PART_THEN_YEAR.fullmatch(text):
        return _part_of_year(int(found[3]), found[1], int(found[2]), style)
    return _with_named_month(text, style)


def _full_year(digits: str) -> int:
    """Two digits are of the latest century that is not in the future."""
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year + 2000 <= date.today().year + 1 else 1900)


def _part_of_year(year: int, mark: str, number: int, style: str | None) -> When:
    if "W" in mark or (not mark and style in ("weeks", "cdc-weeks")):
        return When(Week(year, number, "cdc" if style == "cdc-weeks" else "iso").startdate(), "week")
    if mark in ("Q", "T") or (not mark and style == "quarters"):
        return When(date(year, 3 * number - 2, 1), "quarter")
    return When(date(year, number, 1), "month")


def _with_named_month(text: str, style: str | None) -> When | None:
    numbers = re.findall(r"\d+", text)
    if not 0 < len(numbers) < 3 or max(map(len, numbers)) not in (2, 4) or not (month := month_in(text)):
        return None
    if len(numbers) == 1:
        return When(date(_full_year(numbers[0]), month, 1), "month")
    day, year = numbers[::-1] if len(numbers[0]) == 4 or style == "year-first" else numbers
    return When(date(_full_year(year), month, int(day)), "day")


def month_in(text: str) -> int:
    """The number of the month that is named, or 0. The last name counts, since “mar” is a Tuesday too."""
    found = [loose(word) for word in re.findall(r"[^\W\d_]{3,}", text)][:4]
    for languages in (("en",), tuple(_LANGUAGES)) if found else ():
        if months := list(filter(None, map(_months(languages).get, found))):
            return months[-1]
    return 0


@cache
def _months(languages: tuple[str, ...]) -> dict[str, int]:
    """Names and their beginnings, if they mean one month in all these languages."""
    from babel.dates import get_month_names

    meanings: dict[str, set[int]] = {}
    for language in languages:
        for width, context in (("wide", "format"), ("wide", "stand-alone"), ("abbreviated", "format")):
            for number, name in get_month_names(width, context, language).items():  # type: ignore[arg-type]
                word = loose(name.split()[-1])
                for start in {word, word[:3], word[:4]}:
                    meanings.setdefault(start, set()).add(number)
    return {word: min(numbers) for word, numbers in meanings.items() if len(numbers) == 1}


def year_in(text: str) -> int | None:
    return (
        int(found[0])
        if (found := re.search(r"(?<!\d)(?:18|19|20)\d\d(?!\d|[.,]\d+$)", as_whole(text)))
        else None
    )
