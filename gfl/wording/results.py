"""Results in plain words, the same on screen, in the terminal and in the report."""

import html
import re
from typing import Any

from gfl.analysis.analysis import Analysis
from gfl.analysis.hiding import HIDDEN
from gfl.analysis.in_advance import is_exact
from gfl.common.digits import (
    format_effect,
    format_interval,
    format_number,
    format_pvalue,
    format_upper_bound,
    percent,
)
from gfl.common.notes import Note
from gfl.common.phrases import counted
from gfl.core.noisy_results import FissionResult
from gfl.core.outcome import TEST_LABELS, TESTS
from gfl.core.results import PairResult
from gfl.core.truncated import TestResult
from gfl.geo.dataset import Dataset
from gfl.wording.methods import words_for
from gfl.wording.names import value_label

SUBSCRIPTS = "|".join(test.symbol[2:] for test in TESTS.values())
SYMBOL = re.compile(rf"\bp_({SUBSCRIPTS})\b")
TEST_VERDICTS = {
    "naive": "Not valid",
    "hyun": "Valid, but weak",
    "le_duy": "Valid",
    "selective": "Valid if independent",
    "spatial": "Allows for a trend",
    "scan": "Valid if independent",
    "cluster": "Checked by simulation",
}
_MEANINGS = {
    "naive": "The same data drew the regions.",
    "hyun": "Allows for every step taken.",
    "le_duy": "Allows for finding all the regions.",
    "selective": "Allows for finding these two regions.",
    "spatial": "Also allows for shared noise.",
    "scan": "Allows for any way of picking the regions.",
    "cluster": "Also allows for the usual differences between areas.",
}
SIGMA_NAMES = {"mad": "MAD", "residual": "residual", "sample": "sample", "given": "given"}


def effect_name(analysis: Analysis) -> str:
    if analysis.fit.is_in_time:
        return "rise"
    if analysis.dataset.has_controls:
        return "odds ratio"
    if analysis.dataset.has_counts and not analysis.dataset.is_raw_counts:
        return "relative risk"
    return "ratio" if analysis.is_ratio else "difference"


def effect_column(analysis: Analysis) -> str:
    return effect_name(analysis).replace(" ", "_")


def analysed_value(analysis: Analysis) -> str:
    value = f"“{value_label(analysis)}”"
    return f"the logarithm of {value}" if analysis.dataset.log else value


def size_text(analysis: Analysis, pair: PairResult, size: float | None = None) -> str:
    """The pair's own size, unless an answer has another."""
    size = analysis.size_of(pair) if size is None else size
    return HIDDEN if analysis.hides(pair) else format_effect(size, analysis.is_ratio)


def on_the_ordinary_test(analysis: Analysis) -> str:
    test = (
        "the exact test's, of observed against expected counts"
        if is_exact(analysis)
        else "the ordinary test's"
    )
    return f"The places were named in advance, so intervals and p are {test}."


def on_p_naive(analysis: Analysis) -> str:
    if not analysis.settings.named_in_advance:
        return "p_naive is not valid."
    allows = ", once the usual differences between areas are allowed for" * (
        analysis.fit.problem.plain is not None
    )
    return f"p_naive is the normal test of a place named in advance{allows}."


def on_hiding(analysis: Analysis) -> str:
    return f"Counts from 1 to {analysis.hides_below - 1} are hidden, with whatever would give them away."


def interval_text(analysis: Analysis, pair: PairResult, test: Any) -> str:
    if test.pvalue is None or analysis.hides(pair):
        return ""
    return format_interval(analysis.interval_of(test), analysis.is_ratio)


def test_meaning(analysis: Analysis, name: str) -> str:
    if name == "naive" and analysis.settings.named_in_advance:
        return on_p_naive(analysis)
    meaning = (_MEANINGS | words_for(analysis.fit).meanings)[name]
    return meaning.replace("these two regions", "this region") if analysis.is_against_rest else meaning


def standing_of(name: str, test: Any) -> str:
    return "Undetermined" if test.undetermined else TEST_VERDICTS[name]


