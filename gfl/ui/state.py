"""One browser session's analysis and background work. Nothing here is shared between sessions."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from gfl.analysis import Analysis
from gfl.analysis.analysis import Pair, ordered
from gfl.analysis.jobs import Job, Stop
from gfl.core.warmup import warm_up_in_background
from gfl.errors import InputError
from gfl.geo.dataset import Dataset
from gfl.geo.examples import example_name, load_example
from gfl.ui import address

_KEY = "gfl_session"


def _tab_is_open() -> Callable[[], bool]:
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return lambda: True
    server, session_id = runtime.get_instance(), context.session_id
    return lambda: bool(server.is_active_session(session_id))


class Session:
    """The settings live here, not in widgets, so that they survive a page switch."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.own: Analysis | None = None  # the user's data, kept while they look at an example
        self.first_click: int | None = None
        self.last_clicked: int | None = None
        self.error = ""
        self.drawn: tuple[Analysis, object] | None = None  # what the last complete Explore page showed
        self.jobs: dict[str, Job] = {}
        self._kept: dict[object, Any] = {}
        self._searching: Pair | None = None
        self.use(analysis)

    def use(self, analysis: Analysis) -> None:
        for name in list(self.jobs):
            if name != "study":
                self.jobs.pop(name).cancel()
        self.analysis, self.first_click, self.last_clicked, self._kept = analysis, None, None, {}
        if example_name(analysis.dataset) is None:
            self.own = analysis

    def change(self, **changes: Any) -> None:
        """Apply new settings. If they cannot be met, say why and keep the old ones."""
        try:
            settings = self.analysis.settings.changed(**changes)
            if settings != self.analysis.settings:
                self.use(Analysis(self.analysis.dataset, settings, previous=self.analysis))
        except InputError as error:
            self.error = str(error)

    def choose(self, a: int, b: int) -> None:
        self.analysis.choose(a, b)
        self.first_click = None

    def click(self, region: int) -> None:
        """The first click marks a region, and a second on another region compares the two."""
        if not 1 <= region <= self.analysis.fit.n_regions or self.analysis.pair is None:
            return
        if self.first_click in (None, region):
            self.first_click = region if self.first_click is None else None
        elif self.first_click is not None:
            self.choose(self.first_click, region)

    def kept(self, name: object, make: Callable[[], Any]) -> Any:
        """Something that is slow to make, kept until the analysis changes."""
        if name not in self._kept:
            self._kept[name] = make()
        return self._kept[name]

    def start(self, name: str, work: Callable[[Stop], Any]) -> Job:
        if name in self.jobs:
            self.jobs[name].cancel()
        self.jobs[name] = Job(work, _tab_is_open())
        return self.jobs[name]

    def is_running(self, *names: str) -> bool:
        return any(name in self.jobs and self.jobs[name].running for name in names)

    def job_error(self, name: str) -> str:
        return self.jobs[name].error if name in self.jobs else ""

    def search_chosen_pair(self, resume: bool = False) -> None:
        """Keep the chosen pair's search going, and no other pair's."""
        analysis = self.analysis
        if analysis.pair is None:
            return
        pair = ordered(analysis.pair)
        if pair != self._searching and "pair" in self.jobs:
            self.jobs.pop("pair").cancel()
        self._searching = pair
        if resume:
            analysis.stopped.discard(pair)
        if pair not in analysis.stopped and not self.is_running("pair") and not self.job_error("pair"):
            job = self.start("pair", lambda stop: analysis.run(pair, stop=stop))
            if analysis.is_small:
                job.wait(1.0)

    def stop_search(self) -> None:
        """Stop the chosen pair's search where it is, also if it runs as one of all the pairs."""
        for name in ("pair", "all pairs"):
            self.stop(name)
        if self.analysis.pair is not None:
            self.analysis.stopped.add(ordered(self.analysis.pair))

    def stop(self, name: str) -> None:
        if name in self.jobs:
            self.jobs[name].cancel()
            self.jobs[name].wait(2.0)

    def search_all_pairs(self) -> Job:
        analysis = self.analysis
        return self.start("all pairs", lambda stop: analysis.run_all(stop=stop))

    def check_assumptions(self) -> None:
        if (
            self.analysis.assumptions is None
            and not self.is_running("checks")
            and not self.job_error("checks")
        ):
            self.start("checks", self.analysis.check_assumptions)

    def update_address(self) -> None:
        if (parameters := address.parameters_of(self.analysis)) != st.query_params.to_dict():
            st.query_params.from_dict(parameters)


def _wait_for_kernels() -> None:
    compiling = warm_up_in_background()
    compiling.join(1.0)
    if compiling.is_alive():
        message = (
            "Getting the numerical code ready. The first start compiles it, which takes about 20 seconds."
        )
        with st.spinner(message, show_time=True):
            compiling.join()


def session() -> Session:
    """This tab's session, which starts from the URL's example and settings."""
    if _KEY not in st.session_state:
        _wait_for_kernels()
        try:
            st.session_state[_KEY] = Session(address.analysis_from(st.query_params.to_dict()))
        except InputError as error:
            st.session_state[_KEY] = Session(Analysis(load_example("overdose")))
            st.session_state[
                _KEY
            ].error = f"This link cannot be opened, so the first example is shown. {error}"
    current: Session = st.session_state[_KEY]
    current.update_address()
    return current


def use_analysis(analysis: Analysis) -> None:
    if _KEY in st.session_state:
        st.session_state[_KEY].use(analysis)
    else:
        st.session_state[_KEY] = Session(analysis)


def use_dataset(dataset: Dataset) -> None:
    """Make a dataset the current analysis. If that raises ``InputError``, the current one stays."""
    _wait_for_kernels()
    use_analysis(Analysis(dataset))


def bound(key: str, value: Any, apply: Callable[[Any], None], labels: object = None) -> dict[str, Any]:
    """The arguments that make a widget show ``value`` and hand what the user enters to ``apply``.

    A browser sends its old value again for a widget that it has not redrawn, as in a closed fold, and that would
    pass for the user's input. So when the value changes by other means, or ``labels`` do, a new widget takes over.
    """
    known = st.session_state.setdefault("gfl_widgets", {})
    generation, shown = known.get(key, (0, (value, labels)))
    generation += shown != (value, labels)
    known[key] = (generation, (value, labels))
    name = f"{key}-{generation}" if generation else key
    st.session_state[name] = value

    def on_change() -> None:
        if known[key][0] == generation:
            known[key] = (generation, (st.session_state[name], labels))
            apply(st.session_state[name])

    return {"key": name, "on_change": on_change}
