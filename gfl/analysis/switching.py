"""From one way of choosing regions to another, with as nearly the same regions as it allows."""

from __future__ import annotations

from typing import Any

from gfl.analysis.analysis import Analysis
from gfl.analysis.settings import RULES, Settings, default_settings, settings_of
from gfl.core.fit import Fit
from gfl.errors import InPieces, InputError


def way_of(settings: Settings) -> str:
    """``"merge"``, or the path's rule."""
    return (
        "merge"
        if settings.method == "merge"
        else next(name for name in RULES if getattr(settings, name) is not None)
    )


def switched(analysis: Analysis, way: str) -> Analysis:
    def with_changes(previous: Analysis, **changes: object) -> Analysis:
        return Analysis(analysis.dataset, previous.settings.changed(**changes), previous)

    fit, settings = analysis.fit, analysis.settings
    count = "auto" if settings.rule.is_auto and way in ("merge", "regions") else max(fit.n_regions, 1)
    if way == "merge":
        return with_changes(analysis, method="merge", regions=2 if count == 1 else count)
    if not isinstance(fit, Fit):
        try:
            analysis = with_changes(analysis, method="path", regions=count)
        except InputError as error:
            if way == "regions" and isinstance(error, InPieces):
                raise
            usual = default_settings(analysis.dataset)
            analysis = with_changes(
                analysis, method="path", **{name: getattr(usual, name) for name in (*RULES, "min_size")}
            )
        return analysis if way == way_of(analysis.settings) else switched(analysis, way)
    return with_changes(
        analysis, **{way: count if way == "regions" else fit.steps if way == "steps" else _short_lambda(fit)}
    )


def changed(
    analysis: Analysis, given: dict[str, Any], connects: bool = False, reset: bool = False
) -> Analysis:
    """A saved analysis under the settings ``given``. It keeps its others, unless they are ``reset``."""
    from gfl.geo.neighbours.connect import connected

    has_rule = bool(given.keys() & set(RULES))
    if given.get("method") == "merge" and analysis.settings.regions is None and not has_rule:
        given = given | {"regions": max(analysis.fit.n_regions, 2)}
    settings = settings_of(given) if reset else analysis.settings.changed(**given)
    dataset = connected(analysis.dataset) if connects else analysis.dataset
    is_same = settings == analysis.settings and dataset is analysis.dataset
    return analysis if is_same else Analysis(dataset, settings, analysis)


def _short_lambda(fit: Fit) -> float:
    """A lambda with few digits that gives the current regions."""
    rounded = (float(f"{fit.lam:.{digits}g}") for digits in range(2, 7))
    return next(
        (lam for lam in rounded if lam > 0 and fit.path.steps_above(lam) == fit.steps), fit.lam or 1.0
    )
