"""Differences in the data's own units: a ratio after a log."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from gfl.core.support.digits import format_number
from gfl.core.support.sets import Interval


def format_ratio(difference: float) -> str:
    """Three digits of a ratio. Past a thousandfold, more digits would only look precise.

    >>> [format_ratio(x) for x in (0.477, -0.03, 19.4, -111.6, math.inf)]
    ['1.61', '0.970', '> 1,000', '< 0.001', '∞']
    """
    if math.isnan(difference):
        return "none"
    if math.isinf(difference):
        return "∞" if difference > 0 else "0"
    if abs(difference) > math.log(1000):
        return "> 1,000" if difference > 0 else "< 0.001"
    return format_number(math.exp(difference))


def as_ratio(difference: float) -> float:
    return math.exp(difference) if not difference >= 709 else math.inf


def log_of(ratio: float) -> float:
    return math.log(ratio) if ratio else -math.inf


def format_count(count: float) -> str:
    """
    >>> [format_count(count) for count in (45.0, 19.04, 8522.88, 0.312)]
    ['45', '19.0', '8,523', '0.312']
    """
    return f"{count:,.0f}" if count >= 100 or abs(count - round(count)) < 1e-9 else format_number(count)


def format_effect(difference: float, log: bool) -> str:
    return format_ratio(difference) if log else format_number(difference)


def format_interval(interval: Interval, log: bool) -> str:
    """Ends that would read alike are rounded outwards. One that would read as a ratio of 1 tells its side in words.

    >>> [format_interval(each, log=True) for each in ((0.0003, 1.5), (-1, -0.0001), (8, 9))]
    ['just over 1 to 4.48', '0.368 to just under 1', 'over 1,000']
    >>> format_interval((0.0160, 0.0188), log=True), format_interval((-250.3, -249.8), log=False)
    ('1.01 to 1.02', '-251 to -249')
    """
    ends = [format_effect(end, log) for end in interval]
    if ends[0] == ends[1] and ends[0][0] not in "<>" and interval[0] < interval[1]:
        ends = _rounded_outwards([math.exp(end) if log else end for end in interval])
    if not log:
        return " to ".join(ends)
    if ends[0] == ends[1] and ends[0][0] in "<>":
        return in_prose(ends[0])
    return " to ".join(
        f"just {'over' if end > 0 else 'under'} 1" if text == "1.00" and abs(end) > 1e-7 else text
        for end, text in zip(interval, ends, strict=True)
    )


def _rounded_outwards(ends: list[float]) -> list[str]:
    return [
        format_number(float(Context(prec=3, rounding=way).create_decimal(repr(float(end)))))
        for end, way in zip(ends, (ROUND_FLOOR, ROUND_CEILING), strict=True)
    ]


def in_prose(number: str) -> str:
    return number.replace("> ", "over ").replace("< ", "under ")
