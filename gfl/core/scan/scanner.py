"""The scan of one dataset: its candidates, its nulls, and a test of any two regions. docs/scan.md has the method."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gfl.common.errors import InputError
from gfl.core.graph import Graph
from gfl.core.scan.bounds import ScanResult, region
from gfl.core.scan.candidates import Candidates, candidates
from gfl.core.scan.models import Model, Terms
from gfl.core.scan.null import Null, directions
from gfl.core.scan.variation import Sample, differences, thinned
from gfl.core.scan.varied_null import ThinnedScan, VariedNull
from gfl.core.support.arrays import Floats
from gfl.core.support.checks import whole_number

_ROUNDING = 1e-13  # as a share of the values' size


class Scanner:
    """Nothing is computed until it is asked for. The arrays must have been checked.

    Values have the standard deviation ``sigma * se``; with no ``sigma``, it is estimated area by area. With
    ``expected``, on any scale, ``y`` holds Poisson counts, or binomial ones if there are ``trials`` too. With
    ``overdispersed``, evident variation between areas is allowed for in ``null``.

    Examples
    --------
    >>> counts = np.array([4, 6, 5, 21, 24, 3, 5, 4, 6, 5])
    >>> scanner = Scanner(Graph.chain(10), counts, expected=np.ones(10))
    >>> scanner.compare(counts > 20, counts < 20).pvalue
    0.001
    """

    def __init__(
        self,
        graph: Graph,
        y: Floats,
        *,
        se: Floats | None = None,
        sigma: float | None = None,
        expected: Floats | None = None,
        trials: Floats | None = None,
        draws: int | None = None,
        overdispersed: bool = False,
        is_as_saved: bool = False,
        is_estimated: NDArray[np.bool_] | None = None,
    ) -> None:
        self._overdispersed, self._is_as_saved, self._is_estimated = overdispersed, is_as_saved, is_estimated
        self.graph, self._draws = graph, None if draws is None else whole_number("draws", draws, least=2)
        self._y, self._centre, self._unit = np.array(y, dtype=float), 0.0, 1.0
        self._total, self._trials = 0.0, None if trials is None else np.array(trials, dtype=float)
        self._is_local = expected is None and sigma is None
        if expected is not None:
            self._total = float(self._y.sum())
            self._weights = expected / np.sum(expected) * self._total
            return
        # Scores do not depend on the units, so one null serves for every sigma.
        se = np.ones(graph.n) if se is None else se
        self._weights, middle = (se.min() / se) ** 2, float(np.median(self._y))
        shift = float(np.average(self._y - middle, weights=self._weights))
        self._centre, self._y = middle + shift, self._y - middle - shift
        spread = float(np.abs(self._y).max()) or 1.0
        self._unit = spread if sigma is None else max(sigma * float(se.min()), 1e-100 * spread)
        self._y /= self._unit

    @cached_property
    def _model(self) -> Model:
        model = Model(self.graph.arcs, self._weights, self._total, self._trials, self._is_local)
        return replace(model, is_as_saved=self._is_as_saved, is_estimated=self._is_estimated)

    @property
    def sample(self) -> Sample:
        """The data as they are scanned. Values are about their mean, and one of theirs is ``unit`` of the user's."""
        return Sample(self._model, self._y)

    @property
    def unit(self) -> float:
        return self._unit

    @cached_property
    def variation(self) -> float:
        """How much true rates differ between neighbours, in the units of `sample`."""
        if self._is_local or self._fault:  # Noise that is estimated from the neighbours already takes it in.
            return 0.0
        tau = ThinnedScan(self.graph.arcs).variation(self.sample)
        if self._is_estimated is None or not self._is_estimated.any():
            return tau
        # Suppression hides the small counts, so the rest look more alike than they are.
        pairs = differences(self.sample, self.graph.edges)
        return pairs.a_little_above(tau) if len(pairs.squares) else tau

    @cached_property
    def is_evident(self) -> bool:
        """Whether areas plainly differ by more than their sampling error."""
        return bool(self.variation) and ThinnedScan(self.graph.arcs).is_evident(self.sample)

    @property
    def is_strict(self) -> bool:
        """Whether only the test that allows for the variation counts."""
        return self._overdispersed and self.is_evident

    @cached_property
    def thinned_terms(self) -> Terms:
        model, y = thinned(self.sample, self.variation)
        return model.terms(y) if self.variation else self.terms

    @cached_property
    def _best_thinned(self) -> Floats:
        return ThinnedScan(self.graph.arcs).best_scores(self.sample, self.variation)

    def best_as_drawn(self, look_for: str) -> float:
        """The best thinned score by the draws' own shortcut. No set counts for more, which keeps the ranks fair."""
        return float(max(self._best_thinned[int(direction < 0)] for direction in directions(look_for)))

    @cached_property
    def terms(self) -> Terms:
        return self._model.terms(self._y)

    @cached_property
    def _fault(self) -> tuple[str, str] | None:
        """Why there is no scan, and the mend."""
        if not self.graph.n_edges:
            return "No two areas are neighbours, so there are no connected sets to scan.", "Link the areas."
        if self._total and not round(self._total):
            return "The counts add up to less than one event.", "Give numbers of events, not rates."
        if self._trials is not None and (self._weights >= self._trials * (1 - _ROUNDING)).any():
            return "In some area every trial is expected to be an event.", "Check the counts and the trials."
        if self._is_local:
            rounding = _ROUNDING * (1 + min(abs(self._centre) / self._unit, 1e20) / 100)
            if self.terms.whole.v <= rounding**2 * float(np.square(self._weights).sum()):
                return (
                    "Every area has the value of at least half of its neighbours, so the noise cannot be estimated.",
                    "Give sigma, standard errors or counts.",
                )
        return None

    @property
    def obstacle(self) -> str | None:
        """Why this map has no scan. If it has none, ``null`` and ``compare`` raise InputError."""
        return self._fault[0] if self._fault else None

    @cached_property
    def plain_null(self) -> Null:
        """Of sampling error alone."""
        if self._fault:
            raise InputError(" ".join(self._fault))
        return Null(self._model, self._draws)

    @cached_property
    def varied_null(self) -> Null:
        """False alarms come where the variation happens to be underestimated, so the draws have a little more."""
        if not (tau := self.variation):
            return self.plain_null
        if not self._is_as_saved:
            tau = differences(self.sample, self.graph.edges).a_little_above(tau)
        return VariedNull(self._model, tau, self._draws)

    @cached_property
    def null(self) -> Null:
        """That of the bounds. Thinned scores have about the law of plain ones, so a strict scan needs only one null."""
        return self.varied_null if self.is_strict else self.plain_null

    @cached_property
    def candidates(self) -> list[Candidates]:
        return list(candidates(self._model, self.terms))

    def compare(
        self, first: NDArray[np.bool_], second: NDArray[np.bool_], look_for: str = "both"
    ) -> ScanResult:
        """Test two regions, given as masks. Only a hot spot against the rest may look for one direction."""
        null, _ = self.null, directions(look_for)
        if not first.any() or not second.any() or (first & second).any():
            raise InputError("The two regions must each have an area, and share none.")
        regions = region(self.graph, self.terms, first), region(self.graph, self.terms, second)
        return ScanResult(*regions, null, look_for, self._centre, self._unit)
