"""The calendar of a table, and each row's place in it."""

from __future__ import annotations

from collections.abc import Collection
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.core.support.arrays import Integers, Mask
from gfl.geo.cache import kept_with_the_table
from gfl.geo.long.calendar import PER_YEAR, Calendar, frequency_of
from gfl.geo.long.cells import UNDATED
from gfl.geo.options import TIME_UNITS, DataOptions
from gfl.geo.plan import Dating
from gfl.geo.read.tables.column import Column
from gfl.geo.read.tables.dates import When, as_whole, bare, read_when
from gfl.geo.read.tables.table import FEW_ROWS, Table

_MOST_PERIODS = 366 * 500


class Periods(NamedTuple):
    """A row that lies beyond the calendar has the nearer end in ``of_rows``. ``later`` are their own periods."""

    calendar: Calendar
    of_rows: Integers
    is_beyond: Mask
    later: tuple[int, ...] = ()


@kept_with_the_table
def when_column(table: Table, columns: tuple[int, ...]) -> Column:
    """A year and its parts are written as one: 2024-07, or 2023/24 week 7."""

    def written(year: str, *parts: str) -> str:
        if year.isdigit():
            return "-".join([year, *parts])
        return " ".join([year, *[table.names[columns[-1]].lower()] * parts[-1].isdigit(), *parts])

    column = table.columns[columns[0]]
    if columns[1:]:
        column = table.joined(
            columns,
            lambda parts: (written(*map(as_whole, row)) * all(row) for row in zip(*parts, strict=True)),
        )
    return column.renamed(bare) if column.size > FEW_ROWS else column


def texts_among(column: Column, rows: Mask) -> list[str]:
    return [column.texts[code] for code in np.flatnonzero(np.bincount(column.codes[rows]))]


def unit_of(dates: Collection[When]) -> str:
    """The shortest. A table by month often gives each month as its first or last day."""
    unit = min((when.unit for when in dates), key=TIME_UNITS.index)
    if unit != "day" or len(days := {when.first_day for when in dates if when.unit == unit}) < 3:
        return unit
    for shift in (0, 1):
        starts = [day + timedelta(shift) for day in days]
        if all(day.day == 1 for day in starts):
            months = {day.month for day in starts}
            return "year" if len(months) == 1 else "quarter" if months <= {1, 4, 7, 10} else "month"
    return "week" if len({day.weekday() for day in days}) == 1 else "day"


def ordinals_of(days: Collection[date], frequency: str) -> Integers:
    numbers = np.array(list(days), dtype="datetime64[D]").astype(np.int64)
    return pd.PeriodIndex.from_ordinals(numbers, freq="D").asfreq(frequency).asi8


def periods_of(table: Table, dating: Dating | None, deciding: Mask, options: DataOptions) -> Periods:
    """The ``deciding`` rows make the calendar. One of events runs to the dates that were given."""
    if dating is None:
        return Periods(
            Calendar(pd.Index([""], dtype=object)), np.zeros(len(table), np.int64), deciding & False
        )
    column = when_column(table, dating.columns)
    own = set(texts_among(column, deciding)) - dating.far
    calendar, positions = (
        _by_labels(column, dating) if dating.labels else _by_dates(column, own, dating, options)
    )
    of_levels = np.array([positions.get(text, np.nan) for text in column.texts])
    is_beyond = (of_levels < 0) | (of_levels >= len(calendar))
    of_levels = np.nan_to_num(of_levels.clip(0, len(calendar) - 1), nan=UNDATED).astype(np.int64)
    later = tuple(sorted({at for at in positions.values() if at >= len(calendar)}))
    return Periods(calendar, of_levels[column.codes], is_beyond[column.codes], later)


def _by_labels(column: Column, dating: Dating) -> tuple[Calendar, dict[str, int]]:
    position = {label: at for at, label in enumerate(dating.labels)}
    spelled = {text: str(int(text)) if text.isascii() and text.isdigit() else text for text in column.texts}
    positions = {text: position.get(text, position.get(plain)) for text, plain in spelled.items()}
    calendar = Calendar(pd.Index([dating.prefix + label for label in dating.labels], dtype=object))
    return calendar, {text: at for text, at in positions.items() if at is not None}


def _by_dates(
    column: Column, own: set[str], dating: Dating, options: DataOptions
) -> tuple[Calendar, dict[str, int]]:
    read = {text: when for text in column.texts if (when := read_when(text, dating.style))}
    if not (dates := [read[text] for text in own & read.keys()]):
        raise InputError(
            f"None of the dates, such as {quoted(min(own, default=''))}, has that format.", "dates", "time"
        )
    unit, finest = dating.unit or unit_of(dates), min((when.unit for when in dates), key=TIME_UNITS.index)
    back = timedelta(dating.days_before if (finest, unit) == ("day", "week") else 0)
    # A longer period than the others is no date, unless all are grouped. Then it goes with its middle.
    days = {
        text: when.first_day - back + timedelta(int(182 / PER_YEAR[when.unit]) if dating.unit else 0)
        for text, when in read.items()
        if dating.unit or when.unit == finest
    }
    frequency = frequency_of(unit, 0 if dating.unit else days[min(own & days.keys())].weekday())
    ordinals = dict(zip(days, ordinals_of(days.values(), frequency).tolist(), strict=True))
    first, last = (end(ordinals[text] for text in own & days.keys()) for end in (min, max))
    if dating.style == "two-years":
        names = {ordinal: text for text, ordinal in sorted(ordinals.items(), key=lambda item: -len(item[0]))}
        labels = [names.get(at, f"{1970 + at}/{(1971 + at) % 100:02}") for at in range(first, last + 1)]
        return Calendar(pd.Index(labels, dtype=object)), {text: at - first for text, at in ordinals.items()}
    if options.adds_rows:
        first, last = _reaching(
            Calendar(pd.PeriodIndex.from_ordinals([first], freq=frequency)), last, options
        )
    calendar = Calendar(pd.PeriodIndex.from_ordinals(np.arange(first, last + 1), freq=frequency))
    return calendar, {text: at - first for text, at in ordinals.items()}


def _reaching(start: Calendar, last: int, options: DataOptions) -> tuple[int, int]:
    """The first and last ordinal, with those of the user's range if it meets the table's."""
    first = start.index[0].ordinal
    since = first + (start.span_of(options.since, options.dates, "since")[0] if options.since else 0)
    until = first + start.span_of(options.until, options.dates, "until")[1] - 1 if options.until else last
    if until - since > _MOST_PERIODS:
        raise InputError("That range is too long. Check its years.", "since", "until")
    return (first, last) if since > last or until < first else (min(first, since), max(last, until))
