"""What one user has made: files, datasets, analyses and running work. All of their tabs share it."""

from __future__ import annotations

import contextlib
import threading
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, Any

from gfl.analysis import Analysis
from gfl.analysis.jobs import Job
from gfl.analysis.naming import Drawn, Names
from gfl.core.settings import Settings
from gfl.geo.dataset import Dataset
from gfl.geo.examples import example_name
from gfl.ui.store import Limits, Store

if TYPE_CHECKING:
    from gfl.geo.load import Sources

_MOST_DATASETS = 3
_MOST_ANALYSES = 8


@dataclass
class Work:
    """An analysis, and the work on it that the user asked for."""

    analysis: Analysis
    jobs: dict[str, Job] = field(default_factory=dict)

    @property
    def is_running(self) -> bool:
        return any(job.running for job in list(self.jobs.values()))

    def cancel(self) -> None:
        for job in list(self.jobs.values()):
            job.cancel()
        self.jobs.clear()


class Workspace:
    """It enters the store, and gets its ``token``, as soon as it holds something that a URL could not restore.

    Attributes
    ----------
    own
        The user's datasets by number, each as it was last analysed. The oldest is there for the Back button.
    inputs
        What was entered on the pages, other than the settings of an analysis.
    drawings
        Each state of the drawn regions, by its number in the address.
    last_view
        The address of the latest view, for a link that has only the token.
    """

    def __init__(self) -> None:
        self.token: str | None = None
        self.is_closed = False
        self._lock = threading.RLock()
        self._empty()

    def _empty(self) -> None:
        self.draft: Any = None
        self.own: dict[int, Analysis] = {}
        self.study: Job | None = None
        self.inputs: dict[str, Any] = {}
        self.last_view: dict[str, str] = {}
        self.drawings: dict[str, Drawn] = {"0": ()}
        self._works: list[Work] = []
        self._names: dict[object, Names] = {}

    def keep(self) -> None:
        """Call this after adding anything that must outlive a reload."""
        if self.token is None:
            self.token = store().add(self)
        store().trim()

    def number_of(self, dataset: Dataset) -> int | None:
        return next((number for number, each in list(self.own.items()) if each.dataset is dataset), None)

    def number_of_drawing(self, drawn: Drawn) -> str:
        with self._lock:
            numbers = {each: number for number, each in self.drawings.items()}
            self.drawings[number := numbers.get(drawn, str(len(numbers)))] = drawn
            return number

    def find(self, dataset: Dataset, settings: Settings) -> Work | None:
        analyses = ((work, work.analysis) for work in list(self._works))
        return next(
            (
                work
                for work, each in analyses
                if each.dataset is dataset and each.settings == settings and each.is_current(each.names)
            ),
            None,
        )

    def hold(self, analysis: Analysis) -> Work:
        """Note an analysis as the latest. Returns the one with its data and settings, if that is here already."""
        with self._lock:
            work = self.find(analysis.dataset, analysis.settings) or Work(analysis)
            if work.analysis is analysis:
                self._share_names(analysis)
            self._works = [*(other for other in self._works if other is not work), work]
            if example_name(analysis.dataset) is None:
                self.own[self.number_of(analysis.dataset) or max(self.own, default=0) + 1] = work.analysis
            # Other periods of an example must not push out the user's own data.
            kind = analysis.dataset.source.example is None
            alike = [
                number for number, each in self.own.items() if (each.dataset.source.example is None) == kind
            ]
            for number in sorted(alike)[:-_MOST_DATASETS]:
                del self.own[number]
            for old in self._works[:-_MOST_ANALYSES]:
                if not old.is_running:
                    self._works.remove(old)
            return work

    def names_of(self, dataset: Dataset) -> Names:
        """Names follow the same values through any change of settings or neighbours."""
        return self._names.setdefault(_values_of(dataset), Names())

    def _share_names(self, analysis: Analysis) -> None:
        if analysis.names:  # A saved analysis has its own.
            self._names[_values_of(analysis.dataset)] = analysis.names
        analysis.names = self.names_of(analysis.dataset)

    def size(self) -> int:
        analyses = {*(work.analysis for work in list(self._works)), *list(self.own.values())}
        datasets = {each.dataset for each in analyses if example_name(each.dataset) is None}
        # An area's share of the factor, the path and the drawn outlines.
        total = sum(2000 * len(each.fit.labels) for each in analyses) + sum(map(_dataset_size, datasets))
        if self.draft is not None:
            total += _files_size(self.draft.sources)
            total += _dataset_size(report.dataset) if (report := self.draft.report) else 0
        with contextlib.suppress(AttributeError):
            total += int(self.study.result.draws.memory_usage().sum())  # type: ignore[union-attr]
        return total

    def close(self) -> None:
        with self._lock:
            self.is_closed = True
            for work in self._works:
                work.cancel()
            if self.study is not None:
                self.study.cancel()
            self._empty()


def _values_of(dataset: Dataset) -> object:
    return dataset.title, dataset.value_name, hash(dataset.areas["value"].to_numpy().tobytes())


def _dataset_size(dataset: Dataset) -> int:
    """A vertex is held as it was read and as it is drawn."""
    periods = 0 if dataset.timeline is None else 8 * dataset.timeline.rows.size
    return 50 * dataset.vertices + 600 * len(dataset.areas) + periods


def _files_size(sources: Sources) -> int:
    files = [*sources.map_files, sources.table_file, sources.neighbour_file, sources.population_file]
    return sum(len(file.data) for file in files if file) + 40 * sources.cells_read


@cache
def store() -> Store[Workspace]:
    kept: Store[Workspace] = Store(Limits.from_environment())
    kept.trim_every(60)
    return kept
