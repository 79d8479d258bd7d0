"""Over which K do the chosen two regions exist, and what is p_B at each?"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from gfl.core.contrast import REST, Pair, regions_in
from gfl.core.path.fit import Fit
from gfl.core.path.search import EXACT_UP_TO
from gfl.core.settings import Settings
from gfl.core.support.threads import never
from gfl.core.truncated import TestResult

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Stability:
    """``steps`` are all the K up to ``looked_until`` with both regions. On a large map only some are tested."""

    steps: tuple[int, ...]
    looked_until: int
    tests: dict[int, TestResult]
    is_of_two: bool = True

    def to_frame(self) -> DataFrame:
        from pandas import DataFrame

        rows = [(k, test.pvalue, test.exact, test.pvalue_bounds[0]) for k, test in self.tests.items()]
        return DataFrame(rows, columns=["K", "p_selective", "exact", "p_selective_at_least"])


def trace_stability(
    fit: Fit, pair: Pair, budget: float | None = None, stop: Callable[[], bool] = never
) -> Stability | None:
    """Sigma is held at the fit's value, so that only K changes. Returns None if stopped."""
    path, pair = fit.path, fit.checked_pair(*pair)
    looked_until = path.extend_to(2 * fit.steps + 20)
    changes_regions = path.steps.parts[:, 0] > 0
    steps, exists = [], False
    for k in range(looked_until + 1):
        if k == 0 or changes_regions[k - 1]:
            exists = fit.finds_pair(*pair, path.regions_after(k))
        if exists:
            steps.append(k)
    is_small = len(fit.labels) <= EXACT_UP_TO
    options: dict[str, Any] = (
        {} if is_small else {"until": lambda result: result.selective.pvalue_is_settled()}
    )
    tests = {}
    for at in np.unique(np.linspace(0, len(steps) - 1, 40 if is_small else 6).round().astype(int)):
        other = Fit(path, Settings(steps=steps[at]))
        a, *others = (int(other.labels[fit.labels == region][0]) for region in regions_in(pair))
        b = others[0] if others else REST
        tests[steps[at]] = other.compare(a, b, fit.noise().value, budget, stop=stop, **options).selective
        if stop():
            return None
    return Stability(tuple(steps), looked_until, tests, pair[1] != REST)
