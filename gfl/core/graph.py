"""The undirected graph of neighbouring areas."""

from __future__ import annotations

import contextlib
import warnings
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from gfl.common.errors import InputError
from gfl.core.support.checks import whole_number
from gfl.core.support.jit import entry_kernel
from gfl.core.support.pattern import Arcs, Pattern, analyse_pattern, list_arcs


class Graph:
    """Areas, numbered from 0, and the pairs of them that are neighbours.

    Parameters
    ----------
    n : int
        The number of areas.
    edges : array_like
        Pairs of area numbers. They keep their order. Self-loops and repeats are dropped, with a warning.
    places : array_like, optional
        A row of coordinates for each area. With them, round flare-ups are found more often.

    Examples
    --------
    >>> import gfl
    >>> gfl.Graph(4, [(0, 1), (1, 2)]).n_pieces
    2
    """

    def __init__(self, n: int, edges: ArrayLike, places: ArrayLike | None = None) -> None:
        self.n = whole_number("n", n, least=1)
        self.edges = _without_loops_and_repeats(_checked_edges(self.n, edges))
        self.edges.flags.writeable = False
        self.places = None if places is None else _checked_places(self.n, places)

    @classmethod
    def chain(cls, n: int) -> Graph:
        """Areas in a row.

        Parameters
        ----------
        n : int
            How many.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import gfl
        >>> gfl.Graph.chain(3).edges.tolist()
        [[0, 1], [1, 2]]
        """
        return cls.grid(1, whole_number("n", n, least=1))

    @classmethod
    def grid(cls, rows: int, cols: int) -> Graph:
        """Areas on a grid, numbered row by row, each linked to the four beside it.

        Parameters
        ----------
        rows, cols : int
            Its size.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import gfl
        >>> gfl.Graph.grid(2, 3)
        Graph(n=6, n_edges=7)
        """
        n = whole_number("rows", rows, least=1) * whole_number("cols", cols, least=1)
        across = [(i, i + 1) for i in range(n) if (i + 1) % cols]
        down = [(i, i + cols) for i in range(n - cols)]
        return cls(n, sorted(across + down))

    @classmethod
    def from_libpysal(cls, w: Any) -> Graph:
        """Convert libpysal's neighbours, in their order of areas.

        Parameters
        ----------
        w : libpysal.graph.Graph or libpysal.weights.W
            Any weight but zero is a link.

        Returns
        -------
        Graph

        Examples
        --------
        >>> import gfl
        >>> import libpysal
        >>> gfl.Graph.from_libpysal(libpysal.weights.lat2W(2, 3))
        Graph(n=6, n_edges=7)
        """
        if not hasattr(w, "sparse"):
            raise InputError(f"Expected a libpysal Graph or W, but got {type(w).__name__}.")
        linked = abs(sparse.csr_array(w.sparse))
        first, second = sparse.triu(linked + linked.T, k=1).nonzero()
        return cls(linked.shape[0], sorted(zip(first.tolist(), second.tolist(), strict=True)))

    @property
    def n_edges(self) -> int:
        """The number of pairs of neighbours."""
        return len(self.edges)

    @cached_property
    def n_pieces(self) -> int:
        """The number of connected pieces, islands included."""
        return int(self.pieces().max()) + 1

    def pieces(self, keep: NDArray[np.bool_] | None = None) -> NDArray[np.int64]:
        """Each area's connected piece, from 0, using only the edges in ``keep`` if that is given."""
        labels = np.arange(self.n, dtype=np.int64)
        _label_pieces(np.array(self.edges if keep is None else self.edges[keep], order="C"), labels)
        return labels

    @cached_property
    def elimination(self) -> tuple[NDArray[np.int64], Pattern]:
        """The areas in a fill-reducing order, and the graph and its factor's pattern in that order."""
        return analyse_pattern(self.n, self.edges)

    @cached_property
    def arcs(self) -> Arcs:
        return list_arcs(self.n, self.edges)

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, n_edges={self.n_edges})"


@entry_kernel
def _label_pieces(edges: NDArray[np.int64], parent: NDArray[np.int64]) -> None:
    """Union-find. Studies call this many times a draw, where SciPy's checks cost more than the search."""
    for edge in range(len(edges)):
        i, j = edges[edge, 0], edges[edge, 1]
        while parent[i] != parent[j]:
            if parent[i] < parent[j]:
                i, j = j, i
            above = parent[i]
            parent[i] = parent[j]
            i = above
    count = 0
    for area in range(len(parent)):  # a parent comes before its children, so it has its label already
        is_root = parent[area] == area
        parent[area] = count if is_root else parent[parent[area]]
        count += is_root


def edges_among(edges: NDArray[np.int64], is_kept: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Those between kept areas, which are numbered anew."""
    return (np.cumsum(is_kept) - 1)[edges[is_kept[edges].all(axis=1)]]


def _checked_places(n: int, given: ArrayLike) -> NDArray[np.float64]:
    with contextlib.suppress(TypeError, ValueError):
        places = np.array(given, dtype=float)
        if places.ndim == 2 and len(places) == n and places.size and (np.abs(places) < 1e100).all():
            return places
    raise InputError(f"places must hold a row of coordinates for each of the {n:,} areas.")


def _checked_edges(n: int, edges: Any) -> NDArray[np.int64]:
    rule = "edges must be pairs of area numbers, such as [(0, 1), (1, 2)]"
    try:
        pairs = np.asarray(edges if hasattr(edges, "shape") else list(edges), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{rule}: {error}.") from None
    if pairs.size == 0:
        return np.empty((0, 2), dtype=np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError(f"{rule}, but got an array of shape {pairs.shape}.")
    wrong = ~((pairs >= 0) & (pairs < n) & (pairs == np.round(pairs))).all(axis=1)
    if wrong.any():
        first, second = pairs[wrong][0]
        raise InputError(f"The edge ({first:g}, {second:g}) names no area. Number areas from 0 to {n - 1}.")
    return pairs.astype(np.int64)


def _without_loops_and_repeats(edges: NDArray[np.int64]) -> NDArray[np.int64]:
    first_seen = np.sort(
        np.unique(np.sort(edges, axis=1) @ [edges.max(initial=0) + 1, 1], return_index=True)[1]
    )
    kept = edges[first_seen]
    kept = kept[kept[:, 0] != kept[:, 1]]
    if len(kept) < len(edges):
        warnings.warn(f"Dropped {len(edges) - len(kept)} self-loops or repeated edges.", stacklevel=3)
    return kept
