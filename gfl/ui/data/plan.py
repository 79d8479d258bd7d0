"""The plan over the table's first rows: what each column is, and a list to change it."""

from __future__ import annotations

from functools import partial

import streamlit as st

from gfl.geo.read.tables.column import as_text
from gfl.geo.read.tables.table import Table
from gfl.ui import widgets
from gfl.ui.data.draft import Draft
from gfl.ui.data.roles import ROLES, roles_in
from gfl.ui.text import markup, plain, small_print

_IN_VIEW, _MOST_COLUMNS, _ROWS = 8, 30, 3


def column_label(table: Table, name: str) -> str:
    """A column's name, with its description if the name is a code."""
    description = table.label(table.names.index(name)) if name in table.names else name
    return name if description == name else f"{description} ({name})"


def show(draft: Draft) -> None:
    if (table := draft.attempt(draft.sources.value_table)) is None or not table.names:
        return
    roles = dict.fromkeys(draft.filter_columns, "where") | roles_in(draft.plan, table)
    roles |= {name: "where" for name in draft.filter_columns if draft.rows_chosen(name)}
    roles |= {draft.outcome: "case"} if draft.outcome else {}
    # Columns keep their places once they are shown, so that none moves from under a click.
    shown = [name for name in draft.shown_columns if name in table.names]
    in_order = sorted(table.names, key=lambda name: name not in roles and len(table.names) > _IN_VIEW)
    draft.shown_columns = list(dict.fromkeys([*(shown or in_order[:_MOST_COLUMNS]), *roles]))
    first = table.take(range(min(_ROWS, len(table)))).cells
    small_print(f"What each column of the {table.source} is. Change any that is wrong.")
    with st.container(horizontal=True, key="data_plan", gap="small"):
        if others := [name for name in table.names if name not in draft.shown_columns]:
            setting = draft.setting("other_column", None, partial(draft.shown_columns.insert, 0))
            labels = {name: column_label(table, name) for name in others}
            widgets.select(
                f"{len(others):,} more columns", labels, setting, placeholder="Find one", width=150
            )
        for name in draft.shown_columns:
            column, role = table.names.index(name), roles.get(name, "")
            with st.container(width=150, gap=None, key=f"data_column_{column}{'_used' * bool(role)}"):
                setting = draft.setting(f"role_{column}", role, partial(draft.give_role, name))
                widgets.select(plain(column_label(table, name)[:150]), ROLES, setting)
                cells = "".join(
                    f"<li>{markup(as_text(cell)[:40]) or '&nbsp;'}</li>" for cell in first[:, column]
                )
                st.html(f'<ul class="gfl-cells" aria-label="Its first rows">{cells}</ul>')
