"""A row for each region: its size, its mean, any counts, and how it stands against the rest of the map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gfl.analysis.analysis import Analysis
from gfl.analysis.units import as_ratio, format_count, format_effect, format_interval, log_of, percent
from gfl.core.contrast import REST
from gfl.core.support.digits import format_number

if TYPE_CHECKING:
    from pandas import DataFrame


def counts_of(analysis: Analysis) -> tuple[Any, Any]:
    """Each region's observed and expected counts."""
    areas, pieces = analysis.dataset.analysed, analysis.fit.labels - 1
    return np.bincount(pieces, areas["observed"]), np.bincount(pieces, areas["expected"])


def regions_table(analysis: Analysis) -> DataFrame:
    """At full precision. A relative risk is against the rest of the map, with p_B's interval."""
    from pandas import DataFrame

    fit = analysis.fit
    table = DataFrame(
        {
            "region": range(1, len(fit.sizes) + 1),
            "name": analysis.region_names,
            "areas": fit.sizes,
            "mean": analysis.in_data_units(fit.means),
        }
    )
    if analysis.dataset.has_counts:
        table["observed"], table["expected"] = counts_of(analysis)
        risks = DataFrame([_risk(analysis, region) for region, _ in fit.against_rest])
        table = table.join(
            risks.reindex(columns=["relative_risk", "relative_risk_low", "relative_risk_high"])
        )
    return table


def _risk(analysis: Analysis, region: int) -> dict[str, Any]:
    pair = analysis.run((region, REST)) if analysis.is_small else analysis.result((region, REST))
    low, high = pair.selective.ratio_interval(analysis.settings.level)
    return {
        "relative_risk": as_ratio(analysis.size_of(pair)),
        "relative_risk_low": low,
        "relative_risk_high": high,
    }


def regions_for_reading(analysis: Analysis) -> DataFrame:
    from pandas import DataFrame

    rows = []
    for region in regions_table(analysis)[: analysis.fit.n_regions].itertuples():
        row = {
            "Region": str(region.region),
            "Name": region.name,
            "Areas": f"{region.areas:,}",
            "Mean": format_number(region.mean),
        }
        if analysis.dataset.has_counts:
            row |= {"Observed": format_count(region.observed), "Expected": format_count(region.expected)}
            row["Relative risk"] = format_effect(log_of(region.relative_risk), True)
            ends = log_of(region.relative_risk_low), log_of(region.relative_risk_high)
            row[f"{percent(analysis.settings.level)} interval"] = format_interval(ends, True)
        rows.append(row)
    return DataFrame(rows)
