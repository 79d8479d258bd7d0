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
from gfl.core.graph import Graph, edges_among
from gfl.core.settings import Settings
from gfl.core.support.arrays import Mask
from gfl.geo.dataset import Dataset

THROUGHOUT, UNCHANGED, DIFFERS = "throughout", "unchanged", "differs"
NEW, FADED, STRONGER, WEAKER = "new", "faded", "stronger", "weaker"
_MOST_PLACES, _MOST_TAKEN = 8, 0.8  # in a row; and their share of its areas


class Found(NamedTuple):
    """``is_searched`` if it was picked in one panel, where chance may have raised it."""

    name: str
    inside: Mask  # by the areas that all the row's panels have
    direction: int
    is_searched: bool
    pvalue: float


class Place(NamedTuple):
    """By panel, ``sizes`` are against the areas in no place, on the scale of `Analysis.size_of`.

    ``pvalue`` is for a change, and allows for all the report's tests. If it ``DIFFERS``, it does so in
    that ``part`` of the row, where it ``is_higher`` or else lower.
    """

    name: str
    rows: np.ndarray  # of the dataset
    direction: int
    sizes: tuple[float, ...]
    status: str
    pvalue: float
    part: int
    is_higher: bool

    @property
    def has_changed(self) -> bool:
        return self.status not in (THROUGHOUT, UNCHANGED)


def parts_of(count: int, is_in_order: bool) -> list[list[int]]:
    """The panels that are tested together. Many periods go in three parts, or a lasting step would be missed."""
    return [
        part.tolist() for part in np.array_split(np.arange(count), min(count, 3) if is_in_order else count)
    ]


class _Tests(NamedTuple):
    """How many of each kind a report makes."""

    ordinary: int
    scans: int


class _Row:
    """The areas that all its panels have, with each panel's numbers there."""

    def __init__(self, panels: list[Analysis], is_in_order: bool) -> None:
        self.panels, self.is_in_order = panels, is_in_order
        first, count = panels[0].dataset, len(panels)
        self.is_shared = np.all([each.dataset.areas["left_out"] == "" for each in panels], axis=0)
        self.edges = edges_among(first.edges, self.is_shared[first.analysed.index])
        self.numbers = [
            _numbers(each.dataset, self.is_shared[each.dataset.analysed.index]) for each in panels
        ]
        self.parts = [pooled([self.numbers[at] for at in part]) for part in parts_of(count, is_in_order)]
        # Each is one part against others: the last against the first, and any other against all the rest.
        last = len(self.parts) - 1
        self.contrasts = [(last, [0])] if is_in_order or last == 1 else []
        alone = range(1, last) if self.contrasts else range(last + 1)
        self.contrasts += [(at, [other for other in range(last + 1) if other != at]) for at in alone]
        self.change = cache(self._change)
        self.found = self._found() if count > 1 and self.is_shared.sum() > 2 else []
        self.ground = self._outside(self.found)
        # Places that were picked blind stay out of the scan's map, or the ground's long border would count as searched.
        self.is_open = self._outside([each for each in self.found if not each.is_searched])

    def _outside(self, places: list[Found]) -> Mask:
        return ~np.any(
            [np.zeros(self.is_shared.sum(), dtype=bool), *(each.inside for each in places)], axis=0
        )

    def _change(self, contrast: int, is_searched: bool = False) -> Change:
        at, others = self.contrasts[contrast]
        kept = self.is_open if is_searched else np.ones_like(self.is_open)
        rest = pooled([self.parts[each] for each in others])
        graph = Graph(int(kept.sum()), edges_among(self.edges, kept))
        return Change(graph, self.parts[at].of(kept), rest.of(kept), self.panels[0].settings.draws)

    def _found(self) -> list[Found]:
        """Those of all the panels together come first, since they can have the stronger test."""
        found, taken = list[Found](), np.zeros(self.is_shared.sum(), dtype=bool)
        first, is_own = self.panels[0], "labels" in self.panels[0].fit.takes
        together = [] if is_own else _findings(self._spots_of(pooled(self.numbers)), self.is_shared, False)
        # Merging and splitting part the whole map, so their panels are searched for spots too.
        searches = self.panels if is_own or first.fit.finds_spots else map(self._spots_of, self.numbers)
        is_searched = not first.settings.named_in_advance
        apart = (each for search in searches for each in _findings(search, self.is_shared, is_searched))
        for each in [*together, *sorted(apart, key=lambda each: each.pvalue)]:
            is_fresh = 2 * (each.inside & ~taken).sum() > each.inside.sum()
            # The others are set against what is left.
            leaves_ground = np.mean(taken | each.inside) < (1 if is_own or not found else _MOST_TAKEN)
            if is_fresh and leaves_ground and len(found) < _MOST_PLACES:
                found.append(each)
                taken |= each.inside
        return found

    def _spots_of(self, sums: Numbers) -> Analysis:
        dataset, settings = self.panels[0].dataset, self.panels[0].settings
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
        shared = {name: getattr(settings, name) for name in ("level", "draws", "largest", "look_for")}
        return Analysis(together, Settings(method="spots", **shared))

    def _pvalue(self, found: Found, contrast: int, tests: _Tests) -> float:
        """Each kind of test has half of the level."""
        if found.is_searched:
            sides = found.inside[self.is_open], self.ground[self.is_open]
            return min(2 * tests.scans * self.change(contrast, True).searched_pvalue(*sides), 1.0)
        return min(2 * tests.ordinary * self.change(contrast).ordinary_pvalue(found.inside, self.ground), 1.0)

    def place(self, found: Found, tests: _Tests) -> Place:
        level, rows = self.panels[0].settings.level, np.flatnonzero(self.is_shared)[found.inside]
        sizes = tuple(_standing(each, found.inside, self.ground, level)[0] for each in self.numbers)
        stands_out = [
            _standing(each, found.inside, self.ground, level)[1] == found.direction for each in self.parts
        ]
        contrasts = range(len(self.contrasts))
        pvalues = [self._pvalue(found, contrast, tests) for contrast in contrasts]
        gaps = [self.change(contrast).z_score(found.inside, self.ground) for contrast in contrasts]
        if not (passed := [contrast for contrast in contrasts if pvalues[contrast] <= 1 - level]):
            status = THROUGHOUT if all(stands_out) else UNCHANGED
            return Place(found.name, rows, found.direction, sizes, status, min(pvalues), 0, False)
        if self.is_in_order and passed[0] == 0:
            status = _course(gaps[0] * found.direction > 0, stands_out)
            return Place(found.name, rows, found.direction, sizes, status, pvalues[0], 0, False)
        # Where one group is high, the others are low beside it. It is the one to name.
        contrast = max(passed, key=lambda contrast: gaps[contrast] * found.direction)
        part, is_higher = self.contrasts[contrast][0], gaps[contrast] > 0
        if len(self.parts) == 2 and is_higher != (found.direction > 0):
            part, is_higher = 0, not is_higher
        return Place(found.name, rows, found.direction, sizes, DIFFERS, pvalues[contrast], part, is_higher)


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
    fit, found = analysis.fit, dict[int, Found]()
    for region in (region for region, _ in fit.against_rest[: 3 * _MOST_PLACES] if region != fit.background):
        verdict = answer(analysis, analysis.result((region, REST)))
        if verdict.is_finding or fit.rule.named_in_advance:
            inside = (analysis.placed["region"] == region).to_numpy()[is_shared]
            name, direction = analysis.default_names[region - 1], 1 if verdict.size > 0 else -1
            found[region] = Found(name, inside, direction, is_searched, verdict.pvalue)
    return [each for region, each in found.items() if not _is_a_mirror(analysis, region, found)]


