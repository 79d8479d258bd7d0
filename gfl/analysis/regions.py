"""A row for each region: its size, its mean, any counts, and the answer on it against the rest of the map."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from gfl.analysis.analysis import Analysis
from gfl.analysis.units import as_ratio, format_count, format_interval, percent
from gfl.analysis.verdicts import answer, brief_verdict
from gfl.analysis.wording import effect_name
from gfl.core.catalogue import TESTS
from gfl.core.contrast import REST
from gfl.core.results import PairResult
from gfl.core.support.digits import format_number
from gfl.geo.dataset import Dataset

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_TESTED = 200


def against_the_rest(analysis: Analysis) -> list[PairResult]:
    """The first regions. A search is made only if it is quick and someone waits; else the tests stand as they are."""
    pairs = analysis.fit.against_rest[:MOST_TESTED]
    if analysis.waits and not analysis.fit.is_closed_form() and analysis.fit.is_quick(len(pairs)):
        for pair in (pair for pair in pairs if pair not in analysis.stopped):
            analysis.run(pair)
    return list(analysis.results(pairs))


def answer_columns(analysis: Analysis, pair: PairResult) -> dict[str, Any]:
    """What to report, at full precision."""
    found, size = answer(analysis, pair), effect_name(analysis).replace(" ", "_")
    numbers = [
        as_ratio(each) if analysis.is_ratio else each for each in (analysis.size_of(pair), *found.interval)
    ]
    columns = dict(zip((size, f"{size}_low", f"{size}_high"), numbers, strict=True))
    return columns | {"p": found.pvalue, "p_from": TESTS[found.test].symbol if found.test else ""}


def regions_table(analysis: Analysis) -> DataFrame:
    from pandas import DataFrame

    fit, means = analysis.fit, analysis.in_data_units(analysis.fit.means)
    table = DataFrame(
        {"region": range(1, len(means) + 1), "name": analysis.region_names, "areas": fit.sizes, "mean": means}
    )
    if analysis.dataset.has_counts:
        table["observed"], table["expected"] = analysis.region_counts
    rows = [
        answer_columns(analysis, pair)
        | {"verdict": brief_verdict(analysis, pair), "p_scan": analysis.outcome(pair, "scan").pvalue}
        for pair in against_the_rest(analysis)
    ]
    return table.join(DataFrame(rows))


def answer_cells(analysis: Analysis, pair: PairResult) -> dict[str, str]:
    found = answer(analysis, pair)
    return {
        effect_name(analysis).capitalize(): analysis.size_text(pair),
        f"{percent(analysis.settings.level)} interval": format_interval(found.interval, analysis.is_ratio)
        if found.kind
        else "",
        "p": found.shown,
        "Verdict": brief_verdict(analysis, pair),
    }


def answers_for_reading(analysis: Analysis, pairs: Sequence[PairResult]) -> DataFrame:
    """One p and one interval for each."""
    from pandas import DataFrame

    return DataFrame([{"Regions": f"{pair.a} vs {pair.b}"} | answer_cells(analysis, pair) for pair in pairs])


def _mean_heading(dataset: Dataset) -> str:
    if not dataset.has_counts or dataset.log:
        return "Mean"
    return "Obs. / exp." if dataset.is_over_expected else "Rate"


def regions_for_reading(analysis: Analysis) -> DataFrame:
    from pandas import DataFrame

    fit, rows = analysis.fit, []
    tested = {(pair.a, pair.b): pair for pair in against_the_rest(analysis) if pair.a != fit.background}
    for region, mean in enumerate(analysis.in_data_units(fit.means)[: fit.n_regions], 1):
        row = {
            "Region": str(region),
            "Name": analysis.region_name(region),
            "Areas": f"{fit.sizes[region - 1]:,}",
        }
        row[_mean_heading(analysis.dataset)] = format_number(mean)
        if analysis.dataset.has_counts:
            row["Observed"], row["Expected"] = (
                format_count(each[region - 1]) for each in analysis.region_counts
            )
        rows.append(row | (answer_cells(analysis, tested[region, REST]) if (region, REST) in tested else {}))
    return DataFrame(rows).fillna("")


def regions_legend(analysis: Analysis) -> str:
    by_p_b = ", or the adjusted p_B where the verdict says “probably”" * ("selective" in analysis.fit.tests)
    return f"p is p_scan, which allows for how the regions were picked{by_p_b}."
