"""Two first questions: is it only age, and where did it change?"""

from gfl.geo.tables.columns import tell_rows_apart
from gfl.geo.tables.periods import in_time_order, period_column
from gfl.geo.tables.table import Table
from gfl.geo.values.change import is_period
from gfl.ui import widgets
from gfl.ui.data.choices import number_columns
from gfl.ui.data.draft import Draft


def show(draft: Draft, table: Table) -> None:
    options, value = draft.options, draft.value()
    columns = {
        name: label
        for name, label in number_columns(draft, table).items()
        if name not in (value, options.count)
    }

    def keeping_the_value(option: str, shown: object = None) -> widgets.Setting:
        """A value that was only proposed would move on, once its rivals are taken."""
        current = draft.option(option, shown).value
        return draft.setting(option, current, lambda new: draft.change(value=value, **{option: new}))

    widgets.several(
        "Adjust for",
        columns,
        keeping_the_value("covariate", []),
        placeholder="Such as age or income",
        help="Takes out the part of the value that these columns explain, by regression.",
    )
    periods, labels = _periods(draft, table), _labels_of_rows(draft, table)

    def choose_baseline(baseline: str | None) -> None:
        column = (baseline or "").rpartition("=")[0]
        if baseline in periods and not draft.rows_chosen(column):  # The latest period is set against it.
            draft.filter_columns = list(dict.fromkeys([*draft.filter_columns, column]))
            draft.change(where=[*options.where, [each for each in periods if each != baseline][-1]])
        draft.change(value=value, baseline=baseline, baseline_se=None, baseline_population=None)

    widgets.select(
        "Change since",
        periods | {name: label for name, label in columns.items() if name not in labels},
        draft.setting("baseline", options.baseline, choose_baseline),
        none="No baseline",
        help="An earlier period or another column. The change is a difference, or a ratio if you take the log.",
    )
    if options.baseline is None or is_period(table, options.baseline):
        return
    if value is None:
        label = f"The baseline's {'expected count' if options.expected else 'population'}"
        widgets.select(label, columns, draft.option("baseline_population"), none="The same")
    elif options.se or options.moe or options.lower or options.count:
        label = f"The baseline's {'margin of error' if options.moe else 'standard error'}"
        widgets.select(label, columns, draft.option("baseline_se"), none="None: it is exact")


def _periods(draft: Draft, table: Table) -> dict[str, str]:
    """Each condition that chooses another period, with its label."""
    options = draft.options
    chosen = [
        table.condition(each, "--where")[0] for each in options.where if table.has(each.rpartition("=")[0])
    ]
    column = period_column(table) if options.adds_rows else None
    periods: dict[str, str] = {}
    for at in chosen if column is None else [column]:
        name = table.names[at]
        periods |= {f"{name}={cell}": f"{name} {cell}" for cell in in_time_order(table.text(at))}
    return {condition: label for condition, label in periods.items() if condition not in options.where}


def _labels_of_rows(draft: Draft, table: Table) -> set[str]:
    """The columns that measure nothing, and the populations."""
    options, keys = draft.options, draft.attempt(draft.sources.keys)
    apart = tell_rows_apart(table, keys[1] if keys else ())
    named = (*draft.filter_columns, *options.strata, options.population, options.expected)
    return {*(table.names[column] for column in apart), *filter(None, named)}
