"""Checks on arguments, with errors that give the rule and the value received."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gfl.common.errors import InputError

LARGEST = 1e140  # past it, squares overflow


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def whole_number(name: str, value: Any, least: int) -> int:
    if not _is_number(value) or value != int(value) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, but got {value!r}.")
    return int(value)


def positive_number(name: str, value: Any) -> float:
    if not _is_number(value) or value <= 0:
        raise InputError(f"{name} must be a positive, finite number, but got {value!r}.")
    if not 1 / LARGEST <= value <= LARGEST:
        raise InputError(f"{name} must lie between {1 / LARGEST:g} and {LARGEST:g}, but got {value!r}.")
    return float(value)


def non_negative_number(name: str, value: Any) -> float:
    if not (_is_number(value) or value == math.inf) or value < 0:
        raise InputError(f"{name} must be zero or a positive number, but got {value!r}.")
    return float(value)


def confidence_level(value: Any) -> float:
    if not _is_number(value) or not 0 < value < 1:
        raise InputError(f"The confidence level must lie between 0 and 1, such as 0.95, but got {value!r}.")
    return float(value)


def value_per_area(name: str, values: ArrayLike, n: int) -> NDArray[np.float64]:
    """A private copy of one finite number for each of ``n`` areas."""
    try:
        array: NDArray[np.float64] = np.ma.filled(np.ma.array(values, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only: {error}.") from None
    if array.shape != (n,):
        raise InputError(
            f"{name} has shape {array.shape}, but the graph has {n} areas. Give one value for each area."
        )
    missing = np.flatnonzero(~np.isfinite(array))
    if len(missing):
        raise InputError(
            f"{name} is NaN or infinite for {len(missing)} of {n} areas, first at position {missing[0]}. "
            "Fill those values in, or leave their areas out of the graph."
        )
    return array
