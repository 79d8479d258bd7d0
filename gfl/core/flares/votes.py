"""Every window's score in many runs at once. Their summed likelihood ratios are a stronger test than the best one."""

import math
from typing import Any, NamedTuple

import numpy as np

from gfl.core.scan.score import BORDER_POWER, CUT, N, W, Whole, X, is_light, score
from gfl.core.scan.windows import Windows
from gfl.core.support.arrays import Floats, Integers
from gfl.core.support.jit import entry_kernel, kernel

# Set by simulation. Among so many runs, the spatial scan's penalty lets ragged sets and lone areas use up the level.
PENALTY = 1.5, 1.25  # the price of a border, and the credit for size
_WINDOW_PRICE = 0.75  # for the log of its number of areas
_NEGLIGIBLE = 4.0  # A window with a smaller chi-square is not worth its logarithms.
_NEARLY_ONE, _TINY = 1 - 1e-14, 1e-300


class RunCounts(NamedTuple):
    """With a row for each run and a column for each area. Trials are its events in the run and in the baseline."""

    observed: Floats
    expected: Floats
    trials: Floats


class Votes(NamedTuple):
    """The log of each run's sum; and by run and centre, the best window's score and where it ends."""

    sums: Floats
    scores: Floats
    ends: Integers


class _Work(NamedTuple):
    rows: Floats  # by area
    own: Floats
    sums: Floats  # of one window
    borders: Floats  # by size


def window_border(sizes: Any) -> Any:
    """Windows are few beside all connected sets, so one pays as if it had only this border, in mean degrees."""
    return (_WINDOW_PRICE * np.log(sizes) / PENALTY[0]) ** (1 / BORDER_POWER)


@kernel
def _thin(counts: RunCounts, run: int, tau: float, own: Floats, rows: Floats) -> Whole:
    """As `gfl.core.scan.variation.thinned` does. The expected odds are then moved so as to have the counts' total."""
    x = w = n = 0.0
    for area in range(len(rows)):
        expected, trials = counts.expected[run, area], counts.trials[run, area]
        kept = trials / (trials + (tau * tau + own[area]) * expected * (trials - expected) + _TINY)
        rows[area, X], rows[area, W], rows[area, N] = (
            kept * counts.observed[run, area],
            kept * expected,
            kept * trials,
        )
        x, w, n = x + rows[area, X], w + rows[area, W], n + rows[area, N]
    odds = x / w * (n - w) / (n - x)
    for area in range(len(rows)):
        inside, trials = odds * rows[area, W], rows[area, N]
        rows[area, W] = _NEARLY_ONE * trials * inside / (inside + trials - rows[area, W] + _TINY)
    return Whole(x, x, 0.0, n, float(len(rows)), 1.0, PENALTY[0], PENALTY[1], (n - x) / 2)


@kernel
def _vote(windows: Windows, work: _Work, whole: Whole, votes: Votes, run: int) -> None:
    rows, _, sums, borders = work
    best, total = -math.inf, 0.0  # The total is in units of exp(best).
    for centre in range(len(windows.start) - 1):
        x = w = n = 0.0
        first = windows.start[centre]
        for end in range(first, windows.start[centre + 1]):
            area = windows.members[end]
            x, w, n = x + rows[area, X], w + rows[area, W], n + rows[area, N]
            if not windows.is_size[end - first]:
                continue
            if (x - w) * abs(x - w) * n * whole.trials <= _NEGLIGIBLE * w * (n - w) * (whole.trials - n):
                continue
            sums[X], sums[W], sums[N], sums[CUT] = x, w, n, borders[end - first]
            if (end > first and not is_light(whole, sums)) or w >= whole.w:
                break
            found = score(whole, sums)
            if found > votes.scores[run, centre]:
                votes.scores[run, centre], votes.ends[run, centre] = found, end
            if found > best:
                total, best = total * math.exp(best - found), found
            total += math.exp(found - best)
    votes.sums[run] = best + math.log(total)


@entry_kernel
def _fill_votes(windows: Windows, counts: RunCounts, taus: Floats, work: _Work, votes: Votes) -> None:
    for run in range(len(taus)):
        whole = _thin(counts, run, taus[run], work.own, work.rows)
        if 0 < whole.x < whole.trials * (1 - 1e-9):
            _vote(windows, work, whole, votes, run)


def votes_of(windows: Windows, counts: RunCounts, taus: Floats, own: Floats | None = None) -> Votes:
    """Each run's counts are first thinned for its variation, and for any variance that is an area's ``own``."""
    runs, areas = counts.observed.shape
    shape = runs, len(windows.start) - 1
    votes = Votes(np.full(runs, -np.inf), np.full(shape, -np.inf), np.zeros(shape, np.int64))
    counts = RunCounts(*(np.require(each, float, ["C", "W"]) for each in counts))
    borders = window_border(np.arange(1, len(windows.is_size) + 1))
    work = _Work(np.empty((areas, CUT)), np.zeros(areas) if own is None else own, np.zeros(CUT + 1), borders)
    _fill_votes(windows, counts, taus, work, votes)
    return votes
