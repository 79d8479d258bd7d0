"""One state of the dual path: the cut edges with their signs, the regions they leave, and the flows.

Nodes are in elimination order, and a region goes by the number of its grounded node.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.core.path.factor import (
    DATA,
    DIRECTION,
    PUSH,
    WEIGHT,
    Factor,
    back_substitute,
    new_factor,
    rank_one_update,
    refactorise,
)
from gfl.core.problem import Problem
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Indices, Pattern

Signs = NDArray[np.int8]

# Entries of State.counts.
REGIONS_CHANGED, SEARCH_MARK, SOLVES, FACTORISATIONS = range(4)

SOLVES_BETWEEN_CHECKS = 32
RESIDUAL_LIMIT = 2e-13


class State(NamedTuple):
    pattern: Pattern
    factor: Factor
    sources: Floats
    signs: Signs  # 0 on an uncut edge; padded to whole 64-bit words
    ground: Indices  # by node
    stale: NDArray[np.bool_]  # by region: its potentials are out of date
    size: Integers  # by region
    means: Floats  # by region: the mean of each source, and the total weight
    potentials: Floats
    queues: Indices
    seen: Integers
    counts: Integers


def new_state(pattern: Pattern, sources: Floats, ground: Indices) -> State:
    """The state with no edge cut. It takes over ``sources`` and ``ground``."""
    n, m = len(ground), len(pattern.first)
    state = State(
        pattern,
        new_factor(pattern, n),
        sources,
        np.zeros(8 * (m // 8 + 1), dtype=np.int8),
        ground,
        np.ones(n, dtype=np.bool_),
        np.zeros(n, dtype=np.int64),
        np.zeros((n, 4)),
        np.zeros((n, 3)),
        np.zeros((2, n), dtype=np.uint32),
        np.zeros(n, dtype=np.int64),
        np.array([1, 0, 0, 0], dtype=np.int64),
    )
    factorise_afresh(state)
    return state


def start_state(problem: Problem, direction: Floats | None = None) -> State:
    """The state before the first step, for data that move along ``direction``."""
    weights = problem.weights / problem.weights.mean()
    sources = np.zeros((problem.graph.n, 4))
    sources[:, DATA] = weights * problem.centred / problem.scale
    sources[:, DIRECTION] = 0.0 if direction is None else weights * direction
    sources[:, WEIGHT] = weights
    return new_state(problem.pattern, sources[problem.order], problem.ground.copy())


@entry_kernel
def factorise_afresh(state: State) -> None:
    refactorise(state.pattern, state.factor, state.signs, state.ground, state.sources)
    state.counts[FACTORISATIONS] += 1
    for node in range(len(state.stale)):
        state.stale[node] = True


@kernel
def _cut_off_side(state: State, i: int, j: int) -> int:
    """Search from two nodes by turns. Return 0 if they meet, else the mark on the side that ran out."""
    pattern, queues, seen = state.pattern, state.queues, state.seen
    state.counts[SEARCH_MARK] += 2
    mark, other_mark = state.counts[SEARCH_MARK], state.counts[SEARCH_MARK] + 1
    seen[i], seen[j] = mark, other_mark
    queues[0, 0], queues[1, 0] = i, j
    length, other_length = 1, 1
    for turn in range(2 * len(seen)):
        side, position = turn % 2, turn // 2
        if position == length:
            return mark
        node = queues[side, position]
        for link in range(pattern.link_start[node], pattern.link_start[node + 1]):
            neighbour = pattern.link_node[link]
            if state.signs[pattern.link_edge[link]] == 0 and seen[neighbour] != mark:
                if seen[neighbour] == other_mark:
                    return 0
                seen[neighbour] = mark
                queues[side, length] = neighbour
                length += 1
        mark, other_mark, length, other_length = other_mark, mark, other_length, length
    return 0


@kernel
def _split_region(state: State, region: int, mark: int) -> int:
    """Make a region of the side that lacks the ground, and return the node to ground there."""
    keeps_ground = state.seen[region] == mark
    new_region = -1
    for node in range(len(state.ground) - 1, -1, -1):
        if state.ground[node] == region and (state.seen[node] == mark) != keeps_ground:
            new_region = max(new_region, node)
            state.ground[node] = new_region
    return new_region


@kernel
def _merge_regions(state: State, kept: int, dropped: int) -> None:
    for node in range(len(state.ground)):
        if state.ground[node] == dropped:
            state.ground[node] = kept


@kernel
def set_edge(state: State, edge: int, sign: int) -> None:
    """Cut an uncut edge with the sign +1 or -1, or restore a cut one with the sign 0."""
    pattern, factor, ground = state.pattern, state.factor, state.ground
    i, j = int(pattern.first[edge]), int(pattern.second[edge])
    push = float(sign - state.signs[edge])
    state.signs[edge] = sign
    state.sources[i, PUSH] += push
    state.sources[j, PUSH] -= push
    # The order of the updates keeps every region grounded, and so the matrix positive definite.
    if sign != 0:
        mark = _cut_off_side(state, i, j)
        if mark != 0:
            node = _split_region(state, int(ground[i]), mark)
            rank_one_update(pattern, factor, node, node, 1.0, 0.0)
            state.counts[REGIONS_CHANGED] = 1
        rank_one_update(pattern, factor, i, j, -1.0, push)
    else:
        rank_one_update(pattern, factor, i, j, 1.0, push)
        if ground[i] != ground[j]:
            node = int(min(ground[i], ground[j]))
            _merge_regions(state, int(max(ground[i], ground[j])), node)
            rank_one_update(pattern, factor, node, node, -1.0, 0.0)
            state.counts[REGIONS_CHANGED] = 1
    state.stale[ground[i]] = state.stale[ground[j]] = True


@kernel
def move_to(state: State, signs: Signs) -> None:
    """Go to another state. Restoring edges before cutting others splits no region needlessly."""
    words, target_words = state.signs.view(np.int64), signs.view(np.int64)
    for cutting in range(2):
        for word in range(len(words)):
            if words[word] != target_words[word]:
                for edge in range(8 * word, 8 * word + 8):
                    if state.signs[edge] != signs[edge] and (cutting or state.signs[edge] != 0):
                        set_edge(state, edge, int(signs[edge]) * cutting)


@kernel
def update_means(state: State) -> None:
    """A cut inside a region leaves its sum of ``D_B's`` as it is, so means change only with the regions."""
    if not state.counts[REGIONS_CHANGED]:
        return
    state.counts[REGIONS_CHANGED] = 0
    ground, size, means = state.ground, state.size, state.means
    for node in range(len(ground)):
        size[node] = 0
        for k in range(4):
            means[node, k] = 0.0
    for node in range(len(ground)):
        size[ground[node]] += 1
        for k in range(4):
            means[ground[node], k] += state.sources[node, k]
    for region in range(len(ground)):
        if size[region]:
            for k in range(3):
                means[region, k] /= means[region, WEIGHT]


