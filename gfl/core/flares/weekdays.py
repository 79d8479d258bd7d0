"""Whether daily counts should allow for the day of the week."""

import numpy as np

from gfl.core.history import History

WEEK = 7
_ALWAYS_FROM = 8 * WEEK  # From here on it costs little power.
_ON_THE_MAP, _IN_ONE_AREA = 1.5, 4.0  # standard deviations


def allows_for_weekdays(history: History) -> bool:
    """A short series does so only if an area's excess on one day comes back on the same day of other weeks.

    An outbreak on a single day is no sign of that.
    """
    if not 2 * WEEK <= history.periods < _ALWAYS_FROM:
        return history.periods >= _ALWAYS_FROM
    expected = history.expected
    residuals = (history.counts - expected) / np.sqrt(np.maximum(expected, 1e-300))
    echoes, variances = np.zeros((2, len(residuals)))
    for day in range(WEEK):
        alike = residuals[:, day::WEEK]
        echoes += alike.sum(axis=1) ** 2 - (alike**2).sum(axis=1)
        variances += 2 * alike.shape[1] * (alike.shape[1] - 1)
    has_events = expected.any(axis=1)
    scores = (echoes / np.sqrt(variances))[has_events]
    return bool(scores.sum() > _ON_THE_MAP * np.sqrt(len(scores)) or scores.max() > _IN_ONE_AREA)
