"""A row for each region: its size, its mean, any counts, and the answer on it against the rest of the map."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from gfl.analysis.analysis import Analysis
from gfl.analysis.cores import NamedCore
from gfl.analysis.hiding import HIDDEN
from gfl.analysis.ladder import ORDINARY, answer
from gfl.common.digits import as_ratio, format_count, format_interval, format_number, percent
from gfl.core.outcome import TESTS
from gfl.core.results import PairResult
from gfl.core.support.arrays import Integers
from gfl.wording.flares import RISE_MEANS, dates_of, ends_of
from gfl.wording.names import pair_label
from gfl.wording.results import effect_column, effect_name, on_hiding, on_the_ordinary_test, size_text
from gfl.wording.verdicts import brief_verdict, shown_pvalue

if TYPE_CHECKING:
    from pandas import DataFrame

MOST_TESTED, _MOST_WORK = 200, 4_000_000  # regions; and on a smaller map, regions times areas
_NEAR_THE_RISK = "Obs. / exp."  # It is not shown, for it would seem to be the relative risk, misprinted.


def _most_tested(analysis: Analysis) -> int:
    return max(MOST_TESTED, _MOST_WORK // len(analysis.fit.labels) * analysis.fit.is_closed_form())


def against_the_rest(analysis: Analysis) -> list[PairResult]:
    """A search is made only if it is quick and someone waits. What the other regions leave gets no test."""
    pairs = [
        pair
        for pair in analysis.fit.against_rest[: _most_tested(analysis)]
        if pair[0] != analysis.fit.background
    ]
    if analysis.waits and not analysis.fit.is_closed_form() and analysis.fit.is_quick(len(pairs)):
        for pair in (pair for pair in pairs if pair not in analysis.stopped):
            analysis.run(pair)
    return list(analysis.results(pairs))


def answer_columns(analysis: Analysis, pair: PairResult) -> dict[str, Any]:
    """What to report, at full precision."""
    found, size = answer(analysis, pair), effect_column(analysis)
    numbers = [as_ratio(each) if analysis.is_ratio else each for each in (found.size, *found.interval)]
    columns = dict(zip((size, f"{size}_low", f"{size}_high"), numbers, strict=True))
    is_a_bound = bool(found.kind) and not found.outcome.pvalue_is_settled(found.times)
    source = TESTS[found.test].symbol if found.test in TESTS else found.test
    pvalue = np.nan if found.test == ORDINARY and analysis.hides(pair) else found.pvalue
    return columns | {"p": pvalue, "p_is_upper_bound": is_a_bound, "p_from": source}


def regions_table(analysis: Analysis, with_cores: bool = False) -> DataFrame:
    """At full precision. A core has a row under its spot's, with its letter in ``core``."""
    from pandas import DataFrame, Series, concat

    fit, means = analysis.fit, analysis.means
    table = DataFrame(
        {"region": range(1, len(means) + 1), "name": analysis.region_names, "areas": fit.sizes, "mean": means}
    )
    if analysis.settings.min_population:
        table.insert(3, "people", np.bincount(fit.labels - 1, fit.problem.people))
    if analysis.has_counts:
        table["observed"], table["expected"] = analysis.region_counts
    if analysis.dataset.has_controls and not fit.is_in_time:
        table["controls"] = (
            np.bincount(fit.labels - 1, analysis.dataset.analysed["trials"]) - table["observed"]
        )
    if fit.is_in_time:
        table = table.join(DataFrame([ends_of(analysis, region) for region in table["region"]]))
        table["expected_by_share"] = Series([flare.expected_by_share for flare in fit.shown], dtype=float)
    tested = {pair.a - 1: _tested_columns(analysis, pair) for pair in against_the_rest(analysis)}
    table = table.join(DataFrame.from_dict(tested, orient="index"))
    if not (with_cores and analysis.cores):
        return table
    table.insert(1, "core", "")
    cores = DataFrame([core_columns(analysis, core) for core in analysis.cores])
    return concat([table, cores]).sort_values("region", kind="stable", ignore_index=True)


def core_columns(analysis: Analysis, core: NamedCore) -> dict[str, Any]:
    row = {"region": core.region, "core": core.letter, "name": core.name, "areas": len(core.areas)}
    amounts = dict(zip(("mean", "observed", "expected"), (core.mean, *core.counts), strict=False))
    return row | amounts | _tested_columns(analysis, core.comparison)


def _tested_columns(analysis: Analysis, pair: PairResult) -> dict[str, Any]:
    pvalues = {
        TESTS[name].symbol: analysis.outcome(pair, name).pvalue
        for name in analysis.fit.tests
        if TESTS[name].covers_picking
    }
    return answer_columns(analysis, pair) | {"verdict": brief_verdict(analysis, pair)} | pvalues