@kernel
def _has_drifted(state: State) -> bool:
    """Whether the potentials break Kirchhoff's law by more than rounding explains."""
    pattern, potentials, sources = state.pattern, state.potentials, state.sources
    for k in range(3):
        worst, largest = 0.0, 1.0
        for node in range(len(potentials)):
            residual = sources[node, k] - sources[node, WEIGHT] * state.means[state.ground[node], k]
            for link in range(pattern.link_start[node], pattern.link_start[node + 1]):
                if state.signs[pattern.link_edge[link]] == 0:
                    residual -= potentials[node, k] - potentials[pattern.link_node[link], k]
            if state.ground[node] != node:  # a ground collects its whole region's rounding
                worst = max(worst, abs(residual))
            largest = max(largest, abs(potentials[node, k]))
        if not worst <= RESIDUAL_LIMIT * largest:
            return True
    return False


@kernel
def solve(state: State) -> None:
    """Bring the means and the potentials up to date."""
    update_means(state)
    back_substitute(state.pattern, state.factor, state.ground, state.stale, state.means, state.potentials)
    state.counts[SOLVES] += 1
    if state.counts[SOLVES] % SOLVES_BETWEEN_CHECKS == 0 and _has_drifted(state):
        factorise_afresh(state)
        back_substitute(state.pattern, state.factor, state.ground, state.stale, state.means, state.potentials)
    for node in range(len(state.stale)):
        state.stale[node] = False


@kernel
def flows(state: State, edge: int) -> tuple[float, float, float]:
    """On an uncut edge: ``a``, its slope along the line, and ``b``."""
    x, i, j = state.potentials, state.pattern.first[edge], state.pattern.second[edge]
    return x[i, 0] - x[j, 0], x[i, 1] - x[j, 1], x[i, 2] - x[j, 2]


@kernel
def gaps(state: State, edge: int) -> tuple[float, float, float]:
    """On a cut edge: ``c``, its slope along the line, and ``d``."""
    x, sign = state.means, state.signs[edge]
    i, j = state.ground[state.pattern.first[edge]], state.ground[state.pattern.second[edge]]
    return sign * (x[i, 0] - x[j, 0]), sign * (x[i, 1] - x[j, 1]), sign * (x[i, 2] - x[j, 2])


@kernel
def is_border(state: State, edge: int) -> bool:
    return state.ground[state.pattern.first[edge]] != state.ground[state.pattern.second[edge]]


@kernel
def same_border(state: State, edge: int, other: int) -> bool:
    """Whether two edges lie between the same two regions."""
    ground, first, second = state.ground, state.pattern.first, state.pattern.second
    a, b = ground[first[edge]], ground[second[edge]]
    c, d = ground[first[other]], ground[second[other]]
    return (a == c and b == d) or (a == d and b == c)


@kernel
def count_regions(state: State, min_size: int) -> int:
    count = 0
    for region in range(len(state.size)):
        count += state.size[region] >= min_size
    return count


@kernel
def is_region(state: State, members: Indices) -> bool:
    """Whether these nodes, and no others, form a region. No nodes, which stand for the rest, always do."""
    if not len(members):
        return True
    region = state.ground[members[0]]
    if state.size[region] != len(members):
        return False
    for k in range(len(members)):  # noqa: SIM110 (Numba compiles no generator)
        if state.ground[members[k]] != region:
            return False
    return True
