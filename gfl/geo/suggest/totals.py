"""Rows that are the total of other rows, and so must not be added to them."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np
from pandas import Categorical, DataFrame, Series

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, listed, quoted, warning
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.geo.join.rows import Join
from gfl.geo.long.ledger import Part
from gfl.geo.questions import NeedsChoice
from gfl.geo.read.tables.column import groups_of
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest.repeats import distinguishing_columns

TOTAL = re.compile(
    r"(?!.*\bother)(.*\b(sub)?total[ei]?\b.*|(all|both|alle|tous|toutes|tod[oa]s|amb[oa]s|tutt[ie])\b.*"
    r"|overall|persons|people|combined|ensemble|(ins)?gesamt|zusammen|totaal|_?t|tot|btsx)",
    re.IGNORECASE,
)
# These could name nothing else, as "Total hip replacement" could.
_ONLY_TOTAL = re.compile(r"\W*(grand |sub)?total[ei]?\W*|(?!.*total).*", re.IGNORECASE)
_MOST_LEVELS = 300
_NEARLY_ALL = 0.9  # Some areas have suppressed or rounded parts.


def totals_among(
    join: Join, numbers: DataFrame, used: Sequence[int], notes: list[str], where: Sequence[str] = ()
) -> Integers:
    """``numbers`` has a row for each of the table's that is to be added, on its position: ``area``, then amounts.

    A total stays where its parts are absent. ``used`` are the columns that are no labels. A level that was chosen
    by ``where`` is a total only if its numbers say so.
    """
    table, rows, strays = join.table, numbers.index, np.zeros(len(join.table), dtype=bool)
    labels = _label_columns(table, numbers, used)
    chosen = {table.condition(each, "--where")[0] for each in where if table.has(each.partition("=")[0])}
    totals = {
        column: _totals_in(table, column, numbers, labels[column], column in chosen) for column in labels
    }
    if not any(totals.values()):
        return np.empty(0, dtype=np.int64)
    apart = distinguishing_columns(table, rows.to_numpy(), numbers["area"].to_numpy(), used)
    plain = [at for at in apart if at in labels and not totals[at]]
    for column, levels in totals.items():
        is_total = labels[column][numbers.index].isin(levels)
        others = (labels[at][numbers.index].cat.codes for at in plain)
        shared = [each for each in others if set(each[is_total].unique()) & set(each[~is_total].unique())]
        is_spare = is_total & ~is_total.groupby([numbers["area"], *shared]).transform("all")
        if is_spare.any():
            notes.append(_on_totals(table.names[column], labels[column], numbers, is_spare, shared))
            numbers = numbers[~is_spare]
            strays |= table.columns[column].where(levels.__contains__) & (join.area_of == -Part.NO_PLACE)
    return np.append(rows.difference(numbers.index), np.flatnonzero(strays))


def totals_without_area(join: Join, events: Floats | None, known: Mask) -> Mask:
    """The rows with no area that are called a total, or that hold all the areas' events, alone or between them.

    ``known`` are the rows that are totals already.
    """
    is_stray, is_used = (join.area_of == -Part.NO_PLACE) & ~known, join.is_placed & ~known
    if join.keys is None or not is_stray.any():
        return is_stray & False
    is_total = is_stray & join.keys.where(
        lambda key: TOTAL.fullmatch(key) or TOTAL.fullmatch(join.names.get(key, ""))
    )
    is_keyless = is_stray & (join.keys.codes == join.keys.blank)
    if is_keyless.any():  # CDC WONDER says it under “Notes”.
        for column in join.table.take(is_keyless).columns:
            is_total[is_keyless] |= column.where(lambda text: text.lower() == "total")
    if events is None or not (whole := np.nansum(events[is_used])):
        return is_total
    shares = np.bincount(join.keys.codes, np.nan_to_num(events) * (is_stray & ~is_total)) / whole
    others = shares.sum() - shares.max()
    if 0.998 <= shares.max() <= 1.002 + others:
        is_total |= is_stray & (join.keys.codes == shares.argmax())
    rest = np.nansum(events[is_stray & ~is_total]) / whole
    return (
        is_stray
        if abs(rest - 1) < 0.002 and np.count_nonzero(shares) < np.count_nonzero(join.sizes) / 2
        else is_total
    )


def _label_columns(table: Table, numbers: DataFrame, used: Sequence[int]) -> dict[int, Series]:
    """Those that differ between an area's rows, and have too few values to be measurements."""
    areas = numbers["area"].to_numpy()
    labels, most, count = {}, min(_MOST_LEVELS, 2 * np.bincount(areas).max()), groups_of(areas)[1]
    for column in sorted(set(range(len(table.names))) - set(used)):
        held = table.columns[column].take(numbers.index.to_numpy())
        if 1 < held.size <= most and groups_of(areas, held.codes)[1] > count:
            held = held.renamed(str)
            labels[column] = Series(Categorical.from_codes(held.codes, held.texts), numbers.index)
    return labels


