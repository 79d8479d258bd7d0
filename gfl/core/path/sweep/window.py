"""Drive the kernels down one window of the line, in a way that can be paused."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gfl.core.path.events import lines_for
from gfl.core.path.state import SOLVES, start_state
from gfl.core.path.sweep.cells import Goal, new_cells
from gfl.core.path.sweep.descent import CELLS_FULL, DONE, HITS, OUTCOMES, TIME_UP, descend, new_log, new_row
from gfl.core.problem import Problem, circling_error
from gfl.core.support.arrays import Floats

# About 30 MB. A full cache is emptied: the descent seldom comes back to a cell from many steps ago.
MAX_CELLS = 2**16
# Buffers start at these sizes, and grow when they fill.
FIRST_CELLS, FIRST_SEGMENTS, FIRST_HITS = 4096, 128, 4096


class Window:
    """Each window starts from a fresh factor, so its result does not depend on what ran before it."""

    def __init__(self, problem: Problem, direction: Floats, goal: Goal) -> None:
        self._goal, self._step_limit = goal, problem.step_limit
        self._state = start_state(problem, direction)
        self._lines = lines_for(self._state)
        self._cells = new_cells(FIRST_CELLS)
        self._row, self._below = (new_row(FIRST_SEGMENTS, len(self._state.signs)) for _ in range(2))
        self._row.low[0], self._row.high[0] = goal.low, goal.high
        self._row.most_regions[0], self._row.length[0] = -1, 1
        self._log = new_log(FIRST_HITS, problem.graph.n_edges)
        self._step, self._cache_was_emptied = 0, False

    @property
    def outcomes(self) -> Floats:
        """A row for each stretch on which the path stopped: its cell's summary, then its ends."""
        return self._log.outcomes[: self._log.used[OUTCOMES]]

    @property
    def cells_solved(self) -> int:
        return int(self._state.counts[SOLVES])

    def run(self, should_pause: Callable[[], bool]) -> bool:
        """Descend until every segment has stopped, and return True; or until told to pause."""
        while self._row.length[0]:
            if should_pause():
                return False
            if self._step > self._step_limit:
                raise circling_error()
            self._take_step()
        return True

    def _take_step(self) -> None:
        """Or a part of it. The cells that were solved are kept for the next call."""
        while True:
            hits, outcomes = self._log.used.tolist()
            status = descend(
                self._state,
                self._lines,
                self._cells,
                self._goal,
                self._row,
                self._below,
                self._log,
                self._step,
            )
            if status == DONE:
                break
            if status == TIME_UP:
                return
            if status == CELLS_FULL:
                capacity = len(self._cells.key)
                self._cells = new_cells(
                    4 * capacity if capacity < MAX_CELLS or self._cache_was_emptied else capacity
                )
                self._cache_was_emptied = True
            else:
                self._make_room(hits, outcomes)
        self._row, self._below = self._below, self._row
        self._step += 1
        self._cache_was_emptied = False

    def _make_room(self, hits: int, outcomes: int) -> None:
        """Grow whatever filled up, and take back what the unfinished step logged."""
        log = self._log
        if log.used.max() == len(log.hit_step):
            log = self._log = log._replace(
                **{name: _doubled(getattr(log, name)) for name in log._fields[1:-1]}
            )
        else:
            self._below = new_row(2 * len(self._below.key), len(self._state.signs))
        while (unfinished := log.latest_hit >= hits).any():
            log.latest_hit[unfinished] = log.earlier_hit[log.latest_hit[unfinished]]
        log.used[HITS], log.used[OUTCOMES] = hits, outcomes


def _doubled(array: Any) -> Any:
    return np.concatenate([array, np.empty_like(array)])
