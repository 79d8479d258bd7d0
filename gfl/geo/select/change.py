"""A value against its baseline: another column, or another period of a long table."""

from __future__ import annotations

import numpy as np

from gfl.common.notes import Note
from gfl.core.support.arrays import Floats
from gfl.geo.select.values import Values


def leave_out_without(values: Values, baseline: Values) -> None:
    for reason in set(baseline.reasons) - {""}:
        values.leave_out(baseline.reasons == reason, f"In the baseline: {reason[0].lower()}{reason[1:]}")


def changes(
    value: Floats, se: Floats | None, baseline: Floats, baseline_se: Floats | None, log: bool
) -> tuple[Floats, Floats | None, list[str]]:
    """Differences, or ratios under ``log``, with their standard errors and notes.

    Examples
    --------
    >>> changes(np.array([9.0]), np.array([3.0]), np.array([7.0]), np.array([4.0]), log=False)[:2]
    (array([2.]), array([5.]))
    """
    change = value / baseline if log else value - baseline
    if se is None:
        return change, None, []
    if baseline_se is None:
        return (
            change,
            se,
            [
                Note(
                    "The baseline is taken as exact. If it is an estimate, give its precision.", "baseline_se"
                )
            ],
        )
    note = "The errors of the value and its baseline are taken as independent, so their variances add."
    return change, np.hypot(se, baseline_se), [note]
