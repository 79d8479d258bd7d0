"""Counts, and each area's precision."""

from __future__ import annotations

from functools import partial

from gfl.geo.tables.table import Table
from gfl.ui import widgets
from gfl.ui.data import counts
from gfl.ui.data.choices import number_columns
from gfl.ui.data.draft import Draft
from gfl.ui.session import Session
from gfl.ui.text import small_print

_PRECISION = {
    "": "All areas are equally precise",
    "se": "A column of standard errors",
    "moe": "A column of margins of error",
    "limits": "Lower and upper confidence limits",
    "count": "Counts and populations",
    "expected": "Observed and expected counts",
    "controls": "Cases and controls",
    "case": "One row a person, case or control",
}
_CLEARED = {
    **dict.fromkeys(
        "se moe count population expected controls lower upper baseline_se baseline_population".split()
    ),
    **{"strata": (), "case": (), "mean": False, "binomial": False, "count_rows": False, "sum": False},
}


def show(session: Session, draft: Draft, table: Table) -> None:
    def choose_way(way: str) -> None:
        value, draft.precision, draft.paired_columns = draft.value(), way, {}
        if way not in ("count", "expected", "controls"):
            draft.use_populations(None)
        draft.change(value=value, **_CLEARED)

    def choose_limit(option: str, name: str | None) -> None:
        draft.paired_columns[option] = name
        both = {each: draft.paired_columns.get(each) for each in ("lower", "upper")}
        draft.change(**both if all(both.values()) else dict.fromkeys(both))

    names = number_columns(draft, table)
    way, none = draft.precision, "Choose a column"
    level = {"min_value": 0.5, "max_value": 0.999, "step": 0.01}
    small_print(
        "Rates from small populations are noisier. Given their precision, noisy areas count for less."
    )
    widgets.select(
        "Precision", _PRECISION, draft.setting("precision", way, choose_way), label_visibility="collapsed"
    )
    if way == "se":
        widgets.select("Standard error", names, draft.option("se"), none)
    elif way == "moe":
        widgets.select("Margin of error", names, draft.option("moe"), none)
        widgets.number("Its confidence level", draft.option("moe_level"), help="The ACS gives 0.90.", **level)
    elif way == "limits":
        for option in ("lower", "upper"):
            setting = draft.setting(option, draft.paired_columns.get(option), partial(choose_limit, option))
            widgets.select(f"{option.capitalize()} limit", names, setting, none)
        widgets.number("Their confidence level", draft.option("limits_level"), **level)
    elif way == "case":
        counts.one_row_a_person(draft, table)
    else:
        if way:
            counts.show(session, draft, table, "population" if way == "count" else way)
        counts.switches(draft)
    widgets.checkbox(
        "These are smoothed or modelled estimates",
        draft.option("modelled", False),
        help="Such as CDC's PLACES. They borrow from their neighbours, so only p_spatial can give a verdict.",
    )
