"""The arguments that the commands share, and the call of `gfl.analyze` that they stand for."""

from __future__ import annotations

import argparse
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import gfl
from gfl.cli.workers import add_worker_arguments
from gfl.common.errors import InputError
from gfl.common.options import add_flags, given_in, number_or_word
from gfl.core.settings import Settings
from gfl.figures.paper.layout import Layout
from gfl.geo.examples import EXAMPLES
from gfl.geo.options import DataOptions

if TYPE_CHECKING:
    from gfl.library.result import Result


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    maps = (
        "a shapefile (.zip or .shp), GeoJSON, KML, .gpkg, a CSV with shapes, and more; or a table alone, if it is of "
        "US states, US counties or countries"
    )
    tables = "CSV, text, a workbook, JSON, .dbf or Parquet; leave out if the map holds the value"
    parser.add_argument("map", nargs="?", metavar="MAP", help=maps)
    parser.add_argument("table", nargs="?", metavar="TABLE", help=tables)
    add_flags(parser, DataOptions)


def add_analysis_arguments(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    add_flags(parser, Settings, without)
    group = parser.add_argument_group("what to analyse (MAP may also be a saved analysis)")
    group.add_argument(
        "--example", choices=list(EXAMPLES), help="a built-in dataset, in place of MAP and TABLE"
    )
    pair = "two regions, or one and 'rest', to describe and draw (default: the strongest finding)"
    group.add_argument("--pair", type=number_or_word, nargs=2, metavar=("A", "B"), help=pair)
    drawn = "test the region made of these areas, by key or name; may be repeated"
    group.add_argument("--draw", nargs="+", action="append", metavar="AREA", help=drawn)
    group.add_argument("--reset", action="store_true", help="ignore a saved analysis's own settings")
    add_data_arguments(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the results as JSON")
    group.add_argument("--out", type=Path, metavar="DIR", help="write every figure and table to this folder")
    group.add_argument("--force", action="store_true", help="let --out overwrite files")
    add_flags(parser, Layout, without)
    add_worker_arguments(parser)


def result_from(args: argparse.Namespace, **more: Any) -> Result:
    if args.map is None and args.example is None:
        raise InputError(
            "Name a map and a table, a table alone, a saved analysis, or an example such as --example overdose."
        )
    chosen = {name: getattr(args, name) for name in ("example", "pair", "draw", "reset")}
    return gfl.analyze(args.map, args.table, **chosen | given_in(args, Settings, DataOptions, Layout) | more)
