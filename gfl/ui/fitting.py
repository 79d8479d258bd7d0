"""Finding regions in the background, so that a slow fit shows its progress and can be stopped."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from gfl.analysis import Analysis
from gfl.analysis.changes import places_of
from gfl.analysis.jobs import Job, Stop
from gfl.common.errors import InputError
from gfl.core.support.progress import Stopped, watched_by
from gfl.core.warmup import warm_up_in_background
from gfl.wording.noise import noise_notes

Make = Callable[[Analysis | None], Analysis]


@dataclass(eq=False)
class Change:
    """``make`` may be refused, stopped or run again, so it alters nothing. That is left to ``accept``.

    ``of`` names the control, if only its last entry matters.
    """

    make: Make
    of: object = None
    accept: Callable[[Analysis], None] = lambda analysis: None


class Fitting:
    """Makes changes in turn, each on the outcome of the last, so that quick entries add up.

    The work pauses when the tab ``is_watched`` no more, and `wait` takes it up again.

    Attributes
    ----------
    found
        The analysis after the last change that succeeded, if any did.
    error
        Why a change was not made.
    """

    def __init__(self, shown: Analysis | None, is_watched: Callable[[], bool]) -> None:
        self.found: Analysis | None = None
        self.error: InputError | None = None
        self.doing: tuple[str, float | None] = ("Finding regions", None)
        self._shown, self._is_watched = shown, is_watched
        self._changes: list[Change] = []
        self._running: tuple[Change, Job] | None = None

    def add(self, change: Change) -> None:
        if change.of is not None and self._changes and self._changes[-1].of == change.of:
            self._drop_last()
        self._changes.append(change)

    def stop(self) -> None:
        while self._changes:
            self._drop_last()
            self.error = InputError("You stopped the search for those regions.")

    def _drop_last(self) -> None:
        change = self._changes.pop()
        if self._running and self._running[0] is change:
            self._running[1].cancel()

    def wait(self, seconds: float) -> bool:
        """Return whether every change has been dealt with."""
        deadline = time.monotonic() + seconds
        while self._running or self._changes:
            if self._running is None:
                work = partial(self._run, self._changes[0].make, self.found or self._shown)
                self._running = self._changes[0], Job(work, self._is_watched, is_urgent=True)
            change, job = self._running
            if not job.wait(max(deadline - time.monotonic(), 0)):
                return False
            self._running = None
            if change not in self._changes:
                continue
            if job.result is not None:
                change.accept(job.result)
                self.found = job.result
            elif job.error:
                self.error = job.refusal or InputError(job.error)
            else:
                return False  # It paused.
            self._changes.remove(change)
        return True

    def _run(self, make: Make, latest: Analysis | None, stop: Stop) -> Analysis:
        def watcher(doing: str, share: float | None) -> None:
            self.doing = doing, share
            if stop():
                raise Stopped

        while warm_up_in_background().is_alive():
            watcher(
                "Getting the numerical code ready. The first start compiles it, which takes about 30 seconds",
                None,
            )
            warm_up_in_background().join(0.1)
        watcher("Finding regions", None)
        with watched_by(watcher):
            analysis = make(latest)
            # These take a moment on a large map, and every page shows them.
            _ = analysis.at_finding(), analysis.cores, analysis.once(noise_notes)
            if analysis.settings.each:
                places_of(analysis)
        return analysis
