"""From a map and a table to a dataset: the one road that the Data page and the command both take."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from gfl.common.errors import InputError
from gfl.geo.dataset import Dataset
from gfl.geo.frames import how_to_read_a_map_table
from gfl.geo.join.points import has_known_codes
from gfl.geo.options import NEIGHBOUR_RULES, DataOptions
from gfl.geo.parameters import Parameters, file_in, parameters_among
from gfl.geo.read.files.archives import packed
from gfl.geo.read.files.roles import role
from gfl.geo.read.files.uploads import Upload, read_file, read_map_files
from gfl.geo.read.maps.shapes_in_table import table_layers
from gfl.geo.read.tables import satscan
from gfl.geo.read.tables.read import read_table
from gfl.geo.report import Report
from gfl.geo.sources import Sources

__all__ = ["DataOptions", "Report", "Sources", "Upload", "check_files", "load_dataset"]

FilePath = str | PathLike[str]

_DEFAULTS = DataOptions()


def load_dataset(
    map_path: FilePath, table_path: FilePath | None = None, options: DataOptions = _DEFAULTS
) -> Dataset:
    """Read a map and a table, join them and find the neighbours.

    A ``.shp`` path brings the parts beside it. Leave the table out if the map holds the value. A table of US
    states, US counties or countries may stand alone, in the map's place. Whatever was guessed,
    dropped or repaired is in the dataset's ``notes``; bad input raises `gfl.common.errors.InputError`.
    """
    return check_files(map_path, table_path, options).dataset


def check_files(
    map_path: FilePath, table_path: FilePath | None = None, options: DataOptions = _DEFAULTS
) -> Report:
    """Like `load_dataset`, with the account of the join."""
    sources, options = open_files(map_path, table_path, options)
    return sources.load(options)


def open_files(
    map_path: FilePath, table_path: FilePath | None, options: DataOptions, people: Upload | None = None
) -> tuple[Sources, DataOptions]:
    neighbours, options = neighbour_file(options)
    if found := parameters_among(map_path, table_path):
        parameters, folder = found
        own_map = [] if table_path is None else read_map_files(map_path)
        sources = sources_named_by(parameters, partial(file_in, folder), own_map, neighbours)
        return sources, sources.with_parameters(options)
    table = read_table_files(table_path) if table_path is not None else None
    files = read_map_files(map_path)
    if table is None and is_table_alone(files, options):
        files, table = [], files[0]
    return Sources(files, table, neighbours, people or population_file(options)), options


def read_table_files(path: FilePath) -> Upload:
    """A shapefile of points brings the parts beside it."""
    return packed(read_map_files(path)) if Path(path).suffix.lower() == ".shp" else read_file(path)


def sources_named_by(
    parameters: Parameters,
    find: Callable[[str], Upload | None],
    own_map: Sequence[Upload],
    neighbours: Upload | None,
) -> Sources:
    """A map of the user's own takes the place of the coordinates."""
    files = parameters.files(find, bool(own_map))
    people = files.get(satscan.POPULATIONS) or files.get(satscan.CONTROLS)
    sources = Sources(own_map or [files[satscan.COORDINATES]], files[satscan.CASES], neighbours, people)
    sources.parameters = parameters
    return sources


def neighbour_file(options: DataOptions) -> tuple[Upload | None, DataOptions]:
    """The file that the options name, if they do not name a rule."""
    if options.neighbors.lower() in NEIGHBOUR_RULES:
        return None, replace(options, neighbors=options.neighbors.lower())
    if not Path(options.neighbors).exists():
        raise InputError(
            f"Neighbours are nearest, voronoi, rook, queen or a file, and there is no file “{options.neighbors}”.",
            "neighbors",
        )
    return read_file(options.neighbors), options


def population_file(options: DataOptions) -> Upload | None:
    return None if options.population_file is None else read_file(options.population_file)


def is_table_alone(files: Sequence[Upload], options: DataOptions) -> bool:
    """Whether it goes with a built-in map. It does with points too, if each only says where a known area is."""
    if {file.suffix for file in files} <= {".dbf", ".cpg"}:
        return files[0].suffix == ".dbf"
    if role(files[0]) != "table":
        return False
    how = how_to_read_a_map_table(options)
    if options.map_name is not None or not (layers := table_layers(files[0], how)):
        return True
    if layers[0].has_polygons or options.neighbors in ("voronoi", "nearest") or options.crs is not None:
        return False
    return has_known_codes(read_table(files[0], how).table, options)
