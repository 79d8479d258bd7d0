"""How rows count, and the question that several rows for an area raise."""

from __future__ import annotations

import streamlit as st

from gfl.common.phrases import in_words
from gfl.geo.options import BLANK_RULES, NONE
from gfl.geo.read.tables.columns import value_candidates
from gfl.geo.read.tables.table import Table
from gfl.geo.suggest.repeats import SeveralRows
from gfl.geo.suggest.times import says_when
from gfl.ui import widgets
from gfl.ui.data.draft import Draft
from gfl.ui.data.files import drop_zone
from gfl.ui.session import Session
from gfl.ui.text import plain, small_print

_ROWS = {
    "": "Are one for each area, or for each period",
    "sum": "Are counts, and are added up",
    "count_rows": "Are one case each",
    "mean": "Are measurements, and are averaged",
}
_BLANKS = dict(zip(BLANK_RULES, ("Zero", "Not known", "Zero, but not known in large areas"), strict=True))


def choose_rows(draft: Draft, way: str) -> None:
    amount = draft.plan.get("count") or draft.plan.get("value")
    changes = {each: each == way for each in _ROWS if each}
    if way == "count_rows":
        draft.settle(**changes, count=None, value=None, population=_people(draft))
    elif way == "sum":
        draft.settle(**changes, count=amount, value=None)
    else:
        is_raw = way == "mean" or not (
            _people(draft) or draft.plan.get("expected") or draft.plan.get("controls")
        )
        draft.settle(**changes, **{"value": amount, "count": None, "population": None} if is_raw else {})


def _people(draft: Draft) -> str | None:
    return None if draft.plan.get("population") == NONE else draft.plan.get("population")


def show(session: Session, draft: Draft, table: Table) -> None:
    plan = draft.plan
    way = next((way for way in ("count_rows", "mean", "sum") if plan.get(way)), "")
    widgets.select("The rows", _ROWS, draft.setting("rows", way, lambda new: choose_rows(draft, new)))
    if plan.get("count") or plan.get("count_rows"):
        _of_counts(draft, table)
    level = {"min_value": 0.5, "max_value": 0.999, "step": 0.01}
    if plan.get("moe"):
        setting = draft.option("moe_level", plan.get("moe_level", 0.9))
        widgets.number("The margins' confidence level", setting, help="The ACS gives 0.90.", **level)
    if plan.get("lower") or plan.get("upper"):
        widgets.number(
            "The limits' confidence level",
            draft.option("limits_level", plan.get("limits_level", 0.95)),
            **level,
        )
    widgets.checkbox(
        "These are smoothed or modelled estimates",
        draft.option("modelled", False),
        help="Such as CDC's PLACES. They borrow from their neighbours, so only p_spatial can give a verdict.",
    )
    if draft.sources.population_file:
        st.button("Do without the second table", on_click=draft.drop_populations, type="tertiary")
    drop_zone(session, "Populations from a second table", "populations")


def _of_counts(draft: Draft, table: Table) -> None:
    plan = draft.plan
    second = draft.attempt(draft.sources.second_table)
    source = draft.attempt(draft.sources.map)
    other = second.table if second else source.attributes if source and table.source != "map" else None
    if other is not None and (names := [other.names[at] for at in sorted(value_candidates(other))]):
        role = next((role for role in ("expected", "controls") if plan.get(role)), "population")
        chosen = plan.get(role) if plan.get(role) in names and (second or not table.has(plan[role])) else None
        setting = draft.setting(
            "population",
            chosen,
            lambda name: draft.settle(**{role: name or (NONE if role == "population" else None)}),
        )
        widgets.select(
            f"The {'second table' if second else 'map'}'s column of people",
            names,
            setting,
            "" if second else "None",
        )
    if _people(draft):
        if not plan.get("strata"):
            setting = draft.setting("per", round(plan.get("per", 100_000)), lambda per: draft.change(per=per))
            widgets.number("Rate per", setting, min_value=1, step=1000)
        help = "Binomial. It matters for a common outcome, such as being vaccinated."
        widgets.checkbox("Each person counts once at most", draft.option("binomial"), help=help)
    widgets.checkbox(
        "An area with no row has no events", draft.option("absent_zero", bool(plan.get("absent_zero")))
    )
    if plan.get("blank"):
        widgets.select("A blank or absent count is", _BLANKS, draft.option("blank", plan["blank"]))
    if "suppressed_below" in plan:
        widgets.number(
            "Suppressed counts are below",
            draft.option("suppressed_below", plan["suppressed_below"]),
            min_value=0,
        )
    for option, label in (
        ("running_totals", "The counts are running totals"),
        ("population_once", "An area's rows repeat its population"),
    ):
        if option in plan:
            widgets.checkbox(label, draft.option(option, plan[option]))


def ask(draft: Draft, problem: SeveralRows) -> None:
    """One question, whose answers are adding up, adjusting for strata, and choosing a row."""
    table, plan = draft.sources.value_table(draft.options), draft.plan
    strata = [name for name in problem.columns if not says_when(table, table.names.index(name))]
    adjust = f"adjust for {in_words(strata)}" if strata and _people(draft) else ""
    asked = in_words(filter(None, ["add them up", adjust, "choose one" if problem.columns else ""]), "or")
    apart = f", told apart by {in_words(problem.columns)}" if problem.columns else ""
    rows = (
        f"Each area has {problem.most:,} rows"
        if problem.is_even
        else f"Areas have up to {problem.most:,} rows"
    )
    st.info(
        f"{plain(rows + ' a period' * bool(plan.get('time')) + apart)}. **{plain(asked[0].upper() + asked[1:])}?**"
    )

    def answer(way: str, strata: list[str]) -> None:
        choose_rows(draft, way)
        draft.change(strata=strata)
        draft.filter_columns = [name for name in draft.filter_columns if draft.rows_chosen(name)]

    with st.container(horizontal=True, vertical_alignment="center"):
        if adjust:
            st.button(plain(f"A{adjust[1:]}"), type="primary", on_click=answer, args=("sum", strata))
        st.button("Add them up", on_click=answer, args=("sum", []))
        if not _people(draft) and problem.is_a_list:
            st.button(
                "Count the rows", on_click=answer, args=("count_rows", []), help="If each row is one case."
            )
            st.button(
                "Average them", on_click=answer, args=("mean", []), help="If each row is one measurement."
            )
        if problem.columns:
            st.markdown("Or choose one, on the left.")
    small_print("Counts can be added up, but rates cannot. Any periods are kept, for trends and flare-ups.")
