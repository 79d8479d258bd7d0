"""Saving repeated work on tables."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kept_with_the_table(compute: Function) -> Function:
    """For a function of a table and hashable arguments. Its result is shared, and must not be changed."""

    @wraps(compute)
    def kept(table: Any, *arguments: Any) -> Any:
        if (key := (compute, *arguments)) not in table.kept:
            table.kept[key] = compute(table, *arguments)
        return table.kept[key]

    return cast(Function, kept)


@contextmanager
def without_collecting() -> Iterator[None]:
    """A join makes millions of small objects in no cycle. Searching them for one took a quarter of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
