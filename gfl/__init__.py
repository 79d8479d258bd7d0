"""Regions by the graph fused lasso, with p-values and intervals that stay valid."""

from gfl.core.fit import Fit, fit
from gfl.core.graph import Graph
from gfl.core.jitter import jitter
from gfl.core.results import AllPairs, PairResult, TestResult
from gfl.core.search import Search
from gfl.errors import InputError
from gfl.moved import keep_old_paths

__all__ = ["AllPairs", "Fit", "Graph", "InputError", "PairResult", "Search", "TestResult", "fit", "jitter"]
__version__ = "0.1.0"

keep_old_paths()
