"""The settings that a dataset starts with."""

from __future__ import annotations

from typing import Any

import numpy as np

from gfl.analysis.periods import has_only_dated_events
from gfl.core.settings import RULES, Settings, implied_method, method_of
from gfl.geo.dataset import Dataset
from gfl.geo.examples import EXAMPLES, example_name


def default_settings(dataset: Dataset, method: str = "path") -> Settings:
    """An example's own settings, or else the method's for this map."""
    name = example_name(dataset)
    own = EXAMPLES[name].settings_by_method.get(method) if name else None
    return Settings(**own or method_of(method).usual(dataset.problem()), method=method)


def _usual_method(dataset: Dataset) -> str:
    if name := example_name(dataset):
        return EXAMPLES[name].starts_with
    if "given" in dataset.areas:
        return "given"
    if has_only_dated_events(dataset):
        return "flares"
    return "spots" if dataset.is_rare and not dataset.is_modelled else "merge"


def most_zones(dataset: Dataset, min_population: Any) -> int:
    """The L that asks for as many regions of so many people as there can be."""
    least = Settings(method="merge", regions=2, min_population=min_population).min_population
    return int(np.clip(dataset.analysed["people"].sum() // least, 2, len(dataset.analysed)))


def starting_settings(dataset: Dataset, **given: Any) -> Settings:
    """The one default, for the dashboard, the command and the library, with any settings that are ``given``.

    Where those call for no method, the data choose: the regions that they bring, flare-ups for dated events without
    populations, hot spots of a rare event, or else merging.
    """
    given = given or dict(dataset.settings)
    method = given.get("method") or implied_method(given, _usual_method(dataset))
    if given.get("min_population") and given.get("regions") is None and "people" in dataset.areas:
        given = given | {"regions": most_zones(dataset, given["min_population"])}
    if example_name(dataset) is None and any(given.get(name) is not None for name in RULES):
        return Settings(**given | {"method": method})
    return default_settings(dataset, method).changed(**given | {"method": method})
