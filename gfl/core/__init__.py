"""The method itself: arrays in, arrays out."""

from importlib import import_module
from types import ModuleType

from gfl.moved import SUCCESSORS


def __getattr__(name: str) -> ModuleType:
    """A module that has moved is still an attribute, as it was once the package had loaded."""
    if f"{__name__}.{name}" not in SUCCESSORS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.{name}")
