"""``gfl simulate``: a study on one of the paper's designs or on a map, or all of the paper's studies."""

import argparse
import textwrap
from concurrent.futures import Executor

from gfl.cli import console
from gfl.cli.arguments import add_analysis_arguments, result_from
from gfl.cli.console import as_json_text, progress_teller, tell
from gfl.cli.workers import executor_from
from gfl.common.errors import InputError
from gfl.common.options import given_in
from gfl.common.tables import aligned
from gfl.core.outcome import PVALUE_LABELS
from gfl.core.settings import Settings
from gfl.core.sigma import ESTIMATORS
from gfl.export.writing import check_folder, write_files
from gfl.figures.paper.layout import Layout
from gfl.simulate import DESIGNS, Study, StudyResult, design_of, paper_design, run_study
from gfl.simulate.noise import NOISE_KINDS
from gfl.simulate.paper import paper_studies


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the study (on MAP TABLE or --example, or else on a design)")
    group.add_argument("--design", choices=list(DESIGNS), help="one of the paper's designs (default: chain)")
    group.add_argument("--paper", action="store_true", help="rerun all the paper's simulations at full size")
    group.add_argument(
        "--draws", dest="datasets", type=int, metavar="N", help="datasets for each delta (default: 100)"
    )
    group.add_argument(
        "--deltas", type=float, nargs="+", metavar="D", help="sizes of the signal; 0 is pure noise"
    )
    group.add_argument(
        "--noise", type=float, metavar="S", help="the true sigma (default: 1, or the map's sigma)"
    )
    group.add_argument("--noise-kind", choices=list(NOISE_KINDS), help="(default: independent)")
    group.add_argument("--seed", dest="study_seed", metavar="N", type=int, default=0, help="(default: 0)")
    group.add_argument("--stop-early", action="store_true", help="search only out to ten standard errors")
    add_analysis_arguments(
        parser, without=("seed", "draws", "axis_label", "suppress", "each", "span", "named_in_advance")
    )


def run(args: argparse.Namespace) -> int:
    from gfl.export.study import STUDY_FILES, study_file

    layout, groups = Layout(**given_in(args, Layout)), _groups(args)
    names = {(group, file): f"{group}-{file}".lstrip("-") for group in groups for file in STUDY_FILES}
    if args.out is not None:
        check_folder(args.out, names.values(), args.force)
    reports = {}
    with executor_from(args) as executor:
        for group, studies in groups.items():
            result = _pooled(studies, executor, args.threads, group)
            reports[group] = as_json(result)
            if not args.json:
                console.show(as_text(result, group), args.out is not None)
            if args.out is not None:
                made = {names[group, file]: study_file(result, file, layout) for file in STUDY_FILES}
                write_files(args.out, made, args.force)
    if args.json:
        print(as_json_text(reports if args.paper else reports[""]))
    if args.out is not None:
        tell(f"Wrote {len(names)} files to {args.out}.")
    return 0


def _groups(args: argparse.Namespace) -> dict[str, list[Study]]:
    given, has_map = given_in(args, Settings), args.map is not None or args.example is not None
    if args.paper:
        if has_map or given or args.design or args.deltas or args.noise or args.stop_early or args.noise_kind:
            raise InputError("--paper sets its own designs and settings. It takes only --draws and --seed.")
        return dict(paper_studies(args.study_seed, args.datasets))
    if has_map and args.design:
        raise InputError("A study runs on a map or on a design, not both. Leave one of the two out.")
    if args.early_stop is not None or args.jitter is not None:
        raise InputError("A study takes no --jitter, and --stop-early in place of --early-stop.")
    noise, sigma = args.noise, given.get("sigma", "true")
    if has_map:
        args.sigma = None if args.sigma == "true" else args.sigma
        analysis = result_from(args).analysis
        design, rule, level = design_of(analysis), None, analysis.settings.level
        sigma = given.get("sigma", analysis.fit.sigma)
    else:
        design, level = paper_design(args.design or "chain"), given.get("level", 0.95)
        rule = design.rule.changed(**given | {"sigma": None})
    if not isinstance(sigma, str):
        if noise not in (None, sigma) and "sigma" in given:
            raise InputError(
                f"--sigma {sigma} differs from --noise. Use 'true', or one of {', '.join(ESTIMATORS)}."
            )
        noise, sigma = sigma if noise is None else noise, "true"
    draws = 100 if args.datasets is None else args.datasets
    kind = args.noise_kind or "independent"
    return {
        "": [
            Study(
                design, rule, args.deltas, noise, sigma, draws, args.study_seed, level, args.stop_early, kind
            )
        ]
    }


def _pooled(studies: list[Study], executor: Executor | None, threads: int | None, name: str) -> StudyResult:
    report = progress_teller(f"draws {name}".strip())
    results = [run_study(study, executor, threads, on_progress=report) for study in studies]
    rows = [row for result in results for row in result.draws.to_dict("records")]
    return StudyResult.from_rows(studies[-1], rows, sum(result.planned for result in results))


def as_json(result: StudyResult) -> dict[str, object]:
    summary = result.summary.to_dict("records")
    return {"settings": result.study.settings, "findings": result.findings, "summary": summary}


def as_text(result: StudyResult, name: str) -> str:
    blocks = [f"{result.study.design.title}\n{name or result.description}"]
    blocks += ["\n".join(textwrap.fill(line, 100) for line in result.findings)]
    for measure, rows in result.summary[result.summary["count"] > 0].groupby("measure"):
        cells = rows.assign(cell=[f"{row.estimate:.3f} ± {row.mc_error:.3f}" for row in rows.itertuples()])
        table = cells.pivot(index="x", columns="test", values="cell")
        table = table[[test for test in ("", *PVALUE_LABELS) if test in table]].rename(columns=PVALUE_LABELS)
        table.insert(0, "difference" if measure == "power" else "delta", [f"{x:.3g}" for x in table.index])
        blocks.append(f"{measure.replace('_', ' ').capitalize()}\n{aligned(table)}")
    return "\n\n".join(blocks) + "\n"
