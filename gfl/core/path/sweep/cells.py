"""Solved cells, kept under a hash of their state.

A state is a cell of the (u, lambda) plane. What is kept of it is a summary of its regions and the upper
envelope of its event times. The age of its cut edges belongs to the route, so a tied leave stays a group.
"""

from typing import NamedTuple

import numpy as np

from gfl.core.path.events import END, Lines, event_times, highest_line, new_lines, next_corner, put_line
from gfl.core.path.factor import DATA, DIRECTION, WEIGHT
from gfl.core.path.state import State, is_region, same_border, solve, update_means
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import kernel
from gfl.core.support.pattern import Indices

# Columns of a summary. The regions' means explain a sum of squares that is quadratic in u.
COUNTED, ALL_REGIONS, HAS_PAIR, EXPLAINED = range(4)
SUMMARY_WIDTH = EXPLAINED + 3
# Entries of Cells.used.
CELLS, PIECES, MEMBERS = range(3)
FULL = -1


class Goal(NamedTuple):
    """The stretch of the line to search, the pair to look for, and when the path stops."""

    low: float
    high: float
    first: Indices
    second: Indices
    steps: int
    regions: int
    min_size: int
    every_count: bool  # report the first state with each number of regions, not only the last


class Cells(NamedTuple):
    slots: Integers  # an open-addressed table of cell numbers, -1 where free
    key: Integers
    summary: Floats
    piece_start: Integers  # by cell
    pieces: Lines
    piece_end: Floats  # the corner on each piece's right
    member_start: Integers  # by piece
    members: Integers  # the edges of tied leaves
    used: Integers


def new_cells(capacity: int) -> Cells:
    """Room for ``capacity`` cells, a power of two."""
    pieces = 8 * capacity
    return Cells(
        np.full(2 * capacity, -1, dtype=np.int64),
        np.empty(capacity, dtype=np.int64),
        np.empty((capacity, SUMMARY_WIDTH)),
        np.zeros(capacity + 1, dtype=np.int64),
        new_lines(pieces),
        np.empty(pieces),
        np.zeros(pieces + 1, dtype=np.int64),
        np.empty(pieces, dtype=np.int64),
        np.zeros(3, dtype=np.int64),
    )


@kernel
def find_slot(cells: Cells, key: int) -> int:
    """The slot that holds this state's cell, or the free one where it belongs."""
    mask = len(cells.slots) - 1
    slot = key & mask
    while cells.slots[slot] >= 0 and cells.key[cells.slots[slot]] != key:
        slot = (slot + 1) & mask
    return slot


@kernel
def _summarise(state: State, goal: Goal, summary: Floats) -> None:
    update_means(state)
    for column in range(SUMMARY_WIDTH):
        summary[column] = 0.0
    summary[HAS_PAIR] = is_region(state, goal.first) and is_region(state, goal.second)
    for region in range(len(state.size)):
        if state.size[region]:
            mean, slope = state.means[region, DATA], state.means[region, DIRECTION]
            weight = state.means[region, WEIGHT]
            summary[COUNTED] += state.size[region] >= goal.min_size
            summary[ALL_REGIONS] += 1
            summary[EXPLAINED] += weight * mean * mean
            summary[EXPLAINED + 1] += 2 * weight * mean * slope
            summary[EXPLAINED + 2] += weight * slope * slope


@kernel
def _store_envelope(cells: Cells, state: State, lines: Lines, goal: Goal) -> bool:
    """Append the pieces of the upper envelope, from left to right. Return False if there is no room."""
    solve(state)
    count = event_times(state, lines, goal.low, goal.high, 0.0)
    line = highest_line(lines, count, goal.low)
    while line >= 0:
        piece, edge, sign = cells.used[PIECES], lines.edge[line], lines.sign[line]
        if piece == len(cells.piece_end):
            return False
        put_line(cells.pieces, piece, lines.intercept[line], lines.slope[line], edge, sign)
        if sign == 0 and edge != END:
            for other in range(1, count):
                if lines.sign[other] == 0 and same_border(state, edge, lines.edge[other]):
                    if cells.used[MEMBERS] == len(cells.members):
                        return False
                    cells.members[cells.used[MEMBERS]] = lines.edge[other]
                    cells.used[MEMBERS] += 1
        cells.member_start[piece + 1] = cells.used[MEMBERS]
        cells.piece_end[piece], line = next_corner(lines, count, line, goal.high)
        cells.used[PIECES] += 1
    return True


@kernel
def add_cell(cells: Cells, key: int, state: State, lines: Lines, goal: Goal, is_last_step: bool) -> int:
    """Solve the cell that ``state`` is in. Return its number, or FULL."""
    cell = cells.used[CELLS]
    if cell == len(cells.key):
        return FULL
    _summarise(state, goal, cells.summary[cell])
    goes_on = not is_last_step and cells.summary[cell, COUNTED] < goal.regions
    if goes_on and not _store_envelope(cells, state, lines, goal):
        return FULL
    cells.piece_start[cell + 1] = cells.used[PIECES]
    cells.key[cell] = key
    cells.slots[find_slot(cells, key)] = cell
    cells.used[CELLS] += 1
    return cell
