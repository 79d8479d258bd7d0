"""Neighbours as a list: two ids a line, alone or among other columns, or an id with all its neighbours."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.neighbours.listing import Listing
from gfl.geo.read.tables.printed import is_number, read_cell
from gfl.geo.read.tables.spelling import loose

_WEIGHT = re.compile(r"weight|^w(ij)?$|^value$|^adjacent$|^is_", re.IGNORECASE)


def parse_list(
    name: str, rows: list[list[str]], id_column: str, known: Collection[str], are_distances: bool
) -> Listing:
    """``known`` is everything that could be an id, loosely spelled. It shows which columns hold ids."""
    if not rows or (len(rows) == 1 and len(rows[0]) > 3):
        raise InputError(f"{quoted(name)} lists no neighbours. Use a GAL file, or two ids on each line.")
    filled = [row[: max((i for i, cell in enumerate(row, 1) if cell), default=0)] for row in rows]
    widths = {len(row) for row in filled[1:]}
    cells = {cell for row in filled[1:] for cell in row}
    if len(widths) > 1 and max(widths) > 3 and all(loose(cell) in known for cell in cells):
        body = filled if loose(filled[0][0]) in known else filled[1:]
        links = [(row[0], other) for row in body for other in row[1:]]
        return Listing(list(dict.fromkeys(cell for row in body for cell in row)), links, is_complete=True)
    width = max(2, *map(len, filled))
    grid = [row + [""] * (width - len(row)) for row in filled]
    if width > 2 and (wide := _one_column_a_neighbour(grid, known)):
        return wide
    first, second = _id_columns(grid, known) if width > 2 else (0, 1)
    if sum(not row[second] for row in grid) > len(grid) / 2 > sum(not row[first] for row in grid):
        first, second = second, first
    weight = None if are_distances else _weight_column(grid, first, second)
    ids: dict[str, None] = {}
    links, weights, area = [], set(), ""
    for number, row in enumerate(grid):
        # The Census Bureau writes an area once, above its neighbours. pandas leaves a heading blank.
        area = row[first] or area * (width > 2)
        if not (area and row[second]) and (number or width == 2):
            raise InputError(
                f"{quoted(name)} has the line {quoted(' '.join(row))}. A list of neighbours has two ids on "
                "each line."
            )
        if area and row[second]:
            ids |= dict.fromkeys((area, row[second]))
            size = 1.0 if weight is None or not is_number(row[weight]) else read_cell(row[weight]).point
            if size != 0:
                links.append((area, row[second]))
                weights.add(size)
    note = (
        f"Of the {width} columns in {quoted(name)}, {first + 1} and {second + 1} are taken to hold the ids."
    )
    is_plain = (first, second) == (0, 1) and width == 2 + (weight is not None or are_distances)
    weighted = are_distances or bool(weights - {1.0})
    return Listing(list(ids), links, id_column, False, weighted, True, "" if is_plain else note)


def _one_column_a_neighbour(grid: list[list[str]], known: Collection[str]) -> Listing | None:
    """A row for each area, with its first neighbour, its second and so on, perhaps between their distances."""
    body = grid if loose(grid[0][0]) in known else grid[1:]
    ids = [row[0] for row in body]
    codes = set(map(loose, ids))
    columns = [
        column
        for column in range(1, len(grid[0]))
        if len(cells := {loose(row[column]) for row in body} - {"", "na"}) > 1 and cells <= codes
    ]
    # The numbers of a list's lines may be ids too, but then some line names its own number.
    own = sum(any(row[column] == row[0] for column in columns) for row in body)
    if len(codes) < len(ids) or len(columns) < 2 or 0 < own < len(body) or not codes <= set(known):
        return None
    links = [(row[0], row[column]) for row in body for column in columns if loose(row[column]) in codes]
    return Listing(list(dict.fromkeys([*ids, *(other for _, other in links)])), links, is_complete=True)


def _id_columns(grid: list[list[str]], known: Collection[str]) -> tuple[int, int]:
    """The two columns that hold the same ids. Of two such pairs, codes go before names."""
    columns = [{row[column] for row in grid[1:] or grid} - {""} for column in range(min(len(grid[0]), 30))]
    codes = [set(map(loose, cells)) for cells in columns]
    fits = [sum(code in known for code in each) for each in codes]

    def merit(pair: tuple[int, int]) -> tuple[float, ...]:
        a, b = pair
        if not (fits[a] and fits[b]):
            return (0,)
        # Row numbers are all different and seldom all known; weights and lengths are few or unknown.
        share = min(fits[a] / len(codes[a]), fits[b] / len(codes[b]))
        overlap = len(codes[a] & codes[b]) / len(codes[a] | codes[b])
        is_code = all(re.search(r"\d", cell) for cell in columns[a])
        counts_lines = len(grid) > 3 and [row[a] for row in grid[-3:]] in (
            [str(len(grid) - k - shift) for k in (2, 1, 0)] for shift in (0, 1, 2)
        )
        return (
            1,
            not counts_lines,
            share > 0.5 and len(codes[b]) > 1,
            round(overlap * share, 1) * (len(grid[0]) > 3),
            is_code * (len(grid[0]) > 3),
        )

    return max(itertools.combinations(range(len(columns)), 2), key=merit)


def _weight_column(grid: list[list[str]], first: int, second: int) -> int | None:
    """A lone third column of numbers, or one that is called a weight. A weight of zero is no link."""
    others = [column for column in range(len(grid[0])) if column not in (first, second)]
    if len(others) == 1 and others[0] > second:
        return others[0] if all(is_number(row[others[0]]) or not row[others[0]] for row in grid[1:]) else None
    return next((column for column in others if _WEIGHT.search(grid[0][column])), None)
