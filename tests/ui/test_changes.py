"""A session's changes of settings, without a page."""

import time
from dataclasses import replace

from gfl.analysis.analysis import Analysis
from gfl.core.settings import Settings
from gfl.core.support.progress import report
from gfl.geo.description import Source
from gfl.geo.examples import load_example
from gfl.geo.select.assembly import over
from gfl.ui.session import Session
from gfl.ui.workspace import Workspace


def settled(session):
    assert session.fitting.wait(120)
    session.settle()
    return session


def opened():
    session = Session(Workspace(), {"example": "overdose", "steps": "30"})
    session.follow_address()
    session.seen_at += 1000  # No page shows that the tab is there.
    return settled(session)


def endless(_):
    while True:
        report("Never done")
        time.sleep(0.01)


def test_a_new_entry_in_a_control_replaces_its_last_one():
    session = opened()
    session.derive(endless, of={"steps"})
    assert not session.fitting.wait(0.05)
    session.change(steps=9999)
    session.change(steps=20)
    assert settled(session).analysis.settings.steps == 20 and session.error is None


def test_stop_keeps_the_changes_that_were_done_and_drops_those_that_wait():
    session = opened()
    session.change(steps=20)
    session.derive(endless)
    session.change(level=0.9)
    while session.fitting.doing[0] != "Never done":
        assert not session.fitting.wait(0.05)
    session.stop_fitting()
    settings = settled(session).analysis.settings
    assert (settings.steps, settings.level) == (20, 0.95) and "You stopped" in str(session.error)


def test_work_that_starts_by_itself_after_a_long_read_is_not_given_up():
    session = opened()
    session.seen_at = time.monotonic() - 600
    job = session.tasks.start("probe", lambda stop: stop())
    assert job.wait(60) and job.result is False


def test_other_periods_of_an_example_push_out_none_of_the_users_data():
    workspace, polio = Workspace(), load_example("polio")
    workspace.hold(own := Analysis(replace(load_example("overdose"), source=Source(("mine.zip",)))))
    for stop in range(5, 10):
        workspace.hold(Analysis(over(polio, 0, stop), Settings(method="merge", regions=2)))
    assert own in workspace.own.values() and len(workspace.own) == 4
