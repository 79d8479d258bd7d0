"""An analysis as text for the terminal, or as JSON."""

from __future__ import annotations

import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import asdict, fields
from typing import Any

from gfl.analysis import Analysis
from gfl.analysis.ladder import answer
from gfl.analysis.measuring import uncertain_areas
from gfl.analysis.panels import grid_of
from gfl.common.digits import as_ratio
from gfl.common.tables import aligned
from gfl.core.contrast import REST, ordered
from gfl.core.outcome import TESTS
from gfl.core.results import AllPairs, PairResult
from gfl.core.spots.certainty import SURE
from gfl.wording import qualifiers
from gfl.wording.checks import CHECK_NAMES, DESCRIPTION_ONLY, checks_warning, stability_sentence
from gfl.wording.flares import ends_of, map_rise_fields, on_the_whole_map, recurrence, whole_map_in
from gfl.wording.names import sides_text, value_label, with_period
from gfl.wording.notes import all_notes, data_warnings
from gfl.wording.pairs import pairs_for_reading, table_legend, tests_for_reading
from gfl.wording.panels import notes_on_panels
from gfl.wording.regions import answer_columns, core_columns, regions_as_shown, regions_legend, regions_table
from gfl.wording.results import effect_column, no_pair_sentence, on_p_naive, rule_text, sigma_text
from gfl.wording.subject import subject_of
from gfl.wording.verdicts import (
    WHY_NOT_THE_USUAL_TEST,
    brief_verdict,
    family,
    grounds,
    on_the_border,
    pvalue_text,
    verdict,
    what_could_make_it,
    what_was_seen,
)


def _test_json(analysis: Analysis, pair: PairResult, name: str) -> dict[str, Any] | None:
    if (test := getattr(pair, name)) is None:
        return None
    level, has_value = analysis.settings.level, test.pvalue is not None
    found = {"pvalue": test.pvalue, "adjusted_pvalue": pair.adjusted_pvalue(name)} | test.details(level)
    found["pvalue_bounds"] = test.pvalue_bounds if has_value else None
    if TESTS[name].has_interval:
        intervals = {
            "ci": test.confidence_interval(level),
            "simultaneous_ci": pair.simultaneous_interval(level, name),
        }
        if analysis.dataset.log or analysis.fit.is_in_time:
            intervals |= {
                f"ratio_{key}": (as_ratio(low), as_ratio(high)) for key, (low, high) in intervals.items()
            }
        if analysis.dataset.has_counts and not analysis.fit.is_in_time:
            ratio = "odds_ratio_ci" if analysis.dataset.has_controls else "relative_risk_ci"
            intervals[ratio] = test.ratio_interval(level)
            if not analysis.dataset.log:
                intervals["ratio_ci"] = intervals[ratio]
        found |= intervals if has_value else dict.fromkeys(intervals)
    return found


def _pair_json(analysis: Analysis, pair: PairResult) -> dict[str, Any]:
    size = answer(analysis, pair).size
    sizes = (
        {"ratio": as_ratio(pair.difference if analysis.dataset.log else size)} if analysis.is_ratio else {}
    )
    if analysis.has_counts:
        sizes[effect_column(analysis)] = as_ratio(size)
    names = [name for name in TESTS if name not in ("le_duy", "cluster") or getattr(pair, name)]
    tests = {name: _test_json(analysis, pair, name) for name in names}
    return (
        sizes
        | tests
        | {
            "status": qualifiers.status(analysis, pair),
            "warnings": qualifiers.of_results(analysis, pair),
            "adjusted_for": family(pair),
            "a": pair.a,
            "b": pair.b,
            "difference": pair.difference,
            "standard_error": pair.standard_error,
            "verdict": verdict(analysis, pair),
            "answer": {"sentence": what_was_seen(analysis, pair), "then": what_could_make_it(analysis, pair)}
            | answer_columns(analysis, pair),
        }
    )


def _spots_json(analysis: Analysis) -> dict[str, Any]:
    fit, keys = analysis.fit, analysis.dataset.analysed["key"].to_numpy()
    if not fit.finds_spots:
        return {}
    own = {name: getattr(fit, name) for name in ("pvalue", "variation", "cluster_pvalue")}
    spots = []
    for region, spot in enumerate(fit.spots, 1):
        found = {
            each.name: getattr(spot, each.name) for each in fields(spot) if not each.name.startswith("_")
        }
        found["areas"] = keys[spot.areas].tolist()
        found["sure"] = keys[spot.areas[fit.certainty[spot.areas] >= SURE]].tolist()
        found["cluster_pvalue"] = spot.cluster_pvalue
        found["verdict"] = brief_verdict(analysis, analysis.result((region, REST)))
        if fit.is_in_time:
            found |= ends_of(analysis, region) | _recurrences(analysis, spot)
        if "cores" in found:
            found["cores"] = [
                core_columns(analysis, core) | {"areas": keys[core.areas].tolist()}
                for core in analysis.cores
                if core.region == region
            ]
        spots.append(found)
    if fit.is_in_time:
        own["whole_map"] = map_rise_fields(*whole_map_in(analysis), analysis.periods)
    return own | _recurrences(analysis, fit) | {"spots": spots, "spots_left_out": fit.past_the_cap}


def _recurrences(analysis: Analysis, found: Any) -> dict[str, Any]:
    if not analysis.settings.ongoing:
        return {}
    return {
        "recurrence": recurrence(analysis.periods.unit, found.cluster_pvalue),
        "scan_recurrence": recurrence(analysis.periods.unit, found.pvalue),
    }


