"""A map's best scores, found on a graph that shrinks: each lambda is solved on the last one's plateaus.

A plateau can then never split again, so the best score may be a little below that of `candidates`. A test stays exact
if the data and the draws are both scored this way.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.core.cuts import NO_EXCESS, Network, Work, new_work
from gfl.core.scan.candidates import root_of
from gfl.core.scan.levels import OVERSHOOT, Flows, Links, refit
from gfl.core.scan.models import Terms
from gfl.core.scan.score import CUT, V, W, Whole, X, is_candidate, score
from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Indices

# These change only the speed.
_SWEEPS, _ROUNDS = 4, 12


class _Graph(NamedTuple):
    """Buffers for the whole map, of which the shrunken graph uses the start. Links between two nodes may repeat."""

    links: Links
    flows: Flows
    net: Network
    rows: Floats  # by node: its X, W, V and N


class _Sweep(NamedTuple):
    order: Indices
    parent: Indices
    sums: Floats


class _Best(NamedTuple):
    """The best high and low score so far. Where ``node_of`` is not empty, ``inside`` marks the better one's set."""

    scores: Floats
    node_of: Indices  # by node of the whole map: its node in the shrunken graph
    inside: Indices


@kernel
def _first_part(graph: _Graph, nodes: int, edges: int) -> _Graph:
    links, flows, net = graph.links, graph.flows, graph.net
    return _Graph(
        Links(links.first[:edges], links.second[:edges], links.arc[:edges]),
        Flows(flows.flow[:edges], flows.step[:edges], flows.spread[:nodes], flows.border[:edges]),
        Network(
            net.start[: nodes + 1],
            net.head[: 2 * edges],
            net.twin[: 2 * edges],
            net.room[: 2 * edges],
            net.weight[:nodes],
            net.excess[:nodes],
            net.level[:nodes],
        ),
        graph.rows[:nodes],
    )


@kernel
def _list_arcs(graph: _Graph) -> None:
    """Sort the links' ends by node, and work out what follows from the nodes' weights."""
    links, flows, net = graph.links, graph.flows, graph.net
    for node in range(len(net.level)):
        net.weight[node], flows.spread[node] = graph.rows[node, V], 1 / graph.rows[node, V]
    for node in range(len(net.start)):
        net.start[node] = 0
    for link in range(len(links.arc)):
        net.start[links.first[link]] += 1
        net.start[links.second[link]] += 1
    for node in range(1, len(net.start)):
        net.start[node] += net.start[node - 1]
    for link in range(len(links.arc)):
        i, j = links.first[link], links.second[link]
        net.start[i] -= 1
        net.start[j] -= 1
        arc, twin = net.start[i], net.start[j]
        links.arc[link], net.head[arc], net.head[twin], net.twin[arc], net.twin[twin] = arc, j, i, twin, arc
        flows.step[link] = OVERSHOOT / (flows.spread[i] + flows.spread[j])


@kernel
def _fuse_plateaus(graph: _Graph, leader: Indices, number: Indices, cut: int) -> _Graph:
    """Make each plateau one node. The ``cut`` links stay, with their flows."""
    links, net, rows, size, nodes = graph.links, graph.net, graph.rows, len(graph.rows), 0
    for node in range(size):
        number[node] = size
    for node in range(size):
        if number[leader[node]] == size:
            number[leader[node]], net.level[nodes], net.excess[nodes] = nodes, net.level[node], 0.0
            for column in range(CUT):
                rows[nodes, column] = rows[node, column]
            nodes += 1
        else:
            for column in range(CUT):
                rows[number[leader[node]], column] += rows[node, column]
    for at in range(cut):
        link = graph.flows.border[at]
        links.first[at], links.second[at] = (
            number[leader[links.first[link]]],
            number[leader[links.second[link]]],
        )
        graph.flows.flow[at] = graph.flows.flow[link]
    smaller = _first_part(graph, nodes, cut)
    _list_arcs(smaller)
    return smaller


@kernel
def _sort_by_level(level: Floats, order: Indices) -> None:
    """Shell's sort, as a kernel cannot allocate."""
    for node in range(len(level)):
        order[node] = node
    gap = len(level)
    while gap > 1:
        gap = gap * 3 // 10 + 1
        for at in range(gap, len(level)):
            node, place = order[at], at
            while place >= gap and level[order[place - gap]] > level[node]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = node


