"""Where work runs: on any executor, or on local threads that give way to the page."""

import contextlib
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeVar

from gfl.core.support.checks import whole_number

Item = TypeVar("Item")
Result = TypeVar("Result")

# Enough to keep a cluster busy. Queueing all of a long study would hold up its progress, and its Stop.
_MOST_QUEUED = 1000


def thread_count(threads: int | None = None) -> int:
    """The number asked for, or else the number of cores."""
    if threads is not None:
        return whole_number("threads", threads, least=1)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def lower_priority() -> None:
    # Only Linux sets priority by thread; elsewhere this would slow the whole process.
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 10)


def worker_pool(threads: int | None = None) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(thread_count(threads), "gfl-worker", initializer=lower_priority)


def never() -> bool:
    return False


def run_on_threads(
    task: Callable[[Item, int, Callable[[], bool]], Result],
    items: Sequence[Item],
    threads: int | None = None,
    stop: Callable[[], bool] = never,
) -> list[Result]:
    """Call ``task(item, threads, stop)`` for each item, sharing the threads out among them."""
    each = max(1, thread_count(threads) // max(1, len(items)))
    leaving = threading.Event()
    with worker_pool(threads) as pool:
        try:
            return list(pool.map(lambda item: task(item, each, lambda: leaving.is_set() or stop()), items))
        finally:
            leaving.set()  # or an interrupt would wait for the searches under way


def run_on(
    executor: Executor, task: Callable[[Item], Result], items: Sequence[Item]
) -> Generator[Result, None, None]:
    """Yield each item's result in order. Work that is left when the caller stops reading is cancelled."""
    futures: deque[Future[Result]] = deque()
    try:
        for item in items:
            futures.append(executor.submit(task, item))
            if len(futures) == _MOST_QUEUED:
                yield futures[0].result()
                futures.popleft()
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()
