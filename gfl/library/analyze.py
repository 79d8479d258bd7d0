"""``gfl.analyze``."""

from __future__ import annotations

import difflib
import math
import os
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import fields
from functools import cache
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias

from geopandas import GeoDataFrame
from pandas import DataFrame

from gfl.analysis.changes import places_of
from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.options import changed_fields, described
from gfl.core.contrast import Pair
from gfl.core.settings import Settings
from gfl.core.support.checks import non_negative_number
from gfl.figures.paper.layout import Layout
from gfl.geo.load import (
    DataOptions,
)
from gfl.library.opening import open_analysis
from gfl.library.panels import Panels
from gfl.library.progress import progress_bar
from gfl.library.result import Result

if TYPE_CHECKING:
    from libpysal.graph import Graph
    from libpysal.weights import W

Data: TypeAlias = DataFrame | str | PathLike[str]

_OTHER_NAMES = {"map": "map_name", "from": "since", "from_": "since", "to": "until"}
_FILE_OPTIONS = ("population_file", "neighbors")
_KINDS = (Settings, DataOptions, Layout)
_LEAST_FOR_SHARED_WORK = 10  # seconds


def analyze(
    data: Data | None = None,
    table: Data | None = None,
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
    budget: float | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    **keywords: Any,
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
        Whether to ignore a saved analysis's own settings and figures' options. Otherwise it keeps those not given.
    draw : list of lists, optional
        Regions of your own to test, each a list of its areas' keys or names.
    budget, threads, executor : optional
        For the draws of noise that the verdicts rest on: the most seconds, of which they get at least 10, and where to
        make them. Given any of these, the draws are made at once.

    Returns
    -------
    Result
        The regions, with methods that test, draw and save them. With ``each``, it is a `Panels`.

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
    settings, options, look = by_kind("analyze", keywords, _KINDS)
    Layout(**look)  # A bad one is refused before any work.
    is_eager, workers = (
        (budget, threads, executor) != (None, None, None),
        {"threads": threads, "executor": executor},
    )
    with progress_bar():
        seconds = None if budget is None else non_negative_number("budget", budget)
        is_late = cache(lambda: past_its_time(seconds))  # Its time starts once the files are read.
        before_fit = (lambda null: null.prepare(is_late(), **workers)) if is_eager else None
        analysis, rows = open_analysis(
            data, table, example, settings, options | {"graph": graph}, draw, reset, before_fit
        )
        if pair is not None:
            analysis.choose(*pair)
        analysis.rename(region_names, title=title or None, value=value_name, unit=unit, period=period)
        look |= {} if title is None else {"title": None if title else ""}
        analysis.names.look = changed_fields(Layout(**({} if reset else analysis.names.look) | look))
        if is_eager:
            give_up_if_late(analysis.fit.scans, is_late(), **workers)
            give_up_if_late(analysis.fit.clusters, past_its_time(seconds), **workers)
        if analysis.settings.each:
            places_of(analysis)
    paths, kind = paths_among(data, table, options), Panels if analysis.settings.each else Result
    return kind(analysis, data.copy() if isinstance(data, GeoDataFrame) else None, rows, paths)


def paths_among(data: Any, table: Any, options: dict[str, Any]) -> list[str]:
    inputs = [data, table, *map(options.get, _FILE_OPTIONS)]
    return [os.path.abspath(each) for each in inputs if isinstance(each, str | PathLike)]


def by_kind(function: str, keywords: dict[str, Any], types: Sequence[Any]) -> list[dict[str, Any]]:
    given = {_OTHER_NAMES.get(name, name): value for name, value in keywords.items()}
    kinds = [{each.name for each in fields(kind)} for kind in types]
    for name in sorted(given.keys() - (known := set[str]().union(*kinds))):
        close = "".join(f" Did you mean {each}?" for each in difflib.get_close_matches(name, known, 1))
        raise InputError(f"gfl.{function} has no option {name!r}.{close}")
    return [{name: value for name, value in given.items() if name in kind} for kind in kinds]


def past_its_time(budget: float | None) -> Callable[[], bool]:
    deadline = time.monotonic() + (math.inf if budget is None else max(budget, _LEAST_FOR_SHARED_WORK))
    return lambda: time.monotonic() > deadline


def give_up_if_late(work: Any, stop: Callable[[], bool], **workers: Any) -> None:
    if work is not None and not work.prepare(stop, **workers):
        work.given_up = Note("It would have passed the budget.", "budget", advice="Give a larger one.")


analyze.__doc__ = (analyze.__doc__ or "").replace(
    "OPTIONS", "\n".join(line for kind in _KINDS for line in described(kind)).lstrip()
)