def as_json(analysis: Analysis, pairs: AllPairs) -> dict[str, Any]:
    region_table = regions_table(analysis).to_dict("records")
    fit, keys, found = analysis.fit, analysis.dataset.analysed["key"].to_numpy(), analysis.assumptions
    checks, finding = found.checks if found else {}, analysis.at_finding().pair
    return _spots_json(analysis) | {
        "finding": finding and _pair_json(analysis, analysis.result(finding)),
        "method": analysis.settings.method,
        "min_size": fit.min_size,
        "uncertain": keys[uncertain_areas(fit)].tolist(),
        "sigma": analysis.noise.value,
        "sigma_method": analysis.noise.method,
        "log": analysis.dataset.log,
        "value_name": analysis.names.value or analysis.dataset.value_name,
        "unit": analysis.names.unit,
        "covariates": analysis.dataset.measure.covariates,
        "steps": fit.steps,
        "lambda": fit.lam,
        "n_regions": fit.n_regions,
        "settings": asdict(analysis.settings),
        "regions": [keys[members].tolist() for members in fit.regions],
        "region_names": analysis.region_names,
        "region_table": region_table,
        "period": subject_of(analysis).period,
        "pair": analysis.pair,
        "pairs": [_pair_json(analysis, pair) for pair in pairs],
        "assumptions": {
            name: {"name": CHECK_NAMES[name]} | asdict(check) | {"fails": check.fails}
            for name, check in checks.items()
        },
        "warning": checks_warning(found) if found else "",
        "modelled": analysis.dataset.is_modelled,
        "stability": [
            {"pair": pair, "steps": traced.steps, "tests": traced.to_frame().to_dict("records")}
            for pair, traced in analysis.stability.items()
        ],
        "notes": all_notes(analysis),
    }


def _aligned(table: Any) -> str:
    """In a terminal that is too narrow, the later columns go in a second table. A pipe gets them in one."""
    return aligned(table, shutil.get_terminal_size().columns if sys.stdout.isatty() else math.inf)


def _filled(*lines: str) -> str:
    return textwrap.fill(" ".join(filter(None, lines)), 100, break_on_hyphens=False)


def _listed(notes: Iterable[str]) -> str:
    style: dict[str, Any] = {"initial_indent": "- ", "subsequent_indent": "  ", "break_on_hyphens": False}
    return "\n".join(textwrap.fill(note, 100, **style) for note in dict.fromkeys(notes) if note)


def filled_lines(text: str) -> str:
    return "\n".join(map(_filled, text.splitlines()))


def answer_lines(analysis: Analysis) -> Iterator[str]:
    """They wait for no slow search, spatial test or check, and the verdict for no certainty either."""
    name, view = with_period(analysis, analysis.names.title or analysis.dataset.title), analysis.at_finding()
    scale = " on the log scale" if analysis.dataset.log and "selective" in analysis.fit.tests else ""
    yield f"{name}: {value_label(analysis)}\n{rule_text(analysis)}; {sigma_text(analysis)}{scale}\n"
    if view.pair is None:
        nothing = _filled(no_pair_sentence(analysis), on_the_whole_map(analysis))
        parts = [nothing, _listed(data_warnings(analysis)), _aligned(regions_as_shown(analysis))]
        yield from (f"{part}\n" for part in parts if part)
        return
    pair = view.run(view.pair) if view.is_small else view.result(view.pair)
    yield verdict(view, pair)
    yield from filter(None, [_filled(grounds(view, pair)), _listed(qualifiers.beside_verdict(view, pair))])
    against = "" if analysis.settings.named_in_advance else "Each is set against the rest."
    yield f"\n{_aligned(regions_as_shown(analysis))}\n{_filled(against, regions_legend(view))}\n"


def panels_json(analysis: Analysis) -> dict[str, Any]:
    from gfl.export.panels import places_table

    panels = [
        {
            "where": dict(key.where),
            "period": subject_of(panel).period,
            "region_table": regions_table(panel).to_dict("records"),
        }
        | _spots_json(panel)
        | {"finding": panel.pair and _pair_json(panel, panel.result(panel.pair))}
        for key, panel in grid_of(analysis).panels
    ]
    places = places_table(analysis).to_dict("records")
    return {
        "settings": asdict(analysis.settings),
        "panels": panels,
        "places": places,
        "notes": notes_on_panels(analysis),
    }


def details_text(analysis: Analysis, pairs: AllPairs) -> str:
    view, blocks, notes = analysis.at_finding(), [], [*qualifiers.warnings(analysis), *all_notes(analysis)]
    if view.pair is not None and analysis.pair is not None:
        pair = view.result(view.pair)
        has_p_b = pair.selective is not None and qualifiers.status(view, pair) != qualifiers.NOT_SEARCHED
        blocks += [
            f"{WHY_NOT_THE_USUAL_TEST}\n{_aligned(tests_for_reading(view, pair))}" if has_p_b else "",
            _aligned(pairs_for_reading(analysis, pairs)),
            _filled(on_p_naive(analysis), table_legend(analysis, pairs)),
        ]
        own = [on_the_border(view, pair), *qualifiers.of_pair(view, pair)]
        blocks.append(_filled(f"On {sides_text(view, view.pair)}:", *own) if any(own) else "")
        notes += qualifiers.remarks(view)
        if traced := analysis.stability.get(ordered(analysis.pair)):
            values = [f"  K = {k}: p_B {pvalue_text(test)}" for k, test in traced.tests.items()]
            blocks.append("\n".join([_filled(stability_sentence(traced), DESCRIPTION_ONLY), *values]))
    return "\n\n".join(
        filter(None, [*blocks, _listed(note for note in notes if note not in data_warnings(analysis))])
    )
