"""The one route from what a user names to an analysis, for the command and for `gfl.analyze` alike."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from os import PathLike, fspath
from typing import Any

from gfl.analysis import Analysis, Settings
from gfl.analysis.settings import implied_method, starting_settings
from gfl.analysis.switching import changed, data_options_for, new_analysis, ready_for, with_own_regions
from gfl.core.scan.null import Null
from gfl.errors import InputError
from gfl.export.provenance import SAVED_SUFFIX
from gfl.geo.dataset import Dataset
from gfl.geo.examples import load_example
from gfl.geo.parameters import with_settings_in

_PERIODS = ("since", "until", "by")


@dataclass(frozen=True)
class Request:
    """What a user asked for. ``settings`` and ``options`` hold only what was given.

    Attributes
    ----------
    data, table, example
        A map, a table alone or a saved analysis; a table; and the name of an example.
    options
        Those that say how the files are read.
    draw, reset
        Regions of the user's own, and whether to ignore a saved analysis's settings.
    """

    data: Any = None
    table: Any = None
    example: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    draw: Sequence[Sequence[str]] | None = None
    reset: bool = False

    @property
    def is_of_saved_analysis(self) -> bool:
        return isinstance(self.data, str | PathLike) and fspath(self.data).lower().endswith(SAVED_SUFFIX)


class FrontEnd:
    """Where the command and the library differ."""

    def load(self, request: Request, options: dict[str, Any]) -> Dataset:
        raise NotImplementedError

    def spell(self, name: str, value: Any) -> str:
        """The data, the table or an option, as its user wrote it."""
        raise NotImplementedError

    def before_analysis(self, dataset: Dataset, settings: Settings) -> None:
        """A last word before the slow work."""


def open_analysis(
    request: Request, front_end: FrontEnd, before_fit: Callable[[Null], object] | None = None
) -> Analysis:
    """``before_fit`` is handed the scan's null, to work it out elsewhere."""
    from gfl.geo.select.assembly import between

    given = with_own_regions(request.settings, request.draw, request.options.get("regions_from"))
    given = with_settings_in(given, request.data, request.table)
    if request.example is None and request.is_of_saved_analysis:
        return _reopened(request, front_end, given)
    dataset = _files(request, front_end, given) if request.example is None else _example(request, front_end)
    settings = starting_settings(dataset, **given)
    if request.example is not None and any(periods := _periods_in(request)):
        dataset = between(dataset, *periods)
    elif request.example is None and settings.method != _method_called_for(given):
        dataset = ready_for(dataset, settings, is_waited_for=True)  # The data chose, as in the dashboard.
    front_end.before_analysis(dataset, settings)
    return new_analysis(dataset, settings, request.draw, before_fit)


def _example(request: Request, front_end: FrontEnd) -> Dataset:
    dataset = load_example(str(request.example))
    _refuse_data("An example", {"data": request.data, "table": request.table} | request.options, front_end)
    return dataset


def _reopened(request: Request, front_end: FrontEnd, given: dict[str, Any]) -> Analysis:
    from gfl.export.saved import open_file

    options = dict(request.options)
    if connects := options.get("islands") == "connect":
        del options["islands"]
    _refuse_data("A saved analysis", {"table": request.table} | options, front_end)
    saved = open_file(fspath(request.data))
    return changed(saved, given, connects, request.reset, request.draw, _periods_in(request))


def _method_called_for(given: dict[str, Any]) -> str:
    """Where the data are to choose it, they are read as for merging."""
    return given.get("method", implied_method(given, "merge"))


def _files(request: Request, front_end: FrontEnd, given: dict[str, Any]) -> Dataset:
    method = _method_called_for(given)
    Settings(method="merge", regions=2).changed(**given | {"method": method})  # Bad ones are refused at once.
    return front_end.load(request, data_options_for(method, request.options) | request.options)


def _periods_in(request: Request) -> tuple[str | None, str | None, str | None]:
    since, until, by = (request.options.get(name) for name in _PERIODS)
    return since and str(since), until and str(until), by


def _refuse_data(source: str, given: dict[str, Any], front_end: FrontEnd) -> None:
    """Only a choice of periods applies to data that are already loaded."""
    for name, value in given.items():
        if value is not None and name not in _PERIODS and not (name == "islands" and value == "keep"):
            raise InputError(
                f"{source} brings its own data, so {front_end.spell(name, value)} cannot apply. Leave it out."
            )
