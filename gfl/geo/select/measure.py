"""From the columns as read to what is analysed: the precision, then any baseline, then any covariates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfl.common.notes import CAVEAT, Note, Remedy, as_note
from gfl.common.phrases import counted, listed
from gfl.core.support.arrays import Floats
from gfl.geo.join.areas import Areas
from gfl.geo.options import DataOptions
from gfl.geo.questions import NeedsChoice
from gfl.geo.select.change import changes
from gfl.geo.select.covariates import adjusted
from gfl.geo.select.mistakes import doubts_on_baseline, doubts_on_counts
from gfl.geo.select.precision import se_from_limits, se_from_margin
from gfl.geo.select.rates import rates_of, standardise
from gfl.geo.select.values import Values

_FOR_THE_LOG = (
    Remedy("nonpositive", "drop", "Leave them out"),
    Remedy("nonpositive", "half", "Replace zeros by half the smallest value"),
)
POOLED_ERRORS = Note(
    "This value is not a plain rate of the counts, so its tests take standard errors from the whole map's rate. "
    "They are too small where the rate is high, and too large where it is low.",
    kind=CAVEAT,
)


@dataclass
class Baseline:
    values: Values
    analysed: Floats
    options: DataOptions
    name: str


def measured(
    values: Values, analysed: Floats, baseline: Baseline | None, options: DataOptions
) -> dict[str, Floats]:
    """The dataset's columns of numbers. ``values`` gets the name, the notes and the figures that go with them."""
    for each in (
        (values, *([baseline.values] if baseline else [])) if options.strata and options.has_counts else ()
    ):
        each.reasons = values.reasons
        standardise(each)
    used, se = values.used, standard_errors(values, analysed, options)
    columns, is_fitted = values.kept, "unadjusted" in values.kept
    if options.has_counts and (baseline is not None or (values.covariates and not is_fitted)):
        columns = {}
        values.notes.append(POOLED_ERRORS)
    values.notes += doubts_on_counts(values) if options.has_counts else []
    if baseline is not None:
        values.notes += doubts_on_baseline(analysed[used], baseline.analysed[used])
        earlier = baseline.values
        earlier.reasons = values.reasons
        earlier_se = standard_errors(earlier, baseline.analysed, baseline.options)
        with np.errstate(divide="ignore", invalid="ignore"):
            analysed, se, notes = changes(analysed, se, baseline.analysed, earlier_se, options.log)
        analysed[~np.isfinite(analysed)] = np.nan
        values.notes += [
            *(as_note(note).after("In the baseline: ") for note in earlier.notes if note not in values.notes),
            *notes,
        ]
        values.measure = values.measure._replace(baseline=baseline.name, is_ratio=options.log)
        values.raw = analysed.copy()
    values.measure = values.measure._replace(covariates=tuple(values.covariates))
    if is_fitted:
        how = "logistic" if options.binomial else "Poisson"
        values.notes.append(
            f"The expected counts allow for {listed(values.covariates)}, by {how} regression."
        )
    elif values.covariates:
        columns["unadjusted"], analysed = analysed, np.full(len(analysed), np.nan)
        y = np.log(columns["unadjusted"][used]) if options.log else columns["unadjusted"][used]
        covariates = {name: x[used] for name, x in values.covariates.items()}
        y, share = adjusted(y, covariates, None if se is None else se[used])
        analysed[used] = np.exp(y) if options.log else y
        values.notes.append(
            f"{listed(covariates)} explained {share:.0%} of the variance, which was taken out."
        )
        values.raw = analysed.copy()
    return {"value": analysed} | ({} if se is None else {"se": se}) | columns


def settle_nonpositive(values: Values, areas: Areas, options: DataOptions) -> Floats:
    """The values to analyse. Under a log, those of zero or less are refused, left out or replaced."""
    analysed = values.raw.copy()
    unfit = values.used & (analysed <= 0)
    if not options.log or (options.has_counts and options.value is None) or not unfit.any():
        return analysed
    which = listed(areas.names[area] for area in np.flatnonzero(unfit))
    positive = analysed[values.used & ~unfit]
    can_halve = positive.size > 0 and not (analysed[unfit] < 0).any()
    if options.nonpositive == "drop":
        values.leave_out(unfit, "Zero or negative, so it has no log")
    elif options.nonpositive == "half" and can_halve:
        analysed[unfit] = positive.min() / 2
        values.notes.append(
            f"For the log, zero is replaced by {positive.min() / 2:g}, half the smallest positive value, "
            f"in {counted(int(unfit.sum()), 'area')}: {which}."
        )
    else:
        halve = ", replace zeros by half the smallest value" if can_halve else ""
        raise NeedsChoice(
            Note(
                f"The log needs values above zero, but the value is zero or negative in "
                f"{counted(int(unfit.sum()), 'area')}: {which}. Leave them out{halve}, "
                "or do without the log.",
                *_FOR_THE_LOG[: 1 + can_halve],
            ),
            "nonpositive",
        )
    return analysed


def standard_errors(values: Values, analysed: Floats, options: DataOptions) -> Floats | None:
    """The standard error of each analysed value. With counts, ``analysed`` is adjusted in place."""
    used, columns = values.used, values.columns
    se = np.full(len(analysed), np.nan)
    if options.has_counts:
        return rates_of(values, analysed, options)
    if "lower" in columns:
        lower, upper = columns["lower"][used], columns["upper"][used]
        se[used], notes = se_from_limits(analysed[used], lower, upper, options.level, options.log)
        values.notes += notes
        return se
    if "moe" in columns:
        se[used] = se_from_margin(columns["moe"][used], options.level)
        values.notes.append(
            Note(
                f"Standard errors come from margins of error at the {options.level * 100:g}% level.",
                "moe_level",
            )
        )
    elif "se" in columns:
        se[used] = columns["se"][used]
    else:
        return None
    if options.log:
        se[used] /= analysed[used]
        values.notes.append("For the log, each standard error is divided by its value (the delta method).")
    return se