def _totals_in(table: Table, column: int, numbers: DataFrame, labels: Series, are_chosen: bool) -> set[str]:
    """The levels that are called a total and could be one, that span others, or that are always their sum."""
    sums = numbers.groupby(["area", labels], observed=True).sum().unstack()
    amounts, levels = [sums[name] for name in numbers.columns[1:]], sorted(labels.cat.categories)

    def is_sum(level: str, parts: list[str], least_areas: int) -> bool:
        both = amounts[0][level].notna() & amounts[0][parts].notna().any(axis=1)
        both &= sum(each[level] for each in amounts) > 0
        agree = [np.isclose(each[level], each[parts].sum(axis=1), rtol=2e-3)[both] for each in amounts]
        return bool(both.sum() >= least_areas and np.all(agree, axis=0).mean() >= _NEARLY_ALL)

    named = [level for level in levels if TOTAL.fullmatch(level)]
    plain = [level for level in levels if level not in named]

    def is_largest(level: str) -> bool:
        """ALL is a leukaemia too."""
        return all((each[level] < each[plain].max(axis=1)).mean() < 0.25 for each in amounts)

    def is_subtotal(level: str) -> bool:
        """Of the parts that share a word with it, or as one of several that cover all the parts between them."""
        own = set(re.findall(r"\w{3,}", level.lower()))
        akin = [each for each in plain if own & set(re.findall(r"\w{3,}", each.lower()))]
        lesser = [each for each in named if not is_sum(each, plain, 1)]
        cover = [np.isclose(each[lesser].sum(axis=1), each[plain].sum(axis=1), rtol=2e-3) for each in amounts]
        return is_sum(level, akin, 2) or bool(len(lesser) > 1 and np.mean(cover) >= _NEARLY_ALL)

    def is_total(level: str) -> bool:
        if is_sum(level, plain, 1) or is_subtotal(level):
            return True
        return bool(plain) and is_largest(level) and (not are_chosen or bool(_ONLY_TOTAL.fullmatch(level)))

    totals = set(filter(is_total, named))
    spans = {level: span for level in levels if (span := _span(level))}
    # "85-99" is open at the top, as registers write it, unless "100+" follows.
    if spans and max(low for low, _ in spans.values()) < 99:
        spans = {level: (low, math.inf if 99 <= high < 200 else high) for level, (low, high) in spans.items()}
    for level, (low, high) in sorted(spans.items(), key=lambda item: (item[1][1], -item[1][0])):
        inside = [
            each for each, span in spans.items() if span != (low, high) and low <= span[0] and span[1] <= high
        ]
        inside = [each for each in inside if each not in totals]
        if len(inside) > 1 or any(spans[each][0] < spans[each][1] for each in inside):
            if level not in totals and not is_sum(level, inside, 1):
                name = table.names[column]
                fact = f"In {quoted(name)}, {quoted(level)} overlaps {listed(inside, 3)}, so they cannot be added up."
                raise NeedsChoice(
                    Note(fact, "where", advice="Choose the rows that do not overlap."), "where", [name]
                )
            totals.add(level)
    parts = [level for level in levels if level not in totals]
    if len(parts) > 2:
        largest = amounts[-1][parts].mean().idxmax()
        totals |= {largest} if is_sum(largest, [each for each in parts if each != largest], 3) else set()
    return totals


def _span(level: str) -> tuple[float, float] | None:
    """
    >>> [_span(level) for level in ("5 to 9", "65+", "<15", "2018", "2018-03")]
    [(5, 9), (65, inf), (0, 14), (2018, 2018), None]
    """
    text = re.sub(r"(?i)^(ages?d?|y_?)\s*|\s*(years?|yrs?)( old)?", "", level)
    if found := re.fullmatch(r"(\d{1,4})(?:\s*(?:[-–]|to)\s*(\d{1,4}))?", text):
        low, high = int(found[1]), int(found[2] or found[1])
        return (low, high) if low <= high else None
    if found := re.fullmatch(r"(?i)(\d{1,3})\s*(?:\+|(?:and|or) (?:over|older|more))", text):
        return int(found[1]), math.inf
    found = re.fullmatch(r"(?i)(?:<|under)\s*(\d{1,3})", text)
    return (0, int(found[1]) - 1) if found else None


def _on_totals(name: str, labels: Series, numbers: DataFrame, is_spare: Series, shared: list[Series]) -> Note:
    levels = labels[numbers.index][is_spare].astype(str)
    amount = numbers.columns[1]
    groups = [numbers["area"], *shared]
    fact = (
        f"{counted(len(levels), 'row')} with {listed(sorted(set(levels)))} under {quoted(name)} are totals, and are "
        "not added to their parts."
    )
    of_parts = numbers[amount].where(~is_spare, 0).groupby(groups).sum()
    of_totals = numbers[amount].where(is_spare, 0).groupby(groups).sum()
    is_off = (of_totals > 0) & ~np.isclose(of_totals, of_parts, rtol=2e-3)
    are_sure = all(map(_ONLY_TOTAL.fullmatch, set(levels)))
    if (levels.nunique() > 1 and are_sure) or _span(levels.min()) or not is_off.any():
        return Note(fact)
    areas = counted(is_off[is_off].index.get_level_values(0).nunique(), "area")
    remedy = Remedy("where", f"{name}={levels.min()}")
    advice = (
        "You can use the totals."
        if are_sure
        else "Use them alone or, if they are no totals, choose every kind."
    )
    return warning(f"{fact} In {areas} the parts do not add up to them.", remedy, advice=advice)
