"""Whatever qualifies a number. The page and every export take it from here, so that they say the same."""

from gfl.analysis import wording
from gfl.analysis.analysis import Analysis, ordered
from gfl.core.results import PairResult

EXACT, BOUND, UNDETERMINED, NOT_SEARCHED = "exact", "bound", "undetermined", "not searched"
STATUS_MEANINGS = {
    EXACT: "The search for p_B was complete.",
    BOUND: "The search was cut short: p_B and the adjusted p are upper bounds, and their intervals are too wide.",
    UNDETERMINED: "Ties leave p_B undetermined, so it is given as 1.",
    NOT_SEARCHED: "p_B was not computed.",
}


def status(analysis: Analysis, pair: PairResult) -> str:
    """Of p_B, and all that follows from it."""
    test = pair.selective
    if not test.exact and not analysis.search((pair.a, pair.b)).progress.searched:
        return NOT_SEARCHED
    return UNDETERMINED if test.undetermined else EXACT if test.exact else BOUND


def warnings(analysis: Analysis) -> list[str]:
    """Doubts about every p-value. Those from the assumptions come once they have been checked."""
    found = analysis.assumptions.warning if analysis.assumptions else ""
    return [line for line in (*analysis.dataset.warnings, found) if line]


def remarks(analysis: Analysis, pair: PairResult | None = None) -> list[str]:
    """What is approximate in one pair's numbers, if one is given, and in all pairs'."""
    return [*(wording.caveats(analysis, pair) if pair else ()), *analysis.method_notes]


def of_results(analysis: Analysis, pair: PairResult | None = None) -> list[str]:
    """All that stands beside a result on the page. It waits for the check of the assumptions."""
    analysis.check_assumptions()
    return warnings(analysis) + remarks(analysis, pair)


def of_regions(analysis: Analysis) -> list[str]:
    """What qualifies the regions and their means, where no test is shown."""
    return [
        *analysis.dataset.warnings,
        *(note for note in analysis.method_notes if note != analysis.noise.note),
    ]


def of_table(analysis: Analysis, pairs: list[PairResult]) -> list[str]:
    """For several pairs in one figure or table: what holds for all, then each remark with its pairs."""
    named: dict[str, list[str]] = {}
    for pair in pairs:
        for line in wording.caveats(
            analysis, pair, with_bounds=(pair.a, pair.b) == ordered(analysis.pair or (0, 0))
        ):
            named.setdefault(line, []).append(f"{pair.a} vs {pair.b}")
    return of_results(analysis) + [f"{_some(names)}: {line}" for line, names in named.items()]


def _some(names: list[str]) -> str:
    return ", ".join(names[:12]) + f" and {len(names) - 12:,} more pairs" * (len(names) > 12)
