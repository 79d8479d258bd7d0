"""Giving each area its row of the table."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfl.errors import InputError
from gfl.geo.join.areas import Areas
from gfl.geo.join.keys import combine, match_keys, near_matches
from gfl.geo.options import DataOptions, NeedsChoice
from gfl.geo.tables.printed import is_number
from gfl.geo.tables.spelling import loose
from gfl.geo.tables.table import Table, as_text
from gfl.geo.wording import counted, listed, quoted


@dataclass(frozen=True, eq=False)
class Join:
    """Which rows belong to which area.

    Attributes
    ----------
    rows
        For each area, its rows in ``table``.
    contested
        Map keys that several table keys fit equally well.
    stray
        The rows that belong to no area, with their keys.
    offers
        Near matches (table key, map key), not applied.
    """

    table: Table
    rows: list[list[int]]
    contested: dict[str, list[str]]
    stray: list[tuple[int, str]]
    offers: list[tuple[str, str]]
    notes: tuple[str, ...]


def join_table(areas: Areas, table: Table, key: Sequence[int], options: DataOptions) -> Join:
    map_keys = [text for text in areas.keys if text not in areas.unkeyed]
    row_keys = combine([table.text(column) for column in key], map_keys)
    if not any(row_keys):
        names = listed(table.names[column] for column in key)
        raise NeedsChoice(f"The table's key, {names}, is empty. Choose another (--table-key).", "table_key")
    accepted = _accepted(options.match, set(row_keys), areas)
    taken = set(accepted.values())
    matches = match_keys(set(row_keys) - set(accepted), (set(map_keys) | areas.cropped) - taken)
    pairs = matches.pairs | accepted
    notes = list(matches.notes)
    if accepted:
        notes.append(
            f"Joined as you asked: {listed(f'{row} → {area}' for row, area in sorted(accepted.items()))}."
        )

    # One area may be spelled two ways in one table (01001 and 1001): those are repeated rows, not strays.
    spellings = defaultdict(list)
    for text, area in pairs.items():
        spellings[loose(text)].append(area)
    for text in set(row_keys) - set(pairs):
        if len(same := spellings.get(loose(text), [])) == 1 and not text.isdigit():
            pairs[text] = same[0]

    joined = set(pairs.values())
    offers = near_matches(
        sorted(set(row_keys) - set(pairs)), [text for text in map_keys if text not in joined]
    )
    if options.accept_near and offers:
        notes.append(
            f"Accepted every near match: {listed(map(' → '.join, offers), len(offers))} (--accept-near)."
        )
        pairs, offers = pairs | dict(offers), []

    rows: list[list[int]] = [[] for _ in areas.keys]
    stray = []
    for row, text in enumerate(row_keys):
        if text not in pairs:
            stray.append((row, text))
        elif pairs[text] in areas.position:
            rows[areas.position[pairs[text]]].append(row)
    if offers and sum(map(bool, rows)) < 2:
        raise NeedsChoice(
            f"The names in the table are spelled differently from the map's, but {len(offers):,} "
            "nearly match, "
            f"such as {listed(map(' → '.join, offers), 3)}. Accept them if they are the same places "
            "(--accept-near, or --match for each), or choose other keys.",
            "accept_near",
            [" → ".join(pair) for pair in offers],
        )
    if not any(rows):
        raise NeedsChoice(
            "No key of the table matches a key of the map. The table's look like "
            f"{listed(sorted(set(row_keys) - {''})[:3])}, and the map's like {listed(map_keys[:3])}. "
            "Choose columns that hold the same codes or names (--map-key, --table-key).",
            "table_key",
        )
    _check_shifted_rows(table, rows)
    if options.skip_rows is None and options.header_rows is None:
        _check_header(table, key, [text for text in map_keys if not rows[areas.position[text]]])
    _check_namesakes(areas, rows, options)
    return Join(table, rows, matches.contested, stray, offers, tuple(notes))


def join_own_rows(areas: Areas, attributes: Table, kept: NDArray[np.bool_], options: DataOptions) -> Join:
    """The join of a map that holds its own values."""
    rows = [[row for row in rows if kept[row]] for rows in areas.rows]
    _check_namesakes(areas, rows, options)
    return Join(attributes, rows, {}, [], [], ())


def _accepted(matches: Sequence[tuple[str, str]], row_keys: set[str], areas: Areas) -> dict[str, str]:
    accepted = {}
    for row_key, map_key in matches:
        if row_key.strip() not in row_keys:
            raise InputError(
                f"The table has no key {quoted(row_key)} (--match). Give the table's key, then the map's."
            )
        if map_key.strip() not in areas.cropped:
            accepted[row_key.strip()] = areas.keys[areas.find(map_key, "--match")]
    return accepted


def _check_shifted_rows(table: Table, rows: list[list[int]]) -> None:
    shifted = sorted(table.overlong.intersection(int(table.lines[row]) for group in rows for row in group))
    if shifted:
        raise InputError(
            f"Row {shifted[0]:,} of the table has more cells than the header, so its values may be "
            "in the wrong "
            f"columns ({counted(len(shifted), 'such row')}). A name or number probably holds the separator "
            f"{table.separator!r}: put it in quotation marks, or save the table as an Excel workbook."
        )


def _check_header(table: Table, key: Sequence[int], lonely: list[str]) -> None:
    """Refuse a table whose first rows of data were taken for a header."""
    wanted = {loose(text) for text in lonely}
    for line, row in enumerate(table.above, 1):
        others = [cell for column, cell in enumerate(row) if column not in key]
        if (
            len(key) == 1
            and key[0] < len(row)
            and loose(as_text(row[key[0]])) in wanted
            and any(map(is_number, others))
        ):
            raise NeedsChoice(
                f"Row {line} of the table was taken for a title or header, but it holds the area "
                f"{quoted(as_text(row[key[0]]))}. Say where the header is (--skip-rows, --header-rows).",
                "header_rows",
            )


def _check_namesakes(areas: Areas, rows: list[list[int]], options: DataOptions) -> None:
    doubtful = sorted(key for key in areas.namesakes if rows[areas.position[key]])
    if doubtful and not options.merge_repeated:
        raise NeedsChoice(
            f"The map has several places with the key {listed(doubtful, 3)}; its column "
            f"{quoted(areas.namesakes[doubtful[0]])} tells them apart. Use a key that is unique, "
            "add a second key "
            "column (--map-key, --table-key), or keep only one part of the map (--only). If each "
            "really is one "
            "area, merge them (--merge-repeated).",
            "merge_repeated",
        )


def single_rows(join: Join, areas: Areas, used: Sequence[int], notes: list[str]) -> NDArray[np.int64]:
    """Each area's one row, or -1. Repeated rows must agree in the ``used`` columns: nothing is averaged."""
    table = join.table
    repeated = {area: rows for area, rows in enumerate(join.rows) if len(rows) > 1}
    clashing = [
        area for area, rows in repeated.items() if len({tuple(table.cells[r, used]) for r in rows}) > 1
    ]
    if clashing:
        raise _repeated_rows(table, areas, {area: repeated[area] for area in clashing}, used)
    if repeated and table.source == "table":
        keys = listed(areas.keys[area] for area in repeated)
        notes.append(
            f"The table repeats {counted(len(repeated), 'area')} with the same value, used once: {keys}."
        )
    return np.array([rows[0] if rows else -1 for rows in join.rows], dtype=np.int64)


