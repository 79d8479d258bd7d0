"""``gfl analyze``: find regions, test the pairs, and write the exports."""

from __future__ import annotations

import argparse
import json
import math
import textwrap
import time
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from gfl.analysis import Analysis, qualifiers, wording
from gfl.analysis.analysis import Pair, ordered
from gfl.analysis.assumptions import unchecked
from gfl.analysis.notes import uncertain_areas
from gfl.analysis.stability import DESCRIPTION_ONLY
from gfl.analysis.tables import pairs_for_reading, table_legend
from gfl.analysis.units import as_ratio
from gfl.analysis.verdicts import advice
from gfl.cli import choosing, console, terminal
from gfl.core.results import AllPairs, PairResult
from gfl.core.support.checks import non_negative_number
from gfl.core.support.digits import format_number
from gfl.export import files
from gfl.figures.paper.sheet import Layout

_LEAST_FOR_CHECKS = 10  # seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    choosing.add_arguments(parser)
    group = parser.add_argument_group("the search")
    group.add_argument("--budget", type=float, metavar="SECONDS", help="the most time for each pair")
    group.add_argument("--exact", action="store_true", help="search the whole line on a large map too")
    group.add_argument("--one-pair", action="store_true", help="search the chosen pair alone")
    group.add_argument(
        "--stability", action="store_true", help="on the path: also trace the chosen pair over K"
    )
    terminal.add_output_arguments(parser)
    terminal.add_worker_arguments(parser)


def run(args: argparse.Namespace) -> int:
    layout = Layout(args.title, args.width)
    if args.budget is not None:
        non_negative_number("--budget", args.budget)
    if args.out is not None:
        files.check_folder(args.out, files.FILES, args.force)
    analysis = choosing.analysis_from(args)
    pairs = _search(analysis, args)
    _check(analysis, args.budget)
    if args.stability and analysis.pair:
        analysis.trace_stability(args.budget)
    if args.json:
        print(json.dumps(terminal.finite_or_null(as_json(analysis, pairs)), allow_nan=False))
    else:
        print(terminal.printable(as_text(analysis, pairs)))
    if args.out is not None:
        made = files.make_all(analysis, layout)
        files.write_files(args.out, made, args.force)
        terminal.tell(f"Wrote {len(made)} files to {args.out}.")
        for name in (name for name in files.FILES if name not in made):
            stale = " The one there is from an earlier run." * (args.out / name).exists()
            terminal.tell(f"Did not write {name}. {files.why_unavailable(analysis, name)}{stale}")
    choosing.point_to_merging(args)
    return 0


def _check(analysis: Analysis, budget: float | None) -> None:
    """The shared noise, and the assumptions. Under a budget each gets as long as a pair, and at least a few seconds."""

    def past_its_time() -> Callable[[], bool]:
        deadline = time.monotonic() + (math.inf if budget is None else max(budget, _LEAST_FOR_CHECKS))
        return lambda: time.monotonic() > deadline

    if analysis.pair and not analysis.fit.drift.prepare(past_its_time()):
        analysis.fit.drift.given_up = "It would have passed the budget. Give a larger one (--budget)."
    if analysis.check_assumptions(past_its_time()) is None:
        analysis.assumptions = unchecked(analysis.fit)


def _search(analysis: Analysis, args: argparse.Namespace) -> AllPairs:
    if args.budget is not None or args.exact:
        analysis.stopped.clear()  # a saved search goes on
    if args.one_pair and analysis.pair:
        if ordered(analysis.pair) not in analysis.stopped:
            analysis.run(analysis.pair, args.budget, args.exact, args.threads, _telling(analysis))
        if (
            args.budget is not None
            and args.out is not None
            and not (analysis.is_quick or analysis.too_many_pairs)
        ):
            for pair in analysis.pairs:  # At a fixed lambda, exports would otherwise search them in full.
                analysis.search(pair).run(budget=0)
        return AllPairs((analysis.result(analysis.pair),))
    total, report = len(analysis.pairs), terminal.progress_teller("pairs searched")
    waiting = total - len(analysis.in_family(analysis.stopped))
    if not analysis.is_small and args.budget is None and waiting > 0:
        terminal.tell(f"Searching {waiting:,} pairs. --budget or --one-pair makes this quicker.")

    def on_pair(_: Pair) -> None:
        report(len(analysis.in_family(analysis.stopped)), total)

    with terminal.executor_from(args) as executor:
        return analysis.run_all(args.budget, args.exact, args.threads, executor=executor, on_pair=on_pair)


def _telling(analysis: Analysis) -> Callable[[], bool]:
    """A search asks this often whether to stop. It never says so, and tells how far the search is."""
    tell, pair, last = console.every_few_seconds(), analysis.pair, [time.monotonic()]

    def stop() -> bool:
        if pair is not None and time.monotonic() - last[0] > 3:
            last[0] = time.monotonic()
            tell(f"Searching: p_B {wording.pvalue_text(analysis.result(pair).selective)} so far", None)
        return False

    return stop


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
        "value_name": analysis.dataset.value_name,
        "covariates": analysis.dataset.adjusted_for,
        "steps": fit.steps,
        "lambda": fit.lam,
        "n_regions": fit.n_regions,
        "settings": asdict(analysis.settings),
        "regions": [keys[members].tolist() for members in fit.regions],
        "region_names": analysis.region_names,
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


def as_text(analysis: Analysis, pairs: AllPairs) -> str:
    fit, dataset, means = analysis.fit, analysis.dataset, analysis.in_data_units(analysis.fit.means)
    scale = " on the log scale" * dataset.log
    blocks = [
        f"{dataset.title}: {dataset.value_name}\n{wording.rule_text(analysis)}; {wording.sigma_text(analysis)}{scale}"
    ]
    regions = [
        f"{at + 1:>6}  {fit.sizes[at]:>5,}  {format_number(means[at]):>8}  {analysis.region_names[at]}"
        for at in range(fit.n_regions)
    ]
    blocks.append("\n".join(["Region  Areas      Mean  Largest areas", *regions]))
    notes = dict.fromkeys([*qualifiers.warnings(analysis), *analysis.notes])
    if analysis.pair is None:
        blocks.append(wording.no_pair_sentence(analysis))
    else:
        pair, table = analysis.result(analysis.pair), pairs_for_reading(analysis, pairs)
        widths = [max(map(len, [name, *table[name]])) for name in table]
        rows = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in [table.columns, *table.to_numpy()]]
        blocks += [
            "\n".join(rows),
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
