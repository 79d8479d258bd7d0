"""At a fixed lambda the solution is unique and piecewise linear in ``u``, so follow it directly."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfl.core.path.events import FAR, TIE_ABSOLUTE, ZERO
from gfl.core.path.state import (
    Signs,
    State,
    count_regions,
    factorise_afresh,
    flows,
    gaps,
    is_border,
    is_region,
    move_to,
    set_edge,
    solve,
)
from gfl.core.problem import circling_error
from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Indices

# Columns of a stretch of the line.
FROM, TO, HAS_PAIR, HAS_ALL = range(4)


class Observed(NamedTuple):
    """The regions that were found, in the kernels' numbering of nodes."""

    first: Indices
    second: Indices
    labels: Indices
    regions: int


@kernel
def _next_event(state: State, lam: float, way: float) -> tuple[float, int, int]:
    """The least ``way u`` at which a flow ``a - lambda b`` reaches lambda or a gap ``c - lambda d`` closes."""
    nearest, next_edge, next_sign = FAR, -1, 0
    for edge in range(len(state.pattern.first)):
        if state.signs[edge] != 0:
            value, slope, push = gaps(state, edge)
            sign, room, speed = 0, value - lam * push, -way * slope
            if abs(room) <= TIE_ABSOLUTE and abs(speed) <= ZERO and is_border(state, edge):
                return -FAR, edge, 0  # ties give two regions one value all along, so they are one
        else:
            value, slope, push = flows(state, edge)
            sign = 1 if way * slope > 0 else -1
            room, speed = lam - sign * (value - lam * push), abs(slope)
        if speed > ZERO and room < nearest * speed:
            nearest, next_edge, next_sign = room / speed, edge, sign
    return nearest, next_edge, next_sign


@kernel
def _has_all_regions(state: State, observed: Observed) -> bool:
    for node in range(len(state.ground)):
        if observed.labels[node] != observed.labels[state.ground[node]]:
            return False
    return count_regions(state, 1) == observed.regions


@entry_kernel
def _jump_to(state: State, signs: Signs) -> None:
    move_to(state, signs)
    factorise_afresh(state)


@entry_kernel
def _follow(state: State, observed: Observed, lam: float, way: float, reached: float, out: Floats) -> int:
    """Fill ``out`` with the next stretches of constant state, and return how many."""
    for stretch in range(len(out)):
        solve(state)
        distance, edge, sign = _next_event(state, lam, way)
        out[stretch, FROM] = reached
        reached = max(reached, distance)
        out[stretch, TO] = reached
        has_pair = is_region(state, observed.first) and is_region(state, observed.second)
        out[stretch, HAS_PAIR] = has_pair
        out[stretch, HAS_ALL] = has_pair and _has_all_regions(state, observed)
        if edge < 0:
            return stretch + 1
        set_edge(state, edge, sign)
    return len(out)


def follow_one_way(
    state: State, signs: Signs, observed: Observed, lam: float, way: float, step_limit: int
) -> Iterator[Floats]:
    """The stretches of the line from the observed state outward, a few at a time."""
    padded = np.zeros_like(state.signs)
    padded[: len(signs)] = signs
    _jump_to(state, padded)
    reached, steps = 0.0, 0
    while reached < FAR:
        if steps > step_limit:
            raise circling_error()
        stretches = np.empty((max(16, min(256, 10**6 // len(state.ground))), 4))
        stretches = stretches[: _follow(state, observed, lam, way, reached, stretches)]
        reached, steps = stretches[-1, TO], steps + len(stretches)
        stretches[:, [FROM, TO]] = np.sort(way * stretches[:, [FROM, TO]], axis=1)
        yield stretches
