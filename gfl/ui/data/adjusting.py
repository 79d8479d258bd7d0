"""Two first questions: is it only age, and where did it change?"""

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

    def keeping_the_value(option: str, shown: object = None, **cleared: None) -> widgets.Setting:
        """A value that was only proposed would move on, once its rivals are taken."""
        current = draft.option(option, shown).value
        return draft.setting(
            option, current, lambda new: draft.change(value=value, **{option: new}, **cleared)
        )

    widgets.several(
        "Adjust for",
        columns,
        keeping_the_value("covariate", []),
        placeholder="Such as age or income",
        help="Takes out the part of the value that these columns explain, by regression.",
    )
    periods: dict[str, str] = {}
    for condition in options.where:
        name = condition.rpartition("=")[0]
        cells = sorted(set(table.text(table.names.index(name))) - {""}) if name in table.names else []
        periods |= {f"{name}={cell}": f"{name} {cell}" for cell in cells if f"{name}={cell}" != condition}
    widgets.select(
        "Change since",
        periods | {name: label for name, label in columns.items() if name not in draft.filter_columns},
        keeping_the_value("baseline", baseline_se=None, baseline_population=None),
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
