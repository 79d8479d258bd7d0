"""What a range of periods comes to, and what should be said of it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from pandas import DataFrame

from gfl.errors import InputError
from gfl.geo.timeline.timeline import Timeline
from gfl.geo.values.adding import by_stratum
from gfl.geo.values.columns import NO_ROW, Values
from gfl.geo.values.read import add_people, completed, count_absent_as_zero
from gfl.geo.values.rows import take_in
from gfl.notes import CAVEAT, Note
from gfl.phrases import counted, listed

_USUALLY_SOME = 5  # events a period, at which none at all is worth a word


def values_in(timeline: Timeline, start: int, stop: int) -> Values:
    """Counts are added up over these periods, and values averaged."""
    rows, options, count = timeline.rows_in(start, stop), timeline.options, len(timeline.reasons)
    values = Values(timeline.name, np.full(count, -1), np.full(count, np.nan), timeline.reasons.copy())
    periods = rows.groupby("area")["period"].nunique().reindex(range(count), fill_value=0).to_numpy()
    values.leave_out(periods == 0, NO_ROW)
    if timeline.events_role is None and not options.mean and (most := rows["period"].nunique()) > 1:
        values.leave_out(periods < most, "It lacks some of the periods")
        fact = f"Each area has the mean of its values in {counted(most, timeline.calendar.noun)}."
        has_errors = options.se or options.moe or options.lower
        values.notes.append(f"{fact} Their errors are taken to be independent." if has_errors else fact)
    take_in(values, rows, options)
    if (faulty := rows["fault"] != "").any() and (periods > 0).sum() == rows["area"][faulty].nunique():
        worst = timeline.calendar.labels[rows["period"][faulty].mode().min()]
        raise InputError(
            f"Every area lacks a number in some period, most of them in {worst}. Take other periods.", "since"
        )
    if len(values.columns) == 1 and timeline.events_role is not None:
        # An area that has events at other times had none in these.
        is_quiet = (values.reasons == NO_ROW) & (timeline.reasons == "")
        values.reasons[is_quiet], values.columns[timeline.events_role][is_quiet] = "", 0.0
    if options.absent_zero and (len(values.columns) == 1 or (timeline.reasons == NO_ROW).any()):
        count_absent_as_zero(values)
    values.columns |= {role: numbers.copy() for role, numbers in timeline.constants.items()}
    if timeline.people is not None:
        add_people(values, _people_in(timeline, start, stop), options)
    completed(values, options)
    if timeline.expected is not None and options.has_counts:
        values.columns["expected"] = timeline.expected[:, start:stop].sum(axis=1) + timeline.expected[:, -1]
    return values


def _people_in(timeline: Timeline, start: int, stop: int) -> DataFrame:
    assert timeline.people is not None
    if timeline.options.controls is None:
        return timeline.people.in_all(start, stop, len(timeline.reasons))
    rows = timeline.people.rows  # Controls are people, who count in their own period or else in all.
    rows = rows if timeline.people.shares is None else rows[rows["date"].between(start, stop - 1)]
    return by_stratum(rows["amount"], rows["area"], rows["stratum"], len(timeline.reasons))


def on_periods(timeline: Timeline) -> Iterator[str]:
    """Those that are only partly covered, and those in which the whole map reports nothing."""
    periods, position = timeline.grouped()
    if (
        timeline.options.has_counts
        and not timeline.options.is_over_expected
        and timeline.stop - timeline.start > 1
    ):
        yield from _on_the_rate(timeline)
    yield from on_partial_periods(timeline)
    if timeline.events_role is not None:
        rows = timeline.rows_in(timeline.start, timeline.stop)
        shown = position[rows["period"].to_numpy() - timeline.start]
        totals = np.bincount(shown, rows[timeline.events_role].fillna(0), len(periods))
        silent = np.flatnonzero(totals == 0)
        if len(silent) and np.median(totals) >= _USUALLY_SOME:
            yield (
                f"The whole map reports nothing in {counted(len(silent), periods.noun)}, which may be a gap in "
                f"the reports: {listed((periods.labels[each] for each in silent), 3)}."
            )


def on_partial_periods(timeline: Timeline) -> Iterator[str]:
    periods, position = timeline.grouped()
    if periods.unit != timeline.calendar.unit:
        days = (periods.last_days - periods.first_days).astype(int) + 1
        all_lengths = (timeline.calendar.last_days - timeline.calendar.first_days).astype(int) + 1
        lengths = all_lengths[timeline.start : timeline.stop]
        slack = 6 if timeline.calendar.unit == "week" else 0  # Weeks do not fit into months.
        for end, which in {len(periods) - 1: "last", 0: "first"}.items():
            if (covered := lengths[position == end].sum()) < days[end] - slack:
                share = "" if timeline.has_persons_days else f": {covered} of its {days[end]} days"
                yield f"The {which} {periods.unit}, {periods.in_words(end, end + 1)}, is only partly covered{share}."


def _on_the_rate(timeline: Timeline) -> Iterator[str]:
    options, people = timeline.options, timeline.people_over_time
    if options.has_controls or options.value is not None:
        return
    if people is None or people.shares is None:
        yield f"The population is taken once, so the rate is for all of {timeline.in_words()}."
    else:
        span = timeline.span_of_rates
        fact = (
            f"The populations are added up as person-time, so the rate is per {options.per:,.10g} a {span}."
        )
        yield Note(fact, kind="" if span in ("year", "period") else CAVEAT)
