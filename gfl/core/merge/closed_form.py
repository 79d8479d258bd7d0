"""The set on which the plateaus, their jumps' signs and the order of merges all stay as they were.

The line moves whole regions, and so whole plateaus. Merges within a region keep their costs. What can change is that a
jump across a border closes, or that two groups on its two sides come close enough to be merged in another's place.
"""

from __future__ import annotations

import math

import numpy as np

from gfl.core.merge.regions import Merged
from gfl.core.support import sets
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.sets import Intervals


class Borders:
    """What stands between the regions ``labels``, worked out once for all comparisons."""

    def __init__(self, merged: Merged, labels: Integers) -> None:
        edges = merged.problem.graph.edges
        crossing = edges[labels[edges[:, 0]] != labels[edges[:, 1]]]
        self._edge_sides = labels[crossing]
        self._jumps = merged.fitted[crossing[:, 0]] - merged.fitted[crossing[:, 1]]

        merges, stop = merged.merges, merged.stop
        above = merges.ancestors(stop)
        region = np.zeros(len(above), dtype=np.int64)
        region[above[merged.plateau]] = labels
        region = region[above]
        existed = merges.one < len(above)
        one, other = merges.one[existed], merges.other[existed]
        one, other = one[region[one] != region[other]], other[region[one] != region[other]]
        # Under an automatic L, stopping is one more step that every pair had to lose.
        costs = np.append(merges.costs[:stop], [] if merged.price is None else merged.price)
        merged_at = np.where(merges.parent < 0, len(costs), merges.parent - merges.plateaus)
        first = np.maximum(one - merges.plateaus + 1, merges.first_open_to(one, other))
        last = np.minimum(np.minimum(merged_at[one], merged_at[other]), len(costs) - 1)
        was_rival = first <= last
        one, other = one[was_rival], other[was_rival]
        dearest = _largest_between(costs, first[was_rival], last[was_rival])
        self._pair_sides = np.column_stack([region[one], region[other]])
        self._gaps = merged.sigma * (merges.mean[one] - merges.mean[other])
        self._least_gaps = merged.sigma * np.sqrt(
            dearest * (1 / merges.weight[one] + 1 / merges.weight[other])
        )

    def moves_allowed(self, speed: Floats) -> Intervals:
        """The ``u`` that change nothing, if region r moves by ``u * speed[r]``."""
        closing = speed[self._edge_sides] @ [1, -1]
        roots = -self._jumps[closing != 0] / closing[closing != 0]
        low, high = roots[roots < 0].max(initial=-math.inf), roots[roots > 0].min(initial=math.inf)
        closing = speed[self._pair_sides] @ [1, -1]
        moving = closing != 0
        centres = -self._gaps[moving] / closing[moving]
        radii = self._least_gaps[moving] / np.abs(closing[moving])
        matters = (centres + radii > low) & (centres - radii < high)
        rivals = np.column_stack([centres - radii, centres + radii])[matters]
        return sets.within(sets.complement(sets.union(rivals.tolist())), float(low), float(high))


def _largest_between(values: Floats, first: Integers, last: Integers) -> Floats:
    """The maximum of each stretch ``values[first:last + 1]``, from two that overlap and are a power of two long."""
    largest, powers = np.empty(len(first)), np.frexp(last - first + 1)[1] - 1
    for power in range(int(powers.max(initial=-1)) + 1):
        here, length = powers == power, 2**power
        largest[here] = np.maximum(values[first[here]], values[last[here] - length + 1])
        values = np.maximum(values[:-length], values[length:])
    return largest
