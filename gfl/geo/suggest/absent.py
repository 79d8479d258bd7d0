"""Areas with no events: those with no row, which the table may not cover, and zeros that are too many to be true."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import counted, listed, quoted
from gfl.core.support.arrays import Floats, Mask
from gfl.geo.join.rows import Join
from gfl.geo.long.cells import NO_ROW, NOT_COVERED
from gfl.geo.long.timeline import Timeline
from gfl.geo.plan import Plan
from gfl.geo.questions import question
from gfl.geo.select.summing import values_in
from gfl.geo.select.values import BY_CHOICE
from gfl.geo.suggest.cells import leaves_out_zeros

_A_PART = 0.25  # of the map's people, beyond the table's reach
_MANY_EVENTS = 20  # that they would have
_MANY_EXPECTED = 50


def with_absent_areas(timeline: Timeline, plan: Plan) -> Timeline:
    """Whether they had no events is settled last, since it takes the populations to tell."""
    join, options, notes = plan.table.join, timeline.options, list[str]()
    is_absent, reasons = timeline.reasons == NO_ROW, timeline.reasons.copy()
    if not (timeline.has_events and is_absent.any()):
        return timeline
    is_zero = options.absent_zero
    if is_zero is None and not (
        {"population", "expected"} & set(timeline.rows)
        or any(role.startswith("covariate") for role in timeline.rows)
    ):
        is_zero = _are_zeros(timeline, plan, is_absent)
    if is_zero is False:  # Between the points, an area with none had none.
        is_within = ~_beyond_reach(join, is_absent) if join.is_by_place else ~is_absent
        reasons[is_absent] = np.where(is_within[is_absent], "", NOT_COVERED)
    elif is_zero:
        offered = [join.areas.position[key] for _, key in join.offers]
        reasons[[area for area in offered if is_absent[area]]] = (
            "A row nearly matches it, so it may not be zero"
        )
    elif is_absent.sum() >= max(2, len(reasons) / 20) and not (timeline.rows["count"] == 0).any():
        fact = f"No count is zero, and {int(is_absent.sum()):,} areas have no row and are left out."
        notes.append(
            Note(
                fact,
                Remedy("absent_zero", True, "Count them as zero"),
                advice="If they had no events, say so.",
            )
        )
    origin = timeline.origin._replace(notes=(*timeline.origin.notes, *notes))
    return replace(timeline, reasons=reasons, options=replace(options, absent_zero=is_zero), origin=origin)


def _are_zeros(timeline: Timeline, plan: Plan, is_absent: Mask) -> bool | None:
    """None if nothing shows it, and False if the table is of a part of the map."""
    join, options, people = plan.table.join, timeline.options, timeline.people
    if join.table.satscan or join.grid is not None:
        return True
    rows = timeline.rows[timeline.rows["rows"] > 0]
    has_people = people is not None and options.controls is None
    if not (plan.is_a_list or (has_people and leaves_out_zeros(rows["count"].to_numpy()))):
        return None
    sizes = np.ones(len(is_absent))
    if people is not None and has_people:
        sizes = np.nan_to_num(people.in_all(0, len(timeline.calendar), len(sizes)).sum(axis=1).to_numpy())
        if not sizes[is_absent].any():
            return None
    is_beyond = _beyond_reach(join, is_absent)
    share = sizes[is_beyond].sum() / sizes.sum()
    if share < _A_PART or share * rows["events"].sum() < _MANY_EVENTS:
        return True
    if not (has_people or join.is_by_place):
        return False
    what = "point" if join.is_by_place else "row"
    raise question(
        f"All the {what}s lie in one part of the map. Beyond it, "
        f"{counted(int(is_beyond.sum()), 'area has', 'areas have')} no "
        f"{what}, such as {listed((join.areas.names[area] for area in np.flatnonzero(is_beyond)), 3)}.",
        Remedy("absent_zero", False, "The table does not cover them"),
        Remedy("absent_zero", True, "They had no events"),
        advice="Say whether the table covers them.",
    )


def _beyond_reach(join: Join, is_absent: Mask) -> Mask:
    shapes = join.areas.shapes
    reach = shapely.convex_hull(shapely.geometrycollections(shapely.envelope(shapes[join.sizes > 0])))
    return is_absent & ~shapely.intersects(reach, shapely.point_on_surface(shapes))


def ask_about_empty_areas(timeline: Timeline, join: Join) -> None:
    """A large area with no events, among others that all have their share, is likelier reported elsewhere."""
    options = timeline.options
    if not (timeline.has_events and options.has_counts) or options.has_controls or "0" in options.zero:
        return
    if np.bincount(timeline.rows["area"], timeline.rows["count"].fillna(0), len(join.areas)).all():
        return
    values = values_in(timeline, timeline.start, timeline.stop)
    values.leave_out(np.isin(np.arange(len(join.areas)), join.areas.left_out_by(options)), BY_CHOICE)
    counts, people = (
        np.where(values.used, values.columns[role], 0.0) for role in ("count", options.people_role)
    )
    expected: Floats = people * counts.sum() / max(people.sum(), 1e-300)
    is_large = expected >= _MANY_EXPECTED
    empty = np.flatnonzero(is_large & (counts == 0))
    ratios = (counts / expected.clip(1))[is_large & (counts > 0)]
    if not 0 < len(empty) <= len(ratios) / 2 or np.quantile(ratios, 0.1) < 0.2:
        return
    empty = empty[np.argsort(-expected[empty], kind="stable")]
    first, *others = (Remedy("leave_out", join.areas.keys[area]) for area in empty)
    raise question(
        f"There are no events in {listed(join.areas.names[area] for area in empty)}, though {expected[empty[0]]:,.0f} "
        f"would be expected in {quoted(join.areas.names[empty[0]])}. They may be reported elsewhere, or withheld.",
        first._replace(label="Leave them out", also=tuple(others)),
        Remedy("zero", "0", "They had none"),
        advice="Leave those areas out, or say that their zeros are real.",
        rows=join.table.take(np.flatnonzero(np.isin(join.area_of, empty))[:3]),
    )
