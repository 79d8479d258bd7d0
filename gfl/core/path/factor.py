"""A sparse ``L D L'`` factor of the grounded Laplacian, kept current by rank-one updates.

One node of each region is grounded: it has 1 added to its diagonal. Sources that sum to zero in each region
send nothing to ground, so the flows are those of the plain Laplacian.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.core.support.arrays import Floats
from gfl.core.support.jit import kernel
from gfl.core.support.pattern import Indices, Pattern

# Columns of the sources: w y, w times the line's direction, D_B's, and w.
DATA, DIRECTION, PUSH, WEIGHT = range(4)


class Factor(NamedTuple):
    """``forward`` is ``L^-1 sources``. Updates keep it current, so a solve is the backward half alone."""

    lower: Floats
    diagonal: Floats
    forward: Floats
    work: Floats


def new_factor(pattern: Pattern, n: int) -> Factor:
    return Factor(np.zeros(len(pattern.row)), np.zeros(n), np.zeros((n, 4)), np.zeros(n))


@kernel
def _load_laplacian(pattern: Pattern, factor: Factor, signs: NDArray[np.int8], ground: Indices) -> None:
    for j in range(len(ground)):
        factor.diagonal[j] = 1.0 if ground[j] == j else 0.0
        for link in range(pattern.link_start[j], pattern.link_start[j + 1]):
            if signs[pattern.link_edge[link]] == 0:
                factor.diagonal[j] += 1.0
                if pattern.link_node[link] > j:
                    factor.work[pattern.link_node[link]] = -1.0
        for entry in range(pattern.column_start[j], pattern.column_start[j + 1]):
            factor.lower[entry] = factor.work[pattern.row[entry]]
            factor.work[pattern.row[entry]] = 0.0


@kernel
def refactorise(
    pattern: Pattern, factor: Factor, signs: NDArray[np.int8], ground: Indices, sources: Floats
) -> None:
    """Factorise the Laplacian of the uncut edges from scratch, by right-looking elimination."""
    _load_laplacian(pattern, factor, signs, ground)
    lower, diagonal, forward, work = factor
    start, row = pattern.column_start, pattern.row
    for j in range(len(ground)):
        for k in range(4):
            forward[j, k] = sources[j, k]
    for j in range(len(ground)):
        for entry in range(start[j], start[j + 1]):
            work[row[entry]] = lower[entry]
        for entry in range(start[j], start[j + 1]):
            i = row[entry]
            multiplier = lower[entry] / diagonal[j]
            lower[entry] = multiplier
            diagonal[i] -= multiplier * work[i]
            work[i] = 0.0
            for target in range(start[i], start[i + 1]):
                lower[target] -= multiplier * work[row[target]]
            for k in range(4):
                forward[i, k] -= multiplier * forward[j, k]


@kernel
def rank_one_update(pattern: Pattern, factor: Factor, i: int, j: int, scale: float, push: float) -> None:
    """Add ``scale v v'`` to the matrix and ``push v`` to the PUSH sources.

    ``v`` is ``e_i - e_j``, or ``e_i`` alone if ``i == j``. This is method C1 of Gill, Golub, Murray and
    Saunders (1974), which touches only the columns from ``min(i, j)`` to the root of the elimination tree.
    """
    lower, diagonal, forward, work = factor
    start, row = pattern.column_start, pattern.row
    work[j] = -1.0
    work[i] = 1.0
    column = np.uint32(min(i, j))
    data = direction = pushed = weight = 0.0
    while True:
        part = work[column]
        work[column] = 0.0
        if part != 0.0:
            pivot = diagonal[column] + scale * part * part
            gain = scale * part / pivot
            scale *= diagonal[column] / pivot
            diagonal[column] = pivot
            for entry in range(start[column], start[column + 1]):
                rest = work[row[entry]] - part * lower[entry]
                work[row[entry]] = rest
                lower[entry] += gain * rest
            forward[column, DATA] -= part * data
            forward[column, DIRECTION] -= part * direction
            forward[column, PUSH] -= part * (pushed - push)
            forward[column, WEIGHT] -= part * weight
            data += gain * forward[column, DATA]
            direction += gain * forward[column, DIRECTION]
            pushed += gain * forward[column, PUSH]
            weight += gain * forward[column, WEIGHT]
        if start[column] == start[column + 1]:
            return
        column = row[start[column]]


@kernel
def back_substitute(
    pattern: Pattern,
    factor: Factor,
    ground: Indices,
    stale: NDArray[np.bool_],
    means: Floats,
    potentials: Floats,
) -> None:
    """Solve for the potentials of the sources ``x - w mean(x)``, in the stale regions only."""
    lower, diagonal, forward, _ = factor
    start, row = pattern.column_start, pattern.row
    for backwards in range(len(ground)):
        j = np.uint32(len(ground) - 1 - backwards)
        region = ground[j]
        if not stale[region]:
            continue
        weight, inverse = forward[j, WEIGHT], 1.0 / diagonal[j]
        data = (forward[j, DATA] - weight * means[region, DATA]) * inverse
        direction = (forward[j, DIRECTION] - weight * means[region, DIRECTION]) * inverse
        push = (forward[j, PUSH] - weight * means[region, PUSH]) * inverse
        for entry in range(start[j], start[j + 1]):
            i, multiplier = row[entry], lower[entry]
            data -= multiplier * potentials[i, DATA]
            direction -= multiplier * potentials[i, DIRECTION]
            push -= multiplier * potentials[i, PUSH]
        potentials[j, DATA], potentials[j, DIRECTION], potentials[j, PUSH] = data, direction, push
