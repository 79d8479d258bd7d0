"""Regions by the graph fused lasso, with p-values and intervals that stay valid.

Start with `analyze` for maps and tables, or `fit` for arrays. What docs/api.rst lists is public, and all else is not.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gfl.common.errors import InputError
from gfl.common.locations import VERSION

if TYPE_CHECKING:
    from gfl.core.fit import fit
    from gfl.core.flares.fit import Flare, FlaresFit
    from gfl.core.given.fit import GivenFit
    from gfl.core.graph import Graph
    from gfl.core.jitter import jitter
    from gfl.core.merge.fit import MergedFit
    from gfl.core.outcome import Outcome
    from gfl.core.partition import Partition
    from gfl.core.path.fit import Fit
    from gfl.core.path.search import Search
    from gfl.core.results import AllPairs, PairResult
    from gfl.core.scan_test import ScanTest
    from gfl.core.spatial import SpatialResult
    from gfl.core.spots.fit import Core, HotSpot, SpotsFit
    from gfl.core.truncated import TestResult
    from gfl.library.analyze import analyze
    from gfl.library.panels import Panels
    from gfl.library.result import Result
    from gfl.library.watch import Watch, watch

__all__ = [
    "AllPairs",
    "Core",
    "Fit",
    "Flare",
    "FlaresFit",
    "GivenFit",
    "Graph",
    "HotSpot",
    "InputError",
    "MergedFit",
    "Outcome",
    "PairResult",
    "Panels",
    "Partition",
    "Result",
    "ScanTest",
    "Search",
    "SpatialResult",
    "SpotsFit",
    "TestResult",
    "Watch",
    "analyze",
    "fit",
    "jitter",
    "watch",
]
__version__ = VERSION

# Loaded on first use, so that the command answers Ctrl-C before it has imported Numba.
_HOMES = {
    "core.outcome": ("Outcome",),
    "core.fit": ("Fit", "fit"),
    "core.flares.fit": ("Flare", "FlaresFit"),
    "core.given.fit": ("GivenFit",),
    "core.graph": ("Graph",),
    "core.jitter": ("jitter",),
    "core.merge.fit": ("MergedFit",),
    "core.partition": ("Partition",),
    "core.path.search": ("Search",),
    "core.results": ("AllPairs", "PairResult", "TestResult"),
    "core.scan_test": ("ScanTest",),
    "core.spatial": ("SpatialResult",),
    "core.spots.fit": ("Core", "HotSpot", "SpotsFit"),
    "library.analyze": ("analyze",),
    "library.panels": ("Panels",),
    "library.result": ("Result",),
    "library.watch": ("Watch", "watch"),
}


def _load(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"gfl.{home}"), name)
    raise AttributeError(f"module 'gfl' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


if not TYPE_CHECKING:  # so that a checker still finds a misspelled name
    __getattr__ = _load
