"""``gfl.watch``."""

from __future__ import annotations

import logging
import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pandas import DataFrame

from gfl.analysis.naming import Names
from gfl.analysis.watching import Watching
from gfl.common.errors import InputError
from gfl.common.options import described
from gfl.core.watch.record import NEW
from gfl.core.watch.settings import WatchSettings
from gfl.export import watch_files, watch_state
from gfl.export.watch_state import Restored, Told
from gfl.export.writing import check_folder, write_files
from gfl.figures.paper.layout import Layout
from gfl.geo.options import DataOptions
from gfl.geo.plan import Plan
from gfl.library.analyze import Data, by_kind, paths_among
from gfl.library.opening import open_dated
from gfl.library.progress import progress_bar
from gfl.wording.watch import WatchWords

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_advice = logging.getLogger("gfl.advice")


class Watch:
    """How things stand in the latest period, as `gfl.watch` found them. It prints as the command's text.

    Attributes
    ----------
    as_of : str
        That period's last day.
    late : int
        By how many periods the data are late.
    signals : list of dict
        Those that are new, continuing or have just ended, with the fields of ``gfl watch --json``.
    history : list of dict
        Every signal so far, over its whole course.
    whole_map : dict
        Whether the map's total ``rose``, with its ``observed`` and ``expected`` counts.
    needs_a_check : bool
        Whether the data are late or look incomplete, or the state had to be made again.
    has_news : bool
        Whether a signal, or a rise of the whole map, is new. With a state, that is since the last run.

    Examples
    --------
    >>> import gfl, pandas as pd
    >>> days = pd.date_range("2025-01-06", periods=12, freq="7D")
    >>> rows = [(state, day, 20) for state in ("Ohio", "Indiana", "Kentucky", "Michigan") for day in days]
    >>> table = pd.DataFrame(rows, columns=["state", "week", "cases"])
    >>> table.loc[11, "cases"] = 70
    >>> [(each["status"], each["name"]) for each in gfl.watch(table, count="cases").signals]
    [('new', 'Ohio')]
    """

    def __init__(
        self,
        watching: Watching,
        restored: Restored,
        layout: Layout,
        names: Names,
        plan: Callable[[], Plan] | None,
        inputs: list[str],
    ) -> None:
        self._watching, self._layout, self._plan, self._inputs = watching, layout, plan, inputs
        self._names, now, told = names, watching.last, restored.told
        numbers, since = {alarm.number for alarm in watching.until(now)}, watching.rising_since(now)
        rise = None if since is None else watching.known.calendar.labels[since]
        self._unseen = frozenset(number for number in numbers if told and number > told.signals)
        self._told = Told(max(numbers | {told.signals if told else 0}), rise)
        fields = self.to_dict()
        self.as_of: str = fields["as_of"]
        self.late: int = fields["late"]
        self.whole_map: dict[str, Any] = fields["whole_map"]
        self.signals: list[dict[str, Any]] = fields["signals"]
        self.history: list[dict[str, Any]] = fields["history"]
        self.needs_a_check = bool(self.late or fields["in_doubt"] or restored.fault)
        if told is None:
            self.has_news = any(each["status"] == NEW for each in self.signals) or (
                since == now and not self.late
            )
        else:
            self.has_news = bool(self._unseen) or rise not in (None, told.rise)

    def _words(self, hides_below: int = 0) -> WatchWords:
        return WatchWords(self._watching, self._watching.last, hides_below, self._unseen, self._names)

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return self._words().fields()

    def to_dict(self) -> dict[str, Any]:
        """What ``gfl watch --json`` prints.

        Returns
        -------
        dict

        Examples
        --------
        >>> import gfl
        >>> found = gfl.watch(example="polio", as_of="1950")
        >>> found.to_dict()["as_of"]
        '1950-12-31'
        """
        return dict(self._fields)

    def summary(self) -> str:
        """The text that the command prints. It hides small counts only if ``suppress`` was given.

        Returns
        -------
        str

        Examples
        --------
        >>> import gfl
        >>> gfl.watch(example="polio", as_of="1950", title="polio").summary().splitlines()[0]
        'Watch on polio: 1950'
        """
        return "\n\n".join(self._words(self._layout.suppress or 0).text())

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"Watch(as_of={self.as_of!r}, signals={len(self.signals)}, history={len(self.history)})"

    def rows(self) -> DataFrame:
        """The input's own rows that are in a new or continuing signal. They may be of people.

        Returns
        -------
        DataFrame
            Each row as text, after its ``signal`` and its ``line`` in the file.

        Examples
        --------
        >>> import gfl, pandas as pd
        >>> rows = [(state, year, 20) for state in ("Ohio", "Indiana", "Iowa") for year in range(2015, 2025)]
        >>> table = pd.DataFrame([*rows, ("Ohio", 2024, 50)], columns=["state", "year", "cases"])
        >>> gfl.watch(table, count="cases").rows()["cases"].tolist()
        ['20', '50']
        """
        if self._plan is None:
            raise InputError(
                "A saved analysis or an example does not keep the rows of its table. Name the files."
            )
        return watch_files.rows_table(self._words(), self._plan())

    def plot(self, figure: str = "note") -> Figure:
        """Draw a figure.

        Parameters
        ----------
        figure : str
            The one-page ``"note"``, or the chart of the ``"replay"``.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import gfl
        >>> found = gfl.watch(example="polio", as_of="1950")
        >>> len(found.plot("replay").axes)
        2
        """
        if figure not in watch_files.FIGURES:
            raise InputError(f"A watch has the figures 'note' and 'replay', but got {figure!r}.")
        return watch_files.figure(figure, self._words, self._layout)

    def save(self, folder: str | PathLike[str], overwrite: bool = False, rows: bool = False) -> None:
        """Write the note, the chart of the replay and the table of signals.

        Parameters
        ----------
        folder : path
            Where to write them.
        overwrite : bool
            Whether an earlier run's files may be replaced.
        rows : bool
            Whether to write the `rows` too.

        Examples
        --------
        >>> import gfl
        >>> found = gfl.watch(example="polio", as_of="1950")
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     found.save(folder)
        """
        check_folder(folder := Path(folder), watch_files.FILES, overwrite, self._inputs)
        made = watch_files.make_all(self._words, self._layout, self.rows() if rows else None)
        write_files(folder, made, overwrite, stale=watch_files.FILES)


