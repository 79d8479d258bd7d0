"""One analysis for each group or period: which there are, and how they are laid out."""

from __future__ import annotations

from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from gfl.analysis.analysis import Analysis
from gfl.analysis.ladder import answer
from gfl.analysis.periods import unit_shown
from gfl.analysis.switching import ready_for
from gfl.common.errors import InputError
from gfl.common.notes import Note
from gfl.common.phrases import quoted
from gfl.core.support.progress import report
from gfl.geo.dataset import Dataset, Groups, Levels, Where
from gfl.geo.long.timeline import Timeline
from gfl.geo.select.assembly import between

PERIOD, MOST_PANELS = "period", 24
_FEW_PERIODS, _USUAL_PARTS = 4, 3


class Span(NamedTuple):
    """The labels of its first and last period, and both in words."""

    since: str
    until: str
    words: str


class Key(NamedTuple):
    """Which rows, and any of their periods in words."""

    where: Where
    period: str = ""


class Panel(NamedTuple):
    key: Key
    analysis: Analysis


class Grid(NamedTuple):
    """Panels are compared along each row: over the periods if there are any, or else over the last column named."""

    rows: list[list[Panel]]
    is_in_order: bool
    notes: tuple[str, ...]

    @property
    def panels(self) -> list[Panel]:
        return [panel for row in self.rows for panel in row]


def means_the_periods(dataset: Dataset, name: str) -> bool:
    """The word does, and so does the column of dates."""
    dates = dataset.timeline.options.time if dataset.timeline else ()
    return name.casefold() in (PERIOD, *map(str.casefold, dates))


def choices_for_each(analysis: Analysis) -> list[str]:
    dataset = analysis.dataset
    has_periods = (
        dataset.timeline
        and dataset.timeline.stop - dataset.timeline.start > 1
        and not analysis.fit.is_in_time
    )
    columns = [
        name for name in (dataset.groups.columns if dataset.groups else ()) if name.casefold() != PERIOD
    ]
    return columns + [PERIOD] * bool(has_periods)


def grid_of(analysis: Analysis) -> Grid:
    """Each panel is a view that has the analysis's names, and hides what it hides."""
    grid = analysis.kept("panels", lambda: _worked_out(analysis))

    def view(panel: Panel) -> Panel:
        seen = panel.analysis.for_export(analysis.hides_below).at_finding()
        seen.names = analysis.names
        return Panel(panel.key, seen)

    return grid._replace(rows=[list(map(view, row)) for row in grid.rows])


def restore_grid(analysis: Analysis, grid: Grid) -> None:
    analysis.kept("panels", lambda: grid)


