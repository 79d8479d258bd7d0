"""An analysis as text for the terminal, or as JSON."""

from __future__ import annotations

import textwrap
from dataclasses import asdict
from typing import Any

from gfl.analysis import Analysis, qualifiers, wording
from gfl.analysis.analysis import ordered
from gfl.analysis.notes import uncertain_areas
from gfl.analysis.regions import regions_for_reading, regions_table
from gfl.analysis.stability import DESCRIPTION_ONLY
from gfl.analysis.tables import pairs_for_reading, table_legend
from gfl.analysis.units import as_ratio
from gfl.analysis.verdicts import advice
from gfl.core.results import AllPairs, PairResult


def _pair_json(analysis: Analysis, pair: PairResult) -> dict[str, Any]:
    level, spatial = analysis.settings.level, pair.spatial
    tests: dict[str, dict[str, Any]] = {
        name: {
            "pvalue": test.pvalue,
            "ci": test.confidence_interval(level),
            "log_pvalue": test.log_pvalue,
            "pvalue_bounds": test.pvalue_bounds,
            "exact": test.exact,
            "undetermined": test.undetermined,
            "set": test.truncation_set,
            "adjusted_pvalue": pair.adjusted_pvalue(name),
            "simultaneous_ci": pair.simultaneous_interval(level, name),
        }
        for name, test in pair.tests.items()
    }
    ratio = {"ratio": as_ratio(pair.difference)} if analysis.dataset.log else {}
    for test in tests.values() if ratio else ():
        for interval in ("ci", "simultaneous_ci"):
            test[f"ratio_{interval}"] = [as_ratio(end) for end in test[interval]]
    if analysis.dataset.has_counts:
        ratio["relative_risk"] = as_ratio(analysis.size_of(pair))
        for name, result in pair.tests.items():
            tests[name]["relative_risk_ci"] = result.ratio_interval(level)
    return (
        ratio
        | {
            "status": qualifiers.status(analysis, pair),
            "warnings": qualifiers.of_results(analysis, pair),
            "adjusted_for": wording.family(pair),
            "a": pair.a,
            "b": pair.b,
            "difference": pair.difference,
            "standard_error": pair.standard_error,
            "verdict": wording.verdict(analysis, pair),
            "spatial": {
                "pvalue": spatial.pvalue,
                "reason": spatial.reason,
                "adjusted_pvalue": pair.adjusted_pvalue("spatial"),
                "pvalue_bounds": None if spatial.pvalue is None else spatial.pvalue_bounds,
            },
        }
        | tests
    )


def as_json(analysis: Analysis, pairs: AllPairs) -> dict[str, Any]:
    fit, keys, found = analysis.fit, analysis.dataset.analysed["key"].to_numpy(), analysis.assumptions
    checks = found.checks if found else {}
    return {
        "method": analysis.settings.method,
        "min_size": fit.min_size,
        "uncertain": keys[uncertain_areas(fit)].tolist(),
        "sigma": analysis.noise.value,
        "sigma_method": analysis.noise.method,
        "log": analysis.dataset.log,
        "value_name": analysis.names.value or analysis.dataset.value_name,
        "unit": analysis.names.unit,
        "covariates": analysis.dataset.adjusted_for,
        "steps": fit.steps,
        "lambda": fit.lam,
        "n_regions": fit.n_regions,
        "settings": asdict(analysis.settings),
        "regions": [keys[members].tolist() for members in fit.regions],
        "region_names": analysis.region_names,
        "region_table": regions_table(analysis).to_dict("records"),
        "period": analysis.dataset.period,
        "pair": analysis.pair,
        "pairs": [_pair_json(analysis, pair) for pair in pairs],
        "assumptions": {name: asdict(check) | {"fails": check.fails} for name, check in checks.items()},
        "warning": found.warning if found else "",
        "stability": [
            {"pair": pair, "steps": traced.steps, "tests": traced.to_frame().to_dict("records")}
            for pair, traced in analysis.stability.items()
        ],
        "notes": analysis.notes,
    }


def _aligned(table: Any) -> str:
    widths = [max(map(len, [name, *table[name]])) for name in table]
    return "\n".join(
        "  ".join(map(str.ljust, row, widths)).rstrip() for row in [table.columns, *table.to_numpy()]
    )


def as_text(analysis: Analysis, pairs: AllPairs) -> str:
    scale = " on the log scale" * analysis.dataset.log
    blocks = [
        f"{analysis.title}: {analysis.value_label}\n"
        f"{wording.rule_text(analysis)}; {wording.sigma_text(analysis)}{scale}"
    ]
    blocks.append(_aligned(regions_for_reading(analysis)))
    notes = dict.fromkeys([*qualifiers.warnings(analysis), *analysis.notes])
    if analysis.pair is None:
        blocks.append(wording.no_pair_sentence(analysis))
    else:
        pair, table = analysis.result(analysis.pair), pairs_for_reading(analysis, pairs)
        blocks += [
            _aligned(table),
            textwrap.fill(f"p_naive is not valid. {table_legend(analysis, pairs)}", 100),
        ]
        blocks.append(
            textwrap.fill(
                " ".join(
                    [
                        wording.lead_sentence(analysis, pair),
                        advice(analysis),
                        *wording.caveats(analysis, pair),
                    ]
                ),
                100,
            )
        )
        if traced := analysis.stability.get(ordered(analysis.pair)):
            values = [f"  K = {k}: p_B {wording.pvalue_text(test)}" for k, test in traced.tests.items()]
            blocks.append("\n".join([textwrap.fill(f"{traced.sentence} {DESCRIPTION_ONLY}", 100), *values]))
    blocks.append(
        "\n".join(
            textwrap.fill(note, 100, initial_indent="- ", subsequent_indent="  ") for note in notes if note
        )
    )
    return "\n\n".join(block for block in blocks if block)
