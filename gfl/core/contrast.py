"""What a comparison measures, and the line on which nothing else about the data changes."""

from __future__ import annotations

import math

import numpy as np

from gfl.core.problem import Problem
from gfl.core.support.arrays import Floats, Integers
from gfl.core.tally import Tally

REST = "rest"
Side = int | str  # a region, or REST for all areas outside the first
Pair = tuple[int, Side]


def ordered(pair: Pair) -> Pair:
    """The higher region first, and the rest last."""
    a, b = pair
    return (a, b) if isinstance(b, str) or a <= b else (b, a)


def regions_in(pair: Pair | None) -> list[int]:
    return [side for side in pair or () if not isinstance(side, str)]


def in_order(pair: Pair) -> tuple[bool, int, int]:
    """A key for sorting: the pairs, then the comparisons with the rest."""
    return pair[1] == REST, pair[0], regions_in(pair)[-1]


class Contrast:
    """``nu`` gives the difference of two weighted means. ``norm`` is its standard error when sigma is 1."""

    def __init__(self, problem: Problem, labels: Integers, a: int, b: Side) -> None:
        self.problem, self.in_first = problem, labels == a
        self.in_second = ~self.in_first if b == REST else labels == b
        first, second = (problem.weights[side].sum() for side in (self.in_first, self.in_second))
        self.nu = problem.weights * (self.in_first / first - self.in_second / second)
        variance = float(1 / first + 1 / second)
        self.difference = float(np.sum(self.nu * problem.centred))
        self.norm = math.sqrt(variance)
        self.direction = (self.in_first / first - self.in_second / second) / variance

    def tally(self, sigma: float = 1.0) -> Tally | None:
        counts = self.problem.counts
        return None if counts is None else counts.tally(self.in_first, self.in_second, sigma)

    def data_at(self, phi: float) -> Floats:
        return self.problem.y + (phi - self.difference) * self.direction
