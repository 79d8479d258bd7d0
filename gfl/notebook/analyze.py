"""``gfl.analyze``."""

from __future__ import annotations

import difflib
import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, Unpack

from geopandas import GeoDataFrame
from pandas import DataFrame

from gfl.analysis import Settings
from gfl.core.contrast import Pair
from gfl.declaring import described
from gfl.errors import InputError
from gfl.figures.paper.layout import Layout
from gfl.geo.dataset import Dataset
from gfl.geo.load import (
    DataOptions,
    Sources,
    is_table_alone,
    neighbour_file,
    open_files,
    population_file,
    read_table_files,
)
from gfl.geo.read.files.uploads import Upload, read_map_files
from gfl.keywords import AnalyzeKeywords
from gfl.notebook.frames import FrameSources, table_file
from gfl.notebook.progress import progress_bar
from gfl.notebook.result import Result
from gfl.opening import FrontEnd, Request, open_analysis

if TYPE_CHECKING:
    from libpysal.graph import Graph
    from libpysal.weights import W

Source: TypeAlias = DataFrame | str | PathLike[str]

_OTHER_NAMES = {"map": "map_name", "from": "since", "from_": "since", "to": "until"}
_FILE_OPTIONS = ("population_file", "neighbors")
_SETTINGS, _OPTIONS = ({field.name for field in fields(kind)} for kind in (Settings, DataOptions))


def analyze(
    data: Source | None = None,
    table: Source | None = None,
    *,
    example: str | None = None,
    graph: Graph | W | None = None,
    pair: Pair | None = None,
    title: str | None = None,
    value_name: str | None = None,
    unit: str | None = None,
    period: str | None = None,
    region_names: Mapping[int, str] | None = None,
    reset: bool = False,
    draw: Sequence[Sequence[str]] | None = None,
    suppress: int | None = None,
    **keywords: Unpack[AnalyzeKeywords],
) -> Result:
    """Find regions on a map, ready to compare, plot and save.

    This is the library's form of ``gfl analyze``, and each flag is a keyword here. With no ``method``, ``steps`` or
    ``lam`` means splitting, ``regions`` means merging, and otherwise the data choose. An example or a saved analysis
    keeps its own. Your frames are never changed.

    Parameters
    ----------
    data : GeoDataFrame, DataFrame or path
        A map. In its place you may give a table of US states, US counties or countries, the path of a saved analysis,
        or that of SaTScan's parameter file.
    table : DataFrame or path, optional
        The numbers, if the map does not hold them. The rows may be events as points.
    example : str, optional
        The name of a built-in dataset, in place of both.
    graph : libpysal Graph or W, optional
        Neighbours on the frame's index, in place of shared borders.
    pair : tuple, optional
        The comparison to show: two regions, or one and ``"rest"``. The default is the strongest finding.
    title, value_name, unit, period : str, optional
        What to call the data and the value, and when they are from, in every sentence, figure and table.
    region_names : dict, optional
        Your names for the regions, by their numbers.
    reset : bool
        Whether to ignore a saved analysis's own settings. Otherwise it keeps those that are not given.
    draw : list of lists, optional
        Regions of your own to test, each a list of its areas' keys or names.
    suppress : int, optional
        Hide counts from 1 to one less than this in every figure and saved file but the analysis itself; 0 shows all. By
        default, figures and the report hide 1 to 4.

    Returns
    -------
    Result
        The regions, with methods that test, draw and save them.

    Other Parameters
    ----------------
    OPTIONS

    Raises
    ------
    InputError
        If a file cannot be read, or a choice is missing. The message names the keyword that mends it.

    Examples
    --------
    >>> import gfl
    >>> result = gfl.analyze(example="overdose", steps=30)
    >>> round(result.compare(2, 4).selective.pvalue, 3)
    0.031
    """
    options: dict[str, Any] = {_OTHER_NAMES.get(name, name): value for name, value in keywords.items()}
    for name in sorted(options.keys() - _SETTINGS - _OPTIONS):
        close = "".join(
            f" Did you mean {each}?" for each in difflib.get_close_matches(name, _SETTINGS | _OPTIONS, 1)
        )
        raise InputError(f"gfl.analyze has no option {name!r}.{close}")
    settings = {name: options.pop(name) for name in options.keys() & _SETTINGS}
    library = _Library()
    with progress_bar():
        request = Request(data, table, example, settings, options | {"graph": graph}, draw, reset)
        analysis = open_analysis(request, library)
        if pair is not None:
            analysis.choose(*pair)
        analysis.rename(region_names, title=title, value=value_name, unit=unit, period=period)
        if suppress is not None:
            analysis.names.look = Layout(**analysis.names.look | {"suppress": suppress}).chosen()
        inputs = [data, table, *map(options.get, _FILE_OPTIONS)]
        frame = data.copy() if isinstance(data, GeoDataFrame) else None
        paths = [os.path.abspath(each) for each in inputs if isinstance(each, str | PathLike)]
        return Result(analysis, frame, library.rows, paths)


analyze.__doc__ = (analyze.__doc__ or "").replace(
    "OPTIONS", "\n".join([*described(Settings), *described(DataOptions)]).lstrip()
)


class _Library(FrontEnd):
    rows: list[list[int]] | None = None  # each area's in the map

    def load(self, request: Request, options: dict[str, Any]) -> Dataset:
        graph, people = options.pop("graph"), None
        if isinstance(options.get("population_file"), DataFrame):
            people = table_file(options["population_file"], "populations.parquet")
            options["population_file"] = people.name
        dataset, self.rows = _loaded(request.data, request.table, graph, DataOptions(**options), people)
        return dataset

    def spell(self, name: str, value: Any) -> str:
        return {"data": "a map", "table": "a table"}.get(name, name)


def _loaded(
    data: Any, table: Any, graph: Any, options: DataOptions, people: Upload | None
) -> tuple[Dataset, list[list[int]]]:
    """The dataset, and each area's rows in the map."""
    for source in (data, *([] if table is None else [table])):
        if not isinstance(source, DataFrame | str | PathLike):
            raise InputError(f"Give a GeoDataFrame, a DataFrame or a path, not {type(source).__name__}.")
    people = people or population_file(options)
    if not isinstance(data, DataFrame) and not isinstance(table, DataFrame):
        files, options = open_files(data, table, options, people)
    else:
        if isinstance(data, DataFrame) and not isinstance(data, GeoDataFrame):
            if table is not None:
                raise InputError("The first frame has no shapes. Give the map first, and then the table.")
            data, table = None, data
        neighbours, options = neighbour_file(options)
        rows = None
        if table is not None:
            rows = table_file(table) if isinstance(table, DataFrame) else read_table_files(table)
        maps = read_map_files(data) if isinstance(data, str | PathLike) else []
        if data is None and rows is not None and not is_table_alone([rows], options):
            maps, rows = [rows], None  # It has its own points.
        files = Sources(maps, rows, neighbours, people)
    sources = FrameSources(files, data if isinstance(data, GeoDataFrame) else None, graph)
    sources.parameters = files.parameters
    return sources.load(options).dataset, [list(rows) for rows in sources.join(options).areas.rows]
