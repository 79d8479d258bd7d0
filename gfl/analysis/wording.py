"""Results in plain words, the same on screen, in the terminal and in the report. All of it is plain text."""

import numpy as np

from gfl.analysis.analysis import Analysis
from gfl.analysis.units import format_interval, percent
from gfl.core.contrast import REST, Pair
from gfl.core.noisy_results import FissionResult
from gfl.core.results import TEST_LABELS, PairResult, TestResult
from gfl.core.support.digits import format_number, format_pvalue, format_upper_bound
from gfl.geo.wording import counted

CITATION = (
    "Chen, Y., Jewell, S. and Witten, D. More powerful selective inference for the graph fused lasso. "
    "arXiv:2109.10451."
)
TEST_VERDICTS = {
    "naive": "Not valid",
    "hyun": "Valid, but weak",
    "le_duy": "Valid",
    "selective": "Report this one",
}
TEST_MEANINGS = {
    "naive": "Ignores that the same data drew the regions.",
    "hyun": "Allows for every step that led to the regions.",
    "le_duy": "Allows for all the regions being found.",
    "selective": "Allows only for these two regions being found.",
}
_MEANINGS_WHEN_MERGING = {
    "hyun": "Our analogue, data fission: uses only what was held back.",
    "selective": "Allows for the way the regions were found.",
}
SIGMA_NAMES = {"mad": "MAD", "residual": "residual", "sample": "sample", "given": "given"}


def pvalue_text(test: TestResult, times: int = 1) -> str:
    """The p-value as shown, with ``≤`` where more searching could still lower it."""
    p = min(1.0, times * test.pvalue)
    return format_pvalue(p) if test.pvalue_is_settled(times) else f"≤ {format_upper_bound(p)}"


def _stated(name: str, text: str) -> str:
    return f"{name} {text}" if text[0] in "<≤" else f"{name} = {text}"


def effect_name(analysis: Analysis) -> str:
    return "ratio" if analysis.dataset.log else "difference"


def interval_text(analysis: Analysis, test: TestResult) -> str:
    return format_interval(test.confidence_interval(analysis.settings.level), analysis.dataset.log)


def test_meaning(analysis: Analysis, name: str) -> str:
    if analysis.settings.method == "merge":
        return (TEST_MEANINGS | _MEANINGS_WHEN_MERGING)[name]
    meaning = TEST_MEANINGS[name]
    return meaning.replace("these two regions", "this region") if analysis.is_against_rest else meaning


def compared(pair: Pair) -> str:
    return f"region {pair[0]} and the rest" if pair[1] == REST else f"regions {pair[0]} and {pair[1]}"


def family(pair: PairResult) -> str:
    """What the adjustment for many tests covers."""
    if pair.b == REST and pair.n_pairs > 1:
        return f"{pair.n_pairs:,} regions to set against the rest"
    return counted(pair.n_pairs, "pair")


def gap_sentence(analysis: Analysis, pair: PairResult) -> str:
    first = f"Region {pair.a} ({analysis.region_name(pair.a)})"
    second = "the rest of the map" if pair.b == REST else f"region {pair.b} ({analysis.region_name(pair.b)})"
    means = analysis.in_data_units(np.array(analysis.fit.means_of(pair.a, pair.b)))
    if analysis.dataset.log:
        relation = f"{analysis.effect(pair.difference)} times as high as"
    else:
        relation = (
            f"{analysis.effect(abs(pair.difference))} {'lower' if pair.difference < 0 else 'higher'} than"
        )
    return f"{first} is {relation} {second}, {' against '.join(map(format_number, means))}"


def verdict(analysis: Analysis, pair: PairResult) -> str:
    """Whether the evidence holds up, also after allowing for the choice of the pair."""
    test, alpha = pair.selective, 1 - analysis.settings.level
    p = _stated("p_B", pvalue_text(test))
    if test.undetermined:
        return "ties in the values leave the test undetermined"
    if test.pvalue_bounds[0] <= alpha < test.pvalue:
        return f"the search has not yet shown whether the evidence holds up ({p})"
    if test.pvalue > alpha:
        reason = ", as the data drew the regions" * (pair.naive.pvalue <= alpha)
        return f"that could be chance{reason} ({p})"
    if pair.n_pairs == 1:
        return f"the evidence holds up ({p})"
    adjusted = f"picking one of {family(pair)} ({_stated('adjusted p', pvalue_text(test, pair.n_pairs))})"
    if pair.adjusted_pvalue() <= alpha:
        return f"the evidence holds up ({p}), even allowing for {adjusted}"
    yet = " yet" if pair.n_pairs * test.pvalue_bounds[0] <= alpha else ""
    return f"the evidence holds up on its own ({p}), but not{yet} after allowing for {adjusted}"


