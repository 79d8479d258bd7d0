"""The verdict on hot spots and flare-ups needs two scans, and the user waits for both."""

import threading

import pytest

from gfl.analysis import Analysis
from gfl.core.scan import null
from gfl.core.settings import Settings
from gfl.core.spots.cluster import Clusters
from gfl.geo.examples import load_example
from gfl.ui.session import Session
from gfl.ui.workspace import Workspace
from tests.ui.test_explore_page import opened, text_of


@pytest.fixture(autouse=True)
def no_earlier_draws(monkeypatch):
    monkeypatch.setattr(null, "_shared", type(null._shared)())


@pytest.mark.parametrize("is_taken_up_again", [False, True])
def test_work_gives_way_only_once_the_verdict_has_all_it_needs(monkeypatch, is_taken_up_again):
    session, left = Session(Workspace(), {}), []
    session.use(Analysis(load_example("sids"), Settings(method="spots", draws=39)))
    if is_taken_up_again:
        session.analysis.fit.scans.prepare()
    assert "cluster" in session.analysis.unprepared()
    for module in ("gfl.ui.tasks", "gfl.analysis.jobs"):
        monkeypatch.setattr(f"{module}.lower_priority", lambda: left.append([*session.analysis.unprepared()]))
    session.tasks.prepare_tests()
    assert session.tasks.jobs["tests"].wait(120) and left[0] == ["certainty"]


def test_the_second_scan_shows_its_progress_too(monkeypatch):
    is_reached, may_go_on, prepare = threading.Event(), threading.Event(), Clusters.prepare

    def held_up(clusters, stop):
        is_reached.set()
        return may_go_on.wait(120) and prepare(clusters, stop)

    monkeypatch.setattr(Clusters, "prepare", held_up)
    app = opened(example="sids", method="spots", draws="39")
    try:
        assert is_reached.wait(120) and "Testing…" in text_of(app.run())
        assert [bar.proto.text for bar in app.get("progress")] == [
            "Scanning maps whose areas differ at random…"
        ]
    finally:
        may_go_on.set()
    assert app.session_state["gfl_session"].tasks.jobs["tests"].wait(120)
    assert "Testing…" not in text_of(app.run()) and not app.get("progress")
