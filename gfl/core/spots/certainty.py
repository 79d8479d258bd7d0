"""How sure a border is: data are drawn about those observed, and outlined again (Oliveira and others 2011)."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit

from gfl.core.scan.models import Model
from gfl.core.scan.score import V, W
from gfl.core.scan.variation import Sample, with_own_total
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.core.support.progress import report
from gfl.core.support.threads import never

SURE, FRINGE = 0.7, 0.1
DRAWS, _FEWEST = 20, 6
_OF_THE_NULL = 8  # of its draws for each of these, so that certainty adds little to the wait
_STREAM = 2011


class Place(NamedTuple):
    areas: Integers
    direction: int = 1


def redrawn(sample: Sample, tau: float, generator: np.random.Generator) -> Sample | None:
    """With the variation tau on top of the sampling error. None if nothing can stand out in it."""
    model, y = sample
    shifts = tau * generator.standard_normal(len(y))
    if not model.total:
        return Sample(model, y + shifts + generator.normal(0, _errors(model, y)))
    if model.trials is None:
        counts = generator.poisson(y * np.exp(shifts)).astype(float)
        return with_own_total(model, counts) if counts.any() else None
    trials = np.ceil(model.trials)
    risks = expit(logit(np.minimum(y / model.trials, 1)) + shifts)
    counts = generator.binomial(trials.astype(np.int64), risks) * model.trials / trials
    return with_own_total(model, counts) if 0 < counts.sum() < model.trials.sum() else None


def _errors(model: Model, y: Floats) -> Floats:
    """Of values, by area."""
    rows, errors = model.terms(y).rows, np.empty(len(y))
    errors[model.arcs.areas] = np.sqrt(rows[:, V]) / rows[:, W]
    return errors


def sides_of_values(sample: Sample) -> Integers:
    """1 for an area whose own 95% interval is above the map's mean, and -1 for one whose interval is below it."""
    gaps = sample.y - np.average(sample.y, weights=sample.model.weights)
    return (np.sign(gaps) * (np.abs(gaps) > 1.96 * _errors(*sample))).astype(np.int64)


class Certainty:
    """Nothing is drawn until it is asked for.

    ``outline_again`` gives one draw's places, each with the numbers of the ``spots`` that it may stand for, from 0.
    ``sides`` is given each area's spot, and returns 1 where its own data are clearly high, and -1 where clearly low.
    With no ``draws_of_null`` nothing is drawn, as for a place that is only the likeliest.
    """

    def __init__(
        self,
        spots: Sequence[Place],
        sides: Callable[[Integers], Integers],
        outline_again: Callable[[np.random.Generator], Iterable[tuple[Place, Sequence[int]]]],
        areas: int,
        draws_of_null: int,
    ) -> None:
        self.spots, self._sides, self._outline_again = spots, sides, outline_again
        self.draws = int(np.clip(draws_of_null // _OF_THE_NULL, _FEWEST, DRAWS)) if draws_of_null else 0
        self._own = np.full(areas, -1)
        for number, spot in enumerate(spots):
            self._own[spot.areas] = number
        self._directions = np.array([*(spot.direction for spot in spots), 0])
        self._drawn: dict[int, Integers] = {}

    @property
    def is_ready(self) -> bool:
        return len(self._drawn) == self.draws

    def prepare(self, stop: Callable[[], bool] = never) -> bool:
        """Returns False if stopped."""
        for draw in range(self.draws):
            if draw not in self._drawn and not stop():
                report("Finding how sure the borders are", draw / self.draws)
                self._drawn[draw] = self._spots_in(np.random.default_rng([draw, _STREAM]))
        return self.is_ready

    def _spots_in(self, generator: np.random.Generator) -> Integers:
        """For each area, the spot that its new outline overlaps most, or -1."""
        spots = np.full(len(self._own), -1)
        for place, rivals in self._outline_again(generator):
            own = self._own[place.areas]
            if len(met := own[np.isin(own, rivals) & (self._directions[own] == place.direction)]):
                spots[place.areas[(own < 0) | np.isin(own, met)]] = np.bincount(met).argmax()
        return spots

    @cached_property
    def _votes(self) -> sparse.csr_array:
        """A row for each area, and a column for each spot."""
        self.prepare()
        drawn = np.array(list(self._drawn.values()), dtype=np.int64).reshape(-1, len(self._own))
        cells = np.nonzero(drawn >= 0)[1], drawn[drawn >= 0]
        return sparse.csr_array((np.ones(len(cells[0])), cells), (len(self._own), len(self._directions)))

    @cached_property
    def nearest(self) -> Integers:
        """Each area's spot, from 0: its own, or else the one that it joins most often. -1 if it joins none."""
        joined = np.where(self._votes.sum(axis=1) > 0, self._votes.argmax(axis=1), -1)
        return np.where(self._own >= 0, self._own, joined)

    def go_against(self, spots: Integers) -> Mask:
        """Whether each area's own data clearly go against the spot given for it. -1 stands for none."""
        return self._sides(spots) * self._directions[spots] < 0

    @cached_property
    def shares(self) -> Floats:
        return np.where(self.go_against(self.nearest), 0.0, self._votes.sum(axis=1) / max(self.draws, 1))
