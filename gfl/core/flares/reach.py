"""Runs of periods, and which of them are searched."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gfl.core.support.arrays import Floats, Integers

LENGTH_CREDIT = 0.25


class Run(NamedTuple):
    start: int
    stop: int

    def overlaps(self, other: Run) -> bool:
        return self.start < other.stop and other.start < self.stop


class Found(NamedTuple):
    score: float
    areas: Integers
    run: Run


class Reach(NamedTuple):
    """Which runs count: those of up to ``longest`` periods and, if ``ongoing``, only those that end with the last."""

    periods: int
    longest: int
    ongoing: bool

    def grid(self) -> list[Run]:
        """Those that are scanned. A set that is found in one then takes its best among all."""
        doubling = [2**power for power in range(self.longest.bit_length())]
        if self.ongoing:
            lengths = sorted({*doubling, *(3 * each for each in doubling), self.longest})
            return [Run(self.periods - each, self.periods) for each in lengths if each <= self.longest]
        runs = []
        for length in doubling:
            last = self.periods - length
            runs += [Run(start, start + length) for start in [*range(0, last, max(length // 2, 1)), last]]
        return runs

    def around(self, run: Run) -> tuple[Integers, Integers]:
        """The starts and stops of all that lie within two lengths of a run."""
        margin = 2 * (run.stop - run.start) + 2
        ends = np.arange(max(run.start - margin, 0), min(run.stop + margin, self.periods) + 1)
        starts, stops = ends[:, None], (np.array([self.periods]) if self.ongoing else ends)[None, :]
        first, last = np.nonzero((starts < stops) & (stops - starts <= self.longest))
        return starts[first, 0], stops[0, last]

    def price(self, run: Run) -> float:
        return float(self.prices(np.array(run.stop - run.start)))

    def prices(self, lengths: Integers) -> Floats:
        """There are more short runs to choose from than long ones."""
        return -LENGTH_CREDIT * np.log(lengths / self.periods)


@lru_cache(maxsize=16)
def grid_of(reach: Reach) -> Integers:
    """Its starts and stops in two columns, for every draw."""
    return np.array(reach.grid())