def _worked_out(analysis: Analysis) -> Grid:
    each = analysis.settings.each
    levels = levels_of(analysis)
    if len({level.column for level in levels}) < len(levels) or len(each) - len(levels) > 1:
        raise InputError("Those two are the same. Name one of them.", "each")
    groups = list(product(*([(level.column, value) for value in level.values] for level in levels)))
    notes, spans = [note for level in levels for note in level.notes], list[Span | None]([None])
    if has_spans := len(levels) < len(each):
        spans = list(_spans(analysis, MOST_PANELS // len(groups), notes))
    if (count := len(groups) * len(spans)) > MOST_PANELS:
        fact = f"That makes {count:,} panels, and a figure holds {MOST_PANELS}."
        raise InputError(f"{fact} Choose fewer groups, or longer periods.", "where", "span")
    rows: dict[Where, list[Panel]] = {}
    for done, (where, span) in enumerate(product(groups, spans)):
        key = Key(where, span.words if span else "")
        report("Analysing each panel", done / count)
        try:
            panel = Panel(key, _analysed(analysis, where, span))
        except InputError as error:
            notes.append(
                Note(f"There is no panel for {in_brief(key)}. {error.note.fact}", *error.note.remedies)
            )
        else:
            rows.setdefault(key.where if has_spans else key.where[:-1], []).append(panel)
    if sum(map(len, rows.values())) < 2:
        raise InputError(notes[-1])
    return Grid(list(rows.values()), has_spans, tuple(notes))


def levels_of(analysis: Analysis) -> list[Levels]:
    """Of the columns that it goes by."""
    dataset = analysis.dataset
    groups = dataset.groups or groups_among([], [])
    return [groups.levels(name) for name in analysis.settings.each if not means_the_periods(dataset, name)]


def groups_among(panels: list[Panel], saved_levels: list[Any]) -> Groups:
    """A saved analysis has only the groups that it showed."""
    known = {
        str(column).casefold(): Levels(str(column), tuple(values), tuple(notes))
        for column, values, notes in saved_levels
    }
    datasets = {frozenset(key.where): panel.dataset for key, panel in panels}

    def levels(name: str) -> Levels:
        if name.casefold() not in known:
            raise InputError(f"These data keep no column {quoted(name)}. Load the original files.", "each")
        return known[name.casefold()]

    def load(where: Where) -> Dataset:
        if frozenset(where) not in datasets:
            raise InputError("The saved analysis does not hold that group. Load the original files.")
        return datasets[frozenset(where)]

    return Groups(tuple(each.column for each in known.values()), levels, load)


def _spans(analysis: Analysis, most: int, notes: list[str]) -> list[Span]:
    timeline, span = analysis.dataset.timeline, analysis.settings.span
    if analysis.fit.is_in_time:
        raise InputError(
            "Flare-ups search all periods at once. Choose hot spots to see each period.", "method"
        )
    if timeline is None or timeline.stop - timeline.start < 2:
        raise InputError(
            "These data have only one period. Choose a table with dates, or more of them.", "time"
        )
    calendar, position = timeline.calendar.grouped(_unit(timeline), timeline.start, timeline.stop)
    shown = np.arange(len(calendar))
    if not timeline.has_events:  # Values exist only in the periods that have rows.
        shown = np.unique(position[np.isin(np.arange(timeline.start, timeline.stop), timeline.filled)])
    if span:
        parts = np.split(shown, range(span, len(shown), span))
    elif len(shown) <= (most if timeline.options.by else min(_FEW_PERIODS, most)):
        parts = np.split(shown, len(shown))
    else:
        parts = np.array_split(shown, max(min(_USUAL_PARTS, most), 2))
        notes.append(Note(f"The {len(shown):,} {calendar.noun}s are shown in {len(parts)} parts.", "span"))
    if len(parts) < 2:
        raise InputError("That leaves one period. Choose shorter ones.", "span", "by")
    spans = []
    for part in parts:
        first, last = timeline.start + np.flatnonzero(np.isin(position, part))[[0, -1]]
        labels = timeline.calendar.labels
        spans.append(
            Span(
                labels[first],
                labels[last],
                timeline.in_words(first, last + 1)
                if not calendar.unit
                else calendar.in_words(part[0], part[-1] + 1),
            )
        )
    return spans


def _unit(timeline: Timeline) -> str | None:
    """The user's, or else the longest of which there are a few."""
    if timeline.options.by:
        return timeline.options.by
    calendar, least = timeline.calendar, unit_shown(timeline) if timeline.has_persons_days else None
    units = (
        calendar.coarser_units()[calendar.coarser_units().index(least) :]
        if least
        else calendar.coarser_units()
    )
    fitting = (
        unit for unit in reversed(units) if len(calendar.grouped(unit, timeline.start, timeline.stop)[0]) >= 3
    )
    return next(fitting, least)


def _analysed(analysis: Analysis, where: Where, span: Span | None) -> Analysis:
    whole, settings = analysis.dataset, replace(analysis.settings, each=(), span=0)
    dataset = whole.groups.load(where) if whole.groups and where else whole
    if not dataset.areas["key"].equals(whole.areas["key"]):
        raise InputError("Its rows make other areas than the whole table's.")
    if whole.timeline and dataset.timeline:
        labels, timeline = whole.timeline.calendar.labels, whole.timeline
        since, until = span[:2] if span else (labels[timeline.start], labels[timeline.stop - 1])
        dataset = between(dataset, since, until, timeline.options.by)
    elif span:
        raise InputError("Its rows have only one period.")
    found = Analysis(ready_for(dataset, settings), settings, names=analysis.names)
    if (
        pair := found.fit.strongest
    ) is not None:  # The draws are made here, where they can be watched and stopped.
        answer(found, found.result(pair))
        _ = found.default_names
    return found


def group_in_words(where: Where) -> str:
    """A code means nothing without its column.

    >>> group_in_words((("sex", "Female"), ("race", "2")))
    'Female, race 2'
    """
    return ", ".join(
        value if len(value) > 1 and value[0].isalpha() else f"{column} {value}" for column, value in where
    )


def in_brief(key: Key) -> str:
    return ", ".join(filter(None, [group_in_words(key.where), key.period]))
