"""p_scan and its intervals, for any two regions however they were picked.

With the chosen confidence, no connected set of up to half the weight scores above c about its true mean. A region's
lighter side, itself or all else, is a union of such sets, so their bounds add up to one for its mean.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from gfl.core.graph import Graph
from gfl.core.scan.models import Terms
from gfl.core.scan.null import Null
from gfl.core.scan.score import CUT, HALF, NO_EXCESS, N, V, W, Whole, X, fill_margins, fill_scores
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.sets import Interval


def margins(whole: Whole, sets: Floats, c: float, direction: int, border: float = 1.0) -> Floats:
    fill_margins(whole, sets, float(c), border, direction, result := np.empty(len(sets)))
    return result


class Region(NamedTuple):
    sums: Floats
    pieces: Floats  # the sums of each connected piece of its lighter side
    side: int  # 1 if that side is the region, and -1 if it is all else
    whole: Whole

    def bound(self, c: float, direction: int) -> float:
        """One end of the interval for its mean: about the map's for values, and over the map's for counts."""
        whole, sums = self.whole, self.sums
        x = sums[X] + direction * margins(whole, self.pieces, c, direction * self.side).sum()
        if whole.trials:
            x = min(max(x, whole.x - whole.trials + sums[N]), sums[N])
        return float((min(max(x, 0.0), whole.x) if whole.x else x) / sums[W])


def region(graph: Graph, terms: Terms, inside: NDArray[np.bool_]) -> Region:
    rows = np.empty((graph.n, CUT + 1))
    rows[graph.arcs.areas, :CUT] = terms.rows
    first, second = graph.edges.T
    is_cut = inside[first] != inside[second]
    rows[:, CUT] = np.bincount(graph.edges[is_cut].ravel(), minlength=graph.n)
    labels, sides = graph.pieces(~is_cut), []
    for side, mask in ((1, inside), (-1, ~inside)):
        if rows[mask, W].sum() <= HALF * terms.whole.w:
            piece = np.unique(labels[mask], return_inverse=True)[1]
            np.add.at(pieces := np.zeros((piece.max() + 1, CUT + 1)), piece, rows[mask])
            sides.append(Region(rows[inside].sum(axis=0), pieces, side, terms.whole))
    # Of two halves, the one in fewer pieces, so that a hot spot keeps its own score.
    return min(sides, key=lambda each: len(each.pieces))


def sums_of(graph: Graph, terms: Terms, areas: Integers) -> Floats:
    inside = np.zeros(graph.n, dtype=bool)
    inside[areas] = True
    cut = np.count_nonzero(inside[graph.edges[:, 0]] != inside[graph.edges[:, 1]])
    return np.append(terms.rows[inside[graph.arcs.areas]].sum(axis=0), cut)


def score_of_sums(whole: Whole, sums: Floats, direction: int) -> float:
    fill_scores(whole, sums[None], direction, 1.0, score := np.empty(1))
    return float(score[0])


def score_of(graph: Graph, terms: Terms, areas: Integers, direction: int) -> float:
    """A connected set's score, or minus infinity if it is not high (1) or low (-1) as asked."""
    return score_of_sums(terms.whole, sums_of(graph, terms, areas), direction)


@dataclass(frozen=True, eq=False)
class ScanResult:
    """The first region against the second. A mean in the data's units is ``centre + unit * mean``."""

    first: Region
    second: Region
    null: Null
    look_for: str
    centre: float = 0.0
    unit: float = 1.0

    @cached_property
    def sign(self) -> int:
        first, second = self.first.sums, self.second.sums
        difference = first[X] / first[W] - second[X] / second[W]
        error = math.hypot(math.sqrt(first[V]) / first[W], math.sqrt(second[V]) / second[W])
        return int(np.sign(difference)) if abs(difference) > NO_EXCESS * error / 2 else 0

    def least_gap(self, c: float) -> float:
        """The end of the interval at this critical value that is nearest to no difference."""
        high, low = (self.first, self.second)[:: self.sign or 1]
        return high.bound(c, -1) - low.bound(c, 1)

    @cached_property
    def score(self) -> float:
        """The c at which the interval just reaches no difference: minus infinity if the means are equal."""
        gap = self.least_gap
        below, above = -1.0, 1.0
        while self.sign and gap(below) <= 0 and below > -1e300:
            below, above = 4 * below, below
        if not self.sign or gap(below) <= 0:
            return -math.inf
        while gap(above) > 0:
            below, above = above, 4 * abs(above)
        return float(brentq(gap, below, above, xtol=1e-12, rtol=1e-14, maxiter=500))

    def score_of(self, first: Region, second: Region) -> float:
        """That of the same regions in other terms, or minus infinity if those turn the difference round."""
        other = replace(self, first=first, second=second)
        return other.score if other.sign == self.sign else -math.inf

    @property
    def pvalue(self) -> float:
        return self.null.pvalue(self.score, self.look_for)

    @property
    def log_pvalue(self) -> float:
        return self.null.log_pvalue(self.score, self.look_for)

    @property
    def is_least(self) -> bool:
        """Whether p is the least that the null's draws can give."""
        return self.null.is_least(self.score, self.look_for)

    def critical_value(self, level: float = 0.95) -> float:
        return self.null.critical_value(level, self.look_for)

    def confidence_interval(self, level: float = 0.95) -> Interval:
        """For the difference of the weighted means. For counts, it is in units of the map's rate."""
        if (c := self.critical_value(level)) == math.inf:
            return -math.inf, math.inf
        low, high = (self.unit * (self.first.bound(c, end) - self.second.bound(c, -end)) for end in (-1, 1))
        return self._agreeing(low, high, 0.0, c)

    def ratio_interval(self, level: float = 0.95) -> Interval:
        """For the relative risk, or the ratio of two positive means. A bound that is not positive gives 0 or inf."""
        if (c := self.critical_value(level)) == math.inf:
            return 0.0, math.inf
        (low, high), (other_low, other_high) = (
            [self.centre + self.unit * each.bound(c, end) for end in (-1, 1)]
            for each in (self.first, self.second)
        )
        least = low / other_high if low > 0 and other_high > 0 else 0.0
        most = high / other_low if high > 0 and other_low > 0 else math.inf
        return self._agreeing(least, most, 1.0, c)

    def _agreeing(self, low: float, high: float, no_effect: float, c: float) -> Interval:
        """The score decides whether an interval holds no effect, so that rounding cannot set it against p."""
        if self.score <= c:
            return min(low, no_effect), max(high, no_effect)
        if self.sign > 0:
            return max(low, math.nextafter(no_effect, math.inf)), max(
                high, math.nextafter(no_effect, math.inf)
            )
        return min(low, math.nextafter(no_effect, -math.inf)), min(high, math.nextafter(no_effect, -math.inf))
