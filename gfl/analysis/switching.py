"""From one way of choosing regions to another, with as nearly the same regions as it allows."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from gfl.analysis.analysis import Analysis
from gfl.analysis.defaults import default_settings, starting_settings
from gfl.analysis.naming import Names, drawn_from
from gfl.analysis.periods import ready_for_flares
from gfl.common.errors import InPieces, InputError
from gfl.common.notes import Remedy
from gfl.core.settings import METHODS, RULES, Settings, method_of, methods_with
from gfl.geo.dataset import Dataset
from gfl.geo.options import DETECTED


def way_of(settings: Settings) -> str:
    """The method or, where that has several ways to stop, the one that is used."""
    ways = [name for name in RULES if name in method_of(settings.method).takes]
    return next(name for name in ways if getattr(settings, name) is not None) if ways[1:] else settings.method


def switched(analysis: Analysis, way: str) -> Analysis:
    """``way`` is a method, or one of the path's ways to stop."""
    method, dataset = way if way in METHODS else "path", analysis.dataset
    if method != analysis.settings.method and method_of(method).is_in_time:
        settings = analysis.settings.changed(method=method, sigma=None, jitter=None, each=())
        return Analysis(ready_for_flares(dataset, is_waited_for=True), settings, names=analysis.names)
    if method != analysis.settings.method:
        usual = default_settings(dataset, method)
        changes = {
            name: getattr(usual, name) for name in method_of(method).takes if name in (*RULES, "min_size")
        }
        regions = analysis.fit.value_of("regions") if "regions" in changes else None
        try:
            kept = (
                {"regions": max(regions, 2) if isinstance(regions, int) else regions} if regions else changes
            )
            analysis = Analysis(dataset, analysis.settings.changed(method=method, **kept), analysis)
        except InputError as error:
            if way in (method, "regions") and isinstance(error, InPieces):
                raise
            analysis = Analysis(dataset, analysis.settings.changed(method=method, **changes), analysis)
    if way in (method, way_of(analysis.settings)):
        return analysis
    return Analysis(dataset, analysis.settings.changed(**{way: analysis.fit.value_of(way)}), analysis)


def mended(analysis: Analysis, remedy: Remedy) -> Analysis:
    """Under the settings that a note offers."""
    changes = {each.option: each.value for each in (remedy, *remedy.also)}
    if "method" in changes:
        analysis = switched(analysis, changes.pop("method"))
    return Analysis(analysis.dataset, analysis.settings.changed(**changes), analysis) if changes else analysis


def with_own_regions(given: dict[str, Any], draw: Any, regions_from: str | None) -> dict[str, Any]:
    """Regions that are drawn or read call for the method that takes them."""
    if draw is None and regions_from is None:
        return given
    if draw is not None and regions_from is not None:
        raise InputError("Draw the regions or read them from a column, not both.", "draw", "regions_from")
    if given.get("method", method := methods_with("labels")[0]) != method:
        raise InputError("Regions of your own need no method to find them. Leave that out.", "method")
    return given | {"method": method}


def new_analysis(
    dataset: Dataset, settings: Settings, draw: Any, before_fit: Any = None, names: Names | None = None
) -> Analysis:
    """An analysis with any regions to ``draw``. Outside the dashboard none can be added later, so they must be here."""
    names = replace(names or Names(), drawn=drawn_from(dataset, draw)) if draw else names
    if "labels" in method_of(settings.method).takes and not (
        draw or settings.labels or "given" in dataset.areas
    ):
        raise InputError("Say which regions to test.", "regions_from", "draw")
    return Analysis(ready_for(dataset, settings), settings, names=names, before_fit=before_fit)


def ready_for(dataset: Dataset, settings: Settings, is_waited_for: bool = False) -> Dataset:
    return ready_for_flares(dataset, is_waited_for) if method_of(settings.method).is_in_time else dataset


def data_options_for(method: str, given: dict[str, Any]) -> dict[str, Any]:
    """What a method implies of the files, where the user did not say. Flare-ups add up dated events."""
    implied: dict[str, Any] = {"islands": method_of(method).islands}
    if method_of(method).is_in_time:
        implied |= {
            "time": given.get("time") or [DETECTED],
            "sum": not (given.get("count_rows") or given.get("mean")),
        }
    return implied


def changed(
    analysis: Analysis,
    given: dict[str, Any],
    connects: bool = False,
    reset: bool = False,
    draw: Any = None,
    periods: tuple[Any, Any, Any] = (None, None, None),
) -> Analysis:
    """A saved analysis under the settings ``given``. It keeps its others, unless they are ``reset``.

    ``periods`` are the first and the last to use, and what to group them by.
    """
    from gfl.geo.neighbours.connect import connected
    from gfl.geo.select.assembly import between

    method = given.get("method", analysis.settings.method)
    lacks_a_rule = analysis.settings.regions is None and not given.keys() & set(RULES)
    if method != analysis.settings.method and "regions" in method_of(method).takes and lacks_a_rule:
        given = given | {"regions": max(analysis.fit.n_regions, 2)}
    settings = starting_settings(analysis.dataset, **given) if reset else analysis.settings.changed(**given)
    dataset = between(analysis.dataset, *periods) if any(periods) else analysis.dataset
    dataset = ready_for(connected(dataset) if connects else dataset, settings)
    if draw:
        return new_analysis(dataset, settings, draw, names=analysis.names)
    is_same = settings == analysis.settings and dataset is analysis.dataset
    return analysis if is_same else Analysis(dataset, settings, analysis, names=analysis.names)
