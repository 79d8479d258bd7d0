"""From the long table to a dataset. Loading ends here, and any other range of periods comes here again."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import geopandas
import numpy as np
import shapely

from gfl.common.errors import InputError
from gfl.common.options import changed_fields
from gfl.common.phrases import counted
from gfl.core.support.arrays import Floats
from gfl.geo.dataset import Dataset
from gfl.geo.description import Source
from gfl.geo.join.areas import Areas
from gfl.geo.long.ledger import Ledger, on_losses
from gfl.geo.long.timeline import Timeline
from gfl.geo.options import NEIGHBOUR_RULES, DataOptions
from gfl.geo.select import methods
from gfl.geo.select.accounts import entries_of, on_areas_left_out, on_periods
from gfl.geo.select.change import leave_out_without
from gfl.geo.select.links import settle_links
from gfl.geo.select.measure import Baseline, measured, settle_nonpositive
from gfl.geo.select.mistakes import doubts_on_populations
from gfl.geo.select.summing import people_in, values_in
from gfl.geo.select.values import BY_CHOICE, Values

_RARE = 0.01  # of the population


class Ground(NamedTuple):
    """The map's part in a dataset. ``groups`` are further columns of its areas."""

    areas: Areas
    crs: Any
    groups: dict[str, Any]


class Earlier(NamedTuple):
    """A baseline's own long table, with its periods chosen."""

    timeline: Timeline
    name: str


def select(
    timeline: Timeline, ground: Ground, earlier: Earlier | None = None
) -> tuple[dict[str, Any], Values]:
    """The fields of a `Dataset` that follow from its periods, and the values as they were read."""
    options, origin, areas = with_range(timeline), timeline.origin, ground.areas
    ranges = [(timeline.start, timeline.stop)]
    if earlier is None and (earlier := _earlier_period(timeline)):
        ranges.append((earlier.timeline.start, earlier.timeline.stop))
    values, analysed, baseline = analysable(timeline, areas, earlier)
    edges = settle_links(origin.edges, areas, values, ground.crs, options)
    _check_enough(values)
    values.notes += doubts_on_populations(values, areas)
    numbers = measured(values, analysed, baseline, options)
    is_of_points = (options.x_column is not None or options.grid) and timeline.has_events
    if is_of_points and numbers.keys() == {"value"} and not (baseline or options.log):
        numbers |= _as_counts(values, np.array(ground.groups.get("cover", 1.0)))
    if values.estimated is not None:
        numbers["estimated"] = values.estimated
    if (people := people_in(values, timeline)) is not None:
        numbers["people"] = people
    ledger, losses, is_dated = None, [], len(timeline.filled) > 1
    if timeline.in_file is not None:
        entries = entries_of(timeline, values, ranges)
        ledger, losses = Ledger.checked(entries, *timeline.in_file), on_losses(entries)
    notes = (
        *origin.notes,
        *on_areas_left_out(values),
        *losses,
        *values.notes,
        *(on_periods(timeline) if is_dated else ()),
    )
    columns = {"key": areas.keys, "name": areas.names, "value": 0, "left_out": values.reasons.tolist()}
    position = np.cumsum(values.used) - 1
    fields = {
        "measure": values.measure,
        "areas": geopandas.GeoDataFrame(
            columns | numbers | ground.groups, geometry=areas.shapes, crs=ground.crs
        ),
        "edges": position[edges].astype(np.int64),
        "bridges": position[values.bridges].astype(np.int64),
        "log": options.log,
        "notes": tuple(dict.fromkeys(notes)),
        "source": _with_options(origin.source, options),
        "methods": (*methods.on_values(options), *origin.on_neighbours),
        "period": timeline.in_words(),
        "has_far_pieces": options.islands == "near",
        "is_rare": _is_rare(values, options),
        "is_modelled": bool(options.modelled),
        "has_controls": options.has_controls,
        "timeline": timeline if is_dated else None,
        "ledger": ledger,
    }
    return fields, values


def _earlier_period(timeline: Timeline) -> Earlier | None:
    if (options := timeline.options).baseline is None:
        return None
    label = options.baseline.partition("=")[2].strip()
    start, stop = timeline.calendar.between(label, label, options.dates)
    if start < timeline.stop and timeline.start < stop:
        raise InputError(
            f"The baseline, {label}, is among the periods that are set against it. Choose others.", "since"
        )
    plain = replace(options, baseline=None, covariate=())
    return Earlier(
        replace(timeline, start=start, stop=stop, options=plain), options.baseline.replace("=", " ", 1)
    )


