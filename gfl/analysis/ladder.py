"""One verdict for each comparison, and the one test behind it.

The strict test allows for the usual differences between areas. With few events nobody can tell whether areas differ,
and it pays for that in power. So unless they evidently do, the test against sampling error alone gives a second rung.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any, NamedTuple

from gfl.analysis.analysis import Analysis
from gfl.analysis.in_advance import ordinary_test
from gfl.common.digits import as_ratio, log_of
from gfl.common.phrases import SMALL_EXPECTED_COUNT
from gfl.core.results import PairResult
from gfl.core.support.sets import Interval

DIFFERS, PROBABLY, USUAL, CHANCE = "differs", "probably", "usual", "chance"
ORDINARY = "ordinary"  # the test of places that were named in advance
_NO_INTERVAL = math.nan, math.nan
_NOISIER = 1.2  # times the standard error that p_B takes


class Answer(NamedTuple):
    """``kind`` is empty while there is none.

    ``outcome`` is of the ``test`` behind it, whose p-value counts so many ``times``. ``numbers`` is the comparison that
    gives the ``size`` and the interval, which are on the scale of `Analysis.size_of`.
    """

    numbers: PairResult
    size: float
    kind: str = ""
    test: str = ""
    outcome: Any = None
    times: int = 1
    interval: Interval = _NO_INTERVAL

    @property
    def pvalue(self) -> float:
        return min(1.0, self.times * self.outcome.pvalue) if self.kind else math.nan

    @property
    def is_finding(self) -> bool:
        return self.kind in (DIFFERS, PROBABLY)

    @property
    def has_interval(self) -> bool:
        return bool(self.kind) and self.test != "spatial"


def strict_test(analysis: Analysis) -> str:
    """The name of the test that gives the top rung."""
    if analysis.dataset.is_modelled:
        return "spatial"
    return "cluster" if analysis.fit.finds_spots and analysis.fit.rule.overdispersed else "scan"


def awaited_tests(analysis: Analysis) -> set[str]:
    """The tests that the verdict needs, and that a page is still preparing."""
    needed = {strict_test(analysis)} | (set() if analysis.dataset.is_modelled else {"scan"})
    return set() if analysis.waits else needed.intersection(analysis.unprepared())


def answer(analysis: Analysis, pair: PairResult) -> Answer:
    if not analysis.settings.named_in_advance or analysis.dataset.is_modelled:
        return answer_after_a_search(analysis, pair)
    outcome, size, interval = ordinary_test(analysis, given := pair.as_given or pair)
    kind = DIFFERS if outcome.pvalue <= 1 - analysis.settings.level else CHANCE
    return Answer(given, size, kind, ORDINARY, outcome, 1, interval)


def answer_after_a_search(analysis: Analysis, pair: PairResult) -> Answer:
    given, name = pair.as_given or pair, strict_test(analysis)
    # Counts are reported as they are, so that a reader can check their ratio.
    own = given if analysis.dataset.has_counts else pair
    if awaited_tests(analysis):
        return Answer(own, analysis.size_of(own))

    def passes(test: Any, times: int = 1) -> bool:
        return test.pvalue is not None and times * test.pvalue <= 1 - analysis.settings.level + 1e-12

    def by(kind: str, test: str, outcome: Any, numbers: PairResult) -> Answer:
        return Answer(
            numbers, analysis.size_of(numbers), kind, test, outcome, 1, analysis.interval_of(numbers.scan)
        )

    if analysis.dataset.is_modelled:
        kind = PROBABLY if passes(pair.spatial, pair.n_pairs) else CHANCE
        tested = () if pair.spatial.pvalue is None else (kind, name, pair.spatial, pair.n_pairs)
        return Answer(pair, analysis.size_of(pair), *tested)
    if pair.scan.pvalue is None:
        return _by_p_b(analysis, pair) or Answer(own, analysis.size_of(own))
    # p_cluster is never below p_scan, so its draws are made only if that passes.
    if passes(pair.scan) and passes(strict := getattr(pair, name)):
        agrees = passes(own.scan) and analysis.size_of(own) * analysis.size_of(pair) > 0
        return by(DIFFERS, name, strict, own if agrees else pair)
    is_evident = analysis.fit.rule.overdispersed and analysis.fit.scans.is_evident
    if not is_evident and passes(given.scan):
        return by(PROBABLY, "scan", given.scan, given)
    if (found := _by_p_b(analysis, pair)) and found.is_finding:
        return found
    return by(USUAL, name, getattr(pair, name), own) if is_evident else by(CHANCE, "scan", given.scan, given)


@lru_cache(maxsize=512)  # Every remark and export asks for the answer again.
def _dual_interval(test: Any, level: float, of_ratio: bool) -> Interval:
    low, high = test.dual_interval(level, of_ratio)
    if of_ratio and test.tally.has_controls:
        low, high = (log_of(test.tally.as_reported(as_ratio(end))) for end in (low, high))
    return low, high


def _by_p_b(analysis: Analysis, pair: PairResult) -> Answer | None:
    level, test = analysis.settings.level, pair.selective
    rejects = pair.adjusted_pvalue() <= 1 - level
    if test is None or not (rejects or pair.scan.pvalue is None) or why_p_b_cannot_decide(analysis, pair):
        return None
    low, high = _dual_interval(test, pair.simultaneous_level(level), analysis.dataset.has_counts)
    if rejects != (low > 0 or high < 0):
        return None
    kind = PROBABLY if rejects else CHANCE
    return Answer(pair, analysis.size_of(pair), kind, "selective", test, pair.n_pairs, (low, high))


def why_p_b_cannot_decide(analysis: Analysis, pair: PairResult) -> str:
    """Where it gives too many false alarms, as docs/simulations.md shows. Empty elsewhere."""
    fit, dataset, counts = analysis.fit, analysis.dataset, analysis.dataset.counts
    if dataset.measure.covariates:
        return "covariates"
    if pair.noise.method == "residual":
        return "residual"
    if fit.rule.is_auto and pair.noise.method != "given":
        return "auto"
    if counts is not None and counts.observed.mean() < SMALL_EXPECTED_COUNT:
        return "few"
    if counts is not None and fit.rule.overdispersed and fit.scans.is_evident:
        return "varied"
    if counts is not None and dataset.log and not fit.is_closed_form():
        return "logs"
    if counts is None and fit.scans.local_error(pair.a, pair.b) > _NOISIER * pair.standard_error:
        return "noisier"
    return ""
