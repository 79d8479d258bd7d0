"""The ordinary test, for places that were named before anyone saw the data."""

from __future__ import annotations

from typing import NamedTuple

from gfl.analysis.measuring import Measured
from gfl.common.digits import log_of
from gfl.core.contrast import REST
from gfl.core.exact import count_limits, count_pvalue
from gfl.core.outcome import Outcome
from gfl.core.results import PairResult
from gfl.core.support.sets import Interval


class OrdinaryTest(NamedTuple):
    """``size`` and ``interval`` are on the scale of `Measured.size_of`."""

    outcome: Outcome
    size: float
    interval: Interval


def is_exact(analysis: Measured) -> bool:
    """Whether the ordinary test is that of counts against their expected ones."""
    return (
        analysis.settings.named_in_advance
        and analysis.dataset.has_counts
        and not analysis.dataset.has_controls
    )


def ordinary_test(analysis: Measured, pair: PairResult) -> OrdinaryTest:
    """Of the data as they were given. Values, cases with controls, and two places' shares get the normal test."""
    areas, labels, level = analysis.dataset.analysed, analysis.fit.labels, analysis.settings.level
    if not is_exact(analysis) or ("trials" in areas and pair.b != REST):
        return OrdinaryTest(
            Outcome(pair.naive.pvalue), analysis.size_of(pair), analysis.interval_of(pair.naive)
        )
    own = areas[labels == pair.a].filter(["observed", "expected", "trials"]).sum()
    if pair.b == REST:
        counts = own["observed"], *count_limits(own["observed"], own.get("trials"), level)
        size, low, high = (log_of(float(count / own["expected"])) for count in counts)
        return OrdinaryTest(
            Outcome(count_pvalue(own["observed"], own["expected"], own.get("trials"))), size, (low, high)
        )
    # Given the two places' total, the first one's count is binomial.
    other = areas.loc[labels == pair.b, ["observed", "expected"]].sum()
    total, odds = own["observed"] + other["observed"], own["expected"] / other["expected"]
    limits = count_limits(own["observed"], total, level)
    low, high = (log_of(float(count)) - log_of(float(total - count)) - log_of(odds) for count in limits)
    pvalue = count_pvalue(own["observed"], total * odds / (1 + odds), total) if total else 1.0
    return OrdinaryTest(Outcome(pvalue), analysis.size_of(pair), (low, high))
