"""The best scores on maps whose areas differ at random, each weighed for its own variation as the data are."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gfl.core.scan.candidates import lambdas
from gfl.core.scan.levels import list_links
from gfl.core.scan.models import Model, Terms
from gfl.core.scan.null import Null
from gfl.core.scan.shrinking import ShrinkingScan
from gfl.core.scan.variation import Differences, Sample, differences, thinned, varied_noise
from gfl.core.support.arrays import Floats
from gfl.core.support.pattern import Arcs

_STREAM = 2583
# Times the border's price. At the usual price, noise at times has a ragged best set, whose border follows the largest
# differences. Without those, tau would be far too low.
_COMPACT = 2.0
_OVERWHELMING = 3.5  # standard errors


class ThinnedScan:
    """Estimates the variation of data on one map, and scores them once they are thinned. A thread needs its own."""

    def __init__(self, arcs: Arcs, with_low: bool = True) -> None:
        self._links, self._with_low = list_links(arcs), with_low
        self._scan = ShrinkingScan(self._links, len(arcs.areas))
        self._edges = arcs.areas[np.column_stack([self._links.first, self._links.second])]

    def _thinned(self, sample: Sample, tau: float) -> tuple[Terms, list[float], bool]:
        model, y = thinned(sample, tau)
        terms = model.terms(y)
        return terms, lambdas(model, terms.whole), self._with_low

    def best_scores(self, sample: Sample, tau: float) -> Floats:
        """The best high score and the best low one."""
        return self._scan.best_scores(*self._thinned(sample, tau))

    def _beside_the_best(self, sample: Sample, tau: float) -> Differences:
        """Without those across the border of the set that is best under this variation."""
        inside = self._scan.best_set(*self._thinned(sample, tau))
        return differences(sample, self._edges[inside[self._links.first] == inside[self._links.second]])

    def variation(self, sample: Sample) -> float:
        """It is estimated twice, for a cluster's border would else hide the cluster."""
        is_as_saved = sample.model.is_as_saved
        tau = differences(sample, self._edges).variation(is_weighted=not is_as_saved)
        return tau if not tau or is_as_saved else self._beside_a_compact_set(sample, tau).variation()

    def _beside_a_compact_set(self, sample: Sample, tau: float) -> Differences:
        border_price, size_credit = sample.model.penalty
        compact = replace(sample.model, penalty=(_COMPACT * border_price, size_credit))
        return self._beside_the_best(Sample(compact, sample.y), tau)

    def is_evident(self, sample: Sample) -> bool:
        """Whether areas differ, apart from the spot that sampling error alone would give.

        Variation can make that spot so ragged that its border takes the evidence with it. So it is also evident if it
        is overwhelming beside a compact set.
        """
        if self._beside_the_best(sample, 0.0).are_evident():
            return True
        tau = differences(sample, self._edges).variation()
        return self._beside_a_compact_set(sample, tau).excess() > _OVERWHELMING


def varied_scores(model: Model, tau: float, numbers: range) -> Floats:
    scan, stream, best = ThinnedScan(model.arcs), np.random.RandomState(0), []
    for number in numbers:
        stream.seed([number, _STREAM])
        sample = varied_noise(model, tau, stream)
        best.append(scan.best_scores(sample, scan.variation(sample)))
    return np.array(best)


class VariedNull(Null):
    doing = "Scanning maps whose areas differ at random"

    def __init__(self, model: Model, tau: float, draws: int | None = None) -> None:
        self.tau = tau
        super().__init__(model, draws)

    def _identity(self) -> str:
        return f"{super()._identity()}-{self.tau!r}"

    def _scorer(self) -> Callable[[range], Floats]:
        return partial(varied_scores, self.model, self.tau)
