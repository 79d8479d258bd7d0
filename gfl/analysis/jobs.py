"""Long work in the background, which ends when it is cancelled or nobody waits for it any more."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from gfl.common.errors import InputError
from gfl.core.support.threads import lower_priority

Stop = Callable[[], bool]


def _is_exiting() -> bool:
    """Python waits for a pool's queued work while the main thread still counts as alive."""
    return getattr(threading, "_SHUTTING_DOWN", False) or not threading.main_thread().is_alive()


class Job:
    """Runs ``work(stop)`` on a thread. The work asks ``stop()`` often, and returns when that is true."""

    def __init__(
        self,
        work: Callable[[Stop], Any],
        is_wanted: Callable[[], bool] = lambda: True,
        is_urgent: bool = False,
    ) -> None:
        self.result: Any = None
        self.error = ""
        self.refusal: InputError | None = None
        self._is_wanted = is_wanted
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, is_urgent), name="gfl-job", daemon=True)
        self._thread.start()

    def _run(self, work: Callable[[Stop], Any], is_urgent: bool) -> None:
        if not is_urgent:
            lower_priority()
        try:
            self.result = work(self._should_stop)
        except InputError as error:
            self.error, self.refusal = error.note.plain, error
        except Exception as error:
            if not self._should_stop():
                self.error = f"The computation failed ({type(error).__name__}: {error})."
                logging.getLogger("gfl").error(self.error)

    def _should_stop(self) -> bool:
        if not self._cancelled.is_set() and (_is_exiting() or not self._is_wanted()):
            self._cancelled.set()
        return self._cancelled.is_set()

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def cancel(self) -> None:
        self._cancelled.set()

    def wait(self, seconds: float | None = None) -> bool:
        """Return whether the job is over."""
        self._thread.join(seconds)
        return not self.running
