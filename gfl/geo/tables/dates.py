"""Dates and periods as people write them."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd
from epiweeks import Week

from gfl.errors import InputError
from gfl.geo.options import DATE_ORDERS, TIME_UNITS, NeedsChoice
from gfl.geo.tables.calendar import Calendar, frequency_of
from gfl.geo.tables.periods import in_time_order
from gfl.notes import Note, Remedy
from gfl.phrases import listed, quoted

_YEAR = r"((?:1[6-9]|2[01])\d\d)"
_CLOCK = re.compile(r"(?:T|[\s,:]+)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?:[AP]M)?\s*(?:Z|UTC|[-+]\d\d:?\d*)?$")
_YEAR_FIRST = re.compile(rf"{_YEAR}(?:[-/. ](\d\d?)[-/. ](\d\d?)|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d\d|\d{4})")
_PART_OF_YEAR = re.compile(rf"{_YEAR}[-/._ ]?(W|WK|WEEK|Q|M|)[ ]?(\d\d?)")
_PART_THEN_YEAR = re.compile(rf"(W|WK|WEEK|Q|M|)[ ]?(\d\d?)[-/., ]+{_YEAR}")
_MONTH_NAME = re.compile("JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC")
_WEEK_HEADING = re.compile(r"(?i)week|woche|semaine|semana|\bkw\b|\bwk\b")
_CDC_HEADING = re.compile(r"(?i)mmwr|cdc|epi")
_EXCEL_DAYS, _EXCEL_START = range(10_000, 80_000), date(1899, 12, 30)
_MOST_NUMBERS = 100_000


class When(NamedTuple):
    first_day: date
    unit: str


class Times(NamedTuple):
    """``positions`` has each text's period. It lacks those that could not be read."""

    calendar: Calendar
    positions: dict[str, int]
    notes: list[str]


class Style(NamedTuple):
    """How one column writes its dates, where a single cell cannot tell."""

    is_day_first: bool = False
    has_weeks: bool = False
    week_system: str = "iso"
    has_excel_numbers: bool = False


def read_when(text: str, style: Style = Style()) -> When | None:  # noqa: B008
    """
    >>> [str(read_when(text).first_day) for text in ("2024-W07", "2024Q2", "Mar-24", "3/4/24 9:05 PM")]
    ['2024-02-12', '2024-04-01', '2024-03-01', '2024-03-04']
    """
    with suppress(ValueError, OverflowError):
        return _read(_without_clock(text), style)
    return None


def _without_clock(text: str) -> str:
    """The day is the one that is written, whatever the time zone."""
    return _CLOCK.sub("", text.strip().upper())


def _read(text: str, style: Style) -> When | None:
    if re.fullmatch(_YEAR, text):
        return When(date(int(text), 1, 1), "year")
    if style.has_excel_numbers and (found := re.fullmatch(r"(\d{5})([.,]\d+)?", text)):
        return When(_EXCEL_START + timedelta(int(found[1])), "day")
    if found := _YEAR_FIRST.fullmatch(text):
        return When(date(*(int(part) for part in found.groups() if part)), "day")
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if style.is_day_first else (found[3], found[1])
        return When(date(_full_year(found[4]), int(month), int(day)), "day")
    if (found := _PART_OF_YEAR.fullmatch(text)) and not re.fullmatch(r"\d{5}", text):
        return _part_of_year(int(found[1]), found[2], int(found[3]), style)
    if found := _PART_THEN_YEAR.fullmatch(text):
        return _part_of_year(int(found[3]), found[1], int(found[2]), style)
    return _with_named_month(text) if _MONTH_NAME.search(text) and len(text) < 40 else None


def _full_year(digits: str) -> int:
    """Two digits are of the latest century that is not in the future."""
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year + 2000 <= date.today().year + 1 else 1900)