def doubt(analysis: Analysis, pair: PairResult) -> str:
    """What follows a verdict of evidence when the assumptions behind it look wrong."""
    is_shaken = bool(analysis.dataset.warnings or (analysis.assumptions and analysis.assumptions.warning))
    return " But see the warning below." * (
        is_shaken and pair.selective.pvalue <= 1 - analysis.settings.level
    )


def lead_sentence(analysis: Analysis, pair: PairResult) -> str:
    return f"{gap_sentence(analysis, pair)}: {verdict(analysis, pair)}.{doubt(analysis, pair)}"


def no_pair_sentence(analysis: Analysis) -> str:
    if analysis.settings.rule.is_auto:
        return "No evidence of separate regions: one region fits these data as well as several do."
    if analysis.settings.method == "merge" and analysis.settings.regions != 1:
        return "The map fuses into one region: no two parts differ by much more than the noise."
    return "There are not two regions to compare yet. Raise L or K, or lower lambda."


def bound_sentence(analysis: Analysis, test: TestResult) -> str:
    """Empty for an exact result."""
    if test.exact:
        return ""
    if analysis.is_settled(test):
        return "p_B and its interval are bounds, but more searching cannot change the digits shown."
    if test.pvalue_is_settled():
        return "The digits of p_B are settled. Its interval is a bound: valid, but it may still narrow."
    low, high = test.pvalue_bounds
    if low < 0.01 and high > 0.99:
        return "p_B is only a bound, and too little has been searched for it to say anything yet."
    between = f"between {format_pvalue(low) if low >= 0.001 else 0} and {format_upper_bound(high)}"
    return f"p_B is only a bound: it lies {between}. The upper value and the interval are valid as they are."


def caveats(analysis: Analysis, pair: PairResult, with_bounds: bool = True) -> list[str]:
    """What must be read beside this pair's numbers."""
    test, level = pair.selective, analysis.settings.level
    lines = [bound_sentence(analysis, test)] * with_bounds
    if tied := [TEST_LABELS[name] for name, result in pair.tests.items() if result.undetermined]:
        lines.append(
            f"{' and '.join(tied)}: undetermined because of ties, and so given as 1. A small jitter breaks ties."
        )
    low, high = test.confidence_interval(level)
    if analysis.is_settled(test) and (test.pvalue <= 1 - level) == (low <= 0 <= high):
        lines.append(
            f"p_B and its interval disagree at {percent(1 - level)}: p_B counts large gaps of either sign, "
            "while the interval takes each tail on its own."
        )
    return [line for line in lines if line]


def rule_text(analysis: Analysis) -> str:
    """How the regions were chosen, with what follows from it."""
    fit, settings = analysis.fit, analysis.settings
    regions = f"L = {fit.n_regions} region{'' if fit.n_regions == 1 else 's'}"
    regions += f" of at least {fit.min_size} areas" * (fit.min_size > 1)
    if settings.method == "merge":
        regions += f", chosen automatically from up to {settings.max_regions}" * settings.rule.is_auto
        return f"{regions}, by fuse and merge with {percent(settings.hold_back)} held back"
    steps = f"K = {fit.steps} step{'' if fit.steps == 1 else 's'}"
    if settings.rule.is_auto:
        return f"{regions}, chosen automatically from up to {settings.max_regions}, after {steps}"
    if settings.lam is not None:
        return f"lambda = {settings.lam:g} gives {regions}, after {steps}"
    return f"{steps}, giving {regions}" if settings.steps is not None else f"{regions}, reached after {steps}"


def sigma_text(analysis: Analysis) -> str:
    return f"sigma = {format_number(analysis.noise.value)} ({SIGMA_NAMES[analysis.noise.method]})"


def why_caption(pair: PairResult) -> str:
    if isinstance(pair.hyun, FissionResult):
        return (
            "Each curve shows the gaps that noise alone would give, once the test has allowed for the regions. They "
            "were found in a noisy copy of the data, and the bar shows where that copy's gap had to lie. The p-value "
            "is the share of the curve at least as extreme as the observed gap."
        )
    unsearched = "" if pair.selective.exact else " A pale grey bar has not been searched."
    return (
        "Each curve shows the gaps that noise alone would give, among those that the test counts (the bar under "
        f"it). The p-value is the share of the curve at least as extreme as the observed gap.{unsearched}"
    )
