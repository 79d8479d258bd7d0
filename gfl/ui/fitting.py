"""Finding regions in the background, so that a slow fit shows its progress and can be stopped."""

from __future__ import annotations

from collections.abc import Callable

from gfl.analysis import Analysis
from gfl.analysis.jobs import Job, Stop
from gfl.core.support.progress import Stopped, watched_by
from gfl.core.warmup import warm_up_in_background

Make = Callable[[Analysis | None], Analysis]


class Fitting:
    """Runs ``make`` on the analysis shown, or on what an ``earlier`` request gives, so that quick entries add up."""

    def __init__(
        self, make: Make, shown: Analysis | None, earlier: Fitting | None, is_wanted: Callable[[], bool]
    ) -> None:
        self.doing: tuple[str, float | None] = ("Finding regions", None)
        self.job = Job(lambda stop: self._run(make, shown, earlier, stop), is_wanted, is_urgent=True)

    def _run(self, make: Make, shown: Analysis | None, earlier: Fitting | None, stop: Stop) -> Analysis:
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
        while earlier is not None and not earlier.job.wait(0.1):
            if stop():
                earlier.job.cancel()
            watcher(*earlier.doing)
        watcher("Finding regions", None)
        with watched_by(watcher):
            analysis = make((earlier and earlier.job.result) or shown)
            # These take a moment on a large map, and every page shows them.
            _ = analysis.at_finding(), analysis.faint_regions, analysis.cores, analysis.noise_notes
        return analysis
