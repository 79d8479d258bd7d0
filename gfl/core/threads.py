"""Worker threads that give way to the page."""

import contextlib
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

from gfl.core.checks import whole_number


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
