"""Choosing L from the data.

The candidates are the first partitions on the path with each number of regions, up to a cap. The rule takes the
one with the least ``RSS / sigma^2 + penalty * regions``.
"""

import math

import numpy as np

from gfl.core.problem import Problem
from gfl.core.support.arrays import Floats, Integers

# BIC's own 1 is far too small, as each border was placed to fit the noise. docs/simulations.md has the
# simulation behind this value.
PENALTY_PER_LOG_N = 4.0


def region_price(problem: Problem, sigma: float) -> float:
    """The sum of squares that one more region must explain, in the kernels' units."""
    return (
        PENALTY_PER_LOG_N * math.log(problem.graph.n) * (sigma / problem.scale) * sigma / problem.lambda_unit
    )


def explained(problem: Problem, pieces: Integers, direction: Floats) -> Floats:
    """The sum of squares between a partition's regions, as the coefficients of 1, u and u^2."""
    weight = np.bincount(pieces, problem.weights / problem.weights.mean())
    mean = problem.region_means(pieces, problem.centred / problem.scale)
    slope = problem.region_means(pieces, direction)
    return np.array([weight @ mean**2, 2 * weight @ (mean * slope), weight @ slope**2])
