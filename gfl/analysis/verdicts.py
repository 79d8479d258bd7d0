"""What a comparison comes to, in one verdict that nothing else on the page takes back."""

from __future__ import annotations

import numpy as np

from gfl.analysis.analysis import PENDING, Analysis
from gfl.analysis.regions import counts_of
from gfl.analysis.units import format_count
from gfl.core.contrast import REST
from gfl.core.results import PairResult, TestResult
from gfl.core.spatial import SpatialResult
from gfl.core.support.digits import format_number, format_pvalue, format_upper_bound
from gfl.notes import Note
from gfl.phrases import counted

STEP, NO_EVIDENCE = "A clear step", "No evidence of a difference"
_CAUSES = {"spread": "uneven noise", "tails": "an extreme value"}


def pvalue_text(test: TestResult | SpatialResult, times: int = 1) -> str:
    """The p-value as shown, with ``≤`` where more searching could still lower it."""
    if test.pvalue is None:
        return "…" if test is PENDING else "none"
    p = min(1.0, times * test.pvalue)
    return format_pvalue(p) if test.pvalue_is_settled(times) else f"≤ {format_upper_bound(p)}"


def stated(name: str, test: TestResult | SpatialResult, times: int = 1) -> str:
    text = pvalue_text(test, times)
    return "adjusted " * (times > 1) + (f"{name} {text}" if text[0] in "<≤" else f"{name} = {text}")


def family(pair: PairResult) -> str:
    """What the adjustment for many tests covers."""
    if pair.b == REST and pair.n_pairs > 1:
        return f"{pair.n_pairs:,} regions to set against the rest"
    return counted(pair.n_pairs, "pair")


def gap_sentence(analysis: Analysis, pair: PairResult) -> str:
    first = f"Region {pair.a} ({analysis.region_name(pair.a)})"
    second = "the rest of the map" if pair.b == REST else f"region {pair.b} ({analysis.region_name(pair.b)})"
    means = analysis.in_data_units(np.array(analysis.fit.means_of(pair.a, pair.b)))
    if analysis.dataset.has_counts:
        observed, expected = (format_count(column[pair.a - 1]) for column in counts_of(analysis))
        risk = f"{analysis.size_text(pair)} times the risk of {second}"
        return f"{first} has {observed} events where {expected} are expected: {risk}"
    if analysis.dataset.is_over_expected and not analysis.dataset.log:
        high, low, gap = map(format_number, (*means, abs(pair.difference)))
        return f"{first} has {high} times its expected count, and {second} {low} times, a gap of {gap}"
    if analysis.dataset.log:
        relation = f"{analysis.effect(pair.difference)} times as high as"
    else:
        points = " percentage points" * (analysis.names.unit == "%")
        relation = f"{analysis.effect(abs(pair.difference))}{points} {_way(pair).lower()} than"
    unit = "times the expected count" if analysis.dataset.is_over_expected else analysis.names.unit
    unit = unit if unit in ("", "%") else f" {unit}"
    if since := analysis.dataset.baseline:
        second += f" in its {'ratio to' if analysis.dataset.log else 'change since'} {since}"
    return f"{first} is {relation} {second}, {' against '.join(map(format_number, means))}{unit}"


def _way(pair: PairResult) -> str:
    return "Lower" if pair.difference < 0 else "Higher"


def _judged(analysis: Analysis, pair: PairResult) -> tuple[str, str]:
    """The verdict, and its grounds. A step must pass both tests, allowing for the choice of the comparison."""
    test, alpha, count = pair.selective, 1 - analysis.settings.level, pair.n_pairs
    p_b, picking = stated("p_B", test), f"allowing for picking one of {family(pair)}"
    if test.undetermined:
        return "No verdict", "Ties in the values leave the test undetermined"
    if test.pvalue_bounds[0] <= alpha < test.pvalue:
        return "No verdict yet", f"The search has not yet shown whether that is more than chance ({p_b})"
    if test.pvalue > alpha:
        reason = " when the data draw the regions" * (pair.naive.pvalue <= alpha)
        return NO_EVIDENCE, f"Chance can give such a gap{reason} ({p_b})"
    spatial, trend = analysis.spatial(pair), f"{_way(pair)}, but it could be part of a gradual trend"
    beyond_noise = f"That is more than independent noise would give ({p_b})"
    if pair.adjusted_pvalue() > alpha:
        return (
            f"{trend}, or chance",
            f"{beyond_noise}, but not after {picking} ({stated('p_B', test, count)})",
        )
    if spatial is PENDING:
        return _way(pair), f"{beyond_noise}. Checking whether it is a step or a gradual trend"
    if spatial.pvalue is None:
        return trend, f"{beyond_noise}, but the test for a step cannot be made here"
    if count * spatial.pvalue <= alpha:
        even = f", even {picking}" * (count > 1)
        return (
            STEP,
            f"Neither chance nor a smooth drift explains that{even} ({stated('p_spatial', spatial, count)})",
        )
    if is_open(analysis, pair):
        so_far = stated("p_spatial", spatial, count)
        return trend, f"{beyond_noise}, but the search has not yet shown a step ({so_far})"
    times = count if spatial.pvalue <= alpha else 1
    drift = "but a smooth drift over the map could give it" + f", {picking}" * (times > 1)
    return trend, f"{beyond_noise}, {drift} ({stated('p_spatial', spatial, times)})"


def is_open(analysis: Analysis, pair: PairResult) -> bool:
    """Whether searching the whole line might yet show a step."""
    spatial, most = analysis.spatial(pair), (1 - analysis.settings.level) / pair.n_pairs
    return spatial.pvalue is not None and spatial.pvalue_bounds[0] <= most < spatial.pvalue


def doubt(analysis: Analysis, pair: PairResult) -> str:
    """The conditions that a verdict of evidence carries, where a warning puts them in question."""
    failed, headline = analysis.assumptions.failed if analysis.assumptions else [], _judged(analysis, pair)[0]
    causes = [cause for check, cause in _CAUSES.items() if check in failed and headline == STEP]
    conditions = ["the data were read rightly"] * bool(analysis.dataset.warnings)
    conditions += [f"{cause} is not the cause" for cause in causes[:1]]
    return f", if {' and '.join(conditions)}" if conditions and not headline.startswith("No ") else ""


def verdict(analysis: Analysis, pair: PairResult) -> str:
    return _judged(analysis, pair)[0] + doubt(analysis, pair)


def grounds(analysis: Analysis, pair: PairResult) -> str:
    return f"{gap_sentence(analysis, pair)}. {_judged(analysis, pair)[1]}."


def lead_sentence(analysis: Analysis, pair: PairResult) -> str:
    return f"{verdict(analysis, pair)}. {grounds(analysis, pair)}"


def advice(analysis: Analysis) -> str:
    """Which number to report, and when."""
    if has_shared_noise(analysis):
        fact = "Neighbours here share noise, which makes p_B too small and its interval too narrow."
        return Note(fact, advice="Report p_spatial.")
    return Note(
        "p_B and its interval hold only if neighbours' noise is independent.",
        advice="Report p_spatial to claim a step.",
    )


def has_shared_noise(analysis: Analysis) -> bool:
    return analysis.assumptions is not None and "correlation" in analysis.assumptions.failed
