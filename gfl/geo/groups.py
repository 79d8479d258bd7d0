"""The groups into which a table's rows fall, such as sexes or causes, and the dataset that each of them makes."""

from __future__ import annotations

from copy import copy
from dataclasses import replace
from functools import cache

import numpy as np

from gfl.common.errors import InputError
from gfl.common.phrases import counted, listed, quoted
from gfl.geo.dataset import Dataset, Groups, Levels, Where
from gfl.geo.options import DataOptions
from gfl.geo.read.tables.column import groups_of
from gfl.geo.read.tables.spelling import plain_label
from gfl.geo.sources import Sources
from gfl.geo.suggest.dates import labels_in_order
from gfl.geo.suggest.persons import is_of_persons
from gfl.geo.suggest.plan import NUMBER_ROLES
from gfl.geo.suggest.totals import TOTAL

MOST_LEVELS = 12
_FEWEST_PERSONS = 5  # in a group that may be named


class _Table:
    """It reads with steps of its own, so that those of the whole table stay."""

    def __init__(self, sources: Sources, options: DataOptions) -> None:
        self._sources, self._options = copy(sources), options
        self._sources._last = dict(sources._last)
        self._table = self._sources.value_table(options)

    def _column_of(self, condition: str) -> int:
        return self._table.condition(condition, "--where")[0]

    def _without(self, *columns: int) -> DataOptions:
        where = [each for each in self._options.where if self._column_of(each) not in columns]
        strata = [each for each in self._options.strata if self._table.find(each, "--strata") not in columns]
        return replace(self._options, where=where, strata=strata)

    def offered(self) -> tuple[str, ...]:
        """The columns with a few values that tell an area's rows apart."""
        options, table, join = self._options, self._table, self._sources.join(self._options)
        named = [
            *(getattr(options, role) for role in (*NUMBER_ROLES, "reported")),
            *options.time,
            *options.covariate,
        ]
        taken = {*join.taken, *(table.find(name, "") for name in named if name and table.has(name))}
        taken |= set(map(self._column_of, options.case))
        rows, filtered = np.flatnonzero(join.is_placed), set(map(self._column_of, options.where))
        areas = groups_of(join.area_of[rows])[1]
        return tuple(
            table.names[at]
            for at, column in enumerate(table.columns)
            if at not in taken and 1 < column.size - (column.blank >= 0) <= MOST_LEVELS
            if at in filtered or groups_of(join.area_of[rows], column.codes[rows])[1] > 1.5 * areas
        )

    def _spellings(self, at: int) -> dict[str, dict[str, int]]:
        """Each value's ways of being written, with their numbers of rows."""
        is_narrowed = sum(self._column_of(each) == at for each in self._options.where) > 1
        join = self._sources.join(
            self._options if is_narrowed else replace(self._options, where=self._without(at).where)
        )
        column, spellings = join.table.columns[at].take(join.is_placed), dict[str, dict[str, int]]()
        for text, rows in zip(column.texts, column.counts.tolist(), strict=True):
            spellings.setdefault(plain_label(text), {})[text] = rows
        return {max(each, key=each.__getitem__): each for each in spellings.values()}

    def levels(self, name: str) -> Levels:
        column = self._table.names[at := self._table.find(name, "--each")]
        spellings, notes = self._spellings(at), []
        fewest = _FEWEST_PERSONS if is_of_persons(self._sources.join(self._options), self._options) else 1
        values = [text for text, rows in spellings.items() if text.strip() and sum(rows.values()) >= fewest]
        if len(values) < len(spellings):
            notes.append(
                f"Rows with no value{' or a rare one' * (fewest > 1)} under {quoted(column)} are in no panel."
            )
        if (totals := list(filter(TOTAL.fullmatch, values))) and len(values) - len(totals) > 1:
            notes.append(f"The total, {listed(totals)}, has no panel.")
            values = [text for text in values if text not in totals]
        if not 1 < len(values) <= MOST_LEVELS:
            fact = f"{quoted(column)} has {counted(len(values), 'value')}, and panels need from 2 to {MOST_LEVELS}."
            raise InputError(f"{fact} Choose another column, or some of its values.", "each", "where")
        return Levels(column, labels_in_order(sorted(values)), tuple(notes))

    def load(self, where: Where) -> Dataset:
        chosen = {self._table.find(column, "--each"): value for column, value in where}
        conditions = [
            f"{self._table.names[at]}={text}"
            for at, value in chosen.items()
            for text in self._spellings(at)[value]
        ]
        options = self._without(*chosen)
        return self._sources.load(
            replace(options, where=[*options.where, *conditions], since=None, until=None)
        ).dataset


def with_groups(dataset: Dataset, sources: Sources, options: DataOptions) -> Dataset:
    """``options`` are those of its report."""
    table = _Table(sources, options)
    return replace(
        dataset,
        groups=Groups(table.offered(), cache(table.levels), cache(table.load)),
    )


def first_group(sources: Sources, options: DataOptions, columns: list[str]) -> DataOptions:
    """Rates and estimates cannot be added up over groups, so the first group then stands for the table."""
    table = _Table(sources, options)
    taken = {sources.value_table(options).condition(each, "--where")[0] for each in options.where}
    levels = (
        table.levels(name)
        for name in columns
        if sources.value_table(options).find(name, "--each") not in taken
    )
    return replace(options, where=[*options.where, *(f"{each.column}={each.values[0]}" for each in levels)])
