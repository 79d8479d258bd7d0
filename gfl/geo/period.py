"""Which period of a long table a dataset is of."""

import re

from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.tables.periods import in_time_order, period_column, span_of, year_in
from gfl.geo.tables.table import as_text
from gfl.geo.values.totals import TOTAL


def without_days(period: str) -> str:
    """The first and last day in a list of persons are somebody's.

    >>> without_days("2023-01-04 to 2024-02-03"), without_days("2023Q1 to 2023Q4")
    ('2023 to 2024', '2023Q1 to 2023Q4')
    """
    if not re.search(r"\d[-/.]\w+[-/.]\d|\d [A-Za-z]{3,9}(?<!and) \d|[a-z] \d\d?, \d{4}|\d{5}", period):
        return period
    years = sorted(re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", period))
    return " to ".join(dict.fromkeys(years[:1] + years[-1:]))


def periods_of(join: Join, options: DataOptions) -> tuple[str, dict[str, str]]:
    """The period of a long table's rows in words, and the condition that chooses each of its periods."""
    table, rows = join.table, [row for group in join.rows for row in group]
    chosen = {table.condition(condition, "--where")[0] for condition in options.where}
    column = period_column(table, sorted(chosen))
    if column is None and options.adds_rows:
        column = period_column(table)
    if column is None:
        return "", {}
    offered = [
        each for each in in_time_order((table.whole or table).text(column)) if not TOTAL.fullmatch(each)
    ]
    span = span_of(set(map(as_text, table.cells[rows, column])) & set(offered), offered)
    name = table.names[column]
    return span if year_in(span) or not span else f"{name} {span}", {
        each: f"{name}={each}" for each in offered
    }
