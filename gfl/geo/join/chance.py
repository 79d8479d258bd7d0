"""Keys that would match whether or not they mean the same."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence

from gfl.geo import words
from gfl.geo.join.keys import usual_length
from gfl.geo.join.sides import Pair, Side
from gfl.geo.read.tables.columns import is_padded, whole_numbers
from gfl.geo.read.tables.spelling import loose

_PERIOD = re.compile(r"(19|20)\d\d[\W_]?[A-Z]{1,2}\d\d?|(19|20)\d\d[-/]\d\d?|[QTW]\d\d?[\W_]?(19|20)\d\d")


def is_run(keys: Collection[str], heading: str) -> bool:
    """Whether keys are row numbers, ranks, years or the like: whole numbers with few gaps, and small."""
    numbers = whole_numbers(keys)
    bulk = numbers[: int(0.8 * len(numbers)) + 1]  # totals often come last, under 99 or 901
    if not bulk or len(bulk) <= (bulk[-1] - bulk[0] + 1) / 2:
        return False
    counts_rows = heading.lower() != "id" and words.ROW_NUMBER.are_all_of(heading)
    return bulk[0] <= 100 or 1900 <= bulk[0] <= bulk[-1] <= 2100 or bool(counts_rows)


def why_chance(areas: Side, rows: Side, pairs: Sequence[Pair], also_matched: int = 0) -> str:
    """Why these keys need support from another column, or nothing. Ends a sentence that starts with them."""
    matched, on_map = len(pairs) + also_matched, [area for _, area in pairs]
    if not pairs:
        return ""
    if whole_numbers(on_map):
        if _holds_periods(rows) or _holds_periods(areas):
            return "hold periods or ranks, which match any small numbers"
        if all(_lacks_its_unit(*sorted(map(loose, pair), key=len)) for pair in pairs[:50]):
            return "match only without the first digits, as another state's or province's codes would"
        has_run = is_run(areas.keys, areas.heading) or is_run(rows.keys, rows.heading)
        if has_run and not (_are_written_as_codes(areas, rows, pairs) or _share_gaps(areas, rows, pairs)):
            return "hold runs of small numbers, which match whatever they stand for"
    elif is_run(rows.keys, rows.heading) and _skips_rows(rows, pairs):
        return "hold runs of small numbers, which match whatever they stand for"
    smaller, length = min(len(areas.keys), len(rows.keys)), usual_length(on_map)
    if length <= 3 and all(len(loose(row)) > len(loose(area)) for row, area in pairs[:50]):
        smaller = len(rows.keys) if matched < 10 else smaller  # A few short codes are found inside anything.
    needed = 0.75 if length <= 2 else 0.5 if length <= 5 or areas.has_named_keys else 0
    return (
        f"match in only {matched:,} of {smaller:,} rows, as they could by chance"
        if matched < needed * smaller
        else ""
    )


def _skips_rows(rows: Side, pairs: Sequence[Pair]) -> bool:
    """For numbers found at the end of longer codes, as 01 is in 0400000US01: whether the map lacks several between."""
    found = whole_numbers(row for row, _ in pairs)
    return bool(found) and sum(number <= found[-1] for number in whole_numbers(rows.keys)) > len(found) + 1


def _lacks_its_unit(short: str, long: str) -> bool:
    return long.isdigit() and short != long and long.endswith(short) and len(short) <= 3


def _holds_periods(side: Side) -> bool:
    by_heading = words.says_order(side.heading) and usual_length(side.keys) <= 4
    return bool(by_heading) or sum(bool(_PERIOD.fullmatch(key)) for key in side.keys) > len(side.keys) / 2


def _are_written_as_codes(areas: Side, rows: Side, pairs: Sequence[Pair]) -> bool:
    """Few pad a row number with zeros. The two lists must also be much the same, or 01 may be of two levels."""
    on_map, in_table = set(whole_numbers(areas.keys)), set(whole_numbers(rows.keys))
    # A list that counts its rows fills the gaps of a list of real codes, and ends before it.
    top = min(max(on_map, default=0), max(in_table, default=0))
    fills_gaps = sum(n < top for n in in_table - on_map) > 1 or (
        sum(n < top for n in on_map - in_table) > 1 and sum(top < n <= 1.25 * top for n in in_table) > 1
    )
    is_same_list = len(pairs) >= 0.75 * max(len(areas.keys), len(rows.keys)) and not fills_gaps
    return (
        is_same_list
        and is_padded(area for _, area in pairs)
        and all(re.search(rf"(?<!\d){re.escape(area)}(?!\d)", row) for row, area in pairs[:50])
    )


def _share_gaps(areas: Side, rows: Side, pairs: Sequence[Pair]) -> bool:
    """Whether both skip the same numbers, as lists of US states' codes skip 3, 7 and 14."""
    matched = whole_numbers(area for _, area in pairs)
    span = range(matched[0], matched[-1] + 1)
    on_map = sum(number in span for number in whole_numbers(areas.keys))
    in_table = whole_numbers(rows.keys)
    in_gaps = (sum(number in span for number in in_table) if in_table else len(rows.keys)) - len(pairs)
    return in_gaps <= 1 and len(span) - on_map >= 3 + 2 * max(in_gaps, 0) and len(matched) >= 0.75 * on_map