def answer_cells(analysis: Analysis, pair: PairResult) -> dict[str, str]:
    found = answer(analysis, pair)
    return {
        effect_name(analysis).capitalize(): size_text(analysis, found.numbers, found.size),
        f"{percent(analysis.settings.level)} interval": format_interval(found.interval, analysis.is_ratio)
        if found.has_interval and not analysis.hides(pair)
        else "",
        "p": shown_pvalue(analysis, found),
        "Verdict": brief_verdict(analysis, pair),
    }


def answers_for_reading(analysis: Analysis, pairs: Sequence[PairResult]) -> DataFrame:
    """One p and one interval for each."""
    from pandas import DataFrame

    return DataFrame(
        [{"Regions": pair_label(analysis, pair)} | answer_cells(analysis, pair) for pair in pairs]
    )


def _mean_heading(analysis: Analysis) -> str:
    dataset = analysis.dataset
    if analysis.has_thinned_means:
        return "Weighted mean"
    if not dataset.has_counts or dataset.log or dataset.is_raw_counts:
        return "Mean"
    return _NEAR_THE_RISK if dataset.is_over_expected else "Rate"


def regions_for_reading(analysis: Analysis) -> DataFrame:
    """``Region`` holds a region's number or, in the rows under a hot spot's, a core's label."""
    from pandas import DataFrame

    fit, members, rows = analysis.fit, analysis.fit.regions, []

    def described(
        label: str, name: str, areas: Integers, mean: float, counts: Iterable[float]
    ) -> dict[str, str]:
        row = {
            "Region": label,
            "Name": name,
            "Areas": f"{len(areas):,}",
            _mean_heading(analysis): format_number(mean),
        }
        row.pop(_NEAR_THE_RISK, None)
        row |= (
            {"People": f"{fit.problem.people[areas].sum():,.0f}"} if analysis.settings.min_population else {}
        )
        if analysis.dataset.has_controls and not fit.is_in_time:
            cases, trials = (
                analysis.dataset.analysed[name].iloc[areas].sum() for name in ("observed", "trials")
            )
            return row | {"Cases": format_count(cases), "Controls": format_count(trials - cases)}
        return row | dict(zip(("Observed", "Expected"), map(format_count, counts), strict=False))

    tested = {pair.a: pair for pair in against_the_rest(analysis)}
    for region, mean in enumerate(analysis.means[: fit.n_regions], 1):
        has_counts = analysis.has_counts and not (fit.is_in_time and region == fit.background)
        counts = [each[region - 1] for each in analysis.region_counts] if has_counts else []
        rows.append(described(str(region), analysis.region_name(region), members[region - 1], mean, counts))
        if fit.is_in_time:
            rows[-1] = _with_dates(analysis, region, rows[-1])
        if region in analysis.hidden.regions:
            rows[-1] = _without_counts(analysis, rows[-1])
        if region in tested:
            rows[-1] |= answer_cells(analysis, tested[region])
        for core in (core for core in analysis.cores if core.region == region):
            row = described(core.label, core.name, core.areas, core.mean, core.counts)
            row = _without_counts(analysis, row) if region in analysis.hidden.cores else row
            rows.append(row | answer_cells(analysis, core.comparison))
    return DataFrame(rows).fillna("")


def _without_counts(analysis: Analysis, row: dict[str, str]) -> dict[str, str]:
    """A flare-up's expected count comes from its own events too."""
    secret = {
        _mean_heading(analysis),
        "Observed",
        "Cases",
        "Controls",
        "Expected" if analysis.fit.is_in_time else "",
    }
    return row | dict.fromkeys(secret & row.keys(), HIDDEN)


def regions_as_shown(analysis: Analysis) -> DataFrame:
    """`regions_for_reading`, with no number on "Everywhere else"."""
    return regions_for_reading(analysis).replace({"Region": {str(analysis.fit.background): ""}})


def _with_dates(analysis: Analysis, region: int, row: dict[str, str]) -> dict[str, str]:
    """A flare-up has dates in place of a mean, and all else has neither."""
    place = {heading: row[heading] for heading in ("Region", "Name", "Areas")}
    if region == analysis.fit.background:
        return place
    return place | {
        "When": dates_of(analysis, region),
        "Observed": row["Observed"],
        "Expected": row["Expected"],
    }


def regions_legend(analysis: Analysis) -> str:
    if analysis.dataset.is_modelled:
        parts = ["p is the adjusted p_spatial, the only test that holds for modelled estimates."]
    elif analysis.settings.named_in_advance:
        parts = [on_the_ordinary_test(analysis)]
    else:
        parts = ["p is that behind each verdict, and allows for how the regions were picked."]
    if analysis.fit.n_regions > (most := _most_tested(analysis)):
        parts.append(f"Only the first {most:,} regions are tested here.")
    if analysis.fit.is_in_time:
        parts.append(RISE_MEANS)
    if analysis.hidden.regions or analysis.hidden.cores:
        parts.append(on_hiding(analysis))
    if analysis.cores:
        parts.append("A letter marks a core: a part that stands out even within its spot.")
    return " ".join(filter(None, parts))
