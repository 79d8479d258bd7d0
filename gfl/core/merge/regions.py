"""Hold some information back, fuse lightly, and merge the plateaus."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from gfl.core.cuts import fuse
from gfl.core.merge.merging import Least, Merges, merge_plateaus
from gfl.core.problem import Problem
from gfl.core.settings import Settings
from gfl.core.support.arrays import Floats, Integers, Mask

_STREAM = 6776428  # with the seed, so that data simulated from the same seed do not share the noise
_L_FOR_AUTO = 4
_LEAST_FUSION = 0.05


@dataclass(frozen=True, eq=False)
class Merged:
    """The regions after the first ``stop`` merges, and all that the method saw on the way.

    Means and costs in ``merges`` are in units of ``sigma``. Under an automatic L, ``price`` is the cost that stops it.
    """

    problem: Problem
    sigma: float
    noisy: Floats
    lam: float
    fitted: Floats
    plateau: Integers
    merges: Merges
    stop: int
    price: float | None

    @property
    def pieces(self) -> Integers:
        """Each area's region, numbered from 0 in no useful order."""
        return np.unique(self._holders, return_inverse=True)[1][self.plateau]

    @property
    def is_small(self) -> Mask:
        """By the numbers in ``pieces``: whether a region is too small to count, as an island may be."""
        return self.merges.is_small[np.unique(self._holders)]

    @property
    def _holders(self) -> Integers:
        return self.merges.ancestors(self.stop)[: self.merges.plateaus].astype(np.int64)


def noise_ratio(hold_back: float) -> float:
    """The added noise's standard deviation over the data's own."""
    return math.sqrt(hold_back / (1 - hold_back))


def held_back_noise(seed: int, n: int) -> Floats:
    """From ``RandomState``, whose stream is frozen, so that a saved analysis refits alike."""
    return np.random.RandomState([seed, _STREAM]).standard_normal(n)


def _nominal_regions(rule: Settings) -> int:
    return rule.regions if isinstance(rule.regions, int) else _L_FOR_AUTO


def smallest_size(rule: Settings, n: int) -> int:
    if rule.min_population:
        return rule.min_size or 1
    return rule.min_size or min(max(n // (4 * _nominal_regions(rule)), 1), 4)


def find_regions(
    problem: Problem,
    rule: Settings,
    sigma: float,
    noise: Floats,
    price: float | None,
    people: Floats | None = None,
) -> Merged:
    """``noise`` is standard normal, and is scaled here."""
    graph, weights = problem.graph, problem.weights
    noisy = problem.y + noise_ratio(rule.hold_back) * sigma * np.sqrt(problem.variances) * noise
    lam = min(0.75, math.sqrt(graph.n / _nominal_regions(rule)) / 6) * sigma * math.sqrt(weights.mean())
    if rule.min_population and people is not None:
        # A plateau is never split, so the fusion eases as L nears the most regions that there can be.
        most = min(people.sum() / rule.min_population, graph.n)
        lam *= max(1 - _nominal_regions(rule) / most, _LEAST_FUSION)
    fitted, plateau = fuse(noisy, weights, graph, lam)
    standard = (noisy - problem.centre) / sigma
    least = Least(smallest_size(rule, graph.n), float(rule.min_population))
    merges = merge_plateaus(standard, weights, plateau, graph.edges, least, people)
    stop = within_cap(merges, rule)
    if price is not None:
        stop += int(np.argmax(np.append(merges.costs[stop:], np.inf) >= price))
    return Merged(problem, sigma, noisy, lam, fitted, plateau, merges, stop, price)


def within_cap(merges: Merges, rule: Settings) -> int:
    """The number of merges after which there are at most L regions, or the cap of an automatic L."""
    surplus = merges.counted_before(merges.forced) - (rule.most_regions or 0)
    return min(merges.forced + max(surplus, 0), len(merges.costs))