def _is_a_mirror(analysis: Analysis, region: int, found: dict[int, Found]) -> bool:
    """Beside a smaller high spot much of the map is low, though no lower than the other areas in no spot."""
    fit, place = analysis.fit, found[region]
    opposite = (each for each in found.values() if each.direction != place.direction)
    if not (
        fit.finds_spots
        and fit.background
        and any(each.inside.sum() < place.inside.sum() for each in opposite)
    ):
        return False
    return not answer(analysis, analysis.result((region, fit.background))).is_finding


def _standing(numbers: Numbers, inside: Mask, outside: Mask, level: float) -> tuple[float, int]:
    """The place's size in one panel, and the side of no difference on which its ordinary interval lies, or 0."""
    y, expected, se = numbers
    if expected is not None:
        own, total = y[inside].sum(), y[inside | outside].sum()
        odds = expected[inside].sum() / expected[outside].sum()
        with np.errstate(divide="ignore", invalid="ignore"):
            size = float(np.log(own / (total - own) / odds))
        is_clear = total > 0 and count_pvalue(own, total * odds / (1 + odds), total) <= 1 - level
    else:
        weights = np.full(len(y), y[outside].var() + 1e-300) ** -1 if se is None else se**-2
        own, other = (np.average(y[side], weights=weights[side]) for side in (inside, outside))
        size, error = float(own - other), np.sqrt(1 / weights[inside].sum() + 1 / weights[outside].sum())
        is_clear = abs(size) > ndtri((1 + level) / 2) * error
    return size, int(np.sign(size)) if is_clear else 0


def places_in(grid: Grid) -> list[list[Place]]:
    rows = [_Row([panel.analysis for panel in row], grid.is_in_order) for row in grid.rows]
    ordinary = sum(len(row.contrasts) for row in rows for each in row.found if not each.is_searched)
    scans = sum(len(row.contrasts) for row in rows)
    return [[row.place(each, _Tests(ordinary, scans)) for each in row.found] for row in rows]


def has_places(analysis: Analysis) -> bool:
    """Flare-ups have dates of their own, and modelled estimates no test that would hold."""
    return not (analysis.fit.is_in_time or analysis.dataset.is_modelled)


def places_of(analysis: Analysis) -> list[list[Place]]:
    """By row of the grid."""
    grid = grid_of(analysis)
    return (
        analysis.kept("places", lambda: places_in(grid)) if has_places(analysis) else [[] for _ in grid.rows]
    )
