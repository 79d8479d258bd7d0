"""The checks of the assumptions, and a pair's stability, in words."""

from gfl.analysis.assumptions import DRAWS, Assumptions
from gfl.analysis.stability import Stability
from gfl.common.phrases import in_words
from gfl.core.support.sets import union

DESCRIPTION_ONLY = "This is a description, not a menu: the smallest of these p-values would not be valid."
CHECK_NAMES = {
    "correlation": "Likeness of neighbours (Moran's I)",
    "tails": "Weight of the tails (excess kurtosis)",
    "spread": "Unequal variance (largest spread over smallest)",
}


def checks_summary(found: Assumptions) -> list[str]:
    if found.ran_out_of_time:
        return []
    if not found.checks:
        return ["There are too few residuals to check the assumptions."]
    verdict = (
        [] if checks_warning(found) else ["No sign of trouble, though a small map can hide a good deal."]
    )
    if found.size is not None:
        size = f"{found.size.multiple:.2f} times" if found.size.multiple > 1 else "no more than"
        verdict.append(f"Size of the noise: {size} what the tests assume.")
    return verdict + [
        f"{CHECK_NAMES[name]}: {check.value:.2f}. Data that meet the assumptions give about {check.usual:.2f}, "
        f"and at most {check.highest:.2f} in {DRAWS} simulations."
        for name, check in found.checks.items()
    ]


def checks_warning(found: Assumptions) -> str:
    """What fails and what that means for the p-value, or nothing."""
    if found.ran_out_of_time:
        return "The assumptions were not checked, because that would have passed the budget."
    return f"{_on_size(found)} {_on_shape(found)}".strip()


def _on_size(found: Assumptions) -> str:
    if found.size is None or not found.size.is_too_large:
        return ""
    return (
        f"The noise is {found.size.multiple:.1f} times as large as the tests assume, so a small p alone does not "
        "show a pattern."
    )


def _on_shape(found: Assumptions) -> str:
    if not (failed := found.failed):
        return ""
    faults = {
        "correlation": "alike between neighbours",
        "tails": "heavy-tailed",
        "spread": "unequal in variance",
    }
    consequence = "p-values are likely too small" if "correlation" in failed else "p-values may be too small"
    where = "" if "correlation" in failed else " for small or noisy regions"
    answer = (
        " After merging or splitting, p_spatial allows for noise that neighbours share."
        if "correlation" in failed
        else ""
    )
    return (
        f"The residuals are {in_words(faults[name] for name in failed)}, so {consequence}{where}."
    ) + answer


def stability_sentence(traced: Stability) -> str:
    runs = union((k, k + 1) for k in traced.steps)
    ranges = [f"{low:.0f}" if high - low == 1 else f"{low:.0f} to {high - 1:.0f}" for low, high in runs]
    exist = "Both regions exist" if traced.is_of_two else "The region exists"
    sentence = f"{exist} at K = {', '.join(ranges)} (looking as far as K = {traced.looked_until})."
    if len(traced.tests) < len(traced.steps):
        sentence += f" p_B is given at {len(traced.tests)} of those {len(traced.steps)}, evenly spread."
    return sentence
