"""Where did it change?"""

from gfl.geo.read.tables.table import Table
from gfl.geo.suggest.baseline import is_period
from gfl.geo.suggest.counts import labels_of_rows
from gfl.geo.suggest.dates import labels_in_order
from gfl.geo.suggest.roles import value_choices
from gfl.geo.suggest.times import says_when
from gfl.ui import widgets
from gfl.ui.data.draft import Draft
from gfl.ui.data.plan import column_label
from gfl.ui.data.roles import roles_in

_MOST_PERIODS = 500


def show(draft: Draft, table: Table) -> None:
    if (join := draft.attempt(draft.sources.join)) is None:
        return
    options, plan, periods = draft.options, draft.plan, _periods(draft, table)
    taken = {
        *roles_in(plan, table),
        *draft.filter_columns,
        *(table.names[at] for at in labels_of_rows(table, join.taken)),
    }
    numbers = {
        *value_choices(join, options),
        options.baseline,
        options.baseline_se,
        options.baseline_population,
    }
    columns = {name: column_label(table, name) for name in table.names if name in numbers - taken}

    def choose_baseline(baseline: str | None) -> None:
        column = (baseline or "").rpartition("=")[0]
        if baseline in periods and not draft.rows_chosen(column):  # The latest period is set against it.
            draft.filter_columns = list(dict.fromkeys([*draft.filter_columns, column]))
            draft.change(where=[*options.where, [each for each in periods if each != baseline][-1]])
        draft.settle(baseline=baseline, baseline_se=None, baseline_population=None)

    widgets.select(
        "Change since",
        periods | columns,
        draft.setting("baseline", options.baseline, choose_baseline),
        none="No baseline",
        help="An earlier period or another column. The change is a difference, or a ratio if you take the log.",
    )
    if options.baseline is None or is_period(table, options.baseline):
        return
    if plan.get("count"):
        label = f"The baseline's {'expected count' if plan.get('expected') else 'population'}"
        widgets.select(label, columns, draft.option("baseline_population"), none="The same")
    elif options.se or options.moe or options.lower:
        label = f"The baseline's {'margin of error' if options.moe else 'standard error'}"
        widgets.select(label, columns, draft.option("baseline_se"), none="None: it is exact")


def _periods(draft: Draft, table: Table) -> dict[str, str]:
    """Each condition that chooses another period, with its label."""
    chosen = [name for name in draft.filter_columns if draft.rows_chosen(name)]
    dates = [
        name
        for name in table.names
        if name in draft.plan.get("time", ()) and says_when(table, table.names.index(name))
    ]
    periods: dict[str, str] = {}
    for name in dates[:1] or chosen:
        if len(texts := sorted(filter(None, table.columns[table.names.index(name)].texts))) <= _MOST_PERIODS:
            periods |= {
                f"{name}={cell}": f"{name} {cell}" for cell in labels_in_order(texts) if cell in texts
            }
    return {condition: label for condition, label in periods.items() if condition not in draft.options.where}
