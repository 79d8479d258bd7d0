"""Proposing the key columns."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import starmap

import numpy as np
import shapely
from numpy.typing import NDArray

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, quoted
from gfl.geo import words
from gfl.geo.join.areas import places_of
from gfl.geo.join.candidates import Key, Trial, key_of, paired_keys, single_keys, trust
from gfl.geo.join.chance import why_chance
from gfl.geo.join.evidence import weigh
from gfl.geo.join.keys import check_not_rounded, is_placeholder
from gfl.geo.join.names import NameIndex, names_of
from gfl.geo.join.near import near_matches
from gfl.geo.join.sides import Columns, Side
from gfl.geo.join.units import shared_units
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice, question
from gfl.geo.read.maps.layer import Shapes
from gfl.geo.read.tables.columns import (
    name_column,
    rough_numbers,
    whole_numbers,
)
from gfl.geo.read.tables.table import Table

_MANY_ROWS, _MOST_KINDS = 5, 50
_SLACK = 0.02  # of the events


def propose_keys(
    attributes: Table, whole: Table, map_key: Columns, table_key: Columns, options: DataOptions | None = None
) -> tuple[Columns, Columns, str]:
    """The likeliest pair of keys, and a remark on them. Whether they are right is for the join to check."""
    options = options or DataOptions()
    table, is_kept = whole.digest(len(attributes)), whole.select(options.where, "--where")
    kept = table if is_kept.all() else whole.take(is_kept).digest(len(attributes))
    areas = [key_of(attributes, map_key)] if map_key else single_keys(attributes)
    rows = [key_of(table, table_key)] if table_key else single_keys(table)
    cropped = attributes.take(attributes.select(options.only, "--only"))
    possible = min(len(attributes), max((len(row.codes) for row in rows), default=0))
    # A long table's measurements have far more values than it has areas.
    least = 0.1 * min([possible, len(cropped), *[len(row.codes) for row in _likeliest(rows)[:1]]])
    overlaps = sorted(
        ((len(a.codes & r.codes) * trust(a, r), a, r) for a in areas for r in rows), key=lambda item: -item[0]
    )
    tried = [Trial(a, r) for score, a, r in overlaps[:6] if score]
    first = max(tried, key=lambda trial: trial.score, default=None)
    if first is None or first.score < 0.75 * possible or is_chance(first, attributes, table):
        more_areas = _likeliest(areas) + ([] if map_key else paired_keys(attributes, areas)[:2])
        more_rows = _likeliest(rows) + ([] if table_key else paired_keys(table, rows))
        more = [(a, r) for a in more_areas for r in more_rows if trust(a, r) > 0.6]
        tried += _worth_trying(more, attributes, table) if len(kept) == len(table) else starmap(Trial, more)
    # A column that --where fixes cannot tell the rows apart.
    tried = [t for t in tried if table_key or any(kept.columns[at].size > 1 for at in t.row.columns)]
    tried = sorted(
        (t for t in tried if len(t) >= max(2, least) or _covers_a_part(t)), key=lambda trial: -trial.score
    )
    if (
        tried and tried[0].row.kind == "measure"
    ):  # A long table's numbers are many, and some are codes by chance.
        placed = tried[0].rows
        tried.sort(key=lambda t: t.row.kind in ("measure", "serial") or t.rows < placed)
    best = _codes_before_names(tried) if tried else None
    if best is None or is_chance(best, attributes, table):
        sound = (t for t in tried if t is not best and not is_chance(t, attributes, table))
        other = next((t for t in sound if best is not None and _can_stand_in(t, best)), None)
        if other is None and (alike := _alike_names(attributes, table, map_key, table_key)):
            other = Trial(key_of(attributes, alike[0]), key_of(table, alike[1]))
        best = best if other is None else other
    if best is None:
        for row in rows:
            for area in areas:
                check_not_rounded(row.parts[0][:2000], area.codes)
        raise NeedsChoice(
            Note(
                "No column of the table matches a column of the map. Check that both cover the same kind of area, "
                f"or choose the keys. The map has {_examples(attributes)}; "
                f"the table has {_examples(whole, bool(options.count_rows or options.case))}.",
                "map_key",
                "table_key",
            ),
            "table_key",
        )
    if not table_key:
        rivals = [t for t in tried if _is_a_rival(t, best) and not is_chance(t, attributes, table)]
        best = _placing_most(best, rivals, whole, is_kept)
    if not (map_key or table_key) and (longer := _with_unit(best, cropped, kept)):
        return *longer, " One column alone is not unique."
    return *best.columns, ""


def _covers_a_part(trial: Trial) -> bool:
    """Whether nearly all of a column's keys are areas, however few of the map's."""
    is_telling = len(trial.area.codes) >= 0.9 * len(trial.area.parts[0]) and trial.row.kind in (
        "code",
        "text",
    )
    return is_telling and len(trial) >= max(3, 0.9 * len(trial.row.codes))


def _is_a_rival(other: Trial, best: Trial) -> bool:
    """Another column of the table that names areas of the same size."""
    are_single = (
        len(other.row.columns) == len(best.row.columns) == 1 and other.row.columns != best.row.columns
    )
    is_as_fine = len(other.area.codes) >= 0.9 * len(best.area.codes) and len(other) >= len(best) / 2
    return are_single and is_as_fine and other.row.kind in ("code", "text")


def _placing_most(best: Trial, rivals: list[Trial], table: Table, is_kept: NDArray[np.bool_]) -> Trial:
    """Of a place of residence and one of infection, the one that places most events. If neither does, ask."""
    if not rivals:
        return best
    events = is_kept * next(
        (
            rough_numbers(table, at)
            for at, name in enumerate(table.names)
            if name in table.measures and not words.says_when(name)
        ),
        1.0,
    )
    events = np.nan_to_num(events).clip(0)
    slack, own, areas = _SLACK * events.sum(), table.columns[best.row.columns[0]], best.areas_of(table)
    is_blank = own.where(is_placeholder) & (areas < 0)
    for rival in rivals:
        others = rival.areas_of(table)
        gain, loss = events[is_blank & (others >= 0)].sum(), events[(areas >= 0) & (others < 0)].sum()
        if gain > loss + slack:
            return _placing_most(rival, [each for each in rivals if each is not rival], table, is_kept)
        differ = (areas >= 0) & (others >= 0) & (areas != others)
        if rival.area.columns == best.area.columns and loss <= slack < events[differ].sum():
            names = best.row.name, rival.row.name
            fact = (
                f"Both {quoted(names[0])} and {quoted(names[1])} name areas, and differ in "
                f"{counted(int(differ.sum()), 'row')}."
            )
            answers = (Remedy("table_key", name, f"Use {quoted(name)}") for name in names)
            raise question(
                fact,
                *answers,
                advice="Say which is to be mapped.",
                rows=table.take(np.flatnonzero(differ)[:3]),
            )
    return best


def _likeliest(keys: list[Key]) -> list[Key]:
    return sorted(keys, key=lambda key: (key.kind in ("serial", "measure"), -len(key.codes)))[:4]


def _worth_trying(keys: list[tuple[Key, Key]], attributes: Table, table: Table) -> Iterator[Trial]:
    """Not those that would lose to sound codes even if every row matched."""
    to_beat = 0.0
    for area, row in keys:
        if len(set(zip(*row.parts, strict=True))) * trust(area, row) + 1 > to_beat:
            yield (trial := Trial(area, row))
            is_best = area.kind == "code" and trial.score > max(to_beat, 0.9 * len(row.codes))
            to_beat = trial.score if is_best and not is_chance(trial, attributes, table) else to_beat


def _codes_before_names(tried: list[Trial]) -> Trial:
    """The best, or codes that tell the same story as its names and reach at least as many areas.

    Where the map's names repeat, or the table covers more than the map, a name finds some partner even if its own is
    gone. So codes may then reach a few less.
    """
    best = tried[0]
    has_namesakes = len(best.area.codes) < 0.9 * len(best.area.parts[0])
    for trial in sorted(tried, key=lambda trial: -len(trial)) if best.area.kind == "text" else ():
        agreeing = trial.areas_agreeing_with(best)
        is_code = all(
            key.kind in ("code", "serial") and not words.ROW_NUMBER.are_all_of(key.name)
            for key in (trial.area, trial.row)
        )
        if is_code and agreeing >= 0.98 * len(best) and len(trial) >= len(best):
            return trial
        are_finer = has_namesakes and len(trial.area.codes) > len(best.area.codes)
        covers_more = len(trial.row.codes) > 1.2 * len(best) and agreeing >= 0.98 * len(trial)
        if is_code and (are_finer or covers_more) and len(trial) >= min(0.9 * len(best), len(best) - 1):
            return trial
    return best


def is_chance(trial: Trial, attributes: Table, table: Table) -> bool:
    """Whether the keys could match by chance, and no other column bears them out."""
    areas, rows = trial.sides(attributes, table)
    if not why_chance(areas, rows, trial.pairs):
        return False
    evidence = weigh(areas, rows, trial.pairs)
    return bool(evidence.conflicts) or not evidence.support


def _can_stand_in(other: Trial, doubted: Trial) -> bool:
    """A larger unit matches soundly too, but gives each of its areas many rows."""
    is_of_each_area = len(other.area.codes) == len(other.area.parts[0])
    is_no_key = words.says_order(doubted.row.name) or (is_of_each_area and doubted.row.kind == "serial")
    return other.rows_an_area <= 1.2 * doubted.rows_an_area or bool(is_no_key)


def _with_unit(best: Trial, attributes: Table, table: Table) -> tuple[Columns, Columns] | None:
    """The keys with a larger unit beside them, if that tells apart areas or rows that share a key."""
    area, row = best.columns
    if len(area) > 1 or len(row) > 1:
        return None
    if len(set(attributes.cells[:, area[0]])) == len(attributes) and best.rows_an_area <= 1:
        return None
    alone = Trial(key_of(attributes, area), key_of(table, row))
    for unit in shared_units(Side.by_row(attributes), Side.by_row(table), []):
        mine, theirs = unit.shown
        if mine is None or theirs is None or mine in area or theirs in row:
            continue
        # A code starts with the larger unit, and a name ends with it.
        step = -1 if whole_numbers(best.area.codes) else 1
        longer = Trial(
            key_of(attributes, (*area, mine)[::step]),
            key_of(table, (*row, theirs)[::step]),
        )
        parts_some = len(longer.area.codes) > len(alone.area.codes) or len(longer.row.codes) > len(
            alone.row.codes
        )
        if unit.columns is None:  # The files spell the unit differently, so every match will be a near one.
            are_namesakes = len(longer.row.codes) > len(alone.row.codes) and len(longer.area.codes) > len(
                alone.area.codes
            )
            if are_namesakes and best.area.kind == "text":
                return longer.columns
        elif parts_some and len(longer) >= 0.8 * len(alone):
            return longer.columns
    return None


def _alike_names(
    attributes: Table, table: Table, map_key: Columns, table_key: Columns
) -> tuple[Columns, Columns] | None:
    """The two columns of names, if most of them nearly match."""
    area, row = (
        max(key, key=lambda column: len(set(side.cells[:, column]))) if key else name_column(side)
        for side, key in ((attributes, map_key), (table, table_key))
    )
    if area is None or row is None:
        return None
    areas, rows = sorted(set(attributes.text(area))), sorted(set(table.text(row)))
    index = NameIndex(names_of({text: text for text in rows}))
    contained = sum(bool(index.alike(name)) for name in names_of({text: text for text in areas}).values())
    are_alike = contained > min(len(areas), len(rows)) / 2
    if are_alike or len(near_matches(rows[:200], areas)) > min(len(areas), len(rows), 200) / 2:
        return map_key or (area,), table_key or (row,)
    return None


def _examples(table: Table, is_of_persons: bool = False) -> str:
    """A person's own cells, such as a name or a birthday, are not shown."""
    least = _MANY_ROWS if is_of_persons or any(map(words.IDENTITY.are_all_of, table.names)) else 1
    shown = []
    for name, column in zip(table.names[:6], table.columns, strict=False):
        shared = [
            text for text, rows in zip(column.texts, column.counts, strict=True) if text and rows >= least
        ]
        is_shown = least == 1 or (shared and column.counts.max() >= len(table) / _MOST_KINDS)
        shown.append(f"{name} (“{min(shared, default='')[:20]}”)" if is_shown else name)
    return ", ".join(shown) + (" and more" if len(table.names) > 6 else "") if shown else "no columns"


def own_key(attributes: Table, shapes: Shapes | None = None) -> Columns:
    """A key for a map that holds its own values: a column that tells all its places apart, if there is one.

    Rows with the same shape are at one place. A few places may have two codes, as postcodes do.
    """
    places = list(range(len(attributes))) if shapes is None else places_of(shapes)
    count = len(set(places))

    def names_the_places(key: Key) -> bool:
        if key.kind == "measure" or not count <= len(key.codes) <= 1.1 * count:
            return False
        return len(set(zip(key.parts[0], places, strict=True))) == len(key.codes)

    order = {"code": 0, "text": 1, "serial": 2}
    official = re.compile(r"^(fips|geo_?id|iso|nuts)|code$", re.IGNORECASE)
    keys = filter(names_the_places, single_keys(attributes))
    best = min(keys, key=lambda key: (order[key.kind], not official.search(key.name)), default=None)
    if best is not None or shapes is None:
        return best.columns if best else ()
    # A row with no place, such as a footnote or one whose coordinates are blank, says nothing against a key.
    is_placed = ~shapely.is_empty(shapes)
    return own_key(attributes.take(is_placed), shapes[is_placed]) if 0 < is_placed.sum() < len(shapes) else ()
