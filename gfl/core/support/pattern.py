"""The sparsity pattern that the kernels use for a graph. Cutting edges never adds fill, so one serves."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

# Unsigned, so that Numba emits no test for negative indices.
Indices = NDArray[np.uint32]


class Pattern(NamedTuple):
    """The graph with its nodes in elimination order, and the non-zeros of its factor by column."""

    first: Indices
    second: Indices
    link_start: Indices
    link_node: Indices
    link_edge: Indices
    column_start: Indices
    row: Indices


class Arcs(NamedTuple):
    """Each edge in both directions, by node. Node k is the area ``areas[k]``, so neighbours lie close in memory."""

    areas: NDArray[np.int64]
    start: Indices
    head: Indices
    twin: Indices


def list_arcs(n: int, edges: NDArray[np.int64]) -> Arcs:
    tail, head = np.concatenate([edges, edges[:, ::-1]]).T
    links = sparse.csr_array((np.ones(len(tail), dtype=np.int8), (tail, head)), shape=(n, n))
    areas = reverse_cuthill_mckee(links, symmetric_mode=True).astype(np.int64)
    node = np.empty(n, dtype=np.int64)
    node[areas] = np.arange(n)
    # SciPy sorts the arcs by node in linear time. Each carries its own number, from 1.
    by_node = sparse.csr_array((np.arange(1, len(tail) + 1), (node[tail], node[head])), shape=(n, n))
    place = np.empty(len(tail), dtype=np.int64)
    place[by_node.data - 1] = np.arange(len(tail))
    twin = np.roll(place, len(edges))[by_node.data - 1]
    return Arcs(areas, *(array.astype(np.uint32) for array in (by_node.indptr, by_node.indices, twin)))


def analyse_pattern(n: int, edges: NDArray[np.int64]) -> tuple[NDArray[np.int64], Pattern]:
    """Return the areas in elimination order, and the pattern."""
    position = _minimum_degree_positions(n, edges)
    first, second = position[edges].T
    ends, other_ends = np.concatenate([first, second]), np.concatenate([second, first])
    by_node = np.argsort(ends, kind="stable")
    link_start = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=n))])
    link_edge = np.tile(np.arange(len(edges)), 2)[by_node]
    columns = _factor_columns(n, first, second)
    column_start = np.concatenate([[0], np.cumsum([len(rows) for rows in columns])])
    arrays = (
        first,
        second,
        link_start,
        other_ends[by_node],
        link_edge,
        column_start,
        np.concatenate(columns),
    )
    return np.argsort(position), Pattern(*(np.array(array, dtype=np.uint32) for array in arrays))


def _minimum_degree_positions(n: int, edges: NDArray[np.int64]) -> NDArray[np.int64]:
    links = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), shape=(n, n))
    links = links + links.T
    matrix = (sparse.diags_array(links.sum(axis=0) + 1.0) - links).tocsc()
    factor = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return factor.perm_c.astype(np.int64)


def _factor_columns(n: int, first: NDArray[np.int64], second: NDArray[np.int64]) -> list[Indices]:
    """Eliminating a node links its later neighbours, which the earliest of them inherits."""
    later: list[set[int]] = [set() for _ in range(n)]
    for i, j in zip(first.tolist(), second.tolist(), strict=True):
        later[min(i, j)].add(max(i, j))
    columns = []
    for neighbours in later:
        rows = sorted(neighbours)
        neighbours.clear()
        if rows:
            later[rows[0]].update(rows[1:])
        columns.append(np.array(rows, dtype=np.uint32))
    return columns
