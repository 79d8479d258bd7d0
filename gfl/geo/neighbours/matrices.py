"""Neighbours as a matrix: square and written out, or sparse in Matrix Market form."""

from __future__ import annotations

import io
import re

import numpy as np
import scipy.io
from scipy import sparse

from gfl.common.errors import InputError
from gfl.common.phrases import quoted
from gfl.geo.neighbours.listing import Listing
from gfl.geo.read.files.limits import check_area_count, check_cell_count
from gfl.geo.read.files.uploads import reading
from gfl.geo.read.tables.printed import is_marker, read_cell
from gfl.geo.read.tables.spelling import loose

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
    return _from_matrix(name, matrix, _numbers(size))


def parse_square(name: str, rows: list[list[str]]) -> Listing | None:
    """None if the rows are no square matrix, with or without labels above it and to its left."""
    if labelled := _labelled(name, rows):
        return labelled
    width = max(at for row in rows for at, cell in enumerate(row, 1) if cell or at == 1)
    rows = [row[:width] for row in rows]
    if any(len(row) != width for row in rows):
        return None
    for above, left in ((0, 0), (1, 0), (0, 1), (1, 1)):
        size = len(rows) - above
        if (
            size < 4
            or size != width - left
            or (weights := _weights([row[left:] for row in rows[above:]])) is None
        ):
            continue
        labels = [row[0] for row in rows[above:]] if left else rows[0]
        are_named_by_r = all(re.fullmatch(r"[VX]\d{1,3}", label) for label in labels)
        if not (above or left) or are_named_by_r:
            labels = _numbers(size)
        # A list of pairs may be square by chance, but few of its cells are zero.
        if len(set(labels)) == size and (weights == 0).sum() >= size:
            return _from_matrix(name, sparse.coo_array(weights), labels)
    return None


def _labelled(name: str, rows: list[list[str]]) -> Listing | None:
    """A header whose names come again down one column. Titles, totals and other columns do not matter then."""
    for at, header in enumerate(rows[:6]):
        body = [row for row in rows[at + 1 :] if len(row) >= len(header)]
        if len(header) < 3 or not 0.5 * len(header) <= len(body) <= len(header) + 5:
            continue
        # R leaves out the heading above the labels.
        header = ([""] if len(body[0]) == len(header) + 1 else []) + header
        places = {_bare(cell): column for column, cell in enumerate(header) if cell}
        for column in dict.fromkeys([0, *range(len(header))[-2:], 1, 2]):
            labels = {_bare(row[column]): row for row in body if len(row) >= len(header) and row[column]}
            shared = [label for label in labels if places.get(label, column) != column]
            if len(shared) < max(3, 0.7 * len(body), 0.6 * len(places)):
                continue
            if len(labels) < len(body) - 2 or len(shared) < min(len(labels), len(places) - 1) - 1:
                continue
            weights = _weights([[labels[row][places[other]] for other in shared] for row in shared])
            if weights is None:
                raise InputError(
                    f"{quoted(name)} looks like a matrix, but has text among its numbers. Mend that."
                )
            ids = [labels[label][column] for label in shared]
            return _from_matrix(name, sparse.coo_array(weights), ids)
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


def _from_matrix(name: str, matrix: sparse.coo_array, side: list[str]) -> Listing:
    kept = (matrix.data != 0) & (matrix.row != matrix.col)
    weights, size = matrix.data[kept], len(side)
    if size > 3 and len(weights) >= 0.9 * size * (size - 1) and len(np.unique(weights)) > 1:
        raise InputError(
            f"{quoted(name)} has a number for nearly every pair of areas, as a table of distances has. "
            "Use a matrix with zero for the pairs that are not neighbours."
        )
    links = [
        (side[i], side[j]) for i, j in zip(matrix.row[kept].tolist(), matrix.col[kept].tolist(), strict=True)
    ]
    return Listing(side, links, is_complete=True, weighted=bool((weights != 1).any()))
