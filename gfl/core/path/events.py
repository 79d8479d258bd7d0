"""The times of a state's possible next events, as lines in ``u``, and their upper envelope.

``u`` is how far the data have moved along the line: ``phi - t``, in units in which ``|y| <= 1``.
"""

from typing import NamedTuple

import numpy as np

from gfl.core.path.state import State, flows, gaps
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import kernel

# Exact zeros are common in 1 + g b and in d, and must not be read as signs.
ZERO = 1e-9
# Two times, or two slopes, are tied if they differ by less than these two parts together.
TIE_RELATIVE, TIE_ABSOLUTE = 1e-10, 1e-11
# Only rounding puts corners farther out than this, so it stands for infinity.
FAR = 1e7
# The "edge" of the line at which the path is over.
END = -1


class Lines(NamedTuple):
    """Event times ``intercept + slope u``, in order of edge. The sign of a leave is 0."""

    intercept: Floats
    slope: Floats
    edge: Integers
    sign: Integers


def new_lines(capacity: int) -> Lines:
    return Lines(
        np.empty(capacity), np.empty(capacity), np.empty(capacity, np.int64), np.empty(capacity, np.int64)
    )


def lines_for(state: State) -> Lines:
    """Room for every event of a state."""
    return new_lines(2 * len(state.signs) + 1)


@kernel
def tie_tolerance(time: float, u: float) -> float:
    return TIE_RELATIVE * abs(time) + TIE_ABSOLUTE * (1.0 + abs(u))


@kernel
def put_line(lines: Lines, at: int, intercept: float, slope: float, edge: int, sign: int) -> None:
    lines.intercept[at], lines.slope[at], lines.edge[at], lines.sign[at] = intercept, slope, edge, sign


@kernel
def event_times(state: State, lines: Lines, low: float, high: float, end_time: float) -> int:
    """List the events that may come next for some ``u`` in ``[low, high]``, and return their number.

    An uncut edge hits with sign ``g`` at ``g a / (1 + g b)`` where ``1 + g b > 0``, and a cut edge leaves
    at ``c / d`` where ``d < 0``. Line 0 is the end of the path, at ``end_time``.
    """
    put_line(lines, 0, end_time, 0.0, END, 0)
    count = 1
    middle, half_width = (low + high) / 2, (high - low) / 2
    slack = 1e-8 * (1.0 + abs(middle) + half_width)
    floor = end_time - slack  # the envelope is above this all along, so lower lines cannot matter
    for edge in range(len(state.pattern.first)):
        is_cut = state.signs[edge] != 0
        if is_cut:
            value, slope, push = gaps(state, edge)
            if push > -ZERO:
                continue
        else:
            value, slope, push = flows(state, edge)
            if abs(value + slope * middle - floor * push) + abs(slope) * half_width < floor:
                continue
        for g in range(-1, 0 if is_cut else 2, 2):
            divisor = -push if is_cut else 1.0 + g * push
            if divisor > ZERO:
                intercept, rate = g * value / divisor, g * slope / divisor
                at_middle, swing = intercept + rate * middle, abs(rate) * half_width
                if at_middle + swing >= floor:
                    put_line(lines, count, intercept, rate, edge, 0 if is_cut else g)
                    count += 1
                    floor = max(floor, at_middle - swing - slack * (1.0 + abs(at_middle)))
    return count


@kernel
def are_parallel(lines: Lines, one: int, other: int) -> bool:
    return abs(lines.slope[one] - lines.slope[other]) <= tie_tolerance(lines.slope[one], 0.0)


@kernel
def _best_parallel(lines: Lines, count: int, line: int) -> int:
    """The highest line parallel to this one. A tie goes to the lowest edge."""
    top = lines.intercept[line]
    for other in range(count):
        if lines.intercept[other] > top and are_parallel(lines, line, other):
            top = lines.intercept[other]
    top -= tie_tolerance(top, 0.0)
    for other in range(count):
        if lines.intercept[other] >= top and are_parallel(lines, line, other):
            return other
    return line


@kernel
def highest_line(lines: Lines, count: int, u: float) -> int:
    best, top = 0, -np.inf
    for line in range(count):
        time = lines.intercept[line] + lines.slope[line] * u
        if time > top:
            best, top = line, time
    return _best_parallel(lines, count, best)


@kernel
def next_corner(lines: Lines, count: int, line: int, high: float) -> tuple[float, int]:
    """Where the envelope leaves ``line`` going right, and for which line: -1 if not before ``high``."""
    corner, successor = high, -1
    least_rise = tie_tolerance(lines.slope[line], 0.0)
    for other in range(count):
        rise, gap = lines.slope[other] - lines.slope[line], lines.intercept[line] - lines.intercept[other]
        if rise > 2 * least_rise and gap < corner * rise:
            corner, successor = gap / rise, other
    return corner, successor if successor < 0 else _best_parallel(lines, count, successor)


@kernel
def are_tied(lines: Lines, one: int, other: int, u: float) -> bool:
    time = lines.intercept[one] + lines.slope[one] * u
    return abs(time - lines.intercept[other] - lines.slope[other] * u) <= tie_tolerance(time, u)