def analysable(
    timeline: Timeline, areas: Areas, earlier: Earlier | None
) -> tuple[Values, Floats, Baseline | None]:
    """The values without the areas that cannot be analysed, the numbers for the analysis, and their baseline."""
    values, options = values_in(timeline, timeline.start, timeline.stop), timeline.options
    values.leave_out(np.isin(np.arange(len(areas)), areas.left_out_by(options)), BY_CHOICE)
    if options.neighbors in NEIGHBOUR_RULES:
        values.leave_out(shapely.is_empty(areas.shapes), "No shape on the map")
    analysed, baseline = settle_nonpositive(values, areas, options), None
    if earlier is not None:
        then, name = earlier
        before = values_in(then, then.start, then.stop)
        before.leave_out(~values.used, "Left out")
        baseline = Baseline(before, settle_nonpositive(before, areas, then.options), then.options, name)
        leave_out_without(values, before)
    _check_enough(values)
    return values, analysed, baseline


def _as_counts(values: Values, cover: Floats) -> dict[str, Floats]:
    """Points that were counted have the noise of counts, without which one busy area could never stand out."""
    cover = np.where(values.used, cover, np.nan)
    mean = float(values.raw[values.used].sum() / np.nansum(cover))
    if not mean:
        raise InputError("No event lies in the areas and periods that were chosen. Choose others.", "where")
    values.notes.append(f"With no populations, each area is expected to have the same count, {mean:,.4g}.")
    if partial := int((cover < 1).sum()):
        values.notes.append(
            f"The points reach only a part of {counted(partial, 'cell')} at the edge. Less is expected there, and the "
            "value is scaled to a whole cell."
        )
    return {
        "value": values.raw / np.nan_to_num(cover, nan=1),
        "se": np.sqrt(mean / cover),
        "observed": values.raw,
        "expected": mean * cover,
    }


def over(dataset: Dataset, start: int | None = None, stop: int | None = None, **changes: Any) -> Dataset:
    """The same data for other periods of its timeline, or under other ``changes`` to its options, such as ``by``."""
    if (timeline := dataset.timeline) is None:
        raise InputError("These data have no periods. Load a table that has a column of dates.", "time")
    start, stop = timeline.start if start is None else start, timeline.stop if stop is None else stop
    timeline = replace(timeline, start=start, stop=stop, options=replace(timeline.options, **changes))
    frame = dataset.areas
    groups = {name: frame[name].tolist() for name in ("unit", "given", "x", "y", "cover") if name in frame}
    fields, values = select(timeline, Ground(_areas_of(frame), frame.crs, groups))
    if timeline.options.neighbors == "nearest" and (values.reasons != frame["left_out"]).any():
        fields["notes"] += ("The nearest neighbours are those found for the periods that were first loaded.",)
    return replace(dataset, **fields)


def between(dataset: Dataset, since: str | None, until: str | None, by: str | None) -> Dataset:
    """`over`, with the ends as a user writes them. One that is None stays as it is."""
    if (timeline := dataset.timeline) is None:
        return over(dataset)
    start, stop = timeline.calendar.between(since, until, timeline.options.dates)
    start = start if since or timeline.start >= stop else timeline.start
    stop = stop if until or timeline.stop <= start else timeline.stop
    return over(dataset, start, stop, by=by or timeline.options.by)


def with_range(timeline: Timeline) -> DataOptions:
    """The options that load these periods from the files."""
    labels, start, stop = timeline.calendar.labels, timeline.start, timeline.stop
    options = timeline.options
    return replace(
        options,
        since=labels[start] if start or (options.since and timeline.calendar.unit) else None,
        until=labels[stop - 1] if stop < len(labels) or (options.until and timeline.calendar.unit) else None,
    )


def _with_options(source: Source, options: DataOptions) -> Source:
    """An example or a saved analysis brings all but the choice of periods."""
    chosen = changed_fields(options)
    if source.example or source.is_saved:
        chosen = {name: chosen[name] for name in ("by", "since", "until") if name in chosen}
    return source._replace(options=chosen)


def _areas_of(frame: geopandas.GeoDataFrame) -> Areas:
    """Enough to find an area by its key or name, and to link it."""
    keys, names, shapes = frame["key"].tolist(), frame["name"].tolist(), frame.geometry.to_numpy()
    return Areas(keys, names, shapes, [], True, frozenset(), {}, frozenset(), (), None, {}, {})  # type: ignore[arg-type]


def _is_rare(values: Values, options: DataOptions) -> bool:
    if options.baseline is not None:
        return False
    if options.has_controls or (options.count_rows and not options.has_counts):
        return True
    if "observed" not in values.kept or options.binomial:
        return False
    people = values.columns.get("population")
    return people is None or bool(
        values.columns["count"][values.used].sum() < _RARE * people[values.used].sum()
    )


def _check_enough(values: Values) -> None:
    if values.used.sum() < 2:
        reasons = Counter(filter(None, values.reasons)).most_common(3)
        why = "".join(f" {reason}: {count:,}." for reason, count in reasons)
        raise InputError(
            f"That leaves {counted(int(values.used.sum()), 'area')} to analyse, and it takes at "
            f"least two.{why} "
            "Check the keys, the value and the neighbours."
        )
