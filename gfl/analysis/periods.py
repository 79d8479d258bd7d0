"""A dataset's periods as flare-ups take them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from gfl.common.errors import InputError
from gfl.common.notes import Remedy
from gfl.core.flares.weekdays import WEEK, allows_for_weekdays
from gfl.core.graph import Graph
from gfl.core.history import History, is_too_large, too_large
from gfl.core.problem import Problem
from gfl.core.support.arrays import Integers
from gfl.geo.dataset import Dataset
from gfl.geo.long.cells import NO_ROW, State
from gfl.geo.long.timeline import Timeline

FEWEST_PERIODS = 3
READABLE = 150  # periods, in a chart or in a scan that someone waits for
_HALF_A_YEAR = 183  # days


def why_no_flares(dataset: Dataset) -> InputError | None:
    if (timeline := dataset.timeline) is None:
        return InputError(
            "Flare-ups need dated events, and these data have no periods. Choose their column.", "time"
        )
    if not timeline.has_events or dataset.is_modelled:
        return InputError(
            "Flare-ups need counts of events, not rates or estimates. Choose the counts.", "count"
        )
    if timeline.options.baseline or timeline.options.covariate:
        fact = "Flare-ups set each place against its own usual share, so they take no baseline or covariates."
        return InputError(f"{fact} Leave those out.", "baseline", "covariate")
    if (timeline.rows["count"][timeline.rows["state"] == State.KNOWN] % 1).any() or len(timeline.filled) < 2:
        return InputError("Flare-ups need whole counts of events, in more than one period.", "count")
    return None


def has_only_dated_events(dataset: Dataset) -> bool:
    """Without populations, other methods mostly show where people live. Of counted points, that may be wanted."""
    if not dataset.is_raw_counts or dataset.has_counts or dataset.timeline is None or why_no_flares(dataset):
        return False
    return dataset.timeline.stop - dataset.timeline.start >= FEWEST_PERIODS


def unit_for(timeline: Timeline, start: int, stop: int, most: float) -> str | None:
    """The shortest at which these periods are at most so many. None if there is none."""
    fitting = (
        unit
        for unit in timeline.calendar.coarser_units()
        if len(timeline.calendar.grouped(unit, start, stop)[0]) <= most
    )
    return next(fitting, None)


def unit_shown(timeline: Timeline) -> str | None:
    """That of a chart of all periods. Persons' own days are shown only if they are asked for."""
    count, unit = len(timeline.calendar), timeline.calendar.unit
    if timeline.options.by or unit not in ("day", "week"):
        return timeline.options.by
    readable = unit_for(timeline, 0, count, READABLE)
    if timeline.has_persons_days and readable in ("day", "week"):
        return "month" if count > _HALF_A_YEAR else "week"
    return readable


def ready_for_flares(dataset: Dataset, is_waited_for: bool = False) -> Dataset:
    """An area with no row has no events, and still joins others. A page gets a sensible number of periods too."""
    from gfl.geo.select.assembly import over

    if error := why_no_flares(dataset):
        raise error
    timeline = dataset.timeline
    assert timeline is not None
    start, stop, changes = timeline.start, timeline.stop, dict[str, object]()
    if (dataset.areas["left_out"] == NO_ROW).any() and not (
        timeline.own_people or timeline.options.blank == "unknown"
    ):
        changes["absent_zero"] = True
    if timeline.counts_undated and (timeline.rows["period"] < 0).any():
        dataset = over(replace(dataset, timeline=replace(timeline, counts_undated=False)))
    if is_waited_for:
        start, stop = (0, len(timeline.calendar)) if stop - start < FEWEST_PERIODS else (start, stop)
        if timeline.options.by is None and stop - start > READABLE:
            changes["by"] = unit_for(timeline, start, stop, READABLE)
    return (
        over(dataset, start, stop, **changes)
        if changes or (start, stop) != (timeline.start, timeline.stop)
        else dataset
    )


def analysed_groups(dataset: Dataset, groups: Integers) -> Integers:
    """From a number for each analysed area to one for each area of the map, with -1 for those left out."""
    spread = np.full(len(dataset.areas), -1)
    spread[dataset.analysed.index] = groups
    return spread


def problem_in_time(dataset: Dataset) -> Problem:
    from gfl.geo.select.tables import PeriodTables

    if error := why_no_flares(dataset):
        raise error
    timeline = dataset.timeline
    assert timeline is not None
    areas, start, stop = len(dataset.analysed), timeline.start, timeline.stop
    _check_size(timeline, areas)
    tables = PeriodTables(
        timeline, analysed_groups(dataset, np.arange(areas)), start, stop, timeline.options.by
    )
    counts, offsets = tables.events(is_for_flares=True), tables.exposure()
    if offsets is None:
        offsets = tables.expected_from_strata()
        if len(timeline.gaps):  # Expected counts are fitted to the cells that are known.
            offsets = tables.known() * (1.0 if offsets is None else offsets)
    if offsets is not None:
        usual = offsets.mean(axis=1, keepdims=True)
        offsets = np.where((offsets > 0) | (counts == 0), offsets, np.where(usual > 0, usual, 1.0))
        offsets = offsets if _vary_apart(offsets) else None
    history = replace(History.checked(counts, offsets, areas), is_estimated=dataset.is_estimated)
    if tables.calendar.unit == "day" and (timeline.options.weekdays or allows_for_weekdays(history)):
        history = replace(history, cycle=WEEK)
    return Problem.of_history(history, Graph(areas, dataset.edges))


def _vary_apart(offsets: np.ndarray) -> bool:
    """Whether the areas' shares change over time. If not, the exact null serves."""
    even = np.outer(offsets.sum(axis=1), offsets.sum(axis=0)) / offsets.sum()
    return not np.allclose(offsets, even, rtol=1e-9, atol=0)


def _check_size(timeline: Timeline, areas: int) -> None:
    if not is_too_large(areas, periods := len(timeline.grouped()[0])):
        return
    calendar, fact = timeline.calendar, too_large(areas, periods)
    for unit in calendar.coarser_units():
        if not is_too_large(areas, len(calendar.grouped(unit, timeline.start, timeline.stop)[0])):
            raise InputError(f"{fact} Group them by {unit}, or take fewer.", Remedy("by", unit), "since")
    raise InputError(f"{fact} Take fewer.", "since", "until")
