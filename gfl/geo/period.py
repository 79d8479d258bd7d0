"""Which period of a long table a dataset is of."""

from gfl.geo.join.rows import Join
from gfl.geo.options import DataOptions
from gfl.geo.tables.periods import in_time_order, period_column, span_of, year_in
from gfl.geo.tables.table import as_text
from gfl.geo.values.totals import TOTAL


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
