"""Checked data on a graph, in the units and order that the kernels use."""

import hashlib
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gfl.common.errors import InputError
from gfl.core.counts import Counts
from gfl.core.graph import Graph
from gfl.core.history import History
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.core.support.checks import value_per_area
from gfl.core.support.pattern import Indices, Pattern


class AsSaved(NamedTuple):
    """An analysis that was saved before format 6 keeps its regions and numbers.

    So its variation is estimated as it was then: once, from every pair of neighbours alike. ``peaks`` is how many of
    its first regions were peaks, which are no longer searched for, and ``labels`` are then those that it had.
    """

    peaks: int = 0
    labels: tuple[int, ...] = ()


class Problem:
    """Kernels see ``y`` scaled into [-1, 1] and weights with mean 1, so that tolerances are relative.

    ``counts`` are those behind ``y`` and ``se``, if any. They change the tests, and not the regions. With
    ``has_far_pieces``, the graph's smaller pieces are known to lie far off, and do not count towards L.
    """

    history: History | None = None  # the counts by period, for a method that takes those
    as_saved: AsSaved | None = None
    people: Floats | None = None  # by area, for a least population

    def __init__(
        self,
        y: ArrayLike,
        graph: Graph,
        se: ArrayLike | None = None,
        counts: Counts | None = None,
        has_far_pieces: bool = False,
    ) -> None:
        self.graph, self.counts = checked_graph(graph), counts
        self.scanners: dict[Any, Any] = {}
        self.has_far_pieces = has_far_pieces
        self.plain: Problem | None = None  # the data as given, if these allow for overdispersion
        self.y = value_per_area("y", y, graph.n)
        self.se = None if se is None else _checked_standard_errors(se, graph.n)
        self.variances = np.ones(graph.n) if self.se is None else self.se**2
        self.weights = 1 / self.variances
        self.centre = float(np.median(self.y))
        self.centred = self.y - self.centre
        self.scale = float(np.abs(self.centred).max())
        if self.scale <= 1e-14 * np.abs(self.y).max():
            raise InputError(
                f"Every area has the same value ({self.y[0]:g}), so there are no regions to find. "
                "Choose a value that varies."
            )
        self.lambda_unit = self.scale * float(self.weights.mean())

    @classmethod
    def of_counts(cls, counts: Counts, graph: Graph) -> "Problem":
        return cls(counts.y, graph, counts.se, counts)

    @classmethod
    def of_history(cls, history: History, graph: Graph) -> "Problem":
        """Its values only number the areas."""
        problem = cls(np.arange(graph.n), graph, np.ones(graph.n))
        problem.history = history
        return problem

    @property
    def order(self) -> Integers:
        """The areas in the order in which the path's kernels eliminate them. Merging never asks for it."""
        return self.graph.elimination[0]

    @property
    def pattern(self) -> Pattern:
        return self.graph.elimination[1]

    @property
    def shape_digest(self) -> bytes:
        """The same for all data on this graph with these weights, so that they can share work."""
        return hashlib.sha256(self.graph.edges.tobytes() + self.weights.tobytes()).digest()

    @cached_property
    def ground(self) -> Indices:
        """For each node, the last one of its piece."""
        pieces = self.graph.pieces()[self.order]
        last_node = np.zeros(self.graph.n, dtype=np.uint32)
        np.maximum.at(last_node, pieces, np.arange(self.graph.n, dtype=np.uint32))
        return last_node[pieces]

    @cached_property
    def _position(self) -> Integers:
        return np.argsort(self.order)

    def nodes(self, areas: Integers) -> Indices:
        """The kernels' numbers for these areas."""
        return self._position[areas].astype(np.uint32)

    def region_means(self, pieces: Integers, values: Floats) -> Floats:
        """The weighted mean of ``values`` in each of the regions numbered from 0 in ``pieces``."""
        return np.bincount(pieces, self.weights * values) / np.bincount(pieces, self.weights)

    def noise_sizes(self, labels: Integers) -> Floats:
        """Each area's standard error, if its region's mean is the truth. That of a count follows its rate."""
        if (counts := self.counts) is None:
            return np.sqrt(self.variances)
        means = (
            counts.expected
            * (
                (np.bincount(labels, counts.observed) + 0.5)
                / np.bincount(labels, counts.expected).clip(1e-300)
            )[labels]
        )
        variances = means if counts.trials is None else means * np.maximum(1 - means / counts.trials, 1e-3)
        return np.sqrt(variances) / (means if counts.log else counts.expected / counts.unit)

    def numbered(self, pieces: Integers, is_small: Mask) -> Integers:
        """Number regions from the highest mean down, with those too small to count last."""
        means = np.round(self.region_means(pieces, self.centred / self.scale), 12)
        ranking = np.lexsort((-means, is_small))
        labels = np.argsort(ranking)[pieces] + 1
        labels.flags.writeable = False
        return labels

    @property
    def step_limit(self) -> int:
        """Far more steps than any path takes, unless ties send it round in a circle."""
        return 50 * self.graph.n_edges + 100


def checked_graph(graph: Graph) -> Graph:
    if not isinstance(graph, Graph):
        raise InputError(
            f"graph must be a gfl.Graph, but got {type(graph).__name__}. "
            "Build one with gfl.Graph(n, edges) or gfl.Graph.from_libpysal(w)."
        )
    return graph


def circling_error() -> InputError:
    return InputError("Ties in the values send the path round in a circle. Add jitter to break them.")


def _checked_standard_errors(se: ArrayLike, n: int) -> Floats:
    values = value_per_area("se", se, n)
    if values.min() <= 0:
        raise InputError(
            f"se must be positive, but is {values.min():g} at position {values.argmin()}. "
            "Mend that value, or leave its area out of the graph."
        )
    if values.max() > 1e4 * values.min():
        raise InputError(
            f"The standard errors run from {values.min():g} to {values.max():g}. Rounding would spoil the "
            "results past a ratio of 10,000: leave out the areas at one extreme."
        )
    return values
