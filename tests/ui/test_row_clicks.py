"""Clicks on the table of pairs, as a late browser sends them."""

from types import SimpleNamespace

from gfl.ui.explore import pairs_view


def test_a_click_that_is_sent_again_is_not_a_new_choice(monkeypatch):
    acts, selection = [], {"cells": [], "rows": []}
    session = SimpleNamespace(analysis=object(), choose=lambda *pair: acts.append(pair))
    monkeypatch.setattr(pairs_view, "st", SimpleNamespace(session_state={"table": {"selection": selection}}))
    monkeypatch.setattr(pairs_view, "redraw_for_pair", lambda _: acts.append("redraw"))
    on_select = pairs_view._row_chooser(session, "table", [(1, 2), (1, 3), (2, 3)])
    for cells in ([(2, "p_B")], [(2, "p_B")], [], [(0, "p_B")]):
        selection["cells"] = cells
        on_select()
    assert acts == [(2, 3), "redraw", (1, 2), "redraw"]
