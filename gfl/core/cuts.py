"""The fused lasso at one lambda, by divide and conquer on minimum cuts (Hochbaum 2001; Chambolle and Darbon 2009).

A connected set is one plateau if flows of at most lambda an edge can level it at its mean. If not, what cannot be
drained lies above the mean, behind saturated edges. Those are cut, and each side goes on from the flows that it has.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfl.core.graph import Graph
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import entry_kernel, kernel
from gfl.core.support.pattern import Indices

# As shares of the data's range. Less than this is rounding.
NO_EXCESS, _NO_JUMP = 1e-14, 1e-10


class Network(NamedTuple):
    """Each edge is two arcs, which are listed by node. A cut edge has no room down, and minus its room up."""

    start: Indices
    head: Indices
    twin: Indices
    room: Floats
    weight: Floats
    excess: Floats  # by node: w (y - level), less what has flowed out
    level: Floats


class Work(NamedTuple):
    order: Indices  # each set that is still to be solved is a stretch of this
    waiting: Integers  # the ends of those stretches
    label: NDArray[np.int32]  # a lower bound on the number of arcs to a node with a deficit
    queue: Indices
    leader: Indices  # by node: the first node of its set


@kernel
def _label_from_deficits(net: Network, work: Work, low: int, high: int, tolerance: float) -> int:
    """Make the labels exact, and return how many nodes can reach a deficit. They are in the queue, nearest first."""
    size, reached = high - low, 0
    for at in range(low, high):
        node = work.order[at]
        work.label[node] = size
        if net.excess[node] < -tolerance:
            work.label[node] = 0
            work.queue[reached] = node
            reached += 1
    done = 0
    while done < reached < size:
        node = work.queue[done]
        done += 1
        for arc in range(net.start[node], net.start[node + 1]):
            other = net.head[arc]
            if work.label[other] == size and net.room[net.twin[arc]] > 0:
                work.label[other] = work.label[node] + 1
                work.queue[reached] = other
                reached += 1
    return reached


@kernel
def _push_downhill(net: Network, work: Work, size: int, count: int, tolerance: float) -> None:
    """Push and relabel from the first ``count`` nodes of the queue, until the labels are too stale to help."""
    front, back, relabels = 0, count % size, size // 2 + 1
    while count and relabels > 0:
        node = work.queue[front]
        front, count = (front + 1 if front + 1 < size else 0), count - 1
        excess, label = net.excess[node], work.label[node]
        while excess > tolerance and label < size:
            lowest = size
            for arc in range(net.start[node], net.start[node + 1]):
                other, room = net.head[arc], net.room[arc]
                if room > 0 and work.label[other] < label:
                    amount, before = min(excess, room), net.excess[other]
                    net.room[arc] = room - amount
                    net.room[net.twin[arc]] += amount
                    net.excess[other] = before + amount
                    if before <= tolerance < before + amount:
                        work.queue[back] = other
                        back, count = (back + 1 if back + 1 < size else 0), count + 1
                    excess -= amount
                    if excess <= tolerance:
                        break
                elif room > 0:
                    lowest = min(lowest, work.label[other])
            if excess > tolerance:
                label, relabels = lowest + 1, relabels - 1
        net.excess[node], work.label[node] = excess, label


@kernel
def _drain_to_first(net: Network, work: Work, low: int, high: int) -> float:
    """Pass each node's excess or deficit to neighbours before it, where most cancel. Return the most left behind."""
    most = 0.0
    for at in range(high - 1, low, -1):
        node = work.order[at]
        excess, work.label[node] = net.excess[node], 0
        for arc in range(net.start[node], net.start[node + 1]):
            other, room, back = net.head[arc], net.room[arc], net.room[net.twin[arc]]
            if (work.label[other] < 0) & (room + back > 0):
                amount = max(min(excess, room), -back)
                net.room[arc], net.room[net.twin[arc]] = room - amount, back + amount
                net.excess[other] += amount
                excess -= amount
                if excess == 0:
                    break
        net.excess[node], most = excess, max(most, abs(excess))
    return most


