"""Neighbours as a matrix: square and written out, or sparse in Matrix Market form."""

from __future__ import annotations

import io
import re

import numpy as np
import scipy.io
from scipy import sparse

from gfl.errors import InputError
from gfl.geo.files.limits import check_area_count, check_cell_count
from gfl.geo.files.uploads import reading
from gfl.geo.neighbours.listing import Listing
from gfl.geo.tables.printed import is_marker, read_cell
from gfl.geo.tables.spelling import loose
from gfl.geo.wording import quoted

_TRUTH = {"true": 1.0, "false": 0.0}


def parse_matrix_market(name: str, lines: list[str]) -> Listing:
    """``lines`` are the banner, the sizes and the entries."""
    sizes = lines[1].split() if len(lines) > 1 else []
    is_whole = len(sizes) in (2, 3) and all(re.fullmatch("[0-9]{1,10}", size) for size in sizes)
    # SciPy's reader sets memory aside by the stated sizes, and trusts what it is given.
    if (
        not is_whole
        or sizes[2:] not in ([], [str(len(lines) - 2)])
        or re.search(r"[^-+.\deE\s]", "".join(lines[2:]))
    ):
        raise InputError(f"{quoted(name)} is not a whole Matrix Market file. Export it again.")
    if sizes[0] != sizes[1]:
        raise InputError(f"{quoted(name)} is {sizes[0]} by {sizes[1]}, and a matrix of neighbours is square.")
    check_area_count(name, size := int(sizes[0]))
    check_cell_count(name, size**2 if len(sizes) == 2 else 0)
    with reading(name, "a Matrix Market file"):
        matrix = sparse.coo_array(scipy.io.mmread(io.BytesIO("\n".join([*lines, ""]).encode())))
    return _from_matrix(name, matrix, _numbers(size), _numbers(size))


def parse_square(name: str, rows: list[list[str]]) -> Listing | None:
    """None if the rows are no square matrix, with or without labels above it and to its left."""
    width = len(rows[-1])
    if any(len(row) != width for row in rows[1:]) or len(rows[0]) not in (width, width - 1):
        return None
    for above, left in ((0, 0), (1, 1), (1, 0), (0, 1)):
        size = len(rows) - above
        if size != width - left or size < 2 or len(rows[0]) < size + left * (not above):
            continue
        top, side = rows[0][-size:], [row[0] for row in rows[above:]]
        labelled = above and left and set(map(_bare, top)) == set(map(_bare, side))
        if (size < 4 and not labelled) or (weights := _weights([row[left:] for row in rows[above:]])) is None:
            continue
        # Labels that are numbers look like one more row and column, but fill them and never repeat.
        if not above and not left and len(set(top[1:])) == len(set(side[1:])) == size - 1:
            continue
        if labelled:
            by_label = dict(zip(map(_bare, side), side, strict=True))
            top = [by_label[_bare(label)] for label in top]
        else:
            is_unnamed = all(re.fullmatch(r"[VX]\d+", label) for label in top)  # R's own names for columns
            top = side = side if left else top if above and not is_unnamed else _numbers(size)
        if len(set(side)) < size:
            return None
        return _from_matrix(name, sparse.coo_array(weights), side, top)
    return None


def _bare(label: str) -> str:
    """R puts an X before a column's name if it starts with a digit."""
    return loose(re.sub(r"^X(?=\d)", "", label))


def _numbers(size: int) -> list[str]:
    return [str(number + 1) for number in range(size)]


def _weights(cells: list[list[str]]) -> np.ndarray | None:
    numbers = {}
    for cell in {cell for row in cells for cell in row}:
        number = _TRUTH.get(cell.lower(), read_cell(cell.replace(",", ".")).point)
        if np.isnan(number) and not is_marker(cell):
            return None
        numbers[cell] = np.nan_to_num(number)
    return np.array([[numbers[cell] for cell in row] for row in cells])


def _from_matrix(name: str, matrix: sparse.coo_array, side: list[str], top: list[str]) -> Listing:
    kept = (matrix.data != 0) & (np.array(side)[matrix.row] != np.array(top)[matrix.col])
    weights, size = matrix.data[kept], len(side)
    if size > 3 and len(weights) >= 0.9 * size * (size - 1) and len(np.unique(weights)) > 1:
        raise InputError(
            f"{quoted(name)} has a number for nearly every pair of areas, as a table of distances has. "
            "Use a matrix with zero for the pairs that are not neighbours."
        )
    links = [
        (side[i], top[j]) for i, j in zip(matrix.row[kept].tolist(), matrix.col[kept].tolist(), strict=True)
    ]
    return Listing(side, links, is_complete=True, weighted=bool((weights != 1).any()))
