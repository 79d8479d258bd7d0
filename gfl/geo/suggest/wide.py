"""Tables with a column for each area, or for each period, made long."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from os.path import commonprefix

import numpy as np

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo import words
from gfl.geo.cache import kept_with_the_table
from gfl.geo.read.files.limits import check_cell_count
from gfl.geo.read.tables.column import Column
from gfl.geo.read.tables.columns import distinct_sample
from gfl.geo.read.tables.dates import month_in, read_when
from gfl.geo.read.tables.printed import is_number
from gfl.geo.read.tables.spelling import loose
from gfl.geo.read.tables.table import FEW_ROWS, Table, unique_names
from gfl.geo.suggest.times import says_when
from gfl.geo.suggest.totals import TOTAL

AREA, PERIOD, VALUE = "area", "period", "value"
_FEWEST = 3
_SERIAL = re.compile(r"[34]\d{4}")  # 1982 to 2036
_WEEK_OR_SO = words.Words("w|t|se|sem")


def period_in(heading: str) -> tuple[str, str]:
    """A heading's period, and what stands before it, other than R's X or a word such as “week”.

    >>> [period_in(heading) for heading in ("X2018", "2018 [YR2018]", "Semana 07", "cases_2018", "Total")]
    [('2018', ''), ('2018', ''), ('7', ''), ('2018', 'cases'), ('', '')]
    """
    if (found := re.fullmatch(r"(\D+?)[ _.]?(\d{1,3})", heading)) and (
        words.says_when(found[1]) or _WEEK_OR_SO.are_all_of(found[1])
    ):
        return str(int(found[2])), ""
    text = re.sub(r"^[XY]_?(?=\d)|\s*\[.*\]$", "", heading)
    if (
        _is_a_period(text)
        and not re.match(r"[^\W\d]+[ _]+[^\W\d]{4}", text)
        or (heading.isalpha() and month_in(heading))
    ):
        return text, ""
    found = re.fullmatch(r"([^\W\d].*?)[ _.:,-]*((?:19|20)\d\d\S*)", heading)
    return (found[2], found[1]) if found and _is_a_period(found[2]) else ("", "")


def _is_a_period(text: str) -> bool:
    return any(read_when(text, style) for style in (None, "day-first", "two-years", "weeks"))


@kept_with_the_table
def period_columns(table: Table, may_have_stems: bool = True) -> dict[int, str]:
    """With their periods. Those of several measures, as cases_2018 and population_2018, are not one series."""
    if len(table.names) <= _FEWEST:
        return {}
    families: dict[str, dict[int, str]] = defaultdict(dict)
    for column, (period, stem) in enumerate(map(period_in, table.names)):
        if period:
            families[stem][column] = period
    found = [
        columns
        for stem, columns in families.items()
        if len(columns) >= _FEWEST and (may_have_stems or not stem)
    ]
    return families[""] if len(families.get("", ())) >= _FEWEST else found[0] if len(found) == 1 else {}


@kept_with_the_table
def area_columns(table: Table) -> dict[int, str]:
    """The headings of all columns but the rows' labels, without what they share."""

    def is_label(column: int) -> bool:
        name, cells = table.names[column], distinct_sample(table, column)
        is_headed = words.says_order(name) or words.ROW_NUMBER.are_all_of(name)
        return sum(map(is_number, cells)) < len(cells) / 2 or (
            not re.search(r"\d{3}", name)
            and len(words.as_words(name).split()) < 3
            and (is_headed or says_when(table, column))
        )

    names = {column: name for column, name in enumerate(table.names) if not is_label(column)}
    # Two headings from the middle, since a few may be of other kinds.
    ordered = sorted(name for name in names.values() if not TOTAL.fullmatch(name))
    start = re.sub(
        r"[^\W_]*$", "", commonprefix(ordered[len(ordered) // 5 : len(ordered) - len(ordered) // 5])
    )
    ordered = sorted(name[::-1] for name in ordered)
    end = re.sub(
        r"[^\W_]*$", "", commonprefix(ordered[len(ordered) // 5 : len(ordered) - len(ordered) // 5])
    )[::-1]
    return {column: name.removeprefix(start).removesuffix(end) or name for column, name in names.items()}


def could_have_area_columns(table: Table) -> bool:
    """Cheap, so that an ordinary table costs nothing."""
    if len(table.names) <= _FEWEST or len(table) > FEW_ROWS or table.satscan or table.points:
        return False
    is_mostly_periods = len(period_columns(table)) > 0.8 * len(area_columns(table))
    return len(area_columns(table)) >= max(_FEWEST, len(table.names) / 2) and not is_mostly_periods


def has_area_columns(table: Table, maps: Iterable[Table]) -> bool:
    """Whether most headings are one map's keys, and no column's cells are, as in a table of flows."""
    amounts = area_columns(table)
    headings = set(map(loose, amounts.values()))
    labels = [set(map(loose, column.texts)) for at, column in enumerate(table.columns) if at not in amounts]
    for keys in (set(map(loose, column.texts)) for attributes in maps for column in attributes.columns):
        found = headings & keys
        are_small_numbers = all(key.isdigit() and len(key) < 3 for key in found)
        if len(found) >= max(_FEWEST, len(headings) / 2) and not are_small_numbers:
            return not any(len(cells & keys) > len(cells) / 2 for cells in labels)
    return False


def with_excel_dates(table: Table, notes: list[str]) -> Table:
    """Headings that are Excel's numbers for dates a day, a week or a month apart become dates."""
    serials = list(filter(_SERIAL.fullmatch, table.names))
    steps = set(np.diff(list(map(int, serials))).tolist())
    if len(serials) < _FEWEST or not (steps in ({1}, {7}) or steps <= {28, 29, 30, 31}):
        return table
    dates = {name: str(when.first_day) for name in serials if (when := read_when(name, "excel"))}
    notes.append(f"The headings are read as Excel's dates: {quoted(serials[0])} is {dates[serials[0]]}.")
    return replace(table, names=tuple(dates.get(name, name) for name in table.names))


def stacked(table: Table, kind: str, value: str = VALUE) -> Table:
    """A row for each cell of the columns of that ``kind``, `AREA` or `PERIOD`, and in the order of the cells."""
    headings = area_columns(table) if kind == AREA else period_columns(table)
    if len(headings) < 2:
        raise InputError(
            f"The table's headings are not {kind}s. Check its header, or leave that out.", "wide"
        )
    others, held = table.without(headings), [table.columns[at] for at in headings]
    check_cell_count(
        "The table, once it is long,", len(table) * len(held) * (len(others.names) + 2), is_packed=True
    )
    rows, which = np.divmod(np.arange(len(table) * len(held)), len(held))
    starts: Sequence[int] = np.cumsum([0, *(column.size for column in held)]).tolist()
    codes = np.column_stack(
        [column.codes.astype(np.int64) + start for column, start in zip(held, starts, strict=False)]
    )
    values = Column.of(np.concatenate([column.levels for column in held])).spread(codes.ravel())
    names = unique_names([f"{name} (given)" if name in (kind, value) else name for name in others.names])
    return replace(
        others,
        names=(*names, kind, value),
        headings=(*((name,) for name in names), (kind,), (value,)),
        columns=(
            *(column.spread(rows) for column in others.columns),
            Column.of(headings.values()).spread(which),
            values,
        ),
        lines=table.lines[rows],
        percentages=frozenset([value] if table.names[min(headings)] in table.percentages else []),
        above=(),
    )
