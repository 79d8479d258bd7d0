"""Whatever qualifies a number. The page and every export take it from here, so that they say the same."""

from gfl.analysis import wording
from gfl.analysis.analysis import Analysis, ordered
from gfl.analysis.verdicts import advice
from gfl.core.results import PairResult
from gfl.notes import CAVEAT, Note, as_note

EXACT, BOUND, UNDETERMINED, NOT_SEARCHED = "exact", "bound", "undetermined", "not searched"
STATUS_MEANINGS = {
    EXACT: "The search for p_B was complete.",
    BOUND: "The search was cut short: p_B and p_spatial are upper bounds, and the intervals are too wide.",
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
    """Doubts, each with a next step. Those from the assumptions come once they have been checked.

    Shared noise is not among them: p_spatial answers it.
    """
    lines, found = list(analysis.dataset.warnings), analysis.assumptions
    if found is None:
        return lines
    if found.ran_out_of_time:
        lines.append(Note(found.warning, "budget", advice="Give a larger one."))
    if "tails" in found.failed:
        name = analysis.dataset.analysed["name"].iloc[found.furthest_out[0]]
        lines.append(
            Note(
                "The noise is heavy-tailed, so p_B may be too small, and p_spatial somewhat so.",
                advice=f"Check the values of the areas that stand out, starting with {name}.",
            )
        )
    if "spread" in found.failed:
        logs = ", or take logs" * (not analysis.dataset.log)
        step = "Give each area's" if analysis.dataset.se is None else "Check each area's"
        lines.append(
            Note(
                "The noise is uneven across the map, so p-values may be too small where it is large.",
                "se",
                "population",
                advice=f"{step} standard error or population{logs}.",
            )
        )
    return lines


def remarks(analysis: Analysis, pair: PairResult | None = None) -> list[str]:
    """Which number to report, and what is approximate in one pair's numbers, if one is given, and in all pairs'."""
    which = [advice(analysis)] if analysis.pair else []
    few_events = analysis.dataset.notes_of(CAVEAT) if which else ()
    return [*which, *(wording.caveats(analysis, pair) if pair else ()), *few_events, *analysis.method_notes]


def of_results(analysis: Analysis, pair: PairResult | None = None) -> list[str]:
    """All that stands beside a result on the page. It waits for the checks."""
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
    return of_results(analysis) + [
        as_note(line).after(f"For {_some(names)}: ") for line, names in named.items()
    ]


def _some(names: list[str]) -> str:
    return ", ".join(names[:12]) + f" and {len(names) - 12:,} more pairs" * (len(names) > 12)
