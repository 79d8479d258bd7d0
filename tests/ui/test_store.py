"""What is kept, and what goes first."""

from dataclasses import dataclass

from gfl.analysis import Analysis
from gfl.analysis.jobs import Job
from gfl.core.settings import Settings
from gfl.ui.store import Limits, Store
from gfl.ui.workspace import Workspace
from tests.datasets import awkward_dataset


@dataclass
class Item:
    megabytes: float = 1
    is_closed: bool = False

    def size(self):
        return self.megabytes * 2**20

    def close(self):
        self.is_closed = True


def test_the_least_recently_used_goes_first():
    for limits in (Limits(megabytes=2.5), Limits(users=2)):
        store, items = Store(limits), [Item(), Item(), Item()]
        first, second = store.add(items[0]), store.add(items[1])
        store.use(first)
        store.add(items[2])
        assert [item.is_closed for item in items] == [False, True, False]
        assert store.use(second) is None and store.use(first) is items[0]


def test_the_one_in_use_stays_however_large():
    store = Store(Limits(megabytes=1))
    assert store.use(store.add(large := Item(5))) is large


def test_age_counts_from_the_last_use():
    now = [0]
    store = Store(Limits(hours=1), lambda: now[0])
    used, unused = store.add(Item()), store.add(forgotten := Item())
    now[0] = 3000
    store.use(used)
    now[0] = 4000
    store.trim()
    assert forgotten.is_closed and store.use(unused) is None and store.use(used) is not None


def test_tokens_are_long_and_differ():
    tokens = {Store(Limits()).add(Item()) for _ in range(100)}
    assert len(tokens) == 100 and min(map(len, tokens)) >= 32


def test_a_workspace_is_bounded_and_closing_stops_its_work():
    workspace = Workspace()
    for _ in range(12):
        workspace.hold(Analysis(awkward_dataset(), Settings(regions=2)))
    size = workspace.size()
    workspace.hold(Analysis(awkward_dataset(), Settings(regions=2)))
    assert list(workspace.own) == [11, 12, 13] and 0 < workspace.size() == size

    def spin(stop):
        while not stop():
            pass

    job = workspace.study = Job(spin)
    workspace.close()
    assert job.wait(30) and workspace.size() == 0
