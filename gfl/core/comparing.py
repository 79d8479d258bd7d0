"""What every method's comparisons share: their progress, their budget, and one that is complete at once."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from gfl.common.errors import InputError
from gfl.core.results import PairResult
from gfl.core.support import sets
from gfl.core.support.checks import non_negative_number
from gfl.core.support.sets import Intervals
from gfl.core.support.threads import thread_count

Until = Callable[[PairResult], bool]


@dataclass(frozen=True)
class Progress:
    """How far a search has got, in units of the difference. It does not depend on sigma."""

    found: Intervals = ()
    searched: Intervals = ()
    all_found: Intervals | None = None  # at a fixed lambda: where all the regions are


def remaining(budget: float | None, began: float) -> float | None:
    """Setting a search up takes from its time."""
    return (
        None
        if budget is None
        else max(non_negative_number("budget", budget) - (time.monotonic() - began), 0.0)
    )


class Complete:
    """A comparison that needs no search. It answers as a `Search` that has ended."""

    progress = Progress((), sets.WHOLE_LINE)

    def __init__(self, result: PairResult) -> None:
        self._result = result

    def result(self) -> PairResult:
        return self._result

    def run(
        self,
        budget: float | None = None,
        *,
        exact: bool | None = None,
        early_stop: float | None = None,
        until: Until | None = None,
        threads: int | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> PairResult:
        """Takes the options of `Search.run`, so that one program serves every method."""
        non_negative_number("budget", math.inf if budget is None else budget)
        thread_count(threads)
        if early_stop is not None:
            raise InputError("This method has no search to stop early. Leave that out.")
        return self._result
