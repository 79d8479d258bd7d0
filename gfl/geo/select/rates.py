"""From counts to expected counts, by any strata and covariates, and so to rates with their standard errors."""

from __future__ import annotations

import numpy as np

from gfl.common.errors import InputError
from gfl.common.notes import CAVEAT, WEIGHTS, Note, Remedy
from gfl.common.phrases import counted, listed, quoted, warning
from gfl.core.support.arrays import Floats
from gfl.geo.options import DataOptions
from gfl.geo.select.covariates import fitted_counts
from gfl.geo.select.precision import rates_from_counts
from gfl.geo.select.values import Values

_COMMON = 0.1

_STRONG_PATTERN = 2  # times the variance that chance gives
_SLOPES_MAY_BE_OFF = Note(
    "The covariates' slopes may have taken up some of this map's strong pattern, which no test allows for.",
    "expected",
    "strata",
    advice="Expected counts from strata or from outside avoid that.",
    kind=CAVEAT,
)


def standardise(values: Values) -> None:
    """Indirectly: each stratum's people at that stratum's rate in all the areas that are used."""
    if "expected" in values.columns:
        return _scale_saved_expected(values)
    cases, people = values.strata["count"].align(values.strata["population"], axis=1, fill_value=0.0)
    events, at_risk = cases[values.used].sum(), people[values.used].sum()
    if orphans := events[at_risk == 0].sum():
        fact = (
            f"{counted(round(orphans), 'event is', 'events are')} in strata with no population: "
            f"{listed(events.index[(at_risk == 0) & (events > 0)])}."
        )
        if orphans > 0.1 * events.sum():
            known = listed(at_risk.index[at_risk > 0])
            raise InputError(
                f"{fact} The populations have {known}. Write the strata alike in both.", "strata"
            )
        values.notes.append(
            Note(f"{fact} They count as observed, and add nothing to the expected.", kind=CAVEAT)
        )
    expected = people.to_numpy() @ (events / at_risk).where(at_risk > 0, 0.0).to_numpy()
    values.leave_out(~(expected > 0) & (events.sum() > 0), "No events are expected in its strata")
    values.columns["expected"] = expected
    with np.errstate(divide="ignore", invalid="ignore"):
        values.raw = np.where(
            np.isnan(values.raw) | ~(expected > 0), np.nan, values.columns["count"] / expected
        )
    if len(lone := people.columns[(people > 0).sum() == 1]):
        fact = (
            f"Only one area has people in {listed(lone)}, so its events there count as just what is expected."
        )
        values.notes.append(
            warning(fact, "strata", advice="If that is a misspelt stratum, write it like the others.")
        )
    strata = counted(int((at_risk > 0).sum()), "stratum", "strata")
    values.notes.append(Note(f"Expected counts are at the whole map's rate in each of {strata}.", "strata"))


def _scale_saved_expected(values: Values) -> None:
    """A saved analysis has expected counts in place of strata. In any range they add up to the observed."""
    counts, expected = values.columns["count"], values.columns["expected"]
    values.leave_out(~(expected > 0), "No events are expected in its strata")
    with np.errstate(divide="ignore", invalid="ignore"):
        expected *= counts[values.used].sum() / expected[values.used].sum() or 1.0
        values.raw = np.where(np.isnan(values.raw) | ~(expected > 0), np.nan, counts / expected)


def rates_of(values: Values, analysed: Floats, options: DataOptions) -> Floats:
    """The standard errors. ``analysed`` becomes the rates, unless the user gave a value beside the counts."""
    used, columns, has_own_value = values.used, values.columns, "value" in values.columns
    is_ratio = "expected" in columns
    counts, people = columns["count"][used], columns["expected" if is_ratio else "population"][used]
    per, log = 1.0 if is_ratio else options.rate_unit, options.log and not has_own_value
    trials = _trials(values, options)
    if values.covariates and not has_own_value and options.baseline is None:
        values.kept["unadjusted"] = values.of_used(rates_from_counts(counts, people, per, log)[0])
        fitted = fitted_counts(
            counts, people, {name: x[used] for name, x in values.covariates.items()}, trials
        )
        if np.mean((counts - fitted) ** 2 / fitted) > _STRONG_PATTERN:
            values.notes.append(_SLOPES_MAY_BE_OFF)
        people = fitted if is_ratio else fitted * people.sum() / counts.sum()
        values.raw = values.of_used(counts / people * per)
    rates, se, notes = rates_from_counts(counts, people, per, log)
    pooled = counts.sum() / people.sum()
    if is_ratio:
        notes[0] = Note(
            f"Areas are weighted by their expected counts. In all, observed over expected is {pooled:.4g}.",
            topic=WEIGHTS,
        )
    values.notes += notes
    if trials is not None:
        if (pooled * people >= trials).any():
            raise InputError(
                "Some area is expected to have the outcome in every trial. Check the populations.", "binomial"
            )
        se *= np.sqrt(1 - counts.sum() / trials.sum())
        values.kept["trials"] = values.of_used(trials)
    values.kept["expected"] = values.of_used(people if is_ratio and not has_own_value else pooled * people)
    if not has_own_value:
        analysed[used], values.kept["observed"] = rates, columns["count"]
        return values.of_used(se)
    if (analysed[used] < 0).any():
        raise InputError(f"{quoted(values.measure)} has negative values, so it is not a rate of the counts.")
    # The value may be on any scale, so only the count's relative error carries over.
    relative = se / (pooled * per)
    return values.of_used(relative if options.log else relative * np.average(analysed[used], weights=people))


def _trials(values: Values, options: DataOptions) -> Floats | None:
    if "population" not in values.columns:
        return None
    counts, people = (values.columns[role][values.used] for role in ("count", "population"))
    share, could_be = counts.sum() / people.sum(), (counts <= people).all()
    if options.binomial and not could_be:
        raise InputError(
            f"The count exceeds its population in {counted(int((counts > people).sum()), 'area')}, so the outcome is "
            "not binomial. Check the columns' order, or do without that.",
            "binomial",
        )
    if not options.binomial and could_be and _COMMON < share < 1:
        values.notes.append(
            Note(
                f"The outcome is common: {share:.0%} of the population. If nobody can have it twice, the standard "
                f"errors are {(1 - share) ** -0.5:.2f} times too large.",
                Remedy("binomial", True, "Each person counts once"),
                advice="Then take it as binomial.",
                kind=CAVEAT,
            )
        )
    return people if options.binomial else None
