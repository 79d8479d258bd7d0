"""Take one step of the path for every ``u`` in a window at once.

The window is a row of segments, each in one state. A step splits a segment at the corners of its cell's
envelope, and joins neighbours that arrive in the same state. Neighbours differ by few edges, so sweeping
the row to and fro keeps the factor a few rank-one updates from the next cell.
"""

from typing import NamedTuple

import numpy as np

from gfl.core.path.events import END, Lines, are_tied
from gfl.core.path.state import Signs, State, move_to
from gfl.core.path.sweep.cells import COUNTED, FULL, SUMMARY_WIDTH, Cells, Goal, add_cell, find_slot
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import entry_kernel, kernel

# What a step returns.
DONE, CELLS_FULL, ROW_FULL, TIME_UP = range(4)
# A step comes up for air after solving cells of so many nodes in all, which takes about a tenth of a second.
_NODES_AT_A_TIME = 2**21
# Entries of Log.used.
HITS, OUTCOMES = range(2)
# Columns of an outcome, after the cell's summary.
LOW, HIGH, IS_END = range(SUMMARY_WIDTH, SUMMARY_WIDTH + 3)


class Row(NamedTuple):
    """Segments of the window from left to right, all after the same number of steps."""

    low: Floats
    high: Floats
    key: Integers
    most_regions: Integers  # on the way here; tracked only if every count is reported
    cell: Integers
    signs: Signs
    length: Integers


class Log(NamedTuple):
    """Where and when each edge was cut, as lists from the latest back, and where the path stopped."""

    latest_hit: Integers
    earlier_hit: Integers
    hit_step: Integers
    hit_span: Floats
    outcomes: Floats
    used: Integers


def new_row(capacity: int, padded_edges: int) -> Row:
    key, most_regions, cell = (np.zeros(capacity, dtype=np.int64) for _ in range(3))
    signs = np.zeros((capacity, padded_edges), dtype=np.int8)
    return Row(np.zeros(capacity), np.zeros(capacity), key, most_regions, cell, signs, np.zeros(1, np.int64))


def new_log(capacity: int, edges: int) -> Log:
    return Log(
        np.full(edges, -1, dtype=np.int64),
        np.empty(capacity, dtype=np.int64),
        np.empty(capacity, dtype=np.int64),
        np.empty((capacity, 2)),
        np.empty((capacity, IS_END + 1)),
        np.zeros(2, dtype=np.int64),
    )


@kernel
def _edge_key(edge: int, sign: int) -> int:
    """SplitMix64 of a signed edge. A state's key is the exclusive or over its cut edges."""
    bits = np.uint64(2 * edge + (sign > 0) + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits ^ (bits >> np.uint64(31)))  # type: ignore[return-value]


@kernel
def _oldest_member(cells: Cells, piece: int, log: Log, u: float, high: float) -> tuple[int, float]:
    """The edge of a tied leave that was cut first just right of ``u``, and how far that surely holds."""
    oldest, oldest_step = -1, 1 << 62
    for member in range(cells.member_start[piece], cells.member_start[piece + 1]):
        hit = log.latest_hit[cells.members[member]]
        while hit >= 0 and not log.hit_span[hit, 0] <= u < log.hit_span[hit, 1]:
            if log.hit_span[hit, 0] > u:
                high = min(high, log.hit_span[hit, 0])
            hit = log.earlier_hit[hit]
        high = min(high, log.hit_span[hit, 1])
        if log.hit_step[hit] < oldest_step:
            oldest, oldest_step = cells.members[member], log.hit_step[hit]
    return oldest, high


@kernel
def _report(log: Log, summary: Floats, low: float, high: float, is_end: bool) -> bool:
    at = log.used[OUTCOMES]
    if at == len(log.outcomes):
        return False
    for column in range(SUMMARY_WIDTH):
        log.outcomes[at, column] = summary[column]
    log.outcomes[at, LOW], log.outcomes[at, HIGH], log.outcomes[at, IS_END] = low, high, is_end
    log.used[OUTCOMES] += 1
    return True


