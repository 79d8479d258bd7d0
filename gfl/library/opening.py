"""From what a user names to an analysis: an example, a saved analysis, or files and frames."""

import logging
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

from geopandas import GeoDataFrame
from pandas import DataFrame

from gfl.analysis.analysis import Analysis
from gfl.analysis.defaults import starting_settings
from gfl.analysis.panels import PERIOD
from gfl.analysis.periods import READABLE, unit_for
from gfl.analysis.switching import changed, data_options_for, new_analysis, ready_for, with_own_regions
from gfl.common.errors import InputError
from gfl.common.notes import Note, Remedy
from gfl.core.path.search import EXACT_UP_TO
from gfl.core.scan.null import Null
from gfl.core.settings import Settings, implied_method, method_of
from gfl.export.provenance import SAVED_SUFFIX
from gfl.export.saved import open_file
from gfl.geo.dataset import Dataset
from gfl.geo.examples import load_example
from gfl.geo.groups import first_group, with_groups
from gfl.geo.load import is_table_alone, neighbour_file, open_files, population_file, read_table_files
from gfl.geo.options import DETECTED, DataOptions
from gfl.geo.parameters import with_settings_in
from gfl.geo.plan import Plan
from gfl.geo.read.files.uploads import read_map_files
from gfl.geo.select.assembly import between
from gfl.geo.sources import Sources
from gfl.geo.suggest.repeats import SeveralRows
from gfl.geo.suggest.times import says_when
from gfl.library.frames import FrameSources, table_file

_PERIODS = ("since", "until", "by")
_QUICK_CELLS = 300_000  # areas times periods
Rows = list[list[int]]  # each area's, in the user's frame
advice = logging.getLogger("gfl.advice")


def open_analysis(
    data: Any,
    table: Any,
    example: str | None,
    given: dict[str, Any],
    options: dict[str, Any],
    draw: Any,
    reset: bool,
    before_fit: Callable[[Null], object] | None,
) -> tuple[Analysis, Rows | None]:
    """``given`` are the settings, and ``options`` say how the data are read. Both hold only what the user said."""
    given = with_settings_in(with_own_regions(given, draw, options.get("regions_from")), data, table)
    since, until, by = (str(options[name]) if options.get(name) else None for name in _PERIODS)
    if example is None and _is_saved(data):
        connects = options.get("islands") == "connect"
        _refuse_data("A saved analysis", table is not None, options | ({"islands": None} if connects else {}))
        return changed(open_file(os.fspath(data)), given, connects, reset, draw, (since, until, by)), None
    if example is not None:
        dataset, rows = load_example(example), None
        _refuse_data("An example", data is not None or table is not None, options)
        settings = starting_settings(dataset, **given)
        dataset = between(dataset, since, until, by) if since or until or by else dataset
    else:
        # Where the data are to choose the method, they are read as for merging.
        method = given.get("method", implied_method(given, "merge"))
        Settings(method="merge", regions=2).changed(
            **given | {"method": method}
        )  # Bad ones are refused at once.
        sources, read_as = _sources(data, table, data_options_for(method, options) | options)
        dataset, read_as = _loaded(sources, read_as, Settings(regions=2, each=given.get("each") or ()).each)
        rows = list(map(list, sources.join(read_as).areas.rows)) if isinstance(data, GeoDataFrame) else None
        settings = starting_settings(dataset, **given)
        if settings.method != method:
            dataset = ready_for(dataset, settings, is_waited_for=True)  # as in the dashboard
    _advise_if_slow(dataset, settings, "method" in given)
    return new_analysis(dataset, settings, draw, before_fit), rows


def _loaded(sources: Sources, options: DataOptions, each: tuple[str, ...]) -> tuple[Dataset, DataOptions]:
    """With the way to the groups of ``each``, and the options that it was read with."""
    table = sources.value_table(options) if each else None
    dates = [
        name for name in each if table and table.has(name) and says_when(table, table.find(name, "--each"))
    ]
    columns = [name for name in each if name.casefold() != PERIOD and name not in dates]
    if len(columns) < len(each) and not options.time:
        options = replace(options, time=dates[:1] or DETECTED)
    try:
        report = sources.load(options)
    except SeveralRows:
        if not columns:
            raise
        report = sources.load(options := first_group(sources, options, columns))
    return with_groups(report.dataset, sources, report.options) if columns else report.dataset, options


def open_dated(
    data: Any, table: Any, example: str | None, options: dict[str, Any]
) -> tuple[Dataset, Callable[[], Plan] | None]:
    """Events for a watch, with the way to the table's rows if it is at hand."""
    if example is None and not _is_saved(data):
        sources, read_as = _sources(data, table, data_options_for("flares", options) | options)
        dataset = sources.load(read_as).dataset
        _advise_on_days(dataset)
        return dataset, partial(sources.plan, read_as)
    has_files = table is not None or (example is not None and data is not None)
    _refuse_data("An example" if example else "A saved analysis", has_files, options)
    dataset = load_example(example) if example else open_file(os.fspath(data)).dataset
    periods = [str(options[name]) if options.get(name) else None for name in _PERIODS]
    return between(dataset, *periods) if any(periods) else dataset, None


def _advise_on_days(dataset: Dataset) -> None:
    timeline = dataset.timeline
    is_daily = timeline and timeline.calendar.unit == "day" and not timeline.options.by
    if timeline and is_daily and len(dataset.areas) * (days := timeline.stop - timeline.start) > _QUICK_CELLS:
        advice.info(
            Note(f"Replaying {days:,} days is slow.", Remedy("by", "week"), advice="Weeks are faster.")
        )


def _is_saved(data: Any) -> bool:
    return isinstance(data, str | PathLike) and os.fspath(data).lower().endswith(SAVED_SUFFIX)


def _refuse_data(source: str, has_files: bool, options: dict[str, Any]) -> None:
    """Only a choice of periods applies to data that are already loaded."""
    if has_files:
        raise InputError(f"{source} brings its own data, so other files cannot apply. Leave them out.")
    for name, value in options.items():
        if value is not None and name not in _PERIODS and not (name == "islands" and value == "keep"):
            raise InputError(
                f"{source} brings its own data, so this option cannot apply. Leave it out.", name
            )


def _advise_if_slow(dataset: Dataset, settings: Settings, is_named: bool) -> None:
    timeline = dataset.timeline
    if method_of(settings.method).is_in_time and timeline and not (settings.ongoing or timeline.options.by):
        unit = unit_for(timeline, timeline.start, timeline.stop, READABLE)
        cells = len(dataset.y) * (timeline.stop - timeline.start)
        if unit not in (None, timeline.calendar.unit) and cells > _QUICK_CELLS:
            fact = f"Scanning {timeline.stop - timeline.start:,} {timeline.calendar.noun}s is slow."
            advice.info(Note(fact, Remedy("by", unit), advice="Longer periods are faster."))
    if settings.method == "path" and not is_named and len(dataset.y) > EXACT_UP_TO:
        fact = f"On {len(dataset.y):,} areas the path takes minutes."
        advice.info(Note(fact, Remedy("method", "merge"), advice="Merging answers in a second."))


def _sources(data: Any, table: Any, given: dict[str, Any]) -> tuple[Sources, DataOptions]:
    graph, people = given.pop("graph", None), None
    if isinstance(given.get("population_file"), DataFrame):
        people = table_file(given["population_file"], "populations.parquet")
        given["population_file"] = people.name
    options = DataOptions(**given)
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
    return sources, options
