"""The data options as flags of the command. Quick to import."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NoReturn

from gfl.errors import InputError
from gfl.geo.options import BRACKET_RULES, ISLAND_RULES, NONPOSITIVE_RULES, DataOptions
from gfl.geo.options import changed_options as changed_options
from gfl.geo.options import to_arguments as to_arguments

if TYPE_CHECKING:
    from gfl.geo.dataset import Dataset


class Noted(argparse.Action):
    """Notes that the flag was given, where its default depends on something else."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        setattr(namespace, self.dest, values)
        setattr(namespace, f"{self.dest}_given", True)


def add_data_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the positionals ``map`` and ``table``, and one flag for each field of `DataOptions`."""
    parser.add_argument(
        "map",
        nargs="?",
        metavar="MAP",
        help="a shapefile (.zip or .shp), GeoJSON, KML, .gpkg, a CSV with shapes, and more; or a table alone, "
        "if it is of US states, US counties or countries",
    )
    parser.add_argument(
        "table",
        nargs="?",
        metavar="TABLE",
        help="CSV, text, a workbook, JSON, .dbf or Parquet; leave out if the map holds the value",
    )
    defaults = DataOptions()

    def flag(name: str, metavar: Any, text: str, **more: Any) -> None:
        default = getattr(defaults, more.get("dest", name[2:].replace("-", "_")))
        if default == ():
            more["action"] = "append"
        else:
            more["default"] = default
        if metavar:
            more["metavar"] = metavar
        group.add_argument(name, help=text, **more)

    group = parser.add_argument_group("values and keys (a column is a name, or a position such as '#3')")
    flag("--value", "COL", "the column to analyse")
    maps = (
        "for a table alone: us-states, us-counties (or with -2017 or -2023) or countries (default: detected)"
    )
    flag("--map", "NAME", maps, dest="map_name")
    flag("--map-key", "COL", "the map's column that identifies an area (default: detected)")
    flag("--table-key", "COL", "the same in the table; repeat either for a key in several columns")
    flag("--where", "COL=VALUE", "use only these rows of a long table; may be repeated")
    flag("--log", None, "analyse the logarithm, so that differences are ratios", action="store_true")
    flag(
        "--nonpositive",
        None,
        "under --log: refuse values of zero or less, drop them, or make zeros half the smallest value",
        choices=NONPOSITIVE_RULES,
    )
    flag("--name", "COL", "the column that holds the areas' names (default: detected)")
    flag(
        "--match",
        ("TABLE_KEY", "MAP_KEY"),
        "join these two keys; one row matched to several areas merges them",
        nargs=2,
    )
    flag("--accept-near", None, "join every near match of names that is offered", action="store_true")
    flag(
        "--merge-repeated",
        None,
        "merge map rows with one name even if they look unrelated",
        action="store_true",
    )
    flag("--skip-namesakes", None, "give no value to areas that share their name", action="store_true")

    group = parser.add_argument_group("reading the files (default: detected)")
    flag("--layer", "NAME", "the layer of a map that has several")
    flag("--crs", "CRS", "the map's coordinate system, such as EPSG:25833, or 'none'")
    flag("--map-encoding", "NAME", "the text encoding of the map's attributes")
    flag("--sheet", "NAME", "the sheet of a workbook, or the file in a zipped table")
    flag("--encoding", "NAME", "the table's text encoding, such as cp1252")
    flag("--separator", "SEP", "comma, semicolon, tab, pipe, space, or any one character")
    flag("--decimal", "MARK", "the decimal mark: point or comma")
    flag("--skip-rows", "N", "rows above the header", type=int)
    flag("--header-rows", "N", "rows that hold the column names", type=int)
    flag("--missing", "NUMBER", "a number that means 'no value', or 'none'; may be repeated")
    flag("--zero", "TEXT", "a cell's text that means zero, as in --zero=-; may be repeated")
    flag("--brackets", None, "what a number in brackets, such as (3.5), is", choices=BRACKET_RULES)

    group = parser.add_argument_group("neighbours")
    flag(
        "--neighbors",
        "RULE|FILE",
        "rook (a shared border; the default), queen (any contact), nearest, voronoi (the default for "
        "points), or a file of neighbours",
    )
    flag("--nearest", "K", "with --neighbors nearest: link each area to so many (default: 6)", type=int)
    flag("--neighbor-ids", "COL", "what the file's ids are: a column, 'map-rows' or 'table-rows'")
    flag(
        "--tolerance",
        "METRES",
        "the widest gap that counts as touching (map units without a CRS)",
        type=float,
    )
    flag(
        "--islands",
        None,
        "keep (the default), drop or link areas with no neighbour; keep the largest piece; or connect all pieces "
        "(the default with --method merge)",
        choices=ISLAND_RULES,
        action=Noted,
    )
    flag("--add-link", ("KEY", "KEY"), "make two areas neighbours; may be repeated", nargs=2)
    flag("--remove-link", ("KEY", "KEY"), "part two neighbours; may be repeated", nargs=2)
    flag("--only", "COL=VALUE", "keep only this part of the map; may be repeated")
    flag("--leave-out", "KEY", "leave an area out; may be repeated")

    group = parser.add_argument_group("unequal precision")
    flag("--se", "COL", "each value's standard error")
    flag("--moe", "COL", "each value's margin of error")
    flag("--moe-level", "LEVEL", "the margins' confidence level (default: 0.90, as in the ACS)", type=float)
    flag("--lower", "COL", "each value's lower confidence limit")
    flag("--upper", "COL", "each value's upper confidence limit")
    flag("--limits-level", "LEVEL", "the limits' confidence level (default: 0.95)", type=float)

    group = parser.add_argument_group("counts")
    flag("--count", "COL", "counts of events; the value is their rate unless --value is given")
    flag("--population", "COL", "the population at risk, in the table, the map or --population-file")
    flag("--expected", "COL", "in place of --population: expected counts, to analyse observed over expected")
    flag("--per", "N", "express the rate per N of the population (default: 100000)", type=float)
    flag("--sum", None, "add up an area's rows: counts, and populations as person-time", action="store_true")
    flag("--count-rows", None, "each row is one event", action="store_true")
    flag("--strata", "COL", "expect each stratum's rate on the whole map, as by age; may be repeated")
    flag("--absent-zero", None, "an area with no row has no events", action="store_true")
    flag("--population-file", "FILE", "populations from a second table, or SaTScan's .pop")
    flag("--population-key", "COL", "that table's column that identifies an area (default: detected)")
    flag("--binomial", None, "for a common outcome: standard errors from p (1 - p) / n", action="store_true")

    group = parser.add_argument_group("adjustment and change")
    flag("--covariate", "COL", "adjust the value, or the expected counts, for this column; may be repeated")
    flag(
        "--baseline", "COL|COL=VALUE", "analyse the change since this column or period; with --log, the ratio"
    )
    flag("--baseline-se", "COL", "a baseline column's standard error, or its margin if the value has --moe")
    flag("--baseline-population", "COL", "a baseline count's population or expected count, if it is another")


def options_from_namespace(namespace: argparse.Namespace) -> DataOptions:
    return DataOptions(**{field.name: getattr(namespace, field.name) for field in fields(DataOptions)})


def dataset_from_arguments(namespace: argparse.Namespace) -> Dataset:
    """Load the dataset that the arguments of `add_data_arguments` describe."""
    if namespace.map is None:
        raise InputError("Name a map, and a table unless the map holds the value: MAP TABLE --value COL.")
    options = options_from_namespace(namespace)
    from gfl.geo.load import load_dataset

    return load_dataset(namespace.map, namespace.table, options)


class _RaisingParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"These are not data options: {message}.")


def options_from_arguments(arguments: Sequence[str]) -> tuple[str, str | None, DataOptions]:
    """The map's name, the table's name and the options in ``Dataset.arguments``."""
    parser = _RaisingParser(add_help=False)
    add_data_arguments(parser)
    namespace = parser.parse_args(list(arguments))
    if namespace.map is None:
        parser.error("no map is named")
    return namespace.map, namespace.table, options_from_namespace(namespace)
