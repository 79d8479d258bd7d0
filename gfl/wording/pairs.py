"""The table of all pairs, rounded for reading."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from gfl.analysis.analysis import Analysis
from gfl.common.digits import format_interval, percent
from gfl.core.outcome import TEST_LABELS
from gfl.core.results import PairResult
from gfl.wording.methods import words_for
from gfl.wording.names import pair_label, sides_text
from gfl.wording.qualifiers import NOT_SEARCHED, status
from gfl.wording.results import effect_name, interval_text, size_text, standing_of, test_meaning
from gfl.wording.subject import capitalised, inside_a_sentence
from gfl.wording.verdicts import family, pvalue_cell, pvalue_text

if TYPE_CHECKING:
    from pandas import DataFrame

GAIN_MARK, BOUND_MARK, TIE_MARK = "*", "†", "‡"
SCAN_INTERVAL = "Scan interval"


def is_gain(pair: PairResult, level: float) -> bool:
    """Whether p_B rejects and p_Hyun does not."""
    return pair.selective is not None and pair.selective.pvalue <= 1 - level < pair.hyun.pvalue


def pairs_for_reading(analysis: Analysis, pairs: Sequence[PairResult], stars: bool = True) -> DataFrame:
    """``stars`` mark p_B's gains over p_Hyun. In print a star reads as significance, so only the terminal has them."""
    from pandas import DataFrame

    level, rows = analysis.settings.level, []
    for pair in pairs:
        row = {"Regions": pair_label(analysis, pair)}
        weighted = "weighted " if analysis.has_counts and analysis.is_thinned(pair) else ""
        row[(weighted + effect_name(analysis)).capitalize()] = size_text(analysis, pair)
        for name, test in pair.tests.items():
            marks = GAIN_MARK if stars and name == "selective" and is_gain(pair, level) else ""
            marks += (BOUND_MARK if not test.exact else "") + (TIE_MARK if test.undetermined else "")
            row[TEST_LABELS[name]] = f"{pvalue_cell(analysis, pair, name, test)} {marks}".strip()
        if pair.selective is not None:
            row |= _from_the_search(analysis, pair)
        scan = analysis.outcome(pair, "scan")
        row |= {"p_scan": pvalue_text(scan), SCAN_INTERVAL: interval_text(analysis, pair, scan)}
        rows.append(
            row | ({"p_cluster": pvalue_text(analysis.outcome(pair, "cluster"))} if pair.clusters else {})
        )
    return DataFrame(rows).fillna("")


def tests_for_reading(analysis: Analysis, pair: PairResult) -> DataFrame:
    """The paper's tests of one comparison, each with its interval."""
    from pandas import DataFrame

    rows = [
        (
            TEST_LABELS[name],
            pvalue_text(test),
            interval_text(analysis, pair, test),
            standing_of(name, test),
        )
        for name, test in pair.tests.items()
    ]
    sides = capitalised(sides_text(analysis, (pair.a, pair.b)))
    interval = f"{percent(analysis.settings.level)} interval" + (
        ", weighted" if analysis.is_thinned(pair) else ""
    )
    return DataFrame(rows, columns=[sides, "p", interval, "Standing"])


def _from_the_search(analysis: Analysis, pair: PairResult) -> dict[str, str]:
    level, test, spatial = analysis.settings.level, pair.selective, analysis.spatial(pair)
    cells = {
        f"{percent(level)} interval": interval_text(analysis, pair, test),
        "Adjusted p": pvalue_text(test, pair.n_pairs),
        "Simultaneous": format_interval(
            analysis.interval_of(test, pair.simultaneous_level(level)), analysis.is_ratio
        ),
        "p_spatial": pvalue_text(spatial),
        "Adj. spatial": pvalue_text(spatial, pair.n_pairs),
    }
    cells["Simultaneous"] = "" if analysis.hides(pair) else cells["Simultaneous"]
    return (
        dict.fromkeys(cells, "") | {"p_B": NOT_SEARCHED} if status(analysis, pair) == NOT_SEARCHED else cells
    )


def table_legend(
    analysis: Analysis, pairs: Sequence[PairResult], with_intervals: bool = True, stars: bool = True
) -> str:
    on_scan = "p_scan and its interval allow for any way of picking the regions."
    if analysis.fit.clusters:
        on_scan += f" p_cluster {inside_a_sentence(test_meaning(analysis, 'cluster'))}"
    if analysis.fit.problem.plain is not None:
        on_scan += " Here each area is weighted for the variation between areas."
    if "selective" not in analysis.fit.tests:
        return on_scan
    covered = family(pairs[0]) if len(pairs) else "all pairs"
    parts = [
        (
            f"{GAIN_MARK} p_B rejects at {percent(1 - analysis.settings.level)} and p_Hyun does not."
            if stars and any(is_gain(pair, analysis.settings.level) for pair in pairs)
            else ""
        ),
        f"Adjusted p is p_B allowing for {covered} (Bonferroni)"
        + (
            (
                ", and Adj. spatial is p_spatial doing so. The first two intervals are p_B's; the simultaneous "
                "one holds for all of these at once"
            )
            if with_intervals
            else ""
        )
        + ".",
        "p_spatial tests for a step beyond a smooth drift.",
        on_scan,
    ]
    if "hyun" in words_for(analysis.fit).meanings:
        parts.append("p_Hyun is our analogue of Hyun's test, known as data fission.")
    if any(not pair.selective.exact and status(analysis, pair) != NOT_SEARCHED for pair in pairs):
        parts.append(
            f"{BOUND_MARK} A bound: the exact p-values are no larger, and the exact intervals no wider. "
            "Where p_B has no ≤, its digits are settled."
        )
    if any(pvalue_text(analysis.spatial(pair)) == "none" for pair in pairs):
        parts.append("Where p_spatial is “none”, that pair's notes say why.")
    if any(test.undetermined for pair in pairs for test in pair.tests.values()):
        parts.append(f"{TIE_MARK} Undetermined because of ties; a jitter breaks them.")
    return " ".join(filter(None, parts))
