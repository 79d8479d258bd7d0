"""From the columns as read to what is analysed: the precision, then any baseline, then any covariates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfl.core.support.arrays import Floats
from gfl.geo.options import DataOptions
from gfl.geo.values.change import changes
from gfl.geo.values.columns import Values
from gfl.geo.values.covariates import adjusted
from gfl.geo.values.mistakes import doubts_on_baseline, doubts_on_counts
from gfl.geo.values.rates import standardise
from gfl.geo.values.read import standard_errors
from gfl.notes import CAVEAT, Note, as_note
from gfl.phrases import listed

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
        values.name = f"{values.name}, {'as a ratio to' if options.log else 'change since'} {baseline.name}"
        values.raw = analysed.copy()
    if is_fitted:
        values.name += f", adjusted for {' and '.join(values.covariates)}"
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
        values.name += f", adjusted for {' and '.join(covariates)}"
        values.notes.append(
            f"{listed(covariates)} explained {share:.0%} of the variance, which was taken out."
        )
        values.raw = analysed.copy()
    return {"value": analysed} | ({} if se is None else {"se": se}) | columns
