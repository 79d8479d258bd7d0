"""Ticks and ranges, in the data's units."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from gfl.common.digits import format_number
from gfl.core.support.arrays import Floats
from gfl.figures import palette
from gfl.geo.dataset import Dataset

_FENCE = 1.0  # An outlier lies beyond the middle 80% of the values by so many times their range.


def _round_numbers(low: float, high: float, most: int) -> list[float]:
    step = 10.0 ** math.floor(math.log10((high - low) / most))
    step *= next(multiple for multiple in (1, 2, 5, 10) if (high - low) / (step * multiple) <= most)
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def axis_ticks(low: float, high: float, log: bool, most: int = 6) -> tuple[list[float], list[str]]:
    """Positions on the analysed scale, and their labels in the data's units."""
    if not high > low:
        return [low], [format_number(math.exp(low) if log else low)]
    if not log:
        ticks = _round_numbers(low, high, most)
        return ticks, [f"{tick:,.10g}" for tick in ticks]
    low, high = max(low, -600), min(high, 600)
    powers = range(math.floor(low / math.log(10)), math.ceil(high / math.log(10)) + 1)
    for multiples in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
        values = [m * 10.0**p for p in powers for m in multiples if low <= math.log(m * 10.0**p) <= high]
        if len(values) <= most + 1:
            break
    if len(values) < 4 and high - low < 2:
        evenly = _round_numbers(math.exp(low), math.exp(high), most)
        # A ratio is read against 1, so that label stays.
        if len(evenly) >= len(values) and (1 in evenly or 1 not in values):
            values = evenly
    stride = max(1, math.ceil(len(values) / (most + 1)))
    values = values[values.index(1) % stride if 1 in values else 0 :: stride]
    return [math.log(value) for value in values], [f"{value:,.10g}" for value in values]


def colour_range(values: Floats) -> tuple[float, float]:
    """A few extreme areas would wash out the rest, so they take the end colours."""
    low, high = np.quantile(values, [0.005, 0.995] if len(values) > 500 else [0, 1])
    lower, upper = np.quantile(values, [0.1, 0.9])
    if upper > lower:
        margin = _FENCE * (upper - lower)
        usual = values[(values >= lower - margin) & (values <= upper + margin)]
        low, high = max(low, usual.min()), min(high, usual.max())
    return (float(low), float(high)) if high > low else (float(values.min()), float(values.max()))


def value_scale(dataset: Dataset, values: Floats) -> tuple[Sequence[str], tuple[float, float]]:
    """The colours and their two ends. A change diverges at no change, and observed over expected at 1."""
    low, high = colour_range(values)
    if dataset.measure.baseline or (dataset.is_over_expected and dataset.log):
        reach = max(-low, high)
        return palette.STANDING_SCALE, (-reach, reach)
    if not dataset.is_over_expected:
        return palette.VALUE_SCALE, (low, high)
    reach = max(1 - low, high - 1, 1e-9)
    low, high = max(1 - reach, 0), 1 + reach
    return palette.on_scale(
        np.interp(np.linspace(low, high, 65), [low, 1, high], [0, 0.5, 1]), palette.STANDING_SCALE
    ), (low, high)