def _part_of_year(year: int, mark: str, number: int, style: Style) -> When:
    if mark.startswith("W") or (not mark and style.has_weeks):
        return When(Week(year, number, style.week_system).startdate(), "week")
    return (
        When(date(year, 3 * number - 2, 1), "quarter")
        if mark == "Q"
        else When(date(year, number, 1), "month")
    )


def _with_named_month(text: str) -> When | None:
    numbers = re.findall(r"\d+", text)
    if len(numbers) == 1 and len(numbers[0]) in (2, 4):
        text, unit = f"1 {re.sub(r'[^A-Z]', '', text)} {_full_year(numbers[0])}", "month"
    elif len(numbers) == 2:
        unit = "day"
    else:
        return None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the format is guessed
        return When(pd.to_datetime(text).date(), unit)


def style_of(texts: Collection[str], heading: str, order: str | None, notes: list[str]) -> Style:
    bare = sorted(set(map(_without_clock, texts)))
    has_weeks = bool(_WEEK_HEADING.search(heading))
    numbers = [float(text.replace(",", ".")) for text in bare if re.fullmatch(r"\d{5}([.,]\d+)?", text)]
    is_excel = bool(numbers) and all(int(number) in _EXCEL_DAYS for number in numbers)
    is_excel = is_excel and (has_weeks or bool(re.search("(?i)dat|day|month|onset|fecha", heading)))
    if is_excel:
        notes.append(f"The numbers in {quoted(heading)} are read as Excel's dates.")
    style = Style(_is_day_first(bare, heading, order, notes), has_weeks, "iso", is_excel)
    by_cdc = style._replace(week_system="cdc")
    unread = [sum(read_when(text, each) is None for text in bare) for each in (style, by_cdc)]
    return (
        by_cdc
        if unread[1] < unread[0] or (unread[0] == unread[1] and _CDC_HEADING.search(heading))
        else style
    )


def _is_day_first(texts: list[str], heading: str, order: str | None, notes: list[str]) -> bool:
    found = [match for match in map(_YEAR_LAST.fullmatch, texts) if match and int(match[1]) != int(match[3])]
    if order is not None or not found:
        return order == "day-first"
    day_first = [match[0] for match in found if int(match[1]) > 12 >= int(match[3])]
    month_first = [match[0] for match in found if int(match[3]) > 12 >= int(match[1])]
    if day_first and month_first:
        raise InputError(
            f"{quoted(heading)} has the day first in {quoted(day_first[0])}, and the month first in "
            f"{quoted(month_first[0])}. Write all its dates one way."
        )
    if day_first or month_first or all(match[2] == "." for match in found):
        first, example = "month" if month_first else "day", (day_first or month_first or found[0])[0]
        notes.append(Note(f"{quoted(heading)} has the {first} first, as in {quoted(example)}.", "dates"))
        return not month_first
    note = Note(
        f"In {quoted(heading)}, {quoted(found[0][0])} could have the day or the month first.",
        Remedy("dates", "day-first", "Day first"),
        Remedy("dates", "month-first", "Month first"),
        advice="Say which.",
    )
    raise NeedsChoice(note, "dates", DATE_ORDERS)


