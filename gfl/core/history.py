"""Counts by area and period, what is expected of them, and tables like them in which nothing flares up."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gfl.common.errors import InputError
from gfl.core.support.arrays import Floats, Integers

MOST_CELLS, MOST_PERIODS = 10_000_000, 5000
LEAST_BASELINE = 20  # events
_ROUNDS, _CLOSE_ENOUGH = 200, 1e-7  # of fitting both margins in turn


def is_too_large(areas: int, periods: int) -> bool:
    return areas * periods > MOST_CELLS or periods > MOST_PERIODS


def too_large(areas: int, periods: int) -> str:
    return (
        f"{areas:,} areas by {periods:,} periods are past the limit for flare-ups, which is {MOST_CELLS:,} cells and "
        f"{MOST_PERIODS:,} periods."
    )


def _as_table(name: str, given: ArrayLike, areas: int) -> Floats:
    try:
        table = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a table of numbers, with a row for each area.") from None
    if table.ndim != 2 or len(table) != areas:
        raise InputError(
            f"For flare-ups, {name} needs a row for each of the {areas:,} areas and a column for each period, but has "
            f"the shape {table.shape}."
        )
    if not (table >= 0).all() or not np.isfinite(table).all():
        raise InputError(f"{name} must be zero or more everywhere. Give 0 for a period with no events.")
    return table


@dataclass(frozen=True, eq=False)
class History:
    """Arrays have a row for each area and a column for each period.

    Each area has its own level and each period its own, on top of any ``offsets``, such as populations. With a
    ``cycle`` of 7, an area has a level for each day of the week.
    """

    counts: Floats
    offsets: Floats | None = None
    cycle: int = 1
    is_as_saved: bool = False  # as for `gfl.core.problem.AsSaved`
    is_estimated: NDArray[np.bool_] | None = None  # by area, as for `gfl.core.counts.Counts`
    people: Floats | None = None  # by area, on any scale
    added: float = 0.0  # the events with which the baseline was topped up

    @classmethod
    def checked(cls, counts: ArrayLike, offsets: ArrayLike | None, areas: int, cycle: int = 1) -> History:
        table = _as_table("y", counts, areas)
        if is_too_large(*table.shape):
            raise InputError(f"{too_large(*table.shape)} Group the periods, or take fewer.")
        if (table % 1).any():
            raise InputError("Flare-ups need whole counts of events, not rates or shares. Choose the counts.")
        for axis, what in ((0, "period"), (1, "area")):
            if np.count_nonzero(table.sum(axis=axis)) < 2:
                raise InputError(
                    f"Flare-ups need events in more than one {what}. Choose other data or periods."
                )
        if offsets is None:
            return cls(table, None, cycle)
        if np.ndim(offsets) == 1 and np.size(offsets) == areas:
            # What does not change is part of an area's level.
            return cls(table, None, cycle, people=_as_table("expected", np.c_[offsets], areas)[:, 0])
        exposure = _as_table("expected", offsets, areas)
        if exposure.shape != table.shape or (table[exposure == 0] > 0).any():
            raise InputError(
                "expected must have the counts' shape, and be above zero wherever there are events."
            )
        return cls(table, exposure, cycle, people=exposure.sum(axis=1))

    @property
    def periods(self) -> int:
        return self.counts.shape[1]

    @property
    def layers(self) -> list[slice]:
        return [slice(first, None, self.cycle) for first in range(min(self.cycle, self.periods))]

    @cached_property
    def expected(self) -> Floats:
        """They have the counts' totals, by area and by period."""
        expected = np.empty(self.counts.shape)
        for layer in self.layers:
            offsets = None if self.offsets is None else self.offsets[:, layer]
            expected[:, layer] = with_margins_of(self.counts[:, layer], offsets)
        return expected

    def digest(self) -> str:
        content = hashlib.sha256(repr((self.counts.shape, self.cycle, self.is_as_saved)).encode())
        content.update(self.expected.tobytes())
        if self.is_estimated is not None:
            content.update(self.is_estimated.tobytes())
        return content.hexdigest()

    def shuffled(self, generator: np.random.Generator, tau: float = 0.0) -> History:
        """With the same totals by area, and on average by period.

        Each area's rate in each period has a lognormal factor of its own, whose standard deviation is ``tau``.
        """
        spread, counts = math.sqrt(math.log1p(tau**2)), np.zeros(self.counts.shape)
        for layer in self.layers:
            totals = whole_at_random(self.counts[:, layer].sum(axis=1), generator)
            areas = np.flatnonzero(totals)
            means = self.expected[areas, layer]
            means = means * generator.lognormal(0, spread, means.shape) if tau else means
            counts[areas, layer] = generator.multinomial(
                totals[areas], means / means.sum(axis=1, keepdims=True)
            )
        return replace(self, counts=counts)

    def topped_up(self, baseline: int) -> History:
        """With any events that the first so many periods need to be a baseline."""
        added = top_up(self.counts[:, :baseline].sum(axis=1), self.people)
        if not added.any():
            return self
        when = np.ones((len(added), baseline)) if self.offsets is None else self.offsets[:, :baseline]
        counts = self.counts.copy()
        counts[:, :baseline] += added[:, None] * when / when.sum(axis=1, keepdims=True).clip(1e-300)
        return replace(self, counts=counts, added=float(added.sum()))


def top_up(by_area: Floats, people: Floats | None) -> Floats:
    """Events to add to a thin baseline, by population or evenly.

    Without them, an outbreak with all of the map's events would be no more than its usual share. The baseline's largest
    area may be that outbreak, so it does not count.
    """
    shares = np.ones(len(by_area)) if people is None or not people.any() else people
    return max(LEAST_BASELINE - (by_area.sum() - by_area.max()), 0.0) * shares / shares.sum()


def whole_at_random(amounts: Floats, generator: np.random.Generator) -> Integers:
    """Rounded up or down, so as to be right on average."""
    return np.floor(amounts + generator.random(amounts.shape)).astype(np.int64)


def with_margins_of(counts: Floats, offsets: Floats | None = None) -> Floats:
    """The offsets, times a factor for each area and one for each period."""
    if offsets is None:
        by_period = counts.sum(axis=0)
        return np.outer(counts.sum(axis=1), by_period / max(by_period.sum(), 1e-300))
    of_areas, of_periods = margin_factors(counts, offsets)
    return of_areas[:, None] * offsets * of_periods


def margin_factors(counts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
    by_area, by_period = counts.sum(axis=1), counts.sum(axis=0)
    of_periods = np.ones(len(by_period))
    for _ in range(_ROUNDS):
        of_areas = by_area / np.maximum(offsets @ of_periods, 1e-300)
        earlier, of_periods = of_periods, by_period / np.maximum(of_areas @ offsets, 1e-300)
        if (abs(of_periods - earlier) <= _CLOSE_ENOUGH * earlier).all():
            break
    return of_areas, of_periods
