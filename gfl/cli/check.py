"""``gfl check``: read a map and a table, and report the join and the neighbours."""

from __future__ import annotations

import argparse
import json
import shlex
import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from gfl.cli.arguments import add_data_arguments
from gfl.cli.console import printable, tell
from gfl.common.errors import InputError
from gfl.common.options import given_in
from gfl.common.phrases import counted, listed
from gfl.common.tables import aligned
from gfl.geo.options import DataOptions

if TYPE_CHECKING:
    from gfl.geo.report import Report

_MOST_LISTED = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_data_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the full report as JSON")


def run(args: argparse.Namespace) -> int:
    if args.map is None:
        raise InputError("Name a map, and a table unless the map holds the value: gfl check MAP TABLE.")
    options = DataOptions(**given_in(args, DataOptions))
    from gfl.geo.load import check_files

    report = check_files(args.map, args.table, options)
    if args.json:
        for warning in report.dataset.warnings:
            tell(warning)
    print(json.dumps(as_json(report), allow_nan=False) if args.json else as_text(report))
    return 0


def as_json(report: Report) -> dict[str, Any]:
    dataset = report.dataset
    keys = dataset.analysed["key"].to_numpy()
    left_out = dataset.areas[dataset.areas["left_out"] != ""]
    result = {
        "areas": len(dataset.areas),
        "matched": len(report.values),
        "analysed": len(keys),
        "edges": len(dataset.edges),
        "pieces": report.pieces,
        "islands": report.islands,
        "tolerance": report.tolerance,
        "tolerance_unit": report.unit,
        "value_name": dataset.value_name,
        "values": report.values,
        "left_out": dict(zip(left_out["key"], left_out["left_out"], strict=True)),
        "joined_rows": [asdict(row) for row in report.joined_rows],
        "warnings": dataset.warnings,
        "rows_without_area": [asdict(row) for row in report.stray_rows],
        "near_matches": [{"table_key": row, "map_key": area} for row, area in report.offers],
        "links": keys[dataset.edges].tolist(),
        "notes": dataset.notes,
        "arguments": dataset.source.arguments,
    }
    if dataset.se is not None:
        result["se"] = dict(zip(keys, dataset.se.tolist(), strict=True))
    for column in ("observed", "expected") if dataset.has_counts else ():
        result[column] = dict(zip(keys, dataset.analysed[column].tolist(), strict=True))
    return result | {"period": dataset.period, "ledger": dataset.ledger and dataset.ledger.to_json()}


def as_text(report: Report) -> str:
    from pandas import DataFrame

    dataset, areas = report.dataset, report.dataset.areas
    values = dataset.analysed["value"]
    gaps = "" if report.tolerance is None else f", gaps up to {report.tolerance:,g} {report.unit}"
    lines = [
        f"Matched     {len(report.values):,} of {counted(len(areas), 'area')} have a value; "
        f"{len(values):,} are analysed",
        f"Value       {dataset.value_name}, from {values.min():,.6g} to "
        f"{values.max():,.6g}{' (logged)' if dataset.log else ''}",
        f"Neighbours  {report.options.neighbors}{gaps}: {counted(len(dataset.edges), 'link')}, "
        f"{report.mean_neighbours:.1f} an area, {counted(report.pieces, 'piece')}, "
        f"{counted(len(report.islands), 'island')}",
    ]
    if dataset.has_counts:
        lines.insert(2, f"Counts      {dataset.analysed['observed'].sum():,.0f} events in all")
    if dataset.period:
        lines.insert(2, f"Period      {dataset.period}")
    lines += [f"\n{textwrap.fill(warning, 100)}" for warning in dataset.warnings]
    if dataset.ledger:
        heading, *parts = dataset.ledger.lines
        lines += ["", aligned(DataFrame(parts, columns=["Every row of the table", *heading[1:]]))]
    lines += ["", "Some joined rows", aligned(DataFrame(report.joined_columns).map(lambda cell: cell[:34]))]
    left_out = [
        f"{reason} ({count:,}): {listed(areas['name'][areas['left_out'] == reason])}"
        for reason, count in report.reasons
    ]
    lines += _section("Areas left out", left_out, _MOST_LISTED)
    lines += _section(
        "Rows without an area", [f"row {row.row}: {row.content}" for row in report.stray_rows], _MOST_LISTED
    )
    offers = [
        f"  {shlex.join(['--match', *pair])}{label.removeprefix(' → '.join(pair))}"
        for pair, label in report.offer_labels.items()
    ]
    lines += ["", "Near matches (add those that are right)", *offers] if offers else []
    notes = [note for note in dataset.notes if note not in dataset.warnings]
    lines += _section("Guessed, dropped or repaired", notes, len(notes))
    lines += [
        "",
        "To analyse it, in the files' folder",
        f"  gfl analyze {shlex.join(dataset.source.arguments)}",
    ]
    return printable("\n".join(lines))


def _section(title: str, items: list[str], most: int) -> list[str]:
    if not items:
        return []
    lines = [
        textwrap.fill(item, 100, initial_indent="  - ", subsequent_indent="    ", break_on_hyphens=False)
        for item in items[:most]
    ]
    more = [f"  and {len(items) - most:,} more (--json lists all)"] if len(items) > most else []
    return ["", title, *lines, *more]