@kernel
def _append(
    below: Row, row: Row, segment: int, most: int, edge: int, sign: int, low: float, high: float
) -> bool:
    """Add the part of a segment that takes this event to the next row. Return False if there is no room."""
    key = row.key[segment] ^ _edge_key(edge, sign + row.signs[segment, edge])
    at, last = below.length[0], below.length[0] - 1
    if at > 0 and below.key[last] == key and below.high[last] == low and below.most_regions[last] == most:
        below.high[last] = high
        return True
    if at == len(below.key):
        return False
    below.low[at], below.high[at], below.key[at], below.most_regions[at] = low, high, key, most
    source, target = row.signs[segment].view(np.int64), below.signs[at].view(np.int64)
    for word in range(len(source)):
        target[word] = source[word]
    below.signs[at, edge] = sign
    below.length[0] += 1
    return True


@kernel
def _log_hit(log: Log, edge: int, step: int, low: float, high: float) -> bool:
    at = log.used[HITS]
    if at == len(log.hit_step):
        return False
    log.earlier_hit[at], log.hit_step[at] = log.latest_hit[edge], step
    log.hit_span[at, 0], log.hit_span[at, 1] = low, high
    log.latest_hit[edge] = at
    log.used[HITS] += 1
    return True


@kernel
def _next_piece(cells: Cells, piece: int, last: int, low: float, high: float) -> tuple[int, float]:
    """The piece of an envelope that rules just right of ``low``, and where it ends.

    One corner is computed in several cells, each with its own rounding. A piece that leads by no more than
    a tie is such an echo, and goes to its neighbour.
    """
    while piece < last and (cells.piece_end[piece] <= low or are_tied(cells.pieces, piece, piece + 1, low)):
        piece += 1
    end = min(cells.piece_end[piece], high)
    for later in range(piece + 1, last + 1):
        later_end = min(cells.piece_end[later], high)
        if end == high or not are_tied(cells.pieces, piece, later, later_end):
            break
        end = max(end, later_end)
    return piece, end


@kernel
def _split(row: Row, segment: int, most: int, below: Row, cells: Cells, log: Log, step: int) -> bool:
    """Send each part of a segment through its next event. Return False if there is no room."""
    cell, low, high = row.cell[segment], row.low[segment], row.high[segment]
    piece, last = cells.piece_start[cell], cells.piece_start[cell + 1] - 1
    while low < high:
        piece, end = _next_piece(cells, piece, last, low, high)
        edge, sign = cells.pieces.edge[piece], cells.pieces.sign[piece]
        if edge == END:
            fits = _report(log, cells.summary[cell], low, end, edge == END)
        else:
            if sign == 0:
                edge, end = _oldest_member(cells, piece, log, low, end)
            fits = _append(below, row, segment, most, edge, sign, low, end)
            fits = fits and (sign == 0 or _log_hit(log, edge, step, low, end))
        if not fits:
            return False
        low = end
    return True


@entry_kernel
def descend(
    state: State, lines: Lines, cells: Cells, goal: Goal, row: Row, below: Row, log: Log, step: int
) -> int:
    """Fill ``below`` from ``row``, which is ``step`` steps down, and log the segments that stop here."""
    length, allowance = row.length[0], _NODES_AT_A_TIME
    for turn in range(length):
        segment = length - 1 - turn if step % 2 else turn
        cell = cells.slots[find_slot(cells, row.key[segment])]
        if cell < 0:
            if allowance <= 0:
                return TIME_UP
            allowance -= len(state.ground)
            move_to(state, row.signs[segment])
            cell = add_cell(cells, row.key[segment], state, lines, goal, step == goal.steps)
            if cell == FULL:
                return CELLS_FULL
        row.cell[segment] = cell
    below.length[0] = 0
    for segment in range(length):
        summary, most = cells.summary[row.cell[segment]], row.most_regions[segment]
        stops = step == goal.steps or summary[COUNTED] >= goal.regions
        is_record = goal.every_count and summary[COUNTED] > most
        if (stops or is_record) and not _report(log, summary, row.low[segment], row.high[segment], step < 0):
            return ROW_FULL
        if is_record:
            most = int(summary[COUNTED])
        if not stops and not _split(row, segment, most, below, cells, log, step):
            return ROW_FULL
    return DONE
