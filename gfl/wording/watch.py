"""A watch in words, and as fields for a program."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from gfl.analysis.hiding import are_small
from gfl.analysis.naming import Names
from gfl.analysis.watching import Standing, Watching
from gfl.common.digits import format_count
from gfl.common.notes import RAW_COUNTS, WEIGHTS, as_note
from gfl.common.phrases import counted, in_words, quoted
from gfl.core.watch.record import CONTINUING, ENDED, FEWEST_PERIODS, NEW, cells_of
from gfl.wording.flares import expected_text, map_rise_fields, map_rise_sentence, periods_text, recurrence
from gfl.wording.subject import capitalised, during, subject_in

NOT_PROOF = "A signal is a reason to look. It may be a change in how a place reports."
_MOST_NAMED = 4


class WatchWords:
    """As of the period ``now``. Counts from 1 to ``hides_below`` less one are not given away.

    ``unseen`` are the signals that no earlier run has told of, if a state says so.
    """

    def __init__(
        self,
        watching: Watching,
        now: int,
        hides_below: int = 0,
        unseen: frozenset[int] = frozenset(),
        names: Names | None = None,
    ) -> None:
        self.watching, self.now, self.hides_below, self.unseen = watching, now, hides_below, unseen
        self.noun, self._names = watching.known.calendar.noun, names or Names()
        self.subject = subject_in(watching.dataset, self._names.value)
        signals = watching.signals(now)
        told = {each.course.number for each in signals}
        missed = (
            [each for each in watching.history(now) if each.course.number in unseen - told] if unseen else []
        )
        self.signals = sorted([*signals, *missed], key=lambda each: each.course.number not in unseen)

    def periods(self, start: int, stop: int) -> str:
        return periods_text(*self.watching.dated(start, stop))

    def _day(self, period: int) -> str:
        """Its last day, or its name if that is shorter."""
        words = self.periods(period, period + 1)
        return words.rpartition(" to ")[2] if self.noun == "week" else words

    @property
    def title(self) -> str:
        what = self._names.title or self.watching.dataset.title
        return f"Watch on {what}: {self.periods(self.now, self.now + 1)}"

    @property
    def headline(self) -> str:
        if self.watching.is_late(self.now):
            late = counted(self.watching.known.late, self.noun)
            return f"The data are late by {late}, so there is no all-clear"
        kinds = [NEW if each.course.number in self.unseen else each.status for each in self.signals]
        parts = [counted(kinds.count(NEW), "new signal") if NEW in kinds else "No new signal"]
        if any(each.course.number in self.unseen and each.status != NEW for each in self.signals):
            parts[0] += " since the last run"
        parts += [f"{kinds.count(each)} {each}" for each in (CONTINUING, ENDED) if each in kinds]
        more = ["The whole map rose"] * self.watching.rose_at(self.now) + ["Check the data"] * bool(
            self.doubts
        )
        return ". ".join([", ".join(parts), *more])

    @property
    def doubts(self) -> list[str]:
        """What may hide a signal."""
        watching, lines = self.watching, []
        if watching.has_fallen(self.now):
            lines.append("The total is far below the usual, so reports may be missing.")
        if watching.hides_a_rise(self.now):
            lost = self._events(watching.known.unplaced[self.now])
            lines.append(
                f"Rows that found no area have {lost} {self._this_period}, which is more than usual."
            )
        return lines

    @property
    def _this_period(self) -> str:
        return "that day" if self.noun == "day" else f"this {self.noun}"

    def _on_what_is_not_placed(self) -> Iterator[str]:
        known, first = self.watching.known, self.watching.rules.baseline_of(self.now).stop
        lately = f"In the last {counted(self.now + 1 - first, self.noun)}"
        if (lost := known.unplaced[first : self.now + 1].sum()) and not self.watching.hides_a_rise(self.now):
            yield f"{lately}, rows that found no area had {self._events(lost)}. The watch cannot see those."
        by_report, undated = known.undated(self.now, first)
        if by_report:
            yield f"{lately}, {self._events(by_report)} had no date, and went by the date of report."
        if undated:
            yield f"Rows with no date have {self._events(undated)}. The watch cannot see those."

    @property
    def on_the_data(self) -> list[str]:
        """What bears on this period's answer."""
        watching, known, lines = self.watching, self.watching.known, []
        covered, days = known.days_of_the_last
        if watching.is_late(self.now):
            lines.append(
                f"The file's newest row is from {self.periods(self.now, self.now + 1)}, and what follows is as it "
                "stood then. Either nothing has happened since, or the file has not been updated."
            )
        elif self.now == watching.last and covered < days and known.timeline.calendar.unit == "day":
            lines.append(
                f"The newest row is from day {covered} of this {self.noun}'s {days}, so more may come."
            )
        if len(baseline := watching.rules.baseline_of(self.now)) < 3 * watching.rules.longest:
            lines.append(
                f"The baseline has only {counted(len(baseline), self.noun)}, so it knows little of what is usual."
            )
        warnings = (
            note for note in watching.dataset.warnings if as_note(note).topic not in (RAW_COUNTS, WEIGHTS)
        )
        return [*self.doubts, *lines, *self._on_what_is_not_placed(), *warnings]

    @property
    def on_the_whole_map(self) -> str:
        watching, rise = self.watching, self.watching.rises[self.now]
        if self._is_small(rise.observed):
            return f"The whole map had {self._events(rise.observed)}."
        if (since := watching.rising_since(self.now)) is not None:
            lasted = (
                f" It has been raised for {self.now + 1 - since} {self.noun}s." if since < self.now else ""
            )
            return map_rise_sentence(rise, watching.known.calendar, self.subject) + lasted
        usual = f", against a usual {expected_text(rise.expected)}" if rise.expected >= 0.05 else ""
        chance = "" if math.isnan(rise.expected) else " That is within its own ups and downs."
        return f"The whole map had {self._events(rise.observed)}{usual}.{chance * (rise.observed > rise.expected)}"

    def _is_small(self, count: Any) -> Any:
        return are_small(count, self.hides_below)

    def _events(self, count: float, kind: str = "") -> str:
        number = (
            f"fewer than {self.hides_below}"
            if self._is_small(count)
            else format_count(count)
            if count
            else "no"
        )
        return " ".join(filter(None, [number, kind, self.subject.events(number)]))

    def heading(self, signal: Standing) -> str:
        is_missed = signal.course.number in self.unseen and signal.status != NEW
        status = f"new since the last run and {signal.status}" if is_missed else signal.status
        return f"Signal {signal.course.number}, {status}: {signal.name}"

    def about(self, signal: Standing) -> str:
        alarms, alarm = signal.course.alarms, signal.alarm
        first = f"Its first alarm was for {self._day(alarms[0].period)}."
        if signal.status == ENDED:
            return f"{self._why_it_ended(signal)} {first}"
        seen = f"{during(self.periods(alarm.start, alarm.period + 1))} it had {self._in_its_run(signal)}"
        seen = (
            f"{capitalised(seen)}, where {expected_text(alarm.expected)} would have kept pace with the rest."
        )
        is_all_new = signal.new_events == alarm.observed and alarm.start == alarm.period
        is_told = self.watching.is_late(self.now) or is_all_new
        came = " reported" if self.watching.known.timeline.reports else ""
        new = (
            ""
            if is_told
            else f"{capitalised(self._events(signal.new_events, 'new'))}{came} {self._this_period}."
        )
        rare = recurrence(self.watching.known.calendar.unit, alarm.pvalue)["in_words"]
        parts = [
            new,
            seen,
            f"Chance gives that {rare}.",
            self._on_its_spread(signal),
            first * (len(alarms) > 1),
        ]
        return " ".join(filter(None, parts))

    def _in_its_run(self, signal: Standing) -> str:
        """The total would give away a small count beside those of the curve."""
        alarm = signal.alarm
        by_period = self.watching.known.counts(self.now, max(alarm.start, 0))[alarm.areas].sum(axis=0)
        if not (is_small := self._is_small(by_period)).any() or self._is_small(alarm.observed):
            return self._events(alarm.observed)
        shown = by_period[~is_small].sum()
        return f"more than {self._events(shown)}" if shown else f"at least {self._events(self.hides_below)}"

    def _on_its_spread(self, signal: Standing) -> str:
        earlier = {area for alarm in signal.course.alarms[:-1] for area in alarm.areas.tolist()}
        added = [area for area in signal.alarm.areas.tolist() if area not in earlier]
        if not earlier or not added or self.watching.is_late(self.now):
            return ""
        names = self.watching.dataset.analysed["name"].to_numpy()[added].tolist()
        names = names if len(names) <= _MOST_NAMED else [counted(len(names), "more area")]
        return (
            f"It now takes in {'; '.join(names) if any(', ' in name for name in names) else in_words(names)}."
        )

    def _why_it_ended(self, signal: Standing) -> str:
        if signal.joined is not None:
            return f"It is now part of signal {signal.joined}."
        if signal.is_usual:
            return "It has outlasted the baseline, so this level now counts as usual. It may not have fallen."
        return (
            f"It last stood out on {self._day(signal.alarm.period)}."
            if self.noun in ("day", "week")
            else f"It last stood out in {self._day(signal.alarm.period)}."
        )

    @property
    def on_the_replay(self) -> str:
        looks = self.now + 2 - FEWEST_PERIODS + len(self.watching.earlier)
        signals = max((alarm.number for alarm in self.watching.until(self.now)), default=0)
        by_chance = f"{looks / self.watching.rules.recurrence:.1f}"
        return (
            f"In {counted(looks, self.noun)}, the watch has raised {counted(signals, 'signal')}. "
            f"Chance alone would give up to about {by_chance}."
        )

    @property
    def on_the_rule(self) -> str:
        rules, known = self.watching.rules, self.watching.known
        rare = recurrence(known.calendar.unit, 1 / rules.recurrence)["in_words"]
        reports = known.timeline.reports
        known_then = f" An event counts from its date under {quoted(reports.column)}." if reports else ""
        return (
            f"A signal is a place whose share of the map's events, in the last {counted(rules.longest, self.noun)} or "
            f"fewer, is above its share before by more than chance would give {rare}.{known_then}"
        )

    def text(self) -> list[str]:
        """Paragraphs."""
        signals = [f"{self.heading(each)}\n{self.about(each)}" for each in self.signals]
        lead = "\n".join([self.title, f"{self.headline}.", *self.on_the_data, self.on_the_whole_map])
        return [lead, *signals, f"{self.on_the_replay} {self.on_the_rule}"]

    def fields(self) -> dict[str, Any]:
        watching, now = self.watching, self.now
        calendar, since = watching.known.calendar, watching.rising_since(now)
        whole_map = map_rise_fields(watching.rises[now], since is not None, calendar)
        whole_map["first_alarm"] = None if since is None else calendar.ends(since, since + 1)[1]
        counts, usual = watching.counts_and_usual(now)

        def whole_course(signal: Standing) -> dict[str, Any]:
            course = signal.course
            cells = cells_of(course.alarms, len(counts), range(now + 1))
            seen, expected = [
                float(each[cells].sum()) if course.start >= 0 else None for each in (counts, usual)
            ]
            pvalue = min(alarm.pvalue for alarm in course.alarms)
            return self._fields(signal, course.areas, course.start, seen, expected, pvalue)

        def last_alarm(signal: Standing) -> dict[str, Any]:
            alarm = signal.alarm
            return self._fields(
                signal, alarm.areas, alarm.start, alarm.observed, alarm.expected, alarm.pvalue
            )

        return {
            "as_of": calendar.ends(now, now + 1)[1],
            "late": watching.known.late if watching.is_late(now) else 0,
            "in_doubt": bool(self.doubts),
            "summary": f"{self.headline}.",
            "notes": self.on_the_data,
            "whole_map": whole_map,
            "signals": list(map(last_alarm, self.signals)),
            "history": list(map(whole_course, watching.history(now))),
        }

    def _fields(
        self,
        signal: Standing,
        areas: Any,
        start: int,
        observed: float | None,
        expected: float | None,
        pvalue: float,
    ) -> dict[str, Any]:
        first = signal.course.alarms[0].period
        (calendar, *span), (own, *of_first) = (
            self.watching.dated(start, signal.alarm.period + 1),
            self.watching.dated(first, first + 1),
        )
        return {
            "id": signal.course.number,
            "status": signal.status,
            "name": signal.name,
            "areas": self.watching.dataset.analysed["key"].to_numpy()[areas].tolist(),
            "first_alarm": own.ends(*of_first)[1],
            **dict(zip(("from", "to"), calendar.ends(*span), strict=True)),
            "observed": observed,
            "expected": expected,
            "new_events": signal.new_events,
            "recurrence": recurrence(calendar.unit, pvalue),
            "joined": signal.joined,
            "became_usual": signal.is_usual,
        }
