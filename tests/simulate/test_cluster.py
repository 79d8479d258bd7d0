"""A Dask scheduler and two worker processes, on loopback."""

import pytest

from gfl.simulate import Study, paper_design, run_study
from tests.datasets import run_json

pytestmark = pytest.mark.slow

distributed = pytest.importorskip("distributed", reason="needs the extra [cluster]")


@pytest.fixture
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(
        **options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
    ) as running:
        yield running


def test_the_commands_give_the_local_result(cluster, capsys):
    commands = (["simulate", "--design", "grid", "--draws", 10], ["analyze", "--example", "overdose"])
    merged = [[*words, "--method", "merge", "--regions", 3] for words in commands]
    merged.append(["analyze", "--example", "sids", "--method", "spots", "--draws", 200])
    for words in (*commands, *merged, [*commands[1], "--pair", 1, "rest"]):
        assert run_json(capsys, *words, "--scheduler", cluster.scheduler_address) == run_json(capsys, *words)


def test_a_worker_that_is_stopped_midway_changes_nothing(cluster):
    study, stopped_at = Study(paper_design("grid"), deltas=(0, 2), draws=600), []
    with distributed.Client(cluster, set_as_default=False) as client:
        address, worker = next((nanny.worker_address, nanny) for nanny in cluster.workers.values())

        def stop_a_worker(done, _):
            if not stopped_at and client.processing().get(address):
                stopped_at.append(done)
                worker.process.process._process.kill()

        result = run_study(study, client.get_executor(pure=False), on_progress=stop_a_worker)
        assert stopped_at[0] < 1200 and address not in client.nthreads()
    assert result.draws.equals(run_study(study, threads=1).draws)
