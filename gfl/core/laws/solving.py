"""Finding an interval's end."""

import math
from collections.abc import Callable

from scipy.optimize import brentq


def root_of_rising(
    function: Callable[[float], float], farthest: float, xtol: float, rtol: float, growth: float = 4
) -> float:
    """Bracketed outward from zero. A root beyond ``farthest``, where the law's digits run out, is infinite."""
    way = 1.0 if function(0.0) < 0 else -1.0
    near, far = 0.0, 2.5 * way
    while way * function(far) < 0:
        near, far = far, growth * far
        if abs(far) > farthest:
            return way * math.inf
    return float(brentq(function, near, far, xtol=xtol, rtol=rtol))
