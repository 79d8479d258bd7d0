"""``gfl.analyze``."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike, fspath
from typing import Any, TypeAlias

from geopandas import GeoDataFrame
from pandas import DataFrame

from gfl.analysis import Settings, default_settings
from gfl.analysis.settings import RULES, implied_method
from gfl.analysis.switching import begun, changed, data_options_for, with_own_regions
from gfl.core.contrast import Pair
from gfl.declaring import described
from gfl.errors import InputError
from gfl.export.provenance import SAVED_SUFFIX
from gfl.export.saved import open_file
from gfl.geo.assembly import between
from gfl.geo.dataset import Dataset
from gfl.geo.examples import load_example
from gfl.geo.files.uploads import Upload, read_map_files
from gfl.geo.load import DataOptions, Sources, neighbour_file, open_files, population_file, read_table_files
from gfl.geo.parameters import with_settings_in
from gfl.notebook.frames import FrameSources, table_file
from gfl.notebook.progress import progress_bar
from gfl.notebook.result import Result

Source: TypeAlias = DataFrame | str | PathLike[str]

_OTHER_NAMES = {"map": "map_name", "from": "since", "from_": "since", "to": "until"}
_SETTINGS, _OPTIONS = ({field.name for field in fields(kind)} for kind in (Settings, DataOptions))


def analyze(
    data: Source | None = None,
    table: Source | None = None,
    *,
    example: str | None = None,
    graph: Any = None,
    pair: Pair | None = None,
    title: str | None = None,
    value_name: str | None = None,
    unit: str | None = None,
    period: str | None = None,
    region_names: Mapping[int, str] | None = None,
    reset: bool = False,
    draw: Sequence[Sequence[str]] | None = None,
    **options: Any,
) -> Result:
    """Find regions on a map, ready to compare, plot and save. Frames are never changed.

    Parameters
    ----------
    data, table
        A map, as a GeoDataFrame or a path, and a table if the map does not hold the value. That may be events as
        points. In the map's place, a table of US states, US counties or countries, or the path of a saved analysis or
        of SaTScan's parameter file.
    example
        A built-in dataset, in place of both.
    graph
        A libpysal ``Graph`` or ``W`` on the frame's index, in place of shared borders.
    pair
        The comparison to show: two regions, or one and ``"rest"``. The default is the strongest finding.
    title, value_name, unit, region_names
        What to call the data, the value and the regions, by their numbers, in every figure and table.
    reset
        Whether to ignore a saved analysis's own settings. Otherwise it keeps those that are not given.
    draw
        Regions of your own to test, each a list of its areas' keys or names.
    options
        Those below, which are the flags of ``gfl analyze``. Here the method is ``"merge"`` unless a setting calls for
        another, and ``population_file`` may be a DataFrame.
    OPTIONS

    Examples
    --------
    >>> analyze(example="sids", regions=3).compare(1, "rest").selective.pvalue < 0.01
    True
    """
    options = {_OTHER_NAMES.get(name, name): value for name, value in options.items()}
    for name in sorted(options.keys() - _SETTINGS - _OPTIONS):
        close = "".join(
            f" Did you mean {each}?" for each in difflib.get_close_matches(name, _SETTINGS | _OPTIONS, 1)
        )
        raise InputError(f"gfl.analyze has no option {name!r}.{close}")
    given = {name: options.pop(name) for name in options.keys() & _SETTINGS}
    rows, people = None, None
    if isinstance(options.get("population_file"), DataFrame):
        people = Upload("populations.parquet", table_file(options["population_file"]).data)
        options["population_file"] = people.name
    with progress_bar():
        given = with_own_regions(given, draw, options.get("regions_from"))
        given = with_settings_in(given, data, table)
        method = given.get("method", implied_method(given, "merge"))
        if example is not None:
            periods, dataset = _periods_from(options), load_example(example)
            _refuse_data("An example", {"a map": data, "a table": table, "graph": graph} | options)
            settings = default_settings(dataset, method).changed(**given)
            analysis = begun(between(dataset, *periods) if any(periods) else dataset, settings, draw)
        elif isinstance(data, str | PathLike) and fspath(data).lower().endswith(SAVED_SUFFIX):
            connects = options.get("islands") == "connect" and bool(options.pop("islands"))
            periods = _periods_from(options)
            _refuse_data("A saved analysis", {"a table": table, "graph": graph} | options)
            analysis = changed(open_file(fspath(data)), given, connects, reset, draw, periods)
        else:
            chosen = DataOptions(**data_options_for(method, options) | options)
            dataset, rows = _loaded(data, table, graph, chosen, people)
            analysis = begun(dataset, _settings(dataset, method, given), draw)
        if pair is not None:
            analysis.choose(*pair)
        analysis.rename(region_names, title=title, value=value_name, unit=unit, period=period)
        return Result(analysis, data.copy() if isinstance(data, GeoDataFrame) else None, rows)


analyze.__doc__ = (analyze.__doc__ or "").replace(
    "OPTIONS", "\n".join([*described(Settings), *described(DataOptions)]).lstrip()
)


def _periods_from(options: dict[str, Any]) -> tuple[Any, Any, Any]:
    """They are taken out, as the only data options that apply to data that are already loaded."""
    since, until, by = (options.pop(name, None) for name in ("since", "until", "by"))
    return since and str(since), until and str(until), by


def _refuse_data(source: str, given: dict[str, Any]) -> None:
    for name in (name for name, value in given.items() if value is not None):
        raise InputError(f"{source} brings its own data, so {name} cannot apply. Leave it out.")


def _settings(dataset: Dataset, method: str, given: dict[str, Any]) -> Settings:
    if any(given.get(name) is not None for name in RULES):
        return Settings(**given | {"method": method})
    return default_settings(dataset, method).changed(**given)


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
        files = Sources(
            read_map_files(data) if isinstance(data, str | PathLike) else [], rows, neighbours, people
        )
    sources = FrameSources(files, data if isinstance(data, GeoDataFrame) else None, graph)
    sources.parameters = files.parameters
    return sources.load(options).dataset, [list(rows) for rows in sources.join(options).areas.rows]
