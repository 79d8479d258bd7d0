"""Where on the line the automatic L chooses a partition that has both regions."""

import numpy as np

from gfl.core.path.sweep.cells import ALL_REGIONS, COUNTED, EXPLAINED, HAS_PAIR
from gfl.core.path.sweep.descent import HIGH, IS_END, LOW
from gfl.core.support.arrays import Floats
from gfl.core.support.sets import Intervals, union


def where_chosen(outcomes: Floats, price: float) -> Intervals:
    """Where the winning candidate is one marked HAS_PAIR. ``outcomes`` has a row for each candidate's stretch."""
    outcomes = outcomes[outcomes[:, IS_END] == 0]
    cuts = np.unique(outcomes[:, [LOW, HIGH]])
    counts = np.unique(outcomes[:, COUNTED])
    gain = np.zeros((len(cuts) - 1, len(counts), 3))
    exists, wanted = np.zeros((2, *gain.shape[:2]), dtype=bool)
    for candidate, count in enumerate(counts):
        rows = outcomes[outcomes[:, COUNTED] == count]
        rows = rows[np.argsort(rows[:, LOW])]
        rows = rows[np.searchsorted(rows[:, LOW], cuts[:-1], side="right") - 1]
        exists[:, candidate] = (rows[:, LOW] <= cuts[:-1]) & (cuts[:-1] < rows[:, HIGH])
        wanted[:, candidate] = exists[:, candidate] & (rows[:, HAS_PAIR] > 0)
        gain[:, candidate] = rows[:, EXPLAINED : EXPLAINED + 3]
        gain[:, candidate, 0] -= price * rows[:, ALL_REGIONS]
    hopeful = wanted.any(axis=1)
    if not hopeful.any():
        return ()
    low, high = cuts[:-1][hopeful], cuts[1:][hopeful]
    return _where_wanted_wins(
        low, high, _without_common_part(gain[hopeful]), exists[hopeful], wanted[hopeful]
    )


def _without_common_part(gain: Floats) -> Floats:
    """Candidates that share the pair share their terms in u, but for rounding that far out would decide."""
    steepest = gain[np.arange(len(gain)), gain[:, :, 2].argmax(axis=1)]
    relative = gain - steepest[:, None, :]
    relative[:, :, 1:][np.abs(relative[:, :, 1:]) < 1e-11 * (1 + steepest[:, None, 2:])] = 0.0
    return relative


def _where_wanted_wins(
    low: Floats, high: Floats, gain: Floats, exists: np.ndarray, wanted: np.ndarray
) -> Intervals:
    one, other = np.triu_indices(gain.shape[1], k=1)
    c, b, a = np.moveaxis(gain[:, one] - gain[:, other], -1, 0)
    with np.errstate(all="ignore"):
        q = -(b + np.copysign(np.sqrt(b * b - 4 * a * c), b)) / 2  # this form also serves where a = 0
        roots = np.hstack([q / a, c / q])
    roots = np.clip(np.nan_to_num(roots, nan=-np.inf), low[:, None], high[:, None])
    ends = np.sort(np.column_stack([low, roots, high]), axis=1)
    stretch, part = np.nonzero(ends[:, 1:] > ends[:, :-1])
    left, right = ends[stretch, part], ends[stretch, part + 1]
    u = ((left + right) / 2)[:, None]
    score = gain[stretch, :, 0] + u * (gain[stretch, :, 1] + u * gain[stretch, :, 2])
    wins = wanted[stretch, np.where(exists[stretch], score, -np.inf).argmax(axis=1)]
    return union(zip(left[wins], right[wins], strict=True))
