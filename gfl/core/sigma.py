"""The noise level: given, or estimated once from the observed data."""

import math
from dataclasses import dataclass

import numpy as np

from gfl.common.errors import InputError
from gfl.core.problem import Problem
from gfl.core.support.arrays import Integers
from gfl.core.support.checks import positive_number

ESTIMATORS = ("mad", "residual", "sample")
_NORMAL_QUARTILE = 0.6745


@dataclass(frozen=True)
class Sigma:
    """``is_of_squares`` if most neighbours are equal, so that their mean squared difference stands in for the MAD."""

    value: float
    method: str
    is_of_squares: bool = False


def usual_sigma(sigma: str | float | None, problem: Problem) -> str | float:
    """Standard errors are taken as they are, unless another sigma is given."""
    sigma = sigma if sigma is not None else "mad" if problem.se is None else 1.0
    if sigma not in ESTIMATORS:
        resolve_sigma(sigma, problem)
    return sigma


def resolve_sigma(sigma: str | float, problem: Problem, pieces: Integers | None = None) -> Sigma:
    """``pieces`` numbers each area's region from 0, and is None where sigma helps to choose the regions."""
    if not isinstance(sigma, str):
        return Sigma(positive_number("sigma", sigma), "given")
    if sigma == "mad":
        return _from_neighbours(problem)
    if sigma == "sample":
        return Sigma(_spread_about_means(problem, np.zeros(problem.graph.n, dtype=np.int64)), "sample")
    if sigma != "residual":
        raise InputError(
            f"sigma must be 'mad', 'residual', 'sample' or a positive number, but got {sigma!r}."
        )
    if pieces is None:
        raise InputError(
            "Fuse and merge, hot spots and an automatic L need a sigma that does not depend on the regions, as "
            "the residual one does. Use 'mad', 'sample' or a number."
        )
    return Sigma(_spread_about_means(problem, pieces), "residual")


def _from_neighbours(problem: Problem) -> Sigma:
    first, second = problem.graph.edges.T
    differences = np.abs(problem.y[first] - problem.y[second])
    differences[differences < 1e-12 * problem.scale] = 0.0
    differences /= np.sqrt(problem.variances[first] + problem.variances[second])
    if not differences.any():
        raise InputError(
            "No two neighbours differ, so the MAD cannot estimate sigma. Use 'sample', or give a number."
        )
    if (median := float(np.median(differences))) > 0:
        return Sigma(median / _NORMAL_QUARTILE, "mad")
    return Sigma(math.hypot(*differences) / math.sqrt(len(differences)), "mad", is_of_squares=True)


def _spread_about_means(problem: Problem, pieces: Integers) -> float:
    freedom = problem.graph.n - int(pieces.max()) - 1
    if freedom == 0:
        raise InputError(
            "Every area is a region of its own, which leaves no residual degrees of freedom for sigma. "
            "Choose fewer regions, or use 'mad', 'sample' or a number."
        )
    residuals = problem.centred - problem.region_means(pieces, problem.centred)[pieces]
    if np.abs(residuals).max() < 1e-12 * problem.scale:
        raise InputError(
            "The values are constant within every region, so the residual sigma is zero. "
            "Use 'mad', 'sample' or a number."
        )
    return math.hypot(*(residuals * np.sqrt(problem.weights)).tolist()) / math.sqrt(freedom)
