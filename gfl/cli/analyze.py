"""``gfl analyze``: find regions, test the pairs, and write the exports."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from concurrent.futures import Executor
from itertools import chain

from gfl.analysis import Analysis
from gfl.analysis.assumptions import unchecked
from gfl.cli import console
from gfl.cli.arguments import add_analysis_arguments, result_from
from gfl.cli.console import as_json_text, progress_teller, tell
from gfl.cli.printing import answer_lines, as_json, details_text, filled_lines, panels_json
from gfl.cli.workers import executor_from
from gfl.common.options import number_or_word
from gfl.core.contrast import Pair, ordered
from gfl.core.results import AllPairs
from gfl.export import files
from gfl.export.writing import check_folder, write_files
from gfl.wording.names import unused_names_note
from gfl.wording.verdicts import pvalue_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_analysis_arguments(parser)
    group = parser.add_argument_group("the search")
    group.add_argument("--budget", type=float, metavar="SECONDS", help="the most time for each pair")
    group.add_argument("--exact", action="store_true", help="search the whole line on a large map too")
    group.add_argument("--one-pair", action="store_true", help="search the chosen pair alone")
    group.add_argument(
        "--stability", action="store_true", help="on the path: also trace the chosen pair over K"
    )
    group = parser.add_argument_group("names")
    group.add_argument(
        "--area", action="append", metavar="NAME", help="print this area's answer; may be repeated"
    )
    group.add_argument("--value-name", metavar="TEXT", help="what to call the value")
    group.add_argument("--unit", metavar="TEXT", help="its unit, such as 'per 100,000'")
    group.add_argument("--period", metavar="TEXT", help="when the data are from, if they do not say")
    group.add_argument(
        "--region-name",
        nargs=2,
        action="append",
        metavar=("N", "TEXT"),
        help="name a region; may be repeated",
    )


def run(args: argparse.Namespace) -> int:
    from gfl.library.analyze import give_up_if_late, past_its_time

    if args.out is not None:
        inputs = [args.map, args.table, args.population_file, args.neighbors]
        check_folder(args.out, files.FILES, args.force, inputs)
    names = {name: getattr(args, name) for name in ("value_name", "unit", "period")}
    names["region_names"] = {number_or_word(region): name for region, name in args.region_name or ()}
    with executor_from(args) as executor:
        result = result_from(args, budget=args.budget, threads=args.threads, executor=executor, **names)
        analysis, areas = result.analysis, {name: str(result.area(name)) for name in args.area or ()}
        if analysis.settings.each:
            text = as_json_text(panels_json(analysis) | {"areas": areas}) if args.json else result.summary()
            console.show(
                text if args.json else "\n\n".join([text, *map(filled_lines, areas.values())]),
                args.out is not None,
            )
            return _write(analysis, args)
        if note := unused_names_note(analysis):
            tell(note)
        if not args.json:  # The answer needs none of the slow work that follows.
            for text in chain(answer_lines(analysis), (f"{filled_lines(each)}\n" for each in areas.values())):
                console.show(text, args.out is not None)
        pairs = _search(analysis, args, executor)
    for work in analysis.unprepared().values() if analysis.pair else ():
        give_up_if_late(work, past_its_time(args.budget))
    if "selective" in analysis.fit.tests and analysis.check_assumptions(past_its_time(args.budget)) is None:
        analysis.assumptions = unchecked(analysis.fit)
    if args.stability and analysis.pair:
        analysis.trace_stability(args.budget)
    if args.json:
        text = as_json_text(as_json(analysis, pairs) | {"areas": areas})
    else:
        text = details_text(
            analysis, analysis.results([analysis.pair]) if args.pair and analysis.pair else pairs
        )
    console.show(text, args.out is not None)
    return _write(analysis, args)


def _write(analysis: Analysis, args: argparse.Namespace) -> int:
    if args.out is not None:
        made = files.make_all(analysis)
        write_files(args.out, made, args.force, stale=files.FILES)
        tell(f"Wrote {len(made)} files. Start with {args.out / 'summary.pdf'}.")
        tell(files.on_sharing(analysis))
        for name in (name for name in files.FILES if name not in made and files.is_of_method(analysis, name)):
            tell(f"Did not write {name}. {files.why_unavailable(analysis, name)}")
    return 0


def _search(analysis: Analysis, args: argparse.Namespace, executor: Executor | None) -> AllPairs:
    if args.budget is not None or args.exact:
        analysis.stopped.clear()  # a saved search goes on
    prints_one_pair = args.pair is not None and not args.json and args.out is None
    if (args.one_pair or prints_one_pair or analysis.too_many_pairs) and analysis.pair:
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
    total, report = len(analysis.pairs), progress_teller("pairs searched")
    waiting = total - len(analysis.in_family(analysis.stopped))
    if not analysis.is_small and args.budget is None and waiting > 0:
        tell(f"Searching {waiting:,} pairs for p_B. --budget or --one-pair would shorten that.")

    def on_pair(_: Pair) -> None:
        report(len(analysis.in_family(analysis.stopped)), total)

    return analysis.run_all(args.budget, args.exact, args.threads, executor=executor, on_pair=on_pair)


def _telling(analysis: Analysis) -> Callable[[], bool]:
    """A search asks this often whether to stop. It never says so, and tells how far the search is."""
    tell, pair, last = console.every_few_seconds(), analysis.pair, [time.monotonic()]

    def stop() -> bool:
        if pair is not None and time.monotonic() - last[0] > 3:
            last[0] = time.monotonic()
            tell(f"Searching: p_B {pvalue_text(analysis.result(pair).selective)} so far", None)
        return False

    return stop
