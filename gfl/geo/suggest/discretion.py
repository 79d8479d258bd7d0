"""Notes on a list of persons go into every export, so they may quote nothing from a person's row."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import fields, replace
from functools import cache

import numpy as np

from gfl.common.notes import Note, as_note
from gfl.common.phrases import quoted
from gfl.geo.dataset import Dataset
from gfl.geo.join.areas import Areas
from gfl.geo.options import DataOptions
from gfl.geo.read.tables.table import Table

_QUOTE = re.compile("“[^“]*”")
_HIDDEN = "\x00"
_AN_EXAMPLE = re.compile(
    rf"(, as in|, such as|:) {_HIDDEN}(, {_HIDDEN})*( and [\d,]+ more)?(?=[.,])| For example, [^.]*{_HIDDEN}[^.]*\."
)
_OWN_WORDS = ("no value", "not known")
_MOST_KINDS, _MANY = 12, 5


class Discretion:
    """Quoted text stays if it is a heading, an area, the user's own word, or a kind that many rows share."""

    def __init__(
        self, table: Table, others: Iterable[Table], areas: Areas, options: DataOptions, *names: str
    ) -> None:
        words = {*_OWN_WORDS, *names, *areas.keys, *areas.names}
        for each in (table, *others):
            words |= {*each.names, *map(each.label, range(len(each.names)))}
        for given in (getattr(options, field.name) for field in fields(options)):
            words |= set(map(str, given if isinstance(given, tuple) else [given]))
        for column in (column for column in table.columns if column.size <= _MOST_KINDS):
            words |= {text for text, rows in zip(column.texts, column.counts, strict=True) if rows >= _MANY}
        self._allowed = set(map(quoted, words))

    def text(self, text: str) -> str:
        hidden = _QUOTE.sub(lambda found: found[0] if found[0] in self._allowed else _HIDDEN, text)
        return re.sub(
            rf"{_HIDDEN}(, {_HIDDEN})*( and [\d,]+ more)?", "[not shown]", _AN_EXAMPLE.sub("", hidden)
        )

    def notes(self, notes: Iterable[str]) -> tuple[Note, ...]:
        return tuple(
            dict.fromkeys(
                Note(
                    self.text(note.fact),
                    *note.remedies,
                    advice=self.text(note.advice),
                    kind=note.kind,
                    topic=note.topic,
                )
                for note in map(as_note, notes)
            )
        )

    def dataset(self, dataset: Dataset) -> Dataset:
        """With its notes, its reasons for leaving areas out, and those that other periods would have."""
        areas = dataset.areas.assign(left_out=dataset.areas["left_out"].map(cache(self.text)))
        if (timeline := dataset.timeline) is not None:
            causes = {
                name: timeline.rows[name].map(cache(self.text)) for name in {"cause"} & set(timeline.rows)
            }
            timeline = replace(
                timeline,
                rows=timeline.rows.assign(**causes),
                reasons=np.array(list(map(cache(self.text), timeline.reasons)), dtype=object),
                origin=timeline.origin._replace(notes=self.notes(timeline.origin.notes)),
            )
        return replace(dataset, areas=areas, notes=self.notes(dataset.notes), timeline=timeline)
