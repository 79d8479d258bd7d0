"""Results in plain words, the same on screen, in the terminal and in the report."""

import html
import re

from gfl.analysis.analysis import PENDING, Analysis
from gfl.analysis.facts import advised, with_fact
from gfl.analysis.units import format_interval, percent
from gfl.analysis.verdicts import STEP
from gfl.analysis.verdicts import doubt as doubt
from gfl.analysis.verdicts import family as family
from gfl.analysis.verdicts import gap_sentence as gap_sentence
from gfl.analysis.verdicts import lead_sentence as lead_sentence
from gfl.analysis.verdicts import pvalue_text as pvalue_text
from gfl.analysis.verdicts import verdict as verdict
from gfl.core.contrast import REST, Pair
from gfl.core.noisy_results import FissionResult
from gfl.core.results import TEST_LABELS, PairResult, TestResult
from gfl.core.support.digits import format_number, format_pvalue, format_upper_bound
from gfl.geo.dataset import Dataset
from gfl.geo.wording import counted

CITATION = (
    "Chen, Y., Jewell, S. and Witten, D. More powerful selective inference for the graph fused lasso. "
    "arXiv:2109.10451."
)
SYMBOL = re.compile(r"\bp_(naive|Hyun|LeDuy|B|spatial)\b")
TEST_VERDICTS = {
    "naive": "Not valid",
    "hyun": "Valid, but weak",
    "le_duy": "Valid",
    "selective": "Valid if independent",
    "spatial": "Allows for a trend",
}
TEST_MEANINGS = {
    "naive": "The same data drew the regions.",
    "hyun": "Allows for every step taken.",
    "le_duy": "Allows for finding all the regions.",
    "selective": "Allows for finding these two regions.",
    "spatial": "Also allows for shared noise.",
}
_MEANINGS_WHEN_MERGING = {
    "hyun": "Our version: ignores all that drew the regions.",
    "selective": "Allows for the way the regions were found.",
}
SIGMA_NAMES = {"mad": "MAD", "residual": "residual", "sample": "sample", "given": "given"}


def effect_name(analysis: Analysis) -> str:
    return (
        "relative risk" if analysis.dataset.has_counts else "ratio" if analysis.dataset.log else "difference"
    )


def interval_text(analysis: Analysis, test: TestResult) -> str:
    return format_interval(analysis.interval_of(test), analysis.is_ratio)


def test_meaning(analysis: Analysis, name: str) -> str:
    if analysis.settings.method == "merge":
        return (TEST_MEANINGS | _MEANINGS_WHEN_MERGING)[name]
    meaning = TEST_MEANINGS[name]
    return meaning.replace("these two regions", "this region") if analysis.is_against_rest else meaning


def compared(pair: Pair) -> str:
    return f"region {pair[0]} and the rest" if pair[1] == REST else f"regions {pair[0]} and {pair[1]}"


def no_pair_sentence(analysis: Analysis) -> str:
    if analysis.settings.rule.is_auto:
        return "No evidence of separate regions: one region fits these data as well as several do."
    if analysis.settings.method == "merge" and analysis.settings.regions != 1:
        return "The map fuses into one region: no two parts differ by much more than the noise."
    return "There are not two regions to compare yet. Ask for more regions or steps, or for less smoothing."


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
            advised(
                f"{' and '.join(tied)}: undetermined because of ties, and so given as 1.",
                "A small jitter breaks ties.",
            )
        )
    spatial = analysis.spatial(pair)
    if spatial.pvalue is None and spatial is not PENDING:
        cause = str(spatial.reason).partition(". ")[0].rstrip(".")
        lines.append(
            with_fact(f"p_spatial has no value. {spatial.reason}", f"p_spatial has no value. {cause}.")
        )
    elif spatial.pvalue is not None and spatial.pvalue <= 1 - level < test.pvalue_bounds[0]:
        lines.append(
            "p_spatial is small but p_B is not, as they size the noise differently. A step must pass both."
        )
    if verdict(analysis, pair).startswith(STEP) and not _do_touch(analysis, pair):
        lines.append("These regions do not touch, so the test does not say where between them the step lies.")
    if pair.hyun.pvalue <= 1 - level < test.pvalue_bounds[0]:
        lines.append(
            "p_Hyun is small but p_B is not. The verdict goes by p_B: taking the smaller of the two would not be valid."
        )
    low, high = analysis.interval_of(test)
    if analysis.is_settled(test) and (test.pvalue <= 1 - level) == (low <= 0 <= high):
        why = "p_B counts large gaps of either sign, while the interval takes each tail on its own"
        if analysis.dataset.has_counts and analysis.dataset.log:
            why = "under a log, p_B compares geometric means, while the interval compares totals"
        lines.append(f"p_B and its interval disagree at {percent(1 - level)}: {why}.")
    return [line for line in lines if line]


def _do_touch(analysis: Analysis, pair: PairResult) -> bool:
    ends = analysis.fit.labels[analysis.dataset.edges]
    return pair.b == REST or bool(((ends == pair.a).any(axis=1) & (ends == pair.b).any(axis=1)).any())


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


def plain_rule_text(analysis: Analysis) -> str:
    """The same without symbols."""
    fit, settings = analysis.fit, analysis.settings
    regions = counted(fit.n_regions, "region") + f" of at least {fit.min_size} areas" * (fit.min_size > 1)
    regions += ", chosen automatically" * settings.rule.is_auto
    return f"{regions}, by merging" if fit.steps is None else f"{regions}, after {counted(fit.steps, 'step')}"


def sigma_text(analysis: Analysis) -> str:
    if analysis.dataset.se is not None and analysis.noise.method == "given" and analysis.noise.value == 1:
        return "sigma = 1 (the standard errors as they are)"
    return f"sigma = {format_number(analysis.noise.value)} ({SIGMA_NAMES[analysis.noise.method]})"


def left_out_sentence(dataset: Dataset) -> str:
    reasons = dataset.areas["left_out"][dataset.areas["left_out"] != ""].value_counts()
    if not len(reasons):
        return ""
    why = [
        str(reason)[0].lower() + str(reason)[1:] + f", {count:,}" * (len(reasons) > 1)
        for reason, count in reasons[:3].items()
    ]
    others = counted(int(reasons.sum()), "other area was", "other areas were")
    return f"{others} left out ({'; '.join(why)}{'; and other reasons' * (len(reasons) > 3)})."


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
