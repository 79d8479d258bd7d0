"""The places that stand out in a row of panels, and whether they changed. docs/panels.md has the method."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gfl.analysis.analysis import Analysis
from gfl.analysis.ladder import answer
from gfl.analysis.panels import Grid, grid_of
from gfl.core.change import Change, Numbers, pooled
from gfl.core.contrast import REST
from gfl.core.counts import Counts
from gfl.core.exact import count_pvalue
from gfl.core.graph import Graph
from gfl.core.settings import Settings
from gfl.core.support.arrays import Mask
from gfl.geo.dataset import Dataset

THROUGHOUT, UNCHANGED = "throughout", "unchanged"
NEW, FADED, STRONGER, WEAKER, MORE_SO, LESS_SO = "new", "faded", "stronger", "weaker", "more so", "less so"
_MOST_PLACES = 8  # in a row


class Found(NamedTuple):
    """``is_searched`` if it was picked in one panel, where chance may have raised it."""

    name: str
    inside: Mask  # by the areas that all the row's panels have
    direction: int
    is_searched: bool
    pvalue: float


class Place(NamedTuple):
    """By panel, ``sizes`` are against the areas in no place, on the scale of `Analysis.size_of`.

    ``pvalue`` is for a change, and allows for all the report's tests. ``panel`` is the one that differs, if one does.
    """

    name: str
    rows: np.ndarray  # of the dataset
    direction: int
    sizes: list[float]
    status: str
    pvalue: float
    panel: int

    @property
    def has_changed(self) -> bool:
        return self.status not in (THROUGHOUT, UNCHANGED)


class _Row:
    """The areas that all its panels have, with each panel's numbers there."""

    def __init__(self, panels: list[Analysis], is_in_order: bool) -> None:
        self.panels, self.is_in_order = panels, is_in_order
        first, count = panels[0].dataset, len(panels)
        self.is_shared = np.all([each.dataset.areas["left_out"] == "" for each in panels], axis=0)
        is_kept = self.is_shared[first.analysed.index]
        self.edges = (np.cumsum(is_kept) - 1)[first.edges[is_kept[first.edges].all(axis=1)]]
        self.numbers = [
            _numbers(each.dataset, self.is_shared[each.dataset.analysed.index]) for each in panels
        ]
        # Each is one panel against others: the last against the first, and any other against all the rest.
        self.contrasts = [(count - 1, [0])] if is_in_order or count == 2 else []
        alone = range(1, count - 1) if self.contrasts else range(count)
        self.contrasts += [(at, [other for other in range(count) if other != at]) for at in alone]
        self.change = cache(self._change)
        self.found = self._found() if count > 1 and self.is_shared.sum() > 2 else []
        self.ground = ~np.any([each.inside for each in self.found], axis=0)

    def _change(self, contrast: int) -> Change:
        at, others = self.contrasts[contrast]
        graph, rest = (
            Graph(int(self.is_shared.sum()), self.edges),
            pooled([self.numbers[each] for each in others]),
        )
        return Change(graph, self.numbers[at], rest, self.panels[0].settings.draws)

    def _found(self) -> list[Found]:
        """Those of all the panels together come first, since they can have the stronger test."""
        found, taken = list[Found](), np.zeros(self.is_shared.sum(), dtype=bool)
        is_own = "labels" in self.panels[0].fit.takes
        together = [] if is_own else _findings(self._together(), self.is_shared, False)
        is_searched = not self.panels[0].settings.named_in_advance
        apart = (each for panel in self.panels for each in _findings(panel, self.is_shared, is_searched))
        for each in [*together, *sorted(apart, key=lambda each: each.pvalue)]:
            is_fresh = 2 * (each.inside & ~taken).sum() > each.inside.sum()
            # Most of the map is the ground for the others, unless the user drew it.
            is_a_place = (is_own or 2 * each.inside.sum() <= len(taken)) and not (taken | each.inside).all()
            if is_fresh and is_a_place and len(found) < _MOST_PLACES:
                found.append(each)
                taken |= each.inside
        return found

    def _together(self) -> Analysis:
        """The hot spots of the panels' sum."""
        dataset, settings, sums = self.panels[0].dataset, self.panels[0].settings, pooled(self.numbers)
        areas = dataset.areas.filter(["key", "name", "unit", "geometry"]).assign(
            left_out=np.where(self.is_shared, "", "-")
        )
        columns = {"value": sums.y, "se": sums.se}
        if sums.expected is not None and dataset.has_counts:
            counts = Counts.checked(sums.y, sums.expected, None, len(sums.y))
            columns = {"value": counts.y, "se": counts.se, "observed": sums.y, "expected": counts.expected}
        for name in (name for name in columns if columns[name] is not None):
            areas.loc[self.is_shared, name] = columns[name]
        together = Dataset(dataset.title, dataset.measure, areas, self.edges)
        ways = (
            {name: getattr(settings, name) for name in ("look_for", "largest")}
            if settings.method == "spots"
            else {"look_for": "both"}
        )
        return Analysis(
            together, Settings(method="spots", level=settings.level, draws=settings.draws, **ways)
        )

    def place(self, found: Found, ordinary_tests: int, scans: int) -> Place:
        sides, level = (found.inside, self.ground), self.panels[0].settings.level
        changes = map(self.change, range(len(self.contrasts)))
        # Each kind of test has half of the level.
        pvalues = [
            2
            * (
                scans * each.searched_pvalue(*sides)
                if found.is_searched
                else ordinary_tests * each.ordinary_pvalue(*sides)
            )
            for each in changes
        ]
        standings = [_standing(each, *sides, level) for each in self.numbers]
        stands_out = [side == found.direction for _, side in standings]
        passed = [at for at, pvalue in enumerate(pvalues) if pvalue <= 1 - level]
        status, panel, pvalue = THROUGHOUT if all(stands_out) else UNCHANGED, -1, min(pvalues)
        if passed:
            contrast = 0 if self.is_over_time(passed[0]) else min(passed, key=pvalues.__getitem__)
            panel, pvalue = self.contrasts[contrast][0], pvalues[contrast]
            has_grown = self.change(contrast).z_score(*sides) * found.direction > 0
            status = (
                _course(has_grown, stands_out)
                if self.is_over_time(contrast)
                else MORE_SO
                if has_grown
                else LESS_SO
            )
        rows = np.flatnonzero(self.is_shared)[found.inside]
        return Place(
            found.name,
            rows,
            found.direction,
            [size for size, _ in standings],
            status,
            min(pvalue, 1.0),
            panel,
        )

    def is_over_time(self, contrast: int) -> bool:
        return self.is_in_order and contrast == 0


