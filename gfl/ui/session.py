"""One tab's view: the one owner of its settings and its pair. Only a user's act calls what changes them."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from gfl.analysis import Analysis
from gfl.analysis.defaults import starting_settings
from gfl.analysis.naming import Drawn
from gfl.analysis.switching import ready_for
from gfl.common.errors import InputError
from gfl.core.contrast import REST, Side
from gfl.core.settings import Settings
from gfl.geo.dataset import Dataset
from gfl.geo.examples import load_example
from gfl.geo.neighbours.connect import connected
from gfl.ui import address
from gfl.ui.fitting import Change, Fitting, Make
from gfl.ui.tasks import Tasks
from gfl.ui.widgets import Setting
from gfl.ui.workspace import Workspace

# A fit, and work that starts by itself, pause when the tab has been silent for so many seconds, until it is back.
_PATIENCE = 10
_QUICK = {"method": "merge"}
_views = itertools.count(1)


class Session:
    """``parameters`` are the URL's. They are followed when a page first needs the analysis.

    Attributes
    ----------
    epoch
        Changes when other data are opened, and on Back and Forward. A widget of an earlier one is ignored.
    view
        Changes with the analysis.
    is_outdated
        True from a request until a whole page has been drawn after it.
    """

    def __init__(self, workspace: Workspace, parameters: Mapping[str, str]) -> None:
        self.workspace = workspace
        self.epoch = self.view = next(_views)
        self.first_click: int | None = None
        self.last_clicked: int | None = None
        self.area: int | None = None  # the row of the one that was last clicked
        self.error: InputError | None = None
        self.fitting: Fitting | None = None
        self.refusals = 0
        self.is_outdated = False
        self.drawn: object = None  # what the last complete Explore page showed
        self.wants_watch = False
        self.strokes: list[Drawn] = []  # the drawing before each, for Undo
        self.last_move: str | None = None
        self.in_address: object = None
        self.seen_at = time.monotonic()
        self._asked: dict[str, str] | None = dict(parameters)
        self._shown: Tasks | None = None
        self._kept: dict[object, Any] = {}

    @property
    def analysis(self) -> Analysis:
        """This tab's own view of it, so that another tab can show another pair."""
        return self.tasks.analysis

    @property
    def is_watching(self) -> bool:
        """Whether the pages show the watch on the analysis's data, in place of its flare-ups."""
        return self.wants_watch and self.analysis.fit.is_in_time

    @property
    def tasks(self) -> Tasks:
        assert self._shown is not None, "gfl.ui.page follows the URL first"
        return self._shown

    @property
    def parameters(self) -> dict[str, str]:
        """The URL of this view."""
        if self._asked is None:
            view = address.parameters_of(self.analysis, self.workspace.number_of(self.analysis.dataset))
            if "labels" in self.analysis.fit.takes:
                view[address.DRAWN] = self.workspace.number_of_drawing(self.analysis.drawn)
            if self.is_watching:
                view[address.WATCH] = "1"
            self.workspace.last_view = view
        else:
            view = self._asked
        return view | ({address.TOKEN: self.workspace.token} if self.workspace.token else {})

    def go_to(self, parameters: Mapping[str, str]) -> None:
        self.stop_fitting()
        self._asked, self.fitting, self.epoch = dict(parameters), None, next(_views)
        self.error, self.is_outdated, self.strokes = None, True, []

    def follow_address(self) -> None:
        if self._asked is not None and self.fitting is None:
            self._asked = self._asked or (self.workspace.last_view if self._shown is None else {})
            self.epoch, self.wants_watch = next(_views), address.WATCH in self._asked
            self._queue(Change(partial(self._from_address, self._asked)))

    def _from_address(self, parameters: Mapping[str, str], previous: Analysis | None) -> Analysis:
        own = self.workspace.own
        try:
            dataset = address.dataset_from(parameters, own)
            if (drawn := self.workspace.drawings.get(parameters.get(address.DRAWN, ""))) is not None:
                self.workspace.names_of(dataset).drawn = drawn
            analysis = self._analysed(dataset, address.settings_from(parameters, dataset), previous)
            address.choose_pair(parameters, analysis)
            return analysis
        except InputError as error:
            latest = own[max(own)] if own and "example" not in parameters else None
            instead = "your latest data are" if latest else "the first example is"
            self.error = InputError(f"This link cannot be opened, so {instead} shown. {error.note.plain}")
            return latest or Analysis(load_example("overdose"))

    def _analysed(self, dataset: Dataset, settings: Settings, previous: Analysis | None) -> Analysis:
        work = self.workspace.find(dataset, settings)
        if work:
            return work.analysis.view(previous)
        # The workspace does not yet know a dataset that an earlier change in the queue has made.
        names = (
            previous.names if previous and previous.dataset is dataset else self.workspace.names_of(dataset)
        )
        return Analysis(dataset, settings, previous, names=names)

    def open(self, make: Make) -> None:
        """Request other data, in place of any change that is under way."""
        self.stop_fitting()
        self.epoch, self.fitting, self.error, self.strokes = next(_views), None, None, []
        self.wants_watch = False
        self._queue(Change(make))

    def _queue(self, change: Change) -> None:
        """The page waits for it, and then calls `settle`."""
        self.fitting = self.fitting or Fitting(
            self._shown.analysis if self._shown else None, self._is_watched
        )
        self.fitting.add(change)
        self.is_outdated, self.drawn = True, None

    def stop_fitting(self) -> None:
        if self.fitting is not None:
            self.fitting.stop()

    def settle(self) -> None:
        """Take what was requested. Of a change that was refused or stopped, say so and keep what was there."""
        assert self.fitting is not None
        fitting, self.fitting = self.fitting, None
        if fitting.error is not None:
            self.error, self.refusals = fitting.error, self.refusals + 1
        if fitting.found is not None:
            self.use(fitting.found)
        elif self._shown is not None:
            self._asked = None
        elif self._asked:  # There is nothing to go back to, so the same data open as they would at first.
            source = {name: self._asked[name] for name in ("example", address.OWN) if name in self._asked}
            self._asked = source | ({} if self._asked == source | _QUICK else _QUICK)

    def use(self, analysis: Analysis) -> None:
        work, earlier = self.workspace.hold(analysis), self._shown
        if earlier is None or earlier.work is not work:
            self._kept, self.view = {}, next(_views)
            self._shown = Tasks(work, work.analysis.view(), self._watch, self.workspace.keep)
            if earlier is not None:
                earlier.cancel_unasked()
            if earlier is None or not earlier.analysis.placed["key"].equals(analysis.placed["key"]):
                self.area = None
            if earlier is not None and earlier.analysis.dataset is analysis.dataset:
                earlier.work.cancel()  # Work on settings that the user has left is of no more use.
        view = self.analysis
        view.pair, view.is_chosen, view.waits = analysis.at_finding().pair, analysis.is_chosen, False
        self._asked, self.first_click, self.last_clicked = None, None, None
        if self.workspace.own:
            self.workspace.keep()

    def _is_watched(self) -> bool:
        return time.monotonic() < self.seen_at + _PATIENCE

    def _watch(self) -> Callable[[], bool]:
        """For work that starts now. Only a tab that is here starts any, however long it was silent."""
        self.seen_at = time.monotonic()
        return self._is_watched

    def use_dataset(self, dataset: Dataset) -> None:
        def start(_: Analysis | None) -> Analysis:
            settings = starting_settings(dataset)
            if (ready := ready_for(dataset, settings, is_waited_for=True)) is dataset:
                return self._analysed(dataset, settings, None)
            return Analysis(ready, settings, names=self.workspace.names_of(dataset))

        self.open(start)

    def derive(
        self,
        make: Callable[[Analysis], Analysis],
        of: object = None,
        accept: Callable[[Analysis], None] = lambda analysis: None,
    ) -> None:
        """Request an analysis that follows from the latest one, which the page may not show yet. See `Change`."""
        current, self.error = self.analysis, None
        self._queue(Change(lambda latest: make(latest or current), of, accept))

    def change(self, **changes: Any) -> None:
        self.derive(
            lambda latest: self._analysed(latest.dataset, latest.settings.changed(**changes), latest),
            of=set(changes),
        )

    def connect_pieces(self) -> None:
        self.derive(lambda latest: Analysis(connected(latest.dataset), latest.settings, latest))

    def setting(self, name: str, value: Any, apply: Callable[[Any], object] | None = None) -> Setting:
        """For a widget. Without ``apply``, it is the field of the settings that has this name."""
        return Setting(name, value, apply or (lambda new: self.change(**{name: new})), lambda: self.epoch)

    def entry(self, name: str, default: Any, about: object = None) -> Setting:
        """For a widget whose value is only remembered, apart for each thing that it is ``about``."""
        inputs, key = self.workspace.inputs, f"{name} {about}"
        return Setting(name, inputs.get(key, default), lambda new: inputs.update({key: new}), lambda: about)

    def choose(self, a: int, b: Side) -> None:
        self.analysis.choose(a, b)
        self.tasks.work.analysis.choose(a, b)  # for coming back to it
        self.first_click = None

    def rename(self, regions: Mapping[int, str] | None = None, **names: str) -> None:
        self.analysis.rename(regions, **names)
        self.workspace.keep()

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

    def kept(self, name: object, make: Callable[[], Any], *about: object) -> Any:
        """Something that is slow to make, kept until the analysis, a name or what it is ``about`` changes."""
        wanted = self.analysis.names.state, self.analysis.has_certainty, about
        if name not in self._kept or self._kept[name][0] != wanted:
            self._kept[name] = wanted, make()
        return self._kept[name][1]

    def latest(self, name: object, make: Callable[[], Any], *about: object) -> Any:
        """The same, for what shows the chosen pair and the results so far."""
        analysis = self.analysis
        searched = () if analysis.is_quick else tuple(analysis.progress().items())
        return self.kept(name, make, analysis.pair, searched, *about)
