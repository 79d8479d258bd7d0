"""The background work on the analysis that one tab shows: its searches and checks."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from gfl.analysis import Analysis
from gfl.analysis.jobs import Job, Stop
from gfl.analysis.ladder import awaited_tests
from gfl.core.contrast import Pair, ordered
from gfl.core.support.threads import lower_priority
from gfl.ui.workspace import Work


def family_job(analysis: Analysis) -> str:
    return "all against the rest" if analysis.is_against_rest else "all pairs"


class Tasks:
    """Work that starts by itself runs while the tab is there. What the user asks for belongs to ``work``.

    ``analysis`` is the tab's view of that work's. ``watch`` gives a test of whether the tab is still there, and
    ``keep`` makes the user's workspace outlive it.
    """

    def __init__(
        self,
        work: Work,
        analysis: Analysis,
        watch: Callable[[], Callable[[], bool]],
        keep: Callable[[], None],
    ) -> None:
        self.work, self.analysis, self._watch, self._keep = work, analysis, watch, keep
        self._unasked_jobs: dict[str, Job] = {}
        self._searching: Pair | None = None

    def cancel_unasked(self) -> None:
        for job in self._unasked_jobs.values():
            job.cancel()

    @property
    def jobs(self) -> dict[str, Job]:
        return self._unasked_jobs | self.work.jobs

    def start(
        self, name: str, work: Callable[[Stop], Any], is_asked_for: bool = False, is_urgent: bool = False
    ) -> Job:
        """Work that the user asked for goes on without the tab."""
        if name in self.jobs:
            self.jobs[name].cancel()
        if is_asked_for:
            self._keep()
            self._unasked_jobs.pop(name, None)
            job = self.work.jobs[name] = Job(work)
        else:
            self.work.jobs.pop(name, None)
            job = self._unasked_jobs[name] = Job(work, self._watch(), is_urgent)
        return job

    def is_running(self, *names: str) -> bool:
        return any(job.running for name, job in self.jobs.items() if name in names)

    def job_error(self, name: str) -> str:
        return self.jobs[name].error if name in self.jobs else ""

    def search_chosen_pair(self, resume: bool = False) -> None:
        """Keep the chosen pair's search going, and no other pair's."""
        analysis = self.analysis
        if analysis.pair is None:
            return
        pair = ordered(analysis.pair)
        if pair != self._searching and "pair" in self._unasked_jobs:
            self._unasked_jobs.pop("pair").cancel()
        self._searching = pair
        if resume:
            analysis.stopped.discard(pair)
        if pair not in analysis.stopped and not self.is_running("pair") and not self.job_error("pair"):
            # At a fixed lambda, the page would otherwise wait for all of it.
            analysis.search(pair).run(budget=0)
            job = self.start("pair", lambda stop: analysis.run(pair, stop=stop))
            if analysis.is_small:
                job.wait(1.0)

    def stop_search(self) -> None:
        """Stop the chosen pair's search where it is, also if it runs as one of all the pairs."""
        for name in ("pair", family_job(self.analysis)):
            self.stop(name)
        if self.analysis.pair is not None:
            self.analysis.stopped.add(ordered(self.analysis.pair))

    def stop(self, name: str) -> None:
        if name in self.jobs:
            self.jobs[name].cancel()
            self.jobs[name].wait(2.0)

    def search_family(self, view: Analysis, is_asked_for: bool) -> Job:
        analysis = view.view()  # Its family stays, whatever is clicked meanwhile.
        return self.start(family_job(view), lambda stop: analysis.run_all(stop=stop), is_asked_for)

    def check_assumptions(self) -> None:
        if (
            self.analysis.assumptions is None
            and not self.is_running("checks")
            and not self.job_error("checks")
        ):
            self.start("checks", self.analysis.check_assumptions)

    def prepare_tests(self) -> None:
        """One after another, so that the verdict waits for nothing else. Then the checks, which bear on p_B alone."""
        analysis = self.analysis
        is_unchecked = analysis.assumptions is None and "selective" in analysis.fit.tests

        def prepare(stop: Stop) -> None:
            for work in analysis.unprepared().values():
                work.prepare(stop)
                if not awaited_tests(analysis):
                    lower_priority()
            if is_unchecked:
                analysis.check_assumptions(stop)

        if (
            analysis.pair
            and (analysis.unprepared() or is_unchecked)
            and not (self.is_running("tests") or self.job_error("tests"))
        ):
            self.start("tests", prepare, is_urgent=bool(awaited_tests(analysis))).wait(
                0.6 if analysis.is_small else 0
            )

    def search_whole_line(self) -> None:
        analysis = self.analysis.view()
        if (pair := analysis.pair) is not None:
            self.start("pair", lambda stop: analysis.run(pair, exact=True, stop=stop))
