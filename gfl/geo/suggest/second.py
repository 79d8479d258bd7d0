"""A second table of populations, and what SaTScan's formats settle."""

from __future__ import annotations

from dataclasses import replace

from gfl.common.notes import Note, Remedy
from gfl.common.phrases import listed, quoted, warning
from gfl.geo import words
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice, question
from gfl.geo.read.tables import satscan
from gfl.geo.read.tables.columns import numeric_columns
from gfl.geo.read.tables.printed import is_number
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest.counts import events_in, lists_cases
from gfl.geo.suggest.times import says_when


def with_second_table(
    options: DataOptions, cases: Table, people: Table | None, notes: list[str]
) -> DataOptions:
    """The options with what SaTScan's formats settle, and the column of a second table if there is no doubt."""
    if cases.satscan == satscan.CASES:
        options = _for_a_case_file(options, cases, people is not None, notes)
    if people is None:
        return options
    if people.satscan == satscan.CONTROLS:
        return replace(
            options, controls="controls", population=None, value=None, count=options.count or "cases"
        )
    if options.population is None and options.expected is None and options.controls is None:
        options = replace(options, population=_population_column(people, notes))
    if people.satscan and cases.satscan and not options.strata:
        options = replace(options, strata=people.names[3:])
    if (
        not options.has_counts
        and not (options.value or options.case)
        and len(events := events_in(cases)) == 1
    ):
        notes.append(Note(f"The counts are {quoted(events[0])}, the only column of them.", "count"))
        options = replace(options, count=events[0])
    if not options.has_counts and not options.value and lists_cases(cases):
        options = replace(options, count_rows=True)
    options.check_counts()
    if not options.has_counts:
        raise NeedsChoice(
            Note("Choose the column of counts that goes with these populations.", "count"), "count"
        )
    return options


def _for_a_case_file(options: DataOptions, cases: Table, has_people: bool, notes: list[str]) -> DataOptions:
    is_open = options.value is None and options.count is None and not options.count_rows
    if (
        satscan.MEASUREMENT in cases.names
        and not has_people
        and (is_open or options.value == satscan.MEASUREMENT)
    ):
        if len(cases.names) > cases.names.index(satscan.MEASUREMENT) + 1:
            notes.append(
                warning("Columns follow the measurement. If one marks censoring, the means run low.")
            )
        return replace(options, value=satscan.MEASUREMENT, mean=True, sum=False, absent_zero=False)
    if options.mean:
        return options
    options = replace(options, sum=not options.count_rows, absent_zero=True)
    if not is_open:
        return options
    if has_people:
        return replace(options, count="cases")
    later = cases.names[3 if satscan.has_dates(cases) else 2 :]
    if (
        later
        and cases.columns[1].texts == ["1"]
        and all(map(is_number, cases.columns[cases.names.index(later[0])].texts))
    ):
        fact = (
            f"The cases are counted, and the whole numbers after them are taken for a {later[0].split()[0]}."
        )
        remedy = Remedy("value", f"#{cases.names.index(later[0]) + 1}", also=(Remedy("mean", True),))
        notes.append(warning(fact, remedy, advice="If they are measurements, average them."))
    return replace(options, value="cases")


def _population_column(table: Table, notes: list[str]) -> str:
    names = [table.names[at] for at in numeric_columns(table) if not says_when(table, at)]
    likely = list(filter(words.POPULATION.found_in, names))
    if table.satscan or len(likely) == 1:
        name = "population" if table.satscan else likely[0]
        notes.append(Note(f"The populations are the second table's {quoted(name)}.", "population"))
        return name
    answers = [Remedy("population", name, f"Use {quoted(name)}") for name in (likely or names)[:4]]
    raise question(
        f"Choose the column of populations in the second table: {listed(names, 12)}.",
        *answers or [Remedy("population")],
    )