def distinguishing_columns(table: Table, groups: Sequence[Sequence[int]], used: Sequence[int]) -> list[int]:
    """The fewest label columns, such as year and sex, that tell apart the rows within each group."""
    rows = [row for group in groups for row in group]
    labels: list[object] = [number for number, group in enumerate(groups) for _ in group]
    cells = {column: table.cells[rows, column] for column in range(len(table.names)) if column not in used}
    levels = {column: len(set(values)) for column, values in cells.items()}
    chosen: list[int] = []
    # A measurement also differs from row to row, but takes far more values than a label does.
    for column in sorted(cells, key=lambda column: levels[column]):
        if len(set(labels)) == len(rows) or (chosen and levels[column] > max(map(len, groups))):
            break
        refined: list[object] = list(zip(labels, cells[column], strict=True))
        if len(set(refined)) > len(set(labels)):
            chosen.append(column)
            labels = refined

    def combinations(columns: list[int]) -> int:
        owners = [number for number, group in enumerate(groups) for _ in group]
        return len(set(zip(owners, *(cells[column] for column in columns), strict=True)))

    for column in list(chosen):
        if combinations([other for other in chosen if other != column]) == combinations(chosen):
            chosen.remove(column)
    return chosen


def _repeated_rows(
    table: Table, areas: Areas, clashing: dict[int, list[int]], used: Sequence[int]
) -> InputError:
    area, rows = next(iter(clashing.items()))
    start = (
        f"The {table.source} has several rows with different values for {counted(len(clashing), 'area')}, "
        f"such as {len(rows)} for {quoted(areas.keys[area])}."
    )
    columns = distinguishing_columns(table, list(clashing.values()), used)
    if not columns:
        lines = ", ".join(str(line) for line in table.lines[rows[:6]])
        return InputError(
            f"{start} No other column tells them apart: keep one of rows {lines}, and so for the rest."
        )
    name = table.names[columns[0]]
    values = sorted({as_text(table.cells[row, columns[0]]) for group in clashing.values() for row in group})
    others = f", with {listed(table.names[column] for column in columns[1:])}," if columns[1:] else ""
    return NeedsChoice(
        f"{start} The column {quoted(name)}{others} tells them apart; it holds {listed(values, 8)}. "
        f'Choose one (--where "{name}={values[-1]}"), or add the column to the key.',
        "where",
        [name],
    )
