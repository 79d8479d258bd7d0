"""Is there a step between two regions, beyond what a smooth drift over the map would give?

It keeps the selective test's line and set, and changes the law: neighbours may share noise, by an unknown amount.
Its level is checked by simulation, not proved. docs/method.md has the model.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from gfl.common.notes import Note, Remedy
from gfl.core.contrast import Contrast, Side
from gfl.core.laws import covariances, student
from gfl.core.outcome import Outcome
from gfl.core.problem import Problem
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.progress import report
from gfl.core.support.sets import Interval, Intervals
from gfl.core.support.threads import never

LEAST_AREAS = 4
DENSE_UP_TO = 400
_MOST_REGIONS, _MOST_CELLS = 1000, 2e7
_MOST_KEPT = 10_000  # results


@dataclass(frozen=True)
class SpatialResult(Outcome):
    """p_spatial: the test for a sharp step, which allows for noise that neighbours share. It has no interval.

    Attributes
    ----------
    one_mean, region_means : float or None
        The p-values if the map has one mean, and if every other region has its own. While a set is only partly
        searched, both are upper bounds.
    at_least : float or None
        The lower bound, then.
    reason : str or None
        Why there is no p-value, if there is none.

    Examples
    --------
    >>> import gfl
    >>> spatial = gfl.analyze(example="overdose", steps=30).compare(2, 4).spatial
    >>> spatial.pvalue == max(spatial.one_mean, spatial.region_means)
    True
    """

    one_mean: float | None = None
    region_means: float | None = None
    at_least: float | None = None
    reason: str | None = None

    @property
    def pvalue(self) -> float | None:
        """The larger of the two, or None."""
        return (
            None
            if self.one_mean is None or self.region_means is None
            else max(self.one_mean, self.region_means)
        )

    @property
    def pvalue_bounds(self) -> Interval:
        return (0.0, 1.0) if self.pvalue is None or self.at_least is None else (self.at_least, self.pvalue)


class Drift:
    """The work that all of a fit's spatial tests share: under each covariance, the regions' and the data's Gram matrix.

    Nothing is computed until it is asked for. The basis is a constant, regions 2, 3, ..., and the residuals.
    """

    def __init__(self, problem: Problem, labels: Integers, dense_up_to: int = DENSE_UP_TO) -> None:
        self.problem, self.labels, self._is_dense = problem, labels, len(labels) <= dense_up_to
        self._means = problem.region_means(labels - 1, problem.centred / problem.scale)
        self._residuals = problem.centred / problem.scale - self._means[labels - 1]
        self._factors: tuple[Floats, Floats] | None = None
        self._known: dict[object, SpatialResult] = {}
        self._lock = threading.Lock()
        self.given_up: str | None = None  # why, if whoever set a budget has

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_lock": None, "_known": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    @property
    def obstacle(self) -> str | None:
        """Why no comparison on this map has a value."""
        n, regions = len(self.labels), len(self._means)
        if (pieces := self.problem.graph.n_pieces) > 1 and not self.problem.has_far_pieces:
            return Note(
                f"The map is in {pieces:,} separate pieces.",
                Remedy("islands", "connect"),
                advice="Link them.",
            )
        if n - regions < 2 or np.abs(self._residuals).max() < 1e-12:
            return "The values do not vary enough within regions to show what the noise is like."
        if regions > _MOST_REGIONS or n * regions > _MOST_CELLS:
            return Note(f"{regions:,} regions are too many for it on this map.", advice="Choose fewer.")
        return self.given_up

    @property
    def is_ready(self) -> bool:
        """Whether a test would take no more than a moment."""
        return self._is_dense or self._factors is not None or self.obstacle is not None

    def prepare(self, stop: Callable[[], bool] = never) -> bool:
        """Do the shared work, once. Returns False if stopped."""
        with self._lock:
            if self._factors is not None or self.obstacle is not None:
                return True
            indicators = self.labels[:, None] == np.arange(2, len(self._means) + 1)
            basis = np.column_stack([np.ones(len(self.labels)), indicators, self._residuals])
            form, models = covariances.dense_form if self._is_dense else covariances.sparse_form, []
            for gram, log_determinant in form(self.problem, basis):
                models.append((np.linalg.cholesky(gram).T, log_determinant))
                report("Estimating the noise that neighbours share", len(models) / covariances.COUNT)
                if stop():
                    return False
            factors, log_determinants = map(np.array, zip(*models, strict=True))
            self._factors = factors, log_determinants
            return True

    def test(
        self, a: int, b: Side, error: float, found: Intervals, unsearched: Intervals, blur: float
    ) -> SpatialResult:
        """The sets and ``blur`` are in units of ``error``, from the observed difference."""
        key = a, b, error, found, unsearched, blur
        if (result := self._known.get(key)) is None:
            if len(self._known) > _MOST_KEPT:
                self._known.clear()
            result = self._known[key] = self._test(Contrast(self.problem, self.labels, a, b), *key[2:])
        return result

    def _test(
        self, line: Contrast, error: float, found: Intervals, unsearched: Intervals, blur: float
    ) -> SpatialResult:
        if self.obstacle is not None:
            return SpatialResult(reason=self.obstacle)
        if (least := min(line.in_first.sum(), line.in_second.sum())) < LEAST_AREAS:
            return SpatialResult(
                reason=Note(
                    f"It needs {LEAST_AREAS} areas on each side, and one side has {least}.",
                    Remedy("min_size", LEAST_AREAS),
                    advice="Raise the smallest region size.",
                )
            )
        self.prepare()
        direction, nu = np.zeros(len(self._means)), np.bincount(self.labels - 1, line.nu)
        direction[self.labels - 1] = line.direction * error / self.problem.scale
        # The constant comes first and exactly, since smooth noise leaves next to nothing known about it.
        others = np.linalg.svd(np.vstack([nu, np.ones(len(nu))]))[2][2:].T
        equal_means = np.column_stack([np.ones(len(nu)), others])
        bounds = []
        for means in (equal_means[:, :1], equal_means):
            mixture = self._mixture(means, direction)
            points_back = mixture.centre * line.difference > 0  # The fitted step has the other sign.
            bounds.append(
                (1.0, 1.0) if points_back else student.pvalue_bounds(mixture, found, unsearched, blur)
            )
        return SpatialResult(bounds[0][1], bounds[1][1], max(bounds[0][0], bounds[1][0]))

    def _mixture(self, means: Floats, direction: Floats) -> student.Mixture:
        """The law of a move along ``direction``, with the mean in the span of ``means``. Each has a row a region."""
        assert self._factors is not None
        factors, log_determinants = self._factors
        columns = np.column_stack([means, direction, self._means])
        in_basis = np.vstack([columns[0], columns[1:] - columns[0], np.zeros(columns.shape[1])])
        in_basis[-1, -1] = 1.0
        triangle = np.asarray(np.linalg.qr(factors @ in_basis, mode="r"))
        diagonal, freedom = np.abs(triangle.diagonal(axis1=1, axis2=2)), len(self.labels) - means.shape[1] - 1
        logs = np.log(diagonal)
        return student.Mixture(
            centres=-triangle[:, -2, -1] / triangle[:, -2, -2],
            scales=diagonal[:, -1] / diagonal[:, -2] / np.sqrt(freedom),
            log_weights=-log_determinants / 2 - logs[:, :-1].sum(axis=1) - freedom * logs[:, -1],
            freedom=freedom,
        )
