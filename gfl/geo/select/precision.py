"""A standard error for each area: from a margin of error, confidence limits, or counts and populations."""

from __future__ import annotations

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from gfl.common.errors import InputError
from gfl.common.notes import ON_P_B, WEIGHTS, Note
from gfl.common.phrases import SMALL_EXPECTED_COUNT, counted
from gfl.core.support.arrays import Floats
from gfl.geo.long.cells import called
from gfl.geo.select.values import Values


def se_from_margin(margins: ArrayLike, level: float) -> Floats:
    """The standard errors behind two-sided normal margins of error at ``level``."""
    return np.asarray(margins, dtype=float) / NormalDist().inv_cdf((1 + level) / 2)


def se_from_limits(
    values: Floats, lower: Floats, upper: Floats, level: float, log: bool
) -> tuple[Floats, list[str]]:
    """The standard errors behind confidence limits, on the analysed scale, and notes on them."""
    se = se_from_margin((upper - lower) / 2, level)
    notes: list[str] = [
        Note(f"Standard errors come from the width of {level * 100:g}% confidence limits.", "limits_level")
    ]
    if log:
        se, positive = se / values, lower > 0
        se[positive] = se_from_margin(np.log(upper[positive] / lower[positive]) / 2, level)
        notes.append("For the log, that width is taken between the limits' logs.")
        if not positive.all():
            notes.append(
                f"In {counted(int((~positive).sum()), 'area')} the lower limit has no log, so the standard "
                "error is divided by the value (the delta method)."
            )
    return se, notes


def rates_from_counts(
    counts: ArrayLike, populations: ArrayLike, per: float = 100_000, log: bool = False
) -> tuple[Floats, Floats, list[str]]:
    """Rates per ``per``, their standard errors (of the log rates, under ``log``), and notes on both.

    The variance of a count is taken to be its expected count, population times pooled rate. An area's own
    count would tie the variance to the noise, and give a zero count no variance at all.

    Under ``log`` the rate is ``(count + 1/2) / population`` in every area. That gives zero a logarithm, and
    removes the first-order bias of a log count, which would otherwise make small areas look low. By the
    delta method the standard error is then ``1 / sqrt(expected count)``.

    Examples
    --------
    >>> rates, se, _ = rates_from_counts([0, 20], [1000, 4000], per=1000)
    >>> rates, se
    (array([0., 5.]), array([2., 1.]))
    """
    events, people = np.asarray(counts, dtype=float), np.asarray(populations, dtype=float)
    if events.ndim != 1 or events.shape != people.shape:
        raise InputError(f"Give one population for each count, not {people.size} for {events.size}.")
    if not (np.isfinite(events) & np.isfinite(people) & (events >= 0) & (people > 0)).all():
        raise InputError(
            "Counts must be zero or more, and populations above zero. Leave out the other areas."
        )
    if not events.sum():
        raise InputError(
            "Every count is zero, so there is no rate to compare. Choose another column of counts."
        )
    pooled = events.sum() / people.sum()
    expected = pooled * people
    notes: list[str] = [
        Note(
            "Areas are weighted by their expected counts: the population times the pooled rate, "
            f"{pooled * per:,.4g} per {per:,.10g}.",
            topic=WEIGHTS,
        )
    ]
    zeros = int((events == 0).sum())
    if log:
        notes.append(
            f"For the log, half an event is added to every count ({counted(zeros, 'count')} of zero)."
        )
    elif zeros:
        notes.append(f"Counts of zero are kept as rates of zero, in {counted(zeros, 'area')}.")
    if small := int((expected < SMALL_EXPECTED_COUNT).sum()):
        fact = (
            f"Fewer than {SMALL_EXPECTED_COUNT} events are expected in {counted(small, 'area')}. "
            "Such areas count for little, but their noise is not "
            "normal: p_B for regions made of them is approximate."
        )
        notes.append(Note(fact, kind=ON_P_B))
    if log:
        return (events + 0.5) / people * per, 1 / np.sqrt(expected), notes
    return events / people * per, np.sqrt(expected) / people * per, notes


def leave_out_imprecise(values: Values) -> None:
    for role, numbers in values.columns.items():
        if role in ("se", "moe", "population", "expected"):
            values.leave_out(numbers <= 0, f"The {called(role)} is zero or negative")
    if "lower" in values.columns:
        lower, value, upper = (values.columns[role] for role in ("lower", "value", "upper"))
        outside = values.used & ((value < lower) | (value > upper))
        if outside.sum() > values.used.sum() / 2:
            at = int(outside.argmax())
            raise InputError(
                f"Most values are not between their lower and upper limits, as with {value[at]:g} and the limits "
                f"{lower[at]:g} and {upper[at]:g}. Choose the limits of this value, the lower first.",
                "lower",
                "upper",
            )
        values.leave_out(outside, "The value is outside its confidence limits")
        values.leave_out(lower == upper, "The confidence limits are equal")
