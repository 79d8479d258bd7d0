"""Regions by fuse and merge, and their comparisons."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from gfl.common.errors import InputError
from gfl.core.comparing import Complete, Progress
from gfl.core.contrast import Contrast, Side
from gfl.core.merge.closed_form import Borders
from gfl.core.merge.price import merge_price
from gfl.core.merge.regions import Merged, find_regions, held_back_noise, noise_ratio, smallest_size
from gfl.core.noisy_results import CarvedResult, FissionResult
from gfl.core.partition import Partition, one_way_to_stop
from gfl.core.problem import Problem
from gfl.core.settings import Settings
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.progress import report

# An area is uncertain if it stays with its region in less than this share of the draws.
CERTAIN = 0.75
_REFITS, _LARGE_MAP = 20, 10_000  # for the certainty; and the areas past which there are half as many


class MergedFit(Partition):
    """The regions that `gfl.fit` found with ``method="merge"``. It is a `Partition` whose comparisons need no search.

    Attributes
    ----------
    noisy : ndarray
        The copy of the data, with noise added, in which they were found.
    lam : float
        The strength of the fusion. ``fitted`` is the fused lasso's solution on ``noisy``.
    plateaus : ndarray of int
        Each area's group of one fitted value, from 0. Regions are unions of them.
    certainty : ndarray
        The share of other draws of that noise in which each area stays in its region.

    Examples
    --------
    >>> import gfl
    >>> fit = gfl.fit([0.1, -0.3, 0.2, 4.1, 3.8, 4.3], gfl.Graph.chain(6), regions=2, method="merge")
    >>> fit.labels.tolist()
    [2, 2, 2, 1, 1, 1]
    """

    method = "merge"
    takes = ("regions", "min_size", "min_population", "max_regions", "hold_back", "seed")
    called_for_by = ("regions", "min_population")
    views = ("merges", "certainty", "why")
    islands = "near"
    needs_sigma_first = True

    @classmethod
    def completed(cls, rule: Settings) -> dict[str, Any]:
        one_way_to_stop(rule)
        return {}

    @classmethod
    def usual(cls, problem: Problem) -> dict[str, Any]:
        further_pieces = int((np.sort(np.bincount(problem.graph.pieces()))[:-1] >= 4).sum())
        regions = int(np.clip(problem.graph.n // 8, 2, 5))
        return {"regions": regions if problem.has_far_pieces else regions + further_pieces}

    def __init__(self, problem: Problem, rule: Settings) -> None:
        super().__init__(problem, rule)
        _check_people(problem.people, rule.min_population)
        self._price = merge_price(problem, rule, self.sigma) if rule.is_auto else None
        self.merged = self._found_in(problem, held_back_noise(rule.seed, problem.graph.n))
        self.noisy, self.lam, self.fitted = self.merged.noisy, self.merged.lam, self.merged.fitted
        self.plateaus, self.min_size = self.merged.plateau, smallest_size(rule, problem.graph.n)
        self._set_labels(problem.numbered(self.merged.pieces, self.merged.is_small))

    def _regions_that_count(self) -> int:
        return int((~self.merged.is_small).sum())

    def __repr__(self) -> str:
        return f"MergedFit(areas={len(self.labels)}, plateaus={self.merged.merges.plateaus}, regions={self.n_regions})"

    def _found_in(self, problem: Problem, noise: Floats) -> Merged:
        return find_regions(problem, self.rule, self.noise().value, noise, self._price, self.problem.people)

    def labels_for(self, problem: Problem, generator: np.random.Generator | None = None) -> Integers:
        n = problem.graph.n
        noise = held_back_noise(self.rule.seed, n) if generator is None else generator.normal(size=n)
        found = self._found_in(problem, noise)
        return problem.numbered(found.pieces, found.is_small)

    @cached_property
    def borders(self) -> Borders:
        return Borders(self.merged, self.labels)

    def search(
        self, a: int, b: Side, sigma: str | float | None = None, progress: Progress | None = None
    ) -> Complete:
        """A comparison. Its set is known in closed form, so it is complete at once."""
        pair, line = self._comparison(a, b, sigma), Contrast(self.problem, self.labels, a, b)
        noisy_difference = line.difference + float(line.nu @ (self.noisy - self.problem.y))
        speed = np.zeros(len(self.sizes) + 1)
        speed[self.labels] = line.direction
        moves = self.borders.moves_allowed(speed)
        found = tuple((noisy_difference + low, noisy_difference + high) for low, high in moves)
        statistic, tally = (pair.difference, pair.standard_error), pair.tally
        added = noise_ratio(self.rule.hold_back) * self.merged.sigma * line.norm / pair.standard_error
        only_observed = ((noisy_difference, noisy_difference),)
        hyun = FissionResult(*statistic, only_observed, (), added, noisy_difference, tally=tally)
        selective = (
            CarvedResult(*statistic, found, (), added, tally=tally)
            if added
            else replace(pair.naive, truncation_set=found)
        )
        return Complete(replace(pair, hyun=hyun, selective=selective))

    @property
    def certainty_draws(self) -> int:
        if not self.rule.hold_back:
            return 0
        return _REFITS if len(self.labels) <= _LARGE_MAP else _REFITS // 2

    @cached_property
    def certainty(self) -> Floats:  # type: ignore[override]
        """For each area, the share of other draws of the held-back noise in which it stays with its region.

        It describes the borders, and is no test. Each draw's regions are matched to these by their overlap.
        """
        kept, generator = np.zeros(len(self.labels)), np.random.default_rng(0)
        for draw in range(self.certainty_draws):
            report("Finding which areas are uncertain", draw / self.certainty_draws)
            kept += _agrees(self.labels, self.labels_for(self.problem, generator))
        return kept / self.certainty_draws if self.certainty_draws else kept + 1


def _check_people(people: Floats | None, least: int) -> None:
    if least and people is None:
        raise InputError(
            "A least population needs each area's number of people. Choose its column.", "people"
        )
    if least and people is not None and people.sum() < 2 * least:
        fact = f"The map has {people.sum():,.0f} people, too few for two regions of {least:,}."
        raise InputError(f"{fact} Choose a smaller number.", "min_population")


def _agrees(labels: Integers, others: Integers) -> Any:
    """Specks past the first few hundred regions are pieces of the graph, which never move."""
    mine, theirs = np.minimum(labels, 500), np.minimum(others, 500)
    overlap = np.zeros((mine.max() + 1, theirs.max() + 1))
    np.add.at(overlap, (mine, theirs), 1)
    rows, columns = linear_sum_assignment(overlap, maximize=True)
    partner = np.full(len(overlap), -1)
    partner[rows] = columns
    return partner[mine] == theirs
