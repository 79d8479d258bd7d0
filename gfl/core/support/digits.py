"""The digits that are shown. A large search stops once they can no longer change."""

import math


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
