"""Differences in the data's own units: a ratio after a log."""

import math

from gfl.core.support.digits import format_number
from gfl.core.support.sets import Interval


def format_ratio(difference: float) -> str:
    """Three digits of a ratio. Past a thousandfold, more digits would only look precise.

    >>> [format_ratio(x) for x in (0.477, -0.03, 19.4, -111.6, math.inf)]
    ['1.61', '0.970', '> 1,000', '< 0.001', '∞']
    """
    if math.isinf(difference):
        return "∞" if difference > 0 else "0"
    if abs(difference) > math.log(1000):
        return "> 1,000" if difference > 0 else "< 0.001"
    return format_number(math.exp(difference))


def as_ratio(difference: float) -> float:
    return math.exp(difference) if difference < 709 else math.inf


def format_effect(difference: float, log: bool) -> str:
    return format_ratio(difference) if log else format_number(difference)


def format_interval(interval: Interval, log: bool) -> str:
    return " to ".join(format_effect(end, log) for end in interval)


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"
