"""Running a study's draws, in batches, on threads or an executor."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from functools import partial
from typing import Any

from gfl.core.support.progress import Stopped, watched_by
from gfl.core.support.threads import never, run_on, worker_pool
from gfl.simulate.plan import Study
from gfl.simulate.summary import StudyResult


def _draw_batch(
    study: Study, batch: list[tuple[float, int]], stop: Callable[[], bool] = never
) -> list[dict[str, Any]]:
    def watcher(doing: str, share: float | None) -> None:
        if stop():
            raise Stopped

    rows = []
    with contextlib.suppress(Stopped), watched_by(watcher):
        for delta, number in batch:
            row = None if stop() else study.draw(delta, number, stop)
            if row is None or stop():  # a search that was cut short must not count
                break
            rows.append(row)
    return rows


@contextlib.contextmanager
def _workers(
    executor: Executor | None, threads: int | None, stop: Callable[[], bool]
) -> Iterator[tuple[Executor, dict[str, Any]]]:
    """Only local threads can be told to stop in the middle of a batch."""
    if executor is not None:
        yield executor, {}
        return
    has_left: list[bool] = []
    with worker_pool(threads) as pool:
        try:
            yield pool, {"stop": lambda: bool(has_left) or stop()}
        finally:
            has_left.append(True)


def run_study(
    study: Study,
    executor: Executor | None = None,
    threads: int | None = None,
    stop: Callable[[], bool] = never,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> StudyResult:
    """Draw each dataset, find its regions, and test a random pair.

    Parameters
    ----------
    study : Study
        What to simulate.
    executor : concurrent.futures.Executor, optional
        Where to run. The default is local threads, and the results are the same.
    threads : int, optional
        How many of those.
    stop : callable, optional
        It is asked often. Once it returns True, the result has the draws up to that point.
    on_progress : callable, optional
        It is given the number of draws that are done, and of all.

    Returns
    -------
    StudyResult

    Examples
    --------
    >>> from gfl.simulate import Study, paper_design, run_study
    >>> result = run_study(Study(paper_design("grid"), deltas=(0, 2), draws=2))
    >>> len(result.draws)
    4
    """
    assert study.deltas is not None
    # Deltas take turns, so a study that is stopped has about as many draws of each.
    draws = [(delta, number) for number in range(study.draws) for delta in study.deltas]
    # Sending a study to another process costs as much as many small draws.
    size = 1 if executor is None else max(1, min(25, 5000 // study.design.graph.n))
    batches = [draws[start : start + size] for start in range(0, len(draws), size)]
    rows: list[dict[str, Any]] = []
    with _workers(executor, threads, stop) as (pool, options):
        for batch in run_on(pool, partial(_draw_batch, study, **options), batches):
            rows += batch
            on_progress(len(rows), len(draws))
            if stop():
                break
    return StudyResult.from_rows(study, rows, planned=len(draws))
