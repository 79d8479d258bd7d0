"""Subsets of the line, as sorted tuples of disjoint ``(low, high)`` pairs."""

import math
from collections.abc import Iterable, Sequence

Interval = tuple[float, float]
Intervals = tuple[Interval, ...]

WHOLE_LINE: Intervals = ((-math.inf, math.inf),)


def union(*parts: Iterable[Sequence[float]], bridge: float = 0.0) -> Intervals:
    """Gaps and pieces no wider than ``bridge`` are taken for rounding, and vanish."""
    merged: list[list[float]] = []
    for low, high in sorted((float(low), float(high)) for part in parts for low, high in part):
        if merged and low <= merged[-1][1] + bridge:
            merged[-1][1] = max(merged[-1][1], high)
        else:
            merged.append([low, high])
    return tuple((low, high) for low, high in merged if high - low > bridge)


def within(intervals: Intervals, low: float, high: float) -> Intervals:
    clipped = ((max(a, low), min(b, high)) for a, b in intervals)
    return tuple((a, b) for a, b in clipped if a < b)


def complement(intervals: Intervals) -> Intervals:
    ends = [-math.inf, *(end for interval in intervals for end in interval), math.inf]
    return tuple((low, high) for low, high in zip(ends[::2], ends[1::2], strict=True) if low < high)


def contains(intervals: Intervals, point: float, margin: float = 0.0) -> bool:
    return any(low + margin <= point <= high - margin for low, high in intervals)