def _course(has_grown: bool, stands_out: list[bool]) -> str:
    first, last = stands_out[0], stands_out[-1]
    if has_grown:
        return NEW if last and not first else STRONGER
    return FADED if first and not last else WEAKER


def _numbers(dataset: Dataset, is_kept: Mask) -> Numbers:
    if dataset.has_counts and dataset.counts is not None:
        return Numbers(dataset.counts.observed[is_kept], dataset.counts.expected[is_kept])
    if dataset.is_raw_counts and not dataset.log:
        return Numbers(dataset.y[is_kept], np.full(is_kept.sum(), dataset.y.mean()))
    return Numbers(dataset.y[is_kept], se=None if dataset.se is None else dataset.se[is_kept])


def _findings(analysis: Analysis, is_shared: Mask, is_searched: bool) -> list[Found]:
    """Its regions that differ from the rest, and any that were named in advance."""
    fit, found = analysis.fit, []
    for region in (region for region, _ in fit.against_rest[: 3 * _MOST_PLACES] if region != fit.background):
        verdict, inside = (
            answer(analysis, analysis.result((region, REST))),
            np.zeros(len(is_shared), dtype=bool),
        )
        inside[analysis.dataset.analysed.index] = fit.labels == region
        # The search for p_B may not have been made, and its verdict would hang on that.
        if (verdict.is_finding and verdict.test != "selective") or fit.rule.named_in_advance:
            direction = 1 if verdict.size > 0 else -1
            found.append(
                Found(
                    analysis.default_names[region - 1],
                    inside[is_shared],
                    direction,
                    is_searched,
                    verdict.pvalue,
                )
            )
    return found


def _standing(numbers: Numbers, inside: Mask, outside: Mask, level: float) -> tuple[float, int]:
    """The place's size in one panel, and the side of no difference on which its ordinary interval lies, or 0."""
    y, expected, se = numbers
    if expected is not None:
        own, total, odds = (
            y[inside].sum(),
            y[inside | outside].sum(),
            expected[inside].sum() / expected[outside].sum(),
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            size = float(np.log(own / (total - own) / odds))
        is_clear = total > 0 and count_pvalue(own, total * odds / (1 + odds), total) <= 1 - level
    else:
        weights = np.full(len(y), y[outside].var() + 1e-300) ** -1 if se is None else se**-2
        size = float(
            np.average(y[inside], weights=weights[inside]) - np.average(y[outside], weights=weights[outside])
        )
        is_clear = abs(size) > ndtri((1 + level) / 2) * np.sqrt(
            1 / weights[inside].sum() + 1 / weights[outside].sum()
        )
    return size, int(np.sign(size)) if is_clear else 0


def places_in(grid: Grid) -> list[list[Place]]:
    rows = [_Row([panel.analysis for panel in row], grid.is_in_order) for row in grid.rows]
    ordinary = sum(len(row.contrasts) for row in rows for each in row.found if not each.is_searched)
    scans = sum(len(row.contrasts) for row in rows)
    return [[row.place(each, ordinary, scans) for each in row.found] for row in rows]


def has_places(analysis: Analysis) -> bool:
    """Flare-ups have dates of their own, and modelled estimates no test that would hold."""
    return not (analysis.fit.is_in_time or analysis.dataset.is_modelled)


def places_of(analysis: Analysis) -> list[list[Place]]:
    """By row of the grid."""
    grid = grid_of(analysis)
    return (
        analysis.kept("places", lambda: places_in(grid)) if has_places(analysis) else [[] for _ in grid.rows]
    )
