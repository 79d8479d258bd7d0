"""Do areas differ by more than their counts or standard errors explain? And data that allow for it if they do."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gfl.core.problem import Problem
from gfl.core.scan.variation import Differences, differences, kept_shares, thinned
from gfl.core.scan_test import scanner_of
from gfl.core.support.arrays import Integers

# To be worth a word, the excess must be this many standard errors, and the noise this multiple of what is assumed.
_SURE, _NOTABLE = 2.5, 1.05
# How often normal noise may seem to have an outlier. That costs a little power, and a missed one gives a false verdict.
_SUSPECT = 0.15


class NoiseSize(NamedTuple):
    """``multiple`` is of the noise that is assumed. ``variation`` is as for `gfl.SpotsFit`."""

    multiple: float
    variation: float
    is_too_large: bool


def noise_size(problem: Problem, labels: Integers, sigma: float = 1.0) -> NoiseSize | None:
    """None without counts or standard errors. Differences across the regions' borders alone never make it too large."""
    if problem.se is None or (scanner := scanner_of(problem, 1.0, None)).obstacle:
        return None

    def against_sigma(edges: Integers) -> Differences:
        squares, slopes = differences(scanner.sample, edges)
        return Differences(squares / sigma**2, slopes / sigma**2)

    edges = problem.graph.edges
    everywhere, within = against_sigma(edges), against_sigma(edges[np.equal(*labels[edges].T)])
    multiple = everywhere.multiple()
    is_too_large = multiple >= _NOTABLE and within.excess() > _SURE
    variation = scanner.variation if sigma == 1 else everywhere.variation()
    return NoiseSize(multiple, variation * scanner.unit, is_too_large)


def outlier_in(problem: Problem) -> int | None:
    """For values with standard errors: the area that is furthest beyond those and the variation, if any is far.

    What a neighbour shares does not count, so a true cluster seldom has one.
    """
    if problem.se is None or problem.counts or problem.history or problem.as_saved is not None:
        return None
    scanner, edges = scanner_of(problem, 1.0, None), problem.graph.edges
    own, other = edges.ravel(), edges[:, ::-1].ravel()
    spreads, shared = np.hypot(problem.se, scanner.variation * scanner.unit), np.zeros(problem.graph.n)
    alike = np.sign(problem.centred[own]) * problem.centred[other]
    np.maximum.at(shared, own, np.where(alike > 2 * spreads[other], alike + spreads[other], 0.0))
    distances = (np.abs(problem.centred) - shared) / spreads
    return int(distances.argmax()) if distances.max() > -ndtri(_SUSPECT / 2 / problem.graph.n) else None


def allowing_for_variation(problem: Problem) -> Problem:
    """The same values, with the variation between neighbours' true rates added to each area's variance."""
    if problem.plain is not None:
        return problem
    scanner, counts = scanner_of(problem, 1.0, None), problem.counts
    if problem.se is None or not scanner.variation:
        return problem
    kept = kept_shares(scanner.sample.model, scanner.variation)
    if counts is not None:
        model, observed = thinned(scanner.sample, scanner.variation)
        unit = counts.unit * model.total / float(counts.expected @ kept)
        counts = replace(counts, observed=observed, expected=model.weights, trials=model.trials, unit=unit)
    varied = Problem(problem.y, problem.graph, problem.se / np.sqrt(kept), counts, problem.has_far_pieces)
    varied.plain, varied.people = problem, problem.people
    return varied
