"""The best scores on maps whose areas differ at random, each weighed for its own variation as the data are."""

from collections.abc import Callable
from functools import partial

import numpy as np

from gfl.core.scan.candidates import lambdas
from gfl.core.scan.models import Model
from gfl.core.scan.null import Null
from gfl.core.scan.shrinking import ShrinkingScan
from gfl.core.scan.variation import Sample, thinned, variation_of, varied_noise
from gfl.core.support.arrays import Floats

_STREAM = 2583


def thinned_scorer(model: Model) -> Callable[[Sample], Floats]:
    """From data on this model's map to their best high and low scores, once they are thinned."""
    scan = ShrinkingScan(model.links, len(model.weights))
    edges = model.arcs.areas[np.column_stack([model.links.first, model.links.second])]

    def best_scores(sample: Sample) -> Floats:
        thin, y = thinned(sample, variation_of(sample, edges))
        terms = thin.terms(y)
        return scan.best_scores(terms, lambdas(thin, terms.whole))

    return best_scores


def varied_scores(model: Model, tau: float, numbers: range) -> Floats:
    scorer, stream, best = thinned_scorer(model), np.random.RandomState(0), []
    for number in numbers:
        stream.seed([number, _STREAM])
        best.append(scorer(varied_noise(model, tau, stream)))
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
