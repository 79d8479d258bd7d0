"""Each area's own figures, which need no search: its ratio, its smoothed ratio, and its trend."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from gfl.analysis.hiding import are_small
from gfl.core.exact import count_limits, count_pvalue
from gfl.core.graph import Graph
from gfl.core.smoothing.fit import smoothed_ratios, smoothed_values
from gfl.core.support.arrays import Floats, Mask
from gfl.geo.dataset import Dataset

SMOOTHED = ("smoothed", "smoothed_low", "smoothed_high", "chance_above")
FIGURES = ("ratio", "ratio_low", "ratio_high", "value_low", "value_high", *SMOOTHED)


def can_be_smoothed(dataset: Dataset) -> bool:
    """Modelled estimates are smooth already."""
    return dataset.se is not None and not dataset.is_modelled


def figures_of(
    dataset: Dataset, graph: Graph, level: float, is_hidden: Mask, limit: int
) -> dict[str, Floats]:
    """By analysed area. Counts get ratios to their expected ones, and values stay in their units."""
    if not can_be_smoothed(dataset):
        return {}
    if not dataset.has_counts:
        y, se = dataset.y, dataset.se
        assert se is not None
        reach, (*smoothed, chance) = ndtri((1 + level) / 2) * se, smoothed_values(graph, y, se, level)
        in_units = [np.exp(each) if dataset.log else each for each in (y - reach, y + reach, *smoothed)]
        return dict(zip(FIGURES[3:], [*in_units, chance], strict=True))
    counts, expected = dataset.counts, dataset.analysed["expected"].to_numpy(dtype=float)
    assert counts is not None
    own = np.array([counts.observed, *count_limits(counts.observed, counts.trials, level)]) / expected
    if "estimated" in dataset.areas:  # Nobody knows a count that was suppressed in the source.
        own[:, dataset.analysed["estimated"].to_numpy() > 0] = np.nan
    *smoothed, chance = smoothed_ratios(graph, counts, level, is_hidden, limit)
    on_the_same_scale = [each * counts.expected / expected for each in smoothed]
    return dict(zip((*FIGURES[:3], *SMOOTHED), [*own, *on_the_same_scale, chance], strict=True))


def smoothed_as_analysed(dataset: Dataset, smoothed: Floats) -> Floats:
    """On the scale of ``dataset.y``, so that one key serves both maps."""
    if dataset.has_counts and dataset.counts is not None:
        smoothed = (
            smoothed * dataset.counts.unit * dataset.analysed["expected"].to_numpy() / dataset.counts.expected
        )
    return np.log(smoothed) if dataset.log else smoothed


class Halves(NamedTuple):
    """An area in the earlier and the later half of the periods. ``pvalue`` is for a change in its share of events."""

    periods: tuple[str, str]
    amounts: Floats  # ratios, or else counts or means
    are_ratios: bool = False
    has_risen: bool = False
    pvalue: float | None = None


def halves_of(dataset: Dataset, row: int, hides_below: int) -> Halves | None:
    """None if there are no periods, or if a half's count is small or is not known."""
    from gfl.analysis.periods import unit_shown
    from gfl.geo.select.tables import PeriodTables

    if (timeline := dataset.timeline) is None or dataset.measure.baseline:
        return None
    groups = np.where(dataset.areas["left_out"] == "", np.arange(len(dataset.areas)) != row, -1)
    tables = PeriodTables(timeline, groups, timeline.start, timeline.stop, unit_shown(timeline))
    if (count := len(tables.calendar)) < 2:
        return None
    half = (np.arange(count) >= count // 2).astype(int)
    periods = tables.calendar.in_words(0, count // 2), tables.calendar.in_words(count // 2, count)
    if not timeline.has_events:
        means = tables.means(np.ones(len(groups)))[0]
        sizes = np.bincount(half, is_known := np.isfinite(means))
        return Halves(periods, np.bincount(half[is_known], means[is_known]) / sizes) if sizes.all() else None
    events, people = tables.events(), tables.exposure()
    shares = tables.known()[0] if people is None else people[0] / people.sum(axis=0).clip(1e-300)
    usual = shares * events.sum(axis=0)
    observed, expected = (np.bincount(half, each).astype(float) for each in (events[0], usual))
    if are_small(observed, hides_below).any() or not expected.all() or not observed.any():
        return None
    fitted = usual * (observed / expected)[half]
    # Periods often differ by more than their counts explain.
    excess = max(np.sum((events[0] - fitted) ** 2 / fitted.clip(1e-300)) / (count - 2), 1) if count > 3 else 1
    later, total = observed[1] / excess, observed.sum() / excess
    unchanged = total * expected[1] / expected.sum()
    test = bool(later > unchanged), count_pvalue(later, unchanged, total)
    if people is None or not dataset.has_counts:
        return Halves(periods, observed, False, *test)
    return Halves(
        periods, observed / expected * expected.sum() / dataset.areas["expected"].iloc[row], True, *test
    )
