"""Ctrl-C ends the command at once, with no traceback and nothing left behind. Quick to import."""

import contextlib
import multiprocessing
import os
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from typing import Any

INTERRUPTED = 130
_GRACE = 1.0  # seconds
_IGNORE = (signal.SIGINT, signal.SIG_IGN)


class Watch:
    """Python hears Ctrl-C only between its own instructions, so GEOS or the compiler can hold it up, or swallow it.

    A thread hears it at once, gives the command a moment to unwind, and then ends the process.
    """

    def __init__(self) -> None:
        self.was_interrupted = False
        self._earlier: tuple[Any, int, Any, str | None] | None = None
        self._scratch = ""

    def __enter__(self) -> None:
        if threading.current_thread() is not threading.main_thread():
            return
        if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            return
        listener, self._waker = socket.socketpair()
        self._waker.setblocking(False)
        self._earlier = (
            signal.signal(signal.SIGINT, self._on_interrupt),
            signal.set_wakeup_fd(self._waker.fileno()),
            sys.unraisablehook,
            tempfile.tempdir,
        )
        # Users' data lie in temporary files for a moment. One folder for them all is easy to remove.
        with contextlib.suppress(OSError):
            tempfile.tempdir = self._scratch = tempfile.mkdtemp(prefix="gfl-")
        threading.Thread(target=self._wait, args=(listener,), name="gfl-interrupts", daemon=True).start()

    def __exit__(self, *error: object) -> None:
        if self.was_interrupted:
            self._remove_scratch()
            # Python counts a Ctrl-C inside exec(text) as unhandled, and dies of it at the exit. This clears that.
            exec("")
        else:
            self.stand_down()

    def stand_down(self) -> None:
        if self._earlier is not None:
            handler, wakeup, sys.unraisablehook, tempfile.tempdir = self._earlier
            signal.signal(signal.SIGINT, handler)
            signal.set_wakeup_fd(wakeup)
            self._waker.close()
            self._remove_scratch()
            self._earlier = None

    def _on_interrupt(self, *_: object) -> None:
        self.was_interrupted = True
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second one would break off the clearing up
        sys.unraisablehook = lambda unraisable: None
        raise KeyboardInterrupt

    def _wait(self, listener: socket.socket) -> None:
        with listener:
            while numbers := listener.recv(16):
                if signal.SIGINT in numbers:
                    time.sleep(_GRACE)
                    _end_workers()
                    self._remove_scratch()
                    os._exit(INTERRUPTED)

    def _remove_scratch(self) -> None:
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)


def _end_workers() -> None:
    for worker in multiprocessing.active_children():
        worker.terminate()


class _Pool(ProcessPoolExecutor):
    """Its work ends with its workers. Python 3.11 prints a traceback if one ends while a future is cancelled."""

    def submit(self, *args: Any, **keywords: Any) -> Future:
        future = super().submit(*args, **keywords)
        future.cancel = lambda: False  # type: ignore[method-assign]
        return future


@contextlib.contextmanager
def process_pool(count: int) -> Iterator[Executor]:
    """Processes that leave Ctrl-C to this one, which ends them in the middle of their work."""
    others = set(multiprocessing.active_children())
    pool = _Pool(count, multiprocessing.get_context("spawn"), signal.signal, _IGNORE)
    try:
        with _signal_held():  # A worker inherits this, so it is deaf while it starts, too.
            for _ in range(count):
                pool.submit(time.sleep, 0.01)
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown()


@contextlib.contextmanager
def _signal_held() -> Iterator[None]:
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
