"""Results in the data's own units: differences or ratios, counts, and each area's row."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gfl.analysis.areas import figures_of
from gfl.analysis.borders import Grades, grades_of
from gfl.analysis.hiding import Hidden, hidden_in
from gfl.common.digits import log_of
from gfl.core.contrast import Contrast
from gfl.core.flares.rise import PlainRise
from gfl.core.merge.fit import CERTAIN
from gfl.core.partition import Partition
from gfl.core.problem import Problem
from gfl.core.results import PairResult
from gfl.core.settings import Settings
from gfl.core.spots.certainty import SURE
from gfl.core.support import sets
from gfl.core.support.arrays import Floats, Mask
from gfl.geo.dataset import Dataset

if TYPE_CHECKING:
    from pandas import DataFrame


class Measured:
    """The part of an analysis that takes numbers from the analysed scale to the one that is shown."""

    dataset: Dataset
    settings: Settings
    fit: Any
    _found: dict[Any, Any]
    waits: bool
    hides_below = 0  # an export's view hides smaller counts

    def kept(self, key: object, make: Callable[[], Any]) -> Any:
        """It is made once, for all views."""
        if key not in self._found:
            self._found[key] = make()
        return self._found[key]

    @property
    def hidden(self) -> Hidden:
        return self.kept(
            ("hidden", self.hides_below), lambda: hidden_in(self.fit, self.dataset, self.hides_below)
        )

    @property
    def has_certainty(self) -> bool:
        """Of spots. A page shows them without, until it has been worked out in the background."""
        return self.fit.finds_spots and (self.waits or self.fit.redraws.is_ready)

    @property
    def grades(self) -> Grades:
        return grades_of(self.fit, self.has_certainty, self.hidden.areas)

    @property
    def own_figures(self) -> dict[str, Floats]:
        """Those of `gfl.analysis.areas.FIGURES` that the data have. The caller leaves out the hidden areas'."""
        hidden, level = self.hidden.areas, self.settings.level
        limit = self.hides_below * bool(hidden.any())
        return self.kept(
            ("figures", limit), lambda: figures_of(self.dataset, self.fit.problem.graph, level, hidden, limit)
        )

    def hides(self, pair: PairResult) -> bool:
        """Whether its size and intervals would give a hidden count away."""
        if pair.scans.labels is not self.fit.labels:  # It is of a core.
            return int(self.fit.labels[pair.scans.labels == 1][0]) in self.hidden.cores
        return not self.hidden.regions.isdisjoint((pair.a, pair.b))

    def as_drawn(self, *places: float) -> list[float]:
        """Sizes for a chart. A weighted ratio's further digits would tell which hidden counts make it."""
        return [round(place, 2) if self.is_ratio and self.hidden.areas.any() else place for place in places]

    @property
    def hidden_rows(self) -> Mask:
        """By row of :attr:`placed`. An area that is left out may have a small count too."""
        are_counts = self.has_counts or self.dataset.is_raw_counts
        rows = np.full(len(self.dataset.areas), self.hides_below > 1 and are_counts)
        rows[self.dataset.analysed.index] = self.hidden.areas
        return rows

    @property
    def has_counts(self) -> bool:
        """Whether regions have observed and expected counts. Flare-ups make their own."""
        return self.dataset.has_counts or self.fit.is_in_time

    @cached_property
    def periods(self) -> Any:
        """The `gfl.geo.long.calendar.Calendar` that was scanned, or None."""
        return self.dataset.timeline and self.dataset.timeline.grouped()[0]

    @property
    def is_ratio(self) -> bool:
        """Whether comparisons are shown as ratios: of risks for counts, or else of geometric means."""
        return self.dataset.log or self.has_counts

    def size_of(self, pair: PairResult) -> float:
        """The difference, or the log of the ratio, that is shown."""
        if isinstance(pair.naive, PlainRise):
            return pair.naive.rise
        return log_of(pair.tally.ratio) if self.dataset.has_counts and pair.tally else pair.difference

    def interval_of(self, test: Any, level: float | None = None) -> sets.Interval:
        """On the scale of :meth:`size_of`."""
        level = level or self.settings.level
        if not self.has_counts:
            return test.confidence_interval(level)
        low, high = test.ratio_interval(level)
        return log_of(low), log_of(high)

    def is_thinned(self, pair: PairResult) -> bool:
        """Whether its means weigh each area for the variation too."""
        return pair.scans.problem.plain is not None

    def means_in(self, pair: PairResult) -> tuple[float, float]:
        """Of its two sides, on the analysed scale."""
        problem = pair.scans.problem
        line = Contrast(problem, self.fit.labels, pair.a, pair.b)
        first, second = (
            float(np.average(problem.y[side], weights=problem.weights[side]))
            for side in (line.in_first, line.in_second)
        )
        return first, second

    def cases_and_controls(self, pair: PairResult) -> list[tuple[float, float]]:
        """Of its two sides."""
        line = Contrast(self.fit.problem, self.fit.labels, pair.a, pair.b)
        cases, trials = (self.dataset.analysed[name].to_numpy() for name in ("observed", "trials"))
        return [(cases[side].sum(), (trials - cases)[side].sum()) for side in (line.in_first, line.in_second)]

    @property
    def _shown_problem(self) -> Problem:
        """Counts are shown as they were given."""
        plain = self.fit.scans.plain
        return plain.problem if plain and self.dataset.has_counts else self.fit.problem

    @property
    def has_thinned_means(self) -> bool:
        return self._shown_problem.plain is not None

    @cached_property
    def means(self) -> Floats:
        """Each region's, as it is shown, in the data's units."""
        if (problem := self._shown_problem) is self.fit.problem:
            return self.in_data_units(self.fit.means)
        return self.in_data_units(problem.region_means(self.fit.labels - 1, problem.y))

    def in_data_units(self, values: Floats) -> Floats:
        return np.exp(values) if self.dataset.log and not self.fit.is_in_time else values

    @cached_property
    def region_counts(self) -> tuple[Any, Any]:
        """Each region's observed and expected counts."""
        if self.fit.is_in_time:  # All else has no dates, and so no counts.
            counts = [(flare.observed, flare.expected) for flare in self.fit.shown] + [(np.nan, np.nan)]
            return tuple(np.transpose(counts[: len(self.fit.sizes)]))
        areas, pieces = self.dataset.analysed, self.fit.labels - 1
        return np.bincount(pieces, areas["observed"]), np.bincount(pieces, areas["expected"])

    @property
    def areas(self) -> DataFrame:
        """:attr:`placed`, with each area's own figures and any ``certainty``. Those take some more fits."""
        is_pending = self.fit.finds_spots and not self.has_certainty
        table, columns = (
            self.placed.copy(),
            self.own_figures | {"certainty": None if is_pending else self.fit.certainty},
        )
        for name in (name for name in columns if columns[name] is not None):
            table.loc[table["region"] > 0, name] = columns[name]
        return table

    @cached_property
    def placed(self) -> DataFrame:
        """Every area on the map, with its region (0 if it is left out) and fitted value in the data's units."""
        table = self.dataset.areas.drop(columns=self.dataset.areas.geometry.name).reset_index(drop=True)
        analysed = (table["left_out"] == "").to_numpy()
        table["region"], table["region_mean"], table["fitted"] = 0, np.nan, np.nan
        table.loc[analysed, "region"] = self.fit.labels
        table.loc[analysed, "region_mean"] = self.means[self.fit.labels - 1]
        table.loc[analysed, "fitted"] = self.in_data_units(self.fit.fitted)
        return table


def uncertain_areas(fit: Partition) -> NDArray[np.bool_]:
    """Of a spot, those that are not sure. Of the other methods, only one with randomness has any."""
    if fit.finds_spots:
        return (fit.labels != fit.background) & (fit.certainty < SURE)
    return np.zeros(len(fit.labels), dtype=bool) if fit.certainty is None else fit.certainty < CERTAIN