@kernel
def _best_level_set(
    graph: _Graph, sweep: _Sweep, whole: Whole, direction: int, count: int
) -> tuple[float, int]:
    """Add ``count`` nodes from the most extreme on, and score the piece that each one joins.

    Returns the best score, and how many had been added by then.
    """
    net, sums, size, best, added = graph.net, sweep.sums, len(graph.rows), -np.inf, 0
    for node in range(size):
        sweep.parent[node] = size
    for at in range(count):
        node = sweep.order[size - 1 - at if direction > 0 else at]
        sweep.parent[node] = root = node
        for column in range(CUT):
            sums[node, column] = graph.rows[node, column]
        sums[node, CUT] = net.start[node + 1] - net.start[node]
        for arc in range(net.start[node], net.start[node + 1]):
            if sweep.parent[net.head[arc]] != size:
                other = root_of(sweep.parent, net.head[arc])
                if other != root:
                    if sums[other, W] > sums[root, W]:
                        root, other = other, root
                    sweep.parent[other] = root
                    for column in range(CUT + 1):
                        sums[root, column] += sums[other, column]
                sums[root, CUT] -= 2
        own = score(whole, sums[root]) if is_candidate(whole, sums[root], direction) else -np.inf
        if own > best:
            best, added = own, at + 1
    return best, added


@kernel
def _mark(graph: _Graph, sweep: _Sweep, whole: Whole, direction: int, added: int, best: _Best) -> None:
    """The piece that the last of so many nodes joins."""
    size = len(graph.rows)
    _best_level_set(graph, sweep, whole, direction, added)
    root = root_of(sweep.parent, sweep.order[size - added if direction > 0 else added - 1])
    for at, node in enumerate(best.node_of):
        best.inside[at] = sweep.parent[node] != size and root_of(sweep.parent, node) == root


@entry_kernel
def _fill_best(
    graph: _Graph, work: Work, sweep: _Sweep, whole: Whole, lambdas: Floats, sides: int, best: _Best
) -> None:
    rows, net, largest = graph.rows, graph.net, 0.0
    _list_arcs(graph)
    for node in range(len(rows)):
        excess = rows[node, X] - rows[node, W] if whole.x else rows[node, X]
        net.level[node], net.excess[node], largest = excess / rows[node, V], 0.0, max(largest, abs(excess))
    unit = lambdas[0] * whole.areas / whole.v
    for lam in lambdas:
        cut = refit(
            graph.links, graph.flows, graph.net, work, lam, _SWEEPS, _ROUNDS, unit, NO_EXCESS * largest
        )
        graph = _fuse_plateaus(graph, work.leader, sweep.parent, cut)
        for at, node in enumerate(best.node_of):
            best.node_of[at] = sweep.parent[work.leader[node]]
        _sort_by_level(graph.net.level, sweep.order)
        for side in range(sides):
            found, added = _best_level_set(graph, sweep, whole, 1 - 2 * side, len(graph.rows))
            if len(best.node_of) and found > max(best.scores[0], best.scores[1]):
                _mark(graph, sweep, whole, 1 - 2 * side, added, best)
            best.scores[side] = max(best.scores[side], found)
        if not cut:
            return


class ShrinkingScan:
    """Scores one map's data after another in the same buffers, so a thread needs its own."""

    def __init__(self, links: Links, n: int) -> None:
        m, self._links = len(links.arc), links

        def indices(size: int) -> Any:
            return np.empty(size, dtype=np.uint32)

        self._graph = _Graph(
            Links(indices(m), indices(m), indices(m)),
            Flows(np.empty(m), np.empty(m), np.empty(n), indices(m)),
            Network(indices(n + 1), indices(2 * m), indices(2 * m), np.empty(2 * m), *np.empty((3, n))),
            np.empty((n, CUT)),
        )
        self._work, self._sweep = new_work(n), _Sweep(indices(n), indices(n), np.empty((n, CUT + 1)))

    def best_scores(self, terms: Terms, lambdas: list[float], with_low: bool = True) -> Floats:
        """The best high score and the best low one, or minus infinity where there is no such set."""
        return self._best(terms, lambdas, with_low, 0).scores

    def best_set(self, terms: Terms, lambdas: list[float], with_low: bool = True) -> NDArray[np.bool_]:
        """By node, whether it is in the set with the best score."""
        return self._best(terms, lambdas, with_low, len(terms.rows)).inside > 0

    def _best(self, terms: Terms, lambdas: list[float], with_low: bool, marked: int) -> _Best:
        graph = self._graph
        best = _Best(
            np.full(2, -np.inf), np.arange(marked, dtype=np.uint32), np.zeros(marked, dtype=np.uint32)
        )
        graph.links.first[:], graph.links.second[:] = self._links.first, self._links.second
        graph.flows.flow[:], graph.rows[:] = 0.0, terms.rows
        _fill_best(graph, self._work, self._sweep, terms.whole, np.array(lambdas), 1 + with_low, best)
        return best
