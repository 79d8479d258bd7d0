"""A region and what it is set against, over time."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gfl.analysis.analysis import Analysis
from gfl.analysis.hiding import hidden_within
from gfl.analysis.periods import analysed_groups, unit_shown
from gfl.core.contrast import REST, Pair
from gfl.core.support.arrays import Floats, Integers, Mask
from gfl.wording.flares import whole_map_in
from gfl.wording.names import side_text
from gfl.wording.subject import capitalised

if TYPE_CHECKING:
    from gfl.geo.long.calendar import Calendar
    from gfl.geo.long.timeline import Timeline
    from gfl.geo.select.tables import PeriodTables

PARTLY_COVERED = "Partly covered"
_USUAL_LABEL = 7  # characters
_ROUND_STEPS = (5, 10, 20, 25, 50, 100)  # years


class Trend(NamedTuple):
    """``lines`` has a row for each of the ``names``. The periods ``start:stop`` are shaded, unless those are all.

    ``hidden`` marks the points that an export hides, which are NaN in ``lines``. ``partial`` are the periods that are
    only partly covered.
    """

    calendar: Calendar
    lines: Floats
    names: tuple[str, ...]
    measure: str
    start: int
    stop: int
    hidden: Mask
    partial: Integers

    def points(self, row: int) -> tuple[Integers, Floats]:
        """A line passes over periods with no data, and breaks at those that are hidden."""
        periods = np.flatnonzero(np.isfinite(self.lines[row]) | self.hidden[row])
        return periods, self.lines[row, periods]

    @property
    def is_shaded(self) -> bool:
        return self.stop - self.start < len(self.calendar)


def ticks_of(calendar: Calendar, most: int) -> dict[int, str]:
    """Evenly spaced, and at the starts of years or months where those are enough."""
    labels = calendar.labels
    for width in (4, 7, 99) if calendar.unit else (99,):
        starts = [at for at, label in enumerate(labels) if at == 0 or label[:width] != labels[at - 1][:width]]
        starts = starts[1:] if width < 99 and len(labels[0]) > width else starts
        if len(starts) >= 3 or width == 99:
            break
    room = max(len(labels[starts[0]][:width]) / _USUAL_LABEL, 1)
    step = math.ceil(len(starts) * room / most)
    if width == 4 and step > 2:  # Round years read best.
        step = next((each for each in _ROUND_STEPS if each >= step), step)
        if round_years := [at for at in starts if int(labels[at][:4]) % step == 0]:
            return {at: labels[at][:4] for at in round_years}
    return {at: labels[at][:width] for at in starts[::step]}


def trend_of(analysis: Analysis, pair: Pair | None) -> Trend | None:
    """Flare-ups show the periods that were scanned. Other methods show all, with those that they used shaded."""
    if (timeline := analysis.dataset.timeline) is None:
        return None
    if pair is None:
        return _of_the_whole_map(analysis, timeline) if analysis.fit.is_in_time else None
    from gfl.geo.select.tables import PeriodTables

    a, b = pair
    fit, by = analysis.fit, timeline.options.by
    sides = np.select([fit.labels == a, fit.labels != a if b == REST else fit.labels == b], [0, 1], -1)
    if fit.is_in_time:
        start, stop, shaded = timeline.start, timeline.stop, tuple(fit.scans.run_of(a, b))
    else:
        start, stop, by = 0, len(timeline.calendar), unit_shown(timeline)
        position = timeline.calendar.grouped(by, start, stop)[1]
        shaded = int(position[timeline.start]), int(position[timeline.stop - 1]) + 1
    is_analysed = (analysis.dataset.areas["left_out"] == "").to_numpy()
    tables = PeriodTables(timeline, analysed_groups(analysis.dataset, sides), start, stop, by, is_analysed)
    lines, measure, is_scaled = _lines(analysis, tables)
    first, other = (capitalised(side_text(analysis, side)) for side in (a, b))
    names = first, f"{other}, scaled to the same total" if is_scaled else other
    partial = tables.partial_periods()
    start, stop = shaded
    hidden = _hidden(analysis, tables, range(start, stop))
    hidden |= a in analysis.hidden.regions or b in analysis.hidden.regions
    trend = Trend(
        tables.calendar, np.where(hidden, np.nan, lines), names, measure, start, stop, hidden, partial
    )
    return trend if len(tables.calendar) > 1 else None


def _of_the_whole_map(analysis: Analysis, timeline: Timeline) -> Trend:
    from gfl.geo.select.tables import PeriodTables

    everywhere = analysed_groups(analysis.dataset, np.zeros(len(analysis.fit.labels), dtype=int))
    tables = PeriodTables(timeline, everywhere, timeline.start, timeline.stop, timeline.options.by)
    rise, rose = whole_map_in(analysis)
    start, stop = (rise.start, rise.stop) if rose else (0, len(tables.calendar))
    (lines, measure, _), hidden = _lines(analysis, tables), _hidden(analysis, tables, range(start, stop))
    lines, partial = np.where(hidden, np.nan, lines), tables.partial_periods()
    return Trend(tables.calendar, lines, ("The whole map",), measure, start, stop, hidden, partial)


def _hidden(analysis: Analysis, tables: PeriodTables, shaded: range) -> Mask:
    """The totals within the shaded periods, and over all, may be shown elsewhere."""
    is_shaded = np.isin(np.arange(len(tables.calendar)), shaded).astype(int)
    if not tables.timeline.has_events or not analysis.hides_below:
        return np.zeros(tables.shape, dtype=bool)
    return np.array(
        [hidden_within(np.nan_to_num(row), is_shaded, analysis.hides_below) for row in tables.events()]
    )


def _lines(analysis: Analysis, tables: PeriodTables) -> tuple[Floats, str, bool]:
    """With what they measure, and whether the second is scaled."""
    timeline, dataset = tables.timeline, analysis.dataset
    if not timeline.has_events:
        weights = np.zeros(len(dataset.areas))
        weights[dataset.analysed.index] = analysis.fit.problem.weights
        return (
            tables.means(weights),
            "Mean, before adjusting" if dataset.measure.covariates else "Mean",
            False,
        )
    events, exposure, options = tables.events(), tables.exposure(), timeline.options
    if exposure is None:
        totals = events.sum(axis=1, keepdims=True)
        events[tables.known() == 0] = np.nan
        return events * totals[0] / np.maximum(totals, 1e-300), f"Events a {tables.calendar.noun}", True
    with np.errstate(divide="ignore", invalid="ignore"):
        rates = np.where(exposure > 0, events / exposure, np.nan)
    if options.expected is not None:
        return rates, "Observed over expected", False
    is_adjusted = not options.has_controls and bool(set(options.strata) - set(options.time))
    return (
        rates * options.rate_unit,
        f"Per {options.rate_unit:,.10g}{', adjusted' if is_adjusted else ''}",
        False,
    )
