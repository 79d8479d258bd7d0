"""Counts: their columns, the question that several rows for an area raise, and the choices that answer it."""

from __future__ import annotations

from functools import partial

import streamlit as st

from gfl.geo.join.repeats import SeveralRows
from gfl.geo.tables.columns import POPULATION_HEADING, value_candidates
from gfl.geo.tables.periods import is_period_column
from gfl.geo.tables.table import Table
from gfl.geo.values.raw_counts import likely_counts
from gfl.phrases import in_words
from gfl.ui import widgets
from gfl.ui.data.choices import number_columns
from gfl.ui.data.draft import EACH_ROW, Draft
from gfl.ui.data.files import drop_zone
from gfl.ui.session import Session
from gfl.ui.text import plain, small_print

_LABELS = {
    "population": ("Count of events", "Population"),
    "expected": ("Observed count", "Expected count"),
    "controls": ("Cases", "Controls"),
}


def people_columns(draft: Draft, table: Table) -> dict[str, str]:
    """A second table's, or else the table's own and the map's."""
    if second := draft.attempt(lambda _: draft.sources.second_table()):
        return {
            second.table.names[at]: second.table.names[at] for at in sorted(value_candidates(second.table))
        }
    source, own = draft.attempt(draft.sources.map), number_columns(draft, table)
    names = (
        [source.attributes.names[at] for at in sorted(value_candidates(source.attributes))] if source else []
    )
    return own | {name: f"{name} (in the map)" for name in names if not table.has(name)}


def show(session: Session, draft: Draft, table: Table, role: str) -> None:
    """``role`` is ``population``, ``expected`` or ``controls``."""

    def choose(option: str, name: str | None) -> None:
        draft.use_counts(
            **{"count": draft.paired_columns.get("count"), role: draft.paired_columns.get(role), option: name}
        )

    def set_per(per: int) -> None:
        draft.change(per=per)

    boxes = {
        "count": (_LABELS[role][0], number_columns(draft, table)),
        role: (_LABELS[role][1], people_columns(draft, table)),
    }
    for option, (label, columns) in boxes.items():
        setting = draft.setting(option, draft.paired_columns.get(option), partial(choose, option))
        each_row = {EACH_ROW: "Each row is one case"} if option == "count" and role != "controls" else {}
        widgets.select(label, columns | each_row, setting, "Choose a column")
    options = draft.options
    if options.has_counts and role == "population":
        widgets.several(
            "Strata, such as age and sex",
            [name for name in table.names if name not in (options.count, options.population)],
            draft.option("strata", []),
            placeholder="None",
            help="An area is expected to have the whole map's rate in each stratum. Its rows are added up.",
        )
        if not options.strata:
            widgets.number(
                "Rate per", draft.setting("per", round(options.per), set_per), min_value=1, step=1000
            )
        help = "Binomial. It matters for a common outcome, such as being vaccinated."
        widgets.checkbox("Each person counts once at most", draft.option("binomial"), help=help)
    drop_zone(session, "Or take the populations from a second table", "populations")


def one_row_a_person(draft: Draft, table: Table) -> None:
    def choose_column(name: str | None) -> None:
        draft.paired_columns = {"outcome": name}
        draft.change(case=())

    def choose_cases(levels: list[str]) -> None:
        draft.change(case=[f"{column}={level}" for level in levels], value=None)

    column = draft.paired_columns.get("outcome")
    widgets.select(
        "The outcome is in", table.names, draft.setting("outcome", column, choose_column), "Choose a column"
    )
    if column is not None:
        levels = sorted(set(table.text(table.names.index(column))) - {""})[:200]
        chosen = [condition.removeprefix(f"{column}=") for condition in draft.options.case]
        widgets.several(
            "Cases have", levels, draft.setting("case", chosen, choose_cases), placeholder="Choose"
        )


def switches(draft: Draft) -> None:
    """These hold for counts with no populations too."""
    options = draft.options
    if options.count_rows and not options.has_counts:
        widgets.checkbox("Each row is one case", draft.option("count_rows"))
    elif options.mean:
        widgets.checkbox("Average each area's measurements", draft.option("mean"))
    elif not options.count_rows and not options.strata:
        widgets.checkbox(
            "Add up each area's rows", draft.option("sum"), help="Totals among them are left out."
        )
    widgets.checkbox("An area with no row has no events", draft.option("absent_zero"))


def ask(draft: Draft, problem: SeveralRows) -> None:
    """One question, whose answers are adding up, adjusting for strata, and choosing a row."""
    table, options = draft.sources.value_table(draft.options), draft.options
    strata = [name for name in problem.columns if not is_period_column(table, table.names.index(name))]
    own = {name: label for name, label in number_columns(draft, table).items() if name not in problem.columns}
    people = {
        name: label for name, label in people_columns(draft, table).items() if name not in problem.columns
    }
    count, population = likely_counts(table, list(own), draft.sources.keys(options)[1])
    population = population if population in people else next(filter(POPULATION_HEADING.search, people), None)
    proposed = {"count": options.count or count, "population": options.population or population}
    if problem.is_a_list or not own:
        proposed["count"] = proposed["count"] or EACH_ROW
    chosen = proposed | draft.answers
    adjust = (
        f"adjust for {in_words(strata)}" if strata and chosen["population"] and not options.expected else ""
    )
    ways = ["add them up", adjust, ("choose one" if problem.columns else "")]
    apart = f", told apart by {in_words(problem.columns)}" if problem.columns else ""
    question = in_words(filter(None, ways), "or")
    rows = (
        f"Each area has {problem.most:,} rows"
        if problem.is_even
        else f"Areas have up to {problem.most:,} rows"
    )
    st.info(f"{plain(rows + apart)}. **{plain(question[0].upper() + question[1:])}?**")
    with st.container(horizontal=True):
        for option, label, columns in (
            ("count", "The counts are in", own | {EACH_ROW: "No column: each row is one case"}),
            ("population", "Their populations are in", people),
        )[: 1 if options.expected else 2]:
            answer = draft.setting(
                f"answer_{option}", chosen[option], partial(draft.answers.__setitem__, option)
            )
            widgets.select(label, columns, answer, "None")
    given = {"count": chosen["count"]} | (
        {"expected": options.expected} if options.expected else {"population": chosen["population"]}
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        look = {"disabled": chosen["count"] is None, "on_click": draft.add_up}
        if adjust:
            st.button(plain(f"A{adjust[1:]}"), type="primary", kwargs=given | {"strata": strata}, **look)  # type: ignore[arg-type]
        st.button("Add them up", kwargs=given, **look)  # type: ignore[arg-type]
        if chosen["count"] in own and not chosen.get("population") and problem.is_a_list:
            mean = {"value": chosen["count"], "mean": True}
            st.button(
                "Average them", on_click=draft.change, kwargs=mean, help="If each row is one measurement."
            )
        if problem.columns:
            st.markdown("Or choose one, on the left.")
    advice = ["Counts can be added up, but rates cannot."]
    if adjust:
        advice.append("Adjusting also adds them up, over any other column.")
    if len(strata) < len(problem.columns):
        advice.append("The periods are kept, for trends and flare-ups.")
    small_print(" ".join(advice))
