"""The options that the files settle: what to analyse, and how rows count."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.tables import wide
from gfl.geo.tables.columns import EVENTS_HEADING, only_value, value_candidates
from gfl.geo.tables.table import Table
from gfl.geo.values.change import is_period
from gfl.geo.values.raw_counts import counts_behind
from gfl.notes import CAVEAT, Note
from gfl.phrases import quoted

_ID = re.compile(r"(?i)id$|n(o|r|umber)\.?$")  # as in "Case number"
_SHARES_OF_CASES = Note(
    "Those at risk are the cases and the controls together. If the controls are a sample, a ratio of the cases' shares "
    "is nearer to 1 than the true relative risk.",
    kind=CAVEAT,
)


def is_open(options: DataOptions) -> bool:
    """Whether nothing says yet what to analyse."""
    return not (options.value or options.count or options.count_rows or options.case)


def lists_events(join: Join) -> bool:
    """Whether the rows are points, several to an area, and no column counts events."""
    table = join.table
    if not join.is_by_place or max(map(len, join.rows)) < 2:
        return False
    others = [
        at for at, name in enumerate(table.names) if not EVENTS_HEADING.search(name) or _ID.search(name)
    ]
    return not value_candidates(table.without(others))


def with_what_to_analyse(
    options: DataOptions, join: Join, key: Sequence[int], notes: list[str]
) -> DataOptions:
    table = join.table
    if is_open(options) and not options.mean:
        if lists_events(join):
            options = replace(options, count_rows=True, sum=False)
        elif table.names[-1:] == (wide.VALUE,) and table.names[-2] in (wide.AREA, wide.PERIOD):
            options = replace(options, value=wide.VALUE)
        elif counts := likeliest_counts(table, key, options):
            count, people, per = counts
            fact = f"The table's rate is {quoted(count)} over {quoted(people)}, so those counts are analysed."
            notes.append(Note(fact, "count", "value"))
            return replace(options, count=count, population=people, per=per)
    if is_open(options):
        value = table.names[only_value(table, [*key, *_other_roles(table, options)])]
        notes.append(Note(f"The value is {quoted(value)}, the only column of numbers that varies.", "value"))
        options = replace(options, value=value)
    if options.count is not None and not options.has_counts and not options.strata:
        options = replace(options, value=options.count, count=None, sum=True)
    if options.has_controls:
        notes.append(_SHARES_OF_CASES)
        options = replace(options, binomial=True, per=100 if options.per == DataOptions.per else options.per)
    if join.is_by_place and options.adds_rows and not options.has_controls:
        has_own_people = any(name and table.has(name) for name in (options.population, options.expected))
        options = replace(options, absent_zero=options.absent_zero or not has_own_people)
    return options


def likeliest_counts(table: Table, key: Sequence[int], options: DataOptions) -> tuple[str, str, float] | None:
    """Counts and populations, where the likeliest value is only their rate. They are there where it is withheld."""
    if _other_roles(table, options) or options.population or options.expected or options.baseline:
        return None
    candidates = value_candidates(table, key)
    return counts_behind(table, table.names[candidates[0]]) if len(candidates) > 2 else None


def _other_roles(table: Table, options: DataOptions) -> list[int]:
    names = [options.se, options.moe, options.lower, options.upper, options.baseline_se, options.regions_from]
    columns = [
        table.find(name, "--se")
        for name in (*names, *options.covariate, *options.time)
        if name is not None and table.has(name)
    ]
    if options.baseline is not None and not is_period(table, options.baseline):
        columns.append(table.find(options.baseline, "--baseline"))
    return columns
