"""The baseline: what each area usually has, going by the periods before the longest run that were in no signal."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gfl.core.flares.reach import Reach
from gfl.core.history import History, margin_factors, top_up
from gfl.core.support.arrays import Floats, Integers, Mask

# An area in a long signal has few usual periods left. They count for at least so many of the map's events.
_LEAST_KNOWN = 100
# Areas with fewer events would measure only their small outbreaks. Those with more must hold this share of all.
_LEAST_A_PERIOD, _LEAST_IN_ALL, _LEAST_SHARE = 0.5, 10, 0.25
_TINY = 1e-300


class Layer(NamedTuple):
    """One day of the cycle. Column 0 is the baseline, of so many ``periods``. ``in_run`` is by run and column."""

    counts: Floats
    offsets: Floats
    in_run: Floats
    periods: int


def usual_counts(history: History, is_raised: Mask) -> tuple[Floats, Floats]:
    """What each cell would hold, going by those that are not raised; and each period's level."""
    offsets = np.ones(is_raised.shape) if history.offsets is None else history.offsets
    usual, levels = np.empty(is_raised.shape), np.empty(history.periods)
    for days in history.layers:
        is_usual = ~is_raised[:, days]
        of_areas, levels[days] = margin_factors(
            history.counts[:, days] * is_usual, offsets[:, days] * is_usual
        )
        usual[:, days] = of_areas[:, None] * offsets[:, days] * levels[days]
    return usual, levels


class Baseline(NamedTuple):
    """By area and period. ``usual`` is fitted to the cells that are not raised: ``exposure`` times an area's level."""

    counts: Floats
    usual: Floats
    is_raised: Mask
    exposure: Floats

    @staticmethod
    def of(history: History, is_raised: Mask) -> "Baseline":
        """Of as many of the first periods as ``is_raised`` has."""
        periods = slice(is_raised.shape[1])
        offsets = np.ones(is_raised.shape) if history.offsets is None else history.offsets[:, periods]
        past = replace(history, counts=history.counts[:, periods], offsets=offsets)
        usual, levels = usual_counts(past, is_raised)
        return Baseline(past.counts, usual, is_raised, offsets * (levels + 1e-9 * (levels.max() or 1.0)))

    @property
    def is_common(self) -> Mask:
        """By area, whether it has enough events to show its ups and downs."""
        totals = (self.counts * ~self.is_raised).sum(axis=1)
        is_common = totals >= max(_LEAST_A_PERIOD * self.counts.shape[1], _LEAST_IN_ALL)
        return is_common & (totals[is_common].sum() >= _LEAST_SHARE * totals.sum())

    @property
    def periods_left(self) -> Integers:
        """By area: those that were reported, and in no signal."""
        return np.asarray(np.count_nonzero((self.exposure > 0) & ~self.is_raised, axis=1))

    def layers(self, history: History, reach: Reach) -> list[Layer]:
        """With the later periods of the history that it was taken from."""
        offsets = np.ones(history.counts.shape) if history.offsets is None else history.offsets
        added = top_up(self.usual.sum(axis=1), history.people) / history.cycle
        least = min(_LEAST_KNOWN / max(self.usual.sum(), _TINY), 1.0)
        starts, layers = np.array([[run.start] for run in reach.grid()]), []
        for days in history.layers:
            exposure = self.exposure[:, days]
            whole, recent = exposure.sum(axis=1), np.arange(history.periods)[days][exposure.shape[1] :]
            known = (exposure * ~self.is_raised[:, days]).sum(axis=1) / np.maximum(whole, _TINY)
            known = np.maximum(known, least)
            events = known * (self.usual[:, days].sum(axis=1) + added * (whole > 0))
            layers.append(
                Layer(
                    np.column_stack([events, history.counts[:, recent]]),
                    np.column_stack([known * whole / whole.max(initial=_TINY), offsets[:, recent]]),
                    (np.append(-1, recent) >= starts).astype(float),
                    exposure.shape[1],
                )
            )
        return layers
