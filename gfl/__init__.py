"""Regions by the graph fused lasso, with p-values and intervals that stay valid."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gfl.errors import InputError
from gfl.locations import VERSION
from gfl.moved import keep_old_paths

if TYPE_CHECKING:
    from gfl.core.fit import Fit, fit
    from gfl.core.flares.fit import FlaresFit
    from gfl.core.graph import Graph
    from gfl.core.jitter import jitter
    from gfl.core.merge.fit import MergedFit
    from gfl.core.path.search import Search
    from gfl.core.peaks.fit import ScanFit
    from gfl.core.results import AllPairs, PairResult, TestResult
    from gfl.core.spots.fit import SpotsFit
    from gfl.notebook.analyze import analyze

__all__ = [
    "AllPairs",
    "Fit",
    "FlaresFit",
    "Graph",
    "InputError",
    "MergedFit",
    "PairResult",
    "ScanFit",
    "Search",
    "SpotsFit",
    "TestResult",
    "analyze",
    "fit",
    "jitter",
]
__version__ = VERSION

# Loaded on first use, so that the command answers Ctrl-C before it has imported Numba.
_HOMES = {
    "core.fit": ("Fit", "fit"),
    "core.flares.fit": ("FlaresFit",),
    "core.graph": ("Graph",),
    "core.jitter": ("jitter",),
    "core.merge.fit": ("MergedFit",),
    "core.results": ("AllPairs", "PairResult", "TestResult"),
    "core.peaks.fit": ("ScanFit",),
    "core.path.search": ("Search",),
    "core.spots.fit": ("SpotsFit",),
    "notebook.analyze": ("analyze",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"gfl.{home}"), name)
    if name == "core":
        import_module("gfl.core.fit")
        return import_module("gfl.core")
    raise AttributeError(f"module 'gfl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


keep_old_paths()
