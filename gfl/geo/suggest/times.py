"""The columns that say when, and what is plain in them: a far date, and rows of unequal length."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from datetime import timedelta

import numpy as np

from gfl.common.errors import InputError
from gfl.common.notes import Remedy
from gfl.common.phrases import counted, listed, quoted
from gfl.core.support.arrays import Mask
from gfl.geo import words
from gfl.geo.build.periods import ordinals_of, texts_among, unit_of, when_column
from gfl.geo.long.calendar import PER_YEAR, frequency_of
from gfl.geo.options import DETECTED, NONE, TIME_UNITS, DataOptions
from gfl.geo.plan import Dating
from gfl.geo.questions import question
from gfl.geo.read.tables import satscan
from gfl.geo.read.tables.column import Column, as_text
from gfl.geo.read.tables.columns import distinct_sample
from gfl.geo.read.tables.dates import When, as_whole, month_in, read_when
from gfl.geo.read.tables.printed import is_marker
from gfl.geo.read.tables.table import FEW_ROWS, Table
from gfl.geo.suggest.dates import Showing, format_of, labels_in_order
from gfl.geo.suggest.totals import TOTAL

_PARTS = {
    "year": words.YEAR,
    "week": words.WEEK,
    "quarter": words.QUARTER,
    "month": words.MONTH,
    "day": words.DAY,
}
_WAYS = (("year", "month", "day"), ("year", "week"), ("year", "month"), ("year", "quarter"))
_NO_DATE = re.compile(r"(?i)unk(nown)?|undated|0{4}-?00-?00.*")


def _sample(table: Table, column: int) -> list[str]:
    return [as_whole(as_text(cell)) for cell in distinct_sample(table, column)]


def says_when(table: Table, column: int) -> bool:
    """By its heading, or because every cell is a date."""
    if words.NOT_WHEN.found_in(name := table.names[column]):
        return False
    cells = _sample(table, column)
    return words.says_when(name) or (
        bool(cells) and all(re.match(r"(19|20)\d\d([-/]\d\d?[-/]|-?W)\d", cell) for cell in cells)
    )


def _part_in(table: Table, column: int) -> str:
    """Which part of a date the column holds, if it holds only one."""
    name = table.names[column]
    if words.NOT_WHEN.found_in(name):
        return ""
    part = next((part for part, kind in _PARTS.items() if kind.found_in(name)), "")
    part = part or ("year" if words.SPLIT_YEAR.found_in(name) else "")
    pattern = r"([FS]Y ?)?\d{4}( ?[-/–_] ?\d{2,4})?" if part == "year" else r"[WQ]?\d\d?|[^\W\d]{3,12}\.?"
    cells = _sample(table, column) if part else []
    return part if sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > len(cells) / 2 else ""


def time_columns(
    table: Table, options: DataOptions, taken: Collection[int] = (), least: int = 2
) -> tuple[int, ...]:
    """Those that were named; or else the finest dates, in one column or several, with at ``least`` so many periods."""
    if options.time == (NONE,) and not table.has(NONE):
        return ()
    if named := [name for name in options.time if name != DETECTED or table.has(name)]:
        return _year_first(table, [table.find(name, "--time") for name in named])
    if table.satscan:
        return (table.names.index(satscan.TIME),) if satscan.TIME in table.names else ()
    free = [column for column in range(len(table.names)) if column not in taken]
    merits = {
        at: _merit(table, at) for at in free if says_when(table, at) and len(_sample(table, at)) >= least
    }
    best = max(merits, key=merits.__getitem__, default=None)
    parts = {part: column for column in reversed(free) if (part := _part_in(table, column))}
    for way in (way for way in _WAYS if parts.keys() >= set(way)):
        columns = tuple(parts[part] for part in way)
        periods = table.groups(columns)[1]
        if periods >= least and (
            best is None or best in columns or not all(merits[best][:2]) or periods > table.columns[best].size
        ):
            return columns
    if best is None:
        return ()
    rivals = [
        at
        for at in merits
        if merits[at] == merits[best]
        and merits[at][0]
        and table.groups((at, best))[1] > 1.1 * table.columns[best].size
    ]
    if rivals and options.asks_for_periods:
        names = [table.names[at] for at in (best, *rivals)]
        answers = (Remedy("time", name, f"Use {quoted(name)}") for name in names)
        raise question(
            f"The table has several columns of dates: {listed(names)}.",
            *answers,
            advice="Say which is when the events were.",
            rows=table.take(range(min(3, len(table)))),
        )
    return (best,)


def _merit(table: Table, column: int) -> tuple[bool, bool, float, int, bool, bool]:
    """Dates beat labels, and when it happened beats when it was typed in. Then the fullest win, and then the finest."""
    cells, name = _sample(table, column), table.names[column]
    dates = [when for cell in cells if (when := read_when(cell, "excel") or read_when(cell, "day-first"))]
    are_dates = len(dates) > len(cells) / 2
    filled = 1 - table.sample(FEW_ROWS // 10).columns[column].where(is_marker).mean()
    fineness = -TIME_UNITS.index(unit_of(dates)) if are_dates else len(cells)
    return (
        are_dates,
        not words.CLERICAL.found_in(name),
        round(filled * 4),
        fineness,
        not words.END.found_in(name),
        not words.REPORTED.found_in(name),
    )


def _year_first(table: Table, columns: list[int]) -> tuple[int, ...]:
    parts = {_part_in(table, column): column for column in columns}
    if len(columns) == 2 and "year" in parts and "" in parts:  # Under any heading, such a number is a week.
        parts["week"] = parts.pop("")
    way = next((way for way in _WAYS if set(way) == parts.keys()), ())
    if columns[1:] and not way:
        names = listed(table.names[column] for column in columns)
        raise InputError(
            f"{names} are not a year with its week, month or quarter. Choose one column.", "time"
        )
    return tuple(parts[part] for part in way) or tuple(columns)


def dating_of(
    table: Table,
    columns: tuple[int, ...],
    area_of: np.ndarray,
    rows: Mask,
    options: DataOptions,
    notes: list[str],
) -> tuple[Dating, Mask]:
    """How the dates of these ``rows`` are written, and the table's rows whose period is the total of others."""
    column, heading = when_column(table, columns), " and ".join(table.names[at] for at in columns)
    is_total = table.columns[columns[-1]].where(TOTAL.fullmatch) | table.columns[columns[0]].where(
        TOTAL.fullmatch
    )
    rows = rows & ~is_total & ~column.where(lambda text: is_marker(text) or _NO_DATE.fullmatch(text))
    for at in columns[1:]:
        rows &= ~table.columns[at].where(is_marker)
    if not (texts := sorted(texts_among(column, rows))):
        raise InputError(f"{quoted(heading)} holds no periods. Choose another column.", "time")

    def showing(*texts: str) -> Table:
        return table.take(np.flatnonzero(column.where(set(texts).__contains__) & rows)[:3])

    if len(columns) == 2 and not options.dates and _is_a_split_year(table, columns[0]):
        prefix = f"{table.names[columns[0]]} " * _sample(table, columns[0])[0].isdigit()
        return Dating(columns, labels=_in_split_years(table, columns, rows), prefix=prefix), is_total
    said = heading if len(columns) != 2 or _part_in(table, columns[1]) else f"{heading} week"
    style = options.dates or format_of(texts, said, bool(table.satscan), showing, notes)
    if style == "labels":
        return Dating(columns, style, labels_in_order(_in_the_files_order(column, area_of, rows))), is_total
    read = {text: when for text in texts if (when := read_when(text, style))}
    if not read:
        return Dating(columns, style), is_total
    if not (options.count_rows or options.case or options.mean):  # A person's date may be known only roughly.
        is_total |= _longer_periods_with_parts(column, read, area_of, rows)
    read = {text: read[text] for text in texts_among(column, rows & ~is_total) if text in read}
    is_weekly = unit_of(read.values()) == "week" and all(when.unit != "week" for when in read.values())
    days_before = 6 if is_weekly and words.END.found_in(heading) else 0
    if is_weekly:
        first = min(when.first_day for when in read.values()) - timedelta(days_before)
        notes.append(f"The dates are a week apart, and are read as weeks from {first:%A}.")
    unit = _unit_for_unequal_rows(table, columns, read, rows & ~is_total, style, options)
    far = _far_dates(column, read, rows, heading, showing, options)
    return Dating(columns, style, (), days_before, unit, far), is_total