def read_times(texts: Collection[str], heading: str, order: str | None = None) -> Times:
    """The calendar that these texts lie in. If most are no dates, they are numbers or labels."""
    notes: list[str] = []
    style = style_of(texts, heading, order, notes)
    read = {text: when for text in sorted(texts) if (when := read_when(text, style))}
    if len(read) <= len(texts) / 2:
        return _undated(texts)
    # Annual rows among monthly ones are their totals.
    unit = min((when.unit for when in read.values()), key=TIME_UNITS.index)
    if sum(when.unit == unit for when in read.values()) < len(read) / 2:
        odd = [text for text, when in read.items() if when.unit == unit]
        raise InputError(
            f"{quoted(heading)} mixes periods of different lengths, such as {listed(odd, 2)}.", "where"
        )
    days = {text: when.first_day for text, when in read.items() if when.unit == unit}
    if unit == "week":
        system = "the CDC's, from Sunday" if style.week_system == "cdc" else "ISO's, from Monday"
        notes.append(f"The weeks are read as {system}.")
    elif unit == "day" and (unit := _unit_of_days(set(days.values()))) == "week":
        if re.search("(?i)end", heading):
            days = {text: day - timedelta(6) for text, day in days.items()}
        notes.append(f"The dates are a week apart, and are read as weeks from {min(days.values()):%A}.")
    frequency = frequency_of(unit, min(days.values()).weekday())
    periods = {text: pd.Period(day, frequency).ordinal for text, day in days.items()}
    first, last = min(periods.values()), max(periods.values())
    calendar = Calendar(pd.PeriodIndex.from_ordinals(range(first, last + 1), freq=frequency))
    return Times(calendar, {text: period - first for text, period in periods.items()}, notes)


def _unit_of_days(days: set[date]) -> str:
    """A table by month often gives each month as its first or last day."""
    if len(days) < 3:
        return "day"
    for shift in (0, 1):
        starts = [day + timedelta(shift) for day in days]
        if all(day.day == 1 for day in starts):
            months = {day.month for day in starts}
            return "year" if len(months) == 1 else "quarter" if months <= {1, 4, 7, 10} else "month"
    return "week" if len({day.weekday() for day in days}) == 1 else "day"


def _undated(texts: Collection[str]) -> Times:
    numbers = {text: int(text) for text in texts if re.fullmatch(r"-?\d{1,9}", text)}
    if (
        len(numbers) > len(texts) / 2
        and max(numbers.values()) - (first := min(numbers.values())) < _MOST_NUMBERS
    ):
        labels: Iterable[str] = map(str, range(first, max(numbers.values()) + 1))
        positions = {text: number - first for text, number in numbers.items()}
    else:
        labels = in_time_order(texts)
        positions = {text: position for position, text in enumerate(labels)}
    return Times(Calendar(pd.Index(list(labels), dtype=object)), positions, [])


def periods_between(
    calendar: Calendar, since: str | None, until: str | None, order: str | None
) -> tuple[int, int]:
    """The start and the stop of the periods that these ends touch. An end that is None is the calendar's own."""
    start = 0 if since is None else _span_of(calendar, since, order, "since")[0]
    stop = len(calendar) if until is None else _span_of(calendar, until, order, "until")[1]
    if start >= stop:
        raise InputError(
            f"No period lies from {since or 'the start'} to {until or 'the end'}. The table covers "
            f"{calendar.in_words(0, len(calendar))}.",
            *("since", "until"),
        )
    return start, stop


def _span_of(calendar: Calendar, text: str, order: str | None, option: str) -> tuple[int, int]:
    if text in calendar.labels:
        return (position := calendar.labels.index(text)), position + 1
    if not calendar.unit and re.fullmatch(r"-?\d{1,9}", text) and calendar.labels[0].lstrip("-").isdigit():
        position = int(text) - int(calendar.labels[0])
        return min(max(position, 0), len(calendar)), min(max(position + 1, 0), len(calendar))
    starts_on_sunday = calendar.unit == "week" and calendar.first_days[0].item().weekday() == 6
    style = style_of([text], "the range", order, [])._replace(
        week_system="cdc" if starts_on_sunday else "iso"
    )
    if not calendar.unit or (when := read_when(text, style)) is None:
        raise InputError(f"{quoted(text)} is no period. Write it like {calendar.labels[-1]}.", option)
    period = pd.Period(when.first_day, frequency_of(when.unit, when.first_day.weekday()))
    first, last = (period.asfreq("D", end).ordinal for end in ("start", "end"))
    return (
        int(calendar.last_days.astype(int).searchsorted(first)),
        int(calendar.first_days.astype(int).searchsorted(last, "right")),
    )
