"""The fused lasso at doubling lambdas, each solved exactly from the last one's flows.

A few cheap sweeps over the edges nearly settle the flows, and so guess which edges are cut. Minimum cuts then solve
the sets between. A cut whose flow turns out to run uphill is opened, and its two sides are solved again, until none
does: that is the condition for the optimum.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gfl.core.cuts import NO_EXCESS, Network, Work, new_work, solve
from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Arcs, Indices

# These change only the speed. The sweeps are by lambda: most where noise starts to fuse into large plateaus.
_SWEEPS, OVERSHOOT, _CLEARLY, _ROUNDS = (4, 5, 10, 64, 4), 1.6, 0.01, 12
# Past so many lambdas, one plateau spans the map, and a wrong guess means solving all of it again.
_GUESSED = 4
_NO_JUMP = 1e-10  # Levels closer than this, as a share of their size, differ by rounding.
_GATHERED = -2  # a label that the minimum cuts never give


class Links(NamedTuple):
    """Each edge once, by its two nodes and its arc from the first."""

    first: Indices
    second: Indices
    arc: Indices


class Flows(NamedTuple):
    flow: Floats  # by link, from its first node
    step: Floats  # by link: the flow to add for each unit by which its nodes differ
    spread: Floats  # by node: 1 / weight
    border: Indices  # the links that are cut come first


class Plateaus(NamedTuple):
    level: Floats  # by node
    leader: Indices  # by node: the one that stands for its plateau
    border: Indices  # the links between plateaus, some of which may be level with each other
    unit: float  # a typical jump


def list_links(arcs: Arcs) -> Links:
    """Shuffled within short runs, so that an update seldom waits for the one before, and yet stays in the cache."""
    tail = np.repeat(np.arange(len(arcs.areas), dtype=np.uint32), np.diff(arcs.start))
    arc = np.flatnonzero(tail < arcs.head).astype(np.uint32)
    place = np.arange(len(arc))
    arc = arc[np.lexsort((place * 633 % 1024, place // 1024))]
    return Links(tail[arc], arcs.head[arc], arc)


@kernel
def is_jump(level: float, other: float, unit: float) -> bool:
    return abs(level - other) > _NO_JUMP * (abs(level) + unit)


@kernel
def _relax(links: Links, flows: Flows, level: Floats, lam: float, sweeps: int) -> None:
    """Projected over-relaxation on the dual: each link in turn moves flow to even out its two nodes."""
    for _ in range(sweeps):
        for link in range(len(links.arc)):
            i, j, before = links.first[link], links.second[link], flows.flow[link]
            level_i, level_j = level[i], level[j]
            flows.flow[link] = flow = min(max(before + flows.step[link] * (level_i - level_j), -lam), lam)
            level[i] = level_i - (flow - before) * flows.spread[i]
            level[j] = level_j + (flow - before) * flows.spread[j]


@kernel
def _guess_cuts(links: Links, flows: Flows, net: Network, lam: float) -> None:
    """Hand the flows to the network, with those links cut that are full and clearly run downhill."""
    for link in range(len(links.arc)):
        flow, arc = flows.flow[link], links.arc[link]
        push = flows.step[link] * (net.level[links.first[link]] - net.level[links.second[link]])
        sign = 1.0 - 2.0 * ((abs(flow) == lam) & (flow * push > _CLEARLY * lam * lam))
        net.room[arc], net.room[net.twin[arc]] = sign * (lam - flow), sign * (lam + flow)


@kernel
def _gather(net: Network, work: Work, node: int, count: int) -> int:
    """Add all that the node is joined to to the ``count`` nodes that are to be solved. Return the new count."""
    done = count
    if work.label[node] != _GATHERED:
        work.order[count], work.label[node] = node, _GATHERED
        count += 1
    while done < count:
        node = work.order[done]
        done += 1
        for arc in range(net.start[node], net.start[node + 1]):
            other = net.head[arc]
            if work.label[other] != _GATHERED and net.room[arc] + net.room[net.twin[arc]] > 0:
                work.order[count], work.label[other] = other, _GATHERED
                count += 1
    return count


@kernel
def _open_uphill(links: Links, net: Network, work: Work, unit: float) -> int:
    """Open the cuts whose flow runs uphill. Return how many nodes are to be solved again."""
    count = 0
    for link in range(len(links.arc)):
        i, j, arc = links.first[link], links.second[link], links.arc[link]
        room, back = net.room[arc], net.room[net.twin[arc]]
        is_uphill = (room + back < 0) & ((room - back) * (net.level[i] - net.level[j]) < 0)
        if is_uphill and is_jump(net.level[i], net.level[j], unit):
            net.room[arc], net.room[net.twin[arc]] = -room, -back
            count = _gather(net, work, j, _gather(net, work, i, count))
    return count


@kernel
def _solve_gathered(net: Network, work: Work, count: int, tolerance: float) -> None:
    for at in range(count):
        node = work.order[at]
        net.excess[node] += net.weight[node] * net.level[node]
        net.level[node], work.label[node] = 0.0, 0
    solve(net, work, count, tolerance)


@entry_kernel
def refit(
    links: Links,
    flows: Flows,
    net: Network,
    work: Work,
    lam: float,
    sweeps: int,
    rounds: int,
    unit: float,
    tolerance: float,
) -> int:
    """Move the solution to this lambda, which is above the last. Return how many links are cut."""
    _relax(links, flows, net.level, lam, sweeps)
    _guess_cuts(links, flows, net, lam)
    count = len(net.level)
    for attempt in range(rounds + 1):
        if attempt == rounds:  # The guess is not mending, or is not wanted, so solve without one.
            count = len(net.level)
            for arc in range(len(net.room)):
                net.room[arc] = abs(net.room[arc])
        if count == len(net.level):
            for node in range(count):
                work.order[node] = node
        _solve_gathered(net, work, count, tolerance)
        count = _open_uphill(links, net, work, unit) if attempt < rounds else 0
        if count == 0:
            break
    count = 0
    for link in range(len(links.arc)):
        flows.flow[link], flows.border[count] = lam - abs(net.room[links.arc[link]]), link
        count += work.leader[links.first[link]] != work.leader[links.second[link]]
    return count


def fit_plateaus(
    arcs: Arcs, links: Links, excess: Floats, weights: Floats, lambdas: list[float]
) -> Iterator[Plateaus]:
    """The fit to ``excess / weights`` at each lambda, until no edge is cut. Each overwrites the one before."""
    n, spread, work = len(excess), 1 / weights, new_work(len(excess))
    step = OVERSHOOT / (spread.take(links.first) + spread.take(links.second))
    flows = Flows(np.zeros(len(step)), step, spread, np.empty(len(step), np.uint32))
    net = Network(*arcs[1:], np.empty(len(arcs.head)), weights.copy(), np.zeros(n), excess * spread)
    unit, tolerance = lambdas[0] * n / weights.sum(), NO_EXCESS * np.abs(excess).max()
    for k, lam in enumerate(lambdas):
        sweeps = _SWEEPS[min(k, len(_SWEEPS) - 1)]
        count = refit(links, flows, net, work, lam, sweeps, _ROUNDS * (k < _GUESSED), unit, tolerance)
        yield Plateaus(net.level, work.leader, flows.border[:count], unit)
        if not count:
            return
