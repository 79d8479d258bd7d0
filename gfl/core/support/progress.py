"""Long work says how far it is to whoever is watching, who may stop it by raising `Stopped`."""

import contextlib
from collections.abc import Callable, Iterator
from contextvars import ContextVar

# What is being done, in words, and the share of it that is done, or None if nobody can tell.
Watcher = Callable[[str, float | None], None]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


class Stopped(Exception):
    """The work was stopped. What was computed so far is kept, and stays right."""


@contextlib.contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """For the work that this thread does inside."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)


def report(doing: str, share: float | None = None) -> None:
    if (watcher := _watcher.get()) is not None:
        watcher(doing, share)


def is_watched() -> bool:
    return _watcher.get() is not None