def _is_a_split_year(table: Table, column: int) -> bool:
    """Such as a fiscal year or a flu season, whose first month or week is not the calendar's."""
    is_headed = words.SPLIT_YEAR.found_in(table.names[column])
    return bool(is_headed) or not any(cell.isdigit() for cell in _sample(table, column))


def _in_split_years(table: Table, columns: tuple[int, ...], rows: Mask) -> tuple[str, ...]:
    """The periods year by year. A year begins after the gap in its parts, or else as the file's fullest does."""
    column, found = when_column(table, columns), dict[str, dict[int, str]]()
    positions = np.flatnonzero(rows)
    for row in positions[np.sort(np.unique(column.codes[positions], return_index=True)[1])]:
        year, part = (table.columns[at].texts[table.columns[at].codes[row]] for at in columns)
        number = month_in(part) or int("".join(filter(str.isdecimal, as_whole(part)))[:9] or 0)
        found.setdefault(year, {})[number] = column.texts[column.codes[row]]
    numbers = sorted(set().union(*found.values()))
    gaps = np.diff(numbers, prepend=numbers[0])
    fullest = max(found.values(), key=len)
    first = numbers[gaps.argmax()] if gaps.max() > 3 else next(iter(fullest))
    if first == 1 and len(numbers) == 12 and month_in(part):
        raise InputError(
            f"The rows under {quoted(table.names[columns[0]])} begin with January, so they do not show in which month "
            "that year begins. Sort them by time, or give the calendar's years.",
            "time",
        )
    order = sorted(numbers, key=lambda number: number < first)
    return tuple(parts[each] for _, parts in sorted(found.items()) for each in order if each in parts)


