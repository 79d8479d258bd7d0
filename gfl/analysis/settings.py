"""Every choice in an analysis, apart from the data and the pair."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

from gfl.analysis.periods import has_only_dated_events
from gfl.core.rule import Rule, count, method_of, methods_with, setting
from gfl.core.support.checks import non_negative_number, positive_number
from gfl.declaring import changed_fields
from gfl.geo.dataset import Dataset
from gfl.geo.examples import EXAMPLES, example_name
from gfl.notes import flag_of

RULES = ("steps", "regions", "lam")


def _sigma(value: Any) -> str | float:
    return value if isinstance(value, str) else positive_number("sigma", value)


@dataclass(frozen=True)
class Settings(Rule):
    """A `Rule`, and what else an analysis is given. Tests are read at one less the ``level``."""

    sigma: str | float | None = setting(
        None, "S", "mad (default), residual, sample or a number; 1 with standard errors", check=_sigma
    )
    jitter: int | None = setting(
        None, "SEED", "break ties with a jitter", check=count("The jitter's seed", 0), nargs="?", const=0
    )
    early_stop: float | None = setting(
        None,
        "SE",
        "on the path: search only this far past the observed difference",
        check=partial(non_negative_number, "early_stop"),
    )

    def changed(self, **changes: Any) -> Settings:
        """A copy, in which a new stopping rule replaces the old one, and a new method what only the old one had."""
        changes = {"method": implied_method(changes, self.method)} | changes
        method = method_of(changes["method"])
        if changes["method"] != self.method:
            foreign = (
                each for each in fields(self) if methods_with(each.name) and each.name not in method.settings
            )
            changes = {"min_size": None} | {each.name: each.default for each in foreign} | changes
        if any(changes.get(name) is not None for name in RULES):
            changes = dict.fromkeys(RULES) | changes
        if self.sigma == "residual" and (changes.get("regions") == "auto" or method.needs_sigma_first):
            changes = {"sigma": "mad"} | changes  # the residual sigma would depend on the regions
        return replace(self, **changes)

    def chosen(self) -> dict[str, Any]:
        """The settings that are not at their defaults."""
        unasked = method_of(self.method).defaults
        return {
            name: value
            for name, value in changed_fields(self).items()
            if unasked.get(name) != value and name in FLAGS
        }


# What each setting is called in a command and in a URL.
FLAGS = {each.name: flag_of(each.name)[2:] for each in fields(Settings) if each.metadata}


def implied_method(given: dict[str, Any], usual: str) -> str:
    """The ``usual`` one, unless a setting that calls for another is given."""
    named = [name for name, value in given.items() if value is not None and methods_with(name)]
    foreign = [name for name in named if name not in method_of(usual).settings]
    takers = [(method, name) for name in foreign for method in reversed(methods_with(name))]
    called_for = [method for method, name in takers if name in method_of(method).called_for_by]
    take_all = [
        method
        for method in [*called_for, *(method for method, _ in takers)]
        if set(named) <= set(method_of(method).settings)
    ]
    return (take_all or called_for or [usual])[0]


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


def starting_settings(dataset: Dataset, **given: Any) -> Settings:
    """The one default, for the dashboard, the command and the library, with any settings that are ``given``.

    Where those call for no method, the data choose: the regions that they bring, flare-ups for dated events without
    populations, hot spots of a rare event, or else merging.
    """
    given = given or dict(dataset.settings)
    method = given.get("method") or implied_method(given, _usual_method(dataset))
    if example_name(dataset) is None and any(given.get(name) is not None for name in RULES):
        return Settings(**given | {"method": method})
    return default_settings(dataset, method).changed(**given | {"method": method})


def number_or_word(text: str) -> int | float | str:
    """A setting as typed in a command or a URL. ``Settings`` then checks it."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text
