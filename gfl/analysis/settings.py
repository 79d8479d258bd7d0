"""Every choice in an analysis, apart from the data and the pair."""

from __future__ import annotations

import contextlib
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from gfl.core.graph import Graph
from gfl.core.path.auto import DEFAULT_CAP
from gfl.core.path.steps import Path
from gfl.core.problem import Problem
from gfl.core.rule import DEFAULT_HOLD_BACK, Rule
from gfl.core.support.checks import confidence_level, non_negative_number, positive_number, whole_number
from gfl.errors import InputError
from gfl.geo.dataset import Dataset
from gfl.geo.examples import EXAMPLES, example_name

RULES = ("steps", "regions", "lam")


@dataclass(frozen=True)
class Settings:
    """The arguments of :func:`gfl.fit`, and then:

    level
        The confidence level. Tests are read at one less this.
    jitter
        The seed of a jitter that breaks ties, or None for no jitter.
    early_stop
        The paper's rule: search only this many standard errors beyond the observed difference.
    """

    steps: int | None = None
    regions: int | str | None = None
    lam: float | None = None
    sigma: str | float | None = None
    min_size: int | None = None
    max_regions: int = DEFAULT_CAP
    level: float = 0.95
    jitter: int | None = None
    early_stop: float | None = None
    method: str = "path"
    hold_back: float = DEFAULT_HOLD_BACK
    seed: int = 0

    def __post_init__(self) -> None:
        checked = asdict(self.rule) | {"level": confidence_level(self.level)}
        if self.sigma is not None and not isinstance(self.sigma, str):
            checked["sigma"] = positive_number("sigma", self.sigma)
        if self.jitter is not None:
            checked["jitter"] = whole_number("The jitter's seed", self.jitter, least=0)
        if self.early_stop is not None:
            if self.method == "merge":
                raise InputError("Fuse and merge has no search to stop early. Leave that out (--early-stop).")
            checked["early_stop"] = non_negative_number("early_stop", self.early_stop)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def rule(self) -> Rule:
        return Rule(
            self.steps,
            self.regions,
            self.lam,
            self.min_size,
            self.max_regions,
            self.method,
            self.hold_back,
            self.seed,
        )

    def changed(self, **changes: Any) -> Settings:
        """A copy, in which a new stopping rule replaces the old one, and a new method what only the old one had."""
        if any(changes.get(name) is not None for name in ("steps", "lam")):
            changes = {"method": "path"} | changes
        if changes.get("method", self.method) != self.method:
            changes = {
                "min_size": None,
                "early_stop": None,
                "hold_back": DEFAULT_HOLD_BACK,
                "seed": 0,
            } | changes
        if any(changes.get(name) is not None for name in RULES):
            changes = dict.fromkeys(RULES) | changes
        if (
            changes.get("regions") == "auto" or changes.get("method") == "merge"
        ) and self.sigma == "residual":
            changes = {"sigma": "mad"} | changes  # the residual sigma would depend on L
        return replace(self, **changes)

    def chosen(self) -> dict[str, Any]:
        """The settings that are not at their defaults."""
        defaults = {field.name: field.default for field in fields(self)}
        defaults |= {"min_size": 1} if self.method == "path" else {}
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}


# What each setting is called in a command and in a URL.
FLAGS = {field.name: field.name.replace("_", "-") for field in fields(Settings)} | {"lam": "lambda"}


def settings_of(given: dict[str, Any]) -> Settings:
    if not given.keys() & set(RULES):
        raise InputError(
            "Say how to choose the regions: --regions L, --regions auto, --steps K or --lambda X."
        )
    return Settings(**given)


def default_settings(dataset: Dataset, method: str = "path") -> Settings:
    """An example's own settings. Otherwise a few regions, with islands and specks not using them up."""
    if (name := example_name(dataset)) is not None:
        example = EXAMPLES[name]
        return Settings(
            **example.settings if method == "path" else {"regions": example.merged_regions}, method=method
        )
    graph = Graph(len(dataset.analysed), dataset.edges)
    sizes = np.sort(np.bincount(graph.pieces()))[::-1]
    if method != "path":
        further_pieces = int((sizes[1:] >= 4).sum())
        return Settings(regions=int(np.clip(graph.n // 8, 2, 5)) + further_pieces, method=method)
    min_size = 1
    if len(sizes) > 3:
        # Larger than any speck, and than all but the six largest pieces.
        specks = sizes[(sizes < 0.01 * graph.n + 1) | (np.arange(len(sizes)) >= 6)]
        min_size = int(min(specks.max(initial=0) + 1, sizes[0]))
    pieces = int((sizes >= min_size).sum())
    wanted = pieces + int(np.clip(graph.n // 8, 1, 3))
    path = Path(Problem(dataset.y, graph, dataset.se))
    path.first_step_with(wanted, min_size)
    return Settings(regions=min(wanted, int(path.region_counts(min_size).max())), min_size=min_size)


def starting_settings(dataset: Dataset) -> Settings:
    """What the dashboard opens a dataset with: merging, unless it is one of the paper's examples."""
    name = example_name(dataset)
    return default_settings(dataset, EXAMPLES[name].starts_with if name else "merge")


def number_or_word(text: str) -> int | float | str:
    """A setting as typed in a command or a URL. ``Settings`` then checks it."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    return text