def _in_the_files_order(column: Column, area_of: np.ndarray, rows: Mask) -> list[str]:
    """That of the area with most rows, since another may lack the first periods."""
    fullest = rows & (area_of == np.bincount(area_of[rows]).argmax())
    codes = np.concatenate([column.codes[fullest], column.codes[rows]])
    return [column.texts[code] for code in codes[np.sort(np.unique(codes, return_index=True)[1])]]


def _longer_periods_with_parts(
    column: Column, read: dict[str, When], area_of: np.ndarray, rows: Mask
) -> Mask:
    """An area's annual row among its monthly ones is their total."""
    is_total = np.zeros(len(rows), dtype=bool)
    units = sorted({when.unit for when in read.values()}, key=TIME_UNITS.index)
    lengths = np.array([units.index(read[text].unit) if text in read else -1 for text in column.texts])
    for length, unit in list(enumerate(units))[1:]:
        ordinals = dict(
            zip(
                read, ordinals_of([when.first_day for when in read.values()], frequency_of(unit)), strict=True
            )
        )
        cells = (
            np.array([ordinals.get(text, 0) for text in column.texts])[column.codes] * (area_of.max() + 1)
            + area_of
        )
        is_finer = rows & ((lengths >= 0) & (lengths < length))[column.codes]
        is_longer = rows & (lengths == length)[column.codes]
        is_total |= is_longer & np.isin(cells, cells[is_finer])
    return is_total


