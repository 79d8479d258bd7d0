"""By how much squared z-scores must shrink to be no larger than those of noise."""

import math

from gfl.core.support.arrays import Floats
from gfl.core.support.jit import entry_kernel, kernel

CAP = 4.0  # A square counts for no more than this, so that a real border counts little.
CAPPED_MEAN, CAPPED_VARIANCE = 0.9205, 1.24  # of a squared standard normal
_STEP, _HALVINGS = 4.0, 30
_NEXT_TO_NONE = 1e-8  # as a share of a square


@kernel
def _surplus(squares: Floats, slopes: Floats, t: float, is_weighted: bool) -> float:
    total = 0.0
    for at in range(len(squares)):
        kept = 1 / (1 + t * slopes[at])
        total += (min(squares[at] * kept, CAP) - CAPPED_MEAN) * (slopes[at] * kept if is_weighted else 1.0)
    return total


@entry_kernel
def shrinkage(squares: Floats, slopes: Floats, is_weighted: bool) -> float:
    """The ``t >= 0`` at which ``squares / (1 + t slopes)``, capped, has the mean of normal noise.

    With weights, each counts by what it says of t. They can give several such t, as when two cities happen to be
    alike. The largest is taken, which all the squares have a say in.
    """
    low = steepest = 0.0
    for at in range(len(squares)):
        if slopes[at] > 0:
            low, steepest = max(low, squares[at] / slopes[at] / CAPPED_MEAN), max(steepest, slopes[at])
    high = low
    while _surplus(squares, slopes, low, is_weighted) <= 0:
        if low * steepest < _NEXT_TO_NONE:
            return 0.0
        high, low = low, low / _STEP
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        if _surplus(squares, slopes, middle, is_weighted) > 0:
            low = middle
        else:
            high = middle
    return high


@entry_kernel
def fill_shrinkages(squares: Floats, slopes: Floats, found: Floats) -> None:
    """Row by row, with weights. A square with no slope then counts for nothing."""
    for row in range(len(found)):
        found[row] = shrinkage(squares[row], slopes[row], True)
