"""Counts, and each area's precision."""

from __future__ import annotations

from functools import partial

from gfl.geo.tables.table import Table
from gfl.ui import widgets
from gfl.ui.data.choices import column_label
from gfl.ui.data.draft import Draft
from gfl.ui.text import small_print

_PRECISION = {
    "": "All areas are equally precise",
    "se": "A column of standard errors",
    "moe": "A column of margins of error",
    "limits": "Lower and upper confidence limits",
    "count": "Counts and populations",
    "expected": "Observed and expected counts",
}
_COLUMNS = "se moe count population expected lower upper baseline_se baseline_population".split()
_PAIRED = {
    "limits": {"lower": "Lower limit", "upper": "Upper limit"},
    "count": {"count": "Count of events", "population": "Population"},
    "expected": {"count": "Observed count", "expected": "Expected count"},
}


def show(draft: Draft, table: Table) -> None:
    def choose_way(way: str) -> None:
        draft.precision, draft.paired_columns = way, {}
        draft.change(value=draft.value(), **dict.fromkeys(_COLUMNS))

    def choose_one_of_two(way: str, option: str, name: str | None) -> None:
        draft.paired_columns[option] = name
        both = {each: draft.paired_columns.get(each) for each in _PAIRED[way]}
        if not all(both.values()):
            draft.change(**dict.fromkeys(both))
        else:
            draft.change(**both, value=draft.options.value if way == "limits" else None)

    names = {name: column_label(table, name) for name in sorted(draft.value_choices(), key=table.names.index)}
    way, none = draft.precision, "Choose a column"
    level = {"min_value": 0.5, "max_value": 0.999, "step": 0.01}
    small_print(
        "Rates from small populations are noisier. Given their precision, noisy areas count for less."
    )
    widgets.select(
        "Precision", _PRECISION, draft.setting("precision", way, choose_way), label_visibility="collapsed"
    )
    for option, label in _PAIRED.get(way, {}).items():
        setting = draft.setting(
            option, draft.paired_columns.get(option), partial(choose_one_of_two, way, option)
        )
        widgets.select(label, names, setting, none)
    if way == "se":
        widgets.select("Standard error", names, draft.option("se"), none)
    elif way == "moe":
        widgets.select("Margin of error", names, draft.option("moe"), none)
        widgets.number("Its confidence level", draft.option("moe_level"), help="The ACS gives 0.90.", **level)
    elif way == "limits":
        widgets.number("Their confidence level", draft.option("limits_level"), **level)
    elif way == "count":
        widgets.number("Rate per", draft.option("per"), min_value=1, step=1000)
