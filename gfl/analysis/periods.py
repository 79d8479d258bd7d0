"""A dataset's periods as flare-ups take them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from gfl.common.errors import InputError
from gfl.common.notes import Remedy
from gfl.core.flares.fit import FlaresFit
from gfl.core.flares.weekdays import WEEK, allows_for_weekdays
from gfl.core.flares.whole_map import MapRise, Totals, greatest_rise, latest_rise
from gfl.core.graph import Graph
from gfl.core.history import History, is_too_large, too_large
from gfl.core.problem import Problem
from gfl.core.support.arrays import Integers
from gfl.geo.dataset import Dataset
from gfl.geo.long.calendar import PER_YEAR
from gfl.geo.long.cells import NO_ROW, State
from gfl.geo.long.timeline import Timeline

if TYPE_CHECKING:
    from gfl.geo.select.tables import PeriodTables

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


def graph_with_places(dataset: Dataset) -> Graph:
    import shapely

    from gfl.geo.neighbours.nearest import places_of

    areas = dataset.analysed
    places = places_of(shapely.centroid(areas.geometry.to_numpy()), areas.crs)
    return Graph(len(areas), dataset.edges, places if len(places) == len(areas) else None)


def tables_in_time(dataset: Dataset, start: int, stop: int) -> PeriodTables:
    """Of the analysed areas, over these of the file's periods."""
    from gfl.geo.select.tables import PeriodTables

    assert dataset.timeline is not None
    groups = analysed_groups(dataset, np.arange(len(dataset.analysed)))
    return PeriodTables(dataset.timeline, groups, start, stop, dataset.timeline.options.by)


def history_in(tables: PeriodTables) -> History:
    counts, offsets = tables.events(is_for_flares=True), tables.exposure()
    people = None if offsets is None else offsets.sum(axis=1)
    if offsets is None:
        offsets = tables.expected_from_strata()
        if len(tables.timeline.gaps):  # Expected counts are fitted to the cells that are known.
            offsets = tables.known() * (1.0 if offsets is None else offsets)
    if offsets is not None:
        usual = offsets.mean(axis=1, keepdims=True)
        offsets = np.where((offsets > 0) | (counts == 0), offsets, np.where(usual > 0, usual, 1.0))
    return History(counts, offsets, people=people)


def totals_in(tables: PeriodTables) -> Totals:
    events, calendar = tables.events(), tables.calendar
    sizes = events.sum(axis=1) + 1e-9
    cover = tables.lengths * (sizes @ tables.known() / sizes.sum() if len(tables.timeline.gaps) else 1.0)
    return Totals(
        events.sum(axis=0), cover, PER_YEAR.get(calendar.unit, 0), WEEK if calendar.unit == "day" else 1
    )


def whole_map_rise(fit: FlaresFit, dataset: Dataset) -> MapRise:
    """The greatest or, for what is ongoing, that of the last period."""
    timeline, reach = timeline_for_flares(dataset), fit.scans.scanner.reach
    totals = totals_in(tables_in_time(dataset, timeline.start, timeline.stop))
    if reach.ongoing:
        return latest_rise(totals, reach.periods - 1, range(reach.periods - reach.longest))
    return greatest_rise(totals)


def problem_in_time(dataset: Dataset) -> Problem:
    timeline = timeline_for_flares(dataset)
    tables = tables_in_time(dataset, timeline.start, timeline.stop)
    given = history_in(tables)
    offsets = given.offsets if given.offsets is not None and _vary_apart(given.offsets) else None
    history = History.checked(given.counts, offsets, len(dataset.analysed))
    history = replace(history, is_estimated=dataset.is_estimated, people=given.people)
    if tables.calendar.unit == "day" and (timeline.options.weekdays or allows_for_weekdays(history)):
        history = replace(history, cycle=WEEK)
    return Problem.of_history(history, graph_with_places(dataset))


def timeline_for_flares(dataset: Dataset) -> Timeline:
    if error := why_no_flares(dataset):
        raise error
    assert dataset.timeline is not None
    _check_size(dataset.timeline, len(dataset.analysed))
    return dataset.timeline


def _vary_apart(offsets: np.ndarray) -> bool:
    """Whether the areas' shares change over time. If not, they are part of each area's level."""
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