@kernel
def _shift_to_mean(net: Network, work: Work, low: int, high: int) -> None:
    total, weight = 0.0, 0.0
    for at in range(low, high):
        total += net.excess[work.order[at]]
        weight += net.weight[work.order[at]]
    for at in range(low, high):
        node = work.order[at]
        net.excess[node] -= net.weight[node] * (total / weight)
        net.level[node] += total / weight


@kernel
def _cut_at_mean(net: Network, work: Work, low: int, high: int, tolerance: float) -> bool:
    """Level a connected set at its mean as far as the flows allow. Return whether that splits it."""
    size, reached, active = high - low, 0, 1
    while active:
        reached, active = _label_from_deficits(net, work, low, high, tolerance), 0
        for at in range(reached):
            if net.excess[work.queue[at]] > tolerance:
                work.queue[active] = work.queue[at]
                active += 1
        for at in range(active // 2):  # The farthest first, so that excess gathers on its way down.
            work.queue[at], work.queue[active - 1 - at] = work.queue[active - 1 - at], work.queue[at]
        _push_downhill(net, work, size, active, tolerance)
    if reached == 0 or reached == size:
        return False
    for at in range(low, high):
        node = work.order[at]
        for arc in range(net.start[node], net.start[node + 1]):
            if work.label[node] == size and work.label[net.head[arc]] != size:
                net.room[net.twin[arc]] = -abs(net.room[net.twin[arc]])
    return True


@kernel
def _part(net: Network, work: Work, low: int, high: int, waiting: int) -> int:
    """Sort a stretch into its connected sets, and add them to the ``waiting`` ones. Return the new count."""
    filled = 0
    for at in range(low, high):
        if work.label[work.order[at]] < 0:
            continue
        first = done = filled
        work.queue[filled], work.label[work.order[at]] = work.order[at], -1
        filled += 1
        while done < filled:
            node = work.queue[done]
            work.leader[node] = work.queue[first]
            done += 1
            for arc in range(net.start[node], net.start[node + 1]):
                other = net.head[arc]
                if work.label[other] >= 0 and (net.room[arc] > 0 or net.room[net.twin[arc]] > 0):
                    work.queue[filled], work.label[other] = other, -1
                    filled += 1
        work.waiting[waiting, 0], work.waiting[waiting, 1] = low + first, low + filled
        waiting += 1
    for at in range(filled):
        work.order[low + at] = work.queue[at]
    return waiting


@entry_kernel
def solve(net: Network, work: Work, count: int, tolerance: float) -> None:
    """Split the first ``count`` nodes of the order into plateaus. They start at one level, with no negative label."""
    low, high, waiting, is_split = 0, count, 0, True
    while True:
        if is_split:
            waiting = _part(net, work, low, high, waiting)
        if not waiting:
            return
        waiting -= 1
        low, high = work.waiting[waiting, 0], work.waiting[waiting, 1]
        _shift_to_mean(net, work, low, high)
        is_uneven = high - low > 1 and _drain_to_first(net, work, low, high) > tolerance
        is_split = is_uneven and _cut_at_mean(net, work, low, high, tolerance)


def new_work(n: int) -> Work:
    order, waiting = np.arange(n, dtype=np.uint32), np.empty((n, 2), np.int64)
    return Work(order, waiting, np.zeros(n, np.int32), np.empty(n, np.uint32), np.empty(n, np.uint32))


def fuse(y: Floats, weights: Floats, graph: Graph, lam: float) -> tuple[Floats, Integers]:
    """Minimise ``sum w (y - beta)^2 / 2 + lam sum |beta_i - beta_j|``. Returns beta, and each area's plateau."""
    n, arcs, centre, unit = graph.n, graph.arcs, float(y.mean()), float(weights.mean())
    scale = float(np.abs(y - centre).max()) or 1.0
    weight = weights[arcs.areas] / unit
    room = np.full(len(arcs.head), lam / unit / scale)
    net = Network(*arcs[1:], room, weight, weight * (y[arcs.areas] - centre) / scale, np.zeros(n))
    solve(net, new_work(n), n, NO_EXCESS)
    level = np.empty(n)
    level[arcs.areas] = net.level
    first, second = graph.edges.T
    return centre + scale * level, graph.pieces(np.abs(level[first] - level[second]) <= _NO_JUMP)