def watch(
    data: Data | None = None,
    table: Data | None = None,
    *,
    example: str | None = None,
    as_of: str | None = None,
    state: str | PathLike[str] | None = None,
    value_name: str | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    deliver: Callable[[Watch], object] | None = None,
    **keywords: Any,
) -> Watch:
    """Replay dated events period by period, and say which signals are new, continuing or ended.

    This is the library's form of ``gfl watch``, and each flag is a keyword here.

    Parameters
    ----------
    data, table, example
        As for `gfl.analyze`, which also lists the options that say how files are read.
    as_of : str, optional
        The job's period: a date, ``"today"`` or ``"yesterday"``. The default is that of the newest row.
    state : path, optional
        A file that keeps the replay's work, and what has been told.
    value_name : str, optional
        What to call the events, such as "measles cases".
    threads, executor : optional
        Where the draws are made.
    deliver : callable, optional
        It is handed the result before the state notes that as told. If it fails, the next run has the same news.

    Returns
    -------
    Watch

    Other Parameters
    ----------------
    OPTIONS

    Examples
    --------
    >>> import gfl
    >>> gfl.watch(example="polio", as_of="1950").as_of
    '1950-12-31'
    """
    given, options, look = by_kind("watch", keywords, (WatchSettings, DataOptions, Layout))
    settings, layout, inputs = WatchSettings(**given), Layout(**look), paths_among(data, table, options)
    names = Names(title=layout.title or "", value=value_name or "")
    layout = replace(
        layout, title=layout.title and None
    )  # A title names the data, and the period follows it.
    path = None if state is None else Path(os.path.realpath(state))
    with progress_bar():
        if path is not None:
            check_folder(path.parent, [path.name], True, inputs)
        dataset, plan = open_dated(data, table, example, options)
        watching = Watching(dataset, settings, as_of)
        restored = Restored() if path is None else _restored(watching, path)
        keep = (
            partial(watch_state.save, watching, path) if path and not restored.is_ahead else lambda told: None
        )
        try:
            watching.replay(threads=threads, executor=executor)
            result = Watch(watching, restored, layout, names, plan, inputs)
            if deliver is not None:
                deliver(result)
        except BaseException:  # A replay that is stopped goes on from there.
            keep(restored.told)
            raise
        keep(result._told)
    return result


def _restored(watching: Watching, path: Path) -> Restored:
    if (restored := watch_state.restore(watching, path)).fault:
        kept = watch_state.set_aside(path).name
        _advice.warning(f"{path.name} {restored.fault}, so it is made again. The old file is now {kept}.")
    return restored


watch.__doc__ = (watch.__doc__ or "").replace("OPTIONS", "\n".join(described(WatchSettings)).lstrip())
