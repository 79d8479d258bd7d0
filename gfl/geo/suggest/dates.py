"""The one format of a column of dates, and the order of periods that are no dates."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Sequence

from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.common.phrases import listed, quoted
from gfl.geo import words
from gfl.geo.build.periods import ordinals_of, unit_of
from gfl.geo.long.calendar import ORDER_ANSWERS, frequency_of
from gfl.geo.questions import question
from gfl.geo.read.tables.dates import bare, month_in, read_when, year_in
from gfl.geo.read.tables.table import Table

_MOST_NUMBERS = 100_000
_SPARSE = 0.05  # of a calendar
Showing = Callable[..., Table]  # the first rows that have these texts


def format_of(
    texts: Sequence[str], heading: str, is_satscan: bool, showing: Showing, notes: list[str]
) -> str | None:
    """The one that reads every cell, or None if any would. If none does, or two do and disagree, ask."""
    style = _likeliest(texts, heading, is_satscan, showing, notes)
    unread = _unread(texts, style)
    if len(unread) > len(texts) / 2 or _lack_their_years(texts, style):
        return "labels"
    if unread:
        fact = f"In {quoted(heading)}, {listed(unread, 3)} cannot be read as the other dates are."
        if style in ("weeks", "cdc-weeks"):
            fact = (
                f"In {quoted(heading)}, {listed(unread, 3)} is no week of ISO's calendar, nor of the CDC's."
            )
        raise question(
            fact,
            Remedy("dates", style or "plain", "Such rows have no date"),
            Remedy("dates", "labels", "Take the periods in order, with no calendar"),
            advice="Mend the file, leave such rows without a date, or take the periods in order with no calendar.",
            rows=showing(*unread),
        )
    return style


def _unread(texts: Collection[str], style: str | None) -> list[str]:
    return [text for text in texts if read_when(text, style) is None]


def _fill(texts: Collection[str], style: str | None) -> float:
    """The share of its calendar that a reading has rows for."""
    if not (dates := {when for text in texts if (when := read_when(text, style))}):
        return 0.0
    ordinals = ordinals_of([when.first_day for when in dates], frequency_of(unit_of(dates)))
    return len(set(ordinals)) / (ordinals.max() - ordinals.min() + 1)


def _likeliest(
    texts: Sequence[str], heading: str, is_satscan: bool, showing: Showing, notes: list[str]
) -> str | None:
    if (len(texts) > 1 or words.YEAR.found_in(heading)) and not _unread(texts, "two-years"):
        return "two-years"
    unread, has_weeks = len(_unread(texts, None)), bool(words.WEEK.found_in(heading))
    if words.DATE.found_in(heading) and len(_unread(texts, "excel")) < unread / 2:
        notes.append(f"The numbers in {quoted(heading)} are read as Excel's dates.")
        return "excel"
    if numbers := [
        text for text in texts if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d\d(\d\d)?|\d{7,8}", bare(text))
    ]:
        return _order(numbers, heading, is_satscan, showing, notes)
    systems = ("cdc-weeks", "weeks") if words.CDC_WEEK.found_in(heading) else ("weeks", "cdc-weeks")
    weeks = min(systems, key=lambda style: len(_unread(texts, style)))
    # Months do not run past 12, twice over.
    are_past_months = unread - len(_unread(texts, weeks)) > 1 and _fill(texts, weeks) > 0.5
    is_marked = any("W" in bare(text) for text in texts)
    if (has_weeks or is_marked or are_past_months) and any(
        (when := read_when(text, weeks)) and when.unit == "week" for text in texts
    ):
        system = "the CDC's, from Sunday" if weeks == "cdc-weeks" else "ISO's, from Monday"
        notes.append(Note(f"The weeks are read as {system}.", "dates"))
        return weeks
    return (
        "quarters" if words.QUARTER.found_in(heading) and len(_unread(texts, "quarters")) <= unread else None
    )


def _order(
    texts: list[str], heading: str, is_satscan: bool, showing: Showing, notes: list[str]
) -> str | None:
    """Of a day, a month and a year that are all numbers."""
    not_by_day, not_by_month, not_by_year = (
        set(_unread(texts, each)) for each in ("day-first", "month-first", "year-first")
    )
    could_be_years = not not_by_year and all(
        re.fullmatch(r"\d\d[-/.]\d\d?[-/.]\d\d", bare(text)) for text in texts
    )
    if could_be_years and (is_satscan or (not_by_day and not_by_month)):
        return "year-first"
    if (by_day := sorted(not_by_month - not_by_day)) and (by_month := sorted(not_by_day - not_by_month)):
        raise InputError(
            f"{quoted(heading)} has the day first in {quoted(by_day[0])}, and the month first in "
            f"{quoted(by_month[0])}. Write all its dates one way."
        )
    differing = [text for text in texts if read_when(text, "day-first") != read_when(text, "month-first")]
    is_day_first = bool(by_day) or (
        not not_by_day - not_by_month and all("." in bare(text) for text in differing)
    )
    style = "day-first" if is_day_first and not is_satscan else "month-first"
    if could_be_years and _fill(texts, style) < min(_SPARSE, _fill(texts, "year-first") / 10):
        answers = Remedy("dates", "year-first", "Year first"), Remedy("dates", style, "Year last")
        fact = f"In {quoted(heading)}, {quoted(texts[0])} could have the year first or last."
        raise question(fact, *answers, advice="Say which.", rows=showing(*texts))
    if not differing:
        return None
    if not (is_day_first or is_satscan or not_by_day - not_by_month):
        fact = f"In {quoted(heading)}, {quoted(differing[0])} could have the day or the month first."
        raise question(fact, *ORDER_ANSWERS, advice="Say which.", rows=showing(*differing))
    example = min(not_by_day ^ not_by_month or differing)
    notes.append(
        Note(f"{quoted(heading)} has the {style.replace('-', ' ')}, as in {quoted(example)}.", "dates")
    )
    return style


def _lack_their_years(texts: Sequence[str], style: str | None) -> bool:
    """Excel shows a day as 13-Feb. As a month of 2013 it would have few neighbours."""
    are_short = all(re.fullmatch(r"\D*\d\d?\D*", text) and month_in(text) for text in texts)
    return are_short and (bool(_unread(texts, style)) or _fill(texts, style) < 0.25)


def labels_in_order(texts: Sequence[str]) -> tuple[str, ...]:
    """From the file's order. Months and numbers have their own, which a season may start in the middle of.

    >>> labels_in_order(["Nov", "Dec", "Jan"]), labels_in_order(["Feb", "Jan", "Mar"]), labels_in_order(["low", "high"])
    (('Nov', 'Dec', 'Jan'), ('Jan', 'Feb', 'Mar'), ('low', 'high'))
    """

    def key(text: str) -> tuple[int, int, list[int], str]:
        return (
            year_in(text) or 0,
            month_in(text),
            [int(each[:18]) for each in re.findall(r"[0-9]+", text)],
            text,
        )

    numbers = [int(text) for text in texts if re.fullmatch(r"-?[0-9]{1,9}", text)]
    if are_numbers := len(numbers) > len(texts) / 2 and max(numbers) - min(numbers) < _MOST_NUMBERS:
        texts = list(dict.fromkeys(map(str, numbers)))
    elif not (
        all(map(month_in, texts))
        or all(map(year_in, texts))
        or len({re.sub(r"\d+", "", text) for text in texts}) == 1
    ):
        return tuple(texts)
    ordered = sorted(texts, key=int if are_numbers else key)
    start = ordered.index(texts[0])
    if (
        start
        and len(texts) > 2
        and not any(map(year_in, texts))
        and ordered[start:] + ordered[:start] == list(texts)
    ):
        return tuple(texts)
    return tuple(map(str, range(min(numbers), max(numbers) + 1)) if are_numbers else ordered)
