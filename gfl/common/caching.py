"""Keeping what is slow to work out."""

from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

from cachetools import cached

Subject = TypeVar("Subject")
Value = TypeVar("Value")


def kept_while_it_lives(compute: Callable[[Subject], Value]) -> Callable[[Subject], Value]:
    """For a function of one object, such as a dataset. The result goes when that does, and users' data with it."""
    return cached(WeakKeyDictionary(), key=lambda subject: subject)(compute)