def no_pair_sentence(analysis: Analysis) -> str:
    return words_for(analysis.fit).why_no_pair()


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
    """What must be read beside this pair's p_B."""
    test, level = pair.selective, analysis.settings.level
    if test is None:
        return []
    lines = [bound_sentence(analysis, test)] if with_bounds else []
    if tied := [TEST_LABELS[name] for name, result in pair.tests.items() if result.undetermined]:
        lines.append(
            Note(
                f"{' and '.join(tied)}: undetermined because of ties, and so given as 1.",
                advice="A small jitter breaks ties.",
            )
        )
    if pair.hyun.pvalue <= 1 - level < test.pvalue_bounds[0]:
        lines.append("p_Hyun is small but p_B is not. Taking the smaller of the two would not be valid.")
    return [line for line in (*lines, disagreement(analysis, pair)) if line]


def disagreement(analysis: Analysis, pair: PairResult) -> str:
    """Empty unless just one of p_B and its interval shows a difference."""
    test, alpha = pair.selective, 1 - analysis.settings.level
    low, high = analysis.interval_of(test)
    if not analysis.is_settled(test) or (test.pvalue <= alpha) != (low <= 0 <= high):
        return ""
    why = (
        f"the interval allows {percent(alpha / 2)} of error on each side, while p_B may spend the whole "
        f"{percent(alpha)} on one"
    )
    if analysis.dataset.has_counts and analysis.dataset.log:
        why = "under a log, p_B compares geometric means, while the interval compares totals"
    return f"p_B and its interval disagree at {percent(alpha)}: {why}."


def rule_text(analysis: Analysis) -> str:
    return by_hand(analysis) or words_for(analysis.fit).in_full()


def plain_rule_text(analysis: Analysis) -> str:
    return by_hand(analysis) or words_for(analysis.fit).in_brief()


def by_hand(analysis: Analysis) -> str:
    """The regions that the user drew or listed, in words. Empty if they came some other way."""
    fit = analysis.fit
    if not analysis.drawn or "labels" not in fit.takes:
        return ""
    count = fit.n_regions if fit.background is None else fit.n_regions - 1
    how = "named in advance" if fit.rule.named_in_advance else "chosen by hand"
    return f"{counted(count, 'region')} {how}" if count else ""


def sigma_text(analysis: Analysis) -> str:
    if analysis.fit.is_in_time:
        return f"counts by {analysis.periods.noun}"
    if analysis.noise.method != "given" and "selective" not in analysis.fit.tests:
        return "sigma estimated area by area, from its neighbours"
    if analysis.dataset.se is not None and analysis.noise.method == "given" and analysis.noise.value == 1:
        source = "counts" if analysis.dataset.counts else "standard errors"
        allows = analysis.fit.rule.overdispersed
        return (
            f"noise from the {source} and the variation between areas"
            if allows
            else f"sigma = 1 (the {source} as they are)"
        )
    return f"sigma = {format_number(analysis.noise.value)} ({SIGMA_NAMES[analysis.noise.method]})"


def left_out_sentence(dataset: Dataset) -> str:
    reasons = dataset.areas["left_out"][dataset.areas["left_out"] != ""].value_counts()
    if not len(reasons):
        return ""
    why = [
        str(reason)[0].lower() + str(reason)[1:] + (f", {count:,}" if len(reasons) > 1 else "")
        for reason, count in reasons[:3].items()
    ]
    others = counted(int(reasons.sum()), "other area was", "other areas were")
    if len(reasons) > len(why):
        why.append("and other reasons")
    return f"{others} left out ({'; '.join(why)})."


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


def as_html(text: object) -> str:
    """Escaped, with its symbols set. The underscore is still there, unseen, for searching and copying."""
    return SYMBOL.sub(r'<i>p</i><span class="gfl-unseen">_</span><sub>\1</sub>', html.escape(str(text)))


def in_greek(text: str) -> str:
    """For print. Only for our own words, since a user's may hold these too."""
    return text.replace("sigma =", "σ =").replace("lambda =", "λ =")
