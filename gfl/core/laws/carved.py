"""A normal statistic, given that it fell in a set after more noise was added (data carving).

Units are standard errors, from the observed statistic. ``z`` is its distance above the mean, and ``g`` the added
noise's standard deviation. With ``v`` the noisy statistic, standardised, the mass beyond ``x`` is the integral over the
set of

    phi(v) Phi(+-(v / g - (x + z) sqrt(1 + g^2) / g)),

whose log is concave. So it is summed from its peak outward, in log space, until the rest cannot matter.
"""

import math

import numpy as np
from scipy.special import log_ndtr, logsumexp

from gfl.core.laws.solving import root_of_rising
from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel, kernel

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_SURE = 7.0  # Phi is 1 from here on, to twelve digits
_NEGLIGIBLE = 30.0  # as a log, below the peak


@kernel
def _log_phi(x: float) -> float:
    if x > -25:
        return math.log(0.5 * math.erfc(-x * math.sqrt(0.5)))
    r = 1 / (x * x)
    return (
        -x * x / 2
        - math.log(-x)
        - _LOG_ROOT_TWO_PI
        + math.log(1 - r * (1 - 3 * r * (1 - 5 * r * (1 - 7 * r))))
    )


@kernel
def _mills(x: float) -> float:
    """``phi(x) / Phi(x)``."""
    return -x - 1 / x if x < -1e3 else math.exp(-x * x / 2 - _LOG_ROOT_TWO_PI - _log_phi(x))


@kernel
def _log_integral(
    low: float, high: float, shift: float, slope: float, nodes: Floats, weights: Floats
) -> float:
    """Of ``exp(-v^2 / 2) Phi(shift + slope v)`` from ``low`` to ``high``, where ``slope`` is positive."""
    peak = 0.0
    for _ in range(100):  # Newton's method; the derivative is convex and falls, so it cannot overshoot
        x = shift + slope * peak
        mills = _mills(x)
        curvature = 1 + slope * slope * min(max(mills * (x + mills), 0.0), 1.0)
        step = (slope * mills - peak) / curvature
        peak += step
        if step * step * curvature < 1e-4:
            break
    peak = min(max(peak, low), high)
    top, total = -peak * peak / 2 + _log_phi(shift + slope * peak), 0.0
    for way in (-1.0, 1.0):
        at, left, height = peak, (high - peak if way > 0 else peak - low), 0.0
        for _ in range(200):
            if left <= 0 or height < -_NEGLIGIBLE:
                break
            x = shift + slope * at
            width = 2 / math.sqrt(1 + slope * slope)
            if x > _SURE:  # Wide panels, as far as where Phi switches on.
                width = 2.0 if way > 0 else min(2.0, max(width, (x - _SURE) / slope))
            width = min(width, left, 5 / max(abs(slope * _mills(x) - at), 1e-9))
            for node in range(len(nodes)):
                v = at + way * width * (1 + nodes[node]) / 2
                height = -v * v / 2 + _log_phi(shift + slope * v) - top
                total += weights[node] * width / 2 * math.exp(min(height, 50.0))
            at, left = at + way * width, left - width
    return top + math.log(max(total, 1e-300))


@entry_kernel
def _log_tail(
    offsets: Floats, z: float, g: float, x: float, side: float, nodes: Floats, weights: Floats
) -> float:
    spread, total = math.sqrt(1 + g * g), -math.inf
    for piece in range(len(offsets)):
        one, other = side * (offsets[piece, 0] + z) / spread, side * (offsets[piece, 1] + z) / spread
        part = _log_integral(
            min(one, other), max(one, other), -side * (x + z) * spread / g, 1 / g, nodes, weights
        )
        total = max(total, part) + math.log1p(math.exp(-abs(total - part)))
    return total


def log_tail(offsets: Floats, z: float, g: float, x: float, side: float) -> float:
    """The log of the mass above ``x`` if ``side`` is 1, or below it if -1, but for a constant."""
    return _log_tail(offsets, z, g, x, side, _NODES, _WEIGHTS)


def log_pvalue(offsets: Floats, z: float, g: float) -> float:
    """``log P(|Z| >= |z|)``."""
    low, high = sorted((0.0, -2 * z))
    above = log_tail(offsets, z, g, high, 1.0)
    outside = np.logaddexp(log_tail(offsets, z, g, low, -1.0), above)
    return min(float(outside - np.logaddexp(log_tail(offsets, z, g, high, -1.0), above)), 0.0)


def log_odds_below(offsets: Floats, z: float, g: float) -> float:
    """Of a draw below the statistic, against one above it."""
    return log_tail(offsets, z, g, 0.0, -1.0) - log_tail(offsets, z, g, 0.0, 1.0)


def distance_at_probability(offsets: Floats, g: float, below: float, above: float) -> float:
    """The ``z`` at which the statistic has the probabilities ``below`` and ``above`` on its two sides."""
    target = math.log(below / above)
    return root_of_rising(lambda z: log_odds_below(offsets, z, g) - target, 1e9, xtol=1e-8, rtol=1e-10)


def log_chance_of_selection(offsets: Floats, g: float, x: Floats) -> Floats:
    """That the noisy statistic falls in the set, where the statistic itself is ``x``."""
    low, high = (offsets.T[:, :, None] - x) / g
    near, far = np.where(low > 0, -low, high), np.where(low > 0, -high, low)
    with np.errstate(divide="ignore"):
        return logsumexp(log_ndtr(near) + np.log1p(-np.exp(log_ndtr(far) - log_ndtr(near))), axis=0)
