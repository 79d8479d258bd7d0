"""The data options as flags of the command. Quick to import."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NoReturn

from gfl.declaring import add_flags
from gfl.errors import InputError
from gfl.geo.options import DataOptions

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
    add_flags(parser, DataOptions, _usual)


def _usual(option: Any) -> dict[str, Any]:
    if option.default == ():
        return {"action": "append", "nargs": 2 if isinstance(option.metadata["metavar"], tuple) else None}
    return (
        {"action": "store_true"} if option.default is False else {"action": Noted, "default": option.default}
    )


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
