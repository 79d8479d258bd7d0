"""Esri JSON's curves, as runs of straight lines. GDAL does not read them."""

from __future__ import annotations

import cmath
import math
from typing import Any

import numpy as np

_ALONG = np.linspace(0, 1, 33)


def straightened(ring: list[Any]) -> list[list[float]]:
    points: list[complex] = []
    for step in ring:
        if isinstance(step, dict):
            ((kind, (end, *shape)),) = step.items()
            points += _between(kind, points[-1], _point(end), shape)
        else:
            end = step
        points.append(_point(end))
    return [[point.real, point.imag] for point in points]


def _point(coordinates: list[Any]) -> complex:
    return complex(float(coordinates[0]), float(coordinates[1]))


def _between(kind: str, start: complex, end: complex, shape: list[Any]) -> list[complex]:
    """Neighbours go along their border in opposite directions, and must get the very same points."""
    if (end.real, end.imag) < (start.real, start.imag):
        back = (
            shape[::-1] if kind == "b" else shape if kind == "c" else [*shape[:2], not shape[2], *shape[3:]]
        )
        return _between(kind, end, start, back)[::-1]
    if kind == "b":
        controls = (start, *map(_point, shape), end)
        curve = sum(
            math.comb(3, k) * _ALONG**k * (1 - _ALONG) ** (3 - k) * each for k, each in enumerate(controls)
        )
    elif kind == "c":
        curve = _through(start, _point(shape[0]), end)
    else:
        rotation, _, ratio = shape[3:6] or (0, 1, 1)
        curve = _arc(start, end, _point(shape[0]), bool(shape[2]), cmath.rect(1, rotation), ratio)
    return list(np.asarray(curve)[1:-1])


def _through(start: complex, middle: complex, end: complex) -> Any:
    if start == end:
        return _arc(start, end, (start + middle) / 2, True)
    at = (middle - start) / (end - start)
    if abs(at.imag) < 1e-9:
        return [start, end]
    return _arc(start, end, start + (end - start) * (at - abs(at) ** 2) / (2j * at.imag), at.imag > 0)


def _arc(
    start: complex, end: complex, centre: complex, is_clockwise: bool, turn: complex = 1, ratio: float = 1
) -> Any:
    """Along an ellipse whose long axis points as ``turn`` does."""
    first, last = (
        complex(each.real, each.imag / ratio) for each in ((start - centre) / turn, (end - centre) / turn)
    )
    sign = -1 if is_clockwise else 1
    sweep = (sign * cmath.phase(last / first)) % math.tau or math.tau
    circle = first * np.exp(1j * sign * sweep * _ALONG)
    return centre + turn * (circle.real + 1j * ratio * circle.imag)
