"""How often chance would give a look's score."""

import contextlib
import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from gfl.core.support.arrays import Floats
from gfl.core.support.threads import run_on
from gfl.core.watch.table import Table

_STREAM = 9161
# The draws so far, and how far p must then be below the level, as a log, for no more to be needed.
_STAGES = ((19, 12.0), (59, 5.0), (199, 0.0))
_PLAINLY_CHANCE = 3  # draws that reach the score, beyond three times as many as the level allows
_CELLS_A_BATCH = 250_000
_TAIL, _LEAST_IN_TAIL, _TIE = 0.1, 4, 1e-8


class Tail(NamedTuple):
    """A ``share`` of the draws lie above ``start``, and their excess is exponential."""

    start: float
    share: float
    scale: float

    @staticmethod
    def of(scores: Floats) -> "Tail":
        """The tail of a likelihood ratio's log has a scale of 1 in the end, however steeply it begins."""
        size = max(round(_TAIL * len(scores)), _LEAST_IN_TAIL)
        start, *above = np.sort(np.maximum(scores, 0.0))[-size - 1 :]
        return Tail(start, (size + 1) / (len(scores) + 1), max(float(np.mean(above) - start), 1.0))

    def pvalue(self, score: float) -> float:
        return min(self.share * math.exp(min((self.start - score) / self.scale, 100)), 1.0)

    def critical_value(self, level: float) -> float:
        return self.start + self.scale * math.log(self.share / level)


def _scores(table: Table, numbers: range) -> Floats:
    tables = table.shuffled(np.random.default_rng([numbers.start, _STREAM]), len(numbers))
    return table.scores(table.votes(table.in_runs(tables)))


class Draws:
    """The scores of tables like this one, in which nothing flares up. They are made as they are needed."""

    def __init__(self, table: Table, executor: Executor) -> None:
        self.table, self._executor, self._scores = table, executor, np.empty(0)

    def _first(self, draws: int) -> Floats:
        left = range(len(self._scores), draws)
        size = max(_CELLS_A_BATCH // (self.table.areas * len(self.table.prices)), 1)
        batches = [left[at : at + size] for at in range(0, len(left), size)]
        with contextlib.closing(run_on(self._executor, partial(_scores, self.table), batches)) as results:
            self._scores = np.concatenate([self._scores, *results])
        return self._scores

    def test(self, score: float, level: float) -> tuple[float, Tail]:
        """p, and the tail. The draws stop once p is plainly far from the level (Besag and Clifford 1991)."""
        for draws, margin in _STAGES:
            scores = self._first(draws)
            tail, reaching = Tail.of(scores), int((scores >= score - _TIE).sum())
            # With few events the scores take few values, and no law fits them.
            pvalue = max(tail.pvalue(score) if score > tail.start else 0.0, reaching / (len(scores) + 1))
            if reaching > _PLAINLY_CHANCE + 3 * level * len(scores) or pvalue < level * math.exp(-margin):
                break
        return pvalue, tail
