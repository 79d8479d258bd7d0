"""The best scores of tables in which nothing flares up."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import partial

import numpy as np

from gfl.core.flares.reach import Reach
from gfl.core.flares.runs import Runs
from gfl.core.flares.search import Search
from gfl.core.graph import Graph
from gfl.core.history import History
from gfl.core.scan.null import Null
from gfl.core.support.arrays import Floats

_STREAM = 3527
_LEAST_WORK = 200  # A run on a tiny map still costs about as much as so many areas.


def flare_scores(graph: Graph, history: History, reach: Reach, tau: float, numbers: range) -> Floats:
    """Each draw's best score, beside minus infinity for the low side. With variation, it is of the thinned counts."""
    best = np.full((len(numbers), 2), -np.inf)
    for row, number in zip(best, numbers, strict=True):
        table = history.shuffled(np.random.default_rng([number, _STREAM]), tau)
        row[0] = Search(Runs(graph, table, reach), is_thinned=bool(tau)).score
    return best


class FlareNull(Null):
    """With ``tau``, each area's rate varies by so much from period to period."""

    usual_work = 3_000_000
    # Large tables get few draws. A law that is fitted to 39 rejects 5.8% of the time at 5%, and with this 4.9%.
    allowance = 3.0

    def __init__(
        self, graph: Graph, history: History, reach: Reach, draws: int | None, tau: float = 0.0
    ) -> None:
        self.graph, self.history, self.reach, self.tau = graph, history, reach, tau
        self.doing = (
            "Scanning tables whose rates vary at random" if tau else "Scanning tables with the dates shuffled"
        )
        super().__init__(None, draws)  # type: ignore[arg-type]

    @property
    def size(self) -> int:
        return max(self.graph.n, _LEAST_WORK) * (len(self.reach.grid()) + 10)

    def _identity(self) -> str:
        arrays = (each.tobytes() for each in (self.graph.edges, self.graph.places) if each is not None)
        graph = hashlib.sha256(b"".join(arrays)).hexdigest()
        return f"{graph}-{self.history.digest()}-{self.reach}-{self.tau!r}-{self.draws}"

    def _scorer(self) -> Callable[[range], Floats]:
        return partial(flare_scores, self.graph, self.history, self.reach, self.tau)
