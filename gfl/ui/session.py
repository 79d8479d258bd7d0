"""One tab's view: the one owner of its settings and its pair. Only a user's act calls what changes them."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from gfl.analysis import Analysis, Settings
from gfl.analysis.analysis import Pair, ordered
from gfl.analysis.jobs import Job, Stop
from gfl.analysis.settings import starting_settings
from gfl.core.contrast import REST, Side
from gfl.errors import InputError
from gfl.geo.dataset import Dataset
from gfl.geo.examples import load_example
from gfl.geo.neighbours.connect import connected
from gfl.ui import address
from gfl.ui.fitting import Fitting, Make
from gfl.ui.widgets import Setting
from gfl.ui.workspace import Work, Workspace

# Work that starts by itself pauses when the tab has been silent for so many seconds, and goes on when it is back.
_PATIENCE = 10
_QUICK = {"method": "merge"}
_views = itertools.count(1)


class Session:
    """``parameters`` are the URL's. They are followed when a page first needs the analysis.

    Attributes
    ----------
    epoch
        Changes with the dataset, and on Back and Forward. A widget of an earlier one is ignored.
    view
        Changes with the analysis.
    """

    def __init__(self, workspace: Workspace, parameters: Mapping[str, str]) -> None:
        self.workspace = workspace
        self.epoch = self.view = next(_views)
        self.first_click: int | None = None
        self.last_clicked: int | None = None
        self.error: InputError | None = None
        self.fitting: Fitting | None = None
        self.drawn: object = None  # what the last complete Explore page showed
        self.last_move: str | None = None
        self.in_address: object = None
        self.seen_at = time.monotonic()
        self._asked: dict[str, str] | None = dict(parameters)
        self._shown: tuple[Work, Analysis] | None = None
        self._unasked_jobs: dict[str, Job] = {}
        self._kept: dict[object, Any] = {}
        self._searching: Pair | None = None

    @property
    def analysis(self) -> Analysis:
        """This tab's own view of it, so that another tab can show another pair."""
        return self._current()[1]

    def _current(self) -> tuple[Work, Analysis]:
        assert self._shown is not None, "gfl.ui.page follows the URL first"
        return self._shown

    @property
    def parameters(self) -> dict[str, str]:
        """The URL of this view."""
        if self._asked is None:
            view = address.parameters_of(self.analysis, self.workspace.number_of(self.analysis.dataset))
            self.workspace.last_view = view
        else:
            view = self._asked
        return view | ({address.TOKEN: self.workspace.token} if self.workspace.token else {})

    def go_to(self, parameters: Mapping[str, str]) -> None:
        self.stop_fitting()
        self._asked, self.fitting, self.epoch = dict(parameters), None, next(_views)

    def follow_address(self) -> None:
        if self._asked is not None and self.fitting is None:
            asked = self._asked or (self.workspace.last_view if self._shown is None else {})
            self.request(partial(self._from_address, asked), is_other_data=True)

    def _from_address(self, parameters: Mapping[str, str], previous: Analysis | None) -> Analysis:
        own = self.workspace.own
        try:
            dataset = address.dataset_from(parameters, own)
            analysis = self._analysed(dataset, address.settings_from(parameters, dataset), previous)
            address.choose_pair(parameters, analysis)
            return analysis
        except InputError as error:
            latest = own[max(own)] if own and "example" not in parameters else None
            instead = "your latest data are" if latest else "the first example is"
            self.error = InputError(f"This link cannot be opened, so {instead} shown. {error}")
            return latest or Analysis(load_example("overdose"))

    def _analysed(self, dataset: Dataset, settings: Settings, previous: Analysis | None) -> Analysis:
        work = self.workspace.find(dataset, settings)
        return work.analysis.view(previous) if work else Analysis(dataset, settings, previous)

    def request(self, make: Make, is_other_data: bool = False) -> None:
        """Start on the analysis that the user asked for. The page waits for it, and then calls `settle`."""
        earlier = self.fitting
        if is_other_data:
            self.epoch, earlier = next(_views), None
            self.stop_fitting()
        shown = self._shown[1] if self._shown else None
        self.fitting = Fitting(make, shown, earlier, lambda: time.monotonic() < self.seen_at + 12 * _PATIENCE)

    def stop_fitting(self) -> None:
        if self.fitting is not None:
            self.fitting.job.cancel()

    def settle(self) -> None:
        """Take what was requested. If it was refused or stopped, say so and keep what was there."""
        assert self.fitting is not None
        job, self.fitting = self.fitting.job, None
        if job.result is not None and not job.cancelled:
            self.use(job.result)
            return
        self.error = job.refusal or InputError(job.error or "You stopped the search for those regions.")
        if self._shown is not None:
            self._asked = None
        elif self._asked:  # There is nothing to go back to, so the same data open as they would at first.
            source = {name: self._asked[name] for name in ("example", address.OWN) if name in self._asked}
            self._asked = source | ({} if self._asked == source | _QUICK else _QUICK)

    def use(self, analysis: Analysis) -> None:
        work, earlier = self.workspace.hold(analysis), self._shown
        view = work.analysis.view()
        view.pair, view.waits = analysis.pair, False
        if earlier is not None and earlier[0] is work:
            earlier[1].pair, view = view.pair, earlier[1]
        else:
            for job in self._unasked_jobs.values():
                job.cancel()
            self._unasked_jobs, self._kept, self.view = {}, {}, next(_views)
            if earlier is not None and earlier[1].dataset is analysis.dataset:
                earlier[0].cancel()  # Work on settings that the user has left is of no more use.
            else:
                self.epoch = self.view
        self._asked, self._shown, self.first_click, self.last_clicked = None, (work, view), None, None
        if self.workspace.own:
            self.workspace.keep()

    def use_dataset(self, dataset: Dataset) -> None:
        self.request(lambda _: Analysis(dataset, starting_settings(dataset)), is_other_data=True)

    def derive(self, make: Callable[[Analysis], Analysis]) -> None:
        """Request an analysis that follows from the latest one."""
        current = self.analysis
        self.request(lambda latest: make(latest or current))

    def change(self, **changes: Any) -> None:
        self.derive(lambda latest: self._analysed(latest.dataset, latest.settings.changed(**changes), latest))

    def connect_pieces(self, **changes: Any) -> None:
        self.derive(lambda latest: Analysis(connected(latest.dataset), latest.settings.changed(**changes)))

    def setting(self, name: str, value: Any, apply: Callable[[Any], object] | None = None) -> Setting:
        """For a widget. Without ``apply``, it is the field of the settings that has this name."""
        return Setting(name, value, apply or (lambda new: self.change(**{name: new})), lambda: self.epoch)

    def entry(self, name: str, default: Any, about: object = None) -> Setting:
        """For a widget whose value is only remembered, apart for each thing that it is ``about``."""
        inputs, key = self.workspace.inputs, f"{name} {about}"
        return Setting(name, inputs.get(key, default), lambda new: inputs.update({key: new}), lambda: about)

    def choose(self, a: int, b: Side) -> None:
        self.analysis.choose(a, b)
        self._current()[0].analysis.pair = self.analysis.pair  # for coming back to it
        self.first_click = None

    def click(self, region: int) -> None:
        """The first click sets a region against the rest, and a second on another region compares the two."""
        first = self.first_click
        if not 1 <= region <= self.analysis.fit.n_regions or self.analysis.pair is None:
            return
        if first is not None and first != region:
            self.choose(first, region)
        else:
            self.choose(region, REST)
            self.first_click = region if first is None else None

    def kept(self, name: object, make: Callable[[], Any]) -> Any:
        """Something that is slow to make, kept until the analysis changes."""
        if name not in self._kept:
            self._kept[name] = make()
        return self._kept[name]

    @property
    def jobs(self) -> dict[str, Job]:
        return self._unasked_jobs | self._current()[0].jobs

    def start(self, name: str, work: Callable[[Stop], Any], is_asked_for: bool = False) -> Job:
        """Work that the user asked for goes on without the tab."""
        if name in self.jobs:
            self.jobs[name].cancel()
        if is_asked_for:
            self.workspace.keep()
            self._unasked_jobs.pop(name, None)
            job = self._current()[0].jobs[name] = Job(work)
        else:
            self._current()[0].jobs.pop(name, None)
            job = self._unasked_jobs[name] = Job(work, lambda: time.monotonic() < self.seen_at + _PATIENCE)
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
            analysis.search(pair).run(
                budget=0
            )  # At a fixed lambda, the page would otherwise wait for all of it.
            job = self.start("pair", lambda stop: analysis.run(pair, stop=stop))
            if analysis.is_small:
                job.wait(1.0)

    def stop_search(self) -> None:
        """Stop the chosen pair's search where it is, also if it runs as one of all the pairs."""
        for name in ("pair", self.family_job):
            self.stop(name)
        if self.analysis.pair is not None:
            self.analysis.stopped.add(ordered(self.analysis.pair))

    def stop(self, name: str) -> None:
        if name in self.jobs:
            self.jobs[name].cancel()
            self.jobs[name].wait(2.0)

    @property
    def family_job(self) -> str:
        return "all against the rest" if self.analysis.is_against_rest else "all pairs"

    def search_all_pairs(self, is_asked_for: bool) -> Job:
        analysis = self.analysis.view()  # Its family stays, whatever is clicked meanwhile.
        return self.start(self.family_job, lambda stop: analysis.run_all(stop=stop), is_asked_for)

    def check_assumptions(self) -> None:
        if (
            self.analysis.assumptions is None
            and not self.is_running("checks")
            and not self.job_error("checks")
        ):
            self.start("checks", self.analysis.check_assumptions)

    def prepare_spatial(self) -> None:
        drift = self.analysis.fit.drift
        if not (drift.is_ready or self.is_running("spatial") or self.job_error("spatial")):
            self.start("spatial", drift.prepare)

    def search_whole_line(self) -> None:
        analysis = self.analysis.view()
        if (pair := analysis.pair) is not None:
            self.start("pair", lambda stop: analysis.run(pair, exact=True, stop=stop))