def _unit_for_unequal_rows(
    table: Table,
    columns: Sequence[int],
    read: dict[str, When],
    rows: Mask,
    style: str | None,
    options: DataOptions,
) -> str | None:
    """A row for a whole year would all land in January. Its length is in its date, or in a column of ends."""
    column, shortest = when_column(table, tuple(columns)), unit_of(read.values())
    days = np.array([365 / PER_YEAR[read[text].unit] if text in read else 0 for text in column.texts])[
        column.codes
    ]
    where = table.names[columns[0]]
    ends = [
        at
        for at, name in enumerate(table.names)
        if words.END.found_in(name) and at not in columns and says_when(table, at)
    ]
    if ends and not (options.count_rows or options.case or options.mean):
        first, last = (_days(each, style) for each in (column, table.columns[ends[0]]))
        days, where = np.fmax(days, last - first), table.names[ends[0]]
    is_long = rows & (days > 1.5 * 365 / PER_YEAR[shortest])
    if not is_long.any() or days[rows].max() < 1.5 * days[rows].min():
        return None
    unit = next((unit for unit in TIME_UNITS if days[rows].max() <= 1.5 * 365 / PER_YEAR[unit]), "year")
    if options.by and TIME_UNITS.index(options.by) >= TIME_UNITS.index(unit):
        return options.by
    is_in_the_date = where == table.names[columns[0]]
    if is_in_the_date and options.dates:
        return None
    fact = (
        f"By {quoted(where)}, {counted(int(is_long.sum()), 'row covers', 'rows cover')} a longer period "
        "than the others."
    )
    undated = [Remedy("dates", style or "plain", "Such rows have no date")] if is_in_the_date else []
    advice = "Their events would all fall at its start. Group the periods, or choose rows of one length."
    raise question(
        fact,
        Remedy("by", unit, f"Group all by {unit}"),
        *undated,
        Remedy("where"),
        advice=advice,
        rows=table.take(np.flatnonzero(is_long)[:3]),
    )


def _days(column: Column, style: str | None) -> np.ndarray:
    dates = (read_when(text, style) for text in column.texts)
    return np.array([when.first_day.toordinal() if when else np.nan for when in dates])[column.codes]


def _far_dates(
    column: Column, read: dict[str, When], rows: Mask, heading: str, showing: Showing, options: DataOptions
) -> frozenset[str]:
    """A few rows far from all others are likelier mistyped than real. The user's range says which."""
    texts = sorted(read, key=lambda text: read[text].first_day)
    days = np.array([read[text].first_day.toordinal() for text in texts])
    sizes = dict(zip(column.texts, np.bincount(column.codes[rows], minlength=column.size), strict=True))
    before, few = np.cumsum([sizes[text] for text in texts]), max(0.01 * rows.sum(), rows.sum() >= 30)
    # The bulk is what is left without a few rows at either end.
    first, last = int(before.searchsorted(few, "right")), int(before.searchsorted(before[-1] - few))
    if last - first < 3:
        return frozenset()
    gaps, far = np.diff(days), set[str]()
    is_wide = gaps > max((days[last] - days[first]) / 2, 5 * gaps[first:last].max())
    early, late = np.flatnonzero(is_wide[:first]), last + np.flatnonzero(is_wide[last:])
    sides = [("since", texts[: at + 1][::-1], texts[at + 1], texts[0]) for at in early[-1:]]
    for option, strays, bulk, end in sides + [
        ("until", texts[at + 1 :], texts[at], texts[-1]) for at in late[:1]
    ]:
        if (given := getattr(options, option)) is None:
            fact = (
                f"In {quoted(heading)}, {listed(strays, 3)} lies far from all other dates, which "
                f"{'begin' if option == 'since' else 'end'} with {quoted(bulk)}."
            )
            answers = (
                Remedy(option, str(read[text].first_day), label)
                for text, label in ((bulk, "Leave it out"), (end, "It is right"))
            )
            raise question(
                fact, *answers, advice="Mend it, or say where the periods end.", rows=showing(*strays)
            )
        limit, sign = read_when(given, options.dates) or read_when(given), 1 if option == "until" else -1
        if limit is not None:
            reach = limit.first_day + timedelta(365 / PER_YEAR[limit.unit] * (sign > 0))
            far |= {text for text in strays if sign * (read[text].first_day - reach).days > 0}
    return frozenset(far)
