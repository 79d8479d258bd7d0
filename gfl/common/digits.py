"""The digits that are shown. A large search stops once they can no longer change."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context


def format_pvalue(p: float) -> str:
    """Two significant digits, down to the third decimal.

    >>> [format_pvalue(p) for p in (0.8191, 0.0312, 0.0048, 0.0002)]
    ['0.82', '0.031', '0.005', '< 0.001']
    """
    if p < 0.001:
        return "< 0.001"
    return f"{p:.3f}" if p < 0.0995 else f"{p:.2f}"


def read_alike(bounds: tuple[float, float], times: int = 1) -> bool:
    """Whether a p-value's two bounds, multiplied by ``times``, have the same digits."""
    low, high = (format_pvalue(min(1.0, times * p)) for p in bounds)
    return low == high


def format_upper_bound(p: float) -> str:
    """Rounded up, so that the bound holds as it is shown.

    >>> format_upper_bound(0.0312)
    '0.032'
    """
    unit = 0.001 if p < 0.099 else 0.01
    return format_pvalue(math.ceil(p / unit - 1e-9) * unit)


def format_number(value: float) -> str:
    """Three significant digits, without an exponent unless the number is very large or very small.

    >>> [format_number(x) for x in (1.4512, -0.03081, 68315.0, 2.5e20, math.inf)]
    ['1.45', '-0.0308', '68,300', '2.5e+20', '∞']
    """
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    rounded = float(f"{value:.3g}")
    if not 1e-4 <= abs(rounded) < 1e9:
        return f"{rounded:.3g}"
    return f"{rounded:,.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}"


def percent(level: float) -> str:
    return f"{100 * level:.10g}%"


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


def format_interval(interval: tuple[float, float], log: bool) -> str:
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
